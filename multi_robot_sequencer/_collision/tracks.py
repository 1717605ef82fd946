"""Two arms against each other, on tracks: their movers' poses at every tick.

Sample k of a track stands for the half tick on each side of it, through a sweep that bounds how far the mover gets
in that time. So clear samples prove clear motion, and motions are compared at any offset with no more kinematics.
A track has the shape (movers, 1 + samples, TRACK_COLUMNS); each mover's first row is a summary.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import compiled, inner, lean
from .._kinematics.chain import LEADER, MULTIPLIER
from .._kinematics.rigid import dot, norm, sub, vec_at
from .._model.geometry import Array
from .._trajectory.knots import piece_peaks, positions_at
from .movers import (
    END0,
    END1,
    GIRTH,
    MOVER_BODY,
    MOVER_COLUMNS,
    capsule_gap,
    fill_levers,
    hull_gap,
    link_count,
    place_movers,
)
from .scene import FRAME_COUNT, HELD_FROM, HELD_TO, Scene

Track = NDArray[np.float32]

TICK = 0.01
"""Seconds. Every motion starts on a tick."""

SWEEP, TRAVELLED, TRACK_COLUMNS = MOVER_COLUMNS, MOVER_COLUMNS + 1, MOVER_COLUMNS + 2
# The summary: a box around all that is swept, the longest step, and the samples between which the mover is there.
BOX_LOW, BOX_HIGH, LONGEST_STEP, FIRST_SAMPLE, LAST_SAMPLE = 0, 3, 6, 7, 8
_ROUNDING = 2e-5
"""Metres, for storing poses in single precision."""


@lean
def ticks_for(seconds: float) -> int:
    """The whole ticks that hold a duration."""
    return math.ceil(seconds / TICK - 1e-6)


@compiled
def lay_track(scene: Scene, arm: int, knots: Array, held: Array, track: Track) -> None:
    """Fill a track of the right shape. Its first sample is at the first knot, and the arm rests after the last."""
    movers, samples, frame_count = track.shape[0], track.shape[1] - 1, scene.arms[arm, FRAME_COUNT]
    levers, frames = np.empty((movers, frame_count)), np.empty((frame_count, 12))
    q, placed = np.zeros((2, knots.shape[1])), np.empty((2, movers, MOVER_COLUMNS))
    turned, wobble = np.zeros(frame_count), np.zeros(frame_count)
    fill_levers(scene, arm, held, levers)
    piece = 0
    for k in range(samples):
        time, now, before, first_piece = knots[0, 0] + k * TICK, k & 1, 1 - (k & 1) if k else 0, piece
        piece = positions_at(knots, time, piece, q[now])
        place_movers(scene, arm, held, q[now], frames, placed[now])
        all_turned = 0.0
        for frame in range(1, frame_count if k else 0):
            joint, gear = int(scene.chains[arm, frame, LEADER]), abs(scene.chains[arm, frame, MULTIPLIER])
            turned[frame], wobble[frame] = gear * abs(q[now, joint] - q[before, joint]), 0.0
            all_turned += turned[frame]
            for p in range(first_piece, len(knots) - 1 if time >= knots[-1, 0] else piece + 1):
                overlap = max(min(time, knots[p + 1, 0]) - max(time - TICK, knots[p, 0]), 0.0)
                wobble[frame] += gear * piece_peaks(knots, p, joint)[1] * overlap * TICK / 4
        for m in range(movers):
            # The bow bounds how far the true path strays from the chord: by uneven speed, and by curvature.
            bow = _ROUNDING
            for frame in range(1, frame_count):
                bow += levers[m, frame] * (wobble[frame] + turned[frame] * all_turned / 4)
            step, row = _chord(placed[before, m], placed[now, m]), track[m, 1 + k]
            for column in range(MOVER_COLUMNS):
                row[column] = placed[now, m, column]
            row[SWEEP], row[TRAVELLED] = step / 2 + bow, 0.0
            if k:
                row[TRAVELLED] = track[m, k, TRAVELLED] + step
                track[m, k, SWEEP] = max(track[m, k, SWEEP], row[SWEEP])
    for m in range(movers):
        _summarise(track[m])
        item = m - link_count(scene, arm)
        if item >= 0:
            track[m, 0, FIRST_SAMPLE] = np.floor((held[item, HELD_FROM] - knots[0, 0]) / TICK)
            track[m, 0, LAST_SAMPLE] = np.ceil((held[item, HELD_TO] - knots[0, 0]) / TICK)


@inner
def _chord(a: Array, b: Array) -> float:
    """The most that any point of a mover is displaced between two of its placed rows."""
    swing = 0.0
    for axis in range(0, 9, 3):
        change = sub(vec_at(a, axis), vec_at(b, axis))
        swing += dot(change, change)
    ends = max(norm(sub(vec_at(a, END0), vec_at(b, END0))), norm(sub(vec_at(a, END1), vec_at(b, END1))))
    return ends + a[GIRTH] * math.sqrt(swing / 2)


@inner
def _summarise(rows: Track) -> None:
    summary = rows[0]
    for axis in range(3):
        summary[BOX_LOW + axis], summary[BOX_HIGH + axis] = np.inf, -np.inf
    summary[SWEEP], summary[FIRST_SAMPLE], summary[LAST_SAMPLE] = 0.0, 0.0, np.inf
    for k in range(1, len(rows)):
        row = rows[k]
        reach = row[GIRTH] + row[SWEEP]
        for axis in range(3):
            a, b = row[END0 + axis], row[END1 + axis]
            summary[BOX_LOW + axis] = min(summary[BOX_LOW + axis], min(a, b) - reach)
            summary[BOX_HIGH + axis] = max(summary[BOX_HIGH + axis], max(a, b) + reach)
        summary[SWEEP] = max(summary[SWEEP], row[SWEEP])
    summary[LONGEST_STEP], summary[MOVER_BODY] = 2 * summary[SWEEP], rows[1, MOVER_BODY]


@compiled
def track_of(scene: Scene, arm: int, knots: Array, held: Array) -> Track:
    """A new track for a motion, with one sample more than the motion has ticks."""
    samples = ticks_for(knots[-1, 0] - knots[0, 0]) + 1
    track = np.empty((link_count(scene, arm) + len(held), 1 + samples, TRACK_COLUMNS), np.float32)
    lay_track(scene, arm, knots, held, track)
    return track


@inner
def bounds_near(a: Track, b: Track, clearance: float) -> bool:
    """For two axis-aligned boxes, each a row with corners at BOX_LOW and BOX_HIGH."""
    apart = False
    for axis in range(3):
        apart |= a[BOX_LOW + axis] > b[BOX_HIGH + axis] + clearance
        apart |= b[BOX_LOW + axis] > a[BOX_HIGH + axis] + clearance
    return not apart


@inner
def may_touch(scene: Scene, a: Track, b: Track) -> bool:
    """For the rows of one mover of each arm."""
    return bounds_near(a[0], b[0], scene.clearance) and not scene.exempt[int(a[0, MOVER_BODY]), int(b[0, MOVER_BODY])]


@lean
def may_meet(scene: Scene, a: Track, b: Track) -> bool:
    """False only if two tracks keep their clearance at every offset."""
    for i in range(len(a) - 1, -1, -1):
        for j in range(len(b) - 1, -1, -1):
            if bounds_near(a[i, 0], b[j, 0], scene.clearance):
                return True
    return False


@inner
def walk(scene: Scene, a: Track, b: Track, start_a: int, start_b: int, step_a: int, step_b: int, count: int) -> int:
    """`first_meeting` for one mover of each arm; `count` where they do not meet."""
    sweeps = a[0, SWEEP] + b[0, SWEEP]
    pace = a[0, LONGEST_STEP] * abs(step_a) + b[0, LONGEST_STEP] * abs(step_b)
    k, normal = 0, (0.0, 0.0, 0.0)
    while k < count:
        i, j = start_a + k * step_a, start_b + k * step_b
        row_a, row_b = a[1 + i], b[1 + j]
        need = scene.clearance + row_a[SWEEP] + row_b[SWEEP]
        gap = capsule_gap(row_a, row_b)
        if gap < need + 0.01:
            gap, normal = hull_gap(scene, row_a, row_b, need, need + 0.05, normal)
        if gap < need and a[0, FIRST_SAMPLE] <= i <= a[0, LAST_SAMPLE] and b[0, FIRST_SAMPLE] <= j <= b[0, LAST_SAMPLE]:
            return k
        k += 1
        while k < count:
            i, j = 1 + start_a + k * step_a, 1 + start_b + k * step_b
            travelled = abs(a[i, TRAVELLED] - row_a[TRAVELLED]) + abs(b[j, TRAVELLED] - row_b[TRAVELLED])
            room = gap - scene.clearance - travelled
            if room < a[i, SWEEP] + b[j, SWEEP]:
                break
            k += 1 + int(min(max(room - sweeps, 0.0) / (pace + 1e-9), count))
    return count


@lean
def first_meeting(
    scene: Scene, a: Track, b: Track, start_a: int, start_b: int, step_a: int, step_b: int, count: int, any_one: bool
) -> int:
    """The least k under `count` at which samples start_a + k step_a and start_b + k step_b are too close, or -1.

    Steps are -1, 0 or 1. With `any_one`, the answer is some such k, found sooner. Meshes count as their hulls.
    """
    found = count
    for i in range(len(a) - 1, -1, -1):
        for j in range(len(b) - 1, -1, -1):
            if may_touch(scene, a[i], b[j]):
                found = walk(scene, a[i], b[j], start_a, start_b, step_a, step_b, found)
                if found < count and (any_one or found == 0):
                    return found
    return found if found < count else -1


@lean
def meet_at(scene: Scene, a: Track, b: Track, offset: int) -> bool:
    """Whether two motions meet while both run, if `a` starts `offset` ticks after `b`."""
    start_a, start_b = max(-offset, 0), max(offset, 0)
    count = min(a.shape[1] - 1 - start_a, b.shape[1] - 1 - start_b)
    return count > 0 and first_meeting(scene, a, b, start_a, start_b, 1, 1, count, True) >= 0


@lean
def blocked_span(scene: Scene, moving: Track, standing: Track) -> tuple[int, int]:
    """The first and last sample of a motion that are too close to an arm at rest, or (-1, -1)."""
    count = moving.shape[1] - 1
    first = first_meeting(scene, moving, standing, 0, 0, 1, 0, count, False)
    if first < 0:
        return -1, -1
    back = first_meeting(scene, moving, standing, count - 1, 0, -1, 0, count - first, False)
    return first, count - 1 - back if back >= 0 else first
