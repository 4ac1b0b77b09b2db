"""Section III A and Appendices A and B: Algorithm 1, Theorem 1 and its lemmas.

The string S⁺ on a path P flips the edges of P, and gives a phase F_P. That phase reads Conn(P):
the path's edges and their legs. Configurations of Conn(P) that differ by rings of plaquettes form a
*class*. Algorithm 1 takes any phase for one member of each class, its *class phase*, and finds the
others from the condition that S⁺ commutes with every B_p:

    F_P(i ⊕ ring of p) = θ_P(i, p) · F_P(i)

A string is *canonical* if it is also Hermitian, and so squares to 1.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.cases import NOT_SIMPLE, is_simple, reach, walks, walks_in_words
from semion_tn.claims.claim import Finding, close, generator, local_claim, tally
from semion_tn.claims.pieces import (
    RandomStrings,
    anticommuting,
    by_edges,
    excitations_of,
    is_string,
    lies_in_conn,
    subsets,
    theta,
)
from semion_tn.claims.requirements import require_hexagonal_torus
from semion_tn.claims.sample_paths import longer_paths, walk
from semion_tn.claims.scopes import ON_A_TORUS, exhaustive, from_one_place, sampled
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.words import Dagger, Word, dagger
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.paths import Path
from semion_tn.support.tables import TextTable
from semion_tn.support.text import counted, listed, number

_SHORT_WALKS = exhaustive(f"all short walks, with all configurations, {ON_A_TORUS}")
_PHASES_DRAWN = " (class phases drawn at random)"
_WITH_NETWORKS = ("4x4 algebra", "4x4 tensor")


def _paths_and_scope(
    engine: Engine, longest: int, *, remark: str = "", with_longer_paths: bool = False
) -> tuple[list[Path], str]:
    """The paths that a claim checks, and the scope that describes them.

    Args:
        engine: the engine that checks them.
        longest: all walks of up to so many edges are taken.
        remark: what the scope says after it has named the walks.
        with_longer_paths: whether the algebra also takes a few paths that are not simple.
    """
    lattice = engine.code.lattice
    paths = walks(lattice, longest)
    detail = f"{walks_in_words(len(paths), longest)}{remark}, and all configurations"
    scope = from_one_place(engine, detail)
    if with_longer_paths and engine.name == "algebra":
        paths = paths + longer_paths(lattice)
        scope += "; also some that close, cross or overlap"
    return paths, scope


def _with_edges_flipped(table: Matrix, path: Path, edges: Iterable[int]) -> Matrix:
    """F(i ⊕ α) as a table over Conn(P), given that of F(i). The configuration α holds `edges`."""
    conn = path.conn
    axes = tuple(conn.index(edge) for edge in edges)
    return np.flip(table, axes)


@local_claim(
    "appendix-a",
    "Appendix A",
    *_WITH_NETWORKS,
    title="Algorithm 1 gives the phases of Appendix A",
    scope=exhaustive("all 32 values"),
)
def appendix_a(engine: Engine) -> Finding:
    """Algorithm 1 on one edge of orientation (a) gives a string with the printed values of F."""
    require_hexagonal_torus(engine)
    edge = 1  # of orientation (a)
    path = engine.code.lattice.path([edge])
    string = [engine.code.edge_string(edge)]
    computed = _configurations_by_value(engine.phases(string, path.conn))

    rows = []
    for value in printed.APPENDIX_A | computed:
        rows.append((value, "printed", printed.APPENDIX_A.get(value, "")))
        rows.append((value, "computed", computed.get(value, "")))
    return Finding(
        expected=printed.APPENDIX_A,
        computed=computed,
        verdict=computed == printed.APPENDIX_A and is_string(engine, path, string),
        tables=[TextTable(("F", "", "configurations of qubits 1 to 5"), rows)],
    )


def _configurations_by_value(table: Matrix) -> dict[str, str]:
    """A table of phases in the form of Appendix A, like {"1": "00000 00001", "i": "00111"}."""
    configurations = defaultdict(list)
    for bits in np.ndindex(table.shape):
        value = number(table.item(bits))
        configurations[value].append("".join(map(str, bits)))
    return {value: " ".join(names) for value, names in configurations.items()}


@local_claim(
    "affected-plaquettes",
    "Eq. (20)",
    *_WITH_NETWORKS,
    title="Only plaquettes beside a path notice it",
    scope=_SHORT_WALKS,
)
def affected_plaquettes(engine: Engine) -> Finding:
    """The plaquettes with a ring edge in Conn(P) are those whose phase X_P can change."""
    lattice = engine.code.lattice
    longest = reach(engine, by_algebra=4, otherwise=1)
    paths, scope = _paths_and_scope(
        engine, longest, remark=", less any that cross themselves", with_longer_paths=True
    )
    agree = []
    for path in paths:
        if path.is_self_crossing:
            continue  # an edge that is walked twice is not flipped
        touching: set[int] = set()
        for edge in path.conn:
            touching.update(lattice.edge_plaquettes[edge])
        changed = set(excitations_of(engine, [Operator.x(path.edges)]).plaquettes)
        agree.append(touching == changed == set(path.plaquettes))
    return tally("paths that do not cross themselves", agree, scope)


@local_claim(
    "theorem-1",
    "Theorem 1, Lemma 4",
    *_WITH_NETWORKS,
    title="Algorithm 1 gives a string on any path",
    scope=_SHORT_WALKS,
)
def theorem_1(engine: Engine) -> Finding:
    """Algorithm 1 gives a string operator for any path and class phases, and the phases can be
    chosen to make it canonical."""
    code = engine.code
    rng = generator()

    # Being canonical ties half of the class phases. So the shorter paths also get a string in
    # which all of them are free.
    longest = reach(engine, by_algebra=6, otherwise=1)
    longest_with_free_phases = reach(engine, by_algebra=4, otherwise=1)
    if engine.name == "algebra":
        limit = counted(longest_with_free_phases, "edge")
        remark = f" (class phases drawn at random, and only canonical ones beyond {limit})"
    else:
        remark = _PHASES_DRAWN
    paths, scope = _paths_and_scope(engine, longest, remark=remark, with_longer_paths=True)

    results = []
    for path in paths:
        canonical = code.algorithm_1(path, class_phases=rng, canonical=True)
        holds = is_string(engine, path, [canonical]) and engine.scalar([canonical, canonical]) == 1
        if len(path) <= longest_with_free_phases:
            free = code.algorithm_1(path, class_phases=rng)
            holds &= is_string(engine, path, [free])
        results.append(holds)
    return tally("paths, with random class phases", results, scope)


@local_claim(
    "theta-order",
    "Lemma 1",
    *_WITH_NETWORKS,
    title="The order of the plaquettes does not matter",
    scope=_SHORT_WALKS,
)
def theta_order(engine: Engine) -> Finding:
    """θ_P does not depend on the order of its plaquettes: any two of them can be swapped."""
    longest = reach(engine, by_algebra=3, otherwise=1)
    paths, scope = _paths_and_scope(engine, longest)
    agree = []
    for path in paths:
        for p, q in combinations(path.plaquettes, 2):
            in_order = theta(engine.code, path, [p, q])
            swapped = theta(engine.code, path, [q, p])
            agree.append(engine.scalar([*dagger(in_order), *swapped]) == 1)
    return tally("swaps", agree, scope)


@local_claim(
    "well-defined",
    "Lemmas 2 and 3, Eq. (23)",
    *_WITH_NETWORKS,
    title="Algorithm 1 never assigns two different phases",
    scope=_SHORT_WALKS,
)
def well_defined(engine: Engine) -> Finding:
    """Subsets of plaquettes that agree on Conn(P) have the same θ_P, so each assignment that
    Algorithm 1 makes, subset by subset, agrees with the one table F_P."""
    code = engine.code
    rng = generator()
    longest = reach(engine, by_algebra=2, otherwise=1)
    paths, scope = _paths_and_scope(engine, longest, remark=_PHASES_DRAWN)
    agree = []
    for path in paths:
        string = code.algorithm_1(path, class_phases=rng)
        table = engine.phases([string], path.conn)
        for subset in subsets(path):
            # Eq. (23): F(i ⊕ the subset's rings) = θ(i, the subset) · F(i).
            theta_table = engine.phases(theta(code, path, subset.plaquettes), path.conn)
            agree.append(close(theta_table * table, _with_edges_flipped(table, path, subset.flips)))
    return tally("subsets of plaquettes", agree, scope)


@local_claim(
    "canonical-strings",
    "Lemmas 5 to 8, Eq. (21)",
    "4x4 algebra",
    "4x4 statevector",
    title="Strings can be made Hermitian, with square 1",
    scope=_SHORT_WALKS,
)
def canonical_strings(engine: Engine) -> Finding:
    """A string squares to 1, and is Hermitian, exactly if F(i ⊕ α) = F(i)*. If that holds on the
    classes' representatives, it holds everywhere."""
    rng = generator()
    longest = reach(engine, by_algebra=4, otherwise=3)
    paths, scope = _paths_and_scope(engine, longest, remark=_PHASES_DRAWN, with_longer_paths=True)
    results = []
    for path in paths:
        # Asked for a canonical string, Algorithm 1 constrains only the representatives' phases.
        # All three properties must follow from that, and with free phases none may hold.
        for canonical in (False, True):
            string = engine.code.algorithm_1(path, class_phases=rng, canonical=canonical)
            table = engine.phases([string], path.conn)
            adjoint_table = engine.phases([Dagger(string)], path.conn)
            flip_conjugates = close(_with_edges_flipped(table, path, string.flips), table.conj())
            squares_to_1 = engine.scalar([string, string]) == 1
            is_hermitian = close(adjoint_table, table)
            results.append(flip_conjugates == squares_to_1 == is_hermitian == canonical)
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
    code = engine.code
    rng = generator()
    strings = RandomStrings(code, rng)
    paths = [walk(code.lattice, rng, length) for length in (5, 12)]
    results = [is_string(engine, path, strings.along(path)) for path in paths]

    if engine.name == "algebra":  # which can afford much longer ones
        long_path = walk(code.lattice, rng, 40)
        very_long_path = walk(code.lattice, rng, 1000)
        paths += [long_path, very_long_path]
        results.append(is_string(engine, long_path, strings.along(long_path)))
        results.append(is_string(engine, very_long_path, [code.string(very_long_path)]))

    lengths = listed(len(path) for path in paths)
    return tally("walks", results, sampled(f"walks of {lengths} edges, and all configurations"))


