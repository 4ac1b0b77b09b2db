"""Section III B and Appendix C: crossing strings, Theorem 2 and its lemmas.

R is the paper's ratio, the group commutator of two strings.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import (
    Pair,
    all_cuts,
    all_meetings,
    along_a_plaquette,
    backwards,
    edges,
    extensions,
    meetings,
    reach,
    with_crossings,
)
from semion_tn.claims.claim import (
    ON_A_TORUS,
    Finding,
    Unsuited,
    exhaustive,
    from_one_place,
    generator,
    local_claim,
    require_four_plaquettes,
    require_handle,
    sampled,
    tally,
)
from semion_tn.claims.pieces import Strings, by_edges, theta
from semion_tn.claims.sample_paths import crossing_pairs, find, walk
from semion_tn.claims.strings import subsets
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Word, commutator, dagger
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.paths import Path
from semion_tn.support.text import listed, number

_MEETINGS = exhaustive(f"all short meetings of two paths, with all configurations, {ON_A_TORUS}")
_WITH_VECTORS = ("6x6 algebra", "6x6 statevector")
_WITH_NETWORKS = ("6x6 algebra", "6x6 tensor")


def _meetings(
    engine: Engine, by_algebra: int, otherwise: int, also: str = ""
) -> tuple[list[Pair], str]:
    longest = reach(engine, by_algebra, otherwise)
    pairs = meetings(engine.code.lattice, longest)
    detail = f"{all_meetings(len(pairs), longest)}{also}, and all configurations"
    return pairs, from_one_place(engine, detail)


def _strings(engine: Engine) -> Strings:
    """Strings with random class phases, on a lattice that meets the hypothesis of Theorem 2."""
    require_four_plaquettes(engine)
    return Strings(engine.code, generator())


def _and_long_pairs(engine: Engine, pairs: list[Pair], scope: str) -> tuple[list[Pair], str]:
    """The algebra also takes a sample of long paths, which cross several times."""
    if engine.name != "algebra":
        return pairs, scope
    more = crossing_pairs(engine.code.lattice)
    return pairs + more, f"{scope}; also {len(more)} pairs of long paths"


@local_claim(
    "path-definitions",
    "Definitions 1 and 2",
    *_WITH_VECTORS,
    title="Crossings and overlaps are well defined",
    scope=_MEETINGS,
)
def path_definitions(engine: Engine) -> Finding:
    """Self-crossing and self-overlapping do not imply each other. The number of crossings is
    symmetric, and odd exactly if σˣ on one path anticommutes with σᶻ beside the other."""
    code, lattice, rng = engine.code, engine.code.lattice, generator()
    crossing = find(lattice, rng, lambda p: p.is_self_crossing and not p.is_self_overlapping)
    overlapping = find(lattice, rng, lambda p: p.is_self_overlapping and not p.is_self_crossing)
    if not (crossing and overlapping):
        raise Unsuited("this lattice has no short paths of both kinds")
    pairs, scope = _and_long_pairs(engine, *_meetings(engine, 3, 2))
    agree = [
        q.crossings(p) == n
        and engine.commutator([Operator.x(p.edges)], [code.z_string(q.dual())]) == (-1) ** n
        for p, q, n in pairs
    ]
    found = tally("pairs", agree)
    witnesses = f"only crossing: {listed(crossing[0])}; only overlapping: {listed(overlapping[0])}"
    expected, computed = f"{found.expected}; a path of each kind", f"{found.computed}; {witnesses}"
    return Finding(expected, computed, all(agree), scope=scope)


@local_claim(
    "theorem-2",
    "Theorem 2, Lemmas 14 and 15",
    *_WITH_VECTORS,
    "genus3 algebra",
    title="Like strings anticommute at each crossing",
    scope=_MEETINGS,
)
def theorem_2(engine: Engine) -> Finding:
    """Strings of one chirality commute if they cross an even number of times, and anticommute if
    odd. Strings of opposite chirality commute. Each edge must have four different plaquettes
    round it."""
    strings, results, counts = _strings(engine), [], set()
    pairs, scope = _and_long_pairs(engine, *_meetings(engine, 2, 1, " (cut at random)"))
    for p, q, n in pairs:
        on_p, on_q = ([strings(path, chirality=c) for c in (1, -1)] for path in (p, q))
        ratios = [engine.commutator(a, b) for a in on_p for b in on_q]
        results.append(ratios == [(-1) ** n, 1, 1, (-1) ** n])
        counts.add(n)
    return tally(f"pairs, with {listed(sorted(counts))} crossings", results, scope)


@local_claim(
    "ratio-form",
    "Lemma 9",
    *_WITH_NETWORKS,
    title="The commutator is a product over plaquettes",
    scope=_MEETINGS,
)
def ratio_form(engine: Engine) -> Finding:
    """R is a product of plaquette phases, over the plaquettes on one side of the other path."""
    code, strings, agree = engine.code, _strings(engine), []

    def from_plaquettes(path: Path, cuts: tuple[int, ...], other: Path) -> Word:
        """Each piece's θ, on the configuration that the pieces before it leave."""
        word: Word = []
        for start, piece in zip((0, *cuts), path.cut(cuts), strict=True):
            wanted = set(odd_ones(other.edges)).intersection(piece.conn)
            side = next(subset for subset, ring in subsets(piece) if ring == wanted)
            earlier = Operator.x(path.edges[:start])
            word = [*word, earlier, *theta(code, piece, side), earlier]
        return word

    is_brief = reach(engine, 2, 1) == 1
    pairs, scope = _meetings(
        engine, 1, 1, ", cut as little as may be" if is_brief else ", all cuts of the first"
    )
    for p, q, _ in pairs:
        whole = all_cuts(q)[0]
        for cuts in all_cuts(p)[: 1 if is_brief else None]:
            direct = commutator(strings(p, cuts), strings(q, whole))
            formula = [*from_plaquettes(p, cuts, q), *dagger(from_plaquettes(q, whole, p))]
            agree.append(engine.scalar([*dagger(direct), *formula]) == 1)
    return tally("pairs of cut paths", agree, scope)


