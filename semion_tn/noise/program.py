"""One round of measurements, with the sites at which a fault may occur, as arrays for kernels.

A *program* is a list of *operations*: the gates that matter to a fault, and after each gate the
*site* at which it may fail. They are grouped into *blocks*. Each stabilizer has a block that
measures it. Before that comes a block that only waits, with the idle time of the qubits that are
about to be used. The round ends with each qubit's remaining idle time::

    block        0           1                                           2           3
    stabilizer   WAITING     0                                           WAITING     2
    operations   IDLE IDLE   RESET CZ GATE CZ GATE CZ GATE MEASUREMENT   IDLE IDLE   RESET ...

In the circuit many blocks run at once, layer by layer. The program lists them one after another.
That has the same effect, faults and all, as long as each qubit meets the blocks in that order.

The one exception is a leg that two blocks of the adaptive circuit share. Block A comes first in
the list, but block B may use the leg first in time::

    in time       B's gate, FIRST, BETWEEN, A's gate, SECOND
    in the list   MARK, A's gate, SECOND, ..., B's gate, FIRST, BETWEEN

The capitals are sites, but for the MARK. A σˣ at FIRST or BETWEEN should pass through A's gate, and
in the list it comes too late. A σˣ at SECOND should miss B's gate, and comes too early. So each has
two *echoes*, which are further σˣ on that leg. The former has them at MARK and SECOND, on both
sides of A's gate. The latter has one at SECOND, which cancels it, and one at FIRST.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from semion_tn.circuits.adaptive import mismatches
from semion_tn.circuits.gates import Gate, Step, Wires, qubits_of
from semion_tn.circuits.schedule import Block, depth_of, one_round
from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.ownership import kept_by_owner

# A Pauli operator on one qubit is two bits. That on an operation's second qubit is two bits higher.
X = 0b01
Z = 0b10
Y = X | Z
SECOND_QUBIT_SHIFT = 2

# The kinds of operation. First come those that cannot fail.
CX = 0
CZ = 1
PHASE = 2  # e^(i·angle) where the parity of its one or two qubits is odd
MARK = 3  # nothing but a place for an echo
# From GATE on, they are sites.
GATE = 4  # just after a two-qubit gate
IDLE = 5  # a qubit waits for one or more layers
SPARE = 6  # an ancilla waits before it is reset, which does no harm
RESET = 7
MEASUREMENT = 8

# [kind]: the first, and one past the last, of the Pauli operators that may occur there.
PAULIS = np.zeros((MEASUREMENT + 1, 2), np.int64)
PAULIS[GATE] = (1, 16)
PAULIS[[IDLE, SPARE]] = (1, 4)
PAULIS[[RESET, MEASUREMENT]] = (Z, Z + 1)  # an ancilla is reset and measured in the ± basis

NO_QUBIT = -1  # the second qubit of an operation on one
NONE = -1  # in place of a vertex or an operation
WAITING = -1  # the stabilizer of a block that measures nothing
WITH_ANCILLA = 0b1000  # the ancilla's bit in a parity; bits 0 to 2 are the edges of a vertex


class Program(NamedTuple):
    """One round, as arrays. Qubit e is edge e, and qubit n_edges + i is stabilizer i's ancilla.

    A PHASE reads the parity of its qubits. In terms of the bits at the start of its block, that is
    a parity of some edges of one vertex, and perhaps of the ancilla.
    """

    kinds: Ints  # [operation]: CX, CZ and so on
    qubits: Ints  # [operation, 2]
    angles: Floats  # [operation]: that of a PHASE, in radians
    vertices: Ints  # [operation]: the vertex whose edges a PHASE reads
    parities: Ints  # [operation]: a bit for each of those edges, and perhaps WITH_ANCILLA
    layers: Ints  # [operation]: the first layer that a site is in
    repeats: Ints  # [operation]: for how many layers the site lasts
    conditions: Ints  # [operation]: the vertex whose result of 1 turns a PHASE round, or NONE
    echoes: Ints  # [operation, 2]: operations whose second qubit is the shared leg, or NONE
    blocks: Ints  # [operation]: the block that it is in
    first_operation: Ints  # [block], and one more entry for the end
    stabilizers: Ints  # [block]: the stabilizer that it measures, or WAITING
    block_of: Ints  # [stabilizer]: the block that measures it
    sites: Ints  # the operations that may fail
    mismatches: Floats  # `adaptive.mismatches`; it has no rows unless the program `feeds_forward`


def feeds_forward(program: Program) -> bool:
    """Whether gates depend on the results of the Q_v, as in the semion code's adaptive circuit.

    The toric code's adaptive circuit has no such gates.

    >>> code = SemionCode("2x2")
    >>> feeds_forward(program_of(code, "fixed")), feeds_forward(program_of(code, "adaptive"))
    (False, True)
    """
    return len(program.mismatches) > 0


@kept_by_owner
def bare_program(lattice: Lattice) -> Program:
    """A round with no gates: each qubit waits once, and then each stabilizer is measured."""
    blocks = []
    for edge in range(lattice.n_edges):
        blocks.append(_ProgramBlock(WAITING, [_Operation(IDLE, (edge,))]))
    for stabilizer in range(lattice.n_vertices + len(lattice.measured)):
        ancilla = lattice.n_edges + stabilizer
        blocks.append(_ProgramBlock(stabilizer, [_Operation(MEASUREMENT, (ancilla,))]))
    return _as_arrays(blocks)


@kept_by_owner
def program_of(code: SemionCode, circuit: str = "fixed", wait: int = 0) -> Program:
    """One round of `memory_circuit`.

    Args:
        circuit: "fixed" or "adaptive".
        wait: for the adaptive circuit, the layers that a result takes to reach the gates.
    """
    schedule = one_round(code, circuit, wait)
    program = _as_arrays(_BlockWriter(code.lattice, schedule).all_blocks())
    if circuit == "adaptive":
        wrong_angles = mismatches(code)
        if wrong_angles.any():
            return program._replace(mismatches=wrong_angles)
    return program


class _Role(Enum):
    """An operation's place on a leg that is used out of order. The module's picture shows them."""

    MARK = auto()
    FIRST = auto()
    BETWEEN = auto()
    SECOND = auto()


class _Operation(NamedTuple):
    """One entry of each of the arrays of a `Program` that are indexed by the operation."""

    kind: int
    qubits: tuple[int, ...]
    angle: float = 0.0
    vertex: int = 0
    parity: int = 0
    layer: int = 0
    repeats: int = 1
    condition: int = NONE
    role: _Role | None = None  # on its last qubit


class _ProgramBlock(NamedTuple):
    """The operations that measure one stabilizer, or that are only WAITING."""

    stabilizer: int
    operations: list[_Operation]


class _BlockWriter:
    """Turns a schedule into a program's blocks, and fills each gap in it with idle time."""

    def __init__(self, lattice: Lattice, schedule: list[Block]) -> None:
        self._lattice = lattice
        self._schedule = schedule
        self._overtaken = _overtaken_gates(schedule)
        # [qubit]: the first layer that the operations written so far do not account for.
        self._free_from = [0] * (lattice.n_edges + len(schedule))

    def all_blocks(self) -> list[_ProgramBlock]:
        """The blocks of the whole round, in order."""
        blocks = []
        for block in self._schedule:
            blocks += self._waiting_and_measuring(block)
        end = depth_of(self._schedule)
        for qubit, start in enumerate(self._free_from):
            kind = IDLE if qubit < self._lattice.n_edges else SPARE
            blocks.append(_ProgramBlock(WAITING, _idle(kind, qubit, start, end)))
        return blocks

    def _waiting_and_measuring(self, block: Block) -> list[_ProgramBlock]:
        """The two blocks of the program that stand for one block of the schedule."""
        waiting: list[_Operation] = []
        measuring: list[_Operation] = []
        wires = Wires()
        already_used = set()
        for step, layer in zip(block.steps, block.layers, strict=True):
            qubits = qubits_of(step)
            leg = qubits[-1]  # if the step is on a leg at all
            role = self._role_on(leg, layer)
            for qubit in qubits:
                idle = self._idle_before(step, qubit, layer)
                if qubit in already_used:
                    measuring += idle
                else:
                    waiting += idle
                already_used.add(qubit)
                self._free_from[qubit] = max(self._free_from[qubit], layer + 1)
            if role is _Role.SECOND:
                measuring.append(_Operation(MARK, qubits, role=_Role.MARK))
            measuring += self._gates_of(step, block.stabilizer, wires)
            measuring.append(_Operation(_kind_of_site(step), qubits, layer=layer, role=role))
            if role is _Role.FIRST:
                # The other block's gate on this leg comes later, so `max` has kept its layer.
                layer_of_second = self._free_from[leg] - 1
                measuring += _idle(IDLE, leg, layer + 1, layer_of_second, _Role.BETWEEN)
        return [_ProgramBlock(WAITING, waiting), _ProgramBlock(block.stabilizer, measuring)]

    def _role_on(self, qubit: int, layer: int) -> _Role | None:
        """The role of the site after a gate, or None if the qubit meets its gates in order."""
        if (qubit, layer) in self._overtaken:
            return _Role.SECOND
        if layer < self._free_from[qubit]:
            return _Role.FIRST
        return None

    def _idle_before(self, step: Step, qubit: int, layer: int) -> list[_Operation]:
        """A qubit's wait for a step. It ends early if another block's gate gets there first."""
        kind = SPARE if _kind_of_site(step) == RESET else IDLE
        stop = self._overtaken.get((qubit, layer), layer)
        return _idle(kind, qubit, self._free_from[qubit], stop)

    def _gates_of(self, step: Step, stabilizer: int, wires: Wires) -> list[_Operation]:
        """A step's gates, but for those that leave a fault as it is. It moves `wires` on."""
        operations = []
        for gate in step:
            if gate.name in ("PHASE", "ZZ"):
                operations.append(_phase(self._lattice, stabilizer, gate, wires))
            elif gate.name == "CX":
                operations.append(_Operation(CX, gate.qubits))
            elif gate.name == "CZ":
                operations.append(_Operation(CZ, gate.qubits))
            wires.apply(gate)
        return operations


