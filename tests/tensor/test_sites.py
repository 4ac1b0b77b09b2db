"""An MPO acts on the qubits that it was made for, or is refused."""

import pickle

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, strategies

import semion_tn as st
from tests.support import code_on

X, Z = st.Operator.x, st.Operator.z
OUTPUTS = [f"k{e}" for e in range(12)]


def lazily_gated():
    state = st.peps("2x2")
    for site in state.sites:
        state.gate_(np.eye(2), site)
    return state


def sandwich(state, operator):
    return qtn.TensorNetwork(qtn.tensor_network_align(state.H, operator, state))


@pytest.mark.parametrize(
    "state",
    [
        lambda: st.peps("2x2"),
        lambda: st.anyons("2x2").peps("1"),
        lambda: pickle.loads(pickle.dumps(st.peps("2x2").H.copy())),
        lambda: st.peps("2x2").gate_with_op_lazy(st.mpo(X([0]), by_qubit=True)),
        lambda: st.mps("2x2"),
        lazily_gated,
        lambda: lazily_gated().gate(np.eye(4), (0, 3)),
    ],
)
@pytest.mark.parametrize(
    "use",
    [
        lambda state, operator: state.gate_with_op_lazy(operator),
        lambda state, operator: state.gate_with_op_lazy(operator.conj(), transpose=True),
        lambda state, operator: operator.apply(state),
        lambda state, operator: st.contract(sandwich(state, operator)),
        lambda state, operator: st.contract(operator & state),
    ],
)
def test_every_way_onto_the_wrong_edge_is_refused(state, use):
    with pytest.raises(st.InputError, match=r"site 0 of the MPO is qubit 3.*by_qubit=True"):
        use(state(), st.mpo(Z([3])))


def test_the_pepo_and_quimbs_own_sandwich_are_guarded():
    operator = st.mpo(code_on("2x2").plaquette_operators[1])
    for use in (
        st.pepo("2x2").gate_upper_with_op_lazy,
        st.pepo("2x2").gate_lower_with_op_lazy,
        st.peps("2x2").H.__and__,
    ):
        with pytest.raises(st.InputError, match="by_qubit"):
            use(operator)


@given(strategies.permutations(range(5)), strategies.integers(2, 5), strategies.booleans())
def test_an_mpo_in_any_order_is_right_or_refused(order, length, on_mps):
    sites = order[:length]
    operator = X(sites[:1]) + 2 * Z(sites[1:2])
    state = st.mps("2x2") if on_mps else st.peps("2x2")
    expected = st.sparse_matrix(operator, 12) @ st.ground_state("2x2").vector
    acted = state.gate_with_op_lazy(st.mpo(operator, sites, by_qubit=True))
    assert np.allclose(st.contract(acted, OUTPUTS).ravel(), expected)
    if sites[:2] != [0, 1]:
        with pytest.raises(st.InputError, match="would act on"):
            state.gate_with_op_lazy(st.mpo(operator, sites))


def moved_by_hand(retag):
    operator = st.mpo(X([3]) @ Z([0]), [3, 0]).view_as(qtn.TensorNetworkGenOperator, sites=(3, 0))
    operator.reindex_({"k0": "k3", "b0": "b3", "k1": "k0", "b1": "b0"})
    if retag:
        return st.peps("2x2").gate_with_op_lazy(operator.retag({"I0": "I3", "I1": "I0"}))
    return st.peps("2x2").reindex({"k3": "b3", "k0": "b0"}) & operator


@pytest.mark.parametrize(
    ("operator", "acted"),
    [
        (X([3]), lambda o: st.peps("2x2").gate_with_op_lazy(st.mpo(o, range(12)))),
        (X([0]) + Z([1]), lambda o: st.mpo(o).apply(st.peps("2x2"))),
        (X([0]), lambda o: st.peps("2x2").gate_with_op_lazy(st.mpo(o, [0, 7]))),
        (Z([1, 0]), lambda o: st.peps("2x2").gate_with_op_lazy(st.mpo(o))),
        (X([3]) @ Z([0]), lambda o: moved_by_hand(retag=False)),
        (X([3]) @ Z([0]), lambda o: moved_by_hand(retag=True)),
        (X([3]), lambda o: lazily_gated().reindex({"k3": "b0"}) & st.mpo(o).reindex({"k0": "k3"})),
    ],
)
def test_what_acts_on_the_right_edges_without_by_qubit_is_allowed(operator, acted):
    expected = st.sparse_matrix(operator, 12) @ st.ground_state("2x2").vector
    assert np.allclose(st.contract(acted(operator), OUTPUTS).ravel(), expected)


def test_an_mps_takes_an_mpo_in_its_own_order():
    code, order = code_on("2x2"), list(range(11, -1, -1))
    state, operator = st.mps(code, 0, order), code.vertex_operators[1]
    assert isinstance(state, qtn.MatrixProductState)
    twice = st.mpo(operator, order).apply(acted := st.mpo(operator, order).apply(state))
    assert (st.contract(state.H & acted), state.H @ twice) == pytest.approx((1, 1))
    for wrong in (st.mpo(operator, range(12)), st.mpo(operator, by_qubit=True)):
        with pytest.raises(st.InputError, match="`sites` of an MPS"):
            state.gate_with_op_lazy(wrong)


def test_dmrg_may_start_from_an_mps_in_another_order():
    operator = st.mpo(sum(Z([q]) for q in range(6)), range(5, -1, -1))
    dmrg = qtn.DMRG2(operator + 0.5 * st.mpo(sum(X([q]) for q in range(6))), p0=st.mps("sphere"))
    dmrg.solve(tol=1e-8)
    assert dmrg.energy == pytest.approx(-6 * 1.25**0.5)
