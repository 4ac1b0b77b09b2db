"""What a release promises, as plain data. `python -m tests.promises FOLDER` records one."""

import gzip
import hashlib
import inspect
import json
import pickle
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from io import StringIO
from pathlib import Path

import numpy as np
import typer

import semion_tn as st
from semion_tn.cli.main import app, main
from tests.support import honeycomb

JSON_COMMANDS = (
    "verify table-1 odd-lattices --lattice 3x3",
    "verify --list",
    "degeneracy --lattice 2x2",
    "degeneracy --lattice 2x2 --plan",
    "flux --lattice 4x4 --x 15",
    "spectrum --lattice 2x2 --hz 0.1",
    "threshold tests/data/released/9ae46e1/counts.csv",
    "transfer --circumference 2 --beta-z 0.1",
    "estimate --lattice 3x3,5x5 --noise phase-flip --p 0.001 --decoder matching --shots 4000"
    " --target 1e-9",
)
SPECIAL_METHODS = ["matmul", "mul", "rmul", "neg", "pow", "eq", "add", "iter", "len", "getitem"]


def parameters(function):
    """[name, kind, default] of each, where a required one has the default None.

    A renamed one is listed by its former keyword, which `formerly` keeps working.
    """
    if not callable(function):
        return []
    try:
        signature = inspect.signature(function)
    except ValueError:  # an exception that takes any arguments
        return []
    former_names = {new: old for old, new in getattr(function, "_former_keywords", {}).items()}
    described = []
    for name, parameter in signature.parameters.items():
        if name.startswith("_"):
            continue
        default = None if parameter.default is parameter.empty else repr(parameter.default)
        described.append([former_names.get(name, name), parameter.kind.name, default])
    return described


def members(cls):
    """The public attributes, fields and operators that a class has from this package."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("semion_tn."):
            names.update(vars(base), inspect.get_annotations(base))
    public_members = {}
    for name in sorted(names):
        if not name.startswith("_") or name.strip("_") in SPECIAL_METHODS:
            public_members[name] = getattr(cls, name, None)
    return public_members


def signatures():
    """The `parameters` of each public name, and of each member of a public class."""
    by_name = {}
    for name in st.__all__:
        public = getattr(st, name)
        by_name[name] = parameters(public)
        if inspect.isclass(public):
            for member_name, member in members(public).items():
                by_name[f"{name}.{member_name}"] = parameters(member)
    return by_name


def flags():
    """For each flag of each verb: whether it is required, takes a value, and may be repeated."""
    root = typer.main.get_command(app)
    by_flag = {}
    for verb, command in {"": root, **root.commands}.items():
        for option in command.params:
            takes_value = not getattr(option, "is_flag", False)
            for flag in option.opts:
                by_flag[f"{verb} {flag}"] = [option.required, takes_value, option.multiple]
    return by_flag


def key_paths(document, path=""):
    """The paths to a JSON document's values, like ".fits.p". A claim's values count as one."""
    paths = set()
    if isinstance(document, list):
        for element in document:
            paths |= key_paths(element, path)
    elif isinstance(document, dict) and not path.endswith(("expected", "computed")):
        for key, value in document.items():
            paths |= key_paths(value, f"{path}.{key}")
    else:
        paths.add(path)
    return paths


def json_keys():
    """The `key_paths` of what each of `JSON_COMMANDS` prints."""
    by_command = {}
    for command in JSON_COMMANDS:
        with redirect_stdout(StringIO()) as out:
            main([*command.split(), "--json"])
        by_command[command] = sorted(key_paths(json.loads(out.getvalue())))
    return by_command


def surface():
    """All that a user's program or script can name."""
    return {
        "signatures": signatures(),
        "flags": flags(),
        "json": json_keys(),
        "claims": {name: claim.engines for name, claim in st.CLAIMS.items()},
    }


MATCHERS = ("matching", "heralded", "correlated")
# (model, lattice, noise, p, q, rounds): one of each way to sample and to decode.
EXPERIMENTS = [
    (model, lattice, *setting)
    for model, lattice in [("semion", "4x4"), ("semion", "genus1"), ("toric", "3x3")]
    for setting in [
        ("depolarizing", 0.09, None, None),
        ("1:2:5", 0.03, 0.01, 3),
        ("independent", 0.015, None, 2),
        ("circuit", 0.002, None, 2),
    ]
]


def experiment(model, lattice, noise, p, q, rounds):
    """The (code, noise, rounds) of one of `EXPERIMENTS`."""
    models = {"semion": st.SemionCode, "toric": st.ToricCode}
    return models[model](lattice), st.Noise.named(noise, p, q=q), rounds


