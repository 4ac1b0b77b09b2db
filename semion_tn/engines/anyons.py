"""The anyons as data: their braiding, spins and fusion, and the states that they thread."""

from __future__ import annotations

import math
from collections.abc import Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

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

LABELS = ("1", "s+", "s-", "s+s-")  # the ends of no string, of S⁺, of S⁻, and of both
_TORIC = {(1, 1, -1, 1): ("1", "e", "f", "m"), (1, -1, 1, 1): ("1", "f", "e", "m")}  # by the spins


@dataclass(frozen=True, eq=False, repr=False)
class Anyons(Tabular):
    """The modular data of a code. Every axis of every array is in the order of `labels`.

    Attributes:
        labels: "1", "s+", "s-" and "s+s-". With the toric code's spins they are "1", the charge
            "e", the fermion "f" and the flux "m", and the strings' names serve for these too.
        s_matrix: S, from braiding the anyons' loops round a handle.
        t_matrix: T, whose diagonal holds the spins θ, from exchanging two at a junction.
        fusion: how often c is in a × b, indexed [a, b, c], by Verlinde's formula.
    """

    lattice: str
    engine: str
    labels: tuple[str, ...]
    s_matrix: Matrix
    t_matrix: Matrix
    fusion: NDArray[np.int64]
    _code: SemionCode = field(kw_only=True)
    _states: Matrix | None = field(kw_only=True)

    def coefficients(self, label: str) -> Matrix:
        """The minimum-entropy state of an anyon, on the ground states of the homology classes.

        The loops along H measure the anyon that runs along V. State "1" gives such a loop the
        amplitude of one that contracts, apart from a phase for each vertex that it passes, and the
        empty lattice a positive amplitude. The others are the anyons' loops along V, applied to it.
        """
        index = place_of(label, self.labels)
        if self._states is None:
            raise InputError(
                f"one anyon labels a state only on a torus, not on {self.lattice}: use one "
                "with at most one hole"
            )
        return self._states[index].copy()

    def loop(self, label: str, direction: str, *, handle: int = 0) -> Operator:
        """The operator that takes an anyon round a handle, along "H" or "V".

        It is `SemionCode.logical` up to a sign, which makes it act alike on a torus of any size.
        Along H, anyon a's loop is S_ab / S_1b in the state of anyon b. Along V, it takes the
        state "1" to the state of a.

        >>> from semion_tn import expectation
        >>> for size in ("6x6", "8x8"):
        ...     found = anyons(size)
        ...     print(round(expectation(size, found.loop("s+", "H"), found.coefficients("1")).real))
        1
        1
        """
        index = place_of(label, self.labels)
        if direction not in ("H", "V"):
            raise InputError(f"the direction is {direction!r}: use 'H' or 'V'")
        plus, minus = _semion_loops(self._code, direction, handle)
        return (Operator(), plus, minus, plus @ minus)[index]

    def ground_state(self, label: str) -> State:
        """That state as a state vector."""
        from semion_tn.statevector.state import ground_state

        return ground_state(self._code, self.coefficients(label))

    def peps(self, label: str) -> qtn.TensorNetworkGenVector:
        """That state as a PEPS."""
        from semion_tn.tensor.pepo import peps

        return peps(self._code, self.coefficients(label))

    def table(self) -> TextTable:
        header = (
            "a",
            "θ",
            *(f"S(a, {b})" for b in self.labels),
            *(f"a × {b}" for b in self.labels[1:]),
        )
        rows = [
            (
                label,
                number(spin),
                *map(number, braids),
                *(fused(n, self.labels) for n in fusion[1:]),
            )
            for label, spin, braids, fusion in zip(
                self.labels, self.t_matrix.diagonal(), self.s_matrix, self.fusion, strict=True
            )
        ]
        return TextTable(header, rows, f"{self.lattice}, {self.engine} engine")

    def __repr__(self) -> str:
        spins = ", ".join(map(number, self.t_matrix.diagonal()))
        return f"<Anyons {', '.join(self.labels)} on {self.lattice}: spins {spins}>"


def anyons(code: CodeLike, engine: str | None = None, *, budget: Budget = DEFAULT_BUDGET) -> Anyons:
    """S, T, the fusion rules and the minimum-entropy states, from any engine.

    >>> found = anyons("4x4")
    >>> found, found.s_matrix[1].real
    (<Anyons 1, s+, s-, s+s- on 4x4: spins 1, -i, i, 1>, array([ 0.5, -0.5,  0.5, -0.5]))
    """
    solver = make_engine(code, engine, budget=budget)
    loops = wilson_loops(solver)
    s = s_matrix_of(loops)
    counts = verlinde(s)
    if np.abs(counts - np.rint(counts.real)).max() > TOLERANCE or not _is_unitary(s):
        raise ModelError(
            "the strings' braiding is that of no four anyons: check the model with verify"
        )
    code = solver.code
    states = minimum_entropy_states(loops) if code.lattice.n_logical == 2 else None
    spins = spins_at(solver, 0)
    labels = next((own for known, own in _TORIC.items() if np.allclose(spins, known)), LABELS)
    data = s, np.diag(spins), np.rint(counts.real).astype(np.int64)
    return Anyons(code.name, solver.name, labels, *data, _code=code, _states=states)


