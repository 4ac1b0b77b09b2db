"""The claims on lattices with holes, and on twisted tori."""

from itertools import combinations, product

import numpy as np
import pytest

import semion_tn as st
from semion_tn.claims.distance import Pauli, undetected_errors
from verification.support import only_result, statuses

CUBE = st.surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")
CUBE_WITH_THREE_HOLES = CUBE.with_holes([0, 1, 2])
HOLED_GENUS_2 = st.load_lattice("genus2").with_holes([4])
HOLED_TORUS = st.torus(5, 5).with_holes([0, 12])


@pytest.mark.parametrize(
    ("lattice", "engine"),
    [
        (CUBE_WITH_THREE_HOLES, "algebra"),
        (CUBE_WITH_THREE_HOLES, "statevector"),
        (CUBE_WITH_THREE_HOLES, "tensor"),
        (HOLED_GENUS_2, "algebra"),
        (HOLED_GENUS_2, "tensor"),
        (HOLED_TORUS, "algebra"),
        (HOLED_TORUS, "tensor"),
    ],
    ids=str,
)
def test_the_degeneracy_and_the_logical_algebra_count_the_holes(lattice, engine):
    claims = ("degeneracy", "logical-algebra")
    assert statuses(*claims, lattice=lattice, engine=engine) == ["pass", "pass"]


@pytest.mark.parametrize(
    ("lattice", "weight"),
    [("twisted4", 4), ("cylinder5x4", 5), ("cylinder3x5", 3), ("cylinder6x2", 3), (HOLED_TORUS, 3)],
    ids=str,
)
def test_the_lightest_logical_error_has_the_known_weight(lattice, weight):
    result = only_result("distance", lattice=lattice, engine="algebra")
    assert result.status == "pass"
    assert result.computed.startswith(f"weight {weight}:")


def all_pauli_errors(n_qubits, weight):
    for edges in combinations(range(n_qubits), weight):
        for axes in product("XYZ", repeat=weight):
            axis_on = dict(zip(edges, axes, strict=True))
            yield Pauli(
                x=tuple(edge for edge in edges if axis_on[edge] in "XY"),
                z=tuple(edge for edge in edges if axis_on[edge] in "YZ"),
            )


def logical_errors_by_dense_vectors(code, weight):
    """The errors that break the Knill–Laflamme conditions, on a code with one logical qubit.

    It tries every error, where the claim leaves out those that a stabilizer detects.
    """
    n_qubits = code.lattice.n_edges
    states = np.array([st.ground_state(code, homology_class).vector for homology_class in (0, 1)])
    (support,) = np.nonzero(states.any(axis=0))

    def mask_of(edges):
        """Edge 0 is the highest bit of an index."""
        return sum(1 << (n_qubits - 1 - edge) for edge in edges)

    logical = set()
    for error in all_pauli_errors(n_qubits, weight):
        signs = (-1.0) ** np.bitwise_count(support & mask_of(error.z))
        kets = states[:, support] * signs
        bras = states[:, support ^ mask_of(error.x)].conj()
        matrix = bras @ kets.T
        if np.abs(matrix - matrix[0, 0] * np.eye(2)).max() > 1e-9:
            logical.add(error)
    return logical


@pytest.mark.parametrize("weight", [1, 2])
def test_dense_vectors_show_no_logical_error_below_the_distance(weight):
    assert logical_errors_by_dense_vectors(st.SemionCode("cylinder3x2"), weight) == set()


def test_the_claim_lists_every_logical_error_that_dense_vectors_show():
    code = st.SemionCode("cylinder3x2")
    logical = logical_errors_by_dense_vectors(code, 3)
    assert len(logical) == 14
    assert logical <= set(undetected_errors(code.lattice, 3))


def test_the_boson_is_seen_if_its_string_misses_the_holes():
    class Short(st.SemionCode):
        def z_string(self, path):
            return super().z_string(list(path)[:-1])

    result = only_result("boundary-anyons", lattice=Short("cylinder4x3"))
    assert result.status == "fail"
    assert "s+s- is seen" in result.computed


@pytest.mark.parametrize(
    "claim", ["table-1", "odd-lattices", "modular-turn", "class-phase-independence"]
)
def test_a_claim_that_needs_a_closed_surface_says_so(claim):
    result = only_result(claim, lattice=st.torus(3, 3).with_holes([4]))
    assert result.status == "skipped"
    assert "closed surface" in result.reason


def test_other_claims_count_the_holes():
    expected = {
        "spectrum": "pass",
        "loop-amplitudes": "pass",
        "stabilizer-relations": "pass",
        "negative-strings": "pass",
        "loop-sum": "erratum",
    }
    assert statuses(*expected, lattice=CUBE.with_holes([0, 1])) == list(expected.values())


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["cylinder3x2", "twisted4", HOLED_TORUS], ids=str)
def test_no_claim_fails_with_holes_or_a_twist(lattice):
    assert "fail" not in statuses(lattice=lattice)
