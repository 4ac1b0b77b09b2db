"""The anyons' modular data, their loops, and their minimum-entropy states."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from tests.support import code_on, gauged

S = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]) / 2


@cache
def anyons_on(lattice):
    return st.anyons(code_on(lattice))


@pytest.mark.parametrize(
    ("lattice", "engine"),
    [("3x2", "statevector"), ("5x4", "tensor"), ("2x3", "algebra"), ("genus1", "algebra")],
)
def test_every_engine_gives_the_same_modular_data(lattice, engine):
    anyons = st.anyons(lattice, engine=engine)
    fusion_is_xor = np.eye(4)[np.bitwise_xor.outer(range(4), range(4))]
    assert anyons.engine == engine
    assert anyons.labels == ("1", "s+", "s-", "s+s-")
    assert np.allclose(anyons.s_matrix, S)
    assert np.allclose(anyons.t_matrix, np.diag([1, -1j, 1j, 1]))
    assert np.array_equal(anyons.fusion, fusion_is_xor)
    assert np.allclose(anyons.coefficients("1"), np.array([1, -1, 0, 0]) / 2**0.5)


@pytest.fixture(scope="module")
def toric_anyons():
    return st.anyons(st.ToricCode("3x3"))


def test_the_toric_code_has_a_fermion_in_place_of_semions(toric_anyons):
    assert np.allclose(toric_anyons.t_matrix.diagonal(), [1, 1, -1, 1])


def test_the_toric_codes_vacuum_has_no_sign_for_a_loop(toric_anyons):
    assert np.allclose(toric_anyons.coefficients("1"), np.array([1, 1, 0, 0]) / 2**0.5)


def test_the_toric_codes_anyons_are_shown_by_their_usual_names(toric_anyons):
    assert toric_anyons.labels == ("1", "e", "f", "m")
    assert "s+" not in str(toric_anyons)
    assert "s+" not in repr(toric_anyons)


def test_the_toric_codes_anyons_can_also_be_named_by_their_strings(toric_anyons):
    assert np.array_equal(toric_anyons.coefficients("f"), toric_anyons.coefficients("s-"))


@settings(max_examples=12)
@given(strategies.integers(0, 10**6), strategies.sampled_from(["2x2", "3x2", "2x3", "genus1"]))
def test_a_gauge_leaves_each_anyon_its_name(seed, name):
    exponents = np.random.default_rng(seed).uniform(-4, 4, 8)
    lattice = st.load_lattice(name)
    tables = dict.fromkeys(lattice.vertex_edges, np.pi / 2 * exponents.reshape(2, 2, 2))
    gauge = st.Operator(angles=tables)
    phases = np.array([gauge.act(lattice.class_representative(a))[0] for a in range(4)])
    phase_when_empty, _ = gauge.act()

    in_gauge = st.anyons(gauged(exponents)(lattice))
    plain = anyons_on(name)
    for label in plain.labels:
        expected = phases / phase_when_empty * plain.coefficients(label)
        assert np.allclose(in_gauge.coefficients(label), expected)


def test_a_constant_at_each_corner_is_no_gauge():
    class Toric(st.SemionCode):
        def corner_phase(self, a, b, leg, mark):
            return 1 / 3

    assert np.allclose(st.anyons(Toric("3x2")).coefficients("1") * 2**0.5, [1, 1, 0, 0])


def test_the_loops_along_h_measure_each_states_anyon():
    anyons = anyons_on("3x2")
    loops = [code_on("3x2").logical("H", chirality=chirality) for chirality in (1, -1)]
    states = [anyons.ground_state(label) for label in anyons.labels]
    means = np.array([[state.expectation(loop) for loop in loops] for state in states])
    assert np.allclose(means / means[0], 2 * S[:, 1:3])


def test_an_anyons_peps_is_its_state_vector():
    anyons = anyons_on("3x2")
    contracted = st.contract(anyons.peps("s-"), [f"k{edge}" for edge in range(18)])
    assert np.allclose(contracted.ravel(), anyons.ground_state("s-").vector)


@pytest.mark.parametrize(
    ("lattice", "sign_of_logical"),
    [("2x2", 1), ("3x4", 1), ("5x2", -1), ("6x6", 1), ("7x7", 1), ("8x8", -1), ("9x9", -1)],
)
def test_the_loops_signs_do_not_depend_on_the_size_as_logicals_do(lattice, sign_of_logical):
    code = code_on(lattice)
    anyons = anyons_on(lattice)
    engine = st.make_engine(code)
    states = np.array([anyons.coefficients(label) for label in anyons.labels])

    def between_anyons(operator):
        return states.conj() @ engine.matrix(operator) @ states.T

    assert between_anyons(code.logical("H"))[0, 0] == pytest.approx(sign_of_logical)
    for a, label in enumerate(anyons.labels):
        assert np.allclose(between_anyons(anyons.loop(label, "H")), np.diag(S[a] / S[0]))
        assert np.allclose(between_anyons(anyons.loop(label, "V")), anyons.fusion[a])


def test_loops_anticommute_only_round_the_same_handle():
    anyons = anyons_on("genus2")
    engine = st.make_engine("genus2")
    h = engine.matrix(anyons.loop("s+", "H", handle=1))
    v = engine.matrix(anyons.loop("s+", "V", handle=1))
    v_of_other_handle = engine.matrix(anyons.loop("s+", "V", handle=0))
    assert np.allclose(h @ v, -v @ h)
    assert np.allclose(h @ v_of_other_handle, v_of_other_handle @ h)


def test_the_anyons_states_have_the_least_entropy_across_a_cut_along_h():
    def entropy_of_half(state):
        return st.entanglement_entropy("6x6", range(54), state)

    anyons = anyons_on("6x6")
    states = [anyons.coefficients(label) for label in anyons.labels]
    least, *others = map(entropy_of_half, states)
    assert np.allclose(others, least)
    assert entropy_of_half(0) == pytest.approx(least + np.log(2))  # class 0 holds two anyons
    assert entropy_of_half(sum(states)) == pytest.approx(least + np.log(4))


@pytest.mark.parametrize(
    ("model", "diagonal"),
    [(st.SemionCode, "1/2, -i/2, i/2, 1/2"), (st.ToricCode, "1/2, 1/2, -1/2, 1/2")],
)
def test_turning_the_2x2_torus_shows_the_spins(model, diagonal):
    (result,) = st.verify("modular-turn", lattice=model("2x2"), engine="statevector").results
    assert result.computed.startswith(f"anticlockwise {diagonal};")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.anyons("sphere"), "no handle"),
        (lambda: anyons_on("genus2").peps("1"), "only on a torus"),
        (lambda: anyons_on("2x2").coefficients("s"), "unknown anyon"),
        (lambda: anyons_on("2x2").loop("s", "H"), "unknown anyon"),
        (lambda: anyons_on("2x2").loop("1", "X"), "use 'H' or 'V'"),
        (lambda: anyons_on("2x2").loop("1", "H", handle=1), "no handle 1"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
