"""One round, with the sites at which a fault may occur, as arrays for compiled loops.

It is a list of blocks, each of which measures one stabilizer. Before each comes a block that only
waits, with the idle time of the qubits that it is about to use.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from semion_tn.circuits.gates import Gate, Wires, qubits_of
from semion_tn.circuits.schedule import Block, depth_of, one_round
from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Floats, Ints

X, Z, Y = 1, 2, 3  # one-qubit Pauli operators; a second qubit's are two bits higher
# The kinds of operation. Those from GATE on are sites. SPARE is the idle time of an ancilla that is
# yet to be reset, which does no harm.
CX, CZ, PHASE, GATE, IDLE, SPARE, RESET, MEASUREMENT = range(8)
# For each kind, the first and one past the last of the Pauli operators that may occur there.
PAULIS = np.array([(0, 0)] * GATE + [(1, 16), (1, 4), (1, 4), (Z, Z + 1), (Z, Z + 1)])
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
    layers: Ints  # [operation]: the first that a site is in
    repeats: Ints  # [operation]: for how many layers it lasts
    blocks: Ints  # [operation]
    first_operation: Ints  # [block], and one more
    stabilizers: Ints  # [block]
    block_of: Ints  # [stabilizer]
    sites: Ints  # the operations that may fail


class Operation(NamedTuple):
    """One entry of the first arrays of a `Program`."""

    kind: int
    qubits: tuple[int, ...]
    angle: float = 0.0
    vertex: int = 0
    parity: int = 0
    layer: int = 0
    repeats: int = 1


@lru_cache(maxsize=8)
def bare_program(lattice: Lattice) -> Program:
    """Each qubit waits once, and then each stabilizer is measured, with no gates."""
    n, count = lattice.n_edges, lattice.n_vertices + len(lattice.measured)
    waiting = [(WAITING, [Operation(IDLE, (e,))]) for e in range(n)]
    return _packed(waiting + [(i, [Operation(MEASUREMENT, (n + i,))]) for i in range(count)])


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
    for q, start in enumerate(free_from):
        blocks.append((WAITING, _idle(IDLE if q < n_edges else SPARE, q, start, end)))
    return _packed(blocks)


def _packed(blocks: list[tuple[int, list[Operation]]]) -> Program:
    kinds, qubits, angles, vertices, parities, layers, repeats = zip(
        *(op for _, own in blocks for op in own), strict=True
    )
    sizes, stabilizers = [len(own) for _, own in blocks], np.array([index for index, _ in blocks])
    return Program(
        np.array(kinds),
        np.array([(*own, NO_QUBIT)[:2] for own in qubits]),
        np.array(angles),
        np.array(vertices),
        np.array(parities),
        np.array(layers),
        np.array(repeats),
        np.repeat(np.arange(len(blocks)), sizes),
        np.cumsum([0, *sizes]),
        stabilizers,
        np.argsort(stabilizers, kind="stable")[-stabilizers.max() - 1 :].copy(),
        np.flatnonzero(np.array(kinds) >= GATE),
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
            idle = _idle(SPARE if step[0].name == "RX" else IDLE, q, free_from[q], layer)
            (measuring if q in used else waiting).extend(idle)
            free_from[q] = layer + 1
            used.add(q)
        for gate in step:
            if gate.name in ("PHASE", "ZZ"):
                measuring.append(_phase(code, block, gate, wires))
            elif gate.name in ("CX", "CZ"):
                measuring.append(Operation(CX if gate.name == "CX" else CZ, gate.qubits))
            wires.apply(gate)
        site = {"RX": RESET, "MX": MEASUREMENT}.get(step[0].name, GATE)
        measuring.append(Operation(site, qubits_of(step), layer=layer))
    return waiting, measuring


def _idle(kind: int, qubit: int, start: int, stop: int) -> list[Operation]:
    return [Operation(kind, (qubit,), layer=start, repeats=stop - start)] * (stop > start)


def _phase(code: SemionCode, block: Block, gate: Gate, wires: Wires) -> Operation:
    lattice, read = code.lattice, wires.parity(gate.qubits).inputs
    edges = {q for q in read if q < lattice.n_edges}
    corners = lattice.corners[lattice.measured[block.stabilizer - lattice.n_vertices]]
    vertex = next(v for v in corners if edges <= set(lattice.vertex_edges[v]))
    parity = sum(1 << k for k, e in enumerate(lattice.vertex_edges[vertex]) if e in edges)
    parity |= WITH_ANCILLA * (read != edges)
    return Operation(PHASE, gate.qubits, np.pi * gate.value, vertex, parity)
