"""Every string that `string` gives obeys Theorem 2. Where none would, it refuses."""

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.claims.cases import is_simple, walks, with_crossings
from semion_tn.claims.pieces import is_string
from semion_tn.claims.sample_paths import walk
from semion_tn.code.joining import charges_fix_the_class
from tests.support import code_on

# One plaquette touches both ends of every edge of the first, and of edge 19 of the second.
THREE_HEXAGONS = st.surface([[0, 3, 1, 4, 2, 5], [0, 4, 1, 5, 2, 3], [0, 5, 1, 3, 2, 4]])
PINCHED = st.surface(["uvbcda", "efgh", "bcgf", "cdhg", "daeh", "vupzq", "pwz", "qzw", "uaefbvqwp"])
CROSSING = [5, 8, 6, 3], [1, 7, 6, 0]
REFUSAL = "four different plaquettes round each edge"

each_lattice_without_the_hypothesis = pytest.mark.parametrize(
    "lattice", [THREE_HEXAGONS, PINCHED], ids=["torus", "sphere"]
)


def joined_without_a_check(code, path):
    """The product of the strings on a path's single edges, with the first edge acting first."""
    return st.Operator.product(code.edge_string(edge) for edge in reversed(path.edges))


def two_paths_that_share_an_edge(lattice, rng):
    """Two random walks whose number of crossings is defined."""
    while True:
        p, q = (walk(lattice, rng, int(rng.integers(3, 7))) for _ in range(2))
        if with_crossings(p, q) and set(p.edges) & set(q.edges):
            return p, q


def test_theorem_2_is_false_without_its_hypothesis():
    code = st.SemionCode(THREE_HEXAGONS)
    p, q = map(THREE_HEXAGONS.path, CROSSING)
    commutator = joined_without_a_check(code, p).commutator(joined_without_a_check(code, q))
    assert p.crossings(q) == 1
    assert commutator.scalar is None


@pytest.mark.parametrize(
    "call",
    [
        lambda code: code.string(CROSSING[0]),
        lambda code: code.string(CROSSING[1], chirality=-1),
        lambda code: code.string(CROSSING[0], cuts=[2]),
        lambda code: code.string(CROSSING[0], class_phases=np.random.default_rng(0)),
        lambda code: code.logical("H"),
        lambda code: st.anyons(code),
        lambda code: st.string_circuit(code, CROSSING[0]),
        lambda code: st.braiding_circuit(code),
        lambda code: st.Sampler(code).measure(x=[0]),
    ],
)
def test_whatever_joins_strings_there_is_refused(call):
    with pytest.raises(st.ModelError, match=REFUSAL):
        call(st.SemionCode(THREE_HEXAGONS))


def test_what_needs_only_theorem_1_works_there():
    code = st.SemionCode(THREE_HEXAGONS)
    engine = st.make_engine(code)
    path = THREE_HEXAGONS.path(CROSSING[0])
    assert code.string([5]) == code.edge_string(5)
    assert is_string(engine, path, [code.algorithm_1(path)])
    assert is_string(engine, path, [code.recovery(x=path)])


def test_the_engines_agree_on_fluxes_there():
    code = st.SemionCode(THREE_HEXAGONS)
    by_algebra = st.flux(code, x=[0, 1], after=[2], engine="algebra")
    by_vector = st.flux(code, x=[0, 1], after=[2], engine="statevector")
    assert by_algebra.outcomes == by_vector.outcomes


def test_the_toric_codes_strings_need_no_hypothesis():
    code = st.ToricCode(THREE_HEXAGONS)
    assert code.string(CROSSING[0]) == st.Operator.x(CROSSING[0])
    assert np.allclose(st.anyons(code).t_matrix.diagonal(), [1, 1, -1, 1])
    with pytest.raises(st.ModelError, match=REFUSAL):
        code.string(CROSSING[0], class_phases=np.random.default_rng(0))


def test_only_paths_through_such_an_edge_are_refused():
    code = st.SemionCode(PINCHED)
    rng = np.random.default_rng(0)
    crossings_seen = set()
    for middle_edge in list(range(PINCHED.n_edges)) * 10:
        p, q = (walk(PINCHED, rng, 3, middle_edge) for _ in range(2))
        if 19 in p.edges:
            with pytest.raises(st.ModelError, match="both ends of edge 19"):
                code.string(p)
        elif 19 not in q.edges and with_crossings(p, q):
            crossings = p.crossings(q)
            crossings_seen.add(crossings)
            assert code.string(p).commutator(code.string(q)).scalar == (-1) ** crossings
    assert crossings_seen == {0, 1}


@each_lattice_without_the_hypothesis
def test_claims_that_need_the_hypothesis_are_skipped_with_it(lattice):
    needing = ("theorem-2", "theorem-2-proof", "ratio-form", "cut-independence", "plaquette-loop")
    results = st.verify(needing, lattice=lattice).results
    assert [result.status for result in results] == ["skipped"] * len(needing)
    assert all(REFUSAL in result.reason for result in results)


@each_lattice_without_the_hypothesis
def test_claims_that_do_not_need_the_hypothesis_hold_without_it(lattice):
    others = ("relations-proof", "theorem-1-proof", "off-shell-failure", "theorem-1-restated")
    assert st.verify(others, "s-matrix", "topological-spins", lattice=lattice).ok


@pytest.mark.slow
@each_lattice_without_the_hypothesis
def test_no_claim_fails_there(lattice):
    assert st.verify(lattice=lattice).ok


@given(strategies.sampled_from(["2x2", "3x2", "3x3", "genus1"]), strategies.integers(0, 10**6))
def test_theorem_2_holds_however_the_paths_are_cut(name, seed):
    code = code_on(name)
    rng = np.random.default_rng(seed)
    p, q = two_paths_that_share_an_edge(code.lattice, rng)
    chirality_p, chirality_q = rng.choice([1, -1], 2).tolist()
    on_p = code.string(p, chirality=chirality_p, cuts=[], class_phases=rng if seed % 2 else None)
    cut = int(rng.integers(len(q)))
    on_q = code.string(q, chirality=chirality_q, cuts=[cut], class_phases=rng)

    expected = (-1) ** p.crossings(q) if chirality_p == chirality_q else 1
    assert on_p.commutator(on_q).scalar == expected
    assert is_string(st.make_engine(code), p, [code.string(p, cuts=[], class_phases=rng)])


@pytest.mark.parametrize("cuts", [[], [1]])
def test_a_loop_round_a_handle_has_a_chirality_in_long_pieces_too(cuts):
    code = code_on("3x3")
    (horizontal,), (vertical,) = code.lattice.loops
    assert code.algorithm_1(horizontal).commutator(code.string(vertical)).scalar is None
    assert code.string(horizontal, cuts=cuts).commutator(code.string(vertical)).scalar == -1


@pytest.mark.parametrize("name", ["2x2", "3x3", "sphere", "genus2"])
def test_the_pieces_that_the_paper_allows_are_those_of_algorithm_1(name):
    code = code_on(name)
    simple = list(filter(is_simple, walks(code.lattice, 5)))
    assert all(map(charges_fix_the_class, simple))
    assert code.string(simple[-1], cuts=[]) == code.algorithm_1(simple[-1])
