import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest

import semion_tn as st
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
