"""From a shot's faults to its classical results, and to the list of what they do to F.

Faults are carried to the end of their block as Pauli operators. A σˣ that passes a phase gate turns
its angle round. So a faulty measurement of G = −B_p is the clean one with a few more phases, E_0 or
E_1 by the ancilla's bit: (E_0 ± G E_1)/2 = E_0 (1 ± ratio·G)/2. Those phases are local, and so is
the dressing that the σˣ then leave.

A *variable* is the bit h_p of one plaquette, from when something first reads it to the next clean
measurement of B_p. The first variables are the homology bits, and the next is the ground's h,
which is always 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.noise.program import (
    CX,
    CZ,
    NO_QUBIT,
    PHASE,
    WAITING,
    WITH_ANCILLA,
    Program,
    X,
    Z,
)
from semion_tn.sampling.geometry import CHARGED, ON_EDGES, Geometry
from semion_tn.support.arrays import Bits, Ints
from semion_tn.support.jit import jit, popcount

MULTIPLY = -1  # the measured variable of a factor that only multiplies F


class Factor(NamedTuple):
    """A function of the cycle y at one vertex.

    It multiplies F, or is one of the `n_parts` consecutive factors of a faulty measurement's ratio.
    """

    vertex: int
    variables: tuple[int, int, int]  # those of the vertex's plaquettes
    values: tuple[complex, complex, complex, complex]  # by the bits of y on its edges 0 and 1
    measured: int
    n_parts: int
    detector: int  # the first of the two that a measurement's result of 1 sets off


class Shot(NamedTuple):
    """The classical part of a shot, as it is filled in, and scratch space."""

    detectors: Bits  # [layer · stabilizers + stabilizer]
    errors: Bits  # [X or Z, round, edge]
    flips: Bits  # [edge]: x so far
    frame: Ints  # [qubit]: the Pauli operator that is being carried through a block
    latest: Ints  # [plaquette]: its latest variable


@jit
def effects(
    geo: Geometry, program: Program, faults: Ints, shot: Shot
) -> tuple[list[Factor], list[int]]:
    """From faults[k] = (round, operation, Pauli), in order: the factors, and for each variable the
    detector that its measurement sets off."""
    factors = [Factor(0, (0, 0, 0), (0j, 0j, 0j, 0j), 0, 0, 0) for _ in range(0)]
    due = [-1 for _ in range(geo.n_cycles + 1)]
    shot.flips[:] = 0
    shot.latest[:] = -1
    first = 0
    while first < len(faults):
        turn, block, last = faults[first, 0], program.blocks[faults[first, 1]], first + 1
        while (
            last < len(faults)
            and faults[last, 0] == turn
            and program.blocks[faults[last, 1]] == block
        ):
            last += 1
        vertices, extra = _carried(program, block, faults[first:last], shot.frame)
        if len(vertices):
            _faulty_measurement(geo, program, shot, turn, block, vertices, extra, factors, due)
        _apply_frame(geo, program, shot, turn, block, factors, due)
        first = last
    return factors, due


@jit
def _carried(
    program: Program, block: int, faults: Ints, frame: Ints
) -> tuple[list[int], list[NDArray[np.float64]]]:
    """Carry a block's faults to its end, in `frame`. Returns the vertices that gain a phase, and
    its angle at each, by the ancilla's bit (8) and the bits on the vertex's edges (1, 2, 4)."""
    vertices, extra = [0 for _ in range(0)], [np.zeros(16) for _ in range(0)]
    k = 0
    for op in range(faults[0, 1], program.first_operation[block + 1]):
        kind, a, b = program.kinds[op], program.qubits[op, 0], program.qubits[op, 1]
        if kind == CX:
            frame[a], frame[b] = frame[a] ^ frame[b] & Z, frame[b] ^ frame[a] & X
        elif kind == CZ:
            frame[a], frame[b] = frame[a] ^ Z * (frame[b] & X), frame[b] ^ Z * (frame[a] & X)
        elif kind == PHASE and (frame[a] ^ (0 if b == NO_QUBIT else frame[b])) & X:
            if program.vertices[op] not in vertices:
                vertices.append(program.vertices[op])
                extra.append(np.zeros(16))
            angles = extra[vertices.index(program.vertices[op])]
            for bits in range(16):
                angles[bits] -= 2 * program.angles[op] * (popcount(bits & program.parities[op]) & 1)
        elif k < len(faults) and faults[k, 1] == op:
            frame[a] ^= faults[k, 2] & (X | Z)
            if b != NO_QUBIT:
                frame[b] ^= faults[k, 2] >> 2
            k += 1
    return vertices, extra


@jit
def _next_detector(program: Program, stabilizer: int, turn: int, block: int) -> int:
    """That of the first measurement of a stabilizer after a block."""
    layer = turn + int(program.block_of[stabilizer] <= block)
    return layer * len(program.block_of) + stabilizer


@jit
def _variables(
    geo: Geometry, program: Program, shot: Shot, vertex: int, turn: int, block: int, due: list[int]
) -> tuple[int, int, int]:
    """Those of a vertex's plaquettes just after a block: new ones after a clean measurement."""
    around = geo.vertex_plaquettes[vertex]
    for p in around:
        if p == geo.n_measured:
            shot.latest[p] = geo.n_cycles
            continue
        detector = _next_detector(program, len(geo.vertex_edges) + p, turn, block)
        if shot.latest[p] < 0 or due[shot.latest[p]] != detector:
            shot.latest[p] = len(due)
            due.append(detector)
    return shot.latest[around[0]], shot.latest[around[1]], shot.latest[around[2]]


