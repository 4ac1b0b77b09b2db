"""Sorting counts into the sets of curves that one threshold is fitted to."""

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import NamedTuple

from semion_tn.experiment.counts import Counts
from semion_tn.experiment.storage import read_rows
from semion_tn.support.errors import InputError

Source = str | os.PathLike[str] | Counts


class FailurePoint(NamedTuple):
    """One measured failure rate. `size` is the square root of the number of plaquettes."""

    lattice: str
    size: float
    p_eff: float
    rate: float
    error: float
    shots: int


class Experiment(NamedTuple):
    """What the points of one fit share. The rounds may follow the lattice, and q may follow p."""

    noise: str
    decoder: str
    model: str
    rounds: int | str | None  # a number, or "L"
    q: float | str | None  # a number, or a multiple of p, like "p" or "2p"


def rows_of(sources: Iterable[Source | Iterable[Source]]) -> list[Counts]:
    """The rows that hold shots, if all are ours and of one version of the format."""
    rows: list[Counts] = []
    versions: dict[str, Source] = {}
    for source in sources:
        for item in [source] if isinstance(source, str | os.PathLike | Counts) else source:
            found = [item] if isinstance(item, Counts) else read_rows(Path(item))
            for row in (row for row in found if row.shots):
                if not _can_be_fitted(row):
                    raise InputError(
                        f"{item} has a row of {row.decoder!r} that `semion-tn collect` did not "
                        "write: its metadata lacks lattice, qubits, noise or p_eff. Leave it out"
                    )
                versions.setdefault(str(row.metadata.get("model")), item)
                rows.append(row)
    if len(versions) > 1:
        listed = " and ".join(f"{item} has model {version}" for version, item in versions.items())
        raise InputError(f"{listed}, whose counts do not compare: fit each alone")
    return rows


def _can_be_fitted(row: Counts) -> bool:
    try:
        return point_of(row).size > 0 and bool(list(_experiments(row)))
    except (KeyError, TypeError, ValueError):
        return False


def point_of(row: Counts, *, entropy: bool = False) -> FailurePoint:
    """Its failure rate, or its class entropy."""
    physics = row.metadata
    size, p_eff = math.sqrt(physics["qubits"] / 3), float(physics["p_eff"])
    values = row.class_entropy if entropy and row.class_entropy else (*row.failure_rate, row.shots)
    return FailurePoint(str(physics["lattice"]), size, p_eff, *values)


def sides_of(lattice: object) -> list[int]:
    """The sides of a torus, shorter first, from its name. Other lattices have none."""
    found = re.fullmatch(r"(\d+)x(\d+)", str(lattice))
    return sorted(map(int, found.groups())) if found else []


def by_experiment(rows: list[Counts]) -> dict[Experiment, list[Counts]]:
    """As few experiments as hold all the rows.

    Six rounds on 6x6 may belong with six on 8x8, or with eight. So a row can be in two of them.
    """
    members = defaultdict(set)
    for k, row in enumerate(rows):
        for experiment in _experiments(row):
            members[experiment].add(k)
    chosen, left = {}, set(range(len(rows)))
    while left:
        best = max(members, key=lambda own: (len(members[own] & left), len(members[own])))
        chosen[best] = [rows[k] for k in sorted(members[best])]
        left -= members[best]
    return dict(sorted(chosen.items(), key=lambda item: tuple(str(part or "") for part in item[0])))


def _experiments(row: Counts) -> Iterator[Experiment]:
    """Those that a row could be part of, the most usual first."""
    physics = row.metadata
    fixed = str(physics["noise"]), row.decoder, str(physics.get("code", "semion"))
    if "rounds" not in physics:
        yield Experiment(*fixed, None, None)
        return
    rounds, p, q = int(physics["rounds"]), float(physics["p"]), float(physics["q"])
    lengths: list[int | str] = (
        ["L", rounds] if sides_of(physics["lattice"])[:1] == [rounds] else [rounds]
    )
    rates: list[float | str] = ["p", q] if q == p else [q, f"{q / p:.6g}p"] if p else [q]
    yield from (Experiment(*fixed, *rules) for rules in product(lengths, rates))


def of_one_shape(rows: list[Counts]) -> list[Counts]:
    """Only lattices of one genus and aspect ratio are one system at different sizes. It keeps the
    family with the most sizes, and names what it leaves out."""
    families = defaultdict(list)
    for row in rows:
        sides = sides_of(row.metadata["lattice"])
        families[Fraction(*sides) if sides else str(row.metadata.get("genus"))].append(row)

    def rank(own: list[Counts]) -> tuple[int, int, FailurePoint]:
        points = list(map(point_of, own))
        return len({point.size for point in points}), len(points), min(points)

    kept = max(families.values(), key=rank)
    if others := {
        str(row.metadata["lattice"]) for own in families.values() if own is not kept for row in own
    }:
        warnings.warn(
            f"left out {', '.join(sorted(others))}: a fit needs one shape and genus", stacklevel=2
        )
    return kept
