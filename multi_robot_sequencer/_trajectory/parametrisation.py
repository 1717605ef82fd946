"""The quickest timing of a path, from rest to rest, under limits on the joints' velocity and acceleration.

A path is a cubic spline over s from 0 to 1. Its timing is x = (ds/dt)^2 on a grid, and linear in s between. A joint's
acceleration, dq_ds x'/2 + d2q_ds2 x, is held to its limit at both ends of each step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._compiled.decorators import compiled, inner
from .._model.cell import Arm
from .._model.geometry import Array
from .knots import piece_peaks, slow_down
from .splines import evaluated, tangents_of

_SHORTEST_RAMP = 1e-4
"""Seconds."""
_EVEN_STRETCH, _REPAIRS = 1.005, 4
"""Cubics that pass a limit by less are mended by slowing the whole path down; others by slowing down where they are."""


class JointPath(NamedTuple):
    """Five or more `points` at rising values `s`, and the most of ds/dt at each."""

    s: Array
    points: Array
    top_rates: Array


class Grid(NamedTuple):
    """A path at the values `s`: the joints, their first and second derivatives by s, and the most of (ds/dt)^2."""

    s: Array
    q: Array
    dq_ds: Array
    d2q_ds2: Array
    cap: Array


class Timing(NamedTuple):
    """Knots along a path, and s at each."""

    knots: Array
    s: Array
    rates: Array
    """ds/dt, up to one factor for all."""

    def times_at(self, s: Array) -> Array:
        times = self.knots[:, 0]
        step = np.clip(np.searchsorted(self.s, s) - 1, 0, len(times) - 2)
        share = np.clip((s - self.s[step]) / (self.s[step + 1] - self.s[step]), 0, 1)
        first, last = self.rates[step], self.rates[step + 1]
        rate = np.sqrt(first**2 + share * (last**2 - first**2))
        return np.asarray(times[step] + np.diff(times)[step] * share * (first + last) / (first + rate + 1e-300))


Parametriser = Callable[[Grid, Array], Array]
"""From a grid and the acceleration limits to (ds/dt)^2 at each grid point."""


def timed(points: Array, arm: Arm, parametriser: Parametriser) -> Array:
    """Knots along five or more evenly spaced points."""
    return timing_of(
        JointPath(np.linspace(0, 1, len(points)), points, np.full(len(points), np.inf)), arm, parametriser
    ).knots


def timing_of(path: JointPath, arm: Arm, parametriser: Parametriser) -> Timing:
    """Knots whose cubics, as a controller plays them, are within the arm's limits."""
    grid = slowed = grid_of(path, arm)
    for _ in range(_REPAIRS):
        rates = np.sqrt(parametriser(slowed, arm.acceleration))
        knots, stretches = _knots(grid.s, grid.q, grid.dq_ds, rates, arm.velocity, arm.acceleration)
        if stretches.max() <= _EVEN_STRETCH:
            break
        factor = stretches[:, None] ** 2
        slowed = Grid(grid.s, grid.q, slowed.dq_ds * factor, slowed.d2q_ds2 * factor, slowed.cap / factor[:, 0])
    return Timing(knots, grid.s, rates)


def grid_of(path: JointPath, arm: Arm) -> Grid:
    return Grid(*_grid(path.s, path.points, path.top_rates, arm.velocity, arm.acceleration))


def by_reachability(grid: Grid, acceleration: Array) -> Array:
    """TOPP-RA's backward and forward passes, compiled: for joint limits alone each step has a closed form."""
    return _passes(grid.s, grid.dq_ds, grid.d2q_ds2, grid.cap, acceleration)


def by_toppra(grid: Grid, acceleration: Array) -> Array:
    """The toppra library's answer; that of `by_reachability` where its solver gives none."""
    from .toppra_parametriser import solve  # it takes a second to import

    squares = solve(grid.s, grid.dq_ds, grid.d2q_ds2, grid.cap, acceleration)
    return by_reachability(grid, acceleration) if squares is None else squares


@inner
def _ramp(tangent: Array, top_rate: float, velocity: Array, acceleration: Array) -> float:
    """The stretch of s over which an end of the path gets up to full speed."""
    d2s_dt2 = np.inf
    for j in range(len(tangent)):
        dq_ds = abs(tangent[j]) + 1e-12
        top_rate = min(top_rate, velocity[j] / dq_ds)
        d2s_dt2 = min(d2s_dt2, acceleration[j] / dq_ds)
    return min(top_rate * max(1.001 * top_rate / d2s_dt2, _SHORTEST_RAMP) / 2, 0.48)


@inner
def _add_ramp_end(s: Array, rates: Array, count: int, at: float) -> int:
    """Make `at` one of the first `count` values of `s`, in place of one that is very near. Returns the new count."""
    k = 1
    while s[k] < at:
        k += 1
    near = k if s[k] - at < at - s[k - 1] else k - 1
    if 0 < near < count - 1 and abs(s[near] - at) <= 0.25 * (s[k] - s[k - 1]):
        # A point at which the speed changes has to stay.
        if min(rates[near - 1], rates[near + 1]) * 1.02 >= max(rates[near - 1], rates[near + 1]):
            s[near] = at
            rates[near] = min(rates[k - 1], rates[k])
        return count
    for later in range(count, k - 1, -1):
        s[later] = s[later - 1]
        rates[later] = rates[later - 1]
    s[k] = at
    rates[k] = min(rates[k - 1], rates[k + 1])
    return count + 1


