"""A decoder that is made alone keeps its own parts, and may be shared, copied and pickled."""

import copy
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import semion_tn as st
from semion_tn.decoding import graph, qubit_faults
from tests.builds import calls_of
from tests.support import code_on

NOISE = st.Noise.named("depolarizing", 0.06)
NAMES = ["matching", "heralded", "correlated", "tensor", "optimal", "pymatching"]


def decoder_named(name):
    return st.Experiment(code_on("2x2"), NOISE).decoder(name)


def decode(decoder, seed=0, rounds=None, shots=40):
    samples = st.Sampler(code_on("2x2")).sample(NOISE, shots, seed=seed, rounds=rounds)
    return decoder.decode(samples.vertices, samples.fluxes)


@pytest.mark.parametrize(
    ("module", "part", "for_each"), [(qubit_faults, "graph_of", 1), (graph, "Matcher", 2)]
)
def test_a_decoder_builds_its_graphs_once_for_each_number_of_rounds(
    monkeypatch, module, part, for_each
):
    built = calls_of(monkeypatch, module, part)
    decoder = st.MatchingDecoder("2x2", NOISE)
    for rounds in [None, 1, 2] * 3:
        decode(decoder, rounds=rounds)
    assert len(built) == 3 * for_each


def test_a_decoder_frees_the_sites_of_rounds_that_it_met_long_ago():
    decoder = st.MatchingDecoder("2x2", NOISE)
    first_sites = weakref.ref(decoder._workspace_for(1).sites)
    for rounds in range(2, 12):
        decode(decoder, rounds=rounds, shots=1)
    assert first_sites() is None


def test_a_decoder_follows_a_change_of_its_noise():
    decoder = st.CorrelatedDecoder("2x2", NOISE)
    decode(decoder)
    decoder.noise = st.Noise(0, 0, 0.01)
    with pytest.raises(st.InputError, match="explains a syndrome"):
        decode(decoder)


@pytest.mark.parametrize("name", NAMES)
def test_threads_may_share_a_decoder(name):
    shared = decoder_named(name)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda seed: decode(shared, seed), range(8)))
    alone = decoder_named(name)
    assert np.array_equal(together, [decode(alone, seed) for seed in range(8)])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda decoder: pickle.loads(pickle.dumps(decoder))]
)
def test_a_used_decoder_can_be_copied_and_pickled(name, duplicate):
    decoder = decoder_named(name)
    before = decode(decoder)
    twin = duplicate(decoder)
    assert twin.name == name
    assert np.array_equal(decode(twin), before)


def test_a_subclass_may_set_its_attributes_without_our_init():
    class Bare(st.HeraldedDecoder):
        def __init__(self):
            self.code = code_on("2x2")
            self.noise = NOISE

    assert np.array_equal(decode(Bare()), decode(decoder_named("heralded")))


@pytest.mark.parametrize("name", NAMES)
def test_no_shots_give_no_predictions(name):
    assert decoder_named(name).decode(np.zeros((0, 8)), np.zeros((0, 4))).shape == (0, 4)