@lru_cache(maxsize=2)
def _ratios_of_all_cuts(engine: Engine, longest: int) -> list[list[complex | None]]:
    """For each meeting, R for every cut of both paths. Two claims read it."""
    strings = _strings(engine)
    return [
        [
            engine.commutator(strings(p, a), strings(q, b))
            for a, b in product(all_cuts(p), all_cuts(q))
        ]
        for p, q, _ in meetings(engine.code.lattice, longest)
    ]


@local_claim(
    "configuration-independence",
    "Lemma 10",
    *_WITH_VECTORS,
    title="The commutator is a number",
    scope=_MEETINGS,
)
def configuration_independence(engine: Engine) -> Finding:
    """R does not depend on the configuration: the strings' commutator is a scalar."""
    _, scope = _meetings(engine, 1, 1, ", all cuts of both")
    ratios = _ratios_of_all_cuts(engine, reach(engine, 1, 1))
    return tally("pairs of cut paths", [r is not None for own in ratios for r in own], scope)


@local_claim(
    "cut-independence",
    "Lemma 11, Corollary 1",
    *_WITH_VECTORS,
    title="The commutator ignores where paths are cut",
    scope=_MEETINGS,
)
def cut_independence(engine: Engine) -> Finding:
    """R does not depend on where either path is cut into pieces."""
    _, scope = _meetings(engine, 1, 1, ", all cuts of both")
    ratios = _ratios_of_all_cuts(engine, reach(engine, 1, 1))
    return tally("pairs", [None not in own and len(set(own)) == 1 for own in ratios], scope)


@local_claim(
    "elongation",
    "Lemma 12",
    *_WITH_VECTORS,
    title="The commutator ignores a path's lengthening",
    scope=_MEETINGS,
)
def elongation(engine: Engine) -> Finding:
    """R does not change when a path is lengthened outside the other's Conn."""
    strings, same = _strings(engine), []
    pairs, scope = _meetings(
        engine, 1, 1, " (cut at random), with one more edge at either end of the first"
    )
    for p, q, n in pairs:
        on_q = strings(q)
        before = engine.commutator(strings(p), on_q)
        for longer in (*extensions(p), *map(backwards, extensions(backwards(p)))):
            if set(longer.edges).difference(p.edges).isdisjoint(q.conn) and with_crossings(
                longer, q
            ):
                same.append(engine.commutator(strings(longer), on_q) == before == (-1) ** n)
    return tally("elongations", same, scope)


