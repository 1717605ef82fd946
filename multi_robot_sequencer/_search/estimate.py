"""What a state would cost if arms could pass through each other. It is quick, and weeds out most changes."""

import math
from typing import NamedTuple

import numpy as np

from .._compiled.by_reference import by_reference
from .._compiled.decorators import inner
from .._model.geometry import Array, Indices
from .legs import make_usual_leg
from .meetings import SLOT
from .state import (
    CORE,
    DELAY,
    END_CORE,
    FIRST_CORE,
    FIRST_LEG,
    NO_LEG_TICKS,
    ORIGIN,
    REFUGE,
    SECOND_LEG,
    START_REST,
    SURE,
    TRAVEL,
    Menu,
    State,
    straight_ticks,
)
from .store import AFTER, ARM, BEFORE, FROM, NONE, NUMBER, TICKS, TO, UNKNOWN, Store, dof_of, items, leg_key, look_up

MEAN_WEIGHT, TRAVEL_WEIGHT = 0.6, 0.05
"""Beside the makespan, the cost counts the arms' mean finish and mean travel, so that slack can build up."""
STUCK = 1e9
"""The least cost of a state that gives no plan."""
OWNER, ENDED, PENDING, RELEASED = range(4)
"""By task operation, and then by arm for its last move home. PENDING counts the motions that must come first."""
NEXT, FREE, FINISH, STANDS, MOVES, FLOOR, HORIZON, ARM_COLUMNS = range(8)
"""By arm. FINISH and HORIZON are the least ticks at which it, and by its doing the plan, can end."""
TAIL, LEFT, TURN = range(3)
"""By slot: the least ticks from its core's end to that of the plan, and of its arm; and the slots in order."""


@by_reference
class Bench(NamedTuple):
    """Scratch space for judging states."""

    operations: Indices
    arms: Indices
    slots: Indices
    lines: Indices
    unit: Indices
    costs: Array
    links: Indices


def new_bench(menu: Menu, state: State) -> Bench:
    arms, slots = len(menu.arms), len(state.genes)
    widths = menu.layers[:, END_CORE] - menu.layers[:, FIRST_CORE]
    nodes = 2 + int(widths.sum() + (slots - menu.operations) * widths.max())
    return Bench(
        np.zeros((menu.operations + arms, RELEASED + 1), np.int64),
        np.zeros((arms, ARM_COLUMNS), np.int64),
        np.zeros((slots, TURN + 1), np.int64),
        np.zeros((arms, 8 * slots, SLOT + 1), np.int64),
        np.zeros((2, 3), np.int64),
        np.zeros(nodes),
        np.zeros((nodes, 2), np.int64),
    )


@inner
def fitting(rows: Indices, leg: int, start: int, end: int) -> bool:
    return leg >= 0 and rows[leg, FROM] == start and rows[leg, TO] == end


@inner
def refuge_of(rows: Indices, gene: Indices) -> int:
    return gene[REFUGE] if gene[REFUGE] >= 0 and rows[gene[REFUGE], FROM] == gene[ORIGIN] else NONE


@inner
def known_leg(rows: Indices, book: Indices, gene: Indices, start: int, end: int) -> int:
    """The leg that a slot asks for between two rests, or else the usual one: a row, NONE or UNKNOWN."""
    for leg in (gene[FIRST_LEG], gene[SECOND_LEG]):
        if fitting(rows, leg, start, end):
            return leg
    return look_up(book, leg_key(rows, start, end, False))


@inner
def time_traverses(store: Store, menu: Menu, state: State, arm: int, make_legs: bool) -> bool:
    """Set ORIGIN, TRAVEL and SURE for an arm's slots. True if a leg that was made took longer than guessed."""
    rows, origin, longer = store.rows, menu.arms[arm, START_REST], False
    limits = store.limits[arm, :, : dof_of(store, origin)]
    for slot in state.slots[arm, 1 : state.slots[arm, 0] + 1]:
        gene = state.genes[slot]
        target = rows[gene[CORE], FROM]
        ends = origin * (1 << 30) + target + 1
        if gene[SURE] != ends and (make_legs or gene[SURE] != -ends):
            gene[ORIGIN], gene[SURE], guess, gene[TRAVEL] = origin, ends, gene[TRAVEL], 0
            refuge, start = refuge_of(rows, gene), origin
            for end in (refuge, target):
                if end >= 0:
                    leg = known_leg(rows, store.book, gene, start, end)
                    if leg == UNKNOWN and make_legs:
                        leg = make_usual_leg(store, start, end, False)
                    if leg >= 0:
                        gene[TRAVEL] += rows[leg, TICKS]
                    else:
                        gene[TRAVEL] += math.ceil(straight_ticks(rows, store.numbers, limits, start, end) - 1e-6)
                        gene[TRAVEL] += NO_LEG_TICKS * (leg == NONE)
                        gene[SURE] = -ends if leg == UNKNOWN else gene[SURE]
                    start = end
            longer |= gene[TRAVEL] > guess
        origin = rows[gene[CORE], TO]
    return longer


@inner
def count_pending(lists: Indices, operations: Indices, at: int, arm: int) -> None:
    for later in items(lists, at):
        operations[later, PENDING] += operations[later, OWNER] != arm


