"""Section IV B: the whole cycle of correction.

    error ──▶ measure every Q_v and B_p ──▶ decode ──▶ recover with S⁺ and S^z strings

`correction-cycle` follows one state vector through it. `single-errors` takes every outcome of the
measurement in turn. `moving-charges` says which fluxes a σˣ leaves if charges are already there.

The decoders and the state vector are imported only when a check needs them, as they are slow to
load.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import reach
from semion_tn.claims.claim import Finding, Unsuited, claim, close, generator, tally
from semion_tn.claims.requirements import require_hexagonal_torus, require_logical
from semion_tn.claims.scopes import exhaustive, sampled
from semion_tn.code.relations import involutions
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.engines.questions import flux_by
from semion_tn.lattice.graph import Lattice
from semion_tn.noise.pauli import Noise
from semion_tn.support.errors import ModelError
from semion_tn.support.text import number

if TYPE_CHECKING:
    from semion_tn.decoding.base import Decoder
    from semion_tn.statevector.state import State

_NOISE = Noise.named("depolarizing", 0.01)  # what the decoders assume
_TRIALS = 12  # of the whole cycle: half with rotations, and half with Pauli errors
_MOST_QUBITS = 150  # on which all outcomes are listed
_FEW_QUBITS = 21  # any engine takes the errors on each of so few
_EVERY_OUTCOME = "and every outcome. The algebra multiplies the recovery with the error"

# The probabilities of the patterns of fluxes after one σˣ, in increasing order.
_AS_IN_TABLE_1 = ["1/16"] * 7 + ["9/16"]
_IF_A_CHARGE_MOVES = ["1/8"] * 4 + ["1/2"]


@claim(
    "moving-charges",
    "beyond the paper; Table I with charges",
    "2x2 statevector",
    "4x4 tensor",
    "4x4 algebra",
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
    lattice = engine.code.lattice
    agree = []
    for edge in lattice.vertex_edges[0]:
        # A string on the edge itself charges both of its ends.
        without_charges = flux_by(engine, [edge]).outcomes
        with_two_charges = flux_by(engine, [edge], after=[edge]).outcomes
        is_table_1 = _sorted_probabilities(without_charges) == _AS_IN_TABLE_1
        agree.append(is_table_1 and with_two_charges == without_charges)

        # A string on one of its legs charges just one end.
        for vertex in lattice.edge_vertices[edge]:
            leg = min(set(lattice.vertex_edges[vertex]) - {edge})
            with_one_charge = flux_by(engine, [edge], after=[leg]).outcomes
            agree.append(_sorted_probabilities(with_one_charge) == _IF_A_CHARGE_MOVES)
    return tally("cases", agree)


def _sorted_probabilities(outcomes: Mapping[tuple[int, ...], Fraction | float]) -> list[str]:
    """The probabilities of some patterns of fluxes, as text and in increasing order."""
    return [number(float(probability)) for probability in sorted(outcomes.values())]


def _require_distance_three(engine: Engine) -> None:
    """Skip a lattice that is too small to correct every error on one qubit."""
    require_logical(engine)
    distance = engine.code.lattice.distance
    if distance < 3:
        raise Unsuited(
            f"this lattice has distance {distance}, so it cannot correct every one-qubit error"
        )


def _recovery(
    code: SemionCode, vertices: ArrayLike, fluxes: ArrayLike, logical_class: ArrayLike
) -> Operator:
    """The strings that remove one shot's syndrome, and lie in the class that a decoder predicts."""
    from semion_tn.decoding.recovery import recovery_edges

    x_edges, z_edges = recovery_edges(code, vertices, fluxes, logical_class)
    return code.recovery(x=x_edges, z=z_edges)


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
    code = engine.code
    rng = generator()
    decoder = HeraldedDecoder(code, _NOISE)
    original = _random_logical_state(code, rng)

    restored = []
    for trial in range(_TRIALS):
        state = original.copy()
        edge = int(rng.integers(code.lattice.n_edges))
        if trial % 2 == 0:
            _rotate_at_random(state, edge, rng)
        else:
            paulis = [Operator.x([edge]), code.pauli(x=[edge], z=[edge]), Operator.z([edge])]
            state.apply(paulis[trial % 3])

        vertices, fluxes = _measure_syndrome(code, state, rng)
        logical_class = decoder.decode([vertices], [fluxes])
        state.apply(_recovery(code, vertices, fluxes, logical_class))
        restored.append(close(abs(original.overlap(state)), 1))
    return tally("states restored", restored)


def _random_logical_state(code: SemionCode, rng: np.random.Generator) -> State:
    """A normalised sum of all ground states, with random complex weights."""
    from semion_tn.statevector.state import ground_state

    state = ground_state(code)
    for homology_class in range(1, 2**code.lattice.n_logical):
        real, imaginary = rng.normal(size=2)
        state.add(ground_state(code, homology_class), complex(real, imaginary))
    return state.normalise()


def _rotate_at_random(state: State, edge: int, rng: np.random.Generator) -> None:
    """Rotate one qubit of a state by three random Euler angles, which can give any rotation."""
    x = Operator.x([edge])
    z = Operator.z([edge])
    for axis in (z, x, z):
        state.rotate(axis, rng.uniform(0, 2 * np.pi))


