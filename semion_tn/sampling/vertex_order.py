"""An order for the vertices that X errors touch, which keeps few bits open while F is measured.

A plaquette's bit h_p opens at the first of its touched corners, and closes after the last. Those
corners are its *readers*. With n bits open the vector has 2^n entries, so the order matters much.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.sampling.geometry import Clusters, Geometry
from semion_tn.support.arrays import Flags, Ints
from semion_tn.support.jit import jit_inner, jit_lean, popcount
from semion_tn.support.kernel_lists import filled

_BIT_WEIGHT = 8  # in choosing a vertex, one open bit outweighs this many corners left to visit
_NO_SCORE = 1 << 62  # worse than any vertex's


class Order(NamedTuple):
    """The order in which one round's touched vertices are visited."""

    vertices: Ints
    width: int  # the most bits that are open at once
    twisted: int  # a bit for each homology bit that is open afterwards


@jit_inner
def count_readers(geo: Geometry, linked: Clusters) -> Ints:
    """[plaquette]: the number of its corners that an error touches."""
    readers = filled(geo.n_plaquettes, 0)
    for v in range(len(linked.errors)):
        if linked.errors[v]:
            for k in range(3):
                readers[geo.vertex_plaquettes[v, k]] += 1
    return readers


@jit_inner
def narrow_order(geo: Geometry, linked: Clusters, twisted: int) -> Order:
    """The greedy order, or one of `geo.sweeps` if that is narrower.

    A rotation touches every vertex, and then the greedy order is poor.

    Args:
        twisted: a bit for each homology bit that earlier rounds have left open.
    """
    order = _greedy_order(geo, linked, twisted)
    vertices = order.vertices
    width = order.width
    for k in range(len(geo.sweeps)):
        sweep = geo.sweeps[k]
        width_of_sweep = _width_of_sweep(geo, linked, sweep) + popcount(order.twisted)
        if width_of_sweep < width:
            width = width_of_sweep
            n_steps = 0
            for v in sweep:
                if linked.errors[v]:
                    vertices[n_steps] = v
                    n_steps += 1
    return Order(vertices=vertices, width=width, twisted=order.twisted)


@jit_inner
def _greedy_order(geo: Geometry, linked: Clusters, twisted: int) -> Order:
    """Finish one cluster at a time, from its root, always by the cheapest vertex at the front.

    The front, front[:front_size], is the plaquettes that are opened and still have readers.
    """
    n_vertices = len(linked.errors)
    readers = count_readers(geo, linked)
    is_pending = np.empty(n_vertices, np.bool_)
    for v in range(n_vertices):
        is_pending[v] = linked.errors[v] != 0
    is_opened = np.zeros(geo.n_plaquettes, np.bool_)
    front = np.empty(geo.n_plaquettes, np.int64)
    vertices = np.empty(n_vertices, np.int64)
    n_steps = 0
    width = 0
    for root in range(geo.n_plaquettes):
        if linked.root[root] != root:
            continue
        is_opened[root] = True
        front[0] = root
        front_size = 1
        while front_size:
            v = _cheapest_vertex(geo, front, front_size, is_pending, is_opened, readers)
            is_pending[v] = False
            vertices[n_steps] = v
            n_steps += 1

            for k in range(3):
                p = geo.vertex_plaquettes[v, k]
                if not is_opened[p]:
                    is_opened[p] = True
                    front[front_size] = p
                    front_size += 1
            twisted |= linked.twists[v, 0] | linked.twists[v, 1]
            n_bits = front_size + popcount(twisted)
            if readers[root] > 0:
                n_bits -= 1  # the root is at the front, but its h is 0 and takes no bit
            width = max(width, n_bits)

            for k in range(3):
                readers[geo.vertex_plaquettes[v, k]] -= 1
            front_size = _drop_finished(front, front_size, readers)
    return Order(vertices=vertices[:n_steps], width=width, twisted=twisted)


@jit_lean
def _cheapest_vertex(
    geo: Geometry, front: Ints, front_size: int, is_pending: Flags, is_opened: Flags, readers: Ints
) -> int:
    """The pending corner at the front that opens the fewest bits, less those that it closes.

    It also prefers a corner of a plaquette that is near to closing: each corner that has yet to
    read that plaquette adds 1 to the score, where a bit adds `_BIT_WEIGHT`.
    """
    best_vertex = -1
    best_score = _NO_SCORE
    for i in range(front_size):
        p = front[i]
        for corner in range(geo.first_corner[p], geo.first_corner[p + 1]):
            v = geo.corners[corner]
            if not is_pending[v]:
                continue
            score = readers[p]
            for k in range(3):
                neighbour = geo.vertex_plaquettes[v, k]
                opens = not is_opened[neighbour]
                closes = readers[neighbour] == 1
                score += _BIT_WEIGHT * (int(opens) - int(closes))
            if score < best_score:
                best_vertex = v
                best_score = score
    return best_vertex


@jit_lean
def _drop_finished(front: Ints, front_size: int, readers: Ints) -> int:
    """Drop the plaquettes with no reader left from the front, and return its new size."""
    n_kept = 0
    for i in range(front_size):
        p = front[i]
        front[n_kept] = p
        n_kept += int(readers[p] > 0)  # no branch, as the processor could not predict it
    return n_kept


@jit_inner
def _width_of_sweep(geo: Geometry, linked: Clusters, sweep: Ints) -> int:
    """The most bits h_p that are open at once, if the touched vertices come in a sweep's order."""
    readers = count_readers(geo, linked)
    is_opened = np.zeros(geo.n_plaquettes, np.bool_)
    n_bits = 0
    width = 0
    for v in sweep:
        if not linked.errors[v]:
            continue
        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            if linked.root[p] != p and not is_opened[p]:
                is_opened[p] = True
                n_bits += 1
        width = max(width, n_bits)
        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            readers[p] -= 1
            if linked.root[p] != p and readers[p] == 0:
                n_bits -= 1
    return width
