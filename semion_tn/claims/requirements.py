"""What a claim may need of its lattice.

Each function raises on a lattice that lacks what it names. The runner then reports the claim as
skipped, with the exception's message as the reason.
"""

from semion_tn.claims.claim import Unsuited
from semion_tn.code.joining import cannot_join, has_four_plaquettes
from semion_tn.engines.base import Engine


def require_closed(engine: Engine) -> None:
    """Skip a lattice with holes, for a claim that they make false or that is not stated for one."""
    if engine.code.lattice.holes:
        raise Unsuited("it needs a closed surface, and this lattice has holes")


def require_hexagonal_torus(engine: Engine, least: int = 2) -> tuple[int, int]:
    """Skip all but the torus LXxLY without holes and with sides of `least` or more.

    Returns:
        The sides (LX, LY).
    """
    require_closed(engine)
    shape = engine.code.lattice.shape
    if shape is None:
        raise Unsuited("the paper states this for the hexagonal torus LXxLY only")
    if min(shape) < least:
        raise Unsuited(f"it needs a torus of at least {least}x{least}")
    return shape


def require_four_plaquettes(engine: Engine) -> None:
    """Skip a lattice on which some edge lacks four different plaquettes round it.

    Theorem 2 and its lemmas are false without this hypothesis.
    """
    lattice = engine.code.lattice
    for edge in range(lattice.n_edges):
        if not has_four_plaquettes(lattice, edge):
            raise cannot_join(lattice, edge)


def require_logical(engine: Engine) -> None:
    """Skip a lattice that holds no logical qubit."""
    if not engine.code.lattice.n_logical:
        raise Unsuited(
            "a sphere or a disc has no loop that does not contract, and no logical qubit"
        )


def require_handle(engine: Engine) -> None:
    """Skip a lattice of genus 0, for a claim about loops that do not contract, and cross."""
    require_logical(engine)
    if not engine.code.lattice.genus:
        raise Unsuited("it needs a handle, as on a closed surface: loops round holes do not cross")
