"""Simulated annealing on candidates, judged by the estimate alone or by the decoder. Costs are ticks."""

import math
from typing import NamedTuple

import numpy as np

from .._compiled.decorators import by_reference, inner, lean
from .._schedule.temporal_graph import NONE
from .candidate import Candidate, copy_arm, copy_candidate, lay_out, sequence_of
from .choices import Choices
from .decoder import decode
from .estimate import STUCK, estimate
from .order_moves import job_position, reassign, reorder, rephase, revary
from .rng import Rng, uniform
from .route_moves import reroute, rewait
from .routes import time_traverses
from .scratch import DecoderScratch
from .store import MotionStore, fullness
from .targeting import any_slot, critical_slot, delayed_slot, slot_in_window
from .timelines import FOREVER
from .variant_choice import choose_variants

_MOST_FULL = 0.95
_ROUTE_CHILL = 0.1
"""Routes gain a few ticks at a time, and would only wander at the temperature of the other moves."""


class MoveWeights(NamedTuple):
    """How often each kind of move is drawn, against the others. Each is a function of that name."""

    reorder: float = 0.0
    reassign: float = 0.0
    revary: float = 0.0
    reroute: float = 0.0
    rewait: float = 0.0
    rephase: float = 0.0


_REORDER, _REASSIGN, _REVARY, _REROUTE, _REWAIT, _REPHASE = range(len(MoveWeights._fields))


class Judging(NamedTuple):
    """How closely candidates are judged."""

    makes_legs: bool = True
    """If not, a leg that is not known counts as straight."""
    decodes: bool = True
    """If not, arms pass through each other."""
    since: int = 0
    horizon: int = FOREVER
    """Moves aim between these two ticks, and what lies beyond the second is only estimated."""


ON_GUESSES = Judging(makes_legs=False, decodes=False)
ARMS_ALONE = Judging(decodes=False)
DECODED = Judging()


class Burst(NamedTuple):
    """The settings for one call of `anneal`."""

    weights: MoveWeights
    temperature: float
    moves: int
    judging: Judging


class Scores:
    cost: float
    """Of the current candidate."""
    best_cost: float
    best_ticks: float
    """The best candidate's makespan, by which it is ranked first."""


@by_reference
class Chain(NamedTuple):
    """The state of one Markov chain. `trial` is a copy of `current` to make moves on."""

    current: Candidate
    trial: Candidate
    best: Candidate
    scores: Scores
    rng: Rng


@lean
def judge(
    store: MotionStore, choices: Choices, candidate: Candidate, scratch: DecoderScratch, judging: Judging, limit: float
) -> float:
    """A candidate's cost, or something above `limit`. Legs are made only once the guesses for them have passed."""
    cost = estimate(store, candidate, scratch)
    if cost > limit or cost >= STUCK or not judging.makes_legs:
        return cost
    longer = False
    for arm in range(len(candidate.orders)):
        longer |= time_traverses(store, choices, candidate, arm, True)
    if longer:
        cost = estimate(store, candidate, scratch)
    if judging.decodes and cost <= limit:
        return decode(store, choices, candidate, scratch, limit, judging.horizon)
    return cost


@lean
def complete(
    store: MotionStore,
    choices: Choices,
    candidate: Candidate,
    scratch: DecoderScratch,
    arm: int,
    rng: Rng,
    cost_noise: float,
) -> bool:
    """Work out what follows from an arm's order and decisions. False if they cannot be carried out."""
    if not lay_out(store, choices, candidate, arm):
        return False
    if not choose_variants(store, choices, candidate, scratch.trellis, arm, rng, cost_noise):
        return False
    time_traverses(store, choices, candidate, arm, False)
    return True


@inner
def _draw_move(weights: MoveWeights, rng: Rng) -> int:
    total = 0.0
    for weight in weights:
        total += weight
    left = uniform(rng) * total
    for move in range(len(weights) - 1):
        left -= weights[move]
        if left < 0:
            return move
    return len(weights) - 1


