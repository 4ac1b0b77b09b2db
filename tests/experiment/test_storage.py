"""The CSV file stays readable by sinter, and nothing is cut from it but our own torn line."""

import csv
import hashlib
import json
from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import sinter

import semion_tn as st
from semion_tn.experiment import metadata
from semion_tn.experiment.counts import batch_counts
from semion_tn.experiment.merging import merged
from semion_tn.experiment.per_round import flippable_bits
from semion_tn.experiment.storage import appending, read_rows

PHYSICS = {
    "lattice": "30x30",
    "qubits": 2700,
    "noise": "mine",
    "p": 0.01,
    "p_eff": 0.01,
    "measurement": "perfect",
    "model": 1,
}
CSV_FIELD_LIMIT = 131_072


def batch(block=0, **physics):
    shots = range(256 * block, 256 * (block + 1))
    custom_counts = batch_counts(0, shots, 9, Counter())
    return st.Counts("matching", PHYSICS | physics, 256, 9, 0.5, custom_counts)


def saved(file, *rows):
    with appending(file) as (_, append):
        append(rows)
    return file


def random_rates(seed, n_qubits=2700):
    rng = np.random.default_rng(seed)
    return {pauli: rng.random(n_qubits).tolist() for pauli in "xyz"}


def without_summaries():
    """Within this context, rows are written as earlier releases wrote them."""
    return patch.object(metadata, "_LONGEST_FIELD", 10**9)


def read_by_sinter(file):
    """What sinter reads in a process where nobody has raised the limit on a field."""
    earlier_limit = csv.field_size_limit(CSV_FIELD_LIMIT)
    try:
        return sinter.read_stats_from_csv_files(file)
    finally:
        csv.field_size_limit(earlier_limit)


@pytest.mark.parametrize("physics", [{"rates": random_rates(0)}, {"holes": list(range(30_000))}])
def test_sinter_reads_a_row_with_very_long_lists(tmp_path, physics):
    file = saved(tmp_path / "a.csv", batch(0, **physics), batch(1, **physics))
    (total,) = read_by_sinter(file)
    assert total.shots == 512
    assert read_rows(file)[0].strong_id == batch(**physics).strong_id
    assert flippable_bits(total.json_metadata) == flippable_bits(PHYSICS | physics)


@pytest.mark.parametrize(("excess", "is_whole"), [(0, True), (1, False)])
def test_only_a_row_that_sinter_could_not_read_is_shortened(tmp_path, excess, is_whole):
    rates = {"z": [1] * 65_000}
    room = CSV_FIELD_LIMIT - len(metadata.as_field(batch(rates=rates, noise="").metadata))
    row = batch(rates=rates, noise="n" * (room + excess))
    released_id = hashlib.sha256(json.dumps([row.decoder, row.metadata], sort_keys=True).encode())

    (total,) = read_by_sinter(saved(tmp_path / "a.csv", row))
    assert (total.json_metadata == row.metadata) == is_whole
    assert (total.strong_id == released_id.hexdigest()) == is_whole


def test_long_lists_that_differ_in_one_number_never_merge(tmp_path):
    changed = random_rates(0)
    changed["y"][1234] += 1e-15
    file = saved(tmp_path / "a.csv", batch(rates=random_rates(0)), batch(rates=changed))
    assert len(read_by_sinter(file)) == 2
    assert len({fit.noise for fit in st.threshold(file)}) == 2


def test_long_rows_of_an_earlier_release_merge_with_new_ones(tmp_path):
    rates = random_rates(0)
    with without_summaries():
        file = saved(tmp_path / "a.csv", batch(0, rates=rates))
    saved(file, batch(1, rates=rates), batch(0, rates=rates, p=0.02, p_eff=0.02))

    assert [total.shots for total in merged(read_rows(file))] == [512, 256]
    (fit,) = st.threshold(file)
    assert fit.noise == "mine"


def test_reading_a_long_row_leaves_the_limit_of_csv_as_it_was(tmp_path):
    with without_summaries():
        file = saved(tmp_path / "a.csv", batch(rates=random_rates(0)))
    limit = csv.field_size_limit()
    read_rows(file)
    assert csv.field_size_limit() == limit


def test_a_summary_changes_no_shot_of_a_resumed_run(tmp_path):
    noise = st.QubitNoise(0.1, **random_rates(0, n_qubits=27))

    def errors_in(name, shots):
        (counts,) = st.collect("3x3", noise, "matching", shots=shots, out=tmp_path / name)
        return counts.errors

    at_once = errors_in("at_once.csv", 900)
    errors_in("resumed.csv", 300)
    with patch.object(metadata, "_LONGEST_FIELD", 1000):  # so that even these lists are too long
        errors_in("resumed.csv", 600)
        assert errors_in("resumed.csv", 900) == at_once
    rows = read_rows(tmp_path / "resumed.csv")
    assert rows[-1].metadata["rates"]["x"] == "27 numbers"
    assert sum(row.shots for row in rows) == 900


@pytest.mark.parametrize("padding", [b"", b"\0", b"\0" * 4096])
def test_a_file_that_is_torn_at_any_byte_is_mended(tmp_path, padding):
    row = replace(batch(), decoder="décodeur")
    file = saved(tmp_path / "a.csv", row)
    whole = file.read_bytes()
    with patch("os.fsync"):  # for speed
        for length in range(len(whole) + 1):
            file.write_bytes(whole[:length] + padding)
            with appending(file) as (rows, append):
                append([] if rows else [row])
            assert file.read_bytes() == whole


@pytest.mark.parametrize("last_line", ["run on Monday", "256 more to do", "3,4,my own sums"])
def test_a_last_line_that_is_not_ours_is_never_cut(tmp_path, last_line):
    file = saved(tmp_path / "a.csv", batch())
    content = file.read_bytes() + last_line.encode()
    file.write_bytes(content)
    with pytest.raises(st.InputError, match=r"line 3.*mend or remove"):
        saved(file, batch(1))
    assert file.read_bytes() == content
    with pytest.warns(UserWarning, match="line 3.*left out"):
        assert read_rows(file) == [batch()]


def test_a_whole_last_row_that_was_damaged_is_not_taken_for_a_torn_one(tmp_path):
    file = saved(tmp_path / "a.csv", batch())
    file.write_text(file.read_text().replace("256,9,", "256,999,").rstrip())
    with pytest.raises(st.InputError, match="999 errors in 256 shots"):
        saved(file, batch(1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.encode("utf-16"), "saved again as UTF-16"),
        (lambda text: f"# my runs\n{text}".encode(), "comment or other lines before its header"),
        (lambda text: f"{text}\0\0\0\n".encode(), "line 3, holds NUL bytes"),
    ],
)
def test_a_file_that_cannot_be_added_to_is_left_alone_with_the_cause(tmp_path, change, message):
    file = saved(tmp_path / "a.csv", batch())
    content = change(file.read_text())
    file.write_bytes(content)
    with pytest.raises(st.InputError, match=message):
        saved(file, batch(1))
    assert file.read_bytes() == content
