"""No value depends on the scale of the entries. The references are fractions and logarithms."""

import pickle
import tracemalloc
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, settings, strategies
from scipy.special import logsumexp

import semion_tn as st
from semion_tn.tensor.network import parity_array
from tests.support import code_on
from tests.tensor.support import close, gated_peps, random_indices, seeds, spin_rows

GREATEST = np.finfo(float).max
LEAST = 5e-324


def log_of_mean(lx, ly, fields):
    """ln ⟨∏ exp(field·σᶻ)⟩ in class 0, with a field for each edge, without any tensor network.

    σᶻ on an edge is the product of a spin on each plaquette beside it. So this is the mean over
    those spins, which is taken with a transfer matrix from row to row, in logarithms.
    """
    spins = spin_rows(lx)
    log_steps = np.zeros((ly, 2**lx, 2**lx))  # [y, the spins of row y, those of row y + 1]
    for field, (p, q) in zip(fields, code_on(f"{lx}x{ly}").lattice.edge_plaquettes, strict=True):
        if (q // lx - p // lx) % ly > 1:  # let q be in the row of p, or in the next
            p, q = q, p
        spin_p = spins[:, p % lx, None]
        spin_q = spins[:, q % lx, None]
        if p // lx != q // lx:
            spin_q = spin_q.T
        log_steps[p // lx] += field * spin_p * spin_q

    log_product = log_steps[0]
    for log_step in log_steps[1:]:
        log_product = logsumexp(log_product[:, :, None] + log_step, axis=1)
    return logsumexp(log_product.diagonal()) - lx * ly * np.log(2)


def exact_value(network):
    """The value of a real network, summed in fractions, without its exponent."""
    total = np.full((2,) * len(network.outputs), Fraction(0))
    for bits in product((0, 1), repeat=len(network.indices)):
        bit_of = dict(zip(network.indices, bits, strict=True))
        term = Fraction(1)
        for indices, array in network.tensors:
            term *= Fraction(array[tuple(bit_of[index] for index in indices)])
        total[tuple(bit_of[index] for index in network.outputs)] += term
    return total


def doublings(fraction):
    """About log2 of a fraction, or 0 for zero."""
    if fraction == 0:
        return 0
    return fraction.numerator.bit_length() - fraction.denominator.bit_length()


@pytest.mark.parametrize(("beta", "seed"), [(3, 0), (30, 1), (30, 2), (40, 3), (40, 4), (300, 5)])
def test_the_norm_of_a_frustrated_peps_is_exact_once_its_size_is_taken_off(beta, seed):
    fields = beta * np.random.default_rng(seed).choice([-1, 1], 108)
    norm = gated_peps("6x6", np.exp(np.outer(fields, [1, -1]))).make_norm()
    if beta > 3:
        with pytest.raises(st.TooLargeError, match="past a float"):
            st.contract(norm)

    norm.exponent = -log_of_mean(6, 6, 2 * fields) / np.log(10)
    assert st.contract(norm) == close(1, 1e-10)
    assert len(st.plan(norm).network.indices) == 36  # a spin for each plaquette, and no flip


def random_positive_tensors(rng, spread):
    """Tensors with entries of about 2^−spread to 2^spread. Some have a check, or other zeros."""
    tensors = []
    for _ in range(rng.integers(2, 12)):
        indices = random_indices(rng, "abcdef", rng.integers(4))
        shape = (2,) * len(indices)
        array = np.ldexp(rng.uniform(1, 2, shape), rng.integers(-spread - 50, spread, shape))
        masks = (1, 1, parity_array(len(indices)), rng.random(shape) < 0.9)
        tensors.append((indices, np.asarray(array * masks[rng.integers(4)])))
    return tensors


@settings(max_examples=150)
@given(seeds, strategies.sampled_from([10, 200, 500, 1020]), strategies.booleans())
def test_any_network_is_exact_at_any_scales(seed, spread, reduce):
    """Positive entries cannot cancel. Phases on an output then make the arithmetic complex."""
    rng = np.random.default_rng(seed)
    tensors = random_positive_tensors(rng, spread)
    tensors.append((("a",), np.ones(2)))
    exact = exact_value(st.Network(tuple(tensors), outputs=("a",)))
    exponent = -doublings(exact.max())

    phases = np.exp(1j * rng.normal(size=2)) if seed % 2 else np.ones(2)
    tensors.append((("a",), phases))
    value = st.contract(st.Network(tuple(tensors), ("a",), exponent), reduce=reduce)
    expected = (exact * Fraction(2) ** exponent).astype(float) * phases
    assert value == pytest.approx(expected, rel=1e-12, abs=1e-320)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize("unit", [1, 1j, 0.7 + 0.7j])
@pytest.mark.parametrize(
    "extremes",
    [
        pytest.param([(("a", "b"), np.array([[GREATEST] * 2, [LEAST] * 2]))], id="in one tensor"),
        pytest.param([((), np.array(GREATEST)), ((), np.array(LEAST))], id="as scalars"),
    ],
)
def test_entries_may_lie_at_both_ends_of_the_floats(reduce, unit, extremes):
    tensors = (*extremes, (("a",), np.array([LEAST, GREATEST])))
    real_factor = (("c",), np.full(2, GREATEST))
    exact = exact_value(st.Network((*tensors, real_factor))).item()
    exponent = -doublings(exact)

    turned_factor = (("c",), np.full(2, GREATEST * unit))
    value = st.contract(st.Network((*tensors, turned_factor), exponent=exponent), reduce=reduce)
    assert value == close(float(exact * Fraction(2) ** exponent) * unit)


@pytest.mark.parametrize("digits", [-300, -170, -20, 170, 300])
@pytest.mark.parametrize("bond", [2, 3, 5])
def test_a_network_of_any_bond_dimension_keeps_its_value_in_other_units(digits, bond):
    network = qtn.TN2D_rand(3, 3, bond, seed=0, dtype=complex)
    expected = network.contract(optimize="greedy")
    for tensor in network:
        tensor.modify(data=tensor.data * 10.0**digits)
    network.exponent = -9 * digits
    assert st.contract(network) == close(expected, 1e-13)


@settings(max_examples=15)
@given(seeds, strategies.sampled_from([3, 4]), strategies.sampled_from(["2GiB", "30KiB"]))
def test_a_gauge_on_the_bonds_changes_nothing_in_any_slice(seed, bond, memory):
    rng = np.random.default_rng(seed)
    network = qtn.TN2D_rand(4, 4, bond, seed=seed, dist="uniform")
    network.add_tensor(qtn.Tensor(np.arange(3.0), ["open"]))
    expected = network.contract(optimize="greedy").data
    for index in network.inner_inds():
        gauge = 2.0 ** rng.integers(-240, 240, bond)
        one_end, other_end = network.ind_map[index]
        network.tensor_map[one_end].multiply_index_diagonal_(index, gauge)
        network.tensor_map[other_end].multiply_index_diagonal_(index, 1 / gauge)
    budget = st.Budget(memory=memory if bond == 3 else "2GiB")
    assert st.contract(network, budget=budget) == close(expected)


def normalised_spin_glass(size, beta):
    """The partition function of a ±J model, with the exponent that makes its value 1."""
    fields = beta * np.random.default_rng(0).choice([-1, 1], 3 * size**2)
    sides = code_on(f"{size}x{size}").lattice.edge_plaquettes
    spin_products = np.array([[1, -1], [-1, 1]])
    tensors = []
    for field, (p, q) in zip(fields, sides, strict=True):
        tensors.append(((f"s{p}", f"s{q}"), np.exp(field * spin_products)))
    exponent = -log_of_mean(size, size, fields) / np.log(2) - size**2
    return st.Network(tuple(tensors), exponent=exponent)


@pytest.mark.thorough
def test_an_exponent_for_each_entry_stays_within_the_budget_and_runs_on_a_cluster(cluster):
    network = normalised_spin_glass(7, beta=60)
    memory = st.plan(network).peak_bytes  # just enough, if each array needed only one exponent
    plan = st.plan(network, budget=st.Budget(memory=memory))
    plan = pickle.loads(pickle.dumps(plan))
    assert plan.slices == 1
    value = plan.contract()  # this also loads the kernel, whose memory is not to be counted
    assert value == close(1, 1e-10)

    tracemalloc.start()
    plan.contract()
    _, measured_peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert measured_peak <= 1.1 * memory + 2**18

    assert st.contract(network, budget=st.Budget(memory=memory, client=cluster)) == value


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, complex(1, np.nan), complex(np.inf, 0)])
@pytest.mark.parametrize("reduce", [True, False])
def test_an_entry_or_an_exponent_that_is_no_finite_number_is_refused(bad, reduce):
    good = (("a", "b"), np.ones((2, 2)))
    with_quimb_exponent = st.Network((good,)).to_quimb()
    with_quimb_exponent.exponent = bad
    networks = [
        st.Network((good, (("a",), np.array([1, bad])))),
        st.Network((good, ((), bad))),
        st.Network((good,), exponent=bad),
        qtn.Tensor([1, bad], ["a"]),
        with_quimb_exponent,
    ]
    for network in networks:
        with pytest.raises(st.InputError, match="finite"):
            st.contract(network, reduce=reduce)


@pytest.mark.skipif(np.finfo(np.longdouble).max == GREATEST, reason="no long double")
@pytest.mark.parametrize("power", [-400, 400])
def test_long_doubles_past_a_float_are_refused(power):
    tensor = (("a",), np.full(2, np.longdouble(10) ** power))
    with pytest.raises(st.InputError, match="past double precision"):
        st.contract(st.Network((tensor,), exponent=-3 * power))
