"""What was released keeps working. Each folder of tests/data/released/ is one commit's record."""

import gzip
import json
import pickle
import shutil
from functools import cache

import numpy as np
import pytest

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.experiment.counts import digest
from semion_tn.experiment.storage import read_rows
from tests import promises
from tests.support import DATA, ROOT

FIRST = DATA / "released" / "9ae46e1"
SECOND = DATA / "released" / "8011cd2"
THIRD = DATA / "released" / "90860c9"
RUNS = json.loads((SECOND / "runs.json").read_text("utf-8"))
LATER_RUNS = json.loads((THIRD / "runs.json").read_text("utf-8"))
PICKLES = {
    (folder.name, name): pickled
    for folder in (SECOND, THIRD)
    for name, pickled in pickle.loads(gzip.decompress((folder / "pickles.gz").read_bytes())).items()
}
TIES = 2  # where two classes are equally likely, the processor's rounding picks between them

json_keys = cache(promises.json_keys)


@pytest.fixture(params=[FIRST, SECOND, THIRD], ids=lambda folder: folder.name)
def released(request):
    return json.loads((request.param / "surface.json").read_text("utf-8"))


def accepts_old_calls(old, new):
    """Old parameters keep their place, default and ways to be given, and new ones are optional."""
    positional = [[p[0] for p in ps if p[1] != "KEYWORD_ONLY"] for ps in (old, new)]
    now = {name: (kind, default) for name, kind, default in new}
    kept = all(
        name in now
        and now[name][0] in (kind, "POSITIONAL_OR_KEYWORD")
        and default in (None, now[name][1])
        for name, kind, default in old
    )
    added = [default for name, _, default in new if name not in {p[0] for p in old}]
    return kept and None not in added and positional[1][: len(positional[0])] == positional[0]


def test_signatures(released):
    now = promises.signatures()
    old = released["signatures"].items()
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


def test_flags(released):
    now = promises.flags()
    assert {flag: now.get(flag) for flag in released["flags"]} == released["flags"]
    verbs = {flag.split(" ")[0] for flag in released["flags"]}
    added = [flag for flag in now if flag not in released["flags"] and flag.split(" ")[0] in verbs]
    assert [flag for flag in added if now[flag][0]] == []


def test_json_keys(released, monkeypatch):
    monkeypatch.chdir(ROOT)
    now = json_keys()
    assert [
        key for verb, keys in released["json"].items() for key in keys if key not in now[verb]
    ] == []


def test_claims_keep_their_names_and_engines(released):
    old = released["claims"].items()
    assert [name for name, engines in old if not set(engines) <= set(st.CLAIMS[name].engines)] == []


def test_a_released_file_of_counts_resumes_with_the_same_shots(tmp_path):
    file = shutil.copy(FIRST / "counts.csv", tmp_path / "counts.csv")
    before = file.read_bytes()
    assert sum(row.shots for row in read_rows(file)) == 6000
    decoders = ["matching", "heralded", "tensor", "optimal", "bound"]
    noise = st.Noise.named("depolarizing", 0.08)
    totals = st.collect(["3x3", "genus1"], noise, decoders, shots=1100, seed=5, out=file)
    assert file.read_bytes().startswith(before)
    assert sum(row.shots for row in read_rows(file)) == 11_000
    released = [350, 233, 226, 225, 213, 295, 229, 214, 218, 202]
    for counts, errors in zip(totals, released, strict=True):
        assert counts.errors == pytest.approx(errors, abs=TIES * (counts.decoder != "matching"))


def test_counts_with_rounds_the_toric_code_and_circuits_resume_with_the_same_shots(tmp_path):
    file = shutil.copy(SECOND / "counts.csv", tmp_path / "counts.csv")
    before, tasks = file.read_bytes(), {row.strong_id for row in read_rows(file)}
    errors = promises.collected(file, 400)
    assert file.read_bytes().startswith(before)
    assert {row.strong_id for row in read_rows(file)} == tasks
    assert sum(row.shots for row in read_rows(file)) == 400 * len(tasks)
    assert errors == pytest.approx(RUNS["collected"]["400"], abs=TIES)


@pytest.mark.parametrize("setting", promises.EXPERIMENTS, ids=str)
def test_a_seed_gives_the_same_shots_and_the_same_answers(setting):
    now, then = promises.shots_and_answers(setting), RUNS["answers"][str(setting)]
    assert now["shots"] == then["shots"]
    changed = {name: sum(map(str.__ne__, now[name], then[name])) for name in promises.MATCHERS}
    assert changed["matching"] == 0 and max(changed.values()) <= TIES


@pytest.mark.filterwarnings("ignore:.*erase")
@pytest.mark.parametrize("name", LATER_RUNS["later"])
def test_adaptive_circuits_holes_and_noise_files_give_the_same_shots_and_answers(name):
    now = promises.later_shots_and_answers(*promises.later_experiments(THIRD)[name])
    then = LATER_RUNS["later"][name]
    for exact in ("shots", "matching", "mechanisms", "circuit"):
        assert now.get(exact) == then.get(exact), exact
    for decoder in ("heralded", "correlated"):
        assert np.not_equal(now[decoder], then[decoder]).sum() <= TIES, decoder


@pytest.mark.filterwarnings("ignore:.*erase")
def test_counts_with_adaptive_circuits_rates_and_holes_resume_with_the_same_shots(tmp_path):
    file = shutil.copy(THIRD / "later.csv", tmp_path / "counts.csv")
    before = file.read_bytes()
    tasks = {row.strong_id for row in read_rows(file)}
    errors = promises.later_collected(THIRD, file, 400)
    assert file.read_bytes().startswith(before)
    assert {row.strong_id for row in read_rows(file)} == tasks
    assert sum(row.shots for row in read_rows(file)) == 400 * len(tasks)
    assert errors == pytest.approx(LATER_RUNS["collected"]["later, 400"], abs=TIES)


def test_sample_writes_the_same_arrays(tmp_path):
    command = "sample --lattice 3x3 --p 0.02 --rounds 2 --shots 20 --seed 4 --out"
    assert main([*command.split(), str(tmp_path / "a.npz")]) == 0
    with np.load(tmp_path / "a.npz") as now, np.load(SECOND / "samples.npz") as then:
        assert len(then) == 11 and all(np.array_equal(now[name], then[name]) for name in then)


@pytest.mark.parametrize(("release", "name"), PICKLES)
def test_pickles_load_and_work(release, name):
    data, then = PICKLES[release, name]
    item, (make, use) = pickle.loads(data), promises.PICKLED[name]
    assert type(item) is type(make())
    assert np.array_equal(now := use(item), then) or np.allclose(now, then)


def test_surface_files_keep_their_numbering(tmp_path):
    (tmp_path / "a.off").write_text(
        "OFF 4 4\n" + "0 0 0\n" * 4 + "3 0 1 2\n3 0 3 2\n3 0 3 1\n3 1 2 3"
    )
    lattice = st.load_lattice(tmp_path / "a.off")
    assert lattice.vertex_edges == ((3, 1, 0), (5, 2, 1), (4, 0, 2), (5, 3, 4))
    lattice = st.load_lattice(DATA / "genus2.json")
    numbering = [lattice.vertex_edges, lattice.vertex_plaquettes, lattice.rings]
    assert digest(numbering).startswith("6a7647097964143c")
