"""From a candidate to a collision-free timetable: serial schedule generation, with prioritised planning in time.

Arms take turns by when they could start. Each places a *unit*, its next leg and operation back to back, at the first
tick that is clear of all that is placed, and then counts as standing there for ever. So the timetable is valid at every
stage. An arm that stands in another's way goes first, or makes way. If none can, a manoeuvre may be known.
"""

import numpy as np

from .._compiled.decorators import inner, view
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE, allowed_from, expect, members, record_end
from .candidate import Candidate, Slot, sequence_of
from .choices import Choices
from .conflict_cache import prepare, stands_in_way
from .estimate import cost_of, fill_tails, rewind, stuck_cost
from .flying import fly_unit
from .leg_cache import UNKNOWN, leg_key, look_up
from .legs import make_usual_leg
from .manoeuvres import impasse_key
from .refuges import NEAR_REFUGES, USUAL_REFUGES, usual_refuge
from .routes import known_leg, refuge_of
from .scratch import MOST_LEGS, DecoderScratch
from .store import ASIDE, AT_HOME, VARIANT, MotionStore, net_ticks
from .timelines import FOREVER, earliest_fit, extend_timeline

_BRIEF = 15
"""Ticks: an arm that would leave this soon anyway is not asked to make way."""
_PLACED, _NOT_YET, _NO_LEG, _IMPOSSIBLE = -1, -2, -3, -4
"""What came of an attempt, unless it is the number of the arm in the way."""


