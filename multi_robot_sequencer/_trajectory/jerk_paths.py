"""The timing of a path within a limit on jerk.

The quickest timing without one is flattened at its peaks and dips, and then averaged over a window, along the path so
that it stays on it. Samples of that, evenly spaced in time, are the control points of a cubic B-spline. Its
acceleration is continuous, and each of its derivatives is bounded by the same difference of the samples.
"""

import math
from dataclasses import replace

import numpy as np

from .._compiled.decorators import compiled, inner
from .._model.cell import Arm
from .._model.geometry import Array
from .jerk import Limits
from .knots import piece_peaks, slow_down
from .parametrisation import JointPath, Parametriser, Timing, timing_of
from .splines import evaluated, tangents_of

_SHORTEST_STEP, _LONGEST_STEP, _STEPS_IN_WINDOW = 0.004, 0.0125, 6
"""Seconds between knots."""
_FEWEST_STEPS = 6
_SPARE = 1.05
"""The window is longer by this, for the jerk that the path's own bends add."""
_EVEN_STRETCH, _REPAIRS = 1.02, 6
_LEAST_SPEED = 0.1
"""Of the fastest joint's."""


def smooth_timing_of(path: JointPath, arm: Arm, parametriser: Parametriser) -> Timing:
    """As `timing_of`, for an arm with a limit on jerk. The acceleration is zero at both ends."""
    assert arm.jerk is not None
    limits = arm.velocity, arm.acceleration, arm.jerk
    quickest = timing_of(path, arm, parametriser)
    usable = _usable_acceleration(quickest.knots, arm)
    if (usable < arm.acceleration).any():
        arm = replace(arm, acceleration=usable)
        quickest = timing_of(path, arm, parametriser)
    window = _window_for(quickest.knots, limits[2])
    top_rates = _flattened(*quickest, path.s, path.top_rates, window)
    attempts = []
    for _ in range(_REPAIRS):
        flat = timing_of(path._replace(top_rates=top_rates), arm, parametriser)
        knots, s, rates, stretches = _averaged(*flat, *path, limits, window)
        attempts.append(Timing(knots, s, rates))
        if stretches.max() <= _EVEN_STRETCH:
            break
        window = _mend(s, rates, stretches, path.s, top_rates, window, knots[1, 0])
    return min(attempts, key=lambda timing: timing.knots[-1, 0])


def _usable_acceleration(knots: Array, arm: Arm) -> Array:
    """A slow joint is up to speed before its acceleration is full. Averaging cannot mend a ramp that is steeper."""
    assert arm.jerk is not None
    speeds = np.abs(knots[:, 1 + len(arm.jerk) :]).max(0)
    return np.minimum(arm.acceleration, np.sqrt(np.maximum(speeds, _LEAST_SPEED * speeds.max()) * arm.jerk))


@compiled
def _window_for(knots: Array, jerk: Array) -> float:
    """The seconds that the joints need to build up their acceleration, or their whole speed if that is sooner."""
    window = 0.0
    for j in range(len(jerk)):
        for piece in range(len(knots) - 1):
            speed, acceleration = piece_peaks(knots, piece, j)
            window = max(window, min(acceleration / jerk[j], math.sqrt(speed / jerk[j])))
    return _SPARE * window


@compiled
def _sampled(knots: Array, s: Array, rates: Array, window: float) -> tuple[float, Array]:
    """A step in time that about divides the window, and s in the middle of each, spread out to reach both ends.

    So the acceleration of the samples is full from the first on, where samples at the ends would have half of it.
    """
    seconds = knots[-1, 0]
    longest = min(max(window / _STEPS_IN_WINDOW, _SHORTEST_STEP), _LONGEST_STEP)
    steps = max(math.floor(seconds * math.ceil(window / longest) / max(window, longest)), _FEWEST_STEPS)
    samples = np.empty(steps)
    k = 0
    for i in range(steps):
        time = seconds * (i + 0.5) / steps
        while knots[k + 1, 0] <= time:
            k += 1
        share = (time - knots[k, 0]) / (knots[k + 1, 0] - knots[k, 0])
        covered = share * (2 * rates[k] + share * (rates[k + 1] - rates[k])) / (rates[k] + rates[k + 1])
        samples[i] = s[k] + (s[k + 1] - s[k]) * covered
    first, last = samples[0], samples[-1]
    for i in range(steps):
        samples[i] = s[0] + (s[-1] - s[0]) * (samples[i] - first) / (last - first)
    return max(seconds / steps, _SHORTEST_STEP / 2), samples


@inner
def _least_around(values: Array, middle: int, steps: int) -> float:
    least = np.inf
    for k in range(max(middle - steps, 0), min(middle + steps + 1, len(values))):
        least = min(least, values[k])
    return least


