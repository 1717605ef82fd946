"""The best plan so far. Only what has passed the checker leaves here."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from .._checking import Verifier
from .._collision.tracks import TICK
from .._model.plan import Fault, Plan, Progress
from .._operations.context import PlanningContext
from .._schedule.interlocks import with_interlocks
from .._schedule.timetable import Timetable, plan_of

_REPORT_SECONDS = 0.25
_CHECK_MARGIN, _LEAST_RESERVE = 1.6, 0.1
_GUESSED_CHECK_SHARE = 0.0022
"""Seconds of checking for each second that an arm moves, until a check has been timed."""
_SHARE_FOR_DOUBT = 0.04
"""Of the limit: the most that is kept back in case that guess is low."""
_CHECKS_TO_SPARE = 20
"""With time for fewer, one check at the end must do."""
_GRACE_SECONDS = 1.0
"""How far past the limit the check of a better plan may run."""


class _Overdue(Exception):
    """Ends a check."""


class Incumbent:
    """The first timetable is checked at once if there is time, and better ones at the end: most are soon bettered."""

    def __init__(
        self, context: PlanningContext, started: float, seconds: float, progress: Callable[[Progress], None] | None
    ) -> None:
        self.phase = "building core operations"
        self.fraction = 0.0
        self.bound = 0.0
        """Seconds: no plan for the problem is shorter."""
        self.within_reach = 0.0
        """Seconds: no plan is shorter that has the choices open to the running scheduler."""
        self.rejected: list[Fault] = []
        """The first fault of each plan that the checker refused."""
        self.check_cut_short = False
        """Whether a better plan was dropped, because its check ran past the time limit."""
        self._context, self._started, self._seconds, self._progress = context, started, seconds, progress
        self._verifier: Verifier | None = None
        self._checked: Plan | None = None
        self._checked_timetable: Timetable | None = None
        self._unchecked: list[tuple[Timetable, bool]] = []
        self._check_seconds, self._guessed_check_seconds = 0.0, 0.0
        self._reported, self._rounding = -math.inf, 0.0

    def __enter__(self) -> "Incumbent":
        return self

    def __exit__(self, *_: object) -> None:
        if self._verifier:
            self._verifier.close()

    @property
    def timetable(self) -> Timetable | None:
        """The shortest on offer that the checker has not refused."""
        return self._unchecked[-1][0] if self._unchecked else self._checked_timetable

    @property
    def makespan(self) -> float:
        if self._unchecked:
            return self._unchecked[-1][0].makespan
        return self._checked.makespan if self._checked else math.inf

    @property
    def fallback(self) -> bool:
        return self._unchecked[-1][1] if self._unchecked else bool(self._checked and self._checked.fallback)

    @property
    def settled(self) -> bool:
        """Whether the running scheduler has nothing left to gain."""
        return self.meets(max(self.bound, self.within_reach))

    @property
    def reserve(self) -> float:
        """Seconds to keep for the last check."""
        guess = self._guessed_check_seconds
        unmeasured = min(_CHECK_MARGIN * guess, guess + _SHARE_FOR_DOUBT * self._seconds)
        return _LEAST_RESERVE + (_CHECK_MARGIN * self._check_seconds or unmeasured)

    def meets(self, bound: float) -> bool:
        """Whether no more lies between the plan and a bound than is lost by starting motions on ticks."""
        return self.makespan <= bound + self._rounding

    def offer(self, timetable: Timetable, fallback: bool = False, also_if_equal: bool = False) -> None:
        """A scheduler's own plan also replaces a fallback that is just as long."""
        makespan = timetable.makespan
        if makespan < self.makespan + (1e-6 if also_if_equal or (self.fallback and not fallback) else -1e-6):
            self._unchecked.append((timetable, fallback))
            self._rounding = max(sum(m.ticks * TICK - m.knots[-1, 0] for _, m in row) for row in timetable.rows)
            self._guessed_check_seconds = (
                _GUESSED_CHECK_SHARE * TICK * sum(m.ticks for row in timetable.rows for _, m in row)
            )
            if self._checked is None and self._seconds_left > _CHECKS_TO_SPARE * self._guessed_check_seconds:
                self.best()
            self.report(now=True)

    def enter(self, phase: str) -> None:
        self.phase = phase
        self.report(now=True)

    def report(self, now: bool = False) -> None:
        clock = time.monotonic()
        if self._progress and (now or clock > self._reported + _REPORT_SECONDS):
            self._reported, elapsed = clock, clock - self._started
            makespan = self.makespan if self.makespan < math.inf else None
            fraction = min(max(elapsed / self._seconds, self.fraction), 1.0)
            self._progress(Progress(self.phase, elapsed, fraction, makespan, self.bound or None))

    def best(self) -> Plan | None:
        """The shortest plan that passes the checker."""
        while self._unchecked:
            timetable, fallback = self._unchecked.pop()
            self._verifier = self._verifier or Verifier(self._context.problem, self._end_if_overdue)
            started, plan = time.monotonic(), plan_of(self._context, timetable)
            plan = with_interlocks(self._context, timetable, plan)
            try:
                faults = self._verifier.faults(plan)
            except _Overdue:
                self._unchecked, self.check_cut_short = [], True
                break
            self._check_seconds = time.monotonic() - started
            if faults:
                self.rejected.append(faults[0])
            else:
                self._checked = replace(plan, fallback=fallback)
                self._checked_timetable = timetable
                self._unchecked = []
        return self._checked

    @property
    def _seconds_left(self) -> float:
        return self._started + self._seconds - time.monotonic()

    def _end_if_overdue(self) -> None:
        if self._checked and self._seconds_left < -_GRACE_SECONDS:
            raise _Overdue
