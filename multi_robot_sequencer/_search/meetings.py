"""When a motion can run among those of the other arms. Answers are remembered, and tracks are laid as needed."""

import numpy as np

from .._collision.bands import ALL_MEET, BAND, meetings_from, meetings_in_band
from .._collision.movers import link_count
from .._collision.tracks import BOX_HIGH, BOX_LOW, TRACK_COLUMNS, Track, blocked_span, lay_track
from .._compiled.decorators import inner
from .._model.geometry import Indices
from .legs import knots_in
from .store import ARM, HELD_COUNT, NEVER, NONE, RING_USED, TICKS, TO, TRACK, Store, held_by, mix, view

START, MOTION, SLOT = range(3)
"""An entry in an arm's line. Entry 0 of a line holds its length in SLOT, and its MOTION is the rest at home."""
FOREVER = 1 << 40
_SPAN = 1 << 30


@inner
def _track(store: Store, motion: int) -> tuple[Track, bool]:
    """A track, and whether it had to be laid. It outlasts the next one, since none fills an eighth of the ring."""
    row, ring, tally = store.rows[motion], store.ring, store.tally
    movers = link_count(store.scene, row[ARM]) + row[HELD_COUNT]
    size = movers * (row[TICKS] + 2) * TRACK_COLUMNS
    stale = tally[RING_USED] - row[TRACK] > len(ring) * 5 // 8
    if stale:
        left = len(ring) - tally[RING_USED] % len(ring)
        row[TRACK] = tally[RING_USED] + (left if left < size else 0)
        tally[RING_USED] = row[TRACK] + size
    at = row[TRACK] % len(ring)
    track = ring[at : at + size].reshape((movers, row[TICKS] + 2, TRACK_COLUMNS))
    if stale:
        lay_track(store.scene, row[ARM], knots_in(store, motion)[0], held_by(store, motion), track)
        box = store.boxes[motion]
        for axis in range(3):
            box[axis], box[3 + axis] = np.inf, -np.inf
            for m in range(movers):
                box[axis] = min(box[axis], track[m, 0, BOX_LOW + axis] - store.scene.clearance)
                box[3 + axis] = max(box[3 + axis], track[m, 0, BOX_HIGH + axis])
    return track, stale


