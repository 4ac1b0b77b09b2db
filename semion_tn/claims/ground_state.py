"""The ground state's amplitudes, and its entanglement.

Both claims are about ground state 0, the projected vacuum ∏(1 − B_p)|0⟩ of Eq. (8). It is a sum
over the configurations of closed loops that are sums of rings. Each engine reaches it in its own
way: the state vector holds it, the tensor engine contracts its network, and for the algebra it is
expanded here, one plaquette at a time.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from semion_tn.algebra.gf2 import set_bits
from semion_tn.algebra.operator import Operator
from semion_tn.claims.claim import Finding, Unsuited, budget_of, claim, close
from semion_tn.claims.requirements import require_hexagonal_torus
from semion_tn.claims.scopes import exhaustive, sampled
from semion_tn.code.semion import SemionCode
from semion_tn.code.superposition import coefficients_of
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.lattice.cells import free_plaquettes, odd_ones
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.support.arrays import Amplitudes, Ints
from semion_tn.support.text import number

_MOST_LOOPS = 13  # each doubles the number of amplitudes that a contraction gives
_MOST_PLAQUETTES = 20  # each doubles the number of configurations in the expanded vacuum
_SMALLEST_WEIGHT = 1e-12  # a smaller eigenvalue of a density matrix is a rounded 0


@claim(
    "loop-amplitudes",
    "Eqs. (8), (9)",
    "3x2 statevector",
    "sphere statevector",
    "3x2 tensor",
    title="Each loop gives the ground state a factor -1",
    scope=exhaustive("every amplitude of ground state 0; by tensor, those of closed loops"),
)
def loop_amplitudes(engine: Engine) -> Finding:
    """In the projected vacuum, a configuration of N loops has an amplitude ∝ (−1)^N."""
    lattice = engine.code.lattice
    n_free_plaquettes = len(free_plaquettes(lattice))
    n_configurations = 2**n_free_plaquettes  # one for each sum of rings
    modulus = 2 ** (-n_free_plaquettes / 2)

    amplitudes = vacuum_amplitudes(engine)
    n_right = 0
    for edges, amplitude in amplitudes.items():
        if lattice.boundary(edges):
            continue  # it has charges, and should not occur at all
        n_loops = len(disjoint_paths(lattice, edges))
        if close(amplitude, modulus * (-1) ** n_loops):
            n_right += 1
    return Finding(
        expected=f"{n_configurations} of {n_configurations} amplitudes",
        computed=f"{n_right} of {len(amplitudes)} amplitudes",
    )


def vacuum_amplitudes(engine: Engine) -> dict[frozenset[int], complex]:
    """The nonzero amplitudes of the projected vacuum, Eq. (8), by their occupied edges."""
    if engine.name == "tensor":
        return _amplitudes_by_contraction(engine)
    return _amplitudes_of_state_vector(engine.code)


def _amplitudes_of_state_vector(code: SemionCode) -> dict[frozenset[int], complex]:
    """The vacuum's nonzero amplitudes, read from its vector. Edge 0 is an index's highest bit."""
    from semion_tn.statevector.state import ground_state, support

    state = ground_state(code)
    last_edge = code.lattice.n_edges - 1
    amplitudes = {}
    for index in support(state):
        edges = frozenset(last_edge - bit for bit in set_bits(index))
        amplitudes[edges] = state.vector[index]
    return amplitudes


def _amplitudes_by_contraction(engine: Engine) -> dict[frozenset[int], complex]:
    """The vacuum's nonzero amplitudes, from a network with an open index for each basic loop.

    The sums of those loops are all closed configurations. The network is 0 on anything else.
    """
    from semion_tn.tensor.planning import contract
    from semion_tn.tensor.states import loops_network

    code = engine.code
    lattice = code.lattice
    rings = [lattice.rings[p] for p in free_plaquettes(lattice)]
    loops = [*rings, *lattice.cycles]
    if len(loops) > _MOST_LOOPS:
        raise Unsuited(f"it lists up to 2^{_MOST_LOOPS} amplitudes: use 12 hexagons or fewer")
    network = loops_network(code, coefficients_of(code, 0), loops)
    table = contract(network, budget=budget_of(engine))

    amplitudes = {}
    for bits in np.argwhere(np.abs(table) > TOLERANCE).tolist():
        edges: list[int] = []
        for loop, is_present in zip(loops, bits, strict=True):
            if is_present:
                edges += loop
        amplitudes[frozenset(odd_ones(edges))] = table[tuple(bits)]
    return amplitudes


@claim(
    "entanglement-entropy",
    "beyond the paper; Kitaev–Preskill regions",
    "4x4 algebra",
    "4x4 tensor",
    title="The topological entanglement entropy is ln 2",
    scope=sampled(
        "ground state 0, and three regions that make up the rings round one vertex. The algebra's "
        "run expands ∏(1 − B_p)|0⟩ from the operators' tables, and NumPy finds its Schmidt values"
    ),
)
def entanglement_entropy(engine: Engine) -> Finding:
    """The ground state's topological entanglement entropy is ln 2."""
    require_hexagonal_torus(engine, least=4)
    lattice = engine.code.lattice
    entropy_of = _entropy_function(engine)

    # The regions A, B and C are the rings of the three hexagons at vertex 0. An edge that two rings
    # share goes to just one of them.
    rings = [set(lattice.rings[p]) for p in lattice.vertex_plaquettes[0]]
    regions = [rings[k] - rings[k - 1] for k in range(3)]

    # γ = −(S_A + S_B + S_C) + (S_AB + S_AC + S_BC) − S_ABC, in which the boundary terms cancel.
    gamma = 0.0
    for n_regions in (1, 2, 3):
        for chosen in combinations(regions, n_regions):
            union = set().union(*chosen)
            gamma += (-1) ** n_regions * entropy_of(union)
    return Finding(expected="1 × ln 2", computed=f"{number(gamma / np.log(2))} × ln 2")


