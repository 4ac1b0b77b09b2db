"""The weights of a sum, and the coefficients of a state, may be in any units, however far apart."""

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.engines.objects import ObjectEngine
from tests.support import code_on
from tests.tensor.support import close, seeds, vector_of

X = st.Operator.x
Z = st.Operator.z


@given(seeds, strategies.sampled_from([8, 100, 300]))
def test_each_term_of_an_mpo_keeps_its_weight(seed, digits):
    """Terms that flip different qubits have different entries, so none can hide another."""
    rng = np.random.default_rng(seed)
    terms = []
    for flip_mask in rng.choice(16, 6, replace=False):
        x_qubits = [q for q in range(4) if (flip_mask >> q) & 1]
        z_qubits = np.flatnonzero(rng.integers(2, size=4))
        weight = 10 ** rng.uniform(-digits, digits) * np.exp(1j * rng.normal())
        terms.append((weight, X(x_qubits) @ Z(z_qubits)))
    expected = sum(weight * st.sparse_matrix(pauli, 4).toarray() for weight, pauli in terms)

    rows = [f"k{i}" for i in range(4)]
    columns = [f"b{i}" for i in range(4)]
    entries = st.contract(st.mpo(st.OperatorSum(terms), range(4)), rows + columns)
    assert entries.reshape(16, 16) == close(expected)


def test_an_mpo_whose_weights_add_up_past_a_float_is_refused():
    with pytest.raises(st.InputError, match="more than a float"):
        st.mpo(1.5e308 * Z([0]) + 1.5e308)


def test_an_expectation_whose_weights_add_up_past_a_float_is_refused():
    with pytest.raises(st.InputError, match="more than a float"):
        st.expectation("2x2", 1.5e308 * code_on("2x2").vertex_operators[0] + 1.5e308)


@pytest.mark.parametrize(("small", "unit"), [(1e-15, 1), (1e-100j, 1e-40), (1e-250, 1e300)])
def test_a_tiny_part_of_a_superposition_keeps_its_amplitudes(small, unit):
    code = code_on("2x2")
    state = unit * np.array([1, 0, small, 0])
    expected = st.ground_state(code, 0).vector + small * st.ground_state(code, 2).vector
    assert vector_of(st.peps(code, state), 12) == close(expected)
    assert vector_of(st.mps(code, state), 12) == close(expected)

    loops = code.lattice.class_representative(2)
    place = sum(1 << (11 - e) for e in loops)  # edge 0 is the most significant bit
    assert st.amplitude(code, loops, state) == close(expected[place])

    split = expected.reshape(2**7, 2**5)  # [the first seven qubits, the others]
    assert st.reduced_density_matrix(code, range(7), state) == close(split @ split.conj().T)


def mixed_sum(code):
    """A loop, a plaquette and a diagonal term, with a weight that is not real."""
    return code.logical("H") + 0.5 * code.plaquette_operators[0] + 0.3j * Z([0, 1, 5])


@pytest.mark.parametrize("unit", [1e-250, 1e-20, 1e20, 1e250])
def test_an_expectation_scales_with_the_operators_units(unit):
    code = code_on("3x2")
    state = [1, 2 + 1j, -3j, 0.5]
    operator = mixed_sum(code)
    expected = unit * st.ground_state(code, state).expectation(operator)
    assert st.expectation(code, unit * operator, state) == close(expected)

    ket = st.peps(code, state)
    acted = ket.gate_with_op_lazy(st.mpo(unit * operator, by_qubit=True))
    assert st.contract(ket.H & acted) == close(expected)


@pytest.mark.parametrize("unit", [1e-250, 1e-20, 1e20, 1e250])
def test_matrix_elements_scale_with_the_operators_units(unit):
    code = code_on("3x2")
    operator = mixed_sum(code)
    matrix = st.contract(st.matrix_network(code, unit * operator)).reshape(4, 4)
    assert matrix / unit == pytest.approx(st.make_engine(code, "statevector").matrix(operator))


def coherent_error():
    return (0.3 + 0.4j) * X([1]) + 0.7 * X([1]) @ Z([4]) + 0.1j * X([1]) @ Z([1])


@pytest.mark.thorough
@pytest.mark.parametrize("unit", [1e-100, 1e8, 1e100])
def test_syndromes_do_not_depend_on_the_errors_units(unit):
    code = code_on("3x2")
    error = coherent_error()
    expected = st.syndromes(code, error, engine="statevector").outcomes
    assert st.syndromes(code, unit * error, engine="tensor").outcomes == pytest.approx(expected)


@pytest.mark.thorough
@pytest.mark.parametrize("unit", [1e-100, 1e8, 1e100])
def test_the_weights_of_fluxes_scale_with_the_square_of_the_errors_units(unit):
    code = code_on("3x2")
    error = coherent_error()
    expected = st.make_engine(code, "statevector").flux_probabilities(error, range(6))
    weights = ObjectEngine(code, st.Budget()).flux_probabilities(unit * error, range(6))
    assert weights / unit**2 == pytest.approx(expected)
