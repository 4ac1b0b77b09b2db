"""The means of local operators in the middle of an infinite cylinder.

Each operator is a sum of *terms*, and a term is a product of one-qubit matrices. A term changes
only the weights of its edges, so it changes the transfer operator T in up to four consecutive
strips. Beyond those, each half of the cylinder gives its fixed point::

    mean = ⟨after| T_3 T_2 · T_1 T_0 |before⟩
           '-- upper half -' '- lower half --'

T_y is the strip after row y, divided by the leading eigenvalue. The hexagon whose operators are
measured lies in row 2. A strip that the term does not touch stands next to a fixed point, which it
leaves as it is, so it is skipped.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np

from semion_tn.algebra.phases import to_complex
from semion_tn.code.semion import SemionCode, corner_table
from semion_tn.cylinders.rows import Cylinder
from semion_tn.cylinders.spectrum import FixedPoint
from semion_tn.cylinders.strip import ROWS
from semion_tn.support.arrays import Amplitudes

Term = dict[int, Amplitudes]  # a 2×2 matrix for each of a few edges
_Insertion = tuple[int, int, bytes]  # a strip, an edge of it, and the bytes of that edge's matrix
_Memo = dict[tuple[_Insertion, ...], Amplitudes]  # a fixed point after the strips with these

OBSERVABLES = ("sigma_x", "sigma_z", "vertex", "plaquette")

_MIDDLE = ROWS // 2  # the row of the hexagon
# The strips of each half, from its fixed point inwards:
_LOWER_STRIPS = range(_MIDDLE)
_UPPER_STRIPS = range(ROWS - 2, _MIDDLE - 1, -1)

_X = np.array([[0, 1], [1, 0]], complex)
_Z = np.array([[1, 0], [0, -1]], complex)


def expectations(
    cylinder: Cylinder, anyon: str, fixed_point: FixedPoint, tick: Callable[[], object]
) -> dict[str, complex]:
    """The means of σˣ, σᶻ, Q_v and B_p, by the names in `OBSERVABLES`.

    Those of σˣ and σᶻ are averaged over a hexagon's three edges, and that of Q_v over its two
    vertices.

    Args:
        anyon: the one on the axis, in both the ket and the bra.
        fixed_point: that of the transfer operator in the anyon's sector.
        tick: is called at every product, to show progress.
    """
    code = cylinder.strip.code
    hexagon = _MIDDLE * cylinder.strip.circumference
    edges = range(3 * hexagon, 3 * hexagon + 3)
    edges_of_vertices = code.lattice.vertex_edges[2 * hexagon : 2 * hexagon + 2]
    middle = _Middle(cylinder, anyon, fixed_point, tick)
    return {
        "sigma_x": middle.mean([{edge: _X} for edge in edges]) / 3,
        "sigma_z": middle.mean([{edge: _Z} for edge in edges]) / 3,
        "vertex": middle.mean([dict.fromkeys(around, _Z) for around in edges_of_vertices]) / 2,
        "plaquette": middle.mean(_plaquette_terms(code, hexagon)),
    }


class _Middle:
    """The few strips between the two fixed points of an infinite cylinder."""

    def __init__(
        self, cylinder: Cylinder, anyon: str, fixed_point: FixedPoint, tick: Callable[[], object]
    ) -> None:
        self._cylinder = cylinder
        self._anyon = anyon
        self._fixed_point = fixed_point
        self._tick = tick
        self._edges_of_strip = [set(cylinder.strip.edges(y).flat) for y in range(ROWS)]

    def mean(self, terms: Iterable[Term]) -> complex:
        """The mean of a sum of terms."""
        memo: _Memo = {}  # terms that agree on the first strips of a half share those products
        total = 0j
        for term in terms:
            upper_half = self._half(self._fixed_point.after, _UPPER_STRIPS, term, memo)
            lower_half = self._half(self._fixed_point.before, _LOWER_STRIPS, term, memo)
            total += complex(np.vdot(upper_half, lower_half))
        return total

    def _half(self, vector: Amplitudes, strips: range, term: Term, memo: _Memo) -> Amplitudes:
        """A fixed point, moved to the middle through those of `strips` that the term touches."""
        so_far: list[_Insertion] = []
        for y in strips:
            touched = [edge for edge in term if edge in self._edges_of_strip[y]]
            if not touched:
                continue
            so_far += [(y, edge, term[edge].tobytes()) for edge in touched]
            key = tuple(so_far)
            if key not in memo:
                memo[key] = self._through_strip(vector, y, term)
            vector = memo[key]
        return vector

    def _through_strip(self, vector: Amplitudes, y: int, term: Term) -> Amplitudes:
        """T_y·vector in the lower half, or T_y†·vector in the upper, with the term inserted."""
        self._tick()
        row = self._cylinder.sector(self._anyon, self._anyon, inserted=term, row=y)
        row.factor = 1 / self._fixed_point.eigenvalue
        return row.matvec(vector) if y in _LOWER_STRIPS else row.rmatvec(vector)


def _plaquette_terms(code: SemionCode, plaquette: int) -> Iterator[Term]:
    """B_p as a sum of terms, one for each configuration of its ring: Eq. (14).

    Once the bits of the ring are given, each corner's phase reads only its leg.
    """
    lattice = code.lattice
    ring = lattice.rings[plaquette]
    corners = lattice.corners[plaquette]
    legs = lattice.legs[plaquette]
    tables = [to_complex(corner_table(code, vertex, plaquette)) for vertex in corners]
    flip_from = [_X * [1, 0], _X * [0, 1]]  # |1⟩⟨0| and |0⟩⟨1|
    for bits in product((0, 1), repeat=len(ring)):
        bit_on = dict(zip(ring, bits, strict=True))
        term = {edge: flip_from[bit] for edge, bit in bit_on.items()}
        for vertex, leg, table in zip(corners, legs, tables, strict=True):
            along_leg = tuple(bit_on.get(e, slice(None)) for e in lattice.vertex_edges[vertex])
            term[leg] = np.diag(table[along_leg])
        yield term
