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
    ours, by_name, by_files, none = (row.errors for row in rows)
    assert 0 < ours == by_name == by_files < none and rows[2].decoder == "ThroughFiles"


@pytest.mark.thorough
def test_modules_of_your_own_with_workers(tmp_path, monkeypatch):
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
    assert errors["Idle"] == errors["vacuous"] > errors["My_own:matcher"] == errors["correlated"]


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
def test_bad_decoders(tmp_path, decoder, message):
    with pytest.raises(st.InputError, match=message):
        st.collect("2x2", NOISE, decoder, shots=1, out=tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("name", "package"), [("fusion_blossom", "fusion-blossom"), ("mw_parity_factor", "sinter")]
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, name, package):
    monkeypatch.setitem(sys.modules, package.replace("-", "_"), None)
    with pytest.raises(st.InputError, match=f"pip install {package}"):
        st.collect("2x2", NOISE, name, shots=1, out=tmp_path / "a.csv")


def test_two_models_of_one_name_never_merge(tmp_path):
    models = [gauged(np.arange(8) ** k % 4)("3x3") for k in (2, 3)]
    assert len({type(model).__name__ for model in models}) == 1
    rows = st.collect([*models, "3x3"], NOISE, "heralded", shots=300, out=tmp_path / "a.csv")
    assert len({row.strong_id for row in rows}) == len(st.threshold(rows)) == 3
    assert rows[0].metadata["corner_phase"][1][0b011] == models[0].corner_phase(1, 1, 0, 1)
    assert rows[0].metadata["corner_phase"][2][0b110] == models[0].corner_phase(1, 0, 1, 2)
    with pytest.raises(st.ModelError):
        st.collect(st.OnShellModel("3x3"), NOISE, "heralded", shots=1, out=tmp_path / "a.csv")
