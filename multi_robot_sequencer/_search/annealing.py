"""Simulated annealing on states, judged by the estimate alone or by the decoder."""

import math

import numpy as np

from .._compiled.decorators import inner, lean
from .._model.geometry import Array, Indices
from .decoder import decode
from .estimate import FINISH, STUCK, Bench, estimate, time_traverses
from .reordering import position_of, reassign, reorder, rephase, revary
from .rerouting import reroute, rewait
from .state import CORE, CULPRIT, DELAY, END, Menu, State, copy_arm, copy_state, fill, lay_out
from .store import ARM, HALTED, Store, chance, fullness, noise, pick

REORDER, REASSIGN, REVARY, REROUTE, REWAIT, REPHASE, CHANGES = range(7)
COST, BEST_COST, BEST_TICKS, SCORES = range(4)
_MOST_FULL = 0.95
_ROUTE_CHILL = 0.1
"""Routes gain a few ticks at a time, and would only wander at the temperature of the other changes."""


@lean
def judge(store: Store, menu: Menu, state: State, bench: Bench, collide: bool, limit: float) -> float:
    """A state's cost, or something above `limit`. Legs are made only once the guesses for them have passed."""
    cost, longer = estimate(store.rows, store.lists, store.lag, state, bench), False
    if cost > limit or cost >= STUCK:
        return cost
    for arm in range(len(state.order)):
        longer |= time_traverses(store, menu, state, arm, True)
    if longer:
        cost = estimate(store.rows, store.lists, store.lag, state, bench)
    return decode(store, menu, state, bench, limit) if collide and cost <= limit else cost


@lean
def settle(store: Store, menu: Menu, state: State, bench: Bench, arm: int, dice: Indices, blur: float) -> bool:
    """Work out what follows from an arm's order and genes."""
    if not (
        lay_out(store.rows, menu, state, arm) and fill(store, menu, state, arm, dice, blur, bench.costs, bench.links)
    ):
        return False
    time_traverses(store, menu, state, arm, False)
    return True


@inner
def _any_slot(state: State, dice: Indices) -> int:
    total = 0
    for arm in range(len(state.slots)):
        total += state.slots[arm, 0]
    k, arm = pick(dice, total), 0
    while k >= state.slots[arm, 0]:
        k, arm = k - state.slots[arm, 0], arm + 1
    return state.slots[arm, 1 + k]


@inner
def _troubled_slot(rows: Indices, state: State, dice: Indices, tries: int) -> int:
    """A slot that was held up, the one that did it, or one beside either."""
    genes, slot = state.genes, _any_slot(state, dice)
    for _ in range(tries):
        other = _any_slot(state, dice)
        slot = other if genes[other, DELAY] > genes[slot, DELAY] else slot
    # A state that was never decoded can still name a culprit that is no longer in use.
    if genes[slot, CULPRIT] >= 0 and genes[genes[slot, CULPRIT], CORE] >= 0 and chance(dice) < 0.5:
        slot = genes[slot, CULPRIT]
    slots, at = state.slots[rows[genes[slot, CORE], ARM]], 1
    while at < slots[0] and slots[at] != slot:
        at += 1
    return slots[min(max(at + round(0.7 * noise(dice)), 1), slots[0])]


@inner
def _critical_slot(rows: Indices, state: State, dice: Indices) -> int:
    """A slot on the chain of waits that ends a late arm's work, and most likely one where two arms meet."""
    genes, slots, arm = state.genes, state.slots, pick(dice, len(state.slots))
    for _ in range(len(slots)):
        other = pick(dice, len(slots))
        arm = other if genes[slots[other, slots[other, 0]], END] > genes[slots[arm, slots[arm, 0]], END] else arm
    chosen, at, total, crossed = slots[arm, slots[arm, 0]], slots[arm, 0], 0.0, False
    for _ in range(len(genes)):
        slot = slots[arm, at]
        weight = 5.0 if crossed or genes[slot, DELAY] else 1.0
        total += weight
        chosen = slot if chance(dice) * total < weight else chosen
        culprit = genes[slot, CULPRIT]
        if culprit >= 0 and not (crossed and chance(dice) < 0.7):
            arm, at, crossed = rows[genes[culprit, CORE], ARM], 1, genes[slot, DELAY] > 0
            while at < slots[arm, 0] and slots[arm, at] != culprit:
                at += 1
        elif at == 1:
            break
        else:
            at, crossed = at - 1, False
    return chosen


