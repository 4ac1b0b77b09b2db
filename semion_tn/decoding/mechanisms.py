"""Every outcome of every single fault of one round, with its exact probability."""

from typing import NamedTuple

import numpy as np

from semion_tn.noise.program import PAULIS, SPARE, Program
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.amplitudes import (
    flipped_part,
    offsets_of,
    read_by,
    values_over,
)
from semion_tn.sampling.faults import MULTIPLY, Factor, effects
from semion_tn.sampling.geometry import Geometry, geometry
from semion_tn.sampling.shots import classes_of, new_shot
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.errors import TooLargeError
from semion_tn.support.jit import jit, walsh_in_place
from semion_tn.support.progress import busy

_ROUNDING = 1e-14
_MOST_SIDES = 16  # a fault on a plaquette's ancilla has up to 2^sides outcomes
_MOST_LOGICAL = 31  # so that all observables fit in one number


class Outcomes(NamedTuple):
    """Outcome k sets off detectors[starts[k] : starts[k + 1]], which lie in two layers."""

    starts: Ints
    detectors: Ints
    observables: Ints  # bit j is column j of `Samples.logical`
    rates: Floats  # to first order


def outcomes_of(sites: FaultSites) -> Outcomes:
    """Outcomes that look alike are added. Each fault meets no other, and no charge."""
    lattice, program = sites.code.lattice, sites.program
    if (
        max(len(lattice.rings[p]) for p in lattice.measured) > _MOST_SIDES
        or lattice.n_logical > _MOST_LOGICAL
    ):
        raise TooLargeError(
            f"the faults on {lattice.name} are too many to list: use plaquettes of up to "
            f"{_MOST_SIDES} edges, and up to {_MOST_LOGICAL} logical qubits"
        )
    # A set of detectors is known by the sum of their random keys. Two agree once in 2^63.
    keys = np.random.default_rng(0).integers(1 << 63, size=2 * len(program.block_of) + 1)
    with busy("Listing the circuit's faults"):
        return Outcomes(*_listed(geometry(sites.code), program, sites.rates, keys))


@jit
def _listed(
    geo: Geometry, program: Program, site_rates: Floats, keys: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """The arrays of `Outcomes`."""
    width, n_edges = len(program.block_of), len(geo.edge_vertices)
    starts, detectors, observables = [0], [0 for _ in range(0)], [0 for _ in range(0)]
    rates = [0.0 for _ in range(0)]
    number = {(0, 0): -1}  # an outcome that changes nothing is no mechanism
    for site, operation in enumerate(program.sites):
        low, high = PAULIS[program.kinds[operation]]
        for pauli in range(low, low if program.kinds[operation] == SPARE else high):
            rate = site_rates[site, pauli] * program.repeats[operation]
            # A new shot each time: numba drops a write to a field of a local tuple as dead code.
            blank = np.zeros(2 * width, np.uint8), np.zeros((2, 1, n_edges), np.uint8)
            shot = new_shot(geo, program, *blank)
            factors, due = effects(geo, program, np.array([[0, operation, pauli]]), shot)
            certain = [int(d) for d in np.flatnonzero(shot.detectors)]
            x_class, fixed = classes_of(geo, shot.errors)
            for probability, fired, z_class in _outcomes(geo, factors, due, width):
                fired.extend(certain)
                key = 0
                for detector in fired:
                    key ^= keys[detector]
                own = x_class | (fixed ^ z_class) << geo.n_cycles
                if (key, own) not in number:
                    number[key, own] = len(rates)
                    detectors.extend([d for d in set(fired) if fired.count(d) % 2])
                    starts.append(len(detectors))
                    observables.append(own)
                    rates.append(0.0)
                if number[key, own] >= 0:
                    rates[number[key, own]] += probability * rate
    return np.array(starts), np.array(detectors), np.array(observables), np.array(rates)


@jit
def _outcomes(
    geo: Geometry, factors: list[Factor], due: list[int], width: int
) -> list[tuple[float, list[int], int]]:
    """For one fault: each probability, the detectors that it sets off, and its Z class."""
    offsets = offsets_of(geo, factors, len(due))
    names = np.array(read_by(geo, factors, offsets), np.int64)
    # Each branch has the amplitudes after some results of faulty measurements, and their detectors.
    branches, first = [(np.ones(1 << len(names), np.complex128), [0 for _ in range(0)])], 0
    while first < len(factors):
        parts = factors[first : first + factors[first].n_parts]
        first += len(parts)
        if parts[0].measured == MULTIPLY:
            for state, _ in branches:
                values_over(geo, parts[0], offsets, names, state)
            continue
        before, branches = branches, branches[:0]
        for state, results in before:
            other = flipped_part(geo, parts, offsets, names, state)
            branches.append(((state + other) / 2, results))
            wrong = [parts[0].detector, parts[0].detector + width]
            branches.append(((state - other) / 2, results + wrong))
    found = []
    for branch, results in branches:
        walsh_in_place(branch)
        for pattern in range(len(branch)):
            probability = abs(branch[pattern] / len(branch)) ** 2
            if probability > _ROUNDING:
                fired, z_class = results.copy(), 0
                for slot, name in enumerate(names):
                    if pattern >> slot & 1:
                        z_class ^= 1 << name if name < geo.n_cycles else offsets[name]
                        if name >= geo.n_cycles:
                            fired.append(due[name])
                found.append((probability, fired, z_class))
    return found
