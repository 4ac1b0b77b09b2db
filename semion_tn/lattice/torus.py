r"""The paper's lattice: hexagons on a torus.

Hexagon (x, y) has index p = y·LX + x and centre x·(1, 0) + y·(1/2, √3/2). It owns three edges
and two vertices::

      (x − 1, y + 1)        (x, y + 1)
                     2p+1
             3p+2  /      \  3p+1
                  |        2p
                  |   p    |  3p     (x + 1, y)
                   \      /

The twisted tori have the same hexagons, and differ only in which places are the same hexagon.
"""

from collections.abc import Callable, Sequence

from semion_tn.lattice.cells import Incidence, Page, Triple
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.layout import hexagon
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory

Place = tuple[int, int]  # the (x, y) of a hexagon

BYTES_PER_PLAQUETTE = 12_000  # the graph, and the stabilizers that any use of it builds

# Which corner a vertex is, of each of its three plaquettes.
_CORNERS_OF_EVEN_VERTEX = (4, 0, 2)
_CORNERS_OF_ODD_VERTEX = (1, 3, 5)


def torus(lx: int, ly: int) -> Lattice:
    """Build the paper's lattice LXxLY: a torus of hexagons, with 3·lx·ly qubits.

    Hexagon (x, y) has the index p = y·lx + x. Its right, upper right and upper left edges are 3p,
    3p + 1 and 3p + 2, and the vertices between those are 2p and 2p + 1.

    Args:
        lx: the number of hexagons in a row.
        ly: the number of rows.

    Returns:
        The lattice, which holds two logical qubits.

    Raises:
        InputError: if a side is not a whole number of at least 2.
        TooLargeError: if the lattice and its stabilizers would not fit in memory.

    >>> lattice = torus(4, 4)
    >>> lattice.rings[5], lattice.legs[5]
    ((15, 16, 17, 12, 4, 8), (20, 24, 13, 5, 3, 7))
    """
    lx = whole_number("a side of the torus", lx, least=0)
    ly = whole_number("a side of the torus", ly, least=0)
    name = f"{lx}x{ly}"
    if min(lx, ly) < 2:
        raise InputError(f"the torus {name} is too thin: each side needs at least 2 hexagons")
    require_memory(BYTES_PER_PLAQUETTE * lx * ly, f"the lattice {name}", "choose a smaller one")

    def index_at(x: int, y: int) -> int:
        return (y % ly) * lx + (x % lx)

    places = [(p % lx, p // lx) for p in range(lx * ly)]
    incidence = _hexagons(places, index_at)
    return Lattice(
        name,
        vertex_plaquettes=incidence.vertex_plaquettes,
        vertex_edges=incidence.vertex_edges,
        first_corners=incidence.first_corners,
        shape=(lx, ly),
    )


def _hexagons(places: Sequence[Place], index_at: Callable[[int, int], int]) -> Incidence:
    """Work out what meets at each vertex of a torus of hexagons.

    Args:
        places: the place of each hexagon.
        index_at: gives the index of the hexagon at any place (x, y) of the plane.
    """
    vertex_plaquettes: list[Triple] = []
    vertex_edges: list[Triple] = []
    for p, (x, y) in enumerate(places):
        right = index_at(x + 1, y)
        upper_right = index_at(x, y + 1)
        upper_left = index_at(x - 1, y + 1)
        # Vertex 2p, and then vertex 2p + 1. The vertical edge comes first, so it is the marked one.
        vertex_plaquettes.append((upper_right, p, right))
        vertex_edges.append((3 * p, 3 * right + 2, 3 * p + 1))
        vertex_plaquettes.append((p, upper_right, upper_left))
        vertex_edges.append((3 * upper_left, 3 * p + 2, 3 * p + 1))
    first_corners = [2 * p for p in range(len(places))]
    return Incidence(vertex_plaquettes, vertex_edges, first_corners)


def twisted_torus(distance: int) -> Lattice:
    """Build the smallest hexagonal torus of distance D. It has ⌈3D²/4⌉ hexagons.

    Its periods are the step (⌈D/2⌉, ⌊D/2⌋) and the same turned by 60°. The hexagons form a round
    tile, are numbered row by row, and own their edges and vertices as on LXxLY.

    Raises:
        InputError: if the distance is below 3.
        TooLargeError: if the lattice would not fit in memory.

    >>> [twisted_torus(d).n_plaquettes for d in range(3, 8)]
    [7, 12, 19, 27, 37]
    """
    name = f"twisted{distance}"
    if distance < 3:
        raise InputError(f"{name} is too small for strings to be joined: use twisted3 or larger")
    a = (distance + 1) // 2
    b = distance // 2
    n_hexagons = a * a + a * b + b * b
    require_memory(BYTES_PER_PLAQUETTE * n_hexagons, f"the lattice {name}", "choose a smaller one")

    def remainder(x: int, y: int) -> tuple[int, int]:
        """Give a place's coordinates along the periods (a, b) and (−b, a + b), less whole periods.

        They are in units of 1/n_hexagons. Places with the same remainder are the same hexagon.
        """
        return ((a + b) * x + b * y) % n_hexagons, (a * y - b * x) % n_hexagons

    # The tile shows each hexagon at the place that is nearest to its middle.
    nearest: dict[tuple[int, int], Place] = {}
    for x, y in _places_from_the_middle(distance):
        nearest.setdefault(remainder(x, y), (x, y))
    places = sorted(nearest.values(), key=_row_by_row)
    index_of = {remainder(x, y): p for p, (x, y) in enumerate(places)}

    incidence = _hexagons(places, lambda x, y: index_of[remainder(x, y)])
    return Lattice(
        name,
        vertex_plaquettes=incidence.vertex_plaquettes,
        vertex_edges=incidence.vertex_edges,
        first_corners=incidence.first_corners,
        page=_tile_on_page(places, incidence.vertex_plaquettes),
    )


def _row_by_row(place: Place) -> tuple[int, int]:
    """Sort places by their rows, and within a row from left to right."""
    x, y = place
    return y, x


def _places_from_the_middle(distance: int) -> list[Place]:
    """List the places in and round a twisted torus's tile, nearest to its middle first.

    The middle is hexagon (0, 0) if the distance is odd, and its corner at (1/3, 1/3) if it is even.
    Places that are equally near go row by row.
    """
    middle_in_thirds = 1 if distance % 2 == 0 else 0

    def squared_length(place: Place) -> int:
        x, y = place
        u = 3 * x - middle_in_thirds
        v = 3 * y - middle_in_thirds
        return u * u + u * v + v * v  # the two axes are 60° apart

    reach = range(-distance, distance + 1)
    places = []
    for y in reach:
        places += [(x, y) for x in reach]
    return sorted(places, key=squared_length)


def _tile_on_page(places: Sequence[Place], vertex_plaquettes: Sequence[Triple]) -> Page:
    """Draw each hexagon at its place. A vertex on the tile's rim then lies in several places."""
    shapes = [hexagon(x, y) for x, y in places]
    corners = []
    for vertex, plaquettes in enumerate(vertex_plaquettes):
        positions = _CORNERS_OF_EVEN_VERTEX if vertex % 2 == 0 else _CORNERS_OF_ODD_VERTEX
        corners.append([shapes[p][j] for p, j in zip(plaquettes, positions, strict=True)])
    return Page(corners)


def straight_loops(lattice: Lattice) -> list[Path]:
    """List the zigzags round the torus LXxLY in its three directions. Other lattices have none."""
    if lattice.shape is None:
        return []
    loops: list[Path] = []
    for orientation in range(3):
        # Without all its edges of one orientation, the lattice falls apart into parallel zigzags.
        edges = {edge for edge in range(lattice.n_edges) if edge % 3 != orientation}
        loops += disjoint_paths(lattice, edges)
    return loops


def turned_edges(side: int) -> list[int]:
    """List where each edge goes when a square torus turns 60° anticlockwise about hexagon 0.

    Args:
        side: the number of hexagons along each side of the torus.
    """
    rings = torus(side, side).rings
    images: list[int] = []
    for p in range(side * side):
        y, x = divmod(p, side)
        # The step (1, 0) turns into (0, 1), and that into (−1, 1).
        turned_x = -y % side
        turned_y = (x + y) % side
        # The hexagon's edges are the first three of its ring, and each moves on by one place.
        images += rings[turned_y * side + turned_x][1:4]
    return images
