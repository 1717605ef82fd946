"""The decoder's step: an arm's next *unit*, the motions that it makes back to back, is chosen and placed."""

from typing import NamedTuple

from .._compiled.decorators import inner, view
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE, allowed_from, members, record_end
from .candidate import Candidate, Slot
from .conflict_cache import stands_in_way
from .flying import fly_unit
from .leg_cache import UNKNOWN, leg_key, look_up
from .legs import make_usual_leg
from .routes import known_leg, refuge_of
from .scratch import DecoderScratch
from .store import ASIDE, AT_HOME, VARIANT, MotionStore, head_start_after, net_ticks
from .timelines import FOREVER, earliest_fit, extend_timeline

PLACED, NOT_YET, IMPASSE, IMPOSSIBLE = -1, -2, -3, -4
"""What came of an attempt, unless it is the number of the arm in the way.

At an impasse a leg is missing, or no arm can go on; only a manoeuvre helps then.
"""


class Fit(NamedTuple):
    """When a unit can start. Times are ticks."""

    allowed: int
    """By its arcs; NONE while that waits on something not yet placed."""
    time: int
    """Among the other arms too; FOREVER if `blocker` stands in its way for good."""
    blocker: int
    waited_for: int
    """The arm and the slot that held it up last."""


@inner
def slots_left(candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """The last is the arm's move home."""
    return candidate.slot_counts[arm] - scratch.arms[arm].position


@view
def next_slot(candidate: Candidate, scratch: DecoderScratch, arm: int) -> Slot:
    return candidate.slots[candidate.sequences[arm, scratch.arms[arm].position]]


@inner
def may_move_from(store: MotionStore, scratch: DecoderScratch, arm: int) -> int:
    """The first tick at which an arm may move; NONE while it holds for something that is not yet placed."""
    progress = scratch.arms[arm]
    released = allowed_from(store.motions[progress.rest], store.lists, scratch.operations, store.lag)
    return max(progress.free_from, released) if released >= 0 else NONE


@inner
def needed_leg(store: MotionStore, slot: Slot, start: int, end: int, avoids_homes: bool) -> int:
    """A leg, made if need be. One that is not found is noted, for a stronger planner to try."""
    if avoids_homes:
        leg = look_up(store.leg_cache, leg_key(store.rests, start, end, True))
    else:
        leg = known_leg(store, slot, start, end)
    if leg == UNKNOWN:
        leg = make_usual_leg(store, start, end, avoids_homes)
    if leg < 0 and ASIDE not in (store.rests[start].site, store.rests[end].site):
        store.missing_leg.start = start
        store.missing_leg.end = end
        store.missing_leg.avoids_homes = avoids_homes
    return leg


@inner
def travels_early(candidate: Candidate, scratch: DecoderScratch, arm: int) -> bool:
    wanted = next_slot(candidate, scratch, arm).travels_early
    return wanted and scratch.arms[arm].legs_made == 0 and slots_left(candidate, scratch, arm) > 1


@inner
def next_unit(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """Fill the scratch's unit for an arm, and return how many motions it has; 0 if a leg is missing."""
    progress, unit = scratch.arms[arm], scratch.unit
    slot = next_slot(candidate, scratch, arm)
    target = store.motions[slot.variant].start
    count = 0
    if progress.rest != target or progress.legs_made == 0:
        refuge = refuge_of(store, slot) if progress.legs_made == 0 else NONE
        unit[0] = needed_leg(store, slot, progress.rest, refuge if refuge >= 0 else target, False)
        if unit[0] < 0:
            return 0
        if refuge >= 0 or travels_early(candidate, scratch, arm):
            return 1
        count = 1
    unit[count] = slot.variant
    count += 1
    if slots_left(candidate, scratch, arm) > 1:
        following = candidate.slots[candidate.sequences[arm, progress.position + 1]]
        holds = store.motions[following.origin].after != 0
        if following.leaves_at_once and not holds and refuge_of(store, following) >= 0:
            unit[count] = needed_leg(store, following, following.origin, following.refuge, False)
            count += unit[count] >= 0
    return count


@inner
def _unit_allowed_from(store: MotionStore, scratch: DecoderScratch, unit: Indices, time: int) -> int:
    """The first tick from `time` on at which its arcs let a unit start, or NONE."""
    elapsed = head_start = 0
    for motion in unit:
        allowed = allowed_from(store.motions[motion], store.lists, scratch.operations, store.lag)
        if allowed < 0:
            return NONE
        early = store.motions[motion].lead_before + store.motions[motion].braking_lead
        time = max(time, allowed - elapsed + early - head_start)
        head_start = head_start_after(store, motion)
        elapsed += net_ticks(store.motions[motion])
    return time


@inner
def _go_round_home(store: MotionStore, slot: Slot, unit: Indices, home: int) -> bool:
    """Swap the legs of a unit that pass through another arm's home for ones that avoid it. False if none is."""
    swapped = False
    for k in range(len(unit)):
        leg = store.motions[unit[k]]
        if leg.kind != VARIANT and stands_in_way(store, unit[k], home) and not stands_in_way(store, leg.end, home):
            detour = needed_leg(store, slot, leg.start, leg.end, True)
            if detour >= 0 and not stands_in_way(store, detour, home):
                unit[k] = detour
                swapped = True
    return swapped


@inner
def _append_unit(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, unit: Indices, time: int) -> int:
    arm = store.motions[unit[0]].arm
    progress = scratch.arms[arm]
    for number in unit:
        motion, slot_number = store.motions[number], candidate.sequences[arm, progress.position]
        slot = candidate.slots[slot_number]
        extend_timeline(scratch, arm, time - motion.lead_before, number, slot_number)
        time += net_ticks(motion)
        if not record_end(motion, time + motion.lead_after, store.lists, scratch.operations, store.lag):
            return IMPOSSIBLE
        if number == slot.variant:
            slot.end = time
            progress.position += 1
            progress.legs_made = 0
            progress.least_finish = max(progress.least_finish, time + scratch.tails[slot_number].to_finish)
            progress.least_makespan = max(progress.least_makespan, time + scratch.tails[slot_number].to_makespan)
        else:
            if progress.legs_made:
                slot.decoded_second_leg = motion.plain or number
            else:
                slot.decoded_first_leg = motion.plain or number
                if motion.end != store.motions[slot.variant].start:
                    slot.decoded_refuge = motion.end
            progress.legs_made += 1
        progress.free_from = time
        progress.rest = motion.end
    return PLACED


@inner
def _takes_over(store: MotionStore, scratch: DecoderScratch, unit: Indices, flying: Indices) -> bool:
    """Whether a unit can fly out of the variant that its arm has just made, which leaves no choice of tick.

    If so, `flying` has its motions.
    """
    arm = store.motions[unit[0]].arm
    progress = scratch.arms[arm]
    if not store.rests[progress.rest].lead or progress.legs_made or not fly_unit(store, unit, True, flying):
        return False
    time = progress.free_from
    if not store.motions[flying[0]].lead_before or _unit_allowed_from(store, scratch, flying, time) != time:
        return False
    return earliest_fit(store, scratch, flying, time)[0] == time


@inner
def _fit(store: MotionStore, scratch: DecoderScratch, unit: Indices, free_from: int) -> Fit:
    allowed = _unit_allowed_from(store, scratch, unit, free_from)
    if allowed < 0:
        return Fit(NONE, FOREVER, NONE, NONE)
    time, blocker, waited_for = earliest_fit(store, scratch, unit, allowed)
    return Fit(allowed, time, blocker, waited_for)


@inner
def _fit_round_homes(store: MotionStore, scratch: DecoderScratch, slot: Slot, unit: Indices, free_from: int) -> Fit:
    """`_fit`, after swapping the legs that an arm at home stands in the way of."""
    fit = Fit(NONE, FOREVER, NONE, NONE)
    for _ in range(3):
        fit = _fit(store, scratch, unit, free_from)
        if fit.time < FOREVER or fit.blocker < 0:
            break
        in_way = scratch.arms[fit.blocker].rest
        if not (store.rests[in_way].site == AT_HOME and _go_round_home(store, slot, unit, in_way)):
            break
    return fit


@inner
def place_unit(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, unit: Indices) -> int:
    """Add a unit to its arm's timeline as early as it fits, and note in its slot what it waited for.

    It flies at both ends if it can, else only into its operation, and else from rest to rest: see `flying`.
    """
    arm = store.motions[unit[0]].arm
    slot, free_from = next_slot(candidate, scratch, arm), may_move_from(store, scratch, arm)
    flying = scratch.flying[: len(unit)]
    if _takes_over(store, scratch, unit, flying):
        return _append_unit(store, candidate, scratch, flying, free_from)
    fit = Fit(NONE, FOREVER, NONE, NONE)
    if fly_unit(store, unit, False, flying):
        fit = _fit(store, scratch, flying, free_from)
    flies = fit.time < FOREVER
    if not flies:
        fit = _fit_round_homes(store, scratch, slot, unit, free_from)
    allowed, time, blocker, waited_for = fit
    if allowed < 0:
        return NOT_YET
    if time == FOREVER:
        return blocker if blocker >= 0 else IMPOSSIBLE
    if time > allowed:
        slot.delay += time - allowed
        slot.waited_for = waited_for
    elif allowed > free_from:
        for earlier in members(store.lists, store.motions[slot.variant].after):
            if slot.waited_for < 0 or scratch.operations[earlier].end > candidate.slots[slot.waited_for].end:
                slot.waited_for = earlier
    return _append_unit(store, candidate, scratch, flying if flies else unit, time)
