"""What σˣ errors do besides being strings: X_E = S⁺_E · D_E, with D_E diagonal (Eq. 30).

On the code space every configuration y is a cycle, y = ∂h ⊕ c, with a bit h_p for each plaquette
and a homology bit of c for each logical qubit. The Walsh transform of D_E over (h, c) is the
amplitude of each pattern of fluxes and logical Z class.
"""

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.phases import are_equal, to_complex
from semion_tn.code.joining import first_with_same_charges
from semion_tn.code.semion import SemionCode, require_joinable
from semion_tn.support.errors import ModelError
from semion_tn.support.progress import progress

# Over an edge, the two legs at its tail, and the two at its head.
_FIRST_ALIKE = first_with_same_charges(range(5), [(0, 1, 2), (0, 3, 4)]).reshape(2, 4, 4)


def dressing(code: SemionCode) -> NDArray[np.complex128]:
    """D_E as a product over vertices, up to a phase that depends on E alone.

    The result is indexed [vertex, errors, y]. Bit k of `errors` says whether the vertex's edge k
    is in E. Bits 0 and 1 of `y` are those on its edges 0 and 1, and bit 2 says whether it is
    charged: those fix the third edge's. A phase that depends on the charges is left out too.
    """
    lattice = code.lattice
    require_joinable(code, range(lattice.n_edges))
    even = np.array([0b000, 0b101, 0b110, 0b011])
    bits = np.concatenate([even, even ^ 0b100])  # on the three edges, for each y
    table = np.zeros((lattice.n_vertices, 8, 8), np.uint64)
    for v, row in enumerate(progress(table, "one-edge strings")):
        edges = lattice.vertex_edges[v]
        earlier = 0
        for k in sorted(range(3), key=edges.__getitem__):
            half = _half_string(code, edges[k], v)
            for errors in (errors for errors in range(8) if errors >> k & 1):
                row[errors] -= half[bits ^ errors & earlier]
            earlier |= 1 << k
    return to_complex(table)


def _half_string(code: SemionCode, edge: int, vertex: int) -> NDArray[np.uint64]:
    """The part of the one-edge phase F_e that reads the three bits at `vertex`."""
    lattice = code.lattice
    ends = lattice.edge_vertices[edge]
    legs = [[e for e in lattice.vertex_edges[v] if e != edge] for v in ends]
    table = code.edge_string(edge).exponent.table([edge, *legs[0], *legs[1]]).reshape(2, 4, 4)
    # Each end's part is read off with the other end neutral: legs 00 if the edge is 0, else 01.
    bit = np.arange(2)
    parts = table[bit, :, bit], table[bit, bit, :] - table[bit, bit, bit][:, None]
    # The rest may depend on the two charges, which the errors fix, but on nothing else.
    rest = table - parts[0][:, :, None] - parts[1][:, None, :]
    if not are_equal(rest, rest.flat[_FIRST_ALIKE], code.edge_string(edge).exponent.slack):
        raise ModelError(f"the string on edge {edge} is no product over its ends: use SemionCode")
    side = ends.index(vertex)
    place = [lattice.vertex_edges[vertex].index(e) for e in (edge, *legs[side])]
    x = [np.arange(8) >> k & 1 for k in place]
    return parts[side][x[0], 2 * x[1] + x[2]]