@inner
def _work_out(store: Store, a: int, b: int, band: int) -> int:
    first, second = _track(store, a)[0], _track(store, b)[0]
    if band == _SPAN:
        low, high = blocked_span(store.scene, first, second)
        return low * _SPAN + high if low >= 0 else NONE
    bits, lowest, highest = meetings_in_band(store.scene, first, second, band * BAND)
    for other in range(-(-lowest // BAND), (highest + 1) // BAND):
        key = mix(a * _SPAN + b, other)
        entry = store.memo[key & (len(store.memo) - 1)]
        if other != band and entry[0] != key:
            entry[0], entry[1] = key, ALL_MEET
    return bits


@inner
def _apart(boxes: Track, a: int, b: int) -> bool:
    apart = False
    for axis in range(3):
        apart |= (boxes[a, axis] > boxes[b, 3 + axis]) | (boxes[b, axis] > boxes[a, 3 + axis])
    return apart


@inner
def _recall(store: Store, a: int, b: int, band: int) -> int:
    key = mix(a * _SPAN + b, band)
    entry = store.memo[key & (len(store.memo) - 1)]
    if entry[0] != key:
        entry[0], entry[1] = key, _work_out(store, a, b, band)
    return entry[1]


@inner
def prepare(store: Store, motion: int) -> bool:
    """Work out a motion's box. False if it is too long to have a track."""
    row = store.rows[motion]
    if row[TRACK] == NEVER:
        movers = link_count(store.scene, row[ARM]) + row[HELD_COUNT]
        if 8 * movers * (row[TICKS] + 2) * TRACK_COLUMNS > len(store.ring):
            return False
        _track(store, motion)
    return True


@inner
def stands_in_way(store: Store, motion: int, rest: int) -> bool:
    return prepare(store, motion) and prepare(store, rest) and _recall(store, motion, rest, _SPAN) >= 0


@view
def _entry(store: Store, a: int, b: int, band: int) -> Indices:
    key = mix(a * _SPAN + b, band)
    entry = store.memo[key & (len(store.memo) - 1)]
    if entry[0] != key:
        entry[0], entry[1] = key, 0
    return entry


@inner
def _next_clear(store: Store, a: int, b: int, offset: int, assignment: int) -> int:
    """The first offset from this one on, going up (`way` 1) or down (-1), by which `a` may start after `b`.

    Most pairs are asked about at one or two offsets and never again, so only those are worked out. An entry has a bit
    for each offset of its band that meets, and above those, one for each that is clear.
    """
    meeting = 0
    while -store.rows[a, TICKS] <= offset <= store.rows[b, TICKS]:
        entry, bit = _entry(store, a, b, offset // BAND), 1 << offset % BAND
        if entry[1] >> BAND & bit:
            break
        if meeting <= 0 and not entry[1] & bit:
            meeting = meetings_from(store.scene, _track(store, a)[0], _track(store, b)[0], offset, assignment)
            if not meeting:
                entry[1] |= bit << BAND
                break
        entry[1] |= bit
        offset, meeting = offset + assignment, meeting - 1
    return offset


@inner
def _next_offset(store: Store, a: int, b: int, offset: int) -> int:
    """The least offset from this one on by which `a` may start after `b`, with the lag on both sides."""
    sign = 1 if a < b else -1
    if store.lag == 0:
        return sign * _next_clear(store, min(a, b), max(a, b), sign * offset, sign)
    k, last = max(offset - store.lag, -store.rows[a, TICKS]), store.rows[b, TICKS]
    band, bits = FOREVER, 0
    while k <= min(offset + store.lag, last):
        if sign * k // BAND != band:
            band = sign * k // BAND
            bits = _recall(store, min(a, b), max(a, b), band)
        if bits >> (sign * k % BAND) & 1:
            offset = k + store.lag + 1
        k += 1
    return offset


@inner
def _against(store: Store, line: Indices, unit: Indices, time: int) -> tuple[int, int]:
    """One round of `earliest` against one arm's line."""
    rows, boxes, lag, culprit, until = store.rows, store.boxes, store.lag, NONE, FOREVER
    final = rows[unit[-1], TO]
    for k in range(line[0, SLOT], -1, -1):
        start, other = line[k, START], line[k, MOTION]
        end, rest, ahead = start + rows[other, TICKS], rows[other, TO], 0
        for motion in unit:
            before, at, ticks = time, time + ahead, rows[motion, TICKS]
            if end < until and end <= at + ticks + lag and at - lag <= until and not _apart(boxes, motion, rest):
                span = _recall(store, motion, rest, _SPAN)
                if span >= 0 and at + span // _SPAN - lag <= until and at + span % _SPAN + lag >= end:
                    if until == FOREVER:
                        return FOREVER, line[k, SLOT] if k else NONE
                    at = until - span // _SPAN + lag + 1
            if k and start <= at + ticks + lag and at - lag <= end and not _apart(boxes, motion, other):
                at = start + _next_offset(store, motion, other, at - start)
            time, ahead = at - ahead, ahead + ticks
            if time > before and k:
                culprit = line[k, SLOT]
        if k and time + ahead - lag <= end and not _apart(boxes, final, other):
            span = _recall(store, other, final, _SPAN)
            if span >= 0 and time + ahead <= start + span % _SPAN + lag:
                time, culprit = start + span % _SPAN + lag + 1 - ahead, line[k, SLOT]
        if start < time - lag:
            break
        until = start
    return time, culprit


@inner
def earliest(store: Store, lines: Indices, unit: Indices, time: int) -> tuple[int, int, int]:
    """The first tick from `time` on at which an arm can run some motions back to back and then stand for ever.

    Also the arm and the slot that held it up last. The tick is FOREVER if that arm stands in its way for good.
    """
    arm, blocker, culprit = store.rows[unit[0], ARM], NONE, NONE
    for motion in unit:
        if not (prepare(store, motion) and prepare(store, store.rows[motion, TO])):
            return FOREVER, NONE, NONE
    other = settled = 0
    while settled < len(lines):
        later, slot = (time, NONE) if other == arm else _against(store, lines[other], unit, time)
        if later > time:
            time, blocker, culprit, settled = later, other, slot, 0
            if time == FOREVER:
                break
        else:
            other, settled = (other + 1) % len(lines), settled + 1
    return time, blocker, culprit
