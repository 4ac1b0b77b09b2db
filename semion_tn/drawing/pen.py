"""Marks on a picture of a lattice, wherever its cells lie.

A `Pen` knows the places of the cells, and draws at every place where a cell appears. On the page,
an edge or a vertex on the rim appears more than once. Each subclass works out those places:

                 ● corner (a vertex)
                 │
    centre ○╌╌╌╌╌┼╌╌╌╌╌○ centre         A mark *along* an edge follows its line, from corner to
                 │                      corner. A mark *across* it follows its two spokes (╌), from
                 ● corner               the plaquettes' centres to its middle.

Every mark has a label, from which `draw` makes the legend. Widths and sizes are in points, on a
picture with one inch to a unit of length.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from semion_tn.drawing import colours
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path
from semion_tn.support.arrays import Floats

Point = Floats  # (x, y), or (x, y, z)
Line = list[Point]

LARGEST_SCALE = 1.2  # marks grow with the plaquettes, up to this factor
_SMALLEST_SCALE = 0.4  # lines and dots shrink with the plaquettes, down to this factor


class _IndexStyle(NamedTuple):
    """How the indices of one kind of cell are written, and how the legend shows them."""

    font_size: int
    ink: str
    box_shape: str
    box_colour: str
    legend_marker: str
    legend_colour: str


_INDEX_STYLES = {
    "edge": _IndexStyle(
        font_size=8,
        ink=colours.BLACK,
        box_shape="round",
        box_colour="white",
        legend_marker="$n$",
        legend_colour=colours.BLACK,
    ),
    "vertex": _IndexStyle(
        font_size=6,
        ink="white",
        box_shape="circle",
        box_colour="#555555",
        legend_marker="o",
        legend_colour="#555555",
    ),
    "plaquette": _IndexStyle(
        font_size=13,
        ink=colours.BLUE,
        box_shape="round",
        box_colour="none",
        legend_marker="$n$",
        legend_colour=colours.BLUE,
    ),
}


class Pen(ABC):
    """Draws marks on the cells of a lattice, at every place where they appear.

    Attributes:
        lattice: the lattice that is drawn.
        ax: the axes that it is drawn on.
        centres: the centre of each plaquette.
        vertex_places: the one or more points of each vertex.
        edge_lines: the one or two lines of each edge, each with a point at its middle.
        spokes: for each edge, the lines from its plaquettes' centres to its middle.
        scale: inches for each unit of length, up to `LARGEST_SCALE`.
    """

    centres: list[Point]
    vertex_places: list[list[Point]]
    edge_lines: list[list[Line]]
    spokes: list[list[Line]]
    scale: float

    def __init__(self, lattice: Lattice, ax: Axes) -> None:
        self.lattice = lattice
        self.ax = ax
        ax.set_axis_off()

    @abstractmethod
    def grid(self) -> None:
        """Draw the bare lattice."""

    @abstractmethod
    def _fill(self, plaquettes: Iterable[int], **style: Any) -> None:
        """Add some plaquettes as one collection of polygons, with matplotlib's options."""

    @abstractmethod
    def _stroke(self, lines: list[Line], **style: Any) -> None:
        """Add some lines as one collection, with matplotlib's options."""

    def middles(self, edges: Iterable[int]) -> list[Point]:
        """The middle of every copy of some edges."""
        return [line[len(line) // 2] for edge in edges for line in self.edge_lines[edge]]

    def corners(self, vertices: Iterable[int]) -> list[Point]:
        """Every place of some vertices."""
        return [point for vertex in vertices for point in self.vertex_places[vertex]]

    def plaquettes(self, plaquettes: Iterable[int], label: str, colour: str) -> None:
        """Shade some plaquettes."""
        chosen = self.lattice.checked("plaquette", plaquettes)
        if chosen:
            self._fill(chosen, facecolors=colour, alpha=0.4, linewidths=0, label=label)

    def along(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        """Draw along every copy of some edges, as for σˣ or a path."""
        lines = [line for edge in self._each_once(edges) for line in self.edge_lines[edge]]
        self.lines(lines, label, colour, width, **style)

    def across(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        """Draw across some edges, from centre to centre, as for σᶻ or a dual path."""
        lines = [line for edge in self._each_once(edges) for line in self.spokes[edge]]
        self.lines(lines, label, colour, width, **style)

    def _each_once(self, edges: Iterable[int]) -> list[int]:
        """A user's edges, checked, sorted, and without repeats."""
        return sorted(set(self.lattice.checked("edge", edges)))

    def follow(self, paths: Iterable[Path], label: str, colour: str, width: float) -> None:
        """Draw along some paths that the eye must be able to follow."""
        edges = [edge for path in paths for edge in path.edges]
        self.along(edges, label, colour, width)

    def lines(self, lines: list[Line], label: str, colour: str, width: float, **style: Any) -> None:
        """Draw some lines, with one entry in the legend. With no lines there is no entry."""
        if not lines:
            return
        cap = "butt" if "linestyle" in style else "round"  # round caps would close the dashes' gaps
        width *= max(self.scale, _SMALLEST_SCALE)
        self._stroke(lines, colors=colour, linewidths=width, label=label, capstyle=cap, **style)

    def dots(self, points: list[Point], label: str, colour: str, size: float, marker: str) -> None:
        """Draw a marker at each point, with one entry in the legend, or none for no points."""
        if not points:
            return
        self.ax.plot(
            *np.transpose(points),
            label=label,
            linestyle="",
            marker=marker,
            color=colour,
            markersize=size * max(self.scale, _SMALLEST_SCALE),
            markeredgecolor="black",
            markeredgewidth=0.8,
        )

    def label(self, at: Point, text: str, size: float, **style: Any) -> None:
        """Write a text, centred on a point."""
        place_and_text: list[Any] = [*at, text]  # a point has two coordinates, or three
        self.ax.text(*place_and_text, size=size * self.scale, ha="center", va="center", **style)

    def numbers(self) -> None:
        """Write the index of every edge, vertex and plaquette."""
        self._write_indices("edge", [self.middles([e]) for e in range(self.lattice.n_edges)])
        self._write_indices("vertex", self.vertex_places)
        self._write_indices("plaquette", [[centre] for centre in self.centres])

    def _write_indices(self, kind: str, places_by_cell: list[list[Point]]) -> None:
        """Write the index of each cell of one kind at all its places, and add a legend entry."""
        style = _INDEX_STYLES[kind]
        box = {
            "boxstyle": f"{style.box_shape},pad=0.12",
            "facecolor": style.box_colour,
            "linewidth": 0,
        }
        for index, places in enumerate(places_by_cell):
            for place in places:
                self.label(place, str(index), style.font_size, color=style.ink, bbox=box)
        self.ax.plot(  # no points: this is only for the legend
            [],
            [],
            label=f"{kind} index",
            linestyle="",
            marker=style.legend_marker,
            color=style.legend_colour,
            markersize=style.font_size / 2 + 4,
            markeredgewidth=0.2,
        )
