"""The lines that the tools draw, with few enough points to be sent in every frame."""

from bisect import bisect
from itertools import pairwise

import numpy as np

from ..._kinematics.forward import flange
from ..._kinematics.playback import Placement, placements
from ..._model.cell import Arm
from ..._model.geometry import Array
from ..._model.plan import Plan
from ..._model.task import Problem

_STEP, _MOST_SAMPLES = 0.02, 6000
_TOLERANCE, _MOST_POINTS = 0.0005, 400
"""Metres by which a drawn path may cut corners, unless it would then need more points than this."""


def tool_paths(problem: Problem, plan: Plan) -> dict[str, Array]:
    """For each arm, the line that the point of its tool draws; that of the flange while it has none."""
    times = np.linspace(0, plan.makespan, min(int(plan.makespan / _STEP) + 2, _MOST_SAMPLES))
    history = placements(problem, plan)
    return {name: _thinned(_tool_points(arm, plan, history, times)) for name, arm in problem.cell.arms.items()}


def _tool_points(arm: Arm, plan: Plan, history: dict[str, list[Placement]], times: Array) -> Array:
    poses = flange(arm, plan.trajectories[arm.name].sample(times))
    for tool in arm.tools.values():
        for held in (placed for placed in history[tool.body.name] if placed.holder):
            poses[(times >= held.start) & (times < held.end)] @= tool.tcp
    return poses[:, :3, 3]


def _thinned(points: Array) -> Array:
    """The corners of a line, by Douglas and Peucker's method: the point that lies furthest off is added next."""
    kept = [0, len(points) - 1]
    offsets = _offsets(points)
    while len(kept) < _MOST_POINTS and offsets[furthest := int(offsets.argmax())] > _TOLERANCE:
        place = bisect(kept, furthest)
        kept.insert(place, furthest)
        for first, last in pairwise(kept[place - 1 : place + 2]):
            offsets[first : last + 1] = _offsets(points[first : last + 1])
    return points[kept]


def _offsets(points: Array) -> Array:
    """Distances from the segment between the first and the last."""
    relative = points - points[0]
    chord = relative[-1]
    along = np.clip(relative @ chord / max(chord @ chord, 1e-18), 0, 1)
    return np.asarray(np.linalg.norm(relative - along[:, None] * chord, axis=1))
