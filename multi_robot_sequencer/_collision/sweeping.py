"""Strides for two bodies that stay within a hair of each other, such as a bush in its bore.

Over a span of time T, a point that accelerates by at most A strays from its chord by at most A T^2 / 8. So the span is
clear if the hull of each convex part at its two ends keeps that much more than is needed. It holds for meshes too.
"""

import math

from .._compiled.decorators import inner
from .._compiled.records import Table
from .._trajectory.knots import piece_peaks, positions_at
from .distance import sweep_is_clear
from .movers import PlacedMover, place_movers
from .pairs import Pair, bound_rates, seen_from_other
from .scene import Scene
from .sliding import SampledMotion

_MOST_SPANS = 12
"""After these the gap is measured anew, since it may have opened."""
_SAG_SHARE = 0.5
"""Of a pair's room."""


@inner
def fill_top_rates(scene: Scene, motion: SampledMotion, first_piece: int, until: float) -> None:
    """Set the motion's `top_speeds` and `top_accelerations` to those of its pieces from one on, up to a time."""
    knots = motion.knots
    for frame in range(1, len(motion.top_speeds)):
        joint = scene.chains[motion.arm][frame]
        top_speed = top_acceleration = 0.0
        piece = first_piece
        while piece < len(knots) - 1 and knots[piece, 0] < until:
            speed, acceleration = piece_peaks(knots, piece, joint.leader)
            top_speed = max(top_speed, speed)
            top_acceleration = max(top_acceleration, acceleration)
            piece += 1
        motion.top_speeds[frame] = top_speed * abs(joint.multiplier)
        motion.top_accelerations[frame] = top_acceleration * abs(joint.multiplier)


@inner
def sweeps_until(
    scene: Scene, motion: SampledMotion, pair: Pair, placed: Table[PlacedMover], gap: float, time: float, piece: int
) -> float:
    """Until when a pair surely stays clear. At `time`, in that `piece` of the knots, it is `placed` and has a `gap`."""
    need = pair.least_gap + pair.open_margin + pair.tolerance
    most_sag = _SAG_SHARE * (gap - need)
    shortest = 2 * (gap - need + pair.tolerance) / pair.speed
    end = motion.knots[-1, 0]
    span = max(4 * shortest, math.sqrt(8 * most_sag / pair.acceleration))
    pose = seen_from_other(scene, placed, pair)
    for _ in range(_MOST_SPANS):
        fill_top_rates(scene, motion, piece, time + span)
        speed, acceleration = bound_rates(pair, motion.levers, motion.top_speeds, motion.top_accelerations)
        span = min(span, max(math.sqrt(8 * most_sag / acceleration), 2 * most_sag / speed))
        if span < shortest or time >= end:
            break
        span = min(span, end - time)
        later_piece = positions_at(motion.knots, time + span, piece, motion.q)
        place_movers(scene, motion.arm, motion.held, motion.q, motion.frames, motion.ahead)
        later = seen_from_other(scene, motion.ahead, pair)
        sag = min(acceleration * span * span / 8, speed * span / 2)
        if sweep_is_clear(scene.solids, pair.body, pair.other_solid, pose, later, need + sag, pair.detail):
            time += span
            span *= 2
            piece = later_piece
            pose = later
        else:
            span /= 3
    pair.sweep_from = time + 2 * shortest if span < shortest else -math.inf
    return time
