"""Each claim holds on the semion code, on each engine that it has."""

import pytest

import semion_tn as st
from verification.support import ENGINES, HEADLINE, status_if_it_holds, statuses

SMALL_TORI = ("2x2", "3x2", "2x3")
HEADLINE_RUNS = [
    *((lattice, "statevector") for lattice in SMALL_TORI),
    *((lattice, "tensor") for lattice in (*SMALL_TORI, "3x3", "4x4", "6x5", "12x12")),
    *((lattice, "algebra") for lattice in (*SMALL_TORI, "3x3", "20x20")),
    pytest.param("4x2", "statevector", marks=pytest.mark.slow),
    pytest.param("3x3", "statevector", marks=pytest.mark.slow),
    pytest.param("20x20", "tensor", marks=pytest.mark.slow),
    pytest.param("100x100", "algebra", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("claim", st.CLAIMS.values(), ids=st.CLAIMS)
def test_every_claim_holds_on_the_lattices_that_suit_it(claim):
    assert statuses(claim.id) == [status_if_it_holds(claim)] * len(claim.runs)


@pytest.mark.parametrize(("lattice", "engine"), HEADLINE_RUNS)
def test_the_headline_claims_hold_on_tori_of_many_sizes(lattice, engine):
    assert statuses(*HEADLINE, lattice=lattice, engine=engine) == ["pass"] * len(HEADLINE)


@pytest.mark.parametrize("engine", ENGINES)
def test_on_a_torus_that_is_not_the_papers_only_table_1_is_skipped(engine):
    expected = {
        "degeneracy": "pass",
        "table-1": "skipped",
        "s-matrix": "pass",
        "logical-algebra": "pass",
        "topological-spins": "pass",
    }
    assert statuses(*expected, lattice="genus1", engine=engine) == list(expected.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    "lattice", [*SMALL_TORI, "3x3", "5x4", "9x9", "sphere", "genus1", "genus2", "genus4"]
)
def test_no_claim_fails_on_any_lattice(lattice):
    assert "fail" not in statuses(lattice=lattice)
