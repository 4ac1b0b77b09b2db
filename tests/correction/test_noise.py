"""Users' own noise: its types and files, its exact sampling, and what decoders make of it."""

import json
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.sampling.measurement import _multiply_in_blocks
from tests.dense import agrees, exact_outcomes, rows_of
from tests.support import code_on


def test_a_changed_rate_is_no_longer_the_named_noise(tmp_path):
    named = st.Noise.named("depolarizing", 0.03)
    changed = replace(named, pz=0.08)
    assert changed == st.Noise(0.01, 0.01, 0.08)
    assert (changed.name, changed.p) == ("pauli 0.1:0.1:0.8", pytest.approx(0.1))
    assert replace(named, q=0.1).name == "depolarizing"
    rows = st.collect("2x2", [named, changed], "matching", shots=9, out=tmp_path / "a.csv")
    assert [row.metadata["p"] for row in rows] == [0.03, 0.1]


def test_circuit_noise_is_a_type_of_its_own():
    noise = st.Noise.named("circuit", 0.001)
    assert noise == st.CircuitNoise(0.001) == noise.with_q(0.001) and isinstance(noise, st.Noise)
    assert repr(noise).startswith("CircuitNoise(p=0.001") and replace(noise, p=0.002).p == 0.002
    assert (noise.is_circuit, noise.p_eff, noise.px) == (True, pytest.approx(0.001), 0.001 / 3)
    assert noise.with_q(0.004).measurement_error == 0.004


def failures(kind, code, noise, shots, **told):
    guess = kind(code, noise).decode(shots.vertices, shots.fluxes, **told)
    return (guess != shots.logical).any(axis=1).mean()


@settings(max_examples=8)
@given(strategies.integers(0, 10**6))
def test_each_qubit_and_result_has_its_own_rate(seed):
    x, y, z, erasure, wrong = np.random.default_rng(seed).integers(0, 4, (5, 12))
    noise = st.QubitNoise(0.1, x=x, y=y, z=z, erasure=erasure, measurement=wrong)
    shots = st.Sampler(st.ToricCode("2x2")).sample(noise, 4000, seed=seed, rounds=2)
    for hit, rates in ((shots.x > shots.z, x), (shots.x & shots.z, y), (shots.x < shots.z, z)):
        expected = 0.1 * rates * (1 - 0.1 * erasure) + 0.025 * erasure
        assert hit.mean(axis=(0, 1)) == pytest.approx(expected, abs=0.025)
    assert shots.erased.mean(axis=(0, 1)) == pytest.approx(0.1 * erasure, abs=0.025)
    last = np.hstack([shots.vertices[:, -1], shots.fluxes[:, -1]])
    assert last.mean(axis=0) == pytest.approx(0.1 * wrong, abs=0.035)


def test_equal_lists_are_the_plain_noise():
    plain, listed = st.Noise(0.01, 0.02, 0.04), st.QubitNoise(0.01, x=[1] * 27, y=2, z=[4] * 27)
    first, second = (st.Sampler("3x3").sample(own, 200, seed=1) for own in (plain, listed))
    assert (first.fluxes == second.fluxes).all() and second.erased is None
    assert pickle.loads(pickle.dumps(listed)) == listed


@pytest.mark.thorough
@pytest.mark.parametrize("lattice", ["2x2", "3x2", "cylinder3x2"])
@pytest.mark.parametrize("x", [[], [1, 7]])
def test_rotations_follow_the_state_vector(lattice, x):
    code = code_on(lattice)
    n = code.lattice.n_edges
    turns = np.resize([0.3, -0.1, 0.02, 0, 0.15], n)
    noise = st.QubitNoise(1, rotation=turns, x=np.isin(range(n), x).astype(float))
    angles = np.sign(turns) * np.arcsin(np.abs(turns) ** 0.5)
    rotation = st.Operator(angles={(e,): [-angle, angle] for e, angle in enumerate(angles)})
    exact = exact_outcomes(code, [code.pauli(x=x) @ rotation])
    assert agrees(rows_of(st.Sampler(code).sample(noise, 20_000, seed=1)), exact)
    twirled = replace(noise, rotation=0, z=np.abs(turns) * ~np.isin(range(n), x))
    assert not agrees(rows_of(st.Sampler(code).sample(twirled, 20_000, seed=1)), exact)


@pytest.mark.parametrize(("first", "second"), [(0b11, 0b110), (1 << 11 | 4, 1 << 8 | 1 << 7)])
def test_a_wide_state_gets_each_entrys_phase(first, second):
    state, phases, index = np.arange(4096) + 1j, np.exp(1j * np.arange(4)), np.arange(4096)
    y = np.bitwise_count(index & first) % 2 + 2 * (np.bitwise_count(index & second) % 2)
    expected = state * phases[y ^ 1]
    _multiply_in_blocks(state, phases, 1, first, second)
    assert np.allclose(state, expected)


