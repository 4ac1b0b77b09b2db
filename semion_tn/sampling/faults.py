"""From a shot's faults to its classical results, and to the list of what they do to F.

A block with no fault, and no stale result to use, measures its stabilizer cleanly and changes
nothing. So only the other blocks are *visited*, in the order of time. Each visit takes four steps:

1. Carry the block's faults to its end, which may give it extra phases (`frame`).
2. If it has extra phases, it is a faulty measurement: list that (`factors`).
3. Record the Pauli operators that are left, and list the dressing of their σˣ.
4. In the adaptive circuit, plan a visit to each later block that will use a stale result.

The faults are the rows (ROUND, OPERATION, PAULI) of an array, sorted by the first two.
"""

from heapq import heappop, heappush

import numpy as np

from semion_tn.noise.program import GATE, NONE, SECOND_QUBIT_SHIFT, Program, X
from semion_tn.sampling.factors import (
    Effects,
    add_dressing,
    add_faulty_measurement,
    has_feedback,
    no_effects,
)
from semion_tn.sampling.frame import (
    N_SETTINGS,
    OPERATION,
    PAULI,
    ROUND,
    ExtraPhases,
    Shot,
    Visit,
    add_mismatches,
    carry_faults,
    is_stale,
    record_frame,
)
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Ints
from semion_tn.support.jit import jit_inner, jit_lean
from semion_tn.support.kernel_lists import filled, no_ints

_X_ON_SECOND = X << SECOND_QUBIT_SHIFT  # a shared leg is always the second qubit of its gate


@jit_inner
def effects_of(
    geo: Geometry, program: Program, faults: Ints, detectors: Bits, errors: Bits
) -> Effects:
    """Fill in the classical part of a shot, and list what its faults do to F.

    Args:
        detectors: [detector], all 0. It gets those that the Pauli operators set off for certain.
        errors: [X or Z, round, edge], all 0. It gets the Pauli operators that the blocks leave.
    """
    n_edges = len(geo.edge_vertices)
    n_vertices = len(geo.vertex_edges)
    n_blocks = len(program.stabilizers)
    shot = Shot(
        detectors=detectors,
        errors=errors,
        flips=np.zeros(n_edges, np.uint8),
        frame=filled(n_edges + len(program.block_of), 0),
    )
    extra = ExtraPhases(vertices=no_ints(), angles=np.empty((n_vertices, N_SETTINGS), np.float64))
    effects = no_effects(geo.n_plaquettes, geo.n_cycles)
    faults = _with_echoes(program, faults)

    # The *time* of a visit is round·n_blocks + block. A sorted list is a heap already.
    times_of_faults = no_ints()
    planned = no_ints()
    for k in range(len(faults)):
        time = faults[k, ROUND] * n_blocks + program.blocks[faults[k, OPERATION]]
        times_of_faults.append(time)
        planned.append(time)

    previous_time = -1
    stop = 0  # the faults before this one have been dealt with
    while planned:
        time = heappop(planned)
        if time == previous_time:
            continue
        previous_time = time
        visit = Visit(round=time // n_blocks, block=time % n_blocks)
        stabilizer = program.stabilizers[visit.block]
        start = stop
        while stop < len(faults) and times_of_faults[stop] == time:
            stop += 1
        has_faults = stop > start

        extra.vertices.clear()
        if has_faults:
            carry_faults(geo, program, shot, visit, faults[start:stop], extra)
        if has_feedback(program) and stabilizer >= n_vertices:
            add_mismatches(geo, program, shot, visit.round, stabilizer - n_vertices, extra)
        if extra.vertices:
            add_faulty_measurement(geo, program, shot.flips, visit, extra, effects)
        if has_faults:
            flipped = record_frame(geo, program, shot, visit)
            may_be_stale = add_dressing(geo, program.block_of, shot, visit, flipped, effects)
            if has_feedback(program):
                if 0 <= stabilizer < n_vertices:  # the block's own result may be wrong
                    may_be_stale.append(stabilizer)
                _plan_visits(geo, program, detectors, visit, may_be_stale, planned)
    return effects


@jit_inner
def _plan_visits(
    geo: Geometry,
    program: Program,
    detectors: Bits,
    visit: Visit,
    vertices: list[int],
    planned: list[int],
) -> None:
    """Add to the heap `planned` this round's later blocks that use a stale one of `vertices`."""
    for v in vertices:
        if not is_stale(detectors, len(program.block_of), visit.round, v):
            continue
        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            if p == geo.n_measured:  # the ground has no block
                continue
            block = program.block_of[len(geo.vertex_edges) + p]
            if block > visit.block:
                heappush(planned, visit.round * len(program.stabilizers) + block)


@jit_inner
def _with_echoes(program: Program, faults: Ints) -> Ints:
    """The faults, and the echoes of their σˣ on shared legs, in order. See `noise.program`."""
    n_echoes = 0
    for k in range(len(faults)):
        if _has_echoes(program, faults[k, OPERATION], faults[k, PAULI]):
            n_echoes += 2
    merged = np.empty((len(faults) + n_echoes, 3), np.int64)
    size = 0
    for k in range(len(faults)):
        round_index = faults[k, ROUND]
        operation = faults[k, OPERATION]
        pauli = faults[k, PAULI]
        _insert_in_order(merged, size, round_index, operation, pauli)
        size += 1
        if _has_echoes(program, operation, pauli):
            for echo in program.echoes[operation]:
                _insert_in_order(merged, size, round_index, echo, _X_ON_SECOND)
                size += 1
    return merged


@jit_lean
def _has_echoes(program: Program, operation: int, pauli: int) -> bool:
    """Whether a fault has a σˣ on a leg that is used out of order."""
    if program.echoes[operation, 0] == NONE:
        return False
    x_on_leg = _X_ON_SECOND if program.kinds[operation] == GATE else X
    return (pauli & x_on_leg) != 0


@jit_lean
def _insert_in_order(faults: Ints, size: int, round_index: int, operation: int, pauli: int) -> None:
    """Add a fault to the sorted faults[:size], none of which is of a later round.

    It belongs near the end, so few rows have to move.
    """
    place = size
    while place > 0:
        if faults[place - 1, ROUND] < round_index or faults[place - 1, OPERATION] <= operation:
            break
        for column in range(3):
            faults[place, column] = faults[place - 1, column]
        place -= 1
    faults[place, ROUND] = round_index
    faults[place, OPERATION] = operation
    faults[place, PAULI] = pauli
