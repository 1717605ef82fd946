"""At which of many neighbouring offsets two motions meet, for little more than the price of one."""

from .._compiled import inner, lean
from .movers import MOVER_BODY, capsule_gap, mover_gap
from .scene import Scene
from .tracks import FIRST_SAMPLE, LAST_SAMPLE, LONGEST_STEP, SWEEP, TRAVELLED, Track, _boxes_near

BAND = 16
_ALL = (1 << BAND) - 1


@inner
def _travel(rows: Track, sample: int, low: int, high: int) -> float:
    """The most that a mover gets from where it is at a sample, between two samples around it."""
    here = rows[1 + sample, TRAVELLED]
    return max(rows[1 + high, TRAVELLED] - here, here - rows[1 + low, TRAVELLED])


@inner
def _strip(scene: Scene, a: Track, b: Track, first: int, width: int, found: int) -> int:
    """For one mover of each arm, add to `found` the bits of `width` offsets from `first` on."""
    a_low, a_high = int(max(a[0, FIRST_SAMPLE], 0)), int(min(a[0, LAST_SAMPLE], len(a) - 2))
    b_low, b_high = int(max(b[0, FIRST_SAMPLE], 0)), int(min(b[0, LAST_SAMPLE], len(b) - 2))
    base, pace = scene.clearance + a[0, SWEEP] + b[0, SWEEP], a[0, LONGEST_STEP] + b[0, LONGEST_STEP] + 1e-9
    low = 0
    # A depth-first walk of a binary tree over the offsets. A node that cannot clear a sample hands a stretch down.
    size, i = width, a_low
    resume = (0, 0, 0, 0, 0)
    stop = (a_high, 0, 0, 0, 0)
    depth = 0
    while True:
        mask = ((1 << size) - 1) << low
        i = max(i, b_low - (first + low + size - 1))
        if i > min(stop[depth], b_high - first - low) or found & mask == mask:
            if depth == 0:
                return found
            if low & size:
                low, size, depth = low - size, 2 * size, depth - 1
                i = stop[depth + 1] + 1
            else:
                low, i = low + size, resume[depth]
            continue
        j_low, j_high = max(i + first + low, b_low), min(i + first + low + size - 1, b_high)
        j = (j_low + j_high) // 2
        row_a, row_b = a[1 + i], b[1 + j]
        need = base + _travel(b, j, j_low, j_high) if size > 1 else scene.clearance + row_a[SWEEP] + row_b[SWEEP]
        gap = capsule_gap(row_a, row_b)
        if gap < need + 2 * pace and (size <= 4 or gap > -0.02 or need < 0.05):
            gap = mover_gap(scene, row_a, row_b, need, max(need, base) + 6 * pace, False)
        if gap >= need:
            i += 1
            while i <= a_high:
                top = min(i + first + low + size - 1, b_high)
                spare = gap - base - (a[1 + i, TRAVELLED] - row_a[TRAVELLED]) - _travel(b, j, j_low, top)
                if spare < 0:
                    break
                i += 1 + int(min(spare / pace, a_high))
        elif size == 1:
            found |= mask
        else:
            size, depth = size // 2, depth + 1
            resume, stop = _with(resume, depth, i), _with(stop, depth, min(i + 4 * size + 2, stop[depth - 1]))


Five = tuple[int, int, int, int, int]


@inner
def _with(values: Five, at: int, value: int) -> Five:
    a, b, c, d, e = values
    return a, value if at == 1 else b, value if at == 2 else c, value if at == 3 else d, value if at == 4 else e


@lean
def meetings_in_band(scene: Scene, a: Track, b: Track, first: int) -> int:
    """Bit k is set if two motions may meet when `a` starts first + k ticks after `b`, for k under BAND."""
    found = 0
    for i in range(len(a) - 1, -1, -1):
        for j in range(len(b) - 1, -1, -1):
            if _boxes_near(a[i, 0], b[j, 0], scene.clearance):
                if not scene.exempt[int(a[i, 0, MOVER_BODY]), int(b[j, 0, MOVER_BODY])]:
                    found = _strip(scene, a[i], b[j], first, BAND, found)
                if found == _ALL:
                    return found
    return found
