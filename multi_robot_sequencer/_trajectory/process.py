"""Limits on what the hand does, whatever the joints could: the tool's speed, and the tilt of what it carries."""

import math

import numpy as np

from .._compiled.decorators import compiled, inner
from .._compiled.records import Table
from .._kinematics.chain import ChainJoint, place_frames
from .._kinematics.rigid import VecField, cross, dot, norm, place, pose_at, rotate, sub, vec_of
from .._model.geometry import Array
from .jerk import Limits, jerk_overload, smooth_into
from .knots import cubic, piece_peaks, slow_down
from .polyline import blend_into

_SAMPLE_STEP = 0.06
"""Radians that a joint may move between two samples."""
_NUDGE = 1e-6
"""Seconds."""
_TILT_ROOM, _SPEED_ROOM = 0.002, 1.01
_WELL_WITHIN = 0.7
"""The share of the tilt to which a posture is levelled, which leaves room for the way to it."""
WORK_FOR_A_FRAME = 14
"""Numbers of the scratch space `work` that the functions here need, for each frame of a chain."""


class HandLimits:
    """For one arm with one load. Points and axes are in the frame `flange_frame` of its chain."""

    flange_frame: int
    flange: VecField
    tcp: VecField
    tool_speed: float
    """Of those two points, in m/s; infinite if there is no limit."""
    up: VecField
    tilt: float
    """Radians by which that axis may leave the vertical on a traverse; pi if there is no limit."""
    near_an_end: float
    """Metres of the flange from a traverse's end, past which the cell's padding holds in full; 0 if it names none."""


