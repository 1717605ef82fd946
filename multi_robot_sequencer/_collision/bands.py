"""At which of many neighbouring offsets two motions meet, for little more than the price of one.

Sample i of one track runs beside sample i + offset of the other: a diagonal of their coordination diagram. Only
"clear" is proven: where two movers meet at two offsets not far apart, those between count as meeting too.
"""

from .._compiled.decorators import inner, lean
from .distance import HULLS
from .movers import capsule_gap, hull_gap, placed_gap
from .scene import Scene
from .tracks import Track
from .two_arms import (
    HULLS_ENOUGH,
    HULLS_WITHIN,
    MoverTrack,
    is_there,
    may_touch,
    mover_track,
    movers_meet,
    sample_at,
    scan_at,
)

BAND = 16
"""Offsets that are worked out together."""
ALL_MEET = (1 << BAND) - 1
_LONGEST_LEAP = 16

_ByDepth = tuple[int, int, int, int, int]
"""A number for each level of the binary tree over a band's offsets. It is a tuple, so that it needs no allocation."""


@inner
def _replaced(values: _ByDepth, depth: int, value: int) -> _ByDepth:
    a, b, c, d, e = values
    return (
        a,
        value if depth == 1 else b,
        value if depth == 2 else c,
        value if depth == 3 else d,
        value if depth == 4 else e,
    )


@inner
def _travel(track: MoverTrack, sample: int, low: int, high: int) -> float:
    """The most that a mover travels from a sample to any of `low` to `high`."""
    here = sample_at(track, sample).travelled
    return max(sample_at(track, high).travelled - here, here - sample_at(track, low).travelled)


@inner
def _reach(track: MoverTrack, sample: int, low: int, high: int) -> float:
    """The most that a mover gets from where it is at a sample, while samples `low` to `high` stand for it."""
    here = sample_at(track, sample).travelled
    most = 0.0
    for k in range(low, high + 1):
        most = max(most, abs(sample_at(track, k).travelled - here) + sample_at(track, k).sweep)
    return most


@inner
def _meet(scene: Scene, a: MoverTrack, b: MoverTrack, i: int, j: int) -> bool:
    if not (is_there(a, i) and is_there(b, j)):
        return False
    at_a = sample_at(a, i)
    at_b = sample_at(b, j)
    need = scene.clearance + at_a.sweep + at_b.sweep
    return capsule_gap(at_a, at_b) < need and placed_gap(scene, at_a, at_b, need, need, HULLS) < need


@inner
def _furthest_meeting(scene: Scene, a: MoverTrack, b: MoverTrack, i: int, j: int, direction: int) -> int:
    """From samples that meet, leap up (`direction` 1) or down (-1) through the offsets for as long as some still do."""
    leap = _LONGEST_LEAP
    while leap:
        if _meet(scene, a, b, i, j + direction * leap):
            j += direction * leap
        elif _meet(scene, a, b, i - direction * leap, j):
            i -= direction * leap
        else:
            leap //= 2
    return j - i


