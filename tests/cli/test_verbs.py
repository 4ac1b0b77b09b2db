"""The verbs about the model: verify, degeneracy, spectrum, flux and draw."""

import pytest

import semion_tn as st
from semion_tn.claims import printed
from semion_tn.claims.wording import in_brief, verdict


def test_verify_prints_one_json_document(run):
    outcome = run("verify table-1 s-matrix --lattice 4X4 --json")
    assert outcome.status == 0
    table, s_matrix = outcome.json["claims"]
    assert {"id", "lattice", "engine", "status", "expected", "computed", "seconds"} <= set(table)
    assert table["status"] == "pass"
    assert table["engine"] == "tensor"
    assert s_matrix["computed"][1][1] == -0.5


def test_verify_lists_the_claims_as_json_or_as_text(run):
    assert len(run("verify --list --json").json["claims"]) >= 25
    assert "Scope:" in run("verify --list").out


def test_plain_verify_is_a_line_for_each_claim(run):
    outcome = run("verify --lattice sphere --engine algebra")
    assert outcome.status == 0
    lines = outcome.out.splitlines()
    claim_lines = [line for line in lines if line.startswith(("pass", "skipped", "erratum"))]
    assert [line.split()[1] for line in claim_lines] == list(st.CLAIMS)
    assert max(map(len, lines)) <= 100

    _, passed, skipped, reason, *_, summary = lines
    _, _, title_and_engines = passed.split(maxsplit=2)
    assert title_and_engines.split("  ")[0] == "There are 4^g ground states; holes add more"
    assert passed.endswith("A - -  exhaustive")
    assert skipped.startswith("skipped table-1")
    assert "hexagonal torus" in reason
    assert summary.startswith("No claim failed.")


def test_a_failure_shows_its_numbers_unasked(monkeypatch):
    monkeypatch.setitem(printed.TABLE_1, "0,0,0,0", ["1/2"] * 3)
    verification = st.verify("table-1", engine="algebra")
    text = in_brief(verification.results)
    assert text.startswith("fail    table-1")
    assert "1/2   1/2   1/2   |  9/16" in text
    assert verdict(verification).startswith("FAILED: table-1.")


def test_a_verification_that_computed_nothing_says_so():
    verification = st.verify("plaquette-formula", lattice=st.ToricCode("3x3"))
    assert "computed 0 of" in str(verification)


def test_degeneracy_says_which_engine_ran(run):
    document = run("degeneracy --lattice 4×4 --json").json
    assert document == {"lattice": "4x4", "engine": "algebra", "dimension": 4}


def test_degeneracy_can_show_its_plan_instead(run):
    assert run("degeneracy --lattice 6x6 --plan --json").json["width"] == 0


def test_spectrum_gives_the_levels_at_every_combination_and_plots_them(run, tmp_path):
    outcome = run("spectrum --lattice 2x2 --hz 0.1,-0.1 --hx 0,0.2 --toric 0.3 --json --plot a.svg")
    assert outcome.status == 0
    points = outcome.json["points"]
    assert len(points) == 4
    assert list(points[0]) == ["hz", "hx", "toric", "sector", "levels", "error"]
    assert points[0]["levels"] == pytest.approx([-11.20599879] * 3 + [-9.84585080], abs=1e-8)
    assert points[1]["hx"] == 0.2
    assert points[1]["sector"] == "whole space"
    assert (tmp_path / "a.svg").exists()


@pytest.mark.parametrize(("flag", "n_sectors"), [("", 2), ("--whole-space", 1)])
def test_a_sweep_can_stay_in_the_whole_space(run, flag, n_sectors):
    points = run(f"spectrum --lattice 2x2 --hx 0,0.1 --json {flag}").json["points"]
    assert len({point["sector"] for point in points}) == n_sectors


def test_flux_gives_the_charges_and_the_exact_probability_of_each_outcome(run):
    document = run('flux --lattice 4x4 --x "15, 17" --json').json
    assert document["vertices"] == [5, 8, 10, 11]
    assert {"plaquettes": [5, 6], "probability": 25 / 64, "exact": "25/64"} in document["outcomes"]


def test_a_repeated_option_is_the_same_as_a_list(run):
    repeated = run("flux --lattice 4x4 --x 15 --x 17 --json").json
    assert repeated == run('flux --lattice 4x4 --x "15, 17" --json').json


def test_flux_takes_strings_that_were_applied_before(run):
    outcomes = run("flux --lattice 4x4 --x 15 --after 16 --json").json["outcomes"]
    assert outcomes[0] == {"plaquettes": [], "probability": 0.5, "exact": "1/2"}


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_draw_saves_in_the_format_that_the_name_ends_in(run, tmp_path, suffix, start):
    outcome = run(
        f"draw --lattice 4x4 --x 15 --z 9 --recovery --path 16,17 --conn --out a.{suffix}"
    )
    assert outcome.status == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
