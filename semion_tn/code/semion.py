"""The semion code on a lattice: its stabilizers, strings and logical operators."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import HALF, QUARTER, ROUNDING, SIGN, Table, from_quarters, is_rounded
from semion_tn.algebra.terms import Terms
from semion_tn.code.algorithm1 import ClassPhases, solve_string
from semion_tn.code.joining import cannot_join, charges_fix_the_class, has_four_plaquettes, tied
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.load import LatticeLike, load_lattice
from semion_tn.lattice.paths import DualPath, Path
from semion_tn.support.errors import InputError, ModelError, real_number, whole_number
from semion_tn.support.ownership import Owner

PathLike = Path | Iterable[int] | Sequence[Path]  # the last is like one of `Lattice.loops`

_LEG_IS_MARKED, _BEFORE_IS_MARKED = 0, 1  # values of `mark`; with 2, the edge after the corner is


class SemionCode(Owner):
    """The off-shell double semion model. Its code space has Q_v = +1 and B_p = −1.

    >>> code = SemionCode("4x4")
    >>> string = code.string([15, 16])
    >>> all(string.commutator(b).scalar == 1 for b in code.plaquette_operators)
    True
    >>> [v for v, q in enumerate(code.vertex_operators) if string.commutator(q).scalar == -1]
    [5, 11]
    """

    _sign = 1  # a factor of every B_p, besides those of its corners

    def __init__(self, lattice: LatticeLike, *_sides: object) -> None:
        if _sides:
            size = f"{lattice}x{_sides[0]}" if str(lattice).isdigit() else "4x4"
            raise InputError(f'a model takes one lattice: write {type(self).__name__}("{size}")')
        self.lattice: Lattice = load_lattice(lattice)
        self._edge_strings: dict[int, Operator] = {}

    @property
    def name(self) -> str:
        """The lattice's name, with the model's if this is not the semion code. Results carry it."""
        model = "" if type(self) is SemionCode else f" ({type(self).__name__})"
        return self.lattice.name + model

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        """The power of i that one corner gives to B_p: Eqs. (14) and (15), for any lattice.

        Going anticlockwise round the plaquette, `a` is the bit on the edge before the corner and
        `b` that on the edge after it. `leg` is the bit on the edge that leaves it. `mark` says
        which of the three is the marked edge: 0 the leg, 1 the one before, 2 the one after.

        A subclass that overrides this is another model, and every engine can run it. It may return
        any real number.
        """
        sign = 2 * a * (1 - b)  # the on-shell model, Eq. (5)
        if mark == _LEG_IS_MARKED:
            return sign + (1 - leg) * (a - b)
        both_less_neither = a * b - (1 - a) * (1 - b)
        return sign + leg * (-both_less_neither if mark == _BEFORE_IS_MARKED else both_less_neither)

    @cached_property
    def _corner_tables(self) -> tuple[Table, ...]:
        return tuple(map(from_quarters, self._corner_exponents))

    @cached_property
    def _corner_exponents(self) -> tuple[NDArray[np.float64], ...]:
        """For plaquette k of a vertex, over its edges. Its leg is edge k, so `mark` is k."""

        def exponent(*arguments: int) -> float:
            value = self.corner_phase(*arguments)
            try:
                return real_number(f"corner_phase{arguments}", value)
            except InputError as error:
                raise ModelError(f"{error}, the power of i") from None

        return tuple(
            np.array([exponent(x[k - 1], x[k - 2], x[k], k) for x in np.ndindex(2, 2, 2)]).reshape(
                2, 2, 2
            )
            for k in range(3)
        )

    def _corner_table(self, vertex: int, plaquette: int) -> Table:
        table = self._corner_tables[self.lattice.vertex_plaquettes[vertex].index(plaquette)]
        is_signed = self._sign < 0 and vertex == self.lattice.corners[plaquette][0]
        return table + np.uint64(HALF) if is_signed else table

    @cached_property
    def vertex_operators(self) -> Terms:
        """Q_v for every vertex, Eq. (1). In arithmetic, this tuple stands for their sum."""
        return Terms(
            from_tables((), [((e,), SIGN) for e in edges], symbol=("Q", v))
            for v, edges in enumerate(self.lattice.vertex_edges)
        )

    @cached_property
    def plaquette_operators(self) -> Terms:
        """B_p for every plaquette and hole, Eq. (14). Its phase reads the bits before the flip."""
        return self._products_of_corners

    @cached_property
    def _products_of_corners(self) -> Terms:
        lattice, slack = self.lattice, corner_factor(self, 0)[1]
        plaquettes = []
        for p, (ring, corners) in enumerate(zip(lattice.rings, lattice.corners, strict=True)):
            tables = [(lattice.vertex_edges[v], self._corner_table(v, p)) for v in corners]
            plaquettes.append(from_tables(ring, tables, slack, symbol=("B", p)))
        return Terms(plaquettes)

    @cached_property
    def stabilizers(self) -> Terms:
        """Every Q_v, then −B_p for each of `lattice.measured`: all are +1 on the code space."""
        b = self.plaquette_operators
        return Terms((*self.vertex_operators, *(-b[p] for p in self.lattice.measured)))

    @property
    def hamiltonian(self) -> Terms:
        """The terms of H = −Σ Q_v + Σ B_p, Eq. (10), as a tuple that also serves as their sum.

        A hole has no term.
        """
        b = self.plaquette_operators
        return Terms((*(-q for q in self.vertex_operators), *(b[p] for p in self.lattice.measured)))

    def algorithm_1(
        self, path: PathLike, *, class_phases: ClassPhases = None, canonical: bool = False
    ) -> Operator:
        """S⁺ on `path` in one piece, by Algorithm 1: one table F_P over `path.conn`.

        A closed or self-overlapping string made this way need not have a definite chirality.
        Use `string` for those, and for long paths.

        Args:
            path: a `Path`, or its edges in order.
            class_phases: the angles φ, in radians, on the classes' representatives, which are the
                first configurations of `path.conn` in counting order. Give one for each class, or
                a NumPy generator to draw them from. By default all are 0.
            canonical: make the string Hermitian, with square 1. A class then takes its phase from
                its partner under the flip, or from the square root in the proof of Theorem 1.
        """
        path, *others = paths_on(self, path)
        if others:
            raise InputError("Algorithm 1 takes one path: use `string` for several")
        return solve_string(path, self.plaquette_operators, class_phases, canonical)

    def edge_string(self, edge: int) -> Operator:
        """The canonical S⁺ on one edge, from Algorithm 1 with the choices of Appendix A."""
        (edge,) = self.lattice.checked("edge", [edge])
        if edge not in self._edge_strings:
            self._edge_strings[edge] = self.algorithm_1([edge], canonical=True)
        return self._edge_strings[edge]

    def string(
        self,
        path: PathLike,
        *,
        chirality: int = 1,
        cuts: Sequence[int] | None = None,
        class_phases: np.random.Generator | None = None,
    ) -> Operator:
        """S⁺ or S⁻ on a path of any length, as a concatenation of short strings.

        These strings obey Theorem 2. It needs four different plaquettes round each edge, as on
        every LXxLY and every mesh of triangles, and a join at any other edge is refused. It also
        needs class phases that depend on the charges alone. A piece that closes or overlaps itself
        can have several classes with the same charges: the first of them then fixes the others.

        Args:
            path: a `Path`, its edges in order, or several paths, like one of `lattice.loops`.
            chirality: +1 for S⁺; −1 for S⁻ = S⁺ S^z, with S^z on `path.dual()`.
            cuts: the positions at which to cut it into pieces. By default, every edge is a piece.
            class_phases: a generator for random class phases in each piece.
        """
        if chirality not in (1, -1):
            raise InputError(f"the chirality is {chirality!r}: use +1 or -1")
        if not isinstance(class_phases, np.random.Generator | None):
            raise InputError(
                "`string` draws its class phases: give a generator, or use algorithm_1"
            )
        path, *others = paths = paths_on(self, path)
        if others:
            if cuts is not None:
                raise InputError("`cuts` are positions on one path: give each path in turn")
            return Operator.product(
                self.string(own, chirality=chirality, class_phases=class_phases) for own in paths
            )
        if cuts is None and class_phases is None:
            pieces = [self.edge_string(e) for e in path.edges]
            if len(path) > 1:
                require_joinable(self, path.edges)
        else:
            parts = path.cut(range(len(path)) if cuts is None else cuts)
            pieces = [self.algorithm_1(part, class_phases=class_phases) for part in parts]
            if len(path) > 1:
                pieces = list(map(self._for_joining, parts, pieces))
        positive = Operator.product(reversed(pieces))
        if chirality == 1:
            return positive
        # Z commutes past the flips up to a sign. Putting it last keeps the qubits in path order.
        z = self.z_string(path.dual())
        return z @ positive @ positive.commutator(z)

    def _for_joining(self, part: Path, piece: Operator) -> Operator:
        """Algorithm 1's string on a part of a path, with class phases that suit Theorem 2."""
        if charges_fix_the_class(part):
            return piece
        if len(part) > 1:
            return tied(part, piece, self.string(part))
        self._require_joinable(part.edges[0], piece)
        return piece

    def _require_joinable(self, edge: int, string: Operator) -> None:
        """Where one plaquette touches both ends, the string must commute with each corner alone.

        The toric code's plain σˣ does. The semion code's strings from Algorithm 1 do not.
        """
        vertex = self.lattice.edge_vertices[edge][0]
        star = self.lattice.vertex_edges[vertex]
        table, slack = corner_factor(self, star.index(edge))
        corner = from_tables(set(star) - {edge}, [(star, table)], slack)
        if string.commutator(corner).scalar != 1:
            raise cannot_join(self.lattice, edge)

    def z_string(self, path: DualPath | Iterable[int]) -> Operator:
        """S^z: σᶻ on the edges that a dual path crosses. It makes fluxes at the ends."""
        self._require_own(path)
        return Operator.z(self.lattice.checked("edge", path))

    def pauli(self, *, x: Iterable[int] = (), z: Iterable[int] = ()) -> Operator:
        """The error X_x Z_z. An edge in both has σʸ, up to a phase."""
        return Operator.x(self.lattice.checked("edge", x)) @ self.z_string(z)

    def recovery(self, *, x: Iterable[int] = (), z: Iterable[int] = ()) -> Operator:
        """S⁺ on each edge of `x`, then σᶻ on `z`: it undoes the excitations at their ends.

        That holds on any lattice. For strings that braid as Theorem 2 says, use `string`.
        """
        strings = [self.edge_string(e) for e in self.lattice.checked("edge", x)]
        return self.z_string(z) @ Operator.product(reversed(strings))

    def logical(
        self, direction: str, *, chirality: int = 1, handle: int = 0, hole: int = 0
    ) -> Operator:
        """A logical operator: "H" or "V" for a handle, and "X" or "Z" for a hole.

        "H" and "V" are S^± round the handle, scaled to square to +1 on the code space. That
        leaves a sign, which depends on the lattice. In the anyon state "1", `logical("H")` is
        +1 on 6x6 and 7x7, and −1 on 8x8 and 9x9. `Anyons.loop` has the same sign at every size.
        Like `string`, it refuses a loop through an edge that has only three plaquettes round it.

        Each of `lattice.holes` but the last holds a qubit, and `hole` counts them from 0. "X" is
        its B_p, with the sign that adds its ring to the empty lattice with the amplitude +1. "Z" is
        σᶻ along a dual path from it to the last hole, and along a closed one for each handle's
        loop that this crosses, so that it commutes with their operators.

        >>> code = SemionCode("cylinder3x2")
        >>> code.logical("X").commutator(code.logical("Z")).scalar
        (-1+0j)
        """
        if direction not in ("H", "V", "X", "Z"):
            raise InputError(
                f"the direction is {direction!r}: use 'H' or 'V', or for a hole 'X' or 'Z'"
            )
        if (chirality != 1 or handle) if direction in "XZ" else hole:
            raise InputError(
                "give a `handle` and a `chirality` only with 'H' or 'V', and a `hole` only with "
                "'X' or 'Z'"
            )
        if direction in "XZ":
            return self._logical_of_hole(direction, whole_number("the hole", hole, least=0))
        if whole_number("the handle", handle, least=0) >= self.lattice.genus:
            raise InputError(
                f"{self.lattice.name} has genus {self.lattice.genus}, so no handle {handle}: "
                "use a lattice of higher genus"
                + ", or 'X' or 'Z' for a hole"
                * (len(self.lattice.holes) > 1)
            )
        loops = self.lattice.loops[2 * handle + "HV".index(direction)]
        string = self.string(loops, chirality=chirality)
        square, _ = (string @ string).act()
        return string * cmath.sqrt(square).conjugate()

    def _logical_of_hole(self, direction: str, hole: int) -> Operator:
        lattice, count = self.lattice, len(self.lattice.holes[:-1])
        if hole >= count:
            remedy = f"count them from 0 to {count - 1}" if count else "give it two holes or more"
            raise InputError(f"{lattice.name} has no hole {hole} that holds a qubit: {remedy}")
        if direction == "X":
            return self._sign * self.plaquette_operators[lattice.holes[hole]]
        return Operator.z(sorted(lattice.dual_cycles[2 * lattice.genus + hole]))

    def _require_own(self, path: object) -> None:
        lattice = path.lattice if isinstance(path, Path | DualPath) else self.lattice
        if lattice is not self.lattice and lattice != self.lattice:
            raise InputError(f"the path lies on {lattice.name}: give one on {self.lattice.name}")

    def __repr__(self) -> str:
        lattice = self.lattice
        return (
            f"<{type(self).__name__} on {lattice.name}: {lattice.n_edges} qubits, "
            f"{lattice.n_logical} logical>"
        )


