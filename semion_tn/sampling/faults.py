"""From a shot's faults to its classical results, and to the list of what they do to F.

Faults are carried to the end of their block as Pauli operators. A σˣ that passes a phase gate turns
its angle round. So a faulty measurement of G = −B_p is the clean one with a few more phases, E_0 or
E_1 by the ancilla's bit: (E_0 ± G E_1)/2 = E_0 (1 ± ratio·G)/2. Those phases are local, and so is
the dressing that the σˣ then leave.

The adaptive circuit gains such phases too at a *stale* vertex: one whose result is not its charge,
because it was wrong or a σˣ has come since. That is just where the next detector is already set.

A *variable* is the bit h_p of one plaquette, from when something first reads it to the next clean
measurement of B_p. The first variables are the homology bits, and the next is the ground's h,
which is always 0.
"""

import cmath
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from semion_tn.noise.program import (
    CX,
    CZ,
    GATE,
    NO_QUBIT,
    NONE,
    PHASE,
    WAITING,
    WITH_ANCILLA,
    Program,
    X,
    Z,
)
from semion_tn.sampling.geometry import CHARGED, Geometry
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit, jit_inline, popcount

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
    faults, n_blocks = _with_echoes(program, faults), len(program.stabilizers)
    # The blocks to visit, as round·n_blocks + block: a heap, which in order it already is.
    visits = [turn * n_blocks + program.blocks[op] for turn, op, _ in faults]
    first, latest = 0, -1
    while visits:
        visit = heappop(visits)
        if visit == latest:
            continue
        latest, turn, block, last = visit, visit // n_blocks, visit % n_blocks, first
        while (
            last < len(faults)
            and faults[last, 0] * n_blocks + program.blocks[faults[last, 1]] == visit
        ):
            last += 1
        vertices, extra = _carried(geo, program, shot, turn, block, faults[first:last])
        if len(program.mismatches) and program.stabilizers[block] >= len(geo.vertex_edges):
            _add_mismatches(geo, program, shot, turn, block, vertices, extra)
        if len(vertices):
            _faulty_measurement(geo, program, shot, turn, block, vertices, extra, factors, due)
        if last > first:
            changed = _apply_frame(geo, program, shot, turn, block, factors, due)
            if len(program.mismatches):
                _visit_if_stale(geo, program, shot, turn, block, changed, visits)
        first = last
    return factors, due


@jit
def _with_echoes(program: Program, faults: Ints) -> Ints:
    """The faults and the echoes of their σˣ on shared legs, in order."""
    more = [(0, 0, 0) for _ in range(0)]
    for turn, op, pauli in faults:
        if program.echoes[op, 0] != NONE and pauli & (X << 2 if program.kinds[op] == GATE else X):
            more.extend([(turn, program.echoes[op, k], X << 2) for k in range(2)])
    if not more:
        return faults
    merged = np.empty((len(faults) + len(more), 3), np.int64)
    size = len(faults)
    merged[:size] = faults
    for turn, op, pauli in more:  # each belongs near the end, or near the one before it
        k = size
        while k and (merged[k - 1, 0], merged[k - 1, 1]) > (turn, op):
            merged[k] = merged[k - 1]
            k -= 1
        merged[k, 0], merged[k, 1], merged[k, 2] = turn, op, pauli
        size += 1
    return merged


@jit_inline
def _is_stale(program: Program, shot: Shot, turn: int, vertex: int) -> int:
    """1 if the vertex's result of this round is not its charge now."""
    return shot.detectors[(turn + 1) * len(program.block_of) + vertex]


@jit
def _visit_if_stale(
    geo: Geometry,
    program: Program,
    shot: Shot,
    turn: int,
    block: int,
    vertices: list[int],
    visits: list[int],
) -> None:
    """Add the blocks still to come in this round that use a stale result of these vertices."""
    for v in vertices:
        for p in geo.vertex_plaquettes[v]:
            if p < geo.n_measured and _is_stale(program, shot, turn, v):
                later = program.block_of[len(geo.vertex_edges) + p]
                if later > block:
                    heappush(visits, turn * len(program.stabilizers) + later)


