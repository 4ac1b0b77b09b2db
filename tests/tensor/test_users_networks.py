"""Networks that users build in quimb, from our objects or from nothing."""

import numpy as np
import pytest
import quimb
import quimb.tensor as qtn
from hypothesis import given, strategies
from scipy.sparse.linalg import eigsh

import semion_tn as st
from tests.support import code_on

X, Z = st.Operator.x, st.Operator.z
SUPERPOSITION = [1, 2 + 1j, -3j, 0.5]


def deformed(lattice, beta):
    state = st.peps(lattice)
    for site in state.sites:
        state.gate_(np.diag(np.exp([beta, -beta])), site, contract=True)
    return state


def ising_by_transfer_matrix(lx, ly, coupling):
    """The mean over spins on the triangular torus, row by row, without the package."""
    rows = 1 - 2 * (np.arange(2**lx)[:, None] >> np.arange(lx) & 1)
    shifted = np.roll(rows, 1, axis=1)
    energy = (rows * shifted).sum(axis=1)[:, None] + rows @ rows.T + rows @ shifted.T
    return np.trace(np.linalg.matrix_power(np.exp(coupling * energy) / 2**lx, ly))


@pytest.mark.parametrize(("lx", "ly"), [(3, 2), (5, 4), (8, 8)])
def test_the_norm_of_a_deformed_state_is_the_ising_partition_function(lx, ly):
    norm = st.contract(deformed(f"{lx}x{ly}", 0.11).make_norm())
    assert norm == pytest.approx(ising_by_transfer_matrix(lx, ly, 0.22), rel=1e-11)
    assert norm != pytest.approx(ising_by_transfer_matrix(lx, ly, 0.11), rel=0.1)
    assert (lx, ly) != (3, 2) or norm == pytest.approx(2.882411645486, abs=1e-12)


def test_expectation_values_on_8x8():
    state, z = st.peps("8x8"), quimb.pauli("Z")
    gate = np.diag([1.0, 2, 3, 10])
    assert st.contract(state.H & state.gate(gate, (0, 100))) == pytest.approx(4)
    assert st.contract(state.H & state.gate(z & z & z, (0, 1, 5))) == pytest.approx(1)
    assert st.plan(state.make_norm()).width == 0


@given(strategies.integers(0, 10**6))
def test_any_network_has_the_value_that_quimb_gives_it(seed):
    rng = np.random.default_rng(seed)
    sizes = dict(
        zip("abcdef", rng.choice([1, 2, 4, 8] if seed % 2 else [1, 2, 3, 4, 5], 6), strict=True)
    )
    network = qtn.TensorNetwork([])
    for _ in range(rng.integers(1, 6)):
        indices = rng.choice(list(sizes), rng.integers(1, 4), replace=False).tolist()
        shape = [sizes[i] for i in indices]
        network |= qtn.Tensor(rng.normal(size=shape) * (rng.random(shape) < 0.8), indices)
    network.exponent = rng.normal()
    outputs = rng.permutation(sorted(network.ind_map))[: rng.integers(3)].tolist()
    operands = [item for t in network for item in (t.data, [ord(i) - 97 for i in t.inds])]
    expected = np.einsum(*operands, [ord(i) - 97 for i in outputs]) * 10**network.exponent
    for reduce in (True, False):
        found = st.contract(network, outputs, reduce=reduce)
        assert np.shape(found) == expected.shape and np.allclose(found, expected)


def test_other_dimensions_are_sliced_and_refused_under_the_same_budget():
    network = qtn.TN2D_rand(5, 5, 3, seed=0)
    plan = st.plan(network, budget=st.Budget(memory="20KiB"))
    assert plan.slices > 1 and plan.peak_bytes <= 20 * 1024
    assert plan.contract() == pytest.approx(network.contract(optimize="greedy"))
    with pytest.raises(st.TooLargeError, match="operations"):
        st.contract(network, budget=st.Budget(operations=100))


