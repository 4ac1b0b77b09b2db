"""Section III A and Appendices A and B: Algorithm 1, Theorem 1 and its lemmas."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.cases import NOT_SIMPLE, all_walks, edges, is_simple, reach, walks
from semion_tn.claims.claim import (
    ON_A_TORUS,
    Finding,
    close,
    exhaustive,
    from_one_place,
    generator,
    local_claim,
    require_hexagonal_torus,
    sampled,
    tally,
)
from semion_tn.claims.pieces import Strings, by_edges, is_string, moved, theta
from semion_tn.claims.sample_paths import longer_paths, walk
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger, dagger, qubits_of
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.paths import Path
from semion_tn.support.tables import TextTable
from semion_tn.support.text import number

_WALKS = exhaustive(f"all short walks, with all configurations, {ON_A_TORUS}")
_DRAWN = " (class phases drawn at random)"
_BOTH = ("4x4 algebra", "4x4 tensor")


def _paths(
    engine: Engine, by_algebra: int, otherwise: int, also: str = "", *, longer: bool = False
) -> tuple[list[Path], str]:
    """All short walks, and their scope. The algebra may add a few longer ones of every kind."""
    lattice, longest = engine.code.lattice, reach(engine, by_algebra, otherwise)
    paths = walks(lattice, longest)
    scope = from_one_place(
        engine, f"{all_walks(len(paths), longest)}{also}, and all configurations"
    )
    if longer and engine.name == "algebra":
        return paths + longer_paths(lattice), f"{scope}; also some that close, cross or overlap"
    return paths, scope


def subsets(path: Path) -> Iterator[tuple[tuple[int, ...], frozenset[int]]]:
    """Every subset of B_P, with the sum of its rings on Conn(P)."""
    plaquettes, conn, rings = path.plaquettes, frozenset(path.conn), path.lattice.rings
    for size in range(len(plaquettes) + 1):
        for subset in combinations(plaquettes, size):
            yield subset, conn.intersection(odd_ones(e for p in subset for e in rings[p]))


@local_claim(
    "appendix-a",
    "Appendix A",
    *_BOTH,
    title="Algorithm 1 gives the phases of Appendix A",
    scope=exhaustive("all 32 values"),
)
def appendix_a(engine: Engine) -> Finding:
    """Algorithm 1 on one edge of orientation (a) gives a string with the printed values of F."""
    require_hexagonal_torus(engine)
    path, string = engine.code.lattice.path([1]), [engine.code.edge_string(1)]
    table = engine.phases(string, path.conn)
    computed: dict[str, str] = {}
    for bits in np.ndindex(table.shape):
        value = number(table.item(bits))
        computed[value] = f"{computed.get(value, '')} {''.join(map(str, bits))}".strip()
    sides = (("printed", printed.APPENDIX_A), ("computed", computed))
    rows = [
        (f, name, side.get(f, "")) for f in printed.APPENDIX_A | computed for name, side in sides
    ]
    holds = computed == printed.APPENDIX_A and is_string(engine, path, string)
    return Finding(
        printed.APPENDIX_A,
        computed,
        holds,
        [TextTable(("F", "", "configurations of qubits 1 to 5"), rows)],
    )


@local_claim(
    "affected-plaquettes",
    "Eq. (20)",
    *_BOTH,
    title="Only plaquettes beside a path notice it",
    scope=_WALKS,
)
def affected_plaquettes(engine: Engine) -> Finding:
    """The plaquettes with a ring edge in Conn(P) are those whose phase X_P can change."""
    lattice, agree = engine.code.lattice, []
    paths, scope = _paths(engine, 4, 1, ", less any that cross themselves", longer=True)
    for path in paths:
        if not path.is_self_crossing:  # an edge that is walked twice is not flipped
            touching = {p for e in path.conn for p in lattice.edge_plaquettes[e]}
            changed = {i - lattice.n_vertices for i, _ in moved(engine, [Operator.x(path.edges)])}
            agree.append(touching == {p for p in changed if p >= 0} == set(path.plaquettes))
    return tally("paths that do not cross themselves", agree, scope)


@local_claim(
    "theorem-1",
    "Theorem 1, Lemma 4",
    *_BOTH,
    title="Algorithm 1 gives a string on any path",
    scope=_WALKS,
)
def theorem_1(engine: Engine) -> Finding:
    """Algorithm 1 gives a string operator for any path and class phases, and the phases can be
    chosen to make it canonical."""
    code, rng, results = engine.code, generator(), []
    free = reach(engine, 4, 1)  # being canonical ties half of the class phases
    drawn = f" (class phases drawn at random, and only canonical ones beyond {edges(free)})"
    paths, scope = _paths(engine, 6, 1, drawn if engine.name == "algebra" else _DRAWN, longer=True)
    for path in paths:
        string = code.algorithm_1(path, class_phases=rng, canonical=True)
        results.append(is_string(engine, path, [string]) and engine.scalar([string, string]) == 1)
        if len(path) <= free:
            results[-1] &= is_string(engine, path, [code.algorithm_1(path, class_phases=rng)])
    return tally("paths, with random class phases", results, scope)


@local_claim(
    "theta-order",
    "Lemma 1",
    *_BOTH,
    title="The order of the plaquettes does not matter",
    scope=_WALKS,
)
def theta_order(engine: Engine) -> Finding:
    """θ_P does not depend on the order of its plaquettes: any two of them can be swapped."""
    code = engine.code
    paths, scope = _paths(engine, 3, 1)
    same = [
        engine.scalar([*dagger(theta(code, path, pair)), *theta(code, path, pair[::-1])]) == 1
        for path in paths
        for pair in combinations(path.plaquettes, 2)
    ]
    return tally("swaps", same, scope)


@local_claim(
    "well-defined",
    "Lemmas 2 and 3, Eq. (23)",
    *_BOTH,
    title="Algorithm 1 never assigns two different phases",
    scope=_WALKS,
)
def well_defined(engine: Engine) -> Finding:
    """Subsets of plaquettes that agree on Conn(P) have the same θ_P, so each assignment that
    Algorithm 1 makes, subset by subset, agrees with the one table F_P."""
    code, rng, agree = engine.code, generator(), []
    paths, scope = _paths(engine, 2, 1, _DRAWN)
    for path in paths:
        table = engine.phases([code.algorithm_1(path, class_phases=rng)], path.conn)
        for subset, ring in subsets(path):
            assigned = engine.phases(theta(code, path, subset), path.conn) * table
            agree.append(close(assigned, np.flip(table, tuple(map(path.conn.index, ring)))))
    return tally("subsets of plaquettes", agree, scope)


@local_claim(
    "canonical-strings",
    "Lemmas 5 to 8, Eq. (21)",
    "4x4 algebra",
    "4x4 statevector",
    title="Strings can be made Hermitian, with square 1",
    scope=_WALKS,
)
def canonical_strings(engine: Engine) -> Finding:
    """A string squares to 1, and is Hermitian, exactly if F(i ⊕ α) = F(i)*. If that holds on the
    classes' representatives, it holds everywhere."""
    code, rng, results = engine.code, generator(), []
    paths, scope = _paths(engine, 4, 3, _DRAWN, longer=True)
    for path in paths:
        for canonical in (False, True):  # True sets only the representatives' phases
            string = code.algorithm_1(path, class_phases=rng, canonical=canonical)
            table, adjoint = (engine.phases([a], path.conn) for a in (string, Dagger(string)))
            flipped = np.flip(table, tuple(map(path.conn.index, string.flips)))
            three = (
                close(flipped, table.conj()),
                engine.scalar([string, string]) == 1,
                close(adjoint, table),
            )
            results.append(three == (canonical,) * 3)
    return tally("strings", results, scope)


