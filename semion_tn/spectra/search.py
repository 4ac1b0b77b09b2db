"""The lowest levels over several spaces, with every copy of each.

A Krylov solver finds one state of each level, and others only by luck. So each space is searched
again from a new random vector, with the states already found lifted out of the way.

Each search gives the lowest level that was left in its space. That is the space's *floor*: nothing
that is yet to be found there lies below it. The *ceiling* is the highest of the wanted levels, as
far as they are known. The space with the lowest floor is searched next, until no floor is below
the ceiling. With three levels wanted, space 1 may still hide one here, and space 0 cannot::

                 space 0      space 1
                  floor
    ceiling  - - - - - - - - - ----- - -
                               -----  floor
                  -----

Each space has its own offset and unit. A *level* is in the units of one space's product. A *height*
is in the user's units, above the lowest of the offsets, so heights compare between the spaces.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from semion_tn.spectra.solvers import Deflated, Pair, by_arpack, by_dense_matrix, by_lanczos
from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.scaling import Scaled
from semion_tn.support.limits import available_bytes
from semion_tn.support.memory import require_memory
from semion_tn.support.text import counted

_DENSE = 256  # states, up to which the whole matrix is quickest
_DENSE_MATRICES = 4  # that the dense solver holds at once
_LANCZOS_VECTORS = 5  # working vectors, besides the states found
_SMALLEST_ARPACK_BASIS = 12  # vectors
_ARPACK_EXTRA = 8  # working vectors, besides its basis and the states found
_LARGEST_FOR_ARPACK = 1 << 25  # bytes; past it, reading its basis costs more than four products
# Residuals, and a margin, as fractions of the spectrum's width:
_FINE = 1e-10
_FINEST = 4e-15  # rounding allows no less
_STIFF = 1e-12  # a sum that needs less has bands far apart, which ARPACK's short basis cannot span
_ROUGH = 2e-4  # enough to see that a level lies well above the wanted ones
_WELL_ABOVE = 0.01
_RESOLVED = 1e-7  # of the smallest weight: the residual that shows what that term does


class Level(NamedTuple):
    """One of the lowest levels, in the user's units.

    Attributes:
        value: the energy.
        error: a true level lies within this of `value`.
        vector: its state, over the configurations of its space.
        space: the position of that space among those that were searched.
    """

    value: float
    error: float
    vector: Vector
    space: int


@dataclass
class _Findings:
    """What is known so far about one space.

    Attributes:
        hamiltonian: the sum within this space.
        base: the energy whose height is 0, which all the spaces share.
        pairs: the eigenpairs that were found and may still be among the wanted ones.
        floor: a height. No level that is yet to be found lies below it.
    """

    hamiltonian: Scaled
    base: float
    pairs: list[Pair] = field(default_factory=list)
    floor: float = -math.inf

    def height(self, level: float) -> float:
        """A level of this space's product, on the scale that all the spaces share."""
        return self.hamiltonian.offset - self.base + self.hamiltonian.unit * level

    def level_at(self, height: float) -> float:
        """The level of this space's product that has the given height."""
        return (height - self.height(0)) / self.hamiltonian.unit

    def is_done(self, ceiling: float) -> bool:
        """Whether nothing is left below the height `ceiling`, to within the solver's accuracy."""
        hamiltonian = self.hamiltonian
        accuracy = _tolerance(hamiltonian) * hamiltonian.unit * hamiltonian.product.width
        return self.floor >= ceiling - accuracy

    def search(
        self, count: int, ceiling: float, rng: np.random.Generator, tick: Callable[[], object]
    ) -> None:
        """Look for `count` more levels, with those found so far lifted, and raise the floor."""
        matrix = Deflated(self.hamiltonian.product, self.pairs, tick)
        tolerance = _tolerance(self.hamiltonian)
        new_pairs = _lowest_left(matrix, count, self.level_at(ceiling), tolerance, rng)
        self.floor = self.height(new_pairs[0].level) if new_pairs else ceiling
        self.pairs += new_pairs

    def forget_above(self, ceiling: float) -> None:
        """Free the vectors of the levels above the height `ceiling`, which cannot be wanted."""
        self.pairs = [pair for pair in self.pairs if self.height(pair.level) <= ceiling]


class _Candidate(NamedTuple):
    """An eigenpair that was found, with its height and the position of its space."""

    height: float
    space: int
    pair: Pair


def require_room(n_bits: int, *, itemsize: int, n_spaces: int, count: int, what: str) -> None:
    """Refuse a search for `count` levels that would not fit in memory even in the leanest way.

    Args:
        n_bits: each of the `n_spaces` spaces has 2^n_bits states.
        itemsize: the bytes of one amplitude.
        what: the states in words, for the message.
    """
    size = 1 << n_bits
    if _is_dense(size, count):
        solver_vectors = _DENSE_MATRICES * size
    else:
        solver_vectors = _LANCZOS_VECTORS + count - 1
    n_vectors = solver_vectors + n_spaces - 1  # each other space may hold its lowest state
    require_memory(
        n_vectors * size * itemsize,
        f"finding {counted(count, 'level')} among the 2^{n_bits} states of {what}",
        "use a smaller lattice, or fewer levels",
    )