@inner
def _drop_ramps(rates: Array) -> None:
    """Replace the rise from rest at either end by the rate that it leads to."""
    for end, inwards in ((0, 1), (len(rates) - 1, -1)):
        top = end
        while 0 <= top + inwards < len(rates) and (
            rates[top + inwards] > 1.001 * rates[top] or rates[top + inwards] == rates[end]
        ):
            top += inwards
        for k in range(end, top, inwards):
            rates[k] = rates[top]


@inner
def _lower(top_rates: Array, stations: Array, rates: Array, s: Array) -> None:
    """Lower the rates at some stations to those given at other values `s`, the lesser of the two on either side."""
    k = 0
    for i in range(len(stations)):
        while k < len(rates) - 1 and s[k + 1] <= stations[i]:
            k += 1
        top_rates[i] = min(top_rates[i], rates[k], rates[min(k + 1, len(rates) - 1)])


@compiled
def _flattened(knots: Array, s: Array, rates: Array, stations: Array, top_rates: Array, window: float) -> Array:
    """The most of ds/dt at some stations, such that each peak and dip of a timing lasts for a window."""
    step, samples = _sampled(knots, s, rates, window)
    count = len(samples) - 1
    speeds = np.empty(count)
    least = np.empty(count)
    for k in range(count):
        speeds[k] = (samples[k + 1] - samples[k]) / step
    for k in range(count):
        least[k] = _least_around(speeds, k, min(round(window / step / 2), count // 3))
    _drop_ramps(least)
    flattened = top_rates.copy()
    _lower(flattened, stations, least, samples)
    return flattened


@compiled
def _mend(
    s: Array, rates: Array, stretches: Array, stations: Array, top_rates: Array, window: float, step: float
) -> float:
    """Lower `top_rates` only where it is needed, so that a bead keeps its speed elsewhere. Returns the next window."""
    count = len(rates)
    steps = math.ceil(window / step)
    shares = np.empty(count)
    slowed = rates.copy()
    longer = 1.0
    for k in range(count):
        shares[k] = 1 / stretches[k]
        if min(k, count - k) <= 2 * steps:
            longer = max(longer, stretches[k])
    _drop_ramps(slowed)
    for k in range(count):
        share = _least_around(shares, k, steps)
        slowed[k] = slowed[k] * share if share < 0.995 else np.inf
    _lower(top_rates, stations, slowed, s)
    return window * longer


@compiled
def _averaged(
    knots: Array,
    s: Array,
    rates: Array,
    stations: Array,
    points: Array,
    top_rates: Array,
    limits: Limits,
    window: float,
) -> tuple[Array, Array, Array, Array]:
    """The fields of a timing, averaged and stretched to meet all limits, and the stretch that each knot calls for."""
    velocity, acceleration, jerk = limits
    dof = len(jerk)
    step, samples = _sampled(knots, s, rates, window)
    width = max(math.ceil(window / step - 0.05), 1)
    count = len(samples) + width + 1
    means = np.zeros(count + 2)
    for k in range(count + 2):
        for back in range(width):
            means[k] += samples[min(max(k - 2 - back, 0), len(samples) - 1)] / width
    controls = evaluated(stations, points, tangents_of(stations, points), means)[0]
    for k in range(3):
        for j in range(dof):
            controls[k, j] = points[0, j]
            controls[count + 1 - k, j] = points[-1, j]
    smooth = np.empty((count, 1 + 2 * dof))
    smooth_s = np.empty(count)
    smooth_rates = np.empty(count)
    stretches = np.empty(count)
    stretch = 1.0
    station = 0
    for k in range(count):
        smooth[k, 0] = k * step
        smooth_s[k] = (means[k] + 4 * means[k + 1] + means[k + 2]) / 6
        smooth_rates[k] = (means[k + 2] - means[k]) / (2 * step)
        while station < len(stations) - 2 and stations[station + 1] <= smooth_s[k]:
            station += 1
        share = (smooth_s[k] - stations[station]) / (stations[station + 1] - stations[station])
        squares = min(top_rates[station], 1e9) ** 2, min(top_rates[station + 1], 1e9) ** 2
        needed = max(smooth_rates[k] / math.sqrt(abs(squares[0] + share * (squares[1] - squares[0])) + 1e-18), 1.0)
        for j in range(dof):
            before = controls[k + 1, j] - controls[k, j]
            after = controls[k + 2, j] - controls[k + 1, j]
            following = controls[min(k + 3, count + 1), j] - controls[k + 2, j]
            smooth[k, 1 + j] = controls[k + 1, j] + (after - before) / 6
            smooth[k, 1 + dof + j] = (before + after) / (2 * step)
            needed = max(
                needed, abs(after) / step / velocity[j], math.sqrt(abs(after - before) / acceleration[j]) / step
            )
            cubed = abs(following - 2 * after + before) / jerk[j] / step**3
            needed = cubed ** (1 / 3) if cubed > needed**3 else needed
        stretches[k] = needed
        stretch = max(stretch, needed)
    slow_down(smooth, stretch)
    return smooth, smooth_s, smooth_rates, stretches
