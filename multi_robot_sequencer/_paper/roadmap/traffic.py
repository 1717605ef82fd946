"""When two arms come too close, with either of them up to the cell's lag behind."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..._budget import Budget
from ..._collision.two_arms import Scan, blocked_span, first_meeting, may_meet
from ..._operations.context import PlanningContext
from ..._operations.motion import Motion
from ..._schedule.conflicts import Conflicts, SweptVolume

Span = tuple[int, int]
"""Ticks, both ends included."""

FOR_EVER = 2**40
_QUESTIONS_PER_LOOK = 16
_MOST_ANSWERS = 400_000


class BudgetSpent(Exception):
    """Unwinds a search, so that a check that was cut short can never pass for one that found nothing."""


class Phase(NamedTuple):
    """An arm moving or standing. A stand lasts from the motion `since` to the motion `until`; a motion is both."""

    sweep: SweptVolume
    start: int
    end: int
    since: Motion | None
    until: Motion | None
    gap: int | None = None
    """The gap that it is part of, where that matters."""


class Lane:
    """Phases of one arm, in order."""

    def __init__(self, phases: Sequence[Phase]) -> None:
        self.phases, self._ends = phases, [phase.end for phase in phases]

    def during(self, first: int, last: int) -> Iterator[Phase]:
        for k in range(bisect_left(self._ends, first), len(self._ends)):
            if self.phases[k].start > last:
                return
            yield self.phases[k]


class Traffic:
    """The kernel's answers about pairs of phases, remembered. Every search asks here, so it minds the budget."""

    def __init__(self, context: PlanningContext, budget: Budget) -> None:
        self.conflicts, self.lag, self._scene = Conflicts(context), context.lag, context.scene
        self.homes = [self.conflicts.idle(arm) for arm in range(len(context.arms))]
        self._delays = sorted(range(-self.lag, self.lag + 1), key=abs, reverse=True)
        self._answers: dict[tuple[int, ...], Span | None] = {}
        self._meetings: dict[tuple[int, ...], bool] = {}
        self._budget, self._questions = budget, 0

    def phases(
        self, stand: SweptVolume, begin: int, motions: Iterable[tuple[int, Motion]], end: int, gap: int | None = None
    ) -> list[Phase]:
        """Motions at their start ticks, with the stands that fill the time from `begin`, in `stand`, to `end`."""
        phases, previous = [], None
        for start, motion in motions:
            self._mind_budget()
            _, moving, after = self.conflicts.sweeps(motion)
            if start > begin:
                phases.append(Phase(stand, begin, start, previous, motion, gap))
            stand, begin, previous = after, start + motion.ticks, motion
            phases.append(Phase(moving, start, begin, motion, motion, gap))
        if end > begin:
            phases.append(Phase(stand, begin, end, previous, None, gap))
        return phases

    def rivals(self, phase: Phase, lanes: Iterable[Lane]) -> Iterator[Phase]:
        """The phases in some lanes that one collides with."""
        self._mind_budget()
        for lane in lanes:
            for other in lane.during(phase.start - self.lag, phase.end + self.lag):
                if self.collide(phase, other):
                    yield other

    def collide(self, a: Phase, b: Phase) -> bool:
        if a.sweep.stands or b.sweep.stands:
            return self.clash(a, b) is not None
        return self.meeting_offset(a.sweep, b.sweep, a.start - b.start) is not None

    def clash(self, a: Phase, b: Phase) -> Span | None:
        """The first and the last tick at which two phases collide."""
        if a.sweep.stands and b.sweep.stands:
            first, last = max(a.start, b.start), min(a.end, b.end)
            return (first, last) if first <= last and self.blocked(a.sweep, b.sweep) else None
        if a.sweep.stands:
            a, b = b, a
        samples = self._passing(a, b) if b.sweep.stands else self._crossing(a.sweep, b.sweep, a.start - b.start)
        return None if samples is None else (a.start + samples[0], a.start + samples[1])

    def blocked(self, moving: SweptVolume, stand: SweptVolume) -> Span | None:
        """The first and the last sample of a motion that are too close to a stand."""
        key = moving.serial, stand.serial
        if key not in self._answers:
            span = blocked_span(self._scene, moving.track, stand.track)
            self._remember(key, span if span[0] >= 0 else None)
        return self._answers[key]

    def near(self, a: SweptVolume, b: SweptVolume) -> bool:
        """False if two motions meet at no offset."""
        key = a.serial, b.serial
        if key not in self._meetings:
            self._meetings[key] = may_meet(self._scene, a.track, b.track)
        return self._meetings[key]

    def meeting_offset(self, a: SweptVolume, b: SweptVolume, offset: int) -> int | None:
        """An offset within the lag of the one given at which two motions meet. It is by how much `a` starts later."""
        if self.near(a, b):
            for delay in self._delays:
                if self.meet(a, b, offset + delay):
                    return offset + delay
        return None

    def meet(self, a: SweptVolume, b: SweptVolume, offset: int) -> bool:
        """Whether two motions meet at exactly this offset."""
        key = (a.serial, b.serial, offset) if a.serial < b.serial else (b.serial, a.serial, -offset)
        if key not in self._meetings:
            self._mind_budget()
            if len(self._meetings) > _MOST_ANSWERS:
                self._meetings.clear()
            self._meetings[key] = self.conflicts.meet(a, b, offset)
        return self._meetings[key]

    def edge(self, a: SweptVolume, b: SweptVolume, hit: int, free: int) -> int:
        """Between an offset at which two motions meet and a free one, a free one that is next to a meeting."""
        while abs(free - hit) > 1:
            middle = (free + hit) // 2
            hit, free = (middle, free) if self.meet(a, b, middle) else (hit, middle)
        return free

    def _mind_budget(self) -> None:
        self._questions += 1
        if not self._questions % _QUESTIONS_PER_LOOK and self._budget.spent():
            raise BudgetSpent

    def _passing(self, moving: Phase, stand: Phase) -> Span | None:
        whole = self.blocked(moving.sweep, stand.sweep)
        if whole is None:
            return None
        first = max(whole[0], stand.start - self.lag - moving.start)
        last = min(whole[1], stand.end + self.lag - moving.start)
        if first > last:
            return None
        if first == whole[0] or last == whole[1]:
            return first, last
        # The motion may be elsewhere just while the other arm stands there.
        scan = Scan(last - first + 1, start_a=first, step_b=0, any_one=True)
        found = first_meeting(self._scene, moving.sweep.track, stand.sweep.track, scan)
        return (first, last) if found >= 0 else None

    def _crossing(self, a: SweptVolume, b: SweptVolume, offset: int) -> Span | None:
        """Samples of `a`, at one of the offsets at which the two meet."""
        found = self.meeting_offset(a, b, offset)
        if found is None:
            return None
        key = a.serial, b.serial, found
        if key not in self._answers:
            first, last = max(-found, 0), min(a.ticks, b.ticks - found)
            count = last - first + 1
            ahead = first_meeting(self._scene, a.track, b.track, Scan(count, first, first + found))
            back = first_meeting(self._scene, a.track, b.track, Scan(count, last, last + found, step_a=-1, step_b=-1))
            self._remember(key, (first + max(ahead, 0), max(last - max(back, 0), first + ahead)))
        return self._answers[key]

    def _remember(self, key: tuple[int, ...], span: Span | None) -> None:
        if len(self._answers) > _MOST_ANSWERS:
            self._answers.clear()
        self._answers[key] = span
