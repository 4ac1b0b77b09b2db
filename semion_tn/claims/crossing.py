"""Section III B and Appendix C: crossing strings, Theorem 2 and its lemmas.

R is the paper's ratio, the group commutator of the strings on two paths p and q. An engine gives it
as a number, or as None if it depends on the configuration. Theorem 2 says that R = (−1)^n for two
strings of one chirality that cross n times, and R = 1 for strings of opposite chirality.

Most claims here check every meeting of two short paths, which `cases.py` lists and draws. The
strings are concatenations of simple pieces, with random class phases.
"""

from itertools import product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import (
    Pair,
    all_cuts,
    along_a_plaquette,
    crossings_if_defined,
    extended_at_end,
    extended_at_start,
    meetings,
    meetings_in_words,
    reach,
    with_crossings,
)
from semion_tn.claims.claim import Finding, Unsuited, generator, local_claim, tally
from semion_tn.claims.pieces import RandomStrings, by_edges, subsets, sum_of_rings, theta
from semion_tn.claims.requirements import require_four_plaquettes, require_handle
from semion_tn.claims.sample_paths import (
    crossing_pairs,
    find_short_walk,
    only_crosses_itself,
    only_overlaps_itself,
    path_crossing_once,
)
from semion_tn.claims.scopes import ON_A_TORUS, exhaustive, from_one_place, sampled
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Word, commutator, dagger
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.paths import Path
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.text import counted, listed, number

_MEETINGS = exhaustive(f"all short meetings of two paths, with all configurations, {ON_A_TORUS}")
_WITH_VECTORS = ("6x6 algebra", "6x6 statevector")
_WITH_NETWORKS = ("6x6 algebra", "6x6 tensor")
_LARGEST_CONN = 16  # qubits of a loop whose string is made in one piece


def _pairs_and_scope(
    engine: Engine, longest: int, *, remark: str = "", with_long_pairs: bool = False
) -> tuple[list[Pair], str]:
    """The pairs of paths that a claim checks, and the scope that describes them.

    Args:
        engine: the engine that checks them.
        longest: all meetings along a shared run of up to so many edges are taken.
        remark: what the scope says after it has named the meetings.
        with_long_pairs: whether the algebra also takes some long paths, which cross several times.
    """
    lattice = engine.code.lattice
    pairs = meetings(lattice, longest)
    detail = f"{meetings_in_words(len(pairs), longest)}{remark}, and all configurations"
    scope = from_one_place(engine, detail)
    if with_long_pairs and engine.name == "algebra":
        long_pairs = crossing_pairs(lattice)
        pairs = pairs + long_pairs
        scope += f"; also {len(long_pairs)} pairs of long paths"
    return pairs, scope


def _random_strings(engine: Engine) -> RandomStrings:
    """Strings with random class phases, on a lattice that meets the hypothesis of Theorem 2."""
    require_four_plaquettes(engine)
    return RandomStrings(engine.code, generator())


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
    code = engine.code
    rng = generator()
    crossing = find_short_walk(code.lattice, rng, only_crosses_itself)
    overlapping = find_short_walk(code.lattice, rng, only_overlaps_itself)
    if crossing is None or overlapping is None:
        raise Unsuited("this lattice has no short paths of both kinds")

    longest = reach(engine, by_algebra=3, otherwise=2)
    pairs, scope = _pairs_and_scope(engine, longest, with_long_pairs=True)
    agree = []
    for pair in pairs:
        is_symmetric = pair.q.crossings(pair.p) == pair.crossings
        x_on_p = Operator.x(pair.p.edges)
        z_beside_q = code.z_string(pair.q.dual())
        agree.append(is_symmetric and engine.commutator([x_on_p], [z_beside_q]) == pair.sign)

    about_pairs = tally("pairs", agree)
    witnesses = f"only crossing: {listed(crossing)}; only overlapping: {listed(overlapping)}"
    return Finding(
        expected=f"{about_pairs.expected}; a path of each kind",
        computed=f"{about_pairs.computed}; {witnesses}",
        verdict=all(agree),
        scope=scope,
    )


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
    strings = _random_strings(engine)
    longest = reach(engine, by_algebra=2, otherwise=1)
    pairs, scope = _pairs_and_scope(
        engine, longest, remark=" (cut at random)", with_long_pairs=True
    )
    results = []
    for pair in pairs:
        on_p = {chirality: strings.along(pair.p, chirality=chirality) for chirality in (1, -1)}
        on_q = {chirality: strings.along(pair.q, chirality=chirality) for chirality in (1, -1)}
        holds = True
        for p_chirality, q_chirality in product((1, -1), repeat=2):
            expected = pair.sign if p_chirality == q_chirality else 1
            holds &= engine.commutator(on_p[p_chirality], on_q[q_chirality]) == expected
        results.append(holds)
    numbers_of_crossings = sorted({pair.crossings for pair in pairs})
    return tally(f"pairs, with {listed(numbers_of_crossings)} crossings", results, scope)


