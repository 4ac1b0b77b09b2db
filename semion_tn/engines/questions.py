"""The degeneracy, expectation values, and the fluxes that an error leaves, from any engine."""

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

SAMPLING_PAULIS = ", or draw outcomes with Sampler.measure"

_BYTES_PER_OUTCOME = 400


@dataclass(frozen=True)
class Degeneracy:
    """The dimension of the code space, and what computed it."""

    lattice: str
    engine: str
    dimension: int


@dataclass(frozen=True, repr=False)
class FluxDistribution(Tabular):
    """The outcomes of measuring every stabilizer after an error.

    Attributes:
        vertices: those with Q_v = −1, the same in every outcome.
        outcomes: the probability of each set of measured plaquettes with B_p = +1. It is an
            exact `Fraction`, unless the model has phases other than powers of i.
    """

    lattice: str
    engine: str
    vertices: tuple[int, ...]
    outcomes: dict[tuple[int, ...], Fraction | float]

    def table(self) -> TextTable:
        rows = [(listed(fluxes), str(p)) for fluxes, p in self.outcomes.items()]
        title = f"{self.lattice}, {self.engine} engine. Charged vertices: {listed(self.vertices)}"
        return TextTable(("fluxes", "probability"), rows, title)

    def __repr__(self) -> str:
        return f"<FluxDistribution: vertices {list(self.vertices)}, {len(self.outcomes)} outcomes>"


def degeneracy(
    code: CodeLike, engine: str | None = None, *, budget: Budget = DEFAULT_BUDGET
) -> Degeneracy:
    """The trace of the projector on the code space.

    >>> degeneracy("genus2", engine="tensor")
    Degeneracy(lattice='genus2', engine='tensor', dimension=16)
    """
    solver = make_engine(code, engine, budget=budget)
    trace = solver.dimension()
    if trace != round(trace) and abs(trace - round(trace)) > TOLERANCE * max(1, trace):
        raise ModelError(f"the trace is {trace}, so this is no projector: use commuting plaquettes")
    return Degeneracy(solver.code.name, solver.name, round(trace))


def expectation(
    code: CodeLike,
    operator: OperatorLike,
    state: StateLike = 0,
    engine: str = "tensor",
    *,
    budget: Budget = DEFAULT_BUDGET,
) -> complex:
    """⟨ψ|O|ψ⟩ for an operator or a sum, where ψ is a class or has a coefficient for each.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("8x8")
    >>> expectation(code, code.vertex_operators[0] + 0.5 * code.plaquette_operators[0])
    (0.5+0j)
    """
    require_code_space(code := as_code(code))
    ket = coefficients_of(code, state)
    with np.errstate(over="ignore", invalid="ignore"):
        value = ket.conj() @ make_engine(code, engine, budget=budget).matrix(operator) @ ket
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
    """The exact outcomes after σˣ on `x` and σᶻ on `z`, from the maximally mixed code state.

    Args:
        after: edges whose S⁺ strings were applied before the error. An error that moves one of
            their charges does not follow Table I.

    >>> flux("4x4", x=[15]).outcomes[5, 6], flux("4x4", x=[15], after=[16]).outcomes[()]
    (Fraction(9, 16), Fraction(1, 2))
    """
    return flux_by(make_engine(code, engine, budget=budget), x, z, after)


def flux_by(
    engine: Engine, x: Iterable[int], z: Iterable[int] = (), after: Iterable[int] = ()
) -> FluxDistribution:
    """`flux` with an engine that is already set up."""
    lattice = engine.code.lattice
    x, z, after = (odd_ones(lattice.checked("edge", edges)) for edges in (x, z, after))
    near = measured_among(lattice, lattice.plaquettes_near(x))
    require_outcomes(len(near))
    error = engine.code.pauli(x=x, z=z) @ engine.code.recovery(x=after)
    probabilities = engine.flux_probabilities(error, near)
    if abs(probabilities.sum() - 1) > TOLERANCE or probabilities.min() < -TOLERANCE:
        raise ModelError("the outcomes' weights are no probabilities: use plaquettes that commute")
    # Further away, B_p only anticommutes with σᶻ.
    far = set(measured_among(lattice, lattice.dual_boundary(z))) - set(near)
    possible = _possible(engine, probabilities, len(near))
    outcomes = {fluxes_in(pattern, near, far): p for pattern, p in possible.items()}
    return FluxDistribution(
        engine.code.name,
        engine.name,
        lattice.boundary(set(x) ^ set(after)),
        dict(sorted(outcomes.items())),
    )


def require_outcomes(n_near: int, held: int = 0, sampling: str = SAMPLING_PAULIS) -> None:
    """Refuse a distribution that is too large to list. `sampling` is advice to add."""
    require_memory(
        _BYTES_PER_OUTCOME * (held + (1 << n_near)),
        f"the distribution over the {n_near} plaquettes near the error",
        f"give an error on fewer qubits{sampling}",
    )


def fluxes_in(pattern: int, near: Sequence[int], certain: Iterable[int]) -> tuple[int, ...]:
    """The plaquettes with a flux, where the first of `near` is the pattern's highest bit."""
    return tuple(sorted([*certain, *(p for k, p in enumerate(reversed(near)) if pattern >> k & 1)]))


def _possible(
    engine: Engine, probabilities: NDArray[np.float64], n_near: int
) -> dict[int, Fraction | float]:
    """The patterns that can occur, with exact fractions if the model's phases are powers of i."""
    if not has_powers_of_i(code := engine.code):
        return {
            int(k): float(probabilities[k])
            for k in np.flatnonzero(probabilities > engine.resolution)
        }
    # An amplitude is a mean of 2^(n_near − 1) powers of i, and all ground states are averaged, of
    # which at most 4^n_near differ. That fixes the denominator; a float holds the numerator.
    denominator = 1 << min(2 * n_near + code.lattice.n_logical, 52)
    counts = np.rint(probabilities * denominator)
    if np.abs(counts / denominator - probabilities).max() > TOLERANCE:
        raise ModelError("the outcomes are not dyadic probabilities: use plaquettes that commute")
    return {int(k): Fraction(int(counts[k]), denominator) for k in np.flatnonzero(counts > 0)}
