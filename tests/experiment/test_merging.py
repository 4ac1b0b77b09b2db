"""Whatever sinter's tools do to our files, a shot counts once, or the user is told why not."""

import io
import warnings
from contextlib import redirect_stdout
from functools import reduce
from operator import add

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
RELEASED = DATA / "released" / "9ae46e1" / "counts.csv"


def run(out, shots, decoder="matching", **options):
    (counts,) = st.collect("3x3", NOISE, decoder, shots=shots, out=out, **options)
    return counts.shots, counts.errors, counts.failure_rate


def combined(out, *arguments):
    with redirect_stdout(io.StringIO()) as text:
        sinter_main(command_line_args=["combine", *map(str, arguments)])
    out.write_text(text.getvalue())
    return out


@pytest.mark.parametrize("decoder", ["matching", "bound"])
@pytest.mark.parametrize(("first", "second"), [(2000, 2000), (100, 100), (256, 256), (700, 2000)])
def test_combined_runs_of_one_seed_count_once(tmp_path, first, second, decoder):
    run(tmp_path / "a.csv", first, decoder)
    alone = run(tmp_path / "b.csv", second, decoder)
    both = combined(tmp_path / "c.csv", tmp_path / "a.csv", tmp_path / "b.csv")
    with pytest.warns(UserWarning, match=f"repeat.*{first} in all"):
        assert st.threshold(both) == st.threshold(tmp_path / "b.csv")
        assert run(both, second, decoder) == alone
        assert run(both, 2500, decoder) == run(tmp_path / "d.csv", 2500, decoder)


def test_combined_runs_of_different_seeds_add_up_in_silence(tmp_path):
    a, b = (run(tmp_path / f"{seed}.csv", 900, seed=seed) for seed in (1, 2))
    both = combined(tmp_path / "c.csv", tmp_path / "1.csv", tmp_path / "2.csv")
    with warnings.catch_warnings(action="error"):
        assert run(both, 1800)[:2] == (1800, a[1] + b[1])


@given(strategies.lists(strategies.lists(strategies.integers(0, 7), min_size=1), min_size=1))
def test_any_sums_of_batches_give_each_batch_once(sums):
    def batch(k):
        shots = range(256 * (k // 2), 256 * (k // 2 + 1))
        custom = batch_counts(k % 2, shots, 3**k % 200, probability_counts([0.1 * k] * 256))
        return st.Counts("bound", {}, 256, 3**k % 200, 1, custom)

    with warnings.catch_warnings(action="ignore"):
        (total,) = merged(reduce(add, map(batch, chosen)) for chosen in sums)
    once = reduce(add, map(batch, {k for chosen in sums for k in chosen}))
    assert (total.shots, total.errors, total.custom_counts) == (
        once.shots,
        once.errors,
        once.custom_counts,
    )


def test_rows_that_cannot_be_taken_apart_are_left_out_with_the_reason(tmp_path):
    with warnings.catch_warnings(action="error"):
        once = merged(read_rows(combined(tmp_path / "once.csv", RELEASED)))
    assert [counts.shots for counts in once] == [600] * 10
    twice = combined(tmp_path / "twice.csv", RELEASED, RELEASED)
    with pytest.warns(UserWarning, match="left out 12000 shots.*same seed"):
        assert merged(read_rows(twice)) == []
    first = read_rows(RELEASED)[0]  # a single batch, which overlaps no other
    with pytest.warns(UserWarning, match="left out 512 shots"):
        assert merged([first + first]) == []


def test_stripped_rows_are_fitted_with_a_warning_and_never_added_to(tmp_path):
    run(tmp_path / "a.csv", 500)
    bare = combined(tmp_path / "b.csv", "--strip_custom_counts", tmp_path / "a.csv")
    before = bare.read_bytes()
    with pytest.warns(UserWarning, match="500 shots have lost their custom_counts"):
        assert st.threshold(bare)[0].points[0].shots == 500
        with pytest.raises(st.InputError, match="new --seed"):
            run(bare, 1000)
    assert bare.read_bytes() == before


@pytest.mark.parametrize("metadata", [{"d": 5, "p": 0.01}, None, "surface code"])
def test_another_tools_file_is_named(tmp_path, metadata):
    row = sinter.TaskStats(strong_id="ab", decoder="pymatching", json_metadata=metadata, shots=9)
    (tmp_path / "theirs.csv").write_text(f"{sinter.CSV_HEADER}\n{row.to_csv_line()}\n")
    with pytest.raises(st.InputError, match=r"theirs\.csv has a row of 'pymatching'"):
        st.threshold(RELEASED, tmp_path / "theirs.csv")