@inner
def open_books(rows: Indices, lists: Indices, state: State, operations: Indices, arms: Indices) -> None:
    """Reset the tables by operation and by arm, and count for each operation the cores that must come first."""
    for arm in range(len(arms)):
        for column in range(ARM_COLUMNS):
            arms[arm, column] = arms[arm, FINISH] if column == FINISH else column == NEXT
        for slot in state.slots[arm, 1 : state.slots[arm, 0] + 1]:
            number = rows[state.genes[slot, CORE], NUMBER]
            if number >= 0:
                row = operations[number]
                row[OWNER], row[ENDED], row[PENDING], row[RELEASED] = arm, NONE, 0, 0
    for arm in range(len(arms)):
        for slot in state.slots[arm, 1 : state.slots[arm, 0] + 1]:
            count_pending(lists, operations, rows[state.genes[slot, CORE], BEFORE], arm)


@inner
def allowed_from(row: Indices, lists: Indices, operations: Indices, lag: int) -> int:
    """The first tick at which precedence lets a motion start; NONE while that waits on something not yet placed."""
    time = 0
    if row[NUMBER] >= 0:
        if operations[row[NUMBER], PENDING]:
            return NONE
        time = operations[row[NUMBER], RELEASED]
    for earlier in items(lists, row[AFTER]):
        if operations[earlier, ENDED] < 0:
            return NONE
        time = max(time, operations[earlier, ENDED] + lag * (operations[earlier, OWNER] != row[ARM]))
    return time


@inner
def close(row: Indices, lists: Indices, operations: Indices, count: int, end: int, lag: int) -> bool:
    """Enter a motion that ends at a tick. False if something that had to follow it has already been placed."""
    for later in items(lists, row[BEFORE]):
        if operations[later, ENDED] >= 0:
            return False
        if operations[later, OWNER] != row[ARM]:
            operations[later, PENDING] -= 1
            if later < count:
                operations[later, RELEASED] = max(operations[later, RELEASED], end + lag)
    if row[NUMBER] >= 0:
        operations[row[NUMBER], ENDED] = end
    return True


@inner
def cost_of(arms: Indices, travel: int) -> float:
    total = makespan = 0
    for arm in range(len(arms)):
        total += arms[arm, FINISH]
        makespan = max(makespan, arms[arm, FINISH], arms[arm, HORIZON])
    return makespan + (MEAN_WEIGHT * total + TRAVEL_WEIGHT * travel) / len(arms)


@inner
def stuck_cost(state: State, arms: Indices) -> float:
    """Less for a state that gets further. It marks where the arms stopped, so that changes aim there."""
    left = 0
    for arm in range(len(arms)):
        if arms[arm, NEXT] <= state.slots[arm, 0]:
            left += state.slots[arm, 0] + 1 - arms[arm, NEXT]
            state.genes[state.slots[arm, arms[arm, NEXT]], DELAY] = NO_LEG_TICKS
    return STUCK + 1e4 * left


@inner
def estimate(rows: Indices, lists: Indices, lag: int, state: State, bench: Bench) -> float:
    """The cost in ticks, or STUCK and more if the order breaks precedence. It sets FINISH and TURN."""
    operations, arms, genes = bench.operations, bench.arms, state.genes
    open_books(rows, lists, state, operations, arms)
    placed = travel = 0
    moving = unfinished = True
    while moving and unfinished:
        moving = unfinished = False
        for arm in range(len(arms)):
            k, free = arms[arm, NEXT], arms[arm, FREE]
            while k <= state.slots[arm, 0]:
                slot = state.slots[arm, k]
                variant = rows[genes[slot, CORE]]
                time = allowed_from(variant, lists, operations, lag)
                if time < 0:
                    unfinished = True
                    break
                free = max(time, free + genes[slot, TRAVEL]) + variant[TICKS]
                if not close(variant, lists, operations, len(operations) - len(arms), free, lag):
                    return 2 * stuck_cost(state, arms)
                bench.slots[placed, TURN] = slot
                k, placed, travel, moving = k + 1, placed + 1, travel + genes[slot, TRAVEL], True
            arms[arm, NEXT], arms[arm, FREE], arms[arm, FINISH] = k, free, free
    return 2 * stuck_cost(state, arms) if unfinished else cost_of(arms, travel)


@inner
def fill_tails(rows: Indices, lists: Indices, state: State, bench: Bench) -> int:
    """Set TAIL and LEFT after an estimate under STUCK, and return the ticks of all traverses."""
    slots, arms, placed, travel = bench.slots, bench.arms, 0, 0
    for arm in range(len(arms)):
        placed += state.slots[arm, 0]
        arms[arm, FREE] = arms[arm, FLOOR] = 0
    for k in range(placed):
        slots[slots[k, TURN], TAIL] = 0
    for k in range(placed - 1, -1, -1):
        slot = slots[k, TURN]
        variant, lead = rows[state.genes[slot, CORE]], state.genes[slot, TRAVEL]
        arm = arms[variant[ARM]]
        slots[slot, LEFT], slots[slot, TAIL] = arm[FREE], max(slots[slot, TAIL], arm[FLOOR])
        arm[FREE], arm[FLOOR] = arm[FREE] + variant[TICKS] + lead, slots[slot, TAIL] + variant[TICKS] + lead
        travel += lead
        for earlier in items(lists, variant[AFTER]):
            slots[earlier, TAIL] = max(slots[earlier, TAIL], slots[slot, TAIL] + variant[TICKS])
    return travel