def _overtaken_gates(schedule: list[Block]) -> dict[tuple[int, int], int]:
    """For each gate that a later block overtakes, as (qubit, layer), the other gate's layer."""
    overtaken = {}
    latest_layer: dict[int, int] = {}  # by the qubit
    for block in schedule:
        for step, layer in zip(block.steps, block.layers, strict=True):
            for qubit in qubits_of(step):
                latest = latest_layer.get(qubit, layer)
                if layer < latest:
                    overtaken[qubit, latest] = layer
                else:
                    latest_layer[qubit] = layer
    return overtaken


def _kind_of_site(step: Step) -> int:
    """The kind of the site at which a step may fail."""
    if step[0].name == "RX":
        return RESET
    if step[0].name == "MX":
        return MEASUREMENT
    return GATE


def _idle(
    kind: int, qubit: int, start: int, stop: int, role: _Role | None = None
) -> list[_Operation]:
    """One site for the layers from `start` to just before `stop`, or none if there are none."""
    if stop <= start:
        return []
    return [_Operation(kind, (qubit,), layer=start, repeats=stop - start, role=role)]


def _phase(lattice: Lattice, stabilizer: int, gate: Gate, wires: Wires) -> _Operation:
    """A phase gate of a B_p, in terms of the bits that the qubits held at the start of its block.

    Those bits are of some edges at one corner, perhaps of the block's ancilla, and perhaps of one
    Q_v's ancilla, which holds that vertex's result.
    """
    inputs = wires.parity(gate.qubits).inputs
    edges = {qubit for qubit in inputs if qubit < lattice.n_edges}
    corners = lattice.corners[lattice.measured[stabilizer - lattice.n_vertices]]
    vertex = next(v for v in corners if edges <= set(lattice.vertex_edges[v]))

    parity = 0
    for k, edge in enumerate(lattice.vertex_edges[vertex]):
        if edge in edges:
            parity |= 1 << k
    ancilla = lattice.n_edges + stabilizer
    if ancilla in inputs:
        parity |= WITH_ANCILLA

    condition = NONE
    results = inputs - edges - {ancilla}
    if results:
        (result,) = results
        condition = result - lattice.n_edges

    angle = np.pi * gate.value  # a gate's value is in half turns
    return _Operation(
        PHASE, gate.qubits, angle=angle, vertex=vertex, parity=parity, condition=condition
    )


