"""The first tick at which some motions fit among those that the other arms already have."""

from .._compiled.decorators import inner
from .._compiled.records import Table
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE
from .conflict_cache import blocked_ticks, far_apart, next_clear_offset, prepare
from .interlocking import has_interlocks, next_ordered_offset
from .scratch import DecoderScratch, Placed
from .store import MotionStore, head_start_after, net_ticks

FOREVER = 1 << 40


@inner
def extend_timeline(scratch: DecoderScratch, arm: int, start: int, motion: int, slot: int) -> None:
    placed = scratch.timelines[arm][scratch.arms[arm].timeline_length]
    placed.start = start
    placed.motion = motion
    placed.slot = slot
    scratch.arms[arm].timeline_length += 1


@inner
def _after_conflicts(store: MotionStore, timeline: Table[Placed], unit: Indices, time: int) -> tuple[int, int]:
    """One pass back through another arm's timeline, which puts `time` off at each conflict; and the last slot that did.

    That arm makes each motion from `start` to `end`, and then stands until `leaves`.
    """
    motions, boxes, lag = store.motions, store.boxes, store.lag
    final_rest = motions[unit[-1]].end
    waited_for, leaves = NONE, FOREVER
    reach = elapsed = 0
    for motion in unit:
        reach = max(reach, motions[motion].lead_before + motions[motion].braking_lead - elapsed)
        elapsed += net_ticks(motions[motion])
    for k in range(len(timeline) - 1, -1, -1):
        other, start = timeline[k].motion, timeline[k].start
        end, rest, moves = start + motions[other].ticks, motions[other].end, k > 0
        committed = start - motions[other].braking_lead
        elapsed, previous = 0, NONE
        for motion in unit:
            begins = elapsed - motions[motion].lead_before
            at, ticks = time + begins, motions[motion].ticks
            if end < leaves and end <= at + ticks + lag and at - lag <= leaves and not far_apart(boxes, motion, rest):
                first, last = blocked_ticks(store, motion, rest)
                if first >= 0 and at + first - lag <= leaves and at + last + lag >= end:
                    if leaves == FOREVER:
                        return FOREVER, timeline[k].slot
                    at = leaves - first + lag + 1
            together = moves and committed <= at + ticks + lag and at - motions[motion].braking_lead - lag <= end
            if together and not far_apart(boxes, motion, other):
                if has_interlocks(store):
                    own = head_start_after(store, previous) if previous >= 0 else 0
                    theirs = head_start_after(store, timeline[k - 1].motion)
                    at = start + next_ordered_offset(store, motion, other, at - start, (own, theirs))
                else:
                    at = start + next_clear_offset(store, motion, other, at - start)
            if at - begins > time and moves:
                waited_for = timeline[k].slot
            time = at - begins
            elapsed += net_ticks(motions[motion])
            previous = motion
        if moves and time + elapsed - lag <= end and not far_apart(boxes, final_rest, other):
            last = blocked_ticks(store, other, final_rest)[1]
            if last >= 0 and time + elapsed <= start + last + lag:
                time = start + last + lag + 1 - elapsed
                waited_for = timeline[k].slot
        overlap = motions[timeline[k - 1].motion].lead_after if moves else 0
        if start + overlap < time - reach - lag:
            break
        leaves = start
    return time, waited_for


@inner
def earliest_fit(store: MotionStore, scratch: DecoderScratch, unit: Indices, time: int) -> tuple[int, int, int]:
    """The first tick from `time` on at which an arm can make some motions back to back and then stand for ever.

    Also the arm and the slot that held it up last. The tick is FOREVER if that arm stands in its way for good.
    """
    for motion in unit:
        if not (prepare(store, motion) and prepare(store, store.motions[motion].end)):
            return FOREVER, NONE, NONE
    arm, arms = store.motions[unit[0]].arm, len(scratch.arms)
    blocker = waited_for = NONE
    other = cleared = 0
    while cleared < arms and time < FOREVER:
        timeline = scratch.timelines[other][: scratch.arms[other].timeline_length]
        later, slot = (time, NONE) if other == arm else _after_conflicts(store, timeline, unit, time)
        if later > time:
            time, blocker, waited_for = later, other, slot
            cleared = 0
        else:
            other = (other + 1) % arms
            cleared += 1
    return time, blocker, waited_for
