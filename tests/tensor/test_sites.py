"""An MPO acts on the qubits that it was made for, or is refused."""

import pickle

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, strategies

import semion_tn as st
from tests.support import code_on
from tests.tensor.support import vector_of

X = st.Operator.x
Z = st.Operator.z
BACKWARDS = list(range(11, -1, -1))  # the qubits of 2x2


def lazily_gated_peps():
    """The PEPS with a separate tensor, the identity, on each of its physical indices."""
    state = st.peps("2x2")
    for site in state.sites:
        state.gate_(np.eye(2), site)
    return state


def sandwich(state, operator):
    return qtn.TensorNetwork(qtn.tensor_network_align(state.H, operator, state))


def is_ground_state_after(operator, acted):
    """Whether the network `acted` is `operator` applied to ground state 0 of 2x2."""
    expected = st.sparse_matrix(operator, 12) @ st.ground_state("2x2").vector
    return np.allclose(vector_of(acted, 12), expected)


STATES = {
    "peps": lambda: st.peps("2x2"),
    "anyon peps": lambda: st.anyons("2x2").peps("1"),
    "unpickled bra": lambda: pickle.loads(pickle.dumps(st.peps("2x2").H.copy())),
    "after an mpo": lambda: st.peps("2x2").gate_with_op_lazy(st.mpo(X([0]), by_qubit=True)),
    "mps": lambda: st.mps("2x2"),
    "after gates": lazily_gated_peps,
    "after a two-qubit gate": lambda: lazily_gated_peps().gate(np.eye(4), (0, 3)),
}
WAYS_TO_APPLY = {
    "lazily": lambda state, mpo: state.gate_with_op_lazy(mpo),
    "transposed": lambda state, mpo: state.gate_with_op_lazy(mpo.conj(), transpose=True),
    "apply": lambda state, mpo: mpo.apply(state),
    "sandwich": lambda state, mpo: st.contract(sandwich(state, mpo)),
    "join": lambda state, mpo: st.contract(mpo & state),
}


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("way", WAYS_TO_APPLY)
def test_every_way_onto_the_wrong_edge_is_refused(state, way):
    make_state = STATES[state]
    apply = WAYS_TO_APPLY[way]
    with pytest.raises(st.InputError, match=r"site 0 of the MPO is qubit 3.*by_qubit=True"):
        apply(make_state(), st.mpo(Z([3])))


@pytest.mark.parametrize("method", ["gate_upper_with_op_lazy", "gate_lower_with_op_lazy"])
def test_the_pepo_refuses_an_mpo_on_the_wrong_edges(method):
    mpo = st.mpo(code_on("2x2").plaquette_operators[1])
    apply = getattr(st.pepo("2x2"), method)
    with pytest.raises(st.InputError, match="by_qubit"):
        apply(mpo)


def test_a_bra_refuses_to_be_joined_to_an_mpo_on_the_wrong_edges():
    mpo = st.mpo(code_on("2x2").plaquette_operators[1])
    bra = st.peps("2x2").H
    with pytest.raises(st.InputError, match="by_qubit"):
        bra & mpo


@given(strategies.permutations(range(5)), strategies.integers(2, 5), strategies.booleans())
def test_an_mpo_in_any_order_is_right_or_refused(order, length, on_mps):
    sites = order[:length]
    operator = X([sites[0]]) + 2 * Z([sites[1]])
    state = st.mps("2x2") if on_mps else st.peps("2x2")
    acted = state.gate_with_op_lazy(st.mpo(operator, sites, by_qubit=True))
    assert is_ground_state_after(operator, acted)
    if sites[:2] != [0, 1]:
        with pytest.raises(st.InputError, match="would act on"):
            state.gate_with_op_lazy(st.mpo(operator, sites))


@pytest.mark.parametrize(
    ("operator", "sites"),
    [
        pytest.param(X([3]), range(12), id="on all the qubits"),
        pytest.param(X([0]), [0, 7], id="with the identity on the wrong site"),
        pytest.param(Z([1, 0]), None, id="in an order that changes nothing"),
    ],
)
def test_an_mpo_that_acts_on_the_right_edges_needs_no_by_qubit(operator, sites):
    acted = st.peps("2x2").gate_with_op_lazy(st.mpo(operator, sites))
    assert is_ground_state_after(operator, acted)


def test_a_sum_on_the_first_qubits_needs_no_by_qubit():
    operator = X([0]) + Z([1])
    acted = st.mpo(operator).apply(st.peps("2x2"))
    assert is_ground_state_after(operator, acted)


def moved_by_hand(operator):
    """The MPO of an operator on the sites [3, 0], with its indices renamed after those qubits."""
    mpo = st.mpo(operator, [3, 0]).view_as(qtn.TensorNetworkGenOperator, sites=(3, 0))
    return mpo.reindex_({"k0": "k3", "b0": "b3", "k1": "k0", "b1": "b0"})


def test_an_mpo_whose_indices_were_renamed_by_hand_is_allowed():
    operator = X([3]) @ Z([0])
    state = st.peps("2x2").reindex({"k3": "b3", "k0": "b0"})
    assert is_ground_state_after(operator, state & moved_by_hand(operator))


def test_an_mpo_whose_indices_and_tags_were_renamed_by_hand_is_allowed():
    operator = X([3]) @ Z([0])
    mpo = moved_by_hand(operator).retag({"I0": "I3", "I1": "I0"})
    assert is_ground_state_after(operator, st.peps("2x2").gate_with_op_lazy(mpo))


def test_an_mpo_that_is_joined_by_hand_through_a_gate_is_allowed():
    operator = X([3])
    state = lazily_gated_peps().reindex({"k3": "b0"})
    mpo = st.mpo(operator).reindex({"k0": "k3"})
    assert is_ground_state_after(operator, state & mpo)


def test_an_mps_takes_an_mpo_in_its_own_order():
    code = code_on("2x2")
    state = st.mps(code, 0, BACKWARDS)
    assert isinstance(state, qtn.MatrixProductState)
    stabilizer = st.mpo(code.vertex_operators[1], BACKWARDS)
    once = stabilizer.apply(state)
    twice = stabilizer.apply(once)
    assert st.contract(state.H & once) == pytest.approx(1)
    assert state.H @ twice == pytest.approx(1)


@pytest.mark.parametrize("options", [{"sites": range(12)}, {"by_qubit": True}])
def test_an_mps_refuses_an_mpo_in_another_order(options):
    code = code_on("2x2")
    state = st.mps(code, 0, BACKWARDS)
    stabilizer = st.mpo(code.vertex_operators[1], **options)
    with pytest.raises(st.InputError, match="`sites` of an MPS"):
        state.gate_with_op_lazy(stabilizer)


def test_dmrg_may_start_from_an_mps_in_another_order():
    z_field = st.mpo(sum(Z([q]) for q in range(6)), range(5, -1, -1))
    x_field = st.mpo(sum(X([q]) for q in range(6)))
    dmrg = qtn.DMRG2(z_field + 0.5 * x_field, p0=st.mps("sphere"))
    dmrg.solve(tol=1e-8)
    assert dmrg.energy == pytest.approx(-6 * 1.25**0.5)
