"""Minimum-weight perfect matching, of charges and of fluxes separately."""

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.error_model import detector_graph
from semion_tn.decoding.graph import DetectorGraph, match
from semion_tn.sampling.sampler import class_bits, parities
from semion_tn.support.arrays import Bits, Ints

_DETECTORS_AT_ONCE = 1 << 21


class MatchingDecoder(Decoder):
    """Matches as for the toric code, blind to where X errors have left fluxes.

    With several rounds it matches in space and time, and weighs each edge by its mean rate.
    """

    name = "matching"
    _takes_as_rare = "XZq"

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        graph = detector_graph(self._sites_of(vertices))
        parts = [np.zeros((0, 2 * self._geometry.n_cycles), np.uint8)]
        step = max(_DETECTORS_AT_ONCE // int(np.prod(vertices.shape[1:])), 1)
        for start in range(0, len(vertices), step):
            charges, own = (a.reshape(len(a), -1)[start : start + step] for a in (vertices, fluxes))
            matched = match(graph.charges.ends, charges, graph.charges.weights)
            x_classes = parities(matched, graph.charges.classes)
            parts.append(
                class_bits(self._geometry, x_classes, self._z_classes(graph, matched, own))
            )
        return np.concatenate(parts)

    def _z_classes(self, graph: DetectorGraph, matched: Bits, fluxes: Bits) -> Ints:
        """From each shot's matched edges of charges, and its fluxes of all layers in one row."""
        ends, classes, weights = graph.fluxes
        return parities(match(ends, fluxes, weights), classes)
