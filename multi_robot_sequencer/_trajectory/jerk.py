"""Traverses within a limit on jerk: the polyline is averaged over a second window, which is the time that acceleration
takes to build. The result is a cubic spline with continuous acceleration, and on one segment it is the optimal S-curve.
"""

import math

import numpy as np

from .._compiled.decorators import inner, lean
from .._model.geometry import Array
from .knots import cubic, overload, piece_peaks, slow_down
from .polyline import averaged, paced, stand_at
from .rest_to_rest import scaled_lengths

_GRID = 0.0025
"""Seconds. All times are multiples of it, so no two knots lie so close that rounding would show as jerk."""
_SAME_ACCELERATION = 1e-5

Limits = tuple[Array, Array, Array]
"""On each joint's velocity, acceleration and jerk."""


@inner
def on_grid(seconds: float) -> float:
    return _GRID * max(math.ceil(seconds / _GRID - 1e-6), 1)


@inner
def step_response(since: float, window: float, build: float) -> tuple[float, float]:
    """Position and velocity, some seconds after a unit step of velocity that is averaged over two windows."""
    if since >= window + build:
        return since - (window + build) / 2, 1.0
    position = velocity = 0.0
    for delay, sign in ((0.0, 1.0), (window, -1.0), (build, -1.0)):
        elapsed = max(since - delay, 0.0)
        position += sign * elapsed**3 / 6
        velocity += sign * elapsed**2 / 2
    return position / (window * build), velocity / (window * build)


@inner
def twice_averaged(points: Array, times: Array, window: float, build: float, knots: Array) -> int:
    dof = points.shape[1]
    last = len(points) - 1
    count = 0
    time = 0.0
    while time < np.inf:
        row = knots[count]
        count += 1
        row[0] = time
        for j in range(dof):
            row[1 + j] = points[0, j]
            row[1 + dof + j] = 0.0
        for k in range(last):
            begun = step_response(time - times[k], window, build)
            ended = step_response(time - times[k + 1], window, build)
            for j in range(dof):
                velocity = (points[k + 1, j] - points[k, j]) / (times[k + 1] - times[k])
                row[1 + j] += velocity * (begun[0] - ended[0])
                row[1 + dof + j] += velocity * (begun[1] - ended[1])
        time = np.inf
        for k in range(last + 1):
            for delay in (0.0, window, build, window + build):
                if times[k] + delay > row[0] + _GRID / 2:
                    time = min(time, times[k] + delay)
    for j in range(dof):
        knots[count - 1, 1 + j] = points[last, j]
        knots[count - 1, 1 + dof + j] = 0.0
    return count


@inner
def jerk_stretch(knots: Array, jerk: Array) -> float:
    """As `overload`, for knots whose acceleration is known to be continuous."""
    cubed = 0.0
    for piece in range(len(knots) - 1):
        for j in range(len(jerk)):
            cubed = max(cubed, 6 * abs(cubic(knots, piece, j)[3]) / jerk[j])
    return cubed ** (1 / 3)


@lean
def jerk_overload(knots: Array, jerk: Array) -> float:
    """As `overload`. It is infinite if the acceleration jumps anywhere, as from rest at either end."""
    for j in range(len(jerk)):
        reached = 0.0
        for piece in range(len(knots) - 1 if jerk[j] < np.inf else 0):
            _, _, square, cube = cubic(knots, piece, j)
            if abs(2 * square - reached) > _SAME_ACCELERATION:
                return np.inf
            reached = 2 * square + 6 * cube * (knots[piece + 1, 0] - knots[piece, 0])
        if abs(reached) > _SAME_ACCELERATION:
            return np.inf
    return jerk_stretch(knots, jerk)


@inner
def _s_curve(points: Array, limits: Limits, times: Array, knots: Array) -> int:
    over_velocity, over_acceleration = scaled_lengths(points[0], points[1], limits[0], limits[1])
    if not over_acceleration:
        return stand_at(points[0], knots)
    over_jerk = scaled_lengths(points[0], points[1], limits[2], limits[2])[0]
    build = over_jerk / over_acceleration
    cruise = max((build + math.sqrt(build**2 + 4 * over_acceleration)) / 2, over_velocity)
    window = over_acceleration / cruise
    if window < build:
        # The acceleration never reaches its limit.
        window = build = min(math.sqrt(over_jerk / over_velocity), (over_jerk / 2) ** (1 / 3))
    window = on_grid(window)
    build = on_grid(build)
    times[0] = 0.0
    times[1] = on_grid(max(over_velocity, window + build))
    return twice_averaged(points, times, window, build, knots)


@inner
def _rounded(points: Array, limits: Limits, rounding: float, times: Array, knots: Array) -> int:
    velocity, acceleration, jerk = limits
    window, stretch = paced(points, velocity, acceleration, rounding, times, knots)
    if not window:
        return stand_at(points[0], knots)
    for k in range(1, len(points)):
        times[k] = max(on_grid(times[k] * stretch), times[k - 1] + _GRID)
    window = on_grid(window * stretch)
    least = 0.0
    for piece in range(averaged(points, times, window, knots) - 1):
        for j in range(len(jerk)):
            least = max(least, piece_peaks(knots, piece, j)[1] / jerk[j])
    # Where the acceleration swings from one sign to the other, it needs twice as long.
    best = best_stretch = 0.0
    best_seconds = np.inf
    for factor in (1.0, 1.5, 2.0):
        build = on_grid(least * factor * min(rounding, 1.0))
        own = knots[: twice_averaged(points, times, window, build, knots)]
        stretch = max(overload(own, velocity, acceleration), jerk_stretch(own, jerk), 1.0)
        if own[-1, 0] * stretch < best_seconds or not best:
            best = build
            best_stretch = stretch
            best_seconds = own[-1, 0] * stretch
    count = twice_averaged(points, times, window, best, knots)
    slow_down(knots[:count], best_stretch)
    return count


@inner
def smooth_into(points: Array, limits: Limits, rounding: float, times: Array, knots: Array) -> int:
    """As `blend_into`, with a limit on jerk."""
    if rounding > 0 and len(points) > 2:
        return _rounded(points, limits, rounding, times, knots)
    count = stand_at(points[0], knots)
    elapsed = 0.0
    for k in range(1, len(points)):
        added = _s_curve(points[k - 1 : k + 1], limits, times, knots[count - 1 :])
        for row in range(count - 1, count - 1 + added):
            knots[row, 0] += elapsed
        count += added - 1
        elapsed = knots[count - 1, 0]
    return count