CodeLike = SemionCode | LatticeLike


def as_code(code: CodeLike) -> SemionCode:
    """The model itself, or the semion code on a lattice."""
    return code if isinstance(code, SemionCode) else SemionCode(code)


def paths_on(code: SemionCode, given: PathLike) -> list[Path]:
    """A user's path, or the several that make up a loop."""
    is_several = isinstance(given, Sequence) and given and all(isinstance(p, Path) for p in given)
    each: list[Any] = [*given] if is_several else [given]
    for path in each:
        code._require_own(path)
    return [path if isinstance(path, Path) else code.lattice.path(path) for path in each]


def corner_table(code: SemionCode, vertex: int, plaquette: int) -> Table:
    """The phase that `vertex` gives to B_p, over `lattice.vertex_edges[vertex]`."""
    return code._corner_table(vertex, plaquette)


def corner_factor(code: SemionCode, k: int) -> tuple[Table, int]:
    """The phase that any vertex gives to its plaquette k, and the slack of the model's B_p."""
    return code._corner_tables[k], ROUNDING * any(map(is_rounded, code._corner_tables))


def corner_exponents(code: SemionCode, k: int) -> NDArray[np.float64]:
    """The powers of i behind `corner_factor`, as the model gives them."""
    return code._corner_exponents[k]


