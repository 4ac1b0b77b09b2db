from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy import sparse
from scipy.sparse.linalg import eigsh

import semion_tn as st
from semion_tn.spectra import search, solvers
from semion_tn.statevector.products import Product
from tests.support import code_on, summed, weighted_lists

X, Z = st.Operator.x, st.Operator.z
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


def with_charges(code, operator, charges):
    """The dense block of the full sparse matrix on the configurations with these charges."""
    n = code.lattice.n_edges
    signs = [st.sparse_matrix(q, n).diagonal().real for q in code.vertex_operators]
    kept = np.flatnonzero(
        np.all([s == (-1) ** (v in charges) for v, s in enumerate(signs)], axis=0)
    )
    return st.sparse_matrix(operator, n)[kept][:, kept].toarray()


@pytest.mark.parametrize(("lattice", "hz", "toric"), KNOWN)
def test_known_levels(lattice, hz, toric):
    (point,) = st.sweep(lattice, hz=hz, toric=toric).points
    assert point.levels == pytest.approx(KNOWN[lattice, hz, toric], abs=1e-8, rel=0)
    assert point.sector == "no charges, all homology classes"


@pytest.mark.thorough
def test_class_0_in_a_field_is_the_even_transverse_field_ising_model():
    lx, ly, field = 4, 3, 0.18
    n = lx * ly

    def on(pauli, *sites):
        return reduce(sparse.kron, [pauli if k in sites else sparse.eye(2) for k in range(n)])

    # In the basis of the transverse field, so that the even sector is a set of rows.
    bonds = [
        (y * lx + x, (y + dy) % ly * lx + (x + dx) % lx)
        for x, y in np.ndindex(lx, ly)
        for dx, dy in ((1, 0), (0, 1), (-1, 1))
    ]
    ising = -sum(on(sparse.diags([1.0, -1.0]), k) for k in range(n))
    ising -= field * sum(on(sparse.csr_array([[0.0, 1], [1, 0]]), *bond) for bond in bonds)
    even = np.flatnonzero(np.bitwise_count(np.arange(2**n)) % 2 == 0)
    expected = np.linalg.eigvalsh(ising.tocsr()[even][:, even].toarray())[:14] - 2 * n
    hamiltonian = in_field(code_on("4x3"), field)
    ours, other = (st.spectrum("4x3", hamiltonian, levels=14, homology_class=a) for a in (0, 1))
    assert ours.levels == pytest.approx(expected, abs=1e-9, rel=0)
    assert other.levels != pytest.approx(expected, abs=1e-3)
    assert np.ptp(expected[2:4]) < 1e-9  # so degenerate levels were among them


@pytest.mark.thorough
def test_the_sector_agrees_with_the_whole_space_on_3x2():
    code = code_on("3x2")
    hamiltonian = 0.7 * in_field(code, 0.1) + 0.3 * st.ToricCode("3x2").hamiltonian
    sector, whole = (st.spectrum(code, hamiltonian, levels=2, charges=c) for c in (None, "any"))
    assert whole.sector == "whole space" and whole.levels == pytest.approx(sector.levels, abs=1e-9)
    found = st.spectrum(code, hamiltonian, levels=128).levels
    assert found == pytest.approx(np.linalg.eigvalsh(with_charges(code, hamiltonian, ())))


@settings(max_examples=15)
@given(weighted_lists("2x2"), strategies.sampled_from([(), (0, 1), (2, 7), (0, 3, 4, 5)]))
def test_any_sum_in_any_sector(terms, charges):
    code = code_on("2x2")
    closed = st.OperatorSum((w, code.recovery(x=t.flips) @ t) for w, t in summed(terms).terms)
    closed @= code.logical("V") if len(terms) % 2 else code.plaquette_operators[0]
    hamiltonian = in_field(code, 0.2) + closed + closed.adjoint()
    found = st.spectrum(code, hamiltonian, levels=7, charges=charges)
    assert found.levels == pytest.approx(
        np.linalg.eigvalsh(with_charges(code, hamiltonian, charges))[:7]
    )
    state = found.state(5)
    assert np.allclose(state.copy().apply(hamiltonian).vector, found.levels[5] * state.vector)
    probe = code.logical("H") + Z([3]) + X([2]) + code.plaquette_operators[1]
    assert found.expectation(probe, 5) == pytest.approx(state.expectation(probe))


