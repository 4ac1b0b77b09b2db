import csv
import io
import re
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, strategies
from scipy.special import expit

import semion_tn as st
from semion_tn.experiment import crossing as fitting
from semion_tn.experiment.counts import stream_counts
from semion_tn.experiment.storage import appending


def synthetic(crossing, seed=0, rates=(0.085, 0.09, 0.095, 0.1, 0.105), shots=20_000):
    rng = np.random.default_rng(seed)
    return [
        st.Counts(
            "made up",
            {
                "lattice": f"{size}x{size}",
                "qubits": 3 * size**2,
                "noise": "independent",
                "p_eff": p,
                "model": 1,
            },
            shots,
            int(
                rng.binomial(
                    shots, 0.75 / (1 + np.exp(0.5 - 10 * (p - crossing) * size ** (1 / 1.5)))
                )
            ),
            1.5,
            stream_counts(seed, range(shots)),
        )
        for size in (6, 8, 12, 16)
        for p in rates
    ]


def saved(file, rows):
    with appending(file) as (_, append):
        append(rows)
    return file


@pytest.mark.thorough
def test_the_interval_covers_a_known_threshold():
    fits = [st.threshold(synthetic(0.094, seed))[0] for seed in range(5)]
    assert sum(fit.p_eff_interval[0] < 0.094 < fit.p_eff_interval[1] for fit in fits) >= 4
    assert all(np.ptp(fit.p_eff_interval) < 0.003 for fit in fits)
    assert 2 * fits[0].p - fits[0].p ** 2 == pytest.approx(fits[0].p_eff)
    assert fits[0].nu == pytest.approx(1.5, abs=0.3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (synthetic(0.06), "do not cross.*lower p"),
        (synthetic(0.13), "do not cross.*higher p"),
        (synthetic(0.094)[:5], "two lattice sizes"),
    ],
)
def test_no_crossing_is_reported_as_none(rows, message):
    (fit,) = st.threshold(rows)
    assert (fit.p, fit.p_eff, fit.p_eff_interval) == (None, None, None)
    assert re.search(message, fit.reason)


@pytest.mark.thorough
def test_a_wide_scan_is_fitted_near_its_crossing(tmp_path):
    noises = [st.Noise.named("phase-flip", k / 100) for k in range(1, 21)]
    rows = st.collect(["4x4", "6x6", "8x8"], noises, "matching", shots=2000, out=tmp_path / "a")
    (fit,) = st.threshold(rows)
    assert fit.p_eff_interval[0] < 0.065 < fit.p_eff_interval[1] < 0.075
    assert fit.chi_squared < 2 and fit.points_used == 12

    (coarse,) = st.threshold([row for row in rows if row.metadata["p"] in (0.01, 0.04, 0.1, 0.2)])
    assert (coarse.p, coarse.nu, coarse.p_eff_bracket) == (None, None, (0.04, 0.1))
    assert "add --p 0.05,0.06,0.07,0.08,0.09 " in coarse.reason


def made_up_curves(rng, crossing):
    """Rows (size, p, rate, error) on random grids, from no failure at all to saturation."""
    nu, steepness, shots = rng.uniform(0.8, 1.8), rng.uniform(0.4, 3), int(10 ** rng.uniform(2, 5))
    sizes = rng.choice([4, 6, 8, 12, 16, 24], rng.integers(2, 5), replace=False)[:, None]
    grids = rng.uniform(-1, 1, (rng.choice([1, 1, len(sizes)]), rng.integers(2, 25)))
    sizes, logs = np.broadcast_arrays(sizes, grids * np.log(rng.choice([1.15, 1.5, 3, 10])))
    errors = rng.binomial(shots, 0.75 * expit(steepness * logs * sizes ** (1 / nu) - 1))
    padded = (errors + 0.5) / (shots + 1)
    columns = sizes, crossing * np.exp(logs), errors / shots, np.sqrt(padded * (1 - padded) / shots)
    return np.stack(columns, axis=-1).reshape(-1, 4)


@given(strategies.integers(0, 10**6), strategies.sampled_from([3e-9, 1e-3, 0.09]))
def test_any_grid_gives_a_right_number_or_none(seed, crossing):
    data = made_up_curves(np.random.default_rng(seed), crossing)
    ends = fitting.bracket(data)
    assert (ends.low or 0) < crossing < (ends.high or 1)
    with patch.object(fitting, "_RESAMPLES", 30):
        if found := fitting.fitted(data, ends):
            assert abs(found.p_eff - crossing) < 2 * np.ptp(found.interval)


@pytest.mark.slow
def test_how_often_made_up_curves_are_fitted_and_covered():
    sets = [made_up_curves(np.random.default_rng(seed), 0.05) for seed in range(300)]
    fits = [found for data in sets if (found := fitting.fitted(data, fitting.bracket(data)))]
    covered = sum(found.interval[0] < 0.05 < found.interval[1] for found in fits)
    print(len(fits), covered)
    assert len(fits) > 100 and covered > 0.85 * len(fits)


@pytest.mark.parametrize("rate", [0, 0.3, 0.75])
def test_curves_that_differ_only_by_chance_do_not_cross(rate):
    rng = np.random.default_rng(0)
    for _ in range(20):
        rows = [replace(row, errors=int(rng.binomial(row.shots, rate))) for row in synthetic(0.1)]
        assert st.threshold(rows)[0].p is None


def test_files_merge_and_copies_count_once(tmp_path):
    a, b = (saved(tmp_path / f"{seed}.csv", synthetic(0.06, seed)) for seed in (0, 1))
    with pytest.warns(UserWarning, match="repeat.*400000"):
        (fit,) = st.threshold(a, b, a)
    assert {point.shots for point in fit.points} == {40_000}


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16"), (",", "cp1252")]
)
def test_a_file_saved_again_by_a_spreadsheet(tmp_path, delimiter, encoding):
    file = saved(tmp_path / "a.csv", synthetic(0.06))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    for row in csv.reader(file.read_text().splitlines()):
        writer.writerows([[cell.replace("1.500", "1,5") for cell in row], [""] * 8, []])
    (tmp_path / "b.csv").write_bytes(text.getvalue().encode(encoding))
    assert st.threshold(tmp_path / "b.csv") == st.threshold(file)


def test_a_damaged_line_is_named(tmp_path):
    file = saved(tmp_path / "a.csv", synthetic(0.06))
    file.write_text(file.read_text().replace("20000,", "2E+04,", 1))
    with pytest.raises(st.InputError, match="line 2: shots is '2E"):
        st.threshold(file)


def test_overlapping_rows_give_up_as_few_shots_as_they_can():
    (first, *_) = synthetic(0.06)
    batches = [range(256), range(256, 390), range(390, 512), range(256), range(256, 400)]
    rows = [
        replace(first, shots=len(b), errors=1, custom_counts=stream_counts(0, b)) for b in batches
    ]
    with pytest.warns(UserWarning, match="400 in all"):
        (fit,) = st.threshold(rows)
    assert fit.points[0].shots == 512


def test_a_lattice_of_another_shape_is_left_out_by_name():
    rows = synthetic(0.06)
    thin = [replace(row, metadata={**row.metadata, "lattice": "2x18"}) for row in rows[:5]]
    with pytest.warns(UserWarning, match="left out 2x18"):
        assert st.threshold(rows, thin) == st.threshold(rows)
