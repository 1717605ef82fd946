"""The time that is lost by starting motions on ticks, won back.

Two motions that are clear at two neighbouring offsets in ticks are clear at all between. So starts may take any value
for which each pair stays within the run of clear offsets that it is in.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from .._budget import Budget
from .._collision.bands import BAND, meetings_in_band
from .._collision.tracks import TICK
from .._collision.two_arms import blocked_span, may_meet
from .._operations.context import PlanningContext
from .conflicts import Conflicts, SweptVolume
from .temporal_graph import Arc, TemporalGraph, delay_until_held
from .timetable import Timetable

_PARTS = 100
"""Of a tick."""
_MOST_TICKS = 24
"""The most by which a motion is brought forward, which bounds the offsets to look at."""


def started_between_ticks(
    context: PlanningContext, timetable: Timetable, budget: Budget, conflicts: Conflicts | None = None
) -> Timetable:
    """A valid timetable with its `advances` set; as it was if the budget ends first."""
    graph = TemporalGraph(timetable, context.lag)
    limits = _Limits(context, graph, conflicts or Conflicts(context))
    idle = [m.ticks * _PARTS - math.ceil(m.knots[-1, 0] / TICK * _PARTS - 1e-6) for m in graph.motions]
    # An arc that runs backwards ties a motion to the one that flies into it, however soon it ends itself.
    arcs = [Arc(a, b, gap * _PARTS - (max(idle[a], 0) if gap >= 0 else 0)) for a, b, gap in graph.arcs]
    for mover, other in permutations(graph.rows, 2):
        for a in mover:
            if budget.spent():
                return timetable
            arcs += [Arc(first, second, gap * _PARTS) for first, second, gap in limits.against(a, other)]
    given = [start * _PARTS for start in graph.given]
    starts = [max(start - _MOST_TICKS * _PARTS, 0) for start in given]
    # No arc asks for more than the given starts have, so all can hold.
    delay_until_held(starts, sorted(arcs, key=lambda arc: given[arc.first]))
    advances = tuple(tuple((given[k] - starts[k]) / _PARTS for k in row) for row in graph.rows)
    return replace(timetable, advances=advances)


class _Limits:
    """Arcs, in ticks, that keep a motion clear of another arm. The given starts satisfy them all."""

    def __init__(self, context: PlanningContext, graph: TemporalGraph, conflicts: Conflicts) -> None:
        self._scene, self._lag, self._graph, self._conflicts = context.scene, context.lag, graph, conflicts
        self._reach = _MOST_TICKS + context.lag + 1 + max((m.braking_lead for m in graph.motions), default=0)
        self._starts = np.array(graph.given, int)
        self._ends = self._starts + np.array([motion.ticks for motion in graph.motions], int)

    def against(self, a: int, row: range) -> Iterator[Arc]:
        if not row:
            return
        starts, ends = self._starts[row.start : row.stop], self._ends[row.start : row.stop]
        low = row.start + int(np.searchsorted(ends, self._starts[a] - self._reach))
        high = row.start + int(np.searchsorted(starts, self._ends[a] + self._reach, "right"))
        for b in range(max(low, a), high):
            yield from self._motions(a, b)
        for b in range(low, high + 1):
            yield from self._stand(a, b - 1 if b > row.start else None, b if b < row.stop else None)

    def _sweep(self, motion: int, which: int = 1) -> SweptVolume:
        return self._conflicts.sweeps(self._graph.motions[motion])[which]

    def _motions(self, a: int, b: int) -> Iterator[Arc]:
        offset = int(self._starts[a] - self._starts[b])
        hits = self._forbidden_near(self._sweep(a), self._sweep(b), offset)
        if below := [hit for hit in hits if hit <= offset]:
            yield Arc(b, a, min(below[-1] + 1 + self._lag, offset))
        if above := [hit for hit in hits if hit >= offset]:
            yield Arc(a, b, -max(above[0] - 1 - self._lag, offset))

    def _forbidden_near(self, a: SweptVolume, b: SweptVolume, offset: int) -> list[int]:
        """Offsets at which two motions meet, rising; among them the nearest to a given one on either side."""
        if a.stoppable:
            return list(self._conflicts.unordered(a, b) or ())
        hits = []
        if may_meet(self._scene, a.track, b.track):
            for first in range(offset - self._reach, offset + self._reach + 1, BAND):
                bits = meetings_in_band(self._scene, a.track, b.track, first)[0]
                hits += [first + k for k in range(BAND) if bits >> k & 1]
        return hits

    def _stand(self, a: int, arrival: int | None, departure: int | None) -> Iterator[Arc]:
        """Against an arm that stands between two motions; None is the start or the end of the plan."""
        stand = self._sweep(arrival, 2) if arrival is not None else self._sweep(departure or 0, 0)
        moving = self._sweep(a).track
        first, last = blocked_span(self._scene, moving, stand.track)
        if first < 0:
            return
        options = []
        if arrival is not None:
            options.append(Arc(a, arrival, last + self._lag + 1 - self._graph.motions[arrival].ticks))
        if departure is not None:
            options.append(Arc(departure, a, self._lag + 1 - first))
        held = [arc for arc in options if arc.slack(self._graph.given) >= 0]
        yield from held[:1]
        for b in () if held else (b for b in (arrival, departure) if b is not None):
            # It slips by on both sides of the stand, so nothing here may move against the rest.
            offset = int(self._starts[a] - self._starts[b])
            yield from (Arc(b, a, offset), Arc(a, b, -offset))