@jit
def _angles_at(vertex: int, vertices: list[int], extra: list[Floats]) -> Floats:
    """A vertex's entry of `extra`, which is added if it is new."""
    if vertex not in vertices:
        vertices.append(vertex)
        extra.append(np.zeros(16))
    return extra[vertices.index(vertex)]


@jit
def _add_mismatches(
    geo: Geometry,
    program: Program,
    shot: Shot,
    turn: int,
    block: int,
    vertices: list[int],
    extra: list[Floats],
) -> None:
    """Add what the adaptive gates give too much at each stale corner, if the ancilla is 1."""
    p = program.stabilizers[block] - len(geo.vertex_edges)
    for v in geo.corners[geo.first_corner[p] : geo.first_corner[p + 1]]:
        if _is_stale(program, shot, turn, v):
            angles, k = _angles_at(v, vertices, extra), (geo.vertex_plaquettes[v] == p).argmax()
            for bits in range(8):
                angles[WITH_ANCILLA | bits] += program.mismatches[k, bits]


@jit
def _carried(
    geo: Geometry, program: Program, shot: Shot, turn: int, block: int, faults: Ints
) -> tuple[list[int], list[Floats]]:
    """Carry a block's faults to its end, in the frame. Returns the vertices that gain a phase, and
    its angle at each, by the ancilla's bit (8) and the bits on the vertex's edges (1, 2, 4)."""
    vertices, extra = [0 for _ in range(0)], [np.zeros(16) for _ in range(0)]
    frame, k, end = shot.frame, 0, program.first_operation[block + 1]
    for op in range(faults[0, 1] if len(faults) else end, end):
        kind, a, b = program.kinds[op], program.qubits[op, 0], program.qubits[op, 1]
        if kind == CX:
            frame[a], frame[b] = frame[a] ^ frame[b] & Z, frame[b] ^ frame[a] & X
        elif kind == CZ:
            frame[a], frame[b] = frame[a] ^ Z * (frame[b] & X), frame[b] ^ Z * (frame[a] & X)
        elif kind == PHASE and (frame[a] ^ (0 if b == NO_QUBIT else frame[b])) & X:
            angle, v = program.angles[op], program.conditions[op]
            if v != NONE:
                charge = popcount(_bits_at(geo, shot.flips, v)) & 1
                angle *= 1 - 2 * (charge ^ _is_stale(program, shot, turn, v))
            angles = _angles_at(program.vertices[op], vertices, extra)
            for bits in range(16):
                angles[bits] -= 2 * angle * (popcount(bits & program.parities[op]) & 1)
        while k < len(faults) and faults[k, 1] == op:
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
def _by_cycle(angles: Floats, x: int) -> tuple[complex, complex, complex, complex]:
    """The phases of a vertex's angles at x ⊕ y, for each y, as the values of a `Factor`."""
    a, b, c, d = angles[x], angles[x ^ 0b101], angles[x ^ 0b110], angles[x ^ 0b011]
    return cmath.rect(1.0, a), cmath.rect(1.0, b), cmath.rect(1.0, c), cmath.rect(1.0, d)


@jit
def _faulty_measurement(
    geo: Geometry,
    program: Program,
    shot: Shot,
    turn: int,
    block: int,
    vertices: list[int],
    extra: list[Floats],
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
        x, angles = _bits_at(geo, shot.flips, v), extra[k]
        plain = _by_cycle(angles, x)
        ratio = _by_cycle(angles, x ^ ring | WITH_ANCILLA)
        if plain != (1 + 0j, 1 + 0j, 1 + 0j, 1 + 0j) or not len(
            program.mismatches
        ):  # a stale corner leaves E_0 alone
            ratio = (
                ratio[0] / plain[0],
                ratio[1] / plain[1],
                ratio[2] / plain[2],
                ratio[3] / plain[3],
            )
            afterwards.append(Factor(v, variables, plain, MULTIPLY, 1, 0))
        factors.append(Factor(v, variables, ratio, shot.latest[p], len(vertices), detector))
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
) -> list[int]:
    """Record the Pauli operators at the end of a block, add their dressing, and clear the frame.

    Returns the vertices whose charge or result it may have changed.
    """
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
    if 0 <= program.stabilizers[block] < n_vertices:
        touched.append(program.stabilizers[block])
    return touched
