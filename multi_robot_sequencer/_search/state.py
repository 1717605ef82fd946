"""A candidate solution: who does what in which order, by which variants and routes."""

import math
from typing import NamedTuple

import numpy as np

from .._collision.tracks import TICK
from .._compiled.by_reference import by_reference
from .._compiled.decorators import inner, lean
from .._model.geometry import Array, Indices
from .._trajectory.polyline import straight_time
from .store import (
    ACCELERATION,
    DATA,
    FAMILY,
    FROM,
    LAYER,
    NONE,
    NUMBER,
    PENALTY,
    SPIN,
    TICKS,
    TO,
    UNKNOWN,
    VELOCITY,
    Store,
    chance,
    dof_of,
    family_key,
    fraction,
    leg_key,
    look_up,
    mix,
    pick,
)

# A layer holds the variants of one operation of one way. A TIED one must take the spin of the one before it.
FIRST_CORE, END_CORE, TIED = range(3)
# A way's row. LAST_HOME is the layer for going home with its part in hand, if it keeps one.
WAY_JOB, WAY_ARM, WAY_TOOL, FIRST_LAYER, END_LAYER, LAST_HOME = range(6)
MOUNTED, START_REST, HOME_LAYER = range(3)
NO_LEG_TICKS = 3000
"""What a traverse is taken to cost if no leg was found for it."""
_NOVELTY = 0.5
"""Ticks against a leg that is yet to be made: of equally quick ones, a known one is much cheaper to judge."""
_BY_FAMILY = 0.9
"""How often all of a family are blurred alike. Otherwise a large family would always win."""


@by_reference
class Menu(NamedTuple):
    """What there is to choose from. Tools go by number, and 0 is none."""

    layers: Indices
    assignments: Indices
    first_way: Indices
    """By job, with one more at the end."""
    arms: Indices
    changes: Indices
    """By arm and tool, the layers that park and fetch it."""
    operations: int


# A slot is a place for a core with the traverse to it: one for each task operation, then two for each job (the tool
# change before it), then three for each arm (the last tool change, and home).
CORE, BIAS, REFUGE, FIRST_LEG, SECOND_LEG, MODE = range(6)
"""The choices. BIAS (ticks) shifts its turn among the arms. A refuge or leg counts only while its ends fit."""
SLOT_LAYER, ORIGIN, TRAVEL, SURE = range(6, 10)
"""What follows: the rest that it starts from, and its traverse's ticks.

SURE stands for the two ends that those ticks are for; it is negative while they are a guess, and 0 if they are stale.
"""
SEEN_REFUGE, SEEN_FIRST, SEEN_SECOND, DELAY, CULPRIT, END, GENES = range(10, 17)
"""What the decoder made of it: the route, the ticks lost to another arm, the slot last waited for, and the end."""
EAGER, JOINED = 1, 2
"""Modes: make the traverse at once and wait at its end; leave for the refuge in one go with the core before."""


@by_reference
class State(NamedTuple):
    order: Indices
    """For each arm, a count and then its ways."""
    slots: Indices
    """For each arm, a count and then its slots."""
    genes: Indices


def new_state(menu: Menu) -> State:
    arms, jobs = len(menu.arms), len(menu.first_way) - 1
    slots = menu.operations + 2 * jobs + 3 * arms
    genes = np.full((slots, GENES), NONE, np.int64)
    genes[:, [BIAS, MODE, SURE, DELAY]] = 0
    return State(np.zeros((arms, 2 + jobs), np.int64), np.zeros((arms, 1 + slots), np.int64), genes)


@inner
def copy_arm(source: State, target: State, arm: int) -> None:
    for k in range(source.order[arm, 0] + 1):
        target.order[arm, k] = source.order[arm, k]
    target.slots[arm, 0] = source.slots[arm, 0]
    for k in range(1, source.slots[arm, 0] + 1):
        slot = target.slots[arm, k] = source.slots[arm, k]
        for gene in range(GENES):
            target.genes[slot, gene] = source.genes[slot, gene]


@inner
def copy_state(source: State, target: State) -> None:
    for arm in range(len(source.order)):
        copy_arm(source, target, arm)


@inner
def _append(rows: Indices, slots: Indices, genes: Indices, slot: int, layer: int) -> None:
    slots[0] += 1
    slots[slots[0]], genes[slot, SLOT_LAYER] = slot, layer
    if genes[slot, CORE] >= 0 and rows[genes[slot, CORE], LAYER] != layer:
        genes[slot, CORE] = NONE


