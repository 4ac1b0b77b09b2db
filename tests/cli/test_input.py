"""What users type is read in the one way that it can be meant, or refused in one line."""

import numpy as np
import pytest

import semion_tn as st
from semion_tn.cli import options

SAMPLE_A_CIRCUIT = "sample --lattice 2x2 --noise circuit --rounds 1 --shots 2 --out a.npz"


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
    outcome = run(command)
    assert outcome.status == 2
    assert outcome.out == ""
    assert outcome.err.count("\n") == 1
    assert message in outcome.err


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
def test_a_list_that_has_one_reading_is_accepted(text, values):
    assert options.numbers([text], "--p") == values


def test_whole_numbers_round_a_comma_are_a_list_unless_they_are_probabilities():
    assert options.numbers(["0,1"], "--toric") == [0, 1]


def test_a_range_is_refused_with_the_remedy(run):
    assert "list each value" in run("spectrum --lattice 2x2 --hz 0:1:0.1").err


def test_equal_percentages_are_equal_rates(run):
    assert run(f"{SAMPLE_A_CIRCUIT} --p 0.07% --q 0.07%").status == 0
    assert st.Noise.named("circuit", 0.07 / 100, q=0.07 / 100).measurement_error == 0.0007


def test_a_tiny_rate_is_not_rounded_away():
    assert st.Noise.named("bit-flip", 2e-17).px == 2e-17


def test_a_second_seed_overrides_the_first_with_a_note(run):
    outcome = run(f"{SAMPLE_A_CIRCUIT} --p 0.01 --seed 1 --seed 2")
    assert outcome.status == 0
    assert "the last counts" in outcome.err
    assert np.load("a.npz")["seed"] == "2"


def test_arrays_that_cannot_fit_are_refused_before_any_string_is_built():
    code = st.SemionCode("30x30")
    noise = st.Noise.named("bit-flip", 0.1)
    with pytest.raises(st.TooLargeError):
        st.Sampler(code).sample(noise, 10**10)
    with pytest.raises(st.TooLargeError):
        st.OptimalDecoder(code, noise)
    assert "plaquette_operators" not in vars(code)


def test_a_code_in_place_of_a_claim_is_pointed_to_its_keyword():
    with pytest.raises(st.InputError, match="code="):
        st.verify(st.ToricCode("3x3"))


def test_a_class_in_place_of_a_code_is_named():
    with pytest.raises(st.InputError, match="is a class"):
        st.verify(lattice=st.ToricCode)


def test_a_star_between_operators_is_pointed_to_the_at_sign():
    with pytest.raises(TypeError, match="with @"):
        st.Operator.x([1]) * st.Operator.z([1])
