"""The code that lies flat: rows of plaquettes between two holes.

It is the hexagonal torus with the same numbering, cut open above its top row. The edges 3p + 1 of
that row lead to the outer hole, and its edges 3p + 2 now join row 0 to the inner hole.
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
    """`ly` rows of `lx` plaquettes, with 3·lx·ly qubits and one logical qubit.

    >>> cylinder(3, 2).holes, cylinder(3, 2).distance
    ((6, 7), 3)
    """
    name = f"cylinder{lx}x{ly}"
    if lx < 3 or ly < 1:
        raise InputError(f"{name} is too thin: it needs a row, of at least 3 plaquettes")
    require_memory(BYTES_PER_PLAQUETTE * lx * ly, f"the lattice {name}", "choose a smaller one")
    inner, outer = lx * ly, lx * ly + 1
    start = _NARROWEST * lx / (2 * math.pi) + 0.6  # the radius of that row

    def on_page(x: float, radius: float) -> list[complex]:
        return [cmath.rect(radius, math.pi / 2 - 2 * math.pi * x / lx)] * 3

    plaquettes: list[Triple] = []
    edges: list[Triple] = []
    places = []
    for y in range(ly):
        above = (y + 1) % ly * lx
        for x in range(lx):
            p, d1, d2, d3 = y * lx + x, y * lx + (x + 1) % lx, above + x, above + (x - 1) % lx
            if y < ly - 1:
                plaquettes += [(d2, p, d1), (p, d2, d3)]
                edges += [(3 * p, 3 * d1 + 2, 3 * p + 1), (3 * d3, 3 * p + 2, 3 * p + 1)]
                places += [on_page(x + (y + 1) / 2, start + y + 0.4)]
                places += [on_page(x + y / 2, start + y + 0.6)]
            else:
                plaquettes += [(outer, p, d1), (inner, d2, d3)]
                edges += [(3 * p, 3 * d1 + 1, 3 * p + 1), (3 * d3, 3 * p + 2, 3 * d1 + 2)]
                places += [
                    on_page(x + (y + 1) / 2, start + y + 0.4),
                    on_page(x - 1 / 2, start - 0.4),
                ]
    first = [*range(0, 2 * inner, 2), 2 * inner - 1, 2 * inner - 2]
    return Lattice(
        name, plaquettes, edges, first, holes=(inner, outer), page=Page(places, is_ring=True)
    )
