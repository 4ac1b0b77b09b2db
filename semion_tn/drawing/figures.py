"""Figures that publishers accept: grids of panels that have room for all their text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.markers import CARETDOWNBASE
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from mpl_toolkits.mplot3d import Axes3D

from semion_tn.drawing import colours

TITLE, KEY = 10, 9  # font sizes, in points
KEY_ROW = 1.6 * KEY  # points
LIMIT: dict[str, Any] = {"marker": CARETDOWNBASE, "ls": ""}  # the mark of an upper limit
_POINTS = 72  # in an inch
_PANEL = 3.5, 2.9  # inches
_BESIDE_AXES, _HANDLE = 0.9, 0.65  # inches, for an axis's labels, and for a key's mark and gaps
_HINTING = 1.08  # text on a coarse grid of pixels can be this much wider


class PaperFigure(Figure):
    """It is saved with TrueType fonts. matplotlib's default is Type 3, which journals reject."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


class PictureAxes(Axes):
    """What `draw` returns is saved in the same way as what the plots return."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save its figure."""
        self.figure.figure.savefig(*arguments, **options)


class SolidAxes(Axes3D, PictureAxes):  # type: ignore[misc]
    """`PictureAxes` in three dimensions."""


def plain(name: str) -> str:
    """A user's name for something, which must not be read as a formula."""
    return " ".join(name.split()).replace("$", r"\$")


def width_of(texts: Iterable[str], size: float) -> float:
    """That of the widest, in inches."""
    font, measure = FontProperties(size=size), text_to_path.get_text_width_height_descent
    widths = (measure(text, font, is_math_text(text))[0] for text in texts)
    return _HINTING * max(widths, default=0) / _POINTS


def series_style(k: int) -> dict[str, Any]:
    """The colour and the marker of curve k."""
    colour = colours.SERIES[k % len(colours.SERIES)]
    return {"color": colour, "marker": "os^Dv"[k % 5], "ms": 4, "lw": 1}


def lay_out(figure: Figure) -> None:
    """Have it make room for titles and legends, unless its layout is seen to in another way."""
    if isinstance(figure, Figure) and figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained")


def panels(
    titles: Sequence[str],
    keys: Mapping[str, Artist],
    figure: Figure | None,
    *,
    columns: int | None = None,
    notes: Sequence[Mapping[str, Artist]] = (),
    caption: str = "",
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, and a legend below them all. A new figure is as large as they need.

    Args:
        notes: for each panel, a legend of its own, between its title and its axes.
        caption: a line above the common legend.
    """
    columns = columns or (2 if len(titles) == 4 else min(len(titles), 3))
    rows, n_notes = -(-len(titles) // columns), max(map(len, notes), default=0)
    widest_note = width_of((text for own in notes for text in own), KEY) + _HANDLE
    panel = max(_PANEL[0], max(width_of(titles, TITLE), widest_note) + _BESIDE_AXES)
    entry = width_of(keys, KEY) + _HANDLE
    width = max(columns * panel, entry, width_of([caption], KEY) + _HANDLE)
    if figure is not None:
        width = figure.bbox.width / figure.dpi
    key_rows = -(-len(keys) // max(int(width / entry), 1))
    if figure is None:
        lines = rows * n_notes + key_rows + bool(caption)
        figure = PaperFigure(figsize=(width, rows * _PANEL[1] + lines * KEY_ROW / _POINTS))
    lay_out(figure)
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[k]) for k in range(len(titles))]
    style: dict[str, Any] = {"frameon": False, "fontsize": KEY}
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, size=TITLE, pad=6 + n_notes * KEY_ROW)
    for ax, own in zip(axes, notes, strict=False):
        above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        legend = ax.legend(own.values(), own, borderaxespad=0, labelspacing=0.3, **above, **style)
        legend.set_in_layout(False)  # the title has left room for it
    if keys:
        style |= {"ncols": -(-len(keys) // key_rows), "title": caption, "title_fontsize": KEY}
        figure.legend(keys.values(), keys, loc="outside lower center", **style)
    return figure, axes


def mark_axis(axis: Axis, text: Callable[[float], str]) -> None:
    """A few round numbers, however narrow or wide its range is. Call this after plotting."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "linear" or high < 3 * low:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        subs = (1, 2, 5) if high < 60 * low else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: text(value)))
    axis.set_minor_formatter(NullFormatter())
