"""A tiny phase or field that is meant is kept. Only what rounding explains is taken to cancel."""

import warnings

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.tensor.network import parity_array
from tests.support import gauged
from tests.tensor.support import close, gated_peps, random_indices, seeds

X = st.Operator.x
Z = st.Operator.z


@pytest.mark.parametrize("h", [1e-9, 3e-13, -1e-13, 1e-15, 1e-16, 1e-20, -1e-100, 1e-200, 1e-300])
def test_a_tiny_phase_on_every_qubit_counts_the_occupied_ones(h):
    homology_class = 3 if h < 0 else 0
    ket = st.peps("6x6", homology_class)
    bra = ket.H
    for site in ket.sites:
        ket.gate_(np.diag([1, np.exp(1j * h)]), site, contract=True)
    assert st.contract(bra & ket).imag / h == close(54, 1e-11)  # half of the 108 edges


def value_in_quimb(tensors):
    network = qtn.TensorNetwork([qtn.Tensor(array, indices) for indices, array in tensors])
    return network.contract(output_inds=(), optimize="greedy")


@settings(max_examples=100)
@given(seeds, strategies.integers(10, 280))
def test_tiny_phases_survive_beside_signs_and_checks(seed, digits):
    """To first order in h, the imaginary part is the sum of each term times its total angle."""
    rng = np.random.default_rng(seed)
    real_tensors = []
    angles = []  # of each tensor's entries, in units of h
    for _ in range(rng.integers(2, 10)):
        indices = random_indices(rng, "abcdefg", rng.integers(1, 4))
        shape = (2,) * len(indices)
        array = rng.uniform(1, 2, shape)
        if rng.integers(2):
            array *= parity_array(len(indices))
        real_tensors.append((indices, array))
        angles.append(rng.uniform(0, 1, shape))

    h = 10.0**-digits
    turned_tensors = []
    slope = 0
    for k, (indices, array) in enumerate(real_tensors):
        turned_tensors.append((indices, -array * (1 + 1j * h * angles[k])))
        differentiated = list(real_tensors)
        differentiated[k] = (indices, array * angles[k])
        slope += value_in_quimb(differentiated)

    sign = (-1) ** len(turned_tensors)
    value = sign * st.contract(st.Network(tuple(turned_tensors)))
    assert value.imag / h == close(slope, 1e-9)


def test_a_tiny_phase_survives_beside_large_ones():
    code = gauged(np.arange(8) ** 0.5)("4x4")
    ket = gated_peps(code, [[1, np.exp(3e-13j)]] * 48)
    overlap = st.contract(st.peps(code).H & ket)
    assert overlap.imag / 3e-13 == close(24, 0.01)


def test_a_tiny_field_gives_a_tiny_magnetisation():
    state = gated_peps("4x4", [np.exp([1e-14, -1e-14])] * 48)
    magnetisation = st.contract(state.H & state.gate(np.diag([1, -1]), 5))
    assert magnetisation == close(2e-14, 0.05)


def test_a_tiny_phase_that_is_out_of_reach_is_refused():
    network = st.peps("6x6").H & gated_peps("6x6", [[1, np.exp(1e-14j)]] * 108)
    with pytest.raises(st.TooLargeError, match="operations"):
        st.contract(network, budget=st.Budget(operations=1000))


def overlap_after_rounded_signs():
    return st.peps("8x8").H & gated_peps("8x8", [[1, np.exp(1j * np.pi)]] * 192)


def norm_after_rounded_quarter_turns():
    eighth_turn = np.exp(0.25j * np.pi)
    return gated_peps("8x8", [[1, eighth_turn * eighth_turn]] * 192).make_norm()


def norm_after_thirty_phases_on_each_qubit():
    angles = np.random.default_rng(0).normal(size=(30 * 48, 2))
    return gated_peps("4x4", np.exp(1j * angles)).make_norm()


def norm_after_equal_phases_on_a_large_lattice():
    return gated_peps("10x10", [np.exp([0.3j, -1.3j])] * 300).make_norm()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "make_network",
    [
        overlap_after_rounded_signs,
        norm_after_rounded_quarter_turns,
        norm_after_thirty_phases_on_each_qubit,
        norm_after_equal_phases_on_a_large_lattice,
    ],
)
def test_rounding_cancels_without_a_warning_and_leaves_a_norm_real(make_network):
    with warnings.catch_warnings(action="error"):
        plan = st.plan(make_network())
        value = plan.contract()
    assert plan.width == 0
    assert value == close(1)
    assert value.dtype == float


def test_what_only_many_roundings_explain_is_left_out_only_past_the_budget_and_with_a_warning():
    norm = gated_peps("6x6", [[1, 1 + 2e-14]] * 108).make_norm()
    assert st.contract(norm) - 1 == close(108 * 2e-14, 0.02)
    with pytest.warns(UserWarning, match="leaves them out"):
        assert st.contract(norm, budget=st.Budget(operations=100)) == close(1, 1e-11)


@pytest.mark.parametrize("small", [1e-12, 3e-14, 3e-14j, 1e-20j, 1e-200j])
def test_nearly_parallel_states_of_a_bond_are_not_merged(small):
    dense = st.mpo(X([1]) + small * Z([0]) @ X([1]) + Z([1])).to_dense()
    assert (dense[0, 1] - dense[2, 3]) / 2 == close(small, 0.01)


ROTATION_TABLES = {
    "Z": np.array([1, -1]),
    "ZZ": np.array([[1, -1], [-1, 1]]),
    "controlled": np.array([[0, 0], [0, 1]]),
}


@pytest.mark.parametrize("angle", [1, 1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize("kind", ROTATION_TABLES)
def test_a_small_rotation_is_no_multiple_of_1_until_it_is_undone(angle, kind):
    engine = st.make_engine("2x2", "tensor")
    table = angle * ROTATION_TABLES[kind]
    qubits = tuple(range(table.ndim))
    rotation = st.Operator(angles={qubits: table})
    assert engine.scalar([rotation]) is None
    assert engine.scalar([rotation, rotation.adjoint()]) == 1


@pytest.mark.parametrize("angle", [1, 1e-3, 1e-5, 1e-7])
def test_a_small_global_phase_is_a_multiple_of_1(angle):
    engine = st.make_engine("2x2", "tensor")
    global_phase = st.Operator(angles={(0,): [angle, angle]})
    assert engine.scalar([global_phase]) == close(np.exp(1j * angle))
