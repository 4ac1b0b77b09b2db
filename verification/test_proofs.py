"""The proofs catch any one wrong entry, the second engines stand alone, and scopes are honest."""

import sys
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.claims.cases import longer_by, meetings, walks, with_crossings
from semion_tn.claims.sample_paths import walk
from semion_tn.engines.choice import unguarded_engine
from semion_tn.engines.words import Dagger, commutator
from tests.support import CORNERS, code_on, factor_lists, gauged, multiplied, mutant

PROOFS = ("relations-proof", "theorem-1-proof", "theorem-2-proof")
LOCAL = [claim for claim in st.CLAIMS.values() if claim._is_local and len(claim.engines) > 1]
EXHAUSTIVE = [name for name, claim in st.CLAIMS.items() if "short" in claim.scope]


def statuses(*claims, **where):
    return [result.status for result in st.verify(*claims, **where).results]


@pytest.mark.parametrize("engine", ["algebra", "statevector"])
@pytest.mark.parametrize("change", [1, 2, 3, 0.01])
def test_any_wrong_corner_entry_is_caught(engine, change):
    for corner in CORNERS:
        assert (
            statuses(PROOFS, lattice=mutant(corner, change)("2x2"), engine=engine) == ["fail"] * 3
        )


@pytest.mark.parametrize(
    ("engine", "edge", "angle"),
    [("algebra", 0, np.pi), ("statevector", 4, np.pi / 2), ("algebra", 11, 0.01)],
)
def test_any_wrong_entry_of_a_one_edge_string_is_caught(engine, edge, angle):
    for entry in np.ndindex((2,) * 5):

        class Spoiled(st.SemionCode):
            def edge_string(self, e, entry=entry):
                angles = np.zeros((2,) * 5)
                angles[entry] = angle * (e == edge)
                return super().edge_string(e) @ st.Operator(
                    angles={self.lattice.path([e]).conn: angles}
                )

        results = st.verify(PROOFS[1:], lattice=Spoiled("2x2"), engine=engine).results
        assert [r.computed.split("; ")[-1] for r in results] == [
            f"this one fails: the string on edge {edge} of this lattice"
        ] * 2


@pytest.mark.parametrize("model", [st.SemionCode, gauged(np.arange(8) ** 0.5)])
@pytest.mark.parametrize("lattice", ["2x2", "sphere", "genus2"])
def test_the_proofs_hold_in_any_gauge_and_cover_any_lattices_strings(model, lattice):
    assert statuses(PROOFS, lattice=model(lattice)) == ["pass"] * 3


def test_the_toric_code_is_a_code_with_strings_that_commute():
    assert statuses(PROOFS, lattice=st.ToricCode("3x3")) == ["pass", "pass", "fail"]


@settings(max_examples=40)
@given(strategies.randoms(use_true_random=False))
def test_what_the_proof_says_holds_for_long_paths_with_random_marks(random):
    triangles = code_on("4x4").lattice.vertex_plaquettes
    code = st.SemionCode(st.surface([np.roll(t, random.randrange(3)).tolist() for t in triangles]))
    rng = np.random.default_rng(random.getrandbits(32))
    tries = (
        with_crossings(walk(code.lattice, rng, 22), walk(code.lattice, rng, 9)) for _ in range(999)
    )
    p, q, n = next(
        pair for found in tries for pair in found if set(pair[0].edges) & set(pair[1].edges)
    )
    a, b = random.choices((1, -1), k=2)
    ratio = code.string(p, chirality=a).commutator(code.string(q, chirality=b)).scalar
    assert ratio == ((-1) ** n if a == b else 1)


@given(factor_lists("2x2"), factor_lists("2x2"))
def test_every_engine_multiplies_a_word_alike(a, b):
    words = [[Dagger(op) if is_adjoint else op for op, is_adjoint in own] for own in (a, b)]
    for name in ("algebra", "statevector", "tensor"):
        engine = unguarded_engine(code_on("2x2"), name, st.Budget())
        expected = multiplied(a).commutator(multiplied(b)).scalar
        assert engine._scalar(commutator(*words)) == pytest.approx(expected)
        assert np.allclose(
            engine._phases(words[0], [7, 0, 3, 1]), multiplied(a).table([7, 0, 3, 1])
        )


@pytest.mark.parametrize("claim", LOCAL, ids=lambda claim: claim.id)
def test_the_second_engine_never_uses_the_algebras_product_or_equality(claim, monkeypatch):
    def forbidden(*_):
        raise AssertionError("the algebra was used")

    commutator_in_algorithm_1 = st.Operator.commutator

    def only_in_algorithm_1(self, other):
        assert sys._getframe(1).f_globals["__name__"].endswith("algorithm1")
        return commutator_in_algorithm_1(self, other)

    for name in ("product", "__eq__", "adjoint", "_polynomial", "_constant_phase"):
        monkeypatch.setattr(st.Operator, name, forbidden)
    monkeypatch.setattr(st.Operator, "commutator", only_in_algorithm_1)
    second = claim.engines[-1] if claim.engines[-1] != "algebra" else claim.engines[0]
    assert statuses(claim.id, engine=second) == ["erratum" if claim.correction else "pass"]


def test_all_but_four_claims_have_a_second_engine():
    alone = [name for name, claim in st.CLAIMS.items() if len(claim.engines) == 1]
    assert alone == ["quimb-objects", "spectrum", "correction-cycle", "circuits"]


def test_every_claim_has_one_of_the_three_scopes():
    assert {claim.scope.split(": ")[0] for claim in st.CLAIMS.values()} == {
        "proved",
        "exhaustive",
        "sampled",
    }
    (result,) = st.verify("theorem-1", engine="tensor").to_json()["claims"]
    assert result["extent"] == "exhaustive" and "all 6 walks of up to 1 edge " in result["scope"]


def test_the_lists_of_cases_are_complete():
    lattice = code_on("6x6").lattice
    assert len(set(walks(lattice, 6))) == 378
    # Against brute force: all pairs of three-edge walks with the same middle edge, at vertex 0.
    everything = [
        lattice.path([a, e, b])
        for e in lattice.vertex_edges[0]
        for u, v in permutations(lattice.edge_vertices[e])
        for a in lattice.vertex_edges[u]
        for b in lattice.vertex_edges[v]
        if e not in (a, b)
    ]
    pairs = {
        (p, q)
        for p in everything
        for q in everything
        if set(p.edges) & set(q.edges) == {p.edges[1]} == {q.edges[1]}
    }
    assert {(p, q) for p, q, _ in meetings(lattice, 1)} == pairs


@pytest.mark.slow
@pytest.mark.parametrize("claim", EXHAUSTIVE)
def test_longer_cases(claim):
    more = 1 if claim in ("completeness", "configuration-independence", "cut-independence") else 2
    with longer_by(more):
        assert set(statuses(claim)) == {"pass"}
