"""An order for a shot's steps that keeps its clusters of variables small.

A *step* is one factor that multiplies F, or all the parts of one faulty measurement. Two steps
commute unless one measures a variable that the other reads. The adaptive circuit has so many faulty
measurements that in the order of time, a cluster would span a whole colour of plaquettes.

The search is greedy. Of the steps whose predecessors are all taken, it takes the one that makes its
cluster grow least. It plays `amplitudes.measure` through with the clusters' widths alone, so it
draws no random number, and the order depends only on the faults.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from semion_tn.sampling.amplitudes import Homology, read_by
from semion_tn.sampling.factors import MULTIPLY, Factor, no_factors, step_at
from semion_tn.support.arrays import Ints
from semion_tn.support.forest import join, new_forest, root_of
from semion_tn.support.jit import jit_inner, jit_lean
from semion_tn.support.kernel_lists import add_once, filled, no_ints

_TOO_WIDE = 25  # bits, which is all that the default budget holds; a wider order is sought again
_MOST_ATTEMPTS = 60
_JITTER = 8  # in quarters of a bit: a later attempt adds less than this to each step's cost
_TAKEN = -1  # in place of the number of steps that a step waits for


class _Steps(NamedTuple):
    """A shot's steps, numbered in the order of time, and how they depend on each other."""

    starts: list[int]  # [step]: its first factor
    reads: list[list[int]]  # [step]: the variables that it reads
    successors: list[list[int]]  # [step]: the steps that must come after it
    readers: list[list[int]]  # [variable]: the steps that read it


class _Sizes(NamedTuple):
    """The clusters of `amplitudes` after some steps, without their vectors."""

    forest: Ints  # of the variables; each tree is a cluster
    widths: Ints  # [root]: the number of open variables in its cluster
    n_readers: Ints  # [variable]: the number of steps that are yet to read it
    is_opened: Ints  # [variable]: 1 once a step has read it


@jit_inner
def narrowed(homology: Homology, factors: list[Factor]) -> list[Factor]:
    """The same product of factors, in a narrower order than that of time if one is found."""
    steps = _steps_of(homology, factors)
    sizes = _sizes_at_start(steps, homology.n_cycles)
    best_width = 0
    for variables in steps.reads:
        best_width = max(best_width, _take(sizes, variables))

    best_order = no_ints()
    for attempt in range(_MOST_ATTEMPTS):
        order, width = _greedy_order(steps, _sizes_at_start(steps, homology.n_cycles), attempt)
        if width < best_width:
            best_order = order
            best_width = width
        if best_width <= _TOO_WIDE:
            break
    if not best_order:
        return factors

    reordered = no_factors()
    for step in best_order:
        for factor in step_at(factors, steps.starts[step]):
            reordered.append(factor)
    return reordered


@jit_inner
def _empty_lists(count: int) -> list[list[int]]:
    """Some new empty lists of whole numbers."""
    lists = []
    for _ in range(count):
        lists.append(no_ints())
    return lists


@jit_inner
def _steps_of(homology: Homology, factors: list[Factor]) -> _Steps:
    """Group factors into steps, and find which steps must keep their order.

    A step comes after the latest measurement of each variable that it reads. A measurement also
    comes after every step that has read its variable since that variable's previous measurement.
    """
    starts = no_ints()
    start = 0
    while start < len(factors):
        starts.append(start)
        start += factors[start].n_parts

    n_variables = len(homology.offsets)
    reads = _empty_lists(0)
    successors = _empty_lists(len(starts))
    readers = _empty_lists(n_variables)
    latest_measurement = filled(n_variables, -1)  # [variable]: a step, or −1 for none
    for step in range(len(starts)):
        variables = read_by(homology, step_at(factors, starts[step]))
        reads.append(variables)
        for variable in variables:
            if latest_measurement[variable] >= 0:
                successors[latest_measurement[variable]].append(step)
        measured = factors[starts[step]].measured
        if measured != MULTIPLY:
            for reader in readers[measured]:
                if reader > latest_measurement[measured]:
                    successors[reader].append(step)
            latest_measurement[measured] = step
        for variable in variables:
            readers[variable].append(step)
    return _Steps(starts=starts, reads=reads, successors=successors, readers=readers)


@jit_inner
def _sizes_at_start(steps: _Steps, n_cycles: int) -> _Sizes:
    """The clusters before the first step."""
    n_variables = len(steps.readers)
    n_readers = filled(n_variables, 0)
    for variable in range(n_variables):
        n_readers[variable] = len(steps.readers[variable])
        if variable < n_cycles:
            n_readers[variable] += 1  # a homology bit stays open until the end
    return _Sizes(
        forest=new_forest(n_variables),
        widths=filled(n_variables, 0),
        n_readers=n_readers,
        is_opened=filled(n_variables, 0),
    )


