"""Sorting counts into the sets of curves that one threshold is fitted to.

A curve is the failure rate of one lattice against p. Curves may be compared only if they differ in
nothing but the lattice's size, so rows are sorted twice:

1. `by_setting` parts them by noise, decoder, model, and the rules for the rounds and for q.
2. `of_one_shape` keeps the lattices of one genus and aspect ratio.
"""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from semion_tn.experiment.counts import Counts, kept_shots
from semion_tn.experiment.metadata import number_of_holes, rates_digest
from semion_tn.experiment.storage import read_rows
from semion_tn.lattice.load import family_of, load_lattice
from semion_tn.support.errors import InputError

Source = str | os.PathLike[str] | Counts

_QUBITS_PER_PLAQUETTE = 3


class FailurePoint(NamedTuple):
    """One measured failure rate.

    Attributes:
        lattice: the lattice's name.
        size: L, the square root of the number of plaquettes.
        p_eff: the probability that a qubit has any error.
        rate, error: the logical error rate and its standard error. In a fit of the class entropy,
            that entropy in bits and its standard error.
        shots: the number of shots that the rate rests on, without any that were discarded.
    """

    lattice: str
    size: float
    p_eff: float
    rate: float
    error: float
    shots: int


class FitSetting(NamedTuple):
    """What the points of one fit share. The rounds may follow the lattice, and q may follow p.

    Attributes:
        noise, decoder, model: their names.
        rounds: a number, or "L". None for perfect measurement.
        q: a number, or a multiple of p, like "p" or "2p". None for perfect measurement.
    """

    noise: str
    decoder: str
    model: str
    rounds: int | str | None = None
    q: float | str | None = None


def rows_of(sources: Iterable[Source | Iterable[Source]]) -> list[Counts]:
    """The rows that hold shots, from CSV files, from `Counts`, or from lists of either.

    Raises:
        InputError: a row is another tool's, or the rows are of several versions of the model.
    """
    rows: list[Counts] = []
    source_by_version: dict[str, Source] = {}
    for source in _flattened(sources):
        source_rows = [source] if isinstance(source, Counts) else read_rows(Path(source))
        for row in source_rows:
            if not row.shots:
                continue
            if not _can_be_fitted(row):
                raise InputError(
                    f"{source} has a row of {row.decoder!r} that `semion-tn collect` did not "
                    "write: its metadata lacks lattice, qubits, noise or p_eff. Leave it out"
                )
            source_by_version.setdefault(str(row.metadata.get("model")), source)
            rows.append(row)

    if len(source_by_version) > 1:
        versions = " and ".join(
            f"{source} has model {version}" for version, source in source_by_version.items()
        )
        raise InputError(f"{versions}, whose counts do not compare: fit each alone")
    return rows


def _flattened(sources: Iterable[Source | Iterable[Source]]) -> Iterator[Source]:
    for source in sources:
        if isinstance(source, str | os.PathLike | Counts):
            yield source
        else:
            yield from source


def _can_be_fitted(row: Counts) -> bool:
    """Whether a row's metadata have all that a fit reads, with values of the right types."""
    try:
        _possible_settings(row)
        return failure_point(row).size > 0
    except (KeyError, TypeError, ValueError):
        return False


def failure_point(row: Counts, *, entropy: bool = False) -> FailurePoint:
    """The failure rate of a row, or with `entropy` its class entropy if it has one."""
    if entropy and row.class_entropy:
        rate, error, shots = row.class_entropy
    else:
        rate, error = row.failure_rate
        shots = kept_shots(row)

    physics = row.metadata
    return FailurePoint(
        lattice=str(physics["lattice"]),
        size=math.sqrt(physics["qubits"] / _QUBITS_PER_PLAQUETTE),
        p_eff=float(physics["p_eff"]),
        rate=rate,
        error=error,
        shots=shots,
    )


# Every row of a file asks for this, and for a cylinder the answer takes a search of the lattice.
# The memo holds only names and numbers.
@lru_cache(maxsize=256)
def length_of(lattice: str) -> int | None:
    """The number of rounds that "L" stands for on a built-in lattice. None for any other name."""
    family, sizes = family_of(lattice)
    if family == "torus":
        return min(sizes)
    if family and all(sizes):
        return load_lattice(lattice).distance
    return None


