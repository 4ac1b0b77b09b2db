"""Cases that tie the proofs to the operators and the counts that users get.

The proofs are about one vertex and one edge. A *tie* checks that something public is made of just
those parts:

    plaquette_ties      `plaquette_operators`    are products of the corners
    edge_string_ties    `edge_string`            is the string of its kind of patch
    string_ties         `string`                 is the product of the one-edge strings
    crossing_ties       `Path.crossings`         counts the proof's factors χ
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import candidate_meetings, crossings_if_defined, walks
from semion_tn.claims.claim import generator
from semion_tn.claims.local_cases import (
    PATCH,
    SLOT_PAIRS,
    Case,
    Corner,
    Passage,
    part_of_plaquette,
    patch_of,
    reads_only_charges,
    same_phases,
)
from semion_tn.claims.pieces import is_string, lies_in_conn
from semion_tn.claims.sample_paths import walk, winding_paths
from semion_tn.code.joining import has_four_plaquettes, stars_of
from semion_tn.code.semion import SemionCode, plaquette_sign
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.words import Dagger, Word
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path
from semion_tn.lattice.torus import torus

_MOST_CELLS = 300  # how many of a lattice's plaquettes, and of its edges, are compared
_SHORT_WALK = 3  # edges
_LONG_WALK = 200  # edges
_LARGEST_CONN = 16  # qubits, over which a table of phases is listed
_LONG_PAIRS = 12
_WALK_IN_A_LONG_PAIR = 30  # edges


def plaquette_ties(code: SemionCode) -> Iterator[Case]:
    """The lattice's B_p flip their rings, and have the tables of their corners and no others."""
    lattice = code.lattice
    for p, plaquette in enumerate(code.plaquette_operators[:_MOST_CELLS]):
        corners = []
        for vertex in lattice.corners[p]:
            k = lattice.vertex_plaquettes[vertex].index(p)
            corners.append(part_of_plaquette(code, Corner(k, lattice.vertex_edges[vertex])))
        holds = _is_made_of(plaquette, corners, sign=plaquette_sign(code))
        yield Case(f"the operator on plaquette {p} of this lattice", holds)


def _is_made_of(plaquette: Operator, corners: Sequence[Operator], *, sign: int) -> bool:
    """Whether an operator has just the flips and the phases of some corners, times a sign."""
    ring: set[int] = set()
    for corner in corners:
        ring.update(corner.flips)
    if plaquette.flips != ring:
        return False

    # Compare the phases on the empty lattice, and then each table relative to that.
    phase_of_corners = np.prod([_phase_on_empty_lattice(corner) for corner in corners])
    if not same_phases(_phase_on_empty_lattice(plaquette) / phase_of_corners, sign):
        return False
    tables = _relative_tables([plaquette])
    expected = _relative_tables(corners)
    if tables.keys() != expected.keys():
        return False
    return all(same_phases(tables[qubits], expected[qubits]) for qubits in tables)


def _phase_on_empty_lattice(operator: Operator) -> complex:
    """The phase that an operator gives to the configuration with no occupied edge."""
    phase, _ = operator.act()
    return phase


def _relative_tables(operators: Sequence[Operator]) -> dict[tuple[int, ...], Matrix]:
    """The operators' tables that are no constants, by their qubits, each over its first entry."""
    tables = {}
    for operator in operators:
        for qubits, table in operator.factors():
            first_entry = table.flat[0]
            if (table != first_entry).any():
                tables[qubits] = table / first_entry
    return tables


def edge_string_ties(engine: Engine) -> Iterator[Case]:
    """The lattice's one-edge strings are those of the patches, but for a function of the charges.

    Where two of an edge's four plaquettes are one, Algorithm 1 has more freedom than that. There
    the string need only be a string operator.
    """
    code = engine.code
    lattice = code.lattice
    patch_phases = {}
    for tail_slot, head_slot in SLOT_PAIRS:
        patch = patch_of(code, tail_slot, head_slot)
        patch_phases[tail_slot, head_slot] = engine.phases([patch.string], PATCH)

    for edge in range(min(lattice.n_edges, _MOST_CELLS)):
        tail, head = lattice.edge_vertices[edge]
        tail_star = lattice.vertex_edges[tail]
        head_star = lattice.vertex_edges[head]
        qubits = [*_legs_after(edge, tail_star), edge, *_legs_after(edge, head_star)]  # as in PATCH

        string = code.edge_string(edge)
        holds = string.flips == {edge} and set(string.qubits) <= set(qubits)
        if has_four_plaquettes(lattice, edge):
            of_patch = patch_phases[tail_star.index(edge), head_star.index(edge)]
            ratio = engine.phases([string], qubits) / of_patch
            holds &= reads_only_charges(ratio, qubits, [tail_star, head_star])
        else:
            holds &= is_string(engine, lattice.path([edge]), [string])
        yield Case(f"the string on edge {edge} of this lattice", holds)


