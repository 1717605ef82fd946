"""The postures from which an arm might start an operation, nearest home first."""

import math
from collections.abc import Sequence

import numpy as np

from .._kinematics.forward import frames
from .._kinematics.inverse import InverseKinematics
from .._kinematics.newton import SOLVED, turns_freely
from .._kinematics.rigid import as_row
from .._model.cell import Arm
from .._model.geometry import Array
from .._trajectory.rest_to_rest import joint_times

_SEEDS, _FRESH_SEEDS, _KEPT_BRANCHES = 28, 3, 10
_SAME_BRANCH = 0.15
"""Radians."""


def remoteness(arm: Arm, q: Array) -> Array:
    """How far postures lie from home, in seconds: by the slowest joint, and a little by the others."""
    times = joint_times((q - arm.home).reshape(-1, arm.dof), arm.velocity, arm.acceleration).reshape(q.shape)
    return np.asarray(times.max(-1) + 0.3 * times.sum(-1))


def reach_of(arm: Arm) -> float:
    """Metres from the base that the flange cannot pass."""
    strokes = [
        abs(j.multiplier) * max(abs(arm.lower[j.leader]), abs(arm.upper[j.leader])) + abs(j.offset)
        for j in arm.joints
        if j.prismatic
    ]
    offsets = [joint.origin for joint in arm.joints] + [arm.flange_offset]
    return float(sum(strokes) + sum(np.linalg.norm(offset[:3, 3]) for offset in offsets))


class Branches:
    """Inverse kinematics of one arm from many seeds."""

    def __init__(self, kinematics: InverseKinematics, rng: np.random.Generator) -> None:
        self._kinematics, self._arm, self._rng = kinematics, kinematics.arm, rng
        self._turn = 2 * math.pi * turns_freely(self._arm)
        self._reach = reach_of(self._arm)

    def at(self, flange: Array, effort: int = 1) -> Array:
        """Distinct postures within the limits that put the flange at a 4x4 pose."""
        if np.linalg.norm(flange[:3, 3] - self._arm.base[:3, 3]) > self._reach:
            return np.zeros((0, self._arm.dof))
        seeds = self.seeds(_SEEDS * effort)
        return self._distinct(*self._kinematics.solve(np.tile(as_row(flange), (len(seeds), 1)), seeds))

    def near(self, flanges: Sequence[Array], known: Array, turns: Sequence[float]) -> list[Array]:
        """`at` for each of some poses, seeded by `known` postures with the last joint turned by one of `turns`."""
        seeds = np.array([[*known[:_KEPT_BRANCHES], *self.seeds(_FRESH_SEEDS)] for _ in flanges])
        seeds[:, :, -1] += np.array(turns)[:, None]
        targets = as_row(np.array(flanges)).repeat(seeds.shape[1], axis=0)
        joints, errors = self._kinematics.solve(targets, seeds.reshape(-1, self._arm.dof))
        return list(map(self._distinct, joints.reshape(seeds.shape), errors.reshape(len(flanges), -1)))

    def windings(self, q: Array) -> list[Array]:
        """The same posture with one joint a whole turn the other way, for each joint whose limits allow it."""
        other = q - np.sign(q - self._arm.home) * self._turn
        allowed = (other != q) & (self._arm.lower <= other) & (other <= self._arm.upper)
        return [np.where(np.arange(len(q)) == j, other, q) for j in np.flatnonzero(allowed)]

    def spin_gear(self, q: Array, tool_pose: Array) -> float:
        """1 or -1 if the last joint turns the tool about its z axis, by that much a radian; else 0."""
        number, joint = max((k, j) for k, j in enumerate(self._arm.joints) if not j.mimic)
        alignment = tool_pose[:3, 2] @ frames(self._arm, q)[number + 1, :3, :3] @ joint.axis
        return float(np.sign(alignment)) if abs(alignment) > 0.95 and not joint.prismatic else 0.0

    def seeds(self, count: int) -> Array:
        """Home, then postures further and further from it."""
        arm = self._arm
        spread = np.minimum(np.linspace(0, 1.6 * math.pi, count), math.pi)[:, None]
        low, high = np.maximum(arm.home - spread, arm.lower), np.minimum(arm.home + spread, arm.upper)
        return self._rng.uniform(low, high)

    def _distinct(self, joints: Array, errors: Array) -> Array:
        arm, turn = self._arm, self._turn
        q = joints[errors < SOLVED]
        q = q - turn * np.round((q - arm.home) / (2 * math.pi))
        q = q + turn * (q < arm.lower) - turn * (q > arm.upper)
        q = q[((arm.lower <= q) & (q <= arm.upper)).all(1)]
        q = q[np.argsort(remoteness(arm, q), kind="stable")]
        same = np.abs(q[:, None] - q).max(-1) < _SAME_BRANCH
        return q[~np.tril(same, -1).any(1)]