@pytest.mark.parametrize("lean", [False, True], ids=["ARPACK", "Lanczos"])
def test_every_copy_of_a_level_is_found(monkeypatch, lean):
    if lean:
        monkeypatch.setattr(search, "available_bytes", lambda: 0)
    assert st.spectrum("4x3", levels=30).levels == pytest.approx([-36] * 4 + [-32] * 26)
    code = code_on("2x2")
    found = st.spectrum(code, hamiltonian := in_field(code, 0.3, X), levels=6)
    start = np.random.default_rng(0).normal(size=4096)
    expected = np.sort(eigsh(st.sparse_matrix(hamiltonian, 12), 8, which="SA", v0=start, ncv=60)[0])
    assert (found.sector, found.levels) == ("whole space", pytest.approx(expected[:6], abs=1e-9))
    assert np.allclose(np.conj(found.vectors) @ np.transpose(found.vectors), np.eye(6), atol=1e-7)


def test_the_same_request_gives_the_same_states():
    first, second = (st.spectrum("5x2", levels=6) for _ in range(2))
    assert np.array_equal(first.vectors, second.vectors)


def test_other_surfaces():
    found = st.spectrum("genus2", levels=17)
    assert found.levels == pytest.approx([-37] * 16 + [-33])
    assert sorted(found.homology_classes[:16]) == list(range(16))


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
def test_bad_requests(call, message):
    with pytest.raises(st.InputError, match=message):
        call()


def low_in_whole_space(hamiltonian):
    return st.spectrum("2x2", hamiltonian, charges="any")


@pytest.fixture(scope="module")
def in_usual_units():
    hamiltonian = in_field(code_on("2x2"), 0.1)
    levels = np.linalg.eigvalsh(with_charges(code_on("2x2"), hamiltonian, ()))[:4]
    assert levels == pytest.approx([-12.074] + [-12.020] * 3, abs=5e-4)
    return hamiltonian, levels


@pytest.mark.parametrize("unit", [1.38e-23, 1e-250, 3e8, 1e200])
def test_levels_do_not_depend_on_the_unit(in_usual_units, unit):
    hamiltonian, levels = in_usual_units
    for charges in ("any", None):
        found = st.spectrum("2x2", unit * hamiltonian, charges=charges)
        assert np.divide(found.levels, unit) == pytest.approx(levels, abs=1e-9, rel=0)
        shown = float(found.table().rows[0][1])
        assert shown / unit == pytest.approx(levels[0], abs=1e-7) and found.error < 1e-8 * unit


@pytest.mark.parametrize("offset", [1e9, -1e12])
def test_an_offset_costs_no_product(in_usual_units, offset, monkeypatch):
    hamiltonian, levels = in_usual_units
    calls, call = [], Product.__call__
    monkeypatch.setattr(Product, "__call__", lambda *given: calls.append(1) or call(*given))
    low_in_whole_space(hamiltonian)
    plain, found = len(calls), low_in_whole_space(hamiltonian + offset)
    assert len(calls) == 2 * plain and found.error < 1e-14 * abs(offset)
    assert np.subtract(found.levels, offset) == pytest.approx(levels, abs=found.error, rel=0)


@pytest.mark.parametrize("penalty", [1e4, 1e7, 1e10])
def test_a_large_penalty_leaves_only_the_digits_that_are_known(in_usual_units, penalty):
    hamiltonian, levels = in_usual_units
    total = hamiltonian + penalty * sum(1 - q for q in code_on("2x2").vertex_operators)
    found = low_in_whole_space(total)
    assert found.levels == pytest.approx(levels, abs=found.error, rel=0)
    assert found.error < 1e-12 * penalty
    for (_, shown, _), level in zip(found.table().rows, levels, strict=True):
        assert abs(float(shown) - level) < 10.0 ** -len(shown.split(".")[1])
    assert st.spectrum("2x2", total).levels == pytest.approx(levels, abs=1e-12, rel=0)


def test_levels_that_rounding_would_hide_are_refused(in_usual_units):
    penalty = 1e14 * sum(1 - q for q in code_on("2x2").vertex_operators)
    with pytest.raises(st.InputError, match="lower the largest"):
        low_in_whole_space(in_usual_units[0] + penalty)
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
