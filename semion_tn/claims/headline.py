"""The four headline results, each on all three engines."""

from itertools import product

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.claim import (
    FIRST_HANDLE,
    ON_THIS_LATTICE,
    Finding,
    budget_of,
    claim,
    close,
    exhaustive,
    require_handle,
    require_hexagonal_torus,
    require_logical,
)
from semion_tn.code.relations import involutions
from semion_tn.engines.anyons import s_matrix_of, wilson_loops
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.questions import flux_by
from semion_tn.lattice.graph import Lattice
from semion_tn.support.tables import TextTable
from semion_tn.support.text import number

_TORUS = ("2x2 statevector", "4x4 tensor", "20x20 algebra")
_HANDLES = ("genus2 tensor", "genus2 algebra", "genus3 tensor", "genus3 algebra")
_HOLES = ("cylinder3x2 statevector", "cylinder4x3 tensor", "cylinder9x8 algebra")
_SPHERE = ("sphere statevector", "sphere tensor", "sphere algebra")


@claim(
    "degeneracy",
    "Section II A",
    *_TORUS,
    *_SPHERE,
    *_HANDLES,
    *_HOLES,
    title="There are 4^g ground states; holes add more",
    scope=f"{ON_THIS_LATTICE}. The algebra first checks that each B_p is Hermitian",
)
def degeneracy(engine: Engine) -> Finding:
    """The projector on the code space has trace 4^g, or with b holes 4^g·2^(b − 1). As many
    ground states are orthonormal and stabilised."""
    involutions(engine.code)  # a trace alone cannot tell whether it is that of a projector
    states = 2**engine.code.lattice.n_logical
    trace, moved = number(engine.dimension()), engine.unstabilised()
    orthonormal = close(engine.matrix(Operator()), np.eye(states))
    return Finding(
        f"trace {states}, orthonormal, stabilised",
        f"trace {trace}, {'orthonormal' if orthonormal else 'not orthonormal'}, "
        + (f"not stabilised by {', '.join(moved[:4])}" if moved else "stabilised"),
    )


def table_1_plaquettes(lattice: Lattice, edge: int) -> tuple[int, int, int, int]:
    """p, q, r and s: q and r share the edge, and p and s touch its ends."""
    q, r = lattice.edge_plaquettes[edge]
    p, s = (plaquette for plaquette in lattice.plaquettes_near([edge]) if plaquette not in (q, r))
    return p, q, r, s


@claim(
    "table-1",
    "Table I",
    *_TORUS,
    title="One X error leaves fluxes as Table I says",
    scope=exhaustive("an edge of each orientation, from the maximally mixed code state"),
)
def table_1(engine: Engine) -> Finding:
    """One σˣ leaves each even pattern of fluxes on its four plaquettes with the printed
    probability, and never an odd pattern."""
    require_hexagonal_torus(engine)
    lattice = engine.code.lattice
    computed: dict[str, list[str]] = {row: [] for row in (*printed.TABLE_1, "any other")}
    for edge in (1, 0, 2):  # orientations (a), (b) and (c)
        p, q, r, s = table_1_plaquettes(lattice, edge)
        outcomes = dict(flux_by(engine, [edge]).outcomes)
        for row in printed.TABLE_1:
            fluxes = [x for x, bit in zip((p, q, r, s), row.split(","), strict=True) if bit == "1"]
            computed[row].append(number(float(outcomes.pop(tuple(sorted(fluxes)), 0))))
        computed["any other"].append(number(float(sum(outcomes.values()))))
    expected = {**printed.TABLE_1, "any other": ["0"] * 3}
    header = ("b_p,b_q,b_r,b_s", *("(a)", "(b)", "(c)") * 2)
    rows = [(row, *expected[row], *computed[row]) for row in expected]
    table = TextTable(header, rows, groups=[("printed", 1), ("computed", 4)])
    return Finding(expected, computed, tables=[table])


