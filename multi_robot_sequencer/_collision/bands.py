"""At which of many neighbouring offsets two motions meet, for little more than the price of one.

Sample i of one track runs beside sample i + offset of the other. Only "clear" is proven: where two movers meet at two
offsets not far apart, those between count as meeting too.
"""

from .._compiled.decorators import inner, lean
from .distance import HULLS
from .movers import capsule_gap, hull_gap, mover_gap
from .scene import Scene
from .tracks import FIRST_SAMPLE, LAST_SAMPLE, LONGEST_STEP, SWEEP, TRAVELLED, Track, may_touch, walk

BAND = 16
ALL_MEET = (1 << BAND) - 1
_LONGEST_LEAP = 16

Five = tuple[int, int, int, int, int]


@inner
def _samples(rows: Track) -> tuple[int, int]:
    """The first and last sample at which a mover is there."""
    return int(max(rows[0, FIRST_SAMPLE], 0)), int(min(rows[0, LAST_SAMPLE], len(rows) - 2))


@inner
def _travel(rows: Track, sample: int, low: int, high: int) -> float:
    here = rows[1 + sample, TRAVELLED]
    return max(rows[1 + high, TRAVELLED] - here, here - rows[1 + low, TRAVELLED])


@inner
def _reach(rows: Track, sample: int, low: int, high: int) -> float:
    """The most that a mover gets from where it is at a sample, while samples `low` to `high` stand for it."""
    here, most = rows[1 + sample, TRAVELLED], 0.0
    for k in range(low, high + 1):
        most = max(most, abs(rows[1 + k, TRAVELLED] - here) + rows[1 + k, SWEEP])
    return most


@inner
def _meet(scene: Scene, a: Track, b: Track, i: int, j: int) -> bool:
    (a_low, a_high), (b_low, b_high) = _samples(a), _samples(b)
    if not (a_low <= i <= a_high and b_low <= j <= b_high):
        return False
    need = scene.clearance + a[1 + i, SWEEP] + b[1 + j, SWEEP]
    return capsule_gap(a[1 + i], b[1 + j]) < need and mover_gap(scene, a[1 + i], b[1 + j], need, need, HULLS) < need


@inner
def _furthest_meeting(scene: Scene, a: Track, b: Track, i: int, j: int, way: int) -> int:
    """From samples that meet, leap up (`way` 1) or down (-1) through the offsets for as long as some still do."""
    leap = _LONGEST_LEAP
    while leap:
        if _meet(scene, a, b, i, j + way * leap):
            j += way * leap
        elif _meet(scene, a, b, i - way * leap, j):
            i -= way * leap
        else:
            leap //= 2
    return j - i


@inner
def _with(values: Five, at: int, value: int) -> Five:
    a, b, c, d, e = values
    return a, value if at == 1 else b, value if at == 2 else c, value if at == 3 else d, value if at == 4 else e


@inner
def _find_meeting(scene: Scene, a: Track, b: Track, first: int, found: int, i: int) -> tuple[int, int, int]:
    """For one mover of each arm, two samples that meet at an offset of the band whose bit is not in `found`, or -1.

    The search begins at sample `i`, and the third number is where it can be taken up again. It walks a binary tree
    over the offsets: one distance clears all those of a node, or else a stretch of samples is handed down.
    """
    (a_low, a_high), (b_low, b_high) = _samples(a), _samples(b)
    sweeps, pace = a[0, SWEEP] + b[0, SWEEP], a[0, LONGEST_STEP] + b[0, LONGEST_STEP] + 1e-9
    size, low, depth, i = BAND, 0, 0, max(i, a_low)
    resume, stop, normal = (0, 0, 0, 0, 0), (a_high, 0, 0, 0, 0), (0.0, 0.0, 0.0)
    while True:
        mask, offset = ((1 << size) - 1) << low, first + low
        i = max(i, b_low - (offset + size - 1))
        if i > min(stop[depth], b_high - offset) or found & mask == mask:
            if depth == 0:
                return -1, -1, -1
            if low & size:
                low, size, i, depth = low - size, 2 * size, stop[depth] + 1, depth - 1
            else:
                low, i = low + size, resume[depth]
            continue
        j_low, j_high = max(i + offset, b_low), min(i + offset + size - 1, b_high)
        j = (j_low + j_high) // 2
        row_a, row_b = a[1 + i], b[1 + j]
        gap, need = capsule_gap(row_a, row_b), scene.clearance + sweeps + _travel(b, j, j_low, j_high)
        if gap < need + 0.01:
            need = scene.clearance + row_a[SWEEP] + _reach(b, j, j_low, j_high)
        if gap < need + 0.01:
            gap, normal = hull_gap(scene, row_a, row_b, need, need + 0.05, normal)
        if gap >= need:
            i += 1
            while i <= min(a_high, b_high - offset):
                top = min(i + offset + size - 1, b_high)
                room = gap - scene.clearance - (a[1 + i, TRAVELLED] - row_a[TRAVELLED])
                spare = room - sweeps - _travel(b, j, j_low, top)
                if spare < 0 and room < a[1 + i, SWEEP] + _reach(b, j, max(i + offset, b_low), top):
                    break
                i += 1 + int(min(max(spare, 0.0) / pace, a_high))
        elif size == 1:
            return i, j, resume[1]
        else:
            # Closing in on a meeting is slow, so first look for one a little ahead.
            if depth == 0 and not found >> (j - i - first) & 1:
                for ahead in (10, 25):
                    if _meet(scene, a, b, i + ahead, j + ahead):
                        return i + ahead, j + ahead, i
            size, depth = size // 2, depth + 1
            resume, stop = _with(resume, depth, i), _with(stop, depth, min(i + 2 * size + 2, stop[depth - 1]))


@lean
def meetings_from(scene: Scene, a: Track, b: Track, offset: int, way: int) -> int:
    """At how many offsets in a row, from one on up (`way` 1) or down (-1), two motions are found to meet.

    Only 0 is exact, and proves that offset clear. It costs about a tenth of a band.
    """
    start_a, start_b = max(-offset, 0), max(offset, 0)
    count = min(a.shape[1] - 1 - start_a, b.shape[1] - 1 - start_b)
    for m in range(len(a) - 1, -1, -1):
        for n in range(len(b) - 1, -1, -1):
            if may_touch(scene, a[m], b[n]):
                k = walk(scene, a[m], b[n], start_a, start_b, 1, 1, count)
                if k < count:
                    return way * (_furthest_meeting(scene, a[m], b[n], start_a + k, start_b + k, way) - offset) + 1
    return 0


@lean
def meetings_in_band(scene: Scene, a: Track, b: Track, first: int) -> tuple[int, int, int]:
    """Bit k is set if two motions may meet when `a` starts first + k ticks after `b`, for k under BAND.

    They also meet from the second number up to `first`, and from the band's end up to the third.
    """
    found, lowest, highest = 0, first, first + BAND - 1
    for m in range(len(a) - 1, -1, -1):
        for n in range(len(b) - 1, -1, -1):
            start = 0 if may_touch(scene, a[m], b[n]) else -1
            while start >= 0 and found != ALL_MEET:
                i, j, start = _find_meeting(scene, a[m], b[n], first, found, start)
                if i >= 0:
                    low = _furthest_meeting(scene, a[m], b[n], i, j, -1)
                    high = _furthest_meeting(scene, a[m], b[n], i, j, 1)
                    found |= (2 << min(high - first, BAND - 1)) - (1 << max(low - first, 0))
                    lowest, highest = min(lowest, low), max(highest, high)
    return found, lowest, highest
