"""An arm's joints as one table, and compiled forward kinematics on it."""

import numpy as np

from .._compiled.decorators import inner
from .._model.cell import Arm
from .._model.geometry import Array
from .rigid import as_row, compose, place, pose_at, put_pose, scale, turn, vec_at

# Row k of a chain describes frame k: its origin (a pose), then these columns. Row 0 is the base.
AXIS, PARENT, LEADER, MULTIPLIER, OFFSET, PRISMATIC, STROKE_MIDDLE, HALF_STROKE = 12, 15, 16, 17, 18, 19, 20, 21
CHAIN_COLUMNS = 22


def chain_of(arm: Arm) -> Array:
    chain = np.zeros((len(arm.joints) + 1, CHAIN_COLUMNS))
    chain[0, :AXIS] = as_row(arm.base)
    for row, joint in zip(chain[1:], arm.joints, strict=True):
        row[:AXIS], row[AXIS:PARENT] = as_row(joint.origin), joint.axis
        row[PARENT:STROKE_MIDDLE] = joint.parent, joint.leader, joint.multiplier, joint.offset, joint.prismatic
        if joint.prismatic:
            ends = joint.multiplier * np.array([arm.lower[joint.leader], arm.upper[joint.leader]]) + joint.offset
            row[STROKE_MIDDLE:] = ends.mean(), np.ptp(ends) / 2
    return chain


@inner
def place_frames(chain: Array, q: Array, frames: Array) -> None:
    """Fill `frames` with the world pose of each frame, at joint values `q`."""
    put_pose(frames[0], pose_at(chain[0]))
    for k in range(1, len(chain)):
        row = chain[k]
        value = row[MULTIPLIER] * q[int(row[LEADER])] + row[OFFSET]
        pose = compose(pose_at(frames[int(row[PARENT])]), pose_at(row))
        if row[PRISMATIC]:
            put_pose(frames[k], (pose[0], pose[1], pose[2], place(pose, scale(vec_at(row, AXIS), value))))
        else:
            put_pose(frames[k], compose(pose, turn(vec_at(row, AXIS), value)))
