"""Trajectories in the form that compiled code reads: one row a point, holding time, positions and velocities."""

import math

import numpy as np

from .._compiled.decorators import compiled, inner, lean
from .._model.geometry import Array
from .._model.trajectory import Trajectory

START_DIGITS = 4
"""Of a second, to which all motions start."""
_CLOSEST_TO_A_CUT = 2e-5
"""Seconds."""


def trajectory_of(knots: Array) -> Trajectory:
    dof = knots.shape[1] // 2
    return Trajectory(knots[:, 0], knots[:, 1 : 1 + dof], knots[:, 1 + dof :])


def standing(q: Array) -> Array:
    """The single knot of an arm at rest."""
    return np.concatenate([[0.0], q, np.zeros(len(q))])[None]


@inner
def cubic(knots: Array, piece: int, joint: int) -> tuple[float, float, float, float]:
    """Coefficients, lowest power first, in the time since the piece began."""
    p, v = 1 + joint, 1 + joint + knots.shape[1] // 2
    rate = 1.0 / (knots[piece + 1, 0] - knots[piece, 0])
    slope = (knots[piece + 1, p] - knots[piece, p]) * rate
    v0, v1 = knots[piece, v], knots[piece + 1, v]
    return knots[piece, p], v0, (3 * slope - 2 * v0 - v1) * rate, (v0 + v1 - 2 * slope) * rate * rate


@inner
def positions_at(knots: Array, time: float, piece: int, q: Array) -> int:
    """Fill `q` with the positions at a time, searching on from `piece`. Returns the piece that holds the time."""
    dof = knots.shape[1] // 2
    if time >= knots[-1, 0]:
        for j in range(dof):
            q[j] = knots[-1, 1 + j]
        return piece
    while knots[piece + 1, 0] < time:
        piece += 1
    since = time - knots[piece, 0]
    for j in range(dof):
        c0, c1, c2, c3 = cubic(knots, piece, j)
        q[j] = c0 + since * (c1 + since * (c2 + since * c3))
    return piece


@compiled
def state_at(knots: Array, time: float) -> Array:
    """Positions, velocities and then accelerations, at a time within two or more knots."""
    dof = knots.shape[1] // 2
    piece = 0
    while piece + 2 < len(knots) and knots[piece + 1, 0] <= time:
        piece += 1
    since = time - knots[piece, 0]
    state = np.empty(3 * dof)
    for j in range(dof):
        c0, c1, c2, c3 = cubic(knots, piece, j)
        state[j] = c0 + since * (c1 + since * (c2 + since * c3))
        state[dof + j] = c1 + since * (2 * c2 + 3 * since * c3)
        state[2 * dof + j] = 2 * c2 + 6 * since * c3
    return state


@inner
def stands_until(knots: Array, piece: int, time: float) -> float:
    """The end of a piece in which no joint moves; else `time`."""
    dof = knots.shape[1] // 2
    if piece + 1 == len(knots):
        return time
    for j in range(1, 1 + dof):
        if knots[piece, j] != knots[piece + 1, j] or knots[piece, dof + j] or knots[piece + 1, dof + j]:
            return time
    return max(knots[piece + 1, 0], time)


@inner
def piece_peaks(knots: Array, piece: int, joint: int) -> tuple[float, float]:
    """The greatest speed and acceleration of a joint within a piece."""
    _, c1, c2, c3 = cubic(knots, piece, joint)
    span = knots[piece + 1, 0] - knots[piece, 0]
    first, last = 2 * c2, 2 * c2 + 6 * c3 * span
    speed = max(abs(c1), abs(c1 + span * (first + last) / 2))
    if first * last < 0:
        speed = max(speed, abs(c1 - c2 * c2 / (3 * c3)))
    return speed, max(abs(first), abs(last))


@lean
def overload(knots: Array, velocity: Array, acceleration: Array) -> float:
    """The factor by which time must be stretched to just meet the limits; 1 or less means that they hold."""
    factor = 0.0
    for piece in range(len(knots) - 1):
        for j in range(knots.shape[1] // 2):
            speed, peak_acceleration = piece_peaks(knots, piece, j)
            factor = max(factor, speed / velocity[j], np.sqrt(peak_acceleration / acceleration[j]))
    return factor


@inner
def slow_down(knots: Array, stretch: float) -> None:
    dof = knots.shape[1] // 2
    for k in range(len(knots)):
        knots[k, 0] *= stretch
        for j in range(dof):
            knots[k, 1 + dof + j] /= stretch


@inner
def position_range(knots: Array, joint: int) -> tuple[float, float]:
    """The least and greatest of a joint's `bezier_points`."""
    p, v = 1 + joint, 1 + joint + knots.shape[1] // 2
    low = high = knots[0, p]
    for k in range(1, len(knots)):
        third = (knots[k, 0] - knots[k - 1, 0]) / 3
        for point in (knots[k - 1, p] + third * knots[k - 1, v], knots[k, p] - third * knots[k, v], knots[k, p]):
            low, high = min(low, point), max(high, point)
    return low, high


def bezier_points(knots: Array) -> Array:
    """Postures between which the cubics stay. Where a joint runs along its limit, the knots alone do not tell."""
    q, v = np.split(knots[:, 1:], 2, axis=1)
    thirds = np.diff(knots[:, :1], axis=0) / 3
    return np.concatenate([q[:-1] + thirds * v[:-1], q[1:] - thirds * v[1:], q])


def stretched(knots: Array, stretch: float) -> Array:
    """New knots, as `slow_down` leaves them."""
    dof = knots.shape[1] // 2
    return knots * np.repeat([stretch, 1.0, 1 / stretch], [1, dof, dof])


def filling_stretch(seconds: float) -> float:
    """That which ends a motion where the next could start: over some microseconds, rounding would show as jerk."""
    return math.ceil(seconds * 10**START_DIGITS - 1e-3) / 10**START_DIGITS / seconds if seconds else 1.0


def accelerations_of(knots: Array) -> Array:
    """At each knot of a motion whose acceleration is continuous, and so is zero at an end where it rests."""
    dof = knots.shape[1] // 2
    accelerations = np.zeros((len(knots), dof))
    if len(knots) > 1:
        _, _, squares, cubes = trajectory_of(knots).coefficients.swapaxes(0, 1)
        accelerations[:-1] = 2 * squares
        accelerations[-1] = 2 * squares[-1] + 6 * cubes[-1] * (knots[-1, 0] - knots[-2, 0])
        for end in (0, -1):
            if not knots[end, 1 + dof :].any():
                accelerations[end] = 0.0
    return accelerations


def cropped(knots: Array, start: float, end: float) -> Array:
    """The part between two times, on a clock that begins at `start`."""
    trajectory, times = trajectory_of(knots), np.array([start, end])
    ends = np.column_stack([times, trajectory.sample(times), trajectory.sample(times, 1)])
    if end >= knots[-1, 0]:
        ends[1] = knots[-1]
    inside = knots[(knots[:, 0] > start + _CLOSEST_TO_A_CUT) & (knots[:, 0] < end - _CLOSEST_TO_A_CUT)]
    part = np.concatenate([ends[:1], inside, ends[1:]])
    part[:, 0] -= start
    return part
