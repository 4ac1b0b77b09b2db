"""Measuring F after faults in a circuit, with one small vector for each cluster of variables.

The steps of `factors` are applied in turn. Each needs one vector over all the variables that it
reads, so it first joins their clusters. A variable is measured as soon as no later step reads it,
since its clean measurement commutes with everything in between. That keeps the vectors small.

As in `geometry.Clusters`, each variable is shifted by an *offset*: h = h' ⊕ offset·c. Then only
factors that wrap round the surface read the homology bits c. In return, a result of − for h' also
changes the Z class by the offset.
"""

import math
from typing import NamedTuple

import numpy as np

from semion_tn.sampling.factors import MULTIPLY, Factor, step_at
from semion_tn.sampling.geometry import Geometry
from semion_tn.sampling.open_bits import close_bit, open_bit, squared_modulus, two_parities
from semion_tn.support.arrays import Amplitudes, Bits, Floats, Ints
from semion_tn.support.forest import find, join, new_forest
from semion_tn.support.jit import jit_inner, jit_lean
from semion_tn.support.kernel_lists import add_once, filled, index_of, no_ints

# The rows of an array of chances.
GIVEN = 0
USED = 1

_UNOPENED = -1  # the cluster of a variable that nothing has read yet
_EMPTY = 0  # a cluster with no variables, whose vector stands in for those that are freed


class Homology(NamedTuple):
    """How the factors of one shot depend on the homology bits, which are the first variables."""

    n_cycles: int  # their number, which is also the ground's variable
    vertex_edges: Ints  # as in `Geometry`
    cycles: Ints  # as in `Geometry`
    offsets: Ints  # [variable]: a bit for each homology bit


class _Vectors(NamedTuple):
    """Cluster k is the vector states[k] over the variables names[k][: widths[k]]."""

    states: list[Amplitudes]
    names: list[Ints]
    widths: list[int]
    cluster_of: Ints  # [variable]


@jit_inner
def homology_of(geo: Geometry, factors: list[Factor], n_variables: int) -> Homology:
    """Choose the offsets such that factors which do not wrap no longer read the homology bits."""
    forest = new_forest(n_variables)
    for factor in factors:
        edges = geo.vertex_edges[factor.vertex]
        h_0, h_1, h_2 = factor.variables
        join(forest, h_1, h_2, geo.cycles[edges[0]])
        join(forest, h_0, h_2, geo.cycles[edges[1]])

    # The ground has no h', so its offset must be 0. Its whole tree is shifted to make it so.
    ground_root, ground_offset = find(forest, geo.n_cycles)
    offsets = np.empty(n_variables, np.int64)
    for variable in range(n_variables):
        root, offset = find(forest, variable)
        if root == ground_root:
            offset ^= ground_offset
        offsets[variable] = offset
    return Homology(
        n_cycles=geo.n_cycles, vertex_edges=geo.vertex_edges, cycles=geo.cycles, offsets=offsets
    )


@jit_lean
def _twists(homology: Homology, factor: Factor) -> tuple[int, int]:
    """The homology bits that y still depends on, on a factor's edge 0 and on its edge 1."""
    edges = homology.vertex_edges[factor.vertex]
    offsets = homology.offsets
    h_0, h_1, h_2 = factor.variables
    twist_0 = homology.cycles[edges[0]] ^ offsets[h_1] ^ offsets[h_2]
    twist_1 = homology.cycles[edges[1]] ^ offsets[h_0] ^ offsets[h_2]
    return twist_0, twist_1


@jit_inner
def read_by(homology: Homology, factors: list[Factor]) -> list[int]:
    """The variables that some factors read, each once. The ground's is 0, and is left out."""
    variables = no_ints()
    for factor in factors:
        twist_0, twist_1 = _twists(homology, factor)
        for k in range(homology.n_cycles):
            if ((twist_0 | twist_1) >> k) & 1:
                add_once(variables, k)
        for variable in factor.variables:
            if variable != homology.n_cycles:
                add_once(variables, variable)
    return variables


