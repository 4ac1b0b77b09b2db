import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.stats import unitary_group

import semion_tn as st
from tests.dense import fidelity, ground_states
from tests.support import code_on

X, Z = st.Operator.x, st.Operator.z
ENGINES = ["algebra", "statevector", "tensor"]


def by_projecting(code, matrices, qubits):
    """Apply each matrix with NumPy, and split the vector by every stabilizer in turn."""
    n, n_vertices, outcomes = code.lattice.n_edges, code.lattice.n_vertices, {}
    checks = [st.sparse_matrix(stabilizer, n) for stabilizer in code.stabilizers]
    states = np.array([st.ground_state(code, a).vector for a in range(4)]).T.reshape(*[2] * n, 4)
    front = range(len(qubits))
    for matrix in matrices:
        hit = np.asarray(matrix) @ np.moveaxis(states, qubits, front).reshape(len(matrix), -1)
        branches = {(): np.moveaxis(hit.reshape(states.shape), front, qubits).reshape(-1, 4)}
        for k, check in enumerate(checks):
            split = [
                ((*key, *[k] * (s < 0)), (v + s * check @ v) / 2)
                for key, v in branches.items()
                for s in (1, -1)
            ]
            branches = {key: v for key, v in split if np.abs(v).max() > 1e-9}
        for key, vectors in branches.items():
            syndrome = (
                tuple(k for k in key if k < n_vertices),
                tuple(k - n_vertices for k in key if k >= n_vertices),
            )
            outcomes[syndrome] = outcomes.get(syndrome, 0) + np.linalg.norm(vectors) ** 2 / 4
    return outcomes


@pytest.mark.thorough
@settings(max_examples=6)
@given(strategies.lists(strategies.integers(0, 11), min_size=1, max_size=2, unique=True))
def test_any_channel_on_every_engine(qubits):
    size = 2 ** len(qubits)
    kraus = unitary_group.rvs(2 * size, random_state=sum(qubits))[:, :size].reshape(2, size, size)
    expected = by_projecting(code_on("2x2"), kraus, qubits)
    for engine in ENGINES:
        found = st.syndromes(code_on("2x2"), kraus=kraus, qubits=qubits, engine=engine)
        assert (found.engine, found.weight) == (engine, pytest.approx(1))
        assert found.outcomes == pytest.approx(expected)


@pytest.mark.parametrize("engine", ENGINES)
def test_terms_that_differ_by_a_loop_interfere(engine):
    code = code_on("2x2")
    ring, round_the_torus = code.lattice.rings[0], sorted(code.lattice.cycles[0])
    error = X(ring[:2]) + 0.7j * X(ring[2:]) + 0.4 * X(ring[:2]) @ X(round_the_torus) @ Z([ring[0]])
    qubits = sorted(error.qubits)
    renumbered = [
        (w, X(map(qubits.index, t.flips)) @ Z([qubits.index(ring[0])] * (w == 0.4)))
        for w, t in error.terms
    ]
    matrix = st.sparse_matrix(st.OperatorSum(renumbered), len(qubits)).toarray()
    expected = by_projecting(code, [matrix], qubits)
    found = st.syndromes(code, error, engine=engine)
    assert {key: p * found.weight for key, p in found.outcomes.items()} == pytest.approx(expected)
    apart = st.syndromes(code, kraus=[w * term for w, term in error.terms], engine=engine)
    assert apart.outcomes != pytest.approx(found.outcomes, abs=0.01)


@pytest.mark.parametrize("angle", [0.3, 1e-9])
def test_a_rotation_on_a_large_torus_is_table_1_with_the_weight_of_its_flip(angle):
    code = code_on("40x40")
    rotation = np.cos(angle / 2) - 1j * np.sin(angle / 2) * X([123])
    flip, share = st.flux(code, x=[123]), np.sin(angle / 2) ** 2
    expected = {(flip.vertices, fluxes): share * p for fluxes, p in flip.outcomes.items()}
    assert st.syndromes(code, rotation).outcomes == pytest.approx(
        {((), ()): 1 - share, **expected}, abs=0, rel=1e-9
    )


