"""One chunk of shots: the faults are drawn from `FaultSites`, and the state is measured.

There is a way for errors between rounds, and a way for faults in a circuit. Both leave the hard
part to a compiled kernel, which measures the fluxes that X errors leave. A kernel holds a vector
over the bits that are entangled, and stops at the first shot whose vector would not fit in memory.

Stored counts rest on the random numbers, so nothing here may change their order or their number.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.classes import logical_bits
from semion_tn.sampling.geometry import Geometry, geometry, geometry_of
from semion_tn.sampling.measurement import measure
from semion_tn.sampling.samples import Samples
from semion_tn.sampling.shots import run_shots
from semion_tn.support.arrays import Bits, Floats

SPARE_BITS = 2  # of a vector's width, to leave room for the copies that circuit noise needs
BYTES_PER_AMPLITUDE = 16
_WIDEST = 40  # bits


class Chunk(NamedTuple):
    """Some shots, of which only the first `n_finished` are valid."""

    samples: Samples
    n_finished: int
    width: int  # the entangled bits of the first shot that is not finished, if there is one


def widest_in(memory: int) -> int:
    """The most bits that a vector within this many bytes can have."""
    bits = (memory // BYTES_PER_AMPLITUDE).bit_length() - 1
    return max(min(bits, _WIDEST), 0)


def draw_chunk(sites: FaultSites, shots: int, rng: np.random.Generator, memory: int) -> Chunk:
    """Draw and measure `shots`, with at most `memory` bytes for the state of each."""
    if sites.has_gates:
        return _draw_in_circuit(sites, shots, rng, memory)
    return _draw_on_qubits(sites, shots, rng, memory)


def _draw_on_qubits(sites: FaultSites, shots: int, rng: np.random.Generator, memory: int) -> Chunk:
    """`draw_chunk` for errors between rounds."""
    # One uniform number picks each qubit's error:   0 | px | py | pz | no error | 1
    px, py, pz = sites.on_edges
    uniform = rng.random((shots, sites.rounds or 1, len(px)))
    x = uniform < px + py
    z = (uniform >= px) & (uniform < px + py + pz)

    geo = geometry_of(sites)
    erased = None
    flips_leave_fluxes = True
    if sites.has_erasures:
        erased = rng.random(uniform.shape) < sites.erasure
        random_x, random_z = rng.integers(2, size=(2, erased.sum()), dtype=bool)
        x[erased] = random_x
        z[erased] = random_z
        # Erasures flip so many qubits that all would be entangled, but in the toric code they
        # leave no flux. Other noise must still draw the kernel's random numbers.
        flips_leave_fluxes = bool((geo.dressing != geo.dressing[..., :1]).any())

    chunk = measure_errors(
        geo,
        x.view(np.uint8),
        z.view(np.uint8),
        q=sites.wrong_results if sites.rounds else None,
        rng=rng,
        memory=memory,
        flips_leave_fluxes=flips_leave_fluxes,
    )
    if erased is None:
        return chunk
    erased_bits = erased.view(np.uint8).reshape(chunk.samples.x.shape)
    return chunk._replace(samples=replace(chunk.samples, erased=erased_bits))


def measure_errors(
    geo: Geometry,
    x: Bits,
    z: Bits,
    *,
    q: Floats | None,
    rng: np.random.Generator,
    memory: int,
    flips_leave_fluxes: bool = True,
) -> Chunk:
    """Measure every stabilizer after each round of Pauli errors.

    Args:
        x, z: [shot, round, edge], the errors.
        q: [stabilizer], the probability of a measurement error. With None there is one round, which
            is measured perfectly, and the samples have no axis for rounds.
        flips_leave_fluxes: False skips the measurement of the fluxes that X errors leave.
    """
    vertices, fluxes = _ends_of_strings(geo, x, z)
    z_class_of_flips = np.zeros(len(x), np.int64)
    n_finished = len(x)
    width = 0
    if flips_leave_fluxes:
        n_finished, width = measure(geo, x, rng, widest_in(memory), fluxes, z_class_of_flips)
    logical = logical_bits(geo, x, z, z_class_of_flips)
    fluxes = fluxes[..., : geo.n_measured]

    if q is None:
        samples = Samples(
            vertices=vertices[:, 0], fluxes=fluxes[:, 0], logical=logical, x=x[:, 0], z=z[:, 0]
        )
    else:
        n_vertices = vertices.shape[-1]
        vertices = _detectors(vertices, q[:n_vertices], rng)
        fluxes = _detectors(fluxes, q[n_vertices:], rng)
        samples = Samples(vertices=vertices, fluxes=fluxes, logical=logical, x=x, z=z)
    return Chunk(samples, n_finished, width)


def _ends_of_strings(geo: Geometry, x: Bits, z: Bits) -> tuple[Bits, Bits]:
    """The charges and fluxes at the ends of S⁺ strings on `x` and S^z strings on `z`."""
    first, second, third = geo.vertex_edges.T
    vertices = x[..., first] ^ x[..., second] ^ x[..., third]
    fluxes = np.bitwise_xor.reduceat(z[..., geo.rings], geo.first_corner[:-1], axis=-1)
    return np.ascontiguousarray(vertices), np.ascontiguousarray(fluxes)


def _detectors(changes: Bits, q: Floats, rng: np.random.Generator) -> Bits:
    """Add measurement errors to the true changes of the results.

    Args:
        changes: [shot, round, stabilizer], 1 where the true result differs from the one before.
        q: [stabilizer], the probability of a measurement error.

    Returns:
        The detectors [shot, layer, stabilizer]. The last layer is that of the perfect measurement.
    """
    shots, rounds, n_stabilizers = changes.shape
    layers = np.zeros((shots, rounds + 1, n_stabilizers), np.uint8)
    layers[:, :rounds] = changes

    # Measurement errors are rare, so it is quicker to draw how many there are, and then which.
    count = rng.binomial(changes.size, q.max())
    wrong = rng.choice(changes.size, count, replace=False, shuffle=False)  # in `changes.ravel()`
    if np.ptp(q):  # they were drawn at the highest rate, so thin them out to each one's own
        is_kept = rng.random(count) * q.max() < q[wrong % n_stabilizers]
        wrong = wrong[is_kept]

    # A measurement error sets off its own detector and the next layer's.
    shot = wrong // (rounds * n_stabilizers)
    detector = wrong + shot * n_stabilizers  # in `layers.ravel()`, where a shot has one more layer
    layers.ravel()[detector] ^= 1
    layers.ravel()[detector + n_stabilizers] ^= 1
    return layers


def _draw_in_circuit(sites: FaultSites, shots: int, rng: np.random.Generator, memory: int) -> Chunk:
    """`draw_chunk` for faults in the measuring circuit. It holds up to three vectors at once."""
    lattice = sites.code.lattice
    geo = geometry(sites.code)
    rounds = sites.rounds or 1
    layers = np.zeros((shots, rounds + 1, sites.n_stabilizers), np.uint8)
    errors = np.zeros((shots, 2, rounds, lattice.n_edges), np.uint8)  # [shot, X or Z, round, edge]
    z_class_of_flips = np.zeros(shots, np.int64)
    n_finished, width = run_shots(
        geo,
        sites.program,
        sites.hazards,
        sites.rates,
        rng,
        widest_in(memory) - SPARE_BITS,
        layers.reshape(shots, -1),
        errors,
        z_class_of_flips,
    )
    vertices, fluxes = np.split(layers, [lattice.n_vertices], axis=2)
    x, z = errors.swapaxes(0, 1)
    logical = logical_bits(geo, x, z, z_class_of_flips)
    samples = Samples(vertices=vertices, fluxes=fluxes, logical=logical, x=x, z=z)
    return Chunk(samples, n_finished, width + SPARE_BITS)
