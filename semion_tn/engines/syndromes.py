"""The exact syndrome after any error on a few qubits: a sum of operators, or a channel."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import OperatorSum, as_sum
from semion_tn.algebra.terms import OperatorLike, checked_operator
from semion_tn.code.relations import commutators, require_code_space
from semion_tn.code.semion import CodeLike, SemionCode
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.engines.choice import make_engine
from semion_tn.engines.questions import fluxes_in, require_outcomes
from semion_tn.errors import InputError, ModelError
from semion_tn.progress import progress
from semion_tn.tables import Tabular, TextTable
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget
from semion_tn.text import listed

Indices = tuple[int, ...]
Error = OperatorLike | ArrayLike


@dataclass(frozen=True, repr=False)
class SyndromeDistribution(Tabular):
    """The outcomes of measuring every stabilizer after an error.

    Attributes:
        outcomes: the probability of each pair (vertices with Q_v = −1, plaquettes with B_p = +1).
        weight: ⟨Σ K†K⟩, which the probabilities were divided by: 1 for a unitary or a channel.
    """

    lattice: str
    engine: str
    outcomes: dict[tuple[Indices, Indices], float]
    weight: float

    def table(self) -> TextTable:
        rows = [
            (listed(charges), listed(fluxes), f"{p:.10g}")
            for (charges, fluxes), p in self.outcomes.items()
        ]
        title = f"{self.lattice}, {self.engine} engine"
        if abs(self.weight - 1) > TOLERANCE:
            title += (
                f". The error does not keep the norm: divided by its weight, {self.weight:.10g}"
            )
        return TextTable(("charges", "fluxes", "probability"), rows, title)

    def __repr__(self) -> str:
        return f"<SyndromeDistribution: {len(self.outcomes)} outcomes>"


def syndromes(
    code: CodeLike,
    error: Error | None = None,
    *,
    kraus: Iterable[Error] | None = None,
    qubits: Iterable[int] | None = None,
    engine: str | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> SyndromeDistribution:
    """The probability of every syndrome after an error, from the maximally mixed code state.

    The cost depends on the plaquettes near the error, and with the algebra not on the lattice.

    Args:
        error: an operator or a sum, whose terms interfere.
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
    parts = [part for operator in given for part in _by_charges(solver.code, as_sum(operator))]
    weights: dict[tuple[Indices, Indices], float] = defaultdict(float)
    for charges, part in progress(parts, "patterns of charges"):
        for fluxes, weight in _flux_weights(solver, part, len(weights)):
            weights[charges, fluxes] += weight
    if not (total := sum(weights.values())):
        raise InputError("the error gives 0 on every code state, so it has no outcome: check it")
    outcomes = {syndrome: weights[syndrome] / total for syndrome in sorted(weights)}
    return SyndromeDistribution(solver.code.name, solver.name, outcomes, total)


def _by_charges(code: SemionCode, error: OperatorSum) -> list[tuple[Indices, OperatorSum]]:
    """The terms that can interfere: those with the same charges and the same homology class."""
    lattice, groups = code.lattice, defaultdict(list)
    checked_operator(error, lattice.n_edges)
    for weight, term in error.terms:
        groups[lattice.boundary(term.flips), lattice.homology_class(term.flips)].append(
            (weight, term)
        )
    return [(charges, OperatorSum(terms)) for (charges, _), terms in groups.items()]


def _flux_weights(engine: Engine, error: OperatorSum, held: int) -> Iterator[tuple[Indices, float]]:
    code, first = engine.code, engine.code.lattice.n_vertices
    moved = [
        {index - first: value for index, value in commutators(code, term) if index >= first}
        for _, term in error.terms
    ]
    touched = sorted({p for own in moved for p in own})
    certain = [p for p in touched if all(own.get(p) == -1 for own in moved)]
    near = [p for p in touched if p not in certain]
    require_outcomes(len(near), held)
    weights = engine._flux_probabilities(error, near)
    scale = sum(abs(weight) ** 2 for weight, _ in error.terms)
    if weights.min() < -TOLERANCE * scale:
        raise ModelError("an outcome has a negative weight: use plaquettes that commute")
    for pattern in np.flatnonzero(weights > engine.resolution * scale).tolist():
        yield fluxes_in(pattern, near, certain), float(weights[pattern])