def _legs_after(edge: int, star: Sequence[int]) -> tuple[int, int]:
    """The other two of the three edges at a vertex, anticlockwise from `edge` on."""
    slot = star.index(edge)
    return star[(slot + 1) % 3], star[(slot + 2) % 3]


def string_ties(engine: Engine, chiralities: Sequence[int]) -> Iterator[Case]:
    """Check that the strings that users get are the ones that the proofs are about.

    The proofs take the string of a path to be the product W of the strings of its single edges.

    1. By default, `code.string(path)` must equal W.
    2. With `cuts`, it is joined from pieces that Algorithm 1 builds, with a free phase for each
       class of configurations. It must then equal W times a function of the Q_v. This is tried on
       a few paths, for the last of the `chiralities`.

    Paths on which Theorem 2 says nothing are left out. So are those whose Conn, the qubits that a
    string acts on, is too large for the engine to list. Each check that ran gives one `Case`.
    """
    code = engine.code
    lattice = code.lattice
    rng = generator()
    short_walks = walks(lattice, _SHORT_WALK)
    closed_paths = [lattice.path(lattice.rings[0]), *winding_paths(lattice)]
    long_walk = walk(lattice, rng, _LONG_WALK)
    joinable = [path for path in (*short_walks, *closed_paths, long_walk) if _is_joinable(path)]
    listable = [path for path in joinable if len(path.conn) <= _LARGEST_CONN]

    # The algebra needs no table of all configurations, so it also takes the long paths.
    for path in joinable if engine.name == "algebra" else listable:
        for chirality in chiralities:
            string = code.string(path, chirality=chirality)
            holds = _is_the_proofs_word(engine, path, chirality, string)
            yield Case(f"`string` on {path} with chirality {chirality}", holds)

    # A few paths again, in one piece and in two, with random class phases.
    samples = [path for path in listable if path in closed_paths]
    if short_walks[-1] in listable:
        samples.append(short_walks[-1])
    chirality = chiralities[-1]
    for path, cuts in product(samples, ([], [1])):
        string = code.string(path, chirality=chirality, cuts=cuts, class_phases=rng)
        holds = _is_the_proofs_word_up_to_charges(engine, path, chirality, string)
        yield Case(f"`string` on {path} with the cuts {cuts}", holds)


def _is_joinable(path: Path) -> bool:
    """Whether each edge of a path has four different plaquettes round it, as Theorem 2 needs."""
    return all(has_four_plaquettes(path.lattice, edge) for edge in path.edges)


def _is_the_proofs_word(engine: Engine, path: Path, chirality: int, string: Operator) -> bool:
    """Whether an operator equals the product of the word that the proofs take for a string."""
    if not _acts_on(path, string):
        return False
    ratio = [Dagger(string), *_proofs_word(engine.code, path, chirality)]
    if engine.name == "algebra":
        return engine.scalar(ratio) == 1
    return same_phases(engine.phases(ratio, path.conn), 1)


def _is_the_proofs_word_up_to_charges(
    engine: Engine, path: Path, chirality: int, string: Operator
) -> bool:
    """Whether an operator is the proofs' word for a string, times a function of the charges."""
    if not _acts_on(path, string):
        return False
    ratio = [Dagger(string), *_proofs_word(engine.code, path, chirality)]
    return reads_only_charges(engine.phases(ratio, path.conn), path.conn, stars_of(path))


def _acts_on(path: Path, string: Operator) -> bool:
    """Whether an operator flips the edges that a path flips, and lies in its Conn."""
    return string.flips == set(odd_ones(path.edges)) and lies_in_conn([string], path)


