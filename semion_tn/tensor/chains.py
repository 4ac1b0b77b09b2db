"""Matrix products as sparse chains, which are shrunk exactly: by merging, never by truncation."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from semion_tn.algebra.phases import spread
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import Array
from semion_tn.tensor.rounding import Rounding, largest_angle, rounding_of

Table = tuple[Sequence[Hashable], Array]

_BYTES_PER_ENTRY = 600  # with the copies that shrinking makes, for up to four chains side by side
_COPIES = 3  # quimb makes some of the arrays that it is given
_DIGITS = 11  # ratios that agree to this many places are compared in full
_STEPS = 8  # a ratio has been rounded this many times as much as an entry


class Site(NamedTuple):
    """The nonzero entries of one site: the states of its bonds, and its own physical value."""

    left: Array
    physical: Array
    right: Array
    entry: Array


class Refusal(NamedTuple):
    """What to say if the work does not fit in memory."""

    what: str
    remedy: str


def chain_of(tables: Sequence[Table], bits: Sequence[Hashable], refusal: Refusal) -> list[Site]:
    """A product of tables as a chain over `bits`. Any other bit that they read is summed.

    Each table is read at the last of its sites, and each bond carries the bits that are still to
    be read. A summed bit comes in with the first table that ties it to a site.
    """
    own_site = {bit: i for i, bit in enumerate(bits)}
    site = dict(own_site)
    for read, _ in tables:
        if tied := [own_site[bit] for bit in read if bit in own_site]:
            site |= {
                bit: min(site.get(bit, len(bits)), max(tied)) for bit in read if bit not in own_site
            }
    ending, needed_until = defaultdict(list), dict(site)
    for read, table in tables:
        last = max((site[bit] for bit in read), default=0)
        ending[last].append((read, table))
        needed_until |= {bit: max(needed_until[bit], last) for bit in read}
    entering = defaultdict(list)
    for bit in reversed(site):  # so that each site's own bit comes last
        entering[site[bit]].append(bit)
    carried: list[list[Hashable]] = [[]]
    for i in range(len(bits)):
        carried.append([bit for bit in (*carried[-1], *entering[i]) if needed_until[bit] > i])
    known = [[*carried[i], *entering[i]] for i in range(len(bits))]
    require_memory(sum(_BYTES_PER_ENTRY << len(own) for own in known), *refusal)
    return [_site(ending[i], known[i], len(carried[i]), carried[i + 1]) for i in range(len(bits))]


def _site(tables: list[Table], known: list[Hashable], n_left: int, onward: list[Hashable]) -> Site:
    """`known` lists the bits of the left bond, those that come in here, and the site's own."""
    product = np.ones((2,) * len(known), complex)
    for read, table in tables:
        product *= spread(table, read, known)
    settings = np.flatnonzero(product)
    right = np.zeros_like(settings)
    for bit in onward:
        right = right << 1 | settings >> (len(known) - 1 - known.index(bit)) & 1
    return Site(settings >> len(known) - n_left, settings & 1, right, product.ravel()[settings])


def joined(parts: Sequence[Site]) -> Site:
    """The entries of several versions of one site."""
    return Site(*map(np.concatenate, zip(*parts, strict=True)))


def shrunk(chain: list[Site]) -> list[Site]:
    """The same product, with each bond's parallel states merged and its unused ones dropped."""
    rounding = rounding_of(largest_angle(np.concatenate([site.entry for site in chain])))
    try:
        with np.errstate(over="raise", under="raise", invalid="raise"):
            return _shrunk(chain, rounding)
    except FloatingPointError:  # the factor between two states is past a float
        return _shrunk(chain, None)


def _shrunk(chain: list[Site], rounding: Rounding | None) -> list[Site]:
    size = None
    while size != (size := sum(len(site.entry) for site in chain)):
        chain = _merged(_mirrored(_merged(_mirrored(chain), rounding)), rounding)
    return chain


