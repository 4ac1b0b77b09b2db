"""quimb's classes for our states, which refuse an MPO as it is applied to the wrong qubits.

`sites` explains the check. Importing this module imports quimb, which takes seconds, so import it
inside the function that needs it.
"""

from typing import TYPE_CHECKING, Any

from semion_tn.tensor.network import import_quimb
from semion_tn.tensor.sites import require_same_qubits

if TYPE_CHECKING:
    import quimb.tensor as qtn
else:
    qtn = import_quimb()


class _ChecksApplying(qtn.TensorNetwork):  # type: ignore[misc]
    """A network that checks the qubits of any operator network that is applied to it."""

    def add_tensor_network(self, tn: Any, *arguments: Any, **options: Any) -> None:
        """Check the network `tn`, and add it. All of quimb's ways to apply an operator end here."""
        require_same_qubits(self, tn)
        super().add_tensor_network(tn, *arguments, **options)


class _ChecksJoining(_ChecksApplying):
    """A network that also checks the qubits of any network that is joined to it."""

    def combine(self, other: Any, **options: Any) -> Any:
        """Check `other`, and join it to this network. quimb calls this for `&` and `|`."""
        if isinstance(other, qtn.TensorNetwork):
            require_same_qubits(self, other)
        return super().combine(other, **options)


class PEPS(_ChecksJoining, qtn.TensorNetworkGenVector):  # type: ignore[misc]
    """A state whose site e is the qubit on edge e."""


class PEPO(_ChecksJoining, qtn.TensorNetworkGenOperator):  # type: ignore[misc]
    """An operator whose site e is the qubit on edge e."""


class MPS(_ChecksApplying, qtn.MatrixProductState):  # type: ignore[misc]
    """A state on a chain of qubits. `|` is not checked, as DMRG may start from any state."""
