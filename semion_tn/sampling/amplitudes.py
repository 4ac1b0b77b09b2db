"""Measuring F, with one small vector for each cluster of variables that faults have linked."""

from typing import NamedTuple

import numpy as np

from semion_tn.sampling.faults import MULTIPLY, Factor
from semion_tn.sampling.geometry import Geometry
from semion_tn.sampling.measurement import close_bit
from semion_tn.support.arrays import Amplitudes, Bits, Floats, Ints
from semion_tn.support.forest import find, join, new_forest
from semion_tn.support.jit import jit, popcount

_UNOPENED = -1


class Vectors(NamedTuple):
    """Cluster k is a vector over the variables names[k][: widths[k]], least significant first."""

    states: list[Amplitudes]
    names: list[Ints]
    widths: list[int]
    cluster_of: Ints  # [variable]


@jit
def offsets_of(geo: Geometry, factors: list[Factor], n_variables: int) -> Ints:
    """With h = h' ⊕ offset·c for each variable, factors that do not wrap no longer read c."""
    forest = new_forest(n_variables)
    for factor in factors:
        for k in range(2):  # edge k lies between plaquette 2 and the one that is neither
            crossed = geo.cycles[geo.vertex_edges[factor.vertex, k]]
            join(forest, factor.variables[1 - k], factor.variables[2], crossed)
    ground, shift = find(forest, geo.n_cycles)  # it has no h', so its offset must be 0
    found = [find(forest, variable) for variable in range(n_variables)]
    return np.array([offset ^ shift * (root == ground) for root, offset in found], np.int64)


@jit
def _twist(geo: Geometry, factor: Factor, offsets: Ints, k: int) -> int:
    """The homology bits that the bit of y on a factor's edge k still depends on."""
    cycles = geo.cycles[geo.vertex_edges[factor.vertex, k]]
    return cycles ^ offsets[factor.variables[1 - k]] ^ offsets[factor.variables[2]]


@jit
def values_over(
    geo: Geometry, factor: Factor, offsets: Ints, names: Ints, values: Amplitudes
) -> None:
    """Multiply a vector over the variables `names` by a factor."""
    first = second = 0  # the variables whose parities are the bits on edges 0 and 1
    twists = _twist(geo, factor, offsets, 0), _twist(geo, factor, offsets, 1)
    for slot, name in enumerate(names):
        if name < geo.n_cycles:
            first |= (twists[0] >> name & 1) << slot
            second |= (twists[1] >> name & 1) << slot
        else:
            first |= int(name == factor.variables[1] or name == factor.variables[2]) << slot
            second |= int(name == factor.variables[0] or name == factor.variables[2]) << slot
    table = np.array(factor.values)
    for i in range(1 << len(names)):
        values[i] *= table[np.uint64((popcount(i & first) & 1) | (popcount(i & second) & 1) << 1)]


@jit
def read_by(geo: Geometry, factors: list[Factor], offsets: Ints) -> list[int]:
    """The variables that some factors read, each once."""
    found = [0 for _ in range(0)]
    for factor in factors:
        twisted = _twist(geo, factor, offsets, 0) | _twist(geo, factor, offsets, 1)
        for k in range(geo.n_cycles):
            if twisted >> k & 1 and k not in found:
                found.append(k)
        for variable in factor.variables:
            if variable != geo.n_cycles and variable not in found:
                found.append(variable)
    return found


@jit
def flipped_part(
    geo: Geometry, parts: list[Factor], offsets: Ints, names: Ints, state: Amplitudes
) -> Amplitudes:
    """ratio·G on a vector: flip the measured variable, and multiply by the ratio's parts."""
    bit = 1 << (names == parts[0].measured).argmax()
    other = np.empty(1 << len(names), np.complex128)
    for i in range(len(other)):
        other[i] = state[i ^ bit]
    for factor in parts:
        values_over(geo, factor, offsets, names, other)
    return other


