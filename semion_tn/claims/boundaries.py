"""Beyond the paper: what can end on a boundary.

A hole is a plaquette whose B_p is not measured, so it absorbs a flux unseen. The Q_v on its rim are
measured like all others. A string from hole to hole keeps the code space only if it leaves nothing
but fluxes, and leaves those in the holes.
"""

import numpy as np

from semion_tn.claims.claim import Finding, Unsuited, claim, close
from semion_tn.claims.scopes import sampled
from semion_tn.engines.anyons import LABELS, spins_at
from semion_tn.engines.base import Engine, Matrix
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path


@claim(
    "boundary-anyons",
    "beyond the paper; holes",
    "cylinder3x2 statevector",
    "cylinder4x3 tensor",
    "cylinder9x8 algebra",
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
    code = engine.code
    path = _path_between_holes(code.lattice)
    positive = code.string(path, chirality=1)
    negative = code.string(path, chirality=-1)
    strings = {"s+": positive, "s-": negative, "s+s-": positive @ negative}
    effects = [f"{anyon} is {_effect(engine.matrix(string))}" for anyon, string in strings.items()]

    spins = dict(zip(LABELS, spins_at(engine, path.vertices[0]), strict=True))
    bosons = [anyon for anyon in strings if close(spins[anyon], 1)]
    named_bosons = ", ".join(bosons) if bosons else "none"
    return Finding(
        expected="s+ is seen, s- is seen, s+s- is unseen and logical; bosons: s+s-",
        computed=f"{', '.join(effects)}; bosons: {named_bosons}",
    )


def _path_between_holes(lattice: Lattice) -> Path:
    """A shortest path from a corner of the first hole to a corner of the last.

    Being shortest, it starts and ends on legs of the holes, so that S⁻ puts its fluxes in them.
    """
    if len(lattice.holes) < 2:
        raise Unsuited("it needs a lattice with two holes, like cylinder3x2")
    first_rim = set(lattice.corners[lattice.holes[0]])
    last_rim = set(lattice.corners[lattice.holes[-1]])
    if first_rim & last_rim:
        raise Unsuited("the first hole touches the last, so no string runs between them")
    paths = []
    for start in sorted(first_rim):
        for end in sorted(last_rim):
            paths.append(lattice.shortest_path(start, end))
    return min(paths, key=len)


def _effect(matrix: Matrix) -> str:
    """What a unitary operator does to the code space, in words, from its matrix there.

    The stabilizers see it with the probability with which it takes a state out of the code space.
    """
    if close(matrix, 0):
        return "seen"
    identity = np.eye(len(matrix))
    if not close(matrix.conj().T @ matrix, identity):
        return "sometimes seen"
    if close(matrix, matrix[0, 0] * identity):
        return "unseen and trivial"
    return "unseen and logical"
