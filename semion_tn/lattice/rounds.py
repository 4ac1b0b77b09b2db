"""The number of rounds of an experiment, which may follow the size of its lattice."""

from typing import Literal

from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import InputError, whole_number

Rounds = int | Literal["L"] | None


def count_of(rounds: Rounds, lattice: Lattice) -> int:
    """A user's number of rounds, where "L" is the torus's shorter side."""
    if not isinstance(rounds, str):
        return whole_number("the number of rounds", rounds, least=1)
    if rounds != "L":
        raise InputError(f"the number of rounds is {rounds!r}: give a whole number, or L")
    if lattice.shape is None:
        raise InputError(f"{lattice.name} has no side L: give the number of rounds")
    return min(lattice.shape)
