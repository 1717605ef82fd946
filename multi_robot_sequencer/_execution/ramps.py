"""How quickly the rate of a plan may change, for the arms that share it.

With progress s, rate r and u = dr/dt, a joint that the plan moves as q(s) has

    acceleration  q'' r^2 + q' u
    jerk          q''' r^3 + 3 q'' r u + q' du/dt

A ramp takes, step by step, the largest |u| that leaves both within every joint's limits. It is then smoothed over a
time W (see `timeline`), which bounds |du/dt| by 2 max|u| / W.

That bound on jerk takes every term at its worst, and would have an arm brake for an interlock long before the plan
allows for. So the bound is weighed by a *caution* for each step. A ramp with less than full caution must be tried
with `overloaded`.
"""

import math
from collections.abc import Generator, Sequence

import numpy as np

from .._model.cell import Arm, jerk_limits
from .._model.geometry import Array
from .._model.trajectory import Trajectory

STEP = 0.01
"""Seconds of progress over which u is constant, and of command time between the samples of a ramp."""
SAME_TIME = 1e-6
_QUICKEST = 20.0
"""The largest |u|, which matters only while all arms are nearly at rest."""
_SHARE = 0.97
"""Of what a limit leaves, a ramp takes this much. The rest is for the controller's interpolation."""
_LEAST_ACCELERATION, _LEAST_JERK = 0.005, 0.03
"""Shares of a limit that a ramp may add where the plan leaves less, or a plan at its limits could never be slowed."""
_LONGEST_SMOOTHING = 50
_STILL = 1e-9
_BOLD_SMOOTHING = 1.2
"""W, in the times that full braking takes to build. A ramp begins W / 2 early, and with less than 1 few would fit."""
_CAUTIONS = (0.35, 0.5, 0.7, 1.0)
_ROUNDS = 5
"""Of raising the caution where it is needed, before it is full everywhere."""


