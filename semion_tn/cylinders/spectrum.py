"""The leading eigenvalues of a cylinder's rows, each with the error that it may have."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from semion_tn.cylinders.arnoldi import Apply, leading
from semion_tn.cylinders.rows import Row
from semion_tn.support.arrays import Amplitudes

ACCURACY = 1e-8  # of a ratio of eigenvalues, and of a mean
_UNDERFLOW = 1e-250  # a row that is smaller than this may have lost some of its terms


class Modulus(NamedTuple):
    """A number that is not negative, between two bounds."""

    value: float
    low: float
    high: float

    @classmethod
    def within(cls, value: float, error: float) -> "Modulus":
        """What cannot be told from 0 is 0."""
        return cls(value if value > error else 0.0, max(value - error, 0.0), value + error)

    def over(self, other: "Modulus") -> "Modulus":
        """The quotient."""
        if not other.low:
            return UNKNOWN
        return Modulus(self.value / other.value, self.low / other.high, self.high / other.low)

    def geometric_mean(self, other: "Modulus") -> "Modulus":
        """The root of the product."""
        return Modulus(*(math.sqrt(a) * math.sqrt(b) for a, b in zip(self, other, strict=True)))


UNKNOWN = Modulus(0.0, 0.0, math.inf)
ONE = Modulus(1.0, 1.0, 1.0)


class FixedPoint(NamedTuple):
    """What the two halves of an infinite cylinder give to the rows between them.

    Attributes:
        eigenvalue: the row's leading one.
        before, after: its right and its left eigenvector, with ⟨after|before⟩ = 1.
    """

    eigenvalue: complex
    before: Amplitudes
    after: Amplitudes


class Solver:
    """Solves one row, from seeded starts. `tick` is called at every product."""

    def __init__(self, row: Row, tick: Callable[[], object]) -> None:
        self._size, self._tick = row.size_of_terms(), tick
        self._row = Row(row.faces, 1 / max(self._size, _UNDERFLOW))
        self._noise = 2 * (row.faces.shape[1] + 1) * float(np.finfo(float).eps)
        self._rng = np.random.default_rng(0)
        self._first = None
        if self._size < _UNDERFLOW:
            self.largest = Modulus.within(0, _UNDERFLOW)
            return
        self._first = first = leading(self._counted(self._row), self._start(), self._noise)
        self.largest = self._scaled(first.value, first.error) if first else UNKNOWN

    def second_and_fixed_point(self) -> tuple[Modulus, FixedPoint | None]:
        """The next modulus, which may be that of a copy of the largest, and the eigenvectors.

        Their error is the residual over the gap. They are given only if it is within `ACCURACY`.
        """
        if not (first := self._first):
            return UNKNOWN, None
        apply = self._counted(self._row)

        def deflated(vector: Amplitudes) -> Amplitudes:
            """Taking out a right eigenvector turns its eigenvalue to 0, and keeps the others."""
            image = apply(vector)
            return image - np.vdot(first.vector, image) * first.vector

        if not (second := leading(deflated, self._start(), self._noise)):
            return UNKNOWN, None
        second_error = second.error * (1 + first.residual / second.residual)
        modulus = self._scaled(second.value, second_error)
        gap = abs(first.value) - abs(second.value) - first.error - second_error
        if first.residual >= ACCURACY * gap:
            return modulus, None
        left = leading(self._counted(self._row.H), self._start(), self._noise)
        if not left or not (overlap := complex(np.vdot(first.vector, left.vector))):
            return modulus, None
        if first.residual + left.residual >= ACCURACY * gap * abs(overlap):
            return modulus, None
        return modulus, FixedPoint(first.value * self._size, first.vector, left.vector / overlap)

    def _counted(self, row: Row) -> Apply:
        def apply(vector: Amplitudes) -> Amplitudes:
            self._tick()
            return row.matvec(vector)

        return apply

    def _start(self) -> Amplitudes:
        return self._rng.standard_normal(2 * self._row.shape[0]).view(complex)

    def _scaled(self, value: complex, error: float) -> Modulus:
        return Modulus.within(abs(value) * self._size, float(error) * self._size)
