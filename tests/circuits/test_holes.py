"""The circuits on lattices with holes, against the algebra and in Qiskit."""

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import semion_tn as st
from tests.circuits.qiskit_tools import counts_of, in_qiskit, with_ancilla_zero

CUBE = st.surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")


@pytest.mark.parametrize(
    ("lattice", "homology_class"),
    [("cylinder3x1", 1), (CUBE.with_holes([0, 1, 3]), 2)],
    ids=["ring", "cube"],
)
def test_a_ground_state_is_prepared(lattice, homology_class):
    circuit = in_qiskit(st.ground_state_circuit(lattice, homology_class))
    vector = with_ancilla_zero(Statevector(circuit.reverse_bits()).data)
    assert np.allclose(vector, st.ground_state(lattice, homology_class).vector)


@pytest.mark.parametrize("model", [st.SemionCode, st.ToricCode])
def test_every_plaquette_can_be_measured_hole_or_not(model):
    code = model(CUBE.with_holes([0, 3]))
    ancilla = code.lattice.n_edges
    for p, plaquette in enumerate(code.plaquette_operators):
        circuit = st.measurement_circuit(code, plaquette=p)
        assert circuit.operator({ancilla: 0}) == 1
        assert circuit.operator({ancilla: 1}) == -plaquette


@pytest.mark.parametrize(("model", "result"), [(st.SemionCode, "1"), (st.ToricCode, "0")])
def test_braiding_on_a_cylinder_lattice_gives_minus_1_only_for_semions(model, result):
    circuit = in_qiskit(st.braiding_circuit(model("cylinder4x1")))
    assert counts_of(circuit, shots=20) == {result: 20}
