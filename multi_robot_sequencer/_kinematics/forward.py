"""Batched forward kinematics in NumPy, for everything but the search's inner loops."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .._model.cell import Arm, Joint
from .._model.geometry import Array


@lru_cache(1024)
def _terms(joint: Joint) -> Array:
    """(3, 16): a joint's pose in its parent is their sum with the factors 1, sin and 1 - cos; if it slides, 1 and q."""
    twist = np.zeros((4, 4))
    if joint.prismatic:
        twist[:3, 3] = joint.axis
    else:
        twist[:3, :3] = np.cross(np.eye(3), joint.axis)
    return np.array([joint.origin, joint.origin @ twist, joint.origin @ twist @ twist]).reshape(3, 16)


def frames(arm: Arm, joints: ArrayLike) -> Array:
    """World poses of the arm's frames, (frames, ..., 4, 4), for joint values of shape (..., dof)."""
    q = np.asarray(joints, dtype=float)
    out = np.empty((len(arm.joints) + 1, *q.shape[:-1], 4, 4))
    out[0] = arm.base
    factors = np.ones((*q.shape[:-1], 3))
    for k, joint in enumerate(arm.joints):
        value = joint.multiplier * q[..., joint.leader] + joint.offset
        factors[..., 1] = value if joint.prismatic else np.sin(value)
        factors[..., 2] = 1 - np.cos(value)
        np.matmul(out[joint.parent], (factors @ _terms(joint)).reshape(out.shape[1:]), out=out[k + 1])
    return out


def flange(arm: Arm, joints: ArrayLike) -> Array:
    """World poses of the flange, (..., 4, 4), for joint values of shape (..., dof)."""
    poses: Array = frames(arm, joints)[arm.flange_frame] @ arm.flange_offset
    return poses
