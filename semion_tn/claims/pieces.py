"""Strings as words of their pieces, and what an engine can tell about them.

A word is a list of operators, of which the last acts first. The claims never multiply a word out,
so that each engine does that in its own way. The string on a path P_1 # P_2 # P_3 is the word

    S⁺ = [S_3, S_2, S_1]        or        S⁻ = [S_3, S_2, S_1, S^z]

where S_k is the string on the piece P_k, and S^z is σᶻ on the legs on the left of the path.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import is_simple
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Word, commutator, qubits_of
from semion_tn.lattice.cells import Cells, odd_ones
from semion_tn.lattice.paths import Path, path_along

_LONGEST_PIECE = 3  # edges


class RandomStrings:
    """Makes strings as concatenations of pieces that have random class phases.

    The string on each piece is made once, so two paths that share a piece share its phases.
    """

    def __init__(self, code: SemionCode, rng: np.random.Generator) -> None:
        self._code = code
        self._rng = rng
        self._strings_on_pieces: dict[Path, Operator] = {}

    def along(self, path: Path, cuts: Sequence[int] | None = None, chirality: int = 1) -> Word:
        """S⁺ or S⁻ on a path that is cut at the positions `cuts`, or by default at random."""
        if cuts is None:
            cuts = self._random_cuts(path)
        positive = [self._string_on(piece) for piece in reversed(path.cut(cuts))]
        return _with_chirality(self._code, path, positive, chirality)

    def _string_on(self, piece: Path) -> Operator:
        """S⁺ on one piece, by Algorithm 1."""
        string = self._strings_on_pieces.get(piece)
        if string is None:
            string = self._code.algorithm_1(piece, class_phases=self._rng)
            self._strings_on_pieces[piece] = string
        return string

    def _random_cuts(self, path: Path) -> list[int]:
        """Positions that cut a path into short simple pieces."""
        stops = []
        start = 0
        while start < len(path):
            length = int(self._rng.integers(1, _LONGEST_PIECE + 1))
            stop = min(start + length, len(path))
            while stop > start + 1 and not _is_simple_between(path, start, stop):
                stop -= 1
            stops.append(stop)
            start = stop
        return stops[:-1]  # the last piece stops at the path's end, which is no cut


def _is_simple_between(path: Path, start: int, stop: int) -> bool:
    """Whether the piece of a path from position `start` to position `stop` is simple."""
    return is_simple(path_along(path.lattice, path.edges[start:stop]))


def by_edges(code: SemionCode, path: Path, chirality: int = 1) -> Word:
    """S⁺ or S⁻ on a path, as a word of one-edge strings. Its product is `code.string(path)`."""
    positive = [code.edge_string(edge) for edge in reversed(path.edges)]
    return _with_chirality(code, path, positive, chirality)


def _with_chirality(code: SemionCode, path: Path, positive: Word, chirality: int) -> Word:
    """The word S⁺ itself for the chirality +1, and S⁻ = S⁺ S^z for −1."""
    if chirality == 1:
        return positive
    return [*positive, code.z_string(path.dual())]


class Excitations(NamedTuple):
    """The Q_v and the B_p that do not commute with a word, by their indices.

    Each value is the group commutator with the word: −1 for a stabilizer that anticommutes, and
    None if it is not a scalar.
    """

    vertices: dict[int, complex | None]
    plaquettes: dict[int, complex | None]


def anticommuting(*, vertices: Iterable[int], plaquettes: Iterable[int] = ()) -> Excitations:
    """The excitations of a word that anticommutes with these Q_v and B_p, and moves no others."""
    return Excitations(dict.fromkeys(vertices, -1), dict.fromkeys(plaquettes, -1))


def excitations_of(engine: Engine, word: Word) -> Excitations:
    """Ask an engine which Q_v and B_p do not commute with a word. The holes' B_p count too."""
    code = engine.code
    lattice = code.lattice
    qubits = qubits_of(word)
    read = set(qubits)
    flipped = _flips_of(word)

    def may_not_commute(stabilizer: Operator) -> bool:
        """Two operators commute unless one flips a qubit that the other reads."""
        return not (flipped.isdisjoint(stabilizer.qubits) and read.isdisjoint(stabilizer.flips))

    nearby_vertices: set[int] = set()
    for edge in qubits:
        nearby_vertices.update(lattice.edge_vertices[edge])
    nearby_plaquettes = lattice.plaquettes_near(qubits)
    vertices = [v for v in sorted(nearby_vertices) if may_not_commute(code.vertex_operators[v])]
    plaquettes = [p for p in nearby_plaquettes if may_not_commute(code.plaquette_operators[p])]

    # One call for all of them lets the engine multiply the word only once.
    stabilizers = [code.vertex_operators[v] for v in vertices]
    stabilizers += [code.plaquette_operators[p] for p in plaquettes]
    commutators = engine.commutators(word, stabilizers)
    return Excitations(
        vertices=_other_than_1(vertices, commutators[: len(vertices)]),
        plaquettes=_other_than_1(plaquettes, commutators[len(vertices) :]),
    )


def _other_than_1(
    indices: Sequence[int], commutators: Sequence[complex | None]
) -> dict[int, complex | None]:
    """The commutators that are not 1, by the index of their stabilizer."""
    return {index: value for index, value in zip(indices, commutators, strict=True) if value != 1}


def _flips_of(word: Word) -> set[int]:
    """The qubits that any letter of a word flips."""
    flipped: set[int] = set()
    for letter in word:
        operator = letter if isinstance(letter, Operator) else letter.operator
        flipped.update(operator.flips)
    return flipped


def lies_in_conn(word: Word, path: Path) -> bool:
    """Property (ii) of a string operator: it reads and flips only qubits of Conn(P)."""
    return set(qubits_of(word)) <= set(path.conn)


def is_string(engine: Engine, path: Path, word: Word) -> bool:
    """Whether a word is a string operator S⁺ for a path, by the paper's properties (i) and (ii).

    It must anticommute with the Q_v at the path's ends, commute with every other Q_v and B_p, and
    lie in Conn(P).
    """
    if not lies_in_conn(word, path):
        return False
    ends = engine.code.lattice.boundary(path.edges)
    return excitations_of(engine, word) == anticommuting(vertices=ends)


def theta(code: SemionCode, path: Path, plaquettes: Iterable[int]) -> Word:
    """The diagonal operator θ_P(·, p_1, …, p_m) of Eq. (24), as a word.

    It is the factor by which σˣ on the path changes the phase of B_{p_m} … B_{p_1}.
    """
    in_order = [code.plaquette_operators[p] for p in plaquettes]
    return commutator(in_order[::-1], [Operator.x(path.edges)])


def sum_of_rings(lattice: Cells, plaquettes: Iterable[int]) -> tuple[int, ...]:
    """The edges that the product of some plaquettes' B_p flips, in increasing order."""
    edges: list[int] = []
    for plaquette in plaquettes:
        edges += lattice.rings[plaquette]
    return odd_ones(edges)


class Subset(NamedTuple):
    """Some of the plaquettes beside a path, and the edges of Conn(P) that their product flips."""

    plaquettes: tuple[int, ...]
    flips: frozenset[int]


def subsets(path: Path) -> Iterator[Subset]:
    """Every subset of the plaquettes beside a path (the set B_P of Eq. (20)), smallest first."""
    beside = path.plaquettes
    conn = frozenset(path.conn)
    for size in range(len(beside) + 1):
        for plaquettes in combinations(beside, size):
            flips = conn.intersection(sum_of_rings(path.lattice, plaquettes))
            yield Subset(plaquettes, flips)
