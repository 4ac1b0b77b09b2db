"""Where a lattice lies on the page: each plaquette is a polygon.

The torus is its parallelogram of hexagons, so an edge that wraps is drawn on both sides of it. No
other surface lies flat, so it is cut into separate plaquettes, and every edge is drawn twice.
"""

from __future__ import annotations

import cmath
import math

from semion_tn.lattice.cells import Cells

_LARGEST_SKETCH = 400  # plaquettes


def polygons(lattice: Cells) -> list[list[complex]]:
    """The corners of each plaquette, as x + iy. Ring edge j runs from corner j − 1 to corner j."""
    columns = (
        lattice.shape[0] if lattice.shape else math.ceil(math.sqrt(1.4 * lattice.n_plaquettes))
    )
    result = []
    for p, ring in enumerate(lattice.rings):
        y, x = divmod(p, columns)
        if lattice.shape:
            centre, radius = x + y * cmath.rect(1, math.pi / 3), 3**-0.5
        else:
            centre, radius = complex(2 * x, -2 * y), 0.8
        angles = (math.pi * (2 * j + 1) / len(ring) for j in range(len(ring)))
        result.append([centre + cmath.rect(radius, angle) for angle in angles])
    return result


def extent(shapes: list[list[complex]]) -> tuple[float, float, float, float]:
    """(left, right, bottom, top), with a margin."""
    xs, ys = [z.real for s in shapes for z in s], [z.imag for s in shapes for z in s]
    return min(xs) - 0.2, max(xs) + 0.2, min(ys) - 0.2, max(ys) + 0.2


def sketch(lattice: Cells) -> str:
    """A small SVG of the numbered plaquettes, or nothing for a lattice too large to read."""
    if lattice.n_plaquettes > _LARGEST_SKETCH:
        return ""
    shapes = polygons(lattice)
    left, right, bottom, top = extent(shapes)
    parts = []
    for p, shape in enumerate(shapes):
        points, centre = (
            " ".join(f"{z.real:.2f},{-z.imag:.2f}" for z in shape),
            sum(shape) / len(shape),
        )
        parts.append(
            f'<polygon points="{points}" fill="none" stroke="gray" stroke-width=".03"/>'
            f'<text x="{centre.real:.2f}" y="{0.1 - centre.imag:.2f}">{p}</text>'
        )
    return (
        f'<svg viewBox="{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}" '
        f'width="{min(45 * (right - left), 640):.0f}" font-size=".3" text-anchor="middle" '
        f'fill="currentColor">{"".join(parts)}</svg>'
    )
