"""The command as a process: its help, its exit status, and the terminal that it writes to."""

import os
import subprocess
import sys

import pytest

from semion_tn.claims import printed
from semion_tn.cli.spelling import spelled
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "semion_tn"]


def test_help_imports_nothing_heavy():
    script = (
        "import sys\n"
        "from semion_tn.cli.main import main\n"
        "main(['--help'])\n"
        "main(['verify', '--help'])\n"
        "print({'quimb', 'numba', 'numpy', 'matplotlib'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "threshold" in output
    assert output.endswith("set()\n")


@pytest.mark.parametrize("verb", ["", "verify", "draw", "threshold", "export memory"])
def test_flags_show_no_type(run, verb):
    outcome = run(f"{verb} --help")
    assert outcome.status == 0
    assert "--help" in outcome.out
    assert "<" not in outcome.out


def test_a_failed_claim_is_exit_1(run, monkeypatch):
    monkeypatch.setitem(printed.TABLE_1, "0,0,0,0", ["1/2"] * 3)
    outcome = run("verify table-1 --engine algebra")
    assert outcome.status == 1
    assert "1 failed" in outcome.out


def test_an_unforeseen_exception_is_not_exit_1(run, monkeypatch):
    monkeypatch.delattr(printed, "TABLE_1")
    outcome = run("verify table-1 --engine algebra")
    assert outcome.status == 2
    assert "AttributeError" in outcome.err
    assert "no claim failed" in outcome.err


@pytest.mark.parametrize("command", ["--help", "degeneracy --lattice 2x2", "verify non-pauli"])
def test_a_closed_pipe_is_not_exit_1(command):
    read_end, write_end = os.pipe()
    os.close(read_end)
    process = subprocess.run([*COMMAND, *command.split()], stdout=write_end, stderr=subprocess.PIPE)
    os.close(write_end)
    assert process.returncode == 141
    assert process.stderr == b""


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_no_symbol_is_lost_in_a_legacy_code_page(encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    output = subprocess.check_output([*COMMAND, "verify", "--list"], env=environment)
    text = " ".join(output.decode(encoding).split())
    assert "(-1)^N" in text
    assert "sigma^x" in text
    assert "?" not in text
    assert "\\" not in text


def test_every_symbol_in_the_package_has_a_spelling():
    symbols = set()
    for file in (ROOT / "semion_tn").rglob("*.py"):
        symbols.update(file.read_text("utf-8"))
    beyond_ascii = sorted(symbol for symbol in symbols if not symbol.isascii())
    assert [symbol for symbol in beyond_ascii if "\\" in spelled(symbol)] == []


def test_a_symbol_with_no_spelling_is_escaped():
    assert spelled("語") == r"\u8a9e"