@jit_inner
def _cost(sizes: _Sizes, variables: list[int]) -> tuple[int, int]:
    """What it would cost to take the step that reads some variables.

    Returns:
        Its growth, which is by how much the cluster that it leaves is wider than the widest that it
        joins; and its width, which is that of the joined cluster before any variable closes.
    """
    width = 0
    widest_joined = 0
    n_closed = 0
    for k in range(len(variables)):
        variable = variables[k]
        root = root_of(sizes.forest, variable)
        is_counted = False
        for j in range(k):
            if root_of(sizes.forest, variables[j]) == root:
                is_counted = True
        if not is_counted:
            width += sizes.widths[root]
        if not sizes.is_opened[variable]:
            width += 1
        if sizes.n_readers[variable] == 1:
            n_closed += 1
        widest_joined = max(widest_joined, sizes.widths[root])
    return width - n_closed - widest_joined, width


@jit_inner
def _take(sizes: _Sizes, variables: list[int]) -> int:
    """Join the clusters that a step reads, and close what no other reads. Returns its width."""
    _, width = _cost(sizes, variables)
    width_left = width
    for variable in variables:
        join(sizes.forest, variables[0], variable, 0)
        sizes.is_opened[variable] = 1
        sizes.n_readers[variable] -= 1
        if sizes.n_readers[variable] == 0:
            width_left -= 1
    sizes.widths[root_of(sizes.forest, variables[0])] = width_left
    return width


@jit_lean
def _jitter(step: int, attempt: int) -> int:
    """What an attempt adds to a step's cost: 0 in the first, and then a multiplicative hash."""
    if attempt == 0:
        return 0
    return (((step + 1) * (attempt + 1000) * 2654435761) >> 16) % _JITTER


@jit_inner
def _priority(steps: _Steps, sizes: _Sizes, step: int, attempt: int) -> int:
    """A number that sorts the steps by their growth, then by their width, and then by time.

    Those three are its digits, so its remainder by the number of steps is the step.
    """
    growth, width = _cost(sizes, steps.reads[step])
    quarter_bits = 4 * growth + _jitter(step, attempt)
    n_widths = len(steps.readers) + 1
    return (quarter_bits * n_widths + width) * len(steps.reads) + step


@jit_inner
def _greedy_order(steps: _Steps, sizes: _Sizes, attempt: int) -> tuple[list[int], int]:
    """Always take the cheapest step that is ready. Returns the steps in order, and their width.

    The heap `ready` holds the present priority of every step that waits for no other. A priority
    changes only with the step's clusters, so only the readers of the latest cluster are pushed
    again. Their older entries stay in the heap, and are skipped.
    """
    n_steps = len(steps.reads)
    n_awaited = filled(n_steps, 0)  # [step]: how many steps must still come before it, or _TAKEN
    for successors in steps.successors:
        for successor in successors:
            n_awaited[successor] += 1
    ready = no_ints()
    for step in range(n_steps):
        if n_awaited[step] == 0:
            heappush(ready, _priority(steps, sizes, step, attempt))
    members = _empty_lists(len(steps.readers))  # [root]: its variables that are still to be read
    for variable in range(len(members)):
        members[variable].append(variable)

    order = no_ints()
    width = 0
    while ready:
        priority = heappop(ready)
        step = priority % n_steps
        if n_awaited[step] == _TAKEN or priority != _priority(steps, sizes, step, attempt):
            continue
        variables = steps.reads[step]
        roots = no_ints()
        for variable in variables:
            add_once(roots, root_of(sizes.forest, variable))

        width = max(width, _take(sizes, variables))
        order.append(step)
        n_awaited[step] = _TAKEN
        for successor in steps.successors[step]:
            n_awaited[successor] -= 1

        for variable in _pool_members(members, roots, sizes):
            for reader in steps.readers[variable]:
                if n_awaited[reader] == 0:
                    heappush(ready, _priority(steps, sizes, reader, attempt))
    return order, width


@jit_inner
def _pool_members(members: list[list[int]], roots: list[int], sizes: _Sizes) -> list[int]:
    """Give a cluster that was just joined the members of its parts that are still to be read.

    Args:
        roots: those of its parts. The first is now the root of the whole.

    Returns:
        Its members.
    """
    pooled = no_ints()
    for root in roots:
        for variable in members[root]:
            if sizes.n_readers[variable] > 0:
                pooled.append(variable)
    members[roots[0]] = pooled
    return pooled
