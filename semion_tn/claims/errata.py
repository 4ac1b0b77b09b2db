"""Statements in the paper that the computation contradicts. None affects its results.

Here a claim's docstring is what the paper prints, and `correction` is what is true. A check's
verdict is True if it refutes the first and bears out the second. Its status is then "erratum".
"""

from semion_tn.algebra.operator import Operator
from semion_tn.claims.claim import Finding, Unsuited, claim, close, generator, local_claim
from semion_tn.claims.completeness import z_expansion
from semion_tn.claims.ground_state import vacuum_amplitudes
from semion_tn.claims.pieces import by_edges, excitations_of, is_string
from semion_tn.claims.requirements import require_closed, require_logical
from semion_tn.claims.scopes import refuted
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
    dimension = engine.dimension()
    about_product = "∏B_p is no number" if product is None else f"∏B_p = {number(product)}"
    return Finding(
        expected="∏B_p = 1, and no state is free of flux",
        computed=f"{about_product}, and {number(dimension)} states are free of flux",
        verdict=product == -1 and close(dimension, 4**lattice.genus),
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
    qubits = [0]
    xz = [Operator.x(qubits), engine.code.z_string(qubits)]
    rho = xz  # so the coefficient of XZ in ρ is 1

    # Both products are diagonal, so the trace over 2ⁿ is the mean of their phases.
    as_printed = engine.phases([*xz, *rho], qubits).mean()
    corrected = engine.phases([*dagger(xz), *rho], qubits).mean()
    return Finding(
        expected="the formula gives 1 for XZ in ρ = XZ",
        computed=(
            f"for XZ in ρ = XZ the formula gives {number(as_printed)}, "
            f"and with an adjoint {number(corrected)}"
        ),
        verdict=not close(as_printed, 1) and close(corrected, 1),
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
    n_closed = 2 ** (lattice.n_edges - lattice.n_vertices + 1)  # the cycles of a connected graph
    n_in_each_class = n_closed // 2**lattice.n_logical

    homology_classes = [lattice.homology_class(edges) for edges in vacuum_amplitudes(engine)]
    n_occurring = len(homology_classes)
    n_trivial = homology_classes.count(0)
    return Finding(
        expected=f"{n_closed} configurations",
        computed=(
            f"{n_occurring} of the {n_closed} closed configurations occur, "
            f"{n_trivial} of them of trivial homology"
        ),
        verdict=n_occurring == n_trivial == n_in_each_class,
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
    code = engine.code
    lattice = code.lattice
    suitable = [edge for edge in range(lattice.n_edges) if has_four_plaquettes(lattice, edge)]
    if not suitable:
        raise Unsuited("on this lattice, the two fluxes of S⁻ on any one edge meet and cancel")
    path = lattice.path([suitable[0]])
    positive = by_edges(code, path, chirality=1)
    negative = by_edges(code, path, chirality=-1)

    positive_is_string = is_string(engine, path, positive)
    negative_is_string = is_string(engine, path, negative)
    with_plaquettes = excitations_of(engine, negative).plaquettes
    negative_makes_two_fluxes = list(with_plaquettes.values()) == [-1, -1]

    about_positive = "is" if positive_is_string else "is not"
    about_negative = "is" if negative_is_string else "is not"
    return Finding(
        expected="S⁺ is a string operator, and S⁻ is",
        computed=f"S⁺ {about_positive} a string operator, and S⁻ {about_negative}",
        verdict=positive_is_string and not negative_is_string and negative_makes_two_fluxes,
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
    code = engine.code
    path = code.lattice.path([0])
    string = code.algorithm_1(path)
    with_other_phases = code.algorithm_1(path, class_phases=generator())
    ratio = engine.phases([Dagger(string), with_other_phases], path.conn)
    expansion = z_expansion(ratio, path)

    are_closed = not any(code.lattice.dual_boundary(z_edges) for z_edges in expansion)
    identity_modulus = abs(expansion.get((), 0))
    total_weight = sum(abs(coefficient) ** 2 for coefficient in expansion.values())
    about_loops = "closed" if are_closed else "open"
    return Finding(
        expected="the identity has the coefficient 1",
        computed=(
            f"the identity's coefficient has modulus {number(identity_modulus)}, "
            f"and the loops are {about_loops}"
        ),
        verdict=are_closed and not close(identity_modulus, 1) and close(total_weight, 1),
    )
