"""Section IV B: the code's distance, and the whole cycle of correction."""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import Operator
from semion_tn.claims.claim import (
    Finding,
    Unsuited,
    claim,
    close,
    generator,
    require_handle,
    require_hexagonal_torus,
    tally,
)
from semion_tn.code.semion import SemionCode
from semion_tn.correction.noise import Noise
from semion_tn.engines.base import Engine
from semion_tn.engines.questions import flux_by
from semion_tn.errors import ModelError

if TYPE_CHECKING:
    from semion_tn.statevector.state import State

_NOISE = Noise.named("depolarizing", 0.01)
_MOST_ERRORS = 250_000


@claim(
    "distance",
    "beyond the paper; Knill–Laflamme conditions",
    "3x3 algebra",
    scope="exact: every lighter Pauli error",
)
def distance(engine: Engine) -> Finding:
    """The lightest Pauli error E for which ΠEΠ is no multiple of Π has weight min(LX, LY)."""
    expected, n = min(require_hexagonal_torus(engine)), engine.code.lattice.n_edges
    if comb(n, expected) > _MOST_ERRORS:
        raise Unsuited("there are too many errors to list on this lattice")
    for weight in range(1, expected + 1):
        for x, z in _logical_errors(engine, weight):
            found = f"weight {weight}: σˣ on {x}, σᶻ on {z}"
            return Finding(f"weight {expected}", found, weight == expected)
    return Finding(f"weight {expected}", "no logical error that light")


def _logical_errors(engine: Engine, weight: int) -> Iterator[tuple[list[int], list[int]]]:
    """The Pauli errors of one weight that break the Knill-Laflamme conditions."""
    code, lattice = engine.code, engine.code.lattice
    parts = [list(part) for size in range(weight + 1) for part in combinations(range(weight), size)]
    for edges in combinations(range(lattice.n_edges), weight):
        for x in ([edges[k] for k in part] for part in parts):
            if lattice.boundary(x):
                continue  # it anticommutes with a Q_v, so ΠEΠ = 0 whatever its σᶻ are
            for y in (y for size in range(len(x) + 1) for y in combinations(x, size)):
                z = [e for e in edges if e not in x or e in y]
                matrix = engine.matrix(code.pauli(x=x, z=z))
                if not close(matrix, matrix[0, 0] * np.eye(len(matrix))):
                    yield x, z


def _require_distance_three(engine: Engine) -> None:
    require_handle(engine)
    lattice = engine.code.lattice
    if len(set(map(frozenset, lattice.edge_plaquettes))) < lattice.n_edges:
        raise Unsuited("this lattice has distance 2, so it cannot correct every one-qubit error")


def _recovery(code: SemionCode, *outcome: ArrayLike) -> Operator:
    """The strings for one shot's vertices, fluxes and predicted class."""
    from semion_tn.correction.recovery import recovery_edges

    x, z = recovery_edges(code, *outcome)
    return code.recovery(x=x, z=z)


def _encoded(code: SemionCode, rng: np.random.Generator) -> "State":
    from semion_tn.statevector.state import ground_state

    state = ground_state(code)
    for a in range(1, 4**code.lattice.genus):
        state.add(ground_state(code, a), complex(*rng.normal(size=2)))
    return state.normalise()


@claim(
    "correction-cycle",
    "Section IV B",
    "genus1 statevector",
    scope="sampled: a random logical state, 6 one-qubit Pauli errors and 6 coherent rotations",
)
def correction_cycle(engine: Engine) -> Finding:
    """After any error on one qubit, measuring, decoding and recovering restores the state."""
    from semion_tn.correction.decoders.heralded import HeraldedDecoder

    _require_distance_three(engine)
    code, rng, restored = engine.code, generator(), []
    decoder, original = HeraldedDecoder(code, _NOISE), _encoded(code, rng)
    for trial in range(12):
        edge = [int(rng.integers(code.lattice.n_edges))]
        x, z = Operator.x(edge), Operator.z(edge)
        state = original.copy()
        if trial % 2:
            state.apply((x, x @ z, z)[trial % 3])
        else:  # any rotation of one qubit, by its Euler angles
            for axis in (z, x, z):
                state.rotate(axis, rng.uniform(0, 2 * np.pi))
        vertices = [state.measure(q, seed=rng) == -1 for q in code.vertex_operators]
        fluxes = [state.measure(b, seed=rng) == 1 for b in code.plaquette_operators]
        if sum(fluxes) % 2:
            raise ModelError("an odd number of fluxes was measured: the plaquettes do not commute")
        state.apply(_recovery(code, vertices, fluxes, decoder.decode([vertices], [fluxes])))
        restored.append(close(abs(original.overlap(state)), 1))
    return tally("states restored", restored)


@claim(
    "single-errors",
    "Section IV B",
    "3x3 algebra",
    scope="exact: every one-qubit Pauli error, and every outcome",
)
def single_errors(engine: Engine) -> Finding:
    """On 3x3, decoding that heeds the fluxes left by σˣ corrects every one-qubit error. Matching
    charges and fluxes separately does not."""
    from semion_tn.correction.decoders.heralded import HeraldedDecoder
    from semion_tn.correction.decoders.matching import MatchingDecoder

    if require_hexagonal_torus(engine) != (3, 3):
        raise Unsuited("it compares the decoders on 3x3, the smallest torus of distance 3")
    code, lattice = engine.code, engine.code.lattice
    decoders = [HeraldedDecoder(code, _NOISE), MatchingDecoder(code, _NOISE)]
    errors = [(x, z) for e in range(lattice.n_edges) for x, z in (([e], []), ([e], [e]), ([], [e]))]
    outcomes = [(x, z, *item) for x, z in errors for item in flux_by(engine, x, z).outcomes.items()]
    vertices = [np.isin(range(lattice.n_vertices), lattice.boundary(x)) for x, *_ in outcomes]
    fluxes = [np.isin(range(lattice.n_plaquettes), plaquettes) for _, _, plaquettes, _ in outcomes]
    predictions = [decoder.decode(vertices, fluxes) for decoder in decoders]
    failures = np.zeros(2, int)
    for k, (x, z, _, probability) in enumerate(outcomes):
        guesses = [tuple(predicted[k]) for predicted in predictions]
        for guess in set(guesses):
            # ΠREΠ picks out this outcome. Success leaves √probability times a phase.
            undone = _recovery(code, vertices[k], fluxes[k], guess) @ code.pauli(x=x, z=z)
            if not close(abs(engine.matrix(undone).trace() / 4) ** 2, float(probability)):
                failures += [guess == own for own in guesses]
    return Finding(
        "heralded fails on no outcome; matching fails on some",
        f"heralded fails on {failures[0]} of {len(outcomes)} outcomes; matching on {failures[1]}",
        bool(failures[0] == 0 < failures[1]),
    )
