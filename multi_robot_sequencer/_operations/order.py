"""The task's operations by number, and which must end before which."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._model.errors import InputError
from .._model.geometry import Indices
from .._model.task import Operation, Step, Task

Edge = tuple[int, int]
"""Two operations, of which the first ends before the second starts."""


class OperationOrder:
    """Operations are numbered in the file's order."""

    def __init__(self, task: Task) -> None:
        self.operations: list[tuple[Step, Operation]] = [(s, o) for s in task.steps for o in s.operations]
        number = {(s.name, o.name): k for k, (s, o) in enumerate(self.operations)}
        self.edges = {(number[a], number[b]): "" for a, b in task.precedence()}
        """With the reason for each that the task does not spell out."""
        self.hold_edges: list[Edge] = [(number[a], number[b]) for a, b in task.holds()]
        """Those in which the arm of the first stands still until the second has ended."""
        self._stages: Sequence[int] = [0] * len(self.operations)

    def name(self, number: int) -> str:
        step, operation = self.operations[number]
        return f"{step.name}.{operation.name}"

    def refusal(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.operations[number][1].place}: {cause}")

    def require(self, edges: Mapping[Edge, str]) -> None:
        if added := {edge: reason for edge, reason in edges.items() if edge not in self.edges}:
            self.edges |= added
            self._forget()

    def keep_in_stages(self, stages: Sequence[int]) -> None:
        """Have `order` finish each stage before the next. No edge may lead to a lower stage."""
        self._stages = stages
        self._forget()

    @cached_property
    def predecessors(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.operations]
        for a, b in sorted(self.edges):
            found[b].append(a)
        return found

    @cached_property
    def follows(self) -> NDArray[np.bool_]:
        """follows[b, a]: a must end before b starts, directly or not."""
        follows = np.zeros((len(self.operations),) * 2, np.bool_)
        for k in self._by_number:
            for earlier in self.predecessors[k]:
                follows[k] |= follows[earlier]
                follows[k, earlier] = True
        return follows

    def among(self, groups: Sequence[Sequence[int]]) -> NDArray[np.bool_]:
        """[b, a]: some operation of group a must end before one of another group b starts."""
        numbers = [number for group in groups for number in group]
        firsts = np.cumsum([0, *map(len, groups[:-1])])
        follows = np.logical_or.reduceat(self.follows[np.ix_(numbers, numbers)], firsts)
        return np.asarray(np.logical_or.reduceat(follows, firsts, axis=1) & ~np.eye(len(firsts), dtype=bool))

    @cached_property
    def order(self) -> list[int]:
        """One after the other: as in the file, as far as precedence allows, but what an arm holds for comes at once."""
        if not self.hold_edges:
            return self._by_number
        count, order = len(self.operations), list[int]()
        awaited: dict[int, list[int]] = {}
        for holding, worker in self.hold_edges:
            awaited.setdefault(holding, []).append(worker)
        waiting, stages, urgency = self.follows.sum(1), np.array(self._stages), np.zeros(count, int)
        while len(order) < count:
            ready = np.flatnonzero(waiting == 0)
            order.append(k := int(ready[np.lexsort((-urgency[ready], stages[ready]))[0]]))
            waiting -= self.follows[:, k]
            waiting[k] = -1
            for worker in awaited.get(k, ()):
                urgency[worker] = urgency[self.follows[worker]] = len(order)
        return order

    @cached_property
    def rank(self) -> Indices:
        """Each operation's place in `order`."""
        return np.argsort(self.order)

    @cached_property
    def _by_number(self) -> list[int]:
        order = in_order(len(self.operations), self.edges)
        if len(order) < len(self.operations):
            raise self._ring()
        return order

    def _ring(self) -> InputError:
        try:
            TopologicalSorter(dict(enumerate(self.predecessors))).prepare()
        except CycleError as error:
            ring = error.args[1]
        links = (self.edges[a, b] or f"{self.name(b)} comes after {self.name(a)}" for a, b in pairwise(ring))
        return self.refusal(min(ring), f"operations wait for each other in a ring: {'; '.join(links)}")

    def _forget(self) -> None:
        for name in ("predecessors", "follows", "order", "rank", "_by_number"):
            vars(self).pop(name, None)


def in_order(count: int, edges: Iterable[Edge]) -> list[int]:
    """The topological order that takes low numbers first, which graphlib does not promise. It stops short of a ring."""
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
