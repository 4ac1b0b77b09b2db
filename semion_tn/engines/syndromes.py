"""The exact syndrome after any error on a few qubits: a sum of operators, or a channel.

This module reads the user's error as a list of Kraus operators, adds up the weights that
`outcomes.py` gives for each, and divides by their total.
"""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.algebra.phases import HALF
from semion_tn.algebra.terms import OperatorLike, is_plain_list
from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, SemionCode
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.engines.choice import make_engine
from semion_tn.engines.outcomes import (
    CoherentPart,
    Indices,
    class_weights,
    coherent_parts,
    flux_weights,
    rounding_scale,
)
from semion_tn.engines.questions import SAMPLING_PAULIS
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError, ModelError
from semion_tn.support.progress import progress
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import listed
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

Syndrome = tuple[Indices, Indices]  # the vertices with a charge, and the plaquettes with a flux
Error = OperatorLike | ArrayLike


class Decoding(Protocol):
    """What `failure_rate` needs of a `Decoder`, a class that this folder may not import."""

    code: SemionCode

    def decode(self, vertices: ArrayLike, fluxes: ArrayLike) -> Bits:
        """Predict the logical class of each row of charges and fluxes."""


@dataclass(frozen=True, repr=False)
class SyndromeDistribution(Tabular):
    """The outcomes of measuring every stabilizer after an error, as `syndromes` gives them.

    Attributes:
        lattice: the lattice's name, with the model's if that is not the semion code.
        engine: the name of the engine that computed them.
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
        """Compute a decoder's exact logical error rate after this error.

        Args:
            decoder: a `Decoder` for the same lattice.

        Returns:
            The probability that it predicts a wrong logical class.

        Raises:
            InputError: if `decoder` is no decoder for this lattice, or `logical` is None.

        Example:
            >>> from semion_tn import MatchingDecoder, Noise
            >>> decoder = MatchingDecoder("4x4", Noise.named("phase-flip", 0.01))
            >>> syndromes("4x4", Operator.z([15])).failure_rate(decoder)
            0.0
        """
        if self.logical is None:
            raise InputError("these outcomes have no logical classes: use a model that has strings")
        if not hasattr(decoder, "code") or decoder.code.lattice != self._graph:
            raise InputError(
                f"{decoder!r} is no decoder for {self.lattice}: make one, like "
                "HeraldedDecoder(code, noise)"
            )
        vertices, fluxes = _as_shots(list(self.logical), decoder.code.lattice)
        predictions = decoder.decode(vertices, fluxes).tolist()
        wrong_shares = []
        for predicted, classes in zip(predictions, self.logical.values(), strict=True):
            wrong_shares += [share for bits, share in classes.items() if bits != tuple(predicted)]
        return math.fsum(wrong_shares)

    def table(self) -> TextTable:
        """Lay out the outcomes for printing.

        Returns:
            A `TextTable` with a row for each syndrome: its charges, its fluxes, its probability,
            and its logical classes if there are any.
        """
        header = ["charges", "fluxes", "probability"]
        rows = [
            [listed(charges), listed(fluxes), f"{probability:.10g}"]
            for (charges, fluxes), probability in self.outcomes.items()
        ]
        if self.logical:
            header.append("logical class")
            for row, classes in zip(rows, self.logical.values(), strict=True):
                row.append(_listed_classes(classes))
        title = f"{self.lattice}, {self.engine} engine"
        if abs(self.weight - 1) > TOLERANCE:
            title += (
                f". The error does not keep the norm: divided by its weight, {self.weight:.10g}"
            )
        return TextTable(header, rows, title)

    def __repr__(self) -> str:
        return f"<SyndromeDistribution: {len(self.outcomes)} outcomes>"


def _as_shots(outcomes: list[Syndrome], lattice: Lattice) -> tuple[Bits, Bits]:
    """Syndromes as a decoder takes them: [shot, vertex], and [shot, measured plaquette]."""
    vertices = np.zeros((len(outcomes), lattice.n_vertices), np.uint8)
    plaquettes = np.zeros((len(outcomes), lattice.n_plaquettes), np.uint8)
    for shot, (charges, fluxes) in enumerate(outcomes):
        vertices[shot, list(charges)] = 1
        plaquettes[shot, list(fluxes)] = 1
    return vertices, plaquettes[:, lattice.measured]


def _listed_classes(classes: dict[Indices, float]) -> str:
    """Logical classes as rows of bits, each with its probability if there are several."""
    entries = []
    for bits, probability in classes.items():
        name = "".join(map(str, bits))
        entries.append(f"{name}: {probability:.10g}" if len(classes) > 1 else name)
    return ", ".join(entries)


def syndromes(
    code: CodeLike,
    error: Error | None = None,
    engine: str | None = None,
    *,
    kraus: Iterable[Error] | None = None,
    qubits: Iterable[int] | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> SyndromeDistribution:
    """Compute the probability of every syndrome and logical class after an error.

    The error acts on the maximally mixed code state. The cost depends on the plaquettes near the
    error, and with the algebra engine not on the size of the lattice.

    Args:
        code: a model, or a lattice for the semion code on it.
        error: an operator or a sum, whose terms interfere. For several errors in turn, give
            their product.
        engine: "algebra", which is the default, "statevector" or "tensor".
        kraus: in place of `error`, the Kraus operators of a channel.
        qubits: if these k edges are given, the error or the Kraus operators are matrices on them,
            of shape (2^k, 2^k).
        budget: the memory and the operations that the tensor engine may use.

    Returns:
        A `SyndromeDistribution`, whose probabilities add up to 1.

    Raises:
        InputError: unless exactly one of `error` and `kraus` is given and suits the lattice; if the
            error gives 0 on the code space, or a norm whose square no float holds; or if it is a
            plain list whose sum does not keep the norm.
        ModelError: if the model has no code space.
        TooLargeError: if there are too many outcomes to list, or the engine has no room.

    Example:
        >>> damping = [[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]]
        >>> round(syndromes("50x50", kraus=damping, qubits=[15]).outcomes[(), ()], 12)
        0.81
    """
    solver = make_engine(code, engine, budget=budget)
    lattice = solver.code.lattice
    require_code_space(solver.code)
    given = _given_errors(lattice, error, kraus, qubits)
    operators = [as_sum(item) for item in given]

    unit = _unit_of(operators)
    parts: list[CoherentPart] = []
    for operator in operators:
        parts += coherent_parts(lattice, operator / unit)
    weights = _add_up(solver, parts, _sampling_advice(operators))
    total = sum(weights.by_syndrome.values())
    norm_squared = _checked_norm_squared(total, unit, given)

    outcomes = _normalised(weights.by_syndrome, total)
    logical = None
    if weights.has_classes:
        logical = {
            syndrome: _normalised(weights.by_class[syndrome], total) for syndrome in outcomes
        }
    return SyndromeDistribution(
        lattice=solver.code.name,
        engine=solver.name,
        outcomes=outcomes,
        weight=norm_squared,
        logical=logical,
        _graph=lattice,
    )


def _given_errors(
    lattice: Lattice,
    error: Error | None,
    kraus: Iterable[Error] | None,
    qubits: Iterable[int] | None,
) -> list[Any]:
    """A user's one error or Kraus operators as a list, in which any matrix has become a sum."""
    given: list[Any]
    if error is not None and kraus is None:
        given = [error]
    elif error is None and isinstance(kraus, Iterable):
        given = list(kraus)
    else:
        raise InputError("give either one error, or `kraus`, a list of Kraus operators")
    if qubits is None:
        return given
    edges = lattice.checked("edge", qubits)
    return [OperatorSum.from_matrix(matrix, edges) for matrix in given]


