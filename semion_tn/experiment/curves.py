"""Sorting counts into the sets of curves that one threshold is fitted to."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from semion_tn.experiment.counts import Counts, digest, kept_shots
from semion_tn.experiment.storage import read_rows
from semion_tn.lattice.load import family_of, load_lattice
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
    values = (
        row.class_entropy if entropy and row.class_entropy else (*row.failure_rate, kept_shots(row))
    )
    return FailurePoint(str(physics["lattice"]), size, p_eff, *values)


@cache
def length_of(lattice: str) -> int | None:
    """What the rounds "L" stand for on a lattice that is built in."""
    family, sizes = family_of(lattice)
    if family == "torus":
        return min(sizes)
    return load_lattice(lattice).distance if family and all(sizes) else None


def _shapes(physics: dict[str, Any]) -> list[object]:
    """The families that a lattice could be in. Cylinders may grow in three ways."""
    family, sizes = family_of(str(physics["lattice"]))
    if len(sizes) != 2:
        return [(physics.get("genus"), len(physics.get("holes", ())))]
    lx, ly = sizes
    if family == "cylinder":
        return [("ratio", lx / ly), ("distances", lx / (ly + 1)), ("difference", lx - ly)]
    return [min(lx, ly) / max(lx, ly)]


def by_experiment(rows: list[Counts]) -> dict[Experiment, list[Counts]]:
    """As few experiments as hold all the rows.

    Six rounds on 6x6 may belong with six on 8x8, or with eight. So a row can be in two of them.
    """
    members, rates_under = defaultdict(set), defaultdict(set)
    for row in rows:
        rates_under[row.metadata["noise"], row.metadata["lattice"]].add(_rates_tag(row))
    shared = {name for (name, _), tags in rates_under.items() if len(tags) > 1}
    for k, row in enumerate(rows):
        for own in _experiments(row):  # two noises of one name on one lattice are told apart
            members[own._replace(noise=own.noise + _rates_tag(row) * (own.noise in shared))].add(k)
    chosen, left = {}, set(range(len(rows)))
    while left:
        best = max(members, key=lambda own: (len(members[own] & left), len(members[own])))
        chosen[best] = [rows[k] for k in sorted(members[best])]
        left -= members[best]
    return dict(sorted(chosen.items(), key=lambda item: tuple(str(part or "") for part in item[0])))


def _rates_tag(row: Counts) -> str:
    return f" #{digest(row.metadata.get('rates'))[:8]}"


def _experiments(row: Counts) -> Iterator[Experiment]:
    """Those that a row could be part of, the most usual first."""
    physics = row.metadata
    fixed = str(physics["noise"]), row.decoder, str(physics.get("code", "semion"))
    if "rounds" not in physics:
        yield Experiment(*fixed, None, None)
        return
    rounds, p, q = int(physics["rounds"]), float(physics["p"]), float(physics["q"])
    lengths: list[int | str] = (
        ["L", rounds] if length_of(str(physics["lattice"])) == rounds else [rounds]
    )
    rates: list[float | str] = ["p", q] if q == p else [q, f"{q / p:.6g}p"] if p else [q]
    yield from (Experiment(*fixed, *rules) for rules in product(lengths, rates))


def of_one_shape(rows: list[Counts]) -> list[Counts]:
    """Only lattices of one genus and aspect ratio are one system at different sizes. It keeps the
    family with the most sizes, and names what it leaves out."""
    families = defaultdict(list)
    for row in rows:
        for shape in _shapes(row.metadata):
            families[shape].append(row)

    def rank(own: list[Counts]) -> tuple[int, int, FailurePoint]:
        points = list(map(point_of, own))
        return len({point.size for point in points}), len(points), min(points)

    kept = max(families.values(), key=rank)
    names = [{str(row.metadata["lattice"]) for row in own} for own in (rows, kept)]
    if others := names[0] - names[1]:
        warnings.warn(
            f"left out {', '.join(sorted(others))}: a fit needs one shape and genus", stacklevel=2
        )
    return kept