class Ramps:
    """For arms that keep one progress, each with its trajectory."""

    def __init__(self, arms: Sequence[Arm], trajectories: Sequence[Trajectory]) -> None:
        self.moves = _merged([span for trajectory in trajectories for span in _moves(trajectory)])
        """Spans of progress in which some arm moves. Between them the rate may jump."""
        self._acceleration = np.concatenate([arm.acceleration for arm in arms])
        self._braking = np.concatenate([arm.deceleration for arm in arms])
        self._jerk = np.concatenate([jerk_limits(arm) for arm in arms])
        self._jerk_limited = bool(np.isfinite(self._jerk).any())
        self.bold = self._jerk_limited and len(arms) == 1
        """Whether less than full caution is tried. Arms that share a clock meet no interlock, and do without."""
        smoothing = (_BOLD_SMOOTHING if self.bold else 2) * np.max(self._braking / self._jerk)
        self.taps = int(np.clip(np.ceil(smoothing / STEP), 2, _LONGEST_SMOOTHING))
        """The number of samples over which a ramp is averaged."""
        steps = math.ceil(max(trajectory.times[-1] for trajectory in trajectories) / STEP) + 1
        self._reach = math.ceil((self.taps + 3) / 2)
        extremes = np.concatenate([_extremes(trajectory, steps, self._reach) for trajectory in trajectories], axis=2)
        self._speed, self._speeding, self._slowing, self._planned_jerk = extremes
        self._trajectory = trajectories[0]
        self.knots = self._trajectory.times
        self.full_caution = np.ones(steps)

    def cautions(self) -> Generator[Array, Array, None]:
        """The least first, and then more around each progress that is sent in, until it is full everywhere."""
        levels = np.zeros(len(self.full_caution), int)
        for _ in range(_ROUNDS):
            overloaded = yield np.take(_CAUTIONS, levels, mode="clip")
            near = np.bincount(np.minimum(overloaded / STEP, len(levels) - 1).astype(int), minlength=len(levels))
            levels += np.convolve(near, np.ones(2 * self._reach + 1))[self._reach : -self._reach] > 0
        yield self.full_caution

    def overloaded(self, progress: Array, rate: Array, change: Array, bend: Array) -> Array:
        """The progress at which a lone arm passes a limit, given the rate and its two derivatives there."""
        slope, curve, twist = (self._trajectory.sample(progress, derivative) for derivative in (1, 2, 3))
        rate, change, bend = rate[:, None], change[:, None], bend[:, None]
        acceleration = curve * rate**2 + slope * change
        limit = np.where(slope * acceleration < 0, np.maximum(self._braking, self._acceleration), self._acceleration)
        jerk = twist * rate**3 + 3 * curve * rate * change + slope * bend
        over = np.abs(acceleration) > np.maximum(limit, np.abs(curve)) * (1 + 2 * _LEAST_ACCELERATION)
        over |= np.abs(jerk) > np.maximum(self._jerk * (1 + _LEAST_JERK / 2), np.abs(twist))
        return progress[over.any(axis=1)]

    def ramp(
        self, progress: float, rate: float, target: float, end: float, halt: bool, caution: Array
    ) -> tuple[Array, Array]:
        """Progress and rate every STEP after a state, as the rate heads for `target`.

        It goes as far as `end`, where the rate is 0 if `halt` is set, or until the rate has fallen to 0.
        """
        if end - progress < SAME_TIME or rate == target == 0:
            return np.empty(0), np.empty(0)
        nodes = _nodes(progress, end)
        squares = self._towards(nodes, rate**2, target**2, caution)
        if halt:
            squares[1:] = np.minimum(squares, self._braking_curve(nodes, caution)[: len(squares)])[1:]
        if len(squares) < len(nodes) or squares[-1] < 0:
            nodes = nodes[: len(squares)]
            nodes[-1] = np.interp(0.0, squares[:-3:-1], nodes[:-3:-1])
            squares[-1] = 0.0
        return _sampled(nodes, np.sqrt(squares))

    def highest_rate(self, progress: float, halt_at: float, caution: Array) -> float:
        """From which the arms can come to rest by `halt_at`."""
        if halt_at <= progress + SAME_TIME:
            return 0.0
        return math.sqrt(self._braking_curve(_nodes(progress, halt_at), caution)[0])

    def _towards(self, nodes: Array, square: float, target: float, caution: Array) -> Array:
        """The rate's square at each node. It ends early, with a value of 0 or less, where the arms come to rest."""
        squares = np.full(len(nodes), float(target))
        squares[0] = square
        for k in range(1, len(nodes)):
            if square == target:
                break
            length = nodes[k] - nodes[k - 1]
            if square < target:
                square = min(square + 2 * length * self._change(nodes[k - 1], square, length, True, caution), target)
            else:
                square -= 2 * length * self._change(nodes[k - 1], square, 0.0, False, caution)
                square = max(square, target) if target else square
            squares[k] = square
            if square <= 0:
                return squares[: k + 1]
        return squares

    def _braking_curve(self, nodes: Array, caution: Array) -> Array:
        """The highest square of the rate at each node from which the last can be reached at rest."""
        squares = np.ones(len(nodes))
        square = 0.0
        for k in range(len(nodes) - 1, -1, -1):
            squares[k] = square
            if k == 0 or square == 1:
                break
            length = nodes[k] - nodes[k - 1]
            square = min(square + 2 * length * self._change(nodes[k - 1], square, length, False, caution), 1.0)
        return squares

    def _change(self, progress: float, square: float, growth: float, faster: bool, caution: Array) -> float:
        """The largest |u| in the step from `progress`. The rate's square grows by 2 |u| `growth` from `square`."""
        step = min(int(progress / STEP + 1e-4), len(self._speed) - 1)
        speed = self._speed[step]
        limit, planned = (self._acceleration, self._speeding[step]) if faster else (self._braking, self._slowing[step])
        spare = np.maximum(limit - planned * square, _LEAST_ACCELERATION * limit)
        demand = ((speed + 2 * growth * planned) / spare).max()
        if self._jerk_limited:
            jerk = caution[step] * self._planned_jerk[step]
            spare = np.maximum((1 + _LEAST_JERK) * self._jerk - jerk * square**1.5, _LEAST_ACCELERATION * self._jerk)
            coupling = 3 * np.maximum(self._speeding[step], self._slowing[step]) + 3 * growth * jerk
            demand = max(demand, caution[step] * ((coupling + 2 * speed / (self.taps * STEP)) / spare).max())
        return _SHARE / max(demand, 1 / _QUICKEST)


