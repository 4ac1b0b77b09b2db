"""The compiled measurement of every flux and the logical Z class after X errors.

The amplitudes are the Walsh transform of D_E over the bits (h, c), and D_E is a product over
vertices. So keep a small state over the bits that are open, multiply in one vertex at a time, and
measure each bit in the ± basis as soon as no vertex is left to read it. Interference is kept.

A later round sees D_E(x ⊕ ∂h ⊕ c), where x is the sum of the errors before it. Its bits h are new,
as the fluxes have been measured. The homology bits c stay open until the end.
"""

import numpy as np
from numpy.typing import NDArray

from semion_tn.sampling.geometry import CHARGED, TURNED, Clusters, Geometry, clusters
from semion_tn.support.arrays import Amplitudes, Bits, Ints
from semion_tn.support.jit import jit, jit_inline, popcount

Flags = NDArray[np.bool_]

_BIT_WEIGHT = 8  # in choosing a vertex, one open bit outweighs this many corners left to visit
_WIDE, _BLOCK = 12, 128  # from this many bits on, phases are applied to blocks of this many entries


@jit
def measure(
    geo: Geometry, x: Bits, rng: np.random.Generator, max_width: int, fluxes: Bits, classes: Ints
) -> tuple[int, int]:
    """From x[shot, round, edge], add the changes of the fluxes and the Z class to each shot.

    Returns the number of shots finished, and the width that stopped the next one.
    """
    state = np.empty(1 << min(max_width, 10), np.complex128)
    names = np.empty(64, np.int64)  # the open bits, least significant first
    steps = np.empty(len(geo.vertex_edges), np.int64)
    earlier = np.empty(len(geo.vertex_edges), np.int64)  # x at each vertex, as the dressing's y
    for shot in range(len(x)):
        state[0], width, twisted = 1, 0, 0
        earlier[:] = 0
        for turn in range(x.shape[1]):
            found = clusters(geo, x[shot, turn])
            n_steps, most, twisted = _order(geo, found, steps, twisted)
            if len(geo.sweeps):
                most = _try_sweeps(geo, found, steps, most, popcount(twisted))
            if most > max_width:
                return shot, most
            if 1 << most > len(state):
                state = state[: 1 << width].copy()  # free the old buffer first
                state = _widened(state, most)
            width, z_class = _run(
                geo, found, steps[:n_steps], earlier, state, names, width, rng, fluxes[shot, turn]
            )
            classes[shot] ^= z_class
            for v in steps[:n_steps]:
                flips = found.errors[v] & ~TURNED
                earlier[v] ^= flips & 0b011 | CHARGED * (popcount(flips) & 1)
        for left in range(width, 0, -1):  # only the homology bits of wrapping errors remain
            name = names[0]
            classes[shot] ^= (
                int(close_bit(state, names, left, name, rng.random())) << name - geo.n_plaquettes
            )
    return len(x), 0


@jit
def _widened(state: Amplitudes, width: int) -> Amplitudes:
    """A buffer for `width` bits that starts with the same amplitudes."""
    wider = np.empty(1 << width, np.complex128)
    for i in range(len(state)):
        wider[i] = state[i]
    return wider


@jit
def _readers(geo: Geometry, found: Clusters) -> Ints:
    """For each plaquette, the number of its corners that touch an error."""
    readers = np.zeros(geo.n_plaquettes, np.int64)
    for v in range(len(found.errors)):
        for k in range(3 if found.errors[v] else 0):
            readers[geo.vertex_plaquettes[v, k]] += 1
    return readers


