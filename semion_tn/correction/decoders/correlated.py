"""PyMatching's correlated matching, on the detector error model."""

from functools import lru_cache
from threading import get_ident

import numpy as np
from numpy.typing import ArrayLike
from pymatching import Matching

from semion_tn.arrays import Bits
from semion_tn.code.semion import SemionCode
from semion_tn.correction.decoders.base import Decoder
from semion_tn.correction.error_model import error_model
from semion_tn.correction.noise import Noise
from semion_tn.errors import InputError


class CorrelatedDecoder(Decoder):
    """Matches twice: each edge of the first pass makes those that share a fault cheaper."""

    name = "correlated"

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        rounds = vertices.shape[1] - 1 if vertices.ndim == 3 else None
        events = np.concatenate([vertices, fluxes], axis=-1).reshape(len(vertices), -1)
        graph = _graph(self.code, self.noise, rounds, get_ident())
        try:
            predicted = graph.decode_batch(events, enable_correlations=True)
        except ValueError:
            raise InputError(
                f"no fault of {self.noise.name} noise explains a syndrome: give the decoder the "
                "noise that made it"
            ) from None
        return predicted[:, : 4 * self.code.lattice.genus]


@lru_cache(maxsize=8)
def _graph(code: SemionCode, noise: Noise, rounds: int | None, thread: int) -> Matching:
    """A graph holds its working state, so each thread has its own."""
    model = error_model(code, noise if rounds else noise.with_q(None), rounds=rounds)
    try:
        return Matching.from_detector_error_model(model, enable_correlations=True)
    except ValueError:
        raise InputError(
            "correlated matching needs every fault to have p < 1/2: lower p or q"
        ) from None
