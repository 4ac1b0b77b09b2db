"""What a release promises, as plain data. `python -m tests.promises FOLDER` records one."""

import gzip
import hashlib
import inspect
import json
import pickle
import sys
from contextlib import redirect_stdout
from dataclasses import replace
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
SPECIAL = ["matmul", "mul", "rmul", "neg", "pow", "eq", "add", "iter", "len", "getitem"]


def parameters(function):
    """[name, kind, default] of each, where a required one has the default None.

    A renamed one is listed by its former keyword, which `formerly` keeps working.
    """
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that takes any arguments
        return []
    former = {new: old for old, new in getattr(function, "_former_keywords", {}).items()}
    return [
        [former.get(p.name, p.name), p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
        if not p.name.startswith("_")
    ]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("semion_tn.")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    public = [n for n in names if not n.startswith("_") or n.strip("_") in SPECIAL]
    return {name: getattr(cls, name, None) for name in sorted(public)}


def signatures():
    found = {}
    for name in st.__all__:
        item = getattr(st, name)
        found[name] = parameters(item) if callable(item) else []
        for member, value in members(item).items() if inspect.isclass(item) else ():
            found[f"{name}.{member}"] = parameters(value) if callable(value) else []
    return found


def flags():
    """For each flag of each verb: whether it is required, takes a value, and may be repeated."""
    command = typer.main.get_command(app)
    return {
        f"{verb} {flag}": [p.required, not getattr(p, "is_flag", False), p.multiple]
        for verb, own in {"": command, **command.commands}.items()
        for p in own.params
        for flag in p.opts
    }


def keys(document, path=""):
    if isinstance(document, list):
        return {key for item in document for key in keys(item, path)}
    if isinstance(document, dict) and not path.endswith(("expected", "computed")):
        return {key for name, item in document.items() for key in keys(item, f"{path}.{name}")}
    return {path}


def json_keys():
    found = {}
    for command in JSON_COMMANDS:
        with redirect_stdout(StringIO()) as out:
            main([*command.split(), "--json"])
        found[command] = sorted(keys(json.loads(out.getvalue())))
    return found


def surface():
    parts = {"signatures": signatures(), "flags": flags(), "json": json_keys()}
    return parts | {"claims": {name: claim.engines for name, claim in st.CLAIMS.items()}}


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
    code = {"semion": st.SemionCode, "toric": st.ToricCode}[model](lattice)
    return code, st.Noise.named(noise, p, q=q), rounds


def digest(*arrays):
    return hashlib.sha256(b"".join(np.ascontiguousarray(a).tobytes() for a in arrays)).hexdigest()


def shots_and_answers(setting):
    """A hash of 200 shots, and each decoder's class for each of them, as one hexadecimal digit."""
    code, noise, rounds = experiment(*setting)
    shots = st.Sampler(code).sample(noise, 200, seed=3, rounds=rounds)
    found = {"shots": digest(shots.vertices, shots.fluxes, shots.logical, shots.x, shots.z)}
    for kind in (st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder):
        classes = kind(code, noise).decode(shots.vertices, shots.fluxes) @ [1, 2, 4, 8]
        found[kind.name] = "".join(f"{number:x}" for number in classes)
    return found


def collected(file, shots):
    """The failures of each decoder in each experiment, once the file holds this many shots."""
    return [
        counts.errors
        for code, noise, rounds in (experiment(*setting) for setting in EXPERIMENTS)
        for counts in st.collect(code, noise, MATCHERS, shots=shots, rounds=rounds, out=file)
    ]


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
    found = {"shots": digest(*arrays)}
    place_values = 1 << np.arange(shots.logical.shape[1])
    for kind in (st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder):
        told = shots.erased if kind is not st.CorrelatedDecoder else None
        predictions = kind(code, noise).decode(shots.vertices, shots.fluxes, told)
        found[kind.name] = (predictions @ place_values).tolist()
    found["mechanisms"] = st.error_model(code, noise, rounds=rounds).num_errors
    if rounds and shots.erased is None:
        text = st.memory_circuit(code, rounds, noise=noise).to_stim()
        lines = [line for line in text.splitlines() if not line.startswith("#")]
        found["circuit"] = hashlib.sha256("\n".join(lines).encode()).hexdigest()
    return found


def later_collected(folder, file, shots):
    """As `collected`, for `later_experiments`."""
    return [
        counts.errors
        for code, noise, rounds in later_experiments(folder).values()
        for counts in st.collect(code, noise, MATCHERS, shots=shots, rounds=rounds, out=file)
    ]


def estimated(file):
    """One estimate by counting and two by splitting, which `file` keeps."""
    settings = [("depolarizing", 0.05), ("phase-flip", 1e-4), ("1:1:1000", 1e-4)]
    noises = [st.Noise.named(name, p) for name, p in settings]
    return st.estimate("3x3", noises, "matching", shots=6000, seed=2, out=file)


def _noise():
    return st.Noise.named("independent", 0.05)


def _decodes(decoder):
    return decoder.decode([[0] * 8], [[1, 1, 0, 0]])


def _samples(noise, rounds=None):
    return st.Sampler("2x2").sample(noise, 9, seed=1, rounds=rounds)


def _used_decoder():
    decoder = st.HeraldedDecoder("2x2", _noise())
    _decodes(decoder)
    return decoder


def _used_sampler():
    sampler = st.Sampler("2x2")
    sampler.sample(_noise(), 1)
    return sampler


def _estimates():
    return st.estimate(["3x3", "5x5"], st.Noise.named("phase-flip", 1e-3), "matching", shots=4000)


# What users may have pickled: how to make it, and a use of it that must give what it gave.
PICKLED = {
    "verify": (lambda: st.verify("table-1", lattice="2x2"), lambda v: [v.ok, len(v.to_json())]),
    "degeneracy": (lambda: st.degeneracy("2x2"), lambda found: found.dimension),
    "flux": (lambda: st.flux("4x4", x=[15]), lambda found: float(found.outcomes[5, 6])),
    "table": (lambda: st.flux("4x4", x=[15]).table(), lambda table: len(str(table).split("\n"))),
    "syndromes": (
        lambda: st.syndromes("3x3", 1 + st.Operator.x([0])),
        lambda found: [*found.outcomes.values(), len(found.table().rows)],
    ),
    "fits": (
        lambda: st.threshold("tests/data/released/9ae46e1/counts.csv")[:1],
        lambda fits: [fits[0].points[0].rate, len(fits[0].title)],
    ),
    "counts": (lambda: st.Counts("a", {"p": 0.1}, 10, 2), lambda counts: counts.failure_rate),
    "sweep": (lambda: st.sweep("2x2", hz=[0, 0.1]), lambda s: [*s.points[1].levels, bool(str(s))]),
    "spectrum": (
        lambda: st.spectrum("2x2", charges=[0, 3]),
        lambda s: [s.state(1).norm(), s.expectation(st.Operator.z([0, 1, 5])), bool(str(s))],
    ),
    "whole spectrum": (
        lambda: st.spectrum("sphere", levels=1, charges="any"),
        lambda found: [*found.levels, found.state().norm(), found.homology_classes[0] is None],
    ),
    "anyons": (lambda: st.anyons("2x2"), lambda found: found.ground_state("s+").vector),
    "operator": (lambda: st.SemionCode("2x2").logical("H"), lambda loop: (loop @ loop).act()[0]),
    "terms": (lambda: st.SemionCode("2x2").hamiltonian, lambda terms: len((terms / 2).terms)),
    "sum": (lambda: st.SemionCode("2x2").hamiltonian / 2, lambda h: st.spectrum("2x2", h).levels),
    "path": (lambda: st.torus(3, 3).loops[0][0], lambda path: path.dual().edges),
    "code": (lambda: st.ToricCode("genus1"), lambda code: st.degeneracy(code).dimension),
    "state": (lambda: st.ground_state("2x2"), lambda state: state.vector),
    "engine": (lambda: st.make_engine("2x2", "tensor"), lambda engine: engine.dimension()),
    "budget": (lambda: st.Budget("1GiB"), lambda budget: budget.memory),
    "error": (lambda: st.TooLargeError("abc"), lambda error: len(str(error))),
    "circuit": (lambda: st.memory_circuit("2x2", 1, p=0.01), lambda c: c.to_stim().count("DEP")),
    "samples": (lambda: _samples(_noise(), 2), lambda samples: samples[2:5].fluxes),
    "sampler": (lambda: st.Sampler("2x2"), lambda own: own.sample(_noise(), 9, seed=1).fluxes),
    "named noise": (_noise, lambda noise: [noise == _noise(), *_samples(noise).x.ravel()]),
    "pauli noise": (lambda: st.Noise(0.1, 0, 0.2, q=0.3), lambda noise: _samples(noise, 2).fluxes),
    "circuit noise": (
        lambda: st.Noise.named("circuit", 0.01),
        lambda noise: [noise == st.Noise.named("circuit", 0.01), *_samples(noise, 2).x.ravel()],
    ),
    "matching": (lambda: st.MatchingDecoder("2x2", _noise()), _decodes),
    "heralded": (lambda: st.HeraldedDecoder("2x2", _noise()), _decodes),
    "correlated": (lambda: st.CorrelatedDecoder("2x2", _noise()), _decodes),
    "tensor": (lambda: st.TensorDecoder("2x2", _noise()), _decodes),
    "optimal": (lambda: st.OptimalDecoder("2x2", _noise()), _decodes),
    "used decoder": (_used_decoder, _decodes),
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
        lambda found: [found.rate, len(found.lightest.faults), len(found.lightest.shot)],
    ),
    "footprint": (
        lambda: st.footprint(_estimates(), 1e-9)[0],
        lambda need: [need.qubits, need.is_extrapolated, bool(str(need))],
    ),
}


