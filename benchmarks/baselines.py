"""The plain ways to get the same results, which the package is measured against."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import cotengra
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

import semion_tn as st
from semion_tn.tensor.layers import HALF_MINUS_B, vertex_tensor


class Headline(NamedTuple):
    """The numbers behind the four headline claims on a torus.

    Attributes:
        trace: that of the projector on the code space.
        gram: the overlaps of the four ground states.
        means: those of each Q_v and each −B_p in each ground state.
        table_1: for σˣ on an edge of each orientation, the probability of each pattern of fluxes.
        s_matrix: the modular S matrix, from the logical operators.
    """

    trace: complex
    gram: NDArray[Any]
    means: list[Any]
    table_1: list[NDArray[Any]]
    s_matrix: list[list[complex]]


def _index_of(qubits_at_1: Iterable[int], n_qubits: int) -> int:
    """The index of a configuration. Qubit 0 is the most significant bit."""
    return sum(1 << (n_qubits - 1 - qubit) for qubit in qubits_at_1)


def _csr(operator: st.Operator, n_qubits: int) -> csr_array:
    """A matrix with one entry in each row, from index arithmetic on all 2^n states."""
    size = 2**n_qubits
    columns = np.arange(size, dtype=np.int32) ^ _index_of(operator.flips, n_qubits)
    qubits = sorted(operator.qubits)
    index_in_table = np.zeros(size, np.int32)
    for qubit in qubits:
        index_in_table = (index_in_table << 1) | ((columns >> (n_qubits - 1 - qubit)) & 1)
    entries = operator.table(qubits).ravel()[index_in_table]
    return csr_array((entries, columns, np.arange(size + 1, dtype=np.int32)))


def _code_space_projector(vertex_signs: list[NDArray[Any]], plaquettes: list[csr_array]) -> Any:
    """The sparse projector on Q_v = +1 and B_p = −1."""
    size = len(vertex_signs[0])
    closed = np.flatnonzero(np.all([signs == 1 for signs in vertex_signs], axis=0))
    projector = csr_array((np.ones(len(closed)), (closed, closed)), shape=(size, size))
    for plaquette in plaquettes:
        projector = (projector - plaquette @ projector) / 2
    return projector


def _ground_state(lattice: st.Lattice, projector: Any, homology_class: int) -> NDArray[Any]:
    """One configuration of a class, projected and normalised."""
    state = np.zeros(2**lattice.n_edges, complex)
    state[_index_of(lattice.class_representative(homology_class), lattice.n_edges)] = 1
    state = projector @ state
    return state / np.linalg.norm(state)


def _overlaps(bras: list[NDArray[Any]], kets: list[NDArray[Any]]) -> NDArray[Any]:
    return np.array([[np.vdot(bra, ket) for ket in kets] for bra in bras])


def _flux_patterns(state: NDArray[Any], plaquettes: list[csr_array]) -> list[float]:
    """The probability of each pattern of results of these plaquettes, with no flux first."""
    if not plaquettes:
        return [np.vdot(state, state).real]
    first, *others = plaquettes
    image = first @ state
    without_flux = _flux_patterns((state - image) / 2, others)
    with_flux = _flux_patterns((state + image) / 2, others)
    return without_flux + with_flux


def _anyon_loops(
    code: st.SemionCode, states: list[NDArray[Any]], direction: str
) -> list[NDArray[Any]]:
    """The matrices on the ground states of the loops of 1, s+, s- and s+s- in one direction."""
    matrices = []
    for chirality in (1, -1):
        logical = _csr(code.logical(direction, chirality=chirality), code.lattice.n_edges)
        matrices.append(_overlaps(states, [logical @ state for state in states]))
    plus, minus = matrices
    return [np.eye(4), plus, minus, plus @ minus]


def scipy_headline(code: st.SemionCode) -> Headline:
    """The numbers of the four headline claims, from sparse matrices and dense vectors."""
    lattice = code.lattice
    n_qubits = lattice.n_edges
    vertex_signs = [
        _csr(vertex, n_qubits).diagonal().real.astype(np.int8) for vertex in code.vertex_operators
    ]
    plaquettes = [_csr(plaquette, n_qubits) for plaquette in code.plaquette_operators]
    projector = _code_space_projector(vertex_signs, plaquettes)
    states = [_ground_state(lattice, projector, homology_class) for homology_class in range(4)]

    means = [np.vdot(state, signs * state) for state in states for signs in vertex_signs]
    means += [-np.vdot(state, plaquette @ state) for state in states for plaquette in plaquettes]

    table_1 = []
    for edge in (1, 0, 2):
        error = _csr(st.Operator.x([edge]), n_qubits)
        near = [plaquettes[p] for p in lattice.plaquettes_near([edge])]
        table_1.append(np.mean([_flux_patterns(error @ state, near) for state in states], axis=0))

    horizontal = _anyon_loops(code, states, "H")
    vertical = _anyon_loops(code, states, "V")
    s_matrix = [
        [np.trace(a.conj().T @ b.conj().T @ a @ b) / 8 for b in vertical] for a in horizontal
    ]
    return Headline(projector.trace(), _overlaps(states, states), means, table_1, s_matrix)


def stock_contraction(network: st.Network, optimize: str) -> NDArray[Any]:
    """A network as it stands, searched and contracted by cotengra."""
    inputs, arrays = zip(*network.tensors, strict=True)
    value = cotengra.array_contract(
        arrays, inputs, network.outputs, optimize=optimize, cache_expression=False
    )
    return np.asarray(value * 2.0**network.exponent)


def naive_norm(code: st.SemionCode) -> st.Network:
    """⟨0|Π Π|0⟩, normalised, with a bit on each edge and bits h_p for the bra and the ket."""
    lattice = code.lattice
    tensors = []
    for vertex, edges in enumerate(lattice.vertex_edges):
        phases = vertex_tensor(code, vertex, on_shell=True)
        ket = np.zeros((2,) * 6, complex)
        for a, b, c in np.ndindex(2, 2, 2):
            # The edges start empty. Each ends as the sum of the bits h_p on its two sides.
            ket[a, b, c, b ^ c, a ^ c, a ^ b] = phases[a, b, c, 0, 0, 0]
        edge_indices = [f"edge{edge}" for edge in edges]
        for side, array in (("ket", ket), ("bra", ket.conj())):
            plaquette_indices = [f"{side}{p}" for p in lattice.vertex_plaquettes[vertex]]
            tensors.append(((*plaquette_indices, *edge_indices), array))
    for side in ("ket", "bra"):
        tensors += [((f"{side}{p}",), HALF_MINUS_B) for p in range(lattice.n_plaquettes)]
    return st.Network(tuple(tensors), outputs=(), exponent=lattice.n_plaquettes - 1)


class _EdgeString(NamedTuple):
    """The phase F of the string on one edge, as a function of the sampler's variables.

    Attributes:
        conn: the edges that F reads.
        conjugate: the table of conj F, with an axis for each of them.
        variables: those that the bits on these edges are sums of.
        edge_bits: for each of these edges, its bit, with an axis for each variable.
    """

    conn: tuple[int, ...]
    conjugate: NDArray[Any]
    variables: list[int]
    edge_bits: list[Any]


class _Factor(NamedTuple):
    """An array with one axis for each of some variables."""

    variables: list[int]
    array: Any


def _edge_string(code: st.SemionCode, edge: int) -> _EdgeString:
    """Tabulate the string on an edge, for `NumpySampler`."""
    lattice = code.lattice
    conn = lattice.path([edge]).conn
    sums = []
    for neighbour in conn:
        cycles = [-1 - k for k, cycle in enumerate(lattice.cycles) if neighbour in cycle]
        sums.append([*lattice.edge_plaquettes[neighbour], *cycles])
    variables = sorted({variable for terms in sums for variable in terms})
    values = dict(zip(variables, np.indices((2,) * len(variables)), strict=True))
    edge_bits = [sum(values[variable] for variable in terms) % 2 for terms in sums]
    return _EdgeString(conn, code.edge_string(edge).table(conn).conj(), variables, edge_bits)


class NumpySampler:
    """The sampler's method, one shot at a time in NumPy: multiply in, measure, drop.

    Variable p ≥ 0 is the bit h_p of a plaquette, and variable −1 − k is the bit of cycle k.
    """

    def __init__(self, code: st.SemionCode) -> None:
        self.lattice = code.lattice
        self.strings = [_edge_string(code, edge) for edge in range(code.lattice.n_edges)]

    def shot(self, p: float, rng: np.random.Generator) -> set[int]:
        """The fluxes, and as negative numbers the logical Z bits, after independent noise."""
        lattice = self.lattice
        x_errors = np.flatnonzero(rng.random(lattice.n_edges) < p).tolist()
        z_errors = np.flatnonzero(rng.random(lattice.n_edges) < p).tolist()
        outcome = set(lattice.dual_boundary(z_errors))
        for k, cycle in enumerate(lattice.cycles):
            if len(cycle.intersection(z_errors)) % 2:
                outcome.add(-1 - k)
        return outcome ^ _measured(self._factors(x_errors), rng)

    def _factors(self, x_errors: list[int]) -> list[_Factor]:
        """The phase that each σˣ leaves, which reads the edges after the earlier ones' flips."""
        factors = []
        for k, edge in enumerate(x_errors):
            conn, conjugate, variables, edge_bits = self.strings[edge]
            earlier = x_errors[:k]
            index = tuple(bits ^ (e in earlier) for e, bits in zip(conn, edge_bits, strict=True))
            factors.append(_Factor(variables, conjugate[index]))
        return factors


