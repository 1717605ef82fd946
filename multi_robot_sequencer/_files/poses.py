"""Poses as 4x4 matrices, from the ways that files write them."""

import math
from collections.abc import Sequence

import numpy as np

from .._model.geometry import Array, identity
from . import units
from .document import Entry

POSE_KEYS = ("xyz", "rpy", "quat")
_UNIT_TOLERANCE = 0.02


def read_pose(entry: Entry | None) -> Array:
    """The pose that an entry's `xyz` and `rpy` or `quat` give."""
    if entry is None:
        return identity()
    if "rpy" in entry and "quat" in entry:
        entry.problem("has both rpy and quat; give one")
    units.check_lengths(entry.get("xyz"))
    units.check_angles(entry.get("rpy"))
    pose = pose_from(entry.read("xyz", (0, 0, 0)), entry.read("rpy", (0, 0, 0)))
    if (quat := entry.get("quat")) is not None:
        length = math.hypot(*quat.value)
        if length < _UNIT_TOLERANCE:
            quat.problem("has length 0; the quaternion of no rotation is [0, 0, 0, 1]")
            return pose
        if abs(length - 1) > _UNIT_TOLERANCE:
            quat.doubt(f"has length {length:.3g}, and is read as scaled to 1")
        pose[:3, :3] = quaternion_matrix(quat.value)
    return pose


def pose_from(xyz: Sequence[float], rpy: Sequence[float]) -> Array:
    """Roll, pitch and yaw are about the fixed x, y and z axes, in that order."""
    (cr, cp, cy), (sr, sp, sy) = map(math.cos, rpy), map(math.sin, rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, xyz[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, xyz[1]],
            [-sp, cp * sr, cp * cr, xyz[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def quaternion_matrix(quaternion: Sequence[float]) -> Array:
    """The rotation of a quaternion x, y, z, w of any length but 0."""
    unit = np.array(quaternion, dtype=float) / math.hypot(*quaternion)
    cross = np.cross(np.eye(3), unit[:3])
    rotation: Array = np.eye(3) + 2 * unit[3] * cross + 2 * cross @ cross
    return rotation
