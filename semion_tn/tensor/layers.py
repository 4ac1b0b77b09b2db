"""The networks of the code, written naively as layers of local tensors.

B_p's phase is a product over its corners, Eqs. (14) and (15). So a product of (1 ± B_p)/2 has one
bit h_p for each plaquette, which says whether B_p is applied, and one tensor for each vertex. On an
edge e between the plaquettes p and q, that layer is

          after e                 ⊕ is a parity tensor: after = before + h_p + h_q (mod 2)
             │
     h_p ─── ⊕ ─── h_q            V is the tensor of a vertex. It gives the phase, from the bits
             │                    h of its three plaquettes and the bits of its three edges
      V ─────┼───── V             before the flips.
             │
          before e

An index is named by a prefix and a number. A layer takes the edge bits f"{before}{e}" to the edge
bits f"{after}{e}", so layers are stacked by giving them matching prefixes. No care is taken to keep
a network small: that is the job of `reduction`.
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
from semion_tn.support.ownership import kept_by_owner
from semion_tn.tensor.bits import bits_in
from semion_tn.tensor.network import Array, Network, Tensor, parity, parity_array

Layer = tuple[Tensor, ...]

# Operators on one plaquette, as the weights of h_p = 0 and h_p = 1.
HALF_MINUS_B = np.array([0.5, -0.5])  # (1 − B_p)/2, which projects on no flux
_HALF_PLUS_B = np.array([0.5, 0.5])  # (1 + B_p)/2, which projects on a flux
_NOT_APPLIED = np.array([1.0, 0.0])  # the identity
_FLUX_PROJECTORS = np.array([HALF_MINUS_B, _HALF_PLUS_B])  # [flux, h_p]

# Plaquette k of a vertex flips the two edges other than its leg, edge k. Edge 0 is the top bit.
_FLIPPED_BY_PLAQUETTE = (0b011, 0b101, 0b110)
_BYTES_PER_PAIR_OF_CLASSES = 1024


def projector_weights(lattice: Cells, plaquette: int) -> Array:
    """The weights of h_p in the projector on the code space: (1 − B_p)/2, or 1 for a hole."""
    return _NOT_APPLIED if plaquette in lattice.holes else HALF_MINUS_B


def vertex_tensor(code: SemionCode, vertex: int, *, on_shell: bool) -> Array:
    """The phase that a vertex gives to ∏ B_p^(h_p), with the shape (2,) * 6.

    The axes are the bits h_p of `lattice.vertex_plaquettes[vertex]`, and then the bits of
    `lattice.vertex_edges[vertex]` before the flips. With `on_shell` the tensor includes
    (1 + Q_v)/2. The array is shared, so do not change it.

    Corner factors need not commute one by one, so every vertex applies its plaquettes in order of
    index.
    """
    plaquettes = code.lattice.vertex_plaquettes[vertex]
    corners = tuple(corner_table(code, vertex, p).tobytes() for p in plaquettes)
    order = tuple(sorted(range(3), key=lambda k: plaquettes[k]))
    return _product_of_corners(corners, order, on_shell)


@lru_cache(maxsize=256)  # a model has about a dozen different vertices, on all lattices together
def _product_of_corners(
    corners: tuple[bytes, ...], order: tuple[int, ...], on_shell: bool
) -> Array:
    """`vertex_tensor`, from the bytes of its three corner tables and the order that they act in."""
    tensor = np.ones((2,) * 6, complex)
    for h in np.ndindex(2, 2, 2):
        edge_bits = np.arange(8)  # what each setting of the three edges has been flipped to so far
        for k in order:
            if h[k]:
                phases = to_complex(np.frombuffer(corners[k], np.uint64))
                tensor[h] *= phases[edge_bits].reshape(2, 2, 2)
                edge_bits ^= _FLIPPED_BY_PLAQUETTE[k]
    if on_shell:
        return tensor * parity_array(3)
    return tensor


def _plaquette_layer(
    code: SemionCode, *, before: str, h: str, after: str, on_shell: bool
) -> list[Tensor]:
    """The layer ∏ B_p^(h_p), with the bits f"{h}{p}", whose weights the caller must add.

    If `after` is the same prefix as `before`, the layer is traced over.
    """
    lattice = code.lattice
    require_corner_rule(code)
    tensors: list[Tensor] = []
    for v in range(lattice.n_vertices):
        plaquette_bits = [f"{h}{p}" for p in lattice.vertex_plaquettes[v]]
        edge_bits = [f"{before}{e}" for e in lattice.vertex_edges[v]]
        indices = tuple(plaquette_bits + edge_bits)
        tensors.append((indices, vertex_tensor(code, v, on_shell=on_shell)))
    for e, (p, q) in enumerate(lattice.edge_plaquettes):
        if before == after:  # the edge must keep its bit, so the two flips must cancel
            tensors.append(parity(f"{h}{p}", f"{h}{q}"))
        else:
            tensors.append(parity(f"{before}{e}", f"{after}{e}", f"{h}{p}", f"{h}{q}"))
    return tensors


def _projector_layer(code: SemionCode, *, before: str, h: str, after: str) -> list[Tensor]:
    """The layer ∏(1 − B_p)/2 ∏(1 + Q_v)/2, which projects on the code space."""
    lattice = code.lattice
    tensors = _plaquette_layer(code, before=before, h=h, after=after, on_shell=True)
    for p in range(lattice.n_plaquettes):
        tensors.append(((f"{h}{p}",), projector_weights(lattice, p)))
    return tensors


def _operator_layer(
    operator: Operator | OperatorSum, n_qubits: int, *, before: str, after: str
) -> list[Tensor]:
    """The layer of an operator: its phase tables, and a wire for each qubit, which may flip it."""
    if isinstance(operator, OperatorSum):
        return _sum_layer(operator, n_qubits, before=before, after=after)
    tensors: list[Tensor] = []
    for qubits, table in operator.factors():
        indices = tuple(f"{before}{q}" for q in qubits)
        tensors.append((indices, table))
    for e in range(n_qubits):
        tensors.append(parity(f"{before}{e}", f"{after}{e}", odd=e in operator.flips))
    return tensors


def _sum_layer(operator: OperatorSum, n_qubits: int, *, before: str, after: str) -> list[Tensor]:
    """The layer of a sum of operators. Some more bits, which are summed, choose the term.

    Every tensor that differs between the terms reads those bits too. So the phase table of one term
    becomes a tensor that is 1 wherever they choose another.
    """
    terms = operator.terms
    term_bits = tuple(f"{before}_term{k}" for k in range(bits_in(len(terms))))

    def by_term(indices: tuple[str, ...], arrays: Array) -> Tensor:
        """The tensor that is arrays[k] where the bits choose term k, and 0 past the last term."""
        shape = (2,) * len(indices)
        padded = np.zeros((1 << len(term_bits), *shape), arrays.dtype)
        padded[: len(terms)] = arrays
        return term_bits + indices, padded.reshape((2,) * len(term_bits) + shape)

    weights = np.array([weight for weight, _ in terms], complex)
    tensors = [by_term((), weights)]
    for k, (_, term) in enumerate(terms):
        for qubits, table in term.factors():
            tables = np.ones((len(terms), *table.shape), complex)
            tables[k] = table
            tensors.append(by_term(tuple(f"{before}{q}" for q in qubits), tables))
    for e in range(n_qubits):
        ends = (f"{before}{e}", f"{after}{e}")
        is_flipped = [e in term.flips for _, term in terms]
        if any(is_flipped):
            wires = np.array([parity_array(2, odd) for odd in is_flipped])
            tensors.append(by_term(ends, wires))
        else:
            tensors.append(parity(*ends))
    return tensors


def class_bits(code: SemionCode, prefix: str) -> tuple[str, ...]:
    """The indices of a homology class, most significant first. Bit k stands for cycle k."""
    return tuple(f"{prefix}{k}" for k in reversed(range(code.lattice.n_logical)))


@kept_by_owner
def ground_layer(code: SemionCode, name: str, classes: str, *, bra: bool = False) -> Layer:
    """The ground states: the projector on the code space, applied to the loops of each class.

    They are not normalised: each of `free_plaquettes` halves the squared norm.

    Args:
        code: the model.
        name: the prefix of the state's edge bits, f"{name}{e}".
        classes: the prefix of the bits that choose the class, `class_bits(code, classes)`.
        bra: whether to give the complex conjugate.
    """
    lattice = code.lattice
    n_bytes = _BYTES_PER_PAIR_OF_CLASSES * 4**lattice.n_logical
    require_memory(n_bytes, f"a network on {lattice.name}", FEWER_LOGICAL)
    tensors = _projector_layer(code, before=f"{name}_loop", h=f"{name}_h", after=name)
    for e in range(lattice.n_edges):
        # The loops of a class occupy an edge if an odd number of its cycles pass through it.
        cycle_bits = [f"{classes}{k}" for k, cycle in enumerate(lattice.cycles) if e in cycle]
        tensors.append(parity(f"{name}_loop{e}", *cycle_bits))
    if bra:
        return tuple((indices, array.conj()) for indices, array in tensors)
    return tuple(tensors)


def trace_network(code: CodeLike) -> Network:
    """Build the network for the trace of the projector on the code space.

    The projector is ∏(1 − B_p)/2 ∏(1 + Q_v)/2, so the value is the number of ground states.

    Args:
        code: a model, or a lattice or its name for the semion code on it.

    Returns:
        A `Network` without outputs, to give to `contract` or `plan`.

    Raises:
        InputError: if `code` names no lattice.
        ModelError: if the model's B_p are not the products of its corner phases.

    >>> from semion_tn import contract
    >>> contract(trace_network("4x4"))
    4.0
    """
    tensors = _projector_layer(as_code(code), before="x", h="h", after="x")
    return Network(tuple(tensors))


def matrix_network(code: CodeLike, operator: OperatorLike) -> Network:
    """Build the network for ⟨a|O|b⟩ between the ground states of the homology classes a and b.

    A sum that flips qubits all over the lattice is quicker term by term, as `Engine.matrix` goes.

    Args:
        code: a model, or a lattice or its name for the semion code on it.
        operator: the operator O, or a sum of operators.

    Returns:
        A `Network` whose outputs are the bits of a and then those of b, most significant first.
        With k logical qubits, its value has the shape (2,) * 2k, and reshapes to the matrix.

    Raises:
        InputError: if `code` names no lattice, or `operator` is no operator on its qubits.
        ModelError: if the model's B_p are not the products of its corner phases.
        TooLargeError: if there are so many logical qubits that the matrix would not fit in memory.

    >>> from semion_tn import contract
    >>> code = SemionCode("3x3")
    >>> network = matrix_network(code, code.plaquette_operators[0])
    >>> contract(network).reshape(4, 4).diagonal().real
    array([-1., -1., -1., -1.])
    """
    code = as_code(code)
    n_qubits = code.lattice.n_edges
    operator = checked_operator(operator, n_qubits)
    layer = _operator_layer(operator, n_qubits, before="ket", after="bra")
    return _between_ground_states(code, layer)


def permutation_network(code: SemionCode, images: Sequence[int]) -> Network:
    """⟨a|R|b⟩ between the ground states, where R moves the qubit on edge e to edge images[e]."""
    wires = [parity(f"ket{e}", f"bra{image}") for e, image in enumerate(images)]
    return _between_ground_states(code, wires)


def projector_network(code: SemionCode) -> Network:
    """⟨a|∏(1 − B_p)/2 ∏(1 + Q_v)/2|b⟩ between the ground states."""
    layer = _projector_layer(code, before="ket", h="h", after="bra")
    return _between_ground_states(code, layer)


def on_shell_network(code: SemionCode) -> Network:
    """⟨a|∏(1 + Q_v)/2|b⟩ between the ground states."""
    tensors = []
    for edges in code.lattice.vertex_edges:
        edge_bits = [f"ket{e}" for e in edges]
        tensors.append(parity(*edge_bits))
    tensors += _operator_layer(Operator(), code.lattice.n_edges, before="ket", after="bra")
    return _between_ground_states(code, tensors)


def _between_ground_states(code: SemionCode, layer: Iterable[Tensor]) -> Network:
    """⟨a|layer|b⟩ between normalised ground states. The layer takes "ket" to "bra"."""
    kets = ground_layer(code, "ket", "b")
    bras = ground_layer(code, "bra", "a", bra=True)
    return Network(
        tensors=(*kets, *layer, *bras),
        outputs=class_bits(code, "a") + class_bits(code, "b"),
        exponent=len(free_plaquettes(code.lattice)),
    )


def flux_network(
    code: SemionCode, error: Operator | OperatorSum, plaquettes: Sequence[int]
) -> Network:
    """The probability of each pattern of fluxes on `plaquettes`, after the error E.

    That is the mean of ⟨a|E† ∏(1 ± B_p)/2 E|a⟩ over the ground states a. There is an output for
    each of the plaquettes, which is 1 for a flux.
    """
    lattice = code.lattice
    tensors = list(ground_layer(code, "ket", "a"))
    tensors += _operator_layer(error, lattice.n_edges, before="ket", after="hit")
    tensors += _plaquette_layer(code, before="hit", h="h", after="measured", on_shell=False)
    for p in plaquettes:
        tensors.append(((f"flux{p}", f"h{p}"), _FLUX_PROJECTORS))
    for p in range(lattice.n_plaquettes):
        if p not in plaquettes:
            tensors.append(((f"h{p}",), _NOT_APPLIED))
    tensors += _operator_layer(error.adjoint(), lattice.n_edges, before="measured", after="bra")
    tensors += ground_layer(code, "bra", "a", bra=True)
    return Network(
        tensors=tuple(tensors),
        outputs=tuple(f"flux{p}" for p in plaquettes),
        exponent=len(free_plaquettes(lattice)) - lattice.n_logical,  # the norm, and the mean over a
    )
