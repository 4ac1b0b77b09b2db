"""A lattice on the page: the torus as its parallelogram, and any other surface as a disc."""

from collections.abc import Iterable
from operator import itemgetter
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from semion_tn.drawing import colours
from semion_tn.drawing.pen import Line, Pen, Point
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.layout import disc, extent, polygons
from semion_tn.lattice.paths import Path

_LARGEST_SCALE = 1.2
_SAME_PLACE = 1e-9
_ARROWS, _LETTERS = 0.25, 0.5  # how far outside the rim they lie


def _xy(z: complex) -> Point:
    return np.array([z.real, z.imag])


def _is_new(place: Point, places: list[Point]) -> bool:
    return all(np.abs(place - other).max() > _SAME_PLACE for other in places)


def _are_apart(a: Line, b: Line) -> bool:
    return all(_is_new(end, b[::2]) for end in a[::2])


class FlatPen(Pen):
    """An edge on the rim appears twice, dashed."""

    def __init__(self, lattice: Lattice, ax: Axes) -> None:
        super().__init__(lattice, ax)
        self.shapes = [list(map(_xy, shape)) for shape in polygons(lattice)]
        self.centres = [np.mean(shape, axis=0) for shape in self.shapes]
        self.vertex_places = [[] for _ in range(lattice.n_vertices)]
        self.edge_lines = [[] for _ in range(lattice.n_edges)]
        self.spokes = [[] for _ in range(lattice.n_edges)]
        for p, shape in enumerate(self.shapes):
            for j, (e, v) in enumerate(zip(lattice.rings[p], lattice.corners[p], strict=True)):
                start, end, middle = shape[j - 1], shape[j], (shape[j - 1] + shape[j]) / 2
                if _is_new(end, self.vertex_places[v]):
                    self.vertex_places[v].append(end)
                if _is_new(middle, self.middles([e])):
                    self.edge_lines[e].append([start, middle, end])
                self.spokes[e].append([self.centres[p], middle])
        left, right, bottom, top = extent(lattice)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        ax.apply_aspect()
        inches = ax.get_window_extent().width / ax.figure.dpi / (right - left)
        self.scale = min(inches, _LARGEST_SCALE)

    def grid(self) -> None:
        lines = [line for own in self.edge_lines for line in own]
        styles = ["--" if len(own) > 1 else "-" for own in self.edge_lines for _ in own]
        self._stroke(lines, colors=colours.GREY, linewidths=1, linestyles=styles)
        if self.lattice.shape is None:
            self._seams()

    def follow(self, paths: Iterable[Path], label: str, colour: str, width: float) -> None:
        """On a disc each edge is drawn once, so that a path jumps across a seam but seldom."""
        if self.lattice.shape:
            super().follow(paths, label, colour, width)
        else:
            self.lines(
                [line for path in paths for line in self._unbroken(path)], label, colour, width
            )

    def _unbroken(self, path: Path) -> list[Line]:
        """One copy of each edge, chosen for the fewest jumps."""
        # For each copy of the latest edge: the fewest jumps that lead to it, and their lines.
        best = [(0, [line]) for line in self.edge_lines[path.edges[0]]]

        def leading_to(line: Line) -> tuple[int, list[Line]]:
            ways = ((jumps + _are_apart(own[-1], line), own) for jumps, own in best)
            jumps, own = min(ways, key=itemgetter(0))
            return jumps, [*own, line]

        for e in path.edges[1:]:
            best = [leading_to(line) for line in self.edge_lines[e]]
        return min(best, key=itemgetter(0))[1]

    def _seams(self) -> None:
        """An arrow and a letter beside each stretch of the rim. Equal letters are glued."""
        found, radius = disc(self.lattice)
        for number, start, stop, is_forward in found.seams:
            gap = min(0.06 / radius, (stop - start) / 4)
            angles = np.linspace(start + gap, stop - gap, 60)[:: 1 if is_forward else -1]
            arc = (radius + _ARROWS) * np.exp(1j * angles)
            self._stroke([list(map(_xy, arc))], colors=colours.BLACK, linewidths=0.7)
            head = {
                "arrowstyle": "-|>",
                "color": colours.BLACK,
                "shrinkA": 0,
                "shrinkB": 0,
                "lw": 0,
            }
            tip, tail = (tuple(_xy(z)) for z in (arc[-1], arc[-2]))
            self.ax.annotate("", tip, tail, arrowprops=head, size=12 * self.scale)
            turns, letter = divmod(number, len(ascii_lowercase))
            name = ascii_lowercase[letter] + (str(turns) if turns else "")
            at = (radius + _LETTERS) * np.exp(0.5j * (start + stop))
            self.label(_xy(at), name, 12, style="italic")
        key: dict[str, Any] = {"marker": ">", "color": colours.BLACK, "lw": 0.7, "ms": 4}
        self.ax.plot([], [], label="equal letters are glued", **key)

    def _fill(self, plaquettes: Iterable[int], **style: Any) -> None:
        self.ax.add_collection(PolyCollection([self.shapes[p] for p in plaquettes], **style))

    def _stroke(self, lines: list[Line], **style: Any) -> None:
        self.ax.add_collection(LineCollection(lines, **style))
