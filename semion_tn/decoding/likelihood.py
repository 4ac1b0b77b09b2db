"""The probability of the fluxes s and each logical Z class b, given the X error E.

With t and y cycles, and w_e(t_e) = P(x_e, z = 0) + (−1)^(t_e) P(x_e, z = 1),

    P(E, s, b) = mean_t (−1)^((s, b)·t) ∏_e w_e(t_e) mean_y D_E(y) conj D_E(y ⊕ t).

`likelihood_network.py` writes that as a tensor network. Its contraction leaves the homology bits of
t open, and a Walsh transform over those gives the Z class.
"""

from dataclasses import replace

import numpy as np
from scipy.special import entr

from semion_tn.algebra.gf2 import walsh
from semion_tn.decoding.likelihood_network import network_of_shot
from semion_tn.noise.base import circuit_needs_rounds
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import geometry, with_ground
from semion_tn.support.arrays import Bits, Floats
from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.jit import walsh_in_place
from semion_tn.support.memory import require_memory
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.recent import Recent
from semion_tn.tensor.budget import Budget
from semion_tn.tensor.elimination import PackedNetwork, contract_packed

_MOST_LOGICAL = 8  # a vertex's tensor can have 6 indices, and two more for each
_MAX_PLAQUETTES = 512  # a syndrome's probability, about 2^−P, must stay well inside a float
_RECENT_SHOTS = 8192
_BYTES_PER_ENTRY = 400  # that Python takes for one of them, besides its arrays


class Likelihood:
    """P(E, s, b) for every b, up to a factor that is the same for every E.

    Recent results are kept, since the tensor decoder and the bound ask for the same ones.

    Raises:
        TooLargeError: if the lattice is too large to contract for each shot.
        InputError: if two holes touch, or the noise is not made of Pauli errors and erasures.
    """

    def __init__(self, sites: FaultSites, budget: Budget) -> None:
        lattice = sites.code.lattice
        if lattice.n_logical > _MOST_LOGICAL or lattice.n_plaquettes > _MAX_PLAQUETTES:
            raise TooLargeError(
                f"{lattice.name} is too large to contract for each shot (the limits are "
                f"{_MOST_LOGICAL} logical qubits and {_MAX_PLAQUETTES} plaquettes): use the "
                "heralded decoder"
            )
        if any(set(sides) <= set(lattice.holes) for sides in lattice.edge_plaquettes):
            raise InputError(f"two holes of {lattice.name} touch: use the heralded decoder")
        require_pauli_noise(sites)
        self.geometry = geometry(sites.code)
        # A copy: the sites keep this object, and a circle of references would be freed late.
        self._sites = replace(sites)
        self._budget = budget
        self._memory = budget.usable_bytes()
        self._weights = _rescaled(edge_weights(sites))
        self._recent: Recent[Floats] = Recent(_RECENT_SHOTS)

    def __call__(self, x: Bits, fluxes: Bits, erased: Bits | None = None) -> Floats:
        """[Z class], for one shot's X error, fluxes and erasures. Callers must not change it."""
        key = (x.tobytes(), fluxes.tobytes(), None if erased is None else erased.tobytes())
        return self._recent.get(key, lambda: self._contract(x, fluxes, erased))

    def network(self, x: Bits, fluxes: Bits, erased: Bits | None = None) -> PackedNetwork:
        """The network of one shot, which is open on the homology bits of t."""
        weights = self._weights if erased is None else _rescaled(edge_weights(self._sites, erased))
        every_flux = with_ground(self.geometry, fluxes)
        # With a copy of x, the kernel is compiled once, whether or not x is a read-only view.
        return network_of_shot(self.geometry, x.copy(), every_flux, weights)

    def _contract(self, x: Bits, fluxes: Bits, erased: Bits | None) -> Floats:
        network = self.network(x, fluxes, erased)
        values = contract_packed(network, self._budget, self._memory).real.copy()
        walsh_in_place(values)
        return np.maximum(values / len(values), 0)  # rounding can take a zero just below 0


@kept_by_owner
def likelihood_of(sites: FaultSites, budget: Budget) -> Likelihood:
    """The one `Likelihood` that the tensor decoder and the bound share for these sites."""
    return Likelihood(sites, budget)


def likelihood_bytes(sites: FaultSites) -> int:
    """Roughly the most memory that a `Likelihood` keeps in its recent results."""
    lattice = sites.code.lattice
    key = 2 * lattice.n_edges + lattice.n_plaquettes
    result = 8 << lattice.n_logical
    return _RECENT_SHOTS * (key + result + _BYTES_PER_ENTRY)


def require_pauli_noise(sites: FaultSites) -> None:
    """Refuse a noise for which the probabilities of the classes are not known."""
    if sites.has_gates:
        raise circuit_needs_rounds()
    if sites.has_rotations:
        raise InputError(
            "the probabilities of classes after a rotation are not known: use heralded"
        )


def edge_weights(sites: FaultSites, erased: Bits | None = None) -> Floats:
    """w_e(t_e), indexed [edge, whether it has an X error, t_e]."""
    px, py, pz = sites.as_paulis(erased)[:, 0]
    no_error = np.maximum(1 - (px + py + pz), 0)
    joint = np.stack([no_error, pz, px, py], axis=1).reshape(-1, 2, 2)  # [edge, x, z]
    return walsh(joint)


def _rescaled(weights: Floats) -> Floats:
    """`edge_weights`, scaled so that the probability of a typical error is near 1.

    That probability is about 2 to the power of minus the noise's entropy, which would underflow on
    a large lattice. Each edge is scaled by a power of 2, which rounds nothing.
    """
    joint = np.abs(walsh(weights)) / 2
    entropies = entr(joint).sum(axis=(1, 2)) / np.log(2)  # [edge], in bits
    exponents = np.diff(np.rint(np.cumsum(entropies)), prepend=0)  # whole, with nearly that sum
    return weights * 2.0 ** exponents[:, None, None]


def require_room_for_classes(shots: int, n_classes: int, remedy: str) -> None:
    """Refuse shots whose weights of every pair of classes, with two copies, would not fit."""
    require_memory(3 * 8 * shots * n_classes**2, "this batch", remedy)


def class_probabilities(weights: Floats) -> Floats:
    """Weights [shot, Z class, X class] as rows [shot, class] that add up to 1.

    A shot to which the model gives no weight at all says nothing, so its row is uniform.
    """
    shots, n_classes, _ = weights.shape
    rows = weights.reshape(shots, n_classes**2)
    rows = np.where(rows.any(axis=1, keepdims=True), rows, 1.0)
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))
