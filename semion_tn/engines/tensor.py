"""The tensor engine: every number is the exact contraction of a network."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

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

_BRIEF = 1e8  # operations
_EVEN, _UNEVEN = np.array([1, 1]) / 2, np.array([1, 2]) / 3  # weights of a qubit's two values
_ROUNDING = 2.0**-48  # for each tensor


class TensorEngine(Engine):
    """Builds each network naively, reduces it, and contracts it within a budget."""

    name = "tensor"

    def __init__(self, code: SemionCode, budget: Budget) -> None:
        super().__init__(code)
        self.budget = budget

    def _contract(self, network: Network) -> Array:
        return plan(network, budget=self.budget).contract()

    def dimension(self) -> float:
        return float(real_part(self._contract(layers.trace_network(self.code)), "the trace"))

    def unstabilised(self) -> list[str]:
        def differs(matrix: Array, eigenvalue: int) -> bool:
            diagonal = matrix.reshape(2**self.code.lattice.n_logical, -1).diagonal()
            return bool(np.abs(diagonal - eigenvalue).max() > TOLERANCE)

        # Each factor of the projector shortens any state that it does not fix. So one contraction
        # clears them all, and only if it fails, or does not reduce, are they tried one by one.
        with suppress(TooLargeError):
            brief = replace(self.budget, operations=min(self.budget.operations, _BRIEF))
            if not differs(plan(layers.projector_network(self.code), budget=brief).contract(), 1):
                return []
        b, measured = self.code.plaquette_operators, self.code.lattice.measured
        names = [
            f"B_{p}" for p in progress(measured, "plaquettes") if differs(self.matrix(b[p]), -1)
        ]
        on_shell = self._contract(layers.on_shell_network(self.code))
        return ["∏(1 + Q_v)/2", *names] if differs(on_shell, 1) else names

    def _matrix(self, operator: Operator) -> Matrix:
        value = self._contract(layers.matrix_network(self.code, operator))
        return value.reshape(2**self.code.lattice.n_logical, -1).astype(complex)

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        network = layers.flux_network(self.code, error, plaquettes)
        return probabilities(self._contract(network).ravel(), error)

    def permutation_matrix(self, images: Sequence[int]) -> Matrix:
        value = self._contract(layers.permutation_network(self.code, images))
        return value.reshape(2**self.code.lattice.n_logical, -1).astype(complex)

    def scalar(self, word: Word) -> complex | None:
        # The mean of a unitary's diagonal has modulus 1 only if it is a multiple of the identity.
        # Even weights would see exp(iθZ) only as cos θ. Uneven ones see θ itself, in the phase.
        tensors, first, last = _wired(word)
        tensors += [parity(first[q], last[q]) for q in first if first[q] != last[q]]

        def mean(weights: Array) -> complex:
            weighted = (*tensors, *(((index,), weights) for index in first.values()))
            return complex(self._contract(Network(weighted)))

        value = mean(_UNEVEN)
        if abs(abs(value) - 1) > _ROUNDING * (len(tensors) + len(first)):
            return None
        if (phase := as_phase(value)) in (1, 1j, -1, -1j):
            return phase
        return phase if abs(mean(_EVEN) - value) < TOLERANCE else None

    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        tensors, first, _ = _wired(word)
        outputs = tuple(first.get(q, f"{q}.0") for q in qubits)
        zeros = [parity(index) for q, index in first.items() if q not in qubits]
        unread = [((index,), np.ones(2)) for index in outputs]
        return self._contract(Network((*tensors, *zeros, *unread), outputs)).astype(complex)


def probabilities(weights: Array, error: Operator | OperatorSum) -> NDArray[np.float64]:
    """The weights of an error's outcomes, if they are real. That is judged in the error's units."""
    unit = max((abs(weight) for weight, _ in as_sum(error).terms), default=1.0)
    real_part(weights / unit / unit, "a probability")
    return weights.real


def _wired(word: Word) -> tuple[list[Tensor], dict[int, str], dict[int, str]]:
    """A word as a circuit of tensors, and each qubit's index before it and after it."""
    first = {q: f"{q}.0" for q in qubits_of(word)}
    now = dict(first)
    tensors: list[Tensor] = []
    for step, (operator, is_adjoint) in enumerate(in_turn(word), 1):
        flipped = {q: f"{q}.{step}" for q in operator.flips}
        tensors += [parity(now[q], index, odd=True) for q, index in flipped.items()]
        read = now | flipped if is_adjoint else now
        for qubits, table in operator.factors():
            tensors.append((tuple(read[q] for q in qubits), table.conj() if is_adjoint else table))
        now |= flipped
    return tensors, first, now
