"""The four headline results, each on all three engines.

They are the degeneracy of the ground space, the fluxes that one σˣ leaves (Table I), the S-matrix,
and the algebra of the logical operators. A fifth claim gets the first three again, from the quimb
objects that users are given.
"""

from itertools import combinations_with_replacement, product
from typing import Literal

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.claims import printed
from semion_tn.claims.claim import Finding, budget_of, claim, close
from semion_tn.claims.requirements import require_handle, require_hexagonal_torus, require_logical
from semion_tn.claims.scopes import FIRST_HANDLE, ON_THIS_LATTICE, exhaustive
from semion_tn.code.relations import involutions
from semion_tn.code.semion import SemionCode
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

_MOST_STABILIZERS_NAMED = 4
_MOST_LOGICAL_QUBITS_SHOWN = 2  # with more, the logical operators' matrices do not fit on a page

# For each column of Table I, an edge of that orientation.
_EDGE_OF_ORIENTATION = {"(a)": 1, "(b)": 0, "(c)": 2}
_OTHER_PATTERNS = "any other"  # a last row, for all the patterns that Table I does not list

# How two logical operators are related. For an operator and itself, "square" says that O² = 1.
_Relation = Literal["square", "commute", "anticommute", "wrong"]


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
    # A trace alone cannot tell whether it is that of a projector. This raises unless it is.
    involutions(engine.code)

    n_states = 2**engine.code.lattice.n_logical
    trace = engine.dimension()
    broken_stabilizers = engine.unstabilised()
    overlaps = engine.matrix(Operator())

    orthonormal = "orthonormal" if close(overlaps, np.eye(n_states)) else "not orthonormal"
    if broken_stabilizers:
        named = ", ".join(broken_stabilizers[:_MOST_STABILIZERS_NAMED])
        stabilised = f"not stabilised by {named}"
    else:
        stabilised = "stabilised"
    return Finding(
        expected=f"trace {n_states}, orthonormal, stabilised",
        computed=f"trace {number(trace)}, {orthonormal}, {stabilised}",
    )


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
    columns = [_table_1_column(engine, edge) for edge in _EDGE_OF_ORIENTATION.values()]

    expected = {**printed.TABLE_1, _OTHER_PATTERNS: ["0", "0", "0"]}
    computed = {}
    rows = []
    for pattern in expected:
        computed[pattern] = [column[pattern] for column in columns]
        rows.append((pattern, *expected[pattern], *computed[pattern]))

    header = ("b_p,b_q,b_r,b_s", *_EDGE_OF_ORIENTATION, *_EDGE_OF_ORIENTATION)
    table = TextTable(header, rows, groups=[("printed", 1), ("computed", 4)])
    return Finding(expected, computed, tables=[table])


def table_1_plaquettes(lattice: Lattice, edge: int) -> tuple[int, int, int, int]:
    r"""The four plaquettes round an edge, in the order (p, q, r, s) of Table I.

    q and r share the edge, and p and s touch its ends::

           \   q   /
         p  o-----o  s
           /   r   \
    """
    q, r = lattice.edge_plaquettes[edge]
    p, s = [plaquette for plaquette in lattice.plaquettes_near([edge]) if plaquette not in (q, r)]
    return p, q, r, s


def _table_1_column(engine: Engine, edge: int) -> dict[str, str]:
    """The probability of each row of Table I after σˣ on one edge, and of all other patterns."""
    plaquettes = table_1_plaquettes(engine.code.lattice, edge)
    unlisted = dict(flux_by(engine, [edge]).outcomes)  # each row takes its own outcome out
    column = {}
    for pattern in printed.TABLE_1:
        bits = pattern.split(",")
        fluxes = [p for p, bit in zip(plaquettes, bits, strict=True) if bit == "1"]
        probability = unlisted.pop(tuple(sorted(fluxes)), 0)
        column[pattern] = number(float(probability))
    column[_OTHER_PATTERNS] = number(float(sum(unlisted.values())))
    return column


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
    if close(matrix.imag, 0):
        rounded = matrix.real.round(12) + 0.0  # adding 0.0 turns −0.0 into 0.0
        computed = rounded.tolist()
    else:
        computed = _entries_as_text(matrix)  # JSON has no complex numbers

    rows = []
    for anyon, printed_row, row in zip(printed.ANYONS, printed.S_MATRIX, matrix, strict=True):
        rows.append((anyon, *map(number, printed_row), *map(number, row)))
    header = ("", *printed.ANYONS, *printed.ANYONS)
    table = TextTable(header, rows, groups=[("printed", 1), ("computed", 5)])
    return Finding(printed.S_MATRIX, computed, tables=[table])