@inner
def _gains(s: Array, dq_ds: Array, d2q_ds2: Array, step: int, joint: int, end: int) -> tuple[float, float]:
    """A joint's acceleration at the start (0) or `end` (1) of a step, as factors of x at the start and at the end."""
    slope = dq_ds[step + end, joint] / (2 * (s[step + 1] - s[step]))
    curvature = d2q_ds2[step + end, joint]
    return (-slope, curvature + slope) if end else (curvature - slope, slope)


@compiled
def _grid(
    stations: Array, points: Array, top_rates: Array, velocity: Array, acceleration: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The points' own values of s, and one more where each ramp ends, without which a slow move would start slowly."""
    tangents = tangents_of(stations, points)
    count = len(stations)
    s = np.empty(count + 2)
    cap = np.empty(count + 2)
    for i in range(count):
        s[i] = stations[i]
        cap[i] = top_rates[i]
    count = _add_ramp_end(s, cap, count, _ramp(tangents[0], top_rates[0], velocity, acceleration))
    count = _add_ramp_end(s, cap, count, 1 - _ramp(tangents[-1], top_rates[-1], velocity, acceleration))
    values = evaluated(stations, points, tangents, s[:count])
    dq_ds = values[1]
    d2q_ds2 = values[2]
    for i in range(count):
        for j in range(len(velocity)):
            cap[i] = min(cap[i], velocity[j] / (abs(dq_ds[i, j]) + 1e-12))
        cap[i] *= cap[i]
    # Where a joint turns back, more speed at one end of a step means less at the other, and TOPP-RA would zigzag.
    for i in range(count - 1):
        for j in range(len(velocity)):
            for end in range(2):
                first, last = _gains(s, dq_ds, d2q_ds2, i, j, end)
                if first * last >= 0:
                    most = acceleration[j] / (abs(first + last) + 1e-12)
                    cap[i] = min(cap[i], most)
                    cap[i + 1] = min(cap[i + 1], most)
    return s[:count], values[0], dq_ds, d2q_ds2, cap[:count]


@compiled
def _passes(s: Array, dq_ds: Array, d2q_ds2: Array, cap: Array, acceleration: Array) -> Array:
    """Each limit that `cap` does not keep already is |first x[i] - last x[i + 1]| <= 1, with both factors positive."""
    limits = 2 * len(acceleration)
    first = np.zeros((len(s), limits))
    last = np.zeros((len(s), limits))
    squares = np.zeros(len(s))
    for i in range(len(s) - 2, -1, -1):
        most = cap[i] if i else 0.0
        for c in range(limits):
            gains = _gains(s, dq_ds, d2q_ds2, i, c // 2, c % 2)
            if gains[0] * gains[1] < 0:
                first[i, c] = abs(gains[0]) / acceleration[c // 2]
                last[i, c] = abs(gains[1]) / acceleration[c // 2]
                most = min(most, (1 + last[i, c] * squares[i + 1]) / first[i, c])
        # Too fast in a bend, one limit calls for more speed at the next point than another allows.
        for c in range(limits):
            for d in range(limits):
                conflict = first[i, c] * last[i, d] - last[i, c] * first[i, d]
                if most * conflict > last[i, c] + last[i, d]:
                    most = (last[i, c] + last[i, d]) / conflict
        squares[i] = most
    for i in range(len(s) - 2):
        for c in range(limits):
            if last[i, c] > 0:
                squares[i + 1] = min(squares[i + 1], (1 + first[i, c] * squares[i]) / last[i, c])
    return squares


@compiled
def _knots(s: Array, q: Array, dq_ds: Array, rates: Array, velocity: Array, acceleration: Array) -> tuple[Array, Array]:
    """The cubics between grid points can pass the limits a little, so time is stretched until they do not.

    Also returns the stretch that the two cubics at each point call for.
    """
    dof = q.shape[1]
    knots = np.zeros((len(s), 1 + 2 * dof))
    stretches = np.ones(len(s))
    stretch = 1.0
    for i in range(len(s)):
        for j in range(dof):
            knots[i, 1 + j] = q[i, j]
            knots[i, 1 + dof + j] = dq_ds[i, j] * rates[i]
        if i:
            span = 2 * (s[i] - s[i - 1]) / (rates[i] + rates[i - 1])
            knots[i, 0] = knots[i - 1, 0] + span
            needed = max(_SHORTEST_RAMP / 2 / span, 1.0)
            for j in range(dof):
                peak_speed, peak_acceleration = piece_peaks(knots, i - 1, j)
                needed = max(needed, peak_speed / velocity[j], math.sqrt(peak_acceleration / acceleration[j]))
            stretches[i - 1] = max(stretches[i - 1], needed)
            stretches[i] = needed
            stretch = max(stretch, needed)
    slow_down(knots, stretch)
    return knots, stretches
