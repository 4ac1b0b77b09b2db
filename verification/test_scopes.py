"""Scopes are honest: a check covers what its scope says, and claims no more."""

from itertools import permutations, product

import pytest

import semion_tn as st
from semion_tn.claims.cases import longer_by, meetings, walks
from tests.support import code_on
from verification.support import PROOFS, only_result, statuses

CLAIMS_ON_SHORT_PATHS = [name for name, claim in st.CLAIMS.items() if "short " in claim.scope]

# The cost of these grows fastest with the length of the paths.
COSTLIEST = ("completeness", "configuration-independence", "cut-independence")


def test_every_claim_has_one_of_the_three_scopes():
    extents = {claim.scope.split(": ")[0] for claim in st.CLAIMS.values()}
    assert extents == {"proved", "exhaustive", "sampled"}


def test_a_result_gives_the_scope_of_its_run():
    (result,) = st.verify("theorem-1", engine="tensor").to_json()["claims"]
    assert result["extent"] == "exhaustive"
    assert "all 6 walks of up to 1 edge " in result["scope"]


@pytest.mark.parametrize("claim", [*CLAIMS_ON_SHORT_PATHS, "topological-spins"])
def test_cases_at_one_place_are_a_sample_unless_the_lattice_is_alike_everywhere(claim):
    more_edges = -3 if claim == "theorem-1" else 0  # its usual walks take long, and add nothing
    with longer_by(more_edges):
        result = only_result(claim, lattice="genus2", engine="algebra")
    assert result.status == "pass"
    assert result.extent == "sampled"


def test_only_proofs_and_witnesses_are_called_proved():
    proved = {name for name, claim in st.CLAIMS.items() if claim.scope.startswith("proved")}
    errata = {name for name, claim in st.CLAIMS.items() if claim.correction}
    assert proved - errata == {*PROOFS, "off-shell-failure", "non-pauli"}


def test_the_list_of_walks_is_complete():
    # There are 6 first steps and 2 ways on from each: 6·(1 + 2 + 4 + 8 + 16 + 32) walks.
    assert len(set(walks(code_on("6x6").lattice, 6))) == 378


def walks_of_three_edges(lattice, middle):
    """By brute force, all walks of three edges that have this edge in the middle."""
    paths = []
    for tail, head in permutations(lattice.edge_vertices[middle]):
        for first, last in product(lattice.vertex_edges[tail], lattice.vertex_edges[head]):
            if middle not in (first, last):
                paths.append(lattice.path([first, middle, last]))
    return paths


def test_the_list_of_meetings_is_complete():
    lattice = code_on("6x6").lattice
    sharing_one_edge = set()
    for middle in lattice.vertex_edges[0]:
        for p, q in product(walks_of_three_edges(lattice, middle), repeat=2):
            if set(p.edges) & set(q.edges) == {middle}:
                sharing_one_edge.add((p, q))
    assert {(pair.p, pair.q) for pair in meetings(lattice, 1)} == sharing_one_edge


@pytest.mark.slow
@pytest.mark.parametrize("claim", CLAIMS_ON_SHORT_PATHS)
def test_the_claims_on_short_paths_hold_on_longer_ones_too(claim):
    more_edges = 1 if claim in COSTLIEST else 2
    with longer_by(more_edges):
        assert set(statuses(claim)) == {"pass"}
