"""Products of operators that are not multiplied out, so that each engine can do it in its own way.

A *word* is a list of *letters*, each an operator or the `Dagger` of one. As in a formula, the last
letter acts first: [A, Dagger(B), C] stands for A·B†·C.
"""

from collections.abc import Sequence
from typing import NamedTuple

from semion_tn.algebra.operator import Operator


class Dagger(NamedTuple):
    """The adjoint of an operator, as a letter of a word. The engine computes it."""

    operator: Operator


Word = Sequence[Operator | Dagger]


def dagger(word: Word) -> Word:
    """The adjoint of a word: the adjoint of each letter, in the opposite order."""
    return [
        letter.operator if isinstance(letter, Dagger) else Dagger(letter)
        for letter in reversed(word)
    ]


def commutator(a: Word, b: Word) -> Word:
    """The word a†·b†·a·b, which is 1 if two unitary words commute."""
    return [*dagger(a), *dagger(b), *a, *b]


def in_turn(word: Word) -> list[tuple[Operator, bool]]:
    """(operator, whether its adjoint is meant) for each letter, in the order in which they act."""
    letters = []
    for letter in reversed(word):
        if isinstance(letter, Dagger):
            letters.append((letter.operator, True))
        else:
            letters.append((letter, False))
    return letters


def qubits_of(word: Word) -> list[int]:
    """The qubits that any letter of a word reads or flips, in the order in which they are met."""
    qubits: list[int] = []
    for operator, _ in in_turn(word):
        qubits.extend(operator.qubits)
    return list(dict.fromkeys(qubits))
