"""Outside decoders and users' models, in `collect` and on the command line."""

import sys

import numpy as np
import pymatching
import pytest
import sinter

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.experiment.storage import read_rows
from tests.support import gauged

NOISE = st.Noise.named("depolarizing", 0.03)
MINE = """
import numpy as np, sinter, semion_tn as st

class Idle(st.Decoder):
    def predict(self, vertices, fluxes):
        return np.zeros((len(vertices), 2 * self.code.lattice.n_logical))

class Plain(st.ToricCode):
    pass

matcher = sinter.BUILT_IN_DECODERS["pymatching-correlated"]
"""


class ThroughFiles(sinter.Decoder):
    def decode_via_files(self, **files):
        sinter.BUILT_IN_DECODERS["pymatching-correlated"].decode_via_files(**files)


@pytest.mark.parametrize(("noise", "rounds"), [(NOISE, None), (st.CircuitNoise(0.001), 2)])
def test_sinters_decoders_get_our_model_and_our_shots(tmp_path, noise, rounds):
    decoders = ["correlated", "pymatching-correlated", ThroughFiles(), "vacuous"]
    rows = st.collect("3x3", noise, decoders, shots=300, rounds=rounds, out=tmp_path / "a.csv")
    ours, by_name, through_files, vacuous = rows
    assert ours.errors == by_name.errors == through_files.errors
    assert 0 < ours.errors < vacuous.errors
    assert through_files.decoder == "ThroughFiles"


@pytest.mark.thorough
def test_workers_find_a_model_and_decoders_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "My_own.py").write_text(MINE)
    command = "collect --lattice 3x3 --p 0.05 --shots 300 --workers 2 --out a.csv --model"
    decoders = "My_own:Idle,My_own:matcher,vacuous,correlated"
    assert main([*command.split(), "My_own:Plain", "--decoder", decoders]) == 0

    errors = dict.fromkeys(["Idle", "My_own:matcher", "vacuous", "correlated"], 0)
    for row in read_rows(tmp_path / "a.csv"):
        errors[row.decoder] += row.errors
        assert row.metadata["code"].startswith("Plain ")
    assert errors["Idle"] == errors["vacuous"]
    assert errors["My_own:matcher"] == errors["correlated"]
    assert errors["correlated"] < errors["vacuous"]


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        ("pymatchin", "did you mean 'pymatching'"),
        ("no_such_package:Decoder", "pip install no-such-package"),
        ("sinter:Decodr", "did you mean 'Decoder'"),
        ("math:pi", "is no decoder"),
        ("a b:c", "no module:attribute"),
        ([ThroughFiles(), ThroughFiles()], "give a dict"),
        ({"=SUM(A1)": ThroughFiles()}, "starts with a letter"),
        (pymatching.Matching(), "is no decoder"),
    ],
)
def test_what_is_no_decoder_is_refused_with_the_cause(tmp_path, decoder, message):
    with pytest.raises(st.InputError, match=message):
        st.collect("2x2", NOISE, decoder, shots=1, out=tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("name", "package"), [("fusion_blossom", "fusion-blossom"), ("mw_parity_factor", "sinter")]
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, name, package):
    monkeypatch.setitem(sys.modules, package.replace("-", "_"), None)
    with pytest.raises(st.InputError, match=f"pip install {package}"):
        st.collect("2x2", NOISE, name, shots=1, out=tmp_path / "a.csv")


def two_gauges():
    """Two different models on 3x3 whose classes have the same name."""
    first, second = (gauged(np.arange(8) ** power % 4)("3x3") for power in (2, 3))
    assert type(first).__name__ == type(second).__name__
    return first, second


def test_two_models_of_one_name_never_merge(tmp_path):
    rows = st.collect([*two_gauges(), "3x3"], NOISE, "heralded", shots=300, out=tmp_path / "a.csv")
    assert len({row.strong_id for row in rows}) == 3
    assert len(st.threshold(rows)) == 3


def test_a_row_records_the_phases_of_a_users_model(tmp_path):
    model, _ = two_gauges()
    (row,) = st.collect(model, NOISE, "matching", shots=1, out=tmp_path / "a.csv")
    exponents = row.metadata["corner_phase"]  # [mark][the bits leg, a, b]
    assert exponents[1][0b011] == model.corner_phase(1, 1, 0, 1)
    assert exponents[2][0b110] == model.corner_phase(1, 0, 1, 2)


def test_a_model_that_is_no_code_is_refused(tmp_path):
    with pytest.raises(st.ModelError):
        st.collect(st.OnShellModel("3x3"), NOISE, "heralded", shots=1, out=tmp_path / "a.csv")
