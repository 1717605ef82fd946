"""Section V-B: samples for the roadmap.

Postures drawn on each border apart would almost never join, since borders can be a tick apart. So a posture is drawn
on one border, and the quickest route through it gives the arm's posture and velocity on all the others.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ..._collision.tracks import TICK
from ..._model.geometry import Array
from ..._trajectory.knots import standing
from .areas import Area
from .draft import Collision
from .gaps import Gap, Leg, Route, duration, seated
from .steering import CLOSEST_KNOTS, reach, states_of
from .traffic import Lane, Phase

_JUST_WAIT = 0.2
"""The share of samples that keep their leg and change only when it starts."""
_SHRINKINGS = (1.0, 0.6, 0.3, 0.1)
_SCATTER = np.log([0.2, 1.2])
"""A posture strays by as much as the arm moves in a time between these two, in seconds."""


class RouteSample:
    """One route through one gap of an area, within the arm's limits."""

    def __init__(self, area: Area, gap: Gap, route: Route, *, checked: bool = True) -> None:
        self.gap, self.route, self._checked = gap, route, checked
        self.lane = Lane(area.draft.phases(gap, route))
        self.collisions = [c for phase in self.lane.phases for c in collisions_of(area, phase, area.others(gap))]

    @cached_property
    def clear(self) -> bool:
        """Of all that stands still. This costs more than the other arms do, so it waits until the route is wanted."""
        return self._checked or all(self.gap.clear(leg.knots) for _, leg in self.route)

    @cached_property
    def knots(self) -> Array:
        """On the plan's clock."""
        if not self.route:
            return standing(self.gap.start.q)
        knots = np.concatenate([leg.knots for _, leg in self.route])
        knots[:, 0] += np.concatenate([np.full(len(leg.knots), start * TICK) for start, leg in self.route])
        return knots[np.diff(knots[:, 0], prepend=-1.0) > CLOSEST_KNOTS / 10]

    def states(self, ticks: list[int]) -> Array:
        return states_of(self.knots, np.multiply(ticks, TICK))


@dataclass(frozen=True, eq=False)
class Sample:
    """A route for each gap of an area, and where they collide."""

    route_samples: tuple[RouteSample, ...]
    collisions: list[Collision]

    @classmethod
    def of(cls, area: Area, route_samples: tuple[RouteSample, ...]) -> "Sample":
        found = [collision for route_sample in route_samples for collision in route_sample.collisions]
        for a, b in combinations(route_samples, 2):
            if a.gap.arm != b.gap.arm:
                found += [collision for phase in a.lane.phases for collision in collisions_of(area, phase, [b.lane])]
        return cls(route_samples, sorted(found, key=lambda collision: collision.first))

    def with_route(self, area: Area, k: int, new: RouteSample) -> "Sample":
        return Sample.of(area, (*self.route_samples[:k], new, *self.route_samples[k + 1 :]))

    @cached_property
    def blocked_ticks(self) -> int:
        return sum(collision.last - collision.first + 1 for collision in self.collisions)

    def clear_between(self, first: int, last: int) -> bool:
        return not any(collision.first <= last and first <= collision.last for collision in self.collisions)


