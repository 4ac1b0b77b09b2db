"""The claims on lattices with holes, and on twisted tori."""

from itertools import combinations, product

import numpy as np
import pytest

import semion_tn as st
from semion_tn.claims.distance import undetected_errors

CUBE = st.surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")
HOLED_TORUS = st.torus(5, 5).with_holes([0, 12])


def statuses(*claims, **where):
    return [result.status for result in st.verify(*claims, **where).results]


@pytest.mark.parametrize(
    ("lattice", "engine"),
    [
        *((CUBE.with_holes([0, 1, 2]), e) for e in ("algebra", "statevector", "tensor")),
        *((st.load_lattice("genus2").with_holes([4]), e) for e in ("algebra", "tensor")),
        *((HOLED_TORUS, e) for e in ("algebra", "tensor")),
    ],
    ids=str,
)
def test_degeneracy_and_logical_operators(lattice, engine):
    found = statuses("degeneracy", "logical-algebra", lattice=lattice, engine=engine)
    assert found == ["pass"] * 2


@pytest.mark.parametrize(
    ("lattice", "weight"),
    [("twisted4", 4), ("cylinder5x4", 5), ("cylinder3x5", 3), ("cylinder6x2", 3), (HOLED_TORUS, 3)],
    ids=str,
)
def test_distances(lattice, weight):
    (result,) = st.verify("distance", lattice=lattice, engine="algebra").results
    assert result.status == "pass" and result.computed.startswith(f"weight {weight}:")


def test_knill_laflamme_on_dense_vectors():
    """No error is left out for being detected, as the claim leaves them out."""
    code = st.SemionCode("cylinder3x2")
    states = np.array([st.ground_state(code, a).vector for a in (0, 1)])
    (held,) = np.nonzero(states.any(axis=0))

    def is_logical(x, z):
        flips, signs = (sum(1 << 17 - e for e in edges) for edges in (x, z))
        kets = states[:, held] * (-1.0) ** np.bitwise_count(held & signs)
        matrix = states[:, held ^ flips].conj() @ kets.T
        return np.abs(matrix - matrix[0, 0] * np.eye(2)).max() > 1e-9

    def errors(weight):
        for edges, axes in product(combinations(range(18), weight), product("XYZ", repeat=weight)):
            pairs = list(zip(edges, axes, strict=True))
            yield tuple(tuple(e for e, axis in pairs if axis in own) for own in ("XY", "YZ"))

    logical = [{error for error in errors(weight) if is_logical(*error)} for weight in (1, 2, 3)]
    assert list(map(len, logical)) == [0, 0, 14]
    assert logical[2] <= set(undetected_errors(code.lattice, 3))


def test_the_boson_is_seen_if_its_string_misses_the_holes():
    class Short(st.SemionCode):
        def z_string(self, path):
            return super().z_string(list(path)[:-1])

    (result,) = st.verify("boundary-anyons", lattice=Short("cylinder4x3")).results
    assert result.status == "fail" and "s+s- is seen" in result.computed


@pytest.mark.parametrize(
    "name", ["table-1", "odd-lattices", "modular-turn", "class-phase-independence"]
)
def test_a_claim_that_needs_a_closed_surface_says_so(name):
    (result,) = st.verify(name, lattice=st.torus(3, 3).with_holes([4])).results
    assert result.status == "skipped" and "closed surface" in result.reason


def test_other_claims_count_the_holes():
    claims = "spectrum", "loop-amplitudes", "stabilizer-relations", "negative-strings", "loop-sum"
    assert statuses(*claims, lattice=CUBE.with_holes([0, 1])) == ["pass"] * 4 + ["erratum"]


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["cylinder3x2", "twisted4", HOLED_TORUS], ids=str)
def test_no_claim_fails(lattice):
    assert "fail" not in statuses(lattice=lattice)
