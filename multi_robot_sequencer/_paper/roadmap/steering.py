"""From one position and velocity to another in a given time, with the least acceleration.

A state holds positions, then velocities. Each joint accelerates, may cruise at its top speed, and accelerates back.
"""

import numpy as np
from numpy.typing import NDArray

from ..._model.cell import Arm
from ..._model.geometry import Array
from ..._trajectory.knots import overload

CLOSEST_KNOTS = 1e-5
"""Seconds."""
_ROUNDING = 1.001


def ramps(a: Array, b: Array, seconds: float, velocity: Array) -> tuple[Array, Array, Array]:
    """For each joint: its first acceleration, when that ends, and when the opposite one begins. States broadcast.

    The acceleration is infinite where even top speed falls short.
    """
    dof = len(velocity)
    distance = b[..., :dof] - a[..., :dof]
    v0, v1 = a[..., dof:], b[..., dof:]
    excess = distance - seconds * (v0 + v1) / 2
    change = v1 - v0
    sign = np.where(excess < 0, -1.0, 1.0)
    acceleration = sign * (2 * abs(excess) + np.hypot(2 * excess, seconds * change) + 1e-30) / seconds**2
    switch = np.clip((seconds + change / acceleration) / 2, 0, seconds)
    cruises, top = sign * (v0 + acceleration * switch) > velocity * (1 + 1e-6), sign * velocity
    spare = sign * (top * seconds - distance)
    with np.errstate(divide="ignore", invalid="ignore"):
        harder = sign * np.where(spare > 0, ((top - v0) ** 2 + (top - v1) ** 2) / (2 * spare), np.inf)
        up, down = (top - v0) / harder, seconds - (top - v1) / harder
    return np.where(cruises, harder, acceleration), np.where(cruises, up, switch), np.where(cruises, down, switch)


def connectable(a: Array, b: Array, seconds: float, velocity: Array, acceleration: Array) -> NDArray[np.bool_]:
    """Whether the limits let an arm get from one state to the other in that time."""
    return np.asarray((abs(ramps(a, b, seconds, velocity)[0]) <= acceleration * _ROUNDING).all(-1))


def steer(a: Array, b: Array, seconds: float, arm: Arm) -> Array | None:
    """Knots from time 0 with one at each switch, which makes them exact; None if they would pass a limit."""
    acceleration, up, down = ramps(a, b, seconds, arm.velocity)
    if not (abs(acceleration) <= arm.acceleration * _ROUNDING).all():
        return None
    times = np.sort(np.concatenate([[0.0], up, down]))
    times = times[1:][(np.diff(times) > CLOSEST_KNOTS) & (times[1:] < seconds - CLOSEST_KNOTS)][:, None]
    rising, falling = np.minimum(times, up), np.maximum(times - down, 0)
    q = a[: arm.dof] + a[arm.dof :] * times + acceleration * (rising * (times - rising / 2) - falling**2 / 2)
    inner = np.hstack([times, q, a[arm.dof :] + acceleration * (rising - falling)])
    knots = np.vstack([[0.0, *a], inner, [seconds, *b]])
    return knots if within_limits(knots, arm) else None


def within_limits(knots: Array, arm: Arm) -> bool:
    """For pieces of constant acceleration, whose positions peak where their velocity changes sign."""
    q, v = knots[:, 1 : 1 + arm.dof], knots[:, 1 + arm.dof :]
    turns = v[:-1] * v[1:] < 0
    until = np.diff(knots[:, :1], axis=0) * np.divide(v[:-1], v[:-1] - v[1:], out=np.zeros(turns.shape), where=turns)
    reached = np.vstack([q, q[:-1] + v[:-1] * until / 2])
    inside = (reached >= arm.lower - 1e-9).all() and (reached <= arm.upper + 1e-9).all()
    return bool(inside) and overload(knots, arm.velocity, arm.acceleration) <= _ROUNDING


def reach(seconds: float, arm: Arm) -> Array:
    """How far each joint can be, some time after or before it is at rest."""
    ramp = np.minimum(seconds, arm.velocity / arm.acceleration)
    return np.asarray(arm.acceleration * ramp * (seconds - ramp / 2))


def states_of(knots: Array, times: Array) -> Array:
    """One state for each time, on the cubics between knots. Times are clamped to the ends."""
    if len(knots) == 1:
        return knots[:, 1:].repeat(len(times), axis=0)
    dof, piece = knots.shape[1] // 2, np.searchsorted(knots[1:-1, 0], times)
    a, b = knots[piece], knots[piece + 1]
    span = b[:, :1] - a[:, :1]
    u = np.minimum(np.maximum((times[:, None] - a[:, :1]) / span, 0.0), 1.0)
    q, v0, v1 = a[:, 1 : 1 + dof], a[:, 1 + dof :], b[:, 1 + dof :]
    slope = (b[:, 1 : 1 + dof] - q) / span
    second, third = 3 * slope - 2 * v0 - v1, v0 + v1 - 2 * slope
    return np.hstack([q + span * u * (v0 + u * (second + u * third)), v0 + u * (2 * second + 3 * u * third)])
