"""The experiments that one worker is running, which it keeps from one job to the next.

Building an experiment's graphs can take longer than a batch of its shots, so a worker must not do
so for every batch. Nor can it keep every experiment of a long run. So whoever hands out the jobs
puts the points into *groups* that fit a worker's memory, and works through one group after another.
A worker keeps the experiments of one group, and drops them all at its first job from another.
"""

from collections.abc import Hashable

from semion_tn.code.semion import SemionCode
from semion_tn.experiment.experiment import Experiment, checked_experiment
from semion_tn.experiment.points import CodeName, Point
from semion_tn.tensor.budget import Budget


class Holdings:
    """One worker's experiments during one call. Only one job at a time uses them."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._group: Hashable = None
        self._experiments: dict[Point, Experiment] = {}
        # In another process each job brings a new copy of its code. The first copy is used for all
        # points, so that they share what a code keeps.
        self._codes: dict[CodeName, SemionCode] = {}

    def experiment(self, point: Point, group: int | None = None) -> Experiment:
        """The worker's experiment at a point. Without a `group`, no other point's is kept."""
        code = self._codes.get(point.code_name, point.code)
        wanted_group = point if group is None else group
        if wanted_group != self._group:
            self.release()
            self._group = wanted_group
        if point not in self._experiments:
            self._codes[point.code_name] = code
            self._experiments[point] = checked_experiment(
                code, point.noise, rounds=point.rounds, budget=self._budget
            )
        return self._experiments[point]

    def release(self) -> None:
        """Drop every experiment, and with it all that it has built."""
        self._group = None
        self._experiments.clear()
        self._codes.clear()
