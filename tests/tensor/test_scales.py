"""No value depends on the scale of the entries. The references are fractions and logarithms."""

import pickle
import tracemalloc
import warnings
from fractions import Fraction
from functools import reduce
from itertools import cycle, product

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, settings, strategies
from scipy.special import logsumexp

import semion_tn as st
from semion_tn.engines.objects import ObjectEngine
from semion_tn.tensor.network import parity
from tests.support import code_on, gauged

X, Z = st.Operator.x, st.Operator.z
seeds = strategies.integers(0, 10**6)


def close(expected, rel=1e-12):
    """pytest's default would also accept anything within 1e-12 of a tiny number."""
    return pytest.approx(expected, rel=rel, abs=0)


def gated(name, diagonals):
    """Gate the qubits in turn, and go round again if there are more gates."""
    state = st.peps(name)
    for site, diagonal in zip(cycle(state.sites), diagonals):
        state.gate_(np.diag(diagonal), site, contract=True)
    return state


def log_of_mean(lx, ly, fields):
    """ln ⟨∏ exp(field·σᶻ)⟩ in class 0: the mean over a spin on each plaquette, row by row."""
    spins = 1 - 2 * (np.arange(2**lx)[:, None] >> np.arange(lx) & 1)
    steps = np.zeros((ly, 2**lx, 2**lx))
    for field, sides in zip(fields, code_on(f"{lx}x{ly}").lattice.edge_plaquettes, strict=True):
        p, q = sides if (sides[1] // lx - sides[0] // lx) % ly <= 1 else sides[::-1]
        here, there = spins[:, p % lx, None], spins[:, q % lx, None]
        steps[p // lx] += field * here * (there if p // lx == q // lx else there.T)
    whole = reduce(lambda a, b: logsumexp(a[:, :, None] + b, axis=1), steps)
    return logsumexp(whole.diagonal()) - lx * ly * np.log(2)


@pytest.mark.parametrize(("beta", "seed"), [(3, 0), (30, 1), (30, 2), (40, 3), (40, 4), (300, 5)])
def test_the_norm_of_a_frustrated_peps(beta, seed):
    fields = beta * np.random.default_rng(seed).choice([-1, 1], 108)
    norm = gated("6x6", np.exp(np.outer(fields, [1, -1]))).make_norm()
    if beta > 3:
        with pytest.raises(st.TooLargeError, match="past a float"):
            st.contract(norm)
    norm.exponent = -log_of_mean(6, 6, 2 * fields) / np.log(10)
    assert st.contract(norm) == close(1, 1e-10)
    assert len(st.plan(norm).network.indices) == 36  # a spin for each plaquette, and no flip


def exact(network):
    """A real network, summed in fractions."""
    total = np.full((2,) * len(network.outputs), Fraction(0))
    for bits in product((0, 1), repeat=len(network.indices)):
        at = dict(zip(network.indices, bits, strict=True))
        entries = (Fraction(array[tuple(at[i] for i in own)]) for own, array in network.tensors)
        total[tuple(at[i] for i in network.outputs)] += reduce(Fraction.__mul__, entries)
    return total


def doublings(number):
    return number.numerator.bit_length() - number.denominator.bit_length() if number else 0


@settings(max_examples=150)
@given(seeds, strategies.sampled_from([10, 200, 500, 1020]), strategies.booleans())
def test_any_network_at_any_scales(seed, spread, reduce):
    """Positive entries cannot cancel. Phases on an output then make the arithmetic complex."""
    rng, tensors = np.random.default_rng(seed), []
    for _ in range(rng.integers(2, 12)):
        own = tuple(rng.choice(list("abcdef"), rng.integers(4), replace=False).tolist())
        shape = (2,) * len(own)
        array = np.ldexp(rng.uniform(1, 2, shape), rng.integers(-spread - 50, spread, shape))
        masks = 1, 1, parity(*own)[1], rng.random(shape) < 0.9
        tensors.append((own, np.asarray(array * masks[rng.integers(4)])))
    tensors.append((("a",), np.ones(2)))
    expected = exact(st.Network(tuple(tensors), ("a",)))
    exponent = -doublings(expected.max())
    phases = np.exp(1j * rng.normal(size=2)) if seed % 2 else np.ones(2)
    found = st.contract(st.Network((*tensors, (("a",), phases)), ("a",), exponent), reduce=reduce)
    expected = (expected * Fraction(2) ** exponent).astype(float) * phases
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-320)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize("unit", [1, 1j, 0.7 + 0.7j])
def test_the_ends_of_the_floats(reduce, unit):
    greatest, least = np.finfo(float).max, 5e-324
    ends, other = np.array([[greatest, greatest], [least, least]]), np.array([least, greatest])
    for tensors in ([(("a", "b"), ends)], [((), np.array(greatest)), ((), np.array(least))]):
        real = st.Network((*tensors, (("a",), other), (("c",), np.full(2, greatest))))
        exponent = -doublings(expected := exact(real).item())
        turned = (*real.tensors[:-1], (("c",), np.full(2, greatest * unit)))
        found = st.contract(st.Network(turned, (), exponent), reduce=reduce)
        assert found == close(float(expected * Fraction(2) ** exponent) * unit)


@pytest.mark.parametrize("digits", [-300, -170, -20, 170, 300])
@pytest.mark.parametrize("bond", [2, 3, 5])
def test_other_dimensions_in_other_units(digits, bond):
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
        for number, power in zip(network.ind_map[index], (1, -1), strict=True):
            network.tensor_map[number].multiply_index_diagonal_(index, gauge**power)
    budget = st.Budget(memory=memory if bond == 3 else "2GiB")
    assert st.contract(network, budget=budget) == close(expected)


def spin_glass(size, beta):
    fields = beta * np.random.default_rng(0).choice([-1, 1], 3 * size**2)
    sides = code_on(f"{size}x{size}").lattice.edge_plaquettes
    tensors = tuple(
        ((f"s{p}", f"s{q}"), np.exp(field * np.array([[1, -1], [-1, 1]])))
        for field, (p, q) in zip(fields, sides, strict=True)
    )
    return st.Network(tensors, (), -log_of_mean(size, size, fields) / np.log(2) - size**2)


@pytest.mark.thorough
def test_an_exponent_for_each_entry_stays_within_the_budget_and_runs_on_a_cluster(cluster):
    network = spin_glass(7, 60)
    memory = st.plan(network).peak_bytes
    plan = pickle.loads(pickle.dumps(st.plan(network, budget=st.Budget(memory=memory))))
    assert plan.slices == 1 and (value := plan.contract()) == close(1, 1e-10)
    tracemalloc.start()
    plan.contract()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 1.1 * memory + 2**18
    assert st.contract(network, budget=st.Budget(memory=memory, client=cluster)) == value


@pytest.mark.parametrize("h", [1e-9, 3e-13, -1e-13, 1e-15, 1e-16, 1e-20, -1e-100, 1e-200, 1e-300])
def test_a_tiny_phase_on_every_qubit_counts_the_occupied_ones(h):
    ket = st.peps("6x6", 3 * (h < 0))
    bra = ket.H
    for site in ket.sites:
        ket.gate_(np.diag([1, np.exp(1j * h)]), site, contract=True)
    assert st.contract(bra & ket).imag / h == close(54, 1e-11)


@settings(max_examples=100)
@given(seeds, strategies.integers(10, 280))
def test_tiny_phases_survive_beside_signs_and_checks(seed, digits):
    """To first order, the imaginary part is the sum of each term times its total angle."""
    rng, real, angles = np.random.default_rng(seed), [], []
    for _ in range(rng.integers(2, 10)):
        own = tuple(rng.choice(list("abcdefg"), rng.integers(1, 4), replace=False).tolist())
        shape = (2,) * len(own)
        real.append((own, rng.uniform(1, 2, shape) * (1, parity(*own)[1])[rng.integers(2)]))
        angles.append(rng.uniform(0, 1, shape))
    h = 10.0**-digits
    turned = [
        (own, -a * (1 + 1j * h * angle)) for (own, a), angle in zip(real, angles, strict=True)
    ]
    slopes = [
        qtn.TensorNetwork(
            [qtn.Tensor(a * angles[k] if j == k else a, own) for j, (own, a) in enumerate(real)]
        ).contract(output_inds=(), optimize="greedy")
        for k in range(len(real))
    ]
    found = st.contract(st.Network(tuple(turned))) * (-1) ** len(real)
    assert found.imag / h == close(sum(slopes), 1e-9)


def test_a_tiny_phase_beside_large_ones_and_a_tiny_field():
    code = gauged(np.arange(8) ** 0.5)("4x4")
    found = st.contract(st.peps(code).H & gated(code, [[1, np.exp(3e-13j)]] * 48))
    assert found.imag / 3e-13 == close(24, 0.01)
    state = gated("4x4", [np.exp([1e-14, -1e-14])] * 48)
    assert st.contract(state.H & state.gate(np.diag([1, -1]), 5)) == close(2e-14, 0.05)


def test_a_tiny_phase_that_is_out_of_reach_is_refused():
    network = st.peps("6x6").H & gated("6x6", [[1, np.exp(1e-14j)]] * 108)
    with pytest.raises(st.TooLargeError, match="operations"):
        st.contract(network, budget=st.Budget(operations=1000))


@pytest.mark.thorough
def test_rounding_still_cancels_and_leaves_a_norm_real():
    angles = np.random.default_rng(0).normal(size=(30 * 48, 2))
    eighth = np.exp(0.25j * np.pi)
    with warnings.catch_warnings(action="error"):
        for network in (
            st.peps("8x8").H & gated("8x8", [[1, np.exp(1j * np.pi)]] * 192),
            gated("8x8", [[1, eighth * eighth]] * 192).make_norm(),
            gated("4x4", np.exp(1j * angles)).make_norm(),
            gated("10x10", [np.exp([0.3j, -1.3j])] * 300).make_norm(),
        ):
            plan = st.plan(network)
            assert (
                plan.width == 0 and plan.contract() == close(1) and plan.contract().dtype == float
            )


def test_what_only_many_roundings_explain_is_left_out_only_past_the_budget_and_with_a_warning():
    network = gated("6x6", [[1, 1 + 2e-14]] * 108).make_norm()
    assert st.contract(network) - 1 == close(108 * 2e-14, 0.02)
    with pytest.warns(UserWarning, match="leaves them out"):
        assert st.contract(network, budget=st.Budget(operations=100)) == close(1, 1e-11)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, complex(1, np.nan), complex(np.inf, 0)])
