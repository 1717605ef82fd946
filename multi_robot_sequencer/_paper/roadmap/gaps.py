"""The time between two core operations of an arm, and the routes by which the arm can spend it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._collision.scene import Flags
from ..._model.cell import Arm
from ..._model.geometry import Array
from ..._operations.context import PlanningContext
from ..._operations.motion import Motion, Rest
from ..._trajectory.rest_to_rest import reach_within

_LEAST_STEP = 1e-3
"""Radians between a via point and its neighbours."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Leg(Motion):
    """All or part of a traverse, from rest to rest."""

    gap: int
    points: Array | None
    """The polyline that was blended into its knots, if that is how they were made."""


Route = tuple[tuple[int, Leg], ...]
"""Legs with their start ticks. The arm stands still before, between and after them."""


@dataclass(eq=False)
class Gap:
    """Where a traverse goes. `previous` and `following` number the fixed motions at its ends; None is home."""

    context: PlanningContext
    number: int
    start: Rest
    end: Rest
    previous: int | None
    following: int | None
    direct: tuple[Leg, ...] = ()
    """The quickest route for the arm alone: one leg, or none if it is there already."""
    proven: dict[str, tuple[Leg, ...]] = field(default_factory=dict)
    """Routes that got past the other arms in some plan, by the name of that plan."""

    def __post_init__(self) -> None:
        self.arm: int = self.start.arm
        self.model: Arm = self.context.arms[self.arm]
        self.flags: Flags = self.context.traverse_flags(self.start, self.end)
        self.flags[self.context.world.first_home : self.context.world.first_fixed] = 0

    @property
    def least_ticks(self) -> int:
        return duration(self.direct)

    @cached_property
    def by_home(self) -> tuple[Leg, ...]:
        """The route with a stop at home, which is out of the other arms' way; the direct one if that is not clear."""
        legs = self.legs_through(self.model.home[None], [True])
        return legs if len(legs) == 2 and all(self.clear(leg.knots) for leg in legs) else self.direct

    def leg(self, knots: Array, points: Array | None = None) -> Leg:
        order = self.context.traverse(self.start, self.end, knots)
        return Leg(
            arm=self.arm,
            knots=knots,
            held=order.held,
            after=order.after,
            before=order.before,
            gap=self.number,
            points=points,
        )

    def legs_through(self, vias: Array, stops: Sequence[bool]) -> tuple[Leg, ...]:
        """The quickest legs that pass by some postures, and come to rest at those marked in `stops`. Unchecked."""
        points, ends = [self.start.q], [0]
        for via, stop in zip(np.clip(vias, self.model.lower, self.model.upper), stops, strict=True):
            if min(np.abs(via - points[-1]).max(), np.abs(via - self.end.q).max()) > _LEAST_STEP:
                ends += [len(points)] if stop else []
                points.append(via)
        line = np.array([*points, self.end.q])
        polylines = [line[first : last + 1] for first, last in pairwise([*ends, len(points)])]
        legs = (self.leg(self.context.limits(self.arm, self.start.held).knots(p), p) for p in polylines)
        return tuple(leg for leg in legs if len(leg.knots) > 1)

    def clear(self, knots: Array, with_margin: bool = True) -> bool:
        """Whether a motion clears the arm itself and all that stands still. None does where the arm must stay."""
        if self.start.stays:
            return False
        return self.context.allows(self.arm, knots, self.start.held, self.flags, with_margin)

    def stride(self, seconds: float) -> Array:
        """About how far each joint gets in a time, from rest to rest."""
        return reach_within(seconds, self.model.velocity, self.model.acceleration)


def duration(legs: Sequence[Leg]) -> int:
    return sum(leg.ticks for leg in legs)


def seated(legs: Sequence[Leg], first: int, last: int) -> Route:
    """Legs one after the other from tick `first`, but for a last of several, which ends at tick `last`."""
    route: list[tuple[int, Leg]] = []
    for leg in legs:
        route.append((last - leg.ticks if route and leg is legs[-1] else first, leg))
        first += leg.ticks
    return tuple(route)
