"""Amplitudes, density matrices and entropies of one state of the code space.

Each function checks its arguments, has `states` build a network, and contracts that exactly. No
state vector is made, so the lattice may be large.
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
_LARGEST_REGION = 12  # qubits, whose density matrix can still be diagonalised
_BYTES_PER_ENTRY = 64  # of a density matrix, with its copies
_ROUNDING = 1e-9


def amplitude(
    code: CodeLike, ones: Iterable[int], state: StateLike = 0, *, budget: Budget = DEFAULT_BUDGET
) -> complex:
    """Compute the amplitude ⟨x|ψ⟩ of one configuration x in a normalised ground state ψ.

    Args:
        code: a model, or a lattice or its name for the semion code on it.
        ones: the edges that are occupied in x.
        state: ψ, as a homology class, or as a coefficient for each, which need not be normalised.
        budget: the limits on the contraction.

    Returns:
        The amplitude, a complex number.

    Raises:
        InputError: if an edge is not on the lattice or is listed twice, or `state` is no state.
        ModelError: if the model has no code space, or its B_p are not the products of its corners.
        TooLargeError: if the contraction is past the budget, or the amplitude is below 2^−1000.

    >>> from semion_tn import torus
    >>> lattice = torus(9, 9)
    >>> amplitude(lattice, lattice.rings[0]) / amplitude(lattice, [])
    (-1+0j)
    """
    code = _with_code_space(code)
    coefficients = coefficients_of(code, state)
    network = states.amplitude_network(code, coefficients, _distinct_edges(code, ones))
    return complex(contract(network, budget=budget))


def reduced_density_matrix(
    code: CodeLike, qubits: Iterable[int], state: StateLike = 0, *, budget: Budget = DEFAULT_BUDGET
) -> Array:
    """Compute the density matrix of some qubits in a ground state, by tracing out the others.

    Args:
        code: a model, or a lattice or its name for the semion code on it.
        qubits: the n edges to keep. The first is the most significant bit of a row or a column.
        state: a homology class, or a coefficient for each, which need not be normalised.
        budget: the limits on the contraction.

    Returns:
        A complex array of shape (2^n, 2^n), whose trace is 1.

    Raises:
        InputError: if an edge is not on the lattice or is listed twice, or `state` is no state.
        ModelError: if the model has no code space, or its B_p are not the products of its corners.
        TooLargeError: if the matrix does not fit in memory, or the contraction is past the budget.

    >>> reduced_density_matrix("8x8", [0, 1, 5]).diagonal().real
    array([0.25, 0.  , 0.  , 0.25, 0.  , 0.25, 0.25, 0.  ])
    """
    code = _with_code_space(code)
    qubits = _distinct_edges(code, qubits)
    n_rows = 2 ** len(qubits)
    require_memory(
        _BYTES_PER_ENTRY * n_rows**2,
        f"the density matrix of {len(qubits)} qubits",
        "name fewer, or use entanglement_entropy",
    )
    network = states.density_network(code, coefficients_of(code, state), qubits)
    entries = contract(network, budget=budget)
    return np.reshape(entries, (n_rows, n_rows)).astype(complex)


def entanglement_entropy(
    code: CodeLike, region: Iterable[int], state: StateLike = 0, *, budget: Budget = DEFAULT_BUDGET
) -> float:
    """Compute the von Neumann entropy of a region of any size in a ground state ψ.

    If the region's density matrix ρ maps ground states to ground states, then −⟨ψ|ln ρ|ψ⟩ needs
    only the small matrix ⟨a|ρ|b⟩. That holds exactly if ⟨a|ρ²|b⟩ is its square, which is checked.
    A model or region for which it fails is limited to 12 qubits.

    Args:
        code: a model, or a lattice or its name for the semion code on it.
        region: the edges of the region.
        state: ψ, as a homology class, or as a coefficient for each, which need not be normalised.
        budget: the limits on each contraction.

    Returns:
        The entropy −Tr ρ ln ρ, in nats.

    Raises:
        InputError: if an edge is not on the lattice or is listed twice, or `state` is no state.
        ModelError: if the model has no code space, or its B_p are not the products of its corners.
        TooLargeError: if a contraction is past the budget, or the check fails and the region and
            the rest both have more than 12 qubits.

    >>> from semion_tn import torus
    >>> lattice = torus(8, 8)
    >>> region = {*lattice.rings[9], *lattice.legs[9]}
    >>> round(entanglement_entropy(lattice, region) / np.log(2), 9)
    np.float64(5.0)
    """
    code = _with_code_space(code)
    inside = set(_distinct_edges(code, region))
    coefficients = coefficients_of(code, state)
    outside = set(range(code.lattice.n_edges)) - inside
    smaller_side = sorted(inside if len(inside) <= len(outside) else outside)  # of equal entropy

    if len(smaller_side) > _SMALL_REGION:
        entropy = _entropy_by_replicas(code, smaller_side, coefficients, budget)
        if entropy is not None:
            return entropy
    if len(smaller_side) > _LARGEST_REGION:
        raise TooLargeError(
            f"the density matrix of this region mixes in excited states of {code.name}, so all "
            f"its 4^{len(smaller_side)} entries are needed: use at most {_LARGEST_REGION} qubits"
        )
    rho = reduced_density_matrix(code, smaller_side, coefficients, budget=budget)
    eigenvalues = np.linalg.eigvalsh(rho)
    return _mean_minus_log(eigenvalues, weights=eigenvalues)


def _entropy_by_replicas(
    code: SemionCode, region: list[int], coefficients: Array, budget: Budget
) -> float | None:
    """−⟨ψ|ln ρ|ψ⟩ from the matrix ⟨a|ρ|b⟩, or None if ρ leads out of the ground space."""

    def power_of_rho(power: int) -> tuple[Array, int]:
        """⟨a|ρ^power|b⟩, with a power of 2 held apart: a long boundary takes it past a float."""
        network = states.replica_network(code, coefficients, region, power)
        entries, doublings = contract_split(network, budget)
        return entries.reshape(len(coefficients), -1), doublings

    rho, rho_doublings = power_of_rho(1)
    square, square_doublings = power_of_rho(2)
    square = doubled(square, square_doublings - 2 * rho_doublings)  # in the units of rho @ rho
    if np.abs(square - rho @ rho).max() > _ROUNDING:
        return None
    eigenvalues, eigenvectors = np.linalg.eigh(rho)
    overlaps = np.abs(coefficients.conj() @ eigenvectors) ** 2
    return _mean_minus_log(eigenvalues, weights=overlaps) - rho_doublings * float(np.log(2))


def _mean_minus_log(eigenvalues: Array, weights: Array) -> float:
    """−Σ weight·ln(eigenvalue). An eigenvalue that is 0 but for rounding has no weight."""
    is_positive = eigenvalues > 0
    terms = weights[is_positive] * np.log(eigenvalues[is_positive])
    return float(-terms.sum().real) + 0.0  # turns −0.0 into 0.0


def _with_code_space(code: CodeLike) -> SemionCode:
    """The model that a user means by `code`, if its ground states are a code space."""
    model = as_code(code)
    require_code_space(model)
    return model


def _distinct_edges(code: SemionCode, edges: Iterable[int]) -> tuple[int, ...]:
    """A user's edges, if they are on the lattice and none is listed twice."""
    edges = code.lattice.checked("edge", edges)
    if len(set(edges)) < len(edges):
        raise InputError("an edge is listed twice: name each once, or pass a set")
    return edges