def _unit_of(operators: list[OperatorSum]) -> float:
    """The power of 2 at or just below the largest weight of any term.

    The weights will be squared. In this unit none leaves the range of a float, and dividing by it
    rounds nothing.
    """
    sizes = [abs(weight) for operator in operators for weight, _ in operator.terms]
    _, exponent = math.frexp(max(sizes, default=1))
    return math.ldexp(0.5, exponent)


def _sampling_advice(operators: list[OperatorSum]) -> str:
    """How a `Sampler` could take these errors, as the end of a remedy. It is empty if none can."""
    terms = [term for operator in operators for _, term in operator.terms]
    if len(terms) == 1 and _is_pauli(terms[0]):
        return SAMPLING_PAULIS
    if len(operators) == 1 and not any(term.flips for term in terms):
        return ". Rotations about σᶻ can be sampled, as QubitNoise(p, rotation=…)"
    return ""


def _is_pauli(operator: Operator) -> bool:
    """Whether an operator's phase is a product of σᶻ, up to a constant."""
    for qubits, angle in operator.exponent.polynomial().items():
        is_sigma_z = len(qubits) == 1 and angle == HALF
        if qubits and not is_sigma_z:
            return False
    return True


class _Weights(NamedTuple):
    """The weight of each syndrome, and its split among the classes if the model has strings."""

    by_syndrome: dict[Syndrome, float]
    by_class: dict[Syndrome, dict[Indices, float]]
    has_classes: bool


def _add_up(engine: Engine, parts: list[CoherentPart], advice: str) -> _Weights:
    """The weights of the outcomes, summed over parts that cannot interfere with each other."""
    by_syndrome: dict[Syndrome, float] = defaultdict(float)
    by_class: dict[Syndrome, dict[Indices, float]] = defaultdict(lambda: defaultdict(float))
    has_classes = True
    for charges, error in progress(parts, "patterns of charges"):
        by_fluxes = flux_weights(
            engine, error, rounding_scale(error), n_held=len(by_syndrome), advice=advice
        )
        for fluxes, weight in by_fluxes.items():
            by_syndrome[charges, fluxes] += weight
        try:
            for share in class_weights(engine, error, by_fluxes):
                by_class[charges, share.fluxes][share.logical_bits] += share.weight
        except ModelError:  # the model has no strings, which define the classes
            has_classes = False
    return _Weights(by_syndrome, by_class, has_classes)


def _checked_norm_squared(total: float, unit: float, given: list[Any]) -> float:
    """⟨Σ K†K⟩, from the total weight in units of `unit` squared, if it makes sense of the error."""
    if total == 0:
        raise InputError("the error gives 0 on every code state, so it has no outcome: check it")
    norm_squared = total * unit * unit
    if not sys.float_info.min <= norm_squared < math.inf:
        raise InputError(f"the error's norm is near {unit:.0e}, too far from 1 to square: scale it")
    if abs(norm_squared - 1) > TOLERANCE and any(is_plain_list(item) for item in given):
        raise InputError(
            "the error is a list, whose sum does not keep the norm: give Operator.product(errors) "
            "for errors in turn, sum(errors) for their sum, or kraus=errors for a channel"
        )
    return norm_squared


def _normalised(weights: dict[Any, float], total: float) -> dict[Any, float]:
    """Weights divided by a total, in the order of their keys."""
    return {key: weights[key] / total for key in sorted(weights)}
