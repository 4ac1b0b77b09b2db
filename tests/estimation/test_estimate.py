"""What `estimate` and its verb do with their arguments, and what they say."""

import json
import pickle

import numpy as np
import pytest

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.estimation import jobs, verdicts
from tests.estimation.by_weight import holds

RARE_FLIPS = st.Noise.named("bit-flip", 1e-6)


@pytest.fixture(scope="module")
def rare_phase_flips():
    noise = st.Noise.named("phase-flip", 1e-5)
    return st.estimate("5x5", noise, "matching", shots=40_000)[0]


def test_the_lightest_failure_is_three_phase_flips_that_the_decoder_gets_wrong(rare_phase_flips):
    faults, shot = rare_phase_flips.lightest
    guess = st.MatchingDecoder("5x5", st.Noise(0, 0, 1e-5)).decode(shot.vertices, shot.fluxes)
    assert [pauli for *_, pauli in faults] == ["Z", "Z", "Z"]
    assert shot.z.sum() == 3
    assert (guess != shot.logical).any()


def test_an_estimate_can_be_pickled(rare_phase_flips):
    assert pickle.loads(pickle.dumps(rare_phase_flips)) == rare_phase_flips


def test_splitting_spends_most_of_its_shots_and_no_more(rare_phase_flips):
    assert 30_000 < rare_phase_flips.shots <= 40_000
    assert rare_phase_flips.remarks == ()


def test_splitting_that_needs_more_shots_than_it_was_given_says_why():
    with pytest.warns(UserWarning, match="shots and not 1,000, as the failures are too rare"):
        (estimate,) = st.estimate("3x3", RARE_FLIPS, "matching", shots=1000)
    assert f"it decoded {estimate.shots:,} shots" in estimate.remarks[0]


@pytest.mark.parametrize("shots", [1, 10, 400])
def test_a_handful_of_shots_is_simply_counted(shots):
    (estimate,) = st.estimate("3x3", st.Noise.named("depolarizing", 0.1), "matching", shots=shots)
    assert estimate.method == "direct"
    assert estimate.shots <= shots
    assert holds(estimate, 0.37, slack=1.1)


def test_common_failures_are_counted(tmp_path):
    noise = st.CircuitNoise(0.001)
    setting = {"decoders": "matching", "rounds": 2, "shots": 4000}
    (estimate,) = st.estimate("3x3", noise, **setting)
    (counts,) = st.collect("3x3", noise, out=tmp_path / "a.csv", **setting)
    assert estimate.method == "direct"
    assert estimate.shots <= 4000
    assert holds(estimate, counts.failure_rate[0], slack=1.1)


@pytest.mark.parametrize("rounds", [10, 30])
def test_many_rounds_full_of_faults_take_no_more_shots_than_were_asked_for(rounds):
    """So the work grows as the size of one shot does."""
    noise = st.Noise.named("bit-flip", 0.08)
    (estimate,) = st.estimate(st.ToricCode("4x4"), noise, "matching", rounds=rounds, shots=1000)
    assert estimate.shots <= 1000


def test_without_noise_the_rate_is_0_with_an_upper_limit():
    (estimate,) = st.estimate("3x3", st.Noise(0, 0, 0), shots=1200)
    assert estimate.rate == 0
    assert estimate.lightest is None
    assert 0.002 < estimate.interval[1] < 0.01


def test_a_saturated_memory_has_only_a_lower_bound_for_each_round():
    noise = st.Noise.named("phase-flip", 0.05)
    (short,) = st.estimate("3x3", noise, "matching", rounds=2, shots=1000)
    (long,) = st.estimate("3x3", noise, "matching", rounds=40, shots=1000)
    assert not short.is_saturated
    assert long.is_saturated
    bound, _, high = long.per_round
    assert bound < 0.03 < short.per_round[1]
    assert high == 1


