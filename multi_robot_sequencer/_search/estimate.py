"""What a candidate would cost if arms could pass through each other: the critical path method. Costs are ticks.

It is quick, and weeds out most moves. Its backward pass lets the decoder give up on a candidate early.
"""

from .._compiled.decorators import inner
from .._compiled.records import Table
from .._schedule.temporal_graph import NONE, allowed_from, expect, members, record_end
from .candidate import NO_LEG_TICKS, Candidate, Slot, sequence_of
from .scratch import ArmProgress, DecoderScratch
from .store import MotionStore, head_start

_MEAN_WEIGHT, _TRAVEL_WEIGHT = 0.6, 0.05
"""Beside the makespan, the cost counts the arms' mean finish and mean travel, so that slack can build up."""
_TUMBLE_TICKS = 300
"""What a traverse that tumbles adds to the travel."""
STUCK = 1e9
"""The least cost of a candidate that gives no plan."""
STUCK_PER_SLOT = 1e4
"""What each slot that was not reached adds to that."""


@inner
def rewind(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> None:
    """Go back to where nothing is placed. Each arm keeps its `least_finish`."""
    for arm in range(len(scratch.arms)):
        progress = scratch.arms[arm]
        progress.position = 0
        progress.legs_made = 0
        progress.free_from = 0
        progress.not_before = 0
        progress.least_makespan = 0
        for number in sequence_of(candidate, arm):
            variant = store.motions[candidate.slots[number].variant]
            if variant.operation >= 0:
                times = scratch.operations[variant.operation]
                times.arm = arm
                times.end = NONE
                times.pending = 0
                times.release = 0
    for arm in range(len(scratch.arms)):
        for number in sequence_of(candidate, arm):
            expect(arm, store.motions[candidate.slots[number].variant].before, store.lists, scratch.operations)


@inner
def _counted_travel(slot: Slot) -> int:
    return slot.travel_ticks + _TUMBLE_TICKS * slot.tumbles


@inner
def cost_of(arms: Table[ArmProgress], travel_ticks: int) -> float:
    total = makespan = 0
    for arm in range(len(arms)):
        total += arms[arm].least_finish
        makespan = max(makespan, arms[arm].least_finish, arms[arm].least_makespan)
    return makespan + (_MEAN_WEIGHT * total + _TRAVEL_WEIGHT * travel_ticks) / len(arms)


@inner
def stuck_cost(candidate: Candidate, arms: Table[ArmProgress]) -> float:
    """Less for a candidate that gets further. It marks where the arms stopped, so that moves aim there."""
    left = 0
    for arm in range(len(arms)):
        unplaced = sequence_of(candidate, arm)[arms[arm].position :]
        left += len(unplaced)
        if len(unplaced):
            candidate.slots[unplaced[0]].delay = NO_LEG_TICKS
    return STUCK + STUCK_PER_SLOT * left


@inner
def estimate(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> float:
    """The forward pass: the cost, or STUCK and more if the orders break precedence."""
    operations, arms, motions, lists = scratch.operations, scratch.arms, store.motions, store.lists
    rewind(store, candidate, scratch)
    placed = travel_ticks = 0
    moving = unfinished = True
    while moving and unfinished:
        moving = unfinished = False
        for arm in range(len(arms)):
            sequence = sequence_of(candidate, arm)
            position, end = arms[arm].position, arms[arm].free_from
            while position < len(sequence):
                slot = candidate.slots[sequence[position]]
                variant = motions[slot.variant]
                allowed = allowed_from(variant, lists, operations, store.lag)
                released = allowed_from(motions[slot.origin], lists, operations, store.lag)
                if allowed < 0 or released < 0:
                    unfinished = True
                    break
                allowed -= head_start(store.rests[variant.start])
                end = max(allowed, max(end, released) + slot.travel_ticks) + variant.ticks
                if not record_end(variant, end, lists, operations, store.lag):
                    return 2 * stuck_cost(candidate, arms)
                scratch.slot_order[placed] = sequence[position]
                position += 1
                placed += 1
                travel_ticks += _counted_travel(slot)
                moving = True
            arms[arm].position = position
            arms[arm].free_from = end
            arms[arm].least_finish = end
    return 2 * stuck_cost(candidate, arms) if unfinished else cost_of(arms, travel_ticks)


@inner
def fill_tails(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> int:
    """The backward pass, after an estimate under STUCK. Returns the travel that the cost counts."""
    tails = scratch.tails
    placed = travel_ticks = 0
    for arm in range(len(scratch.arms)):
        placed += candidate.slot_counts[arm]
        scratch.arm_tails[arm].to_finish = 0
        scratch.arm_tails[arm].to_makespan = 0
    for k in range(placed):
        tails[scratch.slot_order[k]].to_makespan = 0
    for k in range(placed - 1, -1, -1):
        slot, tail = candidate.slots[scratch.slot_order[k]], tails[scratch.slot_order[k]]
        variant = store.motions[slot.variant]
        following = scratch.arm_tails[variant.arm]
        tail.to_finish = following.to_finish
        tail.to_makespan = max(tail.to_makespan, following.to_makespan)
        following.to_finish = tail.to_finish + variant.ticks + slot.travel_ticks
        following.to_makespan = tail.to_makespan + variant.ticks + slot.travel_ticks
        travel_ticks += _counted_travel(slot)
        ticks = variant.ticks - head_start(store.rests[variant.start])
        for earlier in members(store.lists, variant.after):
            tails[earlier].to_makespan = max(tails[earlier].to_makespan, tail.to_makespan + ticks)
        for awaited in members(store.lists, store.motions[slot.origin].after):
            tails[awaited].to_makespan = max(tails[awaited].to_makespan, following.to_makespan)
    return travel_ticks