def digest(*arrays):
    contents = b"".join(np.ascontiguousarray(array).tobytes() for array in arrays)
    return hashlib.sha256(contents).hexdigest()


def shots_and_answers(setting):
    """A hash of 200 shots, and each decoder's class for each of them, as one hexadecimal digit."""
    code, noise, rounds = experiment(*setting)
    shots = st.Sampler(code).sample(noise, 200, seed=3, rounds=rounds)
    results = {"shots": digest(shots.vertices, shots.fluxes, shots.logical, shots.x, shots.z)}
    for kind in (st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder):
        classes = kind(code, noise).decode(shots.vertices, shots.fluxes) @ [1, 2, 4, 8]
        results[kind.name] = "".join(f"{number:x}" for number in classes)
    return results


def failures_in(experiments, file, shots):
    """The failures of each decoder in each experiment, once the file holds this many shots."""
    failures = []
    for code, noise, rounds in experiments:
        totals = st.collect(code, noise, MATCHERS, shots=shots, rounds=rounds, out=file)
        failures += [counts.errors for counts in totals]
    return failures


def collected(file, shots):
    """`failures_in` the `EXPERIMENTS`."""
    return failures_in((experiment(*setting) for setting in EXPERIMENTS), file, shots)


def sample_into(file):
    """Write a few shots with the command."""
    command = "sample --lattice 3x3 --p 0.02 --rounds 2 --shots 20 --seed 4 --out"
    assert main([*command.split(), str(file)]) == 0


# Files as a user of release 90860c9 wrote them. Its record holds a copy of each.
USERS_FILES = {
    "qubits.json": {"x": 0.3, "y": 0.1, "z": [1, 2, 0.5] * 9, "measurement": [1, 2, 3] * 9},
    "erasures.json": {"z": 0.2, "erasure": 2, "rotation": -0.1},
    "circuit.json": {"gate": 1, "reset": 2, "measurement": 5, "idle": 0.2},
    "patch.json": {"faces": honeycomb(2), "holes": [9]},
}


def later_experiments(folder):
    """The (code, noise, rounds) that release 90860c9 added, with `folder` holding USERS_FILES."""
    named = st.Noise.named
    adaptive = st.CircuitNoise(0.002, circuit="adaptive")
    two_holes = st.torus(4, 4).with_holes([0, 10])
    return {
        "adaptive": (st.SemionCode("4x4"), adaptive, 2),
        "adaptive, waiting": (st.SemionCode("3x3"), replace(adaptive, wait=3), 3),
        "adaptive, toric": (st.ToricCode("4x4"), replace(adaptive, p=0.006), 2),
        "adaptive, cylinder": (st.SemionCode("cylinder5x4"), adaptive, 2),
        "circuit file": (st.SemionCode("3x3"), named(folder / "circuit.json", 0.001), 2),
        "qubit file": (st.SemionCode("3x3"), named(folder / "qubits.json", 0.01), 2),
        "erasure file": (st.SemionCode("3x3"), named(folder / "erasures.json", 0.05), None),
        "erasure": (st.SemionCode("4x4"), named("erasure", 0.05, q=0.01), 2),
        "rotation": (st.SemionCode("3x3"), named("z-rotation", 0.03), None),
        "cylinder": (st.SemionCode("cylinder5x4"), named("independent", 0.01), 3),
        "holes": (st.SemionCode(two_holes), named("depolarizing", 0.05), None),
        "surface file": (st.SemionCode(folder / "patch.json"), named("1:1:3", 0.05), None),
        "twisted": (st.SemionCode("twisted3"), named("depolarizing", 0.08), None),
    }


def later_shots_and_answers(code, noise, rounds):
    """As `shots_and_answers`, with each class as a number, and a hash of the exported circuit."""
    shots = st.Sampler(code).sample(noise, 200, seed=3, rounds=rounds)
    arrays = [array for array in vars(shots).values() if array is not None]
    results = {"shots": digest(*arrays)}
    place_values = 1 << np.arange(shots.logical.shape[1])
    for kind in (st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder):
        told = shots.erased if kind is not st.CorrelatedDecoder else None
        predictions = kind(code, noise).decode(shots.vertices, shots.fluxes, told)
        results[kind.name] = (predictions @ place_values).tolist()
    results["mechanisms"] = st.error_model(code, noise, rounds=rounds).num_errors
    if rounds and shots.erased is None:
        text = st.memory_circuit(code, rounds, noise=noise).to_stim()
        lines = [line for line in text.splitlines() if not line.startswith("#")]
        results["circuit"] = hashlib.sha256("\n".join(lines).encode()).hexdigest()
    return results