@local_claim(
    "ratio-form",
    "Lemma 9",
    *_WITH_NETWORKS,
    title="The commutator is a product over plaquettes",
    scope=_MEETINGS,
)
def ratio_form(engine: Engine) -> Finding:
    """R is a product of plaquette phases, over the plaquettes on one side of the other path."""
    strings = _random_strings(engine)
    # The algebra can afford every cut of the first path, and so can any engine in the slow tests.
    takes_all_cuts = reach(engine, by_algebra=2, otherwise=1) > 1
    remark = ", all cuts of the first" if takes_all_cuts else ", cut as little as may be"
    longest = reach(engine, by_algebra=1, otherwise=1)
    pairs, scope = _pairs_and_scope(engine, longest, remark=remark)

    agree = []
    for p, q, _ in pairs:
        q_cuts = all_cuts(q)[0]
        ways_to_cut_p = all_cuts(p) if takes_all_cuts else all_cuts(p)[:1]
        for p_cuts in ways_to_cut_p:
            ratio = commutator(strings.along(p, p_cuts), strings.along(q, q_cuts))
            numerator = _plaquette_phases(engine.code, p, p_cuts, other=q)
            denominator = _plaquette_phases(engine.code, q, q_cuts, other=p)
            formula = [*numerator, *dagger(denominator)]
            agree.append(engine.scalar([*dagger(ratio), *formula]) == 1)
    return tally("pairs of cut paths", agree, scope)


def _plaquette_phases(code: SemionCode, path: Path, cuts: tuple[int, ...], *, other: Path) -> Word:
    """One path's share of the formula of Lemma 9, as a diagonal word.

    On a piece's Conn, the other path flips the same edges as the plaquettes on one side of it do.
    The piece gives the θ of those plaquettes, on the configuration that the earlier pieces leave.
    """
    other_flips = set(odd_ones(other.edges))
    word: Word = []
    for start, piece in zip((0, *cuts), path.cut(cuts), strict=True):
        flips_in_conn = other_flips.intersection(piece.conn)
        side = next(subset for subset in subsets(piece) if subset.flips == flips_in_conn)
        earlier_flips = Operator.x(path.edges[:start])
        word = [*word, earlier_flips, *theta(code, piece, side.plaquettes), earlier_flips]
    return word


@kept_by_owner
def _ratios_of_all_cuts(engine: Engine, longest: int) -> list[list[complex | None]]:
    """For each of the `meetings`, R for every way to cut both paths.

    Two claims read these, so the engine that computed them keeps them.
    """
    strings = _random_strings(engine)
    by_meeting = []
    for p, q, _ in meetings(engine.code.lattice, longest):
        ratios = []
        for p_cuts, q_cuts in product(all_cuts(p), all_cuts(q)):
            ratios.append(engine.commutator(strings.along(p, p_cuts), strings.along(q, q_cuts)))
        by_meeting.append(ratios)
    return by_meeting


@local_claim(
    "configuration-independence",
    "Lemma 10",
    *_WITH_VECTORS,
    title="The commutator is a number",
    scope=_MEETINGS,
)
def configuration_independence(engine: Engine) -> Finding:
    """R does not depend on the configuration: the strings' commutator is a scalar."""
    longest = reach(engine, by_algebra=1, otherwise=1)
    _, scope = _pairs_and_scope(engine, longest, remark=", all cuts of both")
    are_scalars = []
    for ratios in _ratios_of_all_cuts(engine, longest):
        are_scalars += [ratio is not None for ratio in ratios]
    return tally("pairs of cut paths", are_scalars, scope)


@local_claim(
    "cut-independence",
    "Lemma 11, Corollary 1",
    *_WITH_VECTORS,
    title="The commutator ignores where paths are cut",
    scope=_MEETINGS,
)
def cut_independence(engine: Engine) -> Finding:
    """R does not depend on where either path is cut into pieces."""
    longest = reach(engine, by_algebra=1, otherwise=1)
    _, scope = _pairs_and_scope(engine, longest, remark=", all cuts of both")
    agree = []
    for ratios in _ratios_of_all_cuts(engine, longest):
        agree.append(None not in ratios and len(set(ratios)) == 1)
    return tally("pairs", agree, scope)


@local_claim(
    "elongation",
    "Lemma 12",
    *_WITH_VECTORS,
    title="The commutator ignores a path's lengthening",
    scope=_MEETINGS,
)
def elongation(engine: Engine) -> Finding:
    """R does not change when a path is lengthened outside the other's Conn."""
    strings = _random_strings(engine)
    longest = reach(engine, by_algebra=1, otherwise=1)
    remark = " (cut at random), with one more edge at either end of the first"
    pairs, scope = _pairs_and_scope(engine, longest, remark=remark)
    agree = []
    for pair in pairs:
        on_q = strings.along(pair.q)
        before = engine.commutator(strings.along(pair.p), on_q)
        for longer in _elongations(pair.p, away_from=pair.q):
            after = engine.commutator(strings.along(longer), on_q)
            agree.append(after == before == pair.sign)
    return tally("elongations", agree, scope)


