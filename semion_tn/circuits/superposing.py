"""Gates that turn the empty lattice into a superposition of loops, one for each homology class."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from semion_tn.algebra.gf2 import walsh
from semion_tn.circuits.gates import Gate, Step
from semion_tn.circuits.synthesis import parity_steps
from semion_tn.code.relations import stabilizer_index
from semion_tn.code.semion import SemionCode
from semion_tn.code.superposition import FEWER_LOGICAL, StateLike, coefficients_of
from semion_tn.support.arrays import Amplitudes, Floats
from semion_tn.support.memory import require_memory

_BYTES_PER_CLASS = 2000  # for each logical qubit
_ROUNDING = 1e-14


def superposing_steps(
    code: SemionCode, state: StateLike, tree: Mapping[int, int]
) -> tuple[list[Step], float]:
    """Steps whose result projects on `state`, and the global phase that they leave out.

    Its loops avoid the edges of `tree`, which gives each plaquette its edge towards a root. The
    coefficients are made on one edge for each logical qubit, which is then copied along a loop.
    """
    lattice, count = code.lattice, code.lattice.n_logical
    require_memory(_BYTES_PER_CLASS * count << count, "this circuit", FEWER_LOGICAL)
    coefficients = coefficients_of(code, state)
    loops = _with_own_edges([_off_tree(code, cycle, tree)[1] for cycle in lattice.cycles])
    amplitudes = np.zeros((2,) * count, complex)
    for a in np.flatnonzero(coefficients).tolist():
        phase, edges = _off_tree(code, lattice.class_representative(a), tree)
        amplitudes[tuple(int(e in edges) for e in loops)] = phase * coefficients[a]
    steps, half_turns = _state_steps(list(loops), amplitudes)
    steps += [(Gate("CX", (own, e)),) for own, loop in loops.items() for e in sorted(loop - {own})]
    return steps, half_turns


def _off_tree(
    code: SemionCode, edges: frozenset[int], tree: Mapping[int, int]
) -> tuple[complex, frozenset[int]]:
    """The phase and the configuration that the stabilizers which clear the tree's edges give."""
    total = 1 + 0j
    for p, e in tree.items():
        if e in edges:
            phase, edges = code.stabilizers[stabilizer_index(code, p)].act(edges)
            total *= phase
    return total, edges


def _with_own_edges(cycles: list[frozenset[int]]) -> dict[int, frozenset[int]]:
    """A basis of their span by elimination. Each is known by an edge that no other has."""
    loops: dict[int, frozenset[int]] = {}
    for cycle in cycles:
        for own, loop in loops.items():
            cycle ^= loop if own in cycle else frozenset()
        own = min(cycle)
        loops = {e: loop ^ cycle if own in loop else loop for e, loop in loops.items()}
        loops[own] = cycle
    return loops


def _state_steps(qubits: Sequence[int], amplitudes: Amplitudes) -> tuple[list[Step], float]:
    """Each qubit in turn gets its odds, given those before it. The phases are set last.

    Between two H, the phase 2θ on |1⟩ turns |0⟩ into e^(iθ)·(cos θ |0⟩ − i sin θ |1⟩).
    """
    steps: list[Step] = []
    gained: Floats = np.zeros(())
    for k, qubit in enumerate(qubits):
        moduli = np.linalg.norm(amplitudes.reshape(*amplitudes.shape[: k + 1], -1), axis=-1)
        theta = np.arctan2(moduli[..., 1], moduli[..., 0]) / np.pi
        turn = _diagonal_steps(qubits[: k + 1], np.multiply.outer(theta, [0, 2]))
        steps += [(Gate("H", (qubit,)),), *turn, (Gate("H", (qubit,)),)]
        gained = np.add.outer(gained + theta, [0, -1 / 2])
    missing = np.angle(amplitudes) / np.pi - gained
    return steps + _diagonal_steps(qubits, missing), float(missing.flat[0])


def _diagonal_steps(qubits: Sequence[int], half_turns: Floats) -> list[Step]:
    """The phase of each configuration of the qubits, relative to that of the first."""
    weights = -2 * walsh(half_turns.flatten()) / half_turns.size  # as (−1)^s = 1 − 2s
    return [
        step
        for weight, bits in zip(weights.tolist(), np.ndindex(half_turns.shape), strict=True)
        if any(bits) and abs(weight) > _ROUNDING
        for step in parity_steps(list(compress(qubits, bits)), weight)
    ]
