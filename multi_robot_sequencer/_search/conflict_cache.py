"""At which offsets two motions meet. Tracks are laid as needed in a ring buffer, and answers kept in a lossy cache.

An offset is the ticks by which the first motion starts after the second.
"""

import numpy as np

from .._collision.bands import ALL_MEET, BAND, meetings_from, meetings_in_band
from .._collision.movers import link_count
from .._collision.tracks import Track, lay_track, stride_for, track_in, track_size
from .._collision.two_arms import blocked_span
from .._compiled.decorators import inner
from .._compiled.records import Table
from .._schedule.temporal_graph import NONE
from .legs import knots_of
from .rng import mix
from .store import NO_TRACK, Box, MotionStore

TRACKS_IN_BUFFER = 8
"""No track may take more than one part in this many of the buffer."""
_SHIFT = 1 << 30
"""Packs two numbers into one."""
_AGAINST_A_REST = _SHIFT
"""In a key, in place of a band of offsets."""


@inner
def _mover_count(store: MotionStore, number: int) -> int:
    motion = store.motions[number]
    return link_count(store.scene, motion.arm) + motion.held_rows - motion.offered_rows


@inner
def _track_size(store: MotionStore, number: int) -> int:
    motion = store.motions[number]
    if motion.track == NO_TRACK:
        motion.track_stride = stride_for(knots_of(store, number)[0])
    return track_size(_mover_count(store, number), motion.ticks, motion.track_stride)


@inner
def _enclose(track: Track, clearance: float, box: Box) -> None:
    for axis in range(3):
        box.low[axis] = np.inf
        box.high[axis] = -np.inf
        for mover in range(len(track.envelopes)):
            box.low[axis] = min(box.low[axis], track.envelopes[mover].low[axis] - clearance)
            box.high[axis] = max(box.high[axis], track.envelopes[mover].high[axis])


@inner
def laid_track(store: MotionStore, number: int) -> tuple[Track, bool]:
    """A track, which outlasts the next one to be laid, and whether it had to be laid."""
    motion, buffer, usage = store.motions[number], store.track_buffer, store.usage
    movers = _mover_count(store, number)
    size = _track_size(store, number)
    stale = usage.track_buffer - motion.track > len(buffer) * (TRACKS_IN_BUFFER - 3) // TRACKS_IN_BUFFER
    if stale:
        left = len(buffer) - usage.track_buffer % len(buffer)
        motion.track = usage.track_buffer + (left if left < size else 0)
        usage.track_buffer = motion.track + size
    track = track_in(buffer, motion.track % len(buffer), movers, motion.ticks, motion.track_stride)
    if stale:
        held = store.held[motion.held_at : motion.held_at + motion.held_rows - motion.offered_rows]
        lay_track(store.scene, motion.arm, knots_of(store, number)[0], held, track)
        _enclose(track, store.scene.clearance, store.boxes[number])
    return track, stale


@inner
def prepare(store: MotionStore, motion: int) -> bool:
    """Work out a motion's box. False if it is too long to have a track."""
    if store.motions[motion].track == NO_TRACK:
        if TRACKS_IN_BUFFER * _track_size(store, motion) > len(store.track_buffer):
            return False
        laid_track(store, motion)
    return True


@inner
def far_apart(boxes: Table[Box], first: int, second: int) -> bool:
    """True only if two prepared motions meet at no offset."""
    a, b = boxes[first], boxes[second]
    apart = False
    for axis in range(3):
        apart |= (a.low[axis] > b.high[axis]) | (b.low[axis] > a.high[axis])
    return apart


@inner
def cache_entry(store: MotionStore, a: int, b: int, band: int) -> tuple[int, bool]:
    """Where the entry for two motions and a band is, and whether it is new. A new one is zero, and evicts another."""
    key = mix(a * _SHIFT + b, band)
    at = key & (len(store.conflict_cache) - 1)
    entry = store.conflict_cache[at]
    new = entry.key != key
    if new:
        entry.key = key
        entry.value = 0
    return at, new


@inner
def blocked_ticks(store: MotionStore, motion: int, rest: int) -> tuple[int, int]:
    """The first and last tick of a prepared motion that are too close to an arm at rest; NONE twice if none is."""
    at, new = cache_entry(store, motion, rest, _AGAINST_A_REST)
    entry = store.conflict_cache[at]
    if new:
        first, last = blocked_span(store.scene, laid_track(store, motion)[0], laid_track(store, rest)[0])
        entry.value = first * _SHIFT + last if first >= 0 else NONE
    return (entry.value // _SHIFT, entry.value % _SHIFT) if entry.value >= 0 else (NONE, NONE)


@inner
def stands_in_way(store: MotionStore, motion: int, rest: int) -> bool:
    return prepare(store, motion) and prepare(store, rest) and blocked_ticks(store, motion, rest)[0] >= 0


@inner
def _meeting_bits(store: MotionStore, a: int, b: int, band: int) -> int:
    """A bit for each offset of a band at which two motions may meet."""
    at, new = cache_entry(store, a, b, band)
    entry = store.conflict_cache[at]
    if not new:
        return entry.value
    bits, lowest, highest = meetings_in_band(store.scene, laid_track(store, a)[0], laid_track(store, b)[0], band * BAND)
    entry.value = bits
    for other in range(-(-lowest // BAND), (highest + 1) // BAND):
        at, new = cache_entry(store, a, b, other)
        if new:
            store.conflict_cache[at].value = ALL_MEET
    return bits


@inner
def _next_clear(store: MotionStore, a: int, b: int, offset: int, direction: int) -> int:
    """The first clear offset from this one on, going up (`direction` 1) or down (-1), for a cell with no lag.

    Most pairs are asked about at one or two offsets and never again, so only those are worked out. An entry has a bit
    for each offset of its band that meets, and above those, one for each that is clear.
    """
    known_to_meet = 0
    while -store.motions[a].ticks <= offset <= store.motions[b].ticks:
        entry = store.conflict_cache[cache_entry(store, a, b, offset // BAND)[0]]
        bit = 1 << offset % BAND
        if entry.value >> BAND & bit:
            break
        if known_to_meet <= 0 and not entry.value & bit:
            known_to_meet = meetings_from(
                store.scene, laid_track(store, a)[0], laid_track(store, b)[0], offset, direction
            )
            if not known_to_meet:
                entry.value |= bit << BAND
                break
        entry.value |= bit
        offset += direction
        known_to_meet -= 1
    return offset


@inner
def next_clear_offset(store: MotionStore, a: int, b: int, offset: int) -> int:
    """The least offset from this one on by which `a` may start after `b`, with the lag on both sides."""
    # The cache holds each pair once, with the lower number first.
    lower, higher, sign = min(a, b), max(a, b), 1 if a < b else -1
    if store.lag == 0:
        return sign * _next_clear(store, lower, higher, sign * offset, sign)
    probe = max(offset - store.lag, -store.motions[a].ticks)
    band, bits = _SHIFT, 0
    while probe <= min(offset + store.lag, store.motions[b].ticks):
        if sign * probe // BAND != band:
            band = sign * probe // BAND
            bits = _meeting_bits(store, lower, higher, band)
        if bits >> (sign * probe % BAND) & 1:
            offset = probe + store.lag + 1
        probe += 1
    return offset
