"""Running the command within the tests' process."""

import json
import shlex
from typing import NamedTuple

import pytest

from semion_tn.cli.main import main


class Outcome(NamedTuple):
    """The exit status of a command, and what it wrote to standard output and standard error."""

    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """A function that runs a command in `tmp_path`, and returns its `Outcome`."""
    monkeypatch.chdir(tmp_path)

    def run_command(command):
        status = main(shlex.split(command))
        captured = capsys.readouterr()
        return Outcome(status, captured.out, captured.err)

    return run_command
