"""A copy of the package that is upgraded, read-only, or has a damaged cache of kernels."""

import os
import shutil
import subprocess
import sys

import pytest

from semion_tn.support.kernel_cache import source_stamp
from tests.support import ROOT

CALLEE = "from semion_tn.support.jit import jit\n@jit\ndef inner():\n    return {}\n"
CALLER = (
    "from semion_tn.callee import inner\nfrom semion_tn.constants import STEP\n"
    "from semion_tn.support.jit import jit\n@jit\ndef outer():\n    return inner() + STEP\n"
)
CALL = "from semion_tn.caller import outer; print(outer())"


@pytest.fixture
def package(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(ROOT / "semion_tn", tmp_path / "semion_tn", ignore=ignore)
    (copy / "callee.py").write_text(CALLEE.format(1))
    (copy / "constants.py").write_text("STEP = 10")
    (copy / "caller.py").write_text(CALLER)
    return copy


def run(package, script=CALL, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=package.parent,
        env=inherited | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


@pytest.mark.thorough
def test_an_upgrade_of_anything_that_a_kernel_uses_compiles_it_again(package):
    assert run(package)[0] == "11"
    assert run(package) == ("11", "")  # from the cache
    (package / "callee.py").write_text(CALLEE.format(2))
    assert run(package)[0] == "12"
    (package / "constants.py").write_text("STEP = 20")
    assert run(package)[0] == "22"


def test_the_sampler_is_stamped_with_the_clusters(monkeypatch):
    sampler = ROOT / "semion_tn" / "sampling" / "measurement.py"
    before = source_stamp(sampler)
    monkeypatch.setattr(
        "semion_tn.support.kernel_cache._source",
        lambda file: file.read_text("utf-8").replace("def clusters(", "def  clusters("),
    )
    assert source_stamp.__wrapped__(sampler) != before


@pytest.mark.thorough
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_emptied_cache_file_is_made_again(package, pattern):
    run(package)
    files = list(package.rglob(pattern))
    for file in files:
        file.write_bytes(b"")
    assert files and run(package)[0] == "11"
    assert run(package) == ("11", "")


@pytest.mark.thorough
def test_with_nowhere_to_write_it_runs_and_says_so_once(package):
    for folder in [package, *filter(os.path.isdir, package.iterdir())]:
        (folder / "__pycache__").touch()  # unlike permissions, a file in the way stops root too
    blocked = str(package / "__pycache__")
    twice = (
        f"{CALL}; import subprocess, sys; subprocess.run([sys.executable, '-B', '-c', {CALL!r}])"
    )
    out, err = run(package, twice, HOME=blocked, XDG_CACHE_HOME=blocked)
    assert (out.split(), err.count("NUMBA_CACHE_DIR"), err.count("\n")) == (["11", "11"], 1, 1)
