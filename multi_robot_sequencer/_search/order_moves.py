"""Random changes to who does what, in which order, by which variant. They leave empty the slots to choose anew."""

import math

from .._compiled.decorators import inner
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE
from .candidate import Candidate, order_of, position_in, sequence_of
from .choices import Choices
from .rng import Rng, randrange, uniform
from .store import MotionStore, posture

_BY_NEIGHBOUR = 0.5
"""How often a job is moved to one that lies near it, and not to a position near its own."""


@inner
def _position_near(rng: Rng, at: int, count: int) -> int:
    """One of `count` positions, more likely near `at` in a long order."""
    reach = max(int(count ** uniform(rng)), 8) if count > 8 else count
    low, high = max(at - reach, 0), min(at + reach, count - 1)
    return low + randrange(rng, high - low + 1)


@inner
def _position_beside(
    store: MotionStore, choices: Choices, candidate: Candidate, arm: int, variant: int, rng: Rng
) -> int:
    """The position of the job that lies nearest to a variant, among some of an arm's: a neighbour list by tournament.

    The last joint is left out, since a choice of spin often makes up for it.
    """
    order, motion = order_of(candidate, arm), store.motions[variant]
    q = posture(store, motion.start)
    nearest, least = 0, math.inf
    for _ in range(2 + randrange(rng, len(order))):
        position = randrange(rng, len(order))
        other = _first_variant(store, choices, candidate, order[position])
        there, distance = posture(store, store.motions[other].start), 0.0
        for j in range(len(q) - 1):
            distance += (q[j] - there[j]) ** 2
        if distance < least and store.motions[other].operation != motion.operation:
            nearest, least = position, distance
    return nearest


@inner
def _first_variant(store: MotionStore, choices: Choices, candidate: Candidate, assignment: int) -> int:
    """The variant with which a job that is in an order begins."""
    layer = choices.layers[choices.assignments[assignment].first_layer]
    return candidate.slots[store.motions[layer.first].operation].variant