def place_of(label: str, labels: tuple[str, ...]) -> int:
    """Which of a model's anyons has this name, or is the end of these strings."""
    for names in (labels, LABELS):
        if isinstance(label, str) and label in names:
            return names.index(label)
    raise unknown("anyon", label, labels)


def gauge_phase(code: SemionCode, loops: Set[int]) -> complex:
    """The part of some loops' amplitude that is a phase for each vertex that they pass.

    Conjugating a model by such phases leaves its anyons as they were. A corner then gives B_p that
    phase where it makes a loop, and the inverse where it removes one. What the two have in common
    is a constant of the corner. In the semion and toric codes, all of these are 1.
    """
    by_leg = []
    for k in range(3):
        exponents = corner_exponents(code, k)
        making, removing = exponents[0, 0, 0], exponents[tuple(int(j != k) for j in range(3))]
        by_leg.append(making - math.remainder(making + removing, 4) / 2)
    passed = {v for e in loops for v in code.lattice.edge_vertices[e]}
    legs = ([e in loops for e in code.lattice.vertex_edges[v]].index(False) for v in passed)
    return complex(1j ** (math.fsum(by_leg[k] for k in legs) % 4))


def loop_weight(code: SemionCode) -> complex:
    """The amplitude of a loop that contracts, apart from its `gauge_phase`."""
    amplitude, ring = code.stabilizers[code.lattice.n_vertices].act()
    return amplitude / gauge_phase(code, ring)


def _is_unitary(matrix: Matrix) -> bool:
    return bool(np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < TOLERANCE)


def _semion_loops(code: SemionCode, direction: str, handle: int = 0) -> list[Operator]:
    """The loops of s+ and s-.

    A loop that squares to 1 is still free up to a sign. With the sign here, it adds a loop to the
    empty lattice with the `loop_weight` and its own `gauge_phase`, or the nearest to that.
    """
    logicals = [code.logical(direction, chirality=c, handle=handle) for c in (1, -1)]
    n_paths = len(code.lattice.loops[2 * handle + "HV".index(direction)])

    def signed(loop: Operator) -> Operator:
        ratio = loop.act()[0] / (loop_weight(code) ** n_paths * gauge_phase(code, loop.flips))
        return -loop if (ratio.real if abs(ratio.real) > TOLERANCE else ratio.imag) < 0 else loop

    return list(map(signed, logicals))


def wilson_loops(engine: Engine) -> tuple[list[Matrix], list[Matrix]]:
    """The matrix of each anyon's loop along H, and along V, round the first handle."""
    identity = engine.matrix(Operator())

    def along(direction: str) -> list[Matrix]:
        plus, minus = map(engine.matrix, _semion_loops(engine.code, direction))
        return [identity, plus, minus, plus @ minus]

    return along("H"), along("V")


def s_matrix_of(loops: tuple[list[Matrix], list[Matrix]]) -> Matrix:
    """S_ab = Tr(W_a(H)† W_b(V)† W_a(H) W_b(V)) / (2·dimension)."""
    horizontal, vertical = loops
    braids = [[np.trace(a.conj().T @ b.conj().T @ a @ b) for b in vertical] for a in horizontal]
    return np.asarray(np.array(braids) / (len(horizontal[0]) * np.sqrt(len(horizontal))))


def minimum_entropy_states(loops: tuple[list[Matrix], list[Matrix]]) -> Matrix:
    """On a torus, each anyon's state as a row of coefficients: see `Anyons.coefficients`."""
    horizontal, vertical = loops
    vacuum = np.sum(horizontal, axis=0)[:, 0]  # ground state 0, projected on every W_a(H) = 1
    return np.array([loop @ vacuum for loop in vertical]) / (np.linalg.norm(vacuum) or 1)


def verlinde(s: Matrix) -> Matrix:
    """N_ab^c = Σ_x S_ax S_bx conj S_cx / S_1x."""
    return np.einsum("ax,bx,cx->abc", s, s, s.conj() / np.where(s[0] == 0, np.inf, s[0]))


def fused(counts: NDArray[np.generic], labels: tuple[str, ...] = LABELS) -> str:
    """A sum of anyons, like "1 + 2·s+"."""
    sizes = zip(map(number, counts.tolist()), labels, strict=True)
    return " + ".join(label if n == "1" else f"{n}·{label}" for n, label in sizes if n != "0")


def spins_at(engine: Engine, vertex: int) -> list[complex]:
    """The phase of an exchange at a three-way junction, for each anyon.

    The engine multiplies the six strings itself, and finds one phase for all configurations.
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
    plus: list[Word] = [[code.string([e])] for e in edges]
    # S⁻ on edge k ends its flux on plaquette k. All three must start it on one: plaquette 0.
    joins: list[list[int]] = [[], [edges[2]], [edges[1]]]
    minus: list[Word] = [
        [code.string([e], chirality=-1), code.z_string(join)]
        for e, join in zip(edges, joins, strict=True)
    ]
    return [plus, minus, [[*a, *b] for a, b in zip(plus, minus, strict=True)]]
