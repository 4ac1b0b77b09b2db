"""Plots that a paper could print: no text is cut off, or lies on data or on other text."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import semion_tn as st
from semion_tn.estimation.results import Failure

LONG = "a_rather_long_name_that_costs_$5_or_$6_and_goes_on_for_a_while.json"


def faults(figure):
    """Every text that is drawn must lie on the page, outside all axes, and clear of the others."""
    drawn, draw = {}, Text.draw

    def recording(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn[text] = text.get_window_extent(renderer).padded(-0.5)

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", recording)
        canvas.draw()
    found = [
        ("clipped", t) for t, b in drawn.items() if figure.bbox.count_contains(b.corners()) < 4
    ]
    found += [("on data", t) for t in drawn for ax in figure.axes if drawn[t].overlaps(ax.bbox)]
    found += [("on text", a, b) for a, b in combinations(drawn, 2) if drawn[a].overlaps(drawn[b])]
    return found + [("two lines", ax.title) for ax in figure.axes if "\n" in ax.get_title()]


def test_each_fault_would_be_noticed():
    figure = Figure(figsize=(3, 2))
    left, right = figure.subplots(1, 2)
    left.set_title(LONG, parse_math=False)
    right.set_title("two\nlines")
    right.legend(right.plot([0, 1]), ["a curve"])
    assert {kind for kind, *_ in faults(figure)} == {"clipped", "on data", "on text", "two lines"}


def fit(p_eff=0.03, lattices=("6x6", "8x8"), span=1.2, **fields):
    points = tuple(
        st.FailurePoint(name, 6 + k, p, min(0.2 * (p / p_eff) ** (3 + k), 0.9), 1e-9, 1000)
        for k, name in enumerate(lattices)
        for p in np.geomspace(p_eff / span, p_eff * 1.2, 5)
    )
    found = {"p_eff": p_eff, "p_eff_interval": (0.98 * p_eff, 1.02 * p_eff)}
    return replace(st.ThresholdFit("independent", "heralded", points, **found), **fields)


MEMORY = {"rounds": "L", "q": "p"}
UNFITTED = {"p_eff_interval": None, "reason": "no fit"}
FITS = {
    "one": [fit(0.000945, noise="circuit", **MEMORY)],
    "circuits": [
        fit(p, noise=noise, decoder=decoder, model=model, **MEMORY)
        for noise in ("circuit", "adaptive circuit")
        for decoder in ("matching", "heralded")
        for model, p in (("semion", 0.001), ("toric", 0.006))
    ],
    "names": [
        fit(noise=LONG, **MEMORY),
        *(fit(model=f"{name} 0123456789ab") for name in ("Gauged", "AModelWithALongClassName")),
        fit(decoder="bound", quantity="class entropy", lattices=[LONG, "genus2"]),
    ],
    "cylinders": [
        fit(0.3, [f"cylinder{n + 1}x{n}" for n in range(4, 40, 4)], noise="erasure", **UNFITTED),
        fit(span=300, noise="erasure", model="toric", p_eff_bracket=(0.02, 0.035), **UNFITTED),
    ],
}


@pytest.mark.parametrize(
    ("name", "log"),
    [("one", False), ("one", True), ("circuits", True), ("names", False), ("cylinders", True)],
)
def test_thresholds(name, log):
    assert faults(st.plot_thresholds(FITS[name], log=log, per_round=log)) == []


def notes(*fits):
    (ax,) = st.plot_thresholds(fits).axes
    return ax, [text.get_text() for text in ax.get_legend().texts]


def test_a_memory_is_plotted_in_p_and_perfect_measurement_in_p_eff():
    ax, texts = notes(fit(0.19, **MEMORY))
    assert (ax.get_xlabel(), texts) == ("$p$", ["semion: 10.00% (9.79–10.21)"])
    assert ax.lines[0].get_xdata()[-1] == pytest.approx(1 - (1 - 1.2 * 0.19) ** 0.5)
    assert ax.lines[-1].get_xdata()[0] == pytest.approx(0.1)
    ax, texts = notes(fit(0.19))
    assert "eff" in ax.get_xlabel() and texts == ["semion: 19.00% (18.62–19.38)"]


def test_models_share_a_panel_unless_their_rates_are_far_apart():
    figures = (st.plot_thresholds([fit(0.01), fit(p, model="toric")]) for p in (0.015, 0.05))
    assert [len(figure.axes) for figure in figures] == [1, 2]


def test_each_model_has_its_own_name_and_line_and_a_bracket_is_no_fit():
    own = fit(model="Mine 12ab", p_eff_bracket=(0.02, 0.04), **UNFITTED)
    ax, texts = notes(fit(model="toric", **UNFITTED), own, fit(model="Mine 34cd"))
    assert texts[:2] == ["toric: no clear crossing", "Mine 12ab: no fit, between 2.00% and 4.00%"]
    assert len({line.get_linestyle() for line in ax.get_legend().get_lines()}) == 3


def estimate(side, p, rate, decoder="matching"):
    physics = {"lattice": f"{side}x{side}", "qubits": 3 * side**2, "p": p, "noise": "independent"}
    interval = None if rate is None else (0.8 * rate, 1.2 * rate or 1e-9)
    return st.Estimate(decoder, physics, 2, 6 * side**2, rate, interval, "direct", 9, 9, 0, 0, None)


@cache
def estimates():
    found = [estimate(n, p, (10 * p) ** (n / 2)) for n in (4, 6, 8) for p in (0.05, 0.001)]
    return [*found, estimate(4, 0.001, 0, LONG), estimate(4, 0.5, None)]


def failure():
    shot = st.Samples(*(np.eye(1, n, dtype=np.uint8) for n in (8, 4, 4, 12, 12)))
    return replace(estimate(2, 0.1, 0.1, LONG), lightest=Failure(((0, (0,), "Y"),), shot))


class AModelWithARatherLongNameForALegend(st.SemionCode):
    pass


OWN = AModelWithARatherLongNameForALegend
PLOTS = {
    "estimates": lambda: st.plot_estimates(estimates(), target=[1e-9, 1e-15]),
    "one estimate": lambda: st.plot_estimates(estimates()[0]),
    "no estimate": lambda: st.plot_estimates(estimates()[-1]),
    "failure": lambda: st.plot_failure("2x2", failure()),
    "spectrum": lambda: st.plot_spectrum(st.sweep(OWN("2x2"), toric=[0, 0.5, 1], hz=[0, 0.125])),
    "small fields": lambda: st.plot_spectrum(st.sweep("2x2", hz=[-1e-4, 0, 1e-4], levels=1)),
    "curves": lambda: st.plot_transfer(st.transfer([2, 3], beta_z=[0.1, 0.2], model=OWN)),
    "maps": lambda: st.plot_transfer(st.transfer(2, beta_x=[0, 1], beta_z=[0, 0.5], model=OWN)),
    "given figure": lambda: st.plot_thresholds(FITS["one"], figure=Figure(figsize=(3.4, 3.4))),
}


@pytest.mark.parametrize("name", PLOTS)
def test_the_other_plots(name):
    assert faults(PLOTS[name]()) == []


def test_a_point_without_an_estimate_is_named():
    (legend,) = st.plot_estimates([estimate(4, 0.1, 0.01), estimate(6, 0.1, None)]).legends
    assert legend.texts[-1].get_text().endswith(": 6x6")