@lean
def lay_out(rows: Indices, menu: Menu, state: State, arm: int) -> bool:
    """List an arm's slots for its order, tool changes included, and empty those whose core no longer fits."""
    slots, genes, order, jobs = state.slots[arm], state.genes, state.order[arm], len(menu.first_way) - 1
    tool, home, own = menu.arms[arm, MOUNTED], menu.arms[arm, HOME_LAYER], menu.operations + 2 * jobs + 3 * arm
    slots[0] = 0
    for k in range(1, order[0] + 2):
        assignment = menu.assignments[order[k]] if k <= order[0] else menu.arms[arm]
        wanted = assignment[WAY_TOOL] if k <= order[0] else assignment[MOUNTED]
        change = menu.operations + 2 * assignment[WAY_JOB] if k <= order[0] else own
        if wanted != tool:
            if tool:
                _append(rows, slots, genes, change, menu.changes[arm, tool, 0])
            if wanted:
                _append(rows, slots, genes, change + 1, menu.changes[arm, wanted, 1])
            tool = wanted
        if k <= order[0]:
            for layer in range(assignment[FIRST_LAYER], assignment[END_LAYER]):
                _append(rows, slots, genes, rows[menu.layers[layer, FIRST_CORE], NUMBER], layer)
            if assignment[LAST_HOME] >= 0:
                if k < order[0]:
                    return False
                home = assignment[LAST_HOME]
    _append(rows, slots, genes, own + 2, home)
    return True


@inner
def straight_ticks(rows: Indices, numbers: Array, limits: Array, start: int, end: int) -> float:
    """`limits` are the arm's, cut to its joints."""
    a, b, dof = rows[start, DATA], rows[end, DATA], limits.shape[1]
    return straight_time(numbers[a : a + dof], numbers[b : b + dof], limits[VELOCITY], limits[ACCELERATION]) / TICK


@inner
def _within_reach(numbers: Array, limits: Array, a: int, b: int, ticks: float) -> bool:
    """A quick test that is false only if a traverse between the postures at two indices takes `ticks` or more."""
    seconds, beyond = ticks * TICK, ticks <= 0
    for j in range(limits.shape[1]):
        change, speed, push = abs(numbers[a + j] - numbers[b + j]), limits[VELOCITY, j], limits[ACCELERATION, j]
        beyond |= (change > speed * seconds) | (4 * change > push * seconds * seconds)
    return not beyond


@inner
def _leg_ticks(rows: Indices, book: Indices, start: int, end: int, straight: float) -> float:
    leg = look_up(book, leg_key(rows, start, end, False))
    if leg != UNKNOWN:
        return NO_LEG_TICKS + straight if leg == NONE else rows[leg, TICKS]
    return max(math.ceil(straight - 1e-6), look_up(book, family_key(rows, start, end))) + _NOVELTY


@lean
def fill(
    store: Store, menu: Menu, state: State, arm: int, dice: Indices, blur: float, costs: Array, links: Indices
) -> bool:
    """Give an arm's empty slots the cores that make its sequence quickest, each one's time blurred by some ticks.

    `costs` and `links` are scratch space.
    """
    rows, slots, genes, layers = store.rows, state.slots[arm], state.genes, menu.layers
    limits, count = store.limits[arm, :, : dof_of(store, menu.arms[arm, START_REST])], slots[0]
    low, high, at, open_run = menu.arms[arm, START_REST], menu.arms[arm, START_REST] + 1, 0, False
    costs[0], numbers = 0.0, store.numbers
    salt, by_family = pick(dice, 1 << 40), chance(dice) < _BY_FAMILY
    for k in range(1, count + 1):
        layer, variant = layers[genes[slots[k], SLOT_LAYER]], genes[slots[k], CORE]
        first, end = (layer[FIRST_CORE], layer[END_CORE]) if variant < 0 else (variant, variant + 1)
        if variant < 0 or open_run:
            here, best, best_at = at + high - low, np.inf, NONE
            for new in range(first, end):
                least, start, mine = np.inf, rows[new, FROM], here + new - first
                for old in range(low, high):
                    so_far = costs[at + old - low]
                    if layer[TIED] and rows[old, SPIN] != rows[new, SPIN]:
                        continue
                    if _within_reach(numbers, limits, rows[rows[old, TO], DATA], rows[start, DATA], least - so_far):
                        ticks = straight_ticks(rows, numbers, limits, rows[old, TO], start)
                        if so_far + ticks < least:
                            ticks = so_far + _leg_ticks(rows, store.book, rows[old, TO], start, ticks)
                            if ticks < least:
                                least, links[mine, 0] = ticks, at + old - low
                luck = fraction(mix(salt, rows[new, FAMILY] if by_family else new))
                costs[mine] = least + rows[new, TICKS] + rows[new, PENALTY] + blur * luck
                links[mine, 1] = new
                if costs[mine] < best:
                    best, best_at = costs[mine], mine
            if best_at < 0:
                return False
            at, open_run, back = here, variant < 0 and k < count, k
            while not open_run and best_at > 0:
                genes[slots[back], CORE], best_at, back = links[best_at, 1], links[best_at, 0], back - 1
        if not open_run:
            first, end, at, costs[0] = genes[slots[k], CORE], genes[slots[k], CORE] + 1, 0, 0.0
        low, high = first, end
    return True
