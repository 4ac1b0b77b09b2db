"""An engine by its name. Each is imported only when it is asked for, as two are slow to import."""

from __future__ import annotations

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.engines.base import Engine
from semion_tn.support.errors import unknown
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

ENGINES = ("algebra", "statevector", "tensor")


def make_engine(
    code: CodeLike, engine: str | None = None, *, budget: Budget = DEFAULT_BUDGET
) -> Engine:
    """Set up one of the three engines for a code.

    Args:
        code: a model, or a lattice for the semion code on it.
        engine: "algebra", "statevector" or "tensor". The default, algebra, fits any lattice.
        budget: the memory and the operations that the tensor engine may use.

    Returns:
        The `Engine`. It computes nothing until it is asked.

    Raises:
        InputError: if no engine has that name, or the lattice is not valid.
        TooLargeError: if the statevector engine could not hold the ground states.

    Example:
        >>> from semion_tn import SemionCode
        >>> code = SemionCode("4x4")
        >>> make_engine(code, "tensor").matrix(code.plaquette_operators[5]).diagonal().real
        array([-1., -1., -1., -1.])
    """
    solver = unguarded_engine(code, engine, budget)
    solver.require_room()
    return solver


def unguarded_engine(code: CodeLike, engine: str | None, budget: Budget) -> Engine:
    """The engine of a name, even on a lattice whose ground states it could not hold.

    It can still answer questions about words, which need only their own qubits.
    """
    if engine in (None, "algebra"):
        from semion_tn.engines.algebra import AlgebraEngine

        return AlgebraEngine(as_code(code))
    if engine == "statevector":
        from semion_tn.engines.statevector import StateVectorEngine

        return StateVectorEngine(as_code(code))
    if engine == "tensor":
        from semion_tn.engines.tensor import TensorEngine

        return TensorEngine(as_code(code), budget)
    raise unknown("engine", engine, ENGINES)