def test_a_saturated_memory_meets_no_target(capsys):
    command = "estimate --lattice 3x3 --noise phase-flip --p 0.05 --decoder matching --rounds 40"
    assert main(f"{command} --shots 1000 --target 0.03".split()) == 0
    text = capsys.readouterr().out
    assert "≥ " in text
    assert "for 0.03: 3x3 fails so often that its rate for each round is only a lower" in text


def test_a_shot_past_the_memory_names_the_remedy_that_works():
    with pytest.raises(st.TooEntangledError, match="raise --memory, as the chains"):
        st.estimate("3x3", RARE_FLIPS, budget=st.Budget(memory=256))


@pytest.fixture
def x_failures_out_of_reach(monkeypatch):
    """As on a large lattice, the noise that makes the X class wrong is too strong to sample."""
    monkeypatch.setattr(jobs, "_QUICK_MEMORY", 16)


@pytest.mark.thorough
@pytest.mark.usefixtures("x_failures_out_of_reach")
def test_where_x_failures_are_out_of_reach_matching_stands_in_and_that_is_said():
    noise = st.Noise.named("depolarizing", 1e-4)
    with pytest.warns(UserWarning, match="added to the interval's upper end"):
        (estimate,) = st.estimate("4x4", noise, "correlated", shots=70_000)
    low, high = estimate.interval
    assert high / estimate.rate > estimate.rate / low


@pytest.mark.thorough
@pytest.mark.usefixtures("x_failures_out_of_reach")
def test_a_stand_in_that_finds_far_more_than_the_ladders_gives_no_number(monkeypatch):
    too_hopeful = verdicts.Verdict(3e-15, (1e-15, 7e-15))
    monkeypatch.setattr(verdicts, "from_chains", lambda *_, **__: too_hopeful)
    noise = st.Noise.named("1:1:1000", 1e-4)
    (estimate,) = st.estimate("cylinder3x8", noise, "correlated", shots=80_000)
    assert estimate.rate is None
    assert "matching has them at a rate of 2.4e-13" in estimate.reason


def test_a_decoder_that_discards_shots_is_refused():
    class Discarding:
        def compile_decoder_for_dem(self, *, dem):
            return self

        def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
            return np.ones((len(bit_packed_detection_event_data), 2), np.uint8)

    with pytest.raises(st.InputError, match="discards shots"):
        st.estimate("3x3", RARE_FLIPS, Discarding(), shots=1000)


@pytest.mark.thorough
def test_the_seed_changes_an_estimate_and_the_workers_do_not():
    setting = {"decoders": "matching", "shots": 30_000}
    alone = st.estimate("3x3", RARE_FLIPS, **setting)
    assert st.estimate("3x3", RARE_FLIPS, workers=2, **setting) == alone
    assert st.estimate("3x3", RARE_FLIPS, seed=1, **setting)[0].rate != alone[0].rate


def test_the_verb_prints_draws_and_gives_json(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = "estimate --lattice 3x3,5x5 --noise phase-flip --p 0.001 --decoder matching"
    command += " --shots 3e4 --target 1e-9 --out a.jsonl"
    assert main(f"{command} --plot a.png --draw b.png".split()) == 0
    text = capsys.readouterr().out
    assert "(extrapolated" in text
    assert "75 (150)" in text
    assert (tmp_path / "b.png").exists()

    assert main(f"{command} --json".split()) == 0
    document = json.loads(capsys.readouterr().out)
    assert {"lattice", "qubits", "p", "rate", "interval"} <= set(document["points"][1])
    assert document["targets"][0]["is_extrapolated"]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("--noise erasure", "no Pauli noise"),
        ("--decoder bound", "no decoder"),
        ("--target 2", "between 0 and 1"),
        ("--lattice sphere", "logical qubit"),
    ],
)
def test_the_verb_refuses_what_has_no_estimate(wrong, message, capsys):
    assert main(f"estimate --lattice 3x3 --p 0.01 {wrong}".split()) == 2
    assert message in capsys.readouterr().err
