r"""The cylinder lattice: rows of plaquettes between two holes, which is a code that lies flat.

It is the hexagonal torus with the same numbering, cut open above its top row. There the torus has
a zigzag of the edges 3p + 1 and 3p + 2. The edges 3p + 1 close the top row, and the edges 3p + 2
close the bottom row::

             outer hole
    ──┬───────┬───────┬──      edges 3p + 1 and vertices 2p, for p in the top row
      │   p   │ p + 1 │        the top row has pentagons
       \     / \     /
          ⋮       ⋮            the rows between have hexagons, as on the torus
       /     \ /     \
      │   0   │   1   │        the bottom row has pentagons
    ──┴───────┴───────┴──      edges 3p + 2 and vertices 2p + 1, for p in the top row
             inner hole

On the page the rows are circles round the inner hole.
"""

import cmath
import math

from semion_tn.lattice.cells import Page, Triple
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.torus import BYTES_PER_PLAQUETTE
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory

_NARROWEST = 0.8  # the width on the page of a plaquette of the inner row


def cylinder(lx: int, ly: int) -> Lattice:
    """Build the cylinder lattice, which has 3·lx·ly qubits and one logical qubit.

    Args:
        lx: the number of plaquettes in a row, round the cylinder.
        ly: the number of rows.

    Returns:
        The lattice. Its last two plaquettes are the inner hole and the outer hole.

    Raises:
        InputError: if there is no row, or a row has fewer than 3 plaquettes.
        TooLargeError: if the lattice would not fit in memory.

    >>> cylinder(3, 2).holes, cylinder(3, 2).distance
    ((6, 7), 3)
    """
    name = f"cylinder{lx}x{ly}"
    if lx < 3 or ly < 1:
        raise InputError(f"{name} is too thin: it needs a row, of at least 3 plaquettes")
    require_memory(BYTES_PER_PLAQUETTE * lx * ly, f"the lattice {name}", "choose a smaller one")
    inner_hole = lx * ly
    outer_hole = lx * ly + 1

    # Each plaquette p adds the vertices 2p and 2p + 1.
    vertex_plaquettes: list[Triple] = []
    vertex_edges: list[Triple] = []
    for p in range(lx * ly):
        y, x = divmod(p, lx)
        row_above = (y + 1) % ly  # for the top row this is row 0, as on the torus
        right = y * lx + (x + 1) % lx
        upper_right = row_above * lx + x
        upper_left = row_above * lx + (x - 1) % lx
        if y < ly - 1:
            vertex_plaquettes.append((upper_right, p, right))
            vertex_edges.append((3 * p, 3 * right + 2, 3 * p + 1))
            vertex_plaquettes.append((p, upper_right, upper_left))
            vertex_edges.append((3 * upper_left, 3 * p + 2, 3 * p + 1))
        else:
            vertex_plaquettes.append((outer_hole, p, right))
            vertex_edges.append((3 * p, 3 * right + 1, 3 * p + 1))
            vertex_plaquettes.append((inner_hole, upper_right, upper_left))
            vertex_edges.append((3 * upper_left, 3 * p + 2, 3 * right + 2))

    last = lx * ly - 1
    first_corners = [2 * p for p in range(lx * ly)]
    first_corners.append(2 * last + 1)  # of the inner hole
    first_corners.append(2 * last)  # of the outer hole
    return Lattice(
        name,
        vertex_plaquettes=vertex_plaquettes,
        vertex_edges=vertex_edges,
        first_corners=first_corners,
        holes=(inner_hole, outer_hole),
        page=_ring_on_page(lx, ly),
    )


def _ring_on_page(lx: int, ly: int) -> Page:
    """Place the vertices on circles. Each row is one further out, and is half a step further on."""
    inner_row_radius = _NARROWEST * lx / (2 * math.pi) + 0.6

    def place(steps_clockwise: float, radius: float) -> complex:
        return cmath.rect(radius, math.pi / 2 - 2 * math.pi * steps_clockwise / lx)

    places = []
    for p in range(lx * ly):
        y, x = divmod(p, lx)
        row_radius = inner_row_radius + y
        places.append(place(x + (y + 1) / 2, row_radius + 0.4))  # vertex 2p
        if y < ly - 1:
            places.append(place(x + y / 2, row_radius + 0.6))  # vertex 2p + 1
        else:
            places.append(place(x - 1 / 2, inner_row_radius - 0.4))  # 2p + 1 is on the inner hole

    # Nothing is cut, so a vertex has one place for all three of its plaquettes.
    return Page(corners=[[point] * 3 for point in places], is_ring=True)
