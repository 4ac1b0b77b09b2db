r"""The semion code on a lattice: its stabilizers, strings and logical operators.

Q_v is σᶻ on the three edges at a vertex. B_p flips the ring of a plaquette, and has a phase that is
a product over its corners. The whole model is the one rule `corner_phase`, which gives a corner's
power of i from its three bits. Going anticlockwise round the plaquette::

          leg
           |
          / \
        b  p  a        a is the edge before the corner, and b the edge after it

Each vertex has one marked edge, its edge 0. For the vertex's plaquette k, the leg is edge k, a is
edge k − 1 and b is edge k − 2. So the rule's `mark` is just k, and three tables serve for every
corner of the lattice.

Strings are found from the B_p by `algorithm1`. The functions after the class give the rest of the
package what it needs of a model, without adding to the class's public members.
"""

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

# Values of `mark`. With the third, 2, the edge after the corner is the marked one.
_LEG_IS_MARKED = 0
_BEFORE_IS_MARKED = 1

_HANDLE_DIRECTIONS = ("H", "V")
_HOLE_DIRECTIONS = ("X", "Z")


class SemionCode(Owner):
    """The off-shell double semion model. Its code space has Q_v = +1 and B_p = −1.

    A *charge* is a vertex with Q_v = −1, and a *flux* is a plaquette with B_p = +1. Operators are
    built when they are first asked for. To define another model, override `corner_phase`.

    Args:
        lattice: a `Lattice`, or a name like "4x4" or a file that `load_lattice` takes.

    Raises:
        InputError: if there is no such lattice.
        TooLargeError: if a built-in lattice of that size would not fit in memory.

    Attributes:
        lattice: the `Lattice`, whose edges are the qubits.

    >>> code = SemionCode("4x4")
    >>> string = code.string([15, 16])
    >>> all(string.commutator(b).scalar == 1 for b in code.plaquette_operators)
    True
    >>> [v for v, q in enumerate(code.vertex_operators) if string.commutator(q).scalar == -1]
    [5, 11]
    """

    _sign = 1  # a factor of every B_p, besides those of its corners

    def __init__(self, lattice: LatticeLike, *_sides: object) -> None:
        if _sides:  # they are taken only to explain the slip SemionCode(4, 4)
            size = f"{lattice}x{_sides[0]}" if str(lattice).isdigit() else "4x4"
            raise InputError(f'a model takes one lattice: write {type(self).__name__}("{size}")')
        self.lattice: Lattice = load_lattice(lattice)
        self._edge_strings: dict[int, Operator] = {}

    @property
    def name(self) -> str:
        """The name that results carry: the lattice's, and the class's unless it is this one."""
        if type(self) is SemionCode:
            return self.lattice.name
        return f"{self.lattice.name} ({type(self).__name__})"

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        """Give the power of i that one corner adds to B_p: Eqs. (14) and (15), for any lattice.

        A subclass that overrides this is another model, and every engine can run it.

        Args:
            a: the bit on the ring edge before the corner, going anticlockwise round the plaquette.
            b: the bit on the ring edge after the corner.
            leg: the bit on the edge that leaves the corner.
            mark: which of the three is the vertex's marked edge: 0 the leg, 1 the edge before, and
                2 the edge after.

        Returns:
            The exponent of i. Here it is a whole number, but an override may give any real one.

        >>> SemionCode("2x2").corner_phase(a=1, b=1, leg=1, mark=2)
        1
        """
        on_shell = 2 * a * (1 - b)  # the sign of Eq. (5); the rest is β_v
        if mark == _LEG_IS_MARKED:
            return on_shell + (1 - leg) * (a - b)
        both_less_neither = a * b - (1 - a) * (1 - b)
        if mark == _BEFORE_IS_MARKED:
            return on_shell - leg * both_less_neither
        return on_shell + leg * both_less_neither

    @cached_property
    def _corner_exponents(self) -> tuple[NDArray[np.float64], ...]:
        """For each plaquette k of a vertex, the powers of i over the bits on the vertex's edges."""
        tables = []
        for k in range(3):
            exponents = np.empty((2, 2, 2))
            for bits in np.ndindex(2, 2, 2):
                exponents[bits] = self._checked_corner_phase(
                    a=bits[k - 1], b=bits[k - 2], leg=bits[k], mark=k
                )
            tables.append(exponents)
        return tuple(tables)

    def _checked_corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        """Call `corner_phase`, and refuse an override that gives no finite real number."""
        exponent = self.corner_phase(a, b, leg, mark)
        try:
            return real_number(f"corner_phase({a}, {b}, {leg}, {mark})", exponent)
        except InputError as error:
            raise ModelError(f"{error}, the power of i") from None

    @cached_property
    def _corner_tables(self) -> tuple[Table, ...]:
        """The three tables of `_corner_exponents`, as exact integer angles."""
        return tuple(from_quarters(exponents) for exponents in self._corner_exponents)

    def _corner_table(self, vertex: int, plaquette: int) -> Table:
        """Return the phase that a vertex gives to a B_p. Corner 0 also carries the model's sign."""
        k = self.lattice.vertex_plaquettes[vertex].index(plaquette)
        table = self._corner_tables[k]
        if self._sign < 0 and vertex == self.lattice.corners[plaquette][0]:
            return table + np.uint64(HALF)
        return table

    @cached_property
    def vertex_operators(self) -> Terms:
        """Q_v for every vertex, Eq. (1). In arithmetic, this tuple stands for their sum."""
        operators = []
        for vertex, edges in enumerate(self.lattice.vertex_edges):
            signs = [((edge,), SIGN) for edge in edges]
            operators.append(from_tables(flips=(), factors=signs, symbol=("Q", vertex)))
        return Terms(operators)

    @cached_property
    def plaquette_operators(self) -> Terms:
        """B_p for every plaquette and hole, Eq. (14). Its phase reads the bits before the flip.

        In arithmetic, this tuple stands for their sum.

        Raises:
            ModelError: if an override of `corner_phase` gives no finite real number.
        """
        return self._products_of_corners

    @cached_property
    def _products_of_corners(self) -> Terms:
        """The B_p that `corner_phase` gives, even if a subclass replaces `plaquette_operators`."""
        lattice = self.lattice
        slack = _slack_of(self)
        operators = []
        for p, ring in enumerate(lattice.rings):
            factors = []
            for vertex in lattice.corners[p]:
                factors.append((lattice.vertex_edges[vertex], self._corner_table(vertex, p)))
            operators.append(from_tables(ring, factors, slack=slack, symbol=("B", p)))
        return Terms(operators)

    @cached_property
    def stabilizers(self) -> Terms:
        """Every Q_v, then −B_p for each of `lattice.measured`: all are +1 on the code space.

        In arithmetic, this tuple stands for their sum.
        """
        plaquette_terms = [-self.plaquette_operators[p] for p in self.lattice.measured]
        return Terms((*self.vertex_operators, *plaquette_terms))

    @property
    def hamiltonian(self) -> Terms:
        """The terms of H = −Σ Q_v + Σ B_p, Eq. (10), as a tuple that also serves as their sum.

        A hole has no term.
        """
        vertex_terms = [-operator for operator in self.vertex_operators]
        plaquette_terms = [self.plaquette_operators[p] for p in self.lattice.measured]
        return Terms((*vertex_terms, *plaquette_terms))

    def algorithm_1(
        self, path: PathLike, *, class_phases: ClassPhases = None, canonical: bool = False
    ) -> Operator:
        """Find S⁺ on a path in one piece, by Algorithm 1.

        A closed or self-overlapping string made this way need not have a definite chirality.
        Use `string` for those, and for long paths.

        Args:
            path: a `Path`, or its edges in order.
            class_phases: the angles φ, in radians, on the classes' representatives, which are the
                first configurations of `path.conn` in counting order. Give one for each class, or
                a NumPy generator to draw them from. By default all are 0.
            canonical: make the string Hermitian, with square 1. Flipping the path pairs the
                classes, and only the first of each pair then keeps its angle. The second takes its
                phase from the first. A class that is paired with itself takes the square root in
                the proof of Theorem 1.

        Returns:
            The string of Eq. (18), whose phase is one table F_P over `path.conn`.

        Raises:
            InputError: if `path` is not one path on this lattice, or `class_phases` is not one
                angle for each class.
            TooLargeError: if `path.conn` has more than 23 qubits, as an open path of 11 edges has.
            ModelError: if the model has no string there that commutes with its plaquettes.

        >>> SemionCode("4x4").algorithm_1([15, 16], canonical=True)
        <Operator: flips [15, 16], phase reads 7 qubits>
        """
        paths = paths_on(self, path)
        if len(paths) > 1:
            raise InputError("Algorithm 1 takes one path: use `string` for several")
        return solve_string(paths[0], self.plaquette_operators, class_phases, canonical)

    def edge_string(self, edge: int) -> Operator:
        """Give the canonical S⁺ on one edge, from Algorithm 1 with the choices of Appendix A.

        Args:
            edge: the index of the edge.

        Returns:
            A Hermitian operator that flips the edge, and whose phase reads it and its four legs.

        Raises:
            InputError: if the lattice has no such edge.
            ModelError: if the model has no string there that commutes with its plaquettes.
        """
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
        """Make S⁺ or S⁻ on a path of any length, as a concatenation of short strings.

        These strings obey Theorem 2. It needs four different plaquettes round each edge, as on
        every LXxLY and every mesh of triangles, and a join at any other edge is refused. It also
        needs class phases that depend on the charges alone. A piece that closes or overlaps itself
        can have several classes with the same charges: the first of them then fixes the others.

        Args:
            path: a `Path`, its edges in order, or several paths, like one of `lattice.loops`.
            chirality: +1 for S⁺; −1 for S⁻ = S⁺ S^z, with S^z on `path.dual()`.
            cuts: the positions at which to cut it into pieces. By default, every edge is a piece.
            class_phases: a generator for random class phases in each piece.

        Returns:
            The product of the pieces' strings, of which the first acts first. For several paths
            it is the product of their strings, of which the last acts first.

        Raises:
            InputError: if `path` is not on this lattice, if an option has a value that is not
                described here, or if there are `cuts` for several paths.
            TooLargeError: if a piece is too long for `algorithm_1`.
            ModelError: if the model has no strings, or they cannot be joined on this path.

        >>> code = SemionCode("4x4")
        >>> horizontal, vertical = code.lattice.loops
        >>> code.string(horizontal).commutator(code.string(vertical)).scalar
        (-1+0j)
        >>> code.string(horizontal).commutator(code.string(vertical, chirality=-1)).scalar
        (1+0j)
        """
        if chirality not in (1, -1):
            raise InputError(f"the chirality is {chirality!r}: use +1 or -1")
        if not isinstance(class_phases, np.random.Generator | None):
            raise InputError(
                "`string` draws its class phases: give a generator, or use algorithm_1"
            )

        paths = paths_on(self, path)
        if len(paths) > 1:
            if cuts is not None:
                raise InputError("`cuts` are positions on one path: give each path in turn")
            return Operator.product(
                self.string(part, chirality=chirality, class_phases=class_phases) for part in paths
            )

        (path,) = paths
        if cuts is None and class_phases is None:
            pieces = self._strings_on_edges(path)
        else:
            pieces = self._strings_on_parts(path, cuts, class_phases)
        positive = Operator.product(reversed(pieces))
        if chirality == 1:
            return positive

        # S⁺ S^z is S^z S⁺ times their commutator, a sign. This way the qubits follow the path.
        z_string = self.z_string(path.dual())
        return z_string @ positive @ positive.commutator(z_string)

    def _strings_on_edges(self, path: Path) -> list[Operator]:
        """Return the canonical string on each edge of a path, if they can be joined."""
        pieces = [self.edge_string(edge) for edge in path.edges]
        if len(path) > 1:
            require_joinable(self, path.edges)
        return pieces

    def _strings_on_parts(
        self, path: Path, cuts: Sequence[int] | None, class_phases: np.random.Generator | None
    ) -> list[Operator]:
        """Cut a path, by default at every edge, and return strings on its parts that can join."""
        parts = path.cut(range(len(path)) if cuts is None else cuts)
        pieces = [self.algorithm_1(part, class_phases=class_phases) for part in parts]
        if len(path) == 1:
            return pieces
        return [self._for_joining(part, piece) for part, piece in zip(parts, pieces, strict=True)]

    def _for_joining(self, part: Path, piece: Operator) -> Operator:
        """Give Algorithm 1's string on a part of a path the class phases that Theorem 2 needs."""
        if charges_fix_the_class(part):
            return piece
        if len(part) > 1:
            return tied(part, piece, by_edges=self.string(part))
        self._require_joinable(part.edges[0], piece)
        return piece

    def _require_joinable(self, edge: int, string: Operator) -> None:
        """Refuse a string that cannot be joined, on an edge whose two ends touch one plaquette.

        There the string must commute with each of those two corners alone, and not only with
        their product. The toric code's plain σˣ does. The semion code's strings do not.
        """
        vertex = self.lattice.edge_vertices[edge][0]
        star = self.lattice.vertex_edges[vertex]
        table, slack = corner_factor(self, star.index(edge))  # of the corner whose leg is `edge`
        corner = from_tables(set(star) - {edge}, [(star, table)], slack)
        if string.commutator(corner).scalar != 1:
            raise cannot_join(self.lattice, edge)

    def z_string(self, path: DualPath | Iterable[int]) -> Operator:
        """Make S^z, which is σᶻ on the edges that a dual path crosses. It makes fluxes at the ends.

        Args:
            path: a `DualPath`, or any edges, in any order.

        Returns:
            The product of σᶻ on those edges.

        Raises:
            InputError: if the path or the edges are not on this lattice.
        """
        self._require_same_lattice(path)
        return Operator.z(self.lattice.checked("edge", path))

    def pauli(self, *, x: Iterable[int] = (), z: Iterable[int] = ()) -> Operator:
        """Make a Pauli error. An edge that is in both lists has σʸ, up to a phase.

        Args:
            x: the edges with σˣ.
            z: the edges with σᶻ.

        Returns:
            The operator X_x Z_z, in which the σᶻ act first.

        Raises:
            InputError: if `x` or `z` are not indices of this lattice's edges.

        >>> SemionCode("4x4").pauli(x=[15], z=[3, 4])
        <Operator: flips [15], phase reads 2 qubits>
        """
        return Operator.x(self.lattice.checked("edge", x)) @ self.z_string(z)

    def recovery(self, *, x: Iterable[int] = (), z: Iterable[int] = ()) -> Operator:
        """Make the operator that removes the charges and fluxes at the ends of some edges.

        That works on any lattice. For strings that braid as Theorem 2 says, use `string`.

        Args:
            x: the edges that get S⁺, which moves charges. They need not form a path.
            z: the edges that get σᶻ, which moves fluxes.

        Returns:
            The operator that applies `edge_string` on each edge of `x` in turn, and then the σᶻ.

        Raises:
            InputError: if `x` or `z` are not indices of this lattice's edges.
            ModelError: if the model has no string on an edge of `x`.
        """
        strings = [self.edge_string(edge) for edge in self.lattice.checked("edge", x)]
        return self.z_string(z) @ Operator.product(reversed(strings))

    def logical(
        self, direction: str, *, chirality: int = 1, handle: int = 0, hole: int = 0
    ) -> Operator:
        """Make a logical operator: "H" or "V" for a handle, and "X" or "Z" for a hole.

        "H" and "V" are S^± round the handle, scaled to square to +1 on the code space. That
        leaves a sign, which depends on the lattice. In the anyon state "1", `logical("H")` is
        +1 on 6x6 and 7x7, and −1 on 8x8 and 9x9. `Anyons.loop` has the same sign at every size.

        Each of `lattice.holes` but the last holds a qubit. "X" is its B_p, with the sign that adds
        its ring to the empty lattice with the amplitude +1. "Z" is σᶻ along a dual path from it to
        the last hole, and along a closed one for each handle's loop that this crosses, so that it
        commutes with their operators.

        Args:
            direction: "H", "V", "X" or "Z".
            chirality: for "H" and "V", +1 for S⁺ and −1 for S⁻.
            handle: for "H" and "V", which handle, counted from 0.
            hole: for "X" and "Z", which of `lattice.holes`, counted from 0.

        Returns:
            An operator that commutes with every stabilizer, and squares to +1 on the code space.

        Raises:
            InputError: if the direction is unknown, if an option does not go with it, or if the
                lattice has no such handle, or no such hole that holds a qubit.
            ModelError: if `string` refuses the loop, as it does one through an edge that has only
                three plaquettes round it.

        >>> code = SemionCode("cylinder3x2")
        >>> code.logical("X").commutator(code.logical("Z")).scalar
        (-1+0j)
        """
        misplaced_option = (
            "give a `handle` and a `chirality` only with 'H' or 'V', and a `hole` only with "
            "'X' or 'Z'"
        )
        if direction in _HANDLE_DIRECTIONS:
            if hole:
                raise InputError(misplaced_option)
            return self._logical_of_handle(direction, handle, chirality)
        if direction in _HOLE_DIRECTIONS:
            if handle or chirality != 1:
                raise InputError(misplaced_option)
            return self._logical_of_hole(direction, hole)
        raise InputError(
            f"the direction is {direction!r}: use 'H' or 'V', or for a hole 'X' or 'Z'"
        )

    def _logical_of_handle(self, direction: str, handle: int, chirality: int) -> Operator:
        """Make the string round a handle's loop "H" or "V", scaled to square to +1."""
        lattice = self.lattice
        if whole_number("the handle", handle, least=0) >= lattice.genus:
            remedy = "use a lattice of higher genus"
            if len(lattice.holes) > 1:
                remedy += ", or 'X' or 'Z' for a hole"
            raise InputError(
                f"{lattice.name} has genus {lattice.genus}, so no handle {handle}: {remedy}"
            )
        loop = lattice.loops[2 * handle + _HANDLE_DIRECTIONS.index(direction)]
        string = self.string(loop, chirality=chirality)
        # The square is one number on the whole code space, so the empty configuration shows it.
        square, _ = (string @ string).act()
        return string * cmath.sqrt(square).conjugate()

    def _logical_of_hole(self, direction: str, hole: int) -> Operator:
        """Make "X" or "Z" of the qubit that `lattice.holes[hole]` holds."""
        lattice = self.lattice
        hole = whole_number("the hole", hole, least=0)
        n_qubits = len(lattice.holes[:-1])
        if hole >= n_qubits:
            if n_qubits == 0:
                remedy = "give it two holes or more"
            else:
                remedy = f"count them from 0 to {n_qubits - 1}"
            raise InputError(f"{lattice.name} has no hole {hole} that holds a qubit: {remedy}")
        if direction == "X":
            return self._sign * self.plaquette_operators[lattice.holes[hole]]
        return Operator.z(sorted(lattice.dual_cycles[2 * lattice.genus + hole]))

    def _require_same_lattice(self, path: object) -> None:
        """Refuse a `Path` or a `DualPath` that lies on another lattice. Anything else passes."""
        if not isinstance(path, Path | DualPath):
            return
        # The first test is quick, and the second compares every vertex.
        if path.lattice is not self.lattice and path.lattice != self.lattice:
            raise InputError(
                f"the path lies on {path.lattice.name}: give one on {self.lattice.name}"
            )

    def __repr__(self) -> str:
        lattice = self.lattice
        return (
            f"<{type(self).__name__} on {lattice.name}: {lattice.n_edges} qubits, "
            f"{lattice.n_logical} logical>"
        )


