"""Batched forward kinematics in NumPy, for everything but the search's inner loops."""

import numpy as np
from numpy.typing import ArrayLike

from .._model.cell import Arm
from .._model.geometry import Array


def frames(arm: Arm, joints: ArrayLike) -> Array:
    """World poses of the arm's frames, (frames, ..., 4, 4), for joint values of shape (..., dof)."""
    q = np.asarray(joints, dtype=float)
    out = np.empty((len(arm.joints) + 1, *q.shape[:-1], 4, 4))
    out[0] = arm.base
    for k, joint in enumerate(arm.joints):
        value = (joint.multiplier * q[..., joint.leader] + joint.offset)[..., None, None]
        twist = np.zeros((4, 4))
        if joint.prismatic:
            twist[:3, 3] = joint.axis
            local = joint.origin + value * (joint.origin @ twist)
        else:
            twist[:3, :3] = np.cross(np.eye(3), joint.axis)
            first = joint.origin @ twist
            local = joint.origin + np.sin(value) * first + (1 - np.cos(value)) * (first @ twist)
        out[k + 1] = out[joint.parent] @ local
    return out


def flange(arm: Arm, joints: ArrayLike) -> Array:
    """World poses of the flange, (..., 4, 4), for joint values of shape (..., dof)."""
    poses: Array = frames(arm, joints)[arm.flange_frame] @ arm.flange_offset
    return poses
