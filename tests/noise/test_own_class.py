"""A user's own subclass of `NoiseModel`, which checks none of its numbers."""

from dataclasses import dataclass

import pytest

import semion_tn as st
from semion_tn.noise.base import NoiseModel
from semion_tn.noise.sites import on_qubits


@dataclass(frozen=True)
class Careless(NoiseModel):
    p: float
    q: float | None = None

    name = "careless"
    px = 0.0
    py = 0.0

    @property
    def pz(self):
        return self.p

    def fault_sites(self, code, rounds):
        return on_qubits(code, rounds, px=0.0, py=0.0, pz=self.p, q=self.measurement_error)


@pytest.mark.parametrize("q", [-0.1, 1.5, float("nan")])
def test_a_measurement_error_that_is_no_probability_is_refused(q, tmp_path):
    with pytest.raises(st.InputError, match="q is"):
        st.Experiment("3x3", Careless(0.01, q), rounds=2)
    with pytest.raises(st.InputError, match="q is"):
        st.collect("3x3", Careless(0.01), "matching", rounds=2, q=q, shots=9, out=tmp_path / "a")
