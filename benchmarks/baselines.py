"""The plain ways to get the same results, which the package is measured against."""

from typing import Any

import cotengra
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

import semion_tn as st
from semion_tn.tensor.layers import HALF_MINUS_B, vertex_tensor


def _csr(operator: st.Operator, n: int) -> csr_array:
    """A matrix with one entry in each row, from index arithmetic on all 2^n states."""
    columns = np.arange(2**n, dtype=np.int32) ^ sum(1 << n - 1 - q for q in operator.flips)
    qubits = sorted(operator.qubits)
    local = np.zeros(2**n, np.int32)
    for q in qubits:
        local = local << 1 | columns >> n - 1 - q & 1
    entries = operator.table(qubits).ravel()[local]
    return csr_array((entries, columns, np.arange(2**n + 1, dtype=np.int32)))


def scipy_headline(code: st.SemionCode) -> dict[str, Any]:
    """The numbers of the four headline claims, from sparse matrices and dense vectors."""
    lattice, n = code.lattice, code.lattice.n_edges
    vertices = [_csr(q, n).diagonal().real.astype(np.int8) for q in code.vertex_operators]
    plaquettes = [_csr(b, n) for b in code.plaquette_operators]
    shell = np.flatnonzero(np.all([q == 1 for q in vertices], axis=0))
    projector = csr_array((np.ones(len(shell)), (shell, shell)), shape=(2**n, 2**n))
    for b in plaquettes:
        projector = (projector - b @ projector) / 2
    states = []
    for a in range(4):
        state = np.zeros(2**n, complex)
        state[sum(1 << n - 1 - e for e in lattice.class_representative(a))] = 1
        state = projector @ state
        states.append(state / np.linalg.norm(state))

    def between(images: list[NDArray[Any]]) -> NDArray[Any]:
        return np.array([[np.vdot(a, b) for b in images] for a in states])

    def patterns(state: NDArray[Any], near: tuple[int, ...]) -> list[float]:
        if not near:
            return [np.vdot(state, state).real]
        image = plaquettes[near[0]] @ state
        return patterns((state - image) / 2, near[1:]) + patterns((state + image) / 2, near[1:])

    means = [np.vdot(s, q * s) for s in states for q in vertices]
    means += [-np.vdot(s, b @ s) for s in states for b in plaquettes]
    table = []
    for edge in (1, 0, 2):
        error, near = _csr(st.Operator.x([edge]), n), lattice.plaquettes_near([edge])
        table.append(np.mean([patterns(error @ state, near) for state in states], axis=0))
    loops = []
    for direction in "HV":
        logicals = (_csr(code.logical(direction, chirality=c), n) for c in (1, -1))
        plus, minus = (between([logical @ state for state in states]) for logical in logicals)
        loops.append([np.eye(4), plus, minus, plus @ minus])
    s_matrix = [[np.trace(a.conj().T @ b.conj().T @ a @ b) / 8 for b in loops[1]] for a in loops[0]]
    return {
        "trace": projector.trace(),
        "gram": between(states),
        "means": means,
        "table": table,
        "s": s_matrix,
    }


def stock_contraction(network: st.Network, optimize: str) -> NDArray[Any]:
    """A network as it stands, searched and contracted by cotengra."""
    inputs, arrays = zip(*network.tensors, strict=True)
    value = cotengra.array_contract(
        arrays, inputs, network.outputs, optimize=optimize, cache_expression=False
    )
    return np.asarray(value * 2.0**network.exponent)


def naive_norm(code: st.SemionCode) -> st.Network:
    """⟨0|Π Π|0⟩, normalised, with a bit on each edge and bits h_p for the bra and the ket."""
    lattice, tensors = code.lattice, []
    for v, edges in enumerate(lattice.vertex_edges):
        ket = np.zeros((2,) * 6, complex)
        for a, b, c in np.ndindex(2, 2, 2):
            ket[a, b, c, b ^ c, a ^ c, a ^ b] = vertex_tensor(code, v, on_shell=True)[
                a, b, c, 0, 0, 0
            ]
        for side, array in (("ket", ket), ("bra", ket.conj())):
            bits = (f"{side}{p}" for p in lattice.vertex_plaquettes[v])
            tensors.append(((*bits, *(f"edge{e}" for e in edges)), array))
    weights = [
        ((f"{s}{p}",), HALF_MINUS_B) for s in ("ket", "bra") for p in range(lattice.n_plaquettes)
    ]
    return st.Network((*tensors, *weights), (), lattice.n_plaquettes - 1)


class NumpySampler:
    """The sampler's method, one shot at a time in NumPy: multiply in, measure, drop."""

    def __init__(self, code: st.SemionCode) -> None:
        self.lattice = lattice = code.lattice
        self.factors = []  # for each edge: Conn, conj F, its bits h_p and c_k, and y from those
        for e in range(lattice.n_edges):
            conn = lattice.path([e]).conn
            sums = [
                [
                    *lattice.edge_plaquettes[q],
                    *(-1 - k for k, c in enumerate(lattice.cycles) if q in c),
                ]
                for q in conn
            ]
            bits = sorted({bit for terms in sums for bit in terms})
            grid = np.indices((2,) * len(bits))
            y = [sum(grid[bits.index(bit)] for bit in terms) % 2 for terms in sums]
            self.factors.append((conn, code.edge_string(e).table(conn).conj(), bits, y))

    def shot(self, p: float, rng: np.random.Generator) -> set[int]:
        """The fluxes, and as negative numbers the logical Z bits, after independent noise."""
        lattice = self.lattice
        x, z = (np.flatnonzero(rng.random(lattice.n_edges) < p).tolist() for _ in range(2))
        pending = []
        for k, e in enumerate(x):
            conn, table, bits, y = self.factors[e]
            pending.append(
                (bits, table[tuple(b ^ (q in x[:k]) for q, b in zip(conn, y, strict=True))])
            )
        outcome = set(lattice.dual_boundary(z))
        outcome |= {
            -1 - k for k, cycle in enumerate(lattice.cycles) if len(cycle.intersection(z)) % 2
        }
        names: list[int] = []
        state: Any = np.ones(())
        left = {bit for bits, _ in pending for bit in bits}
        while left:
            bit = min(
                left, key=lambda b: len(set(names).union(*(f[0] for f in pending if b in f[0])))
            )
            for bits, phases in (factor for factor in pending if bit in factor[0]):
                wider = names + [b for b in bits if b not in names]
                axes = [wider.index(b) for b in bits]
                operands: list[Any] = [state, range(len(names)), phases, axes, range(len(wider))]
                state = np.einsum(*operands)
                names = wider
            pending = [factor for factor in pending if bit not in factor[0]]
            zero, one = np.moveaxis(state, names.index(bit), 0)
            plus, minus = (np.linalg.norm(branch) ** 2 for branch in (zero + one, zero - one))
            is_minus = rng.random() * (plus + minus) < minus
            state = (zero - one) / minus**0.5 if is_minus else (zero + one) / plus**0.5
            outcome ^= {bit} if is_minus else set()
            names.remove(bit)
            left.remove(bit)
        return outcome
