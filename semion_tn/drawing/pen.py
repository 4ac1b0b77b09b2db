"""Marks on a picture of a lattice, wherever its cells lie."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from semion_tn.drawing import colours
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path
from semion_tn.support.arrays import Floats

Point = Floats  # (x, y), or (x, y, z)
Line = list[Point]

_THINNEST = 0.4  # lines and dots shrink with the plaquettes, down to this share


class Pen(ABC):
    """Draws things at every place where they appear.

    Attributes:
        centres: of each plaquette.
        vertex_places: the one or more points of each vertex.
        edge_lines: the one or two lines of each edge, each with a point at its middle.
        spokes: for each edge, the lines from its plaquettes' centres to its middle.
        scale: inches for each unit of length, within limits.
    """

    centres: list[Point]
    vertex_places: list[list[Point]]
    edge_lines: list[list[Line]]
    spokes: list[list[Line]]
    scale: float

    def __init__(self, lattice: Lattice, ax: Axes) -> None:
        self.lattice, self.ax = lattice, ax
        ax.set_axis_off()

    @abstractmethod
    def grid(self) -> None:
        """The bare lattice."""

    @abstractmethod
    def _fill(self, plaquettes: Iterable[int], **style: Any) -> None: ...

    @abstractmethod
    def _stroke(self, lines: list[Line], **style: Any) -> None: ...

    def middles(self, edges: Iterable[int]) -> list[Point]:
        return [line[len(line) // 2] for e in edges for line in self.edge_lines[e]]

    def corners(self, vertices: Iterable[int]) -> list[Point]:
        return [point for v in vertices for point in self.vertex_places[v]]

    def plaquettes(self, plaquettes: Iterable[int], label: str, colour: str) -> None:
        if chosen := self.lattice.checked("plaquette", plaquettes):
            self._fill(chosen, facecolors=colour, alpha=0.4, linewidths=0, label=label)

    def along(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        chosen = sorted(set(self.lattice.checked("edge", edges)))
        self.lines(
            [line for e in chosen for line in self.edge_lines[e]], label, colour, width, **style
        )

    def follow(self, paths: Iterable[Path], label: str, colour: str, width: float) -> None:
        """`along`, for paths that the eye must follow."""
        self.along((e for path in paths for e in path.edges), label, colour, width)

    def across(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        chosen = sorted(set(self.lattice.checked("edge", edges)))
        self.lines([line for e in chosen for line in self.spokes[e]], label, colour, width, **style)

    def lines(self, lines: list[Line], label: str, colour: str, width: float, **style: Any) -> None:
        if lines:
            cap = "butt" if "linestyle" in style else "round"
            width *= max(self.scale, _THINNEST)
            self._stroke(lines, colors=colour, linewidths=width, label=label, capstyle=cap, **style)

    def dots(self, points: list[Point], label: str, colour: str, size: float, marker: str) -> None:
        if points:
            size *= max(self.scale, _THINNEST)
            style: dict[str, Any] = {"color": colour, "ms": size, "mec": "black", "mew": 0.8}
            self.ax.plot(*np.transpose(points), marker=marker, ls="", label=label, **style)

    def label(self, at: Point, text: str, size: float, **style: Any) -> None:
        where: list[Any] = [*at, text]
        self.ax.text(*where, size=size * self.scale, ha="center", va="center", **style)

    def numbers(self) -> None:
        """The index of every edge, vertex and plaquette."""
        edges = [self.middles([e]) for e in range(self.lattice.n_edges)]
        self._numbered("edge", edges, 8, colours.BLACK, "white")
        self._numbered("vertex", self.vertex_places, 6, "white", "#555555")
        self._numbered("plaquette", [[centre] for centre in self.centres], 13, colours.BLUE, "none")

    def _numbered(
        self, kind: str, places: list[list[Point]], size: int, ink: str, paper: str
    ) -> None:
        box, marker, colour = ("circle", "o", paper) if kind == "vertex" else ("round", "$n$", ink)
        patch = {"boxstyle": f"{box},pad=0.12", "facecolor": paper, "linewidth": 0}
        for index, points in enumerate(places):
            for at in points:
                self.label(at, str(index), size, color=ink, bbox=patch)
        key: dict[str, Any] = {"marker": marker, "color": colour, "ms": size / 2 + 4, "mew": 0.2}
        self.ax.plot([], [], ls="", label=f"{kind} index", **key)
