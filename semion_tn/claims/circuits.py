"""Beyond the paper: the circuits are the operators."""

from semion_tn.circuits.circuit import from_steps
from semion_tn.circuits.synthesis import is_controlled, operator_steps, stabilizer_steps
from semion_tn.claims.claim import Finding, exhaustive, local_claim, tally
from semion_tn.engines.base import Engine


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
