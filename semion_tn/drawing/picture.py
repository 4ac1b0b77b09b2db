"""A lattice on a matplotlib Axes, with paths, errors, excitations and recovery.

`draw` checks what the user gave, finds or makes the axes, and takes a `Pen` that suits them. It
then adds the marks from the bottom up: shaded plaquettes, the grid, loops and paths, errors, the
recovery, dots, a network, and the indices. The legend lists them in that order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sized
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
from semion_tn.legacy.keywords import formerly
from semion_tn.support.errors import InputError, TooLargeError

_HANDLE_COLOURS = (
    colours.ORANGE,
    colours.PURPLE,
    colours.SKY,
    colours.GREEN,
    colours.YELLOW,
    colours.GREY,
)
_HOLE_COLOURS = (colours.GREEN, colours.PURPLE, colours.ORANGE, colours.BLACK)
_PATH_COLOURS = (colours.BLACK, colours.PURPLE, colours.GREEN, colours.SKY)

_MOST_PLAQUETTES = 10_000
_MOST_NUMBERED_PLAQUETTES = 900
_ELEVATION = 40  # of the view of a mesh, in degrees

# In inches.
_LARGEST_SIDE = 24
_LEGEND_WIDTH = 2.5
_LEGEND_HEIGHT = 3.2
_TITLE_HEIGHT = 0.3

# In points. With indices, a mark is larger, so that it shows round the number on top of it.
_CONN_SIZE = 7
_CONN_SIZE_WITH_INDICES = 18
_CHARGE_SIZE = 11
_CHARGE_SIZE_WITH_INDICES = 15
_LARGEST_MARK_IN_LEGEND = 11
_LOOP_WIDTH = 3.5
_LOOP_WIDTH_STEP = 4.5  # how much wider a loop is than one that lies on top of it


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

    A cylinder lattice is a flat ring, and any other sphere with holes a disc. Any other surface but
    a torus of hexagons is cut open into one disc, whose glued sides have equal letters. A mesh with
    coordinates is drawn in three dimensions, unless `ax` is an ordinary Axes.

    Args:
        code: a model or a lattice. Only the lattice matters.
        ax: the axes to draw on. By default they are made on a new pyplot figure.
        figure: in place of `ax`, a figure on which to make them.
        x: edges with σˣ errors. The charges at their ends are marked.
        z: edges with σᶻ errors.
        fluxes: plaquettes to mark. By default the ends of `z`; X errors add others at random.
        recovery: the edges of S⁺ strings and those of S^z strings, as from `recovery_edges`.
        paths: paths and dual paths, or `lattice.loops`.
        conn: also show each path's Conn(P) and its plaquettes B_P.
        logicals: show the loops H and V of each handle, and X and Z of each hole but the last.
            On a disc, H and V are moved across plaquettes to where they can be told apart.
        indices: number the edges, vertices and plaquettes.
        network: a quimb network whose sites are the edges, such as `peps` or `pepo`.

    Returns:
        The axes. Those that are made here have a `savefig`, as the plots' figures have.

    Raises:
        InputError: if an index, a path or the network is not of this lattice, if `recovery` is
            not two lists of edges, if both `ax` and `figure` are given, or if `ax` has three
            dimensions and the lattice has no coordinates.
        TooLargeError: past 10,000 plaquettes, or past 900 with `indices`.

    Example:
        >>> ax = draw("4x4", x=[15], z=[3], figure=Figure())
        >>> [text.get_text() for text in ax.get_legend().texts]
        ['flux', 'X error', 'Z error', 'charge']
    """
    lattice = as_code(code).lattice
    _require_drawable(lattice)
    if indices and lattice.n_plaquettes > _MOST_NUMBERED_PLAQUETTES:
        raise TooLargeError(f"{lattice.name} is too large to number: draw it without indices")
    x = odd_ones(lattice.checked("edge", x))
    z = odd_ones(lattice.checked("edge", z))
    if recovery is not None:
        _require_edges_of_recovery(recovery)
    direct_paths, dual_paths = _checked_paths(lattice, paths)
    if fluxes is None:
        fluxes = measured_among(lattice, lattice.dual_boundary(z))
    ax = _axes_to_use(lattice, ax, figure)
    pen = _pen_for(lattice, ax)

    if conn:
        near_paths = {p for path in direct_paths for p in path.plaquettes}
        pen.plaquettes(near_paths, r"$\mathcal{B}_P$", colours.YELLOW)
    hole_colour = colours.BLACK if ax.name == "3d" else colours.GREY  # a mesh itself is grey
    pen.plaquettes(lattice.holes, "hole", hole_colour)
    pen.plaquettes(fluxes, "flux", colours.SKY)
    pen.grid()

    if logicals:
        _draw_handle_loops(pen)
        _draw_logicals_of_holes(pen)
    _draw_paths(pen, direct_paths, dual_paths)
    pen.along(x, "X error", colours.VERMILION, width=6)
    pen.across(z, "Z error", colours.BLUE, width=5)
    if recovery is not None:
        _draw_recovery(pen, s_plus_edges=recovery[0], s_z_edges=recovery[1])

    if conn:
        conn_edges = {edge for path in direct_paths for edge in path.conn}
        size = _CONN_SIZE_WITH_INDICES if indices else _CONN_SIZE
        pen.dots(pen.middles(conn_edges), "Conn(P)", colours.GREEN, size, marker="s")
    size = _CHARGE_SIZE_WITH_INDICES if indices else _CHARGE_SIZE
    pen.dots(pen.corners(lattice.boundary(x)), "charge", colours.VERMILION, size, marker="o")

    if network is not None:
        draw_network(pen, network)
    if indices:
        pen.numbers()
    _add_legend(ax)
    return ax