@local_claim(
    "concatenation",
    "Section III A 1",
    "20x20 algebra",
    "20x20 tensor",
    title="A product of strings is a string",
    scope=sampled("long walks, with random cuts and class phases, and all configurations"),
)
def concatenation(engine: Engine) -> Finding:
    """A product of strings along a path is a string operator for the whole path."""
    code, rng = engine.code, generator()
    strings = Strings(code, rng)
    paths = [walk(code.lattice, rng, length) for length in (5, 12)]
    results = [is_string(engine, path, strings(path)) for path in paths]
    if engine.name == "algebra":
        paths += [walk(code.lattice, rng, length) for length in (40, 1000)]
        results.append(is_string(engine, paths[-2], strings(paths[-2])))
        results.append(is_string(engine, paths[-1], [code.string(paths[-1])]))
    lengths = ", ".join(str(len(path)) for path in paths)
    return tally("walks", results, sampled(f"walks of {lengths} edges, and all configurations"))


@local_claim(
    "negative-strings",
    "Section III",
    "6x6 algebra",
    "genus2 algebra",
    "6x6 tensor",
    title="S- makes a charge and a flux at each end",
    scope=_WALKS,
)
def negative_strings(engine: Engine) -> Finding:
    """S⁻ on a simple open path excites its end vertices, the plaquettes opposite its first and last
    edges, and nothing else. It lies in Conn(P)."""
    code, lattice, results = engine.code, engine.code.lattice, []
    paths, scope = _paths(engine, 4, 1, NOT_SIMPLE)
    for path in filter(is_simple, paths):
        ends = [(path.vertices[k], path.edges[k]) for k in (0, -1)]
        opposite = [
            p for v, e in ends for p in lattice.vertex_plaquettes[v] if e not in lattice.rings[p]
        ]
        excited = [
            *lattice.boundary(path.edges),
            *(lattice.n_vertices + p for p in odd_ones(opposite)),
        ]
        word = (
            [code.string(path, chirality=-1)]
            if engine.name == "algebra"
            else by_edges(code, path, -1)
        )
        within = set(qubits_of(word)) <= set(path.conn)
        results.append(within and list(moved(engine, word)) == [(i, -1) for i in excited])
    return tally("simple paths", results, scope)