class Sampler:
    """Each sample differs in one route from `best`, the one that has collided least."""

    def __init__(self, area: Area, rng: np.random.Generator) -> None:
        self._area, self._rng = area, rng
        self.best = Sample.of(area, tuple(RouteSample(area, gap, area.draft.routes[gap.number]) for gap in area.gaps))
        self._untried = [self._known_routes(gap) for gap in area.gaps]

    def known(self) -> Sample | None:
        """The next sample on legs that are already there, set out on at another time; None when they run out."""
        for collision in self.best.collisions:
            for k in sorted(self._members(collision), key=lambda k: -len(self._untried[k])):
                if self._untried[k]:
                    return self._with(k, self._untried[k].pop(0), checked=True)
        return None

    def draw(self, tick: int | None = None) -> Sample | None:
        """A sample with a new posture at a tick, by default that of a collision. None if the arm cannot get there."""
        collisions = self.best.collisions
        if tick is None:
            collision = collisions[self._rng.integers(len(collisions))]
            tick = int(self._rng.integers(collision.first, collision.last + 1))
        else:
            collision = min(collisions, key=lambda c: max(c.first - tick, tick - c.last))
        members = self._members(collision)
        k = members[self._rng.integers(len(members))]
        gap, legs = self._area.gaps[k], tuple(leg for _, leg in self.best.route_samples[k].route)
        checked = len(legs) == 1 and self._rng.random() < _JUST_WAIT
        if not checked:
            through = self._legs_through(gap, self._posture(k, tick))
            if through is None:
                return None
            legs = through
        return self._with(k, self._seat(gap, legs), checked=checked)

    def _members(self, collision: Collision) -> list[int]:
        return [k for k, gap in enumerate(self._area.gaps) if gap.number in collision.gaps]

    def _with(self, k: int, route: Route, checked: bool) -> Sample:
        new = RouteSample(self._area, self._area.gaps[k], route, checked=checked)
        sample = self.best.with_route(self._area, k, new)
        if sample.blocked_ticks < self.best.blocked_ticks and new.clear:
            self.best = sample
        return sample

    def _known_routes(self, gap: Gap) -> list[Route]:
        opens, closes = self._area.draft.window(gap)
        routes = []
        for legs in (*reversed(gap.proven.values()), gap.direct, gap.by_home):
            if (slack := closes - opens - duration(legs)) >= 0:
                routes += [
                    seated(legs, opens + wait, closes) for wait in ((slack, 0, slack // 2) if len(legs) == 1 else (0,))
                ]
        return [route for route in dict.fromkeys(routes) if route != self._area.draft.routes[gap.number]]

    def _posture(self, k: int, tick: int) -> Array:
        """Around the present route, or between it and home or an end, and within the arm's reach in that time."""
        gap, rng = self._area.gaps[k], self._rng
        opens, closes = self._area.draft.window(gap)
        tick = min(max(tick, opens + (closes - opens) // 4), closes - (closes - opens) // 4)
        here = self.best.route_samples[k].states([tick])[0, : gap.model.dof]
        towards = (here, gap.model.home, gap.model.home, gap.start.q, gap.end.q)[rng.integers(5)]
        scatter = gap.stride(np.exp(rng.uniform(*_SCATTER))) * rng.normal(size=len(here))
        ahead, behind = reach((tick - opens) * TICK, gap.model), reach((closes - tick) * TICK, gap.model)
        low = np.maximum(gap.start.q - ahead, gap.end.q - behind)
        high = np.minimum(gap.start.q + ahead, gap.end.q + behind)
        return np.clip(here + rng.random() * (towards - here) + scatter, low, high)

    def _legs_through(self, gap: Gap, posture: Array) -> tuple[Leg, ...] | None:
        """With a stop at the posture if there is time, and drawn towards the straight path if there is too little."""
        opens, closes = self._area.draft.window(gap)
        middle = (gap.start.q + gap.end.q) / 2
        for share in _SHRINKINGS:
            for stop in (True, False):
                legs = gap.legs_through((middle + share * (posture - middle))[None], [stop])
                if duration(legs) <= closes - opens:
                    return legs
        return None

    def _seat(self, gap: Gap, legs: tuple[Leg, ...]) -> Route:
        """Mostly, leave at once and arrive just in time: the ends of a traverse are where arms crowd."""
        opens, closes = self._area.draft.window(gap)
        slack = closes - opens - duration(legs)
        wait, early = np.sort(np.clip(self._rng.uniform(-0.5, 1.5, 2), 0, 1))
        if len(legs) == 1:
            wait = self._rng.choice([wait, early])
        elif self._rng.random() < 0.6:
            wait, early = 0.0, 1.0
        return seated(legs, opens + int(wait * slack), closes - slack + int(early * slack))


def collisions_of(area: Area, phase: Phase, lanes: list[Lane]) -> list[Collision]:
    traffic = area.draft.traffic
    spans = ((traffic.clash(phase, other), other) for other in traffic.rivals(phase, lanes))
    return [Collision(*span, (phase, other)) for span, other in spans if span]
