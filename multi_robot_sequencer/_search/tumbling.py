"""A traverse *tumbles* if it swings the tool aside or turns it over, as one that changes the arm's configuration may.

That is told from its two ends alone, before any leg is made: by how far the joints' travel would tilt the flange's z
axis, at the rates that they have there.
"""

import math

import numpy as np

from .._compiled.decorators import inner
from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array
from .store import MotionStore, dof_of

_NUDGE = 1e-6
_NEEDLESS_TILT = math.pi / 2
"""Radians beyond the angle between the two ends: 45 degrees away, and back."""


def tool_axes(arm: Arm, postures: Array) -> Array:
    """(postures, 1 + dof, 3), in the world: the flange's z axis, and then its rate of change with each joint."""
    nudges = _NUDGE * np.eye(1 + arm.dof)[:, 1:]
    axes = flange(arm, postures[:, None] + nudges)[..., :3, 2]
    return np.concatenate([axes[:, :1], (axes[:, 1:] - axes[:, :1]) / _NUDGE], axis=1)


@inner
def _tilt(store: MotionStore, rest: int, other: int) -> float:
    """Radians by which the axis would turn on the way to another rest, at its rates in this one."""
    here, there = store.motions[rest].data_at, store.motions[other].data_at
    x = y = z = 0.0
    for j in range(dof_of(store, rest)):
        travel = store.numbers[there + j] - store.numbers[here + j]
        x += travel * store.tool_axes[rest, 1 + j, 0]
        y += travel * store.tool_axes[rest, 1 + j, 1]
        z += travel * store.tool_axes[rest, 1 + j, 2]
    return math.sqrt(x * x + y * y + z * z)


@inner
def tumbles(store: MotionStore, start: int, end: int) -> bool:
    """For two rests of the catalogue."""
    needless = (_tilt(store, start, end) + _tilt(store, end, start)) / 2 - _NEEDLESS_TILT
    if needless <= 0:
        return False
    cosine = 0.0
    for k in range(3):
        cosine += store.tool_axes[start, 0, k] * store.tool_axes[end, 0, k]
    return needless > math.acos(min(max(cosine, -1.0), 1.0))
