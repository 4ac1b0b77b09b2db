"""One round of measurements, in layers whose number does not grow with the lattice."""

from collections import defaultdict
from functools import lru_cache
from itertools import chain, count
from typing import NamedTuple

from semion_tn.circuits.adaptive_schedule import plaquette_blocks
from semion_tn.circuits.gates import Gate, Step, Timetable, qubits_of
from semion_tn.circuits.synthesis import controlled_stabilizer
from semion_tn.code.semion import SemionCode, require_corner_rule
from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import InputError, unknown, whole_number
from semion_tn.support.progress import progress

CIRCUITS = ("fixed", "adaptive")
_LONGEST_WAIT = 10_000  # layers


def checked_circuit(circuit: str, wait: int) -> tuple[str, int]:
    """A user's choice of the circuit, and of the layers that feedback takes."""
    if circuit not in CIRCUITS:
        raise unknown("circuit", circuit, CIRCUITS)
    if (wait := whole_number("the wait", wait, least=0)) and circuit == "fixed":
        raise InputError("the fixed circuit has no feedback to wait for: use the adaptive one")
    if wait > _LONGEST_WAIT:
        raise InputError(f"the wait is {wait} layers: give at most {_LONGEST_WAIT}")
    return circuit, wait


class Block(NamedTuple):
    """The measurement of one of `code.stabilizers`, and the layer of each of its steps."""

    stabilizer: int
    steps: list[Step]
    layers: list[int]


def measuring_steps(code: SemionCode, index: int, ancilla: int) -> list[Step]:
    """A result of 1 is a charge or a flux."""
    return [
        (Gate("RX", (ancilla,)),),
        *controlled_stabilizer(code, index, ancilla),
        (Gate("MX", (ancilla,)),),
    ]


@lru_cache(maxsize=8)
def one_round(code: SemionCode, circuit: str = "fixed", wait: int = 0) -> list[Block]:
    """All the Q_v, then the B_p colour by colour. Stabilizer i has the ancilla n_edges + i.

    Each qubit meets the blocks in this order. So the layers act as the blocks would one after
    another, faults and all. Only a leg that two adaptive blocks share may meet the later first.
    """
    lattice = code.lattice
    timetable, is_fixed = Timetable(wait), circuit == "fixed"
    indices = range(len(code.stabilizers) if is_fixed else lattice.n_vertices)
    steps = [measuring_steps(code, i, lattice.n_edges + i) for i in progress(indices, "circuits")]
    vertices, plaquettes = steps[: lattice.n_vertices], steps[lattice.n_vertices :]
    order = _by_colour(vertices, [v % 2 for v in range(lattice.n_vertices)])
    if is_fixed:
        order += [lattice.n_vertices + p for p in _by_colour(plaquettes, _four_colours(lattice))]
    blocks = [Block(i, steps[i], list(map(timetable.add, steps[i]))) for i in order]
    if not is_fixed:
        require_corner_rule(code)
        blocks += map(Block._make, plaquette_blocks(code, timetable))
    for i, own, placed in blocks:  # reset each ancilla only just before it is needed
        uses = [k for k, step in enumerate(own) if lattice.n_edges + i in qubits_of(step)]
        placed[0] = placed[uses[1]] - 1
    return blocks


def depth_of(blocks: list[Block]) -> int:
    """The number of layers in a round."""
    return 1 + max(max(block.layers) for block in blocks)


def _four_colours(lattice: Lattice) -> list[int]:
    """On a torus with even sides, two plaquettes of one colour share no edge and no leg."""
    if lattice.shape is None:
        return [0] * len(lattice.measured)
    rows_and_columns = (divmod(p, lattice.shape[0]) for p in lattice.measured)
    return [2 * (row % 2) + column % 2 for row, column in rows_and_columns]


def _by_colour(blocks: list[list[Step]], preferred: list[int]) -> list[int]:
    """The blocks' numbers, sorted by colours such that two of one colour share no qubit.

    A block has a bounded number of neighbours, which bounds the colours, and so the depth.
    """
    colours_on: dict[int, set[int]] = defaultdict(set)
    colours = []
    for steps, wish in zip(blocks, preferred, strict=True):
        qubits = {q for step in steps for q in qubits_of(step)}
        taken = {colour for q in qubits for colour in colours_on[q]}
        colours.append(next(colour for colour in chain([wish], count()) if colour not in taken))
        for q in qubits:
            colours_on[q].add(colours[-1])
    return sorted(range(len(blocks)), key=colours.__getitem__)
