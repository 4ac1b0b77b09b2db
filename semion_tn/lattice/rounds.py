"""The number of rounds of an experiment, which may follow the size of its lattice."""

from typing import Literal

from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import InputError, whole_number

Rounds = int | Literal["L"] | None


def count_of(rounds: Rounds, lattice: Lattice) -> int:
    """Turn a user's number of rounds into a whole number. "L" stands for the lattice's distance.

    Raises:
        InputError: if `rounds` is neither "L" nor a whole number of at least 1, or if it is "L"
            and the lattice holds no logical qubit.
    """
    if not isinstance(rounds, str):
        return whole_number("the number of rounds", rounds, least=1)
    if rounds != "L":
        raise InputError(f"the number of rounds is {rounds!r}: give a whole number, or L")
    if lattice.n_logical == 0:
        raise InputError(f"{lattice.name} has no side or distance L: give the number of rounds")
    if lattice.shape is not None and not lattice.holes:
        return min(lattice.shape)  # the distance of LXxLY, without a search
    return lattice.distance
