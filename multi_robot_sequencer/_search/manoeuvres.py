"""Manoeuvres: chains of legs, of several arms, that lead out of an impasse of the decoder.

Each leg is clear of the other arms where they then stand. So the decoder can place them one by one, and overlaps them
as far as they allow. A manoeuvre is found by `joint_planning`, and kept in the leg cache under its impasse's key.
"""

from .._compiled.decorators import lean
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE, allowed_from
from .candidate import Candidate
from .conflict_cache import stands_in_way
from .legs import ANY_TICKS, draft, try_leg
from .rng import mix
from .scratch import DecoderScratch
from .store import FULL_ROUNDING, MotionStore, dof_of


@lean
def impasse_key(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> int:
    """A hash, the same in every store, of where the decoded arms stand and what each is to do next."""
    key = NONE
    for arm in range(len(scratch.arms)):
        progress = scratch.arms[arm]
        key = mix(key, store.rests[progress.rest].signature)
        if progress.position < candidate.slot_counts[arm]:
            key = mix(key, candidate.slots[candidate.sequences[arm, progress.position]].variant)
    return key


@lean
def is_allowed(store: MotionStore, scratch: DecoderScratch, motion: int) -> bool:
    """Whether all that a motion must follow has been placed."""
    return allowed_from(store.motions[motion], store.lists, scratch.operations, store.lag) >= 0


@lean
def arm_in_way(store: MotionStore, motion: int, rests: Indices) -> int:
    """The first other arm that stands in a motion's way, if the arms stand at `rests`; else NONE."""
    for arm in range(len(rests)):
        if arm != store.motions[motion].arm and stands_in_way(store, motion, rests[arm]):
            return arm
    return NONE


@lean
def straight_leg(store: MotionStore, start: int, end: int) -> int:
    """A new leg, or NONE if it runs into something that stands still."""
    return try_leg(store, start, end, draft(store, dof_of(store, start))[:2], FULL_ROUNDING, False, ANY_TICKS)
