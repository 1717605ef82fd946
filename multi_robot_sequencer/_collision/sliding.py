"""Long strides for two bodies that stay near each other without closing in, such as a link and the table under it.

A plane between them is kept from one sample to the next. A point that accelerates by at most A, and is g0 and g1 from a
plane at two times T apart, does not cross it meanwhile if sqrt(g0) + sqrt(g1) >= T sqrt(A / 2).
"""

import math
from typing import NamedTuple

import numpy as np

from .._compiled.decorators import compiled, inner
from .._kinematics.rigid import Pose, compose, dot, norm, place, pose_at, relative, rotate, scale, unrotate, vec_at
from .._model.geometry import Array
from .._trajectory.knots import positions_at
from .convex import segment_offset, separation
from .distance import hull_of, piece_depth
from .movers import MOVER_BODY, MOVER_COLUMNS, place_movers
from .scene import BODY, Scene
from .solids import CAPSULE, END_PIECE, FIRST_PIECE, RADIUS, SKIN

_SAMPLE_SECONDS, _MOST_SAMPLES = 0.012, 512
_CAPSULE_STRIDE = 4
"""Samples: capsules that clear this many need no plane."""
_BOLDNESS = 1.7
"""A stride is tried at this many times what its first gap covers; an equal gap at its end would allow 2."""


class Film(NamedTuple):
    """One arm's motion. `q` and `frames` are scratch space, and `samples` its movers at evenly spaced times."""

    arm: int
    knots: Array
    held: Array
    q: Array
    frames: Array
    samples: Array


@compiled
def new_samples(knots: Array, movers: int) -> Array:
    """They are placed only when asked for, and until then marked by a body of -1."""
    count = min(int((knots[-1, 0] - knots[0, 0]) / _SAMPLE_SECONDS) + 1, _MOST_SAMPLES)
    samples = np.empty((count + 1, max(movers, 1), MOVER_COLUMNS))
    for k in range(count + 1):
        samples[k, 0, MOVER_BODY] = -1
    return samples


@inner
def _interval(film: Film) -> float:
    return (film.knots[-1, 0] - film.knots[0, 0]) / (len(film.samples) - 1)


@inner
def _seen(scene: Scene, film: Film, mover: int, other: int, sample: int) -> Pose:
    """A mover's pose in the frame of another, or of the obstacle ~other."""
    placed = film.samples[sample]
    if placed[0, MOVER_BODY] < 0:
        positions_at(film.knots, film.knots[0, 0] + sample * _interval(film), 0, film.q)
        place_movers(scene, film.arm, film.held, film.q, film.frames, placed)
    return relative(pose_at(placed[other] if other >= 0 else scene.obstacles[~other]), pose_at(placed[mover]))


@inner
def _stride_from(sample: int, longest: float, end: int) -> int:
    """A sample up to `longest` ahead, but at least one. It is a round number, so that many pairs share it."""
    if sample + longest >= end:
        return end
    stride, grain = max(int(longest), 1), 1
    while 4 * grain <= stride + 1:
        grain *= 2
    return (sample + stride) // grain * grain


@inner
def _slide(
    scene: Scene,
    film: Film,
    pair: tuple[int, int],
    pieces: tuple[Array, Array],
    rates: tuple[float, float],
    need: float,
    sample: int,
    end: int,
) -> int:
    """The last sample, up to `end`, until which two convex pieces keep `need` apart. `rates` are for one sample."""
    (mover, other), (a, b), (step, bend) = pair, pieces, rates
    while sample < end:
        seen = _seen(scene, film, mover, other, sample)
        ends = place(seen, vec_at(a, CAPSULE)), place(seen, vec_at(a, CAPSULE + 3))
        offset = segment_offset(ends[0], ends[1], vec_at(b, CAPSULE), vec_at(b, CAPSULE + 3))
        gap = norm(offset) - a[CAPSULE + RADIUS] - b[CAPSULE + RADIUS] - need
        if gap >= step * min(_CAPSULE_STRIDE, end - sample):
            sample = _stride_from(sample, gap / step, end)
            continue
        pose, guess = relative(pose_at(b), compose(seen, pose_at(a))), unrotate(pose_at(b), offset)
        width, normal = separation(scene.solids.vertices, hull_of(a), hull_of(b), pose, guess, need, math.inf)
        if width <= need:
            return sample
        normal = rotate(pose_at(b), normal)
        plane = need + piece_depth(scene.solids, b, normal)
        gap, first, boldness = width - need, sample, _BOLDNESS
        while sample < end and 3 * gap > width - need:
            ahead = _stride_from(sample, boldness * max(gap / step, math.sqrt(gap) / bend), end)
            seen = _seen(scene, film, mover, other, ahead)
            then = dot(normal, seen[3]) - piece_depth(scene.solids, a, unrotate(seen, scale(normal, -1.0))) - plane
            if then > 0 and ahead - sample <= max((gap + then) / step, (math.sqrt(gap) + math.sqrt(then)) / bend):
                sample, gap = ahead, then
            elif sample > first:
                break
            elif ahead == sample + 1:
                return sample
            else:
                boldness /= 2
    return end


@inner
def clear_until(
    scene: Scene, film: Film, mover: int, other: int, rates: tuple[float, float], need: float, time: float
) -> tuple[float, float]:
    """Until when, from `time` on, a mover surely keeps `need` from another, or from the obstacle ~other.

    `rates` bound the speed and acceleration of its points in the other's frame. Meshes count as their hulls. The second
    time is the first at which asking again could help.
    """
    solids, interval, last = scene.solids, _interval(film), len(film.samples) - 1
    first, end = min(int((time - film.knots[0, 0]) / interval), last - 1), last
    _seen(scene, film, mover, other, first)
    placed = film.samples[first]
    a = solids.bodies[int(placed[mover, MOVER_BODY])]
    b = solids.bodies[int(placed[other, MOVER_BODY] if other >= 0 else scene.obstacles[~other, BODY])]
    per_sample = rates[0] * interval, math.sqrt(rates[1] / 2) * interval
    for i in range(int(a[FIRST_PIECE]), int(a[END_PIECE])):
        for k in range(int(b[FIRST_PIECE]), int(b[END_PIECE])):
            pieces = solids.pieces[i], solids.pieces[k]
            end = _slide(scene, film, (mover, other), pieces, per_sample, need + SKIN, first, end)
    until = film.knots[0, 0] + end * interval
    return math.inf if end == last else until, until + 2 * interval
