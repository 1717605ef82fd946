"""Algorithm 1 of the paper, which every method but `random` builds on, and its uninformed counterpart."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Annotated

from ..._parameters import Range
from .grid import Steps, lowest, span
from .method import Method, MethodRun


@dataclass(frozen=True, kw_only=True)
class HeuristicMethod(Method):
    """A method that draws a start x steps after the first possible one with weight 1 / (x + offset) ** power."""

    power: Annotated[float, Range(0, 20)] = 2.0
    offset: Annotated[float, Range(0, 1e6, strict=True)] = 2.0

    def sample(self, run: MethodRun) -> Steps | None:
        """One pass of Algorithm 1: a collision-free schedule within d_max, or None where it would restart."""
        steps = [-1] * run.problem.size
        for operation in _primed_at_random(run):
            step = self.choose(run, interval(run, operation, steps), run.grid.blocked(operation, steps))
            if step is None:
                return None
            steps[operation] = step
        run.note_fit()
        return steps

    def choose(self, run: MethodRun, options: int, blocked: int = 0) -> int | None:
        """Lines 11 to 24: draw from a set of steps, removing each that is blocked. None if all are."""
        if not options & ~blocked:
            return None
        weights = _cumulative_weights(self.power, self.offset, run.grid.width)
        while True:
            first = lowest(options)
            last = options.bit_length() - 1 - first
            step = first + bisect_right(weights, run.random.random() * weights[last], 0, last)
            # Drawing again after a step that is no longer an option is the same as renormalising without it.
            if (options & ~blocked) >> step & 1:
                return step
            options &= ~(1 << step)


def interval(run: MethodRun, operation: int, steps: Steps) -> int:
    """The scheduling interval of a primed operation, as a set of steps."""
    return span(run.grid.ready(operation, steps), run.latest[operation])


def random_schedule(run: MethodRun) -> Steps:
    """A schedule within precedence, the traverse times and d_max, with each start uniform in its interval."""
    steps = [-1] * run.problem.size
    for operation in _primed_at_random(run):
        steps[operation] = run.random.randint(run.grid.ready(operation, steps), run.latest[operation])
    return steps


def _primed_at_random(run: MethodRun) -> Iterator[int]:
    """All operations, each picked at random from those whose predecessors have been picked."""
    waiting = [len(before) for before in run.grid.predecessors]
    primed = [operation for operation, count in enumerate(waiting) if not count]
    while primed:
        operation = primed.pop(int(run.random.random() * len(primed)))
        yield operation
        for successor, _ in run.grid.successors[operation]:
            waiting[successor] -= 1
            if not waiting[successor]:
                primed.append(successor)


@lru_cache(maxsize=4)
def _cumulative_weights(power: float, offset: float, count: int) -> list[float]:
    return list(accumulate((offset / (x + offset)) ** power for x in range(count)))
