"""Parts that lie on parts: the lower may leave only once the upper is gone, or with it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack

from .._checking import Mirror
from .._checking.support import Posed, Spread, Supports
from .._model.errors import InputError
from .._model.task import Problem
from .handling import Departure, Handling
from .jobs import TaskGraph


class Stacks:
    """Raises InputError if a part is taken from under another in any order."""

    def __init__(self, problem: Problem, task_graph: TaskGraph, handling: Handling) -> None:
        self.after, self.before = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        """By operation: those that must end before it, and start after it, so that nothing lies on what it takes."""
        self._graph, self._handling, parts = task_graph, handling, problem.task.parts
        self._lying = Spread([Posed(parts[placement.part], placement.pose) for placement in handling.placements])
        self._job_of = {number: job for job in task_graph.jobs for number in job.operations}
        problems: list[str] = []
        with ExitStack() as stack:
            supports = None
            for departure in handling.departures:
                lower = Posed(parts[departure.part], departure.pose)
                if near := [k for k in self._lying.near(lower) if self._may_be_there(k, departure)]:
                    supports = supports or stack.enter_context(Mirror(problem)).supports
                    problems += self._settle(departure, lower, near, supports)
        if problems:
            raise InputError(*dict.fromkeys(problems))

    def _may_be_there(self, k: int, departure: Departure) -> bool:
        placement, (since, until) = self._handling.placements[k], self._handling.lives[k]
        follows, job = self._graph.follows, self._job_of[departure.first]
        if placement.in_hand or placement.part == departure.part:
            return False
        if until < departure.turn:
            return not (placement.take in job.operations or follows[departure.last, placement.take])
        return since < departure.turn or not (placement.put in job.operations or follows[placement.put, departure.last])

    def _settle(self, departure: Departure, lower: Posed, near: list[int], supports: Supports) -> Iterator[str]:
        graph, lives, own = self._graph, self._handling.lives, self._job_of[departure.first].operations
        there = [k for k, (since, until) in enumerate(lives) if since < departure.turn < until]
        resting = [self._lying.bodies[k] for k in there if not self._handling.placements[k].in_hand]
        for k in near:
            placement, upper = self._handling.placements[k], self._lying.bodies[k]
            put, take = placement.put, placement.take
            if not supports.loses_support(upper, lower, resting, not departure.level):
                continue
            laid = put < 0 or put in own or graph.follows[departure.last, put]
            if lives[k][0] > departure.turn or not (laid or k not in there or supports.lies_on(upper, lower)):
                self.before[departure.last].add(put)
            elif take >= 0 and take not in own and not graph.follows[take, departure.first]:
                self.after[departure.first].add(take)
            else:
                name, place = graph.name(departure.last), graph.operations[departure.last][1].place
                yield (
                    f"{place}: {name} takes {departure.part} from under {placement.part}, which rests on it; attach "
                    f"{placement.part} too before the arm moves, and detach both, or have an earlier step take it off"
                )
