from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from tests.support import code_on, gauged, mutant

SUPERPOSITION = [1, 2 + 1j, -3j, 0.5]
states = strategies.sampled_from([0, 3, SUPERPOSITION, [1, 1, 0, 0]])


def regions(smallest, largest):
    return strategies.lists(
        strategies.integers(0, 17), min_size=smallest, max_size=largest, unique=True
    )


def split(code, state, region):
    tensor = st.ground_state(code, state).vector.reshape((2,) * code.lattice.n_edges)
    return np.moveaxis(tensor, region, range(len(region))).reshape(2 ** len(region), -1)


def entropy_by_svd(code, state, region):
    weights = np.linalg.svd(split(code, state, region), compute_uv=False) ** 2
    return -sum(w * np.log(w) for w in weights if w > 1e-15)


@given(states, strategies.integers(0, 3), strategies.sets(strategies.integers(0, 5)), regions(0, 1))
def test_amplitudes_are_those_of_the_state_vector(state, homology_class, flipped, spoiled):
    lattice = code_on("3x2").lattice
    ones = lattice.class_representative(homology_class) ^ set(spoiled)
    for p in flipped:
        ones ^= set(lattice.rings[p])
    expected = st.ground_state(lattice, state).vector[sum(1 << 17 - e for e in ones)]
    assert st.amplitude(lattice, ones, state) == pytest.approx(expected)


@settings(max_examples=15)
@given(states, regions(0, 7))
def test_density_matrices_are_those_of_the_state_vector(state, region):
    half = split(code_on("3x2"), state, region)
    assert np.allclose(
        st.reduced_density_matrix(code_on("3x2"), region, state), half @ half.conj().T
    )


@settings(max_examples=15)
@given(states, regions(9, 9) | regions(0, 18))
def test_entropies_are_those_of_the_state_vector(state, region):
    expected = entropy_by_svd(code_on("3x2"), state, region)
    assert st.entanglement_entropy(code_on("3x2"), region, state) == pytest.approx(
        expected, abs=1e-9
    )


def test_where_the_replicas_prove_nothing_the_density_matrix_is_used():
    exponents = np.arange(8) ** 0.5
    code = gauged(exponents)("3x2")
    for region in ([0, 1, 2, 3, 4, 5, 6, 7, 8], [0, 2, 4, 6, 8, 10, 12, 14, 16]):
        expected = entropy_by_svd(code, SUPERPOSITION, region)
        assert st.entanglement_entropy(code, region, SUPERPOSITION) == pytest.approx(expected)


def test_the_topological_entropy_of_large_regions():
    lattice = code_on("8x8").lattice
    flowers = [
        {
            e
            for c in lattice.corners[p]
            for q in lattice.vertex_plaquettes[c]
            for e in lattice.rings[q]
        }
        for p in (18, 20, 34)
    ]
    parts = [flowers[0], flowers[1] - flowers[0], flowers[2] - flowers[1] - flowers[0]]
    total = sum(
        (-1) ** count * st.entanglement_entropy(lattice, set().union(*chosen))
        for count in (1, 2, 3)
        for chosen in combinations(parts, count)
    )
    assert total == pytest.approx(np.log(2))


def test_the_sign_of_an_amplitude_counts_the_loops_on_20x20():
    lattice = code_on("20x20").lattice
    rings = [e for p in (0, 50, 333) for e in lattice.rings[p]]
    assert st.amplitude(lattice, rings) * 2**199.5 == pytest.approx(-1)
    assert st.amplitude(st.ToricCode(lattice), rings) * 2**199.5 == pytest.approx(1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: st.amplitude("2x2", [0, 0]),
        lambda: st.amplitude("2x2", [], 4),
        lambda: st.amplitude("2x2", [], [1, 0]),
        lambda: st.expectation("2x2", st.Operator(), [0, 0, 0, 0]),
        lambda: st.reduced_density_matrix("8x8", range(30)),
        lambda: st.entanglement_entropy("2x2", [12]),
    ],
)
def test_bad_requests(call):
    with pytest.raises(st.InputError):
        call()


@pytest.mark.parametrize(
    "ask",
    [
        lambda code: st.expectation(code, st.Operator()),
        lambda code: abs(st.amplitude(code, [])) * 2**2.5,
        lambda code: st.reduced_density_matrix(code, [0]).trace(),
        lambda code: st.contract(st.peps(code).make_norm()),
        lambda code: st.mps(code).norm(),
        lambda code: st.syndromes(code, st.Operator(), engine="tensor").weight,
    ],
)
def test_a_model_without_ground_states_is_refused_and_one_that_is_right_on_shell_is_not(ask):
    with pytest.raises(st.ModelError, match="even without charges"):
        ask(mutant((1, 1, 0, 0), 2)("3x2"))
    assert ask(st.LevinWenModel("3x2")) == pytest.approx(1)


@pytest.mark.slow
def test_an_entropy_whose_density_matrix_is_past_a_float():
    """Each hexagon with its legs adds 5 bits, if it touches no other."""
    lattice = code_on("45x45").lattice
    apart = [45 * y + x for y in range(0, 45, 3) for x in range(0, 45, 3)]
    region = {e for p in apart for e in (*lattice.rings[p], *lattice.legs[p])}
    assert st.entanglement_entropy(lattice, region) / np.log(2) == pytest.approx(5 * 225)
