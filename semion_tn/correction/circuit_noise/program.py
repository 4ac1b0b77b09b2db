"""One round of the measuring circuit, as arrays for compiled loops.

It is a list of blocks, each of which measures one stabilizer. Before each comes a block that only
waits, with the idle time of the qubits that it is about to use.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from semion_tn.arrays import Floats, Ints
from semion_tn.circuits.gates import TWO_QUBIT, Gate, Wires, qubits_of
from semion_tn.circuits.schedule import IDLE_SHARE, Block, depth_of, one_round
from semion_tn.code.semion import SemionCode

# The kinds of operation. Those from FAULT_2 on are the sites at which a fault may occur.
CX, CZ, PHASE, FAULT_2, FAULT_1, FAULT_Z = range(6)
NO_QUBIT = -1
WAITING = -1  # the stabilizer of a block that measures nothing
WITH_ANCILLA = 0b1000  # in a parity; bits 0 to 2 are the edges of a vertex


class Program(NamedTuple):
    """A PHASE is e^(i·angle) on an odd parity of its qubits. In terms of the bits at the start of
    its block, that parity is one of the edges of one vertex, and perhaps the ancilla."""

    kinds: Ints  # [operation]
    qubits: Ints  # [operation, 2]
    angles: Floats
    vertices: Ints
    parities: Ints
    idle_layers: Ints  # [operation]: for how many layers of waiting a FAULT_1 stands
    blocks: Ints  # [operation]
    first_operation: Ints  # [block], and one more
    stabilizers: Ints  # [block]
    block_of: Ints  # [stabilizer]
    sites: Ints  # the operations that may fail


Operation = tuple[int, tuple[int, ...], float, int, int, int]


@lru_cache(maxsize=8)
def program_of(code: SemionCode) -> Program:
    """The round of `memory_circuit`."""
    schedule, n_edges = one_round(code), code.lattice.n_edges
    free_from = [0] * (n_edges + len(schedule))
    blocks: list[tuple[int, list[Operation]]] = []
    for block in schedule:
        waiting, measuring = _operations(code, block, free_from)
        blocks += [(WAITING, waiting), (block.stabilizer, measuring)]
    end = depth_of(schedule)
    blocks += [(WAITING, _idle(e, end - free_from[e])) for e in range(n_edges)]
    kinds, qubits, angles, vertices, parities, idle = zip(
        *(op for _, own in blocks for op in own), strict=True
    )
    sizes, stabilizers = [len(own) for _, own in blocks], np.array([index for index, _ in blocks])
    return Program(
        np.array(kinds),
        np.array([(*own, NO_QUBIT)[:2] for own in qubits]),
        np.array(angles, float),
        np.array(vertices),
        np.array(parities),
        np.array(idle),
        np.repeat(np.arange(len(blocks)), sizes),
        np.cumsum([0, *sizes]),
        stabilizers,
        np.argsort(stabilizers, kind="stable")[-len(schedule) :].copy(),
        np.flatnonzero(np.array(kinds) >= FAULT_2),
    )


def _operations(
    code: SemionCode, block: Block, free_from: list[int]
) -> tuple[list[Operation], list[Operation]]:
    """Those of the waiting block and of the measuring one. It moves `free_from` on."""
    waiting: list[Operation] = []
    measuring: list[Operation] = []
    wires, used = Wires(), set()
    for step, layer in zip(block.steps, block.layers, strict=True):
        for q in qubits_of(step):
            if step[0].name != "RX":  # a reset forgets what came before
                (measuring if q in used else waiting).extend(_idle(q, layer - free_from[q]))
            free_from[q] = layer + 1
            used.add(q)
        for gate in step:
            if gate.name in ("PHASE", "ZZ"):
                measuring.append(_phase(code, block, gate, wires))
            elif gate.name in ("CX", "CZ"):
                measuring.append(_plain(CX if gate.name == "CX" else CZ, gate.qubits))
            wires.apply(gate)
        is_pair = any(gate.name in TWO_QUBIT for gate in step)
        measuring.append(_plain(FAULT_2 if is_pair else FAULT_Z, qubits_of(step)))
    return waiting, measuring


def _plain(kind: int, qubits: tuple[int, ...]) -> Operation:
    return kind, qubits, 0.0, 0, 0, 0


def _idle(qubit: int, layers: int) -> list[Operation]:
    return [(FAULT_1, (qubit,), 0.0, 0, 0, layers)] if layers else []


def _phase(code: SemionCode, block: Block, gate: Gate, wires: Wires) -> Operation:
    lattice, read = code.lattice, wires.parity(gate.qubits).inputs
    edges = {q for q in read if q < lattice.n_edges}
    corners = lattice.corners[block.stabilizer - lattice.n_vertices]
    vertex = next(v for v in corners if edges <= set(lattice.vertex_edges[v]))
    parity = sum(1 << k for k, e in enumerate(lattice.vertex_edges[vertex]) if e in edges)
    return (
        PHASE,
        gate.qubits,
        np.pi * gate.value,
        vertex,
        parity | WITH_ANCILLA * (read != edges),
        0,
    )


def site_probabilities(program: Program, p: float) -> Floats:
    """The chance of a fault at each site. Several layers of depolarizing are exactly one."""
    layers = program.idle_layers[program.sites]
    return np.where(layers, 3 / 4 * (1 - (1 - 4 / 3 * IDLE_SHARE * p) ** layers), p)