@pytest.mark.parametrize("reduce", [True, False])
def test_what_is_no_number_is_refused(bad, reduce):
    good = (("a", "b"), np.ones((2, 2)))
    in_quimb = st.Network((good,)).to_quimb()
    in_quimb.exponent = bad
    for network in (
        st.Network((good, (("a",), np.array([1, bad])))),
        st.Network((good, ((), bad))),
        st.Network((good,), (), bad),
        qtn.Tensor([1, bad], ["a"]),
        in_quimb,
    ):
        with pytest.raises(st.InputError, match="finite"):
            st.contract(network, reduce=reduce)


@pytest.mark.skipif(np.finfo(np.longdouble).max == np.finfo(float).max, reason="no long double")
@pytest.mark.parametrize("power", [-400, 400])
def test_long_doubles_past_a_float_are_refused(power):
    entries = np.full(2, np.longdouble(10) ** power)
    with pytest.raises(st.InputError, match="past double precision"):
        st.contract(st.Network(((("a",), entries),), (), -3 * power))


@given(seeds, strategies.sampled_from([8, 100, 300]))
def test_each_term_of_an_mpo_keeps_its_weight(seed, digits):
    """Terms that flip different qubits have different entries, so none can hide another."""
    rng, terms = np.random.default_rng(seed), []
    for flips in rng.choice(16, 6, replace=False):
        pauli = X(q for q in range(4) if flips >> q & 1) @ Z(
            np.flatnonzero(rng.integers(2, size=4))
        )
        terms.append((10 ** rng.uniform(-digits, digits) * np.exp(1j * rng.normal()), pauli))
    expected = sum(weight * st.sparse_matrix(pauli, 4).toarray() for weight, pauli in terms)
    outputs = [f"{side}{i}" for side in "kb" for i in range(4)]
    found = st.contract(st.mpo(st.OperatorSum(terms), range(4)), outputs)
    assert found.reshape(16, 16) == close(expected)


