"""Kinematics and bounding boxes for many postures side by side, in loops that compile to vector instructions.

A row holds each of its numbers once for every lane: number c of lane n is at `c * LANES + n`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._compiled import inner
from .._kinematics.chain import AXIS, LEADER, MULTIPLIER, OFFSET, PRISMATIC
from .._kinematics.rigid import (
    Floats,
    Pose,
    Vec,
    add,
    compose,
    cross,
    dot,
    place,
    pose_at,
    relative,
    scale,
    sub,
    vec_at,
)
from .._model.geometry import Array

LANES = 64
Boxes = NDArray[np.float32]
Marks = NDArray[np.int32]


@inner
def _lane_vec(row: Array, at: int, lane: int) -> Vec:
    return row[at * LANES + lane], row[(at + 1) * LANES + lane], row[(at + 2) * LANES + lane]


@inner
def lane_pose(row: Array, lane: int) -> Pose:
    return _lane_vec(row, 0, lane), _lane_vec(row, 3, lane), _lane_vec(row, 6, lane), _lane_vec(row, 9, lane)


@inner
def _put_lane(row: Floats, at: int, lane: int, v: Vec) -> None:
    row[at * LANES + lane], row[(at + 1) * LANES + lane], row[(at + 2) * LANES + lane] = v


@inner
def _turned(v: Vec, axis: Vec, sine: float, cosine: float) -> Vec:
    return add(add(scale(v, cosine), scale(cross(axis, v), sine)), scale(axis, dot(axis, v) * (1 - cosine)))


@inner
def place_frame(joint: Array, postures: Array, parent: Array, frame: Array) -> None:
    """Fill a frame's poses from its parent's, for a row of a chain. Lanes past the last posture repeat it."""
    # The frame's own row is the scratch space for the sine, cosine and slide, which keeps the next loop simple.
    for lane in range(LANES):
        value = joint[MULTIPLIER] * postures[min(lane, len(postures) - 1), int(joint[LEADER])] + joint[OFFSET]
        _put_lane(frame, 0, lane, (0.0, 1.0, value) if joint[PRISMATIC] else (math.sin(value), math.cos(value), 0.0))
    origin = pose_at(joint)
    axis = sub(place(origin, vec_at(joint, AXIS)), origin[3])
    for lane in range(LANES):
        sine, cosine, slide = _lane_vec(frame, 0, lane)
        x, y = _turned(origin[0], axis, sine, cosine), _turned(origin[1], axis, sine, cosine)
        pose = compose(lane_pose(parent, lane), (x, y, cross(x, y), add(origin[3], scale(axis, slide))))
        _put_lane(frame, 0, lane, pose[0])
        _put_lane(frame, 3, lane, pose[1])
        _put_lane(frame, 6, lane, pose[2])
        _put_lane(frame, 9, lane, pose[3])


@inner
def _magnitudes(v: Vec) -> Vec:
    return abs(v[0]), abs(v[1]), abs(v[2])


@inner
def _extent(pose: Pose, half: Vec) -> Vec:
    """Half sizes of the axis-aligned box around a turned one."""
    x, y, z = _magnitudes(pose[0]), _magnitudes(pose[1]), _magnitudes(pose[2])
    return add(add(scale(x, half[0]), scale(y, half[1])), scale(z, half[2]))


@inner
def fill_boxes(frame: Array, box: Array, pad: float, boxes: Boxes) -> None:
    """The lowest and highest corner in the world of a box (centre, half sizes) that is fixed in a frame."""
    centre, half = vec_at(box, 0), vec_at(box, 3)
    for lane in range(LANES):
        pose = lane_pose(frame, lane)
        middle, reach = place(pose, centre), add(_extent(pose, half), (pad, pad, pad))
        _put_lane(boxes, 0, lane, sub(middle, reach))
        _put_lane(boxes, 3, lane, add(middle, reach))


@inner
def mark_overlaps(a: Boxes, b: Boxes, wanted: Marks, marks: Marks) -> bool:
    """Mark the wanted lanes in which two boxes overlap, and say whether there are any."""
    found = np.int32(0)
    for lane in range(LANES):
        mark = wanted[lane]
        for axis in range(3):
            low, high = axis * LANES + lane, (3 + axis) * LANES + lane
            mark = np.int32(mark & (a[low] <= b[high]) & (b[low] <= a[high]))
        marks[lane], found = mark, np.int32(found | mark)
    return bool(found)


@inner
def unmark_apart(frame: Array, box: Array, other_frame: Array, other_box: Array, need: float, marks: Marks) -> None:
    """Unmark the lanes in which a face of the other box keeps a box `need` away. Each is fixed in its frame."""
    centre, half, other_centre, other_half = vec_at(box, 0), vec_at(box, 3), vec_at(other_box, 0), vec_at(other_box, 3)
    for lane in range(LANES):
        pose = relative(lane_pose(other_frame, lane), lane_pose(frame, lane))
        x, y, z = sub(sub(_magnitudes(sub(place(pose, centre), other_centre)), _extent(pose, half)), other_half)
        marks[lane] = np.int32(marks[lane] & (x < need) & (y < need) & (z < need))
