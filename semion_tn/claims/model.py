"""Section II: the on-shell model, its failure off shell, and the semion code.

A configuration is *on shell* if it has no charge: Q_v = +1 at every vertex. The paper starts from
two older forms of the plaquette operator, which commute only there:

    LevinWenModel    Eq. (2)
    OnShellModel     Eq. (5)

Its own B_p, Eq. (14), equals them on shell, and commutes on all configurations.
"""

from collections import Counter
from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.claim import Finding, Unsuited, claim, close, local_claim, tally
from semion_tn.claims.requirements import require_hexagonal_torus
from semion_tn.claims.scopes import exhaustive, proved
from semion_tn.code.controls import LevinWenModel, OnShellModel
from semion_tn.code.relations import broken_relations
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger, commutator
from semion_tn.lattice.graph import Lattice
from semion_tn.support.text import listed, number

_HEXAGON_QUBITS = 12  # six ring edges and six legs
_LARGEST_TABLE = 20  # qubits
_LARGEST_SPECTRUM = 12  # qubits
_ENERGY_DECIMALS = 8
_MOST_PLAQUETTES = 36
_SOME_PLAQUETTES = f"each plaquette, up to the first {_MOST_PLAQUETTES}"
_WITH_VECTORS = ("4x4 algebra", "4x4 statevector")
_WITH_NETWORKS = ("4x4 algebra", "4x4 tensor")


@local_claim(
    "plaquette-formula",
    "Eqs. (14), (15)",
    *_WITH_VECTORS,
    title="Our corner rule is the printed B_p",
    scope=exhaustive(f"all 4,096 configurations of {_SOME_PLAQUETTES}"),
)
def plaquette_formula(engine: Engine) -> Finding:
    """The corner rule, which holds on any genus, gives the printed B_p on the hexagonal torus."""
    require_hexagonal_torus(engine, least=3)
    lattice = engine.code.lattice
    shape = (2,) * _HEXAGON_QUBITS
    printed_phases = np.array([printed.plaquette_phase(bits) for bits in np.ndindex(shape)])
    printed_table = printed_phases.reshape(shape)

    agree = []
    for p, plaquette in enumerate(engine.code.plaquette_operators[:_MOST_PLAQUETTES]):
        ring = lattice.rings[p]
        qubits = ring + lattice.legs[p]  # in the paper's order, 1 to 12
        flips_its_ring = plaquette.flips == set(ring)
        agree.append(flips_its_ring and close(engine.phases([plaquette], qubits), printed_table))
    return tally("plaquettes agree", agree)


@local_claim(
    "on-shell-forms",
    "Eqs. (2), (5), (7), (14)",
    *_WITH_VECTORS,
    title="Without charges, the older forms equal B_p",
    scope=exhaustive(f"all vertex-free configurations near {_SOME_PLAQUETTES}"),
)
def on_shell_forms(engine: Engine) -> Finding:
    """Without vertex excitations, both old forms of the plaquette operator equal B_p, and so obey
    its relations."""
    lattice = engine.code.lattice
    old_models = [LevinWenModel(lattice), OnShellModel(lattice)]
    agree = []
    for p, plaquette in enumerate(engine.code.plaquette_operators[:_MOST_PLAQUETTES]):
        is_on_shell = _on_shell(lattice, plaquette.qubits)
        ratios = []  # of the phase of B_p to that of each old form
        for model in old_models:
            old_form = model.plaquette_operators[p]
            ratios.append(engine.phases([Dagger(old_form), plaquette], plaquette.qubits))
        agree.append(all(close(ratio[is_on_shell], 1) for ratio in ratios))
    return tally("plaquettes agree", agree)


def _on_shell(lattice: Lattice, qubits: Sequence[int]) -> NDArray[np.bool_]:
    """Which configurations of `qubits` have Q_v = +1 at every vertex that lies within them.

    Returns:
        A table with one axis of length 2 for each qubit.
    """
    if len(qubits) > _LARGEST_TABLE:
        raise Unsuited("a plaquette has too many edges to list its configurations")
    vertices: set[int] = set()
    for edge in qubits:
        vertices.update(lattice.edge_vertices[edge])

    is_on_shell = np.ones((2,) * len(qubits), bool)
    for vertex in vertices:
        star = lattice.vertex_edges[vertex]
        if set(star) <= set(qubits):
            is_on_shell &= Operator.z(star).table(qubits) == 1
    return is_on_shell