def _entries_as_text(matrix: Matrix) -> list[list[str]]:
    """The entries of a matrix as people write them, like "1/2" and "-i"."""
    return [list(map(number, row)) for row in matrix]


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
    operators = _logical_operators(engine.code)
    names = list(operators)
    matrices = [engine.matrix(operator) for operator in operators.values()]

    stated: dict[tuple[str, str], _Relation] = {}
    computed: dict[tuple[str, str], _Relation] = {}
    for i, j in combinations_with_replacement(range(len(names)), 2):
        pair = (names[i], names[j])
        stated[pair] = _stated_relation(i, j)
        computed[pair] = _computed_relation(matrices, i, j)

    tables = []
    if engine.code.lattice.n_logical <= _MOST_LOGICAL_QUBITS_SHOWN:
        tables.append(_side_by_side(names, matrices))
    return Finding(_relations_in_words(stated), _relations_in_words(computed), tables=tables)


def _logical_operators(code: SemionCode) -> dict[str, Operator]:
    """All logical operators by their names. Those of logical qubit k come at 2k and 2k + 1."""
    genus = code.lattice.genus
    operators = {}
    for handle in range(genus):
        suffix = str(handle + 1) if genus > 1 else ""
        for chirality, direction in product((1, -1), "HV"):
            sign = "+" if chirality == 1 else "-"
            name = f"S{sign}_{direction}{suffix}"
            operators[name] = code.logical(direction, chirality=chirality, handle=handle)
    for hole in range(len(code.lattice.holes) - 1):
        for direction in "XZ":
            operators[f"{direction}_{hole + 1}"] = code.logical(direction, hole=hole)
    return operators


def _stated_relation(i: int, j: int) -> _Relation:
    """How logical operators i and j should be related: only those of one qubit anticommute."""
    if i == j:
        return "square"
    if i // 2 == j // 2:
        return "anticommute"
    return "commute"


def _computed_relation(matrices: list[Matrix], i: int, j: int) -> _Relation:
    """How the matrices of logical operators i and j are related."""
    a = matrices[i]
    b = matrices[j]
    if i == j:
        return "square" if close(a @ a, np.eye(len(a))) else "wrong"
    if close(a @ b, b @ a):
        return "commute"
    if close(a @ b, -b @ a):
        return "anticommute"
    return "wrong"


def _relations_in_words(relations: dict[tuple[str, str], _Relation]) -> str:
    """The number of squares that are 1, each pair that anticommutes, and how many pairs commute."""
    kinds = list(relations.values())
    parts = [f"{kinds.count('square')} squares are 1"]
    for (first, second), relation in relations.items():
        if relation == "anticommute":
            parts.append(f"{{{first}, {second}}} = 0")
    parts.append(f"{kinds.count('commute')} other pairs commute")
    return "; ".join(parts)


def _side_by_side(names: list[str], matrices: list[Matrix]) -> TextTable:
    """A table with one matrix in each column, under its name."""
    rows = []
    for k in range(len(matrices[0])):
        cells = []
        for matrix in matrices:
            cells.append("".join(number(entry).rjust(3) for entry in matrix[k]))
        rows.append(cells)
    return TextTable(names, rows, title="matrices between the ground states")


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

    # This engine answers every question by contracting the objects that users get.
    object_engine = ObjectEngine(engine.code, budget_of(engine))
    require_hexagonal_torus(engine)

    parts = {"the degeneracy": degeneracy, "the S-matrix": s_matrix, "Table I": table_1}
    wrong_parts = []
    tables: list[TextTable] = []
    for name, part in parts.items():
        finding = part._check(object_engine)
        tables += finding.tables
        if not finding.holds:
            wrong_parts.append(name)

    expected = "the degeneracy, the S-matrix and Table I are as printed"
    computed = f"wrong: {', '.join(wrong_parts)}" if wrong_parts else expected
    return Finding(expected, computed, tables=tables)
