"""A path of the tool as a path in joint space, with no jump between branches."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .._kinematics.forward import flange
from .._kinematics.freedom import tool_jacobian, turns_freely
from .._kinematics.inverse import ToolKinematics
from .._kinematics.newton import OTHER_BRANCH
from .._model.cell import Arm
from .._model.geometry import Array
from .._trajectory.parametrisation import JointPath
from .._trajectory.spacing import subdivided
from .refusal import Cause, Refusal
from .tool_paths import FEWEST_STEPS, Line, ToolPath

_LONGEST_STEP = 0.03
"""Radians (or metres) that a joint may move between two points. A spline through them then strays by microns."""
_SHARPEST_BEND = 0.004
"""Radians by which a joint's step may differ from the one before, where the points are not evenly spaced."""
_MOST_STEPS = 2048
_MOST_PARTS = 8
"""Into which a step is cut in one go."""
_ROUNDS, _DAMPED_ROUNDS, _MISSES = 24, 4, 3
_SHORTEST_STEP = 1e-9
"""Of s. A joint that jumps within so little is at a singularity."""
_SINGULAR = 0.01
"""The Jacobian's least singular value, below which a posture may be swapped for another with the same pose."""
_WAYS_OUT = np.array([0.0, 0.3, -0.3, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0])
"""Radians along the motion that leaves the tool still, from where a way out of a singularity is looked for."""


def follow(tool: ToolKinematics, path: ToolPath, q: Array) -> list[JointPath]:
    """The way along a path from the posture `q`, within the position limits. Raises Refusal.

    If the path leaves a singularity in a direction that `q` cannot take, a motion with the tool still comes first.
    """
    try:
        return [_follow_from(tool, path, q)]
    except Refusal:
        for start in _ways_out(tool, path, q):
            with suppress(Refusal):
                return [_self_motion(tool, path, q, start), _follow_from(tool, path, start)]
        raise


def joint_line(arm: Arm, start: Array, end: Array, tcp: Array, speed: float | None) -> JointPath:
    """A straight line in joint space, on which the point `tcp` of the flange keeps to a speed. Raises Refusal."""
    steps = 2 * math.ceil(np.abs(end - start).max() / _LONGEST_STEP / 2)
    s = np.linspace(0, 1, min(max(steps, FEWEST_STEPS), _MOST_STEPS) + 1)
    points = _within_limits(arm, np.linspace(start, end, len(s)))
    if not speed:
        return JointPath(s, points, np.full(len(s), np.inf))
    velocities = np.gradient((flange(arm, points) @ tcp)[:, :3, 3], s[1], axis=0, edge_order=2)
    return JointPath(s, points, speed / (np.linalg.norm(velocities, axis=1) + 1e-12))


def _follow_from(tool: ToolKinematics, path: ToolPath, q: Array) -> JointPath:
    """The first of several ways to follow a path that works. Nearly always it is the plain one."""
    s, points = _plainly(tool, path, q)
    if points is not None and not (tool.redundant and tool.at_limits(points).any()):
        return JointPath(s, _within_limits(tool.arm, points), path.top_rates(s))
    refusals = []
    for yielding in (True, False) if tool.redundant else (False,):
        for damped in (True, False):
            try:
                s, points = _finely(tool, path, q, damped, yielding)
                return JointPath(s, _within_limits(tool.arm, points), path.top_rates(s))
            except Refusal as refusal:
                refusals.append(refusal)
    raise next((refusal for refusal in refusals if refusal.cause == Cause.LIMITS), refusals[-1])


def _plainly(tool: ToolKinematics, path: ToolPath, q: Array) -> tuple[Array, Array | None]:
    """At the path's own stations, or at as many more as their longest step calls for; no points if that will not do."""
    s = path.stations
    for _ in range(3):
        points, reached = tool.follow(path.poses(s), q, damped=tool.deficient)
        parts = np.abs(points[1:] - points[:-1]).max(1) / _LONGEST_STEP
        whole = reached and len(points) == len(s)
        if whole and parts.max() <= 1:
            return s, points
        # One long step among many short ones is a sign of a singularity.
        if s is not path.stations and not (whole and parts.max() < 3 * np.median(parts)):
            break
        if isinstance(path, Line):
            finer = min(1.1 * parts.max(), _MOST_PARTS) if whole else _MOST_PARTS
            s = np.linspace(0, 1, 2 * math.ceil((len(s) - 1) * finer / 2) + 1)
        elif whole:
            s = subdivided(s, np.minimum(1.1 * parts, _MOST_PARTS))
        else:
            break
    return s, None