@inner
def _draw_slot(store: MotionStore, chain: Chain, judging: Judging) -> int:
    choice = uniform(chain.rng) if judging.decodes else 1.0
    if chain.scores.cost >= STUCK:
        return delayed_slot(store, chain.current, chain.rng, len(chain.current.slots) // 2)
    if judging.horizon < FOREVER:
        return slot_in_window(chain.current, chain.rng, judging.since, 3 if choice < 0.5 else 0)
    if choice < 0.15:
        return delayed_slot(store, chain.current, chain.rng, 6)
    return critical_slot(store, chain.current, chain.rng) if choice < 0.85 else any_slot(chain.current, chain.rng)


@inner
def _make_move(
    store: MotionStore, choices: Choices, chain: Chain, weights: MoveWeights, move: int, arm: int, slot: int
) -> int:
    """Change the trial. Returns the other arm that this touched, or `arm` itself; NONE if nothing came of it."""
    trial, rng = chain.trial, chain.rng
    changed = True
    if move == _REASSIGN:
        at = job_position(choices, chain.current, arm, slot, rng)
        return reassign(store, choices, trial, arm, at, rng, weights.reorder == 0)
    if move == _REORDER:
        changed = reorder(store, choices, trial, arm, job_position(choices, chain.current, arm, slot, rng), rng)
    elif move == _REPHASE:
        rephase(store, choices, trial, arm, rng)
    elif move == _REVARY:
        revary(choices, trial, arm, slot, rng)
    elif move == _REROUTE:
        changed = reroute(store, rng, trial.slots[slot], chain.current.slots[slot])
    else:
        changed = rewait(store, rng, trial.slots[slot])
    return arm if changed else NONE


@inner
def _variants_differ(a: Candidate, b: Candidate, arm: int) -> bool:
    differ = False
    for slot in sequence_of(a, arm):
        differ |= a.slots[slot].variant != b.slots[slot].variant
    return differ


@inner
def _accept(chain: Chain, scratch: DecoderScratch, cost: float) -> None:
    scores, ticks = chain.scores, 0.0
    scores.cost = cost
    copy_candidate(chain.trial, chain.current)
    for arm in range(len(scratch.arms)):
        ticks = max(ticks, scratch.arms[arm].least_finish)
    if cost < STUCK and (ticks, cost) < (scores.best_ticks, scores.best_cost):
        scores.best_ticks = ticks
        scores.best_cost = cost
        copy_candidate(chain.trial, chain.best)


@lean
def anneal(store: MotionStore, choices: Choices, chain: Chain, scratch: DecoderScratch, burst: Burst) -> None:
    """Try some moves by the Metropolis rule. The threshold is drawn first, so that judging can stop on passing it."""
    current, trial, rng = chain.current, chain.trial, chain.rng
    for _ in range(burst.moves):
        if fullness(store) > _MOST_FULL or store.halted[0]:
            return
        move = _draw_move(burst.weights, rng)
        slot = _draw_slot(store, chain, burst.judging)
        arm = store.motions[current.slots[slot].variant].arm
        cost_noise = 0.0 if uniform(rng) < 0.3 else 150 * math.exp(-3.5 * uniform(rng))
        if move in (_REORDER, _REASSIGN, _REPHASE):
            if not current.job_counts[arm]:
                continue
            cost_noise /= 4
        other = _make_move(store, choices, chain, burst.weights, move, arm, slot)
        sound = other >= 0 and complete(store, choices, trial, scratch, arm, rng, cost_noise)
        sound = sound and (other == arm or complete(store, choices, trial, scratch, other, rng, cost_noise))
        temperature = burst.temperature * (_ROUTE_CHILL if move == _REROUTE else 1.0)
        limit = chain.scores.cost - temperature * math.log(1 - uniform(rng))
        cost = np.inf
        if sound and (move != _REVARY or _variants_differ(current, trial, arm)):
            cost = judge(store, choices, trial, scratch, burst.judging, limit)
        if cost <= limit and not store.halted[0]:
            _accept(chain, scratch, cost)
        else:
            copy_arm(current, trial, arm)
            if other not in (arm, NONE):
                copy_arm(current, trial, other)
