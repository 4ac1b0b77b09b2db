"""The noises that ladders start from.

If every rate were raised by one factor, an error that is a thousand times rarer than the others
would be in no failure at the top. Yet at the foot, two such errors may be the likeliest failure. So
there are several *shapes* of noise, each an array [site, Pauli] of relative rates:

1. the true ratios, which favour failures of many common faults;
2. their square roots;
3. equal rates, which favour failures of few faults, however rare;
4. only the faults on the lightest logical loops, such as a few gates on a cylinder's rim.

A shape that is close to an earlier one is left out. So if all rates are equal, the second and the
third are not used.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.estimation.judging import Part
from semion_tn.estimation.loops import lightest_loops
from semion_tn.noise.program import X, Y, Z
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import geometry
from semion_tn.support.arrays import Flags, Floats

_POWERS = (1, 0.5, 0)  # of the true ratios
_DISTINCT = 0.3  # the least relative entropy of one fault's distribution, between two shapes
STRONGEST = 0.5  # the probability of a fault at a site, past which more noise would not help


class Shape(NamedTuple):
    """The relative rates[site, Pauli] of a noise, and whether it is that of the lightest loops."""

    rates: Floats
    is_on_loops: bool


def can_cause(sites: FaultSites, part: Part) -> Flags:
    """[site, Pauli]: the faults that act on the charges for `Part.X`, or else on the fluxes."""
    acts = np.ones(sites.rates.shape, bool)
    if sites.has_gates or part is Part.ALL:
        return acts
    lattice = sites.code.lattice
    edges = slice(0, lattice.n_edges)
    vertex_results = slice(edges.stop, edges.stop + lattice.n_vertices)
    plaquette_results = slice(vertex_results.stop, None)
    dressing = geometry(sites.code).dressing
    if part is Part.X:
        acts[edges, Z] = False
        acts[plaquette_results] = False
    elif (dressing == dressing[..., :1]).all():  # as in the toric code, σˣ leaves no flux
        acts[edges, X] = False
        acts[vertex_results] = False
    return acts


def can_fail(sites: FaultSites, foot: Floats, part: Part) -> bool:
    """Whether any fault could change the class that `part` is about. A wrong result cannot."""
    causes = foot * can_cause(sites, part)
    if sites.has_gates:
        return bool(causes.any())
    return bool(causes[: sites.code.lattice.n_edges, [X, Y, Z]].any())


def shapes_for(sites: FaultSites, foot: Floats, part: Part) -> list[Shape]:
    """The distinct shapes for one part of the failures. No site's rates add up to more than 1.

    A fault that cannot cause the part is raised no higher than the likeliest one that can.
    """
    is_cause = can_cause(sites, part) & (foot > 0)
    # A gate shares its rate among 15 Pauli operators, which does not make each a rare kind.
    n_alike = (foot > 0).sum(axis=1, keepdims=True) if sites.has_gates else 1
    rates = foot * n_alike
    ratios = np.minimum(rates / rates[is_cause].max(), 1)
    shapes = [np.where(foot > 0, ratios**power, 0) / np.maximum(n_alike, 1) for power in _POWERS]
    shapes += _on_lightest_loops(sites, foot, part)

    distinct: list[Shape] = []
    for k, shape in enumerate(shapes):
        entropies = [_relative_entropy(shape[is_cause], kept.rates[is_cause]) for kept in distinct]
        if min(entropies, default=np.inf) > _DISTINCT:
            distinct.append(Shape(shape / shape.sum(axis=1).max(), is_on_loops=k >= len(_POWERS)))
    return distinct


def level_of(shape: Floats, strength: float, foot: Floats) -> Floats:
    """A shape at a strength of up to `STRONGEST`, with no fault rarer than it is at the foot."""
    added = np.maximum(strength * shape - foot, 0)
    return foot + added * (1 - foot.sum(axis=1, keepdims=True))


def _relative_entropy(rates: Floats, other_rates: Floats) -> float:
    """How surprising a fault that is drawn by `rates` is, if one expects `other_rates`."""
    tiny = np.finfo(float).tiny
    shares = np.maximum(rates / max(rates.sum(), tiny), tiny)
    other_shares = np.maximum(other_rates / max(other_rates.sum(), tiny), tiny)
    return float(shares @ (np.log(shares) - np.log(other_shares)))


def _on_lightest_loops(sites: FaultSites, foot: Floats, part: Part) -> list[Floats]:
    """The shape in which each fault is as likely as it is in the failures on its lightest loop.

    The list is empty if no logical loop is made of single faults.
    """
    loops = lightest_loops(sites, foot, part)
    if loops is None:
        return []
    shape = np.zeros_like(foot)
    np.add.at(shape, (loops.sites, loops.paulis), loops.shares * np.exp(-loops.excess / 2))
    return [shape]
