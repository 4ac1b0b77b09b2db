"""Section IV B: the whole cycle of correction."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import reach
from semion_tn.claims.claim import (
    Finding,
    Unsuited,
    claim,
    close,
    exhaustive,
    generator,
    require_hexagonal_torus,
    require_logical,
    sampled,
    tally,
)
from semion_tn.code.relations import involutions
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.engines.questions import flux_by
from semion_tn.noise.pauli import Noise
from semion_tn.support.errors import ModelError
from semion_tn.support.text import number

if TYPE_CHECKING:
    from semion_tn.statevector.state import State

_NOISE = Noise.named("depolarizing", 0.01)
_MOST_QUBITS = 150
_FEW_QUBITS = 21  # any engine takes each of so few
_EVERY_OUTCOME = "and every outcome. The algebra multiplies the recovery with the error"


@claim(
    "moving-charges",
    "beyond the paper; Table I with charges",
    *("2x2 statevector", "4x4 tensor", "4x4 algebra"),
    title="An X that moves a charge breaks Table I",
    scope=exhaustive(
        "an edge of each orientation, with each pattern of charges at its ends. The algebra "
        "multiplies the error with the strings that make them"
    ),
)
def moving_charges(engine: Engine) -> Finding:
    """Table I holds if the edge has charges at both ends or at neither. A σˣ that moves a charge
    leaves one pattern of fluxes with probability 1/2, and four with 1/8 each."""
    require_hexagonal_torus(engine)
    lattice, agree = engine.code.lattice, []
    for edge in lattice.vertex_edges[0]:
        legs = [[min(set(lattice.vertex_edges[v]) - {edge})] for v in lattice.edge_vertices[edge]]
        neither, first, second, both = (
            flux_by(engine, [edge], after=after).outcomes for after in ([], *legs, [edge])
        )
        agree.append(both == neither and _sizes(neither) == ["1/16"] * 7 + ["9/16"])
        agree += [_sizes(moved) == ["1/8"] * 4 + ["1/2"] for moved in (first, second)]
    return tally("cases", agree)


def _sizes(outcomes: Mapping[tuple[int, ...], Fraction | float]) -> list[str]:
    return [number(float(p)) for p in sorted(outcomes.values())]


def _require_distance_three(engine: Engine) -> None:
    require_logical(engine)
    if (distance := engine.code.lattice.distance) < 3:
        raise Unsuited(
            f"this lattice has distance {distance}, so it cannot correct every one-qubit error"
        )


def _recovery(code: SemionCode, *outcome: ArrayLike) -> Operator:
    """The strings for one shot's vertices, fluxes and predicted class."""
    from semion_tn.decoding.recovery import recovery_edges

    x, z = recovery_edges(code, *outcome)
    return code.recovery(x=x, z=z)


def _encoded(code: SemionCode, rng: np.random.Generator) -> "State":
    from semion_tn.statevector.state import ground_state

    state = ground_state(code)
    for a in range(1, 2**code.lattice.n_logical):
        state.add(ground_state(code, a), complex(*rng.normal(size=2)))
    return state.normalise()


@claim(
    "correction-cycle",
    "Section IV B",
    "genus1 statevector",
    "cylinder3x2 statevector",
    title="Recovery undoes a Pauli error or a rotation",
    scope=sampled("a random logical state, 6 one-qubit Pauli errors and 6 coherent rotations"),
)
def correction_cycle(engine: Engine) -> Finding:
    """After any error on one qubit, measuring, decoding and recovering restores the state."""
    from semion_tn.decoding.heralded import HeraldedDecoder

    _require_distance_three(engine)
    code, rng, restored = engine.code, generator(), []
    decoder, original = HeraldedDecoder(code, _NOISE), _encoded(code, rng)
    for trial in range(12):
        edge = [int(rng.integers(code.lattice.n_edges))]
        x, z = Operator.x(edge), Operator.z(edge)
        state = original.copy()
        if trial % 2:
            state.apply((x, code.pauli(x=edge, z=edge), z)[trial % 3])
        else:  # any rotation of one qubit, by its Euler angles
            for axis in (z, x, z):
                state.rotate(axis, rng.uniform(0, 2 * np.pi))
        vertices = [state.measure(q, seed=rng) == -1 for q in code.vertex_operators]
        fluxes = [state.measure(b, seed=rng) == 1 for b in involutions(code)]
        if sum(fluxes) % 2 and not code.lattice.holes:
            raise ModelError("an odd number of fluxes was measured: the plaquettes do not commute")
        state.apply(_recovery(code, vertices, fluxes, decoder.decode([vertices], [fluxes])))
        restored.append(close(abs(original.overlap(state)), 1))
    return tally("states restored", restored)


@claim(
    "single-errors",
    "Section IV B",
    "3x3 algebra",
    "3x3 tensor",
    "cylinder3x2 algebra",
    title="Heralding corrects each single error",
    scope=exhaustive(f"every one-qubit Pauli error, {_EVERY_OUTCOME}"),
)
def single_errors(engine: Engine) -> Finding:
    """From distance 3 on, decoding that heeds the fluxes left by σˣ corrects every one-qubit
    error. On 3x3, matching charges and fluxes separately does not."""
    from semion_tn.decoding.heralded import HeraldedDecoder
    from semion_tn.decoding.matching import MatchingDecoder

    code, lattice = engine.code, engine.code.lattice
    if lattice.n_edges > _MOST_QUBITS:
        raise Unsuited(f"it lists the outcomes for up to {_MOST_QUBITS} qubits")
    _require_distance_three(engine)
    decoders = [HeraldedDecoder(code, _NOISE), MatchingDecoder(code, _NOISE)]
    takes_all = reach(engine, 1, 0) or lattice.n_edges <= _FEW_QUBITS
    edges = range(lattice.n_edges) if takes_all else lattice.rings[0][:3]
    errors = [(x, z) for e in edges for x, z in (([e], []), ([e], [e]), ([], [e]))]
    outcomes = [(x, z, *item) for x, z in errors for item in flux_by(engine, x, z).outcomes.items()]
    vertices = [np.isin(range(lattice.n_vertices), lattice.boundary(x)) for x, *_ in outcomes]
    fluxes = [np.isin(lattice.measured, plaquettes) for _, _, plaquettes, _ in outcomes]
    predictions = [decoder.decode(vertices, fluxes) for decoder in decoders]
    failures = np.zeros(2, int)
    for k, (x, z, _, probability) in enumerate(outcomes):
        guesses = [tuple(predicted[k]) for predicted in predictions]
        for guess in set(guesses):
            # ΠREΠ picks out this outcome. Success leaves √probability times a phase.
            undone = _recovery(code, vertices[k], fluxes[k], guess) @ code.pauli(x=x, z=z)
            if not close(abs(engine.matrix(undone).diagonal().mean()) ** 2, float(probability)):
                failures += [guess == own for own in guesses]
    # Translation does not carry these over to other edges: the decoders break ties by index.
    some = sampled(f"each Pauli error on three edges in a row of plaquette 0, {_EVERY_OUTCOME}")
    is_3x3 = lattice.shape == (3, 3) and not lattice.holes
    return Finding(
        "heralded fails on no outcome" + "; matching fails on some" * is_3x3,
        f"heralded fails on {failures[0]} of {len(outcomes)} outcomes; matching on {failures[1]}",
        bool(failures[0] == 0 and (failures[1] or not is_3x3)),
        scope=None if len(edges) == lattice.n_edges else some,
    )
