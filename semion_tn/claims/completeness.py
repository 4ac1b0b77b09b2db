"""Section III C and Appendix B 3: errors as sums of strings.

The string S⁺_P is the error X_P times a diagonal phase F_P. So X_P = S⁺_P · F_P*, and F_P* can be
expanded in products of σᶻ on the qubits of Conn(P):

    X_P = S⁺_P · Σ_Z c(Z) · Z

Each Z is a set of S^z strings, with fluxes at their ends. That is why a σˣ leaves random fluxes.
"""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator
from semion_tn.claims.cases import NOT_SIMPLE, is_simple, reach, walks, walks_in_words
from semion_tn.claims.claim import Finding, Unsuited, claim, close, generator, local_claim, tally
from semion_tn.claims.pieces import is_string
from semion_tn.claims.requirements import require_closed
from semion_tn.claims.scopes import ON_A_TORUS, exhaustive, from_one_place
from semion_tn.code.joining import charges_fix_the_class
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.questions import flux_by
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.paths import Path

_SCOPE = exhaustive(
    f"all short simple paths, with random class phases and all configurations, {ON_A_TORUS}"
)
_SMALLEST_COEFFICIENT = 1e-14  # a smaller one is a rounded 0
_DRAWS_OF_CLASS_PHASES = 3  # for each path


def z_expansion(diagonal: Matrix, path: Path) -> dict[tuple[int, ...], complex]:
    """Expand a diagonal operator on Conn(P) in products of σᶻ: Eq. (32).

    Args:
        diagonal: its entries, with one axis of length 2 for each edge of `path.conn`.
        path: the path P.

    Returns:
        Each coefficient that is not 0, by the edges on which its product has σᶻ.
    """
    conn = path.conn
    coefficients = walsh(diagonal.ravel()) / diagonal.size
    expansion = {}
    for bits, coefficient in zip(np.ndindex(diagonal.shape), coefficients, strict=True):
        if abs(coefficient) > _SMALLEST_COEFFICIENT:
            z_edges = tuple(edge for edge, bit in zip(conn, bits, strict=True) if bit)
            expansion[z_edges] = complex(coefficient)
    return expansion


def _simple_paths_and_scope(engine: Engine) -> tuple[list[Path], str]:
    """The short simple walks that both claims check, and the scope that describes them."""
    longest = reach(engine, by_algebra=2, otherwise=1)
    paths = walks(engine.code.lattice, longest)
    detail = (
        f"{walks_in_words(len(paths), longest)}{NOT_SIMPLE} (class phases drawn at random), "
        "and all configurations"
    )
    simple_paths = [path for path in paths if is_simple(path)]
    return simple_paths, from_one_place(engine, detail)


@local_claim(
    "completeness",
    "Eqs. (30) to (32)",
    "4x4 algebra",
    "4x4 statevector",
    title="An X error is a string times a sum of Z strings",
    scope=_SCOPE,
)
def completeness(engine: Engine) -> Finding:
    """X_P is S⁺_P times a sum of S^z strings in Conn(P), with the printed coefficients."""
    rng = generator()
    paths, scope = _simple_paths_and_scope(engine)
    results = []
    for path in paths:
        string = engine.code.algorithm_1(path, class_phases=rng)
        results.append(_rebuilds_x(engine, path, string) and is_string(engine, path, [string]))
    return tally("simple paths, with random class phases", results, scope)


def _rebuilds_x(engine: Engine, path: Path, string: Operator) -> bool:
    """Whether S⁺_P · Σ c(Z)·Z is X_P: it flips the path, and has the phase 1 everywhere."""
    conn = path.conn
    expansion = z_expansion(engine.phases([string], conn).conj(), path)
    phases = np.zeros((2,) * len(conn), complex)
    for z_edges, coefficient in expansion.items():
        term = [string, engine.code.z_string(z_edges)]
        phases += coefficient * engine.phases(term, conn)
    return string.flips == set(odd_ones(path.edges)) and close(phases, 1)


@claim(
    "class-phase-independence",
    "Appendix B 3",
    "4x4 tensor",
    "4x4 algebra",
    title="Class phases do not change the fluxes' odds",
    scope=_SCOPE,
)
def class_phase_independence(engine: Engine) -> Finding:
    """Whatever the class phases, the expansion of X_P gives the fluxes the probabilities that the
    engine gives them directly."""
    require_closed(engine)
    rng = generator()
    paths, scope = _simple_paths_and_scope(engine)
    if not all(charges_fix_the_class(path) for path in paths):
        raise Unsuited("Conn(P) wraps on this lattice, so Z strings with the same ends differ")

    agree = []
    for path in paths:
        direct = flux_by(engine, path.edges).outcomes
        for _ in range(_DRAWS_OF_CLASS_PHASES):
            string = engine.code.algorithm_1(path, class_phases=rng)
            agree.append(_gives_probabilities(_flux_amplitudes(path, string), direct))
    return tally("expansions, with random class phases", agree, scope)


def _flux_amplitudes(path: Path, string: Operator) -> dict[tuple[int, ...], complex]:
    """The amplitude of each pattern of fluxes after X_P, from the expansion with one string.

    Conn(P) must not wrap round the surface. Then Z strings with the same ends act alike on the code
    space, so their coefficients add.
    """
    amplitudes: dict[tuple[int, ...], complex] = {}
    for z_edges, coefficient in z_expansion(string.table(path.conn).conj(), path).items():
        fluxes = path.lattice.dual_boundary(z_edges)
        amplitudes[fluxes] = amplitudes.get(fluxes, 0) + coefficient
    return amplitudes


def _gives_probabilities(
    amplitudes: Mapping[tuple[int, ...], complex],
    probabilities: Mapping[tuple[int, ...], Fraction | float],
) -> bool:
    """Whether each pattern of fluxes has |amplitude|² = probability. A missing entry is 0."""
    for fluxes in {*amplitudes, *probabilities}:
        amplitude = amplitudes.get(fluxes, 0)
        probability = probabilities.get(fluxes, 0)
        if not close(abs(amplitude) ** 2, float(probability)):
            return False
    return True
