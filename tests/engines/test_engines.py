import numpy as np
import pytest
from hypothesis import given, settings

import semion_tn as st
from tests.support import DATA, FLUX_CASES, code_on, factor_lists, multiplied, reference_outcomes

ENGINES = ["algebra", "statevector", "tensor"]


@pytest.mark.parametrize(
    ("case", "engine"),
    [
        pytest.param(case, engine, id=f"{case['case']}, {engine}", marks=[pytest.mark.slow] * slow)
        for case in FLUX_CASES
        for engine in ENGINES
        for slow in [engine == "statevector" and case["lattice"] == "3x3"]
        if (engine, case["lattice"]) != ("statevector", "4x4")
    ],
)
def test_fluxes_match_the_reference(case, engine):
    found = st.flux(case["lattice"], x=case["x"], z=case["z"], engine=engine)
    assert (found.engine, list(found.vertices)) == (engine, case["vertices"])
    assert found.outcomes == reference_outcomes(case)


@settings(max_examples=20)
@given(factor_lists("3x2"))
def test_engines_agree_on_the_matrix_of_any_operator(factors):
    code, operator = code_on("3x2"), multiplied(factors)
    operator = (
        code.recovery(x=operator.flips) @ operator @ code.logical("V")
    )  # so as not to be zero
    algebra, *others = (st.make_engine(code, name).matrix(operator) for name in ENGINES)
    assert all(np.allclose(algebra, other) for other in others)


def test_engines_agree_on_fluxes_at_genus_two():
    code = code_on(DATA / "genus2.json")
    x = sorted(code.lattice.cycles[0])
    algebra, tensor = (
        st.flux(code, x=x, z=[30], engine=name).outcomes for name in ("algebra", "tensor")
    )
    assert algebra == tensor
    assert sum(algebra.values()) == 1


def test_z_errors_alone_have_one_outcome():
    assert st.flux("100x100", z=[0, 3]).outcomes == {(0, 2): 1}


def test_a_distribution_too_large_to_list_is_refused():
    with pytest.raises(st.TooLargeError, match="Sampler"):
        st.flux("20x20", x=range(0, 1200, 40))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_frustrated_model_has_no_code_space(engine):
    class Frustrated(st.SemionCode):
        @property
        def plaquette_operators(self):
            return tuple(st.Operator.x(ring) for ring in self.lattice.rings)

        def corner_phase(self, a, b, leg, mark):
            return 0

    assert (
        st.degeneracy(
            Frustrated(st.surface(["012", "023", "031", "412", "423", "431"])), engine=engine
        ).dimension
        == 0
    )
