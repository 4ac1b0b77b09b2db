"""Whole shots of a noisy circuit: draw the faults, find what they do, and measure the state.

A shot's faults are the rows (round, operation, Pauli) of an array, sorted by the first two.
"""

import numpy as np

from semion_tn.noise.program import Program
from semion_tn.sampling.amplitudes import USED, homology_of, measure
from semion_tn.sampling.factors import has_feedback
from semion_tn.sampling.faults import effects_of
from semion_tn.sampling.frame import OPERATION, PAULI, ROUND, X_ERRORS, Z_ERRORS
from semion_tn.sampling.geometry import Geometry
from semion_tn.sampling.ordering import narrowed
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit, jit_inner, jit_lean
from semion_tn.support.kernel_lists import no_ints

_NARROW = 13  # bits, up to which a search for a better order costs more than it saves


@jit
def run_shots(
    geo: Geometry,
    program: Program,
    hazards: Floats,
    rates: Floats,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    errors: Bits,
    classes: Ints,
) -> tuple[int, int]:
    """Draw shots, and fill in their arrays.

    Args:
        hazards, rates: those of the `FaultSites`.
        max_width: the most variables that one vector may have.
        detectors: [shot, detector], all 0.
        errors: [shot, X or Z, round, edge], all 0.
        classes: [shot]. It gets the part of the Z class that the measurement of F decides.

    Returns:
        The number of shots that were finished, and the width that stopped the next one, or 0.
    """
    rounds = errors.shape[2]
    no_chances = np.empty((2, 0), np.float64)
    for shot in range(len(detectors)):
        faults = drawn_faults(program, hazards, rates, rounds, rng)
        z_class, too_wide = run(
            geo, program, faults, rng, max_width, detectors[shot], errors[shot], no_chances
        )
        if too_wide:
            return shot, too_wide
        classes[shot] = z_class
    return len(detectors), 0


@jit_inner
def drawn_faults(
    program: Program, hazards: Floats, rates: Floats, rounds: int, rng: np.random.Generator
) -> Ints:
    """The faults of a new shot, in order.

    Args:
        hazards: [site], the running sum of −ln(1 − p). An exponentially distributed step along it
            leads to the next site that fails, so the sites that do not fail cost nothing.
        rates: [site, Pauli], of which only the ratios within a site count.
    """
    rounds_of_faults = no_ints()
    sites = no_ints()
    paulis = no_ints()
    for round_index in range(rounds):
        hazard = 0.0
        while True:
            site = _first_above(hazards, hazard + rng.standard_exponential())
            if site == len(hazards):
                break
            rounds_of_faults.append(round_index)
            sites.append(site)
            paulis.append(drawn_pauli(rates[site], rng.random()))
            hazard = hazards[site]

    faults = np.empty((len(sites), 3), np.int64)
    for k in range(len(sites)):
        faults[k, ROUND] = rounds_of_faults[k]
        faults[k, OPERATION] = program.sites[sites[k]]
        faults[k, PAULI] = paulis[k]
    return faults


@jit_lean
def _first_above(increasing: Floats, value: float) -> int:
    """The first place at which a sorted array exceeds a value, or its length, by bisection."""
    low = 0
    high = len(increasing)
    while low < high:
        middle = (low + high) >> 1
        if increasing[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@jit_lean
def drawn_pauli(rates: Floats, chance: float) -> int:
    """One of a site's Pauli operators, each as often as its rate. One of rate 0 is never drawn.

    Args:
        rates: [Pauli].
        chance: a uniform number on [0, 1).
    """
    total = 0.0
    for rate in rates:
        total += rate
    remaining = chance * total
    drawn = 0
    for pauli in range(len(rates)):
        if rates[pauli] != 0 and remaining >= 0:
            remaining -= rates[pauli]
            drawn = pauli
    return drawn


@jit_inner
def run(
    geo: Geometry,
    program: Program,
    faults: Ints,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    errors: Bits,
    chances: Floats,
) -> tuple[int, int]:
    """One shot with the given faults.

    Args:
        max_width: the most variables that one vector may have.
        detectors: [detector], all 0. It gets the shot's detectors.
        errors: [X or Z, round, edge], all 0. It gets the Pauli operators that the faults leave.
        chances: [given or used, detector or homology bit], the uniform numbers that decide the
            measurements. NaN asks for a new one. With no columns, all are new and none is kept.

    Returns:
        The part of the Z class that the measurement of F decides, and 0; `classes_of` gives the
        rest. Or, if a vector does not fit, 0 and its width.
    """
    effects = effects_of(geo, program, faults, detectors, errors)
    factors = effects.factors
    due = effects.due
    homology = homology_of(geo, factors, len(due))
    n_stabilizers = len(program.block_of)

    # The fixed circuit always keeps the order of time. The adaptive one tries that order first.
    # Whether it is narrow depends on no result, so starting again biases none.
    if has_feedback(program):
        certain = np.empty(len(detectors), np.uint8)
        _copy(detectors, certain)
        limit = min(max_width, _NARROW)
        z_class, too_wide = measure(
            homology, factors, due, n_stabilizers, rng, limit, detectors, chances
        )
        if not too_wide:
            return z_class, 0
        _copy(certain, detectors)
        for key in range(chances.shape[1]):
            chances[USED, key] = np.nan
        factors = narrowed(homology, factors)
        homology = homology_of(geo, factors, len(due))  # the offsets depend on the order
    return measure(homology, factors, due, n_stabilizers, rng, max_width, detectors, chances)


@jit_lean
def _copy(source: Bits, target: Bits) -> None:
    """target[:] = source, which numba would take seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@jit_lean
def classes_of(geo: Geometry, errors: Bits) -> tuple[int, int]:
    """The X class of errors[X or Z, round, edge], and the part of the Z class that their σᶻ fix."""
    x_class = 0
    z_class = 0
    for round_index in range(errors.shape[1]):
        for edge in range(errors.shape[2]):
            x_class ^= geo.dual_cycles[edge] * errors[X_ERRORS, round_index, edge]
            z_class ^= geo.cycles[edge] * errors[Z_ERRORS, round_index, edge]
    return x_class, z_class
