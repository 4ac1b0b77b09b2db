"""Drawing faults, and running whole shots."""

import numpy as np

from semion_tn.noise.program import PAULIS, Program
from semion_tn.sampling.amplitudes import measure
from semion_tn.sampling.faults import Shot, effects
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit


@jit
def new_shot(geo: Geometry, program: Program, detectors: Bits, errors: Bits) -> Shot:
    """A shot that fills in these arrays."""
    n_edges = len(geo.edge_vertices)
    frame = np.zeros(n_edges + len(program.block_of), np.int64)
    return Shot(
        detectors, errors, np.zeros(n_edges, np.uint8), frame, np.zeros(geo.n_plaquettes, np.int64)
    )


@jit
def drawn_faults(program: Program, hazards: Floats, rounds: int, rng: np.random.Generator) -> Ints:
    """Rows (round, operation, Pauli). `hazards` adds up −ln(1 − p) over the sites, so an
    exponential step along it leads to the next site that fails, and the others cost nothing."""
    found = [0 for _ in range(0)]
    for turn in range(rounds):
        site = np.searchsorted(hazards, rng.standard_exponential(), side="right")
        while site < len(hazards):
            low, high = PAULIS[program.kinds[program.sites[site]]]
            found.extend([turn, program.sites[site], low + int(rng.random() * (high - low))])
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
) -> tuple[int, int]:
    """One shot with these faults. Returns as `measure` does."""
    factors, due = effects(geo, program, faults, new_shot(geo, program, detectors, errors))
    return measure(geo, factors, due, len(program.block_of), rng, max_width, detectors)


@jit
def run_shots(
    geo: Geometry,
    program: Program,
    hazards: Floats,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    errors: Bits,
    classes: Ints,
) -> tuple[int, int]:
    """Fill in each shot. Returns the number finished, and the width that stopped the next one."""
    for shot in range(len(detectors)):
        faults = drawn_faults(program, hazards, errors.shape[2], rng)
        classes[shot], width = run(
            geo, program, faults, rng, max_width, detectors[shot], errors[shot]
        )
        if width:
            return shot, width
    return len(detectors), 0
