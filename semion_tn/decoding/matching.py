"""Minimum-weight perfect matching, of charges and of fluxes separately."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.error_model import graphs_for
from semion_tn.decoding.graph import DetectorGraph, match
from semion_tn.sampling.sampler import class_bits, parities
from semion_tn.support.arrays import Bits, Ints


class MatchingDecoder(Decoder):
    """Matches as for the toric code, blind to where X errors have left fluxes.

    With several rounds it matches in space and time, and weighs each edge by its mean rate. So it
    does for rates that differ among the qubits, and for erasures.
    """

    name = "matching"
    _takes_as_rare = "XZq"

    def predict(self, vertices: Bits, fluxes: Bits, erased: Bits | None = None) -> ArrayLike:
        parts = [np.zeros((0, 2 * self._geometry.n_cycles), np.uint8)]
        for shots, graph in graphs_for(self._sites_of(vertices), len(vertices), erased):
            charges, own = (a[shots].reshape(len(a[shots]), -1) for a in (vertices, fluxes))
            matched = match(graph.charges.ends, charges, graph.charges.weights)
            classes = parities(matched, graph.charges.classes), self._z_classes(graph, matched, own)
            parts.append(class_bits(self._geometry, *classes))
        return np.concatenate(parts)

    def _z_classes(self, graph: DetectorGraph, matched: Bits, fluxes: Bits) -> Ints:
        """From each shot's matched edges of charges, and its fluxes of all layers in one row."""
        ends, classes, weights = graph.fluxes
        return parities(match(ends, fluxes, weights), classes)
