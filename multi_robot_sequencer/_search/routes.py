"""The route that a slot asks for, and how long it takes with no other arm about."""

from .._compiled.decorators import inner
from .._schedule.temporal_graph import NONE
from .candidate import NO_LEG_TICKS, Candidate, Slot, sequence_of
from .choices import Choices
from .flying import IN, OUT, flying_leg
from .leg_cache import UNKNOWN, leg_key, look_up
from .legs import make_usual_leg, straight_ticks, usual_detour
from .store import MotionStore, net_ticks
from .tumbling import tumbles


@inner
def joins(store: MotionStore, leg: int, start: int, end: int) -> bool:
    return leg >= 0 and store.motions[leg].start == start and store.motions[leg].end == end


@inner
def refuge_of(store: MotionStore, slot: Slot) -> int:
    return slot.refuge if slot.refuge >= 0 and store.motions[slot.refuge].start == slot.origin else NONE


@inner
def known_leg(store: MotionStore, slot: Slot, start: int, end: int) -> int:
    """The leg that a slot asks for between two rests, or else the usual one; it may be NONE or UNKNOWN."""
    for leg in (slot.first_leg, slot.second_leg):
        if joins(store, leg, start, end):
            return leg
    return look_up(store.leg_cache, leg_key(store.rests, start, end, False))


@inner
def _time_route(store: MotionStore, slot: Slot, target: int, make_legs: bool) -> bool:
    """Set a slot's `travel_ticks`. False if they are a guess."""
    start, certain = slot.origin, True
    slot.travel_ticks = 0
    for end in (refuge_of(store, slot), target):
        if end >= 0:
            leg = known_leg(store, slot, start, end)
            if leg == UNKNOWN and make_legs:
                leg = make_usual_leg(store, start, end, False)
            flown = flying_leg(store, leg, OUT | IN, make_legs) if leg >= 0 else leg
            if flown > 0:
                slot.travel_ticks += net_ticks(store.motions[flown])
            else:
                ticks = (
                    store.motions[leg].ticks if leg >= 0 else straight_ticks(store, start, end) + usual_detour(store)
                )
                ticks = max(ticks - store.rests[start].lead - store.rests[end].lead, 0)
                slot.travel_ticks += ticks + NO_LEG_TICKS * (leg == NONE)
            certain &= flown > 0 or leg == NONE
            start = end
    return certain


@inner
def time_traverses(store: MotionStore, choices: Choices, candidate: Candidate, arm: int, make_legs: bool) -> bool:
    """Time those of an arm's traverses whose ends have changed. True if one takes longer than it was thought to."""
    origin, longer = choices.arms[arm].start, False
    for number in sequence_of(candidate, arm):
        slot = candidate.slots[number]
        variant = store.motions[slot.variant]
        ends = origin * (1 << 30) + variant.start + 1
        if slot.timed_ends != ends and (make_legs or slot.timed_ends != -ends):
            guess = slot.travel_ticks
            slot.origin = origin
            slot.tumbles = tumbles(store, origin, variant.start)
            slot.timed_ends = ends if _time_route(store, slot, variant.start, make_legs) else -ends
            longer |= slot.travel_ticks > guess
        origin = variant.end
    return longer
