"""Networks that users build in quimb, from our objects or from nothing."""

import numpy as np
import pytest
import quimb
import quimb.tensor as qtn
from hypothesis import given
from scipy.sparse.linalg import eigsh

import semion_tn as st
from tests.support import code_on
from tests.tensor.support import gated_peps, random_indices, seeds, spin_rows, vector_of

X = st.Operator.x
Z = st.Operator.z
SUPERPOSITION = [1, 2 + 1j, -3j, 0.5]
LETTERS = "abcdef"


def deformed_norm(lx, ly, beta):
    """The squared norm of ground state 0, with exp(β σᶻ) on every qubit."""
    diagonals = [np.exp([beta, -beta])] * (3 * lx * ly)
    return st.contract(gated_peps(f"{lx}x{ly}", diagonals).make_norm())


def ising_by_transfer_matrix(lx, ly, coupling):
    """The mean over spins on the triangular torus, row by row, without the package."""
    rows = spin_rows(lx)
    shifted = np.roll(rows, 1, axis=1)
    within_row = (rows * shifted).sum(axis=1)[:, None]
    between_rows = rows @ rows.T + rows @ shifted.T
    step = np.exp(coupling * (within_row + between_rows)) / 2**lx
    return np.trace(np.linalg.matrix_power(step, ly))


@pytest.mark.parametrize(("lx", "ly"), [(3, 2), (5, 4), (8, 8)])
def test_the_norm_of_a_deformed_state_is_the_ising_partition_function_at_twice_beta(lx, ly):
    norm = deformed_norm(lx, ly, beta=0.11)
    assert norm == pytest.approx(ising_by_transfer_matrix(lx, ly, 0.22), rel=1e-11)
    assert norm != pytest.approx(ising_by_transfer_matrix(lx, ly, 0.11), rel=0.1)


def test_the_norm_of_a_deformed_state_is_the_one_in_the_docs():
    assert deformed_norm(3, 2, beta=0.11) == pytest.approx(2.882411645486, abs=1e-12)


@pytest.fixture(scope="module")
def peps_on_8x8():
    return st.peps("8x8")


def test_two_distant_qubits_take_their_four_values_equally_often(peps_on_8x8):
    acted = peps_on_8x8.gate(np.diag([1.0, 2, 3, 10]), (0, 100))
    assert st.contract(peps_on_8x8.H & acted) == pytest.approx(4)


def test_a_vertex_operator_made_in_quimb_has_the_expectation_1(peps_on_8x8):
    z = quimb.pauli("Z")
    acted = peps_on_8x8.gate(z & z & z, (0, 1, 5))
    assert st.contract(peps_on_8x8.H & acted) == pytest.approx(1)


def test_nothing_is_left_to_contract_of_the_norm_of_a_peps(peps_on_8x8):
    assert st.plan(peps_on_8x8.make_norm()).width == 0


def random_quimb_network(rng, dimensions):
    """A few sparse tensors, over indices that have any of `dimensions`, and an exponent."""
    size_of = dict(zip(LETTERS, rng.choice(dimensions, len(LETTERS)), strict=True))
    network = qtn.TensorNetwork([])
    for _ in range(rng.integers(1, 6)):
        indices = random_indices(rng, LETTERS, rng.integers(1, 4))
        shape = [size_of[index] for index in indices]
        array = rng.normal(size=shape) * (rng.random(shape) < 0.8)
        network |= qtn.Tensor(array, indices)
    network.exponent = rng.normal()
    return network


@given(seeds)
def test_any_quimb_network_has_the_value_that_einsum_gives_it(seed):
    rng = np.random.default_rng(seed)
    dimensions = [1, 2, 4, 8] if seed % 2 else [1, 2, 3, 4, 5]
    network = random_quimb_network(rng, dimensions)
    outputs = rng.permutation(sorted(network.ind_map))[: rng.integers(3)].tolist()

    inputs = ",".join("".join(tensor.inds) for tensor in network)
    equation = inputs + "->" + "".join(outputs)
    expected = np.einsum(equation, *network.arrays) * 10**network.exponent
    for reduce in (True, False):
        value = st.contract(network, outputs, reduce=reduce)
        assert np.shape(value) == expected.shape
        assert np.allclose(value, expected)


def test_a_network_of_dimension_3_is_sliced_to_fit_the_memory():
    network = qtn.TN2D_rand(5, 5, 3, seed=0)
    plan = st.plan(network, budget=st.Budget(memory="20KiB"))
    assert plan.slices > 1
    assert plan.peak_bytes <= 20 * 1024
    assert plan.contract() == pytest.approx(network.contract(optimize="greedy"))


def test_a_network_of_dimension_3_is_refused_past_the_operations():
    network = qtn.TN2D_rand(5, 5, 3, seed=0)
    with pytest.raises(st.TooLargeError, match="operations"):
        st.contract(network, budget=st.Budget(operations=100))


@pytest.mark.parametrize("name", ["3x2", "6x6"])
def test_an_mpo_between_our_peps_gives_the_algebras_expectation(name):
    code = code_on(name)
    operator = code.logical("H") + 0.5 * code.plaquette_operators[0] + Z([0, 1, 5]) + 0.3 * X([1])
    state = st.peps(code, SUPERPOSITION)
    acted = state.gate_with_op_lazy(st.mpo(operator, by_qubit=True))
    expected = st.expectation(code, operator, SUPERPOSITION, engine="algebra")
    assert st.contract(state.H & acted) == pytest.approx(expected)


