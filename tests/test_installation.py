"""A copy of the package that is new, upgraded or read-only, or has a bad cache or a new numba.

Each test adds a few tiny kernels to the copy, and runs them in a process of their own.
"""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from semion_tn.support import inner_kernels, kernel_cache
from tests.support import ROOT

CALLEE = """
from semion_tn.support.jit import jit

@jit
def inner():
    return {}
"""
CALLER = """
from semion_tn.callee import inner
from semion_tn.constants import STEP
from semion_tn.support.jit import jit

@jit
def outer():
    return inner() + STEP
"""
CALL = "from semion_tn.caller import outer; print(outer())"

EVERY_KIND = """
from semion_tn.support.jit import jit, jit_inline, jit_inner, jit_lean

@jit_lean
def store(values, index, value):
    values[index] = value

@jit_inline
def squared(number):
    return number * number

@jit_inner
def fill(values):
    for index in range(len(values)):
        store(values, index, squared(index))

@jit
def last_square(values):
    fill(values)
    return values[-1]
"""
CALL_EVERY_KIND = """
import numpy as np
from semion_tn.kinds import fill, last_square

values = np.zeros(4, np.int64)
print(last_square(values), values.tolist())
print(type(fill).__name__)
"""
SQUARES = "9 [0, 1, 4, 9]"


class Output(NamedTuple):
    out: str
    err: str


@pytest.fixture
def package(tmp_path):
    """The folder of a copy of the package, with no compiled kernel."""
    ignore = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(ROOT / "semion_tn", tmp_path / "semion_tn", ignore=ignore)
    (copy / "callee.py").write_text(CALLEE.format(1))
    (copy / "constants.py").write_text("STEP = 10")
    (copy / "caller.py").write_text(CALLER)
    (copy / "kinds.py").write_text(EVERY_KIND)
    return copy


def run(package, script=CALL, **variables):
    """Run a script on the copy, with these environment variables. It must succeed."""
    environment = os.environ | variables
    environment.pop("NUMBA_CACHE_DIR", None)
    process = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=package.parent,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    return Output(process.stdout.strip(), process.stderr)


@pytest.mark.thorough
def test_an_upgrade_of_anything_that_a_kernel_uses_compiles_it_again(package):
    assert run(package).out == "11"
    assert run(package) == Output("11", err="")  # from the cache
    (package / "callee.py").write_text(CALLEE.format(2))
    assert run(package).out == "12"
    (package / "constants.py").write_text("STEP = 20")
    assert run(package).out == "22"


def test_the_samplers_stamp_covers_the_geometry_that_it_imports(monkeypatch):
    def edited_source(file):
        text = file.read_text("utf-8")
        return f"{text}\n# an edit" if file.name == "geometry.py" else text

    sampler = ROOT / "semion_tn" / "sampling" / "measurement.py"
    before = kernel_cache.source_stamp(sampler)
    monkeypatch.setattr(kernel_cache, "_source", edited_source)
    assert kernel_cache.source_stamp.__wrapped__(sampler) != before


@pytest.mark.thorough
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_emptied_cache_file_is_made_again(package, pattern):
    run(package)
    files = list(package.rglob(pattern))
    assert files
    for file in files:
        file.write_bytes(b"")
    assert run(package).out == "11"
    assert run(package) == Output("11", err="")


@pytest.mark.thorough
def test_with_nowhere_to_write_it_runs_and_says_so_once(package):
    for folder in [package, *filter(os.path.isdir, package.iterdir())]:
        (folder / "__pycache__").touch()  # unlike permissions, a file in the way stops root too
    blocked = str(package / "__pycache__")
    in_a_child = f"import subprocess, sys; subprocess.run([sys.executable, '-B', '-c', {CALL!r}])"

    output = run(package, f"{CALL}; {in_a_child}", HOME=blocked, XDG_CACHE_HOME=blocked)
    assert output.out.split() == ["11", "11"]
    (note,) = output.err.splitlines()
    assert note.count("NUMBA_CACHE_DIR") == 1


