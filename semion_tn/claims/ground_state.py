"""The ground state's amplitudes, and its entanglement."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, compress

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import set_bits
from semion_tn.claims.claim import (
    Finding,
    Unsuited,
    budget_of,
    claim,
    close,
    exhaustive,
    require_hexagonal_torus,
    sampled,
)
from semion_tn.code.semion import SemionCode
from semion_tn.code.superposition import coefficients_of
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.lattice.cells import free_plaquettes, odd_ones
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.support.text import number

_MOST_LOOPS = 13


def vacuum_amplitudes(engine: Engine) -> dict[frozenset[int], complex]:
    """The nonzero amplitudes of Eq. (8), by their occupied edges."""
    from semion_tn.statevector.state import ground_state, support

    if engine.name == "tensor":
        return _contracted_amplitudes(engine)
    state, last = ground_state(engine.code), engine.code.lattice.n_edges - 1
    return {frozenset(last - bit for bit in set_bits(i)): state.vector[i] for i in support(state)}


def _contracted_amplitudes(engine: Engine) -> dict[frozenset[int], complex]:
    """Only closed loops are listed. The network is 0 on anything else."""
    from semion_tn.tensor.planning import contract
    from semion_tn.tensor.states import loops_network

    code, lattice = engine.code, engine.code.lattice
    loops = [*(lattice.rings[p] for p in free_plaquettes(lattice)), *lattice.cycles]
    if len(loops) > _MOST_LOOPS:
        raise Unsuited(f"it lists up to 2^{_MOST_LOOPS} amplitudes: use 12 hexagons or fewer")
    values = contract(
        loops_network(code, coefficients_of(code, 0), loops), budget=budget_of(engine)
    )
    return {
        frozenset(odd_ones(e for loop in compress(loops, bits) for e in loop)): values[tuple(bits)]
        for bits in np.argwhere(np.abs(values) > TOLERANCE).tolist()
    }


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
    size = 2 ** (-len(free_plaquettes(lattice)) / 2)
    signed = [
        not lattice.boundary(edges)
        and close(amplitude, size * (-1) ** len(disjoint_paths(lattice, edges)))
        for edges, amplitude in vacuum_amplitudes(engine).items()
    ]
    count = 2 ** len(free_plaquettes(lattice))  # one for each sum of rings
    return Finding(f"{count} of {count} amplitudes", f"{sum(signed)} of {len(signed)} amplitudes")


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
    require_hexagonal_torus(engine, 4)
    lattice = engine.code.lattice
    entropy_of = (
        _contracted_entropy(engine) if engine.name == "tensor" else _listed_entropy(engine.code)
    )
    rings = [set(lattice.rings[p]) for p in lattice.vertex_plaquettes[0]]
    regions = [rings[k] - rings[k - 1] for k in range(3)]
    entropy = sum(
        (-1) ** count * entropy_of(set().union(*chosen))
        for count in (1, 2, 3)
        for chosen in combinations(regions, count)
    )
    return Finding("1 × ln 2", f"{number(entropy / np.log(2))} × ln 2")


def _contracted_entropy(engine: Engine) -> Callable[[set[int]], float]:
    from semion_tn.tensor.observables import entanglement_entropy

    return partial(entanglement_entropy, engine.code, budget=budget_of(engine))


def _listed_entropy(code: SemionCode) -> Callable[[set[int]], float]:
    if code.lattice.n_plaquettes > 20:
        raise Unsuited(
            "the algebra lists the ground state for up to 20 plaquettes: use the tensor engine"
        )
    vacuum = _expanded_vacuum(code)
    return lambda region: _entropy(*vacuum, sum(1 << e for e in region))


def _expanded_vacuum(code: SemionCode) -> tuple[NDArray[np.int64], NDArray[np.complex128]]:
    """∏(1 − B_p)|0⟩, normalised, as configurations (bit e is edge e) and their amplitudes."""
    configurations, amplitudes = np.zeros(1, np.int64), np.ones(1, complex)
    for plaquette in code.plaquette_operators:
        moved = -amplitudes
        for qubits, table in plaquette.factors():
            moved = moved * table[tuple(configurations >> q & 1 for q in qubits)]
        flipped = configurations ^ sum(1 << e for e in plaquette.flips)
        terms = np.concatenate([amplitudes, moved])
        configurations, place = np.unique([configurations, flipped], return_inverse=True)
        amplitudes = np.zeros(len(configurations), complex)
        np.add.at(amplitudes, place.ravel(), terms)
    return configurations, np.asarray(amplitudes / (np.linalg.norm(amplitudes) or 1))


def _entropy(
    configurations: NDArray[np.int64], amplitudes: NDArray[np.complex128], region: int
) -> float:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    rows, columns = (
        np.unique(configurations & m, return_inverse=True)[1] for m in (region, ~region)
    )
    state = csr_array((np.real_if_close(amplitudes), (rows, columns)))
    density = state @ state.conj().T
    count, block_of = connected_components(abs(density), directed=False)
    dense, blocks = density.toarray(), (np.flatnonzero(block_of == k) for k in range(count))
    weights = np.concatenate([np.linalg.eigvalsh(dense[np.ix_(own, own)]) for own in blocks])
    weights = weights[weights > 1e-12]
    return float(-(weights * np.log(weights)).sum())
