"""What decoders are told of the fault sites: a Stim detector error model, or a detector graph."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from semion_tn.algebra.gf2 import set_bits
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding import circuit_faults, qubit_faults
from semion_tn.decoding.graph import BOUNDARY, DetectorGraph, Edge
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds, sites_of
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import note, progress

if TYPE_CHECKING:
    import stim

_BYTES_PER_RATE = 400  # in each round, once a decoder has unrolled them
_CHARGES_AT_ONCE = 1 << 21


def error_model(
    code: CodeLike, noise: NoiseModel, *, rounds: Rounds = None
) -> stim.DetectorErrorModel:
    """Each outcome of each single fault as a mechanism of its own, split into edges for matching.

    It ignores the interference of nearby faults, and takes each σˣ to meet no charge. A rotation
    counts as a random σᶻ, and an erasure as a random Pauli error at no known place. So it is for
    decoders: draw shots with `Sampler`, never from this.

    The detectors come layer by layer, the vertices and then the plaquettes, and have the
    coordinates (0 for a vertex or 1 for a plaquette, its index, the layer). The observables are the
    columns of `Samples.logical`.

    >>> from semion_tn import Noise
    >>> model = error_model("4x4", Noise.named("independent", 0.01), rounds=3)
    >>> model.num_detectors, model.num_observables
    (192, 4)
    """
    count = checked_rounds(rounds, (code := as_code(code)).lattice, checked_noise(noise))
    return model_of(sites_of(code, noise, count))


@lru_cache(maxsize=8)
def detector_graph(sites: FaultSites) -> DetectorGraph:
    """The graph of all the rounds."""
    return (circuit_faults if sites.has_gates else qubit_faults).graph_of(sites)


def graphs_for(
    sites: FaultSites, shots: int, erased: Bits | None
) -> Iterator[tuple[slice, DetectorGraph]]:
    """Some shots at a time, with their graph. Erasures give each shot one of its own."""
    if erased is None:
        if sites.erasure.any():
            note("the decoder is not told which qubits were erased: pass it `Samples.erased`")
        layers = (sites.rounds or 0) + 1
        step = max(_CHARGES_AT_ONCE // (layers * sites.code.lattice.n_vertices), 1)
        return ((slice(k, k + step), detector_graph(sites)) for k in range(0, shots, step))
    if sites.has_gates:
        raise InputError("circuit noise has no erasures: leave out `erased`")
    each = enumerate(progress(erased, "decoding"))
    return ((slice(k, k + 1), qubit_faults.graph_of(sites, own)) for k, own in each)


def model_of(sites: FaultSites) -> stim.DetectorErrorModel:
    """`error_model`."""
    import stim

    lattice, count = sites.code.lattice, sites.rounds
    size = _BYTES_PER_RATE * sites.rates.size * (count or 1)
    require_memory(size, "this error model", "use fewer rounds, or a smaller lattice")
    width = lattice.n_vertices + len(lattice.measured)
    nodes = [f"detector(0, {v}, 0) D{v}" for v in range(lattice.n_vertices)]
    nodes += [
        f"detector(1, {p}, 0) D{k}" for k, p in enumerate(lattice.measured, lattice.n_vertices)
    ]
    mechanisms = (circuit_faults if sites.has_gates else qubit_faults).mechanisms_of(sites)
    errors = (f"error({p!r}) {' ^ '.join(map(_text, own))}" for own, p in mechanisms.items() if p)
    one_round = [*nodes, *errors]
    lines = [f"logical_observable L{k}" for k in range(2 * lattice.n_logical)]
    if count is None:
        return stim.DetectorErrorModel("\n".join(lines + one_round))
    lines += [f"repeat {count} {{", *one_round, f"shift_detectors(0, 0, 1) {width}", "}", *nodes]
    return stim.DetectorErrorModel("\n".join(lines))


@lru_cache(maxsize=1 << 16)
def _text(edge: Edge) -> str:
    nodes, observables = edge
    return " ".join(
        [
            *(f"D{k}" for k in nodes if k != BOUNDARY),
            *(f"L{k}" for k in sorted(set_bits(observables))),
        ]
    )