def _measure_syndrome(
    code: SemionCode, state: State, rng: np.random.Generator
) -> tuple[list[bool], list[bool]]:
    """Measure every stabilizer on a state, which collapses it.

    Returns:
        For each vertex whether it has a charge, Q_v = −1, and for each measured plaquette whether
        it has a flux, B_p = +1.
    """
    vertices = [state.measure(q_v, seed=rng) == -1 for q_v in code.vertex_operators]
    fluxes = [state.measure(b_p, seed=rng) == 1 for b_p in involutions(code)]
    if sum(fluxes) % 2 == 1 and not code.lattice.holes:
        raise ModelError("an odd number of fluxes was measured: the plaquettes do not commute")
    return vertices, fluxes


class _Outcome(NamedTuple):
    """One syndrome that a Pauli error can give.

    Attributes:
        x: the edges on which the error has σˣ.
        z: the edges on which it has σᶻ.
        vertices: for each vertex, whether it has a charge.
        fluxes: for each measured plaquette, whether it has a flux.
        probability: of this syndrome, given the error.
    """

    x: list[int]
    z: list[int]
    vertices: NDArray[np.bool_]
    fluxes: NDArray[np.bool_]
    probability: float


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

    lattice = engine.code.lattice
    if lattice.n_edges > _MOST_QUBITS:
        raise Unsuited(f"it lists the outcomes for up to {_MOST_QUBITS} qubits")
    _require_distance_three(engine)

    heralded = HeraldedDecoder(engine.code, _NOISE)
    matching = MatchingDecoder(engine.code, _NOISE)
    edges, scope = _edges_to_try(engine)
    outcomes = _outcomes_of_single_errors(engine, edges)
    heralded_failures, matching_failures = _count_failures(engine, outcomes, heralded, matching)

    expected = "heralded fails on no outcome"
    holds = heralded_failures == 0
    if _is_3x3(lattice):
        expected += "; matching fails on some"
        holds &= matching_failures > 0
    computed = (
        f"heralded fails on {heralded_failures} of {len(outcomes)} outcomes; "
        f"matching on {matching_failures}"
    )
    return Finding(expected, computed, verdict=holds, scope=scope)


def _is_3x3(lattice: Lattice) -> bool:
    """Whether a lattice is the 3x3 torus, without holes."""
    return lattice.shape == (3, 3) and not lattice.holes


def _edges_to_try(engine: Engine) -> tuple[Sequence[int], str | None]:
    """The edges whose errors an engine can afford, and a narrower scope if those are not all."""
    lattice = engine.code.lattice
    is_quick = reach(engine, by_algebra=1, otherwise=0) > 0
    if is_quick or lattice.n_edges <= _FEW_QUBITS:
        return range(lattice.n_edges), None
    # Translation does not carry these over to other edges: the decoders break ties by index.
    scope = sampled(f"each Pauli error on three edges in a row of plaquette 0, {_EVERY_OUTCOME}")
    return lattice.rings[0][:3], scope


def _outcomes_of_single_errors(engine: Engine, edges: Iterable[int]) -> list[_Outcome]:
    """Every syndrome that σˣ, σʸ or σᶻ on one of `edges` can give."""
    outcomes = []
    for edge in edges:
        outcomes += _outcomes_of(engine, x=[edge], z=[])
        outcomes += _outcomes_of(engine, x=[edge], z=[edge])
        outcomes += _outcomes_of(engine, x=[], z=[edge])
    return outcomes


def _outcomes_of(engine: Engine, *, x: list[int], z: list[int]) -> list[_Outcome]:
    """Every syndrome that one Pauli error can give. They differ only in their fluxes."""
    lattice = engine.code.lattice
    vertices = np.isin(range(lattice.n_vertices), lattice.boundary(x))
    outcomes = []
    for plaquettes, probability in flux_by(engine, x, z).outcomes.items():
        fluxes = np.isin(lattice.measured, plaquettes)
        outcomes.append(
            _Outcome(x=x, z=z, vertices=vertices, fluxes=fluxes, probability=float(probability))
        )
    return outcomes


def _count_failures(
    engine: Engine, outcomes: Sequence[_Outcome], heralded: Decoder, matching: Decoder
) -> tuple[int, int]:
    """On how many outcomes the heralded decoder fails, and on how many plain matching does."""
    vertices = [outcome.vertices for outcome in outcomes]
    fluxes = [outcome.fluxes for outcome in outcomes]
    heralded_classes = heralded.decode(vertices, fluxes)
    matching_classes = matching.decode(vertices, fluxes)

    heralded_failures = 0
    matching_failures = 0
    for k, outcome in enumerate(outcomes):
        heralded_succeeds = _is_corrected(engine, outcome, heralded_classes[k])
        if np.array_equal(matching_classes[k], heralded_classes[k]):
            matching_succeeds = heralded_succeeds  # the engine need not be asked again
        else:
            matching_succeeds = _is_corrected(engine, outcome, matching_classes[k])
        if not heralded_succeeds:
            heralded_failures += 1
        if not matching_succeeds:
            matching_failures += 1
    return heralded_failures, matching_failures


def _is_corrected(engine: Engine, outcome: _Outcome, logical_class: ArrayLike) -> bool:
    """Whether the recovery R in a logical class undoes the error E, given one of its outcomes.

    With Π the projector on the code space, ΠREΠ picks out that outcome. If the recovery succeeds,
    this is Π times a phase and the square root of the outcome's probability.
    """
    code = engine.code
    recovery = _recovery(code, outcome.vertices, outcome.fluxes, logical_class)
    error = code.pauli(x=outcome.x, z=outcome.z)
    amplitude = engine.matrix(recovery @ error).diagonal().mean()
    return close(abs(amplitude) ** 2, outcome.probability)
