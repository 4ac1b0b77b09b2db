"""Gates that turn the empty lattice into a superposition of loops, one for each homology class.

`ground_state_circuit` projects that superposition on the code space, along a tree of plaquettes. It
needs the tree's edges empty, so each class's loops are first moved off them, by stabilizers.

The loops then have a basis in which each has a *pivot*, an edge that no other loop of the basis
has. The pivots serve as the logical qubits:

    1. rotations put the wanted amplitudes on the pivots;
    2. CX gates copy each pivot along its loop.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from semion_tn.circuits.gates import Step, step_of
from semion_tn.circuits.synthesis import NEGLIGIBLE_ANGLE, parity_angles, parity_steps
from semion_tn.code.relations import stabilizer_index
from semion_tn.code.semion import SemionCode
from semion_tn.code.superposition import FEWER_LOGICAL, StateLike, coefficients_of
from semion_tn.support.arrays import Amplitudes, Floats
from semion_tn.support.memory import require_memory

_BYTES_PER_CLASS = 2000  # for each logical qubit


def superposing_steps(
    code: SemionCode, state: StateLike, tree: Mapping[int, int]
) -> tuple[list[Step], float]:
    """Steps that make, from all zeros, loops whose projection on the code space is `state`.

    Args:
        code: the model.
        state: a coefficient for each homology class.
        tree: each plaquette's edge towards a root, with parents first. The loops avoid those edges.

    Returns:
        The steps, and the global phase that they leave out, in half turns.
    """
    lattice = code.lattice
    n_logical = lattice.n_logical
    require_memory(_BYTES_PER_CLASS * n_logical * 2**n_logical, "this circuit", FEWER_LOGICAL)
    coefficients = coefficients_of(code, state)

    cycles = []
    for cycle in lattice.cycles:
        _, edges = _moved_off_tree(code, cycle, tree)
        cycles.append(edges)
    loops = _loops_by_pivot(cycles)
    pivots = list(loops)

    amplitudes = np.zeros((2,) * n_logical, complex)  # with an axis for each pivot
    for homology_class in np.flatnonzero(coefficients).tolist():
        phase, edges = _moved_off_tree(code, lattice.class_representative(homology_class), tree)
        pivot_bits = tuple(int(pivot in edges) for pivot in pivots)
        amplitudes[pivot_bits] = phase * coefficients[homology_class]

    steps, global_phase = _state_steps(pivots, amplitudes)
    for pivot, loop in loops.items():
        steps += [step_of("CX", pivot, edge) for edge in sorted(loop - {pivot})]
    return steps, global_phase


def _moved_off_tree(
    code: SemionCode, edges: frozenset[int], tree: Mapping[int, int]
) -> tuple[complex, frozenset[int]]:
    """Apply to a configuration the −B_p that empty the tree's edges.

    Returns:
        The phase that they give, and the occupied edges that they leave.
    """
    total_phase = 1 + 0j
    for plaquette, edge_to_root in tree.items():
        if edge_to_root in edges:
            phase, edges = code.stabilizers[stabilizer_index(code, plaquette)].act(edges)
            total_phase *= phase
    return total_phase, edges


def _loops_by_pivot(cycles: list[frozenset[int]]) -> dict[int, frozenset[int]]:
    """A basis of the cycles' span, by elimination, keyed by an edge that only that loop has."""
    loops: dict[int, frozenset[int]] = {}
    for cycle in cycles:
        for pivot, loop in loops.items():
            if pivot in cycle:
                cycle ^= loop
        new_pivot = min(cycle)
        for pivot, loop in loops.items():
            if new_pivot in loop:
                loops[pivot] = loop ^ cycle
        loops[new_pivot] = cycle
    return loops


def _state_steps(qubits: Sequence[int], amplitudes: Amplitudes) -> tuple[list[Step], float]:
    """Steps that take some qubits from all zeros to any amplitudes, with an axis for each qubit.

    Each qubit in turn gets its probabilities, given the qubits before it. Between two H, the phase
    2θ on |1⟩ turns |0⟩ into e^(iθ)·(cos θ |0⟩ − i sin θ |1⟩). The phases are set last.

    Returns:
        The steps, and the global phase that they leave out, in half turns.
    """
    steps: list[Step] = []
    gained_phases: Floats = np.zeros(())  # of each configuration of the qubits so far
    for k, qubit in enumerate(qubits):
        later_qubits_merged = amplitudes.reshape(*amplitudes.shape[: k + 1], -1)
        moduli = np.linalg.norm(later_qubits_merged, axis=-1)
        theta = np.arctan2(moduli[..., 1], moduli[..., 0]) / np.pi
        steps.append(step_of("H", qubit))
        steps += _diagonal_steps(qubits[: k + 1], np.multiply.outer(theta, [0, 2]))
        steps.append(step_of("H", qubit))
        gained_phases = np.add.outer(gained_phases + theta, [0, -1 / 2])
    missing_phases = np.angle(amplitudes) / np.pi - gained_phases
    steps += _diagonal_steps(qubits, missing_phases)
    return steps, float(missing_phases.flat[0])


def _diagonal_steps(qubits: Sequence[int], half_turns: Floats) -> list[Step]:
    """Steps that give each configuration of the qubits its phase, relative to that of all zeros."""
    steps: list[Step] = []
    for chosen, angle in parity_angles(qubits, half_turns):
        if abs(angle) > NEGLIGIBLE_ANGLE:
            steps += parity_steps(chosen, angle)
    return steps