def _finely(tool: ToolKinematics, path: ToolPath, q: Array, damped: bool, yielding: bool) -> tuple[Array, Array]:
    """With shorter and shorter steps wherever the joints move fast or bend. Raises Refusal."""
    s = subdivided(path.stations, np.full(len(path.stations) - 1, 4.0))
    misses = 0
    for _ in range(_DAMPED_ROUNDS if damped else _ROUNDS):
        points, reached = tool.follow(path.poses(s), q, damped, yielding)
        widths = np.diff(s[: len(points)])
        steps = np.diff(points, axis=0)
        parts = np.abs(steps).max(1) / _LONGEST_STEP
        whole = reached and len(points) == len(s)
        if whole and parts.max() <= 1:
            bends = np.abs(np.diff(steps / widths[:, None], axis=0)).max(1) * np.minimum(widths[1:], widths[:-1])
            bent = np.sqrt(np.maximum(np.append(bends, 0), np.append(0, bends)) / _SHARPEST_BEND)
            parts = np.where(widths > _MOST_PARTS * _SHORTEST_STEP, bent, 0)
            if damped or parts.max() <= 1:
                return s, points
        elif not reached:
            misses += 1
            if damped or misses > _MISSES:
                raise Refusal(Cause.REACH, points[-2])
            parts[-1] = _MOST_PARTS
        if widths[parts > 1].min() < _SHORTEST_STEP:
            break
        s = subdivided(s, np.pad(np.minimum(parts, _MOST_PARTS), (0, len(s) - len(points))))
    raise Refusal(Cause.SINGULARITY, points[parts.argmax()])


def _ways_out(tool: ToolKinematics, path: ToolPath, q: Array) -> Iterator[Array]:
    """If `q` is singular: postures with its pose from which the path can be followed, found by following it back."""
    _, values, directions = np.linalg.svd(tool_jacobian(tool.arm, q, tool.tcp, tool.free_spin))
    if values[tool.freedoms - 1] > _SINGULAR:
        return
    seeds = (q + _WAYS_OUT[:, None, None] * directions[tool.freedoms - 1 :]).reshape(-1, len(q))
    back = path.poses(np.linspace(path.stations[2], 0, FEWEST_STEPS + 1))
    ahead, reached = tool.settle(np.tile(back[0], (len(seeds), 1)), seeds)
    ahead = ahead[reached]
    ahead -= 2 * math.pi * turns_freely(tool.arm) * np.round((ahead - q) / (2 * math.pi))
    ahead = ahead[np.argsort(np.abs(ahead - q).max(1))]
    same = np.abs(ahead[:, None] - ahead).max(-1) < OTHER_BRANCH
    for posture in ahead[~np.tril(same, -1).any(1)]:
        points, whole = tool.follow(back, posture, damped=True)
        if whole and len(points) == len(back):
            yield points[-1]


def _self_motion(tool: ToolKinematics, path: ToolPath, start: Array, end: Array) -> JointPath:
    """From one posture to another, with the tool kept at the start of a path. Raises Refusal."""
    s = np.linspace(0, 1, max(math.ceil(2 * np.abs(end - start).max() / _LONGEST_STEP), FEWEST_STEPS) + 1)
    points, reached = tool.settle(path.poses(np.zeros(len(s))), np.linspace(start, end, len(s)))
    # The ends were only near enough, so settling has moved them a little.
    points += np.linspace(start - points[0], end - points[-1], len(s))
    points[[0, -1]] = start, end
    if not reached.all() or np.abs(np.diff(points, axis=0)).max() > 2 * _LONGEST_STEP:
        raise Refusal(Cause.SINGULARITY, start)
    return JointPath(s, _within_limits(tool.arm, points), np.full(len(s), np.inf))


def _within_limits(arm: Arm, points: Array) -> Array:
    outside = ((points < arm.lower) | (points > arm.upper)).any(1)
    if outside.any():
        raise Refusal(Cause.LIMITS, points[outside.argmax()])
    return points
