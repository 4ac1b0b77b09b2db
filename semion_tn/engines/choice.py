"""Engines by name. Each is imported only when it is asked for."""

from __future__ import annotations

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.engines.base import Engine
from semion_tn.support.errors import unknown
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

ENGINES = ("algebra", "statevector", "tensor")


def make_engine(
    code: CodeLike, engine: str | None = None, *, budget: Budget = DEFAULT_BUDGET
) -> Engine:
    """The engine "algebra", "statevector" or "tensor". The default, algebra, fits any lattice.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("4x4")
    >>> make_engine(code, "tensor").matrix(code.plaquette_operators[5]).diagonal().real
    array([-1., -1., -1., -1.])
    """
    made = unguarded_engine(code, engine, budget)
    made.require_room()
    return made


def unguarded_engine(code: CodeLike, engine: str | None, budget: Budget) -> Engine:
    """`make_engine`, also on a lattice whose ground states it could not hold."""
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
