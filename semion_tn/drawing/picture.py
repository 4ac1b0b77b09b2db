"""A lattice on a matplotlib Axes, with paths, errors, excitations and recovery."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.drawing import colours
from semion_tn.drawing.figures import PaperFigure, PictureAxes, SolidAxes, lay_out
from semion_tn.drawing.flat import FlatPen
from semion_tn.drawing.loops import loops_apart
from semion_tn.drawing.networks import draw_network
from semion_tn.drawing.pen import Pen
from semion_tn.drawing.solid import SolidPen
from semion_tn.lattice.cells import embedding_of, measured_among, odd_ones
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.layout import extent, is_disc
from semion_tn.lattice.paths import DualPath, Path
from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.keywords import formerly

_LOOPS = (colours.ORANGE, colours.PURPLE, colours.SKY, colours.GREEN, colours.YELLOW, colours.GREY)
_HOLES = (colours.GREEN, colours.PURPLE, colours.ORANGE, colours.BLACK)
_PATHS = (colours.BLACK, colours.PURPLE, colours.GREEN, colours.SKY)
_MOST_PLAQUETTES = 10_000
_MOST_NUMBERED = 900
_LARGEST_PAGE, _LEGEND, _TITLE = 24, (2.5, 3.2), 0.3  # inches
_MARKS, _FRAMES = (7, 11), (18, 15)  # points, for a square and a disc: alone, and round a number
_ELEVATION = 40  # degrees


def blank_axes(
    lattice: Lattice, new_figure: Callable[..., Figure], flat: bool = False, least_width: float = 0
) -> Axes:
    """On a new figure, of a size at which the indices can be read, with room for the legend."""
    _require_drawable(lattice)
    if embedding_of(lattice) and not flat:
        width = height = min(4 + lattice.n_plaquettes**0.5 / 5, _LARGEST_PAGE)
    else:
        left, right, bottom, top = extent(lattice)
        scale = min(1, _LARGEST_PAGE / max(right - left, top - bottom))
        width, height = scale * (right - left), scale * (top - bottom)
    width = max(width, least_width)
    page = width + _LEGEND[0], max(height + _TITLE, _LEGEND[1])
    lowest = 1 - (height + _TITLE) / page[1]
    place = 0, lowest, width / page[0], height / page[1]
    return new_figure(figsize=page).add_axes(place, **_kind_of_axes(lattice, flat))


def _kind_of_axes(lattice: Lattice, flat: bool = False) -> dict[str, Any]:
    if embedding_of(lattice) and not flat:
        return {"axes_class": SolidAxes, "elev": _ELEVATION}
    return {"axes_class": PictureAxes}


def _require_drawable(lattice: Lattice) -> None:
    if lattice.n_plaquettes > _MOST_PLAQUETTES:
        raise TooLargeError(
            f"{lattice.name} is too large to draw: use at most {_MOST_PLAQUETTES} plaquettes"
        )


def _pen(lattice: Lattice, ax: Axes) -> Pen:
    if ax.name != "3d":
        return FlatPen(lattice, ax)
    if (embedding := embedding_of(lattice)) is None:
        raise InputError(f"{lattice.name} has no coordinates: give it an ordinary Axes, or none")
    return SolidPen(lattice, ax, embedding)


def _widths(cycles: list[set[int]]) -> list[float]:
    """Each loop is wider than the later ones that are drawn on top of it."""
    widths: dict[int, float] = {}
    for k in reversed(range(len(cycles))):
        widths[k] = max((widths[j] + 4.5 for j in widths if cycles[j] & cycles[k]), default=3.5)
    return [widths[k] for k in range(len(cycles))]


def _logicals(pen: Pen) -> None:
    lattice = pen.lattice
    count = 2 * lattice.genus
    loops = list(lattice.loops)
    if is_disc(lattice):
        rim = {e for e, copies in enumerate(pen.edge_lines) if len(copies) > 1}
        loops[:count] = loops_apart(lattice, rim)
    widths = _widths([{e for path in loop for e in path} for loop in loops[:count]])
    unused = [colour for colour in _HOLES if colour not in _LOOPS[:count]]
    for k, loop in enumerate(loops):
        if k < count:
            name = "HV"[k % 2] + (str(k // 2 + 1) if count > 2 else "")
            pen.follow(loop, f"loop {name}", _LOOPS[k % len(_LOOPS)], widths[k])
        else:
            number = str(k - count + 1) if len(lattice.holes) > 2 else ""
            colour = unused[(k - count) % len(unused)]
            pen.follow(loop, f"logical X{number}", colour, 5)
            pen.across(lattice.dual_cycles[k], f"logical Z{number}", colour, 3.5, linestyle=":")


@formerly(lattice="code")
def draw(
    code: CodeLike,
    *,
    ax: Axes | None = None,
    figure: Figure | None = None,
    x: Iterable[int] = (),
    z: Iterable[int] = (),
    fluxes: Iterable[int] | None = None,
    recovery: tuple[Iterable[int], Iterable[int]] | None = None,
    paths: Path | DualPath | Iterable[Path | DualPath | tuple[Path, ...]] = (),
    conn: bool = False,
    logicals: bool = False,
    indices: bool = False,
    network: Any = None,
) -> Axes:
    """Draw a lattice. An edge that wraps appears on both sides, dashed.

    A cylinder is a flat ring, and any other sphere with holes a disc. Any other surface but a torus
    of hexagons is cut open into one disc, whose glued sides have equal letters.
    A mesh with coordinates is drawn in three dimensions, unless `ax` is an ordinary Axes.

    Args:
        ax, figure: where to draw. By default, a new pyplot figure. Axes that are made here have a
            `savefig`, as the plots' figures have.
        x, z: edges with errors. The charges at the ends of `x` are marked.
        fluxes: plaquettes to mark. By default the ends of `z`; X errors add others at random.
        recovery: the edges of S⁺ and S^z strings, as from `recovery_edges`.
        paths: paths and dual paths, or `lattice.loops`.
        conn: also show each path's Conn(P) and its plaquettes B_P.
        logicals: show the loops H and V of each handle, and X and Z of each hole but the last.
            On a disc, H and V are moved across plaquettes to where they can be told apart.
        indices: number the edges, vertices and plaquettes.
        network: a quimb network whose sites are the edges, such as `peps` or `pepo`.
    """
    graph = as_code(code).lattice
    _require_drawable(graph)
    if indices and graph.n_plaquettes > _MOST_NUMBERED:
        raise TooLargeError(f"{graph.name} is too large to number: draw it without indices")
    x, z = (odd_ones(graph.checked("edge", edges)) for edges in (x, z))
    given = [paths] if isinstance(paths, Path | DualPath) else paths
    paths = [path for own in given for path in (own if isinstance(own, tuple) else [own])]
    if isinstance(recovery, Operator):
        raise InputError("`recovery` is an operator: give its edges, as from recovery_edges")
    if not all(isinstance(path, Path | DualPath) and path.lattice == graph for path in paths):
        raise InputError(
            "`paths` holds something else: make each with this lattice's `path` or `dual_path`"
        )
    if figure is not None:
        if ax is not None:
            raise InputError("`ax` and `figure` both say where to draw: give only one")
        ax = figure.add_subplot(**_kind_of_axes(graph))
        lay_out(figure)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = blank_axes(graph, partial(plt.figure, FigureClass=PaperFigure))
    pen = _pen(graph, ax)
    direct = [path for path in paths if isinstance(path, Path)]
    if conn:
        pen.plaquettes(
            {p for path in direct for p in path.plaquettes}, r"$\mathcal{B}_P$", colours.YELLOW
        )
    pen.plaquettes(graph.holes, "hole", colours.BLACK if ax.name == "3d" else colours.GREY)
    fluxes = measured_among(graph, graph.dual_boundary(z)) if fluxes is None else fluxes
    pen.plaquettes(fluxes, "flux", colours.SKY)
    pen.grid()
    if logicals:
        _logicals(pen)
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
    square, disc = _FRAMES if indices else _MARKS
    if conn:
        middles = pen.middles({e for path in direct for e in path.conn})
        pen.dots(middles, "Conn(P)", colours.GREEN, square, "s")
    pen.dots(pen.corners(graph.boundary(x)), "charge", colours.VERMILION, disc, "o")
    if network is not None:
        draw_network(pen, network)
    if indices:
        pen.numbers()
    if ax.get_legend_handles_labels()[0]:
        for key in ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False).get_lines():
            key.set_markersize(min(key.get_markersize(), max(_MARKS)))
    return ax
