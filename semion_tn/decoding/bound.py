"""The bound on all decoders: how well one could do who is told the true X error.

Given the X error, the X class is known, and `Likelihood` gives the exact probability of each Z
class. No decoder knows as much, so none can succeed more often.
"""

import numpy as np

from semion_tn.decoding.likelihood import (
    Likelihood,
    class_probabilities,
    require_room_for_classes,
)
from semion_tn.decoding.traits import Pace, Traits
from semion_tn.sampling.classes import parities
from semion_tn.support.arrays import Bits, Floats
from semion_tn.support.progress import progress


class Bound:
    """Stands for the bound in a list of decoders. It is no `Decoder`, as it sees the errors."""

    name = "bound"
    traits = Traits(takes_rounds=False, takes_erasures=True, pace=Pace.CONTRACTS, is_built_in=True)


def probabilities_given_x(
    likelihood: Likelihood, x: Bits, fluxes: Bits, erased: Bits | None
) -> Floats:
    """[shot, class]: the probability of each class, given these arrays of `Samples`."""
    geo = likelihood.geometry
    n_classes = 1 << geo.n_cycles
    require_room_for_classes(len(x), n_classes, "give fewer shots at a time")
    weights = np.zeros((len(x), n_classes, n_classes))  # [shot, Z class, X class]
    for shot, x_class in enumerate(progress(parities(x, geo.dual_cycles), "bound")):
        erased_in_shot = None if erased is None else erased[shot]
        weights[shot, :, x_class] = likelihood(x[shot], fluxes[shot], erased_in_shot)
    return class_probabilities(weights)