def record(folder):
    def write(name, parts):
        lines = [
            f'"{part}": {{\n'
            + ",\n".join(f" {json.dumps({k: v})[1:-1]}" for k, v in items.items())
            + "}"
            for part, items in parts.items()
        ]
        (folder / name).write_text("{" + ",\n".join(lines) + "}\n")

    write("surface.json", surface())
    collected(folder / "counts.csv", 256)
    (longer := folder / "longer.csv").write_bytes((folder / "counts.csv").read_bytes())
    answers = {str(setting): shots_and_answers(setting) for setting in EXPERIMENTS}
    errors = {"400": collected(longer, 400)}
    for name, content in USERS_FILES.items():
        (folder / name).write_text(json.dumps(content) + "\n")
    later_collected(folder, folder / "later.csv", 256)
    longer.write_bytes((folder / "later.csv").read_bytes())
    errors["later, 400"] = later_collected(folder, longer, 400)
    longer.unlink()
    later = {
        name: later_shots_and_answers(*setting)
        for name, setting in later_experiments(folder).items()
    }
    write("runs.json", {"answers": answers, "later": later, "collected": errors})
    estimated(folder / "estimates.jsonl")
    sample = "sample --lattice 3x3 --p 0.02 --rounds 2 --shots 20 --seed 4 --out"
    main([*sample.split(), str(folder / "samples.npz")])
    made = {name: make() for name, (make, _) in PICKLED.items()}
    kept = {name: (pickle.dumps(item), PICKLED[name][1](item)) for name, item in made.items()}
    (folder / "pickles.gz").write_bytes(gzip.compress(pickle.dumps(kept)))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
