"""Running our circuits in Qiskit, which reads the exported OpenQASM and shares no code with us."""

import numpy as np
from qiskit import QuantumCircuit, qasm2
from qiskit_aer import AerSimulator


def in_qiskit(circuit):
    """One of our circuits, as Qiskit reads it."""
    return qasm2.loads(circuit.to_qasm())


def final_vector(circuit, start=None):
    """The state that Aer ends in, with qubit 0 as the most significant bit."""
    whole = QuantumCircuit(circuit.n_qubits)
    if start is not None:
        whole.set_statevector(start)
    whole.compose(in_qiskit(circuit), qubits=whole.qubits[::-1], inplace=True)
    whole.save_statevector()
    return np.asarray(AerSimulator().run(whole).result().get_statevector())


def with_ancilla_zero(vector):
    """The amplitudes of a vector in which the last qubit is 0."""
    return vector[::2]


def counts_of(qiskit_circuit, shots):
    """How often Aer gives each string of results, written with the first result first."""
    counts = AerSimulator(seed_simulator=1).run(qiskit_circuit, shots=shots).result().get_counts()
    return {bits[::-1]: count for bits, count in counts.items()}
