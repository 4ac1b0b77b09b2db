"""quimb's classes for our states, which refuse an MPO as it is applied to the wrong qubits.

Importing this imports quimb, so do it late.
"""

from typing import TYPE_CHECKING, Any

from semion_tn.tensor.network import import_quimb
from semion_tn.tensor.sites import require_same_qubits

if TYPE_CHECKING:
    import quimb.tensor as qtn
else:
    qtn = import_quimb()


class _Applying(qtn.TensorNetwork):  # type: ignore[misc]
    def add_tensor_network(self, tn: Any, *arguments: Any, **options: Any) -> None:
        """Each of quimb's ways to apply an operator network ends here."""
        require_same_qubits(self, tn)
        super().add_tensor_network(tn, *arguments, **options)


class _Joining(_Applying):
    def combine(self, other: Any, **options: Any) -> Any:
        """`&` and `|`."""
        if isinstance(other, qtn.TensorNetwork):
            require_same_qubits(self, other)
        return super().combine(other, **options)


class PEPS(_Joining, qtn.TensorNetworkGenVector):  # type: ignore[misc]
    """A state whose site e is the qubit on edge e."""


class PEPO(_Joining, qtn.TensorNetworkGenOperator):  # type: ignore[misc]
    """An operator whose site e is the qubit on edge e."""


class MPS(_Applying, qtn.MatrixProductState):  # type: ignore[misc]
    """A state on a chain of qubits. `|` is not checked, as DMRG may start from any state."""
