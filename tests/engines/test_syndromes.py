"""The exact syndromes and classes after sums of operators and channels, against dense vectors."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.stats import unitary_group

import semion_tn as st
from tests.dense import fidelity, ground_states
from tests.support import code_on

X = st.Operator.x
Z = st.Operator.z
ENGINES = ["algebra", "statevector", "tensor"]


def with_matrix_applied(states, matrix, qubits):
    """States as columns, after a matrix has acted on some of their qubits."""
    n_qubits = len(states).bit_length() - 1
    front = range(len(qubits))
    tensor = np.moveaxis(states.reshape(*[2] * n_qubits, -1), qubits, front)
    product = np.asarray(matrix) @ tensor.reshape(len(matrix), -1)
    return np.moveaxis(product.reshape(tensor.shape), front, qubits).reshape(states.shape)


def split_by_stabilizers(states, stabilizers):
    """The parts of some states that are not zero, keyed by the stabilizers that are −1 on each."""
    branches = {(): states}
    for index, stabilizer in enumerate(stabilizers):
        halves = {}
        for violated, vectors in branches.items():
            image = stabilizer @ vectors
            halves[violated] = (vectors + image) / 2
            halves[*violated, index] = (vectors - image) / 2
        branches = {key: half for key, half in halves.items() if np.abs(half).max() > 1e-9}
    return branches


def weights_by_projecting(code, matrices, qubits):
    """The weight of each syndrome on a torus, from NumPy's product of each matrix and state."""
    lattice = code.lattice
    stabilizers = [st.sparse_matrix(stabilizer, lattice.n_edges) for stabilizer in code.stabilizers]
    states = np.array([st.ground_state(code, a).vector for a in range(4)]).T
    weights = defaultdict(float)
    for matrix in matrices:
        after_error = with_matrix_applied(states, matrix, qubits)
        for violated, vectors in split_by_stabilizers(after_error, stabilizers).items():
            charges = tuple(k for k in violated if k < lattice.n_vertices)
            fluxes = tuple(k - lattice.n_vertices for k in violated if k >= lattice.n_vertices)
            weights[charges, fluxes] += np.linalg.norm(vectors) ** 2 / 4
    return dict(weights)


@pytest.mark.thorough
@settings(max_examples=6)
@given(strategies.lists(strategies.integers(0, 11), min_size=1, max_size=2, unique=True))
def test_every_engine_gives_the_syndromes_of_any_channel(qubits):
    code = code_on("2x2")
    size = 2 ** len(qubits)
    isometry = unitary_group.rvs(2 * size, random_state=sum(qubits))[:, :size]
    kraus = isometry.reshape(2, size, size)
    expected = weights_by_projecting(code, kraus, qubits)
    for engine in ENGINES:
        distribution = st.syndromes(code, kraus=kraus, qubits=qubits, engine=engine)
        assert distribution.engine == engine
        assert distribution.weight == pytest.approx(1)
        assert distribution.outcomes == pytest.approx(expected)


@pytest.mark.parametrize("engine", ENGINES)
def test_terms_that_differ_by_a_loop_interfere(engine):
    code = code_on("2x2")
    ring = code.lattice.rings[0]
    loop = sorted(code.lattice.cycles[0])
    qubits = sorted({*ring, *loop})

    def error_on(ring, loop):
        return X(ring[:2]) + 0.7j * X(ring[2:]) + 0.4 * X(ring[:2]) @ X(loop) @ Z([ring[0]])

    error = error_on(ring, loop)
    renumbered = error_on([qubits.index(e) for e in ring], [qubits.index(e) for e in loop])
    matrix = st.sparse_matrix(renumbered, len(qubits)).toarray()
    coherent = st.syndromes(code, error, engine=engine)
    weights = {syndrome: p * coherent.weight for syndrome, p in coherent.outcomes.items()}
    assert weights == pytest.approx(weights_by_projecting(code, [matrix], qubits))

    each_term = [weight * term for weight, term in error.terms]
    incoherent = st.syndromes(code, kraus=each_term, engine=engine)
    assert incoherent.outcomes != pytest.approx(coherent.outcomes, abs=0.01)


@pytest.mark.parametrize("angle", [0.3, 1e-9])
def test_a_rotation_on_a_large_torus_is_table_1_with_the_weight_of_its_flip(angle):
    code = code_on("40x40")
    rotation = np.cos(angle / 2) - 1j * np.sin(angle / 2) * X([123])
    flip_probability = np.sin(angle / 2) ** 2
    table_1 = st.flux(code, x=[123])
    expected = {((), ()): 1 - flip_probability}
    for fluxes, probability in table_1.outcomes.items():
        expected[table_1.vertices, fluxes] = flip_probability * probability
    assert st.syndromes(code, rotation).outcomes == pytest.approx(expected, abs=0, rel=1e-9)


