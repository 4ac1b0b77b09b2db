"""The degeneracy, expectation values, and the fluxes that a Pauli error leaves, from any engine.

Each function makes the engine that the user names, asks it for raw numbers, checks that they make
sense for a stabilizer code, and returns them with their names.

An engine numbers the outcomes on a list of plaquettes as *patterns*, with the first plaquette as
the highest bit. On the plaquettes [5, 6, 9], the pattern 0b110 has fluxes on 5 and 6.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.terms import OperatorLike
from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, as_code, has_powers_of_i
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.engines.choice import make_engine
from semion_tn.lattice.cells import measured_among, odd_ones
from semion_tn.support.errors import InputError, ModelError
from semion_tn.support.memory import require_memory
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import listed
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

SAMPLING_PAULIS = ", or draw outcomes with Sampler.measure"  # the end of a remedy

_BYTES_PER_OUTCOME = 400
_FLOAT_BITS = 52


@dataclass(frozen=True)
class Degeneracy:
    """The dimension of a code space, as `degeneracy` gives it.

    Attributes:
        lattice: the lattice's name, with the model's if that is not the semion code.
        engine: the name of the engine that computed it.
        dimension: the number of ground states.
    """

    lattice: str
    engine: str
    dimension: int


@dataclass(frozen=True, repr=False)
class FluxDistribution(Tabular):
    """The outcomes of measuring every stabilizer after a Pauli error, as `flux` gives them.

    Attributes:
        lattice: the lattice's name, with the model's if that is not the semion code.
        engine: the name of the engine that computed them.
        vertices: those with Q_v = −1, the same in every outcome.
        outcomes: the probability of each sorted tuple of measured plaquettes with B_p = +1. It is
            an exact `Fraction`, unless the model has phases other than powers of i.
    """

    lattice: str
    engine: str
    vertices: tuple[int, ...]
    outcomes: dict[tuple[int, ...], Fraction | float]

    def table(self) -> TextTable:
        """Lay out the outcomes for printing.

        Returns:
            A `TextTable` with a row for each outcome: its fluxes and its probability.
        """
        rows = [(listed(fluxes), str(probability)) for fluxes, probability in self.outcomes.items()]
        title = f"{self.lattice}, {self.engine} engine. Charged vertices: {listed(self.vertices)}"
        return TextTable(("fluxes", "probability"), rows, title)

    def __repr__(self) -> str:
        return f"<FluxDistribution: vertices {list(self.vertices)}, {len(self.outcomes)} outcomes>"


def degeneracy(
    code: CodeLike, engine: str | None = None, *, budget: Budget = DEFAULT_BUDGET
) -> Degeneracy:
    """Count the ground states, as the trace of the projector on Q_v = +1 and B_p = −1.

    Args:
        code: a model, or a lattice for the semion code on it.
        engine: "algebra", which is the default, "statevector" or "tensor".
        budget: the memory and the operations that the tensor engine may use.

    Returns:
        A `Degeneracy`. Its `dimension` is 4^g for the semion code on a closed surface of genus g.

    Raises:
        InputError: if the lattice or the engine is unknown.
        ModelError: if the model's plaquettes make no projector.
        TooLargeError: if the lattice is too large for the engine.

    Example:
        >>> degeneracy("genus2", engine="tensor")
        Degeneracy(lattice='genus2', engine='tensor', dimension=16)
    """
    solver = make_engine(code, engine, budget=budget)
    trace = solver.dimension()
    dimension = round(trace)
    # An exact trace may be an integer too large for a float, so it must not reach the second test.
    if trace != dimension and abs(trace - dimension) > TOLERANCE * max(1, trace):
        raise ModelError(f"the trace is {trace}, so this is no projector: use commuting plaquettes")
    return Degeneracy(lattice=solver.code.name, engine=solver.name, dimension=dimension)


def expectation(
    code: CodeLike,
    operator: OperatorLike,
    state: StateLike = 0,
    engine: str = "tensor",
    *,
    budget: Budget = DEFAULT_BUDGET,
) -> complex:
    """Compute ⟨ψ|O|ψ⟩ in a ground state ψ.

    Args:
        code: a model, or a lattice for the semion code on it.
        operator: O, an `Operator` or a sum of them.
        state: ψ, as a homology class, or a coefficient for each of the 2^n_logical classes. The
            coefficients are normalised.
        engine: "algebra", "statevector" or "tensor".
        budget: the memory and the operations that the tensor engine may use.

    Returns:
        The expectation value, as a complex number.

    Raises:
        InputError: if the state or the operator does not suit the lattice, if the engine is
            unknown, or if the value is too large for a float.
        ModelError: if the model has no code space.
        TooLargeError: if the work is past the memory or the budget.

    Example:
        >>> from semion_tn import SemionCode
        >>> code = SemionCode("8x8")
        >>> expectation(code, code.vertex_operators[0] + 0.5 * code.plaquette_operators[0])
        (0.5+0j)
    """
    code = as_code(code)
    require_code_space(code)
    ket = coefficients_of(code, state)
    solver = make_engine(code, engine, budget=budget)
    with np.errstate(over="ignore", invalid="ignore"):
        value = ket.conj() @ solver.matrix(operator) @ ket
    if not np.isfinite(value):
        raise InputError("the weights add up to more than a float holds: use larger units")
    return complex(value)


def flux(
    code: CodeLike,
    engine: str | None = None,
    *,
    x: Iterable[int] = (),
    z: Iterable[int] = (),
    budget: Budget = DEFAULT_BUDGET,
    after: Iterable[int] = (),
) -> FluxDistribution:
    """Compute the exact syndromes after a Pauli error, from the maximally mixed code state.

    For σˣ on one edge this is the paper's Table I. The cost doubles with each plaquette near `x`.

    Args:
        code: a model, or a lattice for the semion code on it.
        engine: "algebra", which is the default, "statevector" or "tensor".
        x: the edges with σˣ. An edge that is given twice has no error.
        z: the edges with σᶻ.
        budget: the memory and the operations that the tensor engine may use.
        after: edges whose S⁺ strings were applied before the error. An error that moves one of
            their charges does not follow Table I.

    Returns:
        A `FluxDistribution`, with the charges and the probability of each set of fluxes.

    Raises:
        InputError: if an edge is not on the lattice, or the engine is unknown.
        ModelError: if the model is no stabilizer code.
        TooLargeError: if there are too many outcomes to list, or the engine has no room.

    Example:
        >>> flux("4x4", x=[15]).outcomes[5, 6]
        Fraction(9, 16)
        >>> flux("4x4", x=[15], after=[16]).outcomes[()]
        Fraction(1, 2)
    """
    return flux_by(make_engine(code, engine, budget=budget), x, z, after)


def flux_by(
    engine: Engine, x: Iterable[int], z: Iterable[int] = (), after: Iterable[int] = ()
) -> FluxDistribution:
    """The syndromes after a Pauli error, as `flux` gives them, from an engine that is set up."""
    code = engine.code
    lattice = code.lattice
    x = odd_ones(lattice.checked("edge", x))
    z = odd_ones(lattice.checked("edge", z))
    after = odd_ones(lattice.checked("edge", after))
    uncertain = measured_among(lattice, lattice.plaquettes_near(x))
    require_outcomes(len(uncertain))

    error = code.pauli(x=x, z=z) @ code.recovery(x=after)
    probabilities = engine.flux_probabilities(error, uncertain)
    if abs(probabilities.sum() - 1) > TOLERANCE or probabilities.min() < -TOLERANCE:
        raise ModelError("the outcomes' weights are no probabilities: use plaquettes that commute")

    # Further from the flips, B_p only anticommutes with σᶻ.
    certain = set(measured_among(lattice, lattice.dual_boundary(z))) - set(uncertain)
    outcomes = {}
    for pattern, probability in _possible_patterns(engine, probabilities, len(uncertain)).items():
        outcomes[fluxes_in(pattern, uncertain, certain)] = probability
    return FluxDistribution(
        lattice=code.name,
        engine=engine.name,
        vertices=lattice.boundary(set(x) ^ set(after)),
        outcomes=dict(sorted(outcomes.items())),
    )


def require_outcomes(n_uncertain: int, n_held: int = 0, advice: str = SAMPLING_PAULIS) -> None:
    """Refuse a distribution that is too large to list.

    Args:
        n_uncertain: the number of plaquettes whose outcome is uncertain.
        n_held: the number of outcomes that are in memory besides.
        advice: how the error could be sampled, as the end of the remedy.
    """
    require_memory(
        _BYTES_PER_OUTCOME * (n_held + 2**n_uncertain),
        f"the distribution over the {n_uncertain} plaquettes near the error",
        f"give an error on fewer qubits{advice}",
    )


def fluxes_in(pattern: int, uncertain: Sequence[int], certain: Iterable[int]) -> tuple[int, ...]:
    """The plaquettes with a flux: the `certain` ones, and the `uncertain` ones of a pattern.

    >>> fluxes_in(0b110, [5, 6, 9], [2])
    (2, 5, 6)
    """
    fluxes = list(certain)
    for bit, plaquette in enumerate(reversed(uncertain)):
        if (pattern >> bit) & 1:
            fluxes.append(plaquette)
    return tuple(sorted(fluxes))


def _possible_patterns(
    engine: Engine, probabilities: NDArray[np.float64], n_uncertain: int
) -> dict[int, Fraction | float]:
    """The probability of each pattern that can occur: a fraction, if the phases are powers of i."""
    if not has_powers_of_i(engine.code):
        possible = np.flatnonzero(probabilities > engine.resolution).tolist()
        return {pattern: float(probabilities[pattern]) for pattern in possible}

    # With n uncertain plaquettes an amplitude is a mean of 2^(n − 1) powers of i, and all ground
    # states are averaged. That fixes the denominator, and a float holds the numerator.
    denominator = 2 ** min(2 * n_uncertain + engine.code.lattice.n_logical, _FLOAT_BITS)
    numerators = np.rint(probabilities * denominator)
    if np.abs(numerators / denominator - probabilities).max() > TOLERANCE:
        raise ModelError("the outcomes are not dyadic probabilities: use plaquettes that commute")
    possible = np.flatnonzero(numerators > 0).tolist()
    return {pattern: Fraction(int(numerators[pattern]), denominator) for pattern in possible}
