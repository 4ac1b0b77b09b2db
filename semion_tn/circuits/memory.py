"""A whole memory experiment, with its noise, detectors and observables."""

from semion_tn.circuits.circuit import Circuit, from_steps
from semion_tn.circuits.gates import TWO_QUBIT, Gate, Step, qubits_of
from semion_tn.circuits.schedule import IDLE_SHARE, Block, depth_of, one_round
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.errors import InputError, real_number
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds, count_of
from semion_tn.memory import require_memory

_BYTES_PER_EDGE = 6000  # in each round, with its text
MOST_NOISE = 0.5


def memory_circuit(code: CodeLike, rounds: Rounds, *, p: float = 0) -> Circuit:
    """`rounds` rounds that measure every stabilizer with circuit noise of strength p.

    That is two-qubit depolarizing p after each two-qubit gate, p on each reset and measurement, and
    depolarizing p/10 on each other qubit in each layer. Phase gates on one qubit are free.

    Without noise, 2g reference qubits first mix the homology classes, a round before and a round
    after are measured, and the σᶻ loops are read. Stabilizer i has the ancilla n_edges + i, and the
    references come last. Detectors come layer by layer: the vertices, then the plaquettes.

    Args:
        rounds: a number, or "L" for the torus's shorter side.
    """
    code, p = as_code(code), checked_strength(p)
    lattice, count = code.lattice, count_of(rounds, code.lattice)
    require_memory(
        _BYTES_PER_EDGE * lattice.n_edges * (count + 2), "this circuit", "use fewer rounds"
    )
    blocks = one_round(code)
    n_noisy = lattice.n_edges + len(blocks)
    references = range(n_noisy, n_noisy + 2 * lattice.genus)
    clean, noisy = _round(blocks, n_noisy, 0), _round(blocks, n_noisy, p)
    ancillas = [gate.qubits[0] for layer in clean for gate in layer if gate.name == "MX"]
    results = sorted(range(len(ancillas)), key=ancillas.__getitem__)  # by stabilizer
    layers = [*_mixing(lattice, references), *clean]
    for k in range(count + 1):
        *first, last = noisy if k < count else clean
        changes = (
            Gate("DETECTOR", (k * len(blocks) + r, (k + 1) * len(blocks) + r)) for r in results
        )
        layers += [*first, (*last, *changes)]
    layers += _reading(lattice, references, (count + 2) * len(blocks))
    title = f"a memory of {count} round{'s' * (count > 1)} on {code.name}, p = {p:g}"
    return Circuit(title, references.stop, tuple(layers))


def checked_strength(p: float) -> float:
    """A user's strength of circuit noise."""
    if not 0 <= (p := real_number("p", p)) <= MOST_NOISE:
        raise InputError(f"p is {p}: give circuit noise from 0 to {MOST_NOISE}, like 0.001")
    return p


def _round(blocks: list[Block], n_noisy: int, p: float) -> list[tuple[Gate, ...]]:
    steps: list[list[Step]] = [[] for _ in range(depth_of(blocks))]
    for block in blocks:
        for step, k in zip(block.steps, block.layers, strict=True):
            steps[k].append(step)
    return [
        _noisy(own, n_noisy, p) if p else tuple(g for step in own for g in step) for own in steps
    ]


def _noisy(steps: list[Step], n_noisy: int, p: float) -> tuple[Gate, ...]:
    gates = [
        gate._replace(value=p) if gate.name == "MX" else gate for step in steps for gate in step
    ]
    busy = {q for step in steps for q in qubits_of(step)}
    pairs = tuple(q for gate in gates if gate.name in TWO_QUBIT for q in gate.qubits)
    resets = tuple(gate.qubits[0] for gate in gates if gate.name == "RX")
    idle = tuple(q for q in range(n_noisy) if q not in busy)
    noise = (
        Gate("DEPOLARIZE2", pairs, p),
        Gate("Z_ERROR", resets, p),
        Gate("DEPOLARIZE1", idle, round(IDLE_SHARE * p, 17)),
    )
    return (*gates, *(channel for channel in noise if channel.qubits))


def _mixing(lattice: Lattice, references: range) -> tuple[tuple[Gate, ...], ...]:
    """Each reference, in the state +, adds one cycle of the lattice."""
    steps: list[Step] = [(Gate("H", (q,)),) for q in references]
    for q, cycle in zip(references, lattice.cycles, strict=True):
        steps += [(Gate("CX", (q, e)),) for e in sorted(cycle)]
    return from_steps("", 0, steps).layers


def _reading(lattice: Lattice, references: range, earlier: int) -> list[tuple[Gate, ...]]:
    """Each σᶻ loop, against the reference that set it."""
    read = [*sorted({e for loop in lattice.dual_cycles for e in loop}), *references]
    gates = [Gate("M", (q,)) for q in read]
    for k, (loop, reference) in enumerate(zip(lattice.dual_cycles, references, strict=True)):
        results = tuple(earlier + read.index(q) for q in (*sorted(loop), reference))
        gates.append(Gate("OBSERVABLE", results, k))
    return [tuple(gates)] if gates else []