def by_setting(rows: list[Counts]) -> dict[FitSetting, list[Counts]]:
    """As few settings as hold all the rows, in the order of their names, each with its rows.

    Six rounds on 6x6 may belong with six rounds on 8x8, or with eight. So a row can be in two.
    """
    members = _rows_that_suit_each_setting(rows)
    uncovered = set(range(len(rows)))

    def coverage(setting: FitSetting) -> tuple[int, int]:
        return len(members[setting] & uncovered), len(members[setting])

    chosen = []
    while uncovered:
        best = max(members, key=coverage)
        chosen.append(best)
        uncovered.difference_update(members[best])

    chosen.sort(key=lambda setting: [str(part or "") for part in setting])
    return {setting: [rows[k] for k in sorted(members[setting])] for setting in chosen}


def _rows_that_suit_each_setting(rows: list[Counts]) -> dict[FitSetting, set[int]]:
    """For each setting that any row could be part of, the indices of all such rows."""
    ambiguous_names = _names_of_several_noises(rows)
    members = defaultdict(set)
    for k, row in enumerate(rows):
        for setting in _possible_settings(row):
            if setting.noise in ambiguous_names:
                tagged_name = f"{setting.noise} #{rates_digest(row.metadata)[:8]}"
                setting = setting._replace(noise=tagged_name)
            members[setting].add(k)
    return members


def _names_of_several_noises(rows: list[Counts]) -> set[str]:
    """The names that stand for different rates on one lattice, as lists with one mean do."""
    digests = defaultdict(set)
    for row in rows:
        physics = row.metadata
        digests[physics["noise"], physics["lattice"]].add(rates_digest(physics))
    return {noise for (noise, _), different in digests.items() if len(different) > 1}


def _possible_settings(row: Counts) -> list[FitSetting]:
    """The settings that a row could be part of, the most usual first."""
    physics = row.metadata
    setting = FitSetting(
        noise=str(physics["noise"]), decoder=row.decoder, model=str(physics.get("code", "semion"))
    )
    if "rounds" not in physics:
        return [setting]

    rules_for_rounds = _rules_for_rounds(int(physics["rounds"]), str(physics["lattice"]))
    rules_for_q = _rules_for_q(float(physics["q"]), float(physics["p"]))
    return [
        setting._replace(rounds=rounds, q=q) for rounds, q in product(rules_for_rounds, rules_for_q)
    ]


def _rules_for_rounds(rounds: int, lattice: str) -> list[int | str]:
    """The rules that give this number of rounds on this lattice, the most usual first."""
    if length_of(lattice) == rounds:
        return ["L", rounds]
    return [rounds]


def _rules_for_q(q: float, p: float) -> list[float | str]:
    """The rules that give this probability of a measurement error at p, the most usual first."""
    if q == p:
        return ["p", q]
    if p:
        return [q, f"{q / p:.6g}p"]
    return [q]


def of_one_shape(rows: list[Counts]) -> list[Counts]:
    """The rows of the shape that has the most sizes. A warning names the other lattices.

    Only lattices of one genus and aspect ratio are one system at different sizes.
    """
    rows_by_shape = defaultdict(list)
    for row in rows:
        for shape in _possible_shapes(row.metadata):
            rows_by_shape[shape].append(row)
    kept = max(rows_by_shape.values(), key=_worth_for_a_fit)

    left_out = _lattice_names(rows) - _lattice_names(kept)
    if left_out:
        names = ", ".join(sorted(left_out))
        warnings.warn(f"left out {names}: a fit needs one shape and genus", stacklevel=2)
    return kept


def _possible_shapes(physics: dict[str, Any]) -> list[Hashable]:
    """Keys that a lattice shares with larger ones of its shape. Cylinders may grow in 3 ways."""
    family, sizes = family_of(str(physics["lattice"]))
    if len(sizes) != 2:
        return [(physics.get("genus"), number_of_holes(physics))]
    lx, ly = sizes
    if family == "cylinder":
        return [("ratio", lx / ly), ("distances", lx / (ly + 1)), ("difference", lx - ly)]
    return [min(lx, ly) / max(lx, ly)]


def _worth_for_a_fit(rows: list[Counts]) -> tuple[int, int, FailurePoint]:
    """More sizes are better, and then more points. The least point only breaks a tie."""
    points = [failure_point(row) for row in rows]
    sizes = {point.size for point in points}
    return len(sizes), len(points), min(points)


def _lattice_names(rows: list[Counts]) -> set[str]:
    return {str(row.metadata["lattice"]) for row in rows}