def test_the_trace_of_the_pepo_with_an_error_in_it_follows_table_1():
    code = code_on("6x6")
    mpo = st.mpo(X([21]) @ code.plaquette_operators[7] @ X([21]), by_qubit=True)
    # The PEPO's indices are joined to each other, or on the MPO's sites to its opposite ones.
    traced = {f"b{e}": f"k{e}" for e in range(108) if e not in mpo.sites}
    swapped = {}
    for e in mpo.sites:
        swapped[f"k{e}"] = f"b{e}"
        swapped[f"b{e}"] = f"k{e}"
    trace = st.contract(st.pepo("6x6").reindex(traced) & mpo.reindex(swapped))
    assert trace == pytest.approx(4 * (3 / 4 - 1 / 4))  # by Table I, P(B_7 = +1) = 3/4


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("3x2", 2),
        ("3x2", SUPERPOSITION),
        ("2x3", [0, 1, 1j, 0]),
        ("genus1", SUPERPOSITION),
        ("sphere", [2j]),
    ],
)
def test_the_mps_and_the_peps_are_the_state_vector(name, state):
    expected = st.ground_state(name, state).vector
    n_qubits = code_on(name).lattice.n_edges
    assert np.allclose(vector_of(st.mps(name, state), n_qubits), expected)
    assert np.allclose(vector_of(st.peps(name, state), n_qubits), expected)


def test_the_mps_in_any_order_of_sites_has_the_least_bonds():
    order = np.random.default_rng(0).permutation(12).tolist()
    amplitudes = st.ground_state("2x2", 3).vector.reshape((2,) * 12).transpose(order)
    state = st.mps("2x2", 3, order)
    assert np.allclose(state.to_dense().ravel(), amplitudes.ravel())
    schmidt_ranks = [np.linalg.matrix_rank(amplitudes.reshape(2**k, -1)) for k in range(1, 12)]
    assert state.bond_sizes() == schmidt_ranks


def test_an_mps_with_long_rows_is_refused():
    with pytest.raises(st.TooLargeError, match="short rows"):
        st.mps("20x20")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "field", "start", "bonds"),
    [
        ("2x2", 0.4, 0, [64] * 5),
        pytest.param("3x2", 0.1, [1, 0, -1, 0], [64, 128, 192], marks=pytest.mark.slow),
    ],
)
def test_dmrg_from_our_mps_reaches_scipys_energy(name, field, start, bonds):
    code = code_on(name)
    n_qubits = code.lattice.n_edges
    hamiltonian = code.hamiltonian - field * sum(X([e]) for e in range(n_qubits))
    matrix = st.linear_operator(hamiltonian, n_qubits)
    random_start = np.random.default_rng(0).normal(size=2**n_qubits)
    levels, _ = eigsh(matrix, 4, which="SA", v0=random_start)
    exact_energy = levels.min()

    mpo = st.mpo(hamiltonian)
    mpo.compress(cutoff=1e-24)
    dmrg = qtn.DMRG2(mpo.conj(), bond_dims=bonds, cutoffs=1e-14, p0=st.mps(code, start))
    dmrg.opts["local_eig_ncv"] = 12  # quimb's 4 is slow to tell four close levels apart
    dmrg.solve(tol=1e-9, max_sweeps=len(bonds))
    assert dmrg.energy == pytest.approx(exact_energy, abs=2e-6)

    vector = dmrg.state.to_dense().ravel()
    assert np.vdot(vector, matrix @ vector) == pytest.approx(dmrg.energy, abs=1e-9)
    # Without .conj() the energy would be the same, and the state the conjugate of the right one.
    assert np.vdot(vector.conj(), matrix @ vector.conj()).real > exact_energy + 1e-4


def complex_hamiltonian():
    """σʸ on qubit 0 plus σᶻ/2 on qubit 1, which is not its own transpose."""
    return 1j * X([0]) @ Z([0]) + 0.5 * Z([1])


def test_quimbs_h_only_conjugates_an_mpo():
    mpo = st.mpo(complex_hamiltonian())
    assert np.allclose(mpo.H.to_dense(), mpo.to_dense().conj())


def test_quimbs_dmrg_minimises_the_transpose():
    hamiltonian = complex_hamiltonian()
    dmrg = qtn.DMRG2(st.mpo(hamiltonian), p0=qtn.MPS_rand_state(2, 2, dtype=complex, seed=0))
    dmrg.solve()
    state = st.State.from_vector(dmrg.state.to_dense().ravel())
    assert dmrg.energy == pytest.approx(-1.5)
    assert state.expectation(hamiltonian) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.contract(np.eye(2)), "no network"),
        (lambda: st.contract(st.peps("2x2"), ["k99"]), "no tensor has the index"),
        (lambda: st.contract(st.peps("6x6")), "leave fewer indices open"),
        (lambda: st.contract(qtn.Tensor([np.nan, 1], ["a"])), "finite numbers"),
    ],
)
def test_a_bad_network_is_refused_with_the_reason(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
