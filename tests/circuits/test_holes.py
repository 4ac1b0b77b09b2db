"""The circuits on lattices with holes, in Qiskit."""

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import semion_tn as st

CUBE = st.surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")


def loaded(circuit):
    return qasm2.loads(circuit.to_qasm()).remove_final_measurements(inplace=False)


@pytest.mark.parametrize(
    ("lattice", "a"), [("cylinder3x1", 1), (CUBE.with_holes([0, 1, 3]), 2)], ids=["ring", "cube"]
)
def test_a_ground_state_is_prepared(lattice, a):
    vector = Statevector(loaded(st.ground_state_circuit(lattice, a)).reverse_bits()).data[::2]
    assert np.allclose(vector, st.ground_state(lattice, a).vector)


@pytest.mark.parametrize("model", [st.SemionCode, st.ToricCode])
def test_every_plaquette_can_be_measured_hole_or_not(model):
    code = model(CUBE.with_holes([0, 3]))
    for p, plaquette in enumerate(code.plaquette_operators):
        circuit = st.measurement_circuit(code, plaquette=p)
        assert (circuit.operator({12: 0}), circuit.operator({12: 1})) == (1, -plaquette)


@pytest.mark.parametrize(("model", "result"), [(st.SemionCode, 1), (st.ToricCode, 0)])
def test_braiding_on_a_cylinder(model, result):
    circuit = qasm2.loads(st.braiding_circuit(model("cylinder4x1")).to_qasm())
    assert AerSimulator().run(circuit, shots=20).result().get_counts() == {str(result): 20}