def _proofs_word(code: SemionCode, path: Path, chirality: int) -> Word:
    """The string that the proofs are about: one-edge strings, of which the first edge's acts first.

    For S⁻, σᶻ on each leg on the left acts before them. Those legs are found from the passages, as
    in the proof, and not by `Path.dual`, which is part of what is being checked.
    """
    positive = [code.edge_string(edge) for edge in reversed(path.edges)]
    if chirality == 1:
        return positive

    stars = path.lattice.vertex_edges
    left_legs = []
    for vertex, passage in _passages(path):
        if passage.has_leg_on_left:
            left_legs.append(stars[vertex][passage.leg])
    if not path.is_closed:
        left_at_start, _ = _legs_after(path.edges[0], stars[path.vertices[0]])
        _, left_at_end = _legs_after(path.edges[-1], stars[path.vertices[-1]])
        left_legs += [left_at_start, left_at_end]
    return [*positive, code.z_string(odd_ones(left_legs))]


def _passages(path: Path) -> list[tuple[int, Passage]]:
    """Each vertex that a path goes through, with its passage. An open path's ends have none."""
    first = 0 if path.is_closed else 1
    passages = []
    for i in range(first, len(path)):
        vertex = path.vertices[i]
        star = path.lattice.vertex_edges[vertex]
        passage = Passage(into=star.index(path.edges[i - 1]), out=star.index(path.edges[i]))
        passages.append((vertex, passage))
    return passages


class _CountedPair(NamedTuple):
    """Two paths, and the number of factors χ that the proof of Theorem 2 gives them."""

    p: Path
    q: Path
    n_factors: int


def crossing_ties() -> Iterator[Case]:
    """`Path.crossings` counts what the proof counts.

    It reads no model, so the pairs lie on a torus that has room for all of them.
    """
    short_pairs, long_pairs = _short_and_long_pairs()

    # Short paths share one run, so there the parity is the number of crossings itself.
    holds = all(crossings_if_defined(p, q) == n_factors % 2 for p, q, n_factors in short_pairs)
    yield Case(f"`Path.crossings` on {len(short_pairs)} pairs of short paths", holds)

    holds = all(_parities_agree(pair) for pair in long_pairs)
    yield Case(f"`Path.crossings` on {len(long_pairs)} pairs of long paths", holds)


def _parities_agree(pair: _CountedPair) -> bool:
    """Whether a pair has a number of crossings, with the parity of its number of factors χ."""
    crossings = crossings_if_defined(pair.p, pair.q)
    return crossings is not None and crossings % 2 == pair.n_factors % 2


# This takes no argument and reads no model, so it has no owner. Its one result is a few hundred
# short paths, which every run of the proof would otherwise list again.
@cache
def _short_and_long_pairs() -> tuple[list[_CountedPair], list[_CountedPair]]:
    """On the 6x6 torus: all meetings of two short paths, and some pairs of long ones."""
    lattice = torus(6, 6)
    short_pairs = [_counted_pair(p, q) for p, q in candidate_meetings(lattice, _SHORT_WALK)]
    long_pairs = [_counted_pair(p, q) for p, q in _long_paths_that_meet(lattice)]
    return short_pairs, long_pairs


def _long_paths_that_meet(lattice: Lattice) -> list[tuple[Path, Path]]:
    """The two loops of a torus, and random pairs that share an edge and to which the proof applies.

    In every third pair, the first path is a loop.
    """
    rng = generator()
    (horizontal,), (vertical,) = lattice.loops
    pairs = [(horizontal, vertical), (vertical, horizontal)]
    while len(pairs) < _LONG_PAIRS:
        p = horizontal if len(pairs) % 3 == 0 else walk(lattice, rng, _WALK_IN_A_LONG_PAIR)
        q = walk(lattice, rng, _WALK_IN_A_LONG_PAIR, through=p.edges[len(p) // 2])
        if _ends_lie_off(p, q) and _ends_lie_off(q, p):
            pairs.append((p, q))
    return pairs


def _ends_lie_off(path: Path, other: Path) -> bool:
    """Whether no end of a path lies on another path. A closed path has no ends."""
    if path.is_closed:
        return True
    return {path.vertices[0], path.vertices[-1]}.isdisjoint(other.vertices)


def _counted_pair(p: Path, q: Path) -> _CountedPair:
    """Count the factors χ of two paths: one wherever q joins or leaves p on the left."""
    n_factors = 0
    q_passages = _passages(q)
    for p_vertex, p_passage in _passages(p):
        for q_vertex, q_passage in q_passages:
            if p_vertex == q_vertex and p_passage.is_met_on_left_by(q_passage):
                n_factors += 1
    return _CountedPair(p, q, n_factors)