def _is_dense(size: int, count: int) -> bool:
    """Whether to build the whole matrix: the space is small, or over an eighth of it is wanted."""
    return size <= _DENSE or 8 * count > size


def lowest(hamiltonians: Sequence[Scaled], count: int, tick: Callable[[], object]) -> list[Level]:
    """The lowest `count` levels over all the spaces, in ascending order.

    Args:
        hamiltonians: one sum, within each of several spaces of the same size.
        tick: is called at every product of a Krylov solver, to show progress.
    """
    base = min(hamiltonian.offset for hamiltonian in hamiltonians)
    spaces = [_Findings(hamiltonian, base) for hamiltonian in hamiltonians]
    if _is_dense(hamiltonians[0].product.size, count):
        for space in spaces:
            space.pairs = by_dense_matrix(space.hamiltonian.product, count)
    else:
        _search_until_done(spaces, count, tick)
    wanted = _in_order(spaces)[:count]
    return [_in_users_units(hamiltonians[candidate.space], candidate) for candidate in wanted]


def _in_order(spaces: Sequence[_Findings]) -> list[_Candidate]:
    """The eigenpairs of all the spaces, lowest first. Equal heights keep the spaces' order."""
    candidates = []
    for position, space in enumerate(spaces):
        candidates += [_Candidate(space.height(pair.level), position, pair) for pair in space.pairs]
    return sorted(candidates, key=lambda candidate: candidate.height)


def _search_until_done(spaces: Sequence[_Findings], count: int, tick: Callable[[], object]) -> None:
    """Search the space with the lowest floor, again and again, until none can hide a level."""
    rng = np.random.default_rng(0)
    while True:
        heights = [candidate.height for candidate in _in_order(spaces)]
        has_enough = len(heights) >= count
        ceiling = heights[count - 1] if has_enough else math.inf
        next_space = min(spaces, key=lambda space: space.floor)
        if next_space.is_done(ceiling):
            return
        if has_enough:
            batch = 1
        else:  # ask this space for its share of the levels that are not yet certain
            n_certain = sum(height <= next_space.floor for height in heights)
            batch = max((count - n_certain) // len(spaces), 1)
        next_space.search(batch, ceiling, rng, tick)
        for space in spaces:
            space.forget_above(ceiling)


def _tolerance(hamiltonian: Scaled) -> float:
    """The residual to aim for, as a fraction of the width. A large term must not hide the small."""
    resolving = _RESOLVED * hamiltonian.smallest_weight / hamiltonian.product.width
    return min(max(resolving, _FINEST), _FINE)


def _lowest_left(
    matrix: Deflated, count: int, ceiling: float, tolerance: float, rng: np.random.Generator
) -> list[Pair]:
    """Up to `count` of the eigenpairs that are not yet known, of which the first is the lowest.

    Args:
        ceiling: a level. If a rough solution shows that the lowest lies well above it, the result
            is empty.
        tolerance: the residual to aim for, as a fraction of the width.
    """
    width = matrix.product.width
    start = matrix.random_vector(rng)
    basis_size = min(max(_SMALLEST_ARPACK_BASIS, 3 * count), matrix.product.size)
    arpack_bytes = (basis_size + 3 * count + _ARPACK_EXTRA) * start.nbytes
    suits_arpack = arpack_bytes < available_bytes() and start.nbytes <= _LARGEST_FOR_ARPACK

    def solve(start: Vector, tolerance: float) -> list[Pair]:
        residual = tolerance * width
        if suits_arpack and tolerance > _STIFF:
            return by_arpack(matrix, start, residual, count=count, basis_size=basis_size, rng=rng)
        return [by_lanczos(matrix, start, residual)]

    if matrix.known and ceiling < math.inf:
        rough = solve(start, _ROUGH)[0]
        if rough.level - _WELL_ABOVE * width > ceiling:
            return []
        start = rough.vector
    return [pair for pair in solve(start, tolerance) if not matrix.is_lifted(pair)]


def _in_users_units(hamiltonian: Scaled, candidate: _Candidate) -> Level:
    """A level's energy, with the error that its state's residual and rounding give."""
    product = hamiltonian.product
    level, vector = candidate.pair
    residual = product(vector)
    residual -= level * vector
    rounding_in_product = 2 * math.ulp(1) * np.ptp(product.bounds)
    level_error = float(np.linalg.norm(residual)) + rounding_in_product

    value = hamiltonian.offset + hamiltonian.unit * level
    error = float(hamiltonian.unit * level_error + math.ulp(value))
    if error > _RESOLVED * hamiltonian.smallest_weight * hamiltonian.unit:
        known_places = math.floor(-math.log10(error))
        rounded = round(value, known_places) + 0.0  # adding 0 turns −0 into 0
        error += abs(rounded - value)
        value = rounded
    return Level(value=value, error=error, vector=vector, space=candidate.space)
