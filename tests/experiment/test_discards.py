"""As in sinter, `shots` includes the discarded shots, and rates leave them out."""

import math
import pickle
from collections import Counter
from dataclasses import replace

import pytest
import sinter

import semion_tn as st
from semion_tn.experiment.counts import batch_counts
from semion_tn.experiment.merging import continued, merged
from semion_tn.experiment.storage import appending, read_rows

METADATA = {"lattice": "4x4", "qubits": 48, "noise": "depolarizing", "p": 0.1, "p_eff": 0.1}


def batch(number, errors, discards):
    """The counts of one block of 256 shots of seed 0."""
    shots = range(256 * number, 256 * (number + 1))
    custom_counts = batch_counts(0, shots, errors, Counter(), discards=discards)
    return st.Counts("picky", METADATA, 256, errors, 1.0, custom_counts, discards)


def test_the_rate_is_that_of_the_shots_that_were_kept():
    assert batch(0, 20, 56).failure_rate == st.Counts("picky", METADATA, 200, 20).failure_rate


def test_there_is_no_rate_if_every_shot_was_discarded():
    assert all(map(math.isnan, batch(0, 0, 256).failure_rate))


def test_sinter_reads_the_discards_from_their_column(tmp_path):
    rows = [batch(0, 20, 56), batch(1, 0, 256)]
    with appending(tmp_path / "a.csv") as (_, append):
        append(rows)
    (total,) = sinter.read_stats_from_csv_files(tmp_path / "a.csv")
    assert (total.shots, total.errors, total.discards) == (512, 20, 312)
    assert read_rows(tmp_path / "a.csv") == rows


def test_the_discards_of_a_repeated_batch_count_once():
    first = batch(0, 20, 56)
    second = batch(1, 7, 3)
    with pytest.warns(UserWarning, match="256 in all"):
        (total,) = merged([first + second + first])
    assert (total.shots, total.errors, total.discards) == (512, 27, 59)


def test_consecutive_batches_keep_their_discards_as_one_batch():
    (total,) = merged([continued(batch(0, 20, 56), batch(1, 7, 3))])
    assert (total.shots, total.errors, total.discards) == (512, 27, 59)


def test_a_fit_uses_the_kept_shots_and_says_that_it_skips_a_point_with_none():
    all_discarded = replace(batch(0, 0, 256), metadata=METADATA | {"p": 0.2, "p_eff": 0.2})
    with pytest.warns(UserWarning, match="left out 1 point where picky kept no shot"):
        (fit,) = st.threshold(batch(0, 20, 56), all_discarded)
    assert [(point.rate, point.shots) for point in fit.points] == [(0.1, 200)]


def test_a_pickle_from_before_discards_has_none():
    counts = batch(0, 20, 0)
    del vars(counts)["discards"]
    assert pickle.loads(pickle.dumps(counts)) == batch(0, 20, 0)
