"""What was released keeps working. Each folder of tests/data/released/ is one commit's record."""

import gzip
import json
import pickle
import shutil
from functools import cache

import numpy as np
import pytest

import semion_tn as st
from semion_tn.experiment.counts import digest
from semion_tn.experiment.storage import read_rows
from tests import promises
from tests.support import DATA, ROOT

FIRST = DATA / "released" / "9ae46e1"
SECOND = DATA / "released" / "8011cd2"
THIRD = DATA / "released" / "90860c9"
RUNS = json.loads((SECOND / "runs.json").read_text("utf-8"))
LATER_RUNS = json.loads((THIRD / "runs.json").read_text("utf-8"))
TIES = 2  # where two classes are equally likely, the processor's rounding picks between them

json_keys = cache(promises.json_keys)


def released_pickles():
    """For each (release, name), a pickle and what the release got from using it."""
    pickles = {}
    for folder in (SECOND, THIRD):
        record = pickle.loads(gzip.decompress((folder / "pickles.gz").read_bytes()))
        for name, pickle_and_result in record.items():
            pickles[folder.name, name] = pickle_and_result
    return pickles


PICKLES = released_pickles()


@pytest.fixture(params=[FIRST, SECOND, THIRD], ids=lambda folder: folder.name)
def released(request):
    """The signatures, flags, JSON keys and claims of one release."""
    return json.loads((request.param / "surface.json").read_text("utf-8"))


def positional_names(parameters):
    return [name for name, kind, _ in parameters if kind != "KEYWORD_ONLY"]


def accepts_old_calls(old, new):
    """Old parameters keep their place, default and ways to be given, and new ones are optional."""
    old_positions = positional_names(old)
    if positional_names(new)[: len(old_positions)] != old_positions:
        return False

    unmatched = {name: (kind, default) for name, kind, default in new}
    for name, old_kind, old_default in old:
        if name not in unmatched:
            return False
        kind, default = unmatched.pop(name)
        if kind not in (old_kind, "POSITIONAL_OR_KEYWORD"):
            return False
        if old_default is not None and default != old_default:
            return False
    return all(default is not None for _, default in unmatched.values())


def test_every_released_call_is_still_accepted(released):
    signatures = promises.signatures()
    broken = []
    for name, old in released["signatures"].items():
        if name not in signatures or not accepts_old_calls(old, signatures[name]):
            broken.append(name)
    assert broken == []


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


def test_every_released_flag_is_given_as_it_was(released):
    flags = promises.flags()
    assert {flag: flags.get(flag) for flag in released["flags"]} == released["flags"]


def verb_of(flag):
    verb, _, _ = flag.partition(" ")
    return verb


def test_no_released_verb_requires_a_new_flag(released):
    verbs = set(map(verb_of, released["flags"]))
    required = [flag for flag, (is_required, _, _) in promises.flags().items() if is_required]
    new = [flag for flag in required if flag not in released["flags"]]
    assert [flag for flag in new if verb_of(flag) in verbs] == []


def test_every_released_json_key_is_still_there(released, monkeypatch):
    monkeypatch.chdir(ROOT)
    for command, keys in released["json"].items():
        assert set(keys) <= set(json_keys()[command]), command


def test_claims_keep_their_names_and_engines(released):
    for name, engines in released["claims"].items():
        assert set(engines) <= set(st.CLAIMS[name].engines), name


def shots_in(file):
    return sum(row.shots for row in read_rows(file))


def tasks_in(file):
    return {row.strong_id for row in read_rows(file)}


def assert_was_resumed(file, original, shots):
    """The file holds all that the original does, and now so many shots of the same tasks."""
    assert file.read_bytes().startswith(original.read_bytes())
    assert tasks_in(file) == tasks_in(original)
    assert shots_in(file) == shots * len(tasks_in(original))


