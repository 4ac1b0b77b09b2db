"""The lowest levels over several spaces, with every copy of each.

A Krylov solver finds one state of each level, and others only by luck. So each space is searched
again from a new random vector, with the states already found lifted out of the way, until the
lowest that is left lies above all those wanted.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from semion_tn.spectra.solvers import Deflated, Pair, by_arpack, by_dense_matrix, by_lanczos
from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.products import Scaled
from semion_tn.support.limits import available_bytes
from semion_tn.support.memory import require_memory

_DENSE = 256  # states, up to which the whole matrix is quickest
_BASIS = 12  # vectors that ARPACK keeps, at least
_ARPACK_EXTRA, _LANCZOS_VECTORS = 8, 5  # working vectors, besides the basis and the states found
_LARGEST_FOR_ARPACK = 1 << 25  # bytes; past it, reading its basis costs more than four products
# Residuals, and a margin, as fractions of the spectrum's width:
_FINE = 1e-10
_FINEST = 4e-15  # rounding allows no less
_STIFF = 1e-12  # a sum that needs less has bands far apart, which ARPACK's short basis cannot span
_ROUGH = 2e-4  # enough to see that a level lies well above the wanted ones
_WELL_ABOVE = 0.01
_RESOLVED = 1e-7  # of the smallest weight: the residual that shows what that term does


class Level(NamedTuple):
    """A level, its state, and the number of its space. A true level lies within `error` of it."""

    value: float
    error: float
    vector: Vector
    space: int


def require_room(n_bits: int, itemsize: int, n_spaces: int, count: int, what: str) -> None:
    """Refuse a search that would not fit even in the leanest way."""
    size = 1 << n_bits
    vectors = 4 * size if _is_dense(size, count) else _LANCZOS_VECTORS + count - 1
    require_memory(
        (vectors + n_spaces - 1) * size * itemsize,
        f"finding {count} level{'s' * (count > 1)} among the 2^{n_bits} states of {what}",
        "use a smaller lattice, or fewer levels",
    )


def _is_dense(size: int, count: int) -> bool:
    return size <= _DENSE or 8 * count > size


def lowest(sums: Sequence[Scaled], count: int, tick: Callable[[], object]) -> list[Level]:
    """The lowest `count`, in order."""
    base = min(own.offset for own in sums)

    def height(k: int, level: float) -> float:
        """A level of one space's product, on the scale that all the spaces share."""
        return sums[k].offset - base + sums[k].unit * level

    def in_order() -> list[tuple[float, int, Pair]]:
        pairs = [(height(k, pair.level), k, pair) for k, own in enumerate(found) for pair in own]
        return sorted(pairs, key=lambda item: item[0])

    found: list[list[Pair]] = [[] for _ in sums]
    if _is_dense(sums[0].product.size, count):
        found = [by_dense_matrix(own.product, count) for own in sums]
    else:
        rng = np.random.default_rng(0)
        floors = [-math.inf] * len(sums)  # nothing that is yet to be found lies below these
        while True:
            heights = [item[0] for item in in_order()]
            highest = heights[count - 1] if len(heights) >= count else math.inf
            k = int(np.argmin(floors))
            fine, unit, product = _residual(sums[k]), sums[k].unit, sums[k].product
            if floors[k] >= highest - fine * unit * product.width:
                break
            missing = count - sum(own <= floors[k] for own in heights)
            batch = max(missing // len(sums), 1) if len(heights) < count else 1
            ceiling = (highest - height(k, 0)) / unit
            pairs = _search(Deflated(product, found[k], tick), batch, ceiling, fine, rng)
            floors[k] = height(k, pairs[0].level) if pairs else highest
            found[k] += pairs
            for j, own in enumerate(found):  # free the vectors that can no longer be wanted
                own[:] = [pair for pair in own if height(j, pair.level) <= highest]
    return [_level(sums[k], pair, k) for _, k, pair in in_order()[:count]]


def _residual(hamiltonian: Scaled) -> float:
    """What to aim for, as a fraction of the width. A large term must not hide the small ones."""
    return min(max(_RESOLVED * hamiltonian.finest / hamiltonian.product.width, _FINEST), _FINE)


def _level(hamiltonian: Scaled, pair: Pair, space: int) -> Level:
    """In the user's units, with the error that the state's own residual and rounding give."""
    offset, unit, product, finest = hamiltonian
    residual = product(pair.vector)
    residual -= pair.level * pair.vector
    value = offset + unit * pair.level
    error = unit * (float(np.linalg.norm(residual)) + 2 * math.ulp(1) * np.ptp(product.bounds))
    error = float(error + math.ulp(value))
    if error > _RESOLVED * finest * unit:  # keep only the digits that are known
        places = math.floor(-math.log10(error))
        rounded = round(value, places) + 0.0
        value, error = rounded, error + abs(rounded - value)
    return Level(value, error, pair.vector, space)


def _search(
    matrix: Deflated, count: int, highest: float, fine: float, rng: np.random.Generator
) -> list[Pair]:
    """Some of the levels that are left in one space, with the lowest; none if it is too high."""
    width, start = matrix.product.width, matrix.random_vector(rng)
    basis = min(max(_BASIS, 3 * count), matrix.product.size)
    fits = (basis + 3 * count + _ARPACK_EXTRA) * start.nbytes < available_bytes()
    fits &= start.nbytes <= _LARGEST_FOR_ARPACK

    def solve(residual: float) -> list[Pair]:
        if fits and residual > _STIFF:
            return by_arpack(matrix, count, basis, start, residual * width, rng)
        return [by_lanczos(matrix, start, residual * width)]

    if matrix.known and highest < math.inf:
        level, start = solve(_ROUGH)[0]
        if level - _WELL_ABOVE * width > highest:
            return []
    return [pair for pair in solve(fine) if pair.level <= matrix.product.bounds[1] + width / 2]
