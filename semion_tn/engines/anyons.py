"""The anyons as data: their braiding, spins and fusion, and the states that they thread.

Nothing is assumed: all of it is measured, by any engine, from the model's own strings. Each of the
four anyons is the end of a string, and every array lists them in this order:

    index       0       1       2       3
    anyon       1       s+      s-      s+s-
    string      none    S⁺      S⁻      both

A closed string round a handle is the anyon's Wilson loop W_a. Loops along H and V cross once, and
their commutators give the S-matrix, Eq. (27). Verlinde's formula gives the fusion rules from S. The
spins come from exchanging two anyons at a vertex, by open strings on its three edges.
"""

from __future__ import annotations

import math
from collections.abc import Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import CodeLike, SemionCode, corner_exponents, require_joinable
from semion_tn.engines.base import TOLERANCE, Engine, Matrix
from semion_tn.engines.choice import make_engine
from semion_tn.engines.words import Word, dagger
from semion_tn.support.errors import InputError, ModelError, unknown
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import number
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

if TYPE_CHECKING:
    import quimb.tensor as qtn

    from semion_tn.statevector.state import State

LABELS = ("1", "s+", "s-", "s+s-")
_TORIC_LABELS_BY_SPINS = {
    (1, 1, -1, 1): ("1", "e", "f", "m"),
    (1, -1, 1, 1): ("1", "f", "e", "m"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Anyons(Tabular):
    """The modular data of a code, from `anyons`. Every axis is in the order of `labels`.

    Attributes:
        lattice: the lattice's name, with the model's if that is not the semion code.
        engine: the name of the engine that computed the data.
        labels: "1", "s+", "s-" and "s+s-". With the toric code's spins they are "1", the charge
            "e", the fermion "f" and the flux "m", and the strings' names serve for these too.
        s_matrix: S of Eq. (27), from braiding the anyons' loops round a handle: complex, (4, 4).
        t_matrix: T, whose diagonal holds the spins θ, from exchanging two anyons at a junction:
            complex, (4, 4).
        fusion: how often c is in a × b, indexed [a, b, c], by Verlinde's formula: int, (4, 4, 4).
    """

    lattice: str
    engine: str
    labels: tuple[str, ...]
    s_matrix: Matrix
    t_matrix: Matrix
    fusion: NDArray[np.int64]
    _code: SemionCode = field(kw_only=True)
    _states: Matrix | None = field(kw_only=True)  # [anyon, homology class], on a torus

    def coefficients(self, label: str) -> Matrix:
        """The minimum-entropy state of an anyon, on the ground states of the homology classes.

        The loops along H measure the anyon that runs along V. State "1" gives such a loop the
        amplitude of one that contracts, apart from a phase for each vertex that it passes, and the
        empty lattice a positive amplitude. The others are the anyons' loops along V, applied to it.

        Args:
            label: the anyon, as one of `labels`.

        Returns:
            A complex unit vector of shape (4,), which serves wherever a `state` is asked for.

        Raises:
            InputError: if the label is unknown, or the lattice is no torus with at most one hole.
        """
        index = place_of(label, self.labels)
        if self._states is None:
            raise InputError(
                f"one anyon labels a state only on a torus, not on {self.lattice}: use one "
                "with at most one hole"
            )
        return self._states[index].copy()

    def loop(self, label: str, direction: str, *, handle: int = 0) -> Operator:
        """The operator that takes an anyon round a handle.

        It is `SemionCode.logical` up to a sign, which makes it act alike on a torus of any size.
        Along H, anyon a's loop is S_ab / S_1b in the state of anyon b. Along V, it takes the
        state "1" to the state of a.

        Args:
            label: the anyon, as one of `labels`.
            direction: "H" or "V".
            handle: which handle, counted from 0.

        Returns:
            The loop, as an `Operator`.

        Raises:
            InputError: if the label or the direction is unknown, or there is no such handle.

        Example:
            >>> from semion_tn import expectation
            >>> for size in ("6x6", "8x8"):
            ...     theory = anyons(size)
            ...     mean = expectation(size, theory.loop("s+", "H"), theory.coefficients("1"))
            ...     print(round(mean.real))
            1
            1
        """
        index = place_of(label, self.labels)
        if direction not in ("H", "V"):
            raise InputError(f"the direction is {direction!r}: use 'H' or 'V'")
        plus, minus = _semion_loops(self._code, direction, handle)
        loops = [Operator(), plus, minus, plus @ minus]
        return loops[index]

    def ground_state(self, label: str) -> State:
        """The minimum-entropy state of an anyon, as a state vector.

        Args:
            label: the anyon, as one of `labels`.

        Returns:
            The normalised `State` that has the anyon's `coefficients`.

        Raises:
            InputError: if the label is unknown, or the lattice is no torus with at most one hole.
            TooLargeError: if the vector does not fit in memory.
        """
        from semion_tn.statevector.state import ground_state

        return ground_state(self._code, self.coefficients(label))

    def peps(self, label: str) -> qtn.TensorNetworkGenVector:
        """The minimum-entropy state of an anyon, as a PEPS.

        Args:
            label: the anyon, as one of `labels`.

        Returns:
            The quimb network that `peps` gives for the anyon's `coefficients`.

        Raises:
            InputError: if the label is unknown, or the lattice is no torus with at most one hole.
        """
        from semion_tn.tensor.pepo import peps

        return peps(self._code, self.coefficients(label))

    def table(self) -> TextTable:
        """Lay out the modular data for printing.

        Returns:
            A `TextTable` with a row for each anyon: its spin, its row of S, and its fusion with
            each anyon but 1.
        """
        braiding_header = [f"S(a, {label})" for label in self.labels]
        fusion_header = [f"a × {label}" for label in self.labels[1:]]
        rows = []
        for a, label in enumerate(self.labels):
            spin = number(self.t_matrix[a, a])
            braiding = [number(entry) for entry in self.s_matrix[a]]
            products = [fused(counts, self.labels) for counts in self.fusion[a, 1:]]
            rows.append((label, spin, *braiding, *products))
        header = ("a", "θ", *braiding_header, *fusion_header)
        return TextTable(header, rows, f"{self.lattice}, {self.engine} engine")

    def __repr__(self) -> str:
        spins = ", ".join(map(number, self.t_matrix.diagonal()))
        return f"<Anyons {', '.join(self.labels)} on {self.lattice}: spins {spins}>"


def anyons(code: CodeLike, engine: str | None = None, *, budget: Budget = DEFAULT_BUDGET) -> Anyons:
    """Compute S, T, the fusion rules and the minimum-entropy states from a model's strings.

    Args:
        code: a model, or a lattice for the semion code on it. It needs a handle.
        engine: "algebra", which is the default, "statevector" or "tensor".
        budget: the memory and the operations that the tensor engine may use.

    Returns:
        The `Anyons`.

    Raises:
        InputError: if the lattice has no handle, or the engine is unknown.
        ModelError: if the model has no strings, or they do not braid as four anyons do.
        TooLargeError: if the lattice is too large for the engine.

    Example:
        >>> theory = anyons("4x4")
        >>> theory
        <Anyons 1, s+, s-, s+s- on 4x4: spins 1, -i, i, 1>
        >>> theory.s_matrix[1].real
        array([ 0.5, -0.5,  0.5, -0.5])
    """
    solver = make_engine(code, engine, budget=budget)
    loops = wilson_loops(solver)
    s_matrix = s_matrix_of(loops)
    fusion = verlinde(s_matrix)
    whole_fusion = np.rint(fusion.real)
    if np.abs(fusion - whole_fusion).max() > TOLERANCE or not _is_unitary(s_matrix):
        raise ModelError(
            "the strings' braiding is that of no four anyons: check the model with verify"
        )
    is_torus = solver.code.lattice.n_logical == 2
    states = minimum_entropy_states(loops) if is_torus else None
    spins = spins_at(solver, 0)
    return Anyons(
        lattice=solver.code.name,
        engine=solver.name,
        labels=_labels_for(spins),
        s_matrix=s_matrix,
        t_matrix=np.diag(spins),
        fusion=whole_fusion.astype(np.int64),
        _code=solver.code,
        _states=states,
    )


def _is_unitary(matrix: Matrix) -> bool:
    """Whether a matrix times its adjoint is the identity, up to rounding."""
    return bool(np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < TOLERANCE)


def _labels_for(spins: list[complex]) -> tuple[str, ...]:
    """The toric code's names for the anyons if they have its spins, or else the strings' names."""
    for toric_spins, labels in _TORIC_LABELS_BY_SPINS.items():
        if np.allclose(spins, toric_spins):
            return labels
    return LABELS


def place_of(label: str, labels: tuple[str, ...]) -> int:
    """The index of the anyon that a user names, by one of a model's `labels` or by its strings."""
    for names in (labels, LABELS):
        if isinstance(label, str) and label in names:
            return names.index(label)
    raise unknown("anyon", label, labels)


def gauge_phase(code: SemionCode, loops: Set[int]) -> complex:
    """The part of some loops' amplitude that is a phase for each vertex that they pass.

    Conjugating a model by such phases leaves its anyons as they were. A corner then gives B_p that
    phase where it makes a loop, and the inverse where it removes one. What the two have in common
    is a constant of the corner. In the semion and toric codes, all of these phases are 1.
    """
    lattice = code.lattice
    exponent_by_leg = [_gauge_exponent(code, leg) for leg in range(3)]
    exponents = []
    for vertex in {v for edge in loops for v in lattice.edge_vertices[edge]}:
        is_occupied = [edge in loops for edge in lattice.vertex_edges[vertex]]
        exponents.append(exponent_by_leg[is_occupied.index(False)])
    return complex(1j ** (math.fsum(exponents) % 4))


def _gauge_exponent(code: SemionCode, leg: int) -> float:
    """The power of i that the gauge gives a vertex where a loop takes both edges but `leg`."""
    exponents = corner_exponents(code, leg)
    with_loop = tuple(int(edge != leg) for edge in range(3))
    making = exponents[0, 0, 0]
    removing = exponents[with_loop]
    in_common = math.remainder(making + removing, 4) / 2
    return making - in_common


def loop_weight(code: SemionCode) -> complex:
    """The amplitude of a loop that contracts, apart from its `gauge_phase`: −1 for semions."""
    first_plaquette = code.stabilizers[code.lattice.n_vertices]
    amplitude, ring = first_plaquette.act()
    return amplitude / gauge_phase(code, ring)


def _semion_loops(code: SemionCode, direction: str, handle: int = 0) -> list[Operator]:
    """The Wilson loops of s+ and of s-, along "H" or "V" of a handle.

    A loop that squares to 1 is still free up to a sign. With the sign here, it adds a loop to the
    empty lattice with the `loop_weight` and its own `gauge_phase`, or the nearest to that.
    """
    logicals = [code.logical(direction, chirality=sign, handle=handle) for sign in (1, -1)]
    n_paths = len(code.lattice.loops[2 * handle + "HV".index(direction)])
    loops = []
    for logical in logicals:
        amplitude, _ = logical.act()
        wanted = loop_weight(code) ** n_paths * gauge_phase(code, logical.flips)
        ratio = amplitude / wanted
        agreement = ratio.real if abs(ratio.real) > TOLERANCE else ratio.imag  # ±i is a tie
        loops.append(-logical if agreement < 0 else logical)
    return loops


class WilsonLoops(NamedTuple):
    """The matrix of each anyon's loop between the ground states, along H and along V."""

    horizontal: list[Matrix]
    vertical: list[Matrix]


def wilson_loops(engine: Engine) -> WilsonLoops:
    """The matrices of the four anyons' loops round the first handle."""
    identity = engine.matrix(Operator())

    def along(direction: str) -> list[Matrix]:
        plus, minus = (engine.matrix(loop) for loop in _semion_loops(engine.code, direction))
        return [identity, plus, minus, plus @ minus]

    return WilsonLoops(horizontal=along("H"), vertical=along("V"))


def s_matrix_of(loops: tuple[list[Matrix], list[Matrix]]) -> Matrix:
    """S_ab = Tr(W_a(H)† W_b(V)† W_a(H) W_b(V)) / (2·dimension), from the `wilson_loops`."""
    horizontal, vertical = loops
    traces = [[np.trace(a.conj().T @ b.conj().T @ a @ b) for b in vertical] for a in horizontal]
    dimension = len(horizontal[0])
    total_quantum_dimension = np.sqrt(len(horizontal))
    return np.asarray(np.array(traces) / (dimension * total_quantum_dimension))


def minimum_entropy_states(loops: tuple[list[Matrix], list[Matrix]]) -> Matrix:
    """From a torus's `wilson_loops`, each anyon's state as a row of `Anyons.coefficients`."""
    horizontal, vertical = loops
    projector = np.sum(horizontal, axis=0)  # on every W_a(H) = 1, up to a factor
    vacuum = projector[:, 0]  # what it makes of ground state 0
    norm = np.linalg.norm(vacuum) or 1  # a wrong model may leave nothing
    return np.array([loop @ vacuum for loop in vertical]) / norm


def verlinde(s: Matrix) -> Matrix:
    """The fusion rules [a, b, c] of an S-matrix: N_ab^c = Σ_x S_ax·S_bx·conj(S_cx) / S_1x."""
    first_row = np.where(s[0] == 0, np.inf, s[0])  # a wrong model may have a 0, whose term goes
    return np.einsum("ax,bx,cx->abc", s, s, s.conj() / first_row)


def fused(counts: NDArray[np.generic], labels: tuple[str, ...] = LABELS) -> str:
    """A sum of anyons as text, given how often each occurs.

    >>> fused(np.array([1, 2, 0, 0]))
    '1 + 2·s+'
    """
    terms = []
    for count, label in zip(counts.tolist(), labels, strict=True):
        multiple = number(count)
        if multiple == "1":
            terms.append(label)
        elif multiple != "0":
            terms.append(f"{multiple}·{label}")
    return " + ".join(terms)


def spins_at(engine: Engine, vertex: int) -> list[complex]:
    """The spin θ of each anyon, as the phase of an exchange at a three-way junction.

    With t0, t1 and t2 the anyon's strings on the vertex's three edges, the exchange applies t0,
    t1†, t2, t0†, t1 and t2† in turn. The engine multiplies those six itself, and must find one
    phase for all configurations.
    """
    spins: list[complex] = [1]  # the anyon 1 has no string
    for t0, t1, t2 in _hops(engine.code, vertex):
        spin = engine.scalar([*dagger(t2), *t1, *dagger(t0), *t2, *dagger(t1), *t0])
        if spin is None:
            raise ModelError(
                f"an exchange at vertex {vertex} is no phase: check the model's strings with verify"
            )
        spins.append(spin)
    return spins


def _hops(code: SemionCode, vertex: int) -> list[list[Word]]:
    """For s+, s- and s+s-, the strings that carry it from a junction down each of three edges."""
    edges = code.lattice.vertex_edges[vertex]
    require_joinable(code, edges)
    plus: list[Word] = [[code.string([edge])] for edge in edges]
    # S⁻ on edge k ends its flux on the vertex's plaquette k. All three must start it on the same
    # one, so σᶻ on the edge between them carries it on to plaquette 0.
    to_plaquette_0: list[list[int]] = [[], [edges[2]], [edges[1]]]
    minus: list[Word] = [
        [code.string([edge], chirality=-1), code.z_string(crossed)]
        for edge, crossed in zip(edges, to_plaquette_0, strict=True)
    ]
    both: list[Word] = [[*first, *second] for first, second in zip(plus, minus, strict=True)]
    return [plus, minus, both]
