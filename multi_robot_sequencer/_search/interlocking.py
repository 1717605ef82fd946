"""The decoder's rule for interlocks: two motions that meet at any offset are ordered, with room to brake."""

from .._compiled.decorators import inner
from .._schedule.hold_points import NEVER_MEET, Stoppable, lowest_forbidden_offset
from .conflict_cache import cache_entry, laid_track
from .legs import knots_of
from .store import VARIANT, MotionStore

_IN_ORDER = -(1 << 30)
"""In a key of the conflict cache, in place of a band of offsets."""


@inner
def has_interlocks(store: MotionStore) -> bool:
    return len(store.braking) > 0


@inner
def _lowest_forbidden(store: MotionStore, first: int, second: int) -> int:
    at, new = cache_entry(store, first, second, _IN_ORDER)
    if new:
        a = laid_track(store, first)[0]
        b = laid_track(store, second)[0]
        motion = store.motions[second]
        held = Stoppable(
            knots_of(store, second)[0], store.braking[motion.arm], store.jerk[motion.arm], motion.kind == VARIANT
        )
        store.conflict_cache[at].value = lowest_forbidden_offset(store.scene, a, b, held)
    return store.conflict_cache[at].value


@inner
def next_ordered_offset(store: MotionStore, a: int, b: int, offset: int, head_starts: tuple[int, int]) -> int:
    """The least offset from this one on by which `a` may start after `b`, with the lag on both sides.

    Each motion has a head start if it is a variant that is flown into.
    """
    lowest = _lowest_forbidden(store, b, a)
    if lowest == NEVER_MEET:
        return offset
    behind = store.lag + 1 - lowest - head_starts[0]
    if offset >= behind or offset + store.lag < _lowest_forbidden(store, a, b) + head_starts[1]:
        return offset
    return behind
