"""The networks of the code, written naively as layers of local tensors.

B_p's phase is a product over its corners. So a product of (1 ± B_p)/2 has one bit h_p for each
plaquette, which says whether B_p is applied, and one tensor for each vertex. A layer takes the
edge bits f"{before}{e}" to the edge bits f"{after}{e}".
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.algebra.phases import to_complex
from semion_tn.algebra.terms import OperatorLike, checked_operator
from semion_tn.code.semion import CodeLike, SemionCode, as_code, corner_table, require_corner_rule
from semion_tn.code.superposition import FEWER_LOGICAL
from semion_tn.lattice.cells import Cells, free_plaquettes
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import Array, Network, Tensor, parity

Layer = tuple[Tensor, ...]

HALF_MINUS_B = np.array([0.5, -0.5])  # (1 − B_p)/2, as weights of h_p
_NOT_APPLIED = np.array([1.0, 0.0])
_OUTCOMES = np.array([[0.5, -0.5], [0.5, 0.5]])  # [flux, h_p]


def projector_weights(lattice: Cells, plaquette: int) -> Array:
    """The weights of h_p in the projector: (1 − B_p)/2, or 1 for a hole."""
    return _NOT_APPLIED if plaquette in lattice.holes else HALF_MINUS_B


def vertex_tensor(code: SemionCode, vertex: int, *, on_shell: bool) -> Array:
    """The phase at a vertex, over its three h_p and then its three incoming edge bits.

    Corner factors need not commute one by one, so every vertex applies its plaquettes in order of
    index. With `on_shell` the tensor includes (1 + Q_v)/2.
    """
    around = code.lattice.vertex_plaquettes[vertex]
    corners = tuple(corner_table(code, vertex, p).tobytes() for p in around)
    return _vertex_tensor(corners, tuple(sorted(range(3), key=around.__getitem__)), on_shell)


@lru_cache(maxsize=256)
def _vertex_tensor(corners: tuple[bytes, ...], order: tuple[int, ...], on_shell: bool) -> Array:
    tensor = np.ones((2,) * 6, complex)
    for h in np.ndindex(2, 2, 2):
        flips = 0
        for k in (k for k in order if h[k]):
            phases = to_complex(np.frombuffer(corners[k], np.uint64))
            tensor[h] *= phases[np.arange(8) ^ flips].reshape(2, 2, 2)
            flips ^= 7 ^ (4 >> k)
    return tensor * parity("a", "b", "c")[1] if on_shell else tensor


def _plaquette_layer(
    code: SemionCode, before: str, h: str, after: str, *, on_shell: bool
) -> list[Tensor]:
    """∏ B_p^(h_p), with the weights of the h_p left to the caller."""
    lattice = code.lattice
    require_corner_rule(code)
    tensors: list[Tensor] = []
    for v, (edges, around) in enumerate(
        zip(lattice.vertex_edges, lattice.vertex_plaquettes, strict=True)
    ):
        indices = (*(f"{h}{p}" for p in around), *(f"{before}{e}" for e in edges))
        tensors.append((indices, vertex_tensor(code, v, on_shell=on_shell)))
    for e, (p, q) in enumerate(lattice.edge_plaquettes):
        ends = (f"{before}{e}", f"{after}{e}") if before != after else ()
        tensors.append(parity(*ends, f"{h}{p}", f"{h}{q}"))
    return tensors


def _operator_layer(
    operator: Operator | OperatorSum, n_qubits: int, before: str, after: str
) -> list[Tensor]:
    if isinstance(operator, OperatorSum):
        return _sum_layer(operator, n_qubits, before, after)
    phases = [
        (tuple(f"{before}{q}" for q in qubits), table) for qubits, table in operator.factors()
    ]
    wires = [
        parity(f"{before}{e}", f"{after}{e}", odd=e in operator.flips) for e in range(n_qubits)
    ]
    return [*phases, *wires]


def _sum_layer(operator: OperatorSum, n_qubits: int, before: str, after: str) -> list[Tensor]:
    """Some more bits hold the number of the term. Each table is 1 unless they name its own."""
    terms = operator.terms
    number = tuple(f"{before}_term{k}" for k in range((len(terms) - 1).bit_length()))

    def by_term(rows: Array) -> Array:
        padded = np.pad(rows, [(0, (1 << len(number)) - len(rows))] + [(0, 0)] * (rows.ndim - 1))
        return padded.reshape((2,) * len(number) + rows.shape[1:])

    tensors = [(number, by_term(np.array([weight for weight, _ in terms], complex)))]
    for k, (_, term) in enumerate(terms):
        for qubits, table in term.factors():
            rows = np.ones((len(terms), *table.shape), complex)
            rows[k] = table
            tensors.append(((*number, *(f"{before}{q}" for q in qubits)), by_term(rows)))
    for e in range(n_qubits):
        ends = f"{before}{e}", f"{after}{e}"
        if any(e in term.flips for _, term in terms):
            rows = np.array([parity(*ends, odd=e in term.flips)[1] for _, term in terms])
            tensors.append(((*number, *ends), by_term(rows)))
        else:
            tensors.append(parity(*ends))
    return tensors


def class_bits(code: SemionCode, name: str) -> tuple[str, ...]:
    """The indices of a homology class, most significant first."""
    return tuple(f"{name}{k}" for k in reversed(range(code.lattice.n_logical)))


@lru_cache(maxsize=8)
def ground_layer(code: SemionCode, name: str, classes: str, *, bra: bool = False) -> Layer:
    """∏(1 − B_p)/2 on the loops of each class, or its conjugate, with the edge bits f"{name}{e}".

    The class has the bits `class_bits(code, classes)`. Each of `free_plaquettes` halves the
    squared norm.
    """
    lattice = code.lattice
    require_memory(1024 << 2 * lattice.n_logical, f"a network on {lattice.name}", FEWER_LOGICAL)
    tensors = _projector_layer(code, f"{name}_loop", f"{name}_h", name)
    for e in range(lattice.n_edges):
        held = [f"{classes}{k}" for k, cycle in enumerate(lattice.cycles) if e in cycle]
        tensors.append(parity(f"{name}_loop{e}", *held))
    return tuple((indices, array.conj() if bra else array) for indices, array in tensors)


def _projector_layer(code: SemionCode, before: str, h: str, after: str) -> list[Tensor]:
    """The projector on the code space."""
    lattice = code.lattice
    weights = [((f"{h}{p}",), projector_weights(lattice, p)) for p in range(lattice.n_plaquettes)]
    return [*_plaquette_layer(code, before, h, after, on_shell=True), *weights]


def trace_network(code: CodeLike) -> Network:
    """The trace of the projector on the code space."""
    return Network(tuple(_projector_layer(as_code(code), "x", "h", "x")))


def matrix_network(code: CodeLike, operator: OperatorLike) -> Network:
    """⟨a|O|b⟩ between the ground states. The outputs are the bits of a, then those of b.

    A sum that flips qubits all over the lattice is quicker term by term, as `Engine.matrix` goes.
    """
    code = as_code(code)
    operator = checked_operator(operator, n := code.lattice.n_edges)
    return _between_states(code, _operator_layer(operator, n, "ket", "bra"))


def permutation_network(code: SemionCode, images: Sequence[int]) -> Network:
    """⟨a|R|b⟩ between the ground states, where R moves the qubit on edge e to edge images[e]."""
    return _between_states(code, [parity(f"ket{e}", f"bra{to}") for e, to in enumerate(images)])


def projector_network(code: SemionCode) -> Network:
    """⟨a|∏(1 − B_p)/2 ∏(1 + Q_v)/2|b⟩ between the ground states."""
    return _between_states(code, _projector_layer(code, "ket", "h", "bra"))


def on_shell_network(code: SemionCode) -> Network:
    """⟨a|∏(1 + Q_v)/2|b⟩ between the ground states."""
    checks = [parity(*(f"ket{e}" for e in edges)) for edges in code.lattice.vertex_edges]
    wires = _operator_layer(Operator(), code.lattice.n_edges, "ket", "bra")
    return _between_states(code, [*checks, *wires])


def _between_states(code: SemionCode, middle: Iterable[Tensor]) -> Network:
    return Network(
        (*ground_layer(code, "ket", "b"), *middle, *ground_layer(code, "bra", "a", bra=True)),
        class_bits(code, "a") + class_bits(code, "b"),
        len(free_plaquettes(code.lattice)),
    )


def flux_network(
    code: SemionCode, error: Operator | OperatorSum, plaquettes: Sequence[int]
) -> Network:
    """The mean over ground states of ⟨a|E† ∏(1 ± B_p)/2 E|a⟩, with an output for each plaquette."""
    lattice = code.lattice
    others = [p for p in range(lattice.n_plaquettes) if p not in plaquettes]
    tensors = (
        *ground_layer(code, "ket", "a"),
        *_operator_layer(error, lattice.n_edges, "ket", "hit"),
        *_plaquette_layer(code, "hit", "h", "measured", on_shell=False),
        *(((f"flux{p}", f"h{p}"), _OUTCOMES) for p in plaquettes),
        *(((f"h{p}",), _NOT_APPLIED) for p in others),
        *_operator_layer(error.adjoint(), lattice.n_edges, "measured", "bra"),
        *ground_layer(code, "bra", "a", bra=True),
    )
    outputs = tuple(f"flux{p}" for p in plaquettes)
    return Network(tensors, outputs, len(free_plaquettes(lattice)) - lattice.n_logical)
