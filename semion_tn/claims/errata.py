"""Statements in the paper that the computation contradicts. None affects its results."""

from semion_tn.algebra.operator import Operator
from semion_tn.claims.claim import (
    Finding,
    Unsuited,
    claim,
    close,
    generator,
    local_claim,
    refuted,
    require_closed,
    require_logical,
)
from semion_tn.claims.completeness import z_expansion
from semion_tn.claims.ground_state import vacuum_amplitudes
from semion_tn.claims.pieces import by_edges, is_string, moved
from semion_tn.code.joining import has_four_plaquettes
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger, dagger
from semion_tn.support.text import number


@claim(
    "odd-lattices",
    "Section II A and its footnote; Section III",
    "3x3 algebra",
    "3x3 tensor",
    title="An odd lattice needs no flux",
    scope=refuted("the lattice that is named"),
    correction="∏B_p = (−1)^P. So every B_p = −1 is consistent for odd P too, and there are "
    "exactly 4^g ground states, with no flux.",
)
def odd_lattices(engine: Engine) -> Finding:
    """∏B_p = 1, so with an odd number P of plaquettes a ground state must hold one flux."""
    require_closed(engine)
    lattice = engine.code.lattice
    if lattice.n_plaquettes % 2 == 0:
        raise Unsuited("the printed statement is right for an even number of plaquettes")
    product = engine.scalar(engine.code.plaquette_operators)
    dimension, shown = (
        engine.dimension(),
        "is no number" if product is None else f"= {number(product)}",
    )
    return Finding(
        "∏B_p = 1, and no state is free of flux",
        f"∏B_p {shown}, and {number(dimension)} states are free of flux",
        product == -1 and close(dimension, 4**lattice.genus),
    )


@local_claim(
    "pauli-coefficient",
    "Eq. (29)",
    "2x2 statevector",
    "2x2 algebra",
    title="The Pauli coefficient needs an adjoint",
    scope=refuted("ρ = XZ on one qubit"),
    correction="c(P_x, P_z) = Tr((P_x P_z)† ρ)/2ⁿ. The diagonal case, Eq. (32), is right.",
)
def pauli_coefficient(engine: Engine) -> Finding:
    """The coefficient of P_x P_z in ρ is Tr(P_x P_z ρ)/2ⁿ."""
    rho = [Operator.x([0]), engine.code.z_string([0])]
    # Both products are diagonal, so the trace over 2ⁿ is the mean of their phases.
    as_printed, corrected = (
        engine.phases([*left, *rho], [0]).mean() for left in (rho, dagger(rho))
    )
    return Finding(
        "the formula gives 1 for XZ in ρ = XZ",
        f"for XZ in ρ = XZ the formula gives {number(as_printed)}, and with an adjoint "
        f"{number(corrected)}",
        not close(as_printed, 1) and close(corrected, 1),
    )


@claim(
    "loop-sum",
    "Eq. (9)",
    "2x2 statevector",
    "2x2 tensor",
    title="The vacuum holds only loops of trivial homology",
    scope=refuted("the lattice that is named"),
    correction="The sum runs over the closed-string configurations of trivial homology only.",
)
def loop_sum(engine: Engine) -> Finding:
    """The projected vacuum is a sum over all possible closed-string configurations."""
    require_logical(engine)
    lattice = engine.code.lattice
    closed = 2 ** (lattice.n_edges - lattice.n_vertices + 1)
    classes = [lattice.homology_class(edges) for edges in vacuum_amplitudes(engine)]
    return Finding(
        f"{closed} configurations",
        f"{len(classes)} of the {closed} closed configurations occur, {classes.count(0)} of them "
        "of trivial homology",
        len(classes) == classes.count(0) == closed // 2**lattice.n_logical,
    )


@local_claim(
    "theorem-1-restated",
    "Appendix B 2",
    "4x4 algebra",
    "4x4 tensor",
    title="Theorem 1 holds for S+ alone",
    scope=refuted("one edge"),
    correction="It holds for S⁺, as in the main text. An open S⁻ anticommutes with two plaquettes, "
    "against property (i).",
)
def theorem_1_restated(engine: Engine) -> Finding:
    """Algorithm 1 makes S±_P a string operator, for both signs."""
    code, lattice = engine.code, engine.code.lattice
    edges = [e for e in range(lattice.n_edges) if has_four_plaquettes(lattice, e)]
    if not edges:
        raise Unsuited("on this lattice, the two fluxes of S⁻ on any one edge meet and cancel")
    path = lattice.path(edges[:1])
    words = [by_edges(code, path, c) for c in (1, -1)]
    found = [is_string(engine, path, word) for word in words]
    fluxes = [value for i, value in moved(engine, words[1]) if i >= lattice.n_vertices]
    text = "S⁺ {} a string operator, and S⁻ {}"
    return Finding(
        text.format("is", "is"),
        text.format(*("is" if holds else "is not" for holds in found)),
        found == [True, False] and fluxes == [-1, -1],
    )


@local_claim(
    "class-phase-expansion",
    "Appendix C 3",
    "4x4 algebra",
    "4x4 statevector",
    title="The identity needs a coefficient too",
    scope=refuted("one edge, with random class phases"),
    correction="The identity needs a coefficient too: S̃⁺ = S⁺(c_0 + c_1 S^z + …), with Σ|c|² = 1.",
)
def class_phase_expansion(engine: Engine) -> Finding:
    """Strings with other class phases are S⁺(1 + c_1 S^z + c_2 S^z + …), with closed dual loops."""
    code, path = engine.code, engine.code.lattice.path([0])
    ratio = Dagger(code.algorithm_1(path)), code.algorithm_1(path, class_phases=generator())
    expansion = z_expansion(engine.phases(ratio, path.conn), path)
    closed = not any(code.lattice.dual_boundary(edges) for edges in expansion)
    identity = abs(expansion.get((), 0))
    return Finding(
        "the identity has the coefficient 1",
        f"the identity's coefficient has modulus {number(identity)}, and the loops are "
        + ("closed" if closed else "open"),
        closed
        and not close(identity, 1)
        and close(sum(abs(c) ** 2 for c in expansion.values()), 1),
    )
