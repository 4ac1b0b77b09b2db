"""Shrinking the bonds of a sparse chain exactly: by merging states, and never by truncation.

Write a site as a matrix, with a row for each pair (left state, physical value) and a column for
each right state. If two columns are parallel, their states are reached in the same ways, up to a
factor. Then one of them is enough, and the factor moves on into the next site:

      s0  s1  s2               s0  s2
    ┌ 1   2   0 ┐            ┌ 1   0 ┐        In the next site, each entry that started
    │ 0   0   5 │    ──▶     │ 0   5 │        from s1 starts from s0, and is doubled.
    └ 3   6   0 ┘            └ 3   0 ┘

Sweeps in both directions are repeated until they remove nothing more.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from semion_tn.support.errors import InputError
from semion_tn.tensor.chains import Site
from semion_tn.tensor.network import Array
from semion_tn.tensor.rounding import Rounding, largest_angle, rounding_of

_DIGITS = 11  # ratios that agree to this many places are compared in full
_RATIO_ROUNDINGS = 8  # a ratio has been rounded this many times as much as an entry


class _Groups(NamedTuple):
    """A matrix's columns, in groups of parallel ones. The first column of a group is its leader."""

    leaders: Array  # [group]: the column that leads it
    group: Array  # [column]: its group
    factor: Array  # [column]: the column is its leader times this


def shrunk(chain: list[Site]) -> list[Site]:
    """A chain with the same product, and with no parallel or unused states on any bond."""
    entries = np.concatenate([site.entry for site in chain])
    rounding = rounding_of(largest_angle(entries))
    try:
        with np.errstate(over="raise", under="raise", invalid="raise"):
            return _swept_until_settled(chain, rounding)
    except FloatingPointError:  # the factor between two states is past a float
        return _swept_until_settled(chain, rounding=None)


def _swept_until_settled(chain: list[Site], rounding: Rounding | None) -> list[Site]:
    """Sweep to the left and then to the right, until that leaves the number of entries as it is."""
    while True:
        n_before = _count_entries(chain)
        chain = _mirrored(_swept(_mirrored(chain), rounding))
        chain = _swept(chain, rounding)
        if _count_entries(chain) == n_before:
            return chain


def _count_entries(chain: list[Site]) -> int:
    return sum(len(site.entry) for site in chain)


def _mirrored(chain: list[Site]) -> list[Site]:
    """The chain as it is seen from its other end."""
    return [site._replace(left=site.right, right=site.left) for site in reversed(chain)]


def _swept(chain: list[Site], rounding: Rounding | None) -> list[Site]:
    """From left to right, merge the states that are reached in the same ways.

    That is up to a factor, and to within `rounding`. If that is None, the ways must be equal.
    """
    from scipy.sparse import csc_array

    # The bond to the left of the next site: the old numbers of its states that can be reached, in
    # ascending order, and how those were merged. The first bond has one state.
    states = chain[0].left[:1]
    groups = _Groups(leaders=np.zeros(1, int), group=np.zeros(1, int), factor=np.ones(1))
    swept = []
    for whole_site in chain:
        site = _starting_from(whole_site, states)
        if len(site.entry) == 0:  # the whole product is zero
            return [site] * len(chain)

        left = np.searchsorted(states, site.left)
        n_physical = int(site.physical.max()) + 1
        rows = groups.group[left] * n_physical + site.physical
        states, columns = np.unique(site.right, return_inverse=True)
        # Entries that now fall on the same place are added, and may cancel.
        matrix = csc_array((site.entry * groups.factor[left], (rows, columns)))
        if not np.isfinite(matrix.data).all():
            raise InputError("the weights add up to more than a float holds: use larger units")
        matrix.eliminate_zeros()

        is_reached = np.diff(matrix.indptr) > 0
        states = states[is_reached]
        matrix = matrix[:, is_reached]
        groups = _equal_columns(matrix) if rounding is None else _parallel_columns(matrix, rounding)
        swept.append(_as_site(matrix[:, groups.leaders], n_physical))
    return swept


def _starting_from(site: Site, states: Array) -> Site:
    """The entries of a site whose left state is among `states`."""
    is_kept = np.isin(site.left, states)
    return Site(
        left=site.left[is_kept],
        physical=site.physical[is_kept],
        right=site.right[is_kept],
        entry=site.entry[is_kept],
    )


def _as_site(matrix: Any, n_physical: int) -> Site:
    """The site of a sparse matrix whose rows are numbered left * n_physical + physical."""
    entries = matrix.tocoo()
    return Site(
        left=entries.row // n_physical,
        physical=entries.row % n_physical,
        right=entries.col,
        entry=entries.data,
    )


def _equal_columns(matrix: Any) -> _Groups:
    """Group the columns of a CSC matrix that are exactly equal."""
    entries = matrix.data + 0.0  # turns −0.0, whose bytes differ, into 0.0
    leader_of = _first_alike(matrix.indptr, np.column_stack([matrix.indices, entries]))
    leaders, group = np.unique(leader_of, return_inverse=True)
    return _Groups(leaders=leaders, group=group, factor=np.ones(len(leader_of)))


def _parallel_columns(matrix: Any, rounding: Rounding) -> _Groups:
    """Group the columns of a CSC matrix that are parallel, to within `rounding`.

    Each column is divided by its top entry. Columns whose ratios agree in their first digits are
    grouped. Then those that differ from their leader by more than rounding start new groups.
    """
    starts = matrix.indptr  # the entries of column k are starts[k] to starts[k + 1]
    lengths = np.diff(starts)
    top_entries = matrix.data[starts[:-1]]
    ratios = matrix.data / np.repeat(top_entries, lengths)
    scales = np.exp2(np.round(np.log2(np.abs(ratios))))
    first_digits = np.round(ratios / scales, _DIGITS) + 0.0  # without −0.0, whose bytes differ

    labels = np.column_stack([matrix.indices, scales, first_digits])
    while True:
        leader_of = _first_alike(starts, labels)
        # The twin of an entry is the one at the same place in the leader of its column.
        twins = np.arange(len(ratios)) + np.repeat(starts[leader_of] - starts[:-1], lengths)
        error = (ratios - ratios[twins]) / ratios
        differs = abs(error.real) > _RATIO_ROUNDINGS * rounding.size
        differs |= abs(error.imag) > _RATIO_ROUNDINGS * rounding.angle
        if not differs.any():
            break
        labels = np.column_stack([twins, differs])

    leaders, group = np.unique(leader_of, return_inverse=True)
    is_leader = leader_of == np.arange(len(leader_of))
    factor = np.where(is_leader, 1, top_entries / top_entries[leader_of])
    return _Groups(leaders=leaders, group=group, factor=factor)


def _first_alike(starts: Array, labels: Array) -> Array:
    """For each column, the first column whose entries have the same labels.

    `labels` has a row for each entry, and column k has the entries starts[k] to starts[k + 1].
    """
    first_with: dict[bytes, int] = {}
    firsts = []
    for column, (start, stop) in enumerate(pairwise(starts.tolist())):
        key = labels[start:stop].tobytes()
        firsts.append(first_with.setdefault(key, column))
    return np.array(firsts, int)
