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
from tests.support import gauged

LABELS = ("1", "s+", "s-", "s+s-")
MEANS = ("sigma_x", "sigma_z", "vertex", "plaquette")
GAUGED = gauged(np.random.default_rng(0).normal(size=8))
CRITICAL = math.log(3) / 8


def at(length, **settings):
    (point,) = st.transfer(length, **settings).points
    return point


def moduli(matrix):
    return np.sort(np.abs(np.linalg.eigvals(matrix)))[::-1]


@pytest.mark.parametrize(
    ("beta_x", "beta_z", "values"),
    [
        (0, 0.1, (1.3217171055, 1.3217171055, 1.4122908661, 1.4122908661)),
        (0.2, 0.05, (2.1272035542, 2.1534132721, 2.7250624294, 2.7577473861)),
        (0.5, 0, (53.4816024409, 129.9682456146, 186.9400853004, 653.2944768756)),
    ],
)
def test_known_growths(beta_x, beta_z, values):
    cases = product((3, 4), ("semion", "toric"))
    found = [at(n, beta_x=beta_x, beta_z=beta_z, model=model).growth for n, model in cases]
    assert found == pytest.approx(values, abs=1e-9, rel=0)


@pytest.mark.parametrize("gate", [None, [[1, 1], [1j, -1j]] / np.sqrt(2)])
@pytest.mark.parametrize("model", ["semion", "toric", GAUGED, st.LevinWenModel])
def test_without_a_deformation_the_anyons_are_orthonormal(model, gate):
    point = at(3, model=model, gate=gate)
    assert point.growth == pytest.approx(1) and point.phase == "topological"
    assert np.allclose([list(row.values()) for row in point.eigenvalues.values()], np.eye(4))
    assert point.correlation_length is None
    assert point.unresolved["correlation_length"].startswith("< 0.0")
    if gate is None:
        assert [getattr(point, name) for name in MEANS] == pytest.approx([0, 0, 1, -1])


def ising(length, coupling, seam=1):
    """The triangular Ising model's row, with each spin's weight halved."""
    spins = np.array(list(product((1, -1), repeat=length)))
    beside = np.roll(spins, -1, axis=1) * ([1] * (length - 1) + [seam])
    within = (spins * beside).sum(axis=1)
    return np.exp(coupling * (spins @ (spins + beside).T + within[:, None])) / 2**length


@pytest.mark.parametrize("beta_z", [-0.7, -0.05, 0.02, CRITICAL, 0.25])
@pytest.mark.parametrize(("length", "model"), [(2, "toric"), (4, GAUGED), (5, "semion")])
def test_without_beta_x_it_is_the_triangular_ising_model(length, model, beta_z):
    point, row = at(length, beta_z=beta_z, model=model), ising(length, 2 * beta_z)
    half = len(row) // 2
    even, odd = (moduli(row[:half, :half] + sign * row[:half, ::-1][:, :half]) for sign in (1, -1))
    assert point.growth == pytest.approx(even[0], rel=1e-10)
    assert point.correlation_length == pytest.approx(1 / math.log(even[0] / even[1]), rel=1e-7)
    *_, dyon, flux = point.eigenvalues
    assert point.anyon_lengths[flux] == pytest.approx(1 / math.log(even[0] / odd[0]), rel=1e-7)
    twisted = moduli(ising(length, 2 * beta_z, seam=-1))[0]
    assert point.eigenvalues[dyon][dyon] == pytest.approx(twisted / even[0], rel=1e-9)
    ends = [math.log(moduli(ising(length, 2 * beta_z + step))[0]) for step in (-1e-5, 1e-5)]
    assert point.sigma_z == pytest.approx(np.diff(ends)[0] / 2e-5 / (3 * length), abs=1e-7)