@inner
def _draw(weights: Array, dice: Indices) -> int:
    total = 0.0
    for weight in weights:
        total += weight
    left = chance(dice) * total
    for change in range(CHANGES - 1):
        left -= weights[change]
        if left < 0:
            return change
    return CHANGES - 1


@lean
def anneal(
    store: Store,
    menu: Menu,
    states: tuple[State, State, State],
    bench: Bench,
    scores: Array,
    dice: Indices,
    weights: Array,
    collide: bool,
    temperature: float,
    count: int,
) -> None:
    """Try `count` changes, drawn by `weights`, at a temperature in ticks.

    `states` are the current one, a copy of it to work on, and the best so far.
    """
    (current, trial, best), rows = states, store.rows
    for _ in range(count):
        if fullness(store) > _MOST_FULL or store.tally[HALTED]:
            return
        change, stuck = _draw(weights, dice), scores[COST] >= STUCK
        aim = chance(dice) if collide else 1.0
        if stuck or aim < 0.15:
            slot = _troubled_slot(rows, current, dice, len(current.genes) // 2 if stuck else 6)
        elif aim < 0.85:
            slot = _critical_slot(rows, current, dice)
        else:
            slot = _any_slot(current, dice)
        arm = other = rows[current.genes[slot, CORE], ARM]
        changed, blur = True, 0.0 if chance(dice) < 0.3 else 150 * math.exp(-3.5 * chance(dice))
        if change in (REORDER, REASSIGN, REPHASE) and not current.order[arm, 0]:
            continue
        if change == REPHASE:
            rephase(rows, menu, trial, arm, dice)
            blur /= 4
        elif change in (REORDER, REASSIGN):
            at = position_of(rows, menu, current, arm, slot, dice)
            if change == REORDER:
                changed, blur = reorder(rows, menu, trial, arm, at, dice), blur / 4
            else:
                other, blur = reassign(menu, trial, arm, at, dice, weights[REORDER] == 0), blur / 4
                changed, other = other >= 0, other if other >= 0 else arm
        elif change == REVARY:
            revary(rows, menu, trial, arm, slot, dice)
        elif change == REROUTE:
            changed = reroute(store, dice, trial.genes[slot], current.genes[slot])
        else:
            changed = rewait(store, dice, trial.genes[slot])
        changed = changed and settle(store, menu, trial, bench, arm, dice, blur)
        changed = changed and (other == arm or settle(store, menu, trial, bench, other, dice, blur))
        limit = scores[COST] - temperature * (_ROUTE_CHILL if change == REROUTE else 1.0) * math.log(1 - chance(dice))
        cost = np.inf
        if changed and (change != REVARY or _differ(current, trial, arm)):
            cost = judge(store, menu, trial, bench, collide, limit)
        if cost <= limit and not store.tally[HALTED]:
            scores[COST] = cost
            copy_state(trial, current)
            _keep_if_best(trial, best, bench, scores)
        else:
            copy_arm(current, trial, arm)
            copy_arm(current, trial, other)


@inner
def _differ(a: State, b: State, arm: int) -> bool:
    differ = False
    for slot in a.slots[arm, 1 : a.slots[arm, 0] + 1]:
        differ |= a.genes[slot, CORE] != b.genes[slot, CORE]
    return differ


@inner
def _keep_if_best(state: State, best: State, bench: Bench, scores: Array) -> None:
    ticks = 0.0
    for arm in range(len(bench.arms)):
        ticks = max(ticks, bench.arms[arm, FINISH])
    if scores[COST] < STUCK and (ticks, scores[COST]) < (scores[BEST_TICKS], scores[BEST_COST]):
        scores[BEST_TICKS], scores[BEST_COST] = ticks, scores[COST]
        copy_state(state, best)
