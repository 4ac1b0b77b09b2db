"""A lattice on the page: a torus as its hexagons, a cylinder lattice as a ring, or else a disc.

`lattice/layout.py` gives each plaquette a polygon, whose corners are complex numbers x + iy.
`FlatPen` goes through the polygons and collects the places of each vertex and edge. A surface with
handles has been cut open, so an edge on a cut has two places, and is drawn dashed at both.

The rim of a disc is made of *seams*, in pairs that are glued together. Each has an arrow and a
letter beside it.
"""

from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from semion_tn.drawing import colours
from semion_tn.drawing.pen import LARGEST_SCALE, Line, Pen, Point
from semion_tn.lattice import layout
from semion_tn.lattice.cutting import Seam
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path

_SAME_PLACE = 1e-9  # points that are nearer than this are one
_ARROW_OFFSET = 0.25  # how far outside the rim a seam's arrow lies
_LETTER_OFFSET = 0.5  # how far outside the rim its letter lies
_ARROW_GAP = 0.06  # how far short of a seam's ends its arrow stops
_POINTS_ON_ARROW = 60


class _Route(NamedTuple):
    """One copy of each edge of a path so far, and how often the pen jumps between them."""

    jumps: int
    lines: list[Line]


class FlatPen(Pen):
    """A pen for ordinary Axes. An edge on the rim appears twice, dashed.

    Attributes:
        outlines: the polygon that is filled to shade each plaquette.
    """

    def __init__(self, lattice: Lattice, ax: Axes) -> None:
        super().__init__(lattice, ax)
        self.outlines: list[Line] = []
        self.centres = []
        self.vertex_places = [[] for _ in range(lattice.n_vertices)]
        self.edge_lines = [[] for _ in range(lattice.n_edges)]
        self.spokes = [[] for _ in range(lattice.n_edges)]
        for plaquette, polygon in enumerate(layout.polygons(lattice)):
            self._add_plaquette(plaquette, polygon)

        left, right, bottom, top = layout.extent(lattice)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        ax.apply_aspect()
        width_in_inches = ax.get_window_extent().width / ax.figure.dpi
        self.scale = min(width_in_inches / (right - left), LARGEST_SCALE)

    def _add_plaquette(self, plaquette: int, polygon: list[complex]) -> None:
        """Record the places of a plaquette, and any new places of its vertices and edges."""
        lattice = self.lattice
        is_outside = layout.is_outside(lattice, polygon)
        centre = layout.centre(lattice, polygon)
        outline = layout.outline(lattice, polygon)
        self.centres.append(_point(centre))
        self.outlines.append(_line(_band_outside(outline) if is_outside else outline))

        for j, edge in enumerate(lattice.rings[plaquette]):
            vertex = lattice.corners[plaquette][j]
            corner = _point(polygon[j])
            if _is_new(corner, self.vertex_places[vertex]):
                self.vertex_places[vertex].append(corner)

            side = layout.line(lattice, polygon[j - 1], polygon[j])
            middle = side[len(side) // 2]
            if _is_new(_point(middle), self.middles([edge])):
                self.edge_lines[edge].append(_line(side))

            # The plaquette outside has no centre to meet at, so its spokes point outwards.
            spoke_start = layout.outwards(middle) if is_outside else centre
            self.spokes[edge].append(_line(layout.line(lattice, spoke_start, middle)))

    def grid(self) -> None:
        """Draw every edge, dashed if it appears twice, and the seams of a disc."""
        lines = []
        linestyles = []
        for copies in self.edge_lines:
            for line in copies:
                lines.append(line)
                linestyles.append("--" if len(copies) > 1 else "-")
        self._stroke(lines, colors=colours.GREY, linewidths=1, linestyles=linestyles)
        if layout.is_disc(self.lattice):
            self._draw_seams()

    def follow(self, paths: Iterable[Path], label: str, colour: str, width: float) -> None:
        """Draw along some paths. On a disc each edge is drawn once, to jump the seams seldom."""
        if layout.is_disc(self.lattice):
            lines = [line for path in paths for line in self._smoothest_route(path)]
            self.lines(lines, label, colour, width)
        else:
            super().follow(paths, label, colour, width)

    def _smoothest_route(self, path: Path) -> list[Line]:
        """One copy of each edge of a path, chosen for the fewest jumps."""
        first_edge, *later_edges = path.edges
        # The best route that ends on each copy of the latest edge.
        routes = [_Route(jumps=0, lines=[line]) for line in self.edge_lines[first_edge]]
        for edge in later_edges:
            routes = [_best_route_to(line, routes) for line in self.edge_lines[edge]]
        return min(routes, key=lambda route: route.jumps).lines

    def _draw_seams(self) -> None:
        """Draw an arrow and a letter beside each seam of a disc. Equal letters are glued."""
        disc, radius = layout.disc(self.lattice)
        if not disc.seams:
            return
        for seam in disc.seams:
            self._draw_arrow(seam, radius)
            middle = (radius + _LETTER_OFFSET) * np.exp(0.5j * (seam.start + seam.stop))
            self.label(_point(middle), _seam_name(seam.number), 12, style="italic")
        self.ax.plot(  # no points: this is only for the legend
            [],
            [],
            label="equal letters are glued",
            marker=">",
            color=colours.BLACK,
            linewidth=0.7,
            markersize=4,
        )

    def _draw_arrow(self, seam: Seam, radius: float) -> None:
        """Draw an arc beside a seam, with a head that shows which way round it is glued."""
        gap = min(_ARROW_GAP / radius, (seam.stop - seam.start) / 4)
        angles = np.linspace(seam.start + gap, seam.stop - gap, _POINTS_ON_ARROW)
        if not seam.is_forward:
            angles = angles[::-1]
        arc = _line((radius + _ARROW_OFFSET) * np.exp(1j * angles))
        self._stroke([arc], colors=colours.BLACK, linewidths=0.7)
        head = {"arrowstyle": "-|>", "color": colours.BLACK, "shrinkA": 0, "shrinkB": 0, "lw": 0}
        tip = tuple(arc[-1])
        tail = tuple(arc[-2])
        self.ax.annotate("", tip, tail, arrowprops=head, size=12 * self.scale)

    def _fill(self, plaquettes: Iterable[int], **style: Any) -> None:
        self.ax.add_collection(PolyCollection([self.outlines[p] for p in plaquettes], **style))

    def _stroke(self, lines: list[Line], **style: Any) -> None:
        self.ax.add_collection(LineCollection(lines, **style))


def _point(z: complex) -> Point:
    """The complex number x + iy as the point (x, y)."""
    return np.array([z.real, z.imag])


def _line(numbers: Iterable[complex]) -> Line:
    """The line through some complex numbers."""
    return [_point(z) for z in numbers]


def _is_new(point: Point, known: list[Point]) -> bool:
    """Whether a point is none of the known ones, beyond rounding."""
    return all(np.abs(point - other).max() > _SAME_PLACE for other in known)


def _band_outside(rim: list[complex]) -> list[complex]:
    """The band round the rim that stands for the plaquette outside, as one polygon with a slit."""
    inner = [*rim, rim[0]]
    outer = [layout.outwards(z) for z in reversed(inner)]
    return inner + outer


def _best_route_to(line: Line, routes: list[_Route]) -> _Route:
    """Of some routes, each continued along a line, the one with the fewest jumps."""
    continued = []
    for route in routes:
        jumps = route.jumps if _meet(route.lines[-1], line) else route.jumps + 1
        continued.append(_Route(jumps, [*route.lines, line]))
    return min(continued, key=lambda route: route.jumps)


def _meet(first: Line, second: Line) -> bool:
    """Whether two lines have an end in common."""
    second_ends = [second[0], second[-1]]
    return not (_is_new(first[0], second_ends) and _is_new(first[-1], second_ends))


def _seam_name(number: int) -> str:
    """The letter of a pair of seams: a to z, and then a1 to z1, and so on."""
    lap, letter = divmod(number, len(ascii_lowercase))
    suffix = str(lap) if lap else ""
    return ascii_lowercase[letter] + suffix
