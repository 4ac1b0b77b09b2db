"""A user's numbers are used as they are, or refused. None is cast in silence."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import semion_tn as st
from tests.support import code_on, gauged

NOISE = st.Noise.named("independent", 0.05)
X = st.Operator.x([0])
GAUGES = {
    "a half": 0.5 * (np.arange(8) == 3),
    "a third": np.arange(8) % 3 / 3,
    "fractions": np.array([Fraction(k * k, 7) for k in range(8)]),
    "random": np.random.default_rng(0).normal(size=8),
}


@pytest.mark.parametrize("gauge", GAUGES)
def test_a_change_of_gauge_keeps_the_physics(gauge):
    model = gauged(GAUGES[gauge])
    assert model("2x2").plaquette_operators[0] != code_on("2x2").plaquette_operators[0]

    local_claims = ["stabilizer-relations", "theorem-1-proof", "canonical-strings"]
    assert st.verify(*local_claims, lattice=model("4x4")).ok

    ground_state_claims = ["degeneracy", "s-matrix", "topological-spins"]
    for engine in ("algebra", "statevector", "tensor"):
        results = st.verify(ground_state_claims, lattice=model("2x2"), engine=engine).results
        assert [result.status for result in results] == ["pass"] * 3


def test_a_gauge_that_is_wrong_by_a_billionth_fails():
    class Nearly(gauged(GAUGES["random"])):
        def corner_phase(self, *corner):
            exponent = super().corner_phase(*corner)
            return exponent + 1e-9 if corner == (1, 0, 0, 2) else exponent

    assert not st.verify("stabilizer-relations", lattice=Nearly("3x3")).ok


def test_in_another_gauge_fluxes_have_real_probabilities():
    code = gauged(GAUGES["random"])("3x2")
    exact = st.flux(code, x=[4], engine="statevector").outcomes
    assert all(isinstance(p, float) for p in exact.values())
    for engine in ("algebra", "tensor"):
        assert st.flux(code, x=[4], engine=engine).outcomes == pytest.approx(exact)

    fluxes = st.Sampler(code).measure(x=[4], shots=20_000, seed=0).fluxes
    has_no_flux = ~fluxes.any(axis=1)
    assert has_no_flux.mean() == pytest.approx(exact[()], abs=0.01)


@pytest.mark.parametrize("value", [1j, None, "1", float("nan")])
def test_an_exponent_that_is_no_real_number_is_named(value):
    class Odd(st.SemionCode):
        def corner_phase(self, *corner):
            return value

    (result,) = st.verify("stabilizer-relations", lattice=Odd("2x2")).results
    assert result.status == "fail"
    assert "corner_phase(0, 0, 0, 0) is" in result.reason


@pytest.mark.parametrize(
    "call",
    [
        lambda: X**0.5,
        lambda: X.act([0.5]),
        lambda: X.table([0, 0]),
        lambda: X.table([0.5]),
        lambda: st.Operator(angles={(0,): ["0", "1"]}),
        lambda: st.State(1).rotate(X, np.complex128(1j)),
        lambda: st.State(1).measure(X, seed=0.5),
        lambda: st.State.from_vector(["1", "0"]),
        lambda: st.mpo(X, [0, 1.5]),
        lambda: st.ground_state("2x2", 1.5),
        lambda: code_on("2x2").edge_string(True),
        lambda: st.Noise("0.1", 0, 0),
        lambda: st.Noise.named("bit-flip", np.complex128(0.1j)),
        lambda: st.Sampler("2x2").sample(NOISE, 10, seed=1.5),
        lambda: st.MatchingDecoder("2x2", NOISE).decode([[0] * 8], [[0.5] * 4]),
        lambda: st.MatchingDecoder("2x2", NOISE).decode([[0] * 8, [0]], [[0] * 4] * 2),
        lambda: st.recovery_edges("2x2", [0] * 8, [0] * 4, [[0] * 4, [1] * 4]),
        lambda: st.plan(st.Network(((("a",), np.ones(4)),))),
        lambda: st.plan(st.Network(((("a",), np.ones(2)),), ("b",))),
    ],
)
def test_what_would_be_cast_is_refused(call):
    with pytest.raises(st.InputError):
        call()


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(("dtype", "entry"), [("?", 1), ("i1", 100), ("f2", 300), (">f8", 3)])
def test_networks_are_contracted_in_double_precision(dtype, entry, reduce):
    array = np.array([[entry, entry], [entry, 0]], dtype)
    network = st.Network(((("a", "b"), array), (("b", "a"), array), (("c", "c"), array)))
    assert st.plan(network, reduce=reduce).contract() == 3 * entry**3


def test_the_bound_reads_arrays_of_any_type():
    samples = st.Sampler("3x3").sample(NOISE, 20, seed=0)
    wide = replace(samples, fluxes=samples.fluxes.astype(int), x=samples.x.astype(float))
    expected = st.bound_probabilities("3x3", NOISE, samples)
    assert np.array_equal(st.bound_probabilities("3x3", NOISE, wide), expected)


def test_single_precision_input_does_not_lower_the_precision():
    phase = st.Operator(angles={(0,): [0, 1]})
    result = st.linear_operator(phase, 1) @ np.ones(2, np.complex64)
    assert result[1] == pytest.approx(np.exp(1j), abs=1e-15)
    assert type(st.Noise(np.float32(0.25), 0, 0).p_eff) is float
