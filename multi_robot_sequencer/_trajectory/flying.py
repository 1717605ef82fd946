"""Traverses that begin or end at speed.

The polyline gets one more segment at such an end, which runs at that velocity. Averaged over a window as in
`polyline.py`, the motion then has just the given state at the moment when the window lies wholly on that segment. Such
a motion cannot be stretched to meet the limits, so windows and paces are tried until one does.
"""

import math

from .._compiled.decorators import inner
from .._model.geometry import Array
from .knots import overload
from .polyline import averaged

_SHORTEST = 0.004
"""Seconds, for a window or a segment."""
_WINDOWS, _SLOWER_PACES, _SLOWER = 14, 8, 1.12
_ROUNDING = 1.002


@inner
def _place_ends(start: Array, end: Array, window: float, points: Array) -> None:
    dof = points.shape[1]
    for j in range(dof):
        points[0, j] = start[j] + start[dof + j] * window / 2
        points[-1, j] = end[j] - end[dof + j] * window / 2


@inner
def _pace(start: Array, end: Array, points: Array, limits: tuple[Array, Array], window: float, times: Array) -> None:
    """Fill `times`, so that no segment's velocity is further from rest, or from an end's, than a window can bridge."""
    velocity, acceleration = limits
    dof = points.shape[1]
    last = len(points) - 1
    times[0] = 0.0
    for k in range(1, last + 1):
        seconds = _SHORTEST
        for j in range(dof):
            change = points[k, j] - points[k - 1, j]
            ahead = math.copysign(1.0, change)
            bridged = acceleration[j] * window
            before = ahead * start[dof + j] if k == 1 else 0.0
            after = ahead * end[dof + j] if k == last else 0.0
            seconds = max(seconds, abs(change) / min(velocity[j], max(bridged + min(before, after), 1e-9)))
            if last == 1 and abs(end[dof + j] - start[dof + j]) > bridged:
                seconds = max(seconds, window)
        times[k] = times[k - 1] + seconds


@inner
def _fill(start: Array, end: Array, points: Array, times: Array, window: float, knots: Array) -> int:
    dof = points.shape[1]
    count = averaged(points, times, window, knots)
    for k in range(count):
        leaving = max(1 - knots[k, 0] / window, 0.0)
        arriving = max((knots[k, 0] - times[len(points) - 1]) / window, 0.0)
        for j in range(dof):
            knots[k, 1 + j] += (end[dof + j] * arriving**2 - start[dof + j] * leaving**2) * window / 2
            knots[k, 1 + dof + j] += start[dof + j] * leaving + end[dof + j] * arriving
    return count


@inner
def _stretch(times: Array, count: int, factor: float) -> None:
    for k in range(count):
        times[k] *= factor


@inner
def fly_into(
    ends: tuple[Array, Array],
    points: Array,
    limits: tuple[Array, Array],
    durations: tuple[float, float, float],
    rounding: float,
    times: Array,
    knots: Array,
) -> int:
    """Fill `knots` for a traverse by the inner `points`, and return how many there are; 0 if none was found.

    `ends` are two states, of positions and then velocities, and `limits` are on velocity and acceleration. It lasts
    from the first of `durations` to less than the second, and a multiple of the third unless that is 0. `rounding` is
    as for `blend_into`. The first and last of `points` are set here; the motion stays within the hull of all.
    """
    start, end = ends
    velocity, acceleration = limits
    least, best_seconds, step = durations
    dof = points.shape[1]
    last = len(points) - 1
    narrowest = 10 * _SHORTEST
    ramp = 0.0
    for j in range(dof):
        narrowest = max(narrowest, 1.001 * max(abs(start[dof + j]), abs(end[dof + j])) / acceleration[j])
        ramp = max(ramp, velocity[j] / acceleration[j])
    widest = max(min(ramp * (2.0 if rounding >= 1 else rounding), best_seconds), narrowest)
    ratio = (widest / narrowest) ** (1 / _WINDOWS)
    best_window = best_pace = centre = 0.0
    for attempt in range(_WINDOWS + 5):
        # The last few are round the best so far.
        centre = best_window if attempt <= _WINDOWS + 1 else centre
        window = (
            narrowest * ratio**attempt if attempt <= _WINDOWS else centre * ratio ** ((attempt - _WINDOWS - 2.5) / 2.5)
        )
        if window < narrowest:
            continue
        _place_ends(start, end, window, points)
        _pace(start, end, points, limits, window, times)
        quickest = times[last]
        for _ in range(_SLOWER_PACES):
            seconds = max(window + times[last], least)
            seconds = step * math.ceil(seconds / step - 1e-9) if step else seconds
            if seconds >= best_seconds - 1e-6:
                break
            _stretch(times, last + 1, (seconds - window) / times[last])
            if overload(knots[: _fill(start, end, points, times, window, knots)], velocity, acceleration) <= _ROUNDING:
                best_seconds = seconds
                best_window = window
                best_pace = times[last] / quickest
                break
            _stretch(times, last + 1, _SLOWER)
    if not best_window:
        return 0
    _place_ends(start, end, best_window, points)
    _pace(start, end, points, limits, best_window, times)
    _stretch(times, last + 1, best_pace)
    return _fill(start, end, points, times, best_window, knots)
