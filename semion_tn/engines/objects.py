"""The tensor engine's questions, answered as a user would: from `pepo`, `peps` and `mpo` alone.

This checks that the quimb objects which users get are the paper's operators. Every question is a
sandwich, in which the indices "bra" and "ket" select the homology classes:

    "bra" ── loops* ── PEPO* ══ MPOs ══ PEPO ── loops ── "ket"

As in `pepo`, edge e has the output index "k{e}" and the input index "b{e}".
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.engines.base import TOLERANCE, Matrix, real_part
from semion_tn.engines.tensor import TensorEngine, real_weights
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.tensor.mpo import mpo
from semion_tn.tensor.network import import_quimb
from semion_tn.tensor.pepo import pepo, peps
from semion_tn.tensor.planning import contract


class ObjectEngine(TensorEngine):
    """Joins the quimb objects that users get, with quimb's own methods, and calls `contract`."""

    @cached_property
    def _kets(self) -> Any:
        """All ground states: the PEPO on the loops of the class that the index "ket" selects."""
        qtn = import_quimb()
        lattice = self.code.lattice
        representatives = [lattice.class_representative(a) for a in range(2**lattice.n_logical)]
        states = pepo(self.code)
        for edge in range(lattice.n_edges):
            bit_in_each_class = [int(edge in loops) for loops in representatives]
            basis_vectors = np.eye(2)[bit_in_each_class]
            states.add_tensor(qtn.Tensor(basis_vectors, ("ket", f"b{edge}")))
        # Each independent plaquette's projector divides the norm by √2. quimb's exponent is of 10.
        states.exponent = len(free_plaquettes(lattice)) * np.log10(2) / 2
        return states.view_as_(qtn.TensorNetworkGenVector, site_ind_id="k{}")

    @cached_property
    def _bras(self) -> Any:
        """The conjugate of `_kets`, which shares only its physical indices, and has "bra" open."""
        physical = set(self._kets.site_inds)
        new_names = {index: f"{index}*" for index in self._kets.ind_map if index not in physical}
        new_names["ket"] = "bra"
        return self._kets.conj().reindex_(new_names)

    def _overlaps(self, kets: Any, outputs: tuple[str, ...]) -> Matrix:
        """The overlaps of the ground states with a network, with an axis for each of `outputs`."""
        bras = self._bras
        joined = import_quimb().TensorNetwork([*bras.tensors, *kets.tensors], virtual=True)
        joined.exponent = bras.exponent + kets.exponent
        return np.asarray(contract(joined, outputs, budget=self.budget), complex)

    def _sandwich(self, operators: Sequence[Any], more_outputs: Sequence[str] = ()) -> Matrix:
        """⟨a|…|b⟩ for quimb operators, of which the first acts first: [a, b, *more_outputs]."""
        kets = self._kets.copy()
        for operator in operators:
            kets.gate_with_op_lazy_(operator)
        return self._overlaps(kets, ("bra", "ket", *more_outputs))

    def dimension(self) -> float:
        input_to_output = {f"b{edge}": f"k{edge}" for edge in range(self.code.lattice.n_edges)}
        traced = pepo(self.code).reindex_(input_to_output)
        return float(real_part(contract(traced, (), budget=self.budget), "the trace"))

    def unstabilised(self) -> list[str]:
        # The PEPO fixes a state only if every stabilizer does. It should also be what `peps` gives.
        size = 2**self.code.lattice.n_logical
        of_pepo = self._sandwich([pepo(self.code).mangle_inner_()])
        of_peps = np.array([self._overlaps(peps(self.code, a), ("bra",)) for a in range(size)])
        names = []
        for name, matrix in (("the PEPO", of_pepo), ("the PEPS", of_peps)):
            if np.abs(matrix - np.eye(size)).max() > TOLERANCE:
                names.append(name)
        return names

    def _matrix(self, operator: Operator) -> Matrix:
        return self._sandwich([_mpo_of(operator)])

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        # The joint distribution is the Walsh transform of the means of all products of −B_p. An
        # open index for each plaquette says whether it is in the product.
        switches = [f"h{p}" for p in plaquettes]
        operators = [_mpo_of(error)]
        for p, switch in zip(plaquettes, switches, strict=True):
            stabilizer = mpo(-self.code.plaquette_operators[p], by_qubit=True)
            operators.append(_with_switch(stabilizer, switch))
        operators.append(_mpo_of(error.adjoint()))
        in_each_state = self._sandwich(operators, switches).diagonal()  # the state's axis is last
        means = in_each_state.mean(axis=-1).ravel()
        return real_weights(walsh(means) / len(means), error)


def _mpo_of(operator: Operator | OperatorSum) -> Any:
    """An operator's MPO on its own qubits, or on qubit 0 if it is a scalar and has none."""
    return mpo(operator, operator.qubits or [0], by_qubit=True)


def _with_switch(operator: Any, switch: str) -> Any:
    """Give an MPO, in place, one more index: with 1 it is applied, and with 0 the identity is."""
    for site in operator:
        identity = np.zeros_like(site.data)  # its last two axes are the physical ones
        identity.reshape(-1, 2, 2)[0] = np.eye(2)
        site.modify(data=np.stack([identity, site.data]), inds=(switch, *site.inds))
    return operator
