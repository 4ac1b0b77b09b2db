"""A Stim detector error model of the noise, for decoders."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from semion_tn.algebra.gf2 import set_bits
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.correction.faults import outcomes_of_flips
from semion_tn.correction.geometry import geometry
from semion_tn.correction.noise import Noise, checked_noise, checked_rounds
from semion_tn.lattice.rounds import Rounds
from semion_tn.memory import require_memory

if TYPE_CHECKING:
    import stim

_BYTES_PER_EDGE = 10_000  # in each round, once a decoder has unrolled them
_MORE_FOR_CIRCUITS = 20


def error_model(code: CodeLike, noise: Noise, *, rounds: Rounds = None) -> stim.DetectorErrorModel:
    """Each outcome of each single fault as a mechanism of its own, split into edges for matching.

    It ignores the interference of nearby faults, and takes each σˣ to meet no charge. So it is for
    decoders: draw shots with `Sampler`, never from this.

    The detectors come layer by layer, the vertices and then the plaquettes, and have the
    coordinates (0 for a vertex or 1 for a plaquette, its index, the layer). The observables are the
    columns of `Samples.logical`.

    >>> model = error_model("4x4", Noise.named("independent", 0.01), rounds=3)
    >>> model.num_detectors, model.num_observables
    (192, 4)
    """
    import stim

    code, noise = as_code(code), checked_noise(noise)
    lattice, count = code.lattice, checked_rounds(rounds, code.lattice, noise)
    size = _BYTES_PER_EDGE * (_MORE_FOR_CIRCUITS if noise.is_circuit else 1) * lattice.n_edges
    require_memory(
        size * (count or 1), "this error model", "use fewer rounds, or a smaller lattice"
    )
    width = lattice.n_vertices + lattice.n_plaquettes
    nodes = [f"detector(0, {v}, 0) D{v}" for v in range(lattice.n_vertices)]
    nodes += [f"detector(1, {p}, 0) D{lattice.n_vertices + p}" for p in range(lattice.n_plaquettes)]
    mechanisms = _of_circuit(code, noise.p) if noise.is_circuit else _mechanisms(code, noise)
    one_round = [*nodes, *(f"error({p!r}) {targets}" for targets, p in mechanisms.items())]
    lines = [f"logical_observable L{k}" for k in range(4 * lattice.genus)]
    if count is None:
        return stim.DetectorErrorModel("\n".join(lines + one_round))
    if (q := noise.measurement_error) and not noise.is_circuit:
        one_round += [f"error({q!r}) D{k} D{k + width}" for k in range(width)]
    lines += [f"repeat {count} {{", *one_round, f"shift_detectors(0, 0, 1) {width}", "}", *nodes]
    return stim.DetectorErrorModel("\n".join(lines))


def _edge(nodes: Iterable[int], observables: int) -> str:
    return " ".join(
        [*(f"D{k}" for k in sorted(nodes)), *(f"L{k}" for k in sorted(set_bits(observables)))]
    )


def _of_circuit(code: SemionCode, p: float) -> dict[str, float]:
    """`_mechanisms` for circuit noise. A round's faults reach into the next layer."""
    from semion_tn.correction.circuit_noise.graphs import split_of

    split, mechanisms = split_of(code), dict[str, float]()
    texts = [_edge((a, b), observables) for a, b, observables in split.edges]
    rows = pairwise(split.parts.indptr.tolist())
    for (start, stop), rate, unseen in zip(
        rows, split.rates.tolist(), split.unseen.tolist(), strict=True
    ):
        own = split.parts.indices[start:stop].tolist()
        parts = [texts[k] for k in own]
        if unseen:  # on a lattice so small that its edges lead round the other way
            *nodes, observables = split.edges[own[-1]] if own else (0,)
            parts[-1:] = [_edge(nodes, observables ^ unseen)]
        if p:
            mechanisms[" ^ ".join(parts)] = -math.expm1(-2 * p * rate) / 2  # an odd number of them
    return mechanisms


def _mechanisms(code: SemionCode, noise: Noise) -> dict[str, float]:
    """The probability of each mechanism of one round, by its targets."""
    geo, lattice = geometry(code), code.lattice

    def flux_edge(e: int) -> str:
        sides = (lattice.n_vertices + p for p in lattice.edge_plaquettes[e])
        return _edge(sides, int(geo.cycles[e]) << geo.n_cycles)

    px, py, pz = _independent(noise)
    mechanisms: dict[str, float] = defaultdict(float)
    for e, outcomes in enumerate(outcomes_of_flips(code)):
        charges = _edge(lattice.edge_vertices[e], int(geo.dual_cycles[e]))
        mechanisms[flux_edge(e)] += pz
        for share, string in outcomes:
            for p, own in ((px, set(string)), (py, _with_z(code, set(string), e))):
                mechanisms[" ^ ".join([charges, *map(flux_edge, sorted(own))])] += p * share
    return {targets: p for targets, p in mechanisms.items() if p}


def _with_z(code: SemionCode, string: set[int], edge: int) -> set[int]:
    """A Z string times σᶻ on the edge, shortened by the Q_v at its ends where that helps."""
    string = string ^ {edge}
    for v in code.lattice.edge_vertices[edge]:
        if len(other := string.symmetric_difference(code.lattice.vertex_edges[v])) < len(string):
            string = other
    return string


def _independent(noise: Noise) -> tuple[float, float, float]:
    """The rates of independent X, Y and Z that make up the noise; failing that, its own."""
    px, py, pz = rates = noise.px, noise.py, noise.pz
    kept = 1 - 2 * (py + pz), 1 - 2 * (px + pz), 1 - 2 * (px + py)  # the mean of σˣ, σʸ, σᶻ
    if min(kept) <= 0:
        return rates
    x, y, z = (round((1 - math.sqrt(math.prod(kept)) / own) / 2, 15) + 0.0 for own in kept)
    return (x, y, z) if min(x, y, z) >= 0 else rates
