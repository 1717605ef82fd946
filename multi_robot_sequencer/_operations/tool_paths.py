"""Straight moves as paths in joint space: evenly spaced points, with no jump between branches."""

import math

import numpy as np

from .._compiled.decorators import compiled
from .._kinematics.inverse import InverseKinematics
from .._kinematics.newton import SOLVED
from .._kinematics.rigid import (
    add,
    as_row,
    compose,
    norm,
    pose_at,
    put_pose,
    relative,
    rotation_vector,
    scale,
    sub,
    turn,
)
from .._model.geometry import Array
from .refusal import Cause, Refusal

_LONGEST_STEP = 0.03
"""Radians (or metres) that a joint may move between two points. A spline through them then strays by microns."""
_FEWEST_STEPS, _MOST_STEPS = 16, 2048


@compiled
def _flange_poses(start: Array, end: Array, to_flange: Array, steps: int) -> Array:
    a, b, poses = pose_at(start), pose_at(end), np.empty((steps + 1, 12))
    rotation = rotation_vector(relative(a, b))
    angle = norm(rotation)
    axis = scale(rotation, 1 / angle) if angle > 1e-12 else (0.0, 0.0, 1.0)
    for k in range(steps + 1):
        x, y, z, _ = compose(a, turn(axis, angle * k / steps))
        put_pose(poses[k], compose((x, y, z, add(a[3], scale(sub(b[3], a[3]), k / steps))), pose_at(to_flange)))
    return poses


def tool_line(kinematics: InverseKinematics, q: Array, start: Array, end: Array, tcp: Array) -> Array:
    """The points that take the tool point from pose `start`, where `q` has it, to `end`. Raises Refusal."""
    rows, steps = as_row(np.array([start, end, np.linalg.inv(tcp)])), _FEWEST_STEPS
    while True:
        points, errors = kinematics.follow(_flange_poses(rows[0], rows[1], rows[2], steps), q)
        lost = errors.max() > 10 * SOLVED
        jumps = np.abs(points[1:] - points[:-1]).max(1)
        if lost and steps > _FEWEST_STEPS:
            raise Refusal(Cause.REACH, points[max(int((errors > 10 * SOLVED).argmax()) - 1, 0)])
        if not lost and jumps.max() <= _LONGEST_STEP:
            points[0] = q
            return points
        if steps == _MOST_STEPS:
            raise Refusal(Cause.SINGULARITY, points[jumps.argmax()])
        finer = 8 if lost else min(1.1 * jumps.max() / _LONGEST_STEP, 8)
        steps = min(2 * math.ceil(steps * finer / 2), _MOST_STEPS)


def joint_line(start: Array, end: Array) -> Array:
    steps = 2 * math.ceil(np.abs(end - start).max() / _LONGEST_STEP / 2)
    return np.linspace(start, end, min(max(steps, _FEWEST_STEPS), _MOST_STEPS) + 1)
