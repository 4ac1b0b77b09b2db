"""Where a lattice lies on the page: each plaquette is a polygon.

A torus of hexagons is one tile of them, so an edge that wraps is drawn on both sides of it. A
sphere with holes lies flat, and one plaquette is all that is outside. Any other surface is cut open
into a disc, and an edge on the rim is drawn twice.
"""

import cmath
import math
from functools import lru_cache

import numpy as np

from semion_tn.lattice.cells import Cells, page_of
from semion_tn.lattice.cutting import Disc, area, disc_of

_LARGEST_SKETCH = 400  # plaquettes
_BAND = 0.4  # the width at which the plaquette outside is shown
_ARC = 16  # steps along a line that bends
_AREA = 0.7  # of the page, for each edge of a disc

_disc_of = lru_cache(maxsize=4)(disc_of)


def is_disc(lattice: Cells) -> bool:
    """Whether it has no picture of its own."""
    return lattice.shape is None and page_of(lattice) is None


def disc(lattice: Cells) -> tuple[Disc, float]:
    """That of a lattice with no picture of its own, and the radius at which it is drawn."""
    return _disc_of(lattice), math.sqrt(_AREA * lattice.n_edges / math.pi)


def polygons(lattice: Cells) -> list[list[complex]]:
    """The corners of each plaquette, as x + iy. Ring edge j runs from corner j − 1 to corner j."""
    if (page := page_of(lattice)) is not None:
        return [
            [page.corners[v][lattice.vertex_plaquettes[v].index(p)] for v in corners]
            for p, corners in enumerate(lattice.corners)
        ]
    if lattice.shape is None:
        found, radius = disc(lattice)
        return [[radius * corner for corner in shape] for shape in found.shapes]
    places = (divmod(p, lattice.shape[0]) for p in range(lattice.n_plaquettes))
    return [hexagon(x, y) for y, x in places]


def hexagon(x: int, y: int) -> list[complex]:
    """The corners of the one at (x, y)."""
    centre = x + y * cmath.rect(1, math.pi / 3)
    return [centre + cmath.rect(3**-0.5, math.pi * (2 * j + 1) / 6) for j in range(6)]


def line(lattice: Cells, start: complex, end: complex) -> list[complex]:
    """An odd number of points along it, so that one is its middle."""
    if _is_ring(lattice) and start and end:
        return [start * (end / start) ** (k / _ARC) for k in range(_ARC)] + [end]
    return [start, (start + end) / 2, end]


def _is_ring(lattice: Cells) -> bool:
    return (page := page_of(lattice)) is not None and page.is_ring


def outline(lattice: Cells, shape: list[complex]) -> list[complex]:
    """One of `polygons`, with the points along its sides."""
    return [z for j, end in enumerate(shape) for z in line(lattice, shape[j - 1], end)[1:]]


def is_outside(lattice: Cells, shape: list[complex]) -> bool:
    """Whether this plaquette is all that lies outside its polygon."""
    return area(np.array(outline(lattice, shape))) < 0


def outwards(point: complex, bands: float = 1) -> complex:
    """A point of the rim, moved across the band that shows the plaquette outside."""
    return point * (1 + bands * _BAND / abs(point))


def centre(lattice: Cells, shape: list[complex]) -> complex:
    """Where a plaquette's index goes."""
    if is_outside(lattice, shape):
        points = line(lattice, shape[0], shape[1])
        return outwards(points[len(points) // 2], 1 / 2)
    mean, radii = sum(shape) / len(shape), list(map(abs, shape))
    if not _is_ring(lattice):
        return mean
    is_inner_hole = math.isclose(min(radii), max(radii))
    return 0 if is_inner_hole else mean / abs(mean) * (min(radii) + max(radii)) / 2


def extent(lattice: Cells) -> tuple[float, float, float, float]:
    """(left, right, bottom, top), with a margin for the marks round a disc."""
    if is_disc(lattice) and disc(lattice)[0].seams:
        reach = disc(lattice)[1] + 0.7
        return -reach, reach, -reach, reach
    shapes = polygons(lattice)
    corners = [corner for shape in shapes for corner in shape]
    for rim in (shape for shape in shapes if is_outside(lattice, shape)):
        corners += map(outwards, outline(lattice, rim))
    xs, ys = [z.real for z in corners], [z.imag for z in corners]
    return min(xs) - 0.2, max(xs) + 0.2, min(ys) - 0.2, max(ys) + 0.2


def sketch(lattice: Cells) -> str:
    """A small SVG of the numbered plaquettes, with holes in brackets. Nothing if it is large."""
    if lattice.n_plaquettes > _LARGEST_SKETCH:
        return ""
    shapes = polygons(lattice)
    left, right, bottom, top = extent(lattice)
    parts = []
    for p, shape in enumerate(shapes):
        points = " ".join(f"{z.real:.2f},{-z.imag:.2f}" for z in outline(lattice, shape))
        at, text = centre(lattice, shape), f"({p})" if p in lattice.holes else p
        parts.append(
            f'<polygon points="{points}" fill="none" stroke="gray" stroke-width=".03"/>'
            f'<text x="{at.real:.2f}" y="{0.1 - at.imag:.2f}">{text}</text>'
        )
    return (
        f'<svg viewBox="{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}" '
        f'width="{min(45 * (right - left), 640):.0f}" font-size=".3" text-anchor="middle" '
        f'fill="currentColor">{"".join(parts)}</svg>'
    )
