"""The public `sinter_tasks`, through which `sinter.collect` drives our experiments."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from semion_tn.code.semion import CodeLike
from semion_tn.decoding.bound import Bound
from semion_tn.decoding.choice import DecoderLike
from semion_tn.experiment.metadata import stored_form
from semion_tn.experiment.points import tasks_of
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel
from semion_tn.support.errors import InputError
from semion_tn.support.importing import missing_package
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

if TYPE_CHECKING:
    import sinter


def sinter_tasks(
    codes: CodeLike | Iterable[CodeLike],
    noises: NoiseModel | Iterable[NoiseModel],
    decoders: DecoderLike | Iterable[DecoderLike],
    *,
    rounds: Rounds = None,
    q: float | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> tuple[list[sinter.Task], dict[str, sinter.Sampler]]:
    """Make what `sinter.collect` needs to run each decoder on each code under each noise.

    The shots come from our exact sampler. Like all of sinter's, they have no seed.

    Args:
        codes, noises, rounds, q: as for `collect`.
        decoders: as for `collect`, but not the bound.
        budget: the limits on one shot.

    Returns:
        The `tasks` and the `custom_decoders` to give to `sinter.collect`. A task's `json_metadata`
        are those that `collect` writes, so `threshold` reads sinter's file. Its circuit is empty.

    Raises:
        InputError: if sinter is not installed, an argument is not valid, or a decoder cannot run at
            some point.

    >>> from semion_tn import Noise
    >>> tasks, samplers = sinter_tasks(["4x4", "6x6"], Noise.named("bit-flip", 0.02), "matching")
    >>> [task.json_metadata["lattice"] for task in tasks], list(samplers)
    (['4x4', '6x6'], ['matching'])
    """
    try:
        import sinter
        import stim

        from semion_tn.experiment.sinter_sampler import ExperimentSampler
    except ImportError as error:
        raise missing_package("sinter_tasks", error) from None

    budget = replace(budget, client=None)
    our_tasks = list(tasks_of(codes, noises, decoders, rounds, q, budget).values())
    if any(task.decoder is Bound for task in our_tasks):
        raise InputError("the bound is no decoder: use `collect` for it")

    tasks = []
    for task in our_tasks:
        metadata = stored_form(task.point.metadata)
        name = task.decoder.name
        tasks.append(sinter.Task(circuit=stim.Circuit(), decoder=name, json_metadata=metadata))
    sampler = ExperimentSampler(our_tasks, budget)
    return tasks, {task.decoder.name: sampler for task in our_tasks}
