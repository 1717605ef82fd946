"""A first `home` for an arm whose files name none."""

from dataclasses import replace

import numpy as np

from .._checking import Mirror
from .._kinematics.forward import frames
from .._model.cell import Arm, Cell
from .._model.geometry import Array
from .._model.task import Problem, Task

_ANGLES = np.round(np.pi / 4 * np.arange(-3, 4), 4)
_MARGIN = 0.1
"""Radians that a suggested angle keeps from its limits."""
_FEWEST_TO_AIM = 4
"""With fewer joints, it is a gantry or a positioner."""
_SAMPLES = 20_000
_SHORTLIST = 100
_TRIED = 5
_SINGULAR = 0.02
"""The least singular value of the Jacobian, with lengths as shares of the reach."""


def neutral(lower: Array, upper: Array) -> Array:
    """Each joint at 0 or, where its limits exclude that, in their middle."""
    values = np.clip(0.0, lower, upper)
    outside = (values != 0) & np.isfinite(upper - lower)
    values[outside] = np.round((lower[outside] + upper[outside]) / 2, 4)
    return values


def suggest_home(arm: Arm, outward: Array) -> Array:
    """Round angles that hold the tool down in front of the base, elbow up, and clear of singularities and itself.

    `outward` is the tool's direction in the flange's frame.
    """
    if arm.dof < _FEWEST_TO_AIM:
        return arm.home
    postures = _round_postures(arm)
    poses = frames(arm, postures)
    shoulder = next((k for k, joint in enumerate(arm.joints, 1) if not joint.prismatic), 0)
    flanges = poses[arm.flange_frame] @ arm.flange_offset
    points = flanges[:, :3, 3] - poses[shoulder, :, :3, 3]
    reach = float(np.linalg.norm(points, axis=1).max()) or 1.0
    tilt = 1 + flanges[:, 2, :3] @ outward
    distance = np.linalg.norm(points / reach - (0.5, 0, 0.35), axis=1)
    offsets = poses[shoulder:, :, :3, 3] - poses[shoulder, :, :3, 3]
    elbow = int(np.argmax(np.linalg.norm(offsets[:, 0], axis=1) > 0.3 * reach))
    cost = 4 * tilt + 2 * distance - 2 * offsets[elbow, :, 2] / reach + 0.1 * np.abs(postures).sum(axis=1)
    best = sorted(postures[np.argsort(cost)[:_SHORTLIST]], key=lambda q: _is_singular(arm, q, reach))[:_TRIED]
    return best[int(np.argmin([len(pairs) for pairs in touching_links(arm, best)]))]


def touching_links(arm: Arm, postures: list[Array]) -> list[list[tuple[str, ...]]]:
    """For each posture, the pairs of the arm's bodies that overlap, and that neither a joint nor the SRDF excuses."""
    strict = replace(arm, disabled_pairs=arm.disabled_pairs or frozenset())
    with Mirror(Problem(Cell({arm.name: strict}), Task())) as mirror:
        return [[fault.bodies for fault in mirror.posture_faults({arm.name: posture})] for posture in postures]


def _round_postures(arm: Arm) -> Array:
    rng = np.random.default_rng(0)
    postures = np.tile(arm.home, (_SAMPLES, 1))
    for k in (joint.leader for joint in arm.joints if not joint.mimic and not joint.prismatic):
        angles = _ANGLES[(arm.lower[k] + _MARGIN <= _ANGLES) & (arm.upper[k] - _MARGIN >= _ANGLES)]
        if len(angles):
            # Most joints of a plain posture are at 0 or at a right angle.
            weights = np.where(angles == 0, 8.0, np.where(np.abs(angles) == _ANGLES[-2], 3.0, 1.0))
            postures[:, k] = rng.choice(angles, _SAMPLES, p=weights / weights.sum())
    return np.unique(postures, axis=0)


def _is_singular(arm: Arm, posture: Array, reach: float, step: float = 1e-6) -> bool:
    poses = frames(arm, np.vstack([posture, posture + step * np.eye(arm.dof)]))[arm.flange_frame] @ arm.flange_offset
    changes = (poses[1:, :3] - poses[0, :3]) / step / (1, 1, 1, reach)
    return bool(np.linalg.svd(changes.reshape(arm.dof, -1), compute_uv=False)[min(arm.dof, 6) - 1] < _SINGULAR)
