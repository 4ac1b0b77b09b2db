"""What was released keeps working. tests/data/released/ was written by commit 9ae46e1."""

import json
import shutil

import pytest

import semion_tn as st
from semion_tn.experiment.batches import _digest
from semion_tn.experiment.storage import read_rows
from tests import promises
from tests.support import DATA, ROOT

RELEASED = json.loads((DATA / "released" / "surface.json").read_text("utf-8"))


def accepts_old_calls(old, new):
    """Old parameters keep their place, kind and default, and new ones are optional."""
    positional = [[p[0] for p in ps if p[1] != "KEYWORD_ONLY"] for ps in (old, new)]
    now = {name: (kind, default) for name, kind, default in new}
    kept = all(
        name in now and now[name][0] == kind and default in (None, now[name][1])
        for name, kind, default in old
    )
    added = [default for name, _, default in new if name not in {p[0] for p in old}]
    return kept and None not in added and positional[1][: len(positional[0])] == positional[0]


def test_signatures():
    now = promises.signatures()
    old = RELEASED["signatures"].items()
    assert [n for n, was in old if n not in now or not accepts_old_calls(was, now[n])] == []


@pytest.mark.parametrize(
    "changed",
    [
        lambda a, c=1, *, k=2: 0,
        lambda b=1, a=0, *, k=2: 0,
        lambda a, b=3, *, k=2: 0,
        lambda a, *, b=1, k=2: 0,
        lambda a, b=1, *, k=2, more: 0,
    ],
)
def test_a_changed_signature_would_be_noticed(changed):
    old = promises.parameters(lambda a, b=1, *, k=2: 0)
    assert accepts_old_calls(old, promises.parameters(lambda a=0, b=1, c=0, *, k=2, more=0: 0))
    assert not accepts_old_calls(old, promises.parameters(changed))


def test_flags():
    now = promises.flags()
    assert {flag: now.get(flag) for flag in RELEASED["flags"]} == RELEASED["flags"]
    verbs = {flag.split(" ")[0] for flag in RELEASED["flags"]}
    added = [flag for flag in now if flag not in RELEASED["flags"] and flag.split(" ")[0] in verbs]
    assert [flag for flag in added if now[flag][0]] == []


def test_json_keys(monkeypatch):
    monkeypatch.chdir(ROOT)
    now = promises.json_keys()
    assert [
        key for verb, keys in RELEASED["json"].items() for key in keys if key not in now[verb]
    ] == []


def test_claims_keep_their_names_and_engines():
    old = RELEASED["claims"].items()
    assert [name for name, engines in old if not set(engines) <= set(st.CLAIMS[name].engines)] == []


def test_a_released_file_of_counts_resumes_with_the_same_shots(tmp_path):
    file = shutil.copy(DATA / "released" / "counts.csv", tmp_path / "counts.csv")
    before = file.read_bytes()
    assert sum(row.shots for row in read_rows(file)) == 6000
    decoders = ["matching", "heralded", "tensor", "optimal", "bound"]
    noise = st.Noise.named("depolarizing", 0.08)
    totals = st.collect(["3x3", "genus1"], noise, decoders, shots=1100, seed=5, out=file)
    assert file.read_bytes().startswith(before)
    assert sum(row.shots for row in read_rows(file)) == 11_000
    released = [350, 233, 226, 225, 213, 295, 229, 214, 218, 202]
    for counts, errors in zip(totals, released, strict=True):
        # Where two classes are equally likely, the processor's rounding picks between them.
        ties = 0 if counts.decoder == "matching" else 2
        assert counts.errors == pytest.approx(errors, abs=ties)


def test_surface_files_keep_their_numbering(tmp_path):
    (tmp_path / "a.off").write_text(
        "OFF 4 4\n" + "0 0 0\n" * 4 + "3 0 1 2\n3 0 3 2\n3 0 3 1\n3 1 2 3"
    )
    lattice = st.load_lattice(tmp_path / "a.off")
    assert lattice.vertex_edges == ((3, 1, 0), (5, 2, 1), (4, 0, 2), (5, 3, 4))
    lattice = st.load_lattice(DATA / "genus2.json")
    numbering = [lattice.vertex_edges, lattice.vertex_plaquettes, lattice.rings]
    assert _digest(numbering).startswith("6a7647097964143c")
