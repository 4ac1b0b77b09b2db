"""Where a lattice lies on the page: each plaquette is a polygon.

The torus is its parallelogram of hexagons, so an edge that wraps is drawn on both sides of it. Any
other surface is cut open into a disc, and an edge on the rim is drawn twice.
"""

import cmath
import math
from functools import lru_cache

from semion_tn.lattice.cells import Cells
from semion_tn.lattice.cutting import Disc, disc_of

_LARGEST_SKETCH = 400  # plaquettes
_AREA = 0.7  # of the page, for each edge of a disc

_disc_of = lru_cache(maxsize=4)(disc_of)


def disc(lattice: Cells) -> tuple[Disc, float]:
    """That of a surface other than the torus, and the radius at which it is drawn."""
    return _disc_of(lattice), math.sqrt(_AREA * lattice.n_edges / math.pi)


def polygons(lattice: Cells) -> list[list[complex]]:
    """The corners of each plaquette, as x + iy. Ring edge j runs from corner j − 1 to corner j."""
    if lattice.shape is None:
        found, radius = disc(lattice)
        return [[radius * corner for corner in shape] for shape in found.shapes]
    places = (divmod(p, lattice.shape[0]) for p in range(lattice.n_plaquettes))
    return [hexagon(x, y) for y, x in places]


def hexagon(x: int, y: int) -> list[complex]:
    """The corners of the one at (x, y)."""
    centre = x + y * cmath.rect(1, math.pi / 3)
    return [centre + cmath.rect(3**-0.5, math.pi * (2 * j + 1) / 6) for j in range(6)]


def extent(lattice: Cells) -> tuple[float, float, float, float]:
    """(left, right, bottom, top), with a margin for the marks round a disc."""
    if lattice.shape is None:
        reach = disc(lattice)[1] + 0.7
        return -reach, reach, -reach, reach
    corners = [corner for shape in polygons(lattice) for corner in shape]
    xs, ys = [z.real for z in corners], [z.imag for z in corners]
    return min(xs) - 0.2, max(xs) + 0.2, min(ys) - 0.2, max(ys) + 0.2


def sketch(lattice: Cells) -> str:
    """A small SVG of the numbered plaquettes, or nothing for a lattice too large to read."""
    if lattice.n_plaquettes > _LARGEST_SKETCH:
        return ""
    shapes = polygons(lattice)
    left, right, bottom, top = extent(lattice)
    parts = []
    for p, shape in enumerate(shapes):
        points = " ".join(f"{z.real:.2f},{-z.imag:.2f}" for z in shape)
        centre = sum(shape) / len(shape)
        parts.append(
            f'<polygon points="{points}" fill="none" stroke="gray" stroke-width=".03"/>'
            f'<text x="{centre.real:.2f}" y="{0.1 - centre.imag:.2f}">{p}</text>'
        )
    return (
        f'<svg viewBox="{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}" '
        f'width="{min(45 * (right - left), 640):.0f}" font-size=".3" text-anchor="middle" '
        f'fill="currentColor">{"".join(parts)}</svg>'
    )
