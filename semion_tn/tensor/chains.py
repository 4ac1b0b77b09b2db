"""Matrix products held as sparse chains: how they are built from tables, and made dense for quimb.

A chain is a list of sites. Each site is a tensor with three indices, of which only the nonzero
entries are stored. The values of a bond are called its *states*.

               physical
                  │
    ··· left ── site i ── right = left ── site i + 1 ── ···

A product of small tables over bits becomes a chain by letting each bond remember the bits that a
later table still has to read. For A(x0, x2)·B(x1, x2):

    x0             x1                x2
    │              │                 │
    ● ─── x0 ───── ● ─── x0, x1 ──── A·B

Such a chain has more states than it needs. `merging.shrunk` removes them.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from semion_tn.algebra.phases import spread
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import Array

Table = tuple[Sequence[Hashable], Array]  # (the bits that it reads, an array with an axis for each)

_BYTES_PER_ENTRY = 600  # with the copies that shrinking makes, for up to four chains side by side
_BYTES_PER_DENSE_ENTRY = 3 * 16  # quimb makes copies of some of the arrays that it is given


class Site(NamedTuple):
    """The nonzero entries of one site: entry[k] is at (left[k], physical[k], right[k])."""

    left: Array
    physical: Array
    right: Array
    entry: Array


class Refusal(NamedTuple):
    """What to say if the work does not fit in memory."""

    what: str
    remedy: str


class _SiteBits(NamedTuple):
    """The bits that one site deals with. In a bond's state, the first is the most significant."""

    left: list[Hashable]  # those that its left bond carries
    entering: list[Hashable]  # those that come in at this site, with its physical bit last
    right: list[Hashable]  # those that its right bond carries on


def chain_of(tables: Sequence[Table], bits: Sequence[Hashable], refusal: Refusal) -> list[Site]:
    """A product of tables as a chain, whose site i has the physical bit `bits[i]`.

    Any other bit that the tables read is summed. Each table is multiplied in at the first site
    where all its bits are known, and each bond carries the bits that are still to be read.
    """
    enters_at = _entering_sites(tables, bits)
    needed_until = dict(enters_at)
    tables_at = defaultdict(list)
    for table_bits, table in tables:
        site = max((enters_at[bit] for bit in table_bits), default=0)
        tables_at[site].append((table_bits, table))
        for bit in table_bits:
            needed_until[bit] = max(needed_until[bit], site)

    layout = _layout(len(bits), enters_at, needed_until)
    n_entries = sum(1 << (len(site_bits.left) + len(site_bits.entering)) for site_bits in layout)
    require_memory(_BYTES_PER_ENTRY * n_entries, refusal.what, refusal.remedy)
    return [_site(tables_at[i], site_bits) for i, site_bits in enumerate(layout)]


def _entering_sites(tables: Sequence[Table], bits: Sequence[Hashable]) -> dict[Hashable, int]:
    """The site at which each bit comes into the chain. The physical `bits` are listed first.

    A physical bit comes in at its own site. A summed bit comes in as soon as a table that has it
    has all its physical bits, because such a table ties it to them, and few settings then survive.
    """
    physical_site = {bit: i for i, bit in enumerate(bits)}
    enters_at = dict(physical_site)
    for table_bits, _ in tables:
        sites = [physical_site[bit] for bit in table_bits if bit in physical_site]
        if not sites:
            continue
        for bit in table_bits:
            if bit not in physical_site:
                earliest_so_far = enters_at.get(bit, len(bits))
                enters_at[bit] = min(earliest_so_far, max(sites))
    return enters_at


def _layout(
    n_sites: int, enters_at: dict[Hashable, int], needed_until: dict[Hashable, int]
) -> list[_SiteBits]:
    """The bits of each site, given the first site and the last that need each bit."""
    entering = defaultdict(list)
    for bit in reversed(enters_at):  # so that each site's physical bit comes last
        entering[enters_at[bit]].append(bit)
    layout = []
    left: list[Hashable] = []
    for i in range(n_sites):
        right = [bit for bit in left + entering[i] if needed_until[bit] > i]
        layout.append(_SiteBits(left=left, entering=entering[i], right=right))
        left = right
    return layout


def _site(tables: list[Table], bits: _SiteBits) -> Site:
    """The site at which `tables` are multiplied in, over every setting of the bits known there."""
    known = bits.left + bits.entering
    product = np.ones((2,) * len(known), complex)
    for table_bits, table in tables:
        product *= spread(table, table_bits, known)

    settings = np.flatnonzero(product)  # each is a number whose binary digits are the `known` bits
    right = np.zeros_like(settings)
    for bit in bits.right:
        digit = len(known) - 1 - known.index(bit)
        right = (right << 1) | ((settings >> digit) & 1)
    return Site(
        left=settings >> len(bits.entering),
        physical=settings & 1,
        right=right,
        entry=product.ravel()[settings],
    )


def joined(parts: Sequence[Site]) -> Site:
    """One site with all the entries of `parts`, which is their sum."""
    return Site(
        left=np.concatenate([part.left for part in parts]),
        physical=np.concatenate([part.physical for part in parts]),
        right=np.concatenate([part.right for part in parts]),
        entry=np.concatenate([part.entry for part in parts]),
    )


def dense(chain: list[Site], physical_shape: tuple[int, ...], refusal: Refusal) -> list[Array]:
    """The chain as quimb's arrays, [left, right, *physical_shape], without its two outer bonds."""
    bond_sizes = [1]
    for site in chain:
        bond_sizes.append(int(site.right.max(initial=0)) + 1)
    shapes = [(n_left, n_right, *physical_shape) for n_left, n_right in pairwise(bond_sizes)]
    n_entries = sum(math.prod(shape) for shape in shapes)
    require_memory(_BYTES_PER_DENSE_ENTRY * n_entries, refusal.what, refusal.remedy)

    arrays = []
    for shape, site in zip(shapes, chain, strict=True):
        n_left, n_right = shape[:2]
        array = np.zeros((n_left, n_right, math.prod(physical_shape)), complex)
        array[site.left, site.right, site.physical] = site.entry
        arrays.append(array.reshape(shape))
    arrays[-1] = arrays[-1][:, 0]
    arrays[0] = arrays[0][0]
    return arrays
