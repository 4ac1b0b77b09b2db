"""`semion-tn transfer`, and its pictures."""

import json
import shlex

import numpy as np
import pytest

import semion_tn as st
from semion_tn.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the verb in an empty folder, and give its exit status, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def run_transfer(words):
        status = main(["transfer", *shlex.split(words)])
        out, err = capsys.readouterr()
        return status, out, err

    return run_transfer


def test_json_is_strict_whatever_the_beta(run):
    status, out, _ = run("--circumference 3 --beta-x 0.2 --beta-z=0.05,-1e3 --model toric --json")
    assert status == 0
    first, second = json.loads(out, parse_constant=pytest.fail)["points"]
    assert (first["circumference"], first["beta_x"], first["beta_z"]) == (3, 0.2, 0.05)
    assert first["growth"] == pytest.approx(2.1534132721, abs=1e-9)
    assert second["growth"] is None
    assert second["unresolved"]["growth"].startswith("e^17")


def test_one_point_shows_its_sectors_and_the_verdict(run):
    status, out, _ = run("--circumference 3 --beta-z 0.5")
    assert status == 0
    assert "ket \\ bra" in out
    assert "s+ and s- are confined" in out


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--circumference 1", "2 or more"),
        ("--circumference 3.5", "whole numbers"),
        ("--circumference 1e999", "whole numbers"),
        ("--circumference ,", "no values"),
        ("--circumference 4,30", "circumference 30 needs"),
        ("--circumference 3 --beta-x 0:1", "list each value"),
        ("--circumference 3 --beta-z 1e999", "finite"),
        ("--circumference 3 --model ising", "unknown model"),
        ("--circumference 3 --plot map.gif", "end it in"),
    ],
)
def test_bad_input_gets_one_line(run, words, reason):
    status, out, err = run(words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert reason in err


def test_a_plot_is_saved_even_if_nothing_varies(run, tmp_path):
    status, _, _ = run("--circumference 2 --plot one.svg")
    assert status == 0
    assert (tmp_path / "one.svg").stat().st_size > 0


def test_one_parameter_gives_curves_for_each_size():
    scan = st.transfer([2, 3], beta_z=[0.2, 0, 0.1])
    figure = st.plot_transfer(scan)
    (ax,) = (ax for ax in figure.axes if "sigma^z" in ax.get_title())
    values = {p.beta_z: p.sigma_z for p in scan.points if p.circumference == 3}
    assert np.allclose(ax.lines[1].get_xydata(), sorted(values.items()))
    assert np.isnan(figure.axes[0].lines[0].get_ydata()[0])  # too short to resolve
    assert len(figure.legends[0].texts) == 2


def test_two_parameters_give_a_map_for_each_model():
    betas = {"beta_x": [0, 0.9, 0.1], "beta_z": [0, 0.5]}
    scans = [st.transfer(2, model=model, **betas) for model in ("semion", "toric")]
    figure = st.plot_transfer(*scans)
    toric = figure.axes[3]
    assert toric.get_title().startswith("toric")
    assert toric.collections[0].get_array()[:, [0, 2]].tolist() == [[0, 6], [5, 4]]
    assert "e condensed" in [text.get_text() for text in figure.legends[0].texts]


def test_what_cannot_be_plotted_is_refused():
    with pytest.raises(st.InputError, match="results of `transfer`"):
        st.plot_transfer([])
    with pytest.raises(st.InputError, match="has no β"):
        st.plot_transfer(st.transfer(2, gate=np.eye(2)), st.transfer(2, beta_x=[0, 1]))
