"""The theorems for every lattice and every path, from a finite list of local cases.

Each check multiplies a few operators on one vertex or one edge, and finds that what is left is a
phase for each edge, which the vertex at its other end cancels. docs/claims.md has the arguments.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, permutations, product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.claims.claim import (
    Finding,
    exhaustive,
    local_claim,
    proved,
    require_four_plaquettes,
)
from semion_tn.claims.local_cases import (
    EDGE,
    HEAD,
    PATCH,
    PHASE_TOLERANCE,
    SLOTS,
    TAIL,
    VERTEX,
    Case,
    corner,
    edge_case,
    half_phases,
    has_leg_on_left,
    reads_only_charges,
    same_phases,
    third,
    vertex_qubits,
)
from semion_tn.claims.ties import own_crossings, own_edge_strings, own_plaquettes, own_strings
from semion_tn.code.semion import has_exact_phases, plaquette_sign
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.words import Word, commutator

_ENGINES = ("4x4 algebra", "4x4 statevector")
_ROUNDED = exhaustive(
    f"all local cases, but only to {PHASE_TOLERANCE:.0e} radians: this model's exponents are "
    "rounded, so that is no proof"
)


def _all_hold(engine: Engine, *cases: Iterable[Case]) -> Finding:
    """It stops at the first case that fails."""
    scope, held = None if has_exact_phases(engine.code) else _ROUNDED, 0
    for name, holds in chain(*cases):
        if not holds:
            computed = f"{held} cases hold; this one fails: {name}"
            return Finding("all cases hold", computed, scope=scope)
        held += 1
    return Finding(f"all {held} cases hold", f"all {held} cases hold", scope=scope)


def _on_edge(values: Matrix, k: int) -> Matrix:
    """A function of the bit on edge k of a vertex, as a table on all three."""
    return spread(values, [k % 3], VERTEX)


def _along(table: Matrix, k: int) -> Matrix:
    """A vertex's table as a function of the bit on edge k, with the other two at 0."""
    return np.moveaxis(table, k, 0)[:, 0, 0]


@local_claim(
    "relations-proof",
    "Eqs. (6), (16)",
    *_ENGINES,
    title="The stabilizer relations, on every lattice",
    scope=proved("for every marked trivalent graph on a closed oriented surface"),
)
def relations_proof(engine: Engine) -> Finding:
    """On every lattice the B_p square to 1 and commute, and ∏(−B_p) = 1."""
    return _all_hold(engine, _relation_cases(engine), own_plaquettes(engine.code))


def _relation_cases(engine: Engine) -> Iterator[Case]:
    b = [corner(engine.code, k) for k in VERTEX]

    def phases(word: Word) -> Matrix:
        return engine.phases(word, VERTEX)

    squares = [phases([b[k], b[k]]) for k in VERTEX]
    u = _along(squares[0], 2)
    for k in VERTEX:  # it telescopes round the ring
        holds = same_phases(squares[k], _on_edge(u, k - 1) / _on_edge(u, k - 2))
        yield f"the square of corner {k}", holds

    swaps = [phases(commutator([b[k - 2]], [b[k - 1]])) for k in VERTEX]  # left with right
    w = _along(swaps[0], 0)
    for k in VERTEX:  # at the other end, left and right change places
        yield f"the commutator across edge {k}", same_phases(swaps[k], _on_edge(w, k))

    # Whatever the order of all B_p, each edge has its left plaquette act last at just one end.
    def all_three(order: Sequence[int]) -> Matrix:
        left_last = [k for k in VERTEX if order.index((k + 1) % 3) < order.index((k + 2) % 3)]
        return phases([b[k] for k in order]) / np.prod(
            np.broadcast_arrays(1, *(_on_edge(w, k) for k in left_last)), axis=0
        )

    first = all_three(VERTEX)
    constant, g = first[0, 0, 0], _along(first, 0) / first[0, 0, 0]
    for order in permutations(VERTEX):
        holds = same_phases(
            all_three(order), constant * _on_edge(g, 0) * _on_edge(g, 1) * _on_edge(g, 2)
        )
        yield f"the product of the corners in the order {order}", holds
    # There are 3 edges to 2 vertices, and P has the parity of half the number of vertices.
    per_edge = g**2 * w
    yield "the product along an edge", same_phases(per_edge[0], per_edge[1])
    yield (
        "the sign of ∏B_p, which is then wrong on odd lattices",
        same_phases(constant**2 * per_edge[0] ** 3, -plaquette_sign(engine.code)),
    )


