"""Failure rates against noise, with the fitted thresholds."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from semion_tn.drawing import colours
from semion_tn.drawing.panels import panels
from semion_tn.errors import InputError
from semion_tn.experiment.counts import label
from semion_tn.experiment.fit import ThresholdFit


def plot_thresholds(fits: Sequence[ThresholdFit], *, figure: Figure | None = None) -> Figure:
    """One panel for each fit, with error bars of one standard error and the 95% interval shaded."""
    if not fits:
        raise InputError("there are no fits to plot: pass what `threshold` returns")
    figure, axes = panels(len(fits), figure)
    for ax, fit in zip(axes, fits, strict=True):
        lattices = dict.fromkeys(point.lattice for point in fit.points)
        lines = []
        for lattice, colour, marker in zip(lattices, cycle(colours.SERIES), cycle("os^Dv")):
            _, _, p_eff, rate, error, _ = zip(
                *(p for p in fit.points if p.lattice == lattice), strict=True
            )
            lines.append(
                ax.errorbar(p_eff, rate, error, color=colour, marker=marker, ms=4, lw=1, capsize=2)
            )
        found = "no crossing"
        if fit.p_eff and fit.p_eff_interval:
            ax.axvspan(*fit.p_eff_interval, color=colours.GREY, alpha=0.3, lw=0)
            ax.axvline(fit.p_eff, color=colours.BLACK, lw=0.8, ls="--")
            found = "crossing at {:.2%} ({:.2%} to {:.2%})".format(fit.p_eff, *fit.p_eff_interval)
        ax.set_title(f"{label(fit.decoder)}, {fit.noise} noise\n{found}", size=10, parse_math=False)
        ax.set(xlabel=r"$p_\mathrm{eff}$", ylabel="logical failure rate")
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=1))
        ax.locator_params("x", nbins=7, steps=[1, 2, 5, 10])
        for text in ax.legend(lines, list(lattices), frameon=False).get_texts():
            text.set_parse_math(False)  # a file's name is text
    return figure
