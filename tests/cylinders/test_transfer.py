"""What follows from the rows, against known values, an Ising model, and dense algebra."""

import math
import pickle
from dataclasses import asdict
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.linalg import expm
from scipy.optimize import brentq

import semion_tn as st
from semion_tn.cylinders import arnoldi
from tests.cylinders.support import GAUGED, LABELS, deformed, dense

MEANS = ("sigma_x", "sigma_z", "vertex", "plaquette")
CRITICAL = math.log(3) / 8  # the β_z at which the triangular Ising model orders
PAULIS = {"x": np.array([[0, 1], [1, 0]]), "z": np.diag([1, -1])}


def at(length, **settings):
    """The only point of a scan."""
    (point,) = st.transfer(length, **settings).points
    return point


def means_of(point):
    return [getattr(point, name) for name in MEANS]


def moduli(matrix):
    """The moduli of the eigenvalues, the largest first."""
    return np.sort(np.abs(np.linalg.eigvals(matrix)))[::-1]


def slope_at_0(function, step=1e-5):
    return (function(step) - function(-step)) / (2 * step)


@pytest.mark.parametrize(
    ("beta_x", "beta_z", "values"),
    [
        (0, 0.1, (1.3217171055, 1.3217171055, 1.4122908661, 1.4122908661)),
        (0.2, 0.05, (2.1272035542, 2.1534132721, 2.7250624294, 2.7577473861)),
        (0.5, 0, (53.4816024409, 129.9682456146, 186.9400853004, 653.2944768756)),
    ],
)
def test_the_growth_has_its_known_values(beta_x, beta_z, values):
    cases = product((3, 4), ("semion", "toric"))
    growths = [at(n, beta_x=beta_x, beta_z=beta_z, model=model).growth for n, model in cases]
    assert growths == pytest.approx(values, abs=1e-9, rel=0)


@pytest.mark.parametrize("gate", [None, [[1, 1], [1j, -1j]] / np.sqrt(2)])
@pytest.mark.parametrize("model", ["semion", "toric", GAUGED, st.LevinWenModel])
def test_without_a_deformation_the_anyons_are_orthonormal(model, gate):
    point = at(3, model=model, gate=gate)
    assert point.growth == pytest.approx(1)
    assert point.phase == "topological"
    assert np.allclose([list(row.values()) for row in point.eigenvalues.values()], np.eye(4))
    assert point.correlation_length is None
    assert point.unresolved["correlation_length"].startswith("< 0.0")
    if gate is None:
        assert means_of(point) == pytest.approx([0, 0, 1, -1])


def ising(length, coupling, seam=1):
    """The triangular Ising model's row, with each spin's weight halved.

    A `seam` of −1 turns round the couplings between the last spin and the first.
    """
    spins = np.array(list(product((1, -1), repeat=length)))  # [configuration, site]
    next_spins = np.roll(spins, -1, axis=1)
    next_spins[:, -1] *= seam
    within_row = (spins * next_spins).sum(axis=1)
    between_rows = spins @ (spins + next_spins).T
    return np.exp(coupling * (between_rows + within_row[:, None])) / 2**length


def even_and_odd_moduli(row):
    """An Ising row's eigenvalues on vectors that a flip of all spins keeps, and that it negates."""
    half = len(row) // 2
    direct = row[:half, :half]
    flipped = row[:half, ::-1][:, :half]
    return moduli(direct + flipped), moduli(direct - flipped)


@pytest.mark.parametrize("beta_z", [-0.7, -0.05, 0.02, CRITICAL, 0.25])
@pytest.mark.parametrize(("length", "model"), [(2, "toric"), (4, GAUGED), (5, "semion")])
def test_without_beta_x_it_is_the_triangular_ising_model(length, model, beta_z):
    point = at(length, beta_z=beta_z, model=model)
    *_, dyon, flux = point.eigenvalues
    coupling = 2 * beta_z

    even, odd = even_and_odd_moduli(ising(length, coupling))
    assert point.growth == pytest.approx(even[0], rel=1e-10)
    assert point.correlation_length == pytest.approx(1 / math.log(even[0] / even[1]), rel=1e-7)
    assert point.anyon_lengths[flux] == pytest.approx(1 / math.log(even[0] / odd[0]), rel=1e-7)

    twisted = moduli(ising(length, coupling, seam=-1))[0]
    assert point.eigenvalues[dyon][dyon] == pytest.approx(twisted / even[0], rel=1e-9)

    energy = slope_at_0(lambda step: math.log(moduli(ising(length, coupling + step))[0]))
    assert point.sigma_z == pytest.approx(energy / (3 * length), abs=1e-7)