def _require_drawable(lattice: Lattice) -> None:
    """Refuse a lattice with too many plaquettes for a picture."""
    if lattice.n_plaquettes > _MOST_PLAQUETTES:
        raise TooLargeError(
            f"{lattice.name} is too large to draw: use at most {_MOST_PLAQUETTES} plaquettes"
        )


def _checked_paths(
    lattice: Lattice, given: Path | DualPath | Iterable[Path | DualPath | tuple[Path, ...]]
) -> tuple[list[Path], list[DualPath]]:
    """The paths and the dual paths that a user gave: one, or a list of them and of loops."""
    items = [given] if isinstance(given, Path | DualPath) else given
    paths: list[Path | DualPath] = []
    for item in items:
        if isinstance(item, tuple):  # one of `lattice.loops`
            paths.extend(item)
        else:
            paths.append(item)
    if not all(isinstance(path, Path | DualPath) and path.lattice == lattice for path in paths):
        raise InputError(
            "`paths` holds something else: make each with this lattice's `path` or `dual_path`"
        )
    direct_paths = [path for path in paths if isinstance(path, Path)]
    dual_paths = [path for path in paths if isinstance(path, DualPath)]
    return direct_paths, dual_paths


def _axes_to_use(lattice: Lattice, ax: Axes | None, figure: Figure | None) -> Axes:
    """The user's axes, or new ones on the user's figure, or new ones on a new pyplot figure."""
    if ax is not None and figure is not None:
        raise InputError("`ax` and `figure` both say where to draw: give only one")
    if ax is not None:
        return ax
    if figure is not None:
        new_axes: Axes = figure.add_subplot(**_axes_options(lattice, flat=False))
        lay_out(figure)
        return new_axes

    import matplotlib.pyplot as plt

    return blank_axes(lattice, partial(plt.figure, FigureClass=PaperFigure))


def blank_axes(
    lattice: Lattice, new_figure: Callable[..., Figure], flat: bool = False, least_width: float = 0
) -> Axes:
    """Axes on a new figure, large enough for the indices to be read, with room for the legend.

    Args:
        lattice: what will be drawn on them.
        new_figure: makes the figure, given its `figsize`.
        flat: make ordinary axes even for a mesh with coordinates.
        least_width: the narrowest that the axes may be, in inches.
    """
    _require_drawable(lattice)
    width, height = _picture_size(lattice, flat)
    width = max(width, least_width)
    page_width = width + _LEGEND_WIDTH
    page_height = max(height + _TITLE_HEIGHT, _LEGEND_HEIGHT)
    # The axes lie at the top left, below the room for a title. These are shares of the page.
    bottom = 1 - (height + _TITLE_HEIGHT) / page_height
    rectangle = (0, bottom, width / page_width, height / page_height)
    figure = new_figure(figsize=(page_width, page_height))
    return figure.add_axes(rectangle, **_axes_options(lattice, flat))


def _is_drawn_in_space(lattice: Lattice, flat: bool) -> bool:
    """Whether new axes for a lattice should have three dimensions."""
    return embedding_of(lattice) is not None and not flat


def _picture_size(lattice: Lattice, flat: bool) -> tuple[float, float]:
    """The width and the height of a lattice's picture, in inches."""
    if _is_drawn_in_space(lattice, flat):
        side = min(4 + lattice.n_plaquettes**0.5 / 5, _LARGEST_SIDE)
        return side, side
    left, right, bottom, top = extent(lattice)
    width = right - left
    height = top - bottom
    inches_per_unit = min(1, _LARGEST_SIDE / max(width, height))
    return inches_per_unit * width, inches_per_unit * height


