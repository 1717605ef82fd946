"""The places where two arms would meet, learnt from the start times that make them collide.

Each arm's time is cut into phases: a stand, a motion, a stand and so on. Two phases forbid spans of offsets. Spans of
neighbouring phases that touch are one obstacle, which the same arm must pass first: together they are an encounter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._budget import Budget
from .._model.geometry import Indices
from .._operations.context import PlanningContext
from .conflicts import Conflicts, Span, SweptVolume
from .temporal_graph import Arc, TemporalGraph

_NEVER = -1
"""In place of a motion: a first stand has no beginning, and a last one no end."""
_FOR_EVER = 2**40
_NEARBY = 50
"""Ticks: an encounter is followed through phases that miss each other by no more than this."""

Clash = tuple[int, int, Span]
"""Two phases, the lower first, and offsets of the first after the second that are forbidden."""


@dataclass(eq=False)
class Encounter:
    """`sides[0]` are the arcs that let the lower arm go first, `sides[1]` the higher; None where it cannot."""

    clashes: list[Clash] = field(default_factory=list)
    sides: list[list[Arc] | None] = field(default_factory=lambda: [[], []])

    def side_taken(self, starts: Sequence[int]) -> int | None:
        holding = (arcs is not None and all(arc.slack(starts) >= 0 for arc in arcs) for arcs in self.sides)
        return next((side for side, holds in enumerate(holding) if holds), None)

    def arcs_taken(self, starts: Sequence[int]) -> list[Arc]:
        side = self.side_taken(starts)
        assert side is not None
        return self.sides[side] or []

    def absorb(self, other: "Encounter") -> None:
        self.clashes += other.clashes
        self.sides = [None if a is None or b is None else a + b for a, b in zip(self.sides, other.sides, strict=True)]


class Encounters:
    """All that is known of one timetable's motions. Every encounter holds for the valid starts given to `learn`."""

    def __init__(self, context: PlanningContext, graph: TemporalGraph, conflicts: Conflicts) -> None:
        self.known: list[Encounter] = []
        self._graph, self._conflicts, self._lag = graph, conflicts, context.lag
        self._owners: dict[tuple[int, int], list[tuple[Span, Encounter]]] = {}
        self._pinned: set[tuple[int, int]] = set()
        self._sweeps: list[SweptVolume] = []
        # A phase's sweep starts no sooner than `_delay` ticks after motion `_since`, and no later than motion `_until`.
        self._arm: list[int] = []
        self._since: list[int] = []
        self._delay: list[int] = []
        self._until: list[int] = []
        for arm, row in enumerate(graph.rows):
            first = conflicts.sweeps(graph.motions[row[0]])[0] if row else conflicts.idle(arm)
            self._add_phase(arm, first, _NEVER, 0, row[0] if row else _NEVER)
            for k in row:
                _, moving, after = conflicts.sweeps(graph.motions[k])
                self._add_phase(arm, moving, k, 0, k)
                self._add_phase(arm, after, k, graph.motions[k].ticks, k + 1 if k + 1 in row else _NEVER)
        self._ticks = np.array([sweep.ticks for sweep in self._sweeps])
        self._reach = self._lag + max((motion.braking_lead for motion in graph.motions), default=0)
        """Ticks between two phases, past which they cannot clash."""
        self._pairs = self._near_pairs(context.scene.clearance)

    def learn(self, starts: Sequence[int], valid: Sequence[int], budget: Budget) -> bool:
        """Whether `starts` are proven free of collisions. If they are not free, what they run into becomes known."""
        (soonest, latest), (valid_soonest, valid_latest) = self._times(starts), self._times(valid)
        a, b = self._pairs
        together = (soonest[a] - latest[b] <= self._ticks[b] + self._reach) & (
            soonest[b] - latest[a] <= self._ticks[a] + self._reach
        )
        a, b = a[together], b[together]
        lows, highs = soonest[a] - latest[b], latest[a] - soonest[b]
        moved = (lows != valid_soonest[a] - valid_latest[b]) | (highs != valid_latest[a] - valid_soonest[b])
        times, free = (soonest.tolist(), latest.tolist()), True
        for k, (i, j, low, high) in enumerate(np.column_stack([a, b, lows, highs])[moved].tolist()):
            if k % 8 == 0 and budget.spent():
                return False
            if (i, j) in self._pinned or (clash := self._clash(i, j, low - self._lag, high + self._lag, valid)) is None:
                continue
            free = False
            if self._owner(clash) is None:
                if self._encounter(clash).side_taken(valid) is None:
                    self._pin(i, j, valid)
                else:
                    self._follow(clash, valid, times, budget)
        return free

    def _add_phase(self, arm: int, sweep: SweptVolume, since: int, delay: int, until: int) -> None:
        self._arm.append(arm)
        self._sweeps.append(sweep)
        self._since.append(since)
        self._delay.append(delay)
        self._until.append(until)

    def _near_pairs(self, clearance: float) -> tuple[Indices, Indices]:
        low, high = np.array([s.low for s in self._sweeps]), np.array([s.high for s in self._sweeps]) + clearance
        near = np.less.outer(self._arm, self._arm)
        for axis in range(3):
            reaches = np.less_equal.outer(low[:, axis], high[:, axis])
            near &= reaches & reaches.T
        a, b = np.nonzero(near)
        return a, b

    def _times(self, starts: Sequence[int]) -> tuple[Indices, Indices]:
        """The soonest and the latest tick at which each phase's sweep starts. Only a stand's differ."""
        return np.array([*starts, -_FOR_EVER])[self._since] + self._delay, np.array([*starts, _FOR_EVER])[self._until]

    def _clash(self, i: int, j: int, low: int, high: int, valid: Sequence[int]) -> Clash | None:
        for span, _ in self._owners.get((i, j), ()):
            if span[0] <= high and low <= span[1]:
                return i, j, span
        spared = valid[self._since[i]] + self._delay[i] - valid[self._until[j]]
        found = self._conflicts.forbidden(self._sweeps[i], self._sweeps[j], low, high, spared)
        return None if found is None else (i, j, found)

    def _owner(self, clash: Clash) -> Encounter | None:
        return next((owner for span, owner in self._owners.get(clash[:2], ()) if span == clash[2]), None)

    def _encounter(self, clash: Clash) -> Encounter:
        i, j, (low, high) = clash
        return Encounter([clash], [self._arcs(i, j, 1 - low), self._arcs(j, i, 1 + high)])

    def _arcs(self, first: int, second: int, gap: int) -> list[Arc] | None:
        until, since = self._until[first], self._since[second]
        return None if _NEVER in (until, since) else [Arc(until, since, gap + self._lag - self._delay[second])]

    def _follow(self, seed: Clash, valid: Sequence[int], times: tuple[list[int], list[int]], budget: Budget) -> None:
        """Learn the encounter that a clash belongs to, joining it to those that it turns out to touch."""
        whole, waiting, seen = Encounter(), [seed], {seed}
        while waiting and not budget.spent():
            clash = waiting.pop()
            if (owner := self._owner(clash)) is not None:
                if owner in self.known:
                    self.known.remove(owner)
                    whole.absorb(owner)
            elif (part := self._encounter(clash)).side_taken(valid) is not None:
                whole.absorb(part)
                touching = [other for other in self._touching(clash, valid, *times) if other not in seen]
                seen.update(touching)
                waiting += touching
        for i, j, span in whole.clashes:
            others = [entry for entry in self._owners.get((i, j), ()) if entry[0] != span]
            self._owners[i, j] = [*others, (span, whole)]
        self.known.append(whole)

    def _touching(self, clash: Clash, valid: Sequence[int], soonest: list[int], latest: list[int]) -> Iterator[Clash]:
        i, j, (low, high) = clash
        sweeps, arm = self._sweeps, self._arm
        shifts = (-sweeps[i - 1].ticks, sweeps[i].ticks, sweeps[j - 1].ticks, -sweeps[j].ticks)
        for (a, b), shift in zip(((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)), shifts, strict=True):
            if a < 0 or b == len(arm) or (arm[a], arm[b]) != (arm[i], arm[j]):
                continue
            apart = max(soonest[a] - latest[b] - sweeps[b].ticks, soonest[b] - latest[a] - sweeps[a].ticks)
            if apart <= _NEARBY + self._reach and (found := self._clash(a, b, low + shift, high + shift, valid)):
                yield found

    def _pin(self, i: int, j: int, valid: Sequence[int]) -> None:
        """Keep two phases as they are in a timetable that a finer check than the kernel's has cleared."""
        self._pinned.add((i, j))
        for a in {self._since[i], self._until[i]} - {_NEVER}:
            for b in {self._since[j], self._until[j]} - {_NEVER}:
                self._graph.arcs += [Arc(a, b, valid[b] - valid[a]), Arc(b, a, valid[a] - valid[b])]
