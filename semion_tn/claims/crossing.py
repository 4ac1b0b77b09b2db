"""Section III B and Appendix C: crossing strings, Theorem 2 and its lemmas."""

from itertools import takewhile
from math import prod

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.claim import Finding, Unsuited, claim, close, generator, require_handle, tally
from semion_tn.claims.sample_paths import PAIRS_EACH, crossing_pairs, find, random_cuts, walk
from semion_tn.claims.strings import random_configuration, subsets, theta
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.errors import InputError
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.paths import Path, odd_ones
from semion_tn.text import number

_PAIRS = f"up to {PAIRS_EACH} sampled pairs of paths each with 0, 1, 2, and 3 or more crossings"
_EXACT = f"{_PAIRS}, with random cuts and class phases; exact for all configurations"


def _string(code: SemionCode, path: Path, rng: np.random.Generator, chirality: int = 1) -> Operator:
    return code.string(path, chirality=chirality, cuts=random_cuts(path, rng), class_phases=rng)


def _ratio(code: SemionCode, p: Path, q: Path, rng: np.random.Generator) -> complex | None:
    """The paper's R for freshly cut strings, or None if it depends on the configuration."""
    return _string(code, p, rng).commutator(_string(code, q, rng)).scalar


@claim(
    "path-definitions", "Definitions 1 and 2", "6x6 algebra", scope=f"two witnesses, and {_PAIRS}"
)
def path_definitions(engine: Engine) -> Finding:
    """Self-crossing and self-overlapping do not imply each other. The number of crossings is
    symmetric, and odd exactly if σˣ on one path anticommutes with σᶻ beside the other."""
    code, lattice, rng = engine.code, engine.code.lattice, generator()
    crossing = find(lattice, rng, lambda p: p.is_self_crossing and not p.is_self_overlapping)
    overlapping = find(lattice, rng, lambda p: p.is_self_overlapping and not p.is_self_crossing)
    if not (crossing and overlapping):
        raise Unsuited("this lattice has no short paths of both kinds")
    agree = [
        q.crossings(p) == n
        and code.pauli(x=p.edges).commutator(code.z_string(q.dual())).scalar == (-1) ** n
        for p, q, n in crossing_pairs(lattice)
    ]
    found = tally("pairs", agree)
    witnesses = (
        f"only crossing: {list(crossing[0].edges)}; only overlapping: {list(overlapping[0].edges)}"
    )
    return Finding(
        f"{found.expected}; a path of each kind", f"{found.computed}; {witnesses}", all(agree)
    )


@claim("theorem-2", "Theorem 2, Lemmas 14 and 15", "6x6 algebra", "genus3 algebra", scope=_EXACT)
def theorem_2(engine: Engine) -> Finding:
    """Strings of one chirality commute if they cross an even number of times, and anticommute if
    odd. Strings of opposite chirality commute."""
    code, rng, results, counts = engine.code, generator(), [], set()
    for p, q, n in crossing_pairs(code.lattice):
        on_p, on_q = ([_string(code, path, rng, c) for c in (1, -1)] for path in (p, q))
        ratios = [a.commutator(b).scalar for a in on_p for b in on_q]
        results.append(ratios == [(-1) ** n, 1, 1, (-1) ** n])
        counts.add(n)
    return tally(f"pairs, with {', '.join(map(str, sorted(counts)))} crossings", results)


@claim("ratio-form", "Lemma 9", "6x6 algebra", scope=f"{_PAIRS}, and sampled configurations")
def ratio_form(engine: Engine) -> Finding:
    """R is a product of plaquette phases, over the plaquettes on one side of the other path."""
    code, rng, agree = engine.code, generator(), []

    def from_plaquettes(path: Path, other: Path, ones: frozenset[int]) -> complex:
        value = 1 + 0j
        for piece in path.cut(random_cuts(path, rng)):
            wanted = set(odd_ones(other.edges)).intersection(piece.conn)
            side = next(subset for subset, moved in subsets(piece) if moved == wanted)
            value *= theta(code, piece, ones, side)
            ones = ones.symmetric_difference(piece.edges)
        return value

    for p, q, _ in crossing_pairs(code.lattice):
        ones = random_configuration(sorted({*p.conn, *q.conn}), rng)
        direct = _string(code, p, rng).commutator(_string(code, q, rng)).act(ones)[0]
        agree.append(close(direct, from_plaquettes(p, q, ones) / from_plaquettes(q, p, ones)))
    return tally("pairs", agree)


@claim("configuration-independence", "Lemma 10", "6x6 algebra", scope=_EXACT)
def configuration_independence(engine: Engine) -> Finding:
    """R does not depend on the configuration: the strings' commutator is a scalar."""
    code, rng = engine.code, generator()
    return tally(
        "pairs",
        [_ratio(code, p, q, rng) is not None for p, q, _ in crossing_pairs(code.lattice)],
    )


