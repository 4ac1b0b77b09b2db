"""The rows, against contraction of the PEPS on small tori, and against dense algebra."""

import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator, eigs

import semion_tn as st
from semion_tn.cylinders.gates import chosen_gate
from semion_tn.cylinders.rows import Cylinder
from semion_tn.cylinders.strip import Strip
from tests.support import gauged, mutant

LABELS = ("1", "s+", "s-", "s+s-")
GAUGED = gauged(np.random.default_rng(0).normal(size=8))
COMPLEX = np.array([[1.1, 0.3 - 0.2j], [0.1j, 0.7 + 0.4j]])
SINGULAR = np.outer([1, 2j], [0.8, 0.3 + 0.1j])


class Mirrored(st.SemionCode):
    def corner_phase(self, *corner):
        return -super().corner_phase(*corner)


class Unsigned(st.SemionCode):
    """B_p = ∏σˣ: a flux on every hexagon of the toric code, which needs an even circumference."""

    def corner_phase(self, *corner):
        return 0


def dense(operator):
    return operator @ np.eye(operator.shape[0])


def trace(operator, rows):
    return np.trace(np.linalg.matrix_power(dense(operator), rows))


def deformed(state, gate):
    for site in state.sites:
        state.gate_(gate, site, contract=True)
    return state


@pytest.mark.parametrize(
    ("model", "length", "rows", "gate"),
    [
        (st.SemionCode, 3, 2, COMPLEX),
        (st.SemionCode, 2, 3, SINGULAR),
        (GAUGED, 3, 2, COMPLEX),
        *(
            pytest.param(*case, COMPLEX, marks=pytest.mark.slow)
            for case in product((st.SemionCode, st.ToricCode, Mirrored, GAUGED), (2, 3, 4), (2, 3))
        ),
    ],
)
def test_traces_are_overlaps_on_a_torus_in_every_sector(model, length, rows, gate):
    code = model(f"{length}x{rows}")
    found = st.anyons(code)
    own = np.array([found.coefficients(a) for a in LABELS])
    own /= np.array([np.sign(row[np.abs(row) > 0.1][0]) for row in own])[:, None]
    states = [deformed(st.peps(code, a), gate) for a in range(4)]
    between = np.zeros((4, 4), complex)
    for a, b in zip(*np.triu_indices(4), strict=True):
        between[a, b] = st.contract(states[a].H & states[b])
        between[b, a] = between[a, b].conjugate()
    expected = own.conj() @ between @ own.T
    for (i, bra), (j, ket) in product(enumerate(LABELS), repeat=2):
        row = st.transfer_operator(length, gate=gate, model=model, ket=ket, bra=bra)
        assert trace(row, rows) == pytest.approx(expected[i, j], abs=1e-11 * between[0, 0].real)
    whole = st.transfer_operator(length, gate=gate, model=model)
    assert trace(whole, rows) == pytest.approx(2 * between[0, 0])


@pytest.mark.parametrize(
    ("model", "name"),
    [(st.ToricCode, "2x2"), (st.LevinWenModel, "3x2"), (st.OnShellModel, "2x3"), (Unsigned, "2x3")],
)
def test_any_model_with_ground_states_has_its_norm(model, name):
    code = model(name)
    length, rows = code.lattice.shape
    norm = st.contract(deformed(st.peps(code), COMPLEX).make_norm())
    pairs = product(("1", "s+s-"), repeat=2)
    sectors = [
        st.transfer_operator(length, gate=COMPLEX, model=code, ket=a, bra=b) for a, b in pairs
    ]
    assert sum(trace(row, rows) for row in sectors) == pytest.approx(2 * norm)


def test_the_norm_on_3x3():
    row = st.transfer_operator(3, beta_x=0.2, beta_z=0.05)
    assert trace(row, 3) / 2 == pytest.approx(9.671314479363, abs=1e-11)


@given(*[strategies.floats(-3, 3) | strategies.sampled_from([1e-200, -1e-9])] * 2)
def test_the_betas_are_the_exponential(beta_x, beta_z):
    gate = expm([[beta_z, beta_x], [beta_x, -beta_z]])
    ours = dense(st.transfer_operator(2, beta_x=beta_x, beta_z=beta_z))
    theirs = dense(st.transfer_operator(2, gate=gate))
    assert np.abs(ours - theirs).max() < 1e-11 * np.abs(theirs).max()