def _elongations(path: Path, *, away_from: Path) -> list[Path]:
    """The walks with one more edge at either end of `path`, outside the other path's Conn."""
    elongations = []
    for longer in extended_at_end(path) + extended_at_start(path):
        new_edges = set(longer.edges) - set(path.edges)
        is_outside = new_edges.isdisjoint(away_from.conn)
        if is_outside and crossings_if_defined(longer, away_from) is not None:
            elongations.append(longer)
    return elongations


@local_claim(
    "deformation",
    "Lemma 13",
    *_WITH_NETWORKS,
    title="The commutator factorises as a path is moved",
    scope=exhaustive(f"all short pairs of paths along a plaquette, {ON_A_TORUS}"),
)
def deformation(engine: Engine) -> Finding:
    """When a path is moved across a plaquette, R is the product of R for the paths that result."""
    lattice = engine.code.lattice
    strings = _random_strings(engine)
    plaquette = 0
    longest = reach(engine, by_algebra=5, otherwise=2)  # with one edge each, no two paths cross
    pairs = []
    for p, q in product(along_a_plaquette(lattice, plaquette, longest), repeat=2):
        pairs += with_crossings(p, q)

    agree = []
    for pair in pairs:
        moved_edges = set(pair.p.edges) ^ set(lattice.rings[plaquette])
        parts = disjoint_paths(lattice, moved_edges)
        on_q = strings.along(pair.q)
        ratios = [engine.commutator(strings.along(part), on_q) for part in parts]
        # A ratio that is no scalar counts as 0, so that the product cannot be ±1.
        after = np.prod([0 if ratio is None else ratio for ratio in ratios])
        before = engine.commutator(strings.along(pair.p), on_q)
        agree.append(after == before == pair.sign)

    detail = (
        f"all {len(pairs)} pairs of paths that follow one ring anticlockwise for up to "
        f"{counted(longest, 'edge')} (cut at random), and all configurations"
    )
    return tally("deformations", agree, from_one_place(engine, detail))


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
    code = engine.code
    rng = generator()
    loop = code.lattice.loops[0][0]
    if len(loop.conn) > _LARGEST_CONN:
        raise Unsuited("the loop round this lattice is too long for one table")

    # An open S⁺ that crosses the loop once measures its chirality: R is −1 for S⁺, and 1 for S⁻.
    probe = by_edges(code, path_crossing_once(loop, rng))
    in_one_piece = engine.commutator([code.algorithm_1(loop, class_phases=rng)], probe)
    strings = RandomStrings(code, rng)
    positive = engine.commutator(strings.along(loop, chirality=1), probe)
    negative = engine.commutator(strings.along(loop, chirality=-1), probe)

    text = "in one piece, R is {}; concatenated, it is {} for S⁺ and {} for S⁻"
    return Finding(
        expected=_with_ratios(text, None, -1, 1),
        computed=_with_ratios(text, in_one_piece, positive, negative),
    )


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
    code = engine.code
    lattice = code.lattice
    disc = lattice.plaquettes_near([0])
    rims = disjoint_paths(lattice, set(sum_of_rings(lattice, disc)))
    if len(rims) != 1:
        raise Unsuited("the plaquettes round an edge do not form a disc on this lattice")
    (loop,) = rims

    path = path_crossing_once(loop, generator())
    dual_plaquettes = path.dual().plaquettes  # S⁻ puts its fluxes on the first and the last
    if (dual_plaquettes[0] in disc) == (dual_plaquettes[-1] in disc):
        raise Unsuited("the path's fluxes lie on one side of the loop on this lattice")

    inside = [code.plaquette_operators[p] for p in disc]
    with_positive = engine.commutator(inside, by_edges(code, path, chirality=1))
    with_negative = engine.commutator(inside, by_edges(code, path, chirality=-1))
    of_positive_loop = engine.commutator(by_edges(code, loop), by_edges(code, path))

    text = "R is {} with S⁺ and {} with S⁻, where a positive loop has {} with S⁺"
    return Finding(
        expected=_with_ratios(text, 1, -1, -1),
        computed=_with_ratios(text, with_positive, with_negative, of_positive_loop),
    )


def _with_ratios(text: str, *ratios: complex | None) -> str:
    """A text with a value of R in the place of each pair of braces."""
    values = ["no scalar" if ratio is None else number(ratio) for ratio in ratios]
    return text.format(*values)