def _mirrored(chain: list[Site]) -> list[Site]:
    return [site._replace(left=site.right, right=site.left) for site in reversed(chain)]


def _merged(chain: list[Site], rounding: Rounding | None) -> list[Site]:
    """From left to right, merge the states that are reached in the same ways.

    That is up to a factor and `rounding`. Without one, they must be equal.
    """
    from scipy.sparse import csc_array

    result = []
    states, becomes, factor = chain[0].left[:1], np.zeros(1, int), np.ones(1)
    for site in chain:
        is_reached = np.isin(site.left, states)
        left, physical, right, entry = (part[is_reached] for part in site)
        if not len(entry):  # the whole product is zero
            return [Site(left, physical, right, entry)] * len(chain)
        left, values = np.searchsorted(states, left), int(physical.max()) + 1
        states, columns = np.unique(right, return_inverse=True)
        ways = csc_array((entry * factor[left], (becomes[left] * values + physical, columns)))
        if not np.isfinite(ways.data).all():
            raise InputError("the weights add up to more than a float holds: use larger units")
        ways.eliminate_zeros()
        is_used = np.diff(ways.indptr) > 0
        states, ways = states[is_used], ways[:, is_used]
        first, becomes, factor = _parallel(ways.indptr, ways.indices, ways.data, rounding)
        kept = ways[:, first].tocoo()
        result.append(Site(kept.row // values, kept.row % values, kept.col, kept.data))
    return result


def _parallel(
    starts: Array, rows: Array, entries: Array, rounding: Rounding | None
) -> tuple[Array, Array, Array]:
    """The first column of each direction, and each column's direction and ratio to that first."""
    if rounding is None:
        alike = _first_alike(starts, np.column_stack([rows, entries + 0.0]))
        return *np.unique(alike, return_inverse=True), np.ones(len(alike))
    leading, lengths = entries[starts[:-1]], np.diff(starts)
    ratios = entries / np.repeat(leading, lengths)
    size = np.exp2(np.round(np.log2(np.abs(ratios))))
    shapes = np.column_stack([rows, size, np.round(ratios / size, _DIGITS) + 0.0])
    while True:  # columns that differ from their first by more than rounding start a new group
        alike = _first_alike(starts, shapes)
        twins = np.arange(len(entries)) + np.repeat(starts[alike] - starts[:-1], lengths)
        error = (ratios - ratios[twins]) / ratios
        differs = abs(error.real) > _STEPS * rounding.size
        differs |= abs(error.imag) > _STEPS * rounding.angle
        if not differs.any():
            break
        shapes = np.column_stack([twins, differs])
    first, direction = np.unique(alike, return_inverse=True)
    return first, direction, np.where(alike == np.arange(len(alike)), 1, leading / leading[alike])


def _first_alike(starts: Array, shapes: Array) -> Array:
    """For each column, the first with the same rows of `shapes`."""
    found: dict[bytes, int] = {}
    columns = enumerate(pairwise(starts.tolist()))
    return np.array([found.setdefault(shapes[a:b].tobytes(), k) for k, (a, b) in columns], int)


def dense(chain: list[Site], physical: tuple[int, ...], refusal: Refusal) -> list[Array]:
    """quimb's arrays, [left, right, *physical], without the bonds at the two ends."""
    bonds = [1, *(int(site.right.max(initial=0)) + 1 for site in chain)]
    shapes = [(left, right, *physical) for left, right in pairwise(bonds)]
    require_memory(_COPIES * 16 * sum(map(math.prod, shapes)), *refusal)
    arrays = [np.zeros(shape, complex) for shape in shapes]
    for array, site in zip(arrays, chain, strict=True):
        array.reshape(*array.shape[:2], -1)[site.left, site.right, site.physical] = site.entry
    arrays[-1] = arrays[-1][:, 0]
    arrays[0] = arrays[0][0]
    return arrays