@pytest.mark.parametrize("lengths", [(4, 5), pytest.param((8, 10), marks=pytest.mark.slow)])
def test_two_sizes_cross_within_a_percent_of_the_critical_point(lengths):
    def difference(beta_z):
        points = st.transfer(lengths, beta_z=beta_z).points
        narrow, wide = (point.anyon_lengths["s+s-"] / point.circumference for point in points)
        return wide - narrow

    assert brentq(difference, 0.13, 0.145, xtol=1e-5) == pytest.approx(CRITICAL, rel=0.01)


@pytest.mark.thorough
@settings(max_examples=8)
@given(
    strategies.integers(0, 10**6),
    strategies.sampled_from([2, 3, 4]),
    strategies.sampled_from(["semion", "toric", GAUGED]),
    strategies.sampled_from([1, 2]),
)
def test_eigenvalues_are_those_of_the_dense_rows(seed, length, model, rank):
    left, right = np.random.default_rng(seed).normal(size=(2, 2, 2 * rank)).view(complex)
    gate = left @ right.T
    point = at(length, gate=gate, model=model)
    labels = ("1", "e", "f", "m") if model == "toric" else LABELS
    spectra = {}
    for ket, bra in product(labels, repeat=2):
        row = st.transfer_operator(length, ket=ket, bra=bra, gate=gate, model=model)
        spectra[ket, bra] = moduli(dense(row))
    largest = {sector: values[0] for sector, values in spectra.items()}

    vacuum, *_, flux = labels
    growth = max(largest[vacuum, vacuum], largest[flux, flux])
    assert point.growth == pytest.approx(growth, rel=1e-9)

    first, second = spectra[point.axis, point.axis][:2]
    for (ket, bra), value in largest.items():
        assert point.eigenvalues[ket][bra] == pytest.approx(value / first, abs=1e-8)
        if point.overlaps[ket][bra] is not None:
            overlap = value / math.sqrt(largest[ket, ket] * largest[bra, bra])
            assert point.overlaps[ket][bra] == pytest.approx(overlap, abs=1e-7)

    if point.correlation_length is None:
        assert not 1e-6 < second / first < 1 - 1e-6
    else:
        assert math.exp(-1 / point.correlation_length) == pytest.approx(second / first, abs=1e-7)


@pytest.mark.parametrize(
    ("model", "length", "gate"),
    [
        (st.SemionCode, 2, [[1.02, 0.05 + 0.1j], [0.1j, 0.9 + 0.3j]]),
        pytest.param(GAUGED, 2, [[0.7, 0.75j], [0.7, -0.68j]], marks=pytest.mark.slow),
        pytest.param(st.SemionCode, 3, expm([[-0.02, 0.1], [0.1, 0.02]]), marks=pytest.mark.slow),
    ],
)
def test_means_are_those_of_a_long_torus(model, length, gate):
    point = at(length, gate=gate, model=model)
    code = model(f"{length}x10")
    state = deformed(st.anyons(code).peps(point.axis), gate)
    norm = st.contract(state.make_norm())

    def mean(operators):
        values = []
        for operator in operators:
            image = state.gate_with_op_lazy(st.mpo(operator, by_qubit=True))
            values.append(st.contract(state.H & image) / norm)
        return np.mean(values)

    expected = (
        mean(st.Operator.x([e]) for e in range(3)),
        mean(st.Operator.z([e]) for e in range(3)),
        mean(code.vertex_operators[:2]),
        mean(code.plaquette_operators[:1]),
    )
    assert means_of(point) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("model", ["semion", GAUGED])
