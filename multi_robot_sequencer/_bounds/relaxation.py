"""The choices that the lower bound ranges over, for arms that pass through each other and through all else."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from .._budget import Budget
from .._model.geometry import Array
from .._model.task import Wait
from .._operations.travel import VariantEnds, arrivals
from .._operations.variants import JobAssignment, VariantLibrary

_PASSES = 4
"""Over the jobs, to settle release times. One is enough unless jobs wait for each other midway."""


@dataclass(eq=False)
class Option:
    """A job, or an arm's home, on one arm with one tool."""

    arm: int
    tool: str | None
    stops: list[VariantEnds]
    job: int = -1
    last: bool = False
    """Whether the arm can only go home after it."""


class Relaxation:
    """`options[j]` are the usable assignments of job j. Times are in seconds.

    Those never tried are grown while the budget lasts. Any that remain may or may not be usable: they stand
    in as their waits alone, done at home, and `complete` is false. Then only times from and to home mean anything.
    """

    def __init__(self, library: VariantLibrary, budget: Budget | None = None) -> None:
        self._library = library
        self.arms, self.task_graph = library.context.arms, library.context.task_graph
        self.lag = library.context.problem.cell.lag
        self.complete = True
        self.homes = [Option(k, arm.mounted, [VariantEnds.at_home(arm)]) for k, arm in enumerate(self.arms)]
        self.options = [self._options(job, budget) for job in range(len(self.task_graph.jobs))]
        self._changes = {
            key: VariantEnds.of(w.variants[0], w.spins[0]) for key, w in library.tool_changes.items() if w.able
        }
        self.job_of = {number: j for j, job in enumerate(self.task_graph.jobs) for number in job.operations}
        self.able_arms = [{option.arm for option in options} for options in self.options]

    def reach(self, source: Option, left: Array, targets: Sequence[Option]) -> list[Array]:
        """As `arrivals`, from the end of one option to the start of each of some others, by way of the tool stands."""
        arm, found = self.arms[source.arm], []
        for tool, group in groupby(targets, lambda option: option.tool):
            stop, times, firsts = source.stops[-1], left, [option.stops[0] for option in group]
            for name, verb in ((source.tool, "park"), (tool, "fetch")) if tool != source.tool else ():
                if name is not None:
                    change = self._changes[source.arm, name, verb]
                    stop, times = change, arrivals(arm, times, stop, change) + change.seconds[:, None]
            times = arrivals(arm, times, stop, VariantEnds.joined(firsts))
            found += np.split(times, np.cumsum([len(first.seconds) for first in firsts[:-1]], dtype=int))
        return found

    def within(self, option: Option, k: int, left: Array) -> Array:
        """As `arrivals`, from an option's k-th operation to its next."""
        return arrivals(self.arms[option.arm], left, option.stops[k], option.stops[k + 1], same_spin=True)

    def through(self, option: Option, begun: Array, releases: Sequence[float] | None = None) -> list[Array]:
        """When the variants of each operation can end, given when those of the first can start."""
        ends: list[Array] = []
        for k, stop in enumerate(option.stops):
            begun = self.within(option, k - 1, ends[-1]) if k else begun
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
        return 0.0 if self.able_arms[self.job_of[a]] & self.able_arms[self.job_of[b]] else self.lag

    def own_options(self, arm: int) -> list[list[Option]]:
        """The options of each job that no other arm can run."""
        return [options for options, arms in zip(self.options, self.able_arms, strict=True) if arms == {arm}]

    @cached_property
    def job_follows(self) -> NDArray[np.bool_]:
        """[b, a]: some operation of job a must end before one of another job b starts."""
        numbers = [number for job in self.task_graph.jobs for number in job.operations]
        firsts = np.cumsum([0, *(len(job.operations) for job in self.task_graph.jobs[:-1])])
        follows = np.logical_or.reduceat(self.task_graph.follows[np.ix_(numbers, numbers)], firsts)
        return np.asarray(np.logical_or.reduceat(follows, firsts, axis=1) & ~np.eye(len(firsts), dtype=bool))

    @cached_property
    def soonest(self) -> dict[Option, list[Array]]:
        """`through` for each option, counting the way from home and all that must end before."""
        ends, found = [0.0] * len(self.task_graph.operations), {}
        begun = {option: self.from_home(option) for options in self.options for option in options}
        for _ in range(_PASSES):
            settled, done = True, set[int]()
            for job, options in zip(self.task_graph.jobs, self.options, strict=True):
                earlier = [self.task_graph.predecessors[k] for k in job.operations]
                done.update(job.operations)
                settled &= all(map(done.issuperset, earlier))
                releases = [
                    max((ends[a] + self.lag_between(a, b) for a in before), default=0.0)
                    for b, before in zip(job.operations, earlier, strict=True)
                ]
                found.update({option: self.through(option, begun[option], releases) for option in options})
                for k, number in enumerate(job.operations):
                    ends[number] = min(float(found[option][k].min()) for option in options)
            if settled:
                break
        return found

    def _options(self, job: int, budget: Budget | None) -> list[Option]:
        assignments, options = self._library.assignments[job], []
        for assignment in assignments:
            if not self._tried(assignment) and (budget is None or budget.spent()):
                options.append(self._stand_in(job, assignment.arm))
            elif self._library.usable(assignment):
                stops = list(map(VariantEnds.of, assignment.variants, assignment.spins))
                options.append(Option(assignment.arm, assignment.tool, stops, job, self.task_graph.jobs[job].last))
        return options or [self._stand_in(job, assignment.arm) for assignment in assignments]

    def _tried(self, assignment: JobAssignment) -> bool:
        """Whether `usable` can answer without building anything."""
        for needed in (assignment, *self._library.changes_for(assignment)):
            if needed is None or not needed.able:
                return needed is None or needed.refusal is not None
        return True

    def _stand_in(self, job: int, arm: int) -> Option:
        self.complete = False
        operations = (self.task_graph.operations[number][1] for number in self.task_graph.jobs[job].operations)
        waits = (sum(a.seconds for a in operation.actions if isinstance(a, Wait)) for operation in operations)
        return Option(arm, self.arms[arm].mounted, [VariantEnds.at_home(self.arms[arm], wait) for wait in waits], job)