def test_amplitude_damping_leaves_fluxes_more_evenly_than_a_flip():
    damping = [[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]]
    found = st.syndromes("8x8", kraus=damping, qubits=[27], engine="tensor").outcomes
    assert sorted(found.values()) == pytest.approx([0.01] + [0.0225] * 8 + [0.81])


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
def test_bad_errors(options, message):
    with pytest.raises(st.InputError, match=message):
        st.syndromes(code_on("20x20"), **options)


def test_a_list_is_a_sum_only_if_that_keeps_the_norm():
    with pytest.raises(st.InputError, match=r"Operator\.product"):
        st.syndromes("4x4", [X([15]), Z([3])])
    with pytest.raises(st.InputError, match=r"Operator\.product"):
        st.syndromes("4x4", kraus=[(0.6 * X([15]), Z([3])), 0.8 * Z([3])])
    terms = [0.6 * st.Operator(), 0.8j * X([15])]
    assert st.syndromes("4x4", terms) == st.syndromes("4x4", sum(terms))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("size", [1e-150, 1e150])
def test_the_odds_do_not_depend_on_the_size_of_the_error(engine, size):
    error = 0.6 + 0.8j * X([3])
    found = st.syndromes("2x2", size * error, engine=engine)
    assert found.outcomes == pytest.approx(st.syndromes("2x2", error).outcomes)
    assert found.weight / size**2 == pytest.approx(1)
    with pytest.raises(st.InputError, match="scale it"):
        st.syndromes("2x2", size**2 * error, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_class_has_the_fidelity_of_recovering_in_it(engine):
    code, n = code_on("2x2"), 12
    loop, ring = sorted(code.lattice.cycles[1]), code.lattice.rings[0]
    error = X(ring[:2]) + 0.7j * X(ring[2:]) + 0.4 * X(loop[:3]) + 0.3 * Z([2]) @ X(loop[3:])
    found = st.syndromes(code, error, engine=engine)
    hit = st.sparse_matrix(error, n) @ ground_states() / found.weight**0.5
    for (charges, plaquettes), classes in found.logical.items():
        vertices, fluxes = np.isin(range(8), charges), np.isin(range(4), plaquettes)
        assert classes == pytest.approx({b: fidelity(hit, vertices, fluxes, b) for b in classes})
        assert sum(classes.values()) == pytest.approx(found.outcomes[charges, plaquettes])
    assert max(map(len, found.logical.values())) > 2 and "logical class" in str(found)


@pytest.mark.parametrize(("lattice", "x"), [("3x3", [0, 1, 4, 13]), ("genus2", [0, 2, 5, 9, 20])])
def test_a_decoders_exact_failure_rate_is_that_of_sampled_shots(lattice, x):
    code = code_on(lattice)
    decoder = st.MatchingDecoder(code, st.Noise.named("independent", 0.02))
    shots = st.Sampler(code).measure(x=x, z=[7], shots=20_000, seed=1)
    counted = (decoder.decode(shots.vertices, shots.fluxes) != shots.logical).any(axis=1).mean()
    found = st.syndromes(code, code.pauli(x=x, z=[7]))
    assert 0.1 < found.failure_rate(decoder) == pytest.approx(counted, abs=0.012)
    (commonest, *_), counts = np.unique(shots.logical, axis=0, return_counts=True)
    exact = sum(classes.get(tuple(commonest), 0) for classes in found.logical.values())
    assert exact == pytest.approx(counts[0] / 20_000, abs=0.012)
    with pytest.raises(st.InputError, match="no decoder for"):
        found.failure_rate(st.MatchingDecoder("2x2", decoder.noise))


def test_a_small_rotation_is_always_corrected_on_a_large_torus():
    code = code_on("6x6")
    found = st.syndromes(code, 0.8 - 0.6j * X([0]))
    assert found.failure_rate(st.HeraldedDecoder(code, st.Noise.named("bit-flip", 0.01))) == 0
