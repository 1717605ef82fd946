"""Kinematics and sphere distances for many postures along an edge at once, as in VAMP (Thomason et al., 2024).

Each loop over the lanes is in single precision, without branches, and compiles to vector instructions.
"""

import math
from typing import Any

import numpy as np

from .._compiled.decorators import inner
from .._kinematics.chain import ChainJoint
from .._kinematics.rigid import Floats, Pose, Vec, add, cross, dot, place, pose_at, rotate, scale, sub, unrotate, vec_of
from .workspace import LANES, LanePoses, Lanes, LaneSphere

_ZERO: Any = np.float32(0)
_ONE = np.float32(1)
_TWO = np.float32(2)
_HALF = np.float32(0.5)
_PI = np.float32(math.pi)
_SINE_SERIES = tuple(np.float32(1 / (n * (n + 1))) for n in range(10, 0, -2))
_COSINE_SERIES = tuple(np.float32(1 / (n * (n + 1))) for n in range(11, 0, -2))


@inner
def _single(v: Vec) -> Vec:
    return np.float32(v[0]), np.float32(v[1]), np.float32(v[2])  # type: ignore[return-value]


@inner
def _single_lane(lane: int) -> Any:
    """By way of 32 bits, for which there is a vector instruction."""
    return np.float32(np.int32(lane))


@inner
def _single_pose(pose: Pose) -> Pose:
    return _single(pose[0]), _single(pose[1]), _single(pose[2]), _single(pose[3])


@inner
def lane_vec(numbers: Floats, row: int, lane: int) -> Vec:
    return numbers[row, lane], numbers[row + 1, lane], numbers[row + 2, lane]


@inner
def _set_lane_vec(numbers: Floats, row: int, lane: int, v: Vec) -> None:
    numbers[row, lane], numbers[row + 1, lane], numbers[row + 2, lane] = v


@inner
def lane_pose(poses: LanePoses, lane: int) -> Pose:
    rows = poses.numbers
    return lane_vec(rows, 0, lane), lane_vec(rows, 3, lane), lane_vec(rows, 6, lane), lane_vec(rows, 9, lane)


@inner
def fill_still(pose: Pose, poses: LanePoses) -> None:
    for column in range(4):
        for lane in range(LANES):
            _set_lane_vec(poses.numbers, 3 * column, lane, _single(pose[column]))


@inner
def _fill_sines(first: float, last: float, sines: Lanes, cosines: Lanes) -> None:
    """By Taylor series for half the angle, since the library's functions would not be vectorised."""
    start = np.float32(first / math.tau - math.floor(first / math.tau))
    step = np.float32((last - first) / math.tau / (LANES - 1))
    for lane in range(LANES):
        turns = start + step * _single_lane(lane)
        x = (turns - np.floor(turns + _HALF)) * _PI
        a, b, c, d, e = _SINE_SERIES
        xx = x * x
        sine = x * (_ONE - xx * e * (_ONE - xx * d * (_ONE - xx * c * (_ONE - xx * b * (_ONE - xx * a)))))
        a, b, c, d, e, f = _COSINE_SERIES
        inner_terms = _ONE - xx * c * (_ONE - xx * b * (_ONE - xx * a))
        cosine = _ONE - xx * f * (_ONE - xx * e * (_ONE - xx * d * inner_terms))
        sines.values[lane] = _TWO * sine * cosine
        cosines.values[lane] = _ONE - _TWO * sine * sine


@inner
def place_lanes(
    joint: ChainJoint, first: float, last: float, parent: LanePoses, poses: LanePoses, sines: Lanes, cosines: Lanes
) -> None:
    """Fill a frame's poses from its parent's, while its joint's value goes evenly from `first` to `last`."""
    origin = pose_at(joint.origin)
    axis = rotate(origin, vec_of(joint.axis))
    _fill_sines(0.0 if joint.prismatic else first, 0.0 if joint.prismatic else last, sines, cosines)
    position = _single(add(origin[3], scale(axis, first * joint.prismatic)))
    slide = _single(scale(axis, (last - first) * joint.prismatic / (LANES - 1)))
    # Rodrigues: a turned vector is its part along the axis, plus the cosine and the sine times two parts across it.
    x_along = _single(scale(axis, dot(axis, origin[0])))
    y_along = _single(scale(axis, dot(axis, origin[1])))
    x_across = sub(_single(origin[0]), x_along)
    y_across = sub(_single(origin[1]), y_along)
    x_ahead = _single(cross(axis, origin[0]))
    y_ahead = _single(cross(axis, origin[1]))
    for lane in range(LANES):
        above = lane_pose(parent, lane)
        sine = sines.values[lane]
        cosine = cosines.values[lane]
        x = rotate(above, add(x_along, add(scale(x_across, cosine), scale(x_ahead, sine))))
        y = rotate(above, add(y_along, add(scale(y_across, cosine), scale(y_ahead, sine))))
        _set_lane_vec(poses.numbers, 0, lane, x)
        _set_lane_vec(poses.numbers, 3, lane, y)
        _set_lane_vec(poses.numbers, 6, lane, cross(x, y))
        _set_lane_vec(poses.numbers, 9, lane, place(above, add(position, scale(slide, _single_lane(lane)))))


@inner
def place_sphere(poses: LanePoses, sphere: LaneSphere) -> None:
    centre = _single(vec_of(sphere.centre))
    for lane in range(LANES):
        _set_lane_vec(sphere.at, 0, lane, place(lane_pose(poses, lane), centre))


@inner
def near_sphere(a: LaneSphere, b: LaneSphere, slack: Lanes) -> None:
    """Lower each lane's slack to the distance between two spheres."""
    radii = np.float32(a.radius + b.radius)
    for lane in range(LANES):
        offset = sub(lane_vec(a.at, 0, lane), lane_vec(b.at, 0, lane))
        slack.values[lane] = min(slack.values[lane], np.sqrt(dot(offset, offset)) - radii)


@inner
def near_box(sphere: LaneSphere, pose: Pose, half_sizes: Vec, rounding: float, slack: Lanes) -> None:
    """Lower each lane's slack to the distance between a sphere and a rounded box that stands still."""
    box = _single_pose(pose)
    half = _single(half_sizes)
    radii = np.float32(sphere.radius + rounding)
    for lane in range(LANES):
        x, y, z = unrotate(box, sub(lane_vec(sphere.at, 0, lane), box[3]))
        outside = (max(abs(x) - half[0], _ZERO), max(abs(y) - half[1], _ZERO), max(abs(z) - half[2], _ZERO))
        slack.values[lane] = min(slack.values[lane], np.sqrt(dot(outside, outside)) - radii)
