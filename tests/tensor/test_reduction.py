"""The reduction changes no value, and leaves little of the networks that it is meant for."""

import numpy as np
import opt_einsum
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.tensor.layers import flux_network, on_shell_network, projector_network
from semion_tn.tensor.network import parity
from tests.support import code_on, factor_lists, gauged, multiplied, mutant

LETTERS = list("abcdefghijkl")


def random_tensor(rng, indices):
    shape = (2,) * len(indices)
    dense = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    check = parity(*indices, odd=bool(rng.integers(2)))[1]
    bits = np.indices(shape)
    phases = 1j ** (
        np.tensordot(rng.integers(4, size=len(shape)), bits, 1) + 2 * bits[0] * bits[-1]
    )
    signs = (-1.0) ** (bits[0] * bits[-1])
    kinds = (
        check,
        check,
        dense * check,
        dense,
        dense * (rng.random(shape) < 0.7),
        phases,
        phases * check,
        signs,
    )
    return kinds[rng.integers(len(kinds))]


def random_network(seed):
    """Checks, phases, tensors with zeros and dense ones, over hyper-indices. Some have inverses."""
    rng, tensors = np.random.default_rng(seed), []
    letters = LETTERS[: rng.integers(5, 13)]
    for _ in range(rng.integers(1, 10)):
        indices = tuple(rng.choice(letters, rng.integers(1, 6), replace=False).tolist())
        tensors.append((indices, array := random_tensor(rng, indices)))
        if rng.integers(4) == 0 and array.all():
            extra = tuple(rng.choice(sorted(set(LETTERS) - set(indices)), 1).tolist())
            tensors.append((indices + extra, np.multiply.outer(1 / array, [1, 3])))
    used = sorted({i for indices, _ in tensors for i in indices})
    return st.Network(tuple(tensors), tuple(rng.permutation(used)[: rng.integers(4)].tolist()), 3)


def by_einsum(network):
    operands = [item for indices, array in network.tensors for item in (array, indices)]
    return 2**network.exponent * opt_einsum.contract(*operands, network.outputs)


@settings(max_examples=500)
@given(strategies.integers(0, 10**6))
def test_reduction_keeps_the_value_of_any_network(seed):
    network = random_network(seed)
    assert np.allclose(st.contract(network), by_einsum(network))


@settings(max_examples=40)
@given(strategies.integers(0, 10**6))
def test_checks_with_signs_are_summed_by_rank(seed):
    rng, lattice = np.random.default_rng(seed), st.load_lattice("5x4")
    tensors = [parity(*map(str, edges)) for edges in lattice.vertex_edges]
    cut = lattice.dual_cycles[0] if rng.integers(2) else lattice.vertex_edges[3]
    tensors += [((str(e), "hub"), np.array([[1, 1], [1, -1]])) for e in cut]
    tensors += [((str(e),), rng.normal(size=2)) for e in rng.integers(60, size=rng.integers(3))]
    network = st.Network(tuple(tensors), ("hub",))
    assert np.allclose(st.contract(network), st.contract(network, reduce=False))
    assert st.plan(network).width <= 4


@settings(max_examples=10)
@given(factor_lists("2x2"))
def test_reduction_keeps_matrix_elements(factors):
    network = st.matrix_network(code_on("2x2"), multiplied(factors))
    assert np.allclose(st.contract(network), st.contract(network, reduce=False))


@pytest.mark.parametrize(
    "model",
    [
        st.SemionCode,
        st.LevinWenModel,
        st.ToricCode,
        mutant((1, 1, 0, 1), 1),
        gauged(np.arange(8) ** 0.5),
    ],
)
def test_reduction_keeps_every_kind_of_network(model):
    code = model("2x2")
    flux = flux_network(code, code.pauli(x=[1], z=[4]), range(4))
    for network in (st.trace_network(code), on_shell_network(code), projector_network(code), flux):
        assert np.allclose(st.contract(network), st.contract(network, reduce=False))


@pytest.mark.parametrize("model", [st.SemionCode, gauged(np.arange(8) ** 0.5)])
@pytest.mark.parametrize("lattice", ["9x8", "genus2"])
def test_nothing_wide_is_left_of_the_codes_networks(model, lattice):
    code = model(lattice)
    assert st.plan(st.trace_network(code)).width == 0
    for network in (st.matrix_network(code, code.plaquette_operators[0]), projector_network(code)):
        assert st.plan(network).width == 4 * code.lattice.genus  # that of the result


def test_a_small_deformation_is_not_taken_for_rounding():
    ring = [((f"s{k}", f"s{(k + 1) % 5}"), np.exp(1e-9 * np.eye(2))) for k in range(5)]
    assert st.contract(st.Network(tuple(ring))) / 32 - 1 == pytest.approx(2.5e-9, rel=1e-5)


def test_entries_far_apart_in_size_are_all_kept():
    tiny, huge = (np.array([[1, 1], [2.0**power] * 2]) for power in (-600, 600))
    tensors = [(("a", b), tiny * [1, 3]) for b in "bc"] + [(("a", b), huge * [1, 3]) for b in "de"]
    assert st.contract(st.Network(tuple(tensors))) == pytest.approx(2 * 4**4)


@pytest.mark.parametrize("size", [1e160, 1e200, 1e300])
def test_one_tensor_may_span_the_whole_range_of_floats(size):
    entries = np.array([size, 1 / size])
    assert st.contract(st.Network(((("a",), entries), (("a",), entries[::-1])))) == pytest.approx(2)


def test_the_trace_on_a_mesh_of_7200_triangles():
    torus = st.load_lattice("60x60")
    assert st.degeneracy(st.surface(torus.vertex_plaquettes), engine="tensor").dimension == 4
