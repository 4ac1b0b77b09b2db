"""The lowest levels over several spaces, with every copy of each.

A Krylov solver finds one state of each level, and others only by luck. So each space is searched
again from a new random vector, with the states already found lifted out of the way, until the
lowest that is left lies above all those wanted.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from semion_tn.limits import available_bytes
from semion_tn.memory import require_memory
from semion_tn.spectra.solvers import Deflated, Pair, by_arpack, by_dense_matrix, by_lanczos
from semion_tn.statevector.products import Product

_DENSE = 256  # states, up to which the whole matrix is quickest
_BASIS = 12  # vectors that ARPACK keeps, at least
_ARPACK_EXTRA, _LANCZOS_VECTORS = 8, 5  # working vectors, besides the basis and the states found
_LARGEST_FOR_ARPACK = 1 << 25  # bytes; past it, reading its basis costs more than four products
# Residuals, and a margin, as fractions of the spectrum's width:
_FINE = 1e-10
_ROUGH = 2e-4  # enough to see that a level lies well above the wanted ones
_WELL_ABOVE = 0.01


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


def lowest(
    products: Sequence[Product], count: int, tick: Callable[[], object]
) -> list[tuple[int, Pair]]:
    """The lowest `count` pairs, in order, each with the number of its space."""
    found: list[list[Pair]] = [[] for _ in products]
    if _is_dense(products[0].size, count):
        found = [by_dense_matrix(product, count) for product in products]
    else:
        rng = np.random.default_rng(0)
        floors = [-math.inf] * len(products)  # nothing that is yet to be found lies below these
        while True:
            levels = sorted(pair.level for pairs in found for pair in pairs)
            highest = levels[count - 1] if len(levels) >= count else math.inf
            k = int(np.argmin(floors))
            if floors[k] >= highest - _FINE * products[k].width:
                break
            missing = count - sum(level <= floors[k] for level in levels)
            batch = max(missing // len(products), 1) if len(levels) < count else 1
            floors[k], pairs = _search(Deflated(products[k], found[k], tick), batch, highest, rng)
            found[k] += pairs
            if len(levels) >= count:  # free the vectors that can no longer be among the lowest
                found = [[pair for pair in own if pair.level <= highest] for own in found]
    pairs_by_space = [(k, pair) for k, pairs in enumerate(found) for pair in pairs]
    return sorted(pairs_by_space, key=lambda item: item[1].level)[:count]


def _search(
    matrix: Deflated, count: int, highest: float, rng: np.random.Generator
) -> tuple[float, list[Pair]]:
    """A floor under the levels that are left in one space, and any that may be wanted."""
    width, start = matrix.product.width, matrix.random_vector(rng)
    basis = min(max(_BASIS, 3 * count), matrix.product.size)
    fits = (basis + 3 * count + _ARPACK_EXTRA) * start.nbytes < available_bytes()
    fits &= start.nbytes <= _LARGEST_FOR_ARPACK

    def solve(residual: float) -> list[Pair]:
        if fits:
            return by_arpack(matrix, count, basis, start, residual * width, rng)
        return [by_lanczos(matrix, start, residual * width)]

    if matrix.known and highest < math.inf:
        level, start = solve(_ROUGH)[0]
        if level - _WELL_ABOVE * width > highest:
            return highest, []
    pairs = [pair for pair in solve(_FINE) if pair.level <= matrix.product.bounds[1] + width / 2]
    return pairs[0].level, pairs
