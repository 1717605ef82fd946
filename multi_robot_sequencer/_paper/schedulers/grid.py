"""The relaxed problem with time cut into steps. Here a schedule is a list of N step numbers."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..._model.geometry import Array
from .relaxed import TOLERANCE, RelaxedProblem

Steps = list[int]
_ROUNDING = TOLERANCE / 2


class Grid:
    """Start times on multiples of `step` seconds. No schedule on it is longer than `horizon` seconds.

    A set of steps is an integer with one bit for each, which makes the collision test a shift and an `or`.
    """

    def __init__(self, problem: RelaxedProblem, step: float, horizon: float) -> None:
        self.problem, self.step = problem, step
        self.predecessors: list[list[tuple[int, int]]] = [[] for _ in range(problem.size)]
        self.successors: list[list[tuple[int, int]]] = [[] for _ in range(problem.size)]
        for (i, j), seconds in problem.lags.items():
            self.predecessors[j].append((i, self._up(seconds)))
            self.successors[i].append((j, self._up(seconds)))
        self.earliest = [self._up(seconds) for seconds in problem.approach]
        self.order = self._scheduling_order()
        self.earliest = self.delayed(self.earliest)
        self.d_min = self.makespan(self.earliest)
        """The problem's d_min, with what rounding to the grid adds."""
        self.horizon = max(horizon, 2 * self.d_min)
        self.last = self.latest(self.horizon)
        self.width = max(self.last, default=0) + 1
        self._rivals = self._forbidden_steps()

    def seconds(self, steps: Sequence[int]) -> Array:
        return np.array(steps, dtype=float) * self.step

    def makespan(self, steps: Sequence[int]) -> float:
        return self.problem.makespan(self.seconds(steps))

    def latest(self, d_max: float) -> Steps:
        """The last step at which each operation can start so that all that follows ends by `d_max`."""
        return self._advanced([self._down(d_max - seconds) for seconds in self.problem.run_out])

    def ready(self, operation: int, steps: Steps) -> int:
        """The first step that an operation's predecessors leave it."""
        first = self.earliest[operation]
        for other, lag in self.predecessors[operation]:
            if steps[other] + lag > first:
                first = steps[other] + lag
        return first

    def blocked(self, operation: int, steps: Steps) -> int:
        """The set of steps at which an operation collides with those placed. A step of -1 means not placed."""
        found = 0
        for other, offsets in self._rivals[operation]:
            if steps[other] >= 0:
                found |= offsets << steps[other]
        return found >> self.width

    def delayed(self, steps: Sequence[int]) -> Steps:
        """The schedule with operations put off until their predecessors leave them time."""
        result = list(steps)
        for j in self.order:
            result[j] = max(result[j], self.ready(j, result))
        return result

    def repaired(self, wanted: Sequence[float] | Array, *, forwards: bool) -> Steps:
        """A schedule near `wanted` within constraints (3) and (5), by moving operations later or else earlier."""
        steps = np.clip(np.rint(wanted), self.earliest, self.last).astype(int).tolist()
        return self.delayed(steps) if forwards else self._advanced(steps)

    def _advanced(self, steps: Steps) -> Steps:
        """The schedule with operations brought forward until they leave their successors time."""
        for i in reversed(self.order):
            for j, lag in self.successors[i]:
                steps[i] = min(steps[i], steps[j] - lag)
        return steps

    def _scheduling_order(self) -> list[int]:
        """By earliest start, each operation after its predecessors."""
        rank = self.problem.earliest.tolist()
        for j in self.problem.order:
            rank[j] = max([rank[j], *(rank[i] for i in self.problem.predecessors[j])])
        return sorted(self.problem.order, key=rank.__getitem__)

    def _forbidden_steps(self) -> list[list[tuple[int, int]]]:
        """For each operation, its rivals, each with the set of (width + own step - rival's step) that collide."""
        sets: list[dict[int, int]] = [defaultdict(int) for _ in range(self.problem.size)]
        reach = self.width * self.step
        for i, j, low, high in zip(*self.problem.intervals, strict=True):
            first, last = self._down(max(low, -reach)) + 1, self._up(min(high, reach)) - 1
            if first <= last:
                sets[j][int(i)] |= span(self.width + first, self.width + last)
                sets[i][int(j)] |= span(self.width - last, self.width - first)
        return [list(rivals.items()) for rivals in sets]

    def _up(self, seconds: float) -> int:
        return math.ceil((seconds - _ROUNDING) / self.step)

    def _down(self, seconds: float) -> int:
        return math.floor((seconds + _ROUNDING) / self.step)


def span(first: int, last: int) -> int:
    """The set of steps from `first` to `last`, both included."""
    return (1 << last + 1) - (1 << first) if first <= last else 0


def lowest(steps: int) -> int:
    """The first of a set of steps."""
    return (steps & -steps).bit_length() - 1
