"""Which slot a move is made at."""

from .._compiled.decorators import inner
from .._schedule.temporal_graph import NONE
from .candidate import Candidate, position_in, sequence_of
from .rng import Rng, normal, randrange, uniform
from .store import MotionStore


@inner
def any_slot(candidate: Candidate, rng: Rng) -> int:
    total = 0
    for count in candidate.slot_counts:
        total += count
    position, arm = randrange(rng, total), 0
    while position >= candidate.slot_counts[arm]:
        position -= candidate.slot_counts[arm]
        arm += 1
    return candidate.sequences[arm, position]


@inner
def delayed_slot(store: MotionStore, candidate: Candidate, rng: Rng, tournament: int) -> int:
    """The most delayed of some slots, the one that held it up, or one beside either."""
    slots, chosen = candidate.slots, any_slot(candidate, rng)
    for _ in range(tournament):
        other = any_slot(candidate, rng)
        if slots[other].delay > slots[chosen].delay:
            chosen = other
    waited_for = slots[chosen].waited_for
    # A candidate that was never decoded can still name a slot that is no longer in use.
    if waited_for >= 0 and slots[waited_for].variant >= 0 and uniform(rng) < 0.5:
        chosen = waited_for
    sequence = sequence_of(candidate, store.motions[slots[chosen].variant].arm)
    position = position_in(sequence, chosen) + round(0.7 * normal(rng))
    return sequence[min(max(position, 0), len(sequence) - 1)]


@inner
def slot_in_window(candidate: Candidate, rng: Rng, since: int, tournament: int) -> int:
    """The most delayed of some slots that were decoded and end after a tick, or the one that held it up."""
    slots, chosen = candidate.slots, NONE
    for _ in range(len(slots)):
        other = any_slot(candidate, rng)
        if slots[other].end >= since:
            if chosen < 0 or slots[other].delay > slots[chosen].delay:
                chosen = other
            if not tournament:
                break
            tournament -= 1
    if chosen < 0:
        return any_slot(candidate, rng)
    return slots[chosen].waited_for if slots[chosen].waited_for >= 0 and uniform(rng) < 0.4 else chosen


@inner
def _finish(candidate: Candidate, arm: int) -> int:
    return candidate.slots[sequence_of(candidate, arm)[-1]].end


@inner
def critical_slot(store: MotionStore, candidate: Candidate, rng: Rng) -> int:
    """A slot on the chain of waits that ends a late arm's work, and most likely one where two arms meet.

    It is drawn by weighted reservoir sampling, on the way back along the chain.
    """
    arms = len(candidate.sequences)
    arm = randrange(rng, arms)
    for _ in range(arms):
        other = randrange(rng, arms)
        if _finish(candidate, other) > _finish(candidate, arm):
            arm = other
    position = candidate.slot_counts[arm] - 1
    chosen = candidate.sequences[arm, position]
    total_weight, caused_delay = 0.0, False
    for _ in range(len(candidate.slots)):
        slot = candidate.slots[candidate.sequences[arm, position]]
        weight = 5.0 if caused_delay or slot.delay else 1.0
        total_weight += weight
        if uniform(rng) * total_weight < weight:
            chosen = candidate.sequences[arm, position]
        if slot.waited_for >= 0 and not (caused_delay and uniform(rng) < 0.7):
            arm = store.motions[candidate.slots[slot.waited_for].variant].arm
            position = position_in(sequence_of(candidate, arm), slot.waited_for)
            caused_delay = slot.delay > 0
        elif position == 0:
            break
        else:
            position -= 1
            caused_delay = False
    return chosen