def _axes_options(lattice: Lattice, flat: bool) -> dict[str, Any]:
    """The options with which matplotlib makes the right kind of axes for a lattice."""
    if _is_drawn_in_space(lattice, flat):
        return {"axes_class": SolidAxes, "elev": _ELEVATION}
    return {"axes_class": PictureAxes}


def _pen_for(lattice: Lattice, ax: Axes) -> Pen:
    """The pen for ordinary axes, or the one for axes in three dimensions."""
    if ax.name != "3d":
        return FlatPen(lattice, ax)
    embedding = embedding_of(lattice)
    if embedding is None:
        raise InputError(f"{lattice.name} has no coordinates: give it an ordinary Axes, or none")
    return SolidPen(lattice, ax, embedding)


def _draw_handle_loops(pen: Pen) -> None:
    """Draw the loops H and V of each handle. They are numbered if there are several handles."""
    lattice = pen.lattice
    if is_disc(lattice):
        rim = {edge for edge, copies in enumerate(pen.edge_lines) if len(copies) > 1}
        loops = loops_apart(lattice, rim)
    else:
        loops = list(lattice.loops[: 2 * lattice.genus])
    widths = _loop_widths([{edge for path in loop for edge in path} for loop in loops])
    for k, loop in enumerate(loops):
        handle, direction = divmod(k, 2)
        number = str(handle + 1) if lattice.genus > 1 else ""
        colour = _HANDLE_COLOURS[k % len(_HANDLE_COLOURS)]
        pen.follow(loop, f"loop {'HV'[direction]}{number}", colour, widths[k])


def _loop_widths(cycles: list[set[int]]) -> list[float]:
    """A width for each loop, such that it shows beside the later ones that share an edge."""
    widths = [_LOOP_WIDTH] * len(cycles)
    for k in reversed(range(len(cycles))):
        for later in range(k + 1, len(cycles)):
            if cycles[k] & cycles[later]:
                widths[k] = max(widths[k], widths[later] + _LOOP_WIDTH_STEP)
    return widths


def _draw_logicals_of_holes(pen: Pen) -> None:
    """Draw X and Z of each hole but the last, in a colour that no handle's loop has."""
    lattice = pen.lattice
    n_handle_loops = 2 * lattice.genus
    taken = _HANDLE_COLOURS[:n_handle_loops]
    free_colours = [colour for colour in _HOLE_COLOURS if colour not in taken]
    for hole, ring in enumerate(lattice.loops[n_handle_loops:]):
        number = str(hole + 1) if len(lattice.holes) > 2 else ""
        colour = free_colours[hole % len(free_colours)]
        crossed = lattice.dual_cycles[n_handle_loops + hole]
        pen.follow(ring, f"logical X{number}", colour, width=5)
        pen.across(crossed, f"logical Z{number}", colour, width=3.5, linestyle=":")


def _draw_paths(pen: Pen, paths: list[Path], dual_paths: list[DualPath]) -> None:
    """Draw each path, a little narrower than the one below it, and all the dual paths alike."""
    for k, path in enumerate(paths):
        name = f"path {k + 1}" if len(paths) > 1 else "path"
        colour = _PATH_COLOURS[k % len(_PATH_COLOURS)]
        width = 2 + 2 * (len(paths) - k) ** 0.5
        pen.along(path.edges, name, colour, width)
    crossed = {edge for path in dual_paths for edge in path.edges}
    pen.across(crossed, "dual path", colours.BLACK, width=2, linestyle=":")


def _require_edges_of_recovery(recovery: Any) -> None:
    """Refuse a recovery that is not given as two lists of edges."""
    if isinstance(recovery, Operator):
        raise InputError("`recovery` is an operator: give its edges, as from recovery_edges")
    if not isinstance(recovery, Sized) or len(recovery) < 2:
        raise InputError(
            f"`recovery` is {recovery!r}: give two lists of edges, as from recovery_edges"
        )


def _draw_recovery(pen: Pen, s_plus_edges: Iterable[int], s_z_edges: Iterable[int]) -> None:
    """Draw the strings of a recovery, thin and dashed, so that the errors show below them."""
    short_dashes = (0, (2, 1))
    long_dashes = (0, (3, 1))
    pen.along(s_plus_edges, "recovery $S^+$", colours.BLACK, width=1.8, linestyle=short_dashes)
    pen.across(s_z_edges, "recovery $S^z$", colours.ORANGE, width=2.2, linestyle=long_dashes)


def _add_legend(ax: Axes) -> None:
    """List the marks beside the picture, if there are any."""
    handles, _ = ax.get_legend_handles_labels()
    if not handles:
        return
    legend = ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for key in legend.get_lines():
        key.set_markersize(min(key.get_markersize(), _LARGEST_MARK_IN_LEGEND))
