"""Traverses that begin or end at speed.

The polyline gets one more segment at such an end, which runs at that velocity. Averaged over a window as in
`polyline.py`, the motion then has just the given state at the moment when the window lies wholly on that segment. Such
a motion cannot be stretched to meet the limits, so windows and paces are tried until one does.

With a limit on jerk it is averaged again, over the time that acceleration takes to *build*, as in `jerk.py`. An end's
own acceleration fades over that time, and the added segment runs at the velocity that this leaves.
"""

import math

from .._compiled.decorators import inner
from .._model.geometry import Array
from .jerk import Limits, jerk_stretch, on_grid, step_response, twice_averaged
from .knots import overload
from .polyline import averaged

Ends = tuple[Array, Array]
"""Two states, each of positions, velocities and then accelerations."""

_SHORTEST = 0.004
"""Seconds, for a window or a segment."""
_WINDOWS, _SLOWER_PACES, _SLOWER = 14, 8, 1.12
_BUILDS = (1.0, 1.4, 2.0, 0.6)
"""Of the time that full acceleration needs. One that changes sign needs up to twice as long, and a short way less."""
_ROUNDING = 1.002


@inner
def _steady(ends: Ends, joint: int, build: float) -> tuple[float, float]:
    """A joint's velocities on the two added segments."""
    start, end = ends
    dof = len(start) // 3
    return (
        start[dof + joint] + start[2 * dof + joint] * build / 2,
        end[dof + joint] - end[2 * dof + joint] * build / 2,
    )


@inner
def _place_ends(ends: Ends, window: float, build: float, points: Array) -> None:
    start, end = ends
    dof = points.shape[1]
    for j in range(dof):
        leaving, arriving = _steady(ends, j, build)
        points[0, j] = start[j] - start[2 * dof + j] * build**2 / 6 + leaving * (window + build) / 2
        points[-1, j] = end[j] - end[2 * dof + j] * build**2 / 6 - arriving * (window + build) / 2


@inner
def _pace(ends: Ends, points: Array, limits: Limits, window: float, build: float, times: Array) -> None:
    """Fill `times`, so that no segment's velocity is further from rest, or from an end's, than a window can bridge."""
    velocity, acceleration, jerk = limits
    last = len(points) - 1
    times[0] = 0.0
    for k in range(1, last + 1):
        seconds = _SHORTEST
        for j in range(points.shape[1]):
            change = points[k, j] - points[k - 1, j]
            ahead = math.copysign(1.0, change)
            bridged = window * (min(acceleration[j], jerk[j] * build) if build else acceleration[j])
            leaving, arriving = _steady(ends, j, build)
            before = ahead * leaving if k == 1 else 0.0
            after = ahead * arriving if k == last else 0.0
            seconds = max(seconds, abs(change) / min(velocity[j], max(bridged + min(before, after), 1e-9)))
            if last == 1 and abs(arriving - leaving) > bridged:
                seconds = max(seconds, window)
        times[k] = times[k - 1] + seconds


@inner
def _fill(ends: Ends, points: Array, times: Array, window: float, knots: Array) -> int:
    start, end = ends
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
def _fill_smoothly(ends: Ends, points: Array, times: Array, window: float, build: float, knots: Array) -> int:
    start, end = ends
    dof = points.shape[1]
    count = twice_averaged(points, times, window, build, knots)
    for k in range(count):
        since, until = knots[k, 0], knots[count - 1, 0] - knots[k, 0]
        # What is left of each end: a step of velocity run backwards, and a ramp of acceleration.
        left, leaves = step_response(window + build - since, window, build)
        come, comes = step_response(window + build - until, window, build)
        fading, rising = max(build - since, 0.0), max(build - until, 0.0)
        for j in range(dof):
            leaving, arriving = _steady(ends, j, build)
            first, last = start[2 * dof + j] / build, end[2 * dof + j] / build
            knots[k, 1 + j] += arriving * come - leaving * left + (first * fading**3 + last * rising**3) / 6
            knots[k, 1 + dof + j] += arriving * comes + leaving * leaves + (last * rising**2 - first * fading**2) / 2
    for j in range(2 * dof):
        knots[0, 1 + j] = start[j]
        knots[count - 1, 1 + j] = end[j]
    return count


