"""The proofs catch any one wrong entry, and are about the operators that users get."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.claims.cases import Pair, backwards, crossings_if_defined
from semion_tn.claims.sample_paths import walk
from tests.support import CORNERS, code_on, gauged, mutant
from verification.support import PROOFS, only_result, statuses

PROOF_ENGINES = ("algebra", "statevector")
PATCH_SHAPE = (2,) * 5  # an edge and its four legs

# The right methods, for the wrong ones that take their place to call.
RIGHT_STRING = st.SemionCode.string
RIGHT_CROSSINGS = st.Path.crossings


@pytest.mark.parametrize("engine", PROOF_ENGINES)
@pytest.mark.parametrize("change", [1, 2, 3, 0.01])
def test_any_wrong_corner_entry_is_caught(engine, change):
    for corner in CORNERS:
        code = mutant(corner, change)("2x2")
        assert statuses(PROOFS, lattice=code, engine=engine) == ["fail", "fail", "fail"]


def with_one_wrong_phase(wrong_edge, entry, angle):
    """The model in which the string on one edge has one of its 32 phases turned by an angle."""

    class Spoiled(st.SemionCode):
        def edge_string(self, edge):
            angles = np.zeros(PATCH_SHAPE)
            if edge == wrong_edge:
                angles[entry] = angle
            conn = self.lattice.path([edge]).conn
            return super().edge_string(edge) @ st.Operator(angles={conn: angles})

    return Spoiled


@pytest.mark.parametrize(
    ("engine", "edge", "angle"),
    [("algebra", 0, np.pi), ("statevector", 4, np.pi / 2), ("algebra", 11, 0.01)],
)
def test_any_wrong_entry_of_a_one_edge_string_is_caught(engine, edge, angle):
    expected = f"this one fails: the string on edge {edge} of this lattice"
    for entry in np.ndindex(PATCH_SHAPE):
        code = with_one_wrong_phase(edge, entry, angle)("2x2")
        verification = st.verify("theorem-1-proof", "theorem-2-proof", lattice=code, engine=engine)
        endings = [result.computed.split("; ")[-1] for result in verification.results]
        assert endings == [expected, expected]


@pytest.mark.parametrize("engine", PROOF_ENGINES)
@pytest.mark.parametrize("change", [1e-10, -1e-12])
def test_a_barely_wrong_exponent_is_caught(engine, change):
    for corner in CORNERS:
        code = mutant(corner, change)("2x2")
        assert statuses("relations-proof", lattice=code, engine=engine) == ["fail"]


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
    assert [(result.status, result.extent) for result in results] == [("pass", extent)] * 3


# Wrong versions of `SemionCode.string`.


def bare(code, path, **_):
    """It has no phases."""
    return st.Operator.x(path)


def always_positive(code, path, chirality=1, **options):
    """It ignores the chirality."""
    return RIGHT_STRING(code, path, **options)


def on_the_right(code, path, chirality=1, **options):
    """S⁻ has its σᶻ on the wrong side of the path."""
    positive = RIGHT_STRING(code, path, **options)
    if chirality == 1:
        return positive
    return positive @ code.z_string(backwards(path).dual())


def wrong_if_closed(code, path, **options):
    """A closed string has a stray σᶻ."""
    string = RIGHT_STRING(code, path, **options)
    if path.is_closed:
        return string @ st.Operator.z([path.edges[0]])
    return string


def wrong_if_long(code, path, **options):
    """A long string has a stray σᶻ."""
    string = RIGHT_STRING(code, path, **options)
    if len(path) > 50:
        return string @ st.Operator.z([path.edges[0]])
    return string


def in_untied_pieces(code, path, cuts=None, class_phases=None, chirality=1):
    """The class phases of a piece may depend on more than the charges."""
    if cuts is None:
        return RIGHT_STRING(code, path, chirality=chirality)
    pieces = [code.algorithm_1(part, class_phases=class_phases) for part in path.cut(cuts)]
    positive = st.Operator.product(pieces[::-1])
    if chirality == 1:
        return positive
    return positive @ code.z_string(path.dual())


WRONG_ON_SHORT_PATHS = (bare, always_positive, on_the_right, wrong_if_closed, in_untied_pieces)


@pytest.mark.parametrize(
    ("string", "engine"),
    [*product(WRONG_ON_SHORT_PATHS, PROOF_ENGINES), (wrong_if_long, "algebra")],
)
def test_the_proof_of_theorem_2_is_about_the_strings_that_users_get(string, engine, monkeypatch):
    monkeypatch.setattr(st.SemionCode, "string", string)
    result = only_result("theorem-2-proof", lattice="3x3", engine=engine)
    assert result.status == "fail"
    assert "`string` on" in result.computed


# Wrong versions of `Path.crossings`.


def never_crossing(p, q):
    return 0


def two_too_many(p, q):
    return RIGHT_CROSSINGS(p, q) + 2


def at_most_one(p, q):
    return min(RIGHT_CROSSINGS(p, q), 1)


def none_if_closed(p, q):
    crossings = RIGHT_CROSSINGS(p, q)
    return 0 if p.is_closed else crossings


def refusing(p, q):
    raise st.InputError("no")


@pytest.mark.parametrize(
    "crossings", [never_crossing, two_too_many, at_most_one, none_if_closed, refusing]
)
def test_the_proof_of_theorem_2_is_about_the_crossings_that_users_get(crossings, monkeypatch):
    monkeypatch.setattr(st.Path, "crossings", crossings)
    result = only_result("theorem-2-proof", lattice="2x2")
    assert result.status == "fail"
    assert "`Path.crossings`" in result.computed


def test_wrong_strings_fail_the_proof_of_theorem_1_but_not_that_of_the_relations(monkeypatch):
    monkeypatch.setattr(st.SemionCode, "string", bare)
    assert statuses("relations-proof", "theorem-1-proof", lattice="2x2") == ["pass", "fail"]


def test_the_proof_of_the_relations_is_about_the_plaquettes_that_users_get(monkeypatch):
    def first_table_at_every_corner(code, vertex, plaquette):
        return code._corner_tables[0]

    monkeypatch.setattr(st.SemionCode, "_corner_table", first_table_at_every_corner)
    assert statuses("relations-proof", lattice="2x2") == ["fail"]


@pytest.mark.parametrize("model", [st.SemionCode, gauged(np.arange(8) ** 0.5)])
@pytest.mark.parametrize("lattice", ["2x2", "sphere", "genus2"])
def test_the_proofs_hold_in_any_gauge_and_cover_any_lattices_strings(model, lattice):
    assert statuses(PROOFS, lattice=model(lattice)) == ["pass", "pass", "pass"]


def test_the_toric_code_is_a_code_with_strings_that_commute():
    assert statuses(PROOFS, lattice=st.ToricCode("3x3")) == ["pass", "pass", "fail"]


def torus_with_random_marks(random):
    """The 4x4 torus, with a random one of its three edges marked at each vertex."""
    triangles = code_on("4x4").lattice.vertex_plaquettes
    turned = [np.roll(triangle, random.randrange(3)).tolist() for triangle in triangles]
    return st.surface(turned)


def long_paths_that_share_an_edge(lattice, rng):
    for _ in range(999):
        p = walk(lattice, rng, 22)
        q = walk(lattice, rng, 9)
        crossings = crossings_if_defined(p, q)
        if crossings is not None and set(p.edges) & set(q.edges):
            return Pair(p, q, crossings)
    raise AssertionError("no two walks met")


@settings(max_examples=40)
@given(strategies.randoms(use_true_random=False))
def test_what_the_proof_says_holds_for_long_paths_with_random_marks(random):
    code = st.SemionCode(torus_with_random_marks(random))
    rng = np.random.default_rng(random.getrandbits(32))
    pair = long_paths_that_share_an_edge(code.lattice, rng)
    p_chirality, q_chirality = random.choices((1, -1), k=2)

    on_p = code.string(pair.p, chirality=p_chirality)
    on_q = code.string(pair.q, chirality=q_chirality)
    expected = (-1) ** pair.crossings if p_chirality == q_chirality else 1
    assert on_p.commutator(on_q).scalar == expected
