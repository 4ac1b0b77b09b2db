r"""The paper's lattice: hexagons on a torus.

Hexagon (x, y) has index p = y·LX + x and centre x·(1, 0) + y·(1/2, √3/2). It owns three edges
and two vertices::

               2p+1
       3p+2  /      \  3p+1
            |        2p
            |   p    |  3p
             \      /
"""

from semion_tn.lattice.cells import Triple
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory

BYTES_PER_PLAQUETTE = 12_000  # the graph, and the stabilizers that any use of it builds


def torus(lx: int, ly: int) -> Lattice:
    """The torus of `lx` by `ly` hexagons, with 3·lx·ly qubits.

    >>> lattice = torus(4, 4)
    >>> lattice.rings[5], lattice.legs[5]
    ((15, 16, 17, 12, 4, 8), (20, 24, 13, 5, 3, 7))
    """
    lx, ly = (whole_number("a side of the torus", side, least=0) for side in (lx, ly))
    if min(lx, ly) < 2:
        raise InputError(f"the torus {lx}x{ly} is too thin: each side needs at least 2 hexagons")
    require_memory(BYTES_PER_PLAQUETTE * lx * ly, f"the lattice {lx}x{ly}", "choose a smaller one")
    plaquettes: list[Triple] = []
    edges: list[Triple] = []
    for y in range(ly):
        above = (y + 1) % ly * lx
        for x in range(lx):
            p, d1, d2, d3 = y * lx + x, y * lx + (x + 1) % lx, above + x, above + (x - 1) % lx
            plaquettes += [(d2, p, d1), (p, d2, d3)]
            edges += [(3 * p, 3 * d1 + 2, 3 * p + 1), (3 * d3, 3 * p + 2, 3 * p + 1)]
    return Lattice(f"{lx}x{ly}", plaquettes, edges, range(0, 2 * lx * ly, 2), (lx, ly))


def straight_loops(lattice: Lattice) -> list[Path]:
    """The zigzags round the hexagonal torus in its three directions. Other lattices have none."""
    directions = range(3 if lattice.shape else 0)
    zigzags = ({e for e in range(lattice.n_edges) if e % 3 != k} for k in directions)
    return [loop for edges in zigzags for loop in disjoint_paths(lattice, edges)]


def turned_edges(side: int) -> list[int]:
    """Where each edge goes when the torus `side`x`side` turns 60° anticlockwise about hexagon 0."""
    rings = torus(side, side).rings
    images: list[int] = []
    for p in range(side * side):
        y, x = divmod(p, side)
        turned = (x + y) % side * side + -y % side  # (1, 0) goes to (0, 1), and that to (−1, 1)
        images += rings[turned][1:4]
    return images
