"""The ground state's amplitudes, and its entanglement."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import set_bits
from semion_tn.claims.claim import Finding, Unsuited, claim, close, require_hexagonal_torus, tally
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.text import number


def vacuum_amplitudes(code: SemionCode) -> dict[frozenset[int], complex]:
    """The nonzero entries of the state vector of Eq. (8), by their occupied edges."""
    from semion_tn.statevector.state import ground_state, support

    state, last = ground_state(code), code.lattice.n_edges - 1
    return {frozenset(last - bit for bit in set_bits(i)): state.vector[i] for i in support(state)}


@claim("loop-amplitudes", "Eqs. (8), (9)", "3x2 statevector", "sphere statevector")
def loop_amplitudes(engine: Engine) -> Finding:
    """In the projected vacuum, a configuration of N loops has an amplitude ∝ (−1)^N."""
    lattice = engine.code.lattice
    size = 2 ** ((1 - lattice.n_plaquettes) / 2)
    signed = [
        not lattice.boundary(edges)
        and close(amplitude, size * (-1) ** len(disjoint_paths(lattice, edges)))
        for edges, amplitude in vacuum_amplitudes(engine.code).items()
    ]
    return tally("amplitudes", signed)


@claim(
    "entanglement-entropy",
    "beyond the paper; Kitaev–Preskill regions",
    "4x4 algebra",
    scope="exact, for three regions that make up the rings round one vertex",
)
def entanglement_entropy(engine: Engine) -> Finding:
    """The ground state's topological entanglement entropy is ln 2."""
    require_hexagonal_torus(engine, 4)
    lattice = engine.code.lattice
    if lattice.n_plaquettes > 20:
        raise Unsuited("the ground state is listed for up to 20 plaquettes")
    configurations, amplitudes = _expanded_vacuum(engine.code)
    rings = [set(lattice.rings[p]) for p in lattice.vertex_plaquettes[0]]
    regions = [sum(1 << e for e in rings[k] - rings[k - 1]) for k in range(3)]
    entropy = sum(
        (-1) ** count * _entropy(configurations, amplitudes, sum(chosen))
        for count in (1, 2, 3)
        for chosen in combinations(regions, count)
    )
    return Finding("1 × ln 2", f"{number(entropy / np.log(2))} × ln 2")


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

    rows, columns = (
        np.unique(configurations & m, return_inverse=True)[1] for m in (region, ~region)
    )
    state = csr_array((np.real_if_close(amplitudes), (rows, columns)))
    weights = np.linalg.eigvalsh((state @ state.conj().T).toarray())
    weights = weights[weights > 1e-12]
    return float(-(weights * np.log(weights)).sum())
