"""A stop along the planned paths.

All arms share one slowing of the plan's clock s, so they pass through the same postures together as in the plan.
A joint's acceleration is then q''(s) s'^2 + q'(s) s'', and s'' is as negative as every joint's limit allows.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._model.cell import Cell
from .._model.geometry import Array
from .._model.trajectory import Trajectory

_STEP = 0.02
"""Seconds of the plan over which s'' is constant."""
_STEPS_AT_ONCE = 50
_QUICKEST = 20.0
"""The largest -s'', which matters only while all arms are nearly at rest."""
_SHORTEST_PIECE = 5e-4
"""Shorter pieces turn a message's rounding to nanoseconds into noticeable acceleration."""


@dataclass(frozen=True, eq=False)
class Slowdown:
    """The plan's clock during a stop: as it shows `plan_times` it runs at `rates`, which fall from 1 to 0."""

    plan_times: Array
    rates: Array

    def path(self, trajectory: Trajectory, lag: float = 0.0) -> Trajectory:
        """One arm's stop. An arm that is `lag` seconds late first catches up, so all end at one moment of the plan."""
        first, last = self.plan_times[0] - lag, self.plan_times[-1]
        knots = trajectory.times[(trajectory.times > first) & (trajectory.times < last)]
        s = np.unique(np.concatenate([[first], knots, self.plan_times]))
        rates = np.sqrt(np.interp(s, self.plan_times, self.rates**2))
        seconds = np.concatenate([[0.0], np.cumsum(2 * np.diff(s) / (rates[:-1] + rates[1:]))])
        kept = _spaced(seconds)
        velocities = trajectory.sample(s[kept], 1) * rates[kept, None]
        return Trajectory(seconds[kept], trajectory.sample(s[kept]), velocities)


def slow_down(cell: Cell, trajectories: Mapping[str, Trajectory], start: float) -> Slowdown:
    """The stop that begins at time `start` of the plan, within each arm's `braking`."""
    allowed = np.concatenate([arm.acceleration if arm.braking is None else arm.braking for arm in cell.arms.values()])
    plan_times, rates = [start], [1.0]
    extremes = _extremes([trajectories[name] for name in cell.arms], start)
    while (rate := rates[-1]) > 0:
        speed, deceleration = next(extremes)
        spare = np.maximum(allowed - deceleration * rate**2, 0.0)
        slowing = np.min(spare[speed > 0] / speed[speed > 0], initial=_QUICKEST)
        following = np.sqrt(max(rate**2 - 2 * slowing * _STEP, 0.0))
        step = _STEP if following > 0 else rate**2 / (2 * slowing)
        plan_times.append(plan_times[-1] + step)
        rates.append(following)
    return Slowdown(np.array(plan_times), np.array(rates))


def _extremes(trajectories: list[Trajectory], start: float) -> Iterator[tuple[Array, Array]]:
    """For each step from `start` on, the highest speed and deceleration that the plan gives every joint."""
    while True:
        edges = start + _STEP * np.arange(_STEPS_AT_ONCE + 1)
        speeds, decelerations = zip(*(_arm_extremes(each, edges) for each in trajectories), strict=True)
        yield from zip(np.hstack(speeds), np.hstack(decelerations), strict=True)
        start = edges[-1]


def _arm_extremes(trajectory: Trajectory, edges: Array) -> tuple[Array, Array]:
    # Acceleration jumps at a knot, so look on both sides of each.
    breaks = np.concatenate([edges, trajectory.times])
    s = np.unique(np.concatenate([breaks - 1e-9, breaks + 1e-9, np.linspace(edges[0], edges[-1], 4 * len(edges))]))
    s = s[(s >= edges[0]) & (s < edges[-1])]
    velocity = trajectory.sample(s, 1)
    deceleration = np.maximum(-np.sign(velocity) * trajectory.sample(s, 2), 0.0)
    firsts = np.searchsorted(s, edges[:-1])
    return np.maximum.reduceat(np.abs(velocity), firsts), np.maximum.reduceat(deceleration, firsts)


def _spaced(seconds: Array) -> list[int]:
    """Indices of the first and last point, and of those between that leave no piece too short."""
    kept = [0]
    for k in range(1, len(seconds) - 1):
        if min(seconds[k] - seconds[kept[-1]], seconds[-1] - seconds[k]) >= _SHORTEST_PIECE:
            kept.append(k)
    return [*kept, len(seconds) - 1]
