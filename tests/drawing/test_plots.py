"""Plots that a paper could print: no text is cut off, or lies on data or on other text."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import semion_tn as st
from semion_tn.estimation.results import Failure

LONG_NAME = "a_rather_long_name_that_costs_$5_or_$6_and_goes_on_for_a_while.json"

# Finding the faults of a layout


def boxes_of_drawn_texts(figure):
    """The box on the page of each text that is really drawn, once the layout has settled."""
    boxes = {}
    draw_text = Text.draw

    def draw_and_record(text, renderer):
        draw_text(text, renderer)
        if text.get_visible() and text.get_text():
            boxes[text] = text.get_window_extent(renderer).padded(-0.5)

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", draw_and_record)
        canvas.draw()
    return boxes


def layout_faults(figure):
    """(kind of fault, the texts at fault) for all that would spoil a figure in print."""
    boxes = boxes_of_drawn_texts(figure)
    faults = []
    for text, box in boxes.items():
        if figure.bbox.count_contains(box.corners()) < 4:
            faults.append(("clipped", [text]))
        if any(box.overlaps(ax.bbox) for ax in figure.axes):
            faults.append(("on data", [text]))
    for first, second in combinations(boxes, 2):
        if boxes[first].overlaps(boxes[second]):
            faults.append(("on text", [first, second]))
    for ax in figure.axes:
        if "\n" in ax.get_title():
            faults.append(("two lines", [ax.title]))
    return faults


def test_each_fault_would_be_noticed():
    figure = Figure(figsize=(3, 2))
    left, right = figure.subplots(1, 2)
    left.set_title(LONG_NAME, parse_math=False)
    right.set_title("two\nlines")
    right.legend(right.plot([0, 1]), ["a curve"])
    kinds = {kind for kind, _ in layout_faults(figure)}
    assert kinds == {"clipped", "on data", "on text", "two lines"}


# Thresholds


def made_up_fit(p_eff=0.03, lattices=("6x6", "8x8"), span=1.2, **fields):
    """A fit whose curves cross at `p_eff`, and begin a factor `span` below it."""
    points = []
    for k, lattice in enumerate(lattices):
        for p in np.geomspace(p_eff / span, p_eff * 1.2, 5):
            rate = min(0.2 * (p / p_eff) ** (3 + k), 0.9)
            point = st.FailurePoint(lattice, size=6 + k, p_eff=p, rate=rate, error=1e-9, shots=1000)
            points.append(point)
    usual = st.ThresholdFit(
        noise="independent",
        decoder="heralded",
        points=tuple(points),
        p_eff=p_eff,
        p_eff_interval=(0.98 * p_eff, 1.02 * p_eff),
    )
    return replace(usual, **fields)


MEMORY = {"rounds": "L", "q": "p"}
UNFITTED = {"p_eff_interval": None, "reason": "no fit"}
CIRCUIT_THRESHOLDS = {"semion": 0.001, "toric": 0.006}
CYLINDERS = [f"cylinder{n + 1}x{n}" for n in range(4, 40, 4)]
FITS = {
    "one": [made_up_fit(0.000945, noise="circuit", **MEMORY)],
    "circuits": [
        made_up_fit(CIRCUIT_THRESHOLDS[model], noise=noise, decoder=decoder, model=model, **MEMORY)
        for noise, decoder, model in product(
            ("circuit", "adaptive circuit"), ("matching", "heralded"), CIRCUIT_THRESHOLDS
        )
    ],
    "names": [
        made_up_fit(noise=LONG_NAME, **MEMORY),
        made_up_fit(model="Gauged 0123456789ab"),
        made_up_fit(model="AModelWithALongClassName 0123456789ab"),
        made_up_fit(decoder="bound", quantity="class entropy", lattices=[LONG_NAME, "genus2"]),
    ],
    "cylinders": [
        made_up_fit(0.3, CYLINDERS, noise="erasure", **UNFITTED),
        made_up_fit(
            span=300, noise="erasure", model="toric", p_eff_bracket=(0.02, 0.035), **UNFITTED
        ),
    ],
}


@pytest.mark.parametrize(
    ("name", "log"),
    [("one", False), ("one", True), ("circuits", True), ("names", False), ("cylinders", True)],
)
def test_a_plot_of_thresholds_has_room_for_its_text(name, log):
    assert layout_faults(st.plot_thresholds(FITS[name], log=log, per_round=log)) == []


def only_panel(*fits):
    (ax,) = st.plot_thresholds(fits).axes
    return ax


def notes_of(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def test_a_memory_is_plotted_in_p():
    ax = only_panel(made_up_fit(0.19, **MEMORY))
    assert ax.get_xlabel() == "$p$"
    assert notes_of(ax) == ["semion: 10.00% (9.79–10.21)"]
    first_curve = ax.lines[0]
    assert first_curve.get_xdata()[-1] == pytest.approx(1 - (1 - 1.2 * 0.19) ** 0.5)
    line_at_threshold = ax.lines[-1]
    assert line_at_threshold.get_xdata()[0] == pytest.approx(0.1)


def test_perfect_measurement_is_plotted_in_p_eff():
    ax = only_panel(made_up_fit(0.19))
    assert "eff" in ax.get_xlabel()
    assert notes_of(ax) == ["semion: 19.00% (18.62–19.38)"]


@pytest.mark.parametrize(("toric_threshold", "n_panels"), [(0.015, 1), (0.05, 2)])
def test_models_share_a_panel_unless_their_rates_are_far_apart(toric_threshold, n_panels):
    fits = [made_up_fit(0.01), made_up_fit(toric_threshold, model="toric")]
    assert len(st.plot_thresholds(fits).axes) == n_panels


@pytest.fixture(scope="module")
def panel_of_three_models():
    return only_panel(
        made_up_fit(model="toric", **UNFITTED),
        made_up_fit(model="Mine 12ab", p_eff_bracket=(0.02, 0.04), **UNFITTED),
        made_up_fit(model="Mine 34cd"),
    )


def test_a_model_without_a_fit_is_named_with_what_is_known(panel_of_three_models):
    without_bracket, with_bracket = notes_of(panel_of_three_models)[:2]
    assert without_bracket == "toric: no clear crossing"
    assert with_bracket == "Mine 12ab: no fit, between 2.00% and 4.00%"


def test_each_model_has_a_style_of_line_to_itself(panel_of_three_models):
    keys = panel_of_three_models.get_legend().get_lines()
    assert len({key.get_linestyle() for key in keys}) == 3


# The other plots


def made_up_estimate(side, p, rate, decoder="matching"):
    """An estimate on a square torus. A rate of 0 is an upper limit, and None is no estimate."""
    if rate is None:
        interval = None
    elif rate == 0:
        interval = (0.0, 1e-9)
    else:
        interval = (0.8 * rate, 1.2 * rate)
    metadata = {"lattice": f"{side}x{side}", "qubits": 3 * side**2, "p": p, "noise": "independent"}
    return st.Estimate(
        decoder=decoder,
        metadata=metadata,
        logical_qubits=2,
        qubits_with_ancillas=6 * side**2,
        rate=rate,
        interval=interval,
        method="direct",
        shots=9,
        budget=9,
        seed=0,
        seconds=0,
        lightest=None,
    )


@cache
def estimates():
    """Two falling curves, then an upper limit, and last a point without an estimate."""
    curves = [
        made_up_estimate(side, p, rate=(10 * p) ** (side / 2))
        for side, p in product((4, 6, 8), (0.05, 0.001))
    ]
    upper_limit = made_up_estimate(4, 0.001, rate=0, decoder=LONG_NAME)
    return [*curves, upper_limit, made_up_estimate(4, 0.5, rate=None)]


def estimate_with_a_failure():
    """An estimate on 2x2 whose lightest failure is one Y, on qubit 0 in round 0."""
    widths = {"vertices": 8, "fluxes": 4, "logical": 4, "x": 12, "z": 12}
    shot = st.Samples(**{name: np.eye(1, width, dtype=np.uint8) for name, width in widths.items()})
    failure = Failure(faults=((0, (0,), "Y"),), shot=shot)
    return replace(made_up_estimate(2, 0.1, rate=0.1, decoder=LONG_NAME), lightest=failure)


class AModelWithARatherLongNameForALegend(st.SemionCode):
    pass


MODEL = AModelWithARatherLongNameForALegend
PLOTS = {
    "estimates": lambda: st.plot_estimates(estimates(), target=[1e-9, 1e-15]),
    "one estimate": lambda: st.plot_estimates(estimates()[0]),
    "no estimate": lambda: st.plot_estimates(estimates()[-1]),
    "failure": lambda: st.plot_failure("2x2", estimate_with_a_failure()),
    "spectrum": lambda: st.plot_spectrum(st.sweep(MODEL("2x2"), toric=[0, 0.5, 1], hz=[0, 0.125])),
    "small fields": lambda: st.plot_spectrum(st.sweep("2x2", hz=[-1e-4, 0, 1e-4], levels=1)),
    "curves": lambda: st.plot_transfer(st.transfer([2, 3], beta_z=[0.1, 0.2], model=MODEL)),
    "maps": lambda: st.plot_transfer(st.transfer(2, beta_x=[0, 1], beta_z=[0, 0.5], model=MODEL)),
    "given figure": lambda: st.plot_thresholds(FITS["one"], figure=Figure(figsize=(3.4, 3.4))),
}


@pytest.mark.parametrize("name", PLOTS)
def test_every_other_plot_has_room_for_its_text(name):
    assert layout_faults(PLOTS[name]()) == []


def test_a_point_without_an_estimate_is_named():
    points = [made_up_estimate(4, 0.1, rate=0.01), made_up_estimate(6, 0.1, rate=None)]
    (legend,) = st.plot_estimates(points).legends
    assert legend.texts[-1].get_text().endswith(": 6x6")