def chain_of_kernels(length):
    """The source of a kernel `outer`, which counts to `length` through as many inner kernels."""
    parts = ["from semion_tn.support.jit import jit, jit_inner"]
    parts.append("@jit_inner\ndef step_1():\n    return 1")
    for k in range(2, length + 1):
        parts.append(f"@jit_inner\ndef step_{k}():\n    return step_{k - 1}() + 1")
    parts.append(f"@jit\ndef outer():\n    return step_{length}()")
    return "\n".join(parts)


@pytest.mark.thorough
def test_progress_is_shown_on_a_cold_cache_and_not_on_a_warm_one(package):
    (package / "caller.py").write_text(chain_of_kernels(10))
    with_every_line = (
        "from semion_tn.support import compile_progress\n"
        f"compile_progress._SECONDS_BETWEEN_LINES = 0\n{CALL}"
    )
    cold = run(package, with_every_line)
    lines = cold.err.splitlines()
    assert cold.out == "10"
    assert lines[0] == "Compiling kernels. Later runs load them from the cache."
    assert lines[1:] == [f"Compiling caller.outer: {k} of 11 functions done" for k in range(11)]

    assert run(package, with_every_line) == Output("10", err="")


@pytest.mark.thorough
def test_the_installed_numba_links_inner_kernels_and_caches_them(package):
    assert run(package, CALL_EVERY_KIND).out.splitlines() == [SQUARES, "InnerKernel"]
    assert list(package.rglob("kinds.last_square*.nbc"))


def imported_without(*parts):
    """A script that imports the kernels while these parts of `numba.core` are missing.

    They come back afterwards, as the installed numba needs them itself.
    """
    lines = ["import numba.core.caching, numba.core.compiler, numba.core.event"]
    for k, part in enumerate(parts):
        lines.append(f"hidden_{k} = numba.core.{part}")
        lines.append(f"del numba.core.{part}")
    lines.append("import semion_tn.kinds")
    for k, part in enumerate(parts):
        lines.append(f"numba.core.{part} = hidden_{k}")
    return "\n".join(lines)


WITHOUT_THE_CACHES_CLASS = imported_without("caching.FunctionCache")
WITHOUT_LINKING_OR_EVENTS = imported_without("compiler.compile_internal", "event.Listener")
WITHOUT_THE_CACHES_STAMP = """
from numba.core.caching import IndexDataCacheFile
IndexDataCacheFile.__init__ = lambda self, *arguments, **options: None
"""


@pytest.mark.thorough
@pytest.mark.parametrize(
    "other_numba", [WITHOUT_THE_CACHES_CLASS, WITHOUT_THE_CACHES_STAMP], ids=["class", "stamp"]
)
def test_a_numba_with_another_cache_gives_the_same_results_and_saves_nothing(package, other_numba):
    output = run(package, other_numba + CALL_EVERY_KIND)
    assert output.out.splitlines()[0] == SQUARES
    assert output.err.count("another kind of cache") == 1
    assert not list(package.rglob("*.nbc"))


@pytest.mark.thorough
def test_a_numba_that_cannot_link_or_report_gives_the_same_results_in_its_own_way(package):
    output = run(package, WITHOUT_LINKING_OR_EVENTS + CALL_EVERY_KIND)
    assert output.out.splitlines() == [SQUARES, "CPUDispatcher"]
    assert output.err == ""


@pytest.mark.parametrize("missing", [("numba.core.gone", "Flags"), ("numba.core.base", "gone")])
def test_one_missing_module_or_name_of_numbas_turns_linking_off(monkeypatch, missing):
    assert inner_kernels.can_link()
    monkeypatch.setattr(inner_kernels, "_PRIVATE_PARTS", (*inner_kernels._PRIVATE_PARTS, missing))
    assert not inner_kernels.can_link()


def test_a_kernel_with_no_place_for_a_cache_is_left_as_it_is(monkeypatch):
    notes = []
    monkeypatch.setattr(kernel_cache, "note_uncached", notes.append)
    kernel = SimpleNamespace()
    kernel_cache.attach_cache(kernel, kernel_cache.is_cached)
    assert vars(kernel) == {}
    (note,) = notes
    assert "another kind of cache" in note
