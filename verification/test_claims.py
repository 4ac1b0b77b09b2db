"""Each claim, on each engine that it has."""

import pytest

import semion_tn as st

HEADLINE = ("degeneracy", "table-1", "s-matrix", "logical-algebra")
SMALL = ("2x2", "3x2", "2x3")


def statuses(*claims, **where):
    return [result.status for result in st.verify(*claims, **where).results]


@pytest.mark.parametrize("claim", st.CLAIMS.values(), ids=st.CLAIMS)
def test_every_claim_on_the_lattices_that_suit_it(claim):
    assert statuses(claim.id) == ["erratum" if claim.correction else "pass"] * len(claim.runs)


@pytest.mark.parametrize(
    ("lattice", "engine"),
    [
        *((lattice, "statevector") for lattice in SMALL),
        *((lattice, "tensor") for lattice in (*SMALL, "3x3", "4x4", "6x5", "12x12")),
        *((lattice, "algebra") for lattice in (*SMALL, "3x3", "20x20")),
        *(
            pytest.param(*run.split(), marks=pytest.mark.slow)
            for run in ("4x2 statevector", "3x3 statevector", "20x20 tensor", "100x100 algebra")
        ),
    ],
)
def test_headline_claims(lattice, engine):
    assert statuses(*HEADLINE, lattice=lattice, engine=engine) == ["pass"] * 4


@pytest.mark.parametrize("engine", ["algebra", "statevector", "tensor"])
def test_a_torus_that_is_not_the_papers(engine):
    found = statuses(*HEADLINE, "topological-spins", lattice="genus1", engine=engine)
    assert found == ["pass", "skipped", "pass", "pass", "pass"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "lattice", [*SMALL, "3x3", "5x4", "9x9", "sphere", "genus1", "genus2", "genus4"]
)
def test_no_claim_fails_on_any_lattice(lattice):
    assert "fail" not in statuses(lattice=lattice)
