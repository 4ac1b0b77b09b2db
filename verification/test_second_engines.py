"""A claim's second engine stands alone: it uses the algebra only where the scope says so."""

import sys
import traceback

import numpy as np
import pytest
from hypothesis import given

import semion_tn as st
from semion_tn.algebra.exponent import Exponent
from semion_tn.engines.choice import unguarded_engine
from semion_tn.engines.words import Dagger, commutator
from tests.support import code_on, factor_lists, multiplied
from verification.support import ENGINES, only_result, status_if_it_holds

CLAIMS_WITH_SEVERAL_ENGINES = [claim for claim in st.CLAIMS.values() if len(claim.engines) > 1]


def as_word(factors):
    """A list of (operator, whether to take its adjoint), as a word for an engine."""
    return [Dagger(operator) if is_adjoint else operator for operator, is_adjoint in factors]


@given(factor_lists("2x2"), factor_lists("2x2"))
def test_every_engine_multiplies_a_word_alike(a, b):
    qubits = [7, 0, 3, 1]
    expected_scalar = multiplied(a).commutator(multiplied(b)).scalar
    expected_phases = multiplied(a).table(qubits)
    for name in ENGINES:
        engine = unguarded_engine(code_on("2x2"), name, st.Budget())
        assert engine.scalar(commutator(as_word(a), as_word(b))) == pytest.approx(expected_scalar)
        assert np.allclose(engine.phases(as_word(a), qubits), expected_phases)


def is_product_with_1(first_argument):
    """Whether a call multiplies two operators of which one acts on no qubit."""
    if not isinstance(first_argument, tuple) or len(first_argument) != 2:
        return False
    return not all(operator.qubits for operator in first_argument)


def watched(function, uses):
    """`function`, changed to add (its name, its caller's name) to the set `uses`.

    Two kinds of call are not noted. The model needs the algebra to build the operators under test,
    and a product with 1 multiplies nothing.
    """

    def watching(*arguments):
        callers = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
        modules = {frame.f_globals["__name__"] for frame in callers}
        is_for_the_model = any(module.startswith("semion_tn.code.") for module in modules)
        if not is_for_the_model and not is_product_with_1(arguments[0]):
            uses.add((function.__name__, callers[0].f_code.co_name))
        return function(*arguments)

    return watching


def watch_the_algebra(monkeypatch, *, also_comparisons):
    """A set that fills with the uses of the algebra from now on."""
    uses = set()
    methods = [(st.Operator, "commutator")]
    if also_comparisons:
        methods += [
            (st.Operator, "__eq__"),
            (st.Operator, "adjoint"),
            (Exponent, "polynomial"),
            (Exponent, "constant"),
        ]
    for cls, name in methods:
        monkeypatch.setattr(cls, name, watched(getattr(cls, name), uses))
    monkeypatch.setattr(st.Operator, "product", staticmethod(watched(st.Operator.product, uses)))
    return uses


@pytest.mark.parametrize("claim", CLAIMS_WITH_SEVERAL_ENGINES, ids=lambda claim: claim.id)
def test_the_other_engines_use_the_algebra_only_where_the_scope_says_so(claim, monkeypatch):
    # Work on ground states also looks operators up in caches, by their equality.
    uses = watch_the_algebra(monkeypatch, also_comparisons=claim._is_local)
    for engine in set(claim.engines) - {"algebra"}:
        lattices = [lattice for lattice, engine_of_run in claim.runs if engine_of_run == engine]
        result = only_result(claim.id, lattice=lattices[0], engine=engine)
        assert result.status == status_if_it_holds(claim)
        assert bool(uses) == ("The algebra multiplies" in result.scope), uses


def test_all_but_five_claims_have_a_second_engine():
    alone = [name for name, claim in st.CLAIMS.items() if len(claim.engines) == 1]
    assert alone == ["quimb-objects", "spectrum", "peps-symmetry", "correction-cycle", "circuits"]
