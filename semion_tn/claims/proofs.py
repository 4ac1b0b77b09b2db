"""The theorems for every lattice and every path, from a finite list of local cases.

Each case multiplies a few operators on one vertex or one edge, and finds that what is left is a
phase for each edge, which the vertex at its other end cancels. docs/claims.md has the arguments
that join the cases, in the symbols that are used here: b_k, u, w, g, c, d and χ.

`local_cases.py` draws the vertex and the edge. The cases of `ties.py` come last in each proof. They
show that the operators that users get are made of just these parts.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, permutations, product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.claims.claim import Finding, local_claim
from semion_tn.claims.local_cases import (
    EDGE,
    HEAD_LEGS,
    PATCH,
    PHASE_TOLERANCE,
    SLOT_PAIRS,
    TAIL_LEGS,
    VERTEX,
    Case,
    Corner,
    HalfPhases,
    Passage,
    half_phases,
    part_of_plaquette,
    patch_of,
    qubits_at_end,
    reads_only_charges,
    same_phases,
)
from semion_tn.claims.requirements import require_four_plaquettes
from semion_tn.claims.scopes import exhaustive, proved
from semion_tn.claims.ties import crossing_ties, edge_string_ties, plaquette_ties, string_ties
from semion_tn.code.semion import SemionCode, has_exact_phases, plaquette_sign
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.words import Word, commutator

_RUNS = ("4x4 algebra", "4x4 statevector")
_SCOPE_IF_ROUNDED = exhaustive(
    f"all local cases, but only to {PHASE_TOLERANCE:.0e} radians: this model's exponents are "
    "rounded, so that is no proof"
)
_PASSAGES = [Passage(into, out) for into, out in permutations(VERTEX, 2)]


def _all_hold(engine: Engine, *groups_of_cases: Iterable[Case]) -> Finding:
    """The finding that every case of a proof holds. No case after a failing one is computed."""
    scope = None if has_exact_phases(engine.code) else _SCOPE_IF_ROUNDED
    n_held = 0
    for case in chain(*groups_of_cases):
        if not case.holds:
            return Finding(
                expected="all cases hold",
                computed=f"{n_held} cases hold; this one fails: {case.name}",
                scope=scope,
            )
        n_held += 1
    all_held = f"all {n_held} cases hold"
    return Finding(expected=all_held, computed=all_held, scope=scope)


def _on_edge(values: Matrix, slot: int) -> Matrix:
    """A function of the bit on one edge of a vertex, as a table on all three. Slots wrap round."""
    return spread(values, [slot % 3], VERTEX)


def _along_edge(table: Matrix, slot: int) -> Matrix:
    """A vertex's table as a function of the bit on one edge, with the other two edges empty."""
    return np.moveaxis(table, slot, 0)[:, 0, 0]


@local_claim(
    "relations-proof",
    "Eqs. (6), (16)",
    *_RUNS,
    title="The stabilizer relations, on every lattice",
    scope=proved("for every marked trivalent graph on a closed oriented surface"),
)
def relations_proof(engine: Engine) -> Finding:
    """On every lattice the B_p square to 1 and commute, and ∏(−B_p) = 1."""
    return _all_hold(engine, _relation_cases(engine), plaquette_ties(engine.code))


def _relation_cases(engine: Engine) -> Iterator[Case]:
    """The cases at one vertex. b[k] is what the B_p opposite edge k does there."""
    b = [part_of_plaquette(engine.code, Corner(k)) for k in VERTEX]
    yield from _square_cases(engine, b)

    # The commutator of the two corners beside edge k must be w(x_k), with one w for all k. At the
    # edge's other end left and right change places, which gives 1/w. So any two B_p commute.
    commutators = []
    for k in VERTEX:
        left = b[(k + 1) % 3]
        right = b[(k + 2) % 3]
        commutators.append(engine.phases(commutator([left], [right]), VERTEX))
    w = _along_edge(commutators[0], 0)
    for k in VERTEX:
        yield Case(f"the commutator across edge {k}", same_phases(commutators[k], _on_edge(w, k)))

    yield from _product_cases(engine, b, w)


def _square_cases(engine: Engine, b: Sequence[Operator]) -> Iterator[Case]:
    """b_k² is u(the ring edge before the corner) / u(the one after it), with one u for all k.

    Round a ring these factors telescope, so B_p² = 1.
    """
    squares = [engine.phases([b[k], b[k]], VERTEX) for k in VERTEX]
    u = _along_edge(squares[0], 2)
    for k in VERTEX:
        expected = _on_edge(u, k - 1) / _on_edge(u, k - 2)
        yield Case(f"the square of corner {k}", same_phases(squares[k], expected))


def _product_cases(engine: Engine, b: Sequence[Operator], w: Matrix) -> Iterator[Case]:
    """The three corners in any order give c·g(x_0)·g(x_1)·g(x_2), and w on some of the edges.

    Those are the edges whose left plaquette acts last. In the product of all B_p, that is so at
    just one end of each edge. So the product is c for each vertex, and d = g²w for each edge.
    """

    def product_without_w(order: Sequence[int]) -> Matrix:
        """The phases of the word of the three corners, of which the first in `order` acts last."""
        factors_w = np.ones((2, 2, 2), complex)
        for k in VERTEX:
            left_acts_last = order.index((k + 1) % 3) < order.index((k + 2) % 3)
            if left_acts_last:
                factors_w *= _on_edge(w, k)
        return engine.phases([b[k] for k in order], VERTEX) / factors_w

    in_first_order = product_without_w(VERTEX)
    c = in_first_order[0, 0, 0]
    g = _along_edge(in_first_order, 0) / c
    expected = c * _on_edge(g, 0) * _on_edge(g, 1) * _on_edge(g, 2)
    for order in permutations(VERTEX):
        holds = same_phases(product_without_w(order), expected)
        yield Case(f"the product of the corners in the order {order}", holds)

    d, d_if_occupied = g**2 * w
    yield Case("the product along an edge", same_phases(d, d_if_occupied))

    # There are 3 edges to 2 vertices, and P has the parity of half the number of vertices.
    holds = same_phases(c**2 * d**3, -plaquette_sign(engine.code))
    yield Case("the sign of ∏B_p, which is then wrong on odd lattices", holds)