@jit
def _order(geo: Geometry, found: Clusters, steps: Ints, twisted: int) -> tuple[int, int, int]:
    """Order the touched vertices greedily, to keep few bits open.

    `twisted` are the homology bits that are open already. Returns the number of vertices, the most
    bits that are open at once, and the homology bits that are open afterwards.
    """
    readers, pending = _readers(geo, found), found.errors != 0
    opened = np.zeros(geo.n_plaquettes, np.bool_)
    front = np.empty(geo.n_plaquettes, np.int64)  # front[:size] are the open plaquettes
    n_steps = width = 0
    for root in range(geo.n_plaquettes):
        if found.root[root] != root:
            continue
        front[0], opened[root], size = root, True, 1
        while size:
            vertex = _cheapest_vertex(geo, front, size, pending, opened, readers)
            steps[n_steps], pending[vertex] = vertex, False
            n_steps += 1
            for k in range(3):
                p = geo.vertex_plaquettes[vertex, k]
                if not opened[p]:
                    front[size], opened[p] = p, True
                    size += 1
            twisted |= found.twists[vertex, 0] | found.twists[vertex, 1]
            n_bits = size - int(readers[root] > 0)  # the root's h is 0, and takes no bit
            width = max(width, n_bits + popcount(twisted))
            for k in range(3):
                readers[geo.vertex_plaquettes[vertex, k]] -= 1
            size = _keep_those_read(front, size, readers)
    return n_steps, width, twisted


@jit
def _try_sweeps(geo: Geometry, found: Clusters, steps: Ints, least: int, n_twisted: int) -> int:
    """Put a sweep in place of `steps` if it keeps fewer than `least` bits open. Returns how many.

    A rotation touches every vertex, and then the greedy order is poor.
    """
    for k in range(len(geo.sweeps)):
        readers, opened = _readers(geo, found), np.zeros(geo.n_plaquettes, np.bool_)
        touched = [v for v in geo.sweeps[k] if found.errors[v]]
        size = most = n_twisted
        for v in touched:
            for p in geo.vertex_plaquettes[v]:
                size += int(found.root[p] != p and not opened[p])
                opened[p] = True
            most = max(most, size)
            for p in geo.vertex_plaquettes[v]:
                readers[p] -= 1
                size -= int(found.root[p] != p and readers[p] == 0)
        if most < least:
            least = most
            for step, v in enumerate(touched):
                steps[step] = v
    return least


@jit_inline
def _cheapest_vertex(
    geo: Geometry, front: Ints, size: int, pending: Flags, opened: Flags, readers: Ints
) -> int:
    """The pending corner of an open plaquette that opens the fewest bits, less those it closes.

    Among equals it takes one of the plaquette that is nearest to closing.
    """
    best, least = -1, 1 << 62
    for i in range(size):
        p = front[i]
        for corner in range(geo.first_corner[p], geo.first_corner[p + 1]):
            v = geo.corners[corner]
            if pending[v]:
                score = readers[p]
                for k in range(3):
                    q = geo.vertex_plaquettes[v, k]
                    opens, closes = not opened[q], readers[q] == 1
                    score += _BIT_WEIGHT * (int(opens) - int(closes))
                if score < least:
                    best, least = v, score
    return best


@jit_inline
def _keep_those_read(front: Ints, size: int, readers: Ints) -> int:
    """Drop the plaquettes with no reader left from front[:size], and return its new size."""
    kept = 0
    for i in range(size):
        front[kept] = front[i]
        kept += int(readers[front[i]] > 0)
    return kept


@jit
def _run(
    geo: Geometry,
    found: Clusters,
    steps: Ints,
    earlier: Ints,
    state: Amplitudes,
    names: Ints,
    width: int,
    rng: np.random.Generator,
    fluxes: Bits,
) -> tuple[int, int]:
    """One round. It writes the fluxes, and returns the new width and the change of the Z class.

    Only homology bits are open before and after it. Bit c_k has the name n_plaquettes + k.
    """
    readers, z_class = _readers(geo, found), 0
    for v in steps:
        first = second = 0  # the open bits whose parities are the bits on edges 0 and 1
        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            if found.root[p] != p:
                slot, width = _open(state, names, width, p)
                first |= int(k != 0) << slot
                second |= int(k != 1) << slot
        for k in range(geo.n_cycles):
            if (found.twists[v, 0] | found.twists[v, 1]) >> k & 1:
                slot, width = _open(state, names, width, geo.n_plaquettes + k)
                first |= (found.twists[v, 0] >> k & 1) << slot
                second |= (found.twists[v, 1] >> k & 1) << slot
        phases = geo.dressing[v, found.errors[v] & ~TURNED]
        if width < _WIDE:
            for i in range(1 << width):
                state[i] *= phases[_parities(i, first, second) ^ earlier[v]]
        else:
            _multiply_in_blocks(state[: 1 << width], phases, earlier[v], first, second)
        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            readers[p] -= 1
            if readers[p] == 0 and found.root[p] != p:
                if close_bit(state, names, width, p, rng.random()):
                    fluxes[p] ^= 1
                    fluxes[found.root[p]] ^= 1
                    z_class ^= found.offset[p]
                width -= 1
    return width, z_class