def _nodes(start: float, end: float) -> Array:
    """Both ends, and the multiples of STEP between. There is always one between, where the rate can be above 0."""
    between = STEP * np.arange(math.floor((start + SAME_TIME) / STEP) + 1, math.ceil((end - SAME_TIME) / STEP))
    return np.concatenate([[start], between if len(between) else [(start + end) / 2], [end]])


def _sampled(nodes: Array, rates: Array) -> tuple[Array, Array]:
    seconds = np.maximum(2 * np.diff(nodes) / (rates[:-1] + rates[1:]), 1e-12)
    passing = np.concatenate([[0.0], np.cumsum(seconds)])
    times = STEP * np.arange(1, math.ceil(passing[-1] / STEP) + 1)
    if rates[-1] == 0:
        times[-1] = passing[-1]
    step = np.minimum(np.searchsorted(passing, times, side="right"), len(seconds)) - 1
    since = times - passing[step]
    sampled_rates = np.clip(rates[step] + np.diff(rates)[step] * since / seconds[step], 0.0, 1.0)
    progress = nodes[step] + since * (rates[step] + sampled_rates) / 2
    if rates[-1] == 0:
        progress[-1], sampled_rates[-1] = nodes[-1], 0.0
    return progress, sampled_rates


def _moves(trajectory: Trajectory) -> list[tuple[float, float]]:
    """From each point of rest to the next, unless the arm stands between them."""
    resting = np.abs(trajectory.velocities).max(axis=1) < _STILL
    if trajectory.accelerations is not None:
        resting &= np.abs(trajectory.accelerations).max(axis=1) < 1e3 * _STILL
    resting[[0, -1]] = True
    rests = np.flatnonzero(resting)
    travel = np.abs(np.diff(trajectory.positions[rests], axis=0)).max(axis=1)
    moving = (np.diff(rests) > 1) | (travel > _STILL)
    return list(zip(trajectory.times[rests[:-1][moving]], trajectory.times[rests[1:][moving]], strict=True))


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start < merged[-1][1] - _STILL:
            merged[-1] = (merged[-1][0], max(merged[-1][1], float(end)))
        else:
            merged.append((float(start), float(end)))
    return merged


def _extremes(trajectory: Trajectory, steps: int, reach: int) -> Array:
    """(4, steps, joints): the most speed, speeding up, slowing down and jerk within `reach` steps of each step."""
    edges = STEP * np.arange(steps)
    # Derivatives jump at a knot, so look on both sides of each.
    progress = np.sort(np.concatenate([edges, edges + STEP / 2, trajectory.times + 1e-9, trajectory.times[1:] - 1e-9]))
    velocity, acceleration, jerk = (trajectory.sample(progress, derivative) for derivative in (1, 2, 3))
    along = np.sign(velocity) * acceleration
    values = np.maximum([np.abs(velocity), along, -along, np.abs(jerk)], 0.0)
    values[:, progress > trajectory.times[-1]] = 0.0
    own = np.maximum.reduceat(values, np.searchsorted(progress, edges), axis=1)
    padded = np.pad(own, ((0, 0), (reach, reach), (0, 0)))
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=1).max(axis=-1)
