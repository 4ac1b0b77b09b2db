import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pymatching
import pytest
import stim

import semion_tn as st
from semion_tn.claims import printed
from semion_tn.claims.wording import in_brief, verdict
from semion_tn.cli import options
from semion_tn.cli.main import main
from semion_tn.cli.spelling import spelled
from tests.support import ROOT


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda command: (main(shlex.split(command)), *capsys.readouterr())


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from semion_tn.cli.main import main\n"
        "main(['--help']); main(['verify', '--help'])\n"
        "print({'quimb', 'numba', 'numpy', 'matplotlib'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "threshold" in output and output.endswith("set()\n")


def test_verify_prints_one_json_document(run):
    status, out, _ = run("verify table-1 s-matrix --lattice 4X4 --json")
    first, second = json.loads(out)["claims"]
    assert (status, first["status"], first["engine"], second["computed"][1][1]) == (
        0,
        "pass",
        "tensor",
        -0.5,
    )
    assert {"id", "lattice", "engine", "status", "expected", "computed", "seconds"} <= set(first)


def test_a_failed_claim_is_exit_1(run, monkeypatch):
    monkeypatch.setitem(printed.TABLE_1, "0,0,0,0", ["1/2"] * 3)
    status, out, _ = run("verify table-1 --engine algebra")
    assert status == 1 and "1 failed" in out


def test_an_unforeseen_exception_is_not_exit_1(run, monkeypatch):
    monkeypatch.delattr(printed, "TABLE_1")
    status, _, err = run("verify table-1 --engine algebra")
    assert status == 2 and "AttributeError" in err and "no claim failed" in err


