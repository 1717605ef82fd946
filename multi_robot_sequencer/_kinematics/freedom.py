"""Which motions an arm's joints can give its tool, and which they can make without moving it."""

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array
from .forward import flange

_NUDGE = 1e-6
_ROUNDING = 5e-3
"""A singular value below this comes from an angle that was rounded in the URDF, such as 1.57, and is no freedom."""
_PROBES = 8


def turns_freely(arm: Arm) -> Array:
    """1 for each joint for which a whole turn changes nothing, else 0."""
    free = np.ones(arm.dof)
    for joint in arm.joints:
        if joint.prismatic or joint.multiplier != round(joint.multiplier):
            free[joint.leader] = 0
    return free


def tool_jacobian(arm: Arm, q: Array, tcp: Array, free_spin: bool) -> Array:
    """(..., 6, dof): the velocity and turn rate of the point `tcp`, in its own frame. A free spin has no row."""
    poses = flange(arm, q[..., None, :] + _NUDGE * np.eye(arm.dof + 1, arm.dof)) @ tcp
    moved = np.linalg.solve(poses[..., -1:, :, :], poses[..., :-1, :, :]) / _NUDGE
    rows = 5 if free_spin else 6
    return np.swapaxes(moved[..., (0, 1, 2, 2, 0, 1)[:rows], (3, 3, 3, 1, 2, 0)[:rows]], -1, -2)


def freedoms(arm: Arm, tcp: Array, free_spin: bool) -> int:
    """In how many independent ways the arm moves the point `tcp` of its flange, away from singularities."""
    postures = arm.home + np.random.default_rng(0).uniform(-1, 1, (_PROBES, arm.dof))
    values = np.linalg.svd(tool_jacobian(arm, postures, tcp, free_spin), compute_uv=False)
    return int((values > _ROUNDING).sum(1).max())
