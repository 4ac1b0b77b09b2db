"""`threshold` finds a known crossing in counts, or says why it finds none."""

import csv
import io
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import semion_tn as st
from semion_tn.experiment import scaling
from semion_tn.experiment.counts import stream_counts
from semion_tn.experiment.storage import appending

SIZES = (6, 8, 12, 16)
RATES = (0.085, 0.09, 0.095, 0.1, 0.105)
SHOTS = 20_000
NU = 1.5


def synthetic(crossing, seed=0):
    """Counts at each of `SIZES` and `RATES`, from curves that cross at this p_eff."""
    rng = np.random.default_rng(seed)
    rows = []
    for size, p_eff in product(SIZES, RATES):
        physics = {
            "lattice": f"{size}x{size}",
            "qubits": 3 * size**2,
            "noise": "independent",
            "p_eff": p_eff,
            "model": 1,
        }
        failure_rate = 0.75 / (1 + np.exp(0.5 - 10 * (p_eff - crossing) * size ** (1 / NU)))
        row = st.Counts(
            "made up",
            physics,
            shots=SHOTS,
            errors=int(rng.binomial(SHOTS, failure_rate)),
            seconds=1.5,
            custom_counts=stream_counts(seed, range(SHOTS)),
        )
        rows.append(row)
    return rows


@pytest.mark.parametrize(
    "p_of", [lambda p_eff: p_eff / 2, lambda p_eff: 1 - np.sqrt(1 - p_eff)], ids=["line", "curve"]
)
def test_the_threshold_of_a_users_own_noise_is_given_in_its_own_parameter(p_of, monkeypatch):
    monkeypatch.setattr(scaling, "_RESAMPLES", 10)
    rows = []
    for row in synthetic(0.094):
        physics = row.metadata | {"noise": "stripes", "p": p_of(row.metadata["p_eff"])}
        rows.append(replace(row, metadata=physics))
    (fit,) = st.threshold(rows)
    assert fit.p == pytest.approx(p_of(fit.p_eff), rel=1e-5)


def saturated_from(p_eff, rows):
    """The rows, but from this p_eff on all sizes fail alike."""
    saturated = []
    for row in rows:
        errors = 3 * SHOTS // 4 if row.metadata["p_eff"] >= p_eff else row.errors
        saturated.append(replace(row, errors=errors))
    return saturated


def saved(file, rows):
    with appending(file) as (_, append):
        append(rows)
    return file


@pytest.mark.thorough
def test_the_fit_finds_a_known_threshold_and_exponent(monkeypatch):
    statistical_widths = []  # as shares of the threshold
    widen = scaling._with_error_of_formula

    def note_and_widen(fit, low, high):
        statistical_widths.append((high - low) / fit.threshold)
        return widen(fit, low, high)

    monkeypatch.setattr(scaling, "_with_error_of_formula", note_and_widen)
    fits = [st.threshold(synthetic(0.094, seed))[0] for seed in range(5)]
    intervals = [fit.p_eff_interval for fit in fits]
    assert sum(low < 0.094 < high for low, high in intervals) >= 4
    assert max(statistical_widths) * 0.094 < 0.003

    # The formula's own error is estimated from the same noisy points, so it scatters widely.
    widths = [high - low for low, high in intervals]
    assert np.median(widths) < 0.003
    assert max(widths) < 0.006

    first = fits[0]
    assert 2 * first.p - first.p**2 == pytest.approx(first.p_eff)
    assert first.nu == pytest.approx(NU, abs=0.3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (synthetic(0.06), "do not cross.*lower p"),
        (synthetic(0.13), "do not cross.*higher p"),
        (saturated_from(0.1, synthetic(0.13)), "do not cross.*more shots just above"),
        (synthetic(0.094)[: len(RATES)], "two lattice sizes"),
    ],
)
def test_no_crossing_is_reported_as_none(rows, message):
    (fit,) = st.threshold(rows)
    assert (fit.p, fit.p_eff, fit.p_eff_interval) == (None, None, None)
    assert re.search(message, fit.reason)