@inner
def _reverse(stretch: Indices) -> None:
    for k in range(len(stretch) // 2):
        stretch[k], stretch[-1 - k] = stretch[-1 - k], stretch[k]


@inner
def _empty_job(store: MotionStore, choices: Choices, candidate: Candidate, assignment: int) -> None:
    for layer in range(choices.assignments[assignment].first_layer, choices.assignments[assignment].end_layer):
        candidate.slots[store.motions[choices.layers[layer].first].operation].variant = NONE


@inner
def job_position(choices: Choices, candidate: Candidate, arm: int, slot: int, rng: Rng) -> int:
    """Where a slot's job stands in its arm's order; any position for a tool change or home."""
    order, layer = order_of(candidate, arm), candidate.slots[slot].layer
    for k in range(len(order)):
        if choices.assignments[order[k]].first_layer <= layer < choices.assignments[order[k]].end_layer:
            return k
    return randrange(rng, len(order))


@inner
def reorder(store: MotionStore, choices: Choices, candidate: Candidate, arm: int, at: int, rng: Rng) -> bool:
    """Swap two of an arm's jobs, reverse those between them (2-opt), or move a few (Or-opt)."""
    order = order_of(candidate, arm)
    choice = uniform(rng)
    if uniform(rng) < _BY_NEIGHBOUR:
        other = _position_beside(
            store, choices, candidate, arm, _first_variant(store, choices, candidate, order[at]), rng
        )
        if other == at:
            return False
        towards = 1 if at < other else -1
        if choice < 0.2 or uniform(rng) < 0.5:
            other -= towards
        elif choice < 0.45:
            at += towards
    else:
        other = _position_near(rng, at, len(order))
    if other == at:
        return False
    stretch = order[min(at, other) : max(at, other) + 1]
    for assignment in (stretch[0], stretch[-1]):
        if uniform(rng) < 0.5:
            _empty_job(store, choices, candidate, assignment)
    if choice < 0.2:
        stretch[0], stretch[-1] = stretch[-1], stretch[0]
    elif choice < 0.45:
        _reverse(stretch)
    else:
        # Three reversals exchange the stretch's two parts.
        moved = 1 if choice < 0.75 else 1 + randrange(rng, len(stretch) - 1)
        cut = moved if at < other else len(stretch) - moved
        _reverse(stretch[:cut])
        if uniform(rng) < 0.8:
            _reverse(stretch[cut:])
        _reverse(stretch)
    return True


@inner
def rephase(store: MotionStore, choices: Choices, candidate: Candidate, arm: int, rng: Rng) -> None:
    """Begin an arm's round at another job, and maybe run it backwards: about as long, but it meets others elsewhere."""
    order = order_of(candidate, arm)
    cut = randrange(rng, len(order)) if uniform(rng) < 0.85 else 0
    _reverse(order[:cut])
    _reverse(order[cut:])
    if cut and uniform(rng) < 0.5:
        _reverse(order)
    _empty_job(store, choices, candidate, order[0])
    _empty_job(store, choices, candidate, order[-1])


@inner
def _other_assignment(choices: Choices, assignment: int, arm: int, rng: Rng) -> int:
    """Another of the same job, on a given arm unless that is NONE."""
    job = choices.assignments[assignment].job
    first = choices.first_assignment[job]
    count = choices.first_assignment[job + 1] - first
    shift = randrange(rng, count)
    for k in range(count):
        other = first + (shift + k) % count
        if other != assignment and (arm < 0 or choices.assignments[other].arm == arm):
            return other
    return NONE


@inner
def _remove(candidate: Candidate, arm: int, at: int) -> None:
    order = order_of(candidate, arm)
    for k in range(at, len(order) - 1):
        order[k] = order[k + 1]
    candidate.job_counts[arm] -= 1


@inner
def _insert(choices: Choices, candidate: Candidate, at: int, assignment: int, keep_order: bool) -> None:
    """With `keep_order` the job goes where the file has it, whatever `at` is."""
    arm, job = choices.assignments[assignment].arm, choices.assignments[assignment].job
    candidate.job_counts[arm] += 1
    order = order_of(candidate, arm)
    k = len(order) - 1
    while k > 0 and (choices.assignments[order[k - 1]].job > job if keep_order else k > at):
        order[k] = order[k - 1]
        k -= 1
    order[k] = assignment


@inner
def reassign(
    store: MotionStore, choices: Choices, candidate: Candidate, arm: int, at: int, rng: Rng, keep_order: bool
) -> int:
    """Hand a job to another arm, which may hand one back. Returns that arm, or NONE."""
    assignment = _other_assignment(choices, candidate.orders[arm, at], NONE, rng)
    if assignment < 0:
        return NONE
    taker = choices.assignments[assignment].arm
    _remove(candidate, arm, at)
    own_jobs, their_jobs = candidate.job_counts[arm], candidate.job_counts[taker]
    if their_jobs and uniform(rng) < _BY_NEIGHBOUR:
        variant = choices.layers[choices.assignments[assignment].first_layer].first
        to = _position_beside(store, choices, candidate, taker, variant, rng) + randrange(rng, 2)
    else:
        to = _position_near(rng, math.ceil((at + 1) * (their_jobs + 1) / (own_jobs + 1)) - 1, their_jobs + 1)
    if taker != arm and their_jobs and uniform(rng) < 0.5:
        given = min(to, their_jobs - 1) if uniform(rng) < 0.5 else randrange(rng, their_jobs)
        returned = _other_assignment(choices, candidate.orders[taker, given], arm, rng)
        if returned >= 0:
            _remove(candidate, taker, given)
            back_at = at if uniform(rng) < 0.5 else _position_near(rng, at, own_jobs + 1)
            _insert(choices, candidate, back_at, returned, keep_order)
    _insert(choices, candidate, to, assignment, keep_order)
    return taker


@inner
def revary(choices: Choices, candidate: Candidate, arm: int, slot: int, rng: Rng) -> None:
    """Empty the slots around one, which may be given a variant at random."""
    sequence, slots = sequence_of(candidate, arm), candidate.slots
    at, last = position_in(sequence, slot), len(sequence) - 1
    reach = 0 if uniform(rng) < 0.5 else int(1 / (0.05 + uniform(rng)))
    low = max(at - randrange(rng, reach + 1), 0)
    high = min(at + randrange(rng, reach + 1), last)
    forced = uniform(rng) < 0.35
    if forced or uniform(rng) < 0.7:
        # Whole jobs, so that their spin can change.
        while choices.layers[slots[sequence[low]].layer].keeps_spin:
            low -= 1
        while high < last and choices.layers[slots[sequence[high + 1]].layer].keeps_spin:
            high += 1
    for number in sequence[low : high + 1]:
        slots[number].variant = NONE
    if forced:
        layer = choices.layers[slots[slot].layer]
        slots[slot].variant = layer.first + randrange(rng, layer.end - layer.first)
