"""The measurement of every flux and of the logical Z class, after X errors between rounds.

The amplitudes are the Walsh transform of the dressing D_E over the bits (h, c), and D_E is a
product over vertices (Eq. 30). So keep a small vector over the bits that are open, multiply in one
vertex at a time, and measure each bit in the ± basis as soon as no vertex is left to read it. That
keeps all interference between nearby errors.

A later round sees D_E(x ⊕ ∂h ⊕ c), where x is the sum of the errors before it. Its bits h are new,
as the fluxes have been measured. The homology bits c stay open until the end of the shot.

In the vector, the bit h_p has the name p, and the homology bit c_k has the name n_plaquettes + k.
"""

import numpy as np

from semion_tn.sampling.geometry import TURNED, Clusters, Geometry, clusters, dressing_index
from semion_tn.sampling.open_bits import close_bit, open_bit, two_parities
from semion_tn.sampling.vertex_order import count_readers, narrow_order
from semion_tn.support.arrays import Amplitudes, Bits, Ints
from semion_tn.support.jit import jit, jit_inner, jit_lean
from semion_tn.support.kernel_lists import filled

_FIRST_WIDTH = 10  # bits that the buffer holds until a shot needs more
_MOST_NAMES = 64
_WIDE = 12  # from this many bits on, phases are applied to whole blocks of entries
_BLOCK = 128  # entries


@jit
def measure(
    geo: Geometry, x: Bits, rng: np.random.Generator, max_width: int, fluxes: Bits, classes: Ints
) -> tuple[int, int]:
    """Measure each shot's state after its X errors, round by round.

    Args:
        x: [shot, round, edge], the X errors.
        max_width: the most bits that may be open at once.
        fluxes: [shot, round, plaquette]. Each flux that the X errors change is flipped here.
        classes: [shot]. The change of the Z class is added here, modulo 2.

    Returns:
        The number of shots that were finished, and the width that stopped the next one, or 0.
    """
    state = np.empty(1 << min(max_width, _FIRST_WIDTH), np.complex128)
    names = np.empty(_MOST_NAMES, np.int64)
    for shot in range(len(x)):
        state[0] = 1
        width = 0
        twisted = 0
        earlier = filled(len(geo.vertex_edges), 0)  # [vertex]: x so far, as a `dressing_index`
        for round_index in range(x.shape[1]):
            linked = clusters(geo, x[shot, round_index])
            order = narrow_order(geo, linked, twisted)
            twisted = order.twisted
            if order.width > max_width:
                return shot, order.width
            if (1 << order.width) > len(state):
                state = _resized(state, width, width)  # free the old buffer before the new is made
                state = _resized(state, width, order.width)
            changes = fluxes[shot, round_index]
            width, z_class = _measure_round(
                geo, linked, order.vertices, earlier, state, names, width, rng, changes
            )
            classes[shot] ^= z_class
        classes[shot] ^= _measure_homology(state, names, width, geo.n_plaquettes, rng)
    return len(x), 0


@jit_inner
def _resized(state: Amplitudes, width: int, new_width: int) -> Amplitudes:
    """A buffer with room for `new_width` bits, which holds the same vector over `width` bits."""
    buffer = np.empty(1 << new_width, np.complex128)
    for i in range(1 << width):
        buffer[i] = state[i]
    return buffer


@jit_inner
def _measure_round(
    geo: Geometry,
    linked: Clusters,
    vertices: Ints,
    earlier: Ints,
    state: Amplitudes,
    names: Ints,
    width: int,
    rng: np.random.Generator,
    fluxes: Bits,
) -> tuple[int, int]:
    """Multiply in one round's dressing, measure its fluxes, and add its errors to `earlier`.

    Only homology bits are open before and after a round. A cluster's root has no bit: its flux is
    the parity of the others, since fluxes come in pairs.

    Returns:
        The new width of the vector, and the change of the Z class.
    """
    readers = count_readers(geo, linked)
    z_class = 0
    for v in vertices:
        mask_0, mask_1, width = _open_bits_at(geo, linked, v, state, names, width)
        errors = linked.errors[v] & ~TURNED
        phases = geo.dressing[v, errors]
        if width < _WIDE:
            for i in range(1 << width):
                state[i] *= phases[two_parities(i, mask_0, mask_1) ^ earlier[v]]
        else:
            _multiply_in_blocks(state[: 1 << width], phases, earlier[v], mask_0, mask_1)
        earlier[v] ^= dressing_index(errors)

        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            readers[p] -= 1
            if readers[p] > 0 or linked.root[p] == p:
                continue
            has_flux = close_bit(state, names, width, p, rng.random())
            width -= 1
            if has_flux:
                fluxes[p] ^= 1
                fluxes[linked.root[p]] ^= 1
                z_class ^= linked.offset[p]
    return width, z_class


@jit_lean
def _open_bits_at(
    geo: Geometry, linked: Clusters, vertex: int, state: Amplitudes, names: Ints, width: int
) -> tuple[int, int, int]:
    """Open the bits that a vertex reads, unless they are open already.

    Returns:
        The slots of the bits that add up to y on its edge 0, as a mask; the same for its edge 1;
        and the new width.
    """
    mask_0 = 0
    mask_1 = 0
    for k in range(3):
        p = geo.vertex_plaquettes[vertex, k]
        if linked.root[p] != p:
            slot, width = _slot_of(state, names, width, p)
            mask_0 |= int(k != 0) << slot  # plaquette k borders each edge but edge k
            mask_1 |= int(k != 1) << slot
    twist_0 = linked.twists[vertex, 0]
    twist_1 = linked.twists[vertex, 1]
    for k in range(geo.n_cycles):
        if ((twist_0 | twist_1) >> k) & 1:
            slot, width = _slot_of(state, names, width, geo.n_plaquettes + k)
            mask_0 |= ((twist_0 >> k) & 1) << slot
            mask_1 |= ((twist_1 >> k) & 1) << slot
    return mask_0, mask_1, width


@jit_lean
def _slot_of(state: Amplitudes, names: Ints, width: int, name: int) -> tuple[int, int]:
    """The slot of a bit, which is opened if it is new, and the width afterwards."""
    for slot in range(width):
        if names[slot] == name:
            return slot, width
    open_bit(state, names, width, name)
    return width, width + 1


@jit_inner
def _multiply_in_blocks(
    state: Amplitudes, phases: Amplitudes, earlier: int, mask_0: int, mask_1: int
) -> None:
    """Multiply each state[i] by phases[two_parities(i) ^ earlier], a whole block at a time.

    The parities of an index are those of its block's start plus those of its place in the block.
    So each block is multiplied by one of four rows, which the processor does in vector registers.
    """
    rows = np.empty((4, _BLOCK), np.complex128)
    for y in range(4):
        for j in range(_BLOCK):
            rows[y, j] = phases[two_parities(j, mask_0, mask_1) ^ y ^ earlier]
    for start in range(0, len(state), _BLOCK):
        block = state[start : start + _BLOCK]
        row = rows[two_parities(start, mask_0, mask_1)]
        for j in range(len(block)):
            block[j] *= row[j]


@jit_inner
def _measure_homology(
    state: Amplitudes, names: Ints, width: int, n_plaquettes: int, rng: np.random.Generator
) -> int:
    """Measure the homology bits that wrapping errors have left open. Returns their Z class."""
    z_class = 0
    while width:
        name = names[0]
        if close_bit(state, names, width, name, rng.random()):
            z_class ^= 1 << (name - n_plaquettes)
        width -= 1
    return z_class
