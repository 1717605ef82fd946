"""A schedule with a route in every gap. Arms may still collide in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._operations.motion import Motion
from ..._schedule.timetable import Timetable
from .gaps import Gap, Route, seated
from .itinerary import Itinerary
from .traffic import FOR_EVER, Lane, Phase, Traffic


class Collision(NamedTuple):
    first: int
    last: int
    phases: tuple[Phase, Phase]

    @property
    def gaps(self) -> list[int]:
        return [phase.gap for phase in self.phases if phase.gap is not None]


@dataclass(eq=False)
class Draft:
    itinerary: Itinerary
    traffic: Traffic
    starts: list[int]
    """Of the fixed motions."""
    routes: list[Route]
    horizon: int
    """The tick by which all arms are home."""

    @classmethod
    def tentative(cls, itinerary: Itinerary, traffic: Traffic, wanted: Sequence[int]) -> "Draft":
        """Each arm sets out on its direct traverse as soon as it may."""
        starts = itinerary.delayed(wanted)
        windows = [itinerary.window(gap, starts, FOR_EVER) for gap in itinerary.gaps]
        routes = [seated(gap.direct, *window) for gap, window in zip(itinerary.gaps, windows, strict=True)]
        horizon = max(windows[row[-1].number][0] + row[-1].least_ticks for row in itinerary.rows)
        return cls(itinerary, traffic, starts, routes, horizon)

    def span(self, gap: Gap) -> tuple[int, int]:
        return self.itinerary.span(gap, self.starts, self.horizon)

    def window(self, gap: Gap) -> tuple[int, int]:
        return self.itinerary.window(gap, self.starts, self.horizon)

    def phases(self, gap: Gap, route: Route) -> list[Phase]:
        """What the arm does throughout a gap, if it takes a route."""
        stand = self.traffic.homes[gap.arm]
        if gap.previous is not None:
            stand = self.traffic.conflicts.sweeps(self.itinerary.fixed[gap.previous])[2]
        begin, end = self.span(gap)
        return self.traffic.phases(stand, begin, route, end, gap.number)

    def lanes(self) -> list[Lane]:
        return [Lane([phase for gap in row for phase in self._up_to_next_gap(gap)]) for row in self.itinerary.rows]

    def collisions(self, lanes: Sequence[Lane]) -> Iterator[Collision]:
        for arm, lane in enumerate(lanes):
            for phase in lane.phases:
                for other in self.traffic.rivals(phase, lanes[:arm]):
                    if span := self.traffic.clash(phase, other):
                        yield Collision(*span, (phase, other))

    def delay(self, cut: int, ticks: int, spared: Sequence[int] = ()) -> None:
        """Put off all that starts at the tick `cut` or later, which keeps every precedence.

        The fixed motions `spared`, which must not start later than that, stay, and so does all that they follow.
        """
        for k, start in enumerate(self.starts):
            if start >= cut and not any(k == j or self.itinerary.follows(j, k) for j in spared):
                self.starts[k] += ticks
        self.routes = [tuple((start + ticks * (start >= cut), leg) for start, leg in route) for route in self.routes]
        self.horizon += ticks

    def traverses_before(self, tick: int) -> int:
        """How many traverses to a fixed motion have ended by a tick: the measure of A_R and A_P."""
        return sum(start <= tick for start in self.starts)

    def timetable(self) -> Timetable:
        rows = []
        for gaps in self.itinerary.rows:
            row: list[tuple[int, Motion]] = []
            for gap in gaps:
                row += self.routes[gap.number]
                if gap.following is not None:
                    row.append((self.starts[gap.following], self.itinerary.fixed[gap.following]))
            rows.append(tuple(row))
        return Timetable(tuple(rows))

    def _up_to_next_gap(self, gap: Gap) -> list[Phase]:
        phases = self.phases(gap, self.routes[gap.number])
        if gap.following is not None:
            start, motion = self.starts[gap.following], self.itinerary.fixed[gap.following]
            phases.append(Phase(self.traffic.conflicts.sweeps(motion)[1], start, start + motion.ticks, motion, motion))
        return phases
