"""Which schedules are worth the motion planner's time.

The paper plans every collision-free schedule, and has a day. A minute is enough for about a hundred.
"""

from dataclasses import dataclass

from .grid import Grid, Steps
from .search import Feedback, Search

_FIRST_WAIT, _LONG_WAIT = 32, 1024
"""Candidates without an attempt that double the allowance. Short at first, so that a brief run has a plan too."""
_MANY_FAILURES = 10
"""Failed attempts in a row that double the allowance."""
_GAIN = 1e-3
"""Seconds below which a shorter plan is not worth an attempt."""


@dataclass(frozen=True)
class Reach:
    """How far motion planning got: the paper's A_P and A_R. Both are N for a success."""

    paths: int
    roadmap: int


@dataclass
class _Family:
    """Schedules that pull together to the same makespan, and so mostly share their critical path."""

    last: Reach
    wait: int = 0


class ScheduleFilter:
    """Sends promising schedules to the planner, once each, and estimates the outcome of the others."""

    def __init__(self, grid: Grid, search: Search, plan_all: bool = False) -> None:
        self._grid = grid
        self._search = search
        self._plan_all = plan_all
        self._known: dict[tuple[int, ...], Reach] = {}
        self._families: dict[float, _Family] = {}
        self.success = Reach(grid.problem.size, grid.problem.size)
        self.idle = 0
        """Candidates since the last attempt."""
        self.failures = 0
        """Attempts since the last success."""
        self._wait = _FIRST_WAIT
        # The planner pulls operations off the grid, which gains half a step for each on average.
        self._allowance = max(map(len, grid.problem.sequences), default=0) * grid.step / 2

    def promise(self, steps: Steps) -> float | None:
        """The least makespan that pulling could make of a collision-free schedule; None if it is not worth trying."""
        problem, best = self._grid.problem, self._search.best
        if self._plan_all:
            return None if tuple(steps) in self._known else self._grid.makespan(steps)
        target = self._search.baseline if best is None else min(best, self._search.baseline)
        lenience = 1 + self.idle / self._wait + self.failures / _MANY_FAILURES
        starts = self._grid.seconds(steps)
        if tuple(steps) in self._known or problem.makespan(starts) > target + lenience * self._allowance:
            return None
        least = problem.makespan(problem.pulled(starts))
        return least if best is None or least < best - _GAIN else None

    def reach(self, steps: Steps) -> Reach:
        """A_P and A_R of a collision-free schedule: real if it is promising or known, and else an estimate.

        One too long to win counts as a success, which leaves its makespan to rank it. Each attempt in a family that
        gains nothing doubles the wait for the next, and until then the family's last outcome stands for its members.
        """
        least = self.promise(steps)
        if least is None:
            return self._known.get(tuple(steps), self.success)
        if self._plan_all:
            return self.attempt(steps)
        family = self._families.setdefault(round(least, 6), _Family(self.success))
        if self.idle >= family.wait:
            best = self._search.best
            family.last = self.attempt(steps)
            family.wait = 0 if self._search.best != best else min(2 * family.wait + 2, _LONG_WAIT)
        return family.last

    def attempt(self, steps: Steps) -> Reach:
        feedback = self._search.attempt(self._grid.seconds(steps))
        self.idle, self._wait = 0, min(2 * self._wait, _LONG_WAIT)
        self.failures = self.failures + 1 if feedback.makespan is None else 0
        self._known[tuple(steps)] = reach = self._reach_of(feedback)
        return reach

    def _reach_of(self, feedback: Feedback) -> Reach:
        if feedback.makespan is not None:
            return self.success
        # A failure on the way home has passed N traverses too, and must still rank below a success.
        size = self._grid.problem.size
        return Reach(min(feedback.paths_reached, size - 1), min(feedback.roadmap_reached, size))
