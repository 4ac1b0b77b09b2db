"""Vectors of one sector and their time evolution, against the whole space."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import semion_tn as st
from tests.dense import without_charges
from tests.support import code_on, gauged, random_vector, summed, weighted_lists

X = st.Operator.x
Z = st.Operator.z


def field(code):
    return sum(Z([e]) for e in range(code.lattice.n_edges))


def places(sector):
    """Each amplitude's index in the whole space, from the rule in the docstring of `Sector`."""
    lattice = sector.code.lattice
    configurations = [sector._whole.start]
    for loop in (*lattice.rings[1:], *lattice.cycles):
        doubled = []
        for occupied in configurations:
            doubled += [occupied, occupied ^ set(loop)]
        configurations = doubled
    assert lattice.boundary(configurations[0]) == sector.charges
    last_edge = lattice.n_edges - 1
    return [sum(1 << (last_edge - edge) for edge in occupied) for occupied in configurations]


def block_in(sector, operator):
    """The dense matrix of an operator within a sector, cut out of that on the whole space."""
    indices = places(sector)
    whole = st.sparse_matrix(operator, sector.code.lattice.n_edges)
    return whole[indices][:, indices].toarray()


def sum_that_keeps_charges(terms):
    """A sum on 2x2 that moves no charge. With an odd number of terms it changes the class."""
    code = code_on("2x2")
    factor = code.logical("V") if len(terms) % 2 else code.plaquette_operators[0]
    return without_charges(code, summed(terms)) @ factor


charges_on_2x2 = strategies.sampled_from([(), (0, 1), (0, 3, 4, 5)])


@pytest.mark.parametrize(
    ("state", "means"), [(0, [0.2310712793, 0.5005080956]), (1, [0.2296602723, 0.3379583142])]
)
def test_a_quench_on_4x4_gives_the_known_means(state, means):
    code = code_on("4x4")
    sector = st.Sector(code)
    hamiltonian = code.hamiltonian - 0.3 * field(code)
    vectors = list(sector.evolve(hamiltonian, sector.ground_state(state), [0.5, 2]))
    computed = [sector.expectation(field(code) / 48, vector) for vector in vectors]
    assert computed == pytest.approx(means, abs=1e-9, rel=0)


def test_a_quench_agrees_with_the_whole_space_on_3x2():
    code = code_on("3x2")
    sector = st.Sector(code)
    coefficients = [1, 0, 2j, -1]
    start = sector.ground_state(coefficients)
    whole_start = st.ground_state(code, coefficients).vector
    assert np.allclose(whole_start[places(sector)], start)

    hamiltonian = 0.6 * code.hamiltonian + 0.4 * st.ToricCode("3x2").hamiltonian - 0.3 * field(code)
    (evolved,) = sector.evolve(hamiltonian, start, 0.15)
    whole_evolved = expm_multiply(-0.15j * st.sparse_matrix(hamiltonian, 18), whole_start)
    assert np.linalg.norm(evolved - whole_evolved[places(sector)]) < 1e-9
    assert np.linalg.norm(evolved - start) > 0.1  # so something did happen


@settings(max_examples=12)
@given(weighted_lists("2x2"), charges_on_2x2)
def test_any_sum_acts_in_a_sector_as_its_block_of_the_whole_matrix(terms, charges):
    sector = st.Sector(code_on("2x2"), charges)
    vector = random_vector(5)
    total = sum_that_keeps_charges(terms)
    block = block_in(sector, total)
    assert np.allclose(sector.linear_operator(total) @ np.eye(32), block)
    assert np.allclose(sector.linear_operator(total).H @ vector, block.conj().T @ vector)

    leaving = total + X([2])
    expected = vector.conj() @ block_in(sector, leaving) @ vector
    assert sector.expectation(leaving, vector) == pytest.approx(expected)


@settings(max_examples=12)
@given(
    weighted_lists("2x2"),
    charges_on_2x2,
    strategies.lists(strategies.floats(-5, 5), min_size=1, max_size=3),
    strategies.sampled_from([1e-3, 1e-7, 1e-10]),
    strategies.sampled_from([1, 1e-23, 1e9]),
)
def test_any_sum_evolves_to_any_times_within_the_tolerance(terms, charges, times, tolerance, unit):
    code = code_on("2x2")
    sector = st.Sector(code, charges)
    start = random_vector(5)
    total = sum_that_keeps_charges(terms)
    hamiltonian = code.hamiltonian + total + total.adjoint()
    block = block_in(sector, hamiltonian)
    vectors = sector.evolve(unit * hamiltonian, start, np.divide(times, unit), tolerance=tolerance)
    for time, evolved in zip(times, list(vectors), strict=True):
        assert np.linalg.norm(evolved - expm(-1j * time * block) @ start) < tolerance


def test_rounding_stays_within_the_tolerance_over_a_long_time():
    code = code_on("2x2")
    sector = st.Sector(code)
    hamiltonian = code.hamiltonian - 0.3 * field(code)
    levels, states = np.linalg.eigh(sector.linear_operator(hamiltonian) @ np.eye(32))
    start = sector.ground_state(1)
    (evolved,) = sector.evolve(hamiltonian, start, 2000, tolerance=1e-10)
    expected = states @ (np.exp(-2000j * levels) * (states.conj().T @ start))
    assert np.linalg.norm(evolved - expected) < 1e-10


@pytest.mark.parametrize(
    "code", [code_on("genus1"), st.ToricCode("3x2"), gauged(np.linspace(0, 2, 8) ** 2)("2x2")]
)
def test_a_ground_state_has_its_charges_and_no_flux(code):
    sector = st.Sector(code, [5, 2])
    vector = sector.ground_state([0, 1, 1j, 0])
    means = [sector.expectation(stabilizer, vector) for stabilizer in code.stabilizers]
    assert means == pytest.approx([-1 if k in (2, 5) else 1 for k in range(len(means))])


@pytest.mark.parametrize("mixing", [0, 0.2])
def test_spectrum_hands_out_vectors_of_the_sector(mixing):
    code = code_on("3x2")
    hamiltonian = code.hamiltonian - 0.2 * field(code) + mixing * code.logical("H").adjoint()
    hamiltonian += mixing * code.logical("H")
    spectrum = st.spectrum(code, hamiltonian, charges=[0, 3])
    sector = st.Sector(code, [0, 3])
    for k, level in enumerate(spectrum.levels):
        vector = spectrum.vector(k)
        assert np.allclose(sector.linear_operator(hamiltonian) @ vector, level * vector)
        assert np.allclose(spectrum.state(k).vector[places(sector)], vector)


SMALL = st.Sector("2x2")
START = np.ones(32)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.Sector("6x6").ground_state(), r"2\^37 states of 6x6 needs .* TiB"),
        (lambda: st.Sector("40x40").linear_operator(Z([0])), r"needs 2\^"),
        (lambda: st.Sector("2x2", [1]), "even number"),
        (lambda: SMALL.linear_operator(X([0])), "moves the charges"),
        (lambda: SMALL.evolve(X([0]), START, [1]), "moves the charges"),
        (lambda: SMALL.evolve(1j * Z([0]), START, [1]), "not Hermitian"),
        (lambda: SMALL.evolve(Z([0]), START, [1j]), "real number"),
        (lambda: SMALL.evolve(Z([0]), START, [1e12]), "rounding may add"),
        (lambda: SMALL.evolve(Z([0]), START * np.nan, [1]), "finite"),
        (lambda: SMALL.expectation(Z([0]), st.spectrum("2x2").vectors[0]), "Spectrum.vector"),
        (lambda: st.spectrum("sphere", charges="any").vector(), "no sector"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
