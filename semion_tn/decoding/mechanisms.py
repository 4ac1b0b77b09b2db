"""Every outcome of every single fault of one round of a circuit, with its exact probability.

In a stabilizer code a Pauli fault has one outcome. Here it has many, since it leaves F in a
superposition of fluxes. The sampler draws one of them, and this module lists them all. A single
fault reads so few variables that one vector holds them:

1. Apply the fault's steps to that vector. Each faulty measurement splits it into two *branches*.
2. Take each branch's Walsh transform, which measures all the variables in the ± basis at once.
3. Each entry, a *pattern* of results, is an outcome. Outcomes that look alike are added.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.noise.program import PAULIS, SPARE, Program
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.amplitudes import Homology, flipped_part, homology_of, multiply, read_by
from semion_tn.sampling.factors import MULTIPLY, Factor, step_at
from semion_tn.sampling.faults import effects_of
from semion_tn.sampling.frame import OPERATION, PAULI, ROUND
from semion_tn.sampling.geometry import Geometry, geometry
from semion_tn.sampling.shots import classes_of
from semion_tn.support.arrays import Amplitudes, Floats, Ints
from semion_tn.support.errors import TooLargeError
from semion_tn.support.jit import jit, jit_inner, walsh_in_place
from semion_tn.support.kernel_lists import as_array, no_ints
from semion_tn.support.progress import busy

_ROUNDING = 1e-14  # a smaller probability is a 0 that was rounded
_MOST_SIDES = 16  # a fault on a plaquette's ancilla has up to 2^sides outcomes
_MOST_LOGICAL = 31  # so that all observables fit in one number
_UNLISTED = -1


class Outcomes(NamedTuple):
    """Outcome k sets off detectors[starts[k] : starts[k + 1]], which lie in two layers."""

    starts: Ints  # [outcome], and one more entry for the end
    detectors: Ints  # in no particular order within an outcome
    observables: Ints  # [outcome]: bit j is column j of `Samples.logical`
    rates: Floats  # [outcome]: its probability in one round, to first order


class _Keys(NamedTuple):
    """Random numbers of 63 bits. An outcome is known by the sum, modulo 2, of those of its bits.

    Two different outcomes have the same sum once in 2^63.
    """

    detectors: Ints
    observables: Ints


class _Listing(NamedTuple):
    """The fields of `Outcomes` while they grow, and the number of the outcome with each key."""

    starts: list[int]
    detectors: list[int]
    observables: list[int]
    rates: list[float]
    numbers: dict[int, int]


def outcomes_of(sites: FaultSites) -> Outcomes:
    """The outcomes of one round's faults, if each meets no other fault and no charge.

    An outcome that changes no detector and no observable is left out.

    Raises:
        TooLargeError: if a plaquette has more than 16 edges, or there are over 31 logical qubits.
    """
    lattice = sites.code.lattice
    most_sides = max(len(lattice.rings[p]) for p in lattice.measured)
    if most_sides > _MOST_SIDES or lattice.n_logical > _MOST_LOGICAL:
        raise TooLargeError(
            f"the faults on {lattice.name} are too many to list: use plaquettes of up to "
            f"{_MOST_SIDES} edges, and up to {_MOST_LOGICAL} logical qubits"
        )
    rng = np.random.default_rng(0)
    keys = _Keys(
        detectors=rng.integers(1 << 63, size=2 * len(sites.program.block_of)),
        observables=rng.integers(1 << 63, size=2 * lattice.n_logical),
    )
    with busy("Listing the circuit's faults"):
        return _list_outcomes(geometry(sites.code), sites.program, sites.rates, keys)


@jit
def _list_outcomes(geo: Geometry, program: Program, site_rates: Floats, keys: _Keys) -> Outcomes:
    """The outcomes of each Pauli operator at each site, in the order in which they first occur."""
    rates = [0.0]
    rates.clear()  # now numba knows what the list holds
    listing = _Listing(
        starts=[0],
        detectors=no_ints(),
        observables=no_ints(),
        rates=rates,
        numbers={0: _UNLISTED},
    )
    fault = np.empty((1, 3), np.int64)
    fault[0, ROUND] = 0
    for site in range(len(program.sites)):
        operation = program.sites[site]
        kind = program.kinds[operation]
        if kind == SPARE:
            continue
        fault[0, OPERATION] = operation
        for pauli in range(PAULIS[kind, 0], PAULIS[kind, 1]):
            fault[0, PAULI] = pauli
            rate = site_rates[site, pauli] * program.repeats[operation]
            _add_fault(geo, program, fault, rate, keys, listing)
    return Outcomes(
        starts=as_array(listing.starts),
        detectors=as_array(listing.detectors),
        observables=as_array(listing.observables),
        rates=np.array(rates),
    )


@jit_inner
def _add_fault(
    geo: Geometry, program: Program, fault: Ints, rate: float, keys: _Keys, listing: _Listing
) -> None:
    """List the outcomes of one fault, and share its rate among them by their probabilities."""
    n_stabilizers = len(program.block_of)
    detectors = np.zeros(2 * n_stabilizers, np.uint8)
    errors = np.zeros((2, 1, len(geo.edge_vertices)), np.uint8)
    effects = effects_of(geo, program, fault, detectors, errors)
    x_class, certain_z_class = classes_of(geo, errors)
    certain = no_ints()
    for detector in range(len(detectors)):
        if detectors[detector]:
            certain.append(detector)

    homology = homology_of(geo, effects.factors, len(effects.due))
    names = as_array(read_by(homology, effects.factors))
    branches, measurements = _branches(homology, effects.factors, names)
    for results in range(len(branches)):
        amplitudes = branches[results]
        walsh_in_place(amplitudes)
        for pattern in range(len(amplitudes)):
            probability = abs(amplitudes[pattern] / len(amplitudes)) ** 2
            if probability <= _ROUNDING:
                continue
            fired = certain.copy()
            _fire_faulty_measurements(measurements, results, n_stabilizers, fired)
            z_class = certain_z_class ^ _fire_variables(
                homology, effects.due, names, pattern, fired
            )
            observables = x_class | (z_class << geo.n_cycles)
            _add_outcome(listing, keys, fired, observables, probability * rate)


@jit_inner
def _branches(
    homology: Homology, factors: list[Factor], names: Ints
) -> tuple[list[Amplitudes], list[int]]:
    """F as a vector over the variables `names`, for each result of the faulty measurements.

    Returns:
        The vectors, and the detector of each faulty measurement. The bits of a vector's place in
        the list are the results, 1 for −, and the last measurement has the lowest bit.
    """
    size = 1 << len(names)
    unchanged = np.empty(size, np.complex128)
    for i in range(size):
        unchanged[i] = 1
    branches = [unchanged]
    measurements = no_ints()
    start = 0
    while start < len(factors):
        step = step_at(factors, start)
        start += len(step)
        if step[0].measured == MULTIPLY:
            for state in branches:
                multiply(homology, step[0], names, state)
            continue
        measurements.append(step[0].detector)
        split = []
        for state in branches:
            flipped = flipped_part(homology, step, names, state)
            for i in range(size):  # the two vectors become (1 + ratio·G)/2 and (1 − ratio·G)/2
                plus = (state[i] + flipped[i]) * 0.5
                minus = (state[i] - flipped[i]) * 0.5
                state[i] = plus
                flipped[i] = minus
            split.append(state)
            split.append(flipped)
        branches = split
    return branches, measurements


@jit_inner
def _fire_faulty_measurements(
    measurements: list[int], results: int, n_stabilizers: int, fired: list[int]
) -> None:
    """Flip in `fired` the two detectors of each faulty measurement that gave − in a branch."""
    n_measurements = len(measurements)
    for k in range(n_measurements):
        if (results >> (n_measurements - 1 - k)) & 1:
            _flip(fired, measurements[k])
            _flip(fired, measurements[k] + n_stabilizers)


@jit_inner
def _fire_variables(
    homology: Homology, due: list[int], names: Ints, pattern: int, fired: list[int]
) -> int:
    """Flip in `fired` the detector of each variable that is − in a pattern. Returns its Z class."""
    z_class = 0
    for slot in range(len(names)):
        if not (pattern >> slot) & 1:
            continue
        variable = names[slot]
        if variable < homology.n_cycles:
            z_class ^= 1 << variable
        else:
            z_class ^= homology.offsets[variable]
            _flip(fired, due[variable])
    return z_class


@jit_inner
def _flip(fired: list[int], detector: int) -> None:
    """Add a detector to a list, or take it out if it is there."""
    for k in range(len(fired)):
        if fired[k] == detector:
            fired[k] = fired[-1]
            fired.pop()
            return
    fired.append(detector)


@jit_inner
def _add_outcome(
    listing: _Listing, keys: _Keys, fired: list[int], observables: int, rate: float
) -> None:
    """Add to the rate of an outcome, which is listed first if it is new."""
    key = 0
    for detector in fired:
        key ^= keys.detectors[detector]
    for bit in range(len(keys.observables)):
        if (observables >> bit) & 1:
            key ^= keys.observables[bit]
    if key == 0:  # it changes nothing
        return

    number = listing.numbers.get(key, _UNLISTED)
    if number == _UNLISTED:
        number = len(listing.rates)
        listing.numbers[key] = number
        for detector in fired:
            listing.detectors.append(detector)
        listing.starts.append(len(listing.detectors))
        listing.observables.append(observables)
        listing.rates.append(0.0)
    listing.rates[number] += rate