def test_amplitude_damping_leaves_fluxes_more_evenly_than_a_flip():
    damping = [[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]]
    outcomes = st.syndromes("8x8", kraus=damping, qubits=[27], engine="tensor").outcomes
    assert sorted(outcomes.values()) == pytest.approx([0.01] + [0.0225] * 8 + [0.81])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either one error"),
        ({"error": np.eye(2)}, "from_matrix"),
        ({"error": np.eye(2), "qubits": [0, 1]}, "4×4"),
        ({"error": 1 - Z([0, 1, 5])}, "gives 0"),
        ({"error": X(range(0, 1200, 40))}, "fewer qubits"),
    ],
)
def test_a_bad_error_is_refused_with_its_cause(options, message):
    with pytest.raises(st.InputError, match=message):
        st.syndromes(code_on("20x20"), **options)


@pytest.mark.parametrize(
    "options",
    [{"error": [X([15]), Z([3])]}, {"kraus": [(0.6 * X([15]), Z([3])), 0.8 * Z([3])]}],
    ids=["error", "kraus"],
)
def test_a_list_whose_sum_does_not_keep_the_norm_is_refused(options):
    with pytest.raises(st.InputError, match=r"Operator\.product"):
        st.syndromes("4x4", **options)


def test_a_list_whose_sum_keeps_the_norm_is_that_sum():
    terms = [0.6 * st.Operator(), 0.8j * X([15])]
    assert st.syndromes("4x4", terms) == st.syndromes("4x4", sum(terms))


ROTATION = 0.6 + 0.8j * X([3])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("size", [1e-150, 1e150])
def test_the_size_of_an_error_shows_in_its_weight_and_not_in_the_probabilities(engine, size):
    scaled = st.syndromes("2x2", size * ROTATION, engine=engine)
    assert scaled.outcomes == pytest.approx(st.syndromes("2x2", ROTATION).outcomes)
    assert scaled.weight / size**2 == pytest.approx(1)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_an_error_whose_weight_no_float_holds_is_refused(engine, size):
    with pytest.raises(st.InputError, match="scale it"):
        st.syndromes("2x2", size * ROTATION, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_class_has_the_fidelity_of_recovering_in_it(engine):
    code = code_on("2x2")
    ring = code.lattice.rings[0]
    loop = sorted(code.lattice.cycles[1])
    error = X(ring[:2]) + 0.7j * X(ring[2:]) + 0.4 * X(loop[:3]) + 0.3 * Z([2]) @ X(loop[3:])
    distribution = st.syndromes(code, error, engine=engine)
    assert max(len(classes) for classes in distribution.logical.values()) > 2

    states = st.sparse_matrix(error, 12) @ ground_states() / distribution.weight**0.5
    for (charges, plaquettes), classes in distribution.logical.items():
        vertices = np.isin(range(8), charges)
        fluxes = np.isin(range(4), plaquettes)
        fidelities = {bits: fidelity(states, vertices, fluxes, bits) for bits in classes}
        assert classes == pytest.approx(fidelities)
        assert sum(classes.values()) == pytest.approx(distribution.outcomes[charges, plaquettes])


def test_the_table_lists_the_logical_classes():
    assert "logical class" in str(st.syndromes("2x2", ROTATION))


FLIPPED_EDGES = {"3x3": [0, 1, 4, 13], "genus2": [0, 2, 5, 9, 20]}
N_SHOTS = 20_000
NOISE = st.Noise.named("independent", 0.02)


@cache
def exact_and_sampled(lattice):
    """The exact distribution after one Pauli error on a lattice, and shots after the same error."""
    code = code_on(lattice)
    error = {"x": FLIPPED_EDGES[lattice], "z": [7]}
    shots = st.Sampler(code).measure(**error, shots=N_SHOTS, seed=1)
    return st.syndromes(code, code.pauli(**error)), shots


@pytest.mark.parametrize("lattice", FLIPPED_EDGES)
def test_a_decoders_exact_failure_rate_is_that_of_sampled_shots(lattice):
    distribution, shots = exact_and_sampled(lattice)
    decoder = st.MatchingDecoder(code_on(lattice), NOISE)
    is_wrong = (decoder.decode(shots.vertices, shots.fluxes) != shots.logical).any(axis=1)
    exact_rate = distribution.failure_rate(decoder)
    assert exact_rate > 0.1
    assert exact_rate == pytest.approx(is_wrong.mean(), abs=0.012)


@pytest.mark.parametrize("lattice", FLIPPED_EDGES)
def test_a_logical_class_is_sampled_with_its_exact_probability(lattice):
    distribution, shots = exact_and_sampled(lattice)
    sampled_classes, counts = np.unique(shots.logical, axis=0, return_counts=True)
    first_class = tuple(sampled_classes[0])
    exact = sum(classes.get(first_class, 0) for classes in distribution.logical.values())
    assert exact == pytest.approx(counts[0] / N_SHOTS, abs=0.012)


@pytest.mark.parametrize("lattice", FLIPPED_EDGES)
def test_a_decoder_for_another_lattice_is_refused(lattice):
    distribution, _ = exact_and_sampled(lattice)
    with pytest.raises(st.InputError, match="no decoder for"):
        distribution.failure_rate(st.MatchingDecoder("2x2", NOISE))


def test_a_small_rotation_is_always_corrected_on_a_large_torus():
    code = code_on("6x6")
    decoder = st.HeraldedDecoder(code, st.Noise.named("bit-flip", 0.01))
    assert st.syndromes(code, 0.8 - 0.6j * X([0])).failure_rate(decoder) == 0
