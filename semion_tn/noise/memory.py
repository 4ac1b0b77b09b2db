"""A whole memory experiment, with its noise, detectors and observables."""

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
from semion_tn.noise.base import NoiseModel, checked_noise, sites_of
from semion_tn.noise.circuit import CircuitNoise
from semion_tn.noise.program import GATE, IDLE, MEASUREMENT, NO_QUBIT, RESET, SPARE, Program
from semion_tn.noise.sites import FaultSites
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory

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
    """`rounds` rounds that measure every stabilizer with noise.

    Without noise, a reference for each logical qubit first mixes the homology classes, a round
    before and a round after are measured, and the σᶻ loops are read. Stabilizer i has the ancilla
    n_edges + i, and the references come last. Detectors come layer by layer, the vertices first,
    with the coordinates that they have in `error_model`.

    Args:
        rounds: a number, or "L" for the torus's shorter side, or else the distance.
        p: short for `noise=CircuitNoise(p)`.
        noise: any but erasure. Errors on qubits get a layer of their own before each round.
        circuit, wait: as in `CircuitNoise`. By default they are the noise's own, or "fixed" and 0.
    """
    if noise is not None and p:
        raise InputError("p is short for noise=CircuitNoise(p): give only one of the two")
    code, noise = as_code(code), CircuitNoise(p) if noise is None else checked_noise(noise)
    own = (noise.circuit, noise.wait) if isinstance(noise, CircuitNoise) else ("fixed", 0)
    circuit, wait = checked_circuit(circuit or own[0], own[1] if wait is None else wait)
    if isinstance(noise, CircuitNoise):
        noise = replace(noise, circuit=circuit, wait=wait)
    lattice, count = code.lattice, count_of(rounds, code.lattice)
    require_memory(
        _BYTES_PER_EDGE * lattice.n_edges * (count + 2), "this circuit", "use fewer rounds"
    )
    blocks = one_round(code, circuit, wait)
    n_noisy = lattice.n_edges + len(blocks)
    references = range(n_noisy, n_noisy + lattice.n_logical)
    clean = _round(blocks)
    sites = sites_of(code, noise, count)
    noisy = _with_noise(clean, sites) if sites.has_gates else _after_errors(clean, sites)
    ancillas = [gate.qubits[0] for layer in clean for gate in layer if gate.name == "MX"]
    results = sorted(range(len(ancillas)), key=ancillas.__getitem__)  # by stabilizer
    places = [*((0, v) for v in range(lattice.n_vertices)), *((1, p) for p in lattice.measured)]
    layers = [*_mixing(lattice, references), *clean]
    for k in range(count + 1):
        *first, last = noisy if k < count else clean
        changes = (
            Gate("DETECTOR", (k * len(blocks) + r, (k + 1) * len(blocks) + r), (*place, k))
            for r, place in zip(results, places, strict=True)
        )
        layers += [*first, (*last, *changes)]
    layers += _reading(lattice, references, (count + 2) * len(blocks))
    title = f"a memory of {count} round{'s' * (count > 1)} on {code.name}, p = {noise.p:g}"
    return Circuit(title, references.stop, tuple(layers))


def _round(blocks: list[Block]) -> list[tuple[Gate, ...]]:
    layers: list[list[Gate]] = [[] for _ in range(depth_of(blocks))]
    for block in blocks:
        for step, k in zip(block.steps, block.layers, strict=True):
            layers[k] += step
    return list(map(tuple, layers))


def _with_noise(clean: list[tuple[Gate, ...]], sites: FaultSites) -> list[tuple[Gate, ...]]:
    """Each layer with its wrong results, and then one channel for each kind of site and rate."""
    program, wrong = sites.program, {}
    channels: list[dict[tuple[str, float], list[int]]] = [defaultdict(list) for _ in clean]
    for k, op in sorted(enumerate(program.sites.tolist()), key=lambda own: _place(program, own[1])):
        rate = float(f"{sites.rates[k].sum():.15g}")
        qubits = [q for q in program.qubits[op].tolist() if q != NO_QUBIT]
        if program.kinds[op] == MEASUREMENT:
            wrong[qubits[0]] = rate
        elif rate:
            for own in channels[program.layers[op] :][: program.repeats[op]]:
                own[_CHANNELS[program.kinds[op]], rate] += qubits
    return [
        (
            *_with_wrong_results(gates, wrong),
            *(Gate(name, tuple(qubits), rate) for (name, rate), qubits in own.items()),
        )
        for gates, own in zip(clean, channels, strict=True)
    ]


def _after_errors(clean: list[tuple[Gate, ...]], sites: FaultSites) -> list[tuple[Gate, ...]]:
    """A layer of rotations and errors, and then the round with its wrong results."""
    if sites.erasure.any():
        raise InputError(
            "a circuit's file cannot tell a decoder of erasures: use `sample` for them"
        )
    turns = [Gate("PHASE", (e,), 2 * a / math.pi) for e, a in enumerate(sites.angles.tolist()) if a]
    channels: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for e, rates in enumerate(zip(*(own.tolist() for own in sites.on_edges), strict=True)):
        channels[rates] += [e] * any(rates)
    errors = [Gate("PAULI_CHANNEL_1", tuple(own), rates) for rates, own in channels.items() if own]
    wrong = dict(enumerate(sites.wrong_results.tolist(), len(sites.angles)))
    return [(*turns, *errors), *(_with_wrong_results(gates, wrong) for gates in clean)]


def _with_wrong_results(gates: tuple[Gate, ...], rates: dict[int, float]) -> tuple[Gate, ...]:
    return tuple(g._replace(value=rates[g.qubits[0]]) if g.name == "MX" else g for g in gates)


def _place(program: Program, op: int) -> tuple[int, int]:
    """The order in the text: gates, resets, and then idle qubits by their numbers."""
    kind = program.kinds[op]
    return (RESET + 1, program.qubits[op, 0]) if kind in (IDLE, SPARE) else (kind, op)


def _mixing(lattice: Lattice, references: range) -> tuple[tuple[Gate, ...], ...]:
    """Each reference, in the state +, adds one cycle of the lattice."""
    steps: list[Step] = [(Gate("H", (q,)),) for q in references]
    for q, cycle in zip(references, lattice.cycles, strict=True):
        steps += [(Gate("CX", (q, e)),) for e in sorted(cycle)]
    return from_steps("", 0, steps).layers


def _reading(lattice: Lattice, references: range, earlier: int) -> list[tuple[Gate, ...]]:
    """Each σᶻ loop, against the reference that set it."""
    read = [*sorted({e for loop in lattice.dual_cycles for e in loop}), *references]
    gates = [Gate("M", (q,)) for q in read]
    for k, (loop, reference) in enumerate(zip(lattice.dual_cycles, references, strict=True)):
        results = tuple(earlier + read.index(q) for q in (*sorted(loop), reference))
        gates.append(Gate("OBSERVABLE", results, k))
    return [tuple(gates)] if gates else []