@pytest.mark.parametrize("small", [1e-12, 3e-14, 3e-14j, 1e-20j, 1e-200j])
def test_nearly_parallel_states_of_a_bond_are_not_merged(small):
    dense = st.mpo(X([1]) + small * Z([0]) @ X([1]) + Z([1])).to_dense()
    assert (dense[0, 1] - dense[2, 3]) / 2 == close(small, 0.01)


def test_weights_that_add_up_past_a_float_are_refused():
    with pytest.raises(st.InputError, match="more than a float"):
        st.mpo(1.5e308 * Z([0]) + 1.5e308)
    with pytest.raises(st.InputError, match="more than a float"):
        st.expectation("2x2", 1.5e308 * code_on("2x2").vertex_operators[0] + 1.5e308)


@pytest.mark.parametrize(("small", "unit"), [(1e-15, 1), (1e-100j, 1e-40), (1e-250, 1e300)])
def test_a_tiny_part_of_a_superposition_keeps_its_amplitudes(small, unit):
    code, state = code_on("2x2"), unit * np.array([1, 0, small, 0])
    expected = st.ground_state(code, 0).vector + small * st.ground_state(code, 2).vector
    for network in (st.peps(code, state), st.mps(code, state)):
        assert st.contract(network, [f"k{e}" for e in range(12)]).ravel() == close(expected)
    ones = code.lattice.class_representative(2)
    assert st.amplitude(code, ones, state) == close(expected[sum(1 << 11 - e for e in ones)])
    half = expected.reshape(128, 32)
    assert st.reduced_density_matrix(code, range(7), state) == close(half @ half.conj().T)


