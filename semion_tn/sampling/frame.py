"""Carrying Pauli faults through one block of a circuit, and recording what they leave behind.

The *frame* is the Pauli operator that each qubit has so far. CX and CZ gates spread it, as in any
stabilizer circuit. A phase gate leaves it as it is, but a σˣ that passes one turns its angle round:

    e^(iθs) σˣ = σˣ e^(iθs) · e^(−2iθs) · a global phase,        s the parity that the gate reads.

So a block with faults is the clean block with a few *extra phases*, followed by its frame.

The adaptive circuit gains extra phases too at a *stale* vertex: one whose result in this round is
not its charge, because the result was wrong or a σˣ has come since. That is just where the vertex's
next detector is already set.

A detector is the change of one stabilizer's result from the round before. That of stabilizer i in
round r has the number r·n_stabilizers + i. The Q_v come first among the stabilizers, then the B_p.
"""

from typing import NamedTuple

from semion_tn.noise.program import (
    CX,
    CZ,
    NO_QUBIT,
    NONE,
    PHASE,
    SECOND_QUBIT_SHIFT,
    WAITING,
    WITH_ANCILLA,
    Program,
    X,
    Z,
)
from semion_tn.sampling.geometry import Geometry, bits_at
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit_inner, jit_lean, popcount
from semion_tn.support.kernel_lists import add_once, index_of, no_ints

# The columns of an array of faults.
ROUND = 0
OPERATION = 1
PAULI = 2
# The first index of `Shot.errors`.
X_ERRORS = 0
Z_ERRORS = 1

N_SETTINGS = 16  # of the four bits that an extra phase reads


class Visit(NamedTuple):
    """One block of the program, in one round."""

    round: int
    block: int


class Shot(NamedTuple):
    """The classical part of a shot, as it is filled in."""

    detectors: Bits  # [detector]
    errors: Bits  # [X_ERRORS or Z_ERRORS, round, edge]
    flips: Bits  # [edge]: x, the sum of the X errors of the blocks that are finished
    frame: Ints  # [qubit]: its Pauli operator, within the present block


class ExtraPhases(NamedTuple):
    """The phases by which one block differs from the clean one, as a product over vertices.

    A *setting* has a bit for each of a vertex's edges, and the bit WITH_ANCILLA. They are the
    values of those qubits at the start of the block.
    """

    vertices: list[int]  # those that have any, in the order in which they gained them
    angles: Floats  # [vertex, setting], in radians; only the rows of `vertices` mean anything


@jit_lean
def next_detector(block_of: Ints, stabilizer: int, visit: Visit) -> int:
    """The detector of the first measurement of a stabilizer after a visit."""
    round_index = visit.round
    if block_of[stabilizer] <= visit.block:
        round_index += 1
    return round_index * len(block_of) + stabilizer


@jit_lean
def is_stale(detectors: Bits, n_stabilizers: int, round_index: int, vertex: int) -> bool:
    """Whether a vertex's result in a round differs from its charge now."""
    return detectors[(round_index + 1) * n_stabilizers + vertex] != 0


@jit_inner
def carry_faults(
    geo: Geometry, program: Program, shot: Shot, visit: Visit, faults: Ints, extra: ExtraPhases
) -> None:
    """Carry a block's faults to its end, in `shot.frame`, and add the phases that they cause.

    Args:
        faults: those of this visit, in order. There is at least one.
    """
    n_done = 0
    for operation in range(faults[0, OPERATION], program.first_operation[visit.block + 1]):
        kind = program.kinds[operation]
        first = program.qubits[operation, 0]
        second = program.qubits[operation, 1]
        if kind == CX:
            shot.frame[second] ^= shot.frame[first] & X
            shot.frame[first] ^= shot.frame[second] & Z
        elif kind == CZ:
            if shot.frame[first] & X:
                shot.frame[second] ^= Z
            if shot.frame[second] & X:
                shot.frame[first] ^= Z
        elif kind == PHASE and _flips_parity(shot.frame, first, second):
            angle = _angle_applied(geo, program, shot, visit.round, operation)
            _turn_round(extra, program.vertices[operation], program.parities[operation], angle)

        while n_done < len(faults) and faults[n_done, OPERATION] == operation:
            pauli = faults[n_done, PAULI]
            shot.frame[first] ^= pauli & (X | Z)
            if second != NO_QUBIT:
                shot.frame[second] ^= pauli >> SECOND_QUBIT_SHIFT
            n_done += 1


