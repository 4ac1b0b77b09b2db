"""The exact syndrome after any error on a few qubits: a sum of operators, or a channel."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.algebra.phases import HALF
from semion_tn.algebra.terms import OperatorLike, checked_operator, is_plain_list
from semion_tn.code.relations import moved_plaquettes, require_code_space
from semion_tn.code.semion import CodeLike, SemionCode
from semion_tn.engines.algebra import diagonal_parts
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.engines.choice import make_engine
from semion_tn.engines.questions import SAMPLING_PAULIS, fluxes_in, require_outcomes
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError, ModelError
from semion_tn.support.progress import progress
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import listed
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

Indices = tuple[int, ...]
Syndrome = tuple[Indices, Indices]
Error = OperatorLike | ArrayLike


class Decoding(Protocol):
    """A `Decoder`."""

    code: SemionCode

    def decode(self, vertices: ArrayLike, fluxes: ArrayLike) -> Bits: ...


@dataclass(frozen=True, repr=False)
class SyndromeDistribution(Tabular):
    """The outcomes of measuring every stabilizer after an error.

    Attributes:
        outcomes: the probability of each pair (vertices with Q_v = −1, plaquettes with B_p = +1).
        weight: ⟨Σ K†K⟩, which the probabilities were divided by: 1 for a unitary or a channel.
        logical: for each outcome, its probability split among the logical classes, each written as
            a row of `Samples.logical`. A class's share is the entanglement fidelity that recovering
            in it gives. It is None for a model that has no strings to recover with.
    """

    lattice: str
    engine: str
    outcomes: dict[Syndrome, float]
    weight: float
    logical: dict[Syndrome, dict[Indices, float]] | None = None
    _graph: Lattice | None = field(default=None, kw_only=True)

    def failure_rate(self, decoder: Decoding) -> float:
        """The exact probability that a `Decoder` predicts a wrong class after this error."""
        if self.logical is None:
            raise InputError("these outcomes have no logical classes: use a model that has strings")
        if not hasattr(decoder, "code") or decoder.code.lattice != self._graph:
            raise InputError(
                f"{decoder!r} is no decoder for {self.lattice}: make one, like "
                "HeraldedDecoder(code, noise)"
            )
        lattice = decoder.code.lattice
        vertices, fluxes = (
            np.zeros((len(self.logical), n), np.uint8)
            for n in (lattice.n_vertices, lattice.n_plaquettes)
        )
        for row, (charges, plaquettes) in enumerate(self.logical):
            vertices[row, list(charges)] = fluxes[row, list(plaquettes)] = 1
        guesses = map(tuple, decoder.decode(vertices, fluxes[:, lattice.measured]).tolist())
        both = zip(guesses, self.logical.values(), strict=True)
        return math.fsum(p for guess, own in both for bits, p in own.items() if bits != guess)

    def table(self) -> TextTable:
        header = ["charges", "fluxes", "probability"]
        rows = [[*map(listed, syndrome), f"{p:.10g}"] for syndrome, p in self.outcomes.items()]
        if self.logical:
            header.append("logical class")
            for row, own in zip(rows, self.logical.values(), strict=True):
                shares = (f": {p:.10g}" * (len(own) > 1) for p in own.values())
                names = ("".join(map(str, bits)) for bits in own)
                row.append(", ".join(map(str.__add__, names, shares)))
        title = f"{self.lattice}, {self.engine} engine"
        if abs(self.weight - 1) > TOLERANCE:
            title += (
                f". The error does not keep the norm: divided by its weight, {self.weight:.10g}"
            )
        return TextTable(header, rows, title)

    def __repr__(self) -> str:
        return f"<SyndromeDistribution: {len(self.outcomes)} outcomes>"


def syndromes(
    code: CodeLike,
    error: Error | None = None,
    engine: str | None = None,
    *,
    kraus: Iterable[Error] | None = None,
    qubits: Iterable[int] | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> SyndromeDistribution:
    """The odds of every syndrome and class after an error, from the maximally mixed code state.

    The cost depends on the plaquettes near the error, and with the algebra not on the lattice.

    Args:
        error: an operator or a sum, whose terms interfere. For several errors in turn, give
            their product.
        kraus: in its place, the Kraus operators of a channel.
        qubits: if these are given, the error or the Kraus operators are matrices on them.

    >>> damping = [[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]]
    >>> round(syndromes("50x50", kraus=damping, qubits=[15]).outcomes[(), ()], 12)
    0.81
    """
    solver = make_engine(code, engine, budget=budget)
    require_code_space(solver.code)
    if (error is None) == (kraus is None) or not isinstance(kraus, Iterable | None):
        raise InputError("give either one error, or `kraus`, a list of Kraus operators")
    given: list[Any] = [error] if kraus is None else list(kraus)
    if qubits is not None:
        qubits = solver.code.lattice.checked("edge", qubits)
        given = [OperatorSum.from_matrix(matrix, qubits) for matrix in given]
    operators = list(map(as_sum, given))
    # Weights are squared below. In this unit, a power of 2, none leaves the range of a float.
    largest = max((abs(weight) for own in operators for weight, _ in own.terms), default=1)
    unit = math.ldexp(0.5, math.frexp(largest)[1])
    parts = [part for own in operators for part in _by_charges(solver.code, own / unit)]
    weights: dict[Syndrome, float] = defaultdict(float)
    classes: dict[Syndrome, dict[Indices, float]] = defaultdict(lambda: defaultdict(float))
    has_strings, sampling = True, _sampling_advice(operators)
    for charges, part in progress(parts, "patterns of charges"):
        found = dict(_flux_weights(solver, part, len(weights), _scale(part), sampling))
        for fluxes, weight in found.items():
            weights[charges, fluxes] += weight
        try:
            for fluxes, bits, share in _by_class(solver, part, found):
                classes[charges, fluxes][bits] += share
        except ModelError:
            has_strings = False
    if not (total := sum(weights.values())):
        raise InputError("the error gives 0 on every code state, so it has no outcome: check it")
    if not sys.float_info.min <= (weight := total * unit * unit) < math.inf:
        raise InputError(f"the error's norm is near {unit:.0e}, too far from 1 to square: scale it")
    if abs(weight - 1) > TOLERANCE and any(map(is_plain_list, given)):
        raise InputError(
            "the error is a list, whose sum does not keep the norm: give Operator.product(errors) "
            "for errors in turn, sum(errors) for their sum, or kraus=errors for a channel"
        )
    outcomes = {syndrome: weights[syndrome] / total for syndrome in sorted(weights)}
    logical = {
        syndrome: {bits: own[bits] / total for bits in sorted(own)}
        for syndrome, own in ((syndrome, classes[syndrome]) for syndrome in outcomes)
    }
    code = solver.code
    return SyndromeDistribution(
        code.name,
        solver.name,
        outcomes,
        weight,
        logical if has_strings else None,
        _graph=code.lattice,
    )


def _sampling_advice(errors: list[OperatorSum]) -> str:
    """How a `Sampler` could take these errors, if it can."""
    terms = [term for error in errors for _, term in error.terms]
    if len(terms) == 1:
        phase = terms[0].exponent.polynomial()
        if all(len(qubits) == 1 and angle == HALF for qubits, angle in phase.items() if qubits):
            return SAMPLING_PAULIS
    if len(errors) == 1 and not any(term.flips for term in terms):
        return ". Rotations about σᶻ can be sampled, as QubitNoise(p, rotation=…)"
    return ""


def _by_charges(code: SemionCode, error: OperatorSum) -> list[tuple[Indices, OperatorSum]]:
    """The terms that can interfere: those with the same charges and the same homology class."""
    lattice, groups = code.lattice, defaultdict(list)
    checked_operator(error, lattice.n_edges)
    for weight, term in error.terms:
        groups[lattice.boundary(term.flips), lattice.homology_class(term.flips)].append(
            (weight, term)
        )
    return [(charges, OperatorSum(terms)) for (charges, _), terms in groups.items()]


def _by_class(
    engine: Engine, error: OperatorSum, weights: dict[Indices, float]
) -> Iterator[tuple[Indices, Indices, float]]:
    """The `weights` of the fluxes, split into (fluxes, logical bits, weight).

    The error is S⁺_E·D, and E fixes the X class. D is a sum of σᶻ strings, and adding a cycle c to
    the configuration gives each the sign (−1)^(b·c), where b is its Z class. So a mean over c with
    those signs picks out one class. Only the part of c on the qubits that D reads matters.
    """
    lattice, (strings, diagonals) = engine.code.lattice, diagonal_parts(engine.code, error)
    read = {q for _, diagonal in diagonals for q in diagonal.qubits}
    numbers = {frozenset[int](): 0}  # sums of those parts, numbered so that numbers add as they do
    for part in (cycle & read for cycle in lattice.cycles):
        if part not in numbers:
            numbers |= {c ^ part: k + len(numbers) for c, k in numbers.items()}
    x_class = lattice.homology_class(strings.flips)
    x_bits = tuple(x_class >> k & 1 for k in range(len(lattice.cycles)))
    shifted = [
        (k, weight / len(numbers), Operator.product([strings, flip, diagonal, flip]))
        for flip, k in ((Operator.x(c), k) for c, k in numbers.items())
        for weight, diagonal in diagonals
    ]
    for b in range(len(numbers)):
        z_bits = tuple((b & numbers[cycle & read]).bit_count() % 2 for cycle in lattice.cycles)
        picked = OperatorSum(((-1) ** (b & k).bit_count() * w, term) for k, w, term in shifted)
        if picked.terms:
            own = (
                _flux_weights(engine, picked, 0, _scale(error))
                if shifted[-1][0]
                else weights.items()
            )
            yield from ((fluxes, x_bits + z_bits, w) for fluxes, w in own if fluxes in weights)


def _scale(error: OperatorSum) -> float:
    """What the rounding of its outcomes' weights is relative to."""
    return sum(abs(weight) ** 2 for weight, _ in error.terms)


def _flux_weights(
    engine: Engine, error: OperatorSum, held: int, scale: float, sampling: str = ""
) -> Iterator[tuple[Indices, float]]:
    moved = [dict(moved_plaquettes(engine.code, term)) for _, term in error.terms]
    touched = sorted({p for own in moved for p in own})
    certain = [p for p in touched if all(own.get(p) == -1 for own in moved)]
    near = [p for p in touched if p not in certain]
    require_outcomes(len(near), held, sampling)
    weights = engine.flux_probabilities(error, near)
    if weights.min() < -TOLERANCE * scale:
        raise ModelError("an outcome has a negative weight: use plaquettes that commute")
    for pattern in np.flatnonzero(weights > engine.resolution * scale).tolist():
        yield fluxes_in(pattern, near, certain), float(weights[pattern])
