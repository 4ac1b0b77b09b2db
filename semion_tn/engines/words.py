"""Products of operators that are not multiplied out, so that each engine can do it in its own way.

A word is a list of operators, of which the last acts first.
"""

from collections.abc import Sequence
from typing import NamedTuple

from semion_tn.algebra.operator import Operator


class Dagger(NamedTuple):
    """The adjoint of an operator, as a letter of a word."""

    operator: Operator


Word = Sequence[Operator | Dagger]


def dagger(word: Word) -> Word:
    """The adjoint."""
    return [a.operator if isinstance(a, Dagger) else Dagger(a) for a in reversed(word)]


def commutator(a: Word, b: Word) -> Word:
    """a† b† a b."""
    return [*dagger(a), *dagger(b), *a, *b]


def in_turn(word: Word) -> list[tuple[Operator, bool]]:
    """Each operator, and whether it is daggered, in the order in which they act."""
    return [(a.operator, True) if isinstance(a, Dagger) else (a, False) for a in reversed(word)]


def qubits_of(word: Word) -> list[int]:
    """All that any letter reads or flips."""
    return list(dict.fromkeys(q for operator, _ in in_turn(word) for q in operator.qubits))