@pytest.mark.parametrize("command", ["--help", "degeneracy --lattice 2x2", "verify non-pauli"])
def test_a_closed_pipe_is_not_exit_1(command):
    read, write = os.pipe()
    os.close(read)
    arguments = [sys.executable, "-m", "semion_tn", *command.split()]
    done = subprocess.run(arguments, stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (141, b"")


def test_list(run):
    assert len(json.loads(run("verify --list --json")[1])["claims"]) >= 25
    assert "Scope:" in run("verify --list")[1]


def test_degeneracy_says_which_engine(run):
    assert json.loads(run("degeneracy --lattice 4×4 --json")[1]) == {
        "lattice": "4x4",
        "engine": "algebra",
        "dimension": 4,
    }
    assert json.loads(run("degeneracy --lattice 6x6 --plan --json")[1])["width"] == 0


def test_spectrum(run, tmp_path):
    status, out, _ = run(
        "spectrum --lattice 2x2 --hz 0.1,-0.1 --hx 0,0.2 --toric 0.3 --json --plot a.svg"
    )
    first, second, *_ = points = json.loads(out)["points"]
    assert (status, len(points), list(first)) == (
        0,
        4,
        ["hz", "hx", "toric", "sector", "levels", "error"],
    )
    assert first["levels"] == pytest.approx([-11.20599879] * 3 + [-9.84585080], abs=1e-8)
    assert (second["hx"], second["sector"]) == (0.2, "whole space")
    assert (tmp_path / "a.svg").exists()


def test_flux(run):
    document = json.loads(run('flux --lattice 4x4 --x "15, 17" --json')[1])
    assert document["vertices"] == [5, 8, 10, 11]
    assert json.loads(run("flux --lattice 4x4 --x 15 --x 17 --json")[1]) == document
    assert {"plaquettes": [5, 6], "probability": 25 / 64, "exact": "25/64"} in document["outcomes"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_draw(run, tmp_path, suffix, start):
    assert (
        run(f"draw --lattice 4x4 --x 15 --z 9 --recovery --path 16,17 --conn --out a.{suffix}")[0]
        == 0
    )
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_collect_then_threshold(run, tmp_path):
    command = (
        "collect --lattice 4x4,8x8 --noise phase-flip --p 0.05,0.06,7%,0.08 --decoder matching"
    )
    assert run(f"{command} --shots 5e3 --out a.csv")[0] == 0
    (fit,) = json.loads(run("threshold a.csv --json --plot a.png")[1])["fits"]
    assert fit["p_eff"] == pytest.approx(0.065, abs=0.008)
    assert (tmp_path / "a.png").exists()


def test_flux_after(run):
    outcomes = json.loads(run("flux --lattice 4x4 --x 15 --after 16 --json")[1])["outcomes"]
    assert outcomes[0] == {"plaquettes": [], "probability": 0.5, "exact": "1/2"}


def test_sample_and_the_error_model_fit_together(run, tmp_path):
    setting = "--lattice 4x4 --noise 1:1:10 --p 0.01 --rounds L --q 0.005"
    assert run(f"sample {setting} --shots 500 --seed 3 --out a.npz")[0] == 0
    assert run(f"export error-model {setting} --out a.dem")[0] == 0
    shots, model = (
        np.load(tmp_path / "a.npz"),
        stim.DetectorErrorModel.from_file(tmp_path / "a.dem"),
    )
    assert (shots["vertices"].shape, shots["fluxes"].shape, shots["q"]) == (
        (500, 5, 32),
        (500, 5, 16),
        0.005,
    )
    events = np.concatenate([shots["vertices"], shots["fluxes"]], axis=2).reshape(500, -1)
    guess = pymatching.Matching.from_detector_error_model(model).decode_batch(events)
    assert (
        (guess != shots["logical"]).any(axis=1).mean() < 0.1 < shots["logical"].any(axis=1).mean()
    )
    assert run("sample --lattice 2x2 --p 0.1 --model toric --shots 7 --out a.npz")[0] == 0
    assert np.load(tmp_path / "a.npz")["fluxes"].shape == (7, 4)


def test_both_codes_in_one_file_and_plot(run, tmp_path):
    command = (
        "collect --lattice 3x3,4x4 --p 1e-4,0.02 --rounds L --model semion,toric --decoder matching"
    )
    status, out, _ = run(f"{command} --shots 2000 --out a.csv")
    assert status == 0 and "in each round" in out and "± 0.00035" in out
    fits = json.loads(run("threshold a.csv --json --log --per-round --plot a.png")[1])["fits"]
    assert [(fit["model"], fit["rounds"], fit["q"]) for fit in fits] == [
        ("semion", "L", "p"),
        ("toric", "L", "p"),
    ]
    assert (tmp_path / "a.png").exists() and "toric" in run("threshold a.csv")[1]


@pytest.mark.thorough
def test_a_scheduler_by_its_address(run, cluster):
    command = "collect --lattice 3x3 --p 0.05 --decoder matching --shots 1000 --out"
    assert (
        run(f"{command} a.csv --scheduler {cluster.scheduler.address}")[:2]
        == run(f"{command} b.csv")[:2]
    )
    assert sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("degeneracy --lattice 1x4", "at least 2"),
        ("degeneracy --lattice 100000x100000", "TiB"),
        ("degeneracy --lattice 6x6 --engine statevector", "108 qubits needs"),
        ("verify --lattice 6x6 --engine statevector", "108 qubits needs"),
        ("degeneracy --lattice 4x4 --engine tensr", "did you mean 'tensor'"),
        ("degeneracy --lattice 4x4 --memory lots", "like 512MiB"),
        ("degeneracy --lattice 4x4 --memory 4", "like 512MiB"),
        ("flux --lattice 4x4 --x 15 --engine tensor --max-operations 10", "at width"),
        ("degeneracy", "--lattice"),
        ("collect --lattice 4x4 --p 0,01 --shots 10 --out a.csv", "with a point"),
        ("collect --lattice 4x4 --p 0.1 --shots 2.5 --out a.csv", "whole number"),
        ("spectrum --lattice 6x6", "TiB"),
        ("spectrum --lattice 2x2 --hz 0,05", "with a point"),
        ("spectrum --lattice 2x2 --levels 0", "1 or more"),
        ("verify table1", "did you mean 'table-1'"),
        ("flux --lattice 4x4 --x 48", "0 to 47"),
        ("flux --lattice 4x4 --x a", "edge numbers"),
        ("draw --lattice 4x4 --out a.doc", ".png"),
        ("collect --lattice 4x4 --p 5 --shots 10 --out a.csv", "probability"),
        ("collect --lattice 4x4 --p 0.1 --shots 0 --out a.csv", "shots"),
        ("collect --lattice 4x4 --p 0.1 --shots 10 --out .", "directory"),
        ("collect --lattice 4x4 --p 0.1 --shots 10 --out a.csv --rounds 0", "1 or more"),
        ("collect --lattice 4x4 --p 0.1 --shots 10 --out a.csv --rounds two", "or L"),
        ("collect --lattice 4x4 --p 0.1 --shots 10 --out a.csv --q 0.1", "need rounds"),
        ("collect --lattice 4x4 --p 0.1 --shots 10 --out a.csv --rounds 2 --q 2", "probability"),
        (
            "collect --lattice 4x4 --p 0.1 --shots 9 --out a.csv --rounds 2 --decoder bound",
            "perfect",
        ),
        ("collect --lattice 4x4 --p 0.1 --shots 10 --out a.csv --model torric", "'toric'"),
        ("sample --lattice 4x4 --p 0.1,0.2 --shots 10 --out a.npz", "one number"),
        ("sample --lattice 4x4 --p 0.1 --shots 1e12 --out a.npz", "TiB"),
        ("export error-model --lattice 4x4 --p 0.1 --out a.txt", ".dem"),
        ("collect --lattice 4x4 --p 1,5% --shots 10 --out a.csv", "1.5% with a point"),
        ("collect --lattice 4x4 --p 0,5% --shots 10 --out a.csv", "or 0%,5% for two"),
        ("collect --lattice 4x4 --p 0,1 --shots 10 --out a.csv", "one number or two"),
        ("collect --lattice 4x4 --p 1,5e-3 --shots 10 --out a.csv", "one number or two"),
        ("collect --lattice 4x4 --p 0.5,1.0% --shots 10 --out a.csv", "0.5% or 50%"),
        ("spectrum --lattice 2x2 --hz '0,1;0,2'", "one number or two"),
        ("collect --lattice 4x4 --p 0.1 --shots 9 --out a.csv --rounds 2 --rounds=3", "for each"),
        ("export memory --lattice 2x2 --lattice 3x3 --rounds 2 --out a.stim", "for each"),
        ("collect --lattice 4x4 --p 0.1 --shots 1e19 --out a.csv", "at most 1e+15"),
        ("collect --lattice 4x4 --p 0.1 --shots 9 --out a.csv --workers 99999", "TiB"),
        ("collect --lattice 4x4 --p 0.1 --shots 9 --out a.csv --rounds 999999999", "TiB"),
        ("sample --lattice 4x4 --p 0.1 --shots 1e19 --out a.npz", "bytes"),
        ("threshold missing.csv", "cannot read"),
    ],
)
def test_bad_input_is_exit_2_and_one_line(run, command, message):
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0%,5%", [0, 0.05]),
        ("0,0.05", [0, 0.05]),
        ("0,1e-3,2e-3", [0, 0.001, 0.002]),
        ("1e-3,2%", [0.001, 0.02]),
        ("0.08,7%", [0.08, 0.07]),
        ("0.0,1", [0, 1]),
        ("0.07%", [0.0007]),
    ],
)
def test_lists_that_have_one_reading(text, values):
    assert options.numbers([text], "--p") == values
    assert options.numbers(["0,1"], "--toric") == [0, 1]


