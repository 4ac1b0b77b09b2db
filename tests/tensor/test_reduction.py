"""The reduction changes no value, and leaves little of the networks that it is meant for."""

import numpy as np
import opt_einsum
import pytest
from hypothesis import given, settings

import semion_tn as st
from semion_tn.tensor.layers import flux_network, on_shell_network, projector_network
from semion_tn.tensor.network import parity, parity_array
from tests.support import code_on, factor_lists, gauged, multiplied, mutant
from tests.tensor.support import random_indices, seeds

LETTERS = "abcdefghijkl"
IRRATIONAL_GAUGE = gauged(np.arange(8) ** 0.5)


def random_array(rng, rank):
    """One of the kinds of tensor that the steps of the reduction look for, or a dense one."""
    shape = (2,) * rank
    dense = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    check = parity_array(rank, bool(rng.integers(2)))
    bits = np.indices(shape)
    linear_quarters = np.tensordot(rng.integers(4, size=rank), bits, 1)
    phases = 1j ** (linear_quarters + 2 * bits[0] * bits[-1])
    signs = (-1.0) ** (bits[0] * bits[-1])
    with_zeros = dense * (rng.random(shape) < 0.7)
    kinds = (check, check, dense * check, dense, with_zeros, phases, phases * check, signs)
    return kinds[rng.integers(len(kinds))]


def random_network(seed):
    """Random tensors over indices that many may share. Some come with one that cancels them."""
    rng = np.random.default_rng(seed)
    letters = LETTERS[: rng.integers(5, 13)]
    tensors = []
    for _ in range(rng.integers(1, 10)):
        indices = random_indices(rng, letters, rng.integers(1, 6))
        array = random_array(rng, len(indices))
        tensors.append((indices, array))
        if rng.integers(4) == 0 and array.all():
            extra_index = random_indices(rng, sorted(set(LETTERS) - set(indices)), 1)
            tensors.append((indices + extra_index, np.multiply.outer(1 / array, [1, 3])))
    used = sorted(st.Network(tuple(tensors)).indices)
    outputs = rng.permutation(used)[: rng.integers(4)].tolist()
    return st.Network(tuple(tensors), tuple(outputs), exponent=3)


def value_by_einsum(network):
    operands = []
    for indices, array in network.tensors:
        operands += [array, indices]
    return 2**network.exponent * opt_einsum.contract(*operands, network.outputs)


def reduction_keeps_the_value(network):
    return np.allclose(st.contract(network), st.contract(network, reduce=False))


@settings(max_examples=500)
@given(seeds)
def test_reduction_keeps_the_value_of_any_network(seed):
    network = random_network(seed)
    assert np.allclose(st.contract(network), value_by_einsum(network))


@settings(max_examples=40)
@given(seeds)
def test_checks_with_signs_are_summed_by_rank(seed):
    """The loops on a torus, with a sign for crossing a cut if "hub" is set, and a few weights."""
    rng = np.random.default_rng(seed)
    lattice = st.load_lattice("5x4")
    tensors = [parity(*map(str, edges)) for edges in lattice.vertex_edges]
    cut = lattice.dual_cycles[0] if rng.integers(2) else lattice.vertex_edges[3]
    for e in cut:
        tensors.append(((str(e), "hub"), np.array([[1, 1], [1, -1]])))
    for e in rng.integers(lattice.n_edges, size=rng.integers(3)):
        tensors.append(((str(e),), rng.normal(size=2)))

    network = st.Network(tuple(tensors), outputs=("hub",))
    assert reduction_keeps_the_value(network)
    assert st.plan(network).width <= 4


@settings(max_examples=10)
@given(factor_lists("2x2"))
def test_reduction_keeps_matrix_elements(factors):
    assert reduction_keeps_the_value(st.matrix_network(code_on("2x2"), multiplied(factors)))


@pytest.mark.parametrize(
    "model",
    [st.SemionCode, st.LevinWenModel, st.ToricCode, mutant((1, 1, 0, 1), 1), IRRATIONAL_GAUGE],
)
def test_reduction_keeps_every_kind_of_network(model):
    code = model("2x2")
    error = code.pauli(x=[1], z=[4])
    assert reduction_keeps_the_value(st.trace_network(code))
    assert reduction_keeps_the_value(on_shell_network(code))
    assert reduction_keeps_the_value(projector_network(code))
    assert reduction_keeps_the_value(flux_network(code, error, range(4)))


@pytest.mark.parametrize("model", [st.SemionCode, IRRATIONAL_GAUGE])
@pytest.mark.parametrize("lattice", ["9x8", "genus2"])
def test_nothing_wider_than_the_result_is_left_of_the_codes_networks(model, lattice):
    code = model(lattice)
    width_of_matrix = 4 * code.lattice.genus
    assert st.plan(st.trace_network(code)).width == 0
    assert st.plan(st.matrix_network(code, code.plaquette_operators[0])).width == width_of_matrix
    assert st.plan(projector_network(code)).width == width_of_matrix


def test_a_small_deformation_is_not_taken_for_rounding():
    coupling = np.exp(1e-9 * np.eye(2))
    ring = [((f"s{k}", f"s{(k + 1) % 5}"), coupling) for k in range(5)]
    mean = st.contract(st.Network(tuple(ring))) / 2**5
    assert mean - 1 == pytest.approx(2.5e-9, rel=1e-5)


def test_entries_far_apart_in_size_are_all_kept():
    tiny = np.array([[1, 3], [2.0**-600, 3 * 2.0**-600]])
    huge = np.array([[1, 3], [2.0**600, 3 * 2.0**600]])
    tensors = ((("a", "b"), tiny), (("a", "c"), tiny), (("a", "d"), huge), (("a", "e"), huge))
    assert st.contract(st.Network(tensors)) == pytest.approx(2 * 4**4)


@pytest.mark.parametrize("size", [1e160, 1e200, 1e300])
def test_one_tensor_may_span_the_whole_range_of_floats(size):
    entries = np.array([size, 1 / size])
    tensors = ((("a",), entries), (("a",), entries[::-1]))
    assert st.contract(st.Network(tensors)) == pytest.approx(2)


def test_the_trace_is_found_on_a_mesh_of_7200_triangles():
    mesh = st.surface(st.load_lattice("60x60").vertex_plaquettes)
    assert st.degeneracy(mesh, engine="tensor").dimension == 4
