"""An ideal arm under a model of joint_trajectory_controller with its default parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.geometry import Array
from .._model.trajectory import Trajectory
from .messages import seconds

_STANDING = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class _Point:
    time: float
    positions: Array
    velocities: Array | None
    accelerations: Array | None


class Controller:
    """Times are seconds on the node's clock."""

    def __init__(self, joints: tuple[str, ...], positions: Array) -> None:
        self._joints = joints
        self._points = [_Point(0.0, positions, None, None)]
        self._times = np.zeros(1)
        self.delay = 0.0
        """Seconds by which a motion from rest starts, and so runs, late."""

    def receive(self, command: Any, now: float) -> str | None:
        """Replace the running trajectory, or return why the command is dropped."""
        if reason := self._refusal(command, now):
            return reason
        order = [command.joint_names.index(joint) for joint in self._joints]
        present = _Point(now, *self.state(now), None)
        start = seconds(command.header.stamp) or now
        if not np.any(present.velocities) and not np.any(command.points[0].velocities):
            start += self.delay
        points = []
        for point in command.points:
            v, a = (np.array(each)[order] if len(each) else None for each in (point.velocities, point.accelerations))
            points.append(_Point(start + seconds(point.time_from_start), np.array(point.positions)[order], v, a))
        # Before its first point the arm heads there from where it is; past it, the arm jumps in.
        self._points = [present, *points] if now < points[0].time else points
        self._times = np.array([point.time for point in self._points])
        return None

    def state(self, now: float) -> tuple[Array, Array]:
        """Positions and velocities."""
        passed = int(np.searchsorted(self._times, now, side="right"))
        if passed in (0, len(self._points)):
            positions = self._points[max(passed - 1, 0)].positions
            return positions, np.zeros_like(positions)
        piece = _piece(*self._points[passed - 1 : passed + 1])
        return piece.sample(now), piece.sample(now, 1)

    def _refusal(self, command: Any, now: float) -> str | None:
        points = command.points
        if sorted(command.joint_names) != sorted(self._joints):
            return "its joints are not the controller's"
        if not points:
            return "it is empty"
        if any(abs(velocity) > _STANDING for velocity in points[-1].velocities):
            return "it does not end at rest"
        if (start := seconds(command.header.stamp)) and start + seconds(points[-1].time_from_start) < now:
            return "it ends in the past"
        if (np.diff([p.time_from_start.sec * 10**9 + p.time_from_start.nanosec for p in points]) <= 0).any():
            return "its times do not rise"
        count = len(self._joints)
        if any(len(p.positions) != count or {len(p.velocities), len(p.accelerations)} - {0, count} for p in points):
            return "a point does not have one value for each joint"
        if any(len(point.effort) for point in points):
            return "it has efforts"
        return None


def _piece(a: _Point, b: _Point) -> Trajectory:
    """Linear, cubic or quintic, by what both points give."""
    times, positions = np.array([a.time, b.time]), np.array([a.positions, b.positions])
    if a.velocities is None or b.velocities is None:
        return Trajectory(times, positions, np.tile((b.positions - a.positions) / (b.time - a.time), (2, 1)))
    quintic = a.accelerations is not None and b.accelerations is not None
    accelerations = np.array([a.accelerations, b.accelerations]) if quintic else None
    return Trajectory(times, positions, np.array([a.velocities, b.velocities]), accelerations)
