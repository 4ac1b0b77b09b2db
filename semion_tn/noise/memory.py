"""A whole memory experiment as a circuit, with its noise, detectors and observables.

The circuit has these parts, in order::

    mixing | perfect round | noisy round × R | perfect round | reading
                           └─ a layer of detectors ends each of these R + 1 rounds

Mixing entangles each logical qubit with a reference qubit, and reading compares the two. The noise
comes from the same `FaultSites` that the sampler draws from, so the two cannot disagree.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from semion_tn.circuits.circuit import Circuit, from_steps
from semion_tn.circuits.gates import Gate, Step
from semion_tn.circuits.schedule import Block, checked_circuit, depth_of, one_round
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds, count_of
from semion_tn.noise.base import NoiseModel, checked_noise
from semion_tn.noise.circuit import CircuitNoise
from semion_tn.noise.program import GATE, IDLE, MEASUREMENT, NO_QUBIT, RESET, SPARE, Program
from semion_tn.noise.sites import FaultSites
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory
from semion_tn.support.text import counted

Layer = tuple[Gate, ...]

_BYTES_PER_EDGE = 6000  # in each round, with its text
_CHANNELS = {GATE: "DEPOLARIZE2", RESET: "Z_ERROR", IDLE: "DEPOLARIZE1", SPARE: "DEPOLARIZE1"}


def memory_circuit(
    code: CodeLike,
    rounds: Rounds,
    *,
    p: float = 0,
    noise: NoiseModel | None = None,
    circuit: str | None = None,
    wait: int | None = None,
) -> Circuit:
    """Build the circuit that measures every stabilizer for some rounds, with noise.

    Without noise, a reference for each logical qubit first mixes the homology classes, a round
    before and a round after are measured, and the σᶻ loops are read. Stabilizer i has the ancilla
    n_edges + i, and the references come last. Detectors come layer by layer, the vertices first,
    with the coordinates that they have in `error_model`.

    Args:
        code: a model, or a lattice for the semion code.
        rounds: a number, or "L" for the torus's shorter side, or else the distance.
        p: short for `noise=CircuitNoise(p)`.
        noise: any but erasure. Errors on qubits get a layer of their own before each round.
        circuit, wait: as in `CircuitNoise`. By default they are the noise's own, or "fixed" and 0.

    Returns:
        The circuit, which `to_stim` writes with its noise, detectors and observables.

    Raises:
        InputError: if both `p` and `noise` are given, the noise erases qubits, or the rounds or the
            circuit are not valid.
        TooLargeError: if the circuit would not fit in memory.

    >>> memory_circuit("2x2", 3, p=0.001).title
    'a memory of 3 rounds on 2x2, p = 0.001'
    """
    if noise is not None and p:
        raise InputError("p is short for noise=CircuitNoise(p): give only one of the two")
    code = as_code(code)
    noise = CircuitNoise(p) if noise is None else checked_noise(noise)

    default_circuit, default_wait = schedule_of(noise)
    if wait is None:
        wait = default_wait
    circuit, wait = checked_circuit(circuit or default_circuit, wait)
    if isinstance(noise, CircuitNoise):
        noise = replace(noise, circuit=circuit, wait=wait)

    n_rounds = count_of(rounds, code.lattice)
    require_room_for_circuit(code.lattice, n_rounds)
    return circuit_of(noise.fault_sites(code, n_rounds), circuit, wait, noise.p)


def schedule_of(noise: NoiseModel) -> tuple[str, int]:
    """The name and the wait of the circuit that measures under this noise, unless one is chosen."""
    if isinstance(noise, CircuitNoise):
        return noise.circuit, noise.wait
    return "fixed", 0


def require_room_for_circuit(lattice: Lattice, n_rounds: int) -> None:
    """Refuse a memory circuit that would not fit in memory."""
    size = _BYTES_PER_EDGE * lattice.n_edges * (n_rounds + 2)
    require_memory(size, "this circuit", "use fewer rounds")


def circuit_of(sites: FaultSites, circuit: str, wait: int, p: float) -> Circuit:
    """The memory circuit with the faults of `sites`, which have rounds. `p` is for its title."""
    assert sites.rounds is not None
    lattice = sites.code.lattice
    first_reference = lattice.n_edges + sites.n_stabilizers
    references = range(first_reference, first_reference + lattice.n_logical)

    perfect_round = _layers_of(one_round(sites.code, circuit, wait))
    if sites.has_gates:
        noisy_round = _with_faults_inside(perfect_round, sites)
    else:
        noisy_round = _with_errors_before(perfect_round, sites)
    places = _places_of_results(perfect_round)

    layers = [*_mixing(lattice, references), *perfect_round]
    for turn in range(sites.rounds + 1):
        layers += noisy_round if turn < sites.rounds else perfect_round
        layers[-1] += _detectors(lattice, places, turn)
    n_results = (sites.rounds + 2) * sites.n_stabilizers
    layers += _reading(lattice, references, n_results)

    title = f"a memory of {counted(sites.rounds, 'round')} on {sites.code.name}, p = {p:g}"
    return Circuit(title, references.stop, tuple(layers))


def _layers_of(blocks: list[Block]) -> list[Layer]:
    """The gates of one round without noise, layer by layer."""
    layers: list[list[Gate]] = [[] for _ in range(depth_of(blocks))]
    for block in blocks:
        for step, layer in zip(block.steps, block.layers, strict=True):
            layers[layer] += step
    return [tuple(gates) for gates in layers]


def _places_of_results(layers: list[Layer]) -> list[int]:
    """For each stabilizer, the place of its result among the results of a round."""
    ancillas: list[int] = []  # in the order in which they are measured
    for gates in layers:
        ancillas += [gate.qubits[0] for gate in gates if gate.name == "MX"]
    return sorted(range(len(ancillas)), key=lambda place: ancillas[place])


def _detectors(lattice: Lattice, places: list[int], turn: int) -> Layer:
    """Layer `turn` of the detectors: each compares two results of a stabilizer, a round apart."""
    coordinates = [(0, v, turn) for v in range(lattice.n_vertices)]
    coordinates += [(1, p, turn) for p in lattice.measured]
    detectors = []
    for place, position in zip(places, coordinates, strict=True):
        earlier = turn * len(places) + place
        later = earlier + len(places)
        detectors.append(Gate("DETECTOR", (earlier, later), position))
    return tuple(detectors)


def _with_faults_inside(perfect_round: list[Layer], sites: FaultSites) -> list[Layer]:
    """A round under circuit noise. A layer ends with a channel for each kind of site and rate."""
    program = sites.program
    operations = program.sites.tolist()
    in_order = sorted(range(len(operations)), key=lambda k: _order_in_text(program, operations[k]))

    measurement_errors = {}  # by ancilla
    # For each layer, the qubits that each (channel, rate) acts on.
    targets: list[dict[tuple[str, float], list[int]]] = [defaultdict(list) for _ in perfect_round]
    for site in in_order:
        operation = operations[site]
        kind = program.kinds[operation]
        rate = float(f"{sites.rates[site].sum():.15g}")  # without the rounding of that sum
        qubits = [q for q in program.qubits[operation].tolist() if q != NO_QUBIT]
        if kind == MEASUREMENT:
            measurement_errors[qubits[0]] = rate
        elif rate:
            first_layer = program.layers[operation]
            for in_layer in targets[first_layer : first_layer + program.repeats[operation]]:
                in_layer[_CHANNELS[kind], rate] += qubits

    layers = []
    for gates, in_layer in zip(perfect_round, targets, strict=True):
        channels = [Gate(name, tuple(qubits), rate) for (name, rate), qubits in in_layer.items()]
        layers.append((*_with_measurement_errors(gates, measurement_errors), *channels))
    return layers


def _order_in_text(program: Program, operation: int) -> tuple[int, int]:
    """A key that sorts sites as gates, resets, and then idle qubits by their numbers."""
    kind = program.kinds[operation]
    if kind in (IDLE, SPARE):
        return RESET + 1, program.qubits[operation, 0]
    return kind, operation


def _with_errors_before(perfect_round: list[Layer], sites: FaultSites) -> list[Layer]:
    """A layer of rotations and Pauli errors, and then the round with its measurement errors."""
    if sites.has_erasures:
        raise InputError(
            "a circuit's file cannot tell a decoder of erasures: use `sample` for them"
        )
    errors = []
    for edge, angle in enumerate(sites.angles.tolist()):
        if angle:
            errors.append(Gate("PHASE", (edge,), 2 * angle / math.pi))

    px, py, pz = sites.on_edges
    edges_with: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for edge, rates in enumerate(zip(px.tolist(), py.tolist(), pz.tolist(), strict=True)):
        if any(rates):
            edges_with[rates].append(edge)
    errors += [Gate("PAULI_CHANNEL_1", tuple(edges), rates) for rates, edges in edges_with.items()]

    first_ancilla = sites.code.lattice.n_edges
    measurement_errors = dict(enumerate(sites.wrong_results.tolist(), first_ancilla))
    measuring = [_with_measurement_errors(gates, measurement_errors) for gates in perfect_round]
    return [tuple(errors), *measuring]


def _with_measurement_errors(gates: Layer, rates: dict[int, float]) -> Layer:
    """A layer in which each ancilla's result is wrong with the probability `rates[ancilla]`."""
    noisy_gates = []
    for gate in gates:
        if gate.name == "MX":
            gate = gate._replace(value=rates[gate.qubits[0]])
        noisy_gates.append(gate)
    return tuple(noisy_gates)