@claim("cut-independence", "Lemma 11, Corollary 1", "6x6 algebra", scope=_EXACT)
def cut_independence(engine: Engine) -> Finding:
    """R does not depend on where either path is cut into pieces."""
    code, rng, same = engine.code, generator(), []
    for p, q, _ in crossing_pairs(code.lattice):
        finest = code.string(p).commutator(code.string(q)).scalar
        same.append(finest is not None and finest == _ratio(code, p, q, rng))
    return tally("pairs", same)


@claim("elongation", "Lemma 12", "6x6 algebra", scope=_EXACT)
def elongation(engine: Engine) -> Finding:
    """R does not change when a path is lengthened outside the other's Conn."""
    code, rng, same = engine.code, generator(), []

    def shortened(path: Path, other: Path) -> Path:
        conn = set(other.conn)
        head, tail = (
            len(list(takewhile(lambda e: e not in conn, path.edges[::step]))) for step in (1, -1)
        )
        return path if path.is_closed else code.lattice.path(path.edges[head : len(path) - tail])

    for p, q, n in crossing_pairs(code.lattice):
        short = shortened(p, q), shortened(q, p)
        if short != (p, q):
            same.append(_ratio(code, *short, rng) == _ratio(code, p, q, rng) == (-1) ** n)
    return tally("pairs", same)


@claim("deformation", "Lemma 13", "6x6 algebra", scope=_EXACT)
def deformation(engine: Engine) -> Finding:
    """When a path is moved across a plaquette, R is the product of R for the paths that result."""
    code, lattice, rng, same = engine.code, engine.code.lattice, generator(), []
    for p, q, n in crossing_pairs(lattice):
        ends = {path.vertices[k] for path in (p, q) for k in (0, -1) if not path.is_closed}
        allowed = [
            r for r in p.plaquettes if r in q.plaquettes and ends.isdisjoint(lattice.corners[r])
        ]
        for plaquette in [] if p.is_self_crossing else allowed[:2]:
            parts = disjoint_paths(lattice, set(p.edges) ^ set(lattice.rings[plaquette]))
            after = prod(_ratio(code, part, q, rng) or 0 for part in parts)
            same.append(after == _ratio(code, p, q, rng) == (-1) ** n)
    return tally("deformations", same)


def _crossing_once(loop: Path, rng: np.random.Generator) -> Path:
    for attempt in range(500):
        path = walk(loop.lattice, rng, 3 + attempt % 3, loop.edges[attempt % len(loop)])
        try:
            if not path.is_closed and loop.crossings(path) == 1:
                return path
        except InputError:
            continue
    raise Unsuited("no short open path crosses the loop once on this lattice")


@claim("closed-chirality", "Section III B 1, Appendix C 3", "4x4 algebra", scope="a witness")
def closed_chirality(engine: Engine) -> Finding:
    """A closed string made in one piece can have no definite chirality. A concatenated one has."""
    require_handle(engine)
    code, rng = engine.code, generator()
    loop = code.lattice.loops[0][0]
    if len(loop.conn) > 16:
        raise Unsuited("the loop round this lattice is too long for one table")
    probe = code.string(_crossing_once(loop, rng))
    mixed = code.algorithm_1(loop, class_phases=rng).commutator(probe)
    values = {number(mixed.act(ones)[0]): ones for ones in ([], *([e] for e in sorted(loop.conn)))}
    shown = " but ".join(f"{value} on edges {ones}" for value, ones in list(values.items())[:2])
    joined = [_string(code, loop, rng, c).commutator(probe).scalar for c in (1, -1)]
    return Finding(
        "in one piece, R depends on the configuration; concatenated, R is -1 for S⁺ and 1 for S⁻",
        f"in one piece, R is {shown}; concatenated, R is "
        + " and ".join("not a scalar" if r is None else number(r) for r in joined),
        len(values) > 1 and joined == [-1, 1],
    )


@claim("plaquette-loop", "Appendix C 3, figure caption", "6x6 algebra", scope="exact, for one loop")
def plaquette_loop(engine: Engine) -> Finding:
    """The product of the plaquettes inside a loop has negative chirality: it commutes with an S⁺
    that crosses the loop once, and anticommutes with the S⁻."""
    code, lattice = engine.code, engine.code.lattice
    inside = Operator.product(code.plaquette_operators[p] for p in lattice.plaquettes_near([0]))
    loops = disjoint_paths(lattice, inside.flips)
    if len(loops) != 1:
        raise Unsuited("the plaquettes round an edge do not form a disc on this lattice")
    path = _crossing_once(loops[0], generator())
    within = [p in lattice.plaquettes_near([0]) for p in path.dual().plaquettes]
    if within[0] == within[-1]:
        raise Unsuited("the path's fluxes lie on one side of the loop on this lattice")
    ratios = [inside.commutator(code.string(path, chirality=c)).scalar for c in (1, -1)]
    ratios.append(code.string(loops[0]).commutator(code.string(path)).scalar)
    text = "R is {} with S⁺ and {} with S⁻, where a positive loop has {} with S⁺"
    return Finding(text.format(1, -1, -1), text.format(*(r and number(r) for r in ratios)))
