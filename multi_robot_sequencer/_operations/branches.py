"""The postures from which an arm might start an operation, nearest home first."""

import math
from collections.abc import Sequence

import numpy as np

from .._kinematics.forward import flange, frames
from .._kinematics.freedom import turns_freely
from .._kinematics.inverse import InverseKinematics, Mask
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import Move
from .._trajectory.rest_to_rest import joint_times
from .handling import ToolAim

_SEEDS, _FRESH_SEEDS, _KEPT_BRANCHES = 28, 3, 10
_SAME_BRANCH = 0.15
"""Radians."""
_SAME_SPIN = 0.004
_REACH_ROOM = 0.01
"""Metres: a pose at the very edge may be given with rounded numbers."""


def remoteness(arm: Arm, q: Array) -> Array:
    """How far postures lie from home, in seconds: by the slowest joint, and a little by the others."""
    times = joint_times((q - arm.home).reshape(-1, arm.dof), arm.velocity, arm.acceleration).reshape(q.shape)
    return np.asarray(times.max(-1) + 0.3 * times.sum(-1))


def apart_from(postures: Array, known: Array) -> Array:
    """Those of some postures that are not as good as one of the known ones."""
    return postures[(np.abs(postures[:, None] - known).max(-1) >= _SAME_BRANCH).all(1)]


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

    def at(self, move: Move, aim: ToolAim, effort: int = 1) -> Array:
        """Distinct postures within the limits that put the tool at a move's waypoint."""
        pose = aim.tool_pose(move)
        centre, radius = (pose, np.linalg.norm(aim.tcp[:3, 3])) if aim.free_spin else (aim.flange_pose(move), 0.0)
        if np.linalg.norm(centre[:3, 3] - self._arm.base[:3, 3]) > self._reach + radius + _REACH_ROOM:
            return np.zeros((0, self._arm.dof))
        seeds = self.seeds(_SEEDS * effort)
        tool = self._kinematics.tool(aim.tcp, aim.free_spin)
        found = self._distinct(*tool.solve(np.tile(pose, (len(seeds), 1, 1)), seeds))
        if effort > 1 and not len(found) and not aim.free_spin:
            # A back end may know a posture that Newton's method does not lead to.
            answer = self._kinematics.ask(aim.flange_pose(move), self._arm.home)
            return found if answer is None else answer[None]
        return found

    def near(self, move: Move, aims: Sequence[ToolAim], known: Array, turns: Sequence[float]) -> list[Array]:
        """`at` for several spins of one tool, seeded by `known` postures with the last joint turned by `turns`."""
        seeds = np.array([[*known[:_KEPT_BRANCHES], *self.seeds(_FRESH_SEEDS)] for _ in aims])
        seeds[:, :, -1] += np.array(turns)[:, None]
        poses = np.array([aim.tool_pose(move) for aim in aims]).repeat(seeds.shape[1], axis=0)
        joints, reached = self._kinematics.tool(aims[0].tcp).solve(poses, seeds.reshape(-1, self._arm.dof))
        return list(map(self._distinct, joints.reshape(seeds.shape), reached.reshape(len(aims), -1)))

    def spins_at(self, move: Move, tcp: Array) -> list[float]:
        """Distinct spins at which the arm reaches a waypoint, solved for: there may be just one."""
        postures = self.at(move, ToolAim(tcp, free_spin=True))
        x_axes = (flange(self._arm, postures) @ tcp)[:, :3, 0] @ move.pose[:3, :3]
        spins = np.arctan2(x_axes[:, 1], x_axes[:, 0])
        same = np.abs(np.angle(np.exp(1j * (spins[:, None] - spins)))) < _SAME_SPIN
        return list(spins[~np.tril(same, -1).any(1)].tolist())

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

    def _distinct(self, joints: Array, reached: Mask) -> Array:
        arm, turn = self._arm, self._turn
        q = joints[reached]
        q = q - turn * np.round((q - arm.home) / (2 * math.pi))
        q = q + turn * (q < arm.lower) - turn * (q > arm.upper)
        q = q[((arm.lower <= q) & (q <= arm.upper)).all(1)]
        q = q[np.argsort(remoteness(arm, q), kind="stable")]
        same = np.abs(q[:, None] - q).max(-1) < _SAME_BRANCH
        return q[~np.tril(same, -1).any(1)]
