"""Our experiments behind the interface of `sinter.Sampler`. Importing this module needs sinter.

sinter hands a sampler one of its own tasks. That holds no circuit of ours, so the sampler finds the
experiment by the task's decoder and metadata, as a row of our own files is known.
"""

import time
from collections.abc import Iterable

import numpy as np
import sinter
from loky import wrap_non_picklable_objects

from semion_tn.decoding.base import Decoder, answers_of
from semion_tn.experiment.counts import Counts
from semion_tn.experiment.experiment import Experiment, checked_experiment, decoder_of
from semion_tn.experiment.points import Task
from semion_tn.support.errors import InputError
from semion_tn.support.progress import quiet
from semion_tn.tensor.budget import Budget

_QUBITS_AT_ONCE = 1 << 22  # over the shots and rounds of one call, which bounds its memory


class ExperimentSampler(sinter.Sampler):  # type: ignore[misc]
    """Runs any of some tasks when sinter asks for it. sinter sends a copy to each worker."""

    def __init__(self, tasks: Iterable[Task], budget: Budget) -> None:
        self._budget = budget
        # The wrapper lets sinter's plain pickle carry a class that was defined in a notebook.
        self._tasks = {
            task.no_counts().strong_id: wrap_non_picklable_objects(task, keep_wrapper=False)
            for task in tasks
        }

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        """Build the experiment and the decoder that one of sinter's tasks names."""
        strong_id = Counts(task.decoder, task.json_metadata or {}).strong_id
        if strong_id not in self._tasks:
            raise InputError(
                f"{task.decoder} was given a task that it does not know: take the tasks and the "
                "samplers from one call of `sinter_tasks`, and leave their metadata as they are"
            )
        point = self._tasks[strong_id].point
        experiment = checked_experiment(
            point.code, point.noise, rounds=point.rounds, budget=self._budget
        )
        with quiet():
            decoder = decoder_of(experiment, self._tasks[strong_id].decoder)
        return _CompiledExperiment(experiment, decoder)


class _CompiledExperiment(sinter.CompiledSampler):  # type: ignore[misc]
    """One experiment and its decoder, with fresh random numbers, as all of sinter's shots have."""

    def __init__(self, experiment: Experiment, decoder: Decoder) -> None:
        self._experiment = experiment
        self._decoder = decoder
        self._rng = np.random.default_rng()
        qubits_in_shot = experiment.code.lattice.n_edges * (experiment.rounds or 1)
        self._most_shots = max(_QUBITS_AT_ONCE // qubits_in_shot, 1)

    @quiet()
    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        """Draw and decode up to that many shots, and count the failures."""
        start = time.perf_counter()
        n_shots = min(max(suggested_shots, 1), self._most_shots)
        samples = self._experiment.sample(n_shots, self._rng)
        answers = answers_of(self._decoder, samples)
        return sinter.AnonTaskStats(
            shots=n_shots,
            errors=int(answers.failed(samples.logical).sum()),
            discards=int(answers.discarded.sum()),
            seconds=time.perf_counter() - start,
        )