@pytest.mark.parametrize("axis", "xz")
def test_a_mean_is_the_slope_of_the_growth(model, axis):
    gate = np.array([[1, 0.5j], [0.2, 0.6]])

    def log_growth(step):
        return at(3, gate=expm(step * PAULIS[axis]) @ gate, model=model).log_growth

    gates_in_row = 18  # on 9 qubits, in the ket and the bra
    mean = getattr(at(3, gate=gate, model=model), f"sigma_{axis}")
    assert mean == pytest.approx(slope_at_0(log_growth) / gates_in_row, abs=1e-7)


def mean_in_product_state(operator, qubit_state):
    """The mean of an operator if all its qubits are in the same state."""
    shape = (2,) * len(operator.qubits)
    axis_of = {qubit: axis for axis, qubit in enumerate(operator.qubits)}
    amplitudes = reduce(np.kron, [qubit_state] * len(shape)).reshape(shape)
    bits = np.indices(shape)
    image = amplitudes.copy()
    for qubits, table in operator.factors():
        image *= table[tuple(bits[axis_of[qubit]] for qubit in qubits)]
    image = np.flip(image, [axis_of[qubit] for qubit in operator.flips])
    return np.vdot(amplitudes, image)


@pytest.mark.parametrize("length", [2, 3, 5])
@pytest.mark.parametrize("model", [st.SemionCode, GAUGED])
def test_a_gate_of_rank_1_leaves_a_product_state(model, length):
    qubit_state = np.array([0.6, 0.48 + 0.64j])
    sigma_x = 0.576
    sigma_z = -0.28
    plaquette = mean_in_product_state(model("3x3").plaquette_operators[4], qubit_state)
    point = at(length, gate=np.outer(qubit_state, [1, 0.2j]), model=model)
    assert means_of(point) == pytest.approx([sigma_x, sigma_z, sigma_z**3, plaquette], abs=1e-9)


@pytest.mark.parametrize(
    ("settings", "phase", "confined"),
    [
        ({"beta_x": 0.1, "beta_z": 0.05}, "topological", ()),
        ({"beta_x": 0.1, "beta_z": 0.3}, "s+s- condensed", ("s+", "s-")),
        ({"beta_z": CRITICAL}, "open", ()),
        ({"beta_x": 0.6, "model": "toric"}, "e condensed", ("f", "m")),
        ({"beta_x": -0.6, "model": "toric"}, "e condensed", ("f", "m")),
        ({"beta_x": math.atanh(3**-0.5) / 2, "model": "toric"}, "open", ()),  # its critical point
        ({"beta_x": 0.4}, "topological", ()),  # a semion cannot condense
        ({"beta_x": 3}, "open", ()),  # critical loops
        ({"beta_z": -30}, "open", ()),  # critical dimers
    ],
)
def test_the_verdict_names_the_phase_and_the_anyons_that_condense_or_are_confined(
    settings, phase, confined
):
    point = at(5, **settings)
    assert (point.phase, point.confined) == (phase, confined)
    assert point.condensed == tuple(phase.split()[:-1])
    assert all(label in point.verdict for label in (*point.condensed, *confined))
    assert "circumference" in point.verdict


@pytest.mark.parametrize("beta", [30, 400, 1e6, 1e250])
def test_a_huge_beta_keeps_its_logarithm(beta):
    empty, dimers = st.transfer(3, beta_z=[beta, -beta]).points
    assert empty.log_growth == pytest.approx(18 * beta - math.log(8), rel=1e-14)
    # Only the rows with the most dimers are left, and they all have the same weight.
    densest_rows = np.rint(8 * ising(3, -20) / math.exp(60))
    packed = moduli(densest_rows)[0] / 8
    assert dimers.log_growth == pytest.approx(6 * beta + math.log(packed), rel=1e-12)
    assert (empty.sigma_z, dimers.sigma_z) == pytest.approx((1, -1 / 3))
    assert (empty.growth is None) == (beta > 30)
    assert empty.anyon_lengths["s+s-"] is None
    assert empty.unresolved["anyon_lengths s+s-"].startswith("> ")


