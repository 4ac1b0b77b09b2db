"""PyMatching's correlated matching, on the detector error model."""

from __future__ import annotations

from functools import lru_cache
from threading import get_ident

import numpy as np
from numpy.typing import ArrayLike
from pymatching import Matching

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.error_model import model_of
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError


class CorrelatedDecoder(Decoder):
    """Matches twice: each edge of the first pass makes those that share a fault cheaper."""

    name = "correlated"

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        events = np.concatenate([vertices, fluxes], axis=-1).reshape(len(vertices), -1)
        graph = _graph(self._sites_of(vertices), get_ident())
        try:
            predicted = graph.decode_batch(events, enable_correlations=True)
        except ValueError:
            raise InputError(
                f"no fault of {self.noise.name} noise explains a syndrome: give the decoder the "
                "noise that made it"
            ) from None
        return predicted[:, : 2 * self.code.lattice.n_logical]


@lru_cache(maxsize=8)
def _graph(sites: FaultSites, thread: int) -> Matching:
    """A graph holds its working state, so each thread has its own."""
    model = model_of(sites)
    try:
        return Matching.from_detector_error_model(model, enable_correlations=True)
    except ValueError:
        raise InputError(
            "correlated matching needs every fault to have p < 1/2: lower p or q"
        ) from None
