"""The tensor engine: every number is the exact contraction of a network.

`tensor/layers.py` writes the networks for questions about the code, naively, and `plan` reduces
and contracts them. The network of a word is written here, as a circuit. A qubit gets a new index
each time that it is flipped, and each phase table reads the indices of its moment:

    qubit 3:   "3.0" ──●── flip ── "3.1" ──●── flip ── "3.2"
                       │                   │
                     table               table         "q.k" is qubit q after k letters.
                       │                   │
    qubit 7:   "7.0" ──●───────────────────●
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import TOLERANCE, Engine, Matrix, as_phase, real_part
from semion_tn.engines.words import Word, in_turn, qubits_of
from semion_tn.support.errors import TooLargeError
from semion_tn.support.progress import progress
from semion_tn.tensor import layers
from semion_tn.tensor.budget import Budget
from semion_tn.tensor.network import Array, Network, Tensor, parity
from semion_tn.tensor.planning import plan

_SHORTCUT_OPERATIONS = 1e8  # the most to spend on checking all stabilizers at once
_ROUNDING_PER_TENSOR = 2.0**-48

# The weights of a qubit's two values, in the mean of a diagonal.
_EVEN_WEIGHTS = np.array([1, 1]) / 2
_UNEVEN_WEIGHTS = np.array([1, 2]) / 3


class TensorEngine(Engine):
    """Builds each network naively, reduces it, and contracts it. `Engine` gives the calls.

    Attributes:
        budget: the memory and the operations that one contraction may use.
    """

    name = "tensor"

    def __init__(self, code: SemionCode, budget: Budget) -> None:
        super().__init__(code)
        self.budget = budget

    def _contract(self, network: Network) -> Array:
        """The value of a network, within the engine's budget."""
        return plan(network, budget=self.budget).contract()

    def _as_matrix(self, value: Array) -> Matrix:
        """The value of a network whose outputs are the bra's class and the ket's, as a matrix."""
        return value.reshape(2**self.code.lattice.n_logical, -1).astype(complex)

    def dimension(self) -> float:
        trace = self._contract(layers.trace_network(self.code))
        return float(real_part(trace, "the trace"))

    def unstabilised(self) -> list[str]:
        if self._projector_is_seen_to_fix_all():
            return []
        names = []
        for p in progress(self.code.lattice.measured, "plaquettes"):
            if _diagonal_differs(self.matrix(self.code.plaquette_operators[p]), -1):
                names.append(f"B_{p}")
        without_charges = self._as_matrix(self._contract(layers.on_shell_network(self.code)))
        if _diagonal_differs(without_charges, 1):
            names.insert(0, "∏(1 + Q_v)/2")
        return names

    def _projector_is_seen_to_fix_all(self) -> bool:
        """Whether one brief contraction shows that every stabilizer fixes every ground state.

        Each factor of the projector shortens any state that it does not fix. The answer is also
        False if the network does not reduce, so that it would take long.
        """
        brief = replace(self.budget, operations=min(self.budget.operations, _SHORTCUT_OPERATIONS))
        try:
            value = plan(layers.projector_network(self.code), budget=brief).contract()
        except TooLargeError:
            return False
        return not _diagonal_differs(self._as_matrix(value), 1)

    def _matrix(self, operator: Operator) -> Matrix:
        return self._as_matrix(self._contract(layers.matrix_network(self.code, operator)))

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        network = layers.flux_network(self.code, error, plaquettes)
        return real_weights(self._contract(network).ravel(), error)

    def permutation_matrix(self, images: Sequence[int]) -> Matrix:
        return self._as_matrix(self._contract(layers.permutation_network(self.code, images)))

    def scalar(self, word: Word) -> complex | None:
        # The mean of a unitary's diagonal has modulus 1 only if it is a multiple of the identity.
        # Even weights would see exp(iθZ) only as cos θ. Uneven ones see θ itself, in the phase.
        circuit = _circuit_of(word)
        diagonal = list(circuit.tensors)
        for qubit, index in circuit.inputs.items():
            if index != circuit.outputs[qubit]:
                diagonal.append(parity(index, circuit.outputs[qubit]))  # the two are equal

        def mean_of_diagonal(weights: Array) -> complex:
            weighting = [((index,), weights) for index in circuit.inputs.values()]
            return complex(self._contract(Network((*diagonal, *weighting))))

        mean = mean_of_diagonal(_UNEVEN_WEIGHTS)
        n_tensors = len(diagonal) + len(circuit.inputs)
        if abs(abs(mean) - 1) > _ROUNDING_PER_TENSOR * n_tensors:
            return None
        phase = as_phase(mean)
        if phase in (1, 1j, -1, -1j):
            return phase
        # This is a true phase, or a small rotation. Only the rotation depends on the weights.
        is_constant = abs(mean_of_diagonal(_EVEN_WEIGHTS) - mean) < TOLERANCE
        return phase if is_constant else None

    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        circuit = _circuit_of(word)
        open_indices = tuple(_index(qubit, 0) for qubit in qubits)
        others_are_zero = [
            parity(index) for qubit, index in circuit.inputs.items() if qubit not in qubits
        ]
        # An open index needs some tensor, even if the word does not read its qubit.
        placeholders = [((index,), np.ones(2)) for index in open_indices]
        network = Network((*circuit.tensors, *others_are_zero, *placeholders), open_indices)
        return self._contract(network).astype(complex)


def _diagonal_differs(matrix: Matrix, eigenvalue: int) -> bool:
    """Whether any entry on a matrix's diagonal is not `eigenvalue`, beyond rounding."""
    return bool(np.abs(matrix.diagonal() - eigenvalue).max() > TOLERANCE)


def real_weights(weights: Array, error: Operator | OperatorSum) -> NDArray[np.float64]:
    """The real part of the weights of an error's outcomes.

    Raises:
        ModelError: if one is not real. That is judged in units of the error's largest term squared.
    """
    unit = max((abs(weight) for weight, _ in as_sum(error).terms), default=1.0)
    real_part(weights / unit / unit, "a probability")
    return weights.real


class _WordCircuit(NamedTuple):
    """A word as tensors, with each qubit's index before the word and its index after it."""

    tensors: list[Tensor]
    inputs: dict[int, str]
    outputs: dict[int, str]


def _index(qubit: int, n_letters: int) -> str:
    """The name of a qubit's index once that many letters have acted, if the last one flipped it."""
    return f"{qubit}.{n_letters}"


def _circuit_of(word: Word) -> _WordCircuit:
    """The tensors of a word: one for each flip of a qubit, and one for each phase table."""
    inputs = {qubit: _index(qubit, 0) for qubit in qubits_of(word)}
    before = inputs
    tensors: list[Tensor] = []
    for n_letters, (operator, is_adjoint) in enumerate(in_turn(word), start=1):
        after = dict(before)
        for qubit in operator.flips:
            after[qubit] = _index(qubit, n_letters)
            tensors.append(parity(before[qubit], after[qubit], odd=True))
        # An operator's phase reads the bits before its flips, so its adjoint's reads those after.
        for qubits, table in operator.factors():
            if is_adjoint:
                tensors.append((tuple(after[qubit] for qubit in qubits), table.conj()))
            else:
                tensors.append((tuple(before[qubit] for qubit in qubits), table))
        before = after
    return _WordCircuit(tensors, inputs, outputs=before)
