"""Local operators in the middle of an infinite cylinder.

Each is a sum of products of one-qubit matrices. A product only changes the weights of its edges,
so it changes up to four rows, which stand between the fixed points.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from semion_tn.algebra.phases import to_complex
from semion_tn.code.semion import SemionCode, corner_table
from semion_tn.cylinders.rows import Cylinder
from semion_tn.cylinders.spectrum import FixedPoint
from semion_tn.cylinders.strip import ROWS
from semion_tn.support.arrays import Amplitudes

Term = dict[int, Amplitudes]  # a matrix for each of a few edges

OBSERVABLES = ("sigma_x", "sigma_z", "vertex", "plaquette")

_MIDDLE = ROWS // 2  # the row of the hexagon
_X, _Z = np.array([[0, 1], [1, 0]], complex), np.array([[1, 0], [0, -1]], complex)


def expectations(
    cylinder: Cylinder, anyon: str, fixed: FixedPoint, tick: Callable[[], object]
) -> dict[str, complex]:
    """Of σˣ, σᶻ, Q_v and B_p, as means over a hexagon's three edges and its two vertices."""
    code, edges = cylinder.strip.code, [set(cylinder.strip.edges(y).flat) for y in range(ROWS)]

    def total(terms: list[Term]) -> complex:
        known: dict[object, Amplitudes] = {}  # terms share the halves on which they agree

        def moved(vector: Amplitudes, rows: range, term: Term) -> Amplitudes:
            key: tuple[object, ...] = ()
            for y in rows:
                own = [(e, term[e].tobytes()) for e in term if e in edges[y]]
                key += (y, *own) if own else ()
                if own and key not in known:
                    tick()
                    row = cylinder.sector(anyon, anyon, term, y)
                    row.factor = 1 / fixed.eigenvalue
                    known[key] = row.matvec(vector) if y < _MIDDLE else row.rmatvec(vector)
                vector = known[key] if own else vector
            return vector

        below, above = range(_MIDDLE), range(ROWS - 2, _MIDDLE - 1, -1)
        halves = ((moved(fixed.after, above, t), moved(fixed.before, below, t)) for t in terms)
        return complex(sum(np.vdot(*pair) for pair in halves))

    p = _MIDDLE * cylinder.strip.circumference
    own_edges, own_vertices = range(3 * p, 3 * p + 3), code.lattice.vertex_edges[2 * p : 2 * p + 2]
    values = (
        total([{e: _X} for e in own_edges]) / 3,
        total([{e: _Z} for e in own_edges]) / 3,
        total([dict.fromkeys(around, _Z) for around in own_vertices]) / 2,
        total(list(_plaquette_terms(code, p))),
    )
    return dict(zip(OBSERVABLES, values, strict=True))


def _plaquette_terms(code: SemionCode, p: int) -> Iterator[Term]:
    """Once the bits of the ring are given, each corner's phase reads only its leg."""
    lattice = code.lattice
    tables = [to_complex(corner_table(code, v, p)) for v in lattice.corners[p]]
    for bits in product((0, 1), repeat=len(lattice.rings[p])):
        ring = dict(zip(lattice.rings[p], bits, strict=True))
        term = {e: _X * (np.arange(2) == bit) for e, bit in ring.items()}
        for v, leg, table in zip(lattice.corners[p], lattice.legs[p], tables, strict=True):
            along_leg = tuple(ring.get(e, slice(None)) for e in lattice.vertex_edges[v])
            term[leg] = np.diag(table[along_leg])
        yield term
