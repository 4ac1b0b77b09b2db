"""Exact maximum likelihood, summed over every error, for small lattices.

It sums the P(E, s, b) of `likelihood.py` over all X errors E with the charges that were seen. Those
differ by a cycle, and t and y are cycles too. So all three run over one list, in which a set of
edges is a number with a bit for each edge. The place of a cycle in that list has these bits, lowest
first::

    | a bit for the ring of plaquette 1, 2, … | a bit for each homology class |

A Walsh transform over t then gives every pattern of fluxes and every Z class at once.
"""

from __future__ import annotations

import numpy as np

from semion_tn.algebra.gf2 import packed
from semion_tn.code.semion import CodeLike, SemionCode
from semion_tn.decoding.likelihood import edge_weights, require_pauli_noise
from semion_tn.decoding.probable import LikelihoodDecoder
from semion_tn.lattice.graph import Lattice
from semion_tn.noise.base import NoiseModel
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, geometry, with_ground
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.errors import TooLargeError
from semion_tn.support.jit import jit, popcount, walsh_in_place
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.recent import Recent
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_RECENT_TABLES = 1024  # one for each pattern of charges and erasures
_MAX_CYCLE_BITS = 13  # the torus of 12 hexagons


class OptimalDecoder(LikelihoodDecoder):
    """The best possible decoder: the formula of `TensorDecoder`, summed over all X errors.

    Args:
        code: a model, or a lattice for the semion code, of at most 12 hexagons on a torus.
        noise: Pauli errors or erasures, before one perfect measurement.
        budget: not used, as nothing is contracted.

    Raises:
        TooLargeError: if the lattice is larger.
        InputError: if the noise rotates qubits, or is that of a circuit.

    >>> from semion_tn import Noise
    >>> OptimalDecoder("2x2", Noise.named("depolarizing", 0.05)).decode([[0] * 8], [[0] * 4])
    array([[0, 0, 0, 0]], dtype=uint8)
    """

    name = "optimal"

    def __init__(
        self, code: CodeLike, noise: NoiseModel, *, budget: Budget = DEFAULT_BUDGET
    ) -> None:
        super().__init__(code, noise, budget=budget)
        lattice = self.code.lattice
        bits = _cycle_bits(lattice)
        if bits > _MAX_CYCLE_BITS:
            raise TooLargeError(
                f"the optimal decoder on {lattice.name} would sum 2^{2 * bits} terms for "
                f"each shot, and the limit is 2^{2 * _MAX_CYCLE_BITS}: use a torus of at most 12 "
                "hexagons, or the tensor decoder"
            )
        # These sites are not kept, so that an `Experiment` can still hand over its own.
        require_pauli_noise(self.noise.fault_sites(self.code, None))

    @classmethod
    def _bytes_kept_for(cls, sites: FaultSites) -> int:
        lattice = sites.code.lattice
        table = 8 << (lattice.n_logical + _cycle_bits(lattice))
        return super()._bytes_kept_for(sites) + _RECENT_TABLES * table

    def _class_weights(
        self, sites: FaultSites, x: Bits, costs: Floats | None, fluxes: Bits, erased: Bits | None
    ) -> Floats:
        error = int(packed(x))
        key = (error, None if erased is None else erased.tobytes())
        table = _recent_tables(sites).get(key, lambda: _table(sites, error, erased))
        n_classes = len(table)
        pattern = packed(with_ground(self._geometry, fluxes)[1:])
        by_x_and_z_class = table.reshape(n_classes, n_classes, -1)[:, :, pattern]
        return np.maximum(by_x_and_z_class.T, 0)  # rounding can take a zero just below 0


def _cycle_bits(lattice: Lattice) -> int:
    """The lattice has 2 to this power cycles."""
    return lattice.n_plaquettes - 1 + 2 * lattice.genus


@kept_by_owner
def _recent_tables(sites: FaultSites) -> Recent[Floats]:
    return Recent(_RECENT_TABLES)


