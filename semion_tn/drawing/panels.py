"""A figure with a grid of panels."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def panels(count: int, figure: Figure | None) -> tuple[Figure, list[Axes]]:
    """`count` panels, on a new figure of a fitting size unless one is given."""
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = figure or Figure(figsize=(4.6 * columns, 3.7 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
