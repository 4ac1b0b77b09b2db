"""The examples in the README and docs run, and print what the pages say that they print."""

import math
import re
import shlex
import shutil
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.estimation.results import keeping
from semion_tn.experiment.storage import read_rows
from semion_tn.support.text import percent
from tests.support import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "benchmarks" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


def without_times(text):
    return re.sub(r"\d+\.\d s$", "s", text, flags=re.MULTILINE).splitlines()


@pytest.mark.thorough
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(ROOT / "data")
    names = {}
    for kind, block in re.findall(
        r"```(python|console)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    ):
        if kind == "python":
            exec(block, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", block)
            continue
        for example in block.split("$ semion-tn ")[1:]:
            command, *shown = without_times(example)
            assert main(shlex.split(command)) == 0
            printed = without_times(capsys.readouterr().out)
            assert [line for line in shown if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("page", "names"), [("claims.md", st.CLAIMS), ("reference.md", st.__all__)]
)
def test_nothing_is_left_out(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []


@cache
def committed_fits(name):
    return st.threshold(ROOT / "data" / f"{name}.csv", entropy=name == "entropy")


def quoted_threshold(fit):
    """A threshold and its interval as the docs give them: in p with rounds, and else in p_eff."""
    if fit.rounds:
        return fit.p, fit.p_interval
    return fit.p_eff, fit.p_eff_interval


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("heralded", 2),
        ("circuit", 8),
        ("erasure", 2),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [("matching", 3), ("tensor", 2), ("entropy", 3), ("memory", 12)]
        ),
    ],
)
def test_the_thresholds_are_those_of_the_committed_data(name, count):
    text = (ROOT / "docs" / "thresholds.md").read_text("utf-8")
    fits = committed_fits(name)
    if name == "tensor":  # the page does not quote that file's fits of the bound
        fits = [fit for fit in fits if fit.decoder == "tensor"]

    figures = []
    for fit in fits:
        value, interval = quoted_threshold(fit)
        low, high = (percent(end).removesuffix("%") for end in interval)
        figures.append(f" {percent(value)} ({low}–{high})")
    assert len(figures) == count
    assert [figure for figure in figures if figure not in text] == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "noise", "decimals"),
    [
        ("heralded", "independent", 2),
        ("heralded", "depolarizing", 2),
        ("circuit", "adaptive circuit", 3),
        ("circuit", "circuit", 3),
        pytest.param("entropy", "independent", 2, marks=pytest.mark.slow),
        pytest.param("entropy", "depolarizing", 2, marks=pytest.mark.slow),
    ],
)
def test_each_error_in_the_readme_covers_its_interval(name, noise, decimals):
    semion_fits = [fit for fit in committed_fits(name) if fit.model == "semion"]
    best_fits = [fit for fit in semion_fits if fit.decoder in ("heralded", "bound")]
    (fit,) = [fit for fit in best_fits if fit.noise == noise]
    value, (low, high) = quoted_threshold(fit)
    error_in_percent = 100 * max(value - low, high - value)
    rounded_up = math.ceil(error_in_percent * 10**decimals) / 10**decimals
    figure = f"{100 * value:.{decimals}f} ± {rounded_up:.{decimals}f}%"
    assert figure in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["matching", "heralded", "tensor", "entropy", "memory", "circuit"])
def test_the_committed_data_is_what_the_code_computes(name, tmp_path):
    first = {}  # the first batch of each kind of experiment
    for row in read_rows(ROOT / "data" / f"{name}.csv"):
        physics = row.metadata
        if physics["qubits"] <= 108 and "seed1_from0" in row.custom_counts:
            first.setdefault((row.decoder, physics.get("code"), physics.get("circuit")), row)
    assert first
    for (decoder, model, circuit), row in first.items():
        physics = row.metadata
        code = (st.ToricCode if model else st.SemionCode)(physics["lattice"])
        if circuit:
            noise = st.CircuitNoise(physics["p"], circuit=circuit)
        else:
            noise = st.Noise.named(physics["noise"], physics["p"])
        options = {"shots": row.shots, "rounds": "L" if "rounds" in physics else None, "seed": 1}
        (again,) = st.collect(code, noise, decoder, out=tmp_path / name, **options)
        assert (again.strong_id, again.errors) == (row.strong_id, pytest.approx(row.errors, abs=1))


def committed_estimates(folder):
    with keeping(Path(shutil.copy(ROOT / "data" / "estimates.jsonl", folder))) as (found, _):
        return found


def test_the_qubits_are_those_of_the_committed_estimates(tmp_path):
    rows = defaultdict(list)
    needs = st.footprint(committed_estimates(tmp_path), [1e-6, 1e-9])
    by_setting = {(own.setting, own.target): own for own in needs}
    for first in sorted(needs, key=lambda own: -own.estimates[0].p):
        if "heralded" not in first.setting:
            continue
        fallback = first.setting.replace("heralded", "correlated"), first.target
        own = by_setting[fallback] if first.reason else first
        ends = dict.fromkeys(own.qubits_interval or [own.qubits])
        marks = "†" * own.is_extrapolated + "‡" * (own is not first)
        rows[first.setting.split(", p =")[0]].append(" to ".join(f"{n:,}" for n in ends) + marks)
        reached = [e for e in own.estimates if e.lattice == own.lattice]
        assert not reached or reached[0].per_round[2] < own.target
    text = (ROOT / "docs" / "rare-failures.md").read_text("utf-8")
    assert len(rows) == 4 and all(f"| {' | '.join(row)} |" in text for row in rows.values())


@pytest.mark.slow
def test_a_committed_estimate_is_what_the_code_computes(tmp_path):
    (again,) = st.estimate("4x4", st.CircuitNoise(0.0001), shots=200_000, rounds="L", seed=1)
    rates = [own.rate for own in committed_estimates(tmp_path) if own.metadata == again.metadata]
    assert rates == [pytest.approx(again.rate)]
