"""Tracks: the poses of an arm's movers at every tick of a motion. Lengths are in metres.

Sample k of a track stands for the half tick on each side of it, through a sweep that bounds how far the mover gets
in that time. So clear samples prove clear motion, and motions are compared at any offset with no more kinematics.
A long, slow motion keeps only every few samples, each of which then stands for the ticks around it.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import compiled, inner, lean
from .._compiled.records import Table, dtype_of
from .._kinematics.rigid import Floats, dot, norm, pose_at, put_pose, set_vec, sub, vec_at, vec_of
from .._model.geometry import Array
from .._trajectory.knots import piece_peaks, positions_at
from .movers import PLACED_MOVER, PlacedMover, fill_levers, link_count, place_movers
from .scene import Held, Scene

TICK = 0.01
"""Seconds. Every motion starts on a tick."""
_ROUNDING = 2e-5
"""For storing poses in single precision."""
_ENOUGH_ROWS = 1024
_SLOW = 0.25
"""Radians a second. Rows are left out only so far that a joint moves less between two than in a tick at this speed."""

_Single = Annotated[float, np.float32]
_SingleVec = Annotated[Floats, (np.float32, 3)]


class _SingleCapsule:
    start: _SingleVec
    end: _SingleVec
    radius: _Single


class TrackSample(PlacedMover):
    """A placed mover in single precision."""

    pose: Annotated[Floats, (np.float32, 12)]
    capsule: Annotated[Any, dtype_of(_SingleCapsule)]
    sweep: _Single
    """The most that any of its points moves within half a stride, either way."""
    travelled: _Single
    """A bound on how far any of its points has come since the first sample."""


class Envelope:
    """What holds for all the samples of one mover."""

    low: _SingleVec
    high: _SingleVec
    """The corners of an axis-aligned box around all that it sweeps."""
    sweep: _Single
    """The greatest of its samples'. It moves by at most twice this from one to the next."""
    stride: int
    """Ticks from one row of samples to the next: an odd number, and mostly 1."""
    body: int
    first_sample: int
    last_sample: int
    """Between these the mover is there: a part may be held for only some of a motion."""


class Track(NamedTuple):
    samples: Table[Table[TrackSample]]
    """By mover and `row_at` a tick."""
    envelopes: Table[Envelope]
    """By mover."""
    ticks: int
    stride: int


_SAMPLE = dtype_of(TrackSample)
_ENVELOPE = dtype_of(Envelope)
_SAMPLE_WORDS = _SAMPLE.itemsize // 4
_ENVELOPE_WORDS = _ENVELOPE.itemsize // 4


@lean
def ticks_for(seconds: float) -> int:
    """The whole ticks that hold a duration."""
    return math.ceil(seconds / TICK - 1e-6)


