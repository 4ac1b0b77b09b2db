"""One round, with the sites at which a fault may occur, as arrays for compiled loops.

It is a list of blocks, each of which measures one stabilizer. Before each comes a block that only
waits, with the idle time of the qubits that it is about to use.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from semion_tn.circuits.adaptive import mismatches
from semion_tn.circuits.gates import Gate, Wires, qubits_of
from semion_tn.circuits.schedule import Block, depth_of, one_round
from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Floats, Ints

X, Z, Y = 1, 2, 3  # one-qubit Pauli operators; a second qubit's are two bits higher
# The kinds of operation. Those from GATE on are sites. SPARE is the idle time of an ancilla that is
# yet to be reset, which does no harm.
CX, CZ, PHASE, MARK, GATE, IDLE, SPARE, RESET, MEASUREMENT = range(9)
# For each kind, the first and one past the last of the Pauli operators that may occur there.
PAULIS = np.array([(0, 0)] * GATE + [(1, 16), (1, 4), (1, 4), (Z, Z + 1), (Z, Z + 1)])
NO_QUBIT = NONE = -1
WAITING = -1  # the stabilizer of a block that measures nothing
WITH_ANCILLA = 0b1000  # in a parity; bits 0 to 2 are the edges of a vertex


class Program(NamedTuple):
    """A PHASE is e^(i·angle) on an odd parity of its qubits. In terms of the bits at the start of
    its block, that parity is one of the edges of one vertex, and perhaps the ancilla.

    Where two blocks share a leg, the earlier block may use it later. A σˣ between their gates then
    comes too late in this list, and one after both too early. So each has two *echoes*: further σˣ
    on that leg, round the earlier block's gate, or in place of itself and after the other gate.
    """

    kinds: Ints  # [operation]
    qubits: Ints  # [operation, 2]
    angles: Floats
    vertices: Ints
    parities: Ints
    layers: Ints  # [operation]: the first that a site is in
    repeats: Ints  # [operation]: for how many layers it lasts
    conditions: Ints  # [operation]: the vertex whose result of 1 turns a PHASE round, or NONE
    echoes: Ints  # [operation, 2]: operations whose second qubit is that leg, or NONE
    blocks: Ints  # [operation]
    first_operation: Ints  # [block], and one more
    stabilizers: Ints  # [block]
    block_of: Ints  # [stabilizer]
    sites: Ints  # the operations that may fail
    mismatches: Floats  # those of the adaptive circuit, or none


class Operation(NamedTuple):
    """One entry of the first arrays of a `Program`."""

    kind: int
    qubits: tuple[int, ...]
    angle: float = 0.0
    vertex: int = 0
    parity: int = 0
    layer: int = 0
    repeats: int = 1
    condition: int = NONE
    role: str = ""  # on a leg that is used out of order: "first", "between", "mark" or "second"


@lru_cache(maxsize=8)
def bare_program(lattice: Lattice) -> Program:
    """Each qubit waits once, and then each stabilizer is measured, with no gates."""
    n, count = lattice.n_edges, lattice.n_vertices + len(lattice.measured)
    waiting = [(WAITING, [Operation(IDLE, (e,))]) for e in range(n)]
    return _packed(waiting + [(i, [Operation(MEASUREMENT, (n + i,))]) for i in range(count)])


@lru_cache(maxsize=8)
def program_of(code: SemionCode, circuit: str = "fixed", wait: int = 0) -> Program:
    """The round of `memory_circuit`."""
    schedule, n_edges = one_round(code, circuit, wait), code.lattice.n_edges
    free_from = [0] * (n_edges + len(schedule))
    blocks: list[tuple[int, list[Operation]]] = []
    overtaken = _overtaken(schedule)
    for block in schedule:
        waiting, measuring = _operations(code, block, free_from, overtaken)
        blocks += [(WAITING, waiting), (block.stabilizer, measuring)]
    end = depth_of(schedule)
    for q, start in enumerate(free_from):
        blocks.append((WAITING, _idle(IDLE if q < n_edges else SPARE, q, start, end)))
    program = _packed(blocks)
    uses_results = circuit == "adaptive" and mismatches(code).any()  # the toric code does not
    return program._replace(mismatches=mismatches(code)) if uses_results else program


def _overtaken(schedule: list[Block]) -> dict[tuple[int, int], int]:
    """For a (qubit, layer), the earlier layer in which the next block uses that qubit."""
    latest, found = dict[int, int](), {}
    for block in schedule:
        for step, layer in zip(block.steps, block.layers, strict=True):
            for q in qubits_of(step):
                if layer < latest.setdefault(q, layer):
                    found[q, latest[q]] = layer
                latest[q] = max(latest[q], layer)
    return found


def _echoes(operations: list[Operation]) -> Ints:
    echoes = np.full((len(operations), 2), NONE)
    places: dict[tuple[int, str], int] = {}
    for k, op in enumerate(operations):
        if op.role:
            places[leg := op.qubits[-1], op.role] = k
            if op.role in ("first", "between"):
                echoes[k] = places[leg, "mark"], places[leg, "second"]
                echoes[places[leg, "second"]] = places[leg, "second"], places[leg, "first"]
    return echoes


def _packed(blocks: list[tuple[int, list[Operation]]]) -> Program:
    operations = [op for _, own in blocks for op in own]
    kinds, qubits, angles, vertices, parities, layers, repeats, conditions, _ = zip(
        *operations, strict=True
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
        np.array(conditions),
        _echoes(operations),
        np.repeat(np.arange(len(blocks)), sizes),
        np.cumsum([0, *sizes]),
        stabilizers,
        np.argsort(stabilizers, kind="stable")[-stabilizers.max() - 1 :].copy(),
        np.flatnonzero(np.array(kinds) >= GATE),
        np.zeros((0, 8)),
    )


def _operations(
    code: SemionCode, block: Block, free_from: list[int], overtaken: dict[tuple[int, int], int]
) -> tuple[list[Operation], list[Operation]]:
    """Those of the waiting block and of the measuring one. It moves `free_from` on."""
    waiting: list[Operation] = []
    measuring: list[Operation] = []
    wires, used = Wires(), set()
    for step, layer in zip(block.steps, block.layers, strict=True):
        qubits = qubits_of(step)
        last = qubits[-1]  # which any leg is
        role = "second" if (last, layer) in overtaken else "first" * (layer < free_from[last])
        for q in qubits:
            kind, stop = SPARE if step[0].name == "RX" else IDLE, overtaken.get((q, layer), layer)
            (measuring if q in used else waiting).extend(_idle(kind, q, free_from[q], stop))
            free_from[q] = max(free_from[q], layer + 1)
            used.add(q)
        measuring += [Operation(MARK, qubits, role="mark")] * (role == "second")
        for gate in step:
            if gate.name in ("PHASE", "ZZ"):
                measuring.append(_phase(code, block, gate, wires))
            elif gate.name in ("CX", "CZ"):
                measuring.append(Operation(CX if gate.name == "CX" else CZ, gate.qubits))
            wires.apply(gate)
        site = {"RX": RESET, "MX": MEASUREMENT}.get(step[0].name, GATE)
        measuring.append(Operation(site, qubits, layer=layer, role=role))
        if role == "first":
            idle = _idle(IDLE, last, layer + 1, free_from[last] - 1)
            measuring += [op._replace(role="between") for op in idle]
    return waiting, measuring


def _idle(kind: int, qubit: int, start: int, stop: int) -> list[Operation]:
    return [Operation(kind, (qubit,), layer=start, repeats=stop - start)] * (stop > start)


def _phase(code: SemionCode, block: Block, gate: Gate, wires: Wires) -> Operation:
    lattice, read = code.lattice, wires.parity(gate.qubits).inputs
    edges = {q for q in read if q < lattice.n_edges}
    corners = lattice.corners[lattice.measured[block.stabilizer - lattice.n_vertices]]
    vertex = next(v for v in corners if edges <= set(lattice.vertex_edges[v]))
    parity = sum(1 << k for k, e in enumerate(lattice.vertex_edges[vertex]) if e in edges)
    ancilla = lattice.n_edges + block.stabilizer
    parity |= WITH_ANCILLA * (ancilla in read)
    (condition,) = [q - lattice.n_edges for q in read - edges - {ancilla}] or [NONE]
    return Operation(PHASE, gate.qubits, np.pi * gate.value, vertex, parity, condition=condition)
