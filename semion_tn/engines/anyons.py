"""The anyons as data: their braiding, spins and fusion, and the states that they thread."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import CodeLike, SemionCode
from semion_tn.engines.base import TOLERANCE, Engine, Matrix
from semion_tn.engines.choice import make_engine
from semion_tn.errors import InputError, ModelError, unknown
from semion_tn.tables import Tabular, TextTable
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget
from semion_tn.text import number

if TYPE_CHECKING:
    import quimb.tensor as qtn

    from semion_tn.statevector.state import State

LABELS = ("1", "s+", "s-", "s+s-")  # the ends of no string, of S⁺, of S⁻, and of both


@dataclass(frozen=True, eq=False, repr=False)
class Anyons(Tabular):
    """The modular data of a code. Every axis of every array is in the order of `labels`.

    Attributes:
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
        amplitude of one that contracts, and the empty lattice a positive amplitude. The others are
        the anyons' loops along V, applied to it.
        """
        if label not in self.labels:
            raise unknown("anyon", label, self.labels)
        if self._states is None:
            raise InputError(f"one anyon labels a state only on a torus, not on {self.lattice}")
        return self._states[self.labels.index(label)].copy()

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
            (label, number(spin), *map(number, braids), *(fused(counts) for counts in fusion[1:]))
            for label, spin, braids, fusion in zip(
                self.labels, self.t_matrix.diagonal(), self.s_matrix, self.fusion, strict=True
            )
        ]
        return TextTable(header, rows, f"{self.lattice}, {self.engine} engine")

    def __repr__(self) -> str:
        spins = ", ".join(map(number, self.t_matrix.diagonal()))
        return f"<Anyons {', '.join(self.labels)} on {self.lattice}: spins {spins}>"


def anyons(code: CodeLike, *, engine: str | None = None, budget: Budget = DEFAULT_BUDGET) -> Anyons:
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
    states = minimum_entropy_states(loops) if code.lattice.genus == 1 else None
    data = s, np.diag(spins_at(solver, 0)), np.rint(counts.real).astype(np.int64)
    return Anyons(code.name, solver.name, LABELS, *data, _code=code, _states=states)


def _is_unitary(matrix: Matrix) -> bool:
    return bool(np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < TOLERANCE)


def wilson_loops(engine: Engine) -> tuple[list[Matrix], list[Matrix]]:
    """The matrix of each anyon's loop along H, and along V, round the first handle.

    A loop that squares to 1 is still free up to a sign. With the sign here, it adds a loop to the
    empty lattice with the amplitude that −B_p gives to one that contracts, or the nearest to it.
    """
    code, lattice = engine.code, engine.code.lattice
    contractible, _ = code.stabilizers[lattice.n_vertices].act()
    identity = engine.matrix(Operator())

    def along(k: int) -> list[Matrix]:
        plus, minus = (code.logical("HV"[k], chirality=c) for c in (1, -1))
        loops = []
        for loop in (plus, minus):
            ratio = loop.act()[0] / contractible ** len(lattice.loops[k])
            loops.append(
                -loop if (ratio.real if abs(ratio.real) > TOLERANCE else ratio.imag) < 0 else loop
            )
        return [identity, *map(engine.matrix, (*loops, loops[0] @ loops[1]))]

    return along(0), along(1)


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


def fused(counts: NDArray[np.generic]) -> str:
    """A sum of anyons, like "1 + 2·s+"."""
    sizes = zip(map(number, counts.tolist()), LABELS, strict=True)
    return " + ".join(label if n == "1" else f"{n}·{label}" for n, label in sizes if n != "0")


def spins_at(engine: Engine, vertex: int) -> list[complex]:
    """The phase of an exchange at a three-way junction, for each anyon, in the ground space."""
    spins = []
    for t0, t1, t2 in _hops(engine.code, vertex):
        exchange = Operator.product([t2.adjoint(), t1, t0.adjoint(), t2, t1.adjoint(), t0])
        spins.append(complex(engine.matrix(exchange).diagonal().mean()))
    return spins


def _hops(code: SemionCode, vertex: int) -> list[list[Operator]]:
    """For each anyon, the strings that carry it from a junction down each of three edges."""
    lattice = code.lattice
    edges, around = lattice.vertex_edges[vertex], lattice.vertex_plaquettes[vertex]
    plus = [code.string([e]) for e in edges]
    # S⁻ on edge k ends its flux on plaquette k. All three must start it on one: plaquette 0.
    joins = {around[0]: [], around[1]: [edges[2]], around[2]: [edges[1]]}
    minus = [
        code.string([e], chirality=-1) @ code.z_string(joins[p])
        for e, p in zip(edges, around, strict=True)
    ]
    return [[Operator()] * 3, plus, minus, [a @ b for a, b in zip(plus, minus, strict=True)]]