def test_a_released_file_of_counts_resumes_with_the_same_shots(tmp_path):
    file = shutil.copy(FIRST / "counts.csv", tmp_path / "counts.csv")
    assert shots_in(file) == 6000
    decoders = ["matching", "heralded", "tensor", "optimal", "bound"]
    noise = st.Noise.named("depolarizing", 0.08)
    totals = st.collect(["3x3", "genus1"], noise, decoders, shots=1100, seed=5, out=file)
    assert_was_resumed(file, FIRST / "counts.csv", shots=1100)

    released_errors = [350, 233, 226, 225, 213, 295, 229, 214, 218, 202]
    for counts, errors in zip(totals, released_errors, strict=True):
        tolerance = 0 if counts.decoder == "matching" else TIES
        assert counts.errors == pytest.approx(errors, abs=tolerance)


def test_counts_with_rounds_the_toric_code_and_circuits_resume_with_the_same_shots(tmp_path):
    file = shutil.copy(SECOND / "counts.csv", tmp_path / "counts.csv")
    errors = promises.collected(file, 400)
    assert_was_resumed(file, SECOND / "counts.csv", shots=400)
    assert errors == pytest.approx(RUNS["collected"]["400"], abs=TIES)


@pytest.mark.filterwarnings("ignore:.*(erase|erasures)")
def test_counts_with_adaptive_circuits_rates_and_holes_resume_with_the_same_shots(tmp_path):
    file = shutil.copy(THIRD / "later.csv", tmp_path / "counts.csv")
    errors = promises.later_collected(THIRD, file, 400)
    assert_was_resumed(file, THIRD / "later.csv", shots=400)
    assert errors == pytest.approx(LATER_RUNS["collected"]["later, 400"], abs=TIES)


def assert_same_but_for_ties(now, then):
    """Each maps a decoder's name to its class for each shot."""
    assert now["matching"] == then["matching"]
    for decoder in ("heralded", "correlated"):
        pairs = zip(now[decoder], then[decoder], strict=True)
        assert sum(new != old for new, old in pairs) <= TIES, decoder


@pytest.mark.parametrize("setting", promises.EXPERIMENTS, ids=str)
def test_a_seed_gives_the_same_shots_and_the_same_answers(setting):
    now = promises.shots_and_answers(setting)
    then = RUNS["answers"][str(setting)]
    assert now["shots"] == then["shots"]
    assert_same_but_for_ties(now, then)


@pytest.mark.filterwarnings("ignore:.*erase")
@pytest.mark.parametrize("name", LATER_RUNS["later"])
def test_adaptive_circuits_holes_and_noise_files_give_the_same_shots_and_answers(name):
    now = promises.later_shots_and_answers(*promises.later_experiments(THIRD)[name])
    then = LATER_RUNS["later"][name]
    for part in ("shots", "mechanisms", "circuit"):
        assert now.get(part) == then.get(part), part
    assert_same_but_for_ties(now, then)


def test_sample_writes_the_same_arrays(tmp_path):
    promises.sample_into(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as now, np.load(SECOND / "samples.npz") as then:
        assert len(then) == 11
        for name in then:
            assert np.array_equal(now[name], then[name]), name


@pytest.mark.parametrize(("release", "name"), PICKLES)
def test_pickles_load_and_work(release, name):
    pickled, released_result = PICKLES[release, name]
    make, use = promises.PICKLED[name]
    loaded = pickle.loads(pickled)
    assert type(loaded) is type(make())
    result = use(loaded)
    assert np.array_equal(result, released_result) or np.allclose(result, released_result)


def test_an_off_file_keeps_its_numbering(tmp_path):
    points = ["0 0 0"] * 4
    faces = ["3 0 1 2", "3 0 3 2", "3 0 3 1", "3 1 2 3"]
    (tmp_path / "a.off").write_text("\n".join(["OFF 4 4", *points, *faces]))
    lattice = st.load_lattice(tmp_path / "a.off")
    assert lattice.vertex_edges == ((3, 1, 0), (5, 2, 1), (4, 0, 2), (5, 3, 4))


def test_a_json_file_keeps_its_numbering():
    lattice = st.load_lattice(DATA / "genus2.json")
    numbering = [lattice.vertex_edges, lattice.vertex_plaquettes, lattice.rings]
    assert digest(numbering).startswith("6a7647097964143c")
