"""Section II: the on-shell model, its failure off shell, and the semion code."""

from collections import Counter
from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.claim import (
    Finding,
    Unsuited,
    claim,
    close,
    exhaustive,
    local_claim,
    proved,
    require_hexagonal_torus,
    tally,
)
from semion_tn.code.controls import LevinWenModel, OnShellModel
from semion_tn.code.relations import broken_relations
from semion_tn.engines.base import Engine
from semion_tn.engines.words import Dagger, commutator
from semion_tn.lattice.graph import Lattice
from semion_tn.support.text import listed, number

_LARGEST_TABLE = 20  # qubits
_SOME_PLAQUETTES = 36
_SOME = f"each plaquette, up to the first {_SOME_PLAQUETTES}"
_WITH_VECTORS = ("4x4 algebra", "4x4 statevector")
_WITH_NETWORKS = ("4x4 algebra", "4x4 tensor")


def _on_shell(lattice: Lattice, qubits: Sequence[int]) -> NDArray[np.bool_]:
    """Which configurations of `qubits` have Q_v = +1 at every vertex that lies within them."""
    if len(qubits) > _LARGEST_TABLE:
        raise Unsuited("a plaquette has too many edges to list its configurations")
    stars = {lattice.vertex_edges[v] for e in qubits for v in lattice.edge_vertices[e]}
    signs = [Operator.z(star).table(qubits) for star in stars if set(star) <= set(qubits)]
    return np.asarray(np.all([sign == 1 for sign in signs], axis=0))


@local_claim(
    "plaquette-formula",
    "Eqs. (14), (15)",
    *_WITH_VECTORS,
    title="Our corner rule is the printed B_p",
    scope=exhaustive(f"all 4,096 configurations of {_SOME}"),
)
def plaquette_formula(engine: Engine) -> Finding:
    """The corner rule, which holds on any genus, gives the printed B_p on the hexagonal torus."""
    require_hexagonal_torus(engine, 3)
    lattice = engine.code.lattice
    phases = np.reshape(
        [printed.plaquette_phase(bits) for bits in np.ndindex((2,) * 12)], (2,) * 12
    )
    plaquettes = zip(
        engine.code.plaquette_operators[:_SOME_PLAQUETTES],
        lattice.rings,
        lattice.legs,
        strict=False,
    )
    same = [
        b.flips == set(ring) and close(engine.phases([b], ring + legs), phases)
        for b, ring, legs in plaquettes
    ]
    return tally("plaquettes agree", same)


@local_claim(
    "on-shell-forms",
    "Eqs. (2), (5), (7), (14)",
    *_WITH_VECTORS,
    title="Without charges, the older forms equal B_p",
    scope=exhaustive(f"all vertex-free configurations near {_SOME}"),
)
def on_shell_forms(engine: Engine) -> Finding:
    """Without vertex excitations, both old forms of the plaquette operator equal B_p, and so obey
    its relations."""
    lattice = engine.code.lattice
    old = [model(lattice).plaquette_operators for model in (LevinWenModel, OnShellModel)]
    same = []
    for p, plaquette in enumerate(engine.code.plaquette_operators[:_SOME_PLAQUETTES]):
        shell = _on_shell(lattice, plaquette.qubits)
        ratios = [engine.phases([Dagger(form[p]), plaquette], plaquette.qubits) for form in old]
        same.append(all(close(ratio[shell], 1) for ratio in ratios))
    return tally("plaquettes agree", same)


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
    code, lattice = engine.code, engine.code.lattice
    p, q = sorted(lattice.edge_plaquettes[0])
    near, witnesses = lattice.path([0]).conn, []
    for name, model in (("Eq. (2)", LevinWenModel(lattice)), ("Eq. (5)", OnShellModel(lattice))):
        b = model.plaquette_operators
        for e in sorted(near):
            if not close(phase := engine.phases(commutator([b[p]], [b[q]]), [e])[1], 1):
                witnesses.append(f"{name}: [B_{p}, B_{q}] = {number(phase)} with edge {e} occupied")
                break
    if len(witnesses) < 2 and len(set(lattice.rings[p]) & set(lattice.rings[q])) > 1:
        raise Unsuited("its two plaquettes share several edges, and give no witness")
    unhermitian = engine.scalar([LevinWenModel(lattice).plaquette_operators[p]] * 2) != 1
    b = code.plaquette_operators
    mended = engine.commutator([b[p]], [b[q]]) == 1 == engine.scalar([b[p], b[p]])
    return Finding(
        "both old forms fail off shell; B_p does not",
        "; ".join([*witnesses, f"B_p {'does not fail' if mended else 'fails too'}"]),
        len(witnesses) == 2 and unhermitian and mended,
    )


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
    code = engine.code
    expected = "commuting Hermitian involutions; ∏Q_v = ∏(−B_p) = 1"
    by_engine = lambda a: engine.scalar([a, a]), lambda a, b: engine.commutator([a], [b])
    broken = next(broken_relations(code, *by_engine), None)
    families = {"Q_v": code.vertex_operators, "(−B_p)": [-b for b in code.plaquette_operators]}
    for name, family in families.items():
        if not broken and engine.scalar(family) != 1:
            broken = f"∏{name} is not 1"
    return Finding(expected, broken or expected)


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
    edges = [
        e
        for e in sorted(plaquette.qubits)
        if engine.commutator([plaquette], [Operator.x([e])]) is None
    ]
    return Finding(
        "some σˣ has no scalar commutator with B_0", f"σˣ on edges {listed(edges)}", bool(edges)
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
    from scipy.linalg import eigvalsh
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import eigsh

    from semion_tn.statevector.export import linear_operator, sparse_matrix

    code, lattice = engine.code, engine.code.lattice
    if lattice.n_edges > 12:
        raise Unsuited("the whole spectrum is listed for up to 12 qubits")
    vertices, plaquettes = lattice.n_vertices, len(lattice.measured)
    expected: Counter[float] = Counter()
    for charges in range(0, vertices + 1, 2):
        for fluxes in range(0, plaquettes + 1, 1 if lattice.holes else 2):
            ways = 2**lattice.n_logical * comb(vertices, charges) * comb(plaquettes, fluxes)
            expected[2 * (charges + fluxes) - vertices - plaquettes] += ways
    matrix = sparse_matrix(code.hamiltonian, lattice.n_edges)
    count, block_of = connected_components(abs(matrix), directed=False)
    blocks = (np.flatnonzero(block_of == k) for k in range(count))
    energies = np.concatenate([eigvalsh(matrix[rows][:, rows].toarray()) for rows in blocks])
    start = np.random.default_rng(0).normal(size=len(energies))
    lowest = eigsh(linear_operator(code.hamiltonian, lattice.n_edges), 1, which="SA", v0=start)[0][
        0
    ]

    def levels(counts: Counter[float], ground: float) -> str:
        listed = ", ".join(f"{number(energy)} (×{n})" for energy, n in sorted(counts.items()))
        return f"{listed}; lowest by Lanczos {number(ground)}"

    computed = Counter(energies.round(8).tolist())
    return Finding(levels(expected, min(expected)), levels(computed, round(lowest, 8)))