def test_rotations_add_up_over_rounds():
    code, angle = code_on("2x2"), 0.3
    rotation = st.Operator(angles={(e,): [-angle, angle] for e in range(12)})
    noise = st.Noise.named("z-rotation", np.sin(angle) ** 2, q=0)
    shots = st.Sampler(code).sample(noise, 20_000, seed=1, rounds=2)
    assert agrees(rows_of(shots), exact_outcomes(code, [rotation] * 2))


@pytest.mark.slow
def test_the_known_odds_of_no_flux_after_a_rotation():
    shots = st.Sampler("4x4").sample(st.Noise.named("z-rotation", 0.05), 100_000, seed=1)
    assert (~shots.fluxes.any(axis=1)).mean() == pytest.approx(0.1069347292, abs=0.003)


@pytest.mark.thorough
@pytest.mark.parametrize("lattice", ["2x2", "3x2"])
def test_an_erased_qubit_is_replaced_by_a_random_one(lattice):
    code, lost = code_on(lattice), [0, 1, 8]
    noise = st.QubitNoise(1, erasure=np.isin(range(code.lattice.n_edges), lost).astype(float))
    exact = Counter()  # each qubit is read, and then set to a random bit: no Pauli twirl
    for before, after in np.ndindex(8, 8):
        matrix = np.outer(np.eye(8)[after], np.eye(8)[before]) / 8**0.5
        exact.update(exact_outcomes(code, [st.OperatorSum.from_matrix(matrix, lost)]))
    shots = st.Sampler(code).sample(noise, 20_000, seed=1)
    assert agrees(rows_of(shots), exact) and (shots.erased.nonzero()[1][:3] == lost).all()
    other = st.Sampler(code).sample(replace(noise, p=0.9), 20_000, seed=1)
    assert not agrees(rows_of(other), exact)


DECODERS = st.MatchingDecoder, st.HeraldedDecoder, st.TensorDecoder, st.OptimalDecoder


@pytest.mark.parametrize(
    ("kind", "rounds"), [*((k, None) for k in DECODERS), *((k, 2) for k in DECODERS[:2])]
)
def test_decoders_use_erasures(kind, rounds):
    code = code_on("3x2" if kind is st.OptimalDecoder else "4x4")
    noise = st.QubitNoise(
        0.1 / (rounds or 1), erasure=1, x=0.02, z=0.02, measurement=0.1 * bool(rounds)
    )
    shots = st.Sampler(code).sample(noise, 300, seed=1, rounds=rounds)
    with pytest.warns(UserWarning, match="not told which"):
        blind = failures(kind, code, noise, shots)
    assert failures(kind, code, noise, shots, erased=shots.erased) < 0.7 * blind


@pytest.mark.parametrize("kind", [*DECODERS, st.CorrelatedDecoder])
def test_decoders_use_each_qubits_rate(kind):
    code = code_on("3x2" if kind is st.OptimalDecoder else "4x4")
    bad = np.random.default_rng(0).random(code.lattice.n_edges) < 0.2
    noise = st.QubitNoise(0.002, x=1 + 20 * bad, z=1 + 120 * bad)
    shots, mean = st.Sampler(code).sample(noise, 500, seed=1), st.Noise(noise.px, 0, noise.pz)
    assert failures(kind, code, noise, shots) < 0.7 * failures(kind, code, mean, shots)


def test_class_probabilities_with_erasures_are_calibrated():
    code, noise = code_on("2x2"), st.QubitNoise(0.05, erasure=3, x=[0, 1, 2] * 4, z=1)
    shots = st.Sampler(code).sample(noise, 1500, seed=1)
    truth = shots.logical @ [1, 2, 4, 8]
    optimal = st.OptimalDecoder(code, noise).probabilities(
        shots.vertices, shots.fluxes, shots.erased
    )
    for odds in (optimal, st.bound_probabilities(code, noise, shots)):
        assert odds.max(axis=1).mean() == pytest.approx(
            (odds.argmax(axis=1) == truth).mean(), abs=0.03
        )


def test_the_odds_of_a_long_torus_do_not_underflow():
    code, noise = code_on("2x250"), st.Noise.named("depolarizing", 0.15)
    odds = st.bound_probabilities(code, noise, st.Sampler(code).sample(noise, 1, seed=1))
    assert (odds > 0).sum() <= 4  # the X class is told


