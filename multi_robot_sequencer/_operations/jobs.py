"""The task as numbered operations, their precedence, and the jobs that an arm takes in one go."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .._model.errors import InputError
from .._model.task import Operation, Problem, Step, Trigger


@dataclass(frozen=True, eq=False)
class Job:
    """Steps that one arm runs back to back: one step, or all those from picking a part up to putting it down."""

    steps: tuple[Step, ...]
    operations: tuple[int, ...]
    robots: tuple[str, ...]
    tool: str | None
    last: bool
    """Whether it ends with a part in the hand, so that the arm can do nothing after it."""


class TaskGraph:
    """Operations are numbered in the file's order; `jobs` follow the file as far as precedence lets them."""

    def __init__(self, problem: Problem) -> None:
        task = problem.task
        self.operations: list[tuple[Step, Operation]] = [(s, o) for s in task.steps for o in s.operations]
        number = {(s.name, o.name): k for k, (s, o) in enumerate(self.operations)}
        edges = {(number[a], number[b]) for a, b in task.precedence()}
        self.order = _in_order(len(self.operations), edges)
        self.rank = np.argsort(self.order)
        self.handlings: dict[str, list[int]] = {name: [] for name in task.parts}
        """For each part, the operations that attach and detach it, by turns."""
        for k in self.order:
            for action in self.operations[k][1].actions:
                if isinstance(action, Trigger) and action.type != "signal":
                    self.handlings[action.name].append(k)
        edges |= {(a, b) for handled in self.handlings.values() for a, b in pairwise(handled) if a != b}
        self.predecessors: list[list[int]] = [[] for _ in self.operations]
        for a, b in sorted(edges):
            self.predecessors[b].append(a)
        self.follows = np.zeros((len(self.operations),) * 2, np.bool_)
        """follows[b, a]: a must end before b starts, directly or not."""
        for k in self.order:
            for earlier in self.predecessors[k]:
                self.follows[k] |= self.follows[earlier]
                self.follows[k, earlier] = True
        self.jobs = self._sorted([self._job(group) for group in self._groups()], edges)

    def _groups(self) -> list[list[int]]:
        """The operations of each job."""
        links = [(k - 1, k) for k in range(1, len(self.order)) if self.operations[k][0] is self.operations[k - 1][0]]
        links += [
            pair for handled in self.handlings.values() for pair in zip(handled[::2], handled[1::2], strict=False)
        ]
        while True:
            groups = _components(len(self.order), links, "weak")
            carrying = [g for g in groups if self.operations[g[0]][0] is not self.operations[g[-1]][0]]
            forced = [(a[0], b[0]) for a in carrying for b in groups if a is not b and self._entwined(a, b)]
            if not forced:
                return groups
            links += forced

    def _entwined(self, a: list[int], b: list[int]) -> bool:
        """Whether precedence mixes two groups that only one arm, the same, can run."""
        if not (self.follows[np.ix_(a, b)].any() and self.follows[np.ix_(b, a)].any()):
            return False
        return len({*self._robots(a), *self._robots(b)}) == 1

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
        last = any(len(handled) % 2 and handled[-1] in group for handled in self.handlings.values())
        return Job(steps, tuple(operations), robots, next(iter(tools), None), last)

    @staticmethod
    def _sorted(jobs: list[Job], edges: set[tuple[int, int]]) -> list[Job]:
        jobs.sort(key=lambda job: job.last)
        job_of = {k: number for number, job in enumerate(jobs) for k in job.operations}
        links = [(job_of[a], job_of[b]) for a, b in edges]
        knots = _components(len(jobs), links, "strong")
        knot_of = {job: number for number, knot in enumerate(knots) for job in knot}
        between = {(knot_of[a], knot_of[b]) for a, b in links if knot_of[a] != knot_of[b]}
        return [jobs[job] for knot in _in_order(len(knots), between) for job in knots[knot]]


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


def _in_order(count: int, edges: Iterable[tuple[int, int]]) -> list[int]:
    """The topological order that takes low numbers first, which graphlib does not promise."""
    waiting, successors = [0] * count, [list[int]() for _ in range(count)]
    for a, b in edges:
        waiting[b] += 1
        successors[a].append(b)
    ready, order = [k for k in range(count) if not waiting[k]], []
    while ready:
        order.append(heapq.heappop(ready))
        for successor in successors[order[-1]]:
            waiting[successor] -= 1
            if not waiting[successor]:
                heapq.heappush(ready, successor)
    return order