@local_claim(
    "theorem-1-proof",
    "Theorem 1",
    *_ENGINES,
    title="Theorem 1, on every path",
    scope=proved("for every path on every lattice"),
)
def theorem_1_proof(engine: Engine) -> Finding:
    """A concatenation of one-edge strings solves Algorithm 1's equations on any path, so the
    algorithm cannot contradict itself."""
    return _all_hold(
        engine, _edge_cases(engine), own_edge_strings(engine), own_strings(engine, [1])
    )


def _edge_cases(engine: Engine) -> Iterator[Case]:
    for tail, head in SLOTS:
        case = edge_case(engine.code, tail, head)
        for k, plaquette in enumerate(case.plaquettes):
            holds = same_phases(engine.phases(commutator([case.string], [plaquette]), PATCH), 1)
            yield f"plaquette {k} of an edge from slot {tail} to slot {head}", holds


@local_claim(
    "theorem-2-proof",
    "Theorem 2",
    *_ENGINES,
    title="Theorem 2, for strings of any length",
    scope=proved(
        "on every lattice with four different plaquettes round each edge, for strings of any "
        "length on paths that do not turn back, if their ends, or some vertex of a closed one, lie "
        "off the other"
    ),
)
def theorem_2_proof(engine: Engine) -> Finding:
    """Where two strings meet, run together and part, the run adds nothing to R, whatever its
    length. So R is −1 for each crossing of strings of one chirality, and otherwise 1."""
    require_four_plaquettes(engine)
    tails, heads = half_phases(engine.code)
    return _all_hold(
        engine,
        _split_cases(engine, tails, heads),
        *(_passage_cases(engine, tails, heads, pair) for pair in product((1, -1), repeat=2)),
        own_edge_strings(engine),
        own_strings(engine, [1, -1]),
        own_crossings(),
    )


def _split_cases(engine: Engine, tails: list[Operator], heads: list[Operator]) -> Iterator[Case]:
    """A one-edge string's phase is that of its tail times that of its head, up to class phases."""
    for tail, head in SLOTS:
        whole = engine.phases([edge_case(engine.code, tail, head).string], PATCH)
        for half, slot, legs in ((tails[tail], tail, TAIL), (heads[head], head, HEAD)):
            whole = whole / spread(engine.phases([half], VERTEX), vertex_qubits(slot, legs), PATCH)
        holds = reads_only_charges(whole, PATCH, [(EDGE, *TAIL), (EDGE, *HEAD)])
        yield f"the split of an edge from slot {tail} to slot {head}", holds


def _passage_cases(
    engine: Engine, tails: list[Operator], heads: list[Operator], chiralities: Sequence[int]
) -> Iterator[Case]:
    """Two paths pass one vertex. A passage is the edge in, and the edge out."""

    def word(passage: Sequence[int], chirality: int) -> Word:
        into, out = passage
        left = [third(passage)] if chirality == -1 and has_leg_on_left(passage) else []
        return [
            Operator.x([out]),
            tails[out],
            Operator.x([into]),
            heads[into],
            engine.code.z_string(left),
        ]

    def ratio(p: Sequence[int], q: Sequence[int]) -> Matrix:
        return engine.phases(commutator(word(p, chiralities[0]), word(q, chiralities[1])), VERTEX)

    # What a shared edge carries from one vertex to the next, if the two go the same way along it,
    # and if they do not. It is read off where the second path joins the first from the right.
    carried = {True: _along(ratio((1, 0), (2, 0)), 0), False: _along(ratio((1, 0), (0, 2)), 0)}
    crossing = -1 if chiralities[0] == chiralities[1] else 1
    for p, q in product(permutations(VERTEX, 2), repeat=2):
        into, out = p
        expected = np.ones((2, 2, 2), complex)
        if out in q:
            expected *= _on_edge(carried[out == q[1]], out)
        if into in q:
            expected /= _on_edge(carried[into == q[0]], into)
        if third(p) in q and has_leg_on_left(p):  # it joins or leaves on the left
            expected *= crossing
        yield (
            f"passages {p} and {q} with chiralities {chiralities}",
            same_phases(ratio(p, q), expected),
        )
