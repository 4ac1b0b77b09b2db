"""Beyond the paper: the circuits are the operators.

Each claim multiplies the gates of a circuit back into one operator, and compares that with the
operator that the circuit is meant to apply. The qubits are numbered like this:

    0 … n_edges − 1       the edges
    n_edges               the ancilla that controls the stabilizer
    n_edges + 1 + v       in the adaptive circuit, the qubit that has measured Q_v
"""

import numpy as np
from numpy.typing import NDArray

from semion_tn.circuits.adaptive import adaptive_steps, when_set
from semion_tn.circuits.circuit import from_steps
from semion_tn.circuits.synthesis import is_controlled, operator_steps, stabilizer_steps
from semion_tn.claims.claim import Finding, Unsuited, local_claim, tally
from semion_tn.claims.scopes import exhaustive
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger
from semion_tn.lattice.graph import Lattice

_MOST_CORNERS = 8  # each one doubles the patterns, and multiplies the configurations by 4
_PHASE_TOLERANCE = 1e-12


@local_claim(
    "circuits",
    "beyond the paper; gates",
    "4x4 algebra",
    "genus2 algebra",
    title="The circuits equal their operators",
    scope=exhaustive("every stabilizer and one-edge string of the lattice, on all configurations"),
)
def circuits(engine: Engine) -> Finding:
    """The gates that measure Q_v or B_p apply just that operator, controlled by their ancilla. The
    gates of a one-edge string are that string."""
    code = engine.code
    n_edges = code.lattice.n_edges
    ancilla = n_edges
    agree = []
    for index, stabilizer in enumerate(code.stabilizers):
        steps = stabilizer_steps(code, index, ancilla)
        agree.append(is_controlled(steps, ancilla, stabilizer))
    for edge in range(n_edges):
        string = code.edge_string(edge)
        steps, global_phase = operator_steps(string)
        circuit = from_steps("", n_edges, steps, global_phase)
        agree.append(circuit.operator() == string)
    return tally("circuits", agree)


@local_claim(
    "adaptive-circuit",
    "beyond the paper; gates",
    "3x3 algebra",
    "2x2 statevector",
    title="Given its Q_v, B_p takes 12 two-qubit gates",
    scope=exhaustive(
        "the first plaquette of each kind, every pattern of results, and all configurations with "
        "those charges. The algebra multiplies the gates, and the engine compares them with B_p"
    ),
)
def adaptive_circuit(engine: Engine) -> Finding:
    """For each pattern of results of the Q_v at a plaquette's corners, the adaptive gates are the
    controlled B_p on the states with those charges. At most one acts on each ring edge and leg."""
    agree = []
    for p in _first_plaquette_of_each_kind(engine.code.lattice):
        agree += _adaptive_gates_agree(engine, p)
    return tally("patterns of results", agree)


def _first_plaquette_of_each_kind(lattice: Lattice) -> list[int]:
    """One measured plaquette for each way in which the marked edges lie round a ring."""
    first_of_kind = {}
    for p in reversed(lattice.measured):  # so that the first of a kind is stored last
        kind = tuple(lattice.vertex_plaquettes[vertex].index(p) for vertex in lattice.corners[p])
        first_of_kind[kind] = p
    return list(first_of_kind.values())


def _adaptive_gates_agree(engine: Engine, p: int) -> list[bool]:
    """For each pattern of results at the corners of plaquette p, whether its gates apply −B_p."""
    code = engine.code
    lattice = code.lattice
    corners = lattice.corners[p]
    if len(corners) > _MOST_CORNERS:
        raise Unsuited(f"plaquette {p} has more than {_MOST_CORNERS} corners")

    ancilla = lattice.n_edges
    result_qubits = {vertex: ancilla + 1 + vertex for vertex in corners}
    steps = adaptive_steps(code, p, ancilla, result_qubits)
    has_few_gates = len(steps) <= 2 * len(corners)  # one for each ring edge, and one for each leg

    stabilizer = -code.plaquette_operators[p]
    qubits = sorted({*lattice.rings[p], *lattice.legs[p]})
    charges = _charges_at(lattice, corners, qubits)
    agree = []
    for results in np.ndindex((2,) * len(corners)):
        bits_of_result_qubits = dict(zip(result_qubits.values(), results, strict=True))
        applied = when_set(steps, ancilla, bits_of_result_qubits)
        if applied is None or applied.flips != stabilizer.flips:
            agree.append(False)
            continue
        ratio = engine.phases([Dagger(stabilizer), applied], qubits)
        gives_these_results = (charges == results).all(axis=-1)
        is_right = np.allclose(ratio[gives_these_results], 1, rtol=0, atol=_PHASE_TOLERANCE)
        agree.append(is_right and has_few_gates)
    return agree


def _charges_at(
    lattice: Lattice, vertices: tuple[int, ...], qubits: list[int]
) -> NDArray[np.int64]:
    """The charge, 0 or 1, of some vertices in every configuration of the qubits round them.

    Returns:
        An array with an axis of length 2 for each qubit, and a last axis for the vertices.
    """
    bit_on_edge = dict(zip(qubits, np.indices((2,) * len(qubits)), strict=True))
    charges = []
    for vertex in vertices:
        n_occupied = sum(bit_on_edge[edge] for edge in lattice.vertex_edges[vertex])
        charges.append(n_occupied % 2)
    return np.stack(charges, axis=-1)
