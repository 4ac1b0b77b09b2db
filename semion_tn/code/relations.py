"""The stabilizer relations, proved with the operator algebra in time linear in the lattice."""

from collections.abc import Callable, Iterator

from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import SemionCode
from semion_tn.errors import ModelError
from semion_tn.progress import progress


def broken_relations(
    code: SemionCode,
    square: Callable[[Operator], complex | None] = lambda a: (a @ a).scalar,
    commutator: Callable[[Operator, Operator], complex | None] = lambda a, b: (
        a.commutator(b).scalar
    ),
) -> Iterator[str]:
    """Each failure of Eqs. (6) and (16). A pair commutes unless one flips what the other reads.

    Operators are unitary, so one that squares to 1 is Hermitian. `square` and `commutator` give a
    scalar or None, by default with the algebra.
    """
    stabilizers = code.stabilizers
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
    """The model's B_p, if each (1 − B_p)/2 is a projector."""
    for p, plaquette in enumerate(code.plaquette_operators):
        if not plaquette.is_hermitian:
            raise ModelError(
                f"B_{p} is not Hermitian: projecting needs plaquettes that square to 1"
            )
    return code.plaquette_operators


def stabilizer_name(code: SemionCode, index: int) -> str:
    """The name of `code.stabilizers[index]`."""
    vertices = code.lattice.n_vertices
    return f"Q_{index}" if index < vertices else f"B_{index - vertices}"


def commutators(code: SemionCode, operator: Operator) -> Iterator[tuple[int, complex | None]]:
    """(index, commutator) for the stabilizers that do not commute with `operator`, vertices first.

    The commutator is None where it is not a scalar.
    """
    lattice = code.lattice
    vertices = sorted({v for e in operator.flips for v in lattice.edge_vertices[e]})
    plaquettes = [lattice.n_vertices + p for p in lattice.plaquettes_near(operator.qubits)]
    for index in vertices + plaquettes:
        if (value := operator.commutator(code.stabilizers[index]).scalar) != 1:
            yield index, value