@pytest.mark.parametrize("unit", [1e-250, 1e-20, 1e20, 1e250])
def test_expectations_in_other_units(unit):
    code, state = code_on("3x2"), [1, 2 + 1j, -3j, 0.5]
    total = code.logical("H") + 0.5 * code.plaquette_operators[0] + 0.3j * Z([0, 1, 5])
    expected = unit * st.ground_state(code, state).expectation(total)
    ket = st.peps(code, state)
    acted = ket.gate_with_op_lazy(st.mpo(unit * total, by_qubit=True))
    assert st.expectation(code, unit * total, state) == close(expected)
    assert st.contract(ket.H & acted) == close(expected)
    assert st.contract(st.matrix_network(code, unit * total)).reshape(4, 4) / unit == pytest.approx(
        st.make_engine(code, "statevector").matrix(total)
    )


@pytest.mark.thorough
@pytest.mark.parametrize("unit", [1e-100, 1e8, 1e100])
def test_syndromes_in_other_units(unit):
    code = code_on("3x2")
    error = (0.3 + 0.4j) * X([1]) + 0.7 * X([1]) @ Z([4]) + 0.1j * X([1]) @ Z([1])
    expected = st.syndromes(code, error, engine="statevector").outcomes
    assert st.syndromes(code, unit * error, engine="tensor").outcomes == pytest.approx(expected)
    engines = ObjectEngine(code, st.Budget()), st.make_engine(code, "statevector")
    found = engines[0].flux_probabilities(unit * error, range(6)) / unit**2
    assert found == pytest.approx(engines[1].flux_probabilities(error, range(6)))


@pytest.mark.parametrize("angle", [1, 1e-3, 1e-5, 1e-7])
def test_a_small_rotation_is_no_multiple_of_1(angle):
    engine = st.make_engine("2x2", "tensor")
    for table in ([angle, -angle], [[angle, -angle], [-angle, angle]], [[0, 0], [0, angle]]):
        rotation = st.Operator(angles={tuple(range(np.ndim(table))): table})
        assert engine.scalar([rotation]) is None
        assert engine.scalar([rotation, rotation.adjoint()]) == 1
    assert engine.scalar([st.Operator(angles={(0,): [angle] * 2})]) == close(np.exp(1j * angle))
