"""Random changes to who does what, in which order, by which variant. They leave empty the slots to choose anew."""

import math

from .._compiled.decorators import inner
from .._model.geometry import Indices
from .state import CORE, END_CORE, END_LAYER, FIRST_CORE, FIRST_LAYER, SLOT_LAYER, TIED, WAY_ARM, WAY_JOB, Menu, State
from .store import NONE, NUMBER, chance, pick


@inner
def _near(dice: Indices, at: int, count: int) -> int:
    """A position from 1 to `count`, more likely near `at` in a long order."""
    reach = max(int(count ** chance(dice)), 8) if count > 8 else count
    low, high = max(at - reach, 1), min(at + reach, count)
    return low + pick(dice, high - low + 1)


@inner
def _reverse(order: Indices, low: int, high: int) -> None:
    while low < high:
        order[low], order[high], low, high = order[high], order[low], low + 1, high - 1


@inner
def empty_way(rows: Indices, menu: Menu, genes: Indices, assignment: int) -> None:
    for layer in range(menu.assignments[assignment, FIRST_LAYER], menu.assignments[assignment, END_LAYER]):
        genes[rows[menu.layers[layer, FIRST_CORE], NUMBER], CORE] = NONE


@inner
def position_of(rows: Indices, menu: Menu, state: State, arm: int, slot: int, dice: Indices) -> int:
    """Where a slot's job stands in its arm's order; any position for a tool change or home."""
    order, layer = state.order[arm], state.genes[slot, SLOT_LAYER]
    for k in range(1, order[0] + 1):
        if menu.assignments[order[k], FIRST_LAYER] <= layer < menu.assignments[order[k], END_LAYER]:
            return k
    return 1 + pick(dice, order[0])


@inner
def reorder(rows: Indices, menu: Menu, state: State, arm: int, at: int, dice: Indices) -> bool:
    """Swap two of an arm's jobs, reverse those between them, or move a few."""
    order, choice = state.order[arm], chance(dice)
    other = _near(dice, at, order[0])
    if other == at:
        return False
    low, high = min(at, other), max(at, other)
    for k in (low, high):
        if chance(dice) < 0.5:
            empty_way(rows, menu, state.genes, order[k])
    if choice < 0.2:
        order[low], order[high] = order[high], order[low]
    elif choice < 0.45:
        _reverse(order, low, high)
    else:
        length = 1 if choice < 0.75 else 1 + pick(dice, high - low)
        cut = low + length if at < other else high + 1 - length
        _reverse(order, low, cut - 1)
        if chance(dice) < 0.8:
            _reverse(order, cut, high)
        _reverse(order, low, high)
    return True


@inner
def rephase(rows: Indices, menu: Menu, state: State, arm: int, dice: Indices) -> None:
    """Begin an arm's round at another job, and maybe run it backwards: about as long, but it meets others elsewhere."""
    order, count = state.order[arm], state.order[arm, 0]
    cut = 1 + pick(dice, count) if chance(dice) < 0.85 else 1
    _reverse(order, 1, cut - 1)
    _reverse(order, cut, count)
    if cut > 1 and chance(dice) < 0.5:
        _reverse(order, 1, count)
    for k in (1, count):
        empty_way(rows, menu, state.genes, order[k])


@inner
def _other_way(menu: Menu, assignment: int, arm: int, dice: Indices) -> int:
    """Another way of the same job, on a given arm unless that is NONE."""
    job = menu.assignments[assignment, WAY_JOB]
    first, count = menu.first_way[job], menu.first_way[job + 1] - menu.first_way[job]
    shift = pick(dice, count)
    for k in range(count):
        other = first + (shift + k) % count
        if other != assignment and (arm < 0 or menu.assignments[other, WAY_ARM] == arm):
            return other
    return NONE


@inner
def _remove(order: Indices, at: int) -> None:
    for k in range(at, order[0]):
        order[k] = order[k + 1]
    order[0] -= 1


@inner
def _insert(menu: Menu, order: Indices, at: int, assignment: int, keep_order: bool) -> None:
    k = order[0] = order[0] + 1
    while k > 1 and (
        menu.assignments[order[k - 1], WAY_JOB] > menu.assignments[assignment, WAY_JOB] if keep_order else k > at
    ):
        order[k], k = order[k - 1], k - 1
    order[k] = assignment


@inner
def reassign(menu: Menu, state: State, arm: int, at: int, dice: Indices, keep_order: bool) -> int:
    """Hand a job to another arm, which may hand one back. Returns that arm, or NONE."""
    mine = state.order[arm]
    assignment = _other_way(menu, mine[at], NONE, dice)
    if assignment < 0:
        return NONE
    taker = menu.assignments[assignment, WAY_ARM]
    theirs = state.order[taker]
    _remove(mine, at)
    to = _near(dice, math.ceil(at * (theirs[0] + 1) / (mine[0] + 1)), theirs[0] + 1)
    if taker != arm and theirs[0] and chance(dice) < 0.5:
        given = min(to, theirs[0]) if chance(dice) < 0.5 else 1 + pick(dice, theirs[0])
        back = _other_way(menu, theirs[given], arm, dice)
        if back >= 0:
            _remove(theirs, given)
            _insert(menu, mine, at if chance(dice) < 0.5 else _near(dice, at, mine[0] + 1), back, keep_order)
    _insert(menu, theirs, to, assignment, keep_order)
    return taker


@inner
def revary(rows: Indices, menu: Menu, state: State, arm: int, slot: int, dice: Indices) -> None:
    """Empty the slots around one, which may be given a variant at random."""
    slots, genes, at = state.slots[arm], state.genes, 1
    while slots[at] != slot:
        at += 1
    reach = 0 if chance(dice) < 0.5 else int(1 / (0.05 + chance(dice)))
    low, high = max(at - pick(dice, reach + 1), 1), min(at + pick(dice, reach + 1), slots[0])
    forced = chance(dice) < 0.35
    if forced or chance(dice) < 0.7:
        while menu.layers[genes[slots[low], SLOT_LAYER], TIED]:
            low -= 1
        while high < slots[0] and menu.layers[genes[slots[high + 1], SLOT_LAYER], TIED]:
            high += 1
    for k in range(low, high + 1):
        genes[slots[k], CORE] = NONE
    if forced:
        layer = menu.layers[genes[slot, SLOT_LAYER]]
        genes[slot, CORE] = layer[FIRST_CORE] + pick(dice, layer[END_CORE] - layer[FIRST_CORE])
