"""Where an interlock can hold an arm, and so at which offsets two motions can be kept apart on any clocks.

A motion is cut into *stretches*, each of which begins at a hold point. An operation is one stretch. An arm is
*committed* to a stretch from the moment at which it would have to brake for the hold point, and by then every other
arm must have left all that the stretch sweeps.
"""

import math
from typing import NamedTuple

import numpy as np

from .._collision.coordination import Window, last_meeting
from .._collision.scene import Scene
from .._collision.tracks import TICK, Track, sample_count
from .._compiled.decorators import inner, lean
from .._model.cell import Arm, jerk_limits
from .._model.geometry import Array
from .._trajectory.knots import cubic

NEVER_MEET = 1 << 28
"""In place of an offset."""
_STRETCH_TICKS = 15
"""Of a traverse. Shorter stretches let arms follow each other more closely, with more interlocks."""


class Stoppable(NamedTuple):
    """A motion, as far as holding it up goes."""

    knots: Array
    braking: Array
    jerk: Array
    unbroken: bool
    """True for an operation, which once begun is finished."""


class Stretch(NamedTuple):
    first: int
    last: int
    """Its samples."""
    hold: int
    """The tick of the motion at which an arm waits for it."""
    committed: int
    """The first tick of the motion at which the other arms must have left; it may be negative."""


def stoppable(arm: Arm, knots: Array, unbroken: bool) -> Stoppable:
    return Stoppable(knots, np.array(arm.deceleration), jerk_limits(arm), unbroken)


def braking_lead(arm: Arm, velocities: Array) -> int:
    """Whole ticks, as `_braking_ticks`, for a motion that starts with some joint velocities."""
    return math.ceil(max(map(braking_seconds, np.abs(velocities), arm.deceleration, jerk_limits(arm))) / TICK)


@lean
def braking_seconds(speed: float, braking: float, jerk: float) -> float:
    """Of a plan, in which a joint covers the way that it needs to stop: half the time of its quickest S-curve."""
    build = braking / jerk
    return (speed / braking + build) / 2 if speed >= braking * build else math.sqrt(speed / jerk)


@inner
def _braking_ticks(motion: Stoppable, tick: int) -> float:
    """How long before a point of its path an arm must begin to brake, in order to stop there."""
    knots, time = motion.knots, tick * TICK
    seconds = 0.0
    piece = 0
    while piece + 2 < len(knots) and knots[piece + 1, 0] < time:
        piece += 1
    since = time - knots[piece, 0]
    for joint in range(knots.shape[1] // 2 if len(knots) > 1 else 0):
        _, linear, square, cube = cubic(knots, piece, joint)
        velocity = linear + since * (2 * square + 3 * cube * since)
        # On the way, a joint may be speeding up, and its acceleration then has twice as far to go.
        jerk = motion.jerk[joint] / 2 if tick else motion.jerk[joint]
        seconds = max(seconds, braking_seconds(abs(velocity), motion.braking[joint], jerk))
    return seconds / TICK


@inner
def _committed(motion: Stoppable, hold: int) -> int:
    # A sample stands for half a tick either way, of which the other arm's takes its half; the rest is for rounding.
    return math.floor(hold - _braking_ticks(motion, hold) + 0.45)


@lean
def stretch_from(motion: Stoppable, first: int, samples: int) -> Stretch:
    """The stretch that begins with sample 0, or with the one after another stretch's last."""
    hold = max(first - 1, 0)
    last = samples - 1 if motion.unbroken else min(hold + _STRETCH_TICKS, samples - 1)
    at_start, on_the_way = _committed(motion, 0), _committed(motion, hold)
    return Stretch(first, last, hold, on_the_way) if on_the_way > at_start else Stretch(first, last, 0, at_start)


@lean
def lowest_forbidden_offset(scene: Scene, a: Track, b: Track, second: Stoppable) -> int:
    """If `a` starts this many ticks after `b` or more, it cannot go first. NEVER_MEET if the order does not matter.

    The cell's lag is not counted.
    """
    samples = sample_count(b)
    last_a = last_meeting(scene, a, b, Window(0, sample_count(a) - 1, 0, samples - 1))
    lowest = NEVER_MEET
    first = 0
    while last_a >= 0 and first < samples:
        stretch = stretch_from(second, first, samples)
        first_a = max(stretch.committed - lowest + 1, 0)
        if first_a <= last_a:
            met = last_meeting(scene, a, b, Window(first_a, last_a, stretch.first, stretch.last))
            if met >= 0:
                lowest = stretch.committed - met
        first = stretch.last + 1
    return lowest