def _mixing(lattice: Lattice, references: range) -> tuple[Layer, ...]:
    """The layers in which each reference, in the state +, adds one cycle of the lattice."""
    steps: list[Step] = [(Gate("H", (reference,)),) for reference in references]
    for reference, cycle in zip(references, lattice.cycles, strict=True):
        steps += [(Gate("CX", (reference, edge)),) for edge in sorted(cycle)]
    return from_steps("", 0, steps).layers


def _reading(lattice: Lattice, references: range, n_earlier_results: int) -> list[Layer]:
    """The layer that reads each σᶻ loop against the reference that set it, if there are any.

    Each pair's parity is one observable, which a logical X error flips. Logical Z errors go unseen
    here, as the operators that would show them do not commute with these loops.
    """
    if not references:
        return []
    loop_edges = set[int]().union(*lattice.dual_cycles)
    qubits = [*sorted(loop_edges), *references]
    result_of = {qubit: result for result, qubit in enumerate(qubits, n_earlier_results)}
    gates = [Gate("M", (qubit,)) for qubit in qubits]
    for k, (loop, reference) in enumerate(zip(lattice.dual_cycles, references, strict=True)):
        results = tuple(result_of[qubit] for qubit in (*sorted(loop), reference))
        gates.append(Gate("OBSERVABLE", results, k))
    return [tuple(gates)]