@local_claim(
    "off-shell-failure",
    "Eqs. (2), (5), (7)",
    *_WITH_NETWORKS,
    title="With charges, the older forms do not commute",
    scope=proved("by a witness, one pair of plaquettes"),
)
def off_shell_failure(engine: Engine) -> Finding:
    """With vertex excitations the old plaquette operators do not commute, and those of Eq. (2)
    are not Hermitian. On the same two plaquettes, B_p has neither fault."""
    lattice = engine.code.lattice
    p, q = sorted(lattice.edge_plaquettes[0])
    old_models = {"Eq. (2)": LevinWenModel(lattice), "Eq. (5)": OnShellModel(lattice)}

    witnesses = []
    for equation, model in old_models.items():
        witness = _where_plaquettes_do_not_commute(engine, model, p, q)
        if witness is not None:
            witnesses.append(f"{equation}: {witness}")
    both_fail = len(witnesses) == len(old_models)
    shared_edges = set(lattice.rings[p]) & set(lattice.rings[q])
    if not both_fail and len(shared_edges) > 1:
        raise Unsuited("its two plaquettes share several edges, and give no witness")

    # These operators are unitary, so each is Hermitian exactly if it squares to 1.
    old_b_p = old_models["Eq. (2)"].plaquette_operators[p]
    old_form_is_hermitian = engine.scalar([old_b_p, old_b_p]) == 1

    b_p = engine.code.plaquette_operators[p]
    b_q = engine.code.plaquette_operators[q]
    is_mended = engine.commutator([b_p], [b_q]) == 1 and engine.scalar([b_p, b_p]) == 1
    about_b_p = "B_p does not fail" if is_mended else "B_p fails too"
    return Finding(
        expected="both old forms fail off shell; B_p does not",
        computed="; ".join([*witnesses, about_b_p]),
        verdict=both_fail and not old_form_is_hermitian and is_mended,
    )


def _where_plaquettes_do_not_commute(
    engine: Engine, model: SemionCode, p: int, q: int
) -> str | None:
    """A configuration on which a model's B_p and B_q do not commute, in words, or None.

    The two share edge 0. The configurations that are tried have one occupied edge near it.
    """
    word = commutator([model.plaquette_operators[p]], [model.plaquette_operators[q]])
    for edge in sorted(model.lattice.path([0]).conn):
        _, phase_if_occupied = engine.phases(word, [edge])
        if not close(phase_if_occupied, 1):
            return f"[B_{p}, B_{q}] = {number(phase_if_occupied)} with edge {edge} occupied"
    return None


@local_claim(
    "stabilizer-relations",
    "Eqs. (6), (16)",
    "20x20 algebra",
    "genus3 algebra",
    "2x2 statevector",
    "3x3 tensor",
    title="All Q_v and B_p commute and square to 1",
)
def stabilizer_relations(engine: Engine) -> Finding:
    """All Q_v and B_p are Hermitian, square to 1 and commute, on the whole Hilbert space. The
    products of all Q_v and of all −B_p are 1."""
    expected = "commuting Hermitian involutions; ∏Q_v = ∏(−B_p) = 1"
    broken = _first_broken_relation(engine)
    return Finding(expected, computed=expected if broken is None else broken)


def _first_broken_relation(engine: Engine) -> str | None:
    """The first relation of Eqs. (6) and (16) that fails on an engine, in words, or None."""
    code = engine.code

    def square_of(a: Operator) -> complex | None:
        return engine.scalar([a, a])

    def commutator_of(a: Operator, b: Operator) -> complex | None:
        return engine.commutator([a], [b])

    broken = next(broken_relations(code, square_of, commutator_of), None)
    if broken is not None:
        return broken
    if engine.scalar(code.vertex_operators) != 1:
        return "∏Q_v is not 1"
    if engine.scalar([-plaquette for plaquette in code.plaquette_operators]) != 1:
        return "∏(−B_p) is not 1"
    return None


