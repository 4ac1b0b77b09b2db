"""The anyons' spins and fusion rules, and the relation between S and T.

The four anyons are the ends of no string, of S⁺, of S⁻, and of both. Every list and matrix here has
them in the order 1, s+, s-, s+s-. `engines/anyons.py` computes their data: the matrix S by braiding
loops round a handle, and the spins θ by an exchange at a vertex. T is the diagonal matrix of spins.

The paper does not fix which semion has the spin i. That depends on the orientation of the surface,
so the claims accept a model and its mirror image alike.
"""

from collections.abc import Iterable
from itertools import combinations_with_replacement

import numpy as np

from semion_tn.claims.claim import Finding, Unsuited, claim, close
from semion_tn.claims.requirements import require_handle, require_hexagonal_torus
from semion_tn.claims.scopes import FIRST_HANDLE, ON_A_TORUS, exhaustive, from_one_place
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

_ALL_ENGINES = ("2x2 statevector", "4x4 tensor", "4x4 algebra")


@claim(
    "topological-spins",
    "Section II A",
    *_ALL_ENGINES,
    title="The two semions have spins -i and i",
    scope=exhaustive(f"all junctions, with all configurations, {ON_A_TORUS}"),
)
def topological_spins(engine: Engine) -> Finding:
    """Exchange at a junction gives 1, s+, s- and s+s- the spins 1, ±i, ∓i and 1."""
    # On LXxLY, every vertex is a translate of vertex 0 or of vertex 1. The two must agree.
    distinct_spins = {_in_words(spins_at(engine, vertex)) for vertex in (0, 1)}
    scope = from_one_place(engine, "the junctions at vertices 0 and 1, and all configurations")
    return Finding(
        expected="1, ±i, ∓i, 1",
        computed=" or ".join(sorted(distinct_spins)),
        verdict=distinct_spins in ({"1, i, -i, 1"}, {"1, -i, i, 1"}),
        scope=scope,
    )


@claim(
    "fusion-rules",
    "beyond the paper; Verlinde's formula",
    *_ALL_ENGINES,
    title="The anyons fuse as Z2 x Z2",
    scope=FIRST_HANDLE,
)
def fusion_rules(engine: Engine) -> Finding:
    """Verlinde's formula on the computed S makes each anyon its own antiparticle, with
    s+ × s- = s+s-: the group Z2 × Z2."""
    require_handle(engine)
    multiplicities = verlinde(s_matrix_of(wilson_loops(engine)))  # [a, b, c]: of c in a × b
    expected = []
    computed = []
    for a, b in combinations_with_replacement(range(1, len(LABELS)), 2):
        product = f"{LABELS[a]} × {LABELS[b]}"
        # An anyon's index has one bit for s+ and one for s-, so Z2 × Z2 is their exclusive or.
        expected.append(f"{product} = {LABELS[a ^ b]}")
        computed.append(f"{product} = {fused(multiplicities[a, b])}")
    return Finding(", ".join(expected), ", ".join(computed))


@claim(
    "modular-relation",
    "beyond the paper",
    *_ALL_ENGINES,
    title="S and T are modular, with central charge 0",
    scope=f"{FIRST_HANDLE}, with the spins at vertex 0",
)
def modular_relation(engine: Engine) -> Finding:
    """The computed S and the computed spins T obey (ST)³ = S² = 1: the central charge is 0."""
    require_handle(engine)
    s = s_matrix_of(wilson_loops(engine))
    t = np.diag(spins_at(engine, 0))
    powers = {"(ST)³": np.linalg.matrix_power(s @ t, 3), "S²": s @ s}
    relations = []
    for name, matrix in powers.items():
        sign = "=" if close(matrix, np.eye(len(LABELS))) else "≠"
        relations.append(f"{name} {sign} 1")
    return Finding(expected="(ST)³ = 1, S² = 1", computed=", ".join(relations))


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
    lx, ly = require_hexagonal_torus(engine)
    if lx != ly:
        raise Unsuited("only an LxL torus turns into itself")
    loops = wilson_loops(engine)
    states = minimum_entropy_states(loops)  # one row for each anyon
    turn = states.conj() @ engine.permutation_matrix(turned_edges(lx)) @ states.T
    anticlockwise = turn.diagonal()
    clockwise = anticlockwise.conj()
    by_braiding = s_matrix_of(loops).diagonal() * spins_at(engine, 0)

    # In a mirror image of the model, the two senses of turning change places.
    of_semions = np.array([1, -1j, 1j, 1]) / 2
    is_double_semion = close(anticlockwise, of_semions) or close(by_braiding, of_semions)
    return Finding(
        expected=f"anticlockwise 1/2, ∓i/2, ±i/2, 1/2; clockwise θ·S = {_in_words(by_braiding)}",
        computed=f"anticlockwise {_in_words(anticlockwise)}; clockwise {_in_words(clockwise)}",
        verdict=close(clockwise, by_braiding) and is_double_semion,
    )


def _in_words(values: Iterable[complex]) -> str:
    """Some numbers as people write them, like "1, -i, i, 1"."""
    return ", ".join(map(number, values))
