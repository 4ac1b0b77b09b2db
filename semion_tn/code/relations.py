"""The stabilizer relations, proved with the operator algebra in time linear in the lattice."""

from bisect import bisect
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import SemionCode
from semion_tn.code.toric import MODELS
from semion_tn.lattice.cells import measured_among
from semion_tn.support.errors import ModelError
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress

_ROUNDING = 1e-9


def broken_relations(
    code: SemionCode,
    square: Callable[[Operator], complex | None] = lambda a: (a @ a).scalar,
    commutator: Callable[[Operator, Operator], complex | None] = lambda a, b: (
        a.commutator(b).scalar
    ),
) -> Iterator[str]:
    """Each failure of Eqs. (6) and (16). A pair commutes unless one flips what the other reads.

    Operators are unitary, so one that squares to 1 is Hermitian. `square` and `commutator` give a
    scalar or None, by default with the algebra. The holes' B_p must obey the relations too.
    """
    holes = code.lattice.holes
    stabilizers = (*code.stabilizers, *(code.plaquette_operators[p] for p in holes))
    readers: list[list[int]] = [[] for _ in range(code.lattice.n_edges)]
    for i, operator in enumerate(stabilizers):
        for q in operator.qubits:
            readers[q].append(i)
    for i, operator in enumerate(progress(stabilizers, "relations")):
        if square(operator) != 1:
            yield f"{stabilizer_name(code, i)} does not square to 1"
        for j in sorted({j for q in operator.flips for j in readers[q]}):
            seen = j <= i and not stabilizers[j].flips.isdisjoint(operator.qubits)
            if not seen and commutator(operator, stabilizers[j]) != 1:
                yield f"{stabilizer_name(code, i)} and {stabilizer_name(code, j)} do not commute"


def involutions(code: SemionCode) -> tuple[Operator, ...]:
    """The B_p that are measured, if each (1 − B_p)/2 is a projector."""
    b = code.plaquette_operators
    for p in code.lattice.measured:
        if not b[p].is_hermitian:
            raise ModelError(
                f"B_{p} is not Hermitian: projecting needs plaquettes that square to 1"
            )
    return tuple(b[p] for p in code.lattice.measured)


@lru_cache(maxsize=16)
def require_code_space(code: SemionCode) -> None:
    """Refuse a user's model whose ground states would not be what their name says.

    It is enough that, without charges, the B_p square to 1 and commute, and that on a closed
    surface ∏(−B_p) = 1. So the older forms of the model pass.
    """
    if type(code) in MODELS.values():  # `relations-proof` covers these
        return
    lattice, b = code.lattice, code.plaquette_operators
    for p, q in [*((p, p) for p in range(len(b))), *lattice.edge_plaquettes]:
        if p in lattice.holes or q in lattice.holes:
            continue
        left = b[p] @ b[p] if p == q else b[p].commutator(b[q])
        if left != Operator() and not _is_1_without_charges(code, left):
            broken = f"B_{p} does not square to 1" if p == q else f"B_{p} and B_{q} do not commute"
            raise ModelError(f"{broken}, even without charges: ground states need that they do")
    if lattice.holes:
        return
    product = Operator.product(code.stabilizers[lattice.n_vertices :])
    if any(abs(product.act(loops)[0] - 1) > _ROUNDING for loops in ((), *lattice.cycles)):
        raise ModelError("∏(−B_p) is not 1, so the model is frustrated: use another lattice")


def _is_1_without_charges(code: SemionCode, diagonal: Operator) -> bool:
    """On every sum of nearby rings and of the lattice's cycles."""
    lattice = code.lattice
    read = sorted({q for qubits, _ in diagonal.factors() for q in qubits})
    rings = (lattice.rings[p] for p in {p for e in read for p in lattice.edge_plaquettes[e]})
    loops = (
        sum(1 << k for k, e in enumerate(read) if e in loop) for loop in (*rings, *lattice.cycles)
    )
    basis = gf2.row_reduce(loops).values()
    require_memory(64 << len(basis), "checking this model", "use plaquettes with fewer edges")
    configurations = np.zeros(1, np.int64)
    for loop in basis:
        configurations = np.concatenate([configurations, configurations ^ loop])
    phases = np.ones(len(configurations), complex)
    for qubits, table in diagonal.factors():
        phases *= table[tuple(configurations >> read.index(q) & 1 for q in qubits)]
    return not diagonal.flips and bool(np.abs(phases - 1).max() < _ROUNDING)


def stabilizer_name(code: SemionCode, index: int) -> str:
    """The name of `code.stabilizers[index]`. Past their end come the holes."""
    lattice, k = code.lattice, index - code.lattice.n_vertices
    return f"Q_{index}" if k < 0 else f"B_{(lattice.measured + lattice.holes)[k]}"


def stabilizer_index(code: SemionCode, plaquette: int) -> int:
    """Where a measured plaquette's −B_p is among `code.stabilizers`."""
    return code.lattice.n_vertices + plaquette - bisect(code.lattice.holes, plaquette)


def moved_plaquettes(code: SemionCode, operator: Operator) -> Iterator[tuple[int, complex | None]]:
    """(p, commutator) for each measured B_p that does not commute with `operator`.

    The commutator is None where it is not a scalar.
    """
    for p in measured_among(code.lattice, code.lattice.plaquettes_near(operator.qubits)):
        if (value := operator.commutator(code.plaquette_operators[p]).scalar) != 1:
            yield p, value
