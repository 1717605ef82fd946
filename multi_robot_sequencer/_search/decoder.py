"""From a state to a collision-free timetable.

Arms take turns by when they could start. Each places its next leg and core at the first tick that is clear of all that
is placed, and then counts as standing there for ever. So the timetable is valid at every stage. An arm that stands in
another's way goes first, or makes way.
"""

import numpy as np

from .._compiled.decorators import inner
from .._model.geometry import Indices
from .estimate import (
    ENDED,
    FINISH,
    FLOOR,
    FREE,
    HORIZON,
    LEFT,
    MOVES,
    NEXT,
    STANDS,
    TAIL,
    Bench,
    allowed_from,
    close,
    cost_of,
    count_pending,
    fill_tails,
    known_leg,
    open_books,
    refuge_of,
    stuck_cost,
)
from .legs import NEAR_REFUGES, REFUGES, make_usual_leg, make_usual_refuge
from .meetings import FOREVER, MOTION, SLOT, START, earliest, prepare, stands_in_way
from .state import (
    BIAS,
    CORE,
    CULPRIT,
    DELAY,
    EAGER,
    END,
    JOINED,
    MODE,
    ORIGIN,
    REFUGE,
    SEEN_FIRST,
    SEEN_REFUGE,
    SEEN_SECOND,
    START_REST,
    TRAVEL,
    Menu,
    State,
)
from .store import (
    AFTER,
    ARM,
    ASIDE,
    AT_HOME,
    BEFORE,
    FROM,
    LAYER,
    NONE,
    SITE,
    TICKS,
    TO,
    UNKNOWN,
    WANTED_FROM,
    WANTED_SAFE,
    WANTED_TO,
    Store,
    items,
    leg_key,
    look_up,
    mix,
)

_MOST_MOVES = 5
"""Legs in one traverse."""
_BRIEF = 15
"""Ticks: an arm that would leave this soon anyway is not asked to make way."""
_PLACED, _STUCK, _BROKEN = -1, -2, -3
"""What came of an attempt, unless it is the number of the arm in the way."""


@inner
def _leg(store: Store, gene: Indices, start: int, end: int, safe: bool) -> int:
    rows = store.rows
    leg = (
        look_up(store.book, leg_key(rows, start, end, True)) if safe else known_leg(rows, store.book, gene, start, end)
    )
    if leg == UNKNOWN:
        leg = make_usual_leg(store, start, end, safe)
    if leg < 0 and ASIDE not in (rows[start, SITE], rows[end, SITE]):
        store.tally[WANTED_FROM], store.tally[WANTED_TO], store.tally[WANTED_SAFE] = start, end, safe
    return leg


@inner
def _ready(store: Store, operations: Indices, unit: Indices, free: int) -> int:
    """The first tick at which precedence lets some motions start back to back, or NONE."""
    ahead = 0
    for motion in unit:
        time = allowed_from(store.rows[motion], store.lists, operations, store.lag)
        if time < 0:
            return NONE
        free, ahead = max(free, time - ahead), ahead + store.rows[motion, TICKS]
    return free


@inner
def _next_unit(store: Store, state: State, own: Indices, arm: int, unit: Indices) -> int:
    """Fill `unit` with what an arm does next in one go, and return how many motions that is; 0 if a leg is missing."""
    rows, gene = store.rows, state.genes[state.slots[arm, own[NEXT]]]
    refuge, target = refuge_of(rows, gene) if own[MOVES] == 0 else NONE, rows[gene[CORE], FROM]
    count = 0
    if own[STANDS] != target or own[MOVES] == 0:
        unit[0], count = _leg(store, gene, own[STANDS], refuge if refuge >= 0 else target, False), 1
        if unit[0] < 0:
            return 0
        if refuge >= 0 or (gene[MODE] & EAGER and own[MOVES] == 0 and own[NEXT] < state.slots[arm, 0]):
            return 1
    unit[count] = gene[CORE]
    if own[NEXT] < state.slots[arm, 0]:
        gene = state.genes[state.slots[arm, own[NEXT] + 1]]
        if gene[MODE] & JOINED and refuge_of(rows, gene) >= 0:
            unit[count + 1] = _leg(store, gene, gene[ORIGIN], gene[REFUGE], False)
            count += unit[count + 1] >= 0
    return count + 1