@pytest.fixture(scope="module")
def wide_scan(tmp_path_factory):
    """Real counts from p = 1% to 20%, with the threshold at 6.5%."""
    noises = [st.Noise.named("phase-flip", k / 100) for k in range(1, 21)]
    file = tmp_path_factory.mktemp("scan") / "a.csv"
    return st.collect(["4x4", "6x6", "8x8"], noises, "matching", shots=2000, out=file)


@pytest.mark.thorough
def test_a_wide_scan_is_fitted_near_its_crossing(wide_scan):
    (fit,) = st.threshold(wide_scan)
    low, high = fit.p_eff_interval
    assert low < 0.065 < high < 0.075
    assert fit.chi_squared < 2
    assert fit.points_used == 12


@pytest.mark.thorough
def test_a_coarse_scan_gives_a_bracket_and_the_rates_to_add(wide_scan):
    (fit,) = st.threshold(row for row in wide_scan if row.metadata["p"] in (0.01, 0.04, 0.1, 0.2))
    assert (fit.p, fit.nu) == (None, None)
    assert fit.p_eff_bracket == (0.04, 0.1)
    assert "add --p 0.05,0.06,0.07,0.08,0.09 " in fit.reason


@pytest.mark.parametrize("rate", [0, 0.3, 0.75])
def test_curves_that_differ_only_by_chance_do_not_cross(rate):
    rng = np.random.default_rng(0)
    for _ in range(20):
        rows = [replace(row, errors=int(rng.binomial(row.shots, rate))) for row in synthetic(0.1)]
        (fit,) = st.threshold(rows)
        assert fit.p is None


def test_files_merge_and_copies_count_once(tmp_path):
    first = saved(tmp_path / "0.csv", synthetic(0.06, seed=0))
    second = saved(tmp_path / "1.csv", synthetic(0.06, seed=1))
    with pytest.warns(UserWarning, match="repeat.*400000"):
        (fit,) = st.threshold(first, second, first)
    assert {point.shots for point in fit.points} == {2 * SHOTS}


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16"), (",", "cp1252")]
)
def test_a_file_that_a_spreadsheet_saved_again_gives_the_same_fit(tmp_path, delimiter, encoding):
    original = saved(tmp_path / "a.csv", synthetic(0.06))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    for row in csv.reader(original.read_text().splitlines()):
        writer.writerow([cell.replace("1.500", "1,5") for cell in row])
        writer.writerow([""] * 8)
        writer.writerow([])
    saved_again = tmp_path / "b.csv"
    saved_again.write_bytes(text.getvalue().encode(encoding))
    assert st.threshold(saved_again) == st.threshold(original)


def test_a_damaged_line_is_named(tmp_path):
    file = saved(tmp_path / "a.csv", synthetic(0.06))
    file.write_text(file.read_text().replace("20000,", "2E+04,", 1))
    with pytest.raises(st.InputError, match="line 2: shots is '2E"):
        st.threshold(file)


def test_overlapping_rows_give_up_as_few_shots_as_they_can():
    task = synthetic(0.06)[0]
    batches = [range(256), range(256, 390), range(390, 512), range(256), range(256, 400)]
    rows = [
        replace(task, shots=len(shots), errors=1, custom_counts=stream_counts(0, shots))
        for shots in batches
    ]
    with pytest.warns(UserWarning, match="400 in all"):
        (fit,) = st.threshold(rows)
    assert fit.points[0].shots == 512


def test_a_lattice_of_another_shape_is_left_out_by_name():
    rows = synthetic(0.06)
    thin = [replace(row, metadata=row.metadata | {"lattice": "2x18"}) for row in rows[: len(RATES)]]
    with pytest.warns(UserWarning, match="left out 2x18"):
        assert st.threshold(rows, thin) == st.threshold(rows)
