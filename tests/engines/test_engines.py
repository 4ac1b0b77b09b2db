"""The three engines agree with each other, and with the stored reference values."""

import numpy as np
import pytest
from hypothesis import given, settings

import semion_tn as st
from tests.support import DATA, FLUX_CASES, code_on, factor_lists, multiplied, reference_outcomes

ENGINES = ["algebra", "statevector", "tensor"]


def reference_runs():
    """Each reference case with each engine that can hold its lattice."""
    for case in FLUX_CASES:
        for engine in ENGINES:
            if engine == "statevector" and case["lattice"] == "4x4":
                continue
            is_slow = engine == "statevector" and case["lattice"] == "3x3"
            marks = [pytest.mark.slow] if is_slow else []
            yield pytest.param(case, engine, id=f"{case['case']}, {engine}", marks=marks)


@pytest.mark.parametrize(("case", "engine"), list(reference_runs()))
def test_fluxes_match_the_reference(case, engine):
    distribution = st.flux(case["lattice"], x=case["x"], z=case["z"], engine=engine)
    assert distribution.engine == engine
    assert list(distribution.vertices) == case["vertices"]
    assert distribution.outcomes == reference_outcomes(case)


@settings(max_examples=20)
@given(factor_lists("3x2"))
def test_engines_agree_on_the_matrix_of_any_operator(factors):
    code = code_on("3x2")
    product = multiplied(factors)
    undo_charges = code.recovery(x=product.flips)  # or the matrix would be zero
    operator = undo_charges @ product @ code.logical("V")
    by_algebra, *by_others = (st.make_engine(code, name).matrix(operator) for name in ENGINES)
    for matrix in by_others:
        assert np.allclose(by_algebra, matrix)


def test_engines_agree_on_fluxes_at_genus_two():
    code = code_on(DATA / "genus2.json")
    loop = sorted(code.lattice.cycles[0])
    by_algebra = st.flux(code, x=loop, z=[30], engine="algebra").outcomes
    by_tensors = st.flux(code, x=loop, z=[30], engine="tensor").outcomes
    assert by_algebra == by_tensors
    assert sum(by_algebra.values()) == 1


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

    # These B_p multiply to 1, and there are five, so they cannot all be −1.
    five_plaquettes = st.surface(["012", "023", "031", "412", "423", "431"])
    assert st.degeneracy(Frustrated(five_plaquettes), engine=engine).dimension == 0
