"""Two arms against each other, on their tracks, by conservative advancement over the samples. Meshes count as hulls."""

from typing import NamedTuple

from .._compiled.decorators import inner, lean, view
from .._compiled.records import Table
from .movers import capsule_gap, hull_gap
from .scene import Scene
from .tracks import Envelope, Track, TrackSample, row_at, sample_count

HULLS_WITHIN = 0.01
"""Metres: where capsules leave less than this to spare, hulls are asked."""
HULLS_ENOUGH = 0.05
"""Metres to spare above which the distance of two hulls is not refined."""


class Scan(NamedTuple):
    """The samples of two tracks to compare: `start_a + k * step_a` and `start_b + k * step_b`, k under `length`."""

    length: int
    start_a: int = 0
    start_b: int = 0
    step_a: int = 1
    step_b: int = 1
    """Each step is -1, 0 or 1."""
    any_one: bool = False
    """Whether any k at which they meet will do, which is found sooner than the least."""


class MoverTrack(NamedTuple):
    """One mover's share of a track."""

    samples: Table[TrackSample]
    envelope: Envelope


@view
def mover_track(track: Track, mover: int) -> MoverTrack:
    return MoverTrack(track.samples[mover], track.envelopes[mover])


@view
def sample_at(track: MoverTrack, tick: int) -> TrackSample:
    return track.samples[row_at(track.envelope, tick)]


@inner
def is_there(track: MoverTrack, sample: int) -> bool:
    return track.envelope.first_sample <= sample <= track.envelope.last_sample


@inner
def scan_at(a: Track, b: Track, offset: int) -> Scan:
    """The samples at which both motions run, if `a` starts `offset` ticks after `b`."""
    start_a = max(-offset, 0)
    start_b = max(offset, 0)
    count = min(sample_count(a) - start_a, sample_count(b) - start_b)
    return Scan(count, start_a, start_b, step_a=1, step_b=1, any_one=True)


@inner
def _boxes_near(a: Envelope, b: Envelope, clearance: float) -> bool:
    apart = False
    for axis in range(3):
        apart |= a.low[axis] > b.high[axis] + clearance
        apart |= b.low[axis] > a.high[axis] + clearance
    return not apart


@inner
def may_touch(scene: Scene, a: Envelope, b: Envelope) -> bool:
    return _boxes_near(a, b, scene.clearance) and not scene.exempt[a.body, b.body]


@lean
def may_meet(scene: Scene, a: Track, b: Track) -> bool:
    """False only if two tracks keep their clearance at every offset."""
    for m in range(len(a.envelopes) - 1, -1, -1):
        for n in range(len(b.envelopes) - 1, -1, -1):
            if _boxes_near(a.envelopes[m], b.envelopes[n], scene.clearance):
                return True
    return False


@inner
def movers_meet(scene: Scene, a: MoverTrack, b: MoverTrack, scan: Scan, count: int) -> int:
    """The least k of a scan, under `count`, at which one mover of each arm meet; `count` if there is none."""
    sweeps = a.envelope.sweep + b.envelope.sweep
    most_per_step = 2.0 * a.envelope.sweep * abs(scan.step_a) + 2.0 * b.envelope.sweep * abs(scan.step_b)
    normal = (0.0, 0.0, 0.0)
    k = 0
    while k < count:
        i = scan.start_a + k * scan.step_a
        j = scan.start_b + k * scan.step_b
        at_a = sample_at(a, i)
        at_b = sample_at(b, j)
        need = scene.clearance + at_a.sweep + at_b.sweep
        gap = capsule_gap(at_a, at_b)
        if gap < need + HULLS_WITHIN:
            gap, normal = hull_gap(scene, at_a, at_b, need, need + HULLS_ENOUGH, normal)
        if gap < need and is_there(a, i) and is_there(b, j):
            return k
        k += 1
        while k < count:
            later_a = sample_at(a, scan.start_a + k * scan.step_a)
            later_b = sample_at(b, scan.start_b + k * scan.step_b)
            travelled = abs(later_a.travelled - at_a.travelled) + abs(later_b.travelled - at_b.travelled)
            room = gap - scene.clearance - travelled
            if room < later_a.sweep + later_b.sweep:
                break
            k += 1 + int(min(max(room - sweeps, 0.0) / (most_per_step + 1e-9), count))
    return count


@lean
def first_meeting(scene: Scene, a: Track, b: Track, scan: Scan) -> int:
    """The least k of a scan at which two arms are too close, or -1."""
    found = scan.length
    for m in range(len(a.envelopes) - 1, -1, -1):
        for n in range(len(b.envelopes) - 1, -1, -1):
            if may_touch(scene, a.envelopes[m], b.envelopes[n]):
                found = movers_meet(scene, mover_track(a, m), mover_track(b, n), scan, found)
                if found < scan.length and (scan.any_one or found == 0):
                    return found
    return found if found < scan.length else -1


@lean
def meet_at(scene: Scene, a: Track, b: Track, offset: int) -> bool:
    """Whether two motions meet while both run, if `a` starts `offset` ticks after `b`."""
    scan = scan_at(a, b, offset)
    return scan.length > 0 and first_meeting(scene, a, b, scan) >= 0


@lean
def blocked_span(scene: Scene, moving: Track, standing: Track) -> tuple[int, int]:
    """The first and last sample of a motion that are too close to an arm at rest, or (-1, -1)."""
    count = sample_count(moving)
    forwards = Scan(count, start_a=0, start_b=0, step_a=1, step_b=0, any_one=False)
    first = first_meeting(scene, moving, standing, forwards)
    if first < 0:
        return -1, -1
    backwards = Scan(count - first, start_a=count - 1, start_b=0, step_a=-1, step_b=0, any_one=False)
    back = first_meeting(scene, moving, standing, backwards)
    return first, count - 1 - back if back >= 0 else first
