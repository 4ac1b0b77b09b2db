"""Where a lattice lies on the page. A point is x + iy, and each plaquette is a polygon.

A torus of hexagons is one tile of them, so an edge that wraps is drawn on both sides of it. A
sphere with holes lies flat, and one plaquette is all that is outside. Any other surface is cut open
into a disc by `cutting`, and an edge on the rim is drawn twice.

The twisted tori and the cylinder lattices are built with their picture, which is a `Page`.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from semion_tn.lattice.cells import Cells, Page, page_of
from semion_tn.lattice.cutting import Disc, area, disc_of
from semion_tn.support.ownership import kept_by_owner

_LARGEST_SKETCH = 400  # plaquettes
_PIXELS_PER_UNIT = 45  # in a sketch
_WIDEST_SKETCH = 640  # pixels

_BAND = 0.4  # the width at which the plaquette outside is shown
_ARC_STEPS = 16  # along a line that bends
_AREA_PER_EDGE = 0.7  # of the page, in a disc
_MARGIN = 0.2
_SEAM_MARGIN = 0.7  # round a disc, for the marks on its seams


class ScaledDisc(NamedTuple):
    """A surface inside the unit circle, and the radius at which that circle is drawn."""

    unit_disc: Disc
    radius: float


class Extent(NamedTuple):
    """The rectangle of the page that a picture takes."""

    left: float
    right: float
    bottom: float
    top: float


def is_disc(lattice: Cells) -> bool:
    """Tell whether a lattice is drawn as a disc: it is not LXxLY, and came with no picture."""
    return lattice.shape is None and page_of(lattice) is None


def _is_ring(lattice: Cells) -> bool:
    """Tell whether a lattice is drawn with lines that bend round the origin."""
    page = page_of(lattice)
    return page is not None and page.is_ring


@kept_by_owner
def disc(lattice: Cells) -> ScaledDisc:
    """Lay a lattice flat as a disc, whose area grows with the number of its edges."""
    radius = math.sqrt(_AREA_PER_EDGE * lattice.n_edges / math.pi)
    return ScaledDisc(disc_of(lattice), radius)


def polygons(lattice: Cells) -> list[list[complex]]:
    """Place the corners of each plaquette. Ring edge j runs from corner j − 1 to corner j."""
    page = page_of(lattice)
    if page is not None:
        return [_polygon_on_page(lattice, page, p) for p in range(lattice.n_plaquettes)]

    shapes = []
    if lattice.shape is None:
        unit_disc, radius = disc(lattice)
        for shape in unit_disc.shapes:
            shapes.append([radius * corner for corner in shape])
    else:
        lx, _ = lattice.shape
        for p in range(lattice.n_plaquettes):
            y, x = divmod(p, lx)
            shapes.append(hexagon(x, y))
    return shapes


def _polygon_on_page(lattice: Cells, page: Page, plaquette: int) -> list[complex]:
    """Look up the corners of one plaquette in the picture that its lattice was built with."""
    shape = []
    for vertex in lattice.corners[plaquette]:
        k = lattice.vertex_plaquettes[vertex].index(plaquette)
        shape.append(page.corners[vertex][k])
    return shape


def hexagon(x: int, y: int) -> list[complex]:
    """Place the six corners of hexagon (x, y), anticlockwise from the upper right one."""
    middle = x + y * cmath.rect(1, math.pi / 3)
    return [middle + cmath.rect(3**-0.5, math.pi * (2 * j + 1) / 6) for j in range(6)]


def line(lattice: Cells, start: complex, end: complex) -> list[complex]:
    """List points along the line from `start` to `end`, which bends if the picture is a ring.

    The number of points is odd, so that one of them is the line's middle.
    """
    if _is_ring(lattice) and start != 0 and end != 0:
        spiral = [start * (end / start) ** (k / _ARC_STEPS) for k in range(_ARC_STEPS)]
        return [*spiral, end]
    return [start, (start + end) / 2, end]


def outline(lattice: Cells, shape: list[complex]) -> list[complex]:
    """List the points along all the sides of `shape`, which is one of `polygons`."""
    points = []
    for j in range(len(shape)):
        side = line(lattice, shape[j - 1], shape[j])
        points += side[1:]  # its start is the end of the side before
    return points


def is_outside(lattice: Cells, shape: list[complex]) -> bool:
    """Tell whether the plaquette with this polygon is all that lies outside of it.

    The corners of that plaquette go clockwise on the page, and those of all others anticlockwise.
    """
    return area(np.array(outline(lattice, shape))) < 0


def outwards(point: complex, bands: float = 1) -> complex:
    """Move a point of the rim outwards, by so many widths of the band that shows the outside."""
    return point * (1 + bands * _BAND / abs(point))


def centre(lattice: Cells, shape: list[complex]) -> complex:
    """Find where to write the index of the plaquette whose polygon is `shape`."""
    if is_outside(lattice, shape):
        side = line(lattice, shape[0], shape[1])
        return outwards(side[len(side) // 2], bands=1 / 2)

    mean = sum(shape) / len(shape)
    if not _is_ring(lattice):
        return mean

    # A plaquette of a ring is bent, so the mean of its corners gives only the direction.
    inner_radius = min(abs(corner) for corner in shape)
    outer_radius = max(abs(corner) for corner in shape)
    is_inner_hole = math.isclose(inner_radius, outer_radius)
    if is_inner_hole:
        return 0
    return mean / abs(mean) * (inner_radius + outer_radius) / 2


def extent(lattice: Cells) -> Extent:
    """Find the rectangle that holds a lattice's picture, with a margin."""
    if is_disc(lattice) and disc(lattice).unit_disc.seams:
        reach = disc(lattice).radius + _SEAM_MARGIN
        return Extent(left=-reach, right=reach, bottom=-reach, top=reach)

    points = []
    for shape in polygons(lattice):
        points += shape
        if is_outside(lattice, shape):
            points += [outwards(point) for point in outline(lattice, shape)]
    return Extent(
        left=min(point.real for point in points) - _MARGIN,
        right=max(point.real for point in points) + _MARGIN,
        bottom=min(point.imag for point in points) - _MARGIN,
        top=max(point.imag for point in points) + _MARGIN,
    )


def sketch(lattice: Cells) -> str:
    """Draw a small SVG of the numbered plaquettes, with the holes in brackets.

    The text is empty for a lattice that is too large to sketch. SVG's y axis points down.
    """
    if lattice.n_plaquettes > _LARGEST_SKETCH:
        return ""
    shapes = polygons(lattice)
    drawn = "".join(_sketch_of_plaquette(lattice, p, shape) for p, shape in enumerate(shapes))

    left, right, bottom, top = extent(lattice)
    pixels = min(_PIXELS_PER_UNIT * (right - left), _WIDEST_SKETCH)
    return (
        f'<svg viewBox="{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}" '
        f'width="{pixels:.0f}" font-size=".3" text-anchor="middle" '
        f'fill="currentColor">{drawn}</svg>'
    )


def _sketch_of_plaquette(lattice: Cells, plaquette: int, shape: list[complex]) -> str:
    """Write the SVG of one plaquette's outline and index."""
    points = " ".join(f"{point.real:.2f},{-point.imag:.2f}" for point in outline(lattice, shape))
    label = f"({plaquette})" if plaquette in lattice.holes else str(plaquette)
    place = centre(lattice, shape)
    return (
        f'<polygon points="{points}" fill="none" stroke="gray" stroke-width=".03"/>'
        f'<text x="{place.real:.2f}" y="{0.1 - place.imag:.2f}">{label}</text>'
    )