@local_claim(
    "theorem-1-proof",
    "Theorem 1",
    *_RUNS,
    title="Theorem 1, on every path",
    scope=proved("for every path on every lattice"),
)
def theorem_1_proof(engine: Engine) -> Finding:
    """A concatenation of one-edge strings solves Algorithm 1's equations on any path, so the
    algorithm cannot contradict itself."""
    return _all_hold(
        engine,
        _edge_cases(engine),
        edge_string_ties(engine),
        string_ties(engine, chiralities=[1]),
    )


def _edge_cases(engine: Engine) -> Iterator[Case]:
    """On each of the nine kinds of patch, the string commutes with each of the four plaquettes."""
    for tail_slot, head_slot in SLOT_PAIRS:
        patch = patch_of(engine.code, tail_slot, head_slot)
        for k, plaquette in enumerate(patch.plaquettes):
            phases = engine.phases(commutator([patch.string], [plaquette]), PATCH)
            name = f"plaquette {k} of an edge from slot {tail_slot} to slot {head_slot}"
            yield Case(name, same_phases(phases, 1))


@local_claim(
    "theorem-2-proof",
    "Theorem 2",
    *_RUNS,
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
    halves = half_phases(engine.code)
    passage_cases = [
        _passage_cases(engine, halves, p_chirality, q_chirality)
        for p_chirality, q_chirality in product((1, -1), repeat=2)
    ]
    return _all_hold(
        engine,
        _split_cases(engine, halves),
        *passage_cases,
        edge_string_ties(engine),
        string_ties(engine, chiralities=[1, -1]),
        crossing_ties(),
    )


def _split_cases(engine: Engine, halves: HalfPhases) -> Iterator[Case]:
    """A one-edge string's phase is that of its tail times that of its head, up to class phases."""

    def on_the_patch(half: Operator, slot: int, legs: Sequence[int]) -> Matrix:
        """The phases of one end's half, as a table on the patch."""
        return spread(engine.phases([half], VERTEX), qubits_at_end(slot, legs), PATCH)

    stars = [(EDGE, *TAIL_LEGS), (EDGE, *HEAD_LEGS)]
    for tail_slot, head_slot in SLOT_PAIRS:
        string = patch_of(engine.code, tail_slot, head_slot).string
        whole = engine.phases([string], PATCH)
        of_tail = on_the_patch(halves.at_tail[tail_slot], tail_slot, TAIL_LEGS)
        of_head = on_the_patch(halves.at_head[head_slot], head_slot, HEAD_LEGS)
        holds = reads_only_charges(whole / of_tail / of_head, PATCH, stars)
        yield Case(f"the split of an edge from slot {tail_slot} to slot {head_slot}", holds)


def _passage_cases(
    engine: Engine, halves: HalfPhases, p_chirality: int, q_chirality: int
) -> Iterator[Case]:
    """The commutator of two strings' passages through one vertex, for all 36 pairs of passages.

    It must be w(x_out) if the first path's edge out is shared, over w(x_in) if its edge in is,
    times χ if the second path joins or leaves it on the left. The edge out of one vertex is the
    edge into the next, so along a shared run every w cancels.
    """

    def commutator_of(p: Passage, q: Passage) -> Matrix:
        on_p = _passage_word(engine.code, halves, p, p_chirality)
        on_q = _passage_word(engine.code, halves, q, q_chirality)
        return engine.phases(commutator(on_p, on_q), VERTEX)

    # w depends on whether the paths go the same way along the shared edge. Read both kinds off
    # where the second path joins the first from the right, along edge 0.
    first = Passage(into=1, out=0)
    w_same_way = _along_edge(commutator_of(first, Passage(into=2, out=0)), 0)
    w_opposite_ways = _along_edge(commutator_of(first, Passage(into=0, out=2)), 0)
    chi = -1 if p_chirality == q_chirality else 1

    for p, q in product(_PASSAGES, repeat=2):
        expected = np.ones((2, 2, 2), complex)
        if q.uses(p.out):
            w = w_same_way if p.out == q.out else w_opposite_ways
            expected *= _on_edge(w, p.out)
        if q.uses(p.into):
            w = w_same_way if p.into == q.into else w_opposite_ways
            expected /= _on_edge(w, p.into)
        if p.is_met_on_left_by(q):
            expected *= chi
        name = f"passages {p} and {q} with chiralities ({p_chirality}, {q_chirality})"
        yield Case(name, same_phases(commutator_of(p, q), expected))


def _passage_word(code: SemionCode, halves: HalfPhases, passage: Passage, chirality: int) -> Word:
    """What a string does at a vertex that it passes, as a word. The last letter acts first.

    The vertex is the head of the edge in, and then the tail of the edge out. Before both, S⁻ has σᶻ
    on the leg, if that is on the left.
    """
    has_z = chirality == -1 and passage.has_leg_on_left
    z_edges = [passage.leg] if has_z else []
    return [
        Operator.x([passage.out]),
        halves.at_tail[passage.out],
        Operator.x([passage.into]),
        halves.at_head[passage.into],
        code.z_string(z_edges),
    ]
