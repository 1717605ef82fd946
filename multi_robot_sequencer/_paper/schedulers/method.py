"""What the paper's methods share: the time grid, d_max, the limit on iterations and the filter before the planner."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from random import Random
from typing import Annotated

from ..._parameters import Count, Range
from .grid import Grid, Steps
from .relaxed import TOLERANCE, RelaxedProblem
from .schedule_filter import ScheduleFilter
from .search import Search

_WIDENING = 1.1
_MISSES_TO_WIDEN = 100
_FAILURES_TO_WIDEN = 10


class _Finished(Exception):
    """Unwinds a method's loops when the search is over."""


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A scheduler on the time grid. Its fields are its parameters."""

    step: Annotated[float, Range(0.01, 60)] = 0.2
    """Seconds between the start times that it considers."""
    d_max: Annotated[float, Range(0, 1e5)] = 0.0
    """The longest makespan at first, in seconds; 0 means `d_max_factor` times d_min."""
    d_max_factor: Annotated[float, Range(1, 100)] = 1.25
    screen: Count = 256
    """The most schedules that are drawn in order to keep one."""
    plan_all: bool = False
    """Whether every collision-free schedule goes to motion planning, and not only the promising ones."""

    def __call__(self, problem: RelaxedProblem, search: Search) -> None:
        if problem.size:
            run = MethodRun(self, problem, search)
            with suppress(_Finished):
                while True:
                    self.explore(run)

    @abstractmethod
    def explore(self, run: "MethodRun") -> None:
        """Search from a fresh start until stuck, calling `run.count()` before each candidate."""


class MethodRun:
    """The state of one run of a method."""

    def __init__(self, method: Method, problem: RelaxedProblem, search: Search) -> None:
        self.problem, self._search = problem, search
        self.rng = search.rng
        self.random = Random(int(self.rng.integers(2**63)))
        """For single draws, at which NumPy is ten times slower."""
        horizon = max(2 * search.baseline, method.d_max or method.d_max_factor * problem.d_min)
        self.grid = Grid(problem, method.step, horizon)
        self.schedule_filter = ScheduleFilter(self.grid, search, method.plan_all)
        self._batches = cycle(sorted({min(2**k, method.screen) for k in range(method.screen.bit_length() + 1)}))
        self._set_d_max(method.d_max or method.d_max_factor * self.grid.d_min)

    def count(self) -> None:
        """Start the next candidate. This ends the run at the planner's limit, or once a plan meets d_min."""
        best = self._search.best
        if (best is not None and best <= self.problem.d_min + TOLERANCE) or not self._search.next_iteration():
            raise _Finished
        self.schedule_filter.idle += 1
        self._misses += not self._fitted
        unplannable = best is None and self.schedule_filter.failures >= self._failures_before + _FAILURES_TO_WIDEN
        if self.d_max < self.grid.horizon and (self._misses > _MISSES_TO_WIDEN or unplannable):
            self._set_d_max(max(self.d_max * _WIDENING, self.d_max + self.grid.step))

    def note_fit(self) -> None:
        """A collision-free schedule within d_max has been found, so d_max need not widen for that."""
        self._fitted = True

    def batch(self, draw: Callable[[], Steps | None]) -> Iterator[Steps]:
        """The schedules from the next batch of draws.

        Batches cycle through the sizes 1, 2, 4 ... `screen`. The best of a large one is short, and the best of
        a small one has more slack for the traverses; which can be planned depends on the cell.
        """
        for _ in range(next(self._batches)):
            self.count()
            if (steps := draw()) is not None:
                yield steps

    def attempt_best(self, draw: Callable[[], Steps | None]) -> None:
        """Plan the most promising of a batch of collision-free schedules, if any is promising."""
        promise = self.schedule_filter.promise
        rated = [(least, steps) for steps in self.batch(draw) if (least := promise(steps)) is not None]
        if rated:
            self.schedule_filter.attempt(min(rated, key=lambda pair: pair[0])[1])

    def _set_d_max(self, seconds: float) -> None:
        self.d_max = min(max(seconds, self.grid.d_min), self.grid.horizon)
        self.latest = self.grid.latest(self.d_max)
        self._misses, self._fitted, self._failures_before = 0, False, self.schedule_filter.failures
