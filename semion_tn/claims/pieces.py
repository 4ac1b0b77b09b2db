"""Strings as words of their pieces, and what an engine can tell about them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import is_simple
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Word, commutator, qubits_of
from semion_tn.lattice.paths import Path, path_along

_LONGEST_PIECE = 3


class Strings:
    """Concatenations whose pieces have random class phases. Each piece is made once."""

    def __init__(self, code: SemionCode, rng: np.random.Generator) -> None:
        self._code, self._rng = code, rng
        self._piece = cache(lambda path: code.algorithm_1(path, class_phases=rng))

    def __call__(self, path: Path, cuts: Sequence[int] | None = None, chirality: int = 1) -> Word:
        """By default, the cuts are random too."""
        pieces = path.cut(self.random_cuts(path) if cuts is None else cuts)
        return with_chirality(
            self._code, path, [self._piece(piece) for piece in reversed(pieces)], chirality
        )

    def random_cuts(self, path: Path) -> list[int]:
        """Places that cut it into short simple pieces."""
        cuts = [0]
        while cuts[-1] < len(path):
            stop = min(cuts[-1] + int(self._rng.integers(1, _LONGEST_PIECE + 1)), len(path))
            while stop > cuts[-1] + 1 and not is_simple(
                path_along(path.lattice, path.edges[cuts[-1] : stop])
            ):
                stop -= 1
            cuts.append(stop)
        return cuts[1:-1]


def by_edges(code: SemionCode, path: Path, chirality: int = 1) -> Word:
    """`code.string`, as a word of one-edge strings."""
    return with_chirality(
        code, path, [code.edge_string(e) for e in reversed(path.edges)], chirality
    )


def with_chirality(code: SemionCode, path: Path, positive: Word, chirality: int) -> Word:
    """S⁻ is S⁺ S^z."""
    return positive if chirality == 1 else [*positive, code.z_string(path.dual())]


def moved(engine: Engine, word: Word) -> Iterator[tuple[int, complex | None]]:
    """(index, commutator) for the Q_v and the B_p, holes too, that do not commute with a word.

    B_p has the index V + p. The commutator is None where it is not a scalar. Only those that share
    a qubit are tried.
    """
    code, lattice = engine.code, engine.code.lattice
    qubits = qubits_of(word)
    vertices = sorted({v for e in qubits for v in lattice.edge_vertices[e]})
    flipped, read = flips_of(word), set(qubits)
    stabilizers = {v: code.vertex_operators[v] for v in vertices}
    for p in lattice.plaquettes_near(qubits):
        stabilizers[lattice.n_vertices + p] = code.plaquette_operators[p]
    tried = [
        i
        for i, s in stabilizers.items()
        if not (flipped.isdisjoint(s.qubits) and read.isdisjoint(s.flips))
    ]
    values = engine.commutators(word, [stabilizers[i] for i in tried])
    return ((i, value) for i, value in zip(tried, values, strict=True) if value != 1)


def flips_of(word: Word) -> set[int]:
    """The qubits that any letter flips."""
    return {q for a in word for q in (a if isinstance(a, Operator) else a.operator).flips}


def is_string(engine: Engine, path: Path, word: Word) -> bool:
    """Properties (i) and (ii): it excites the path's ends and nothing else, and lies in Conn(P)."""
    ends = [(v, -1) for v in engine.code.lattice.boundary(path.edges)]
    return set(qubits_of(word)) <= set(path.conn) and list(moved(engine, word)) == ends


def theta(code: SemionCode, path: Path, plaquettes: Iterable[int]) -> Word:
    """The diagonal operator θ_P(·, p_1, …, p_m) of Eq. (24): what σˣ on the path does to them."""
    in_order = [code.plaquette_operators[p] for p in plaquettes]
    return commutator(in_order[::-1], [Operator.x(path.edges)])