CodeLike = SemionCode | LatticeLike


def as_code(code: CodeLike) -> SemionCode:
    """Return a model as it is, and for a lattice or its name a new semion code on it."""
    if isinstance(code, SemionCode):
        return code
    return SemionCode(code)


def paths_on(code: SemionCode, given: PathLike) -> list[Path]:
    """Return what a user gave as a list of paths: one, or the several that make up a loop.

    Raises:
        InputError: if a path lies on another lattice, or the edges do not form a path.
    """
    if isinstance(given, Path):
        code._require_same_lattice(given)
        return [given]
    if _are_paths(given):
        paths: list[Any] = list(given)
        for path in paths:
            code._require_same_lattice(path)
        return paths
    edges: Any = given
    code._require_same_lattice(edges)  # a dual path is taken for its edges
    return [code.lattice.path(edges)]


def _are_paths(given: object) -> bool:
    """Tell whether something is a list or tuple of one or more `Path` objects."""
    if not isinstance(given, Sequence) or len(given) == 0:
        return False
    return all(isinstance(item, Path) for item in given)


def require_joinable(code: SemionCode, edges: Iterable[int]) -> None:
    """Raise `JoinError` for an edge whose `edge_string` would break Theorem 2 in a product."""
    for edge in edges:
        if not has_four_plaquettes(code.lattice, edge):
            code._require_joinable(edge, code.edge_string(edge))


