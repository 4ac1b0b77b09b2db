"""Logical classes of strings, as numbers and as the rows of `Samples.logical`.

A class is a number with one bit for each logical qubit. Each edge has a *mask*: the class of a
string on that edge alone. The class of any string is the sum modulo 2 of the masks of its edges.
With k logical qubits, a row of `Samples.logical` is::

    | bit 0 … bit k − 1 of the X class | bit 0 … bit k − 1 of the Z class |
"""

import numpy as np

from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Ints


def parities(edges: Bits, masks: Ints) -> Ints:
    """The class of each shot's string, from edges[shot, edge] and masks[edge]."""
    used = np.flatnonzero(masks)
    return np.asarray(np.bitwise_xor.reduce(edges[:, used] * masks[used], axis=1), np.int64)


def class_bits(geo: Geometry, x_class: Ints, z_class: Ints) -> Bits:
    """The X class and the Z class of each shot, as the rows of `Samples.logical`."""
    places = np.arange(geo.n_cycles)
    x_bits = (x_class[:, None] >> places) & 1
    z_bits = (z_class[:, None] >> places) & 1
    return np.concatenate([x_bits, z_bits], axis=1).astype(np.uint8)


def logical_bits(geo: Geometry, x: Bits, z: Bits, z_class_of_flips: Ints) -> Bits:
    """The rows of `Samples.logical` that some errors leave.

    Args:
        x, z: [shot, round, edge], the Pauli errors.
        z_class_of_flips: [shot], the class of the Z strings that the X errors left.
    """
    total_x = np.bitwise_xor.reduce(x, axis=1)
    total_z = np.bitwise_xor.reduce(z, axis=1)
    x_class = parities(total_x, geo.dual_cycles)
    z_class = z_class_of_flips ^ parities(total_z, geo.cycles)
    return class_bits(geo, x_class, z_class)
