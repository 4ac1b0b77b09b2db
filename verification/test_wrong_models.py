"""A wrong model fails, with the reason. It never stops the run, and never loses other results."""

import pytest

import semion_tn as st
from tests.support import CORNERS, mutant
from verification.support import ENGINES, HEADLINE, bipyramid, only_result, statuses

# The reason of a check that met an exception which no claim expects of a wrong model.
UNEXPECTED = "breaks the check"

FIRST_CORNER_AND_THE_REST_IF_SLOW = [
    CORNERS[0],
    *(pytest.param(corner, marks=pytest.mark.slow) for corner in CORNERS[1:]),
]


def test_the_original_model_fails_both_the_relations_and_table_1():
    code = st.LevinWenModel("4x4")
    assert statuses("stabilizer-relations", "table-1", lattice=code) == ["fail", "fail"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("change", [1, 2])
def test_any_one_wrong_exponent_fails_the_headline_claims(engine, change):
    for corner in CORNERS:
        code = mutant(corner, change)("2x2")
        results = st.verify(HEADLINE, lattice=code, engine=engine).results
        assert [result.status for result in results] == ["fail"] * len(HEADLINE)
        for result in results:
            assert result.computed or UNEXPECTED not in result.reason


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("corner", FIRST_CORNER_AND_THE_REST_IF_SLOW, ids=str)
def test_every_claim_reaches_a_verdict_on_a_wrong_model(engine, corner):
    lattice = "2x2" if engine == "statevector" else "3x3"
    code = mutant(corner, 1)(lattice)
    results = st.verify(lattice=code, engine=engine).results
    assert len(results) == len(st.CLAIMS)
    reasons = [result.reason for result in results if result.reason]
    assert [reason for reason in reasons if UNEXPECTED in reason] == []


def test_a_model_that_raises_fails_with_its_exception_as_the_reason():
    class Unfinished(st.SemionCode):
        def corner_phase(self, a, b, leg, mark):
            return 1 / 0

    result = only_result("degeneracy", lattice=Unfinished("2x2"))
    assert result.status == "fail"
    assert "ZeroDivisionError" in result.reason


def test_networks_do_not_overlook_plaquettes_that_were_replaced():
    class Replaced(st.SemionCode):
        plaquette_operators = st.ToricCode("2x2").plaquette_operators

    with pytest.raises(st.ModelError, match="override `corner_phase`"):
        st.flux(Replaced("2x2"), x=[0], engine="tensor")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_model_without_a_code_space_has_no_fluxes(engine):
    class Unsigned(st.SemionCode):
        def corner_phase(self, a, b, leg, mark):
            return 0

    with pytest.raises(st.ModelError):
        st.flux(Unsigned(bipyramid()), x=[0], engine=engine)