@pytest.mark.parametrize("lengths", [(4, 5), pytest.param((8, 10), marks=pytest.mark.slow)])
def test_two_sizes_cross_within_a_percent_of_the_critical_point(lengths):
    def difference(beta_z):
        points = st.transfer(lengths, beta_z=beta_z).points
        return np.diff([p.anyon_lengths["s+s-"] / p.circumference for p in points])[0]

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
    own = {"gate": left @ right.T, "model": model}
    point, unit = at(length, **own), np.eye(4 ** (length - 1))
    labels = ("1", "e", "f", "m") if model == "toric" else LABELS
    found = {
        (a, b): moduli(st.transfer_operator(length, ket=a, bra=b, **own) @ unit)
        for a, b in product(labels, repeat=2)
    }
    first, second = found[point.axis, point.axis][:2]
    assert point.growth == pytest.approx(max(found[a, a][0] for a in labels[::3]), rel=1e-9)
    for (a, b), (value, *_) in found.items():
        assert point.eigenvalues[a][b] == pytest.approx(value / first, abs=1e-8)
        if point.overlaps[a][b] is not None:
            overlap = value / math.sqrt(found[a, a][0] * found[b, b][0])
            assert point.overlaps[a][b] == pytest.approx(overlap, abs=1e-7)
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
    point, code = at(length, gate=gate, model=model), model(f"{length}x10")
    state = st.anyons(code).peps(point.axis)
    for site in state.sites:
        state.gate_(np.array(gate), site, contract=True)
    norm = st.contract(state.make_norm())

    def mean(operators):
        acted = (state.gate_with_op_lazy(st.mpo(own, by_qubit=True)) for own in operators)
        return np.mean([st.contract(state.H & own) / norm for own in acted])

    expected = (
        mean(st.Operator.x([e]) for e in range(3)),
        mean(st.Operator.z([e]) for e in range(3)),
        mean(code.vertex_operators[:2]),
        mean(code.plaquette_operators[:1]),
    )
    assert [getattr(point, name) for name in MEANS] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("model", ["semion", GAUGED])
@pytest.mark.parametrize("axis", "xz")
def test_a_mean_is_the_slope_of_the_growth(model, axis):
    gate, pauli = np.array([[1, 0.5j], [0.2, 0.6]]), {"x": np.eye(2)[::-1], "z": np.diag([1, -1])}
    ends = [at(3, gate=expm(t * pauli[axis]) @ gate, model=model).log_growth for t in (-1e-5, 1e-5)]
    mean = getattr(at(3, gate=gate, model=model), f"sigma_{axis}")
    assert mean == pytest.approx(np.diff(ends)[0] / 2e-5 / 18, abs=1e-7)


@pytest.mark.parametrize("length", [2, 3, 5])
@pytest.mark.parametrize("model", [st.SemionCode, GAUGED])
def test_a_gate_of_rank_1_leaves_a_product_state(model, length):
    qubit, code = np.array([0.6, 0.48 + 0.64j]), model("3x3")
    point = at(length, gate=np.outer(qubit, [1, 0.2j]), model=model)
    b = code.plaquette_operators[4]
    amplitudes = reduce(np.kron, [qubit] * 12)
    phases = np.ones((2,) * 12, complex)
    for qubits, table in b.factors():
        phases *= table[tuple(np.indices(phases.shape)[b.qubits.index(q)] for q in qubits)]
    acted = np.flip(phases * amplitudes.reshape(phases.shape), list(map(b.qubits.index, b.flips)))
    expected = 0.576, -0.28, -(0.28**3), np.vdot(amplitudes, acted)
    assert [getattr(point, name) for name in MEANS] == pytest.approx(expected, abs=1e-9)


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
def test_verdicts(settings, phase, confined):
    point = at(5, **settings)
    assert (point.phase, point.confined) == (phase, confined)
    assert point.condensed == tuple(phase.split()[:-1])
    assert all(label in point.verdict for label in (*point.condensed, *confined))
    assert "circumference" in point.verdict


@pytest.mark.parametrize("beta", [30, 400, 1e6, 1e250])
def test_a_huge_beta_keeps_its_logarithm(beta):
    empty, dimers = st.transfer(3, beta_z=[beta, -beta]).points
    assert empty.log_growth == pytest.approx(18 * beta - math.log(8), rel=1e-14)
    packed = moduli(np.rint(8 * ising(3, -20) / math.exp(60)))[0] / 8
    assert dimers.log_growth == pytest.approx(6 * beta + math.log(packed), rel=1e-12)
    assert (empty.sigma_z, dimers.sigma_z) == pytest.approx((1, -1 / 3))
    assert (empty.growth is None) == (beta > 30) and empty.anyon_lengths["s+s-"] is None
    assert empty.unresolved["anyon_lengths s+s-"].startswith("> ")


