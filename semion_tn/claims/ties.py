"""Cases that tie the proofs to the operators and the counts that users get.

The proofs are about one vertex and one edge. These check that `plaquette_operators`,
`edge_string`, `string` and `Path.crossings` are made of just those parts.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import candidate_meetings, walks
from semion_tn.claims.claim import generator
from semion_tn.claims.local_cases import (
    PATCH,
    SLOTS,
    Case,
    corner,
    edge_case,
    has_leg_on_left,
    reads_only_charges,
    same_phases,
    third,
)
from semion_tn.claims.pieces import is_string
from semion_tn.claims.sample_paths import walk
from semion_tn.code.joining import has_four_plaquettes, stars_of
from semion_tn.code.semion import SemionCode, plaquette_sign
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger, Word
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.paths import Path
from semion_tn.lattice.torus import torus
from semion_tn.support.errors import InputError

TIED_CELLS = 300  # how many of a lattice's plaquettes, and of its edges, are compared
_SHORT = 3  # edges
_LONG = 200  # edges
_LONG_PAIRS = 12
_LARGEST_CONN = 16


def own_plaquettes(code: SemionCode) -> Iterator[Case]:
    """The lattice's B_p flip their rings, and have the tables of their corners and no others."""
    lattice = code.lattice
    for p, plaquette in enumerate(code.plaquette_operators[:TIED_CELLS]):
        corners = [
            corner(code, lattice.vertex_plaquettes[v].index(p), lattice.vertex_edges[v])
            for v in lattice.corners[p]
        ]
        holds = plaquette.flips == {e for part in corners for e in part.flips}
        sign = plaquette.act()[0] / np.prod([part.act()[0] for part in corners])
        holds &= same_phases(sign, plaquette_sign(code))
        own, expected = _shapes([plaquette]), _shapes(corners)
        holds &= own.keys() == expected.keys() and all(
            same_phases(own[k], expected[k]) for k in own
        )
        yield f"the operator on plaquette {p} of this lattice", holds


def _shapes(operators: Sequence[Operator]) -> dict[tuple[int, ...], np.ndarray]:
    """Each table that is no constant, divided by its first entry."""
    tables = (factor for operator in operators for factor in operator.factors())
    return {qubits: t / t.flat[0] for qubits, t in tables if (t != t.flat[0]).any()}


def own_edge_strings(engine: Engine) -> Iterator[Case]:
    """The lattice's one-edge strings are those of the cases, but for a function of the charges.

    Where two of an edge's four plaquettes are one, Algorithm 1 has more freedom than that.
    """
    code, lattice = engine.code, engine.code.lattice
    tables = {slots: engine.phases([edge_case(code, *slots).string], PATCH) for slots in SLOTS}
    for e in range(min(lattice.n_edges, TIED_CELLS)):
        stars = [lattice.vertex_edges[v] for v in lattice.edge_vertices[e]]
        tail, head = (star.index(e) for star in stars)
        qubits = [stars[0][tail - 2], stars[0][tail - 1], e, stars[1][head - 2], stars[1][head - 1]]
        string = code.edge_string(e)
        holds = string.flips == {e} and set(string.qubits) <= set(qubits)
        if has_four_plaquettes(lattice, e):
            rest = engine.phases([string], qubits) / tables[tail, head]
            holds &= reads_only_charges(rest, qubits, stars)
        else:
            holds &= is_string(engine, lattice.path([e]), [string])
        yield f"the string on edge {e} of this lattice", holds


