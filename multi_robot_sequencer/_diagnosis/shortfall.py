"""By how much an arm misses a pose that it cannot reach."""

import math
from dataclasses import dataclass

import numpy as np

from .._kinematics.forward import flange
from .._kinematics.freedom import turns_freely
from .._kinematics.inverse import ToolKinematics
from .._model.cell import Arm
from .._model.geometry import Array

_TURN_WEIGHT = 10.0
"""Metres for a radian: the tool is held nearly as asked, so that the miss is a distance wherever it can be."""
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The best posture found, and its tool point's miss in metres and radians. With no miss, it may pass a limit."""

    q: Array
    distance: float = 0.0
    angle: float = 0.0


def excess(arm: Arm, q: Array) -> Array:
    """How far each joint is past its position limits."""
    return np.maximum(np.maximum(arm.lower - q, q - arm.upper), 0)


def _wound_in(arm: Arm, q: Array) -> Array:
    """Postures turned by whole turns to the middle of the limits, or as near as they come."""
    limited = np.isfinite(arm.lower) & np.isfinite(arm.upper)
    middle = (np.where(limited, arm.lower, arm.home) + np.where(limited, arm.upper, arm.home)) / 2
    return np.asarray(q - math.tau * turns_freely(arm) * np.round((q - middle) / math.tau))


def shortfall(tool: ToolKinematics, pose: Array, seeds: Array) -> Shortfall:
    """How near the tool point gets to a world pose. A local search from each seed."""
    from scipy.optimize import least_squares

    arm, tcp = tool.arm, tool.tcp
    axis_weights = np.array([0, 0, 1]) if tool.free_spin else np.full(3, math.sqrt(0.5))

    def errors(q: Array) -> Array:
        off = (flange(arm, q) @ tcp - pose)[..., :3, :]
        off[..., :3] *= _TURN_WEIGHT * axis_weights
        return np.asarray(off.reshape(*q.shape[:-1], 12))

    def jacobian(q: Array) -> Array:
        nudged = errors(q + _NUDGE * np.eye(arm.dof + 1, arm.dof))
        return np.asarray((nudged[:-1] - nudged[-1]).T / _NUDGE)

    postures, reached = tool.solve(np.tile(pose, (len(seeds), 1, 1)), seeds)
    postures = _wound_in(arm, postures)
    if len(exact := postures[reached]):
        return Shortfall(exact[excess(arm, exact).sum(1).argmin()])
    postures = np.clip(postures, arm.lower, arm.upper)
    start = postures[np.linalg.norm(errors(postures), axis=1).argmin()]
    # Easing the turn's weight first lets the arm stretch out in few steps.
    bounds, eased = (arm.lower - _NUDGE, arm.upper + _NUDGE), np.tile([1 / _TURN_WEIGHT] * 3 + [1], 3)
    for scale in (eased, np.ones(12)):
        start = least_squares(
            lambda q, s: s * errors(q), start, lambda q, s: s[:, None] * jacobian(q), bounds, ftol=1e-4, args=(scale,)
        ).x
    q = np.clip(start, arm.lower, arm.upper)
    off = np.linalg.solve(pose, flange(arm, q) @ tcp)
    angle = math.acos(np.clip(off[2, 2] if tool.free_spin else (np.trace(off[:3, :3]) - 1) / 2, -1, 1))
    return Shortfall(q, float(np.linalg.norm(off[:3, 3])), angle)
