"""Everything that follows from the transfer operator, at each of several gates and sizes.

The ket and the bra each carry an anyon along the axis, which gives 16 sectors. Let λ_ab be the
largest modulus of an eigenvalue with a in the ket and b in the bra, and let 1 stand for the sector
that dominates ground state 0. A point is made of:

    growth                λ_11
    eigenvalues[a][b]     λ_ab / λ_11
    overlaps[a][b]        λ_ab / √(λ_aa λ_bb)
    anyon_lengths[a]      1 / ln(λ_11 / λ_a1)
    correlation_length    from the next eigenvalue in sector (1, 1)
    the means             from the leading eigenvectors in sector (1, 1)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from semion_tn.code.toric import model_name
from semion_tn.cylinders.arnoldi import BASIS
from semion_tn.cylinders.expectations import OBSERVABLES, expectations
from semion_tn.cylinders.gates import Gate, chosen_gate
from semion_tn.cylinders.reporting import NOT_CONVERGED, Reporter
from semion_tn.cylinders.results import TransferPoint, TransferScan
from semion_tn.cylinders.rows import Cylinder, Row, checked_circumference
from semion_tn.cylinders.spectrum import ONE, UNKNOWN, FixedPoint, Modulus, Solver
from semion_tn.cylinders.strip import ModelLike, Strip, as_model
from semion_tn.cylinders.verdicts import verdict
from semion_tn.engines.anyons import LABELS
from semion_tn.spectra.sweep import Values
from semion_tn.support.errors import InputError, real_numbers
from semion_tn.support.progress import progress

_Anyons = tuple[str, str]  # the labels of the ket's and of the bra's
_Tick = Callable[[], object]  # is called at every product, to show progress

_VECTORS = 2 * BASIS  # the basis, half of it again in a restart, and those of a product
_NEARLY_1 = 0.99  # a second eigenvalue past this fraction of the first counts as degenerate


class _Deformation(NamedTuple):
    """A gate, and the β that a point reports for it. Those are None for a user's matrix."""

    gate: Gate
    beta_x: float | None
    beta_z: float | None


class _Solution(NamedTuple):
    """The leading eigenvalues of one cylinder, with the model's names for the anyons.

    Attributes:
        axis: the anyon of the sector that dominates ground state 0.
        largest: λ_ab for each of the 16 sectors.
        second: the next modulus in the dominant sector.
        fixed_point: the leading eigenvectors there, or None if they are not accurate enough.
    """

    axis: str
    largest: dict[_Anyons, Modulus]
    second: Modulus
    fixed_point: FixedPoint | None

    @property
    def dominant(self) -> Modulus:
        """λ_11: the largest modulus in the dominant sector."""
        return self.largest[self.axis, self.axis]


def transfer(
    circumference: int | Iterable[int],
    *,
    beta_x: Values = 0,
    beta_z: Values = 0,
    gate: ArrayLike | None = None,
    model: ModelLike = "semion",
) -> TransferScan:
    """Solve the ground state with exp(β_x σˣ + β_z σᶻ) on every qubit, on infinite cylinders.

    Every combination of the circumferences and the two β is solved.

    Args:
        circumference: the number of hexagons round the cylinder, 2 or more, or several such
            numbers. Each hexagon more takes four times the memory.
        beta_x: β_x, as one number or several.
        beta_z: β_z, as one number or several.
        gate: any 2×2 matrix, in place of the exponential.
        model: "semion", "toric", or a subclass of `SemionCode` with its own `corner_phase`. An
            instance serves too, whatever its lattice.

    Returns:
        A `TransferPoint` for each combination, with its eigenvalues, lengths, means and phase. A
        number that does not converge is None there, and raises no error.

    Raises:
        InputError: if an argument is not as described or has no values, there is both a `gate` and
            a β, or the gate takes the state 0 to zero.
        ModelError: if the model has no ground state at a circumference, or its plaquettes do not
            come from `corner_phase`.
        TooLargeError: if a circumference would not fit in memory. Nothing is solved in that case.

    >>> (point,) = transfer(4, beta_z=0.3).points
    >>> point.condensed, point.confined
    (('s+s-',), ('s+', 's-'))
    """
    circumferences = _checked_circumferences(circumference)
    deformations = _deformations(beta_x, beta_z, gate)
    code = as_model(model)
    strips = [Strip(code, n_hexagons) for n_hexagons in circumferences]
    points = []
    with threadpool_limits(1, "blas"):
        for strip, deformation in progress(list(product(strips, deformations)), "points"):
            with progress(None, "products") as bar:
                points.append(_point(strip, deformation, bar.update))
    return TransferScan(model_name(code), tuple(points))


