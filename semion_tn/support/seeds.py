"""Random numbers from a user's seed."""

import numpy as np

from semion_tn.support.errors import InputError

Seed = int | np.random.SeedSequence | np.random.Generator | None


def generator_from(seed: Seed) -> np.random.Generator:
    """NumPy's generator for a user's seed. A generator is passed through, and None is random."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"the seed is {seed!r}: give a whole number, 0 or more") from None
