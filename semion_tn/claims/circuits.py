"""Beyond the paper: the circuits are the operators."""

import numpy as np

from semion_tn.circuits.adaptive import adaptive_steps, when_set
from semion_tn.circuits.circuit import from_steps
from semion_tn.circuits.synthesis import is_controlled, operator_steps, stabilizer_steps
from semion_tn.claims.claim import Finding, Unsuited, exhaustive, local_claim, tally
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger

_MOST_CORNERS = 8  # each one doubles the patterns, and multiplies the configurations by 4


@local_claim(
    "circuits",
    "beyond the paper; gates",
    *("4x4 algebra", "genus2 algebra"),
    title="The circuits equal their operators",
    scope=exhaustive("every stabilizer and one-edge string of the lattice, on all configurations"),
)
def circuits(engine: Engine) -> Finding:
    """The gates that measure Q_v or B_p apply just that operator, controlled by their ancilla. The
    gates of a one-edge string are that string."""
    code, n_edges = engine.code, engine.code.lattice.n_edges
    agree = [
        is_controlled(stabilizer_steps(code, index, n_edges), n_edges, stabilizer)
        for index, stabilizer in enumerate(code.stabilizers)
    ]
    for string in map(code.edge_string, range(n_edges)):
        agree.append(from_steps("", n_edges, *operator_steps(string)).operator() == string)
    return tally("circuits", agree)


@local_claim(
    "adaptive-circuit",
    "beyond the paper; gates",
    *("3x3 algebra", "2x2 statevector"),
    title="Given its Q_v, B_p takes 12 two-qubit gates",
    scope=exhaustive(
        "the first plaquette of each kind, every pattern of results, and all configurations with "
        "those charges. The algebra multiplies the gates, and the engine compares them with B_p"
    ),
)
def adaptive_circuit(engine: Engine) -> Finding:
    """For each pattern of results of the Q_v at a plaquette's corners, the adaptive gates are the
    controlled B_p on the states with those charges. At most one acts on each ring edge and leg."""
    code, lattice, agree = engine.code, engine.code.lattice, []
    kinds = {
        tuple(lattice.vertex_plaquettes[v].index(p) for v in lattice.corners[p]): p
        for p in reversed(lattice.measured)
    }
    for p in kinds.values():
        corners, qubits = lattice.corners[p], sorted({*lattice.rings[p], *lattice.legs[p]})
        if len(corners) > _MOST_CORNERS:
            raise Unsuited(f"plaquette {p} has more than {_MOST_CORNERS} corners")
        ancilla, sources = lattice.n_edges, {v: lattice.n_edges + 1 + v for v in corners}
        steps = adaptive_steps(code, p, ancilla, sources)
        bits = dict(zip(qubits, np.indices((2,) * len(qubits)), strict=True))
        charges = np.stack([sum(bits[e] for e in lattice.vertex_edges[v]) % 2 for v in corners], -1)
        for results in np.ndindex((2,) * len(corners)):
            gates = when_set(steps, ancilla, dict(zip(sources.values(), results, strict=True)))
            if gates is None or gates.flips != code.plaquette_operators[p].flips:
                agree.append(False)
                continue
            ratio = engine.phases([Dagger(-code.plaquette_operators[p]), gates], qubits)
            is_right = np.allclose(ratio[(charges == results).all(axis=-1)], 1, rtol=0, atol=1e-12)
            agree.append(is_right and len(steps) <= 2 * len(corners))
    return tally("patterns of results", agree)