@inner
def _place(store: Store, state: State, bench: Bench, unit: Indices) -> int:
    """Add motions to their arm's line. A leg that an arm at home stands in the way of is swapped for a safe one."""
    rows, arm = store.rows, store.rows[unit[0], ARM]
    own, line = bench.arms[arm], bench.lines[arm]
    gene = state.genes[state.slots[arm, own[NEXT]]]
    time = ready = blocker = culprit = NONE
    for _ in range(3):
        ready = _ready(store, bench.operations, unit, own[FREE])
        if ready < 0:
            return _STUCK
        time, blocker, culprit = earliest(store, bench.lines, unit, ready)
        if time < FOREVER or blocker < 0:
            break
        rest, swapped = bench.arms[blocker, STANDS], False
        if rows[rest, SITE] == AT_HOME:
            for k in range(len(unit)):
                row = rows[unit[k]]
                if row[LAYER] == 0 and stands_in_way(store, unit[k], rest) and not stands_in_way(store, row[TO], rest):
                    safe = _leg(store, gene, row[FROM], row[TO], True)
                    if safe >= 0 and not stands_in_way(store, safe, rest):
                        unit[k], swapped = safe, True
        if not swapped:
            break
    if time == FOREVER:
        return blocker if blocker >= 0 else _BROKEN
    if time > ready:
        gene[DELAY], gene[CULPRIT] = gene[DELAY] + time - ready, culprit
    elif ready > own[FREE]:
        for earlier in items(store.lists, rows[gene[CORE], AFTER]):
            if gene[CULPRIT] < 0 or bench.operations[earlier, ENDED] > state.genes[gene[CULPRIT], END]:
                gene[CULPRIT] = earlier
    for motion in unit:
        row, slot = rows[motion], state.slots[arm, own[NEXT]]
        gene, entry = state.genes[slot], line[line[0, SLOT] + 1]
        entry[START], entry[MOTION], entry[SLOT], line[0, SLOT] = time, motion, slot, line[0, SLOT] + 1
        time += row[TICKS]
        if not close(row, store.lists, bench.operations, len(bench.operations) - len(bench.arms), time, store.lag):
            return _BROKEN
        if motion == gene[CORE]:
            own[NEXT], own[MOVES], gene[END] = own[NEXT] + 1, 0, time
            own[FINISH] = max(own[FINISH], time + bench.slots[slot, LEFT])
            own[HORIZON] = max(own[HORIZON], time + bench.slots[slot, TAIL])
        else:
            gene[SEEN_SECOND if own[MOVES] else SEEN_FIRST] = motion
            if own[MOVES] == 0 and row[TO] != rows[gene[CORE], FROM]:
                gene[SEEN_REFUGE] = row[TO]
            own[MOVES] += 1
        own[FREE], own[STANDS] = time, row[TO]
    return _PLACED


@inner
def _make_way(store: Store, state: State, bench: Bench, arm: int, passing: Indices, choices: int) -> int:
    """Move an arm out of the way of some motions: on to its next core's start, or to the first refuge that serves."""
    rows, own, unit = store.rows, bench.arms[arm], bench.unit[1, :1]
    if own[NEXT] > state.slots[arm, 0] or own[MOVES] >= _MOST_MOVES:
        return _STUCK
    gene = state.genes[state.slots[arm, own[NEXT]]]
    start, target = own[STANDS], rows[gene[CORE], FROM]
    for choice in range(-1 if own[NEXT] < state.slots[arm, 0] and start != target else 0, choices):
        rest = target
        if choice >= 0:
            key = mix(leg_key(rows, start, target, False), choice)
            rest = look_up(store.book, key)
            if rest == UNKNOWN:
                rest = make_usual_refuge(store, start, target, choice, key)
        for motion in passing:
            if rest >= 0 and stands_in_way(store, motion, rest):
                rest = NONE
        if rest >= 0:
            unit[0] = _leg(store, gene, start, rest, False)
            outcome = _place(store, state, bench, unit) if unit[0] >= 0 else _STUCK
            if outcome in (_PLACED, _BROKEN):
                return outcome
    return _STUCK