def later_collected(folder, file, shots):
    """`failures_in` the `later_experiments`."""
    return failures_in(later_experiments(folder).values(), file, shots)


def estimated(file):
    """One estimate by counting and two by splitting, which `file` keeps."""
    settings = [("depolarizing", 0.05), ("phase-flip", 1e-4), ("1:1:1000", 1e-4)]
    noises = [st.Noise.named(name, p) for name, p in settings]
    return st.estimate("3x3", noises, "matching", shots=6000, seed=2, out=file)


def _noise():
    return st.Noise.named("independent", 0.05)


def _decode_two_fluxes(decoder):
    return decoder.decode([[0] * 8], [[1, 1, 0, 0]])


def _samples(noise, rounds=None):
    return st.Sampler("2x2").sample(noise, 9, seed=1, rounds=rounds)


def _used_decoder():
    decoder = st.HeraldedDecoder("2x2", _noise())
    _decode_two_fluxes(decoder)
    return decoder


def _used_sampler():
    sampler = st.Sampler("2x2")
    sampler.sample(_noise(), 1)
    return sampler


def _estimates():
    return st.estimate(["3x3", "5x5"], st.Noise.named("phase-flip", 1e-3), "matching", shots=4000)


# What users may have pickled: how to make it, and a use of it that must give what it gave.
PICKLED = {
    "verify": (
        lambda: st.verify("table-1", lattice="2x2"),
        lambda verification: [verification.ok, len(verification.to_json())],
    ),
    "degeneracy": (lambda: st.degeneracy("2x2"), lambda degeneracy: degeneracy.dimension),
    "flux": (
        lambda: st.flux("4x4", x=[15]),
        lambda distribution: float(distribution.outcomes[5, 6]),
    ),
    "table": (lambda: st.flux("4x4", x=[15]).table(), lambda table: len(str(table).split("\n"))),
    "syndromes": (
        lambda: st.syndromes("3x3", 1 + st.Operator.x([0])),
        lambda distribution: [*distribution.outcomes.values(), len(distribution.table().rows)],
    ),
    "fits": (
        lambda: st.threshold("tests/data/released/9ae46e1/counts.csv")[:1],
        lambda fits: [fits[0].points[0].rate, len(fits[0].title)],
    ),
    "counts": (lambda: st.Counts("a", {"p": 0.1}, 10, 2), lambda counts: counts.failure_rate),
    "sweep": (
        lambda: st.sweep("2x2", hz=[0, 0.1]),
        lambda sweep: [*sweep.points[1].levels, bool(str(sweep))],
    ),
    "spectrum": (
        lambda: st.spectrum("2x2", charges=[0, 3]),
        lambda spectrum: [
            spectrum.state(1).norm(),
            spectrum.expectation(st.Operator.z([0, 1, 5])),
            bool(str(spectrum)),
        ],
    ),
    "whole spectrum": (
        lambda: st.spectrum("sphere", levels=1, charges="any"),
        lambda spectrum: [
            *spectrum.levels,
            spectrum.state().norm(),
            spectrum.homology_classes[0] is None,
        ],
    ),
    "anyons": (lambda: st.anyons("2x2"), lambda anyons: anyons.ground_state("s+").vector),
    "operator": (lambda: st.SemionCode("2x2").logical("H"), lambda loop: (loop @ loop).act()[0]),
    "terms": (lambda: st.SemionCode("2x2").hamiltonian, lambda terms: len((terms / 2).terms)),
    "sum": (
        lambda: st.SemionCode("2x2").hamiltonian / 2,
        lambda operator: st.spectrum("2x2", operator).levels,
    ),
    "path": (lambda: st.torus(3, 3).loops[0][0], lambda path: path.dual().edges),
    "code": (lambda: st.ToricCode("genus1"), lambda code: st.degeneracy(code).dimension),
    "state": (lambda: st.ground_state("2x2"), lambda state: state.vector),
    "engine": (lambda: st.make_engine("2x2", "tensor"), lambda engine: engine.dimension()),
    "budget": (lambda: st.Budget("1GiB"), lambda budget: budget.memory),
    "error": (lambda: st.TooLargeError("abc"), lambda error: len(str(error))),
    "circuit": (
        lambda: st.memory_circuit("2x2", 1, p=0.01),
        lambda circuit: circuit.to_stim().count("DEP"),
    ),
    "samples": (lambda: _samples(_noise(), 2), lambda samples: samples[2:5].fluxes),
    "sampler": (
        lambda: st.Sampler("2x2"),
        lambda sampler: sampler.sample(_noise(), 9, seed=1).fluxes,
    ),
    "named noise": (_noise, lambda noise: [noise == _noise(), *_samples(noise).x.ravel()]),
    "pauli noise": (lambda: st.Noise(0.1, 0, 0.2, q=0.3), lambda noise: _samples(noise, 2).fluxes),
    "circuit noise": (
        lambda: st.Noise.named("circuit", 0.01),
        lambda noise: [noise == st.Noise.named("circuit", 0.01), *_samples(noise, 2).x.ravel()],
    ),
    "matching": (lambda: st.MatchingDecoder("2x2", _noise()), _decode_two_fluxes),
    "heralded": (lambda: st.HeraldedDecoder("2x2", _noise()), _decode_two_fluxes),
    "correlated": (lambda: st.CorrelatedDecoder("2x2", _noise()), _decode_two_fluxes),
    "tensor": (lambda: st.TensorDecoder("2x2", _noise()), _decode_two_fluxes),
    "optimal": (lambda: st.OptimalDecoder("2x2", _noise()), _decode_two_fluxes),
    "used decoder": (_used_decoder, _decode_two_fluxes),
    "used sampler": (_used_sampler, lambda sampler: sampler.sample(_noise(), 9, seed=1).fluxes),
    "qubit noise": (
        lambda: st.QubitNoise(0.05, x=1, z=[1, 2] * 6, erasure=2, measurement=1),
        lambda noise: _samples(noise, 2).fluxes,
    ),
    "adaptive noise": (
        lambda: st.CircuitNoise(0.01, measurement=2, circuit="adaptive", wait=1),
        lambda noise: _samples(noise, 2).fluxes,
    ),
    "fault sites": (
        lambda: st.CircuitNoise(0.01).fault_sites(st.SemionCode("2x2"), 2),
        lambda sites: sites.chances,
    ),
    "lattice with holes": (lambda: st.load_lattice("cylinder3x2"), lambda flat: flat.holes),
    "adaptive circuit": (
        lambda: st.memory_circuit("3x3", 1, circuit="adaptive"),
        lambda circuit: [circuit.depth, circuit.to_qasm().count("if")],
    ),
    "sector": (lambda: st.Sector("2x2"), lambda sector: len(repr(sector)) > 0),
    "network": (lambda: st.trace_network("2x2"), st.contract),
    "plan": (lambda: st.plan(st.trace_network("2x2")), lambda plan: plan.width),
    "transfer": (
        lambda: st.transfer(circumference=2, beta_z=[0, 0.1]),
        lambda scan: [scan.points[1].growth, bool(str(scan))],
    ),
    "estimate": (
        lambda: _estimates()[0],
        lambda estimate: [
            estimate.rate,
            len(estimate.lightest.faults),
            len(estimate.lightest.shot),
        ],
    ),
    "footprint": (
        lambda: st.footprint(_estimates(), 1e-9)[0],
        lambda footprint: [footprint.qubits, footprint.is_extrapolated, bool(str(footprint))],
    ),
}