@inner
def _slots_left(candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """The last is the arm's move home."""
    return candidate.slot_counts[arm] - scratch.arms[arm].position


@view
def _next_slot(candidate: Candidate, scratch: DecoderScratch, arm: int) -> Slot:
    return candidate.slots[candidate.sequences[arm, scratch.arms[arm].position]]


@inner
def _bit(arm: int) -> int:
    return 1 << (arm % 62)


@inner
def _free_from(store: MotionStore, scratch: DecoderScratch, arm: int) -> int:
    """The first tick at which an arm may move; NONE while it holds for something that is not yet placed."""
    progress = scratch.arms[arm]
    released = allowed_from(store.motions[progress.rest], store.lists, scratch.operations, store.lag)
    return max(progress.free_from, released) if released >= 0 else NONE


@inner
def _leg(store: MotionStore, slot: Slot, start: int, end: int, avoids_homes: bool) -> int:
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
def _travels_early(candidate: Candidate, scratch: DecoderScratch, arm: int) -> bool:
    wanted = _next_slot(candidate, scratch, arm).travels_early
    return wanted and scratch.arms[arm].legs_made == 0 and _slots_left(candidate, scratch, arm) > 1


@inner
def _next_unit(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """Fill the scratch's unit for an arm, and return how many motions it has; 0 if a leg is missing."""
    progress, unit = scratch.arms[arm], scratch.unit
    slot = _next_slot(candidate, scratch, arm)
    target = store.motions[slot.variant].start
    count = 0
    if progress.rest != target or progress.legs_made == 0:
        refuge = refuge_of(store, slot) if progress.legs_made == 0 else NONE
        unit[0] = _leg(store, slot, progress.rest, refuge if refuge >= 0 else target, False)
        if unit[0] < 0:
            return 0
        if refuge >= 0 or _travels_early(candidate, scratch, arm):
            return 1
        count = 1
    unit[count] = slot.variant
    count += 1
    if _slots_left(candidate, scratch, arm) > 1:
        following = candidate.slots[candidate.sequences[arm, progress.position + 1]]
        holds = store.motions[following.origin].after != 0
        if following.leaves_at_once and not holds and refuge_of(store, following) >= 0:
            unit[count] = _leg(store, following, following.origin, following.refuge, False)
            count += unit[count] >= 0
    return count


@inner
def _unit_allowed_from(store: MotionStore, scratch: DecoderScratch, unit: Indices, time: int) -> int:
    """The first tick from `time` on at which its arcs let a unit start, or NONE."""
    elapsed = 0
    for motion in unit:
        allowed = allowed_from(store.motions[motion], store.lists, scratch.operations, store.lag)
        if allowed < 0:
            return NONE
        time = max(time, allowed - elapsed + store.motions[motion].lead_before)
        elapsed += net_ticks(store.motions[motion])
    return time


@inner
def _go_round_home(store: MotionStore, slot: Slot, unit: Indices, home: int) -> bool:
    """Swap the legs of a unit that pass through another arm's home for ones that avoid it. False if none is."""
    swapped = False
    for k in range(len(unit)):
        leg = store.motions[unit[k]]
        if leg.kind != VARIANT and stands_in_way(store, unit[k], home) and not stands_in_way(store, leg.end, home):
            detour = _leg(store, slot, leg.start, leg.end, True)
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
            return _IMPOSSIBLE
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
    return _PLACED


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
def _place(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, unit: Indices) -> int:
    """Add a unit to its arm's timeline as early as it fits, and note in its slot what it waited for."""
    arm = store.motions[unit[0]].arm
    slot, free_from = _next_slot(candidate, scratch, arm), _free_from(store, scratch, arm)
    flying = scratch.flying[: len(unit)]
    if _takes_over(store, scratch, unit, flying):
        return _append_unit(store, candidate, scratch, flying, free_from)
    time = FOREVER
    allowed = blocker = waited_for = NONE
    if fly_unit(store, unit, False, flying):
        allowed = _unit_allowed_from(store, scratch, flying, free_from)
        if allowed < 0:
            return _NOT_YET
        time, blocker, waited_for = earliest_fit(store, scratch, flying, allowed)
    flies = time < FOREVER
    for _ in range(0 if flies else 3):
        allowed = _unit_allowed_from(store, scratch, unit, free_from)
        if allowed < 0:
            return _NOT_YET
        time, blocker, waited_for = earliest_fit(store, scratch, unit, allowed)
        if time < FOREVER or blocker < 0:
            break
        in_way = scratch.arms[blocker].rest
        if not (store.rests[in_way].site == AT_HOME and _go_round_home(store, slot, unit, in_way)):
            break
    if time == FOREVER:
        return blocker if blocker >= 0 else _IMPOSSIBLE
    if time > allowed:
        slot.delay += time - allowed
        slot.waited_for = waited_for
    elif allowed > free_from:
        for earlier in members(store.lists, store.motions[slot.variant].after):
            if slot.waited_for < 0 or scratch.operations[earlier].end > candidate.slots[slot.waited_for].end:
                slot.waited_for = earlier
    return _append_unit(store, candidate, scratch, flying if flies else unit, time)


@inner
def _make_way(
    store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int, passing: Indices, refuges: int
) -> int:
    """Move an arm out of a unit's way: on to its next operation's start, or to the first of some refuges to serve."""
    progress, left = scratch.arms[arm], _slots_left(candidate, scratch, arm)
    if not left or progress.legs_made >= MOST_LEGS or _free_from(store, scratch, arm) < 0:
        return _NOT_YET
    slot = _next_slot(candidate, scratch, arm)
    start, target = progress.rest, store.motions[slot.variant].start
    for choice in range(-1 if left > 1 and start != target else 0, refuges):
        rest = usual_refuge(store, start, target, choice) if choice >= 0 else target
        for motion in passing:
            if rest >= 0 and stands_in_way(store, motion, rest):
                rest = NONE
        if rest >= 0:
            scratch.evasion[0] = _leg(store, slot, start, rest, False)
            outcome = _place(store, candidate, scratch, scratch.evasion) if scratch.evasion[0] >= 0 else _NOT_YET
            if outcome in (_PLACED, _IMPOSSIBLE):
                return outcome
    return _NOT_YET


@inner
def _departure(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """About when an arm could set off, or NONE if it is done or waits on something not yet placed."""
    free_from = _free_from(store, scratch, arm)
    if free_from < 0 or not _slots_left(candidate, scratch, arm):
        return NONE
    progress, slot = scratch.arms[arm], _next_slot(candidate, scratch, arm)
    if progress.legs_made == 0 and refuge_of(store, slot) >= 0:
        return free_from
    goal = store.motions[slot.variant].start if _travels_early(candidate, scratch, arm) else slot.variant
    time = allowed_from(store.motions[goal], store.lists, scratch.operations, store.lag)
    return max(free_from, time - slot.travel_ticks) if time >= 0 else NONE


@inner
def _advance(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """Place something for an arm, or for the chain of arms that stand in its way."""
    arms, in_chain = scratch.arms, 0
    for _ in range(len(arms) + 1):
        in_chain |= _bit(arm)
        unit = scratch.unit[: _next_unit(store, candidate, scratch, arm)]
        if not len(unit):
            return _NO_LEG
        blocker = _place(store, candidate, scratch, unit)
        if blocker < 0:
            return blocker
        leaves = _departure(store, candidate, scratch, blocker)
        in_ring = in_chain & _bit(blocker) != 0
        stays = in_ring or leaves < 0
        if (
            stays
            or leaves > max(_free_from(store, scratch, blocker), _departure(store, candidate, scratch, arm)) + _BRIEF
        ):
            outcome = _make_way(store, candidate, scratch, blocker, unit, USUAL_REFUGES if stays else NEAR_REFUGES)
            if outcome != _NOT_YET:
                return outcome
        if stays:
            theirs = scratch.unit[: _next_unit(store, candidate, scratch, blocker) if in_ring else 0]
            return _make_way(store, candidate, scratch, arm, theirs, USUAL_REFUGES) if len(theirs) else _NOT_YET
        arms[arm].not_before = max(arms[arm].not_before, leaves)
        arm = blocker
    return _NOT_YET


@inner
def _manoeuvre(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> int:
    """Place the legs that were planned jointly for this impasse, if there are any."""
    leg = look_up(store.leg_cache, impasse_key(store, candidate, scratch))
    if leg < 0:
        return _IMPOSSIBLE
    while leg:
        arm = store.motions[leg].arm
        progress = scratch.arms[arm]
        if not _slots_left(candidate, scratch, arm):
            # It has to leave its home once more.
            progress.position -= 1
            scratch.operations[store.motions[_next_slot(candidate, scratch, arm).variant].operation].end = NONE
        room = len(scratch.timelines[arm]) - progress.timeline_length
        scratch.evasion[0] = leg
        if room <= (MOST_LEGS + 3) * _slots_left(candidate, scratch, arm):
            return _IMPOSSIBLE
        if _place(store, candidate, scratch, scratch.evasion) != _PLACED:
            return _IMPOSSIBLE
        leg = store.motions[leg].next_in_manoeuvre
    return _PLACED


@inner
def _all_done(candidate: Candidate, scratch: DecoderScratch) -> bool:
    left = 0
    for arm in range(len(scratch.arms)):
        left += _slots_left(candidate, scratch, arm)
    return left == 0


@inner
def _begin_at_home(store: MotionStore, choices: Choices, candidate: Candidate, scratch: DecoderScratch) -> None:
    rewind(store, candidate, scratch)
    for arm in range(len(scratch.arms)):
        home = choices.arms[arm].start
        prepare(store, home)
        scratch.arms[arm].rest = home
        scratch.arms[arm].timeline_length = 0
        extend_timeline(scratch, arm, -FOREVER, home, NONE)
        for number in sequence_of(candidate, arm):
            slot = candidate.slots[number]
            expect(arm, store.motions[slot.origin].before, store.lists, scratch.operations)
            slot.decoded_refuge = NONE
            slot.decoded_first_leg = NONE
            slot.decoded_second_leg = NONE
            slot.delay = 0
            slot.end = NONE
            slot.waited_for = NONE


@inner
def _whose_turn(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, passed_over: int) -> int:
    """The arm that could set off first, among those whose bit is not in `passed_over`; NONE if none can."""
    first, soonest = NONE, FOREVER
    for arm in range(len(scratch.arms)):
        time = _departure(store, candidate, scratch, arm)
        if time >= 0 and not passed_over & _bit(arm):
            time = max(time, scratch.arms[arm].not_before) + _next_slot(candidate, scratch, arm).turn_bias
            if time < soonest:
                first, soonest = arm, time
    return first


@inner
def _all_reached(candidate: Candidate, scratch: DecoderScratch, tick: int) -> bool:
    """Whether some arms have work left, and all those are busy until a tick."""
    soonest = FOREVER
    for arm in range(len(scratch.arms)):
        if _slots_left(candidate, scratch, arm):
            soonest = min(soonest, scratch.arms[arm].free_from)
    return tick <= soonest < FOREVER


@inner
def decode(
    store: MotionStore, choices: Choices, candidate: Candidate, scratch: DecoderScratch, limit: float, horizon: int
) -> float:
    """Fill the scratch's timelines for a candidate that has just been estimated, and return its cost.

    That is infinite if it would pass `limit`, and STUCK or more if the arms get stuck. Once all arms have reached
    the tick `horizon`, the rest counts as estimated.
    """
    arms = scratch.arms
    travel_ticks = fill_tails(store, candidate, scratch)
    _begin_at_home(store, choices, candidate, scratch)
    passed_over = 0
    while not _all_done(candidate, scratch):
        arm = _whose_turn(store, candidate, scratch, passed_over)
        outcome = _advance(store, candidate, scratch, arm) if arm >= 0 else _NO_LEG
        if outcome == _NO_LEG:
            outcome = _manoeuvre(store, candidate, scratch)
        if outcome == _IMPOSSIBLE:
            return stuck_cost(candidate, arms)
        if cost_of(arms, travel_ticks) > limit:
            return np.inf
        if horizon < FOREVER and _all_reached(candidate, scratch, horizon):
            return cost_of(arms, travel_ticks)
        passed_over = passed_over | _bit(arm) if outcome == _NOT_YET else 0
    for arm in range(len(arms)):
        arms[arm].least_finish = arms[arm].free_from
        arms[arm].least_makespan = 0
    return cost_of(arms, travel_ticks)