@pytest.mark.parametrize("length", [2, 3, 4])
@pytest.mark.parametrize("anyons", [{}, {"ket": "s+", "bra": "s+s-"}])
def test_it_is_a_linear_operator_with_an_adjoint(length, anyons):
    row = st.transfer_operator(length, gate=COMPLEX, model=GAUGED, **anyons)
    matrix = dense(row)
    assert isinstance(row, LinearOperator) and len(matrix) == 4 ** (length - bool(anyons))
    assert np.allclose(dense(row.H), matrix.conj().T) and np.allclose(dense(row.T), matrix.T)
    assert np.array_equal(dense(pickle.loads(pickle.dumps(row))), matrix)
    whole_numbers = np.arange(2 * len(matrix))[::2]
    assert np.allclose(row @ whole_numbers, matrix @ whole_numbers)


def test_an_entry_of_a_long_row_is_the_product_of_its_vertices():
    length, rng = 9, np.random.default_rng(0)
    row = st.transfer_operator(length, gate=COMPLEX, model=GAUGED)
    cylinder = Cylinder(Strip(GAUGED("3x3"), length), chosen_gate(0, 0, COMPLEX))
    up, down = cylinder.vertices()
    before, after = rng.integers(4, size=(2, length))
    x, shape = np.arange(length), (4,) * length
    entry = np.prod(
        up[x, before, np.roll(before, -1), after] * down[x, before, np.roll(after, 1), after]
    )
    i, j = np.ravel_multi_index(after, shape), np.ravel_multi_index(before, shape)
    found = (row @ np.eye(1, 4**length, j)[0])[i], (row.H @ np.eye(1, 4**length, i)[0])[j].conj()
    assert found == pytest.approx([entry * np.exp(cylinder.log_scale)] * 2, rel=1e-12, abs=0)


def test_a_product_leaves_its_vector_alone():
    vector = np.ones(64, complex)
    assert (st.transfer_operator(3, beta_x=0.3) @ vector).any() and (vector == 1).all()


def test_arpack_finds_the_same_growth():
    betas = {"beta_x": 0.45, "beta_z": -0.1}
    (point,) = st.transfer(5, **betas).points
    values = eigs(st.transfer_operator(5, **betas), 3, rng=0, return_eigenvectors=False)
    assert np.abs(values).max() == pytest.approx(point.growth, rel=1e-10)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"circumference": 1}, st.InputError, "2 or more"),
        ({"circumference": 3.5}, st.InputError, "whole number"),
        ({"circumference": "4"}, st.InputError, "whole number"),
        ({"circumference": 25}, st.TooLargeError, "circumference 25 needs .*iB"),
        ({"circumference": 10**12}, st.TooLargeError, "needs over"),
        ({"beta_x": np.nan}, st.InputError, "finite real"),
        ({"beta_z": 0.1j}, st.InputError, "finite real"),
        ({"beta_z": 1e308}, st.InputError, "projector"),
        ({"gate": np.eye(3)}, st.InputError, "2×2"),
        ({"gate": [[1, 0], [0]]}, st.InputError, "2×2"),
        ({"gate": [[1, np.inf], [0, 1]]}, st.InputError, "finite"),
        ({"gate": [[0, 1], [0, 1]]}, st.InputError, "no state is left"),
        ({"gate": np.eye(2), "beta_x": 0.1}, st.InputError, "both a gate and a β"),
        ({"model": "torik"}, st.InputError, "did you mean 'toric'"),
        ({"model": st.torus(3, 3)}, st.InputError, "or a SemionCode"),
        ({"model": mutant((0, 0, 0, 0), 1)}, st.ModelError, "even without charges"),
        ({"model": Unsigned}, st.ModelError, "frustrated"),
    ],
)
@pytest.mark.parametrize("function", [st.transfer, st.transfer_operator])
def test_bad_input(function, arguments, error, words):
    with pytest.raises(error, match=words):
        function(**{"circumference": 3} | arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"ket": "s+"}, "name both"),
        ({"ket": "s+", "bra": "s"}, "unknown anyon"),
        ({"beta_z": 400}, "range of a float"),
        ({"gate": 1e-100 * np.eye(2)}, "range of a float"),
    ],
)
def test_bad_input_to_the_operator(arguments, words):
    with pytest.raises(st.InputError, match=words):
        st.transfer_operator(3, **arguments)


def test_plaquettes_that_were_replaced_are_not_overlooked():
    class Replaced(st.SemionCode):
        plaquette_operators = st.ToricCode("3x3").plaquette_operators

    with pytest.raises(st.ModelError, match="override `corner_phase`"):
        st.transfer(3, model=Replaced)