@inner
def stride_for(knots: Array) -> int:
    """So that slow joints make a motion long, but not its track."""
    stride = (knots[-1, 0] - knots[0, 0]) / TICK / _ENOUGH_ROWS
    for piece in range(len(knots) - 1 if stride >= 3 else 0):
        for joint in range(knots.shape[1] // 2):
            stride = min(stride, _SLOW / (piece_peaks(knots, piece, joint)[0] + 1e-12))
    return max((int(stride) - 1) | 1, 1)


@inner
def row_at(envelope: Envelope, tick: int) -> int:
    return tick if envelope.stride == 1 else (tick + envelope.stride // 2) // envelope.stride


@inner
def _row_count(ticks: int, stride: int) -> int:
    return (ticks + stride - 1) // stride + 1


@lean
def track_size(movers: int, ticks: int, stride: int) -> int:
    """The room that a track takes in a buffer of single-precision numbers."""
    return movers * (_row_count(ticks, stride) * _SAMPLE_WORDS + _ENVELOPE_WORDS)


@inner
def track_in(buffer: NDArray[np.float32], at: int, movers: int, ticks: int, stride: int) -> Track:
    """The track that lies in a buffer, from index `at` on."""
    middle = at + movers * _ENVELOPE_WORDS
    end = at + track_size(movers, ticks, stride)
    samples: Any = buffer[middle:end].view(_SAMPLE).reshape((movers, _row_count(ticks, stride)))
    envelopes: Any = buffer[at:middle].view(_ENVELOPE)
    return Track(samples, envelopes, ticks, stride)


@lean
def sample_count(track: Track) -> int:
    """One more than the motion has ticks, whatever its stride."""
    return track.ticks + 1


@compiled
def track_of(scene: Scene, arm: int, knots: Array, held: Held) -> Track:
    """A new track for a motion."""
    movers = link_count(scene, arm) + len(held)
    ticks = ticks_for(knots[-1, 0] - knots[0, 0])
    stride = stride_for(knots)
    samples: Any = np.empty((movers, _row_count(ticks, stride)), _SAMPLE)
    envelopes: Any = np.empty(movers, _ENVELOPE)
    track = Track(samples, envelopes, ticks, stride)
    lay_track(scene, arm, knots, held, track)
    return track


@compiled
def lay_track(scene: Scene, arm: int, knots: Array, held: Held, track: Track) -> None:
    """Fill a track of the right shape. Its first sample is at the first knot, and the arm rests after the last."""
    movers = len(track.envelopes)
    count = sample_count(track)
    interval = track.stride * TICK
    frame_count = scene.arms[arm].frame_count
    frames = np.empty((frame_count, 12))
    levers = np.empty((movers, frame_count))
    fill_levers(scene, arm, held, levers)
    # This row's and the last one's, by turns.
    q = np.zeros((2, knots.shape[1]))
    placed: Any = np.empty((2, movers), PLACED_MOVER)
    # By frame, since the last row: how far its joint moved, and how far it strayed from doing so evenly.
    moved = np.zeros(frame_count)
    strayed = np.zeros(frame_count)
    piece = 0
    for k in range(_row_count(track.ticks, track.stride)):
        time = knots[0, 0] + k * interval
        now = k & 1
        before = 1 - now if k else 0
        first_piece = piece
        piece = positions_at(knots, time, piece, q[now])
        place_movers(scene, arm, held, q[now], frames, placed[now])
        all_moved = 0.0
        for frame in range(1, frame_count if k else 0):
            joint = scene.chains[arm][frame]
            gear = abs(joint.multiplier)
            moved[frame] = gear * abs(q[now, joint.leader] - q[before, joint.leader])
            all_moved += moved[frame]
            strayed[frame] = 0.0
            for p in range(first_piece, len(knots) - 1 if time >= knots[-1, 0] else piece + 1):
                overlap = max(min(time, knots[p + 1, 0]) - max(time - interval, knots[p, 0]), 0.0)
                strayed[frame] += gear * piece_peaks(knots, p, joint.leader)[1] * overlap * interval / 4
        for m in range(movers):
            # The sag bounds how far the true path strays from the chord: by uneven speed, and by curvature.
            sag = _ROUNDING
            for frame in range(1, frame_count):
                sag += levers[m, frame] * (strayed[frame] + moved[frame] * all_moved / 4)
            chord = _displacement(placed[before, m], placed[now, m])
            sample = track.samples[m][k]
            _store(placed[now, m], sample)
            sample.sweep = chord / 2 + sag
            sample.travelled = 0.0
            if k:
                previous = track.samples[m][k - 1]
                sample.travelled = previous.travelled + chord
                previous.sweep = max(previous.sweep, sample.sweep)
    for m in range(movers):
        envelope = track.envelopes[m]
        _enclose(track.samples[m], envelope)
        envelope.stride = track.stride
        envelope.first_sample = 0
        envelope.last_sample = track.ticks
        item = m - link_count(scene, arm)
        if item >= 0:
            envelope.first_sample = int(min(max(np.floor((held[item].since - knots[0, 0]) / TICK), 0), count))
            envelope.last_sample = int(min(max(np.ceil((held[item].until - knots[0, 0]) / TICK), -1), count - 1))


@inner
def _store(placed: PlacedMover, sample: TrackSample) -> None:
    put_pose(sample.pose, pose_at(placed.pose))
    set_vec(sample.capsule.start, vec_of(placed.capsule.start))
    set_vec(sample.capsule.end, vec_of(placed.capsule.end))
    sample.capsule.radius = placed.capsule.radius
    sample.body = placed.body


@inner
def _displacement(a: PlacedMover, b: PlacedMover) -> float:
    """The most that any point of a mover is displaced between two of its places."""
    swing = 0.0
    for axis in range(0, 9, 3):
        change = sub(vec_at(a.pose, axis), vec_at(b.pose, axis))
        swing += dot(change, change)
    at_start = norm(sub(vec_of(a.capsule.start), vec_of(b.capsule.start)))
    at_end = norm(sub(vec_of(a.capsule.end), vec_of(b.capsule.end)))
    return max(at_start, at_end) + a.capsule.radius * math.sqrt(swing / 2)


@inner
def _enclose(samples: Table[TrackSample], envelope: Envelope) -> None:
    set_vec(envelope.low, (np.inf, np.inf, np.inf))
    set_vec(envelope.high, (-np.inf, -np.inf, -np.inf))
    envelope.sweep = 0.0
    envelope.body = samples[0].body
    for k in range(len(samples)):
        capsule = samples[k].capsule
        reach = capsule.radius + samples[k].sweep
        for axis in range(3):
            envelope.low[axis] = min(envelope.low[axis], min(capsule.start[axis], capsule.end[axis]) - reach)
            envelope.high[axis] = max(envelope.high[axis], max(capsule.start[axis], capsule.end[axis]) + reach)
        envelope.sweep = max(envelope.sweep, samples[k].sweep)
