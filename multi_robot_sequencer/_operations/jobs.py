"""The task as the jobs that an arm takes in one go, with all the precedence that parts, holds and fingers bring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .._model.errors import InputError
from .._model.task import Problem, Step
from .carries import Carry, find_carries
from .holds import Holds, joins
from .openings import Openings
from .order import OperationOrder, in_order


@dataclass(frozen=True, eq=False)
class Job:
    """Steps that one arm runs back to back: one step, or all those from picking a part up to putting it down."""

    steps: tuple[Step, ...]
    operations: tuple[int, ...]
    robots: tuple[str, ...]
    tool: str | None
    last: bool
    """Whether it ends with a part in the hand, so that the arm can do nothing after it."""


class TaskGraph(OperationOrder):
    """`jobs` follow the file as far as precedence lets them. Raises InputError if the task cannot be laid out so."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.task)
        self.carries = find_carries(self)
        jobs = [self._job(group) for group in self._groups()]
        numbers, robots = [job.operations for job in jobs], [job.robots for job in jobs]
        self.holds = Holds(self, self.carries, numbers, robots)
        self.openings = Openings(problem.cell, self, numbers, robots)
        jobs = [replace(job, robots=able) for job, able in zip(jobs, self.openings.robots, strict=True)]
        self.teams = self._teams(jobs)
        """The jobs in groups, each of which waits only for those before it, and for its own."""
        self.jobs = [job for team in self.teams for job in team]
        if self.hold_edges:
            stage = {number: k for k, team in enumerate(self.teams) for job in team for number in job.operations}
            self.keep_in_stages([stage[number] for number in range(len(self.operations))])

    def _groups(self) -> list[list[int]]:
        """The operations of each job."""
        count = len(self.operations)
        links = [(k - 1, k) for k in range(1, count) if self.operations[k][0] is self.operations[k - 1][0]]
        links += [(carry.attach[0], carry.detach[0]) for carry in self.carries if carry.detach]
        across_steps = [
            carry
            for carry in self.carries
            if carry.detach is None or self.operations[carry.attach[0]][0] is not self.operations[carry.detach[0]][0]
        ]
        while True:
            groups = _components(count, links, "weak")
            group_of = {number: group for group in groups for number in group}
            forced = [
                (carry.attach[0], group[0])
                for carry in across_steps
                for group in groups
                if group is not group_of[carry.attach[0]]
                and self._falls_within(group, carry, group_of[carry.attach[0]])
            ]
            if not forced:
                return groups
            links += forced

    def _falls_within(self, group: list[int], carry: Carry, carrier: list[int]) -> bool:
        """Whether a group must be run by the arm of a carry, in the midst of the group `carrier`."""
        if not self.follows[np.ix_(group, carrier)].any():
            return False
        own, carriers = self._robots(group), self._robots(carrier)
        if len({*own, *carriers}) == 1 and (carry.detach is None or self.follows[np.ix_(carrier, group)].any()):
            return True
        if not (self.hold_edges and {*own} & {*carriers} and self.follows[group, carry.attach[0]].all()):
            return False
        if carry.detach and self.follows[group, carry.detach[0]].any():
            return False
        awaited = {worker for holding, worker in self.hold_edges if holding in carrier}
        handles_it = any(other.part == carry.part and other.attach[0] in group for other in self.carries)
        if handles_it or not awaited.isdisjoint(group):
            return False
        # It is how the carrier presents the part, or how it goes on from where it has held.
        workers = {worker for holding, worker in self.hold_edges if holding in group} - awaited - {*carrier}
        return any(carry.part in self.operations[worker][1].works_on() for worker in workers) or any(
            joins(self, holding, group[0]) for holding, _ in self.hold_edges if holding in carrier
        )

    def _robots(self, group: list[int]) -> tuple[str, ...]:
        steps = [self.operations[k][0] for k in group]
        return tuple(name for name in steps[0].robots if all(name in step.robots for step in steps))

    def _job(self, group: list[int]) -> Job:
        ends = {self.operations[k][0]: self.rank[k] for k in group}
        operations = sorted(group, key=lambda k: (ends[self.operations[k][0]], k))
        steps = tuple(dict.fromkeys(self.operations[k][0] for k in operations))
        tools, robots = {step.tool for step in steps} - {None}, self._robots(group)
        if len(tools) > 1 or not robots:
            cause = "no arm may run them all" if not robots else "an arm carries no part during a tool change"
            names = ", ".join(repr(step.name) for step in steps)
            raise InputError(f"{steps[0].place}: a part is carried through the steps {names}, but {cause}")
        last = any(carry.detach is None and carry.attach[0] in group for carry in self.carries)
        return Job(steps, tuple(operations), robots, next(iter(tools), None), last)

    def _teams(self, jobs: list[Job]) -> list[list[Job]]:
        jobs = sorted(jobs, key=lambda job: job.last)
        job_of = {k: number for number, job in enumerate(jobs) for k in job.operations}
        links = [(job_of[a], job_of[b]) for a, b in self.edges]
        links += [(job_of[worker], job_of[holding]) for holding, worker in self.hold_edges]
        teams = _components(len(jobs), links, "strong")
        team_of = {job: number for number, team in enumerate(teams) for job in team}
        between = {(team_of[a], team_of[b]) for a, b in links if team_of[a] != team_of[b]}
        return [[jobs[job] for job in teams[team]] for team in in_order(len(teams), between)]


def _components(count: int, links: Sequence[tuple[int, int]], connection: str) -> list[list[int]]:
    """Connected components, each sorted, in the order of their first members."""
    if not count:
        return []
    ends = np.array(links, np.int64).reshape(-1, 2).T
    _, labels = connected_components(coo_matrix((np.ones(len(links)), tuple(ends)), (count, count)), True, connection)
    found: dict[int, list[int]] = {}
    for member, label in enumerate(labels):
        found.setdefault(label, []).append(member)
    return list(found.values())
