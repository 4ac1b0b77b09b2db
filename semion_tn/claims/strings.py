"""Section III A and Appendices A and B: Algorithm 1, Theorem 1 and its lemmas."""

from collections.abc import Iterable, Iterator, Set
from itertools import combinations

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.claim import Finding, claim, close, generator, require_hexagonal_torus, tally
from semion_tn.claims.sample_paths import is_simple, one_piece_paths, random_cuts, walk
from semion_tn.code.relations import commutators
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.lattice.paths import Path, odd_ones
from semion_tn.tables import TextTable
from semion_tn.text import number

PATHS = "sampled paths (open, closed, round a handle, self-crossing, self-overlapping)"
_ALL_CONFIGURATIONS = f"{PATHS} with random class phases; exact for all configurations"
_SOME_CONFIGURATIONS = f"{PATHS} and sampled configurations"


def theta(code: SemionCode, path: Path, ones: Set[int], plaquettes: Iterable[int]) -> complex:
    """θ_P(i, p_1, …, p_m) of Eq. (24), term by term as printed."""
    flips, ones, value = frozenset(odd_ones(path.edges)), frozenset(ones), 1 + 0j
    for p in plaquettes:
        plaquette = code.plaquette_operators[p]
        value *= plaquette.act(ones ^ flips)[0] / plaquette.act(ones)[0]
        ones ^= plaquette.flips
    return value


def subsets(path: Path) -> Iterator[tuple[tuple[int, ...], frozenset[int]]]:
    """Every subset of B_P, with the sum of its rings on Conn(P)."""
    plaquettes, conn = path.plaquettes, frozenset(path.conn)
    for size in range(len(plaquettes) + 1):
        for subset in combinations(plaquettes, size):
            yield (
                subset,
                conn.intersection(odd_ones(e for p in subset for e in path.lattice.rings[p])),
            )


def random_configuration(qubits: Iterable[int], rng: np.random.Generator) -> frozenset[int]:
    """Each of `qubits` is occupied with probability 1/2."""
    return frozenset(q for q in qubits if rng.integers(2))


def is_string(code: SemionCode, path: Path, operator: Operator) -> bool:
    """Properties (i) and (ii): it excites the path's ends and nothing else, and lies in Conn(P)."""
    ends = [(v, -1) for v in code.lattice.boundary(path.edges)]
    return list(commutators(code, operator)) == ends and set(operator.qubits) <= set(path.conn)


@claim("appendix-a", "Appendix A", "4x4 algebra", scope="exact: all 32 values")
def appendix_a(engine: Engine) -> Finding:
    """Algorithm 1 on one edge of orientation (a) gives the printed values of F."""
    require_hexagonal_torus(engine)
    table = engine.code.edge_string(1).table(engine.code.lattice.path([1]).conn)
    computed: dict[str, str] = {}
    for bits in np.ndindex(table.shape):
        value = number(table.item(bits))
        computed[value] = f"{computed.get(value, '')} {''.join(map(str, bits))}".strip()
    sides = (("printed", printed.APPENDIX_A), ("computed", computed))
    rows = [
        (f, name, side.get(f, "")) for f in printed.APPENDIX_A | computed for name, side in sides
    ]
    table_of_values = TextTable(("F", "", "configurations of qubits 1 to 5"), rows)
    return Finding(printed.APPENDIX_A, computed, tables=[table_of_values])


@claim(
    "affected-plaquettes", "Eq. (20)", "4x4 algebra", scope=f"{PATHS}; exact for all configurations"
)
def affected_plaquettes(engine: Engine) -> Finding:
    """The plaquettes with a ring edge in Conn(P) are those whose phase X_P can change."""
    code, agree = engine.code, []
    for path in one_piece_paths(code.lattice, generator()):
        if not path.is_self_crossing:  # an edge that is walked twice is not flipped
            touching = {p for e in path.conn for p in code.lattice.edge_plaquettes[e]}
            changed = {
                i - code.lattice.n_vertices for i, _ in commutators(code, Operator.x(path.edges))
            }
            agree.append(touching == {p for p in changed if p >= 0} == set(path.plaquettes))
    return tally("paths", agree)


@claim(
    "theorem-1", "Theorem 1, Lemma 4", "4x4 algebra", "genus2 algebra", scope=_ALL_CONFIGURATIONS
)
def theorem_1(engine: Engine) -> Finding:
    """Algorithm 1 gives a string operator for any path and class phases, and the phases can be
    chosen to make it canonical."""
    code, rng, results = engine.code, generator(), []
    for path in one_piece_paths(code.lattice, rng):
        free, canonical = (
            code.algorithm_1(path, class_phases=rng, canonical=c) for c in (False, True)
        )
        strings = is_string(code, path, free) and is_string(code, path, canonical)
        results.append(strings and canonical.is_hermitian and canonical**2 == Operator())
    return tally("paths", results)