@claim(
    "s-matrix",
    "Eq. (27)",
    *_TORUS,
    title="Braiding gives the printed S-matrix",
    scope=FIRST_HANDLE,
)
def s_matrix(engine: Engine) -> Finding:
    """Braiding the loops of 1, s+, s- and s+s- in the ground space gives the printed S-matrix."""
    require_handle(engine)
    matrix = s_matrix_of(wilson_loops(engine))
    is_real = close(matrix.imag, 0)
    computed = (matrix.real.round(12) + 0.0).tolist() if is_real else _entries(matrix)
    rows = [
        (anyon, *map(number, [*ours, *found]))
        for anyon, ours, found in zip(printed.ANYONS, printed.S_MATRIX, matrix, strict=True)
    ]
    header, groups = ("", *printed.ANYONS, *printed.ANYONS), [("printed", 1), ("computed", 5)]
    return Finding(printed.S_MATRIX, computed, tables=[TextTable(header, rows, groups=groups)])


@claim(
    "logical-algebra",
    "Section IV A",
    *_TORUS,
    *_HANDLES,
    *_HOLES,
    title="Loops and strings make the logical qubits",
    scope=exhaustive("all ground states of the lattice that is named, and every handle and hole"),
)
def logical_algebra(engine: Engine) -> Finding:
    """On the code space S±_H and S±_V square to 1. H and V of one chirality and handle
    anticommute, and all other pairs commute: 2g logical qubits. Each hole but the last adds one,
    with its B_p as X, and σᶻ from it to the last hole as Z."""
    require_logical(engine)
    code, genus = engine.code, engine.code.lattice.genus
    holes = range(len(code.lattice.holes) - 1)
    operators = {
        f"S{sign}_{d}{h + 1 if genus > 1 else ''}": code.logical(d, chirality=c, handle=h)
        for h, (sign, c), d in product(range(genus), (("+", 1), ("-", -1)), "HV")
    }
    operators |= {f"{d}_{k + 1}": code.logical(d, hole=k) for k, d in product(holes, "XZ")}
    names, matrices = list(operators), list(map(engine.matrix, operators.values()))
    pairs = [(i, j) for i in range(len(names)) for j in range(i, len(names))]

    def relation(a: Matrix, b: Matrix) -> str:
        if a is b:
            return "square" if close(a @ a, np.eye(len(a))) else "wrong"
        return (
            "commute" if close(a @ b, b @ a) else "anticommute" if close(a @ b, -b @ a) else "wrong"
        )

    def summary(relations: list[str]) -> str:
        named = [(f"{names[i]}, {names[j]}", r) for (i, j), r in zip(pairs, relations, strict=True)]
        parts = [f"{relations.count('square')} squares are 1"]
        parts += [f"{{{pair}}} = 0" for pair, r in named if r == "anticommute"]
        return "; ".join([*parts, f"{relations.count('commute')} other pairs commute"])

    stated = ["square" if i == j else "anticommute" if i ^ j == 1 else "commute" for i, j in pairs]
    found = [relation(matrices[i], matrices[j]) for i, j in pairs]
    entries = [_entries(matrix) for matrix in matrices] if code.lattice.n_logical <= 2 else []
    rows = [["".join(x.rjust(3) for x in row) for row in own] for own in zip(*entries, strict=True)]
    tables = [TextTable(names, rows, "matrices between the ground states")] if entries else []
    return Finding(summary(stated), summary(found), tables=tables)


@claim(
    "quimb-objects",
    "Section II A, Table I, Eq. (27)",
    "3x3 tensor",
    title="Users' PEPS, PEPO and MPOs give these results",
    scope=exhaustive("the cases of degeneracy, s-matrix and table-1, on the lattice that is named"),
)
def quimb_objects(engine: Engine) -> Finding:
    """The PEPO that users get, applied to each homology class, gives their PEPS. With the strings'
    MPOs, these give the degeneracy, the S-matrix and Table I."""
    from semion_tn.engines.objects import ObjectEngine

    objects = ObjectEngine(engine.code, budget_of(engine))
    require_hexagonal_torus(engine)
    parts = {"the degeneracy": degeneracy, "the S-matrix": s_matrix, "Table I": table_1}
    findings = {name: part._check(objects) for name, part in parts.items()}
    wrong = [name for name, found in findings.items() if found.expected != found.computed]
    expected = "the degeneracy, the S-matrix and Table I are as printed"
    tables = [table for found in findings.values() for table in found.tables]
    return Finding(expected, f"wrong: {', '.join(wrong)}" if wrong else expected, tables=tables)


def _entries(matrix: Matrix) -> list[list[str]]:
    return [[number(entry) for entry in row] for row in matrix]
