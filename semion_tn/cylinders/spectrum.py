"""The leading eigenvalues of a cylinder's rows, each with the error that it may have.

A `Solver` scales its row to a norm of about 1, and calls `arnoldi.leading` up to three times: for
the largest eigenvalue, for the next with the first taken out, and for the left eigenvector. Each
modulus comes as a `Modulus`, whose bounds follow it through ratios.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from semion_tn.cylinders.arnoldi import Apply, Eigenpair, leading
from semion_tn.cylinders.rows import Row
from semion_tn.support.arrays import Amplitudes

ACCURACY = 1e-8  # of a ratio of eigenvalues, and of a mean
_UNDERFLOW = 1e-250  # a row that is smaller than this may have lost some of its terms


class Modulus(NamedTuple):
    """A number that is not negative: the best `value`, between the bounds `low` and `high`."""

    value: float
    low: float
    high: float

    @classmethod
    def within(cls, value: float, error: float) -> Modulus:
        """The number value ± error. If it cannot be told from 0, its best value is 0."""
        best = value if value > error else 0.0
        return cls(value=best, low=max(value - error, 0.0), high=value + error)

    def over(self, divisor: Modulus) -> Modulus:
        """This number divided by another. The quotient is unknown if the divisor may be 0."""
        if divisor.low == 0:
            return UNKNOWN
        return Modulus(
            value=self.value / divisor.value,
            low=self.low / divisor.high,
            high=self.high / divisor.low,
        )

    def geometric_mean(self, other: Modulus) -> Modulus:
        """√(self·other). The roots are taken first, as the product could underflow."""
        return Modulus(
            value=math.sqrt(self.value) * math.sqrt(other.value),
            low=math.sqrt(self.low) * math.sqrt(other.low),
            high=math.sqrt(self.high) * math.sqrt(other.high),
        )


UNKNOWN = Modulus(value=0.0, low=0.0, high=math.inf)
ONE = Modulus(value=1.0, low=1.0, high=1.0)


class FixedPoint(NamedTuple):
    """What the two halves of an infinite cylinder give to the rows between them.

    Attributes:
        eigenvalue: the row's leading eigenvalue.
        before: its right eigenvector, which stands for all the rows before.
        after: its left eigenvector, scaled so that ⟨after|before⟩ = 1.
    """

    eigenvalue: complex
    before: Amplitudes
    after: Amplitudes


class Solver:
    """Finds the leading eigenvalues of one row. Its random starts are the same in every run.

    Args:
        tick: is called at every product, to show progress.

    Attributes:
        largest: the largest modulus of an eigenvalue, or `UNKNOWN` if it did not converge.
    """

    def __init__(self, row: Row, tick: Callable[[], object]) -> None:
        self._scale = row.size_of_terms()
        self._row = Row(row.faces, factor=1 / max(self._scale, _UNDERFLOW))
        self._tick = tick
        self._rng = np.random.default_rng(0)
        circumference = row.faces.shape[1] + 1  # the first hexagon has no face
        self._noise = 2 * circumference * float(np.finfo(float).eps)  # of a product

        self._first: Eigenpair | None = None
        if self._scale < _UNDERFLOW:
            self.largest = Modulus.within(0, _UNDERFLOW)
            return
        self._first = self._leading(self._ticking(self._row))
        if self._first is None:
            self.largest = UNKNOWN
        else:
            self.largest = self._unscaled(self._first.value, self._first.error)

    def second_and_fixed_point(self) -> tuple[Modulus, FixedPoint | None]:
        """Find the next modulus after `largest`, and the leading eigenvectors.

        Returns:
            The modulus, which may be that of a copy of the largest, and the eigenvectors. Those are
            None unless they are within `ACCURACY`.
        """
        first = self._first
        if first is None:
            return UNKNOWN, None
        second = self._leading(self._without(first))
        if second is None:
            return UNKNOWN, None
        # What is wrong with the first vector adds to the residual of the second.
        second_error = second.error * (1 + first.residual / second.residual)
        gap = abs(first.value) - abs(second.value) - first.error - second_error
        return self._unscaled(second.value, second_error), self._fixed_point(first, gap)

    def _without(self, first: Eigenpair) -> Apply:
        """The row with a right eigenvector taken out: its eigenvalue becomes 0, and others stay."""
        apply = self._ticking(self._row)

        def deflated(vector: Amplitudes) -> Amplitudes:
            image = apply(vector)
            return image - np.vdot(first.vector, image) * first.vector

        return deflated

    def _fixed_point(self, right: Eigenpair, gap: float) -> FixedPoint | None:
        """Both leading eigenvectors, if their error, the residual over the gap, is small enough."""
        if right.residual >= ACCURACY * gap:
            return None
        left = self._leading(self._ticking(self._row.H))
        if left is None:
            return None
        overlap = complex(np.vdot(right.vector, left.vector))
        # Dividing by a small overlap magnifies the errors of both vectors.
        if overlap == 0 or right.residual + left.residual >= ACCURACY * gap * abs(overlap):
            return None
        return FixedPoint(
            eigenvalue=right.value * self._scale, before=right.vector, after=left.vector / overlap
        )

    def _leading(self, apply: Apply) -> Eigenpair | None:
        """The leading eigenpair of an operator of the row's size, from the next random start."""
        start = self._rng.standard_normal(2 * self._row.shape[0]).view(complex)
        return leading(apply, start, self._noise)

    def _ticking(self, row: Row) -> Apply:
        """The product with a row, as a function that also shows progress."""

        def apply(vector: Amplitudes) -> Amplitudes:
            self._tick()
            return row.matvec(vector)

        return apply

    def _unscaled(self, value: complex, error: float) -> Modulus:
        """The modulus of an eigenvalue of the given row, from one of the scaled row."""
        return Modulus.within(abs(value) * self._scale, float(error) * self._scale)