@jit_inner
def multiply(homology: Homology, factor: Factor, names: Ints, state: Amplitudes) -> None:
    """Multiply a vector by a factor, which must read only the vector's variables.

    A factor's value depends on the cycle y on two edges of its vertex. Edge k lies opposite
    plaquette k, so y_0 = h_1 ⊕ h_2 and y_1 = h_0 ⊕ h_2, each plus some homology bits: its *twist*.

    Args:
        names: [slot], the number of the variable that is bit `slot` of an index into `state`.
    """
    twist_0, twist_1 = _twists(homology, factor)
    h_0, h_1, h_2 = factor.variables
    # The slots of the variables that add up to y on the factor's edge 0, and on its edge 1.
    mask_0 = 0
    mask_1 = 0
    for slot in range(len(names)):
        name = names[slot]
        if name < homology.n_cycles:
            mask_0 |= ((twist_0 >> name) & 1) << slot
            mask_1 |= ((twist_1 >> name) & 1) << slot
        else:
            is_h_2 = name == h_2
            mask_0 |= int(name == h_1 or is_h_2) << slot
            mask_1 |= int(name == h_0 or is_h_2) << slot

    values = np.empty(4, np.complex128)  # an array is quicker to index than a tuple
    for y in range(4):
        values[y] = factor.values[y]
    for i in range(1 << len(names)):
        state[i] *= values[np.uint64(two_parities(i, mask_0, mask_1))]


@jit_inner
def flipped_part(
    homology: Homology, parts: list[Factor], names: Ints, state: Amplitudes
) -> Amplitudes:
    """ratio·G applied to a vector: flip the measured variable, and multiply by each part."""
    bit = 1 << index_of(names, parts[0].measured)
    flipped = np.empty(1 << len(names), np.complex128)
    for i in range(len(flipped)):
        flipped[i] = state[i ^ bit]
    for part in parts:
        multiply(homology, part, names, flipped)
    return flipped


@jit_inner
def measure(
    homology: Homology,
    factors: list[Factor],
    due: list[int],
    n_stabilizers: int,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    chances: Floats,
) -> tuple[int, int]:
    """Draw the result of every measurement that the faults leave to chance.

    Args:
        factors, due: as in `Effects`. The steps may be in any order that gives the same product.
        max_width: the most variables that one vector may have.
        detectors: [detector]. Those that the results set off are flipped here.
        chances: see `_chance`.

    Returns:
        The change of the Z class, and 0. Or, if a vector does not fit, 0 and its width.
    """
    readers = filled(len(due), 0)  # [variable]: the factors that are yet to read it
    for factor in factors:
        for variable in factor.variables:
            readers[variable] += 1
    readers[homology.n_cycles] += 1  # so that the ground is never measured
    vectors = _no_vectors(len(due))

    z_class = 0
    start = 0
    while start < len(factors):
        step = step_at(factors, start)
        start += len(step)
        cluster, too_wide = _one_cluster(vectors, read_by(homology, step), max_width)
        if too_wide:
            return 0, too_wide
        state = vectors.states[cluster]
        names = vectors.names[cluster][: vectors.widths[cluster]]

        leader = step[0]
        if leader.measured == MULTIPLY:
            multiply(homology, leader, names, state)
        else:
            flipped = flipped_part(homology, step, names, state)
            if _project(state, flipped, _chance(rng, chances, leader.detector)):
                detectors[leader.detector] ^= 1
                detectors[leader.detector + n_stabilizers] ^= 1

        for factor in step:
            for variable in factor.variables:
                readers[variable] -= 1
                if readers[variable] > 0:
                    continue
                if _close(vectors, variable, _chance(rng, chances, due[variable])):
                    detectors[due[variable]] ^= 1
                    z_class ^= homology.offsets[variable]

    for k in range(homology.n_cycles):
        if vectors.cluster_of[k] == _UNOPENED:
            continue
        if _close(vectors, k, _chance(rng, chances, len(detectors) + k)):
            z_class ^= 1 << k
    return z_class, 0


@jit_inner
def _chance(rng: np.random.Generator, chances: Floats, key: int) -> float:
    """The uniform number that decides one measurement. A shot uses each key at most once.

    Args:
        chances: [GIVEN or USED, key], by which a Markov chain repeats a shot's results. A number
            that is given is used, and NaN asks for a new one. With no columns, all are new.
        key: the measurement's detector, or the number of detectors plus k for homology bit k.
    """
    if chances.shape[1] == 0:
        return rng.random()
    chance = chances[GIVEN, key]
    if math.isnan(chance):
        chance = rng.random()
    chances[USED, key] = chance
    return chance


