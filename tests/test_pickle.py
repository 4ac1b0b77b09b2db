"""Every public result can leave a process pool."""

import pickle

import numpy as np
import pytest

import semion_tn as st
from semion_tn.experiment.storage import read_rows
from tests.support import DATA, code_on

NOISE = st.Noise.named("independent", 0.05)
COUNTS = DATA / "released" / "9ae46e1" / "counts.csv"


def round_trip(item):
    return pickle.loads(pickle.dumps(item))


def assert_works_the_same_after_use(original, use):
    use(original)  # so that it holds whatever it builds on first use
    copy = round_trip(original)
    assert np.array_equal(use(copy), use(original))


@pytest.mark.parametrize(
    "make",
    [
        lambda: st.verify("table-1", "odd-lattices", "spectrum", lattice="3x3", engine="algebra"),
        lambda: st.verify("table-1", lattice=st.LevinWenModel("2x2")),
        lambda: st.CLAIMS,
        lambda: st.degeneracy("2x2"),
        lambda: st.flux("4x4", x=[15]),
        lambda: read_rows(COUNTS),
        lambda: st.threshold(read_rows(COUNTS)[0]),
        lambda: code_on("genus2").lattice.loops,
        lambda: code_on("2x2").lattice.loops[0][0].dual(),
        lambda: {code_on("2x2").logical("H"): 1},
        lambda: st.sweep("2x2", hz=[0, 0.1]),
        lambda: st.syndromes("3x3", 1 + st.Operator.x([0])),
        lambda: (code_on("2x2").hamiltonian, 0.3 * code_on("2x2").hamiltonian),
        lambda: (NOISE, st.Budget("1GiB")),
    ],
)
def test_results_come_back_equal(make):
    result = make()
    assert round_trip(result) == result


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda: st.Sampler("2x2").sample(NOISE, 9), lambda samples: samples.fluxes),
        (lambda: st.Sampler("2x2"), lambda sampler: sampler.sample(NOISE, 9, seed=1).fluxes),
        (lambda: st.ground_state("2x2"), lambda state: state.apply(st.Operator.z([1])).vector),
        (lambda: st.spectrum("2x2"), lambda spectrum: spectrum.state(1).vector),
        (lambda: st.anyons("2x2"), lambda anyons: anyons.ground_state("s+").vector),
        (lambda: st.plan(st.trace_network("3x3")), lambda plan: plan.contract()),
        (lambda: st.linear_operator(st.Operator.x([0]), 1), lambda matrix: matrix @ [1, 2]),
    ],
)
def test_working_objects_come_back_working(make, use):
    assert_works_the_same_after_use(make(), use)


@pytest.mark.parametrize("name", ["algebra", "statevector", "tensor"])
def test_engines_come_back_working(name):
    assert_works_the_same_after_use(st.make_engine("2x2", name), lambda engine: engine.dimension())


@pytest.mark.parametrize(
    "kind", [st.MatchingDecoder, st.HeraldedDecoder, st.TensorDecoder, st.OptimalDecoder]
)
def test_decoders_come_back_working(kind):
    def decode_two_fluxes(decoder):
        return decoder.decode([[0] * 8], [[1, 1, 0, 0]])

    assert_works_the_same_after_use(kind("2x2", NOISE), decode_two_fluxes)


def test_a_refused_shot_keeps_the_earlier_ones():
    with pytest.raises(st.TooEntangledError) as caught:
        st.Sampler("6x6", budget=st.Budget(memory=512)).sample(NOISE, 1000, seed=7)
    assert len(round_trip(caught.value).samples) == len(caught.value.samples)
