"""Traverses through control points, timed in closed form.

The arm runs a polyline at one velocity on each segment, and that motion is averaged over a sliding window. The result
is piecewise quadratic, so knots give it exactly; it rounds the corners, and on one segment it is the optimal trapezoid.
"""

import math

import numpy as np

from .._compiled.decorators import compiled, inner, lean
from .._model.geometry import Array
from .knots import overload, slow_down
from .rest_to_rest import scaled_lengths

MOST_VIAS = 10
MOST_KNOTS = 8 * (MOST_VIAS + 1)
_CLOSEST_KNOTS = 1e-4


@inner
def averaged(points: Array, times: Array, window: float, knots: Array) -> int:
    """Fill knots for a polyline that passes its points at `times`, and return how many there are."""
    dof, last = knots.shape[1] // 2, len(points) - 1
    count = leading = trailing = 0
    while trailing <= last:
        if leading <= last and times[leading] <= times[trailing] + window:
            time, leading = times[leading], leading + 1
        else:
            time, trailing = times[trailing] + window, trailing + 1
        if count and time - knots[count - 1, 0] < _CLOSEST_KNOTS:
            if trailing <= last:
                continue
            count -= 1
        row = knots[count]
        row[0], count = time, count + 1
        for j in range(dof):
            row[1 + j], row[1 + dof + j] = points[0, j], 0.0
        for k in range(last):
            span = times[k + 1] - times[k]
            ahead, behind = min(max(time - times[k], 0.0), span), min(max(time - window - times[k], 0.0), span)
            area = (ahead * ahead - behind * behind) / (2 * span) + min(max(time - times[k + 1], 0.0), window)
            for j in range(dof):
                change = (points[k + 1, j] - points[k, j]) / window
                row[1 + j] += change * area
                row[1 + dof + j] += change * (ahead - behind) / span
    for j in range(dof):
        knots[count - 1, 1 + j], knots[count - 1, 1 + dof + j] = points[last, j], 0.0
    return count


@inner
def paced(
    points: Array, velocity: Array, acceleration: Array, rounding: float, times: Array, knots: Array
) -> tuple[float, float]:
    """Fill `times` for a polyline. Returns its window, or 0 if it has no length, and the stretch that both need."""
    over_velocity = over_acceleration = 0.0
    for k in range(1, len(points)):
        segment = scaled_lengths(points[k - 1], points[k], velocity, acceleration)
        over_velocity, over_acceleration = over_velocity + segment[0], over_acceleration + segment[1]
    if not over_acceleration:
        return 0.0, 1.0
    ramp = max(over_acceleration / max(over_velocity, math.sqrt(over_acceleration)), 2 * _CLOSEST_KNOTS)
    times[0] = 0.0
    for k in range(1, len(points)):
        segment = scaled_lengths(points[k - 1], points[k], velocity, acceleration)
        times[k] = times[k - 1] + max(segment[0], segment[1] / ramp, 2 * _CLOSEST_KNOTS)
    # A corner may need up to twice the window of a start: take the quickest of a few.
    best, best_time, best_stretch = ramp, np.inf, 1.0
    for factor in (1.0, 1.25, 1.6, 2.0) if len(points) > 2 else (1.0, 0.0, 0.0, 0.0):
        if factor:
            window = max(ramp * factor * rounding, 2 * _CLOSEST_KNOTS)
            count = averaged(points, times, window, knots)
            stretch = max(overload(knots[:count], velocity, acceleration), 0.5)
            if knots[count - 1, 0] * stretch < best_time:
                best, best_time, best_stretch = window, knots[count - 1, 0] * stretch, stretch
    return best, best_stretch


@inner
def stand_at(q: Array, knots: Array) -> int:
    knots[0, 0] = 0.0
    for j in range(len(q)):
        knots[0, 1 + j] = q[j]
        knots[0, 1 + len(q) + j] = 0.0
    return 1


@inner
def _rounded(points: Array, velocity: Array, acceleration: Array, rounding: float, times: Array, knots: Array) -> int:
    window, stretch = paced(points, velocity, acceleration, rounding, times, knots)
    if not window:
        return stand_at(points[0], knots)
    count = averaged(points, times, window, knots)
    slow_down(knots[:count], stretch)
    return count


@lean
def blend_into(points: Array, velocity: Array, acceleration: Array, rounding: float, times: Array, knots: Array) -> int:
    """Fill `knots` for a traverse by `points`, and return how many there are. `times` is scratch space.

    `rounding` scales the window: 1 is quickest, less keeps closer to the polyline, and 0 stops at every point.
    """
    if rounding > 0:
        return _rounded(points, velocity, acceleration, rounding, times, knots)
    count, elapsed = 1, 0.0
    for k in range(1, len(points)):
        added = _rounded(points[k - 1 : k + 1], velocity, acceleration, 1.0, times, knots[count - 1 :])
        for row in range(count - 1, count - 1 + added):
            knots[row, 0] += elapsed
        count += added - 1
        elapsed = knots[count - 1, 0]
    return count


@compiled
def blended(points: Array, velocity: Array, acceleration: Array, rounding: float) -> Array:
    """New knots, as `blend_into` fills them, for any number of points."""
    knots = np.empty((4 * len(points), 1 + 2 * len(velocity)))
    return knots[: blend_into(points, velocity, acceleration, rounding, np.empty(len(points)), knots)]