@local_claim(
    "non-pauli",
    "Section I A",
    *_WITH_VECTORS,
    title="B_p is not a Pauli operator",
    scope=proved("by a witness, B_0"),
)
def non_pauli(engine: Engine) -> Finding:
    """The code is no Pauli code: some σˣ neither commutes nor anticommutes with some B_p."""
    plaquette = engine.code.plaquette_operators[0]
    witnesses = []
    for edge in sorted(plaquette.qubits):
        if engine.commutator([plaquette], [Operator.x([edge])]) is None:
            witnesses.append(edge)
    return Finding(
        expected="some σˣ has no scalar commutator with B_0",
        computed=f"σˣ on edges {listed(witnesses)}",
        verdict=bool(witnesses),
    )


@claim(
    "spectrum",
    "Eq. (10)",
    "2x2 statevector",
    title="H has the spectrum of commuting checks",
    scope=exhaustive("every eigenvalue of the sparse matrix, by SciPy, to 8 decimals"),
)
def spectrum(engine: Engine) -> Finding:
    """H has the spectrum of commuting checks that are violated in pairs, with 4^g states for each
    pattern. With holes a flux can be alone, and there is a state for each logical one."""
    code = engine.code
    if code.lattice.n_edges > _LARGEST_SPECTRUM:
        raise Unsuited(f"the whole spectrum is listed for up to {_LARGEST_SPECTRUM} qubits")
    counted_levels = _levels_by_counting(code.lattice)
    return Finding(
        expected=_levels_in_words(counted_levels, lowest=min(counted_levels)),
        computed=_levels_in_words(_levels_by_diagonalising(code), lowest=_lowest_by_lanczos(code)),
    )


def _levels_by_counting(lattice: Lattice) -> Counter[float]:
    """How many states each energy has, if the terms of H commute. Each violated term costs 2."""
    n_vertices = lattice.n_vertices
    n_plaquettes = len(lattice.measured)
    ground_energy = -n_vertices - n_plaquettes
    flux_step = 1 if lattice.holes else 2  # a hole can absorb one flux of a pair

    levels: Counter[float] = Counter()
    for n_charges in range(0, n_vertices + 1, 2):
        for n_fluxes in range(0, n_plaquettes + 1, flux_step):
            energy = ground_energy + 2 * (n_charges + n_fluxes)
            n_patterns = comb(n_vertices, n_charges) * comb(n_plaquettes, n_fluxes)
            levels[energy] += n_patterns * 2**lattice.n_logical
    return levels


def _levels_by_diagonalising(code: SemionCode) -> Counter[float]:
    """How many states each energy has, from the blocks into which the sparse matrix of H falls."""
    from scipy.linalg import eigvalsh
    from scipy.sparse.csgraph import connected_components

    from semion_tn.statevector.export import sparse_matrix

    hamiltonian = sparse_matrix(code.hamiltonian, code.lattice.n_edges)
    n_blocks, block_of_row = connected_components(abs(hamiltonian), directed=False)
    levels: Counter[float] = Counter()
    for block in range(n_blocks):
        rows = np.flatnonzero(block_of_row == block)
        energies = eigvalsh(hamiltonian[rows][:, rows].toarray())
        levels.update(energies.round(_ENERGY_DECIMALS).tolist())
    return levels


def _lowest_by_lanczos(code: SemionCode) -> float:
    """The ground energy by a second route, which applies H to vectors and builds no matrix."""
    from scipy.sparse.linalg import eigsh

    from semion_tn.statevector.export import linear_operator

    n_qubits = code.lattice.n_edges
    start = np.random.default_rng(0).normal(size=2**n_qubits)
    energies, _ = eigsh(linear_operator(code.hamiltonian, n_qubits), k=1, which="SA", v0=start)
    return round(energies[0], _ENERGY_DECIMALS)


def _levels_in_words(levels: Counter[float], *, lowest: float) -> str:
    """Each energy with its number of states, and then the lowest energy."""
    parts = [f"{number(energy)} (×{n_states})" for energy, n_states in sorted(levels.items())]
    return f"{', '.join(parts)}; lowest by Lanczos {number(lowest)}"