def _entropy_function(engine: Engine) -> Callable[[set[int]], float]:
    """A function that gives the vacuum's entropy on a set of edges, in the engine's own way."""
    if engine.name == "tensor":
        from semion_tn.tensor.observables import entanglement_entropy as entropy_by_contraction

        return partial(entropy_by_contraction, engine.code, budget=budget_of(engine))
    if engine.code.lattice.n_plaquettes > _MOST_PLAQUETTES:
        raise Unsuited(
            f"the algebra lists the ground state for up to {_MOST_PLAQUETTES} plaquettes: "
            "use the tensor engine"
        )
    return partial(_entropy, _expanded_vacuum(engine.code))


class _ListedState(NamedTuple):
    """A state as a list of its terms. Bit e of a configuration is the qubit on edge e."""

    configurations: Ints
    amplitudes: Amplitudes


def _expanded_vacuum(code: SemionCode) -> _ListedState:
    """∏(1 − B_p)|0⟩, normalised unless it is 0."""
    state = _ListedState(configurations=np.zeros(1, np.int64), amplitudes=np.ones(1, complex))
    for plaquette in code.plaquette_operators:
        state = _times_1_minus(plaquette, state)
    norm = np.linalg.norm(state.amplitudes)
    if norm == 0:
        return state
    return _ListedState(state.configurations, state.amplitudes / norm)


def _times_1_minus(plaquette: Operator, state: _ListedState) -> _ListedState:
    """(1 − B_p) applied to a state, with each configuration listed once."""
    # The terms of −B_p: the phase reads the bits before the flip.
    new_amplitudes = -state.amplitudes
    for qubits, table in plaquette.factors():
        bits = tuple((state.configurations >> qubit) & 1 for qubit in qubits)
        new_amplitudes = new_amplitudes * table[bits]
    ring = sum(1 << edge for edge in plaquette.flips)
    new_configurations = state.configurations ^ ring

    # Add them to the terms of 1.
    all_configurations = np.concatenate([state.configurations, new_configurations])
    all_amplitudes = np.concatenate([state.amplitudes, new_amplitudes])
    configurations, place_of_term = np.unique(all_configurations, return_inverse=True)
    amplitudes = np.zeros(len(configurations), complex)
    np.add.at(amplitudes, place_of_term, all_amplitudes)
    return _ListedState(configurations, amplitudes)


def _entropy(state: _ListedState, region: set[int]) -> float:
    """The von Neumann entropy of a state on a set of edges, in nats."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    # Write the state as a matrix, with the region's configurations as its rows.
    inside = sum(1 << edge for edge in region)
    _, rows = np.unique(state.configurations & inside, return_inverse=True)
    _, columns = np.unique(state.configurations & ~inside, return_inverse=True)
    matrix = csr_array((np.real_if_close(state.amplitudes), (rows, columns)))
    density = matrix @ matrix.conj().T

    # The density matrix falls into many small blocks, which are quick to diagonalise.
    n_blocks, block_of_row = connected_components(abs(density), directed=False)
    dense = density.toarray()
    eigenvalues = []
    for block in range(n_blocks):
        members = np.flatnonzero(block_of_row == block)
        eigenvalues.append(np.linalg.eigvalsh(dense[np.ix_(members, members)]))

    weights = np.concatenate(eigenvalues)
    weights = weights[weights > _SMALLEST_WEIGHT]
    return float(-(weights * np.log(weights)).sum())