@inner
def _turn_time(store: Store, state: State, bench: Bench, arm: int) -> int:
    """About when an arm could set off, or NONE if it is done or waits on something not yet placed."""
    own = bench.arms[arm]
    if own[NEXT] > state.slots[arm, 0]:
        return NONE
    gene = state.genes[state.slots[arm, own[NEXT]]]
    if own[MOVES] == 0 and refuge_of(store.rows, gene) >= 0:
        return own[FREE]
    variant, early = store.rows[gene[CORE]], own[MOVES] == 0 and gene[MODE] & EAGER and own[NEXT] < state.slots[arm, 0]
    time = allowed_from(store.rows[variant[FROM]] if early else variant, store.lists, bench.operations, store.lag)
    return max(own[FREE], time - gene[TRAVEL]) if time >= 0 else NONE


@inner
def _advance(store: Store, state: State, bench: Bench, arm: int) -> int:
    """Place something for an arm, or for those that it waits on."""
    arms, asked = bench.arms, 0
    for _ in range(len(arms) + 1):
        asked |= 1 << (arm % 62)
        count = _next_unit(store, state, arms[arm], arm, bench.unit[0])
        if count == 0:
            return _BROKEN
        unit = bench.unit[0, :count]
        blocker = _place(store, state, bench, unit)
        if blocker < 0:
            return blocker
        leaves, waiting = _turn_time(store, state, bench, blocker), asked >> (blocker % 62) & 1
        if waiting or leaves < 0 or leaves > max(arms[blocker, FREE], _turn_time(store, state, bench, arm)) + _BRIEF:
            outcome = _make_way(store, state, bench, blocker, unit, REFUGES if waiting or leaves < 0 else NEAR_REFUGES)
            if outcome != _STUCK:
                return outcome
        if waiting or leaves < 0:
            count = _next_unit(store, state, arms[blocker], blocker, bench.unit[0]) if waiting else 0
            return _make_way(store, state, bench, arm, bench.unit[0, :count], REFUGES) if count else _STUCK
        arms[arm, FLOOR], arm = max(arms[arm, FLOOR], leaves), blocker
    return _STUCK


@inner
def decode(store: Store, menu: Menu, state: State, bench: Bench, limit: float) -> float:
    """Fill the bench's lines for a state that has just been estimated, and return its cost.

    That is infinite if it would pass `limit`, and STUCK or more if the arms get stuck.
    """
    rows, arms, genes = store.rows, bench.arms, state.genes
    travel = fill_tails(rows, store.lists, state, bench)
    open_books(rows, store.lists, state, bench.operations, arms)
    for arm in range(len(arms)):
        home, entry = menu.arms[arm, START_REST], bench.lines[arm, 0]
        arms[arm, STANDS] = home
        entry[START], entry[MOTION], entry[SLOT] = -FOREVER, home, 0
        prepare(store, home)
        for slot in state.slots[arm, 1 : state.slots[arm, 0] + 1]:
            gene = genes[slot]
            count_pending(store.lists, bench.operations, rows[gene[ORIGIN], BEFORE], arm)
            gene[SEEN_REFUGE], gene[SEEN_FIRST], gene[SEEN_SECOND], gene[DELAY], gene[CULPRIT] = (
                NONE,
                NONE,
                NONE,
                0,
                NONE,
            )
    stuck = 0
    while True:
        first, soonest, unfinished = NONE, FOREVER, False
        for arm in range(len(arms)):
            unfinished |= arms[arm, NEXT] <= state.slots[arm, 0]
            time = _turn_time(store, state, bench, arm)
            if time >= 0 and not stuck >> (arm % 62) & 1:
                time = max(time, arms[arm, FLOOR]) + genes[state.slots[arm, arms[arm, NEXT]], BIAS]
                if time < soonest:
                    first, soonest = arm, time
        if first < 0:
            for arm in range(len(arms)):
                arms[arm, FINISH], arms[arm, HORIZON] = arms[arm, FREE], 0
            return stuck_cost(state, arms) if unfinished else cost_of(arms, travel)
        outcome = _advance(store, state, bench, first)
        stuck = stuck | 1 << (first % 62) if outcome == _STUCK else 0
        if outcome == _BROKEN:
            return stuck_cost(state, arms)
        if cost_of(arms, travel) > limit:
            return np.inf