@jit
def measure(
    geo: Geometry,
    factors: list[Factor],
    due: list[int],
    width: int,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    chances: Floats,
) -> tuple[int, int]:
    """Draw every outcome, and add it to the `detectors`, of which each layer has `width`.

    Returns the change of the Z class, and 0; or the number of variables that did not fit. A
    variable is measured as soon as nothing is left to read it before its clean measurement.
    See `_chance` for `chances`.
    """
    offsets, readers = offsets_of(geo, factors, len(due)), np.zeros(len(due), np.int64)
    for factor in factors:
        for variable in factor.variables:
            readers[variable] += 1
    readers[geo.n_cycles] += 1  # the ground is never measured
    vectors = Vectors(
        [np.ones(1, np.complex128)], [np.zeros(0, np.int64)], [0], np.full(len(due), _UNOPENED)
    )
    z_class = first = 0
    while first < len(factors):
        parts = factors[first : first + factors[first].n_parts]
        first += len(parts)
        k, needed = _joined(vectors, read_by(geo, parts, offsets), max_width)
        if needed:
            return 0, needed
        state, names = vectors.states[k], vectors.names[k][: vectors.widths[k]]
        if parts[0].measured == MULTIPLY:
            values_over(geo, parts[0], offsets, names, state)
        elif _outcome(
            state,
            flipped_part(geo, parts, offsets, names, state),
            _chance(rng, chances, parts[0].detector),
        ):
            detectors[parts[0].detector] ^= 1
            detectors[parts[0].detector + width] ^= 1
        for factor in parts:
            for variable in factor.variables:
                readers[variable] -= 1
                if readers[variable] == 0 and _closed(
                    vectors, variable, _chance(rng, chances, due[variable])
                ):
                    detectors[due[variable]] ^= 1
                    z_class ^= offsets[variable]
    for variable in range(geo.n_cycles):
        if vectors.cluster_of[variable] != _UNOPENED:
            chance = _chance(rng, chances, len(detectors) + variable)
            z_class ^= int(_closed(vectors, variable, chance)) << variable
    return z_class, 0


@jit
def _chance(rng: np.random.Generator, chances: Floats, key: int) -> float:
    """The uniform number for the measurement behind a detector, or for a homology bit after those.

    Unless `chances` is empty, chances[0] has any that are given, and chances[1] gets those that are
    used. A shot uses each key at most once.
    """
    if not chances.shape[1]:
        return rng.random()
    chances[1, key] = rng.random() if np.isnan(chances[0, key]) else chances[0, key]
    return chances[1, key]


@jit
def _outcome(state: Amplitudes, other: Amplitudes, chance: float) -> bool:
    """Turn `state` into state ± other, normalised, by the Born rule. True for −."""
    plus = minus = 0.0
    for i in range(len(other)):
        a, b = state[i] + other[i], state[i] - other[i]
        plus += a.real**2 + a.imag**2
        minus += b.real**2 + b.imag**2
    is_minus = chance * (plus + minus) < minus
    sign, scale = (-1.0, minus**-0.5) if is_minus else (1.0, plus**-0.5)
    for i in range(len(other)):
        state[i] = (state[i] + sign * other[i]) * scale
    return is_minus


@jit
def _closed(vectors: Vectors, variable: int, chance: float) -> bool:
    """Measure a variable in the ± basis and drop it from its cluster. True for −."""
    k = vectors.cluster_of[variable]
    is_minus = close_bit(vectors.states[k], vectors.names[k], vectors.widths[k], variable, chance)
    vectors.widths[k] -= 1
    if not vectors.widths[k]:
        vectors.states[k] = vectors.states[0]  # free its memory
    return is_minus


@jit
def _joined(vectors: Vectors, variables: list[int], max_width: int) -> tuple[int, int]:
    """One cluster that has all the variables, with new ones in the state +; and 0, or the width
    that it would need if that is too much."""
    known, width = [0 for _ in range(0)], 0
    for variable in variables:
        k = vectors.cluster_of[variable]
        if k == _UNOPENED:
            width += 1
        elif k not in known:
            known.append(k)
            width += vectors.widths[k]
    if len(known) == 1 and width == vectors.widths[known[0]]:
        return known[0], 0
    if width > max_width:
        return 0, width
    state, names, filled = np.empty(1 << width, np.complex128), np.empty(width, np.int64), 0
    state[0] = 1
    for k in known:  # the tensor product, in place, from its last block to its first
        own = vectors.states[k]
        for j in range((1 << vectors.widths[k]) - 1, -1, -1):
            for i in range(1 << filled):
                state[(j << filled) + i] = state[i] * own[j]
        for slot in range(vectors.widths[k]):
            names[filled + slot] = vectors.names[k][slot]
        filled += vectors.widths[k]
        vectors.states[k] = vectors.states[0]
    for variable in variables:
        if vectors.cluster_of[variable] == _UNOPENED:
            for i in range(1 << filled):
                state[(1 << filled) + i] = state[i]
            names[filled] = variable
            filled += 1
    vectors.cluster_of[names] = len(vectors.states)
    vectors.states.append(state)
    vectors.names.append(names)
    vectors.widths.append(width)
    return len(vectors.states) - 1, 0
