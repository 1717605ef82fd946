"""From a candidate to a collision-free timetable: serial schedule generation, with prioritised planning in time.

Arms take turns by when they could start. Each places a *unit*, its next leg and operation back to back, at the first
tick that is clear of all that is placed, and then counts as standing there for ever. So the timetable is valid at every
stage. An arm that stands in another's way goes first, or makes way. If none can, a manoeuvre may be known.
"""

import numpy as np

from .._compiled.decorators import inner
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE, allowed_from, expect
from .candidate import Candidate, sequence_of
from .choices import Choices
from .conflict_cache import prepare, stands_in_way
from .estimate import cost_of, fill_tails, rewind, stuck_cost
from .leg_cache import look_up
from .manoeuvres import impasse_key
from .refuges import NEAR_REFUGES, USUAL_REFUGES, usual_refuge
from .routes import refuge_of
from .scratch import MOST_LEGS, DecoderScratch
from .store import MotionStore
from .timelines import FOREVER, extend_timeline
from .units import (
    IMPASSE,
    IMPOSSIBLE,
    NOT_YET,
    PLACED,
    may_move_from,
    needed_leg,
    next_slot,
    next_unit,
    place_unit,
    slots_left,
    travels_early,
)

_BRIEF = 15
"""Ticks: an arm that would leave this soon anyway is not asked to make way."""


@inner
def _bit(arm: int) -> int:
    return 1 << (arm % 62)


@inner
def _make_way(
    store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int, passing: Indices, refuges: int
) -> int:
    """Move an arm out of a unit's way: on to its next operation's start, or to the first of some refuges to serve."""
    progress, left = scratch.arms[arm], slots_left(candidate, scratch, arm)
    if not left or progress.legs_made >= MOST_LEGS or may_move_from(store, scratch, arm) < 0:
        return NOT_YET
    slot = next_slot(candidate, scratch, arm)
    start, target = progress.rest, store.motions[slot.variant].start
    for choice in range(-1 if left > 1 and start != target else 0, refuges):
        rest = usual_refuge(store, start, target, choice) if choice >= 0 else target
        for motion in passing:
            if rest >= 0 and stands_in_way(store, motion, rest):
                rest = NONE
        if rest >= 0:
            scratch.evasion[0] = needed_leg(store, slot, start, rest, False)
            outcome = place_unit(store, candidate, scratch, scratch.evasion) if scratch.evasion[0] >= 0 else NOT_YET
            if outcome in (PLACED, IMPOSSIBLE):
                return outcome
    return NOT_YET


@inner
def _departure(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """About when an arm could set off, or NONE if it is done or waits on something not yet placed."""
    free_from = may_move_from(store, scratch, arm)
    if free_from < 0 or not slots_left(candidate, scratch, arm):
        return NONE
    progress, slot = scratch.arms[arm], next_slot(candidate, scratch, arm)
    if progress.legs_made == 0 and refuge_of(store, slot) >= 0:
        return free_from
    goal = store.motions[slot.variant].start if travels_early(candidate, scratch, arm) else slot.variant
    time = allowed_from(store.motions[goal], store.lists, scratch.operations, store.lag)
    return max(free_from, time - slot.travel_ticks) if time >= 0 else NONE


@inner
def _advance(store: MotionStore, candidate: Candidate, scratch: DecoderScratch, arm: int) -> int:
    """Place something for an arm, or for the chain of arms that stand in its way."""
    arms, in_chain = scratch.arms, 0
    for _ in range(len(arms) + 1):
        in_chain |= _bit(arm)
        unit = scratch.unit[: next_unit(store, candidate, scratch, arm)]
        if not len(unit):
            return IMPASSE
        blocker = place_unit(store, candidate, scratch, unit)
        if blocker < 0:
            return blocker
        leaves = _departure(store, candidate, scratch, blocker)
        in_ring = in_chain & _bit(blocker) != 0
        stays = in_ring or leaves < 0
        if (
            stays
            or leaves > max(may_move_from(store, scratch, blocker), _departure(store, candidate, scratch, arm)) + _BRIEF
        ):
            outcome = _make_way(store, candidate, scratch, blocker, unit, USUAL_REFUGES if stays else NEAR_REFUGES)
            if outcome != NOT_YET:
                return outcome
        if stays:
            theirs = scratch.unit[: next_unit(store, candidate, scratch, blocker) if in_ring else 0]
            return _make_way(store, candidate, scratch, arm, theirs, USUAL_REFUGES) if len(theirs) else NOT_YET
        arms[arm].not_before = max(arms[arm].not_before, leaves)
        arm = blocker
    return NOT_YET


@inner
def _manoeuvre(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> int:
    """Place the legs that were planned jointly for this impasse, if there are any."""
    leg = look_up(store.leg_cache, impasse_key(store, candidate, scratch))
    if leg < 0:
        return IMPOSSIBLE
    while leg:
        arm = store.motions[leg].arm
        progress = scratch.arms[arm]
        if not slots_left(candidate, scratch, arm):
            # It has to leave its home once more.
            progress.position -= 1
            scratch.operations[store.motions[next_slot(candidate, scratch, arm).variant].operation].end = NONE
        room = len(scratch.timelines[arm]) - progress.timeline_length
        scratch.evasion[0] = leg
        if room <= (MOST_LEGS + 3) * slots_left(candidate, scratch, arm):
            return IMPOSSIBLE
        if place_unit(store, candidate, scratch, scratch.evasion) != PLACED:
            return IMPOSSIBLE
        leg = store.motions[leg].next_in_manoeuvre
    return PLACED


@inner
def _all_done(candidate: Candidate, scratch: DecoderScratch) -> bool:
    left = 0
    for arm in range(len(scratch.arms)):
        left += slots_left(candidate, scratch, arm)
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
            time = max(time, scratch.arms[arm].not_before) + next_slot(candidate, scratch, arm).turn_bias
            if time < soonest:
                first, soonest = arm, time
    return first


@inner
def _all_reached(candidate: Candidate, scratch: DecoderScratch, tick: int) -> bool:
    """Whether some arms have work left, and all those are busy until a tick."""
    soonest = FOREVER
    for arm in range(len(scratch.arms)):
        if slots_left(candidate, scratch, arm):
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
        outcome = _advance(store, candidate, scratch, arm) if arm >= 0 else IMPASSE
        if outcome == IMPASSE:
            outcome = _manoeuvre(store, candidate, scratch)
        if outcome == IMPOSSIBLE:
            return stuck_cost(candidate, arms)
        if cost_of(arms, travel_ticks) > limit:
            return np.inf
        if horizon < FOREVER and _all_reached(candidate, scratch, horizon):
            return cost_of(arms, travel_ticks)
        passed_over = passed_over | _bit(arm) if outcome == NOT_YET else 0
    for arm in range(len(arms)):
        arms[arm].least_finish = arms[arm].free_from
        arms[arm].least_makespan = 0
    return cost_of(arms, travel_ticks)
