"""A wrong model fails, with the reason. It never stops the run, and never loses other results."""

import pytest

import semion_tn as st
from tests.support import CORNERS, mutant

HEADLINE = ("degeneracy", "table-1", "s-matrix", "logical-algebra")
ENGINES = ("algebra", "statevector", "tensor")


def test_the_original_model_fails_twice():
    first, second = st.verify(
        "stabilizer-relations", "table-1", lattice=st.LevinWenModel("4x4")
    ).results
    assert (first.status, second.status) == ("fail", "fail")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("change", [1, 2])
def test_any_one_wrong_exponent_fails_the_headline_claims(engine, change):
    for corner in CORNERS:
        results = st.verify(HEADLINE, lattice=mutant(corner, change)("2x2"), engine=engine).results
        assert [result.status for result in results] == ["fail"] * 4
        assert all(r.computed or "breaks the check" not in r.reason for r in results)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "corner",
    [pytest.param(c, marks=[pytest.mark.slow] * (k > 0)) for k, c in enumerate(CORNERS)],
    ids=str,
)
def test_every_claim_reaches_a_verdict(engine, corner):
    lattice = "2x2" if engine == "statevector" else "3x3"
    results = st.verify(lattice=mutant(corner, 1)(lattice), engine=engine).results
    assert len(results) == len(st.CLAIMS)
    assert [r.reason for r in results if "breaks the check" in (r.reason or "")] == []


def test_a_model_that_raises_fails_with_its_own_message():
    model = type("Unfinished", (st.SemionCode,), {"corner_phase": lambda *_: 1 / 0})
    (result,) = st.verify("degeneracy", lattice=model("2x2")).results
    assert result.status == "fail" and "ZeroDivisionError" in result.reason


def test_networks_do_not_overlook_plaquettes_that_were_replaced():
    class Replaced(st.SemionCode):
        plaquette_operators = st.ToricCode("2x2").plaquette_operators

    with pytest.raises(st.ModelError, match="override `corner_phase`"):
        st.flux(Replaced("2x2"), x=[0], engine="tensor")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_model_without_a_code_space_has_no_fluxes(engine):
    model = type("Unsigned", (st.SemionCode,), {"corner_phase": lambda *_: 0})
    bipyramid = st.surface(["012", "023", "031", "412", "423", "431"])
    with pytest.raises(st.ModelError):
        st.flux(model(bipyramid), x=[0], engine=engine)
