"""PyMatching's correlated matching, on the detector error model.

The model says which edges of charges and of fluxes come from one fault. So this decoder learns from
the model alone what `HeraldedDecoder` computes from the code.
"""

from __future__ import annotations

from threading import Lock

from numpy.typing import ArrayLike
from pymatching import Matching

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.error_model import model_of
from semion_tn.decoding.workspace import Workspace
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.samples import detection_events, rounds_of
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.ownership import kept_by_owner


class CorrelatedDecoder(Decoder):
    """Matches twice: each edge of the first pass makes those that share a fault cheaper.

    Args:
        code: a model, or a lattice for the semion code.
        noise: the noise whose `error_model` it matches on.
        budget: not used, as nothing is contracted.

    Raises:
        InputError: if `code` is no model or lattice, or `noise` is no noise.

    >>> from semion_tn import Noise, Sampler
    >>> shot = Sampler("4x4").measure(x=[1], seed=0)
    >>> decoder = CorrelatedDecoder("4x4", Noise.named("depolarizing", 0.01))
    >>> bool((decoder.decode(shot.vertices, shot.fluxes) == shot.logical).all())
    True
    """

    name = "correlated"

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        """Match each shot's detection events on the error model.

        Args:
            vertices, fluxes: the checked arrays [shot, index], or [shot, layer, index].

        Returns:
            The predicted observables, as a uint8 array [shot, 2·n_logical].

        Raises:
            InputError: if a fault has a probability of 1/2 or more, or no faults of the noise could
                have caused a shot.
            TooLargeError: if the error model would not fit in memory.
        """
        matcher = _matcher_in(self._workspace_for(rounds_of(vertices)))
        try:
            predicted = matcher.predict(detection_events(vertices, fluxes))
        except ValueError:
            raise InputError(
                f"no fault of {self.noise.name} noise explains a syndrome: give the decoder the "
                "noise that made it"
            ) from None
        return predicted[:, : 2 * self.code.lattice.n_logical]


class _CorrelatedMatcher:
    """PyMatching on one error model. It changes as it decodes, so threads take turns at it."""

    def __init__(self, sites: FaultSites) -> None:
        model = model_of(sites)
        try:
            self._matching = Matching.from_detector_error_model(model, enable_correlations=True)
        except ValueError:
            raise InputError(
                "correlated matching needs every fault to have p < 1/2: lower p or q"
            ) from None
        self._lock = Lock()

    def predict(self, events: Bits) -> Bits:
        """[shot, observable], from events[shot, detector]."""
        with self._lock:
            return self._matching.decode_batch(events, enable_correlations=True)


@kept_by_owner
def _matcher_in(workspace: Workspace) -> _CorrelatedMatcher:
    return _CorrelatedMatcher(workspace.sites)
