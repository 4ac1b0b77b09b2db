"""The lowest levels, against known values, an Ising model, and dense matrices."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy import sparse
from scipy.sparse.linalg import eigsh

import semion_tn as st
from semion_tn.spectra import search, solvers
from semion_tn.statevector.products import Product
from tests.dense import without_charges
from tests.support import code_on, summed, weighted_lists

X = st.Operator.x
Z = st.Operator.z

# (lattice, hz, λ): the lowest four levels without charges, from a separate brute-force program.
KNOWN = {
    ("2x2", 0.1, 0.3): [-11.20599879] * 3 + [-9.84585080],
    ("3x3", 0.2, 0): [-27.48177355] + [-27.32047676] * 3,
    ("3x3", 0.1, 0.3): [-25.13763538] * 3 + [-24.87497779],
    ("4x4", 0.15, 0): [-48.34059827] + [-48.32392907] * 3,
    ("4x4", 0, 0.5): [-42.17834145] + [-42.17484025] * 3,
}


def in_field(code, field, pauli=Z):
    return code.hamiltonian - field * sum(pauli([e]) for e in range(code.lattice.n_edges))


def exact_levels(code, operator, charges=()):
    """All levels with these charges, from the dense block of the matrix on the whole space."""
    n_qubits = code.lattice.n_edges
    has_charges = np.ones(2**n_qubits, bool)
    for vertex, vertex_operator in enumerate(code.vertex_operators):
        signs = st.sparse_matrix(vertex_operator, n_qubits).diagonal().real
        has_charges &= signs == (-1 if vertex in charges else 1)
    kept = np.flatnonzero(has_charges)
    return np.linalg.eigvalsh(st.sparse_matrix(operator, n_qubits)[kept][:, kept].toarray())


def even_ising_levels(lx, ly, coupling):
    """The levels of the triangular Ising model in a transverse field of 1, in its even sector.

    The matrix is in the basis of the transverse field, so that the even sector is a set of rows.
    """
    n_sites = lx * ly
    along_field = sparse.diags([1.0, -1.0])
    spin = sparse.csr_array([[0.0, 1], [1, 0]])

    def on(pauli, *sites):
        return reduce(sparse.kron, [pauli if k in sites else sparse.eye(2) for k in range(n_sites)])

    def site_at(x, y):
        return (y % ly) * lx + x % lx

    hamiltonian = -sum(on(along_field, site) for site in range(n_sites))
    for x, y in np.ndindex(lx, ly):
        for dx, dy in ((1, 0), (0, 1), (-1, 1)):
            hamiltonian -= coupling * on(spin, site_at(x, y), site_at(x + dx, y + dy))
    even = np.flatnonzero(np.bitwise_count(np.arange(2**n_sites)) % 2 == 0)
    return np.linalg.eigvalsh(hamiltonian.tocsr()[even][:, even].toarray())


@pytest.mark.parametrize(("lattice", "hz", "toric"), KNOWN)
def test_a_sweep_gives_the_known_levels(lattice, hz, toric):
    (point,) = st.sweep(lattice, hz=hz, toric=toric).points
    assert point.levels == pytest.approx(KNOWN[lattice, hz, toric], abs=1e-8, rel=0)
    assert point.sector == "no charges, all homology classes"


@pytest.mark.thorough
def test_class_0_in_a_field_is_the_even_transverse_field_ising_model():
    code = code_on("4x3")
    energy_of_vertices = -code.lattice.n_vertices
    expected = even_ising_levels(4, 3, coupling=0.18)[:14] + energy_of_vertices
    assert np.ptp(expected[2:4]) < 1e-9  # so degenerate levels are among them

    hamiltonian = in_field(code, 0.18)
    class_0 = st.spectrum("4x3", hamiltonian, levels=14, homology_class=0)
    class_1 = st.spectrum("4x3", hamiltonian, levels=14, homology_class=1)
    assert class_0.levels == pytest.approx(expected, abs=1e-9, rel=0)
    assert class_1.levels != pytest.approx(expected, abs=1e-3)


@pytest.mark.thorough
def test_the_sector_agrees_with_the_whole_space_on_3x2():
    code = code_on("3x2")
    hamiltonian = 0.7 * in_field(code, 0.1) + 0.3 * st.ToricCode("3x2").hamiltonian
    in_sector = st.spectrum(code, hamiltonian, levels=2)
    in_whole_space = st.spectrum(code, hamiltonian, levels=2, charges="any")
    assert in_whole_space.sector == "whole space"
    assert in_whole_space.levels == pytest.approx(in_sector.levels, abs=1e-9)

    all_levels = st.spectrum(code, hamiltonian, levels=128).levels
    assert all_levels == pytest.approx(exact_levels(code, hamiltonian))


@settings(max_examples=15)
@given(weighted_lists("2x2"), strategies.sampled_from([(), (0, 1), (2, 7), (0, 3, 4, 5)]))
def test_any_sum_in_any_sector_has_the_levels_and_states_of_its_matrix(terms, charges):
    code = code_on("2x2")
    factor = code.logical("V") if len(terms) % 2 else code.plaquette_operators[0]
    total = without_charges(code, summed(terms)) @ factor
    hamiltonian = in_field(code, 0.2) + total + total.adjoint()
    spectrum = st.spectrum(code, hamiltonian, levels=7, charges=charges)
    assert spectrum.levels == pytest.approx(exact_levels(code, hamiltonian, charges)[:7])

    state = spectrum.state(5)
    assert np.allclose(state.copy().apply(hamiltonian).vector, spectrum.levels[5] * state.vector)
    probe = code.logical("H") + Z([3]) + X([2]) + code.plaquette_operators[1]
    assert spectrum.expectation(probe, 5) == pytest.approx(state.expectation(probe))


@pytest.fixture(params=["ARPACK", "Lanczos"])
def each_solver(request, monkeypatch):
    """Lanczos is used where there is no memory for ARPACK."""
    if request.param == "Lanczos":
        monkeypatch.setattr(search, "available_bytes", lambda: 0)


@pytest.mark.usefixtures("each_solver")
def test_every_copy_of_a_level_is_found():
    assert st.spectrum("4x3", levels=30).levels == pytest.approx([-36] * 4 + [-32] * 26)


@pytest.mark.usefixtures("each_solver")
def test_a_field_that_moves_charges_gives_orthonormal_states_of_the_whole_space():
    code = code_on("2x2")
    hamiltonian = in_field(code, 0.3, X)
    start = np.random.default_rng(0).normal(size=4096)
    by_scipy, _ = eigsh(st.sparse_matrix(hamiltonian, 12), 8, which="SA", v0=start, ncv=60)

    spectrum = st.spectrum(code, hamiltonian, levels=6)
    assert spectrum.sector == "whole space"
    assert spectrum.levels == pytest.approx(np.sort(by_scipy)[:6], abs=1e-9)
    overlaps = np.conj(spectrum.vectors) @ np.transpose(spectrum.vectors)
    assert np.allclose(overlaps, np.eye(6), atol=1e-7)


def test_the_same_request_gives_the_same_states():
    first, second = (st.spectrum("5x2", levels=6) for _ in range(2))
    assert np.array_equal(first.vectors, second.vectors)


def test_genus_2_has_a_ground_state_in_each_of_its_16_classes():
    spectrum = st.spectrum("genus2", levels=17)
    assert spectrum.levels == pytest.approx([-37] * 16 + [-33])
    assert sorted(spectrum.homology_classes[:16]) == list(range(16))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.spectrum("6x6"), r"2\^35 states.*needs .* TiB"),
        (lambda: st.sweep("4x3", hx=[0, 0.1]), r"2\^36 states.*whole space"),
        (lambda: st.spectrum("2x2", 1j * Z([0])), "not Hermitian"),
        (lambda: st.spectrum("2x2", X([0]), charges=[0, 1]), "moves charges"),
        (lambda: st.spectrum("2x2", charges=[0]), "even number"),
        (lambda: st.spectrum("2x2", levels=33), "only 32 states"),
        (lambda: st.spectrum("2x2", homology_class=4), "no homology class"),
        (lambda: st.spectrum("2x2").state(4), "no level 4"),
        (lambda: st.sweep("2x2", hz=1j), "real number"),
        (lambda: st.sweep("2x2", hz=[]), "no values"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(call, message):
    with pytest.raises(st.InputError, match=message):
        call()


def low_in_whole_space(hamiltonian):
    return st.spectrum("2x2", hamiltonian, charges="any")


@pytest.fixture(scope="module")
def in_usual_units():
    """A Hamiltonian whose terms are of order 1, and its four lowest levels."""
    hamiltonian = in_field(code_on("2x2"), 0.1)
    levels = exact_levels(code_on("2x2"), hamiltonian)[:4]
    assert levels == pytest.approx([-12.074] + [-12.020] * 3, abs=5e-4)
    return hamiltonian, levels


@pytest.mark.parametrize("unit", [1.38e-23, 1e-250, 3e8, 1e200])
def test_levels_do_not_depend_on_the_unit(in_usual_units, unit):
    hamiltonian, levels = in_usual_units
    for charges in ("any", None):
        spectrum = st.spectrum("2x2", unit * hamiltonian, charges=charges)
        assert np.divide(spectrum.levels, unit) == pytest.approx(levels, abs=1e-9, rel=0)
        assert spectrum.error < 1e-8 * unit
        _, lowest_as_shown, _ = spectrum.table().rows[0]
        assert float(lowest_as_shown) / unit == pytest.approx(levels[0], abs=1e-7)


@pytest.mark.parametrize("offset", [1e9, -1e12])
def test_an_offset_costs_no_product(in_usual_units, offset, monkeypatch):
    hamiltonian, levels = in_usual_units
    n_products = 0
    multiply = Product.__call__

    def counting(*arguments):
        nonlocal n_products
        n_products += 1
        return multiply(*arguments)

    monkeypatch.setattr(Product, "__call__", counting)
    low_in_whole_space(hamiltonian)
    n_without_offset = n_products
    shifted = low_in_whole_space(hamiltonian + offset)
    assert n_products == 2 * n_without_offset
    assert shifted.error < 1e-14 * abs(offset)
    assert np.subtract(shifted.levels, offset) == pytest.approx(levels, abs=shifted.error, rel=0)


@pytest.mark.parametrize("penalty", [1e4, 1e7, 1e10])
def test_a_large_penalty_leaves_only_the_digits_that_are_known(in_usual_units, penalty):
    hamiltonian, levels = in_usual_units
    total = hamiltonian + penalty * sum(1 - q for q in code_on("2x2").vertex_operators)
    spectrum = low_in_whole_space(total)
    assert spectrum.levels == pytest.approx(levels, abs=spectrum.error, rel=0)
    assert spectrum.error < 1e-12 * penalty
    for (_, shown, _), level in zip(spectrum.table().rows, levels, strict=True):
        _, decimals = shown.split(".")
        assert abs(float(shown) - level) < 10.0 ** -len(decimals)
    assert st.spectrum("2x2", total).levels == pytest.approx(levels, abs=1e-12, rel=0)


def test_levels_that_rounding_would_hide_are_refused(in_usual_units):
    hamiltonian, _ = in_usual_units
    penalty = 1e14 * sum(1 - q for q in code_on("2x2").vertex_operators)
    with pytest.raises(st.InputError, match="lower the largest"):
        low_in_whole_space(hamiltonian + penalty)


def test_a_large_offset_does_not_hide_a_term_that_is_not_hermitian():
    with pytest.raises(st.InputError, match="not Hermitian"):
        st.spectrum("2x2", 1e13 + 1j * Z([0]))


def test_a_solver_that_has_not_converged_gives_no_number(monkeypatch):
    monkeypatch.setattr(search, "available_bytes", lambda: 0)
    monkeypatch.setattr(solvers, "_LONGEST_LANCZOS", 2)
    with pytest.raises(st.InputError, match="did not converge"):
        low_in_whole_space(in_field(code_on("2x2"), 0.3, X))


@pytest.mark.parametrize("call", [st.spectrum, st.sweep])
def test_a_huge_lattice_is_refused_before_its_operators_are_built(call):
    code = st.SemionCode("30x30")
    with pytest.raises(st.TooLargeError, match=r"2\^899 states"):
        call(code)
    assert "vertex_operators" not in vars(code)
