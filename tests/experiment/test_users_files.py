"""Noise files, surface files and logs of lines come through one door, with the same messages."""

import pytest

import semion_tn as st
from semion_tn.support.files import parse_json, prepare_to_append, read_lines, read_text


def read_noise(file):
    return st.Noise.named(file, 0.01)


@pytest.mark.parametrize("read", [read_noise, st.load_lattice, st.threshold])
@pytest.mark.parametrize("content", [b"", b" \r\n", b"\xef\xbb\xbf", b"\xff\xfe", b"\0" * 512])
def test_an_empty_file_is_called_empty(tmp_path, read, content):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(st.InputError, match=r"a\.json is empty"):
        read(tmp_path / "a.json")


@pytest.mark.parametrize("read", [read_noise, st.load_lattice])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('# mine\n{"z": 1}', "starts with a comment"),
        ('\n// mine\n{"z": 1}', "starts with a comment"),
        ('/* mine\n */ {"z": 1}', "starts with a comment"),
        ('{"z": 1, // mine\n"x": 1}', "no comment, and there is one at line 1, column 10"),
        ('{"z": 1}\n# mine', "no comment, and there is one at line 2"),
        ('{"z": 1,\0\0\0\0', "ends too early"),
        ('{"z": 1,\0\0\0\0}', "NUL bytes"),
    ],
)
def test_a_file_that_is_not_json_is_refused_with_the_cause(tmp_path, read, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(st.InputError, match=message):
        read(tmp_path / "a.json")


@pytest.mark.parametrize("padding", [0, 1, 2, 3, 512])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_any_encoding_and_nul_padding_give_the_same_text(tmp_path, encoding, padding):
    (tmp_path / "a").write_bytes("{σ\r\n}".encode(encoding) + b"\0" * padding)
    assert read_text(tmp_path / "a") == "{σ\n}"


def test_one_character_before_nul_padding_is_not_utf_16(tmp_path):
    (tmp_path / "a").write_bytes(b"{\0\0\0")
    lines = read_lines(tmp_path / "a")
    assert (lines.encoding, lines.complete, lines.last) == ("UTF-8", [], "{")


@pytest.mark.parametrize(("is_torn", "mended"), [(True, b"one\r\n"), (False, b"one\r\ntw\n")])
def test_a_last_line_is_cut_if_it_is_torn_and_otherwise_ended(tmp_path, is_torn, mended):
    file = tmp_path / "a"
    file.write_bytes(b"one\r\ntw\0\0\0")
    with file.open("a+b", buffering=0) as handle:
        prepare_to_append(handle, read_lines(file), last_is_torn=is_torn)
    assert file.read_bytes() == mended


def test_a_mistake_in_one_line_of_a_log_has_that_lines_number(tmp_path):
    with pytest.raises(st.InputError, match="comment, and there is one at line 7, column 1"):
        parse_json("# mine", tmp_path / "a.jsonl", first_line=7)