def test_equal_rates_and_an_overridden_seed(run):
    command = "sample --lattice 2x2 --noise circuit --rounds 1 --shots 2 --out a.npz"
    assert run(f"{command} --p 0.07% --q 0.07%")[0] == 0
    assert st.Noise.named("circuit", 0.07 / 100, q=0.07 / 100).measurement_error == 0.0007
    assert st.Noise.named("bit-flip", 2e-17).px == 2e-17
    status, _, err = run(f"{command} --p 0.01 --seed 1 --seed 2")
    assert status == 0 and "the last counts" in err and np.load("a.npz")["seed"] == "2"


@pytest.mark.parametrize(
    ("setting", "notes"),
    [
        ("--noise bit-flip --p 0.98 --decoder matching,heralded", 2),
        ("--noise phase-flip --p 0.98 --decoder matching", 1),
        ("--p 0.01 --rounds 2 --q 0.9", 1),
        ("--noise bit-flip --p 0.5", 0),
    ],
)
def test_a_decoder_says_when_errors_are_not_rare(run, setting, notes):
    status, _, err = run(f"collect --lattice 2x2 --shots 20 --out a.csv {setting}")
    assert (status, err.count("takes errors to be rare")) == (0, notes)


@pytest.mark.parametrize(("worst", "notes"), [(90, 1), (40, 0)])
def test_one_qubit_whose_errors_are_not_rare_is_enough(run, tmp_path, worst, notes):
    (tmp_path / "n.json").write_text(f'{{"z": {[worst] + [1] * 11}}}')
    setting = f"--noise {tmp_path / 'n.json'} --p 0.01 --decoder matching"
    status, _, err = run(f"collect --lattice 2x2 --shots 20 --out a.csv {setting}")
    assert (status, err.count("takes errors to be rare")) == (0, notes)