@inner
def _timed(
    ends: Ends, points: Array, limits: Limits, timing: tuple[float, float, float], times: Array, knots: Array
) -> int:
    """Fill `knots` for a window, a build time, and the seconds of the whole."""
    window, build, seconds = timing
    last = len(points) - 1
    _pace(ends, points, limits, window, build, times)
    stretch = (seconds - window - build) / times[last]
    for k in range(1, last + 1):
        times[k] = on_grid(times[k] * stretch) if build else times[k] * stretch
    if build:
        return _fill_smoothly(ends, points, times, window, build, knots)
    return _fill(ends, points, times, window, knots)


@inner
def _quickest(
    ends: Ends,
    points: Array,
    limits: Limits,
    averaging: tuple[float, float],
    durations: tuple[float, float, float],
    times: Array,
    knots: Array,
) -> float:
    """The seconds of the quickest pace that keeps the limits, for a window and a build time; infinite if none does."""
    window, build = averaging
    least, most, step = durations
    _place_ends(ends, window, build, points)
    _pace(ends, points, limits, window, build, times)
    pace = times[len(points) - 1]
    for _ in range(_SLOWER_PACES):
        seconds = max(window + build + pace, least)
        seconds = step * math.ceil(seconds / step - 1e-9) if step else on_grid(seconds) if build else seconds
        if seconds >= most - 1e-6:
            break
        own = knots[: _timed(ends, points, limits, (window, build, seconds), times, knots)]
        if overload(own, limits[0], limits[1]) <= _ROUNDING and (
            not build or jerk_stretch(own, limits[2]) <= _ROUNDING
        ):
            return seconds
        pace = seconds - window - build
        # From this pace on, one acceleration has ended before the next begins to build.
        pace = window + build if build and pace + 1e-6 < window + build < pace * _SLOWER**2 else pace * _SLOWER
    return math.inf


@inner
def _best_window(
    ends: Ends,
    points: Array,
    limits: Limits,
    shape: tuple[float, float],
    durations: tuple[float, float, float],
    times: Array,
    knots: Array,
) -> tuple[float, float]:
    """For a rounding and a build time: the window, or 0 if none serves, and the seconds that it gives."""
    velocity, acceleration, _ = limits
    rounding, build = shape
    least, best_seconds, step = durations
    narrowest = 10 * _SHORTEST
    ramp = 0.0
    for j in range(points.shape[1]):
        leaving, arriving = _steady(ends, j, build)
        narrowest = max(narrowest, 1.001 * max(abs(leaving), abs(arriving)) / acceleration[j])
        ramp = max(ramp, velocity[j] / acceleration[j])
    widest = max(min(ramp * (2.0 if rounding >= 1 else rounding), best_seconds), narrowest)
    ratio = (widest / narrowest) ** (1 / _WINDOWS)
    best = centre = 0.0
    for attempt in range(_WINDOWS + 5):
        # The last few are round the best so far.
        centre = best if attempt <= _WINDOWS + 1 else centre
        window = (
            narrowest * ratio**attempt if attempt <= _WINDOWS else centre * ratio ** ((attempt - _WINDOWS - 2.5) / 2.5)
        )
        if window >= narrowest:
            window = on_grid(window) if build else window
            seconds = _quickest(ends, points, limits, (window, build), (least, best_seconds, step), times, knots)
            if seconds < best_seconds:
                best, best_seconds = window, seconds
    return best, best_seconds


@inner
def fly_into(
    ends: Ends,
    points: Array,
    limits: Limits,
    durations: tuple[float, float, float],
    rounding: float,
    times: Array,
    knots: Array,
) -> int:
    """Fill `knots` for a traverse by the inner `points`, and return how many there are; 0 if none was found.

    It lasts from the first of `durations` to less than the second, and a multiple of the third unless that is 0.
    `rounding` is as for `blend_into`. The first and last of `points` are set here. The accelerations of the `ends`
    count only with a limit on jerk.
    """
    least, best_seconds, step = durations
    full_build = 0.0
    for j in range(points.shape[1]):
        full_build = max(full_build, limits[1][j] / limits[2][j])
    best_window = best_build = 0.0
    for k in range(len(_BUILDS) if full_build else 1):
        build = on_grid(full_build * _BUILDS[k]) if full_build else 0.0
        window, seconds = _best_window(
            ends, points, limits, (rounding, build), (least, best_seconds, step), times, knots
        )
        if window:
            best_window, best_build, best_seconds = window, build, seconds
    if not best_window:
        return 0
    _place_ends(ends, best_window, best_build, points)
    return _timed(ends, points, limits, (best_window, best_build, best_seconds), times, knots)