def _checked_circumferences(circumference: object) -> list[int]:
    """A user's circumference, or several, as a list of sizes that all fit in memory."""
    is_several = np.iterable(circumference) and not isinstance(circumference, str)
    given = cast("Iterable[object]", circumference) if is_several else [circumference]
    circumferences = [checked_circumference(value, _VECTORS) for value in given]
    if not circumferences:
        raise InputError("the circumference has no values: give at least one")
    return circumferences


def _deformations(beta_x: Values, beta_z: Values, matrix: ArrayLike | None) -> list[_Deformation]:
    """The gate at every combination of a user's β, or else the user's matrix."""
    deformations = []
    for x, z in product(real_numbers("beta_x", beta_x), real_numbers("beta_z", beta_z)):
        gate = chosen_gate(x, z, matrix)
        if matrix is None:
            deformations.append(_Deformation(gate, beta_x=x, beta_z=z))
        else:
            deformations.append(_Deformation(gate, beta_x=None, beta_z=None))
    return deformations


def _point(strip: Strip, deformation: _Deformation, tick: _Tick) -> TransferPoint:
    """Solve one infinite cylinder, and report all that follows from its eigenvalues."""
    cylinder = Cylinder(strip, deformation.gate)
    solution = _solved(cylinder, tick)
    labels = strip.labels
    ratios = _ratios_to_dominant(solution)
    second_ratio = solution.second.over(solution.dominant)

    in_ket_alone = {}
    in_both_layers = {}
    for anyon in labels[1:]:
        with_anyon = _fused(anyon, solution.axis, labels)
        in_ket_alone[anyon] = ratios[with_anyon, solution.axis]
        in_both_layers[anyon] = ratios[with_anyon, with_anyon]
    phase = verdict(
        strip.circumference, norms=in_both_layers, mixed=in_ket_alone, second=second_ratio
    )

    reporter = Reporter()
    growth, log_growth = reporter.growth(solution.dominant, cylinder.log_scale)
    means = _means(cylinder, solution, reporter, tick)
    eigenvalues = reporter.by_anyons("eigenvalues", ratios, labels)
    overlaps = reporter.by_anyons("overlaps", _overlaps(solution.largest), labels)
    correlation_length = reporter.length("correlation_length", second_ratio)
    anyon_lengths = {
        anyon: reporter.length(f"anyon_lengths {anyon}", ratio)
        for anyon, ratio in in_ket_alone.items()
    }
    return TransferPoint(
        circumference=strip.circumference,
        beta_x=deformation.beta_x,
        beta_z=deformation.beta_z,
        growth=growth,
        log_growth=log_growth,
        axis=solution.axis,
        eigenvalues=eigenvalues,
        overlaps=overlaps,
        correlation_length=correlation_length,
        anyon_lengths=anyon_lengths,
        **means,
        phase=phase.phase,
        condensed=phase.condensed,
        confined=phase.confined,
        verdict=phase.text,
        unresolved=reporter.unresolved,
    )