def test_arrays_that_cannot_fit_are_refused_before_any_string_is_built():
    code = st.SemionCode("30x30")
    with pytest.raises(st.TooLargeError):
        st.Sampler(code).sample(st.Noise.named("bit-flip", 0.1), 10**10)
    with pytest.raises(st.TooLargeError):
        st.OptimalDecoder(code, st.Noise.named("bit-flip", 0.1))
    assert "plaquette_operators" not in vars(code)


def test_plain_verify_is_a_line_for_each_claim(run):
    status, out, _ = run("verify --lattice sphere --engine algebra")
    lines = out.splitlines()
    heads = [line.split()[:2] for line in lines if line.startswith(("pass", "skipped", "erratum"))]
    assert status == 0 and [name for _, name in heads] == list(st.CLAIMS)
    assert (
        lines[1].split(None, 2)[2].split("  ")[0] == "There are 4^g ground states; holes add more"
    )
    assert lines[1].endswith("A - -  exhaustive") and max(map(len, lines)) <= 100
    assert lines[2].startswith("skipped table-1") and "hexagonal torus" in lines[3]
    assert lines[-1].startswith("No claim failed.")


def test_a_failure_shows_its_numbers_unasked(monkeypatch):
    monkeypatch.setitem(printed.TABLE_1, "0,0,0,0", ["1/2"] * 3)
    found = st.verify("table-1", engine="algebra")
    assert in_brief(found.results).startswith("fail    table-1")
    assert "1/2   1/2   1/2   |  9/16" in in_brief(found.results)
    assert verdict(found).startswith("FAILED: table-1.")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_no_symbol_is_lost_in_a_legacy_code_page(encoding):
    arguments = [sys.executable, "-m", "semion_tn", "verify", "--list"]
    out = subprocess.check_output(arguments, env=os.environ | {"PYTHONIOENCODING": encoding})
    text = " ".join(out.decode(encoding).split())
    assert "(-1)^N" in text and "sigma^x" in text and "?" not in text and "\\" not in text


def test_every_symbol_in_the_package_has_a_spelling():
    symbols = {c for file in (ROOT / "semion_tn").rglob("*.py") for c in file.read_text("utf-8")}
    assert [c for c in sorted(symbols) if not c.isascii() and "\\" in spelled(c)] == []
    assert spelled("語") == r"\u8a9e"


@pytest.mark.parametrize("verb", ["", "verify", "draw", "threshold", "export memory"])
def test_flags_show_no_type(run, verb):
    status, out, _ = run(f"{verb} --help")
    assert status == 0 and "--help" in out and "<" not in out


def test_a_sweep_can_stay_in_the_whole_space(run):
    for flag, sectors in (("", 2), ("--whole-space", 1)):
        points = json.loads(run(f"spectrum --lattice 2x2 --hx 0,0.1 --json {flag}")[1])["points"]
        assert len({point["sector"] for point in points}) == sectors
    assert "list each value" in run("spectrum --lattice 2x2 --hz 0:1:0.1")[2]


def test_slips_in_python_name_their_remedy():
    assert "computed 0 of" in str(st.verify("plaquette-formula", lattice=st.ToricCode("3x3")))
    with pytest.raises(st.InputError, match="code="):
        st.verify(st.ToricCode("3x3"))
    with pytest.raises(st.InputError, match="is a class"):
        st.verify(lattice=st.ToricCode)
    with pytest.raises(TypeError, match="with @"):
        st.Operator.x([1]) * st.Operator.z([1])