@jit_lean
def _project(state: Amplitudes, flipped: Amplitudes, chance: float) -> bool:
    """Turn `state` into state ± flipped, normalised, by the Born rule. Returns whether it is −."""
    weight_of_plus = 0.0
    weight_of_minus = 0.0
    for i in range(len(flipped)):
        weight_of_plus += squared_modulus(state[i] + flipped[i])
        weight_of_minus += squared_modulus(state[i] - flipped[i])
    is_minus = chance * (weight_of_plus + weight_of_minus) < weight_of_minus

    sign = -1.0 if is_minus else 1.0
    weight = weight_of_minus if is_minus else weight_of_plus
    scale = weight**-0.5
    for i in range(len(flipped)):
        state[i] = (state[i] + sign * flipped[i]) * scale
    return is_minus


@jit_inner
def _no_vectors(n_variables: int) -> _Vectors:
    """The clusters before any variable is read: just the _EMPTY one."""
    return _Vectors(
        states=[np.empty(0, np.complex128)],
        names=[np.empty(0, np.int64)],
        widths=[0],
        cluster_of=filled(n_variables, _UNOPENED),
    )


@jit_inner
def _close(vectors: _Vectors, variable: int, chance: float) -> bool:
    """Measure a variable in the ± basis and drop it from its cluster. Returns whether it is −."""
    cluster = vectors.cluster_of[variable]
    width = vectors.widths[cluster]
    is_minus = close_bit(vectors.states[cluster], vectors.names[cluster], width, variable, chance)
    vectors.widths[cluster] = width - 1
    if width == 1:
        _free(vectors, cluster)
    return is_minus


@jit_inner
def _free(vectors: _Vectors, cluster: int) -> None:
    """Give back the memory of a vector that is no longer needed."""
    vectors.states[cluster] = vectors.states[_EMPTY]


@jit_inner
def _one_cluster(vectors: _Vectors, variables: list[int], max_width: int) -> tuple[int, int]:
    """Find or make a cluster that has all of some variables.

    Returns:
        The cluster, and 0. Or, if it would have more than `max_width` variables, 0 and its width.
    """
    clusters = no_ints()
    width = 0
    for variable in variables:
        cluster = vectors.cluster_of[variable]
        if cluster == _UNOPENED:
            width += 1
        elif add_once(clusters, cluster):
            width += vectors.widths[cluster]
    if len(clusters) == 1 and width == vectors.widths[clusters[0]]:
        return clusters[0], 0
    if width > max_width:
        return 0, width
    return _merge(vectors, clusters, variables, width), 0


@jit_inner
def _merge(vectors: _Vectors, clusters: list[int], variables: list[int], width: int) -> int:
    """Replace some clusters by their tensor product, with |+⟩ for each unopened variable.

    Returns:
        The new cluster, which has `width` variables.
    """
    state = np.empty(1 << width, np.complex128)
    names = np.empty(width, np.int64)
    state[0] = 1
    n_named = 0
    for cluster in clusters:
        n_added = vectors.widths[cluster]
        _extend(state, names, n_named, vectors.states[cluster], vectors.names[cluster], n_added)
        n_named += n_added
        _free(vectors, cluster)
    for variable in variables:
        if vectors.cluster_of[variable] == _UNOPENED:
            open_bit(state, names, n_named, variable)
            n_named += 1

    merged = len(vectors.states)
    for name in names:
        vectors.cluster_of[name] = merged
    vectors.states.append(state)
    vectors.names.append(names)
    vectors.widths.append(width)
    return merged


@jit_lean
def _extend(
    state: Amplitudes, names: Ints, width: int, other: Amplitudes, other_names: Ints, n_added: int
) -> None:
    """Take the tensor product with another vector in place. The other's bits get the high slots.

    The product is a copy of the old vector for each entry of the other. The first copy lies on the
    old vector itself, so it is written last.
    """
    for j in range((1 << n_added) - 1, -1, -1):
        for i in range(1 << width):
            state[(j << width) + i] = state[i] * other[j]
    for slot in range(n_added):
        names[width + slot] = other_names[slot]
