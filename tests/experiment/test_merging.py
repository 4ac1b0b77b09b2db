"""Whatever sinter's tools do to our files, a shot counts once, or the user is told why not."""

import io
import warnings
from contextlib import redirect_stdout
from functools import reduce
from operator import add
from typing import NamedTuple

import pytest
import sinter
from hypothesis import given, strategies
from sinter._command._main import main as sinter_main

import semion_tn as st
from semion_tn.experiment.counts import batch_counts, probability_counts
from semion_tn.experiment.merging import merged
from semion_tn.experiment.storage import read_rows
from tests.support import DATA

NOISE = st.Noise.named("independent", 0.05)
RELEASED = DATA / "released" / "9ae46e1" / "counts.csv"  # its batches have no records of their own


class Total(NamedTuple):
    """What two runs with the same shots must agree on."""

    shots: int
    errors: int
    failure_rate: tuple[float, float]


def collected(out, shots, decoder="matching", **options):
    (counts,) = st.collect("3x3", NOISE, decoder, shots=shots, out=out, **options)
    return Total(counts.shots, counts.errors, counts.failure_rate)


def combined(out, *arguments):
    """The file `out`, with what `sinter combine` prints for these arguments."""
    with redirect_stdout(io.StringIO()) as text:
        sinter_main(command_line_args=["combine", *map(str, arguments)])
    out.write_text(text.getvalue())
    return out


@pytest.mark.parametrize("decoder", ["matching", "bound"])
@pytest.mark.parametrize(("first", "second"), [(2000, 2000), (100, 100), (256, 256), (700, 2000)])
def test_combined_runs_of_one_seed_count_once(tmp_path, first, second, decoder):
    collected(tmp_path / "a.csv", first, decoder)
    longer_alone = collected(tmp_path / "b.csv", second, decoder)
    both = combined(tmp_path / "c.csv", tmp_path / "a.csv", tmp_path / "b.csv")
    with pytest.warns(UserWarning, match=f"repeat.*{first} in all"):
        assert st.threshold(both) == st.threshold(tmp_path / "b.csv")
        assert collected(both, second, decoder) == longer_alone
        assert collected(both, 2500, decoder) == collected(tmp_path / "d.csv", 2500, decoder)


def test_combined_runs_of_different_seeds_add_up_in_silence(tmp_path):
    first = collected(tmp_path / "1.csv", 900, seed=1)
    second = collected(tmp_path / "2.csv", 900, seed=2)
    both = combined(tmp_path / "c.csv", tmp_path / "1.csv", tmp_path / "2.csv")
    with warnings.catch_warnings(action="error"):
        total = collected(both, 1800)
    assert total.shots == 1800
    assert total.errors == first.errors + second.errors


def numbered_batch(number):
    """One of the blocks of two seeds, with results that no other block has."""
    block, seed = divmod(number, 2)
    shots = range(256 * block, 256 * (block + 1))
    errors = 3**number % 200
    custom_counts = batch_counts(seed, shots, errors, probability_counts([0.1 * number] * 256))
    return st.Counts("bound", {}, shots=256, errors=errors, seconds=1, custom_counts=custom_counts)


def sum_of_batches(numbers):
    return reduce(add, map(numbered_batch, numbers))


@given(strategies.lists(strategies.lists(strategies.integers(0, 7), min_size=1), min_size=1))
def test_any_sums_of_batches_give_each_batch_once(numbers_in_each_row):
    with warnings.catch_warnings(action="ignore"):
        (total,) = merged(map(sum_of_batches, numbers_in_each_row))
    each_once = sum_of_batches(set().union(*numbers_in_each_row))
    assert total.shots == each_once.shots
    assert total.errors == each_once.errors
    assert total.custom_counts == each_once.custom_counts


def test_old_rows_that_were_combined_without_repeats_are_kept_in_silence(tmp_path):
    file = combined(tmp_path / "once.csv", RELEASED)
    with warnings.catch_warnings(action="error"):
        totals = merged(read_rows(file))
    assert [counts.shots for counts in totals] == [600] * 10


def test_old_rows_that_were_combined_with_repeats_are_left_out_with_the_reason(tmp_path):
    file = combined(tmp_path / "twice.csv", RELEASED, RELEASED)
    with pytest.warns(UserWarning, match="left out 12000 shots.*same seed"):
        assert merged(read_rows(file)) == []


def test_an_old_batch_that_was_added_to_itself_shows_by_its_length():
    batch = read_rows(RELEASED)[0]
    with pytest.warns(UserWarning, match="left out 512 shots"):
        assert merged([batch + batch]) == []


def test_stripped_rows_are_fitted_with_a_warning_and_never_added_to(tmp_path):
    collected(tmp_path / "a.csv", 500)
    stripped = combined(tmp_path / "b.csv", "--strip_custom_counts", tmp_path / "a.csv")
    before = stripped.read_bytes()
    with pytest.warns(UserWarning, match="500 shots have lost their custom_counts"):
        (fit,) = st.threshold(stripped)
        with pytest.raises(st.InputError, match="new --seed"):
            collected(stripped, 1000)
    assert fit.points[0].shots == 500
    assert stripped.read_bytes() == before


@pytest.mark.parametrize("metadata", [{"d": 5, "p": 0.01}, None, "surface code"])
def test_another_tools_file_is_named(tmp_path, metadata):
    row = sinter.TaskStats(strong_id="ab", decoder="pymatching", json_metadata=metadata, shots=9)
    (tmp_path / "theirs.csv").write_text(f"{sinter.CSV_HEADER}\n{row.to_csv_line()}\n")
    with pytest.raises(st.InputError, match=r"theirs\.csv has a row of 'pymatching'"):
        st.threshold(RELEASED, tmp_path / "theirs.csv")
