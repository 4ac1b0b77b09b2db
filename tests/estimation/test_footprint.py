"""From made-up estimates to the smallest lattice for a target."""

import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.estimation.results import qubits_with_ancillas


def made_up(name, rate, rounds=None):
    lattice = st.load_lattice(name)
    physics = {"lattice": name, "qubits": lattice.n_edges, "noise": "bit-flip", "p": 0.001}
    if rounds:
        physics["rounds"] = rounds
    return st.Estimate(
        decoder="made up",
        metadata=physics,
        logical_qubits=1,
        qubits_with_ancillas=qubits_with_ancillas(lattice),
        rate=rate,
        interval=(rate / 1.3, rate * 1.3),
        method="splitting",
        shots=1,
        budget=1,
        seed=0,
        seconds=0,
        lightest=None,
    )


@given(
    pattern=strategies.sampled_from(["{0}x{0}", "cylinder{0}x{1}", "twisted{0}"]),
    step=strategies.sampled_from([2, 4]),
    factor=strategies.floats(0.05, 0.4),
    wanted=strategies.integers(0, 7),
)
def test_three_sizes_give_the_smallest_lattice_for_a_target(pattern, step, factor, wanted):
    names = [pattern.format(4 + k * step, 6 + k * step) for k in range(8)]
    estimates = [made_up(name, 0.01 * factor**k) for k, name in enumerate(names)]
    (footprint,) = st.footprint(estimates[2::-1], 1.01 * estimates[wanted].rate)
    assert footprint.lattice == names[wanted]
    assert footprint.qubits == estimates[wanted].qubits_with_ancillas
    assert footprint.is_extrapolated == (wanted > 2)
    assert ("extrapolated" in str(footprint)) == (wanted > 2)


@pytest.mark.parametrize(
    ("names", "rates", "message"),
    [
        ("4x4 6x6", [1e-2, 2e-2], "do not fall with"),
        ("4x4 6x6", [1e-2, 9e-3], "too far"),
        ("4x4 6x6 8x8", [1e-2, 1e-6, 5e-7], "unevenly"),
        ("4x4 6x6 10x10", [1e-2, 1e-3, 1e-5], "equal steps"),
        ("3x3 4x4", [1e-2, 1e-3], "steps of 2"),
        ("cylinder4x3 cylinder5x4", [1e-2, 1e-3], "steps of 2"),
        ("4x4", [1e-2], "two or more"),
        ("genus2 genus3", [1e-2, 1e-3], "equal steps"),
    ],
)
def test_no_lattice_is_named_without_a_good_fit(names, rates, message):
    (footprint,) = st.footprint(map(made_up, names.split(), rates), 1e-9)
    assert footprint.lattice is None
    assert footprint.qubits_interval is None
    assert message in footprint.reason


def test_no_line_is_fitted_through_a_saturated_memory():
    estimates = [made_up("4x4", 0.7, rounds=100), made_up("6x6", 0.05, rounds=100)]
    (footprint,) = st.footprint(estimates, 1e-5)
    assert footprint.lattice is None
    assert "4x4 fails so often" in footprint.reason


def test_odd_and_even_sizes_share_no_line():
    """As in a real code, an even size gains little over the odd one below it."""
    estimates = [made_up(f"{n}x{n}", 0.01 ** ((n + 1) // 2) / (2 - n % 2)) for n in range(3, 8)]
    assert st.footprint(estimates, 2e-12)[0].lattice == "11x11"
    assert st.footprint(estimates[:-1], 2e-12)[0].lattice == "12x12"


def test_a_lattice_whose_interval_reaches_past_the_target_is_called_uncertain():
    close, clear = st.footprint([made_up("4x4", 1e-6)], [1.1e-6, 1.4e-6])
    assert close.lattice == clear.lattice == "4x4"
    assert "reaches 1.30e-06" in str(close)
    assert "uncertain" not in str(clear)


def test_an_extrapolation_is_drawn_with_its_interval():
    estimates = [made_up("4x4", 1e-2), made_up("6x6", 2e-3)]
    low, high = st.footprint(estimates, 1e-5)[0].qubits_interval
    (axes,) = st.plot_estimates(estimates, target=1e-5).axes
    bars = [list(bar[:, 0]) for lines in axes.collections for bar in lines.get_segments()]
    assert low < high
    assert [low, high] in bars
