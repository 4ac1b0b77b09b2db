"""A lattice on a matplotlib Axes, with paths, errors, excitations and recovery."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.drawing import colours
from semion_tn.errors import InputError, TooLargeError
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.layout import extent, polygons
from semion_tn.lattice.paths import DualPath, Path, odd_ones

_LOOPS = (colours.ORANGE, colours.PURPLE, colours.SKY, colours.GREEN, colours.YELLOW, colours.GREY)
_PATHS = (colours.BLACK, colours.PURPLE, colours.GREEN, colours.SKY)
_MOST_PLAQUETTES = 10_000
_MOST_NUMBERED = 900


def figure_size(lattice: Lattice) -> tuple[float, float]:
    """A size in inches at which the lattice's indices can be read."""
    if lattice.n_plaquettes > _MOST_PLAQUETTES:
        raise TooLargeError(
            f"{lattice.name} is too large to draw: use at most {_MOST_PLAQUETTES} plaquettes"
        )
    left, right, bottom, top = extent(polygons(lattice))
    scale = min(1.3, 30 / max(right - left, top - bottom))
    return scale * (right - left), scale * (top - bottom)


def draw(
    lattice: CodeLike,
    *,
    ax: Axes | None = None,
    x: Iterable[int] = (),
    z: Iterable[int] = (),
    fluxes: Iterable[int] | None = None,
    recovery: tuple[Iterable[int], Iterable[int]] | None = None,
    paths: Path | DualPath | Iterable[Path | DualPath] = (),
    conn: bool = False,
    logicals: bool = False,
    indices: bool = False,
) -> Axes:
    """Draw a lattice. An edge that wraps appears on both sides, dashed.

    A surface other than the torus is cut into its plaquettes, with every edge on two of them.

    Args:
        ax: where to draw. By default, a new pyplot figure.
        x, z: edges with errors. The charges at the ends of `x` are marked.
        fluxes: plaquettes to mark. By default the ends of `z`; X errors add others at random.
        recovery: the edges of S⁺ and S^z strings, as from `recovery_edges`.
        paths: paths and dual paths.
        conn: also show each path's Conn(P) and its plaquettes B_P.
        logicals: show the loops H and V of each handle.
        indices: number the edges, vertices and plaquettes.
    """
    graph = as_code(lattice).lattice
    size = figure_size(graph)
    if indices and graph.n_plaquettes > _MOST_NUMBERED:
        raise TooLargeError(f"{graph.name} is too large to number: draw it without indices")
    x, z = (odd_ones(graph.checked("edge", edges)) for edges in (x, z))
    paths = [paths] if isinstance(paths, Path | DualPath) else list(paths)
    if isinstance(recovery, Operator):
        raise InputError("`recovery` is an operator: give its edges, as from recovery_edges")
    if not all(isinstance(path, Path | DualPath) and path.lattice == graph for path in paths):
        raise InputError(
            "`paths` holds something else: make each with this lattice's `path` or `dual_path`"
        )
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size)[1]
    pen = _Pen(graph, ax)
    direct = [path for path in paths if isinstance(path, Path)]
    if conn:
        pen.plaquettes(
            {p for path in direct for p in path.plaquettes}, r"$\mathcal{B}_P$", colours.YELLOW
        )
    pen.plaquettes(graph.dual_boundary(z) if fluxes is None else fluxes, "flux", colours.SKY)
    pen.grid()
    for k, cycle in enumerate(graph.cycles if logicals else ()):
        name = "HV"[k % 2] + (str(k // 2 + 1) if graph.genus > 1 else "")
        colour = _LOOPS[k % len(_LOOPS)]
        pen.along(cycle, f"loop {name}", colour, 9 - 7 * k / len(graph.cycles), alpha=0.8)
    for k, path in enumerate(direct):
        name = f"path {k + 1}" if len(direct) > 1 else "path"
        pen.along(path.edges, name, _PATHS[k % len(_PATHS)], 2 + 2 * (len(direct) - k) ** 0.5)
    crossed = {e for path in paths if isinstance(path, DualPath) for e in path.edges}
    pen.across(crossed, "dual path", colours.BLACK, 2, linestyle=":")
    pen.along(x, "X error", colours.VERMILION, 6)
    pen.across(z, "Z error", colours.BLUE, 5)
    if recovery is not None:
        pen.along(recovery[0], "recovery $S^+$", colours.BLACK, 1.8, linestyle=(0, (2, 1)))
        pen.across(recovery[1], "recovery $S^z$", colours.ORANGE, 2.2, linestyle=(0, (3, 1)))
    if conn:
        pen.dots(
            pen.middles({e for path in direct for e in path.conn}), "Conn(P)", colours.GREEN, 7, "s"
        )
    pen.dots(pen.corners(graph.boundary(x)), "charge", colours.VERMILION, 11, "o")
    if indices:
        pen.numbers()
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _xy(points: Sequence[complex]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]


class _Pen:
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
        self._lines(list(once.values()), label, colour, width, style)

    def across(
        self, edges: Iterable[int], label: str, colour: str, width: float, **style: Any
    ) -> None:
        chosen = set(self.lattice.checked("edge", edges))
        halves = [[centre, (a + b) / 2] for e, a, b, centre in self.sides if e in chosen]
        self._lines(halves, label, colour, width, style)

    def _lines(
        self,
        lines: list[list[complex]],
        label: str,
        colour: str,
        width: float,
        style: dict[str, Any],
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
                    self.ax.text(
                        at.real,
                        at.imag,
                        str(index),
                        size=size * self.scale,
                        color=ink,
                        ha="center",
                        va="center",
                        bbox=patch,
                    )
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
