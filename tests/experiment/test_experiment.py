"""An `Experiment` builds each of its parts once, and frees them when it goes away."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sinter

import semion_tn as st
from semion_tn.decoding import qubit_faults, split
from semion_tn.decoding.error_model import detector_graph
from semion_tn.decoding.likelihood import likelihood_of
from semion_tn.experiment.experiment import sites_of
from tests.builds import calls_of
from tests.support import code_on

NOISE = st.Noise.named("depolarizing", 0.03)
NOISES = [NOISE, st.CircuitNoise(0.001, circuit="adaptive")]
DECODERS = ["matching", "heralded", "correlated", "tensor", "optimal", "pymatching"]


def predictions(experiment, name):
    shots = experiment.sample(20, seed=1)
    return experiment.decoder(name).decode(shots.vertices, shots.fluxes)


@pytest.mark.parametrize("noise", NOISES)
def test_its_shots_are_those_of_the_sampler(noise):
    ours = st.Experiment(code_on("3x3"), noise, rounds=2).sample(50, seed=1)
    samplers = st.Sampler(code_on("3x3")).sample(noise, 50, seed=1, rounds=2)
    for name, array in vars(samplers).items():
        assert np.array_equal(getattr(ours, name), array)


@pytest.mark.parametrize("noise", NOISES)
def test_its_error_model_is_that_of_the_function(noise):
    experiment = st.Experiment(code_on("2x2"), noise, rounds=2)
    assert experiment.error_model() == st.error_model(code_on("2x2"), noise, rounds=2)


@pytest.mark.parametrize("noise", NOISES)
def test_its_circuit_is_the_memory_circuit(noise):
    experiment = st.Experiment(code_on("2x2"), noise, rounds=2)
    assert experiment.circuit() == st.memory_circuit(code_on("2x2"), 2, noise=noise)


def test_its_decoder_answers_as_one_made_alone():
    experiment = st.Experiment(code_on("3x3"), NOISE, rounds=2)
    shots = experiment.sample(20, seed=1)
    alone = st.HeraldedDecoder("3x3", NOISE).decode(shots.vertices, shots.fluxes)
    assert np.array_equal(predictions(experiment, "heralded"), alone)


def test_changing_the_error_model_does_not_change_the_experiment():
    experiment = st.Experiment(code_on("2x2"), NOISE)
    experiment.error_model().clear()
    assert experiment.error_model().num_errors > 0


def test_the_rounds_are_a_number_also_when_given_as_the_distance():
    assert st.Experiment("4x3", NOISE, rounds="L").rounds == 3


@pytest.mark.parametrize("name", ["code", "noise", "rounds"])
def test_its_arguments_cannot_be_changed(name):
    with pytest.raises(AttributeError):
        setattr(st.Experiment("2x2", NOISE), name, None)


@pytest.mark.parametrize(
    ("experiment", "text"),
    [
        (st.Experiment("2x2", NOISE), "2x2: depolarizing noise, p = 0.03, perfect measurement"),
        (
            st.Experiment(st.ToricCode("2x2"), NOISE.with_q(0.1), rounds=1),
            "2x2 (ToricCode): depolarizing noise, p = 0.03, q = 0.1, 1 round",
        ),
    ],
)
def test_it_shows_what_it_is(experiment, text):
    assert repr(experiment) == f"<Experiment on {text}>"


SINTERS = sinter.BUILT_IN_DECODERS["pymatching"]


@pytest.mark.parametrize(
    "name", [*DECODERS, st.MatchingDecoder, SINTERS, type(SINTERS), {"mine": SINTERS}]
)
def test_a_decoder_is_built_once(name):
    experiment = st.Experiment(code_on("2x2"), NOISE)
    assert experiment.decoder(name) is experiment.decoder(name)


def test_threads_that_ask_at_once_get_the_same_decoder():
    experiment = st.Experiment(code_on("2x2"), NOISE)
    with ThreadPoolExecutor(4) as pool:
        decoders = set(pool.map(experiment.decoder, ["matching"] * 20))
    assert len(decoders) == 1


def test_sampling_and_all_decoders_share_one_list_of_sites(monkeypatch):
    built = calls_of(monkeypatch, st.Noise, "fault_sites")
    experiment = st.Experiment(code_on("2x2"), NOISE, rounds=2)
    assert built == []
    for name in ["matching", "heralded", "correlated", "pymatching"] * 2:
        predictions(experiment, name)
    experiment.error_model()
    experiment.circuit()
    assert len(built) == 1


@pytest.mark.parametrize(
    ("part", "decoders"),
    [("graph_of", ["matching", "heralded"]), ("mechanisms_of", ["correlated", "pymatching"])],
)
def test_decoders_share_the_graph_and_the_error_model(monkeypatch, part, decoders):
    built = calls_of(monkeypatch, qubit_faults, part)
    experiment = st.Experiment(code_on("2x2"), NOISE, rounds=2)
    for name in decoders * 2:
        predictions(experiment, name)
    assert len(built) == 1


def test_experiments_on_one_code_share_the_split_of_a_circuit_at_every_p(monkeypatch):
    built = calls_of(monkeypatch, split, "outcomes_of")
    code = st.ToricCode("2x2")
    for p in (1e-3, 7e-4, 3.3e-5, 1e-200):
        st.Experiment(code, st.CircuitNoise(p), rounds=1).error_model()
    assert len(built) == 1


def test_a_code_keeps_only_a_few_splits():
    code = st.ToricCode("2x2")
    for gate in range(12):
        st.error_model(code, st.CircuitNoise(1e-3, gate=gate), rounds=1)
    assert len(split._recent_splits(code)) == 8


def test_a_subclass_that_expects_another_noise_keeps_it():
    class Biased(st.CorrelatedDecoder):
        def __init__(self, code, noise, *, budget):
            super().__init__(code, st.Noise(0, 0, 0.01), budget=budget)

    with pytest.raises(st.InputError, match="no fault of pauli 0:0:1 noise explains"):
        predictions(st.Experiment(code_on("3x3"), NOISE), Biased)


def test_its_parts_are_freed_with_it_and_need_no_garbage_collection():
    experiment = st.Experiment(code_on("2x2"), NOISE)
    for name in DECODERS:
        predictions(experiment, name)
    sites = sites_of(experiment)
    parts = [experiment, sites, detector_graph(sites).quiet, likelihood_of(sites, st.Budget())]
    parts += [experiment.decoder(name) for name in DECODERS]
    references = [weakref.ref(part) for part in parts]
    gc.disable()
    try:
        del experiment, sites, parts
        alive = [reference() for reference in references if reference() is not None]
    finally:
        gc.enable()
    assert alive == []


def test_its_pickle_does_not_grow_with_use():
    experiment = st.Experiment("3x3", st.CircuitNoise(0.001, circuit="adaptive"), rounds=2)
    predictions(experiment, "correlated")
    experiment.circuit()
    lattice_alone = pickle.dumps(experiment.code.lattice)
    assert len(pickle.dumps(experiment)) < len(lattice_alone) + 1000


def test_its_pickle_gives_the_same_answers():
    experiment = st.Experiment(st.ToricCode("3x3"), NOISE, rounds="L")
    before = predictions(experiment, "correlated")
    assert np.array_equal(predictions(pickle.loads(pickle.dumps(experiment)), "correlated"), before)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.Experiment("2x2", 0.1), "is no noise"),
        (lambda: st.Experiment("2x2", st.CircuitNoise(0.001)), "needs rounds"),
        (lambda: st.Experiment("2x2", NOISE, rounds=0), "1 or more"),
        (lambda: st.Experiment("2x2", NOISE).sample(0), "1 or more"),
        (lambda: st.Experiment("2x2", NOISE).circuit(), "needs rounds"),
        (lambda: st.Experiment("2x2", NOISE).decoder("heraldd"), "did you mean 'heralded'"),
        (lambda: st.Experiment("2x2", NOISE).decoder("bound"), "no decoder"),
        (lambda: st.Experiment("2x2", NOISE).decoder(["matching", "tensor"]), "one at a time"),
        (lambda: st.Experiment("2x2", NOISE, rounds=2).decoder("tensor"), "perfect measurement"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