def _measured(pending: list[_Factor], rng: np.random.Generator) -> set[int]:
    """Measure each variable of a product of factors in the ± basis. Give those that came out −."""
    state = _Factor([], np.ones(()))
    unmeasured = {variable for factor in pending for variable in factor.variables}
    minuses = set()

    def width_to_measure(variable: int) -> int:
        needed = (factor.variables for factor in pending if variable in factor.variables)
        return len(set(state.variables).union(*needed))

    while unmeasured:
        variable = min(unmeasured, key=width_to_measure)
        for factor in pending:
            if variable in factor.variables:
                state = _multiplied(state, factor)
        pending = [factor for factor in pending if variable not in factor.variables]
        state, is_minus = _collapsed(state, variable, rng)
        if is_minus:
            minuses.add(variable)
        unmeasured.remove(variable)
    return minuses


def _multiplied(state: _Factor, factor: _Factor) -> _Factor:
    """The product, with any new variables as its last axes."""
    variables = state.variables + [v for v in factor.variables if v not in state.variables]
    state_axes = range(len(state.variables))
    factor_axes = [variables.index(variable) for variable in factor.variables]
    operands: list[Any] = [state.array, state_axes, factor.array, factor_axes]
    return _Factor(variables, np.einsum(*operands, range(len(variables))))


def _collapsed(state: _Factor, variable: int, rng: np.random.Generator) -> tuple[_Factor, bool]:
    """The state of the other variables after one is measured, and whether it came out −."""
    zero, one = np.moveaxis(state.array, state.variables.index(variable), 0)
    plus = np.linalg.norm(zero + one) ** 2
    minus = np.linalg.norm(zero - one) ** 2
    is_minus = bool(rng.random() * (plus + minus) < minus)
    after = (zero - one) / minus**0.5 if is_minus else (zero + one) / plus**0.5
    others = [other for other in state.variables if other != variable]
    return _Factor(others, after), is_minus
