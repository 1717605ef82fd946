"""Section V-C: one edge of a guide path, as a motion planning problem in space and time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..._budget import Budget
from ..._collision.tracks import TICK, track_of
from ..._model.cell import Arm
from ..._model.geometry import Array
from ..._schedule.conflicts import SweptVolume
from ..._traverses.ompl_planners import Point, Query, forward_prm, rrt_connect
from .areas import Area
from .gaps import Gap
from .settings import Settings
from .steering import ramps, states_of, steer
from .traffic import Lane, Phase

_TIME_SCALE = 0.2
"""A section's length on OMPL's time axis. It is short, since the states nearest in time are the hardest to join."""
_LONGEST_SWERVE = 1.0
"""Seconds of motion by which an arm may leave its straight path."""


class Section:
    """The motion of an area's arms from one node of its roadmap to the next.

    A point of OMPL's space is a time and, for each joint, a share from -1 to 1 of the room that its limits leave it
    around the straight path at that time. So samples fall where the arms can be, and bring a velocity with them.
    """

    def __init__(self, area: Area, section: int, source: Sequence[Array], target: Sequence[Array]) -> None:
        self._area = area
        self._first, self._last = area.borders[section : section + 2]
        self._seconds = (self._last - self._first) * TICK
        self._present = [k for k, gap in enumerate(area.gaps) if self._within(area.draft.span(gap))]
        self._moving = [k for k in self._present if self._within(area.draft.window(area.gaps[k]))]
        steered = [steer(a, b, self._seconds, gap.model) for gap, a, b in zip(area.gaps, source, target, strict=True)]
        self._straight = [knots for knots in steered if knots is not None]
        ends = np.cumsum([1, *(area.gaps[k].model.dof for k in self._moving)]).tolist()
        self._columns = {k: slice(*pair) for k, pair in zip(self._moving, pairwise(ends), strict=True)}
        self._spare = {k: _spare(area.gaps[k].model, source[k], target[k], self._seconds) for k in self._moving}
        self._start, self._goal = ((time, *[0.0] * (ends[-1] - 1)) for time in (0.0, _TIME_SCALE))
        self._known = {self._start: list(source), self._goal: list(target)}

    def straight(self) -> tuple[Array, ...] | None:
        """Each gap's knots, on the plan's clock, if the arms need not swerve."""
        return self._along([self._start, self._goal]) if self._passable(self._start, self._goal) else None

    def plan(self, settings: Settings, rng: np.random.Generator, budget: Budget) -> tuple[Array, ...] | None:
        """Each gap's knots, on the plan's clock, by one of OMPL's planners."""
        if not self._moving or self._last - self._first < 2 or len(self._straight) < len(self._area.gaps):
            return None
        low, high = np.full(len(self._start), -1.0), np.ones(len(self._start))
        low[0], high[0] = 0.0, _TIME_SCALE
        samples = settings.edge_samples * len(self._moving)
        query = Query(low, high, self._start, self._goal, self._passable, samples, budget.spent)
        path = forward_prm(query, rng) if settings.planner == "prm" else rrt_connect(query, len(low), rng)
        return None if path is None else self._along(path)

    def _within(self, span: tuple[int, int]) -> bool:
        return span[0] <= self._first and self._last <= span[1]

    def _tick(self, point: Point) -> int:
        return self._first + round(point[0] / _TIME_SCALE * (self._last - self._first))

    def _states(self, point: Point) -> list[Array]:
        if point not in self._known:
            elapsed = (self._tick(point) - self._first) * TICK
            time = min(elapsed, self._seconds - elapsed, _LONGEST_SWERVE)
            self._known[point] = states = [states_of(knots, np.array([elapsed]))[0] for knots in self._straight]
            for k, columns in self._columns.items():
                arm = self._area.gaps[k].model
                speed, acceleration = self._spare[k]
                room = np.minimum(speed * time / 2, acceleration * time**2 / 4)
                posture = states[k][: arm.dof] + room * point[columns]
                states[k][: arm.dof] = np.clip(posture, arm.lower, arm.upper)
        return self._known[point]

    def _steered(self, a: Point, b: Point) -> list[Array] | None:
        first, last, found = self._tick(a), self._tick(b), []
        if last <= first:
            return None
        for gap, source, target in zip(self._area.gaps, self._states(a), self._states(b), strict=True):
            if (knots := steer(source, target, (last - first) * TICK, gap.model)) is None:
                return None
            knots[:, 0] += first * TICK
            found.append(knots)
        return found

    def _passable(self, a: Point, b: Point) -> bool:
        """Forwards in time, within the limits, and clear of the other arms and of what stands still."""
        steered, traffic = self._steered(a, b), self._area.draft.traffic
        if steered is None:
            return False
        lanes: list[Lane] = []
        for k in self._present:
            gap = self._area.gaps[k]
            phase = self._phase(gap, steered[k], self._tick(a), self._tick(b))
            if any(traffic.rivals(phase, lanes + self._area.others(gap))):
                return False
            lanes.append(Lane([phase]))
        return all(self._area.gaps[k].clear(steered[k]) for k in self._moving)

    def _phase(self, gap: Gap, knots: Array, first: int, last: int) -> Phase:
        sweep = SweptVolume(track_of(gap.context.scene, gap.arm, knots, gap.start.held), False)
        return Phase(sweep, first, last, None, None)

    def _along(self, path: Sequence[Point]) -> tuple[Array, ...]:
        pieces = [self._steered(a, b) or [] for a, b in pairwise(path)]
        return tuple(chained(own) for own in zip(*pieces, strict=True))


def _spare(arm: Arm, source: Array, target: Array, seconds: float) -> tuple[Array, Array]:
    """The speed and the acceleration that the straight path leaves each joint for a swerve."""
    speed = arm.velocity - abs(target - source)[: arm.dof] / seconds
    acceleration = arm.acceleration - abs(ramps(source, target, seconds, arm.velocity)[0])
    return np.maximum(speed, 0.0), np.maximum(acceleration, 0.0)


def chained(pieces: Sequence[Array]) -> Array:
    """Knots of pieces that each begin with the knot that ends the one before."""
    return np.concatenate([pieces[0], *(knots[1:] for knots in pieces[1:])])
