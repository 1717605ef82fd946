"""The time that joints need from rest to rest, under limits on their velocity and acceleration.

Over a distance d, speed rises and falls as a trapezoid, in d/v + v/a; if d < v^2/a it is a triangle, in 2 sqrt(d/a).
Distances are radians or metres, and times seconds.
"""

import math

import numpy as np

from .._compiled.decorators import compiled, inner, lean
from .._model.geometry import Array

SAME_POSTURE = 1e-9
"""Radians: an arm does not traverse between postures as close as this."""


@inner
def _trapezoid_time(over_velocity: float, over_acceleration: float) -> float:
    """From d/v (s) and d/a (s^2)."""
    cruise = max(over_velocity, math.sqrt(over_acceleration))
    return cruise + over_acceleration / cruise if over_acceleration else 0.0


@inner
def scaled_lengths(a: Array, b: Array, velocity: Array, acceleration: Array) -> tuple[float, float]:
    """d/v (s) and d/a (s^2) of the straight line between two postures, each by the joint for which it is greatest."""
    over_velocity = over_acceleration = longest = 0.0
    for j in range(len(velocity)):
        distance = abs(b[j] - a[j])
        over_velocity = max(over_velocity, distance / velocity[j])
        over_acceleration = max(over_acceleration, distance / acceleration[j])
        longest = max(longest, distance)
    return (over_velocity, over_acceleration) if longest > SAME_POSTURE else (0.0, 0.0)


@lean
def straight_time(a: Array, b: Array, velocity: Array, acceleration: Array) -> float:
    """Along the straight line in joint space, with all joints in step."""
    over_velocity, over_acceleration = scaled_lengths(a, b, velocity, acceleration)
    return _trapezoid_time(over_velocity, over_acceleration)


@inner
def within_reach(a: Array, b: Array, velocity: Array, acceleration: Array, seconds: float) -> bool:
    """A test with no root or division, which is false only if every path between two postures takes that long."""
    beyond = seconds <= 0
    for j in range(len(velocity)):
        distance = abs(a[j] - b[j])
        beyond |= (distance > velocity[j] * seconds) | (4 * distance > acceleration[j] * seconds * seconds)
    return not beyond


@inner
def least_time(a: Array, b: Array, velocity: Array, acceleration: Array) -> float:
    """What the slowest joint needs on its own. No path between the two postures is quicker."""
    seconds = 0.0
    for j in range(len(velocity)):
        distance = abs(b[j] - a[j]) - SAME_POSTURE
        # Most joints are plainly quicker than the slowest so far, since no time exceeds d/v + v/a.
        if distance * acceleration[j] > (seconds * acceleration[j] - velocity[j]) * velocity[j] and distance > 0:
            seconds = max(seconds, _trapezoid_time(distance / velocity[j], distance / acceleration[j]))
    return seconds


@lean
def least_flying_time(distances: Array, speeds: Array, velocity: Array, acceleration: Array) -> float:
    """As `least_time`, for joints that may pass both ends at up to `speeds`: as if with a run-up and a run-out."""
    seconds = 0.0
    for j in range(len(velocity)):
        speed = min(speeds[j], velocity[j])
        distance = max(distances[j] - SAME_POSTURE, 0.0) + speed * speed / acceleration[j]
        whole = _trapezoid_time(distance / velocity[j], distance / acceleration[j])
        seconds = max(seconds, whole - 2 * speed / acceleration[j])
    return seconds


@compiled
def joint_times(changes: Array, velocity: Array, acceleration: Array) -> Array:
    """What each joint needs on its own, for changes of shape (postures, joints)."""
    seconds = np.empty(changes.shape)
    for row in range(len(changes)):
        for j in range(len(velocity)):
            distance = abs(changes[row, j])
            seconds[row, j] = _trapezoid_time(distance / velocity[j], distance / acceleration[j])
    return seconds


def reach_within(seconds: float, velocity: Array, acceleration: Array) -> Array:
    """No joint gets further than this in a time: the bound that `within_reach` tests."""
    return np.minimum(velocity * seconds, acceleration * seconds**2 / 4)