def _table(sites: FaultSites, error: int, erased: Bits | None) -> Floats:
    """`_joint_probabilities` for the charges of one X error, with the edges grouped by weights."""
    weights = edge_weights(sites, erased).reshape(-1, 4)
    distinct_weights, group_of_edge = np.unique(weights, axis=0, return_inverse=True)
    groups = packed(group_of_edge == np.arange(len(distinct_weights))[:, None])
    geo = geometry(sites.code)
    return _joint_probabilities(geo, _all_cycles(sites.code), distinct_weights, groups, error)


@kept_by_owner
def _all_cycles(code: SemionCode) -> Ints:
    """Every cycle as a number with a bit for each edge, in the order that the module describes."""
    geo = geometry(code)
    rings = np.bitwise_xor.reduceat(1 << geo.rings, geo.first_corner[:-1]).tolist()
    generators = rings[1:]
    for loop in code.lattice.cycles:
        generators.append(sum(1 << e for e in loop))
    cycles = np.zeros(1, np.int64)
    for generator in generators:
        cycles = np.concatenate([cycles, cycles ^ generator])
    return cycles


@jit
def _joint_probabilities(
    geo: Geometry, cycles: Ints, weights: Floats, groups: Ints, x: int
) -> Floats:
    """The probability of the charges of `x` with each X class, Z class and pattern of fluxes.

    Args:
        weights: [group, 2·(X error) + t], the w_e(t) of each edge in a group.
        groups: [group], its edges, as the bits of a number.
        x: any X error with those charges, as the bits of a number.

    Returns:
        An array [X class, (Z class, the fluxes on all plaquettes but the first)].
    """
    n_edges = len(geo.edge_vertices)
    n_cycles = len(cycles)
    at_vertex = np.empty((len(geo.vertex_edges), n_cycles), np.uint8)  # the bits on edges 0 and 1
    for v, edges in enumerate(geo.vertex_edges):
        at_vertex[v] = ((cycles >> edges[0]) & 1) | (((cycles >> edges[1]) & 1) << 1)
    powers = weights.reshape(-1, 4, 1) ** np.arange(n_edges + 1)

    joint = np.zeros((1 << geo.n_cycles, n_cycles))
    for cycle in cycles:
        error = x ^ cycle
        x_class = 0
        for e in range(n_edges):
            x_class ^= geo.dual_cycles[e] * ((error >> e) & 1)
        terms = _overlaps(geo, at_vertex, error)
        for group, edge_bits in enumerate(groups):
            _multiply_by_weights(terms, cycles, powers[group], edge_bits, error)
        joint[x_class] += terms
    for row in joint:
        walsh_in_place(row)
    return joint / n_cycles**3


@jit
def _overlaps(geo: Geometry, at_vertex: Bits, error: int) -> Floats:
    """[t]: Σ_y D_E(y) conj D_E(y ⊕ t), times the number of cycles, by two Walsh transforms."""
    n_cycles = at_vertex.shape[1]
    amplitudes = np.ones(n_cycles, np.complex128)  # D_E(y)
    for v, edges in enumerate(geo.vertex_edges):
        errors_at_vertex = 0
        for k in range(3):
            errors_at_vertex |= ((error >> edges[k]) & 1) << k
        if errors_at_vertex:
            phases = geo.dressing[v, errors_at_vertex]
            y = at_vertex[v]
            for i in range(n_cycles):
                amplitudes[i] *= phases[y[i]]
    walsh_in_place(amplitudes)
    overlaps = amplitudes.real**2 + amplitudes.imag**2
    walsh_in_place(overlaps)
    return overlaps


@jit
def _multiply_by_weights(
    terms: Floats, cycles: Ints, powers: Floats, group: int, error: int
) -> None:
    """Multiply terms[t] by ∏ w_e(t_e) over one group of edges, which all have the same weights.

    So it is enough to count the edges of each of four kinds. powers[2·(X error) + t_e, n] is the
    weight of that kind to the power n.
    """
    hit = group & error
    spared = group & ~error
    n_hit = popcount(hit)
    n_spared = popcount(spared)
    for i, t in enumerate(cycles):
        hit_in_t = popcount(t & hit)
        spared_in_t = popcount(t & spared)
        terms[i] *= (
            powers[0, n_spared - spared_in_t]
            * powers[1, spared_in_t]
            * powers[2, n_hit - hit_in_t]
            * powers[3, hit_in_t]
        )