@claim("theta-order", "Lemma 1", "4x4 algebra", scope=_SOME_CONFIGURATIONS)
def theta_order(engine: Engine) -> Finding:
    """θ_P does not depend on the order of its plaquettes."""
    code, rng, same = engine.code, generator(), []
    for path in one_piece_paths(code.lattice, rng) * 10:
        ones = random_configuration(path.conn, rng)
        chosen = sorted(random_configuration(path.plaquettes, rng))
        shuffled = rng.permutation(chosen).tolist()
        same.append(close(*(theta(code, path, ones, order) for order in (chosen, shuffled))))
    return tally("reorderings", same)


@claim(
    "well-defined",
    "Lemmas 2 and 3, Eq. (23)",
    "4x4 algebra",
    scope=f"{_SOME_CONFIGURATIONS}; every subset of B_P, where it has up to 8 plaquettes",
)
def well_defined(engine: Engine) -> Finding:
    """Subsets of plaquettes that agree on Conn(P) have the same θ_P, so each assignment that
    Algorithm 1 makes, subset by subset, agrees with the one table F_P."""
    code, rng, agree = engine.code, generator(), []
    for path in one_piece_paths(code.lattice, rng):
        if len(path.plaquettes) <= 8:
            string, ones = (
                code.algorithm_1(path, class_phases=rng),
                random_configuration(path.conn, rng),
            )
            for subset, moved in subsets(path):
                assigned = theta(code, path, ones, subset) * string.act(ones)[0]
                agree.append(close(assigned, string.act(ones ^ moved)[0]))
    return tally("assignments", agree)


@claim("canonical-strings", "Lemmas 5 to 8, Eq. (21)", "4x4 algebra", scope=_ALL_CONFIGURATIONS)
def canonical_strings(engine: Engine) -> Finding:
    """A string squares to 1, and is Hermitian, exactly if F(i ⊕ α) = F(i)*. If that holds on the
    classes' representatives, it holds everywhere."""
    code, rng, results = engine.code, generator(), []
    for path in one_piece_paths(code.lattice, rng):
        for canonical in (False, True):  # True sets only the representatives' phases
            string = code.algorithm_1(path, class_phases=rng, canonical=canonical)
            table = string.table(path.conn)
            flipped = np.flip(table, tuple(map(path.conn.index, string.flips)))
            three = (
                close(flipped, table.conj()),
                string**2 == Operator(),
                string.adjoint() == string,
            )
            results.append(three == (canonical,) * 3)
    return tally("strings", results)


@claim(
    "concatenation",
    "Section III A 1",
    "20x20 algebra",
    scope="sampled walks of up to 1,000 edges; exact for all configurations",
)
def concatenation(engine: Engine) -> Finding:
    """A product of strings along a path is a string operator for the whole path."""
    code, rng = engine.code, generator()
    paths = [walk(code.lattice, rng, length) for length in (5, 12, 40, 1000)]
    strings = [
        code.string(path, cuts=random_cuts(path, rng), class_phases=rng) for path in paths[:-1]
    ]
    strings.append(code.string(paths[-1]))
    return tally("walks", [is_string(code, *pair) for pair in zip(paths, strings, strict=True)])


@claim(
    "negative-strings",
    "Section III",
    "6x6 algebra",
    "genus2 algebra",
    scope="sampled simple open paths; exact for all configurations",
)
def negative_strings(engine: Engine) -> Finding:
    """S⁻ on an open path excites its end vertices, the plaquettes opposite its first and last
    edges, and nothing else. It lies in Conn(P)."""
    code, lattice, rng, results = engine.code, engine.code.lattice, generator(), []
    for path in filter(is_simple, (walk(lattice, rng, 1 + k % 10) for k in range(40))):
        ends = [(path.vertices[k], path.edges[k]) for k in (0, -1)]
        opposite = [
            p for v, e in ends for p in lattice.vertex_plaquettes[v] if e not in lattice.rings[p]
        ]
        excited = [
            *lattice.boundary(path.edges),
            *(lattice.n_vertices + p for p in odd_ones(opposite)),
        ]
        string = code.string(path, chirality=-1)
        within = set(string.qubits) <= set(path.conn)
        results.append(within and list(commutators(code, string)) == [(i, -1) for i in excited])
    return tally("paths", results)
