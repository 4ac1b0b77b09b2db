"""Minimum-weight perfect matching, of charges and of fluxes separately."""

from functools import lru_cache
from threading import get_ident

import numpy as np
from numpy.typing import ArrayLike
from pymatching import Matching
from scipy.sparse import csc_matrix

from semion_tn.correction.decoders.base import Decoder
from semion_tn.correction.geometry import Bits, Ints
from semion_tn.correction.sampler import class_bits, parities


def incidence(ends: Ints) -> csc_matrix:
    """The check matrix of a graph, from the two ends of each edge."""
    rows = np.sort(ends, axis=1).ravel()
    return csc_matrix((np.ones(len(rows), np.uint8), rows, np.arange(0, len(rows) + 1, 2)))


def match(ends: Ints, defects: Bits) -> Bits:
    """For each shot, a smallest set of edges that ends on the defects."""
    return np.asarray(_unweighted(ends.tobytes(), get_ident()).decode_batch(defects), np.uint8)


@lru_cache(maxsize=32)
def _unweighted(ends: bytes, thread: int) -> Matching:
    """A graph holds its working state, so each thread has its own."""
    return Matching.from_check_matrix(incidence(np.frombuffer(ends, np.int64).reshape(-1, 2)))


class MatchingDecoder(Decoder):
    """Matches as for the toric code, blind to the fluxes that X errors leave."""

    name = "matching"

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        geo = self._geometry
        x = match(geo.edge_vertices, vertices)
        return class_bits(geo, parities(x, geo.dual_cycles), self._z_classes(x, fluxes))

    def _z_classes(self, x: Bits, fluxes: Bits) -> Ints:
        return parities(match(self._geometry.edge_plaquettes, fluxes), self._geometry.cycles)
