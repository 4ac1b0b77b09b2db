"""Numbers of one state of the code space, by exact contraction.

In each, `state` is a homology class, or a coefficient for each, which need not be normalised.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.memory import require_memory
from semion_tn.tensor import states
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget
from semion_tn.tensor.network import Array
from semion_tn.tensor.planning import contract, contract_split
from semion_tn.tensor.scaled import doubled

_SMALL_REGION = 8  # qubits, whose density matrix is quicker than the replicas
_LARGEST_REGION = 12
_ROUNDING = 1e-9


def amplitude(
    code: CodeLike, ones: Iterable[int], state: StateLike = 0, *, budget: Budget = DEFAULT_BUDGET
) -> complex:
    """⟨x|ψ⟩, where x has the edges `ones` occupied, and ψ is a class or has a coefficient for each.

    >>> from semion_tn import torus
    >>> lattice = torus(9, 9)
    >>> amplitude(lattice, lattice.rings[0]) / amplitude(lattice, [])
    (-1+0j)
    """
    code = _with_code_space(code)
    network = states.amplitude_network(code, coefficients_of(code, state), _distinct(code, ones))
    return complex(contract(network, budget=budget))


def reduced_density_matrix(
    code: CodeLike, qubits: Iterable[int], state: StateLike = 0, *, budget: Budget = DEFAULT_BUDGET
) -> Array:
    """The density matrix of `qubits`, of which the first is the most significant bit.

    `state` is a homology class, or a coefficient for each.

    >>> reduced_density_matrix("8x8", [0, 1, 5]).diagonal().real
    array([0.25, 0.  , 0.  , 0.25, 0.  , 0.25, 0.25, 0.  ])
    """
    code = _with_code_space(code)
    qubits = _distinct(code, qubits)
    what = f"the density matrix of {len(qubits)} qubits"
    require_memory(64 << 2 * len(qubits), what, "name fewer, or use entanglement_entropy")
    network = states.density_network(code, coefficients_of(code, state), qubits)
    return np.reshape(contract(network, budget=budget), (1 << len(qubits), -1)).astype(complex)


def entanglement_entropy(
    code: CodeLike, region: Iterable[int], state: StateLike = 0, *, budget: Budget = DEFAULT_BUDGET
) -> float:
    """The von Neumann entropy of the edges `region`, in nats. The region may have any size.

    `state` is a homology class, or a coefficient for each.

    If the region's density matrix ρ maps ground states to ground states, then −⟨ψ|ln ρ|ψ⟩ needs
    only the small matrix ⟨a|ρ|b⟩. That holds exactly if ⟨a|ρ²|b⟩ is its square, which is checked.
    A model or region for which it fails is limited to 12 qubits.

    >>> from semion_tn import torus
    >>> lattice = torus(8, 8)
    >>> region = {*lattice.rings[9], *lattice.legs[9]}
    >>> round(entanglement_entropy(lattice, region) / np.log(2), 9)
    np.float64(5.0)
    """
    code = _with_code_space(code)
    inside, ket = set(_distinct(code, region)), coefficients_of(code, state)
    outside = set(range(code.lattice.n_edges)) - inside
    smaller = sorted(inside if len(inside) <= len(outside) else outside)  # their entropies agree
    if len(smaller) > _SMALL_REGION:
        if (entropy := _by_replicas(code, smaller, ket, budget)) is not None:
            return entropy
        if len(smaller) > _LARGEST_REGION:
            raise TooLargeError(
                f"the density matrix of this region mixes in excited states of {code.name}, so all "
                f"its 4^{len(smaller)} entries are needed: use at most {_LARGEST_REGION} qubits"
            )
    weights = np.linalg.eigvalsh(reduced_density_matrix(code, smaller, ket, budget=budget))
    return _mean_surprise(weights, weights)


def _by_replicas(code: SemionCode, region: list[int], ket: Array, budget: Budget) -> float | None:
    def between_ground_states(power: int) -> tuple[Array, int]:
        """With a power of 2 apart, as a long boundary takes it past a float."""
        network = states.replica_network(code, ket, region, power)
        value, doublings = contract_split(network, budget)
        return value.reshape(len(ket), -1), doublings

    (rho, doublings), (square, own) = map(between_ground_states, (1, 2))
    if np.abs(doubled(square, own - 2 * doublings) - rho @ rho).max() > _ROUNDING:
        return None
    values, vectors = np.linalg.eigh(rho)
    return _mean_surprise(np.abs(ket.conj() @ vectors) ** 2, values) - doublings * float(np.log(2))


def _mean_surprise(weights: Array, values: Array) -> float:
    """−Σ weight·ln(value). A value that is 0 but for rounding has no weight."""
    return float(-(weights[values > 0] * np.log(values[values > 0])).sum().real) + 0.0


def _with_code_space(code: CodeLike) -> SemionCode:
    require_code_space(code := as_code(code))
    return code


def _distinct(code: SemionCode, edges: Iterable[int]) -> tuple[int, ...]:
    edges = code.lattice.checked("edge", edges)
    if len(set(edges)) < len(edges):
        raise InputError("an edge is listed twice: name each once, or pass a set")
    return edges
