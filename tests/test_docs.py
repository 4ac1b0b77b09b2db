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
from semion_tn.estimation.storage import keeping
from semion_tn.experiment.storage import read_rows
from semion_tn.support.text import percent
from tests.support import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "benchmarks" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


def lines_without_times(text):
    return re.sub(r"\d+\.\d s$", "s", text, flags=re.MULTILINE).splitlines()


def check_python_example(block, variables, capsys):
    """Its comments, in order, are the lines that it prints."""
    exec(block, variables)
    assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", block)


def check_console_example(block, capsys):
    """Each command succeeds, and prints at least the lines that are shown below it."""
    for example in block.split("$ semion-tn ")[1:]:
        command, *shown = lines_without_times(example)
        assert main(shlex.split(command)) == 0
        printed = lines_without_times(capsys.readouterr().out)
        assert [line for line in shown if line not in printed] == []


@pytest.mark.thorough
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(ROOT / "data")
    blocks = re.findall(r"```(python|console)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    variables = {}  # the examples of one page share them
    for language, block in blocks:
        if language == "python":
            check_python_example(block, variables, capsys)
        else:
            check_console_example(block, capsys)


def anchors_of(page):
    """The names by which links reach the page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", page.read_text("utf-8"))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            assert anchor in anchors_of(target)


def test_the_architecture_lists_every_folder_of_the_package():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    folders = [file.parent.name for file in ROOT.glob("semion_tn/*/__init__.py")]
    assert [folder for folder in folders if f"| `{folder}/` |" not in text] == []


def test_the_files_that_the_architecture_names_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    missing = []
    for path in re.findall(r"`(\w+/[\w/]+\.py)`", text):
        if not (ROOT / path).exists() and not (ROOT / "semion_tn" / path).exists():
            missing.append(path)
    assert missing == []


@pytest.mark.parametrize(
    ("page", "names"), [("claims.md", st.CLAIMS), ("reference.md", st.__all__)]
)
def test_every_claim_and_public_name_is_listed(page, names):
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
        pytest.param("matching", 3, marks=pytest.mark.slow),
        pytest.param("tensor", 2, marks=pytest.mark.slow),
        pytest.param("entropy", 3, marks=pytest.mark.slow),
        pytest.param("memory", 12, marks=pytest.mark.slow),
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


def first_small_batches(file):
    """For each decoder, model and circuit, the first batch of seed 1 on at most 108 qubits."""
    batches = {}
    for row in read_rows(file):
        physics = row.metadata
        if physics["qubits"] <= 108 and "seed1_from0" in row.custom_counts:
            kind = (row.decoder, physics.get("code"), physics.get("circuit"))
            batches.setdefault(kind, row)
    return list(batches.values())


def collected_again(row, out):
    """The counts that `collect` gives today for a first batch of seed 1."""
    physics = row.metadata
    model = st.ToricCode if "code" in physics else st.SemionCode
    if "circuit" in physics:
        noise = st.CircuitNoise(physics["p"], circuit=physics["circuit"])
    else:
        noise = st.Noise.named(physics["noise"], physics["p"])
    rounds = "L" if "rounds" in physics else None
    code = model(physics["lattice"])
    (counts,) = st.collect(
        code, noise, row.decoder, shots=row.shots, rounds=rounds, seed=1, out=out
    )
    return counts


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["matching", "heralded", "tensor", "entropy", "memory", "circuit"])
def test_the_committed_data_is_what_the_code_computes(name, tmp_path):
    rows = first_small_batches(ROOT / "data" / f"{name}.csv")
    assert rows
    for row in rows:
        again = collected_again(row, tmp_path / "again.csv")
        assert again.strong_id == row.strong_id
        assert again.errors == pytest.approx(row.errors, abs=1)


@pytest.fixture
def committed_estimates(tmp_path):
    """Those of data/estimates.jsonl, read from a copy, since opening a file also locks it."""
    copy = Path(shutil.copy(ROOT / "data" / "estimates.jsonl", tmp_path))
    with keeping(copy) as file:
        return [stored.estimate for stored in file.stored]


def quoted_footprints(estimates):
    """The footprints of `heralded`, highest p first, with `correlated`'s where it has none."""
    footprints = st.footprint(estimates, [1e-6, 1e-9])
    by_setting = {(footprint.setting, footprint.target): footprint for footprint in footprints}
    quoted = []
    for footprint in sorted(footprints, key=lambda footprint: -footprint.estimates[0].p):
        if "heralded" not in footprint.setting:
            continue
        if footprint.reason:
            other_setting = footprint.setting.replace("heralded", "correlated")
            quoted.append(by_setting[other_setting, footprint.target])
        else:
            quoted.append(footprint)
    return quoted


def cell_of(footprint):
    """Its entry in the table of qubits."""
    distinct_ends = dict.fromkeys(footprint.qubits_interval or [footprint.qubits])
    cell = " to ".join(f"{qubits:,}" for qubits in distinct_ends)
    if footprint.is_extrapolated:
        cell += "†"
    if "correlated" in footprint.setting:
        cell += "‡"
    if "uncertain" in str(footprint):
        cell += "§"
    return cell


def test_the_qubits_are_those_of_the_committed_estimates(committed_estimates):
    cells_by_row = defaultdict(list)
    for footprint in quoted_footprints(committed_estimates):
        setting, _, _ = footprint.setting.partition(", p =")
        cells_by_row[setting.replace("correlated", "heralded")].append(cell_of(footprint))
    rows = [f"| {' | '.join(cells)} |" for cells in cells_by_row.values()]

    text = (ROOT / "docs" / "rare-failures.md").read_text("utf-8")
    assert len(rows) == 4
    assert [row for row in rows if row not in text] == []


def test_a_quoted_lattice_that_was_estimated_meets_its_target_or_is_marked(committed_estimates):
    for footprint in quoted_footprints(committed_estimates):
        for estimate in footprint.estimates:
            if estimate.lattice == footprint.lattice:
                _, _, highest_rate = estimate.per_round
                assert (highest_rate > footprint.target) == ("§" in cell_of(footprint))


@pytest.mark.slow
def test_a_committed_estimate_is_what_the_code_computes(committed_estimates):
    (again,) = st.estimate("4x4", st.CircuitNoise(0.0001), shots=200_000, rounds="L", seed=1)
    alike = [estimate for estimate in committed_estimates if estimate.metadata == again.metadata]
    assert [estimate.rate for estimate in alike] == [pytest.approx(again.rate)]
