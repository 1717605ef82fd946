"""The line that each arm's tool point draws."""

from collections.abc import Mapping

import numpy as np

from .._kinematics.forward import flange
from .._kinematics.playback import Placement, joint_values
from .._model.cell import Arm
from .._model.plan import Plan
from .activities import Activity
from .encoding import Json, packed

_STEP = 0.02
_MOST_STEPS = 2000
"""In one activity, however long it is."""


def tool_path(arm: Arm, plan: Plan, activities: list[Activity], history: Mapping[str, list[Placement]]) -> Json:
    """Line segments, in core operations and elsewhere. The point is the flange while no tool is on it."""
    segments = {"working": [np.empty((0, 2, 3))], "travelling": [np.empty((0, 2, 3))]}
    for activity in activities:
        if activity.kind == "wait":
            continue
        steps = int(np.clip((activity.end - activity.start) / _STEP, 2, _MOST_STEPS))
        times = np.linspace(activity.start, activity.end, steps + 1)
        offsets = np.tile([0.0, 0.0, 0.0, 1.0], (steps, 1))
        for tool in arm.tools.values():
            for placed in history[tool.body.name]:
                if placed.holder == arm.name:
                    offsets[(placed.start <= times[:-1]) & (times[:-1] < placed.end)] = tool.tcp[:, 3]
        poses = flange(arm, joint_values(arm, plan, times))[:, :3]
        ends = np.einsum("enij,nj->nei", np.array([poses[:-1], poses[1:]]), offsets)
        has_length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 1e-6
        segments["working" if activity.kind == "operation" else "travelling"].append(ends[has_length])
    return {name: packed(np.concatenate(pieces)) for name, pieces in segments.items()}
