"""Drawing faults, and running whole shots."""

import numpy as np

from semion_tn.noise.program import Program
from semion_tn.sampling.amplitudes import measure
from semion_tn.sampling.faults import Shot, effects
from semion_tn.sampling.geometry import Geometry
from semion_tn.sampling.ordering import narrowed
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit

_NARROW = 13  # bits, up to which a search for a better order costs more than it saves


@jit
def new_shot(geo: Geometry, program: Program, detectors: Bits, errors: Bits) -> Shot:
    """A shot that fills in these arrays."""
    n_edges = len(geo.edge_vertices)
    frame = np.zeros(n_edges + len(program.block_of), np.int64)
    return Shot(
        detectors, errors, np.zeros(n_edges, np.uint8), frame, np.zeros(geo.n_plaquettes, np.int64)
    )


@jit
def drawn_pauli(rates: Floats, chance: float) -> int:
    """One of a site's Pauli operators, each as often as its rate, from a uniform number."""
    left, pauli = chance * rates.sum(), 0
    for k in range(len(rates)):
        if rates[k] and left >= 0:
            left, pauli = left - rates[k], k
    return pauli


@jit
def drawn_faults(
    program: Program, hazards: Floats, rates: Floats, rounds: int, rng: np.random.Generator
) -> Ints:
    """Rows (round, operation, Pauli). `hazards` adds up −ln(1 − p) over the sites, so an
    exponential step along it leads to the next site that fails, and the others cost nothing."""
    found = [0 for _ in range(0)]
    for turn in range(rounds):
        site = np.searchsorted(hazards, rng.standard_exponential(), side="right")
        while site < len(hazards):
            found.extend([turn, program.sites[site], drawn_pauli(rates[site], rng.random())])
            site = np.searchsorted(
                hazards, hazards[site] + rng.standard_exponential(), side="right"
            )
    return np.array(found, np.int64).reshape(-1, 3)


@jit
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
    """One shot with these faults. Returns as `measure` does."""
    factors, due = effects(geo, program, faults, new_shot(geo, program, detectors, errors))
    width = len(program.block_of)
    if len(program.mismatches):  # the fixed circuit keeps its order, and so its random numbers
        # Whether the order of time is narrow depends on no outcome, so starting again biases none.
        before = detectors.copy()
        found = measure(geo, factors, due, width, rng, min(max_width, _NARROW), detectors, chances)
        if not found[1]:
            return found
        factors, detectors[:], chances[1] = narrowed(geo, factors, len(due)), before, np.nan
    return measure(geo, factors, due, width, rng, max_width, detectors, chances)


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
    """Fill in each shot. Returns the number finished, and the width that stopped the next one."""
    for shot in range(len(detectors)):
        faults = drawn_faults(program, hazards, rates, errors.shape[2], rng)
        classes[shot], width = run(
            geo, program, faults, rng, max_width, detectors[shot], errors[shot], np.zeros((2, 0))
        )
        if width:
            return shot, width
    return len(detectors), 0


@jit
def classes_of(geo: Geometry, errors: Bits) -> tuple[int, int]:
    """The X class of errors[X or Z, round, edge], and the part of the Z class that they fix."""
    x_class = z_class = 0
    for turn in range(errors.shape[1]):
        for e in range(errors.shape[2]):
            x_class ^= geo.dual_cycles[e] * errors[0, turn, e]
            z_class ^= geo.cycles[e] * errors[1, turn, e]
    return x_class, z_class