@jit
def _bits_at(geo: Geometry, flips: Bits, vertex: int) -> int:
    """Bit k is that of the vertex's edge k."""
    bits = 0
    for k, e in enumerate(geo.vertex_edges[vertex]):
        if flips[e]:
            bits |= 1 << k
    return bits


@jit
def _faulty_measurement(
    geo: Geometry,
    program: Program,
    shot: Shot,
    turn: int,
    block: int,
    vertices: list[int],
    extra: list[NDArray[np.float64]],
    factors: list[Factor],
    due: list[int],
) -> None:
    """Add the factors of the ratio, and then those of E_0. The plaquette's variable lives on."""
    p, width = program.stabilizers[block] - len(geo.vertex_edges), len(program.block_of)
    detector = turn * width + program.stabilizers[block]
    afterwards = []
    for k, v in enumerate(vertices):
        variables = _variables(geo, program, shot, v, turn, block - 1, due)
        ring = 0b111 ^ 1 << (geo.vertex_plaquettes[v] == p).argmax()
        bits = ON_EDGES[:CHARGED] ^ _bits_at(geo, shot.flips, v)  # of x ⊕ y
        a = np.exp(1j * (extra[k][bits ^ ring | WITH_ANCILLA] - extra[k][bits]))
        factors.append(
            Factor(v, variables, (a[0], a[1], a[2], a[3]), shot.latest[p], len(vertices), detector)
        )
        a = np.exp(1j * extra[k][bits])
        afterwards.append(Factor(v, variables, (a[0], a[1], a[2], a[3]), MULTIPLY, 1, 0))
    factors.extend(afterwards)
    due[shot.latest[p]] = detector + width


@jit
def _apply_frame(
    geo: Geometry,
    program: Program,
    shot: Shot,
    turn: int,
    block: int,
    factors: list[Factor],
    due: list[int],
) -> None:
    """Record the Pauli operators at the end of a block, add their dressing, and clear the frame."""
    n_edges, n_vertices = len(geo.edge_vertices), len(geo.vertex_edges)
    width = len(program.block_of)
    if program.stabilizers[block] != WAITING:
        ancilla = n_edges + program.stabilizers[block]
        if shot.frame[ancilla] & Z:  # a wrong result
            shot.detectors[turn * width + program.stabilizers[block]] ^= 1
            shot.detectors[(turn + 1) * width + program.stabilizers[block]] ^= 1
        shot.frame[ancilla] = 0
    flipped, touched = [0 for _ in range(0)], [0 for _ in range(0)]
    for op in range(program.first_operation[block], program.first_operation[block + 1]):
        for side in range(2):
            e = program.qubits[op, side]
            if e == NO_QUBIT or not shot.frame[e]:
                continue
            if shot.frame[e] & Z:
                shot.errors[1, turn, e] ^= 1
                for p in geo.edge_plaquettes[e]:
                    if p < geo.n_measured:
                        shot.detectors[_next_detector(program, n_vertices + p, turn, block)] ^= 1
            if shot.frame[e] & X:
                shot.errors[0, turn, e] ^= 1
                flipped.append(e)
                for v in geo.edge_vertices[e]:
                    shot.detectors[_next_detector(program, v, turn, block)] ^= 1
                    if v not in touched:
                        touched.append(v)
            shot.frame[e] = 0
    for v in touched:
        errors, bits = 0, _bits_at(geo, shot.flips, v)
        for k in range(3):
            errors |= int(geo.vertex_edges[v, k] in flipped) << k
        a, y = geo.dressing[v, errors], bits & 0b011 | CHARGED * (popcount(bits) & 1)
        if not (a == a[0]).all():  # in the toric code, σˣ leaves nothing
            variables = _variables(geo, program, shot, v, turn, block, due)
            factors.append(
                Factor(v, variables, (a[y], a[y ^ 1], a[y ^ 2], a[y ^ 3]), MULTIPLY, 1, 0)
            )
    for e in flipped:
        shot.flips[e] ^= 1
