r"""The paper's lattice: hexagons on a torus.

Hexagon (x, y) has index p = y·LX + x and centre x·(1, 0) + y·(1/2, √3/2). It owns three edges
and two vertices::

               2p+1
       3p+2  /      \  3p+1
            |        2p
            |   p    |  3p
             \      /
"""

from collections.abc import Callable, Iterable

from semion_tn.lattice.cells import Page, Triple
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.layout import hexagon
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory

Place = tuple[int, int]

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
    places = ((x, y) for y in range(ly) for x in range(lx))
    cells = _hexagons(places, lambda x, y: y % ly * lx + x % lx)
    return Lattice(f"{lx}x{ly}", *cells, range(0, 2 * lx * ly, 2), (lx, ly))


def twisted_torus(distance: int) -> Lattice:
    """The smallest hexagonal torus of distance D. It has ⌈3D²/4⌉ hexagons.

    Its periods are the step (⌈D/2⌉, ⌊D/2⌋) and the same turned by 60°. The hexagons form a round
    tile, are numbered row by row, and own their edges and vertices as on LXxLY.

    >>> [twisted_torus(d).n_plaquettes for d in range(3, 8)]
    [7, 12, 19, 27, 37]
    """
    name, a, b = f"twisted{distance}", (distance + 1) // 2, distance // 2
    if distance < 3:
        raise InputError(f"{name} is too small for strings to be joined: use twisted3 or larger")
    count = a * a + a * b + b * b
    require_memory(BYTES_PER_PLAQUETTE * count, f"the lattice {name}", "choose a smaller one")

    def remainder(x: int, y: int) -> Place:
        """Its coordinates along the two periods, in units of 1/count, less whole periods."""
        return ((a + b) * x + b * y) % count, (a * y - b * x) % count

    reach = range(-distance, distance + 1)
    # Three times the steps from the tile's middle: hexagon (0, 0), or for even D a corner of it.
    steps = {(y, x): (3 * x - (a == b), 3 * y - (a == b)) for x in reach for y in reach}
    outwards = sorted((u * u + u * v + v * v, *place) for place, (u, v) in steps.items())
    nearest = {remainder(x, y): (y, x) for _, y, x in reversed(outwards)}
    places = [(x, y) for y, x in sorted(nearest.values())]
    index = {remainder(*place): p for p, place in enumerate(places)}
    plaquettes, edges = _hexagons(places, lambda x, y: index[remainder(x, y)])
    # Vertex 2p is corner 4, 0 and 2 of its three plaquettes, and vertex 2p + 1 corner 1, 3 and 5.
    shapes, corners = [hexagon(*place) for place in places], ((4, 0, 2), (1, 3, 5))
    page = [
        [shapes[p][j] for p, j in zip(around, corners[v % 2], strict=True)]
        for v, around in enumerate(plaquettes)
    ]
    return Lattice(name, plaquettes, edges, range(0, 2 * count, 2), page=Page(page))


def _hexagons(
    places: Iterable[Place], index: Callable[[int, int], int]
) -> tuple[list[Triple], list[Triple]]:
    """The plaquettes and the edges at each vertex, given the index of the hexagon at any place."""
    plaquettes: list[Triple] = []
    edges: list[Triple] = []
    for p, (x, y) in enumerate(places):
        d1, d2, d3 = index(x + 1, y), index(x, y + 1), index(x - 1, y + 1)
        plaquettes += [(d2, p, d1), (p, d2, d3)]
        edges += [(3 * p, 3 * d1 + 2, 3 * p + 1), (3 * d3, 3 * p + 2, 3 * p + 1)]
    return plaquettes, edges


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