def write_json(file, parts):
    """Write a dict of dicts with one inner entry on each line, so that a diff can be read."""
    texts = []
    for part, entries in parts.items():
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        texts.append(f'"{part}": {{\n' + ",\n".join(lines) + "}")
    file.write_text("{" + ",\n".join(texts) + "}\n")


def record_counts(file, collect):
    """Leave 256 shots of each task in `file`, and return the failures of a copy resumed to 400."""
    collect(file, 256)
    copy = file.with_name("longer.csv")
    copy.write_bytes(file.read_bytes())
    failures = collect(copy, 400)
    copy.unlink()
    return failures


def record_runs(folder):
    """Write the files of counts, and runs.json with the shots, answers and failures."""
    answers = {str(setting): shots_and_answers(setting) for setting in EXPERIMENTS}
    later = {}
    for name, setting in later_experiments(folder).items():
        later[name] = later_shots_and_answers(*setting)
    failures = {
        "400": record_counts(folder / "counts.csv", collected),
        "later, 400": record_counts(folder / "later.csv", partial(later_collected, folder)),
    }
    write_json(folder / "runs.json", {"answers": answers, "later": later, "collected": failures})


def record_pickles(file):
    """Write each of `PICKLED`, with the result of using it."""
    pickles = {}
    for name, (make, use) in PICKLED.items():
        original = make()
        pickles[name] = (pickle.dumps(original), use(original))
    file.write_bytes(gzip.compress(pickle.dumps(pickles)))


def record(folder):
    """Write the whole record of this checkout into a folder."""
    for name, content in USERS_FILES.items():
        (folder / name).write_text(json.dumps(content) + "\n")
    write_json(folder / "surface.json", surface())
    record_runs(folder)
    estimated(folder / "estimates.jsonl")
    sample_into(folder / "samples.npz")
    record_pickles(folder / "pickles.gz")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