def plaquette_sign(code: SemionCode) -> int:
    """The factor of every B_p that none of its corners gives."""
    return code._sign


def require_joinable(code: SemionCode, edges: Iterable[int]) -> None:
    """Refuse edges whose `edge_string` would not obey Theorem 2 in a product with others."""
    for edge in edges:
        if not has_four_plaquettes(code.lattice, edge):
            code._require_joinable(edge, code.edge_string(edge))


def has_exact_phases(code: SemionCode) -> bool:
    """Whether every corner's exponent has so few binary places that nothing is rounded."""
    return all(
        not is_rounded(table) and np.array_equal(table / QUARTER, exponents % 4)
        for table, exponents in zip(code._corner_tables, code._corner_exponents, strict=True)
    )


def has_powers_of_i(code: SemionCode) -> bool:
    """Whether every corner gives a whole power of i, as in the semion code."""
    return not any((table % np.uint64(QUARTER)).any() for table in code._corner_tables)


def require_corner_rule(code: SemionCode) -> None:
    """For work that is built from the corners' tables, and would miss any other change to B_p."""
    if tuple(code.plaquette_operators) != code._products_of_corners:
        raise ModelError(
            f"the B_p of {code.name} are not the products of its corner phases, from which this "
            "is built: override `corner_phase`, not `plaquette_operators`"
        )
