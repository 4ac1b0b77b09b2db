"""One round of measurements, in layers whose number does not grow with the lattice.

A round is a list of `Block`s, each of which measures one stabilizer with an ancilla of its own:

    qubits 0 … n_edges − 1      the edges
    qubit n_edges + i           the ancilla of code.stabilizers[i]

All the Q_v come first, and then the B_p. Within each kind the blocks are sorted by colours, such
that blocks of one colour can run side by side. A `Timetable` then puts each step as early as it can
be. `adaptive_schedule.py` orders the B_p of the adaptive circuit.
"""

from collections import defaultdict
from itertools import count

from semion_tn.circuits.adaptive_schedule import colour_of_four, plaquette_blocks
from semion_tn.circuits.gates import Block as Block
from semion_tn.circuits.gates import Step, Timetable, measured_by, qubits_of
from semion_tn.circuits.synthesis import controlled_stabilizer
from semion_tn.code.semion import SemionCode, require_corner_rule
from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import InputError, unknown, whole_number
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.progress import progress

CIRCUITS = ("fixed", "adaptive")
_LONGEST_WAIT = 10_000  # layers


def checked_circuit(circuit: str, wait: int) -> tuple[str, int]:
    """A user's choice of the circuit, and of the layers that feedback takes, if they are valid."""
    if circuit not in CIRCUITS:
        raise unknown("circuit", circuit, CIRCUITS)
    wait = whole_number("the wait", wait, least=0)
    if wait > 0 and circuit == "fixed":
        raise InputError("the fixed circuit has no feedback to wait for: use the adaptive one")
    if wait > _LONGEST_WAIT:
        raise InputError(f"the wait is {wait} layers: give at most {_LONGEST_WAIT}")
    return circuit, wait


def measuring_steps(code: SemionCode, index: int, ancilla: int) -> list[Step]:
    """Steps that measure `code.stabilizers[index]`. A result of 1 is a charge or a flux."""
    return measured_by(ancilla, controlled_stabilizer(code, index, ancilla))


@kept_by_owner
def one_round(code: SemionCode, circuit: str = "fixed", wait: int = 0) -> list[Block]:
    """The blocks of one round: all the Q_v, and then the B_p colour by colour.

    Each qubit meets the blocks in this order. So the layers act as the blocks would one after
    another, faults and all. Only a leg that two adaptive blocks share may meet the later first.

    Args:
        code: the model, which keeps the result.
        circuit: "fixed" or "adaptive".
        wait: the layers between a measurement and any gate that depends on it.
    """
    lattice = code.lattice
    timetable = Timetable(wait)
    vertices = range(lattice.n_vertices)
    blocks = _fixed_blocks(code, vertices, [vertex % 2 for vertex in vertices], timetable)
    if circuit == "fixed":
        plaquettes = range(lattice.n_vertices, len(code.stabilizers))
        blocks += _fixed_blocks(code, plaquettes, _preferred_plaquette_colours(lattice), timetable)
    else:
        require_corner_rule(code)
        blocks += plaquette_blocks(code, timetable)
    for block in blocks:
        _reset_just_in_time(block, ancilla=lattice.n_edges + block.stabilizer)
    return blocks


def depth_of(blocks: list[Block]) -> int:
    """The number of layers in a round."""
    return 1 + max(max(block.layers) for block in blocks)


def _fixed_blocks(
    code: SemionCode, stabilizers: range, preferred_colours: list[int], timetable: Timetable
) -> list[Block]:
    """Blocks without feedback for some stabilizers, added to the timetable colour by colour."""
    measurements = [
        measuring_steps(code, index, ancilla=code.lattice.n_edges + index)
        for index in progress(stabilizers, "circuits")
    ]
    blocks = []
    for k in _order_by_colour(measurements, preferred_colours):
        layers = [timetable.add(step) for step in measurements[k]]
        blocks.append(Block(stabilizers[k], measurements[k], layers))
    return blocks


def _reset_just_in_time(block: Block, ancilla: int) -> None:
    """Move a block's first step, its reset, to the layer before the ancilla's first gate."""
    on_ancilla = [k for k, step in enumerate(block.steps) if ancilla in qubits_of(step)]
    first_gate = on_ancilla[1]
    block.layers[0] = block.layers[first_gate] - 1


def _preferred_plaquette_colours(lattice: Lattice) -> list[int]:
    """A colour to try first for each measured plaquette.

    On a torus with even sides, two plaquettes of one such colour share no edge and no leg.
    """
    if lattice.shape is None:
        return [0] * len(lattice.measured)
    row_length = lattice.shape[0]
    return [colour_of_four(plaquette, row_length) for plaquette in lattice.measured]


def _order_by_colour(measurements: list[list[Step]], preferred_colours: list[int]) -> list[int]:
    """The indices of some measurements, sorted by colours such that two of one share no qubit.

    Each takes its preferred colour if that is free, and otherwise the lowest that is. It has a
    bounded number of neighbours, which bounds the colours, and so the depth.
    """
    colours_on_qubit: dict[int, set[int]] = defaultdict(set)
    colours = []
    for steps, preferred in zip(measurements, preferred_colours, strict=True):
        qubits = {qubit for step in steps for qubit in qubits_of(step)}
        taken = {colour for qubit in qubits for colour in colours_on_qubit[qubit]}
        if preferred in taken:
            chosen = next(colour for colour in count() if colour not in taken)
        else:
            chosen = preferred
        colours.append(chosen)
        for qubit in qubits:
            colours_on_qubit[qubit].add(chosen)
    return sorted(range(len(measurements)), key=lambda k: colours[k])
