"""The weight of each syndrome, and of each logical class, after a sum of operators.

Terms of the sum that leave different charges, or flip loops of different homology classes, cannot
interfere. So the sum is split three times over:

    by charges and X class      by sorting its terms                `coherent_parts`
    by fluxes                   by the engine                       `flux_weights`
    by Z class                  by projecting the part on each      `class_weights`

A *weight* is a probability before it is divided by the total, as the sum need not be unitary.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.algebra.terms import checked_operator
from semion_tn.code.relations import moved_plaquettes
from semion_tn.engines.algebra import diagonal_parts, qubits_read_by
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.engines.questions import fluxes_in, require_outcomes
from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import ModelError

Indices = tuple[int, ...]


class CoherentPart(NamedTuple):
    """The terms of an error that can interfere, with the charged vertices that all leave."""

    charges: Indices
    error: OperatorSum


class ClassWeight(NamedTuple):
    """The weight of one set of fluxes in one logical class, whose bits are a row of `logical`."""

    fluxes: Indices
    logical_bits: Indices
    weight: float


def coherent_parts(lattice: Lattice, error: OperatorSum) -> list[CoherentPart]:
    """An error's terms, grouped by their charges and by the homology class of their flips."""
    checked_operator(error, lattice.n_edges)
    groups = defaultdict(list)
    for weight, term in error.terms:
        charges = lattice.boundary(term.flips)
        x_class = lattice.homology_class(term.flips)
        groups[charges, x_class].append((weight, term))
    return [CoherentPart(charges, OperatorSum(terms)) for (charges, _), terms in groups.items()]


def rounding_scale(error: OperatorSum) -> float:
    """Σ |weight|² over an error's terms. The rounding of its outcomes is relative to that."""
    return sum(abs(weight) ** 2 for weight, _ in error.terms)


def flux_weights(
    engine: Engine, error: OperatorSum, scale: float, *, n_held: int = 0, advice: str = ""
) -> dict[Indices, float]:
    """The weight of each set of fluxes that can follow one coherent part of an error.

    Args:
        engine: what computes the weights.
        error: terms that agree in their charges and their homology class.
        scale: the `rounding_scale`, against which a weight is too small to tell from 0.
        n_held: the number of outcomes that are in memory besides.
        advice: how the error could be sampled, for the message if there are too many outcomes.
    """
    commutators_by_term = [dict(moved_plaquettes(engine.code, term)) for _, term in error.terms]
    certain = []
    uncertain = []
    for plaquette in sorted(set().union(*commutators_by_term)):
        if all(commutators.get(plaquette) == -1 for commutators in commutators_by_term):
            certain.append(plaquette)
        else:
            uncertain.append(plaquette)
    require_outcomes(len(uncertain), n_held, advice)

    weights = engine.flux_probabilities(error, uncertain)
    if weights.min() < -TOLERANCE * scale:
        raise ModelError("an outcome has a negative weight: use plaquettes that commute")
    possible = np.flatnonzero(weights > engine.resolution * scale).tolist()
    return {fluxes_in(pattern, uncertain, certain): float(weights[pattern]) for pattern in possible}


def class_weights(
    engine: Engine, error: OperatorSum, weights: dict[Indices, float]
) -> Iterator[ClassWeight]:
    """Split the `flux_weights` of one coherent part of an error among the logical classes.

    The part is S⁺·D, and the edges of S⁺ fix the X class. D is a sum of σᶻ strings. Adding a cycle
    c to the configuration gives each string the sign (−1)^(b·c), where b is its Z class. So the
    mean over c of (−1)^(b·c)·X_c·D·X_c is the share of D in class b. Only the piece of c on the
    qubits that D reads matters.

    Raises:
        ModelError: if the model has no strings S⁺.
    """
    lattice = engine.code.lattice
    strings, diagonals = diagonal_parts(engine.code, error)
    x_class = lattice.homology_class(strings.flips)
    x_bits = tuple((x_class >> k) & 1 for k in range(len(lattice.cycles)))

    read = qubits_read_by(diagonals)
    basis_pieces = [cycle & read for cycle in lattice.cycles]
    number_of = _numbered_sums(basis_pieces)
    conjugated_terms = []  # (the number of c, the weight in the mean, S⁺·X_c·D·X_c)
    for piece, c in number_of.items():
        flip = Operator.x(piece)
        for weight, diagonal in diagonals:
            term = Operator.product([strings, flip, diagonal, flip])
            conjugated_terms.append((c, weight / len(number_of), term))

    for b in range(len(number_of)):
        share = OperatorSum(
            ((-1) ** _dot(b, c) * weight, term) for c, weight, term in conjugated_terms
        )
        if not share.terms:
            continue
        if len(number_of) == 1:  # D reads no cycle, so all of it is in one class
            weights_in_class = weights
        else:
            weights_in_class = flux_weights(engine, share, rounding_scale(error))
        z_bits = tuple(_dot(b, number_of[piece]) for piece in basis_pieces)
        for fluxes, weight_in_class in weights_in_class.items():
            if fluxes in weights:
                yield ClassWeight(fluxes, x_bits + z_bits, weight_in_class)


def _numbered_sums(pieces: Sequence[Set[int]]) -> dict[Set[int], int]:
    """A number for every sum modulo 2 of some sets, such that adding sets is XOR of numbers."""
    number_of: dict[Set[int], int] = {frozenset(): 0}
    for piece in pieces:
        if piece not in number_of:
            new_bit = len(number_of)
            number_of |= {earlier ^ piece: k + new_bit for earlier, k in number_of.items()}
    return number_of


def _dot(a: int, b: int) -> int:
    """The dot product modulo 2 of two numbers' bits."""
    return (a & b).bit_count() % 2
