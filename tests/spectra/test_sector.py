import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import semion_tn as st
from tests.support import code_on, gauged, random_vector, summed, weighted_lists

X, Z = st.Operator.x, st.Operator.z


def field(code):
    return sum(Z([e]) for e in range(code.lattice.n_edges))


def places(sector):
    """Each amplitude's index in the whole space, from the docstring's rule."""
    lattice = sector.code.lattice
    n, found = lattice.n_edges, [sector._whole.start]
    for edges in (*lattice.rings[1:], *lattice.cycles):
        found = [own ^ set(edges) if bit else own for own in found for bit in (0, 1)]
    assert lattice.boundary(found[0]) == sector.charges
    return [sum(1 << n - 1 - e for e in own) for own in found]


@pytest.mark.parametrize(
    ("state", "means"), [(0, [0.2310712793, 0.5005080956]), (1, [0.2296602723, 0.3379583142])]
)
def test_known_quenches_on_4x4(state, means):
    code = code_on("4x4")
    sector, hamiltonian = st.Sector(code), code.hamiltonian - 0.3 * field(code)
    vectors = list(sector.evolve(hamiltonian, sector.ground_state(state), [0.5, 2]))
    found = [sector.expectation(field(code) / 48, vector) for vector in vectors]
    assert found == pytest.approx(means, abs=1e-9, rel=0)


def test_a_quench_agrees_with_the_whole_space_on_3x2():
    code, state = code_on("3x2"), [1, 0, 2j, -1]
    sector = st.Sector(code)
    hamiltonian = 0.6 * code.hamiltonian + 0.4 * st.ToricCode("3x2").hamiltonian - 0.3 * field(code)
    start, whole = sector.ground_state(state), st.ground_state(code, state).vector
    assert np.allclose(whole[places(sector)], start)
    (found,) = sector.evolve(hamiltonian, start, 0.15)
    expected = expm_multiply(-0.15j * st.sparse_matrix(hamiltonian, 18), whole)[places(sector)]
    assert np.linalg.norm(found - expected) < 1e-9 < 0.1 < np.linalg.norm(found - start)


@settings(max_examples=12)
@given(
    weighted_lists("2x2"),
    strategies.sampled_from([(), (0, 1), (0, 3, 4, 5)]),
    strategies.lists(strategies.floats(-5, 5), min_size=1, max_size=3),
    strategies.sampled_from([1e-3, 1e-7, 1e-10]),
    strategies.sampled_from([1, 1e-23, 1e9]),
)
def test_any_sum_at_any_times_within_the_tolerance(terms, charges, times, tolerance, unit):
    code = code_on("2x2")
    sector, start = st.Sector(code, charges), random_vector(5)
    closed = st.OperatorSum((w, code.recovery(x=t.flips) @ t) for w, t in summed(terms).terms)
    closed @= code.logical("V") if len(terms) % 2 else code.plaquette_operators[0]

    def block(op):
        return st.sparse_matrix(op, 12)[places(sector)][:, places(sector)].toarray()

    assert np.allclose(sector.linear_operator(closed) @ np.eye(32), block(closed))
    assert np.allclose(sector.linear_operator(closed).H @ start, block(closed).conj().T @ start)
    probe = closed + X([2])
    assert sector.expectation(probe, start) == pytest.approx(start.conj() @ block(probe) @ start)
    hamiltonian = code.hamiltonian + closed + closed.adjoint()
    vectors = sector.evolve(unit * hamiltonian, start, np.divide(times, unit), tolerance=tolerance)
    for time, found in zip(times, list(vectors), strict=True):
        assert np.linalg.norm(found - expm(-1j * time * block(hamiltonian)) @ start) < tolerance


def test_rounding_stays_within_the_tolerance_over_a_long_time():
    code = code_on("2x2")
    sector, hamiltonian = st.Sector(code), code.hamiltonian - 0.3 * field(code)
    levels, states = np.linalg.eigh(sector.linear_operator(hamiltonian) @ np.eye(32))
    start = sector.ground_state(1)
    (found,) = sector.evolve(hamiltonian, start, 2000, tolerance=1e-10)
    expected = states @ (np.exp(-2000j * levels) * (states.conj().T @ start))
    assert np.linalg.norm(found - expected) < 1e-10


@pytest.mark.parametrize(
    "code", [code_on("genus1"), st.ToricCode("3x2"), gauged(np.linspace(0, 2, 8) ** 2)("2x2")]
)
def test_a_ground_state_has_its_charges_and_no_flux(code):
    sector = st.Sector(code, [5, 2])
    vector = sector.ground_state([0, 1, 1j, 0])
    means = [sector.expectation(own, vector) for own in code.stabilizers]
    assert means == pytest.approx([-1 if k in (2, 5) else 1 for k in range(len(means))])


@pytest.mark.parametrize("mixing", [0, 0.2])
def test_spectrum_hands_out_vectors_of_the_sector(mixing):
    code = code_on("3x2")
    hamiltonian = code.hamiltonian - 0.2 * field(code) + mixing * code.logical("H").adjoint()
    hamiltonian += mixing * code.logical("H")
    found, sector = st.spectrum(code, hamiltonian, charges=[0, 3]), st.Sector(code, [0, 3])
    for k, level in enumerate(found.levels):
        vector = found.vector(k)
        assert np.allclose(sector.linear_operator(hamiltonian) @ vector, level * vector)
        assert np.allclose(found.state(k).vector[places(sector)], vector)


SMALL, START = st.Sector("2x2"), np.ones(32)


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
def test_bad_requests(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
