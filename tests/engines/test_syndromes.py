import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.stats import unitary_group

import semion_tn as st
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