def test_decoders_say_what_they_cannot_use(tmp_path):
    class AsReleased(st.MatchingDecoder):
        def predict(self, vertices, fluxes):
            return np.zeros((len(vertices), 4)) * self.noise.px * self.noise.joint[0, 0]

    noise, out = st.Noise.named("erasure", 0.1), tmp_path / "a.csv"
    for decoder, message in (("correlated", "cannot use the places"), (AsReleased, "erased=None")):
        with pytest.warns(UserWarning, match=message):
            assert st.collect("2x2", noise, decoder, shots=50, out=out)[0].shots == 50
    for decoder in ("tensor", "optimal", "bound"):
        with pytest.raises(st.InputError, match="after a rotation"):
            st.collect("2x2", st.Noise.named("z-rotation", 0.1), decoder, shots=5, out=out)
    with pytest.raises(st.InputError, match="cannot tell a decoder of erasures"):
        st.memory_circuit("2x2", 1, noise=noise)


def written(tmp_path, text, encoding="utf-8"):
    (file := tmp_path / "Noise.json").write_bytes(text.encode(encoding))
    return file


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_as_editors_save_it(tmp_path, encoding):
    file = written(tmp_path, '{\r\n\t"X": 1e-1,\r\n “z”:\u00a0[1, 3.0]\r\n}\r\n\x1a', encoding)
    assert st.Noise.named(file, 0.01) == st.QubitNoise(0.01, x=0.1, z=[1, 3])


def test_a_circuits_file(tmp_path):
    usual = written(tmp_path, '{"gate": 1, "reset": 1, "measurement": 1, "idle": 0.1}')
    assert st.Noise.named(usual, 0.001).metadata() == st.CircuitNoise(0.001).metadata()
    found = st.Noise.named(str(written(tmp_path, '{"gate": 2}')), 0.001)
    assert found == st.CircuitNoise(0.001, gate=2, reset=0, measurement=0, idle=0)
    shots = st.Sampler("4x4").sample(found, 100, seed=1, rounds=2)
    assert failures(st.HeraldedDecoder, "4x4", found, shots) < 0.3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"erasur": 1}', "did you mean 'erasure'"),
        ('{"z": [1, 2]}', "z has 2 numbers, and 2x2 has 12 qubits"),
        ('{"x": [1], "z": [1, 2]}', "x has 1 numbers"),
        ('{"x": 1, "measurement": [1, 2]}', "12 stabilizers"),
        ('{"z": [1, 20]}', "z times p is 2 at index 1"),
        ('{"x": 6, "z": 6}', r"x \+ y \+ z times p is 1.2"),
        ('{"gate": 20}', "gate times p is 2"),
        ('{"gate": [1, 2]}', "gate is"),
        ('{"z": [1, -1]}', r"z\[1\] is -1"),
        ('{"z": [1, [2]]}', r"z\[1\] is"),
        ('{"z": "1"}', "z is '1'"),
        ('{"z": NaN}', "z is nan"),
        ('{"z": true}', "z is True"),
        ('{"z": 1, "Z": 2}', "z is given twice"),
        ('{"z": 1, "gate": 2}', "gate describes a circuit"),
        ('{"z": 1,\n "x": 0,5}', "line 2, column 9"),
        ("[1, 2]", "holds no rates"),
    ],
)
def test_a_bad_file_is_one_line_that_names_the_place(tmp_path, text, message):
    with pytest.raises(st.InputError, match=f"Noise.json.*{message}"):
        st.Sampler("2x2").sample(st.Noise.named(written(tmp_path, text), 0.1), 1, rounds=1)


def test_two_noises_under_one_file_name_never_merge(tmp_path):
    out, lists = tmp_path / "a.csv", ([1, 3] * 6, [3, 1] * 6)
    for rates in lists:
        noise = st.Noise.named(written(tmp_path, json.dumps({"z": rates})), 0.05)
        (row,) = st.collect("2x2", noise, "matching", shots=100, out=out)
        assert st.QubitNoise(row.metadata["p"], **row.metadata["rates"]) == noise
    fits = st.threshold(out)
    assert len({fit.noise for fit in fits}) == 2 and [f.points[0].shots for f in fits] == [100] * 2


def test_a_threshold_is_in_the_files_own_p(tmp_path):
    for size in (4, 8):
        noises = [st.QubitNoise(p, z=[2] * 3 * size**2) for p in (0.027, 0.031, 0.035, 0.039)]
        st.collect(f"{size}x{size}", noises, "matching", shots=6000, out=tmp_path / "a.csv")
    (fit,) = st.threshold(tmp_path / "a.csv")
    assert fit.p_eff == pytest.approx(2 * fit.p) == pytest.approx(0.065, abs=0.005)
    assert fit.p_interval[0] < fit.p < fit.p_interval[1]


def test_the_toric_code_takes_any_number_of_erasures():
    code, noise = st.ToricCode("16x16"), st.Noise.named("erasure", 0.9)
    shots = st.Sampler(code, budget=st.Budget("1KiB")).sample(noise, 3, seed=1)
    for z, fluxes in zip(shots.z, shots.fluxes, strict=True):
        assert code.lattice.dual_boundary(z.nonzero()[0]) == tuple(fluxes.nonzero()[0])
