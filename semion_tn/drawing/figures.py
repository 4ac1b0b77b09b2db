"""Figures that publishers accept, and grids of panels."""

from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure


class PaperFigure(Figure):
    """It is saved with TrueType fonts. matplotlib's default is Type 3, which journals reject."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


def panels(count: int, figure: Figure | None) -> tuple[Figure, list[Axes]]:
    """`count` panels, on a new figure of a fitting size unless one is given."""
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = figure or PaperFigure(figsize=(4.6 * columns, 3.7 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
