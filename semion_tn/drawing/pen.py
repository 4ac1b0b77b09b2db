"""Marks on a picture of a lattice."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from semion_tn.drawing import colours
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.layout import extent, polygons


def _xy(points: Sequence[complex]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]


class Pen:
    """Draws things at every place where they appear."""

    def __init__(self, lattice: Lattice, ax: Axes) -> None:
        self.lattice, self.ax = lattice, ax
        self.shapes = polygons(lattice)
        self.centres = [sum(shape) / len(shape) for shape in self.shapes]
        self.sides = [  # (edge, its two ends, the centre of the plaquette)
            (e, shape[j - 1], shape[j], centre)
            for ring, shape, centre in zip(lattice.rings, self.shapes, self.centres, strict=True)
            for j, e in enumerate(ring)
        ]
        left, right, bottom, top = extent(self.shapes)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        ax.set_axis_off()
        ax.apply_aspect()
        inches = ax.get_window_extent().width / ax.figure.dpi / (right - left)
        self.scale = min(inches, 1.2)  # lines and text shrink with the hexagons

    @staticmethod
    def _distinct(points: Iterable[complex]) -> list[complex]:
        return list({complex(round(p.real, 6), round(p.imag, 6)): p for p in points}.values())

    def middles(self, edges: Iterable[int]) -> list[complex]:
        chosen = set(edges)
        return self._distinct((a + b) / 2 for e, a, b, _ in self.sides if e in chosen)

    def corners(self, vertices: Iterable[int]) -> list[complex]:
        chosen, pairs = set(vertices), zip(self.lattice.corners, self.shapes, strict=True)
        return self._distinct(
            at for vs, s in pairs for v, at in zip(vs, s, strict=True) if v in chosen
        )

    def grid(self) -> None:
        middles = np.round([(a + b) / 2 for _, a, b, _ in self.sides], 6).tolist()
        count = Counter(middles)
        styles = ["--" if count[m] == 1 and self.lattice.shape else "-" for m in middles]
        segments = [_xy([a, b]) for _, a, b, _ in self.sides]
        self.ax.add_collection(
            LineCollection(segments, colors=colours.GREY, linewidths=1, linestyles=styles)
        )

    def plaquettes(self, plaquettes: Iterable[int], label: str, colour: str) -> None:
        if shapes := [_xy(self.shapes[p]) for p in self.lattice.checked("plaquette", plaquettes)]:
            self.ax.add_collection(
                PolyCollection(shapes, facecolors=colour, alpha=0.4, linewidths=0, label=label)
            )

    def along(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        chosen = set(self.lattice.checked("edge", edges))
        once = {(e, np.round(a + b, 6)): [a, b] for e, a, b, _ in self.sides if e in chosen}
        self.lines(list(once.values()), label, colour, width, **style)

    def across(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        chosen = set(self.lattice.checked("edge", edges))
        halves = [[centre, (a + b) / 2] for e, a, b, centre in self.sides if e in chosen]
        self.lines(halves, label, colour, width, **style)

    def lines(
        self, lines: list[list[complex]], label: str, colour: str, width: float, **style: Any
    ) -> None:
        if lines:
            cap = "butt" if "linestyle" in style else "round"
            width *= max(self.scale, 0.4)
            self.ax.add_collection(
                LineCollection(
                    [_xy(line) for line in lines],
                    colors=colour,
                    linewidths=width,
                    label=label,
                    capstyle=cap,
                    **style,
                )
            )

    def dots(
        self, points: list[complex], label: str, colour: str, size: float, marker: str
    ) -> None:
        if points:
            xs, ys = zip(*_xy(points), strict=True)
            size *= max(self.scale, 0.4)
            self.ax.plot(xs, ys, marker, color=colour, ms=size, mec="black", mew=0.8, label=label)

    def label(self, at: complex, text: str, size: float, **style: Any) -> None:
        self.ax.text(
            at.real, at.imag, text, size=size * self.scale, ha="center", va="center", **style
        )

    def numbers(self) -> None:
        lattice = self.lattice
        groups = (
            (
                "edge",
                [self.middles([e]) for e in range(lattice.n_edges)],
                8,
                "round",
                colours.BLACK,
                "white",
            ),
            (
                "vertex",
                [self.corners([v]) for v in range(lattice.n_vertices)],
                6,
                "circle",
                "white",
                "#555555",
            ),
            ("plaquette", [[centre] for centre in self.centres], 13, "round", colours.BLUE, "none"),
        )
        for name, places, size, box, ink, paper in groups:
            patch = {"boxstyle": f"{box},pad=0.12", "facecolor": paper, "linewidth": 0}
            for index, points in enumerate(places):
                for at in points:
                    self.label(at, str(index), size, color=ink, bbox=patch)
            marker, colour = ("o", paper) if name == "vertex" else ("$n$", ink)
            self.ax.plot(
                [],
                [],
                marker=marker,
                ls="",
                color=colour,
                mew=0.2,
                ms=size * 0.5 + 4,
                label=f"{name} index",
            )
