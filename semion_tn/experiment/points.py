"""Points and tasks: how stored files, and workers, know an experiment.

A `Point` names an experiment, and holds nothing that is built from it. So a run can list thousands
of them, and send one to a worker with every batch. A `Task` is a decoder at a point, and the rows
of a file that share a task can be added up.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import (
    SemionCode,
    as_code,
    corner_exponents,
    plaquette_sign,
    require_corner_rule,
)
from semion_tn.code.toric import model_name
from semion_tn.decoding.base import Decoder, check_suits, needs_perfect_measurement
from semion_tn.decoding.bound import Bound
from semion_tn.decoding.choice import DecoderType, decoder_types, traits_of
from semion_tn.decoding.likelihood import likelihood_of
from semion_tn.experiment.counts import BLOCK, Counts, digest
from semion_tn.experiment.experiment import (
    Experiment,
    budget_of,
    checked_experiment,
    decoder_of,
    is_users_model,
    sites_of,
    without_tables,
)
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.sampler import checked_shots
from semion_tn.support.errors import InputError
from semion_tn.support.progress import note
from semion_tn.tensor.budget import Budget

MODEL_VERSION = 1  # of the sampler and the built-in decoders; it is part of the stored format


class CodeName(NamedTuple):
    """What a code is known by, also once it has been sent to another process."""

    lattice: Lattice
    lattice_name: str  # equal lattices may have different names, and files know them by name
    model: str  # "semion", "toric", or a user's class with a hash of its phases


@dataclass(frozen=True)
class Point:
    """A code, a noise, and any rounds. Two points are equal if they name the same experiment."""

    code: SemionCode = field(compare=False)
    code_name: CodeName
    noise: NoiseModel
    rounds: int | None

    @property
    def lattice(self) -> Lattice:
        return self.code.lattice

    def new_sites(self) -> FaultSites:
        """Fault sites for a quick look. Work should use those that an `Experiment` keeps."""
        return self.noise.fault_sites(self.code, self.rounds)

    @property
    def metadata(self) -> dict[str, Any]:
        """The physics, as a stored row has it. Points that differ must differ here."""
        lattice = self.lattice
        physics: dict[str, Any] = {
            "lattice": lattice.name,
            "qubits": lattice.n_edges,
            "genus": lattice.genus,
        }
        if lattice.shape is None:  # a file's name does not say what is in it
            physics["graph"] = digest(lattice.vertex_edges)[:16]
        if lattice.holes:
            physics["holes"] = list(lattice.holes)
        if is_users_model(self.code):
            physics |= _phases(self.code)
        if self.code_name.model != "semion":  # the semion code's rows have no such key
            physics["code"] = self.code_name.model
        if self.rounds:
            physics["rounds"] = self.rounds
            physics["q"] = self.noise.measurement_error
        physics |= self.noise.metadata()
        physics["measurement"] = "noisy" if self.rounds else "perfect"
        physics["model"] = MODEL_VERSION
        return physics

    @property
    def key(self) -> int:
        """What the point's random numbers are derived from, besides the seed: the physics alone."""
        return int(digest(self.metadata), 16)

    def __reduce__(self) -> tuple[Any, ...]:
        return Point, (without_tables(self.code), self.code_name, self.noise, self.rounds)


class Task(NamedTuple):
    """One decoder, or the bound, at one point."""

    point: Point
    decoder: DecoderType

    def no_counts(self) -> Counts:
        """The task's counts before any shot. Their `strong_id` is what files know it by."""
        metadata = self.point.metadata
        if self.decoder is Bound:
            metadata["bound"] = "told the true X error"
        return Counts(self.decoder.name, metadata)


def name_of(code: SemionCode) -> CodeName:
    """A code's name. A user's model is checked, and named so that no two are mixed up."""
    model = model_name(code)
    if is_users_model(code):
        require_corner_rule(code)
        require_code_space(code)
        model = f"{model} {digest(_phases(code))[:12]}"
    return CodeName(code.lattice, code.lattice.name, model)


def _phases(code: SemionCode) -> dict[str, Any]:
    """All that defines a model: the exponent at each [mark, leg, a, b], and the sign of B_p."""
    tables = []
    for mark in range(3):
        leg_a_b = (mark, (mark - 1) % 3, (mark - 2) % 3)  # their places among a vertex's edges
        tables.append(np.transpose(corner_exponents(code, mark), leg_a_b).ravel().tolist())
    return {"corner_phase": tables, "sign": plaquette_sign(code)}


def tasks_of(
    codes: Any, noises: Any, decoders: Any, rounds: Rounds, q: float | None, budget: Budget
) -> dict[str, Task]:
    """Every combination of a user's codes, noises and decoders, by its `strong_id`.

    Each of the three may be one thing or several. What cannot be done is refused here, before any
    work, and this is also where warnings are given.
    """
    kinds = _several(decoder_types(decoders))
    tasks = {}
    for point in _points_of(codes, noises, rounds, q):
        # This experiment is dropped at once. One that is run belongs to a worker.
        experiment = checked_experiment(point.code, point.noise, rounds=point.rounds, budget=budget)
        for kind in kinds:
            _check(experiment, kind)
            task = Task(point, kind)
            tasks[task.no_counts().strong_id] = task
    return tasks


def _points_of(codes: Any, noises: Any, rounds: Rounds, q: float | None) -> list[Point]:
    """Each code with each noise. The points of one code share it, and so all that it keeps."""
    noises = [checked_noise(noise) for noise in _several(noises)]
    if q is not None:
        noises = [noise.with_q(q) for noise in noises]
    points = []
    for code in map(as_code, _several(codes)):
        code_name = name_of(code)
        for noise in noises:
            n_rounds = checked_rounds(rounds, code.lattice, noise)
            points.append(Point(code, code_name, noise, n_rounds))
    return points


def _several(items: Any) -> list[Any]:
    """A user's one thing, or several, as a list that is not empty."""
    if isinstance(items, str) or not isinstance(items, Iterable):
        return [items]
    several = list(items)
    if not several:
        raise InputError(
            "there is nothing to collect: give at least one lattice, noise and decoder"
        )
    return several


def _check(experiment: Experiment, kind: DecoderType) -> None:
    """Refuse a decoder that cannot run in this experiment, or warn of one that suits it ill."""
    traits = traits_of(kind)
    if experiment.rounds and not traits.takes_rounds:
        raise needs_perfect_measurement(kind.name)
    checked_shots(BLOCK, experiment.code.lattice, experiment.rounds)
    sites = sites_of(experiment)
    if not issubclass(kind, Decoder):
        likelihood_of(sites, budget_of(experiment))  # the bound's, which refuses what it cannot do
    elif traits.is_built_in:
        check_suits(decoder_of(experiment, kind), sites)
    elif sites.has_erasures and not traits.takes_erasures:
        note(f"{kind.name} is not told of erasures: give its `predict` an `erased=None`")
