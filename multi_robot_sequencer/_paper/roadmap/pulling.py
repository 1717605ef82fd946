"""Every motion as early as it can be, with the arms passing each other in the order that they had.

Motions start as soon as a set of arcs lets them. Each collision that this leads to adds an arc, until there is none.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from ..._collision.tracks import TICK
from ..._operations.motion import Motion
from ..._schedule.temporal_graph import Nodes, delay_until_held, ordering_arcs
from ..._schedule.timetable import Timetable
from .gaps import Leg
from .traffic import FOR_EVER, Lane, Phase, Traffic

Arc = tuple[Motion, Motion, int]
"""The second motion starts at least this many ticks after the first does."""
Starts = Mapping[Motion, int]
Rows = Sequence[Sequence[Motion]]

_MOST_PASSES = 40
"""More mean a cycle: the arms wait for each other."""
_TIE_BREAK = 0.1


@dataclass(frozen=True, eq=False)
class Pulled:
    """A collision-free timetable, with the arcs that keep it so."""

    rows: Rows
    starts: Starts
    yielding: list[Arc]
    """Where one arm lets another pass."""
    ordering: list[Arc]
    """Each arm's own order, and precedence."""

    @property
    def makespan(self) -> float:
        return max(_ends(self.rows, self.starts))

    @property
    def cost(self) -> float:
        return cost_of(self.rows, self.starts)

    def end(self, motion: Motion) -> float:
        return self.starts[motion] * TICK + float(motion.knots[-1, 0])

    def timetable(self) -> Timetable:
        return Timetable(tuple(tuple((self.starts[motion], motion) for motion in row) for row in self.rows))


class Puller:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic

    def pull(self, timetable: Timetable) -> Pulled | None:
        """Pull a collision-free timetable together. None if its arcs take too long to settle."""
        rows = [[motion for _, motion in row] for row in timetable.rows]
        given = {motion: start for row in timetable.rows for start, motion in row}
        return self._settle(rows, given, [], given, [], math.inf)

    def change(self, plan: Pulled, rows: Rows, new: Starts, limit: float) -> Pulled | None:
        """A plan with new motions, which take their turn as if they started at `new`; None if it costs over `limit`."""
        given = {motion: new[motion] if motion in new else plan.starts[motion] for row in rows for motion in row}
        kept = [arc for arc in plan.yielding if arc[0] in given and arc[1] in given]
        # If legs only went, an arm now stands where it did not, and no new motion would bring that to light.
        return self._settle(rows, given, kept, plan.starts if new else {}, [*new], limit)

    def _settle(
        self, rows: Rows, given: Starts, yielding: list[Arc], cleared: Starts, suspects: list[Motion], limit: float
    ) -> Pulled | None:
        """Collisions of the `suspects` are sought first, since they tell soonest whether the limit can be kept."""
        ordering, starts = self._ordering(rows), dict.fromkeys(given, 0)
        while True:
            if not delay_until_held(starts, sorted(ordering + yielding, key=lambda arc: given[arc[0]]), _MOST_PASSES):
                return None
            if cost_of(rows, starts) > limit:
                return None
            lanes = _Lanes(self._traffic, rows, starts)
            collisions = [*lanes.collisions(suspects)]
            collisions = collisions or [*lanes.collisions([m for m in starts if starts[m] != cleared.get(m)])]
            if not collisions:
                return Pulled(rows, starts, yielding, ordering)
            for a, b in collisions:
                arcs = self._passing(a, b, given) if b.sweep.stands else self._crossing(a, b, given)
                if not arcs:
                    return None
                yielding += arcs

    def _ordering(self, rows: Rows) -> list[Arc]:
        nodes = Nodes(rows)
        return [(nodes.motions[a], nodes.motions[b], gap) for a, b, gap in ordering_arcs(nodes, self._traffic.lag)]

    def _crossing(self, a: Phase, b: Phase, given: Starts) -> list[Arc]:
        """Two motions are parted towards the offset that they were given, or the free one nearest to it."""
        assert a.since and b.since
        traffic, wanted = self._traffic, given[a.since] - given[b.since]
        hit = traffic.meeting_offset(a.sweep, b.sweep, a.start - b.start)
        assert hit is not None
        outwards = (wanted + sign * (2**power - 1) for power in count() for sign in (1, -1))
        free = next(offset for offset in outwards if not traffic.meet(a.sweep, b.sweep, offset))
        edge = traffic.edge(a.sweep, b.sweep, hit, free)
        return [(b.since, a.since, edge + traffic.lag) if free > hit else (a.since, b.since, traffic.lag - edge)]

    def _passing(self, moving: Phase, stand: Phase, given: Starts) -> list[Arc]:
        """A motion gets by before the other arm stands there, or after it has left: as in the starts given."""
        motion, since, until, margin = moving.since, stand.since, stand.until, self._traffic.lag + 1
        blocked = self._traffic.blocked(moving.sweep, stand.sweep)
        assert motion and blocked
        options: list[Arc] = []
        if since:
            options.append((motion, since, blocked[1] + margin - since.ticks))
        if until:
            options.append((until, motion, margin - blocked[0]))
        shortfalls = [given[a] + ticks - given[b] for a, b, ticks in options]
        if since and until and min(shortfalls) > 0:
            then = stand._replace(start=given[since] + since.ticks, end=given[until])
            if then.start <= then.end and not self._traffic.collide(moving._replace(start=given[motion]), then):
                # It comes by twice, and the stand lies between.
                return [(a, b, given[b] - given[a]) for a, b, _ in options]
        return [options[shortfalls.index(min(shortfalls))]] if options else []


class _Lanes:
    """All arms' phases at some starts."""

    def __init__(self, traffic: Traffic, rows: Rows, starts: Starts) -> None:
        self._traffic = traffic
        self._lanes = [
            Lane(traffic.phases(home, 0, [(starts[motion], motion) for motion in row], FOR_EVER))
            for home, row in zip(traffic.homes, rows, strict=True)
        ]

    def collisions(self, motions: Sequence[Motion]) -> Iterator[tuple[Phase, Phase]]:
        """Those of some motions and the stands next to them, a motion first. Two stands meet only where motions do."""
        chosen, seen = set(motions), set()
        for arm in sorted({motion.arm for motion in motions}):
            others = self._lanes[:arm] + self._lanes[arm + 1 :]
            for phase in self._lanes[arm].phases:
                if phase.since in chosen or phase.until in chosen:
                    for other in self._traffic.rivals(phase, others):
                        if not (phase.sweep.stands and other.sweep.stands) and (other, phase) not in seen:
                            seen.add((phase, other))
                            yield (other, phase) if phase.sweep.stands else (phase, other)


def cost_of(rows: Rows, starts: Starts) -> float:
    """The makespan, with a little of how late the rest is: a gain on one of two critical paths counts too."""
    ends, fixed = _ends(rows, starts), [start for motion, start in starts.items() if not isinstance(motion, Leg)]
    return max(ends) + _TIE_BREAK * (sum(ends) / len(ends) + TICK * sum(fixed) / max(len(fixed), 1))


def _ends(rows: Rows, starts: Starts) -> list[float]:
    return [starts[row[-1]] * TICK + float(row[-1].knots[-1, 0]) if row else 0.0 for row in rows]
