"""A lattice on the page: a torus as its hexagons, a cylinder as a ring, and any other as a disc."""

from collections.abc import Iterable
from operator import itemgetter
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from semion_tn.drawing import colours
from semion_tn.drawing.pen import Line, Pen, Point
from semion_tn.lattice import layout
from semion_tn.lattice.graph import Lattice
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
        self.shapes: list[Line] = []
        self.centres = []
        self.vertex_places = [[] for _ in range(lattice.n_vertices)]
        self.edge_lines = [[] for _ in range(lattice.n_edges)]
        self.spokes = [[] for _ in range(lattice.n_edges)]
        for p, shape in enumerate(layout.polygons(lattice)):
            self._place(p, shape)
        left, right, bottom, top = layout.extent(lattice)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        ax.apply_aspect()
        inches = ax.get_window_extent().width / ax.figure.dpi / (right - left)
        self.scale = min(inches, _LARGEST_SCALE)

    def _place(self, p: int, shape: list[complex]) -> None:
        lattice, is_outside = self.lattice, layout.is_outside(self.lattice, shape)
        centre, outline = layout.centre(lattice, shape), layout.outline(lattice, shape)
        if is_outside:  # it is filled as a band, which is one polygon with a slit
            outline.append(outline[0])
            outline += [layout.outwards(z) for z in reversed(outline)]
        self.centres.append(_xy(centre))
        self.shapes.append(list(map(_xy, outline)))
        for j, (e, v) in enumerate(zip(lattice.rings[p], lattice.corners[p], strict=True)):
            side = layout.line(lattice, shape[j - 1], shape[j])
            middle = side[len(side) // 2]
            if _is_new(_xy(shape[j]), self.vertex_places[v]):
                self.vertex_places[v].append(_xy(shape[j]))
            if _is_new(_xy(middle), self.middles([e])):
                self.edge_lines[e].append(list(map(_xy, side)))
            hub = layout.outwards(middle) if is_outside else centre
            self.spokes[e].append(list(map(_xy, layout.line(lattice, hub, middle))))

    def grid(self) -> None:
        lines = [line for own in self.edge_lines for line in own]
        styles = ["--" if len(own) > 1 else "-" for own in self.edge_lines for _ in own]
        self._stroke(lines, colors=colours.GREY, linewidths=1, linestyles=styles)
        if layout.is_disc(self.lattice) and layout.disc(self.lattice)[0].seams:
            self._seams()

    def follow(self, paths: Iterable[Path], label: str, colour: str, width: float) -> None:
        """On a disc each edge is drawn once, so that a path jumps across a seam but seldom."""
        if not layout.is_disc(self.lattice):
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
        found, radius = layout.disc(self.lattice)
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