def own_strings(engine: Engine, chiralities: Sequence[int]) -> Iterator[Case]:
    """`SemionCode.string` is the proofs' word. In longer pieces, it differs only by charges."""
    code, lattice, rng = engine.code, engine.code.lattice, generator()
    closed = [lattice.path(lattice.rings[0]), *(p for loop in lattice.loops[:2] for p in loop)]
    paths = [*walks(lattice, _SHORT), *closed, walk(lattice, rng, _LONG)]
    paths = [path for path in paths if all(has_four_plaquettes(lattice, e) for e in path.edges)]
    listable = [path for path in paths if len(path.conn) <= _LARGEST_CONN]

    def difference(path: Path, chirality: int, string: Operator) -> Word | None:
        """The diagonal word that takes one to the other, if they flip the same edges."""
        fits = string.flips == set(odd_ones(path.edges)) and set(string.qubits) <= set(path.conn)
        return [Dagger(string), *_word(code, path, chirality)] if fits else None

    for path, c in product(paths if engine.name == "algebra" else listable, chiralities):
        word = difference(path, c, code.string(path, chirality=c))
        if word and engine.name == "algebra":
            holds = engine.scalar(word) == 1
        else:
            holds = word is not None and same_phases(engine.phases(word, path.conn), 1)
        yield f"`string` on {path} with chirality {c}", holds
    samples = [path for path in listable if path in closed] + walks(lattice, _SHORT)[-1:]
    for path, cuts in product((path for path in samples if path in listable), ([], [1])):
        c = chiralities[-1]
        word = difference(path, c, code.string(path, chirality=c, cuts=cuts, class_phases=rng))
        holds = word is not None and reads_only_charges(
            engine.phases(word, path.conn), path.conn, stars_of(path)
        )
        yield f"`string` on {path} with the cuts {cuts}", holds


def _word(code: SemionCode, path: Path, chirality: int) -> Word:
    """One-edge strings, first edge first. For S⁻, σᶻ on each leg on the left acts before them."""
    positive = [code.edge_string(e) for e in reversed(path.edges)]
    if chirality == 1:
        return positive
    at = path.lattice.vertex_edges
    left = [at[v][third(slots)] for v, slots in _passages(path) if has_leg_on_left(slots)]
    if not path.is_closed:
        first, last = at[path.vertices[0]], at[path.vertices[-1]]
        left += [first[first.index(path.edges[0]) - 2], last[last.index(path.edges[-1]) - 1]]
    return [*positive, code.z_string(odd_ones(left))]


def _passages(path: Path) -> list[tuple[int, tuple[int, int]]]:
    """Each vertex that it goes through, with the slots of the edge in and the edge out."""
    at, edges = path.lattice.vertex_edges, path.edges
    return [
        (v, (at[v].index(edges[i - 1]), at[v].index(edges[i])))
        for i, v in enumerate(path.vertices[:-1])
        if i or path.is_closed
    ]


def own_crossings() -> Iterator[Case]:
    """`Path.crossings` counts what the proof counts.

    It reads no model, so the pairs lie on a torus that has room for all of them.
    """
    short, long = _pairs_with_factors()
    for kind, pairs in (("short", short), ("long", long)):
        try:
            counts = [(p.crossings(q), factors) for p, q, factors in pairs]
        except InputError:
            counts = []
        # Short paths share one run, so there the parity is the number itself.
        agree = [(n if kind == "short" else n % 2) == factors % 2 for n, factors in counts]
        yield f"`Path.crossings` on {len(pairs)} pairs of {kind} paths", bool(agree) and all(agree)


@cache
def _pairs_with_factors() -> list[list[tuple[Path, Path, int]]]:
    """Short pairs and long ones, each with the number of factors χ that the proof gives it."""
    lattice, rng = torus(6, 6), generator()
    (horizontal,), (vertical,) = lattice.loops
    long = [(horizontal, vertical), (vertical, horizontal)]
    while len(long) < _LONG_PAIRS:
        p = walk(lattice, rng, 30) if len(long) % 3 else horizontal
        q = walk(lattice, rng, 30, p.edges[len(p) // 2])
        long += [(p, q)] * (_ends_lie_off(p, q) and _ends_lie_off(q, p))
    return [
        [(p, q, _factors(p, q)) for p, q in pairs]
        for pairs in (candidate_meetings(lattice, _SHORT), long)
    ]


def _ends_lie_off(path: Path, other: Path) -> bool:
    return path.is_closed or {path.vertices[0], path.vertices[-1]}.isdisjoint(other.vertices)


def _factors(p: Path, q: Path) -> int:
    """How often q joins or leaves p on the left."""
    return sum(
        u == v and third(own) in other and has_leg_on_left(own)
        for (u, own), (v, other) in product(_passages(p), _passages(q))
    )
