"""The anyons' spins and fusion rules, and the relation between S and T."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from semion_tn.claims.claim import (
    FIRST_HANDLE,
    ON_A_TORUS,
    Finding,
    Unsuited,
    claim,
    close,
    exhaustive,
    from_one_place,
    require_handle,
    require_hexagonal_torus,
)
from semion_tn.engines.anyons import (
    LABELS,
    fused,
    minimum_entropy_states,
    s_matrix_of,
    spins_at,
    verlinde,
    wilson_loops,
)
from semion_tn.engines.base import Engine
from semion_tn.lattice.torus import turned_edges
from semion_tn.support.text import number

_ALL = ("2x2 statevector", "4x4 tensor", "4x4 algebra")


@claim(
    "topological-spins",
    "Section II A",
    *_ALL,
    title="The two semions have spins -i and i",
    scope=exhaustive(f"all junctions, with all configurations, {ON_A_TORUS}"),
)
def topological_spins(engine: Engine) -> Finding:
    """Exchange at a junction gives 1, s+, s- and s+s- the spins 1, ±i, ∓i and 1."""
    found = {_listed(spins_at(engine, vertex)) for vertex in (0, 1)}
    holds = found in ({"1, i, -i, 1"}, {"1, -i, i, 1"})
    scope = from_one_place(engine, "the junctions at vertices 0 and 1, and all configurations")
    return Finding("1, ±i, ∓i, 1", " or ".join(sorted(found)), holds, scope=scope)


@claim(
    "fusion-rules",
    "beyond the paper; Verlinde's formula",
    *_ALL,
    title="The anyons fuse as Z2 x Z2",
    scope=FIRST_HANDLE,
)
def fusion_rules(engine: Engine) -> Finding:
    """Verlinde's formula on the computed S makes each anyon its own antiparticle, with
    s+ × s- = s+s-: the group Z2 × Z2."""
    require_handle(engine)
    counts, names = verlinde(s_matrix_of(wilson_loops(engine))), LABELS
    pairs = [(a, b) for a, b in product(range(1, 4), repeat=2) if a <= b]
    return Finding(
        ", ".join(f"{names[a]} × {names[b]} = {names[a ^ b]}" for a, b in pairs),
        ", ".join(f"{names[a]} × {names[b]} = {fused(counts[a, b])}" for a, b in pairs),
    )


@claim(
    "modular-relation",
    "beyond the paper",
    *_ALL,
    title="S and T are modular, with central charge 0",
    scope=f"{FIRST_HANDLE}, with the spins at vertex 0",
)
def modular_relation(engine: Engine) -> Finding:
    """The computed S and the computed spins T obey (ST)³ = S² = 1: the central charge is 0."""
    require_handle(engine)
    s, t = s_matrix_of(wilson_loops(engine)), np.diag(spins_at(engine, 0))
    signs = ["=" if close(m, np.eye(4)) else "≠" for m in (np.linalg.matrix_power(s @ t, 3), s @ s)]
    text = "(ST)³ {} 1, S² {} 1"
    return Finding(text.format("=", "="), text.format(*signs))


@claim(
    "modular-turn",
    "beyond the paper",
    "2x2 statevector",
    "4x4 tensor",
    title="Turning the torus gives the same S and spins",
    scope=exhaustive("the four anyon states of the lattice that is named"),
)
def modular_turn(engine: Engine) -> Finding:
    """A second route to the modular data, with no braiding. In the minimum-entropy states, turning
    an LxL torus by 60° has the diagonal θ_a·S_aa clockwise, and its conjugate anticlockwise."""
    side, other = require_hexagonal_torus(engine)
    if side != other:
        raise Unsuited("only an LxL torus turns into itself")
    loops = wilson_loops(engine)
    states = minimum_entropy_states(loops)
    turn = states.conj() @ engine.permutation_matrix(turned_edges(side)) @ states.T
    braided = s_matrix_of(loops).diagonal() * spins_at(engine, 0)
    semions = np.array([1, -1j, 1j, 1]) / 2  # or, in a mirror image of the model, its conjugate
    found = turn.diagonal()
    holds = close(found.conj(), braided) and (close(found, semions) or close(braided, semions))
    text = "anticlockwise {}; clockwise {}"
    return Finding(
        text.format("1/2, ∓i/2, ±i/2, 1/2", f"θ·S = {_listed(braided)}"),
        text.format(_listed(found), _listed(found.conj())),
        holds,
    )


def _listed(values: Iterable[complex]) -> str:
    return ", ".join(map(number, values))