@inner
def _find_meeting(scene: Scene, a: MoverTrack, b: MoverTrack, first: int, found: int, i: int) -> tuple[int, int, int]:
    """For one mover of each arm, two samples that meet at an offset of the band whose bit is not in `found`, or -1.

    The search begins at sample `i`, and the third number is where it can be taken up again. It walks a binary tree
    over the offsets: one distance clears all those of a node, or else a stretch of samples is handed down.
    """
    a_last = a.envelope.last_sample
    b_first = b.envelope.first_sample
    b_last = b.envelope.last_sample
    sweeps = a.envelope.sweep + b.envelope.sweep
    most_per_step = 2.0 * sweeps + 1e-9
    # The node has the offsets from `first + low` on, `size` of them, and the samples of `a` up to `stop[depth]`.
    size = BAND
    low = depth = 0
    resume = (0, 0, 0, 0, 0)
    stop = (a_last, 0, 0, 0, 0)
    normal = (0.0, 0.0, 0.0)
    i = max(i, a.envelope.first_sample)
    while True:
        mask = ((1 << size) - 1) << low
        offset = first + low
        i = max(i, b_first - (offset + size - 1))
        if i > min(stop[depth], b_last - offset) or found & mask == mask:
            if depth == 0:
                return -1, -1, -1
            if low & size:
                i = stop[depth] + 1
                low -= size
                size *= 2
                depth -= 1
            else:
                i = resume[depth]
                low += size
            continue
        j_low = max(i + offset, b_first)
        j_high = min(i + offset + size - 1, b_last)
        j = (j_low + j_high) // 2
        at_a = sample_at(a, i)
        at_b = sample_at(b, j)
        gap = capsule_gap(at_a, at_b)
        need = scene.clearance + sweeps + _travel(b, j, j_low, j_high)
        if gap < need + HULLS_WITHIN:
            need = scene.clearance + at_a.sweep + _reach(b, j, j_low, j_high)
        if gap < need + HULLS_WITHIN:
            gap, normal = hull_gap(scene, at_a, at_b, need, need + HULLS_ENOUGH, normal)
        if gap >= need:
            i += 1
            while i <= min(a_last, b_last - offset):
                top = min(i + offset + size - 1, b_last)
                room = gap - scene.clearance - (sample_at(a, i).travelled - at_a.travelled)
                spare = room - sweeps - _travel(b, j, j_low, top)
                if spare < 0 and room < sample_at(a, i).sweep + _reach(b, j, max(i + offset, b_first), top):
                    break
                i += 1 + int(min(max(spare, 0.0) / most_per_step, a_last))
        elif size == 1:
            return i, j, resume[1]
        else:
            # Closing in on a meeting is slow, so first look for one a little ahead.
            if depth == 0 and not found >> (j - i - first) & 1:
                for ahead in (10, 25):
                    if _meet(scene, a, b, i + ahead, j + ahead):
                        return i + ahead, j + ahead, i
            size //= 2
            depth += 1
            resume = _replaced(resume, depth, i)
            stop = _replaced(stop, depth, min(i + 2 * size + 2, stop[depth - 1]))


@lean
def meetings_from(scene: Scene, a: Track, b: Track, offset: int, direction: int) -> int:
    """At how many offsets in a row, from one on up (`direction` 1) or down (-1), two motions are found to meet.

    Only 0 is exact, and proves that offset clear. It costs about a tenth of a band.
    """
    scan = scan_at(a, b, offset)
    for m in range(len(a.envelopes) - 1, -1, -1):
        for n in range(len(b.envelopes) - 1, -1, -1):
            if may_touch(scene, a.envelopes[m], b.envelopes[n]):
                mover_a = mover_track(a, m)
                mover_b = mover_track(b, n)
                k = movers_meet(scene, mover_a, mover_b, scan, scan.length)
                if k < scan.length:
                    furthest = _furthest_meeting(scene, mover_a, mover_b, scan.start_a + k, scan.start_b + k, direction)
                    return direction * (furthest - offset) + 1
    return 0


@lean
def meetings_in_band(scene: Scene, a: Track, b: Track, first: int) -> tuple[int, int, int]:
    """Bit k is set if two motions may meet when `a` starts first + k ticks after `b`, for k under BAND.

    They also meet from the second number up to `first`, and from the band's end up to the third.
    """
    found = 0
    lowest = first
    highest = first + BAND - 1
    for m in range(len(a.envelopes) - 1, -1, -1):
        for n in range(len(b.envelopes) - 1, -1, -1):
            start = 0 if may_touch(scene, a.envelopes[m], b.envelopes[n]) else -1
            while start >= 0 and found != ALL_MEET:
                mover_a = mover_track(a, m)
                mover_b = mover_track(b, n)
                i, j, start = _find_meeting(scene, mover_a, mover_b, first, found, start)
                if i >= 0:
                    low = _furthest_meeting(scene, mover_a, mover_b, i, j, -1)
                    high = _furthest_meeting(scene, mover_a, mover_b, i, j, 1)
                    found |= (2 << min(high - first, BAND - 1)) - (1 << max(low - first, 0))
                    lowest = min(lowest, low)
                    highest = max(highest, high)
    return found, lowest, highest
