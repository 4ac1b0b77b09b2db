"""Sampling on lattices with holes, against sparse state vectors."""

import pytest

import semion_tn as st
from tests.dense import agrees, exact_outcomes, rows_of
from tests.support import code_on, failure_rate

CYLINDER = code_on("cylinder3x2")
RING = sorted(CYLINDER.lattice.cycles[0])  # the edges round a hole
ACROSS = sorted(CYLINDER.lattice.dual_cycles[0])  # those from one hole to the other
HISTORIES = {  # the errors (x, z) of each round
    "one flip at a hole": [(RING[:1], [])],
    "flips round a hole, in two rounds": [(RING[:2], []), (RING[2:], ACROSS[:1])],
    "flips that join the holes": [(ACROSS, [])],
    "joined in two rounds": [(ACROSS[:1], RING[:1]), (ACROSS[1:], [])],
}
TETRAHEDRON = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]


def outcomes_of(code, history):
    return exact_outcomes(code, [code.pauli(x=x, z=z) for x, z in history])


@pytest.mark.parametrize("name", HISTORIES)
def test_a_cylinder_follows_the_state_vector_and_the_toric_code_does_not(name):
    history = HISTORIES[name]
    exact = outcomes_of(CYLINDER, history)
    semion = st.Sampler(CYLINDER).measure_rounds(history, shots=20_000, seed=1)
    toric = st.Sampler(st.ToricCode("cylinder3x2")).measure_rounds(history, shots=99, seed=1)
    assert agrees(rows_of(semion), exact)
    assert not agrees(rows_of(toric), exact)


@pytest.fixture(
    scope="module",
    params=[(TETRAHEDRON, [0, 2]), (TETRAHEDRON, [0, 1, 3]), ("2x2", [1]), ("3x2", [0, 4])],
)
def code_with_odd_holes(request):
    """A code whose holes touch, or lie on a torus."""
    surface, holes = request.param
    closed = st.load_lattice(surface) if isinstance(surface, str) else st.surface(surface)
    return st.SemionCode(closed.with_holes(holes))


@pytest.mark.thorough
def test_holes_that_touch_or_lie_on_a_torus_follow_the_state_vector(code_with_odd_holes):
    history = [([0, 2, 5], [1]), ([0, 3], [])]
    samples = st.Sampler(code_with_odd_holes).measure_rounds(history, shots=10_000, seed=1)
    assert agrees(rows_of(samples), outcomes_of(code_with_odd_holes, history))


@pytest.mark.thorough
@pytest.mark.parametrize("noise", [st.Noise.named("depolarizing", 0.02), st.CircuitNoise(0.001)])
def test_shots_with_such_holes_can_be_decoded(code_with_odd_holes, noise):
    samples = st.Sampler(code_with_odd_holes).sample(noise, 50, seed=1, rounds=2)
    for kind in (st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder):
        assert failure_rate(kind(code_with_odd_holes, noise), samples) < 0.6
