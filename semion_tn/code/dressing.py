r"""What σˣ errors do besides being strings: X_E = S⁺_E · D_E, with D_E diagonal (Eq. 30).

On the code space every configuration y is a cycle, y = ∂h ⊕ c, with a bit h_p for each plaquette
and a homology bit of c for each logical qubit. The Walsh transform of D_E over (h, c) is the
amplitude of each pattern of fluxes and logical Z class.

D_E undoes the phases F_e of the one-edge strings on the errors E. Each F_e reads five qubits, and
splits into a half for each end of the edge::

    leg \              / leg
         tail ─ e ─ head           F_e = (tail's half) · (head's half) · (a phase of the charges)
    leg /              \ leg

So D_E is a product over vertices, and the samplers need only one small table for each vertex.
"""

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.phases import are_equal, to_complex
from semion_tn.code.joining import first_with_same_charges
from semion_tn.code.semion import SemionCode, require_joinable
from semion_tn.support.errors import ModelError
from semion_tn.support.progress import progress

# For each index y of `dressing`, the bits on a vertex's edges, with edge k as bit k. The first four
# have no charge.
_EDGE_BITS = np.array([0b000, 0b101, 0b110, 0b011, 0b100, 0b001, 0b010, 0b111])

# F_e is indexed by [the edge's bit, the two bits of the tail's legs, those of the head's legs].
_STRING_SHAPE = (2, 4, 4)
_FIRST_WITH_SAME_CHARGES = first_with_same_charges(
    qubits=range(5), stars=[(0, 1, 2), (0, 3, 4)]
).reshape(_STRING_SHAPE)


def dressing(code: SemionCode) -> NDArray[np.complex128]:
    """Tabulate D_E as a product over vertices, up to a phase that depends on E and the charges.

    Returns:
        An array of shape (vertices, 8, 8), indexed by [vertex, errors, y]. Bit k of `errors` says
        whether the vertex's edge k is in E. Bits 0 and 1 of `y` are those on its edges 0 and 1,
        and bit 2 says whether it is charged, which fixes the bit on its edge 2.

    Raises:
        ModelError: if the model's one-edge strings do not exist, cannot be joined, or do not split
            into halves.
    """
    lattice = code.lattice
    require_joinable(code, range(lattice.n_edges))
    angles = np.zeros((lattice.n_vertices, 8, 8), np.uint64)
    for vertex in progress(range(lattice.n_vertices), "one-edge strings"):
        angles[vertex] = _dressing_at(code, vertex)
    return to_complex(angles)


def _dressing_at(code: SemionCode, vertex: int) -> NDArray[np.uint64]:
    """Return one vertex's factor of D_E, as integer angles indexed by [errors, y].

    The strings of S⁺_E act in the order of their edges' indices. So each reads the bits as the
    errors on lower edges have left them.
    """
    star = code.lattice.vertex_edges[vertex]
    angles = np.zeros((8, 8), np.uint64)
    lower_edges = 0  # with the vertex's edge k as bit k
    for edge in sorted(star):
        edge_bit = 1 << star.index(edge)
        half = _half_string(code, edge, vertex)
        for errors in range(8):
            if errors & edge_bit:
                already_flipped = errors & lower_edges
                angles[errors] -= half[_EDGE_BITS ^ already_flipped]
        lower_edges |= edge_bit
    return angles


def _half_string(code: SemionCode, edge: int, vertex: int) -> NDArray[np.uint64]:
    """Return the half of F_e at one end of the edge, as 8 integer angles.

    Bit k of the index is the bit on the vertex's edge k.
    """
    lattice = code.lattice
    tail, head = lattice.edge_vertices[edge]
    tail_legs = [leg for leg in lattice.vertex_edges[tail] if leg != edge]
    head_legs = [leg for leg in lattice.vertex_edges[head] if leg != edge]
    tail_half, head_half = _halves(code, edge, tail_legs, head_legs)
    half = tail_half if vertex == tail else head_half
    first_leg, second_leg = tail_legs if vertex == tail else head_legs

    star = lattice.vertex_edges[vertex]
    bits_on = {qubit: (np.arange(8) >> k) & 1 for k, qubit in enumerate(star)}
    return half[bits_on[edge], 2 * bits_on[first_leg] + bits_on[second_leg]]


def _halves(
    code: SemionCode, edge: int, tail_legs: list[int], head_legs: list[int]
) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Split F_e into its tail's and its head's half, each indexed by [edge's bit, legs' bits]."""
    exponent = code.edge_string(edge).exponent
    table = exponent.table([edge, *tail_legs, *head_legs]).reshape(_STRING_SHAPE)

    # Each half is read off with no charge at the other end: legs 00 if the edge is 0, else 01.
    edge_bit = np.arange(2)
    neutral_legs = np.array([0b00, 0b01])
    both_neutral = table[edge_bit, neutral_legs, neutral_legs]
    tail_half = table[edge_bit, :, neutral_legs]
    # `both_neutral` is already in `tail_half`, and must not be counted twice.
    head_half = table[edge_bit, neutral_legs, :] - both_neutral[:, None]

    # The rest may depend on the two charges, which the errors fix, but on nothing else.
    rest = table - tail_half[:, :, None] - head_half[:, None, :]
    if not are_equal(rest, rest.flat[_FIRST_WITH_SAME_CHARGES], exponent.slack):
        raise ModelError(f"the string on edge {edge} is no product over its ends: use SemionCode")
    return tail_half, head_half
