"""An arm's joints as one table, and compiled forward kinematics on it."""

import numpy as np

from .._compiled.decorators import inner
from .._compiled.records import Table, new_table
from .._model.cell import Arm
from .._model.geometry import Array
from .rigid import PoseField, VecField, as_row, compose, place, pose_at, put_pose, scale, turn, vec_of


class ChainJoint:
    """Row k of a chain is the joint that carries frame k. Row 0 is the base, and has only an `origin`, in the world."""

    origin: PoseField
    """In the parent's frame, at a joint value of zero."""
    axis: VecField
    """A unit vector in the joint's own frame."""
    parent: int
    leader: int
    multiplier: float
    offset: float
    """The joint's value (rad or m) is `multiplier * q[leader] + offset`."""
    prismatic: bool
    stroke_middle: float
    half_stroke: float
    """Metres: the values that a prismatic joint can take."""


def chain_of(arm: Arm) -> Table[ChainJoint]:
    chain = new_table(ChainJoint, len(arm.joints) + 1)
    chain[0].origin = as_row(arm.base)
    for frame, joint in enumerate(arm.joints, 1):
        row = chain[frame]
        row.origin = as_row(joint.origin)
        row.axis = joint.axis
        row.parent = joint.parent
        row.leader = joint.leader
        row.multiplier = joint.multiplier
        row.offset = joint.offset
        row.prismatic = joint.prismatic
        if joint.prismatic:
            ends = joint.multiplier * np.array([arm.lower[joint.leader], arm.upper[joint.leader]]) + joint.offset
            row.stroke_middle = ends.mean()
            row.half_stroke = np.ptp(ends) / 2
    return chain


@inner
def place_frames(chain: Table[ChainJoint], q: Array, frames: Array) -> None:
    """Fill the rows of `frames` with the world pose of each frame, at joint values `q`."""
    put_pose(frames[0], pose_at(chain[0].origin))
    for k in range(1, len(chain)):
        joint = chain[k]
        value = joint.multiplier * q[joint.leader] + joint.offset
        pose = compose(pose_at(frames[joint.parent]), pose_at(joint.origin))
        if joint.prismatic:
            put_pose(frames[k], (pose[0], pose[1], pose[2], place(pose, scale(vec_of(joint.axis), value))))
        else:
            put_pose(frames[k], compose(pose, turn(vec_of(joint.axis), value)))
