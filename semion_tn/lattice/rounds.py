"""The number of rounds of an experiment, which may follow the size of its lattice."""

from typing import Literal

from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import InputError, whole_number

Rounds = int | Literal["L"] | None


def count_of(rounds: Rounds, lattice: Lattice) -> int:
    """A user's number of rounds, where "L" is the distance: on LXxLY, the shorter side."""
    if not isinstance(rounds, str):
        return whole_number("the number of rounds", rounds, least=1)
    if rounds != "L":
        raise InputError(f"the number of rounds is {rounds!r}: give a whole number, or L")
    if not lattice.n_logical:
        raise InputError(f"{lattice.name} has no side or distance L: give the number of rounds")
    return min(lattice.shape) if lattice.shape and not lattice.holes else lattice.distance
