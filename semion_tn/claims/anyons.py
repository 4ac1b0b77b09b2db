"""The anyons' spins and fusion rules, and the relation between S and T."""

from itertools import product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.claim import Finding, claim, close
from semion_tn.claims.headline import computed_s_matrix
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.text import number

_ALL = ("2x2 statevector", "4x4 tensor", "4x4 algebra")


def _hops(code: SemionCode, vertex: int) -> list[list[Operator]]:
    """For each anyon, the strings that carry it from a junction down each of three edges."""
    lattice = code.lattice
    edges, around = lattice.vertex_edges[vertex], lattice.vertex_plaquettes[vertex]
    plus = [code.string([e]) for e in edges]
    # S⁻ on edge k ends its flux on plaquette k. All three must start it on one: plaquette 0.
    joins = {around[0]: [], around[1]: [edges[2]], around[2]: [edges[1]]}
    minus = [
        code.string([e], chirality=-1) @ code.z_string(joins[p])
        for e, p in zip(edges, around, strict=True)
    ]
    return [[Operator()] * 3, plus, minus, [a @ b for a, b in zip(plus, minus, strict=True)]]


def computed_spins(engine: Engine, vertex: int = 0) -> list[complex]:
    """The phase of an exchange at a three-way junction, for each anyon, in the ground space."""
    spins = []
    for t0, t1, t2 in _hops(engine.code, vertex):
        exchange = Operator.product([t2.adjoint(), t1, t0.adjoint(), t2, t1.adjoint(), t0])
        spins.append(complex(engine.matrix(exchange).diagonal().mean()))
    return spins


@claim("topological-spins", "Section II A", *_ALL, scope="exact, at two vertices")
def topological_spins(engine: Engine) -> Finding:
    """Exchange at a junction gives 1, s+, s- and s+s- the spins 1, ±i, ∓i and 1."""
    found = {", ".join(map(number, computed_spins(engine, vertex))) for vertex in (0, 1)}
    return Finding(
        "1, ±i, ∓i, 1", " or ".join(sorted(found)), found in ({"1, i, -i, 1"}, {"1, -i, i, 1"})
    )


@claim("fusion-rules", "beyond the paper; Verlinde's formula", *_ALL)
def fusion_rules(engine: Engine) -> Finding:
    """Verlinde's formula on the computed S makes each anyon its own antiparticle, with
    s+ × s- = s+s-: the group Z2 × Z2."""
    s, names = computed_s_matrix(engine), printed.ANYONS
    pairs = [(a, b) for a, b in product(range(1, 4), repeat=2) if a <= b]

    def outcome(a: int, b: int) -> str:
        counts = [number(n) for n in s.conj() @ (s[a] * s[b] / np.where(s[0] == 0, np.inf, s[0]))]
        terms = [
            name if n == "1" else f"{n}·{name}"
            for n, name in zip(counts, names, strict=True)
            if n != "0"
        ]
        return " + ".join(terms)

    return Finding(
        ", ".join(f"{names[a]} × {names[b]} = {names[a ^ b]}" for a, b in pairs),
        ", ".join(f"{names[a]} × {names[b]} = {outcome(a, b)}" for a, b in pairs),
    )


@claim("modular-relation", "beyond the paper", *_ALL)
def modular_relation(engine: Engine) -> Finding:
    """The computed S and the computed spins T obey (ST)³ = S² = 1: the central charge is 0."""
    s, t = computed_s_matrix(engine), np.diag(computed_spins(engine))
    signs = ["=" if close(m, np.eye(4)) else "≠" for m in (np.linalg.matrix_power(s @ t, 3), s @ s)]
    text = "(ST)³ {} 1, S² {} 1"
    return Finding(text.format("=", "="), text.format(*signs))
