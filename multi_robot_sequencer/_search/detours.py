"""Legs that go round other arms, by the single-arm planner with those arms as obstacles: prioritised planning.

The usual legs know nothing of other arms, and random changes take long to bend one round an arm.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._budget import Budget
from .._collision.tracks import ticks_for
from .._operations.motion import Rest
from .._schedule.temporal_graph import NONE
from .._traverses.single_arm import THOROUGH_EDGES, TraversePlanner
from .candidate import Candidate, Slot
from .legs import MOST_POINTS, add_leg, set_flags, try_leg
from .manoeuvres import arm_in_way
from .store import FULL_ROUNDING, KNOTTED_LEG, POLYLINE_LEG, MotionStore
from .unpacking import StoreReader

_POLYLINE_GRACE = 1.15
"""A polyline can be improved later and knots cannot, so it may be this much slower."""
_QUICK_EDGES = 600


class Detours:
    def __init__(
        self, planner: TraversePlanner, store: MotionStore, reader: StoreReader, rng: np.random.Generator
    ) -> None:
        self._planner, self._store, self._reader, self._rng = planner, store, reader, rng

    def leg(
        self,
        start: int,
        end: int,
        budget: Budget,
        standing: Sequence[Rest] = (),
        avoids_homes: bool = False,
        most_edges: int = THOROUGH_EDGES,
    ) -> int:
        """A new leg between two rests that keeps clear of some other arms, or NONE."""
        store, thorough = self._store, most_edges > _QUICK_EDGES
        set_flags(store, start, end, avoids_homes)
        ends = self._reader.rest(start), self._reader.rest(end)
        flags = store.flags.copy()
        found = self._planner.plan(
            *ends, self._rng, budget, flags, standing=standing, most_edges=most_edges, paced=thorough
        )
        if found is None:
            return NONE
        leg = NONE
        if len(found.points) <= MOST_POINTS:
            most_ticks = ticks_for(_POLYLINE_GRACE * found.knots[-1, 0])
            leg = try_leg(
                store, start, end, found.points, round(found.rounding * FULL_ROUNDING), avoids_homes, most_ticks
            )
        return leg if leg >= 0 else add_leg(store, start, end, KNOTTED_LEG, np.ascontiguousarray(found.knots), 0)

    def round_the_others(self, rests: Sequence[int], end: int, budget: Budget, most_edges: int) -> int:
        """A leg to `end` for its arm, from where it is among `rests`, with all other arms left standing; or NONE."""
        mover = int(self._store.motions[end].arm)
        others = [self._reader.rest(rest) for arm, rest in enumerate(rests) if arm != mover]
        leg = self.leg(rests[mover], end, budget, others, most_edges=most_edges)
        return leg if leg >= 0 and arm_in_way(self._store, leg, np.array(rests)) < 0 else NONE

    def propose(self, candidate: Candidate, budget: Budget) -> tuple[int, int] | None:
        """For a wait in a decoded candidate: a slot of one of the two arms, and a leg for it that avoids the other."""
        slots, rng = candidate.slots, self._rng
        rows = zip(candidate.sequences.tolist(), candidate.slot_counts.tolist(), strict=True)
        sequences = [sequence[:count] for sequence, count in rows]
        numbers = np.concatenate(sequences)
        delays = slots["delay"][numbers] * (slots["waited_for"][numbers] >= 0)
        if not delays.any():
            return None
        waiting = int(rng.choice(numbers, p=delays / delays.sum()))
        mover, other = waiting, int(slots[waiting].waited_for)
        if rng.random() < 0.5:
            mover, other = other, waiting
            theirs = sequences[self._store.motions[slots[mover].variant].arm]
            if mover != theirs[-1] and rng.random() < 0.5:
                mover = theirs[theirs.index(mover) + 1]
        target = int(self._store.motions[slots[mover].variant].start)
        postures = [self._passed_by(slots[other]) for _ in range(rng.integers(1, 4))]
        leg = self.leg(int(slots[mover].origin), target, budget, postures, most_edges=_QUICK_EDGES)
        return (mover, leg) if leg >= 0 else None

    def _passed_by(self, slot: Slot) -> Rest:
        """A posture of a slot's arm: at one end of its traverse, or on the way."""
        motions, choice = self._store.motions, self._rng.random()
        rest = self._reader.rest(int(slot.origin if choice < 0.2 else motions[slot.variant].start))
        leg = int(slot.decoded_first_leg)
        if choice < 0.6 or leg < 0 or motions[leg].kind != POLYLINE_LEG:
            return rest
        points = self._reader.data(leg)
        along = self._rng.uniform(0, len(points) - 1)
        before = int(along)
        return replace(rest, q=points[before] + (along - before) * (points[before + 1] - points[before]))
