"""The proofs catch any one wrong entry, the second engines stand alone, and scopes are honest."""

import sys
import traceback
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.algebra.exponent import Exponent
from semion_tn.claims.cases import backwards, longer_by, meetings, walks, with_crossings
from semion_tn.claims.sample_paths import walk
from semion_tn.engines.choice import unguarded_engine
from semion_tn.engines.words import Dagger, commutator
from tests.support import CORNERS, code_on, factor_lists, gauged, multiplied, mutant

PROOFS = ("relations-proof", "theorem-1-proof", "theorem-2-proof")
SEVERAL = [claim for claim in st.CLAIMS.values() if len(claim.engines) > 1]
STRING, CROSSINGS = st.SemionCode.string, st.Path.crossings
EXHAUSTIVE = [name for name, claim in st.CLAIMS.items() if "short " in claim.scope]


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


@pytest.mark.parametrize("engine", ["algebra", "statevector"])
@pytest.mark.parametrize("change", [1e-10, -1e-12])
def test_a_barely_wrong_exponent_is_caught(engine, change):
    for corner in CORNERS:
        assert statuses(PROOFS[0], lattice=mutant(corner, change)("2x2"), engine=engine) == ["fail"]


@pytest.mark.parametrize(
    ("model", "extent"),
    [
        (gauged(np.arange(8) / 16), "proved"),
        (gauged(np.arange(8) * 0.3), "exhaustive"),
        (mutant((0, 0, 0, 0), 1e-14), "exhaustive"),
        (mutant((0, 0, 0, 0), -1e-30), "exhaustive"),
    ],
)
def test_nothing_is_called_proved_for_exponents_that_are_rounded(model, extent):
    results = st.verify(PROOFS, lattice=model("2x2")).results
    assert [(r.status, r.extent) for r in results] == [("pass", extent)] * 3


def bare(code, path, **_):
    return st.Operator.x(path)


def always_positive(code, path, chirality=1, **options):
    return STRING(code, path, **options)


def on_the_right(code, path, chirality=1, **options):
    return STRING(code, path, **options) @ code.z_string(backwards(path).dual()) ** (chirality < 0)


def wrong_if_closed(code, path, **options):
    return STRING(code, path, **options) @ st.Operator.z([path.edges[0]]) ** path.is_closed


def wrong_if_long(code, path, **options):
    return STRING(code, path, **options) @ st.Operator.z([path.edges[0]]) ** (len(path) > 50)


def in_untied_pieces(code, path, cuts=None, class_phases=None, chirality=1):
    if cuts is None:
        return STRING(code, path, chirality=chirality)
    pieces = [code.algorithm_1(part, class_phases=class_phases) for part in path.cut(cuts)]
    return st.Operator.product(pieces[::-1]) @ code.z_string(path.dual()) ** (chirality < 0)


@pytest.mark.parametrize(
    ("string", "engine"),
    [
        *product(
            (bare, always_positive, on_the_right, wrong_if_closed, in_untied_pieces),
            ("algebra", "statevector"),
        ),
        (wrong_if_long, "algebra"),
    ],
)
def test_the_proof_of_theorem_2_is_about_the_strings_that_users_get(string, engine, monkeypatch):
    monkeypatch.setattr(st.SemionCode, "string", string)
    (result,) = st.verify(PROOFS[2], lattice="3x3", engine=engine).results
    assert result.status == "fail" and "`string` on" in result.computed


def refusing(p, q):
    raise st.InputError("no")


@pytest.mark.parametrize(
    "crossings",
    [
        lambda p, q: 0,
        lambda p, q: CROSSINGS(p, q) + 2,
        lambda p, q: min(CROSSINGS(p, q), 1),
        lambda p, q: CROSSINGS(p, q) * (not p.is_closed),
        refusing,
    ],
)
def test_and_about_the_crossings_that_users_get(crossings, monkeypatch):
    monkeypatch.setattr(st.Path, "crossings", crossings)
    (result,) = st.verify(PROOFS[2], lattice="2x2").results
    assert result.status == "fail" and "`Path.crossings`" in result.computed


def test_the_other_proofs_are_about_users_operators_too(monkeypatch):
    monkeypatch.setattr(st.SemionCode, "string", bare)
    assert statuses(PROOFS[:2], lattice="2x2") == ["pass", "fail"]
    monkeypatch.setattr(st.SemionCode, "_corner_table", lambda code, v, p: code._corner_tables[0])
    assert statuses(PROOFS[0], lattice="2x2") == ["fail"]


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
        assert engine.scalar(commutator(*words)) == pytest.approx(expected)
        assert np.allclose(engine.phases(words[0], [7, 0, 3, 1]), multiplied(a).table([7, 0, 3, 1]))


@pytest.mark.parametrize("claim", SEVERAL, ids=lambda claim: claim.id)
def test_the_other_engines_use_the_algebra_only_where_the_scope_says_so(claim, monkeypatch):
    uses = set()

    def watched(original):
        def watching(*arguments):
            frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
            modules = {frame.f_globals["__name__"] for frame in frames}
            # The model builds the operators under test. A product with 1 multiplies nothing.
            letters = arguments[0] if isinstance(arguments[0], tuple) else ()
            is_trivial = len(letters) == 2 and not all(a.qubits for a in letters)
            if not is_trivial and not any(name.startswith("semion_tn.code.") for name in modules):
                uses.add((original.__name__, frames[0].f_code.co_name))
            return original(*arguments)

        return watching

    # Work on ground states also looks operators up in caches, by their equality.
    equality = [(st.Operator, "__eq__"), (st.Operator, "adjoint")]
    equality += [(Exponent, "polynomial"), (Exponent, "constant")]
    for owner, name in [(st.Operator, "commutator"), *equality * claim._is_local]:
        monkeypatch.setattr(owner, name, watched(getattr(owner, name)))
    monkeypatch.setattr(st.Operator, "product", staticmethod(watched(st.Operator.product)))
    for engine in set(claim.engines) - {"algebra"}:
        lattice = next(lattice for lattice, own in claim.runs if own == engine)
        (result,) = st.verify(claim.id, lattice=lattice, engine=engine).results
        assert result.status == ("erratum" if claim.correction else "pass")
        assert bool(uses) == ("The algebra multiplies" in result.scope), uses


def test_all_but_five_claims_have_a_second_engine():
    alone = [name for name, claim in st.CLAIMS.items() if len(claim.engines) == 1]
    assert alone == ["quimb-objects", "spectrum", "peps-symmetry", "correction-cycle", "circuits"]


def test_every_claim_has_one_of_the_three_scopes():
    assert {claim.scope.split(": ")[0] for claim in st.CLAIMS.values()} == {
        "proved",
        "exhaustive",
        "sampled",
    }
    (result,) = st.verify("theorem-1", engine="tensor").to_json()["claims"]
    assert result["extent"] == "exhaustive" and "all 6 walks of up to 1 edge " in result["scope"]


@pytest.mark.parametrize("claim", [*EXHAUSTIVE, "topological-spins"])
def test_cases_at_one_place_are_a_sample_unless_the_lattice_is_alike_everywhere(claim):
    with longer_by(-3 * (claim == "theorem-1")):
        (result,) = st.verify(claim, lattice="genus2", engine="algebra").results
    assert (result.status, result.extent) == ("pass", "sampled")


def test_only_proofs_and_witnesses_are_called_proved():
    proved = {name for name, claim in st.CLAIMS.items() if claim.scope.startswith("proved")}
    errata = {name for name, claim in st.CLAIMS.items() if claim.correction}
    assert proved - errata == {*PROOFS, "off-shell-failure", "non-pauli"}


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