@jit_lean
def _flips_parity(frame: Ints, first: int, second: int) -> bool:
    """Whether the frame has an odd number of σˣ on a gate's one or two qubits."""
    pauli = frame[first]
    if second != NO_QUBIT:
        pauli ^= frame[second]
    return (pauli & X) != 0


@jit_lean
def _angle_applied(
    geo: Geometry, program: Program, shot: Shot, round_index: int, operation: int
) -> float:
    """The angle of a phase gate, which is turned round if it is fed a result of 1."""
    angle = program.angles[operation]
    vertex = program.conditions[operation]
    if vertex == NONE:
        return angle
    result = popcount(bits_at(geo.vertex_edges, shot.flips, vertex)) & 1  # the charge
    if is_stale(shot.detectors, len(program.block_of), round_index, vertex):
        result ^= 1
    return -angle if result else angle


@jit_inner
def _turn_round(extra: ExtraPhases, vertex: int, parity: int, angle: float) -> None:
    """Add the phase e^(−2i·angle) on the settings of a vertex in which `parity` is odd."""
    _include(extra, vertex)
    for setting in range(N_SETTINGS):
        if popcount(setting & parity) & 1:
            extra.angles[vertex, setting] -= 2 * angle


@jit_inner
def _include(extra: ExtraPhases, vertex: int) -> None:
    """Give a vertex extra angles of 0, unless it has some already."""
    if add_once(extra.vertices, vertex):
        for setting in range(N_SETTINGS):
            extra.angles[vertex, setting] = 0.0


@jit_inner
def add_mismatches(
    geo: Geometry, program: Program, shot: Shot, round_index: int, p: int, extra: ExtraPhases
) -> None:
    """Add the phase by which the adaptive gates of B_p are wrong at each of its stale corners.

    The gates apply B_p only where the ancilla is 1, so only those settings gain anything.
    """
    for corner in range(geo.first_corner[p], geo.first_corner[p + 1]):
        v = geo.corners[corner]
        if is_stale(shot.detectors, len(program.block_of), round_index, v):
            _include(extra, v)
            k = index_of(geo.vertex_plaquettes[v], p)
            for bits in range(8):
                extra.angles[v, WITH_ANCILLA | bits] += program.mismatches[k, bits]


@jit_inner
def record_frame(geo: Geometry, program: Program, shot: Shot, visit: Visit) -> list[int]:
    """At the end of a block, turn the frame into errors and detectors, and clear it.

    Returns:
        The edges that have a σˣ. They are not yet added to `shot.flips`.
    """
    stabilizer = program.stabilizers[visit.block]
    if stabilizer != WAITING:
        ancilla = len(geo.edge_vertices) + stabilizer
        if shot.frame[ancilla] & Z:  # a measurement error, which shows in this round and the next
            n_stabilizers = len(program.block_of)
            detector = visit.round * n_stabilizers + stabilizer
            shot.detectors[detector] ^= 1
            shot.detectors[detector + n_stabilizers] ^= 1
        shot.frame[ancilla] = 0

    flipped = no_ints()
    start = program.first_operation[visit.block]
    stop = program.first_operation[visit.block + 1]
    for operation in range(start, stop):
        for side in range(2):
            edge = program.qubits[operation, side]
            if edge == NO_QUBIT or not shot.frame[edge]:
                continue
            _record_error(geo, program.block_of, shot, visit, edge)
            if shot.frame[edge] & X:
                flipped.append(edge)
            shot.frame[edge] = 0
    return flipped


@jit_lean
def _record_error(geo: Geometry, block_of: Ints, shot: Shot, visit: Visit, edge: int) -> None:
    """Record the frame on an edge: a σˣ charges its two ends, and a σᶻ puts fluxes on its sides."""
    if shot.frame[edge] & X:
        shot.errors[X_ERRORS, visit.round, edge] ^= 1
        for end in range(2):
            vertex = geo.edge_vertices[edge, end]
            shot.detectors[next_detector(block_of, vertex, visit)] ^= 1
    if shot.frame[edge] & Z:
        shot.errors[Z_ERRORS, visit.round, edge] ^= 1
        for side in range(2):
            p = geo.edge_plaquettes[edge, side]
            if p < geo.n_measured:
                stabilizer = len(geo.vertex_edges) + p
                shot.detectors[next_detector(block_of, stabilizer, visit)] ^= 1
