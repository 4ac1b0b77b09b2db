"""Beyond the paper: what can end on a boundary."""

import numpy as np

from semion_tn.claims.claim import Finding, Unsuited, claim, close, sampled
from semion_tn.engines.anyons import LABELS, spins_at
from semion_tn.engines.base import Engine, Matrix
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path


@claim(
    "boundary-anyons",
    "beyond the paper; holes",
    *("cylinder3x2 statevector", "cylinder4x3 tensor", "cylinder9x8 algebra"),
    title="Only the boson ends on a boundary unseen",
    scope=sampled(
        "a shortest path from the first hole to the last, on all ground states, and the junction "
        "at its start. The algebra multiplies S⁺ with S⁻"
    ),
)
def boundary_anyons(engine: Engine) -> Finding:
    """Of the strings of s+, s- and s+s- from hole to hole, only that of s+s- keeps the code space,
    where it is a logical operator. No other kind of boundary could absorb s+ or s-, as only s+s-
    is a boson."""
    code, path = engine.code, _between_holes(engine.code.lattice)
    plus, minus = (code.string(path, chirality=c) for c in (1, -1))
    effects = [_effect(engine.matrix(string)) for string in (plus, minus, plus @ minus)]
    spins = spins_at(engine, path.vertices[0])
    bosons = [label for label, spin in zip(LABELS[1:], spins[1:], strict=True) if close(spin, 1)]
    text = "s+ is {}, s- is {}, s+s- is {}; bosons: {}"
    return Finding(
        text.format("seen", "seen", "unseen and logical", "s+s-"),
        text.format(*effects, ", ".join(bosons) or "none"),
    )


def _between_holes(lattice: Lattice) -> Path:
    """A shortest path starts and ends on legs of the holes, so that S⁻ puts its fluxes in them."""
    if len(lattice.holes) < 2:
        raise Unsuited("it needs a lattice with two holes, like cylinder3x2")
    first, last = (set(lattice.corners[lattice.holes[k]]) for k in (0, -1))
    if first & last:
        raise Unsuited("the first hole touches the last, so no string runs between them")
    return min((lattice.shortest_path(u, v) for u in sorted(first) for v in sorted(last)), key=len)


def _effect(matrix: Matrix) -> str:
    """What an operator does to the code space, from its matrix there."""
    identity = np.eye(len(matrix))
    if not close(matrix.conj().T @ matrix, identity):
        return "seen" if close(matrix, 0) else "sometimes seen"
    return "unseen and " + ("trivial" if close(matrix, matrix[0, 0] * identity) else "logical")