@local_claim(
    "negative-strings",
    "Section III",
    "6x6 algebra",
    "genus2 algebra",
    "6x6 tensor",
    title="S- makes a charge and a flux at each end",
    scope=_SHORT_WALKS,
)
def negative_strings(engine: Engine) -> Finding:
    """S⁻ on a simple open path excites its end vertices, the plaquettes opposite its first and last
    edges, and nothing else. It lies in Conn(P)."""
    lattice = engine.code.lattice
    longest = reach(engine, by_algebra=4, otherwise=1)
    paths, scope = _paths_and_scope(engine, longest, remark=NOT_SIMPLE)
    results = []
    for path in filter(is_simple, paths):
        word = _negative_string(engine, path)
        expected = anticommuting(
            vertices=lattice.boundary(path.edges),
            plaquettes=odd_ones(_plaquettes_opposite_the_ends(path)),  # two fluxes on one cancel
        )
        results.append(lies_in_conn(word, path) and excitations_of(engine, word) == expected)
    return tally("simple paths", results, scope)


def _negative_string(engine: Engine, path: Path) -> Word:
    """S⁻ on a path. The algebra gets the operator that users get; other engines get its factors."""
    if engine.name == "algebra":
        return [engine.code.string(path, chirality=-1)]
    return by_edges(engine.code, path, chirality=-1)


def _plaquettes_opposite_the_ends(path: Path) -> list[int]:
    """At each end of an open path, the one plaquette there that does not hold the path's edge."""
    lattice = path.lattice
    opposite = []
    for end in (0, -1):
        for plaquette in lattice.vertex_plaquettes[path.vertices[end]]:
            if path.edges[end] not in lattice.rings[plaquette]:
                opposite.append(plaquette)
    return opposite