@jit_inline
def _parities(index: int, first: int, second: int) -> int:
    """The parities of `index` on two masks, as a number of two bits."""
    return (popcount(index & first) & 1) | (popcount(index & second) & 1) << 1


@jit
def _multiply_in_blocks(
    state: Amplitudes, phases: Amplitudes, earlier: int, first: int, second: int
) -> None:
    """The same products as entry by entry. Parities add, so each block meets one of four rows."""
    rows = np.empty((4, _BLOCK), np.complex128)
    for y in range(4):
        for j in range(_BLOCK):
            rows[y, j] = phases[_parities(j, first, second) ^ y ^ earlier]
    for start in range(0, len(state), _BLOCK):
        block, row = state[start : start + _BLOCK], rows[_parities(start, first, second)]
        for j in range(len(block)):
            block[j] *= row[j]


@jit_inline
def _open(state: Amplitudes, names: Ints, width: int, name: int) -> tuple[int, int]:
    """The slot of a bit, which is added in the state |+⟩ if it is new, and the new width."""
    slot = 0
    while slot < width and names[slot] != name:
        slot += 1
    if slot == width:
        names[slot] = name
        for i in range(1 << width):
            state[np.uint64((1 << width) + i)] = state[i]
    return slot, max(width, slot + 1)


@jit_inline
def close_bit(state: Amplitudes, names: Ints, width: int, name: int, chance: float) -> bool:
    """Measure a bit in the ± basis and drop it, leaving a unit vector on the others. True for −.

    `chance` is uniform on [0, 1). The vector shrinks in place: entry j is written only after every
    entry before it has been read.
    """
    bit, n_left = 1 << _take_slot(names, width, name), 1 << width - 1
    plus = minus = 0.0
    for j in range(n_left):
        zero, one = _pair(state, bit, j)
        plus += _squared(zero + one)
        minus += _squared(zero - one)
    is_minus = chance * (plus + minus) < minus
    scale = 1 / np.sqrt(minus if is_minus else plus)
    for j in range(n_left):
        zero, one = _pair(state, bit, j)
        kept = zero - one if is_minus else zero + one
        state[j] = complex(kept.real * scale, kept.imag * scale)
    return is_minus


@jit_inline
def _take_slot(names: Ints, width: int, name: int) -> int:
    """Remove a name from names[:width], and return the slot that it had."""
    slot = 0
    while names[slot] != name:
        slot += 1
    for k in range(slot, width - 1):
        names[k] = names[k + 1]
    return slot


@jit_inline
def _pair(state: Amplitudes, bit: int, index: int) -> tuple[complex, complex]:
    """The entries with 0 and 1 inserted at `bit`. Unsigned indices skip the test for negatives."""
    i = _with_zero_at(bit, index)
    return state[np.uint64(i)], state[np.uint64(i + bit)]


@jit_inline
def _with_zero_at(bit: int, index: int) -> int:
    """Insert a 0 at the place of `bit`: adding the bits from there up to themselves shifts them."""
    return index + (index & -bit)


@jit_inline
def _squared(amplitude: complex) -> float:
    """Its modulus squared, without a square root."""
    return amplitude.real**2 + amplitude.imag**2