@pytest.mark.parametrize("scale", [1e-310, 1e-20, 1e308])
def test_the_scale_of_a_gate_changes_only_the_growth(scale):
    gate = np.array([[1, 0.25j], [0, 0.5]])
    plain, scaled = at(3, gate=gate), at(3, gate=scale * gate)
    assert scaled.log_growth == pytest.approx(plain.log_growth + 18 * math.log(scale))
    assert scaled.growth is None and scaled.plaquette == pytest.approx(plain.plaquette)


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
    assert numbers == [0.5, 0.1] and point.phase == "open"
    tables = *point.eigenvalues.values(), *point.overlaps.values(), point.anyon_lengths
    assert {value for row in tables for value in row.values()} == {None}
    assert "not converged" in str(scan) and "not converged" in str(point)


def test_a_leading_eigenvalue_that_is_not_alone_gives_no_means():
    point = at(3, gate=np.ones((2, 2)))
    assert point.growth and point.correlation_length is None
    assert point.sigma_x is None and point.unresolved["sigma_x"] == "degenerate"


def test_a_defective_eigenvalue_has_the_error_that_it_should():
    rng = np.random.default_rng(0)
    turn = np.linalg.qr(rng.normal(size=(50, 50)))[0]
    matrix = np.diag([0.5] * 4 + [0.1] * 46) + np.diag([1.0] * 3 + [0] * 46, 1)
    found = arnoldi.leading((turn @ matrix @ turn.T).dot, rng.normal(size=50) + 0j, 1e-15)
    assert 1e-6 < abs(found.value - 0.5) < found.error < 0.01


@pytest.mark.parametrize("seed", [6, 12])
def test_the_largest_of_a_crowd_of_eigenvalues_is_found(seed):
    """One that stands apart converges first, and the many restarts strain the basis."""
    rng = np.random.default_rng(seed)
    crowded = 0.95 * np.exp(0.1j * rng.normal(size=300)) * rng.uniform(0.9, 1, 300)
    values = np.array([-0.94, *crowded])
    found = arnoldi.leading(lambda v: values * v, rng.normal(size=301) + 0j, 1e-15)
    assert abs(found.value) == pytest.approx(np.abs(values).max(), rel=1e-10)


def test_eigenvalues_that_a_power_merges_keep_their_modulus_but_give_no_vector(monkeypatch):
    monkeypatch.setattr(arnoldi, "_PLAIN_STEPS", 2)
    rng = np.random.default_rng(2)
    values = np.array([0.9, 0.9 * np.exp(2j * np.pi / arnoldi._POWER), *rng.uniform(0, 0.8, 98)])
    found = arnoldi.leading(lambda v: values * v, rng.normal(size=100) + 0j, 1e-15)
    assert abs(abs(found.value) - 0.9) <= found.error < 1e-11 and found.residual > 0.01


def test_a_power_of_the_row_gives_the_same_numbers(monkeypatch):
    plain = at(4, beta_x=0.8, beta_z=0.2)
    monkeypatch.setattr(arnoldi, "_PLAIN_STEPS", 4)
    powered = at(4, beta_x=0.8, beta_z=0.2)
    for name in ("growth", "correlation_length", "anyon_lengths", *MEANS):
        assert getattr(powered, name) == pytest.approx(getattr(plain, name), abs=1e-8)


def test_a_scan_has_every_combination_and_is_the_same_in_every_run():
    def scan():
        return st.transfer(np.arange(2, 4), beta_x=(0, 0.1), beta_z=np.array(0.05), model=" Toric")

    found = scan()
    assert [(p.circumference, p.beta_x) for p in found.points] == list(product((2, 3), (0, 0.1)))
    assert found == scan() == pickle.loads(pickle.dumps(found))
    assert repr(found) == "<TransferScan of the toric model: 4 points>"
    assert "<table>" in found._repr_html_() and "topological" in found.points[0]._repr_html_()


def test_nothing_is_solved_before_a_size_is_refused(monkeypatch):
    monkeypatch.delattr(arnoldi, "_arnoldi")
    with pytest.raises(st.TooLargeError, match="circumference 20 needs 256 TiB"):
        st.transfer([3, 20])
    with pytest.raises(st.InputError, match="no values"):
        st.transfer([])