def _as_arrays(blocks: list[_ProgramBlock]) -> Program:
    """The program with these blocks, and with no mismatches."""
    operations = []
    for block in blocks:
        operations += block.operations
    kinds = np.array([operation.kind for operation in operations])
    sizes = [len(block.operations) for block in blocks]
    stabilizers = np.array([block.stabilizer for block in blocks])

    measuring_blocks = np.flatnonzero(stabilizers != WAITING)
    block_of = np.empty_like(measuring_blocks)
    block_of[stabilizers[measuring_blocks]] = measuring_blocks

    return Program(
        kinds=kinds,
        qubits=np.array([_two_qubits(operation) for operation in operations]),
        angles=np.array([operation.angle for operation in operations]),
        vertices=np.array([operation.vertex for operation in operations]),
        parities=np.array([operation.parity for operation in operations]),
        layers=np.array([operation.layer for operation in operations]),
        repeats=np.array([operation.repeats for operation in operations]),
        conditions=np.array([operation.condition for operation in operations]),
        echoes=_echoes(operations),
        blocks=np.repeat(np.arange(len(blocks)), sizes),
        first_operation=np.cumsum([0, *sizes]),
        stabilizers=stabilizers,
        block_of=block_of,
        sites=np.flatnonzero(kinds >= GATE),
        mismatches=np.zeros((0, 8)),
    )


def _two_qubits(operation: _Operation) -> tuple[int, ...]:
    """An operation's qubits, with NO_QUBIT for the second if it has only one."""
    if len(operation.qubits) == 1:
        return (operation.qubits[0], NO_QUBIT)
    return operation.qubits


def _echoes(operations: list[_Operation]) -> Ints:
    """[operation, 2]: where a σˣ on a leg that is used out of order has its echoes, or NONE."""
    echoes = np.full((len(operations), 2), NONE)
    latest: dict[tuple[int, _Role], int] = {}  # the latest operation with each leg and role
    for index, operation in enumerate(operations):
        if operation.role is None:
            continue
        leg = operation.qubits[-1]
        latest[leg, operation.role] = index
        if operation.role in (_Role.FIRST, _Role.BETWEEN):
            second = latest[leg, _Role.SECOND]
            echoes[index] = (latest[leg, _Role.MARK], second)
            echoes[second] = (second, latest[leg, _Role.FIRST])
    return echoes
