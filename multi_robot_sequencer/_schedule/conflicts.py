"""At which offsets two arms' motions and stands come too close, asked of the kernel once and remembered."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from .._collision.scene import Held
from .._collision.tracks import Track, sample_count, track_of
from .._collision.two_arms import blocked_span, may_meet, meet_at
from .._model.geometry import Array
from .._operations.context import PlanningContext
from .._operations.motion import Motion, OperationVariant
from .._trajectory.knots import standing
from .hold_points import NEVER_MEET, Stoppable, lowest_forbidden_offset, stoppable

Span = tuple[int, int]
"""Offsets in ticks, both ends included."""

_STRIDE = 5
"""Samples between probes of a forbidden span. A free gap narrower than this may be taken for a part of it."""
_serials = count()


@dataclass(eq=False)
class SweptVolume:
    """The room that an arm takes during a motion, or while it stands. A stand lasts no ticks."""

    track: Track
    stands: bool
    stoppable: Stoppable | None = None
    """For a whole motion in a cell with interlocks."""
    serial: int = field(default_factory=lambda: next(_serials))
    pairs: dict[int, "_Pair | None"] = field(default_factory=dict)
    """By the other sweep's serial; None if they never meet."""

    def __post_init__(self) -> None:
        self.ticks = sample_count(self.track) - 1
        self.low = self.track.envelopes["low"].min(0, initial=np.inf)
        self.high = self.track.envelopes["high"].max(0, initial=-np.inf)


@dataclass
class _Pair:
    """Two sweeps meet at no offset outside `low` to `high`. `meets` has the offsets that were tried."""

    low: int
    high: int
    meets: dict[int, bool]


class Conflicts:
    """A cache to share between calls on one planning context. It forgets a motion when nothing else holds it."""

    def __init__(self, context: PlanningContext) -> None:
        self._context, self._scene = context, context.scene
        self._sweeps: WeakKeyDictionary[Motion, tuple[SweptVolume, SweptVolume, SweptVolume]] = WeakKeyDictionary()
        self._stands: WeakValueDictionary[tuple[int, bytes, bytes], SweptVolume] = WeakValueDictionary()

    def sweeps(self, motion: Motion) -> tuple[SweptVolume, SweptVolume, SweptVolume]:
        """The arm standing before a motion, making it, and standing after it."""
        if motion not in self._sweeps:
            arm, (first, last) = motion.arm, motion.knots[[0, -1], 1 : 1 + motion.knots.shape[1] // 2]
            before, after = (
                (motion.start.held_standing, motion.end.held_standing)
                if isinstance(motion, OperationVariant)
                else (motion.held,) * 2
            )
            moving = SweptVolume(track_of(self._scene, arm, motion.knots, motion.held), False)
            if self._context.problem.cell.interlocks:
                moving.stoppable = stoppable(
                    self._context.arms[arm], motion.knots, isinstance(motion, OperationVariant)
                )
            self._sweeps[motion] = self._stand(arm, first, before), moving, self._stand(arm, last, after)
        return self._sweeps[motion]

    def idle(self, arm: int) -> SweptVolume:
        """An arm that stays at home."""
        home = self._context.home(arm)
        return self._stand(arm, home.q, home.held)

    def meet(self, a: SweptVolume, b: SweptVolume, offset: int) -> bool:
        """Whether `a` may not start exactly `offset` ticks after `b`, with no lag counted."""
        if a.stoppable and b.stoppable:
            span = self.unordered(a, b)
            return span is not None and span[0] <= offset <= span[1]
        return meet_at(self._scene, a.track, b.track, offset)

    def unordered(self, a: SweptVolume, b: SweptVolume) -> Span | None:
        """With interlocks, the offsets at which neither of two motions is out of the other's way in time."""
        pair = self._known_pair(a, b)
        return (pair.low, pair.high) if pair else None

    def forbidden(self, a: SweptVolume, b: SweptVolume, low: int, high: int, spared: int) -> Span | None:
        """A span of offsets at which two sweeps meet, with some offset from `low` to `high` in it, if there is one.

        An offset is the ticks by which `a` starts after `b`. The span leaves out the offset `spared` if that is free.
        """
        if (pair := self._known_pair(a, b)) is None:
            return None
        if a.stoppable and b.stoppable:
            return (pair.low, pair.high) if low <= pair.high and pair.low <= high else None

        def meet(offset: int) -> bool:
            if offset not in pair.meets:
                pair.meets[offset] = pair.low <= offset <= pair.high and meet_at(self._scene, a.track, b.track, offset)
            return pair.meets[offset]

        low, high = max(low, pair.low), min(high, pair.high)
        hit = high if low <= high and pair.meets.get(high) else next(filter(meet, range(low, high + 1)), None)
        if hit is None:
            return None
        # With a lag, a gap is of use only if it is wide enough for either arm to be late.
        stride = max(_STRIDE * max(a.track.stride, b.track.stride), 2 * self._context.lag + 1)
        return self._edge(meet, hit, -1, spared, stride), self._edge(meet, hit, 1, spared, stride)

    def _stand(self, arm: int, q: Array, held: Held) -> SweptVolume:
        key = arm, np.round(q, 9).tobytes(), held.tobytes()
        sweep = self._stands.get(key)
        if sweep is None:
            sweep = self._stands[key] = SweptVolume(track_of(self._scene, arm, standing(q), held), True)
        return sweep

    def _known_pair(self, a: SweptVolume, b: SweptVolume) -> _Pair | None:
        if b.serial not in a.pairs:
            a.pairs[b.serial] = self._pair(a, b)
        return a.pairs[b.serial]

    def _pair(self, a: SweptVolume, b: SweptVolume) -> _Pair | None:
        if a.stoppable and b.stoppable:
            low = lowest_forbidden_offset(self._scene, a.track, b.track, b.stoppable)
            high = -lowest_forbidden_offset(self._scene, b.track, a.track, a.stoppable) if low != NEVER_MEET else 0
            return _Pair(low, high, {}) if low <= high else None
        if not (a.stands or b.stands):
            return _Pair(-a.ticks, b.ticks, {}) if may_meet(self._scene, a.track, b.track) else None
        first, last = blocked_span(self._scene, *((b.track, a.track) if a.stands else (a.track, b.track)))
        low, high = (first, last) if a.stands else (-last, -first)
        return _Pair(low, high, {low: True, high: True}) if first >= 0 else None

    def _edge(self, meet: Callable[[int], bool], hit: int, direction: int, spared: int, stride: int) -> int:
        """The last offset at which two sweeps meet, going one way from one at which they do."""
        while meet(free := spared if 0 < (spared - hit) * direction < stride else hit + direction * stride):
            hit = free
        while abs(free - hit) > 1:
            middle = (free + hit) // 2
            hit, free = (middle, free) if meet(middle) else (hit, middle)
        return hit