def corner_table(code: SemionCode, vertex: int, plaquette: int) -> Table:
    """Return the phase that a vertex gives to one B_p, over `lattice.vertex_edges[vertex]`.

    The table of a plaquette's corner 0 includes `plaquette_sign`.
    """
    return code._corner_table(vertex, plaquette)


def corner_factor(code: SemionCode, k: int) -> tuple[Table, int]:
    """Return the phase that any vertex gives to its plaquette k, and the slack of the model's B_p.

    The table is over the vertex's three edges, and does not include `plaquette_sign`.
    """
    return code._corner_tables[k], _slack_of(code)


def _slack_of(code: SemionCode) -> int:
    """Bound what rounding adds to the phase of one B_p. It is 0 if the corners are exact."""
    if any(is_rounded(table) for table in code._corner_tables):
        return ROUNDING
    return 0


def corner_exponents(code: SemionCode, k: int) -> NDArray[np.float64]:
    """Return the powers of i that any vertex gives to its plaquette k, over its three edges."""
    return code._corner_exponents[k]


def plaquette_sign(code: SemionCode) -> int:
    """Return the factor of every B_p that none of its corners gives: −1 for the toric code."""
    return code._sign


def has_exact_phases(code: SemionCode) -> bool:
    """Tell whether every corner's exponent has so few binary places that nothing is rounded."""
    for table, exponents in zip(code._corner_tables, code._corner_exponents, strict=True):
        if is_rounded(table) or not np.array_equal(table / QUARTER, exponents % 4):
            return False
    return True


def has_powers_of_i(code: SemionCode) -> bool:
    """Tell whether every corner gives a whole power of i, as in the semion code."""
    return all((table % np.uint64(QUARTER) == 0).all() for table in code._corner_tables)


def require_corner_rule(code: SemionCode) -> None:
    """Raise `ModelError` unless the model's B_p are the products of its corners' phases.

    Work that is built from the corners' tables calls this, since it would miss any other change
    that a subclass makes to B_p.
    """
    if tuple(code.plaquette_operators) != code._products_of_corners:
        raise ModelError(
            f"the B_p of {code.name} are not the products of its corner phases, from which this "
            "is built: override `corner_phase`, not `plaquette_operators`"
        )
