"""Figures that publishers accept: grids of panels that have room for all their text.

`panels` measures the texts first, and makes the figure large enough for them:

         title                  title
      ── a note              ── a note          a legend for each panel, above its axes
    ┌─────────────┐        ┌─────────────┐
    │    axes     │        │    axes     │
    └─────────────┘        └─────────────┘
                   caption
        ── key      ── key      ── key          one legend for all the panels

Sizes are in inches, and those of fonts in points.
"""

import math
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

TITLE = 10  # the font size of a panel's title
KEY = 9  # the font size of a legend
KEY_ROW = 1.6 * KEY  # the height of a legend's row, in points
LIMIT: dict[str, Any] = {"marker": CARETDOWNBASE, "ls": ""}  # the mark of an upper limit

_POINTS_PER_INCH = 72
_TITLE_PAD = 6  # points
_PANEL_WIDTH = 3.5
_PANEL_HEIGHT = 2.9
_AXIS_LABELS_WIDTH = 0.9
_HANDLE_WIDTH = 0.65  # of a key's mark and the gaps round it
_HINTING = 1.08  # text on a coarse grid of pixels can be this much wider
_MARKERS = "os^Dv"
_TRUETYPE = 42  # matplotlib's number for that type of font


class PaperFigure(Figure):
    """A figure that is saved with TrueType fonts. The default is Type 3, which journals reject."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure. The arguments are those of matplotlib's `Figure.savefig`."""
        with rc_context({"pdf.fonttype": _TRUETYPE, "ps.fonttype": _TRUETYPE}):
            super().savefig(*arguments, **options)


class PictureAxes(Axes):
    """Axes with a `savefig`, so that what `draw` returns is saved as the plots' figures are."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the whole figure. The arguments are those of matplotlib's `Figure.savefig`."""
        whole_figure = self.figure.figure  # the axes may lie in a subfigure
        whole_figure.savefig(*arguments, **options)


class SolidAxes(Axes3D, PictureAxes):  # type: ignore[misc]
    """Axes in three dimensions, with a `savefig`."""


def plain(name: str) -> str:
    """A user's name for something, on one line, and escaped so that it is not read as a formula."""
    return " ".join(name.split()).replace("$", r"\$")


def width_of(texts: Iterable[str], size: float) -> float:
    """The width in inches of the widest of some texts, at a font size. It is 0 for none."""
    font = FontProperties(size=size)
    widest = 0.0
    for text in texts:
        width, _, _ = text_to_path.get_text_width_height_descent(text, font, is_math_text(text))
        widest = max(widest, width)
    return _HINTING * widest / _POINTS_PER_INCH


def series_style(k: int) -> dict[str, Any]:
    """The colour and the marker of curve k, as options for `plot`."""
    colour = colours.SERIES[k % len(colours.SERIES)]
    marker = _MARKERS[k % len(_MARKERS)]
    return {"color": colour, "marker": marker, "ms": 4, "lw": 1}


def lay_out(figure: Figure) -> None:
    """Have a figure make room for titles and legends, unless it is a subfigure or has a layout."""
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
    """Make a panel for each title, and a legend below them all.

    Args:
        titles: one for each panel.
        keys: the common legend, as the mark for each label.
        figure: where to draw. With None, a new one is made that is as large as the texts need.
        columns: the panels in a row. By default up to three, and two if there are four in all.
        notes: for each panel, a legend of its own, between its title and its axes.
        caption: a line above the common legend.

    Returns:
        The figure, and the axes of each panel.
    """
    if not columns:
        columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    note_rows = max(map(len, notes), default=0)

    if figure is None:
        width = _width_needed(titles, keys, columns, notes, caption)
        legend_rows = rows * note_rows + _rows_of_keys(keys, width)
        if caption:
            legend_rows += 1
        height = rows * _PANEL_HEIGHT + legend_rows * KEY_ROW / _POINTS_PER_INCH
        figure = PaperFigure(figsize=(width, height))
    else:
        width = figure.bbox.width / figure.dpi
    lay_out(figure)

    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[k]) for k in range(len(titles))]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, size=TITLE, pad=_TITLE_PAD + note_rows * KEY_ROW)
    for ax, panel_notes in zip(axes, notes, strict=False):
        _add_notes(ax, panel_notes)
    if keys:
        _add_common_legend(figure, keys, caption, width)
    return figure, axes


def _legend_width(labels: Iterable[str]) -> float:
    """The width of one column of a legend, with its marks."""
    return width_of(labels, KEY) + _HANDLE_WIDTH


def _width_needed(
    titles: Sequence[str],
    keys: Mapping[str, Artist],
    columns: int,
    notes: Sequence[Mapping[str, Artist]],
    caption: str,
) -> float:
    """The width of a figure in which no title, note, key or caption is cut off."""
    notes_width = _legend_width(label for panel_notes in notes for label in panel_notes)
    heading_width = max(width_of(titles, TITLE), notes_width)
    panel_width = max(_PANEL_WIDTH, heading_width + _AXIS_LABELS_WIDTH)
    return max(columns * panel_width, _legend_width(keys), _legend_width([caption]))


def _rows_of_keys(keys: Mapping[str, Artist], figure_width: float) -> int:
    """The fewest rows in which the common legend fits across the figure."""
    keys_per_row = max(int(figure_width / _legend_width(keys)), 1)
    return math.ceil(len(keys) / keys_per_row)


def _add_notes(ax: Axes, notes: Mapping[str, Artist]) -> None:
    """Put a panel's own legend just above its axes."""
    legend = ax.legend(
        notes.values(),
        notes.keys(),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=0,
        labelspacing=0.3,
        frameon=False,
        fontsize=KEY,
    )
    legend.set_in_layout(False)  # the title has left room for it


def _add_common_legend(
    figure: Figure, keys: Mapping[str, Artist], caption: str, figure_width: float
) -> None:
    """Put the legend of all the panels below them, in rows that are about equally full."""
    figure.legend(
        keys.values(),
        keys.keys(),
        loc="outside lower center",
        ncols=math.ceil(len(keys) / _rows_of_keys(keys, figure_width)),
        title=caption,
        title_fontsize=KEY,
        frameon=False,
        fontsize=KEY,
    )


def mark_axis(axis: Axis, text: Callable[[float], str]) -> None:
    """Label an axis at a few round numbers, however narrow or wide its range is.

    `text` writes each number. Call this after plotting, when the range is known.
    """
    low, high = axis.get_view_interval()
    if axis.get_scale() == "linear" or high < 3 * low:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif high < 60 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=5))
    else:
        axis.set_major_locator(LogLocator(subs=(1,), numticks=5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: text(value)))
    axis.set_minor_formatter(NullFormatter())