@local_claim(
    "deformation",
    "Lemma 13",
    *_WITH_NETWORKS,
    title="The commutator factorises as a path is moved",
    scope=exhaustive(f"all short pairs of paths along a plaquette, {ON_A_TORUS}"),
)
def deformation(engine: Engine) -> Finding:
    """When a path is moved across a plaquette, R is the product of R for the paths that result."""
    lattice, strings, same = engine.code.lattice, _strings(engine), []
    longest = reach(engine, 5, 2)  # with one edge each, no two paths cross
    paths = along_a_plaquette(lattice, 0, longest)
    for p, q, n in (pair for a, b in product(paths, repeat=2) for pair in with_crossings(a, b)):
        parts = disjoint_paths(lattice, set(p.edges) ^ set(lattice.rings[0]))
        on_q = strings(q)
        after = np.prod([engine.commutator(strings(part), on_q) or 0 for part in parts])
        same.append(after == engine.commutator(strings(p), on_q) == (-1) ** n)
    detail = (
        f"all {len(same)} pairs of paths that follow one ring anticlockwise for up to "
        f"{edges(longest)} (cut at random), and all configurations"
    )
    return tally("deformations", same, from_one_place(engine, detail))


def _crossing_once(loop: Path, rng: np.random.Generator) -> Path:
    for attempt in range(500):
        path = walk(loop.lattice, rng, 3 + attempt % 3, loop.edges[attempt % len(loop)])
        if not path.is_closed and [n for _, _, n in with_crossings(loop, path)] == [1]:
            return path
    raise Unsuited("no short open path crosses the loop once on this lattice")


@local_claim(
    "closed-chirality",
    "Section III B 1, Appendix C 3",
    "4x4 algebra",
    "4x4 statevector",
    title="A loop in one piece can lack a chirality",
    scope=sampled(
        "one loop and one path. They are a witness for the first half; for all loops, the second "
        "is theorem-2-proof"
    ),
)
def closed_chirality(engine: Engine) -> Finding:
    """A closed string made in one piece can have no definite chirality. A concatenated one has."""
    require_handle(engine)
    require_four_plaquettes(engine)
    code, rng = engine.code, generator()
    loop = code.lattice.loops[0][0]
    if len(loop.conn) > 16:
        raise Unsuited("the loop round this lattice is too long for one table")
    probe, strings = by_edges(code, _crossing_once(loop, rng)), Strings(code, rng)
    mixed = engine.commutator([code.algorithm_1(loop, class_phases=rng)], probe)
    joined = [engine.commutator(strings(loop, chirality=c), probe) for c in (1, -1)]
    text = "in one piece, R is {}; concatenated, it is {} for S⁺ and {} for S⁻"
    return Finding(text.format(_shown(None), -1, 1), text.format(*map(_shown, (mixed, *joined))))


def _shown(ratio: complex | None) -> str:
    return "no scalar" if ratio is None else number(ratio)


@local_claim(
    "plaquette-loop",
    "Appendix C 3, figure caption",
    *_WITH_NETWORKS,
    title="A loop of plaquettes has negative chirality",
    scope=sampled("one loop and one path"),
)
def plaquette_loop(engine: Engine) -> Finding:
    """The product of the plaquettes inside a loop has negative chirality: it commutes with an S⁺
    that crosses the loop once, and anticommutes with the S⁻."""
    require_four_plaquettes(engine)
    code, lattice = engine.code, engine.code.lattice
    disc = lattice.plaquettes_near([0])
    loops = disjoint_paths(lattice, set(odd_ones(e for p in disc for e in lattice.rings[p])))
    if len(loops) != 1:
        raise Unsuited("the plaquettes round an edge do not form a disc on this lattice")
    path = _crossing_once(loops[0], generator())
    within = [p in disc for p in path.dual().plaquettes]
    if within[0] == within[-1]:
        raise Unsuited("the path's fluxes lie on one side of the loop on this lattice")
    inside = [code.plaquette_operators[p] for p in disc]
    ratios = [engine.commutator(inside, by_edges(code, path, c)) for c in (1, -1)]
    ratios.append(engine.commutator(by_edges(code, loops[0]), by_edges(code, path)))
    text = "R is {} with S⁺ and {} with S⁻, where a positive loop has {} with S⁺"
    return Finding(text.format(1, -1, -1), text.format(*map(_shown, ratios)))
