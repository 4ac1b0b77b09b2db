"""How far a check goes.

A scope is a text that users see: an extent, a colon, and what was covered. The extents are:

    proved        the check settles the statement for all cases
    exhaustive    it covers every case up to a size
    sampled       it covers some cases, the same ones in every run
"""

from typing import Literal, cast

from semion_tn.engines.base import Engine

Extent = Literal["proved", "exhaustive", "sampled"]


def proved(detail: str) -> str:
    """The scope of a check that settles the statement for all cases."""
    return f"proved: {detail}"


def exhaustive(detail: str) -> str:
    """The scope of a check of every case up to a size."""
    return f"exhaustive: {detail}"


def sampled(detail: str) -> str:
    """The scope of a check of some cases."""
    return f"sampled: {detail}"


def refuted(witness: str) -> str:
    """The scope of an erratum. One case, the witness, proves the printed statement false."""
    return proved(f"the printed statement is false for {witness}; the correction is checked there")


def from_one_place(engine: Engine, detail: str) -> str:
    """The scope of a check of all cases at one vertex or plaquette.

    Translation carries them to every other place of a torus LXxLY without holes, so there the check
    is exhaustive. On any other lattice they are a sample.
    """
    lattice = engine.code.lattice
    if lattice.shape is None or lattice.holes:
        return sampled(f"{detail}, at just one place of the lattice")
    return exhaustive(f"{detail}, up to translation")


def extent_of(scope: str) -> Extent:
    """The first word of a scope: "proved", "exhaustive" or "sampled"."""
    extent, _, _ = scope.partition(":")
    return cast("Extent", extent)


ON_THIS_LATTICE = exhaustive("all states of the lattice that is named")
FIRST_HANDLE = exhaustive("all ground states of the lattice that is named, round its first handle")

# The end of the declared scope of a claim whose runs take theirs from `from_one_place`.
ON_A_TORUS = "on LXxLY; on any other lattice, only those at one place"