@pytest.mark.parametrize("scale", [1e-310, 1e-20, 1e308])
def test_the_scale_of_a_gate_changes_only_the_growth(scale):
    gate = np.array([[1, 0.25j], [0, 0.5]])
    plain = at(3, gate=gate)
    scaled = at(3, gate=scale * gate)
    assert scaled.log_growth == pytest.approx(plain.log_growth + 18 * math.log(scale))
    assert scaled.growth is None
    assert scaled.plaquette == pytest.approx(plain.plaquette)


@pytest.mark.parametrize("beta", [1e-5, 1e-40, 1e-120, 1e-300])
def test_a_tiny_beta_gives_its_length_or_a_true_bound(beta):
    """To first order a semion zigzags along the axis, over two edges for each row."""
    point = at(3, beta_x=beta)
    expected = -1 / (math.log(8) + 2 * math.log(beta))
    assert point.growth == pytest.approx(1)
    if beta > 1e-200:
        assert point.anyon_lengths["s+"] == pytest.approx(expected, rel=0.05)
    else:
        assert point.anyon_lengths["s+"] is None
        assert expected < float(point.unresolved["anyon_lengths s+"].removeprefix("< "))


def test_a_solver_that_has_not_converged_gives_no_number(monkeypatch):
    monkeypatch.setattr(arnoldi, "MOST_STEPS", 2)
    scan = st.transfer(4, beta_x=0.5, beta_z=0.1)
    (point,) = scan.points
    numbers = [value for value in asdict(point).values() if isinstance(value, float)]
    assert numbers == [0.5, 0.1]  # only the betas
    rows = [*point.eigenvalues.values(), *point.overlaps.values(), point.anyon_lengths]
    assert {value for row in rows for value in row.values()} == {None}
    assert point.phase == "open"
    assert "not converged" in str(scan)
    assert "not converged" in str(point)


def test_a_leading_eigenvalue_that_is_not_alone_gives_no_means():
    point = at(3, gate=np.ones((2, 2)))
    assert point.growth > 0
    assert point.correlation_length is None
    assert point.sigma_x is None
    assert point.unresolved["sigma_x"] == "degenerate"


def test_a_power_of_the_row_gives_the_same_numbers(monkeypatch):
    plain = at(4, beta_x=0.8, beta_z=0.2)
    monkeypatch.setattr(arnoldi, "_PLAIN_STEPS", 4)
    powered = at(4, beta_x=0.8, beta_z=0.2)
    for name in ("growth", "correlation_length", "anyon_lengths", *MEANS):
        assert getattr(powered, name) == pytest.approx(getattr(plain, name), abs=1e-8)


def small_scan():
    return st.transfer(np.arange(2, 4), beta_x=(0, 0.1), beta_z=np.array(0.05), model=" Toric")


@pytest.fixture(scope="module")
def scan():
    return small_scan()


def test_a_scan_has_every_combination(scan):
    settings_of_points = [(point.circumference, point.beta_x) for point in scan.points]
    assert settings_of_points == [(2, 0), (2, 0.1), (3, 0), (3, 0.1)]


def test_a_scan_is_the_same_in_every_run_and_after_pickling(scan):
    assert scan == small_scan()
    assert scan == pickle.loads(pickle.dumps(scan))


def test_a_scan_shows_itself_in_a_terminal_and_a_notebook(scan):
    assert repr(scan) == "<TransferScan of the toric model: 4 points>"
    assert "<table>" in scan._repr_html_()
    assert "topological" in scan.points[0]._repr_html_()


def test_nothing_is_solved_before_a_size_is_refused(monkeypatch):
    monkeypatch.delattr(arnoldi, "_arnoldi")
    with pytest.raises(st.TooLargeError, match="circumference 20 needs 256 TiB"):
        st.transfer([3, 20])
    with pytest.raises(st.InputError, match="no values"):
        st.transfer([])
