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
from tests.cylinders.support import GAUGED, LABELS, deformed, dense
from tests.support import mutant

COMPLEX = np.array([[1.1, 0.3 - 0.2j], [0.1j, 0.7 + 0.4j]])
SINGULAR = np.outer([1, 2j], [0.8, 0.3 + 0.1j])


class Mirrored(st.SemionCode):
    """The complex conjugate of the semion code."""

    def corner_phase(self, *corner):
        return -super().corner_phase(*corner)


class Unsigned(st.SemionCode):
    """B_p = ∏σˣ: a flux on every hexagon of the toric code, which needs an even circumference."""

    def corner_phase(self, *corner):
        return 0


def trace(operator, rows):
    """The value of a torus that is made of so many rows."""
    return np.trace(np.linalg.matrix_power(dense(operator), rows))


def overlaps_of_ground_states(code, gate):
    """[bra's class, ket's class] after the gate on every qubit, by contraction of the PEPS."""
    states = [deformed(st.peps(code, homology_class), gate) for homology_class in range(4)]
    overlaps = np.zeros((4, 4), complex)
    for a, b in zip(*np.triu_indices(4), strict=True):
        overlaps[a, b] = st.contract(states[a].H & states[b])
        overlaps[b, a] = overlaps[a, b].conjugate()
    return overlaps


def anyon_basis(code):
    """[anyon, homology class], with the first coefficient of each anyon positive."""
    anyons = st.anyons(code)
    rows = []
    for label in LABELS:
        coefficients = np.array(anyons.coefficients(label))
        first = coefficients[np.abs(coefficients) > 0.1][0]
        rows.append(coefficients / np.sign(first))
    return np.array(rows)


def basis_vector(size, index):
    vector = np.zeros(size)
    vector[index] = 1
    return vector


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
    between_classes = overlaps_of_ground_states(code, gate)
    norm = between_classes[0, 0].real
    basis = anyon_basis(code)
    between_anyons = basis.conj() @ between_classes @ basis.T
    for (i, bra), (j, ket) in product(enumerate(LABELS), repeat=2):
        row = st.transfer_operator(length, gate=gate, model=model, ket=ket, bra=bra)
        assert trace(row, rows) == pytest.approx(between_anyons[i, j], abs=1e-11 * norm)
    whole = st.transfer_operator(length, gate=gate, model=model)
    assert trace(whole, rows) == pytest.approx(2 * norm)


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


def test_the_norm_on_3x3_has_its_known_value():
    row = st.transfer_operator(3, beta_x=0.2, beta_z=0.05)
    assert trace(row, 3) / 2 == pytest.approx(9.671314479363, abs=1e-11)


betas = strategies.floats(-3, 3) | strategies.sampled_from([1e-200, -1e-9])


@given(betas, betas)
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
    free_digits = length - 1 if anyons else length
    assert isinstance(row, LinearOperator)
    assert len(matrix) == 4**free_digits
    assert np.allclose(dense(row.H), matrix.conj().T)
    assert np.allclose(dense(row.T), matrix.T)
    assert np.array_equal(dense(pickle.loads(pickle.dumps(row))), matrix)
    whole_numbers = np.arange(2 * len(matrix))[::2]  # and not contiguous
    assert np.allclose(row @ whole_numbers, matrix @ whole_numbers)


def test_an_entry_of_a_long_row_is_the_product_of_its_vertices():
    length = 9
    before, after = np.random.default_rng(0).integers(4, size=(2, length))
    cylinder = Cylinder(Strip(GAUGED("3x3"), length), chosen_gate(0, 0, COMPLEX))
    up, down = cylinder.vertices()
    x = np.arange(length)
    up_factors = up[x, before, np.roll(before, -1), after]
    down_factors = down[x, before, np.roll(after, 1), after]
    expected = np.prod(up_factors * down_factors) * np.exp(cylinder.log_scale)

    row = st.transfer_operator(length, gate=COMPLEX, model=GAUGED)
    i = np.ravel_multi_index(after, (4,) * length)
    j = np.ravel_multi_index(before, (4,) * length)
    entry = (row @ basis_vector(4**length, j))[i]
    entry_of_adjoint = (row.H @ basis_vector(4**length, i))[j]
    assert entry == pytest.approx(expected, rel=1e-12, abs=0)
    assert entry_of_adjoint.conj() == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_product_leaves_its_vector_alone():
    vector = np.ones(64, complex)
    assert (st.transfer_operator(3, beta_x=0.3) @ vector).any()
    assert (vector == 1).all()


def test_arpack_finds_the_same_growth():
    (point,) = st.transfer(5, beta_x=0.45, beta_z=-0.1).points
    row = st.transfer_operator(5, beta_x=0.45, beta_z=-0.1)
    values = eigs(row, 3, rng=0, return_eigenvectors=False)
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
def test_bad_input_is_refused_with_its_cause(function, arguments, error, words):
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
def test_the_operator_refuses_bad_anyons_and_scales_beyond_a_float(arguments, words):
    with pytest.raises(st.InputError, match=words):
        st.transfer_operator(3, **arguments)


def test_plaquettes_that_were_replaced_are_not_overlooked():
    class Replaced(st.SemionCode):
        plaquette_operators = st.ToricCode("3x3").plaquette_operators

    with pytest.raises(st.ModelError, match="override `corner_phase`"):
        st.transfer(3, model=Replaced)
