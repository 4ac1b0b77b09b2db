"""The file of estimates: it resumes, survives a killed run, and never loses what a user wrote."""

import json
import shutil

import numpy as np
import pytest

import semion_tn as st
from semion_tn.estimation.storage import keeping
from tests.support import DATA

NOISES = [st.Noise.named("bit-flip", p) for p in (0.05, 0.06)]


def estimated(file):
    return st.estimate("3x3", NOISES, "matching", shots=600, out=file)


def stored_in(file):
    with keeping(file) as estimates_file:
        return estimates_file.stored


@pytest.fixture
def file(tmp_path):
    return tmp_path / "estimates.jsonl"


def test_a_stored_estimate_comes_back_whole_and_is_not_computed_again(file):
    first, _ = estimated(file)
    again, _ = estimated(file)
    assert again == first
    assert again.seconds == first.seconds
    assert again.lightest.faults == first.lightest.faults
    assert np.array_equal(again.lightest.shot.fluxes, first.lightest.shot.fluxes)


def test_a_last_line_that_is_torn_anywhere_is_cut_off(file):
    estimated(file)
    first_line, second_line = file.read_bytes().splitlines(keepends=True)
    for length in [*range(120), len(second_line) // 2, len(second_line) - 2]:
        file.write_bytes(first_line + second_line[:length])
        assert len(stored_in(file)) == 1
        assert file.read_bytes() == first_line


@pytest.mark.parametrize("n_lost", [0, 1, 40])
def test_the_nul_bytes_that_a_power_cut_leaves_are_cut_off(file, n_lost):
    first = estimated(file)
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) - n_lost] + b"\0" * 300)
    assert estimated(file) == first
    assert len(stored_in(file)) == 2
    assert b"\0" not in file.read_bytes()


@pytest.mark.parametrize(
    "text",
    [
        "my notes",
        '{"format": "A4", "pages": 3}',
        '{"format": 1}',
        '{"format": 2, "lattice": "4x4", "qubits": 48, "p": 0.1, "decoder": "mine"}',
        '{"format": "A4", "pages": 3,}',
        '{"format": 3, "lattice": "4x4"}\n',
        "[1, 2]",
    ],
)
def test_a_file_of_the_users_own_is_refused_and_left_alone(file, text):
    file.write_text(text)
    with pytest.raises(st.InputError, match="line 1"):
        estimated(file)
    assert file.read_text() == text


def test_a_file_that_was_saved_as_utf_16_is_refused_and_left_alone(file):
    estimated(file)
    saved = file.read_text().encode("utf-16")
    file.write_bytes(saved)
    with pytest.raises(st.InputError, match="UTF-16"):
        estimated(file)
    assert file.read_bytes() == saved


@pytest.fixture
def file_of_format_1(file):
    """One estimate by counting and two by splitting, as release 90860c9 wrote them."""
    shutil.copy(DATA / "released" / "90860c9" / "estimates.jsonl", file)
    return file


def test_format_1_opens_whole(file_of_format_1):
    documents = map(json.loads, file_of_format_1.read_text().splitlines())
    rates = [stored.estimate.rate for stored in stored_in(file_of_format_1)]
    assert rates == [document["rate"] for document in documents]


def test_an_estimate_of_format_1_by_counting_is_resumed(file_of_format_1):
    counted = stored_in(file_of_format_1)[0].estimate
    noise = st.Noise.named("depolarizing", 0.05)
    (again,) = st.estimate("3x3", noise, "matching", shots=6000, seed=2, out=file_of_format_1)
    assert (again.method, again.seconds) == ("direct", counted.seconds)


@pytest.mark.filterwarnings("ignore:.*it decoded")
def test_an_estimate_of_format_1_by_splitting_is_computed_again_once(file_of_format_1):
    old_text = file_of_format_1.read_text()
    noise = st.Noise.named("phase-flip", 1e-4)
    setting = {"shots": 6000, "seed": 2, "out": file_of_format_1}
    with pytest.warns(UserWarning, match="so it is computed again"):
        (new,) = st.estimate("3x3", noise, "matching", **setting)
    (resumed,) = st.estimate("3x3", noise, "matching", **setting)
    assert resumed.seconds == new.seconds
    assert file_of_format_1.read_text().startswith(old_text)
    assert len(stored_in(file_of_format_1)) == 4
