"""Long strides for two bodies that stay near each other without closing in, such as a link and the table under it.

A separating plane is kept from one sample to the next. A point that accelerates by at most A, and is g0 and g1 from a
plane at two times T apart, does not cross it meanwhile if sqrt(g0) + sqrt(g1) >= T sqrt(A / 2).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._compiled.decorators import compiled, inner
from .._compiled.records import Table
from .._kinematics.rigid import Pose, compose, dot, norm, place, pose_at, relative, rotate, scale, unrotate, vec_of
from .._model.geometry import Array
from .._trajectory.knots import positions_at
from .convex import separation
from .distance import grace_of, offset_to_capsule, piece_extent
from .movers import PLACED_MOVER, PlacedMover, place_movers
from .pairs import Pair, seen_from_other
from .scene import Held, Scene
from .solids import Piece
from .surfaces import hull_of

_SAMPLE_SECONDS = 0.012
_MOST_SAMPLES = 512
_NOT_PLACED = -1
_CAPSULE_STRIDE = 4
"""Samples: capsules that clear this many need no plane."""
_BOLDNESS = 1.7
"""A stride is tried at this many times what its first gap covers; an equal gap at its end would allow 2."""


class SampledMotion(NamedTuple):
    """One arm's motion."""

    arm: int
    knots: Array
    held: Held
    samples: Table[Table[PlacedMover]]
    """Its movers at evenly spaced times. They are placed only when asked for."""
    levers: Array
    """As `fill_levers` gives them."""
    q: Array
    frames: Array
    ahead: Table[PlacedMover]
    top_speeds: Array
    top_accelerations: Array
    """These five are scratch space; the last two are by frame."""


@compiled
def new_samples(knots: Array, movers: int) -> Any:
    count = min(int((knots[-1, 0] - knots[0, 0]) / _SAMPLE_SECONDS) + 1, _MOST_SAMPLES)
    samples = np.empty((count + 1, max(movers, 1)), PLACED_MOVER)
    for k in range(count + 1):
        samples[k, 0].body = _NOT_PLACED
    return samples


@inner
def _interval(motion: SampledMotion) -> float:
    return (motion.knots[-1, 0] - motion.knots[0, 0]) / (len(motion.samples) - 1)


@inner
def _relative_pose(scene: Scene, motion: SampledMotion, pair: Pair, sample: int) -> Pose:
    """The pose of a pair's mover in the frame of its other body."""
    placed = motion.samples[sample]
    if placed[0].body == _NOT_PLACED:
        positions_at(motion.knots, motion.knots[0, 0] + sample * _interval(motion), 0, motion.q)
        place_movers(scene, motion.arm, motion.held, motion.q, motion.frames, placed)
    return seen_from_other(scene, placed, pair)


@inner
def _stride_from(sample: int, longest: float, end: int) -> int:
    """A sample up to `longest` ahead, but at least one. It is a round number, so that many pairs share it."""
    if sample + longest >= end:
        return end
    stride = max(int(longest), 1)
    grain = 1
    while 4 * grain <= stride + 1:
        grain *= 2
    return (sample + stride) // grain * grain


@inner
def _slide(
    scene: Scene, motion: SampledMotion, pair: Pair, a: Piece, b: Piece, need: float, sample: int, end: int
) -> int:
    """The last sample, from `sample` up to `end`, until which a convex piece of each body keeps `need` apart."""
    low = need - grace_of(a, b)
    # The most that a point travels in one sample, and the root of the most that it strays from a straight path.
    step = pair.speed * _interval(motion)
    root_sag = math.sqrt(pair.acceleration / 2) * _interval(motion)
    while sample < end:
        seen = _relative_pose(scene, motion, pair, sample)
        offset = offset_to_capsule(place(seen, vec_of(a.capsule.start)), place(seen, vec_of(a.capsule.end)), b.capsule)
        gap = norm(offset) - a.capsule.radius - b.capsule.radius - need
        if gap >= step * min(_CAPSULE_STRIDE, end - sample):
            sample = _stride_from(sample, gap / step, end)
            continue
        pose = relative(pose_at(b.pose), compose(seen, pose_at(a.pose)))
        guess = unrotate(pose_at(b.pose), offset)
        width, normal = separation(scene.solids.vertices, hull_of(a), hull_of(b), pose, None, guess, low, math.inf)
        if width <= low:
            return sample
        normal = rotate(pose_at(b.pose), normal)
        plane = low + piece_extent(scene.solids, b, normal)
        gap = width - low
        first = sample
        boldness = _BOLDNESS
        while sample < end and 3 * gap > width - low:
            ahead = _stride_from(sample, boldness * max(gap / step, math.sqrt(gap) / root_sag), end)
            seen = _relative_pose(scene, motion, pair, ahead)
            then = dot(normal, seen[3]) - piece_extent(scene.solids, a, unrotate(seen, scale(normal, -1.0))) - plane
            if then > 0 and ahead - sample <= max((gap + then) / step, (math.sqrt(gap) + math.sqrt(then)) / root_sag):
                sample = ahead
                gap = then
            elif sample > first:
                break
            elif ahead == sample + 1:
                return sample
            else:
                boldness /= 2
    return end


@inner
def slides_until(scene: Scene, motion: SampledMotion, pair: Pair, need: float, time: float) -> float:
    """Until when, from `time` on, a pair surely keeps `need` apart. Meshes count as their hulls.

    It sets the pair's `slide_from` to the first time at which asking again could help.
    """
    solids = scene.solids
    interval = _interval(motion)
    last = end = len(motion.samples) - 1
    first = min(int((time - motion.knots[0, 0]) / interval), last - 1)
    a = solids.bodies[pair.body]
    b = solids.bodies[pair.other_solid]
    for i in range(a.first_piece, a.end_piece):
        for k in range(b.first_piece, b.end_piece):
            end = _slide(scene, motion, pair, solids.pieces[i], solids.pieces[k], need, first, end)
    until = motion.knots[0, 0] + end * interval
    pair.slide_from = until + 2 * interval
    return math.inf if end == last else until