def _solved(cylinder: Cylinder, tick: _Tick) -> _Solution:
    """Find the largest modulus in every sector, and then more in the one that dominates."""
    solvers = {anyon: Solver(cylinder.sector(anyon, anyon), tick) for anyon in ("1", "s+s-")}
    vacuum = solvers["1"].largest
    flux = solvers["s+s-"].largest
    # If the flux's eigenvalue is unknown it may be the larger. Choosing it withholds every ratio.
    axis = "s+s-" if flux.low > vacuum.high or flux.high == math.inf else "1"
    largest = _in_all_sectors(cylinder, {("1", "1"): vacuum, ("s+s-", "s+s-"): flux}, tick)
    second, fixed_point = solvers[axis].second_and_fixed_point()

    name_of = dict(zip(LABELS, cylinder.strip.labels, strict=True))
    by_name = {(name_of[ket], name_of[bra]): modulus for (ket, bra), modulus in largest.items()}
    return _Solution(axis=name_of[axis], largest=by_name, second=second, fixed_point=fixed_point)


def _in_all_sectors(
    cylinder: Cylinder, known: Mapping[_Anyons, Modulus], tick: _Tick
) -> dict[_Anyons, Modulus]:
    """The largest modulus in each of the 16 sectors, given those that are `known`.

    Conjugate rows have the same moduli, so only one of the two is solved. Swapping the ket and the
    bra always gives a conjugate, and swapping s+ and s- does if the model and the gate are real.
    """
    largest = dict(known)
    rows = {sector: cylinder.sector(*sector) for sector in combinations_with_replacement(LABELS, 2)}
    for (ket, bra), row in rows.items():
        if (ket, bra) in largest:
            continue
        solved_rows = {sector: rows[sector] for sector in rows if sector in largest}
        twin = _conjugate_of(row, solved_rows)
        modulus = Solver(row, tick).largest if twin is None else largest[twin]
        largest[ket, bra] = modulus
        largest[bra, ket] = modulus
    return largest


def _conjugate_of(row: Row, candidates: Mapping[_Anyons, Row]) -> _Anyons | None:
    """The first sector among `candidates` whose row is exactly the complex conjugate of `row`."""
    conjugate = row.faces.conj()
    for sector, candidate in candidates.items():
        if np.array_equal(candidate.faces, conjugate):
            return sector
    return None


def _fused(first: str, second: str, labels: Sequence[str]) -> str:
    """The anyon that two fuse to. In the order of `labels`, that is the XOR of their positions."""
    return labels[labels.index(first) ^ labels.index(second)]


def _ratios_to_dominant(solution: _Solution) -> dict[_Anyons, Modulus]:
    """λ_ab / λ_11 for every sector. λ_11 / λ_11 is exactly 1, unless λ_11 may be 0."""
    dominant = solution.dominant
    ratios = {sector: modulus.over(dominant) for sector, modulus in solution.largest.items()}
    ratios[solution.axis, solution.axis] = ONE if dominant.low > 0 else UNKNOWN
    return ratios


def _overlaps(largest: Mapping[_Anyons, Modulus]) -> dict[_Anyons, Modulus]:
    """λ_ab / √(λ_aa λ_bb) for every sector. For a = b it is exactly 1, unless λ_aa may be 0."""
    overlaps = {}
    for (ket, bra), modulus in largest.items():
        if ket == bra and modulus.low > 0:
            overlaps[ket, bra] = ONE
        else:
            overlaps[ket, bra] = modulus.over(largest[ket, ket].geometric_mean(largest[bra, bra]))
    return overlaps


def _means(
    cylinder: Cylinder, solution: _Solution, reporter: Reporter, tick: _Tick
) -> dict[str, float | None]:
    """The means of `OBSERVABLES`, which are all None if the fixed point is not known."""
    if solution.fixed_point is None:
        is_degenerate = solution.second.value > _NEARLY_1 * solution.dominant.value
        reporter.withhold(OBSERVABLES, "degenerate" if is_degenerate else NOT_CONVERGED)
        return dict.fromkeys(OBSERVABLES)
    means = expectations(cylinder, solution.axis, solution.fixed_point, tick)
    return {name: reporter.real(name, mean) for name, mean in means.items()}
