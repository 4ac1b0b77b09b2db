"""From shots as lists of faults to the `Samples` that a decoder reads."""

import numpy as np

from semion_tn.estimation import moves
from semion_tn.estimation.moves import Shots
from semion_tn.estimation.noise_levels import n_rounds
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.chunks import SPARE_BITS, widest_in
from semion_tn.sampling.classes import class_bits
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.sampler import too_entangled
from semion_tn.sampling.samples import Samples

_REMEDY = "raise --memory, as the chains start from a stronger noise whatever p is"


def measured(
    sites: FaultSites, shots: Shots, rng: np.random.Generator, memory: int, *, charges_only: bool
) -> Samples:
    """Measure the state that each shot's faults leave. A shot keeps the uniform numbers it uses.

    Args:
        memory: the bytes that one shot's amplitudes may take.
        charges_only: compute no amplitude, and leave all fluxes at 0.

    Raises:
        TooEntangledError: a shot does not fit into `memory`.
    """
    lattice = sites.code.lattice
    geo = geometry(sites.code)
    program = sites.program
    n_shots = len(shots.counts)
    rounds = n_rounds(sites)
    layers = np.zeros((n_shots, rounds + 1, sites.n_stabilizers), np.uint8)
    detectors = layers.reshape(n_shots, -1)
    errors = np.zeros((n_shots, 2, rounds, lattice.n_edges), np.uint8)
    x_classes = np.zeros(n_shots, np.int64)
    z_classes = np.zeros(n_shots, np.int64)
    if charges_only:
        moves.measure_charges(geo, program, shots, detectors, errors, x_classes)
        layers[:, :, lattice.n_vertices :] = 0
    else:
        max_width = widest_in(memory) - SPARE_BITS
        width = moves.measure(
            geo, program, shots, rng, max_width, detectors, errors, x_classes, z_classes
        )
        if width:
            raise too_entangled(lattice, width + SPARE_BITS, memory, _REMEDY)
    if not sites.rounds:
        layers = layers[:, 0]
        errors = errors[:, :, 0]
    vertices, fluxes = np.split(layers, [lattice.n_vertices], axis=-1)
    logical = class_bits(geo, x_classes, z_classes)
    return Samples(vertices, fluxes, logical, x=errors[:, 0], z=errors[:, 1])
