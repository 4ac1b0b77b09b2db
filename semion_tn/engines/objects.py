"""The tensor engine's questions, answered as a user would: from `pepo`, `peps` and `mpo` alone."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.engines.base import TOLERANCE, Matrix, real_part
from semion_tn.engines.tensor import TensorEngine, probabilities
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.tensor.mpo import mpo
from semion_tn.tensor.network import import_quimb
from semion_tn.tensor.pepo import pepo, peps
from semion_tn.tensor.planning import contract


class ObjectEngine(TensorEngine):
    """Joins the quimb objects that users get, with quimb's own methods, and calls `contract`."""

    @cached_property
    def _kets(self) -> Any:
        """The PEPO applied to the loops of each homology class, which the index "ket" selects."""
        qtn, lattice = import_quimb(), self.code.lattice
        classes = list(map(lattice.class_representative, range(2**lattice.n_logical)))
        states = pepo(self.code)
        for e in range(lattice.n_edges):
            bits = np.eye(2)[[int(e in loops) for loops in classes]]
            states.add_tensor(qtn.Tensor(bits, ("ket", f"b{e}")))
        states.exponent = len(free_plaquettes(lattice)) * np.log10(2) / 2
        return states.view_as_(qtn.TensorNetworkGenVector, site_ind_id="k{}")

    @cached_property
    def _bras(self) -> Any:
        physical = set(self._kets.site_inds)
        renamed = {i: f"{i}*" for i in self._kets.ind_map if i not in physical} | {"ket": "bra"}
        return self._kets.conj().reindex_(renamed)

    def _overlaps(self, bras: Any, kets: Any, *outputs: str) -> Matrix:
        joined = import_quimb().TensorNetwork([*bras.tensors, *kets.tensors], virtual=True)
        joined.exponent = bras.exponent + kets.exponent
        return np.asarray(contract(joined, outputs, budget=self.budget), complex)

    def _between(self, mpos: Sequence[Any], *outputs: str) -> Matrix:
        """⟨a|…|b⟩, with the first of `mpos` applied first, and an axis for any other output."""
        kets = self._kets.copy()
        for operator in mpos:
            kets.gate_with_op_lazy_(operator)
        return self._overlaps(self._bras, kets, "bra", "ket", *outputs)

    def dimension(self) -> float:
        edges = range(self.code.lattice.n_edges)
        closed = pepo(self.code).reindex_({f"b{e}": f"k{e}" for e in edges})
        return float(real_part(contract(closed, (), budget=self.budget), "the trace"))

    def unstabilised(self) -> list[str]:
        # The PEPO fixes a state only if every stabilizer does. It should also be what `peps` gives.
        identity = np.eye(2**self.code.lattice.n_logical)
        states = (peps(self.code, a) for a in range(len(identity)))
        found = {
            "the PEPO": self._between([pepo(self.code).mangle_inner_()]),
            "the PEPS": np.array([self._overlaps(self._bras, state, "bra") for state in states]),
        }
        return [name for name, own in found.items() if np.abs(own - identity).max() > TOLERANCE]

    def _matrix(self, operator: Operator) -> Matrix:
        return self._between([mpo(operator, operator.qubits or [0], by_qubit=True)])

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        # The mean of every product of −B_p gives the joint distribution.
        hit, undo = (mpo(e, e.qubits or [0], by_qubit=True) for e in (error, error.adjoint()))
        checks = {
            f"h{p}": mpo(-self.code.plaquette_operators[p], by_qubit=True) for p in plaquettes
        }
        optional = [_if_set(index, check) for index, check in checks.items()]
        means = self._between([hit, *optional, undo], *checks).diagonal().mean(axis=-1).ravel()
        return probabilities(walsh(means) / len(means), error)


def _if_set(index: str, operator: Any) -> Any:
    """An MPO with one more index, which says whether it is applied."""
    for site in operator:
        identity = np.zeros_like(site.data)  # its last two axes are the physical ones
        identity.reshape(-1, 2, 2)[0] = np.eye(2)
        site.modify(data=np.stack([identity, site.data]), inds=(index, *site.inds))
    return operator
