"""The line that each arm's tool point draws, and its speed along it."""

from collections.abc import Mapping

import numpy as np

from .._kinematics.forward import flange
from .._kinematics.playback import Placement, joint_values
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.plan import Plan
from .activities import Activity
from .encoding import Json, packed

_STEP = 0.02
_MOST_STEPS = 2000
"""In one activity, however long it is."""
_SPEED_STEP, _MOST_SPEEDS, _NUDGE = 0.01, 6000, 1e-5
_AT_REST = 1e-6
"""Radians a second."""


def tool_path(arm: Arm, plan: Plan, activities: list[Activity], history: Mapping[str, list[Placement]]) -> Json:
    """Line segments, in core operations and elsewhere. The point is the flange while no tool is on it."""
    segments = {"working": [np.empty((0, 2, 3))], "travelling": [np.empty((0, 2, 3))]}
    for activity in activities:
        if activity.kind == "wait":
            continue
        steps = int(np.clip((activity.end - activity.start) / _STEP, 2, _MOST_STEPS))
        times = np.linspace(activity.start, activity.end, steps + 1)
        offsets = _tool_points(arm, history, times[:-1])
        poses = flange(arm, joint_values(arm, plan, times))[:, :3]
        ends = np.einsum("enij,nj->nei", np.array([poses[:-1], poses[1:]]), offsets)
        has_length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 1e-6
        segments["working" if activity.kind == "operation" else "travelling"].append(ends[has_length])
    return {name: packed(np.concatenate(pieces)) for name, pieces in segments.items()}


def tool_speeds(arm: Arm, plan: Plan, duration: float, history: Mapping[str, list[Placement]]) -> Json:
    """The tool point's speed (m/s) at even times over a duration, and the times at which the arm comes to rest."""
    times = np.linspace(0, duration, min(int(duration / _SPEED_STEP) + 2, _MOST_SPEEDS))
    before, after = flange(arm, joint_values(arm, plan, [times - _NUDGE, times + _NUDGE]))[..., :3, :]
    steps = np.einsum("nij,nj->ni", after - before, _tool_points(arm, history, times))
    stops = np.empty(0)
    if (trajectory := plan.trajectories.get(arm.name)) and len(trajectory.times) > 1:
        resting = np.abs(trajectory.velocities).max(1) < _AT_REST
        moved = np.diff(trajectory.positions, axis=0).any(1)
        stops = trajectory.times[1:][resting[1:] & moved]
    speeds = np.linalg.norm(steps, axis=1) / (2 * _NUDGE)
    return {"speeds": packed(speeds), "stops": packed(stops), "limit": arm.tool_speed}


def _tool_points(arm: Arm, history: Mapping[str, list[Placement]], times: Array) -> Array:
    """(times, 4): homogeneous, in the flange's frame."""
    points = np.tile([0.0, 0.0, 0.0, 1.0], (len(times), 1))
    for tool in arm.tools.values():
        for placed in history[tool.body.name]:
            if placed.holder == arm.name:
                points[(placed.start <= times) & (times < placed.end)] = tool.tcp[:, 3]
    return points