@inner
def _place(chain: Table[ChainJoint], knots: Array, piece: int, since: float, frames: Array, q: Array) -> None:
    for j in range(knots.shape[1] // 2):
        c0, c1, c2, c3 = cubic(knots, piece, j)
        q[j] = c0 + since * (c1 + since * (c2 + since * c3))
    place_frames(chain, q, frames)


@inner
def _extremes(chain: Table[ChainJoint], hand: HandLimits, knots: Array, work: Array) -> tuple[float, float]:
    """The top speed of the two points (m/s) and the greatest tilt (rad), in a motion or at a single knot."""
    frames = work[: 12 * len(chain)].reshape((len(chain), 12))
    q = work[12 * len(chain) :]
    place_frames(chain, knots[0, 1:], frames)
    height = rotate(pose_at(frames[hand.flange_frame]), vec_of(hand.up))[2]
    distance = 0.0
    for piece in range(len(knots) - 1):
        span = knots[piece + 1, 0] - knots[piece, 0]
        fastest = 0.0
        for j in range(knots.shape[1] // 2):
            fastest = max(fastest, piece_peaks(knots, piece, j)[0])
        samples = 1 + int(fastest * span / _SAMPLE_STEP)
        for k in range(1, samples + 1):
            _place(chain, knots, piece, span * k / samples, frames, q)
            pose = pose_at(frames[hand.flange_frame])
            height = min(height, rotate(pose, vec_of(hand.up))[2])
            if hand.tool_speed < np.inf:
                _place(chain, knots, piece, span * k / samples - _NUDGE, frames, q)
                before = pose_at(frames[hand.flange_frame])
                for point in (vec_of(hand.flange), vec_of(hand.tcp)):
                    distance = max(distance, norm(sub(place(pose, point), place(before, point))))
    return distance / _NUDGE, math.acos(min(max(height, -1.0), 1.0))


@inner
def keeps_hand_limits(chain: Table[ChainJoint], hand: HandLimits, knots: Array, work: Array) -> bool:
    if hand.tool_speed == np.inf and hand.tilt >= math.pi:
        return True
    speed, tilt = _extremes(chain, hand, knots, work)
    return speed <= hand.tool_speed * _SPEED_ROOM and tilt <= hand.tilt + _TILT_ROOM


@inner
def level(chain: Table[ChainJoint], hand: HandLimits, q: Array, work: Array) -> None:
    """Turn the joints of a posture, mostly the last ones, until the load is well within its tilt. Ignores limits."""
    frames = work[: 12 * len(chain)].reshape((len(chain), 12))
    slopes = work[12 * len(chain) :]
    for _ in range(6 if hand.tilt < math.pi else 0):
        place_frames(chain, q, frames)
        up = rotate(pose_at(frames[hand.flange_frame]), vec_of(hand.up))
        normal = cross(up, (0.0, 0.0, 1.0))
        excess = math.atan2(norm(normal), up[2]) - _WELL_WITHIN * hand.tilt
        if excess < _TILT_ROOM / 2:
            return
        for j in range(len(q)):
            slopes[j] = 0.0
        k = hand.flange_frame
        while k:
            joint = chain[k]
            if not joint.prismatic:
                axis = rotate(pose_at(frames[k]), vec_of(joint.axis))
                slopes[joint.leader] += joint.multiplier * dot(axis, normal) / (norm(normal) + 1e-12)
            k = joint.parent
        total = 1e-9
        for j in range(len(q)):
            total += slopes[j] ** 2 * (j + 1) ** 3
        for j in range(len(q)):
            q[j] += min(max(excess * slopes[j] * (j + 1) ** 3 / total, -1.0), 1.0)


@inner
def _within_joint_limits(points: Array, limits: Limits, rounding: float, times: Array, knots: Array) -> int:
    for jerk in limits[2]:
        if jerk < np.inf:
            return smooth_into(points, limits, rounding, times, knots)
    return blend_into(points, limits[0], limits[1], rounding, times, knots)


@inner
def velocity_for_tool_speed(
    chain: Table[ChainJoint], hand: HandLimits, knots: Array, velocity: Array, work: Array
) -> bool:
    """Lower the limits `velocity` to those with which a motion would about keep its tool speed. False if it does."""
    excess = _extremes(chain, hand, knots, work)[0] / hand.tool_speed if hand.tool_speed < np.inf else 0.0
    for j in range(len(velocity) if excess > _SPEED_ROOM else 0):
        fastest = 1e-3
        for piece in range(len(knots) - 1):
            fastest = max(fastest, piece_peaks(knots, piece, j)[0])
        velocity[j] = min(velocity[j], fastest / excess)
    return excess > _SPEED_ROOM


@inner
def traverse_into(
    chain: Table[ChainJoint],
    hand: HandLimits,
    limits: Limits,
    points: Array,
    rounding: float,
    scratch: tuple[Array, Array],
    knots: Array,
) -> int:
    """`blend_into` within all limits but the tilt, which no timing changes. `scratch` is its `times`, and `work`."""
    times, work = scratch
    count = _within_joint_limits(points, limits, rounding, times, knots)
    if hand.tool_speed == np.inf:
        return count
    # Lower top speeds keep the ramps short, where stretching the time would lengthen them too.
    velocity = work[13 * len(chain) : 13 * len(chain) + len(limits[0])]
    for j in range(len(velocity)):
        velocity[j] = limits[0][j]
    for _ in range(2):
        if not velocity_for_tool_speed(chain, hand, knots[:count], velocity, work):
            return count
        count = _within_joint_limits(points, (velocity, limits[1], limits[2]), rounding, times, knots)
    slow_down(knots[:count], max(_extremes(chain, hand, knots[:count], work)[0] / hand.tool_speed, 1.0))
    return count


@compiled
def traverse_knots(chain: Table[ChainJoint], hand: HandLimits, limits: Limits, points: Array, rounding: float) -> Array:
    """New knots, as `traverse_into` fills them, for any number of points."""
    knots = np.empty((8 * len(points), 1 + 2 * points.shape[1]))
    scratch = np.empty(len(points)), np.empty(WORK_FOR_A_FRAME * len(chain))
    return knots[: traverse_into(chain, hand, limits, points, rounding, scratch, knots)]


@compiled
def keeps_limits(chain: Table[ChainJoint], hand: HandLimits, jerk: Array, knots: Array) -> bool:
    """Whether knots that were timed in any way keep the limits on jerk, tool speed and tilt."""
    return jerk_overload(knots, jerk) <= 1.005 and keeps_hand_limits(
        chain, hand, knots, np.empty(WORK_FOR_A_FRAME * len(chain))
    )


@compiled
def levelled(chain: Table[ChainJoint], hand: HandLimits, points: Array) -> Array:
    """A polyline with `level` applied to all points but its ends."""
    changed = points.copy()
    work = np.empty(WORK_FOR_A_FRAME * len(chain))
    for k in range(1, len(points) - 1):
        level(chain, hand, changed[k], work)
    return changed