@pytest.mark.parametrize("name", ["3x2", "6x6"])
def test_our_mpos_sandwich_in_our_peps(name):
    code = code_on(name)
    total = code.logical("H") + 0.5 * code.plaquette_operators[0] + Z([0, 1, 5]) + 0.3 * X([1])
    state = st.peps(code, SUPERPOSITION)
    found = st.contract(state.H & state.gate_with_op_lazy(st.mpo(total, by_qubit=True)))
    assert found == pytest.approx(st.expectation(code, total, SUPERPOSITION, engine="algebra"))


def test_the_trace_of_the_pepo_with_an_error_in_it():
    code, projector = code_on("6x6"), st.pepo("6x6")
    error = st.mpo(X([21]) @ code.plaquette_operators[7] @ X([21]), by_qubit=True)
    untouched = {f"b{e}": f"k{e}" for e in range(108) if e not in error.sites}
    swapped = {f"{a}{e}": f"{b}{e}" for e in error.sites for a, b in ("kb", "bk")}
    trace = st.contract(projector.reindex(untouched) & error.reindex(swapped))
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
    vector, n = st.ground_state(name, state).vector, code_on(name).lattice.n_edges
    assert np.allclose(
        st.contract(st.mps(name, state), [f"k{e}" for e in range(n)]).ravel(), vector
    )
    assert np.allclose(
        st.contract(st.peps(name, state), [f"k{e}" for e in range(n)]).ravel(), vector
    )


def test_the_mps_has_the_least_bonds_and_any_order_of_sites():
    order = np.random.default_rng(0).permutation(12).tolist()
    tensor = st.ground_state("2x2", 3).vector.reshape((2,) * 12).transpose(order)
    state = st.mps("2x2", 3, order)
    assert np.allclose(state.to_dense().ravel(), tensor.ravel())
    ranks = [np.linalg.matrix_rank(tensor.reshape(2**k, -1)) for k in range(1, 12)]
    assert state.bond_sizes() == ranks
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
    n = code.lattice.n_edges
    hamiltonian = code.hamiltonian - field * sum(X([e]) for e in range(n))
    matrix, operator = st.linear_operator(hamiltonian, n), st.mpo(hamiltonian)
    exact = eigsh(matrix, 4, which="SA", v0=np.random.default_rng(0).normal(size=2**n))[0].min()
    operator.compress(cutoff=1e-24)
    dmrg = qtn.DMRG2(operator.conj(), bond_dims=bonds, cutoffs=1e-14, p0=st.mps(code, start))
    dmrg.opts["local_eig_ncv"] = 12  # quimb's 4 is slow to tell four close levels apart
    dmrg.solve(tol=1e-9, max_sweeps=len(bonds))
    vector = dmrg.state.to_dense().ravel()
    assert dmrg.energy == pytest.approx(exact, abs=2e-6)
    assert np.vdot(vector, matrix @ vector) == pytest.approx(dmrg.energy, abs=1e-9)
    # Without .conj() the energy would be the same, and the state the conjugate of the right one.
    assert np.vdot(vector.conj(), matrix @ vector.conj()).real > exact + 1e-4


def test_quimbs_two_traps_are_as_documented():
    y = 1j * X([0]) @ Z([0]) + 0.5 * Z([1])
    assert np.allclose(st.mpo(y).H.to_dense(), st.mpo(y).to_dense().conj())
    dmrg = qtn.DMRG2(st.mpo(y), p0=qtn.MPS_rand_state(2, 2, dtype=complex, seed=0))
    dmrg.solve()
    state = st.State.from_vector(dmrg.state.to_dense().ravel())
    assert (dmrg.energy, state.expectation(y)) == pytest.approx((-1.5, 0.5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.contract(np.eye(2)), "no network"),
        (lambda: st.contract(st.peps("2x2"), ["k99"]), "no tensor has the index"),
        (lambda: st.contract(st.peps("6x6")), "leave fewer indices open"),
        (lambda: st.contract(qtn.Tensor([np.nan, 1], ["a"])), "finite numbers"),
    ],
)
def test_bad_networks(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
