"""The problem for arms that pass through each other and through all else."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Array
from .choices import Alternatives, Option
from .stops import Stop, arrivals, home_stop, joined
from .task_space import limits_of

_PASSES = 4
"""Over the jobs, to settle release times. One is enough unless jobs wait for each other midway."""
_MOST_HOLD_PASSES = 60
"""Each hold may need one more."""


class Relaxation:
    """`options[j]` are the assignments of job j. Times are in seconds."""

    def __init__(self, choices: Alternatives) -> None:
        context = choices.context
        self.arms = context.arms
        self.task_graph = context.task_graph
        self.lag = context.problem.cell.lag
        self.homes = [Option(k, arm.mounted, [home_stop(arm)]) for k, arm in enumerate(self.arms)]
        self.options = choices.options
        self.job_of = {number: j for j, job in enumerate(self.task_graph.jobs) for number in job.operations}
        self.able_arms = [{option.arm for option in options} for options in self.options]
        self._holds = set(self.task_graph.hold_edges)
        self._ends = [0.0] * len(self.task_graph.operations)
        self._tool_changes = choices.tool_changes
        self._limits = [limits_of(arm) for arm in self.arms]

    def reach(self, source: Option, left: Array, targets: Sequence[Option]) -> list[Array]:
        """As `arrivals`, from the end of one option to the start of each of some others, by way of the tool stands."""
        found = []
        for tool, group in groupby(targets, lambda option: option.tool):
            stop = source.stops[-1]
            times = left
            for name, verb in ((source.tool, "park"), (tool, "fetch")) if tool != source.tool else ():
                if name is not None:
                    change = self._tool_changes[source.arm, name, verb]
                    times = self._arrivals(source.arm, times, stop, change) + change.seconds[:, None]
                    stop = change
            firsts = [option.stops[0] for option in group]
            times = self._arrivals(source.arm, times, stop, joined(firsts))
            found += np.split(times, np.cumsum([len(first.seconds) for first in firsts[:-1]], dtype=int))
        return found

    def within(self, option: Option, k: int, left: Array) -> Array:
        """As `arrivals`, from an option's k-th operation to its next."""
        return self._arrivals(option.arm, left, option.stops[k], option.stops[k + 1], same_spin=True)

    def through(
        self,
        option: Option,
        begun: Array,
        releases: Sequence[float] | None = None,
        holds: Sequence[float] | None = None,
    ) -> list[Array]:
        """When the variants of each operation can end, given when those of the first can start.

        No operation starts before its release, and the arm holds still after each until its time in `holds`.
        """
        ends: list[Array] = []
        for k, stop in enumerate(option.stops):
            begun = self.within(option, k - 1, np.maximum(ends[-1], holds[k - 1] if holds else 0.0)) if k else begun
            ends.append(np.maximum(begun, releases[k] if releases else 0.0) + stop.seconds[:, None])
        return ends

    def span(self, option: Option) -> Array:
        """For each variant of the last operation, the least time from the job's start to its end."""
        return self.through(option, np.zeros((len(option.stops[0].seconds), 1)))[-1]

    def from_home(self, option: Option) -> Array:
        return self.reach(self.homes[option.arm], np.zeros((1, 1)), [option])[0]

    def to_home(self, option: Option, left: Array) -> float:
        return float(self.reach(option, left, [self.homes[option.arm]])[0].min())

    def lag_between(self, a: int, b: int) -> float:
        """The lag that is sure to lie between two operations, one of which follows the other."""
        if (a, b) in self._holds or (b, a) in self._holds:
            return self.lag
        return 0.0 if self.able_arms[self.job_of[a]] & self.able_arms[self.job_of[b]] else self.lag

    def own_options(self, arm: int) -> list[list[Option]]:
        """The options of each job that no other arm can run."""
        return [options for options, arms in zip(self.options, self.able_arms, strict=True) if arms == {arm}]

    @cached_property
    def job_follows(self) -> NDArray[np.bool_]:
        """[b, a]: some operation of job a must end before one of another job b starts."""
        return self.task_graph.among([job.operations for job in self.task_graph.jobs])

    @cached_property
    def soonest(self) -> dict[Option, list[Array]]:
        """`through` for each option, counting the traverse from home and all that must end before."""
        ends, found = self._ends, {}
        begun = {option: self.from_home(option) for options in self.options for option in options}
        for _ in range(_PASSES + min(len(self.task_graph.holds.awaited), _MOST_HOLD_PASSES)):
            settled, done, known = not self._holds, set[int](), list(ends)
            for job, options in zip(self.task_graph.jobs, self.options, strict=True):
                earlier = [self.task_graph.predecessors[k] for k in job.operations]
                done.update(job.operations)
                settled &= all(map(done.issuperset, earlier))
                releases = [
                    max((ends[a] + self.lag_between(a, b) for a in before), default=0.0)
                    for b, before in zip(job.operations, earlier, strict=True)
                ]
                holds = list(map(self._held_until, job.operations))
                found.update({option: self.through(option, begun[option], releases, holds) for option in options})
                for k, number in enumerate(job.operations):
                    ends[number] = min(float(found[option][k].min()) for option in options)
            if settled or ends == known:
                break
        return found

    def leaves(self, option: Option) -> Array:
        """For each variant of an option's last operation, when its arm can go on at the soonest."""
        ends = self.soonest[option][-1]
        return np.maximum(ends, self._held_until(self.task_graph.jobs[option.job].operations[-1]))

    def _held_until(self, number: int) -> float:
        awaited = self.task_graph.holds.awaited.get(number, ())
        return max((self._ends[worker] + self.lag for worker in awaited), default=0.0)

    def _arrivals(self, arm: int, left: Array, source: Stop, target: Stop, same_spin: bool = False) -> Array:
        return arrivals(self._limits[arm], np.ascontiguousarray(left), source, target, same_spin)
