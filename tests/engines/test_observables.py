"""Amplitudes, density matrices and entropies, against state vectors and known values."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from tests.support import code_on, gauged, mutant

N_QUBITS = 18  # on 3x2
SUPERPOSITION = [1, 2 + 1j, -3j, 0.5]
states = strategies.sampled_from([0, 3, SUPERPOSITION, [1, 1, 0, 0]])


def regions(smallest, largest):
    """Lists of different qubits of 3x2."""
    qubits = strategies.integers(0, N_QUBITS - 1)
    return strategies.lists(qubits, min_size=smallest, max_size=largest, unique=True)


def state_as_matrix(code, state, region):
    """A ground state's amplitudes, with a row for each configuration of a region."""
    tensor = st.ground_state(code, state).vector.reshape((2,) * code.lattice.n_edges)
    return np.moveaxis(tensor, region, range(len(region))).reshape(2 ** len(region), -1)


def entropy_by_svd(code, state, region):
    weights = np.linalg.svd(state_as_matrix(code, state, region), compute_uv=False) ** 2
    return -sum(weight * np.log(weight) for weight in weights if weight > 1e-15)


@given(
    state=states,
    homology_class=strategies.integers(0, 3),
    plaquettes=strategies.sets(strategies.integers(0, 5)),
    stray_edges=regions(0, 1),
)
def test_amplitudes_are_those_of_the_state_vector(state, homology_class, plaquettes, stray_edges):
    lattice = code_on("3x2").lattice
    occupied = lattice.class_representative(homology_class) ^ set(stray_edges)
    for p in plaquettes:
        occupied ^= set(lattice.rings[p])
    index = sum(2 ** (N_QUBITS - 1 - edge) for edge in occupied)
    expected = st.ground_state(lattice, state).vector[index]
    assert st.amplitude(lattice, occupied, state) == pytest.approx(expected)


@settings(max_examples=15)
@given(states, regions(0, 7))
def test_density_matrices_are_those_of_the_state_vector(state, region):
    code = code_on("3x2")
    amplitudes = state_as_matrix(code, state, region)
    expected = amplitudes @ amplitudes.conj().T
    assert np.allclose(st.reduced_density_matrix(code, region, state), expected)


@settings(max_examples=15)
@given(states, regions(9, 9) | regions(0, 18))
def test_entropies_are_those_of_the_state_vector(state, region):
    code = code_on("3x2")
    expected = entropy_by_svd(code, state, region)
    assert st.entanglement_entropy(code, region, state) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("region", [list(range(9)), list(range(0, 18, 2))], ids=["band", "even"])
def test_where_the_replicas_prove_nothing_the_density_matrix_is_used(region):
    code = gauged(np.arange(8) ** 0.5)("3x2")
    expected = entropy_by_svd(code, SUPERPOSITION, region)
    assert st.entanglement_entropy(code, region, SUPERPOSITION) == pytest.approx(expected)


def flower(lattice, centre):
    """The edges of a plaquette and of all its neighbours."""
    edges = set()
    for corner in lattice.corners[centre]:
        for plaquette in lattice.vertex_plaquettes[corner]:
            edges.update(lattice.rings[plaquette])
    return edges


def test_the_topological_entropy_of_large_regions_is_ln_2():
    lattice = code_on("8x8").lattice
    a = flower(lattice, 18)
    b = flower(lattice, 20) - a
    c = flower(lattice, 34) - a - b
    total = 0  # −S_A − S_B − S_C + S_AB + S_BC + S_AC − S_ABC
    for count in (1, 2, 3):
        for chosen in combinations([a, b, c], count):
            total += (-1) ** count * st.entanglement_entropy(lattice, set().union(*chosen))
    assert total == pytest.approx(np.log(2))


def test_the_sign_of_an_amplitude_counts_the_loops_on_20x20():
    lattice = code_on("20x20").lattice
    three_loops = [edge for p in (0, 50, 333) for edge in lattice.rings[p]]
    norm = 2**199.5  # the square root of the number of cycles in a class
    assert st.amplitude(lattice, three_loops) * norm == pytest.approx(-1)
    assert st.amplitude(st.ToricCode(lattice), three_loops) * norm == pytest.approx(1)


BAD_REQUESTS = {
    "an edge twice": lambda: st.amplitude("2x2", [0, 0]),
    "no such class": lambda: st.amplitude("2x2", [], 4),
    "too few coefficients": lambda: st.amplitude("2x2", [], [1, 0]),
    "the zero vector": lambda: st.expectation("2x2", st.Operator(), [0, 0, 0, 0]),
    "too large a region": lambda: st.reduced_density_matrix("8x8", range(30)),
    "no such edge": lambda: st.entanglement_entropy("2x2", [12]),
}


@pytest.mark.parametrize("fault", BAD_REQUESTS)
def test_a_bad_request_is_refused(fault):
    with pytest.raises(st.InputError):
        BAD_REQUESTS[fault]()


# Each gives 1 for a normalised ground state of 3x2.
NORMS = {
    "expectation": lambda code: st.expectation(code, st.Operator()),
    "amplitude": lambda code: abs(st.amplitude(code, [])) * 2**2.5,
    "density matrix": lambda code: st.reduced_density_matrix(code, [0]).trace(),
    "peps": lambda code: st.contract(st.peps(code).make_norm()),
    "mps": lambda code: st.mps(code).norm(),
    "syndromes": lambda code: st.syndromes(code, st.Operator(), engine="tensor").weight,
}


@pytest.mark.parametrize("question", NORMS)
def test_a_model_without_ground_states_is_refused(question):
    with pytest.raises(st.ModelError, match="even without charges"):
        NORMS[question](mutant((1, 1, 0, 0), 2)("3x2"))


@pytest.mark.parametrize("question", NORMS)
def test_a_model_that_is_right_only_without_charges_has_ground_states(question):
    assert NORMS[question](st.LevinWenModel("3x2")) == pytest.approx(1)


@pytest.mark.slow
def test_an_entropy_is_found_where_its_density_matrix_is_past_a_float():
    """Each hexagon with its legs adds 5 bits, if it touches no other."""
    lattice = code_on("45x45").lattice
    apart = [45 * y + x for y in range(0, 45, 3) for x in range(0, 45, 3)]
    region = {edge for p in apart for edge in (*lattice.rings[p], *lattice.legs[p])}
    assert st.entanglement_entropy(lattice, region) / np.log(2) == pytest.approx(5 * 225)
