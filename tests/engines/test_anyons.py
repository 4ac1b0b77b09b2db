import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from tests.support import code_on, gauged

S = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]) / 2


@pytest.mark.parametrize(
    ("lattice", "engine"),
    [("3x2", "statevector"), ("5x4", "tensor"), ("2x3", "algebra"), ("genus1", "algebra")],
)
def test_every_engine_gives_the_same_data(lattice, engine):
    found = st.anyons(lattice, engine=engine)
    assert (found.engine, found.labels) == (engine, ("1", "s+", "s-", "s+s-"))
    assert np.allclose(found.s_matrix, S) and np.allclose(found.t_matrix, np.diag([1, -1j, 1j, 1]))
    assert np.array_equal(found.fusion, np.eye(4)[np.arange(4)[:, None] ^ np.arange(4)])
    assert np.allclose(found.coefficients("1"), np.array([1, -1, 0, 0]) / 2**0.5)


def test_the_toric_code_has_other_anyons():
    found = st.anyons(st.ToricCode("3x3"))
    assert np.allclose(found.t_matrix.diagonal(), [1, 1, -1, 1])
    assert np.allclose(found.coefficients("1"), np.array([1, 1, 0, 0]) / 2**0.5)
    assert found.labels == ("1", "e", "f", "m") and "s+" not in f"{found}{found!r}"
    assert np.array_equal(found.coefficients("f"), found.coefficients("s-"))


@settings(max_examples=12)
@given(strategies.integers(0, 10**6), strategies.sampled_from(["2x2", "3x2", "2x3", "genus1"]))
def test_a_gauge_leaves_each_anyon_its_name(seed, name):
    exponents = np.random.default_rng(seed).uniform(-4, 4, 8)
    lattice = st.load_lattice(name)
    tables = dict.fromkeys(lattice.vertex_edges, np.pi / 2 * exponents.reshape(2, 2, 2))
    gauge = st.Operator(angles=tables)
    phases = [gauge.act(lattice.class_representative(a))[0] / gauge.act()[0] for a in range(4)]
    found, plain = st.anyons(gauged(exponents)(lattice)), st.anyons(code_on(name))
    for label in plain.labels:
        assert np.allclose(found.coefficients(label), phases * plain.coefficients(label))


def test_a_constant_at_each_corner_is_no_gauge():
    class Toric(st.SemionCode):
        def corner_phase(self, a, b, leg, mark):
            return 1 / 3

    assert np.allclose(st.anyons(Toric("3x2")).coefficients("1") * 2**0.5, [1, 1, 0, 0])


def test_the_loops_along_h_measure_each_states_anyon():
    code = code_on("3x2")
    found = st.anyons(code)
    loops = [code.logical("H", chirality=c) for c in (1, -1)]
    means = np.array([[found.ground_state(a).expectation(w) for w in loops] for a in found.labels])
    assert np.allclose(means / means[0], 2 * S[:, 1:3])
    as_peps = st.contract(found.peps("s-"), [f"k{e}" for e in range(18)])
    assert np.allclose(as_peps.ravel(), found.ground_state("s-").vector)


@pytest.mark.parametrize(
    ("lattice", "logical"),
    [("2x2", 1), ("3x4", 1), ("5x2", -1), ("6x6", 1), ("7x7", 1), ("8x8", -1), ("9x9", -1)],
)
def test_the_loops_signs_do_not_depend_on_the_size_as_logicals_do(lattice, logical):
    found, engine = st.anyons(code_on(lattice)), st.make_engine(code_on(lattice))
    states = np.array([found.coefficients(b) for b in found.labels])

    def between_anyons(operator):
        return states.conj() @ engine.matrix(operator) @ states.T

    assert between_anyons(code_on(lattice).logical("H"))[0, 0] == pytest.approx(logical)
    for a, label in enumerate(found.labels):
        assert np.allclose(between_anyons(found.loop(label, "H")), np.diag(S[a] / S[0]))
        assert np.allclose(between_anyons(found.loop(label, "V")), found.fusion[a])


def test_loops_round_any_handle():
    found, engine = st.anyons("genus2"), st.make_engine("genus2")
    h, v = (engine.matrix(found.loop("s+", d, handle=1)) for d in "HV")
    first = engine.matrix(found.loop("s+", "V"))
    assert np.allclose(h @ v, -v @ h) and np.allclose(h @ first, first @ h)


def test_they_have_the_least_entropy_across_a_cut_along_h():
    found, band = st.anyons("6x6"), range(54)
    least = [st.entanglement_entropy("6x6", band, found.coefficients(a)) for a in found.labels]
    assert np.allclose(least, least[0])
    assert st.entanglement_entropy("6x6", band, 0) == pytest.approx(least[0] + np.log(2))
    mixed = sum(map(found.coefficients, found.labels))
    assert st.entanglement_entropy("6x6", band, mixed) == pytest.approx(least[0] + np.log(4))


@pytest.mark.parametrize(
    ("model", "diagonal"),
    [(st.SemionCode, "1/2, -i/2, i/2, 1/2"), (st.ToricCode, "1/2, 1/2, -1/2, 1/2")],
)
def test_the_turn_on_2x2(model, diagonal):
    (result,) = st.verify("modular-turn", lattice=model("2x2"), engine="statevector").results
    assert result.computed.startswith(f"anticlockwise {diagonal};")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.anyons("sphere"), "no handle"),
        (lambda: st.anyons("genus2").peps("1"), "only on a torus"),
        (lambda: st.anyons("2x2").coefficients("s"), "unknown anyon"),
        (lambda: st.anyons("2x2").loop("s", "H"), "unknown anyon"),
        (lambda: st.anyons("2x2").loop("1", "X"), "use 'H' or 'V'"),
        (lambda: st.anyons("2x2").loop("1", "H", handle=1), "no handle 1"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
