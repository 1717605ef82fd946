"""The slack of a finished timetable, spent on calm motion: straight traverses in place of detours, and slow ones.

No operation moves, so the makespan stays. Times are ticks, whole or not.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._budget import Budget
from .._collision.tracks import TICK
from .._operations.context import PlanningContext
from .._operations.flying import lead_knots
from .._operations.motion import Motion, OperationVariant
from .._trajectory.knots import stretched
from .conflicts import Conflicts, SweptVolume
from .temporal_graph import arcs_with
from .timetable import Timetable

_WORTHWHILE = 15
"""Less slack than this is left alone."""
_SLOWEST = 3.0
"""The most by which a traverse is stretched."""
_FOR_EVER = 1e9

Placed = tuple[float, Motion]


class _Phase(NamedTuple):
    """A motion and its start, or a stand and the times between which it lasts."""

    sweep: SweptVolume
    soonest: float
    latest: float


def calmed(context: PlanningContext, timetable: Timetable, budget: Budget, conflicts: Conflicts) -> Timetable:
    """For a valid timetable. The traverses with the most slack come first, as far as the budget goes."""
    calmer = _Calmer(context, timetable, conflicts)
    for _, arm, number in sorted(calmer.slacks(), reverse=True):
        if budget.spent():
            break
        calmer.calm(arm, number)
    rows = tuple(tuple((math.ceil(start), motion) for start, motion in row) for row in calmer.rows)
    return Timetable(rows, tuple(tuple(math.ceil(start) - start for start, _ in row) for row in calmer.rows))


def _end(placed: Placed) -> float:
    return placed[0] + float(placed[1].knots[-1, 0]) / TICK


class _Calmer:
    """An arm's traverses are numbered by the operations before them."""

    def __init__(self, context: PlanningContext, timetable: Timetable, conflicts: Conflicts) -> None:
        self.rows = [list(row) for row in timetable.advanced]
        self._context = context
        self._conflicts = conflicts
        self._horizon = timetable.makespan / TICK
        self._operations = [(start, m) for row in self.rows for start, m in row if isinstance(m, OperationVariant)]
        self._phases = [self._phases_of(arm, row) for arm, row in enumerate(self.rows)]

    def slacks(self) -> Iterator[tuple[float, int, int]]:
        for arm, row in enumerate(self.rows):
            for number in range(1 + sum(isinstance(motion, OperationVariant) for _, motion in row)):
                legs = self._legs(arm, number)
                opens, closes = self._window(arm, legs, ())
                slack = closes - opens - sum(_end(placed) - placed[0] for placed in row[legs])
                if row[legs] and slack >= _WORTHWHILE:
                    yield slack, arm, number

    def calm(self, arm: int, number: int) -> None:
        legs = self._legs(arm, number)
        if self._straighten(arm, legs):
            return
        for k in range(legs.start, legs.stop):
            start, leg = self.rows[arm][k]
            if not (leg.flies_in or leg.flies_out):
                own = slice(k, k + 1)
                attempts = _slowed(leg, start, *self._window(arm, own, [leg]), also_as_it_is=False)
                next((placed for placed in attempts if self._put(arm, own, [placed])), None)

    def _straighten(self, arm: int, legs: slice) -> bool:
        """Replace a traverse by a straight one from rest to rest, if that is clear and fits."""
        context, row = self._context, self.rows[arm]
        before = row[legs.start - 1][1] if legs.start else None
        after = row[legs.stop][1] if legs.stop < len(row) else None
        start = before.end if isinstance(before, OperationVariant) else context.home(arm)
        end = after.start if isinstance(after, OperationVariant) else context.home(arm, start.load)
        straight = context.traverse(
            start, end, context.limits(arm, start.held).knots(np.array([start.q, end.q], float))
        )
        opens, closes = self._window(arm, legs, [straight])
        first: list[Placed] = []
        last: list[Placed] = []
        if isinstance(before, OperationVariant) and before.flies_out:
            first.append((row[legs.start][0], replace(straight, knots=lead_knots(before, at_end=True))))
        if isinstance(after, OperationVariant) and after.flies_in:
            lead = replace(straight, knots=lead_knots(after, at_end=False))
            last.append((row[legs.stop][0] - lead.ticks, lead))
        if any(placed[0] < opens - 1e-3 or _end(placed) > closes + 1e-3 for placed in first + last):
            return False
        # Where the other arms are is checked in time, so their homes do not count.
        flags = context.traverse_flags(start, end)
        flags[context.world.first_home : context.world.first_fixed] = 0
        if len(straight.knots) == 1 or not context.allows(arm, straight.knots, start.held, flags):
            return False
        if not all(context.allows(arm, lead.knots, start.held, flags, is_lead=True) for _, lead in first + last):
            return False
        window = max([opens, *map(_end, first)]), min([closes, *(at for at, _ in last)])
        attempts = _slowed(straight, row[legs.start][0], *window, also_as_it_is=len(row[legs]) > 1)
        return any(self._put(arm, legs, [*first, placed, *last]) for placed in attempts)

    def _legs(self, arm: int, number: int) -> slice:
        row = self.rows[arm]
        bounds = [-1, *(k for k, (_, motion) in enumerate(row) if isinstance(motion, OperationVariant)), len(row)]
        return slice(bounds[number] + 1, bounds[number + 1])

    def _window(self, arm: int, legs: slice, motions: Sequence[Motion]) -> tuple[float, float]:
        """When some motions may run in place of some legs, by their neighbours and their own arcs."""
        row, lag = self.rows[arm], self._context.lag
        opens = [_end(row[legs.start - 1]) if legs.start else 0.0]
        closes = [row[legs.stop][0] if legs.stop < len(row) else self._horizon]
        for motion in motions:
            follows, precedes = arcs_with(motion, [variant for _, variant in self._operations], lag)
            opens += [_end(self._operations[k]) + ticks for k, ticks in follows.items()]
            closes += [self._operations[k][0] - ticks for k, ticks in precedes.items()]
        return max(opens), min(closes)

    def _put(self, arm: int, legs: slice, motions: list[Placed]) -> bool:
        """Take some motions in place of some legs, if they and the stands around them clear the other arms."""
        row = [*self.rows[arm][: legs.start], *motions, *self.rows[arm][legs.stop :]]
        phases = self._phases_of(arm, row)
        changed = phases[2 * legs.start : 2 * (legs.start + len(motions)) + 1]
        others = [phase for other, own in enumerate(self._phases) if other != arm for phase in own]
        if any(self._meet(phase, other) for phase in changed for other in others):
            return False
        self.rows[arm] = row
        self._phases[arm] = phases
        return True

    def _phases_of(self, arm: int, row: list[Placed]) -> list[_Phase]:
        """A stand, a motion, a stand and so on."""
        starts = [*(start for start, _ in row), _FOR_EVER]
        first = self._conflicts.sweeps(row[0][1])[0] if row else self._conflicts.idle(arm)
        phases = [_Phase(first, -_FOR_EVER, starts[0])]
        for placed, leaves in zip(row, starts[1:], strict=True):
            _, moving, standing = self._conflicts.sweeps(placed[1])
            phases += [_Phase(moving, placed[0], placed[0]), _Phase(standing, _end(placed), leaves)]
        return phases

    def _meet(self, a: _Phase, b: _Phase) -> bool:
        """Two sweeps that are clear at two neighbouring offsets are clear at all between."""
        low = math.floor(a.soonest - b.latest) - self._context.lag
        high = math.ceil(a.latest - b.soonest) + self._context.lag
        if low > b.sweep.ticks or high < -a.sweep.ticks:
            return False
        return self._conflicts.forbidden(a.sweep, b.sweep, low, high, low) is not None


def _slowed(leg: Motion, start: float, opens: float, closes: float, also_as_it_is: bool) -> Iterator[Placed]:
    """A leg stretched more and then less: near its own `start`, late and early within a window."""
    ticks = float(leg.knots[-1, 0]) / TICK
    room = closes - opens - 1
    most = min(room / ticks, _SLOWEST)
    stretches = [
        stretch for stretch in (most, most**0.5 if most > 0 else 0) if (stretch - 1) * ticks >= _WORTHWHILE / 2
    ]
    for stretch in stretches + [1.0] * (also_as_it_is and most >= 1):
        slow = replace(leg, knots=stretched(leg.knots, stretch))
        spare = room - stretch * ticks
        delays = min(max(start - opens, 0.0), spare), spare, 0.0
        for at in dict.fromkeys(round(opens + 0.5 + delay, 2) for delay in delays):
            yield at, slow
