"""Kinematics and bounding boxes for many postures side by side, in loops that compile to vector instructions.

A row holds each of its numbers once for every lane: number c of lane n is at `c * LANES + n`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import inner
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
Box = tuple[Vec, Vec]
"""Centre and half sizes."""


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
def _sine_and_cosine(angle: float) -> tuple[float, float]:
    """Good to 1e-12, and unlike the library's, fit for vector instructions: a series for a quarter, doubled twice."""
    x = (angle - math.tau * np.floor(angle / math.tau + 0.5)) / 4
    series = 1.0
    for n in range(12, 0, -2):
        series = 1 - series * x * x * (1 / (n * (n + 1)))
    sine = x * series
    cosine = math.sqrt(1 - sine * sine)
    for _ in range(2):
        sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
    return sine, cosine


@inner
def place_frame(joint: Array, postures: Array, parent: Array, frame: Array) -> None:
    """Fill a frame's poses from its parent's, for a row of a chain. Lanes past the last posture repeat it."""
    # The frame's own row is the scratch space for the sine, cosine and slide, which keeps the next loop simple.
    for lane in range(LANES):
        frame[lane] = joint[MULTIPLIER] * postures[min(lane, len(postures) - 1), int(joint[LEADER])] + joint[OFFSET]
    slides = joint[PRISMATIC]
    for lane in range(LANES):
        sine, cosine = _sine_and_cosine(frame[lane] * (1 - slides))
        _put_lane(frame, 0, lane, (sine, cosine, frame[lane] * slides))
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
def fill_envelope(boxes: Boxes, envelope: Boxes) -> None:
    """The box around those of all lanes."""
    for axis in range(3):
        low, high = boxes[axis * LANES], boxes[(3 + axis) * LANES]
        for lane in range(LANES):
            low, high = min(low, boxes[axis * LANES + lane]), max(high, boxes[(3 + axis) * LANES + lane])
        envelope[axis], envelope[3 + axis] = low, high


@inner
def mark_overlaps(a: Boxes, b: Boxes, wanted: Marks, marks: Marks) -> int:
    """Mark the wanted lanes in which two boxes overlap, and return how many there are."""
    count = np.int32(0)
    for lane in range(LANES):
        mark = wanted[lane]
        for axis in range(3):
            low, high = axis * LANES + lane, (3 + axis) * LANES + lane
            mark = np.int32(mark & (a[low] <= b[high]) & (b[low] <= a[high]))
        marks[lane], count = mark, np.int32(count + mark)
    return int(count)


@inner
def boxes_near(pose: Pose, box: Box, other: Box, need: float) -> bool:
    """False if a face of either keeps two boxes `need` apart. `pose` is the first one's frame in the other's."""
    offset = sub(place(pose, box[0]), other[0])
    x, y, z = sub(sub(_magnitudes(offset), _extent(pose, box[1])), other[1])
    u = abs(dot(pose[0], offset)) - dot(_magnitudes(pose[0]), other[1]) - box[1][0]
    v = abs(dot(pose[1], offset)) - dot(_magnitudes(pose[1]), other[1]) - box[1][1]
    w = abs(dot(pose[2], offset)) - dot(_magnitudes(pose[2]), other[1]) - box[1][2]
    return (x < need) & (y < need) & (z < need) & (u < need) & (v < need) & (w < need)


@inner
def unmark_apart(frame: Array, box: Box, other_frame: Array, other: Box, need: float, marks: Marks) -> None:
    """Unmark the lanes in which two boxes, each fixed in its frame, are not `boxes_near`."""
    for lane in range(LANES):
        pose = relative(lane_pose(other_frame, lane), lane_pose(frame, lane))
        marks[lane] = np.int32(marks[lane] & boxes_near(pose, box, other, need))
