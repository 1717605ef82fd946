"""Legs: traverses of one arm alone by a few points, found by trial, and the refuges at which an arm may wait."""

import math

from .._collision.alone import contact_or_doubt
from .._collision.scene import AVOID
from .._collision.tracks import ticks_for
from .._compiled.decorators import inner, lean
from .._model.geometry import Array, Indices
from .._trajectory.polyline import MOST_KNOTS, MOST_VIAS, blend_into
from .store import (
    ACCELERATION,
    AFTER,
    ARM,
    ASIDE,
    AT_HOME,
    BEFORE,
    BLENDED,
    COMING,
    COUNT,
    DATA,
    FAMILY,
    GONE,
    HALTED,
    HOME,
    KIND,
    KNOTTED,
    LOWER,
    NONE,
    OVERLAPS,
    REST,
    ROUNDING,
    SIGN,
    SITE,
    TICKS,
    TO,
    UNKNOWN,
    UPPER,
    VELOCITY,
    Store,
    add_row,
    block,
    chance,
    dof_of,
    family_key,
    held_by,
    items,
    leg_key,
    look_up,
    mix,
    noise,
    note,
    pick,
    posture,
    view,
)

MOST_POINTS = MOST_VIAS + 2
_DETOUR_TRIES, _POLISH_TRIES = 48, 48
_NO_KIN_TICKS = 400
"""The guess for legs between two families, while all those tried between them were not found."""


def scratch_size(dof: int) -> int:
    return MOST_POINTS * (1 + 3 * dof) + (MOST_KNOTS + 4) * (1 + 2 * dof)


@view
def draft(store: Store, dof: int, which: int) -> Array:
    """One of three scratch polylines. The first two are overwritten when a usual leg is made."""
    return block(store.scratch, MOST_POINTS * (1 + which * dof), MOST_POINTS, dof)


@inner
def _blend(store: Store, arm: int, points: Array, rounding: int) -> tuple[Array, float]:
    """Knots in scratch space, and their seconds."""
    dof = points.shape[1]
    knots = block(store.scratch, MOST_POINTS * (1 + 3 * dof), MOST_KNOTS + 4, 1 + 2 * dof)
    velocity, acceleration = store.limits[arm, VELOCITY, :dof], store.limits[arm, ACCELERATION, :dof]
    count = blend_into(points, velocity, acceleration, rounding / 100, store.scratch, knots)
    return knots[:count], knots[count - 1, 0]


@inner
def knots_in(store: Store, motion: int) -> tuple[Array, float]:
    """The knots of a row, which may lie in scratch space, and their seconds."""
    row, dof = store.rows[motion], dof_of(store, motion)
    if row[KIND] != KNOTTED:
        return _blend(store, row[ARM], block(store.numbers, row[DATA], row[COUNT], dof), row[ROUNDING])
    knots = block(store.numbers, row[DATA], row[COUNT], 1 + 2 * dof)
    return knots, knots[-1, 0]


@lean
def set_flags(store: Store, start: int, end: int, safe: bool) -> None:
    """Set the store's flags as `PlanningContext.traverse_flags` would; unless `safe`, with no homes to avoid."""
    flags, rows, first_home = store.flags, store.rows, store.gone.shape[1]
    for group in range(len(flags)):
        flags[group] = AVOID
    for group in range(first_home):
        if store.gone[rows[start, GONE], group] or store.coming[rows[end, COMING], group]:
            flags[group] = 0
    for arm in range(len(store.limits)):
        if not safe or arm == rows[start, ARM]:
            flags[first_home + arm] = 0
    for rest in (start, end):
        for group in items(store.lists, rows[rest, OVERLAPS]):
            flags[group] = 0


@inner
def _keeps_margins(store: Store, like: int, knots: Array, yardsticks: tuple[Array, Array]) -> bool:
    arm, held = store.rows[like, ARM], held_by(store, like)
    return contact_or_doubt(store.scene, arm, knots, held, store.flags, True, yardsticks, store.tally[HALTED:])[0] < 0


@inner
def _clear(store: Store, like: int, knots: Array) -> bool:
    return _keeps_margins(store, like, knots, (knots[0, 1:], knots[-1, 1:]))


@lean
def add_leg(store: Store, start: int, end: int, kind: int, data: Array, rounding: int) -> int:
    """A row for a leg that is known to be clear."""
    leg, rows = add_row(store, start, kind, data), store.rows
    if leg >= 0:
        rows[leg, TO], rows[leg, ROUNDING] = end, rounding
        rows[leg, AFTER], rows[leg, BEFORE] = rows[end, AFTER], rows[start, BEFORE]
        rows[leg, TICKS] = ticks_for(knots_in(store, leg)[1])
    return leg


@lean
def try_leg(store: Store, start: int, end: int, points: Array, rounding: int, safe: bool, most_ticks: int) -> int:
    """A new leg by `points`, whose first and last are set here; NONE if it collides or takes too long."""
    set_point(points[0], posture(store, start))
    set_point(points[-1], posture(store, end))
    knots, seconds = _blend(store, store.rows[start, ARM], points, rounding)
    if ticks_for(seconds) > most_ticks:
        return NONE
    set_flags(store, start, end, safe)
    return add_leg(store, start, end, BLENDED, points, rounding) if _clear(store, start, knots) else NONE


@inner
def set_point(point: Array, to: Array) -> None:
    for j in range(len(point)):
        point[j] = to[j]


@inner
def scatter(limits: Array, dice: Indices, point: Array, homeward: float, spread: float) -> None:
    """Move a posture a share of the way home, and by about `spread` radians (or quarter strokes) in each joint."""
    for j in range(len(point)):
        scale = spread * min(1.0, (limits[UPPER, j] - limits[LOWER, j]) / 4)
        value = point[j] + homeward * (limits[HOME, j] - point[j]) + scale * noise(dice)
        point[j] = min(max(value, limits[LOWER, j]), limits[UPPER, j])


@inner
def between(point: Array, a: Array, b: Array, share: float) -> None:
    for j in range(len(point)):
        point[j] = a[j] + share * (b[j] - a[j])


@inner
def bend(limits: Array, dice: Indices, points: Array, bent: Array) -> int:
    """Fill `bent` with a random small change of a polyline, and return how many points it has."""
    count, choice = len(points), chance(dice)
    adding = count == 2 or (choice < 0.15 and count < 6)
    removing = not adding and choice > 0.88
    at = 1 + pick(dice, count - 1 if adding else count - 2)
    for k in range(count):
        if k != at or not removing:
            set_point(bent[k + (adding and k >= at) - (removing and k > at)], points[k])
    if removing:
        return count - 1
    point, size = bent[at], math.exp(-3.5 * chance(dice))
    if adding:
        between(point, bent[at - 1], bent[at + 1], 0.15 + 0.7 * chance(dice))
    choice = chance(dice)
    if choice < 0.25:
        scatter(limits, dice, point, 0.6 * size * noise(dice), 0.0)
    elif choice < 0.5:
        joint = pick(dice, len(point))
        scatter(limits[:, joint:], dice, point[joint : joint + 1], 0.0, size)
    elif choice < 0.7 or adding:
        scatter(limits, dice, point, 0.0, 0.5 * size)
    else:
        share, pull, only = chance(dice), chance(dice), pick(dice, 2 * len(point))
        for j in range(len(point)):
            if only >= len(point) or only == j:
                point[j] += pull * (bent[at - 1, j] + share * (bent[at + 1, j] - bent[at - 1, j]) - point[j])
    return count + adding


@inner
def _detour(store: Store, start: int, end: int, tries: int, polish: int) -> int:
    """A leg under the flags that are set: straight, or else by ever wilder points and then shortened."""
    arm, dice, a, b = store.rows[start, ARM], store.dice, posture(store, start), posture(store, end)
    limits, points, bent = store.limits[arm], draft(store, len(a), 0), draft(store, len(a), 1)
    set_point(points[0], a)
    for attempt in range(tries + 1):
        count, wildness = 2 + (attempt > 0) + (attempt > 2 and attempt % 2 == 1), min(attempt / 30, 1.0)
        for k in range(1, count - 1):
            between(points[k], a, b, 0.5 if count == 3 else 0.3 * chance(dice) + 0.7 * (k - 1))
            homeward = 0.3 * attempt if attempt <= 2 else chance(dice)
            scatter(limits, dice, points[k], homeward, (attempt > 2) * (0.1 + wildness * chance(dice)))
        set_point(points[count - 1], b)
        knots, seconds = _blend(store, arm, points[:count], 100)
        if not _clear(store, start, knots):
            continue
        for _ in range(polish if count > 2 else 0):
            bent_count = bend(limits, dice, points[:count], bent)
            knots, bent_seconds = _blend(store, arm, bent[:bent_count], 100)
            if bent_seconds < seconds - 1e-3 and _clear(store, start, knots):
                points, bent, count, seconds = bent, points, bent_count, bent_seconds
        return add_leg(store, start, end, BLENDED, points[:count], 100)
    return NONE


@inner
def make_usual_leg(store: Store, start: int, end: int, safe: bool) -> int:
    """Find the leg that is taken where no other is asked for, and note it in the book."""
    key, rows = leg_key(store.rows, start, end, safe), store.rows
    store.dice[0], store.dice[1] = key, 0
    set_flags(store, start, end, safe)
    tries = 2 if rows[end, SITE] == ASIDE else _DETOUR_TRIES // (4 if safe or rows[start, SITE] == ASIDE else 1)
    leg = _detour(store, start, end, tries, _POLISH_TRIES if tries == _DETOUR_TRIES else _POLISH_TRIES // 4)
    note(store.book, store.tally, key, leg)
    if not safe and rows[start, FAMILY] and rows[end, FAMILY]:
        key, ticks = (
            family_key(rows, start, end),
            rows[leg, TICKS] * (rows[leg, COUNT] > 2) if leg >= 0 else _NO_KIN_TICKS,
        )
        known = look_up(store.book, key)
        note(store.book, store.tally, key, ticks if known == UNKNOWN else min(ticks, known))
    return leg


@lean
def refuge_at(store: Store, anchor: int, q: Array) -> int:
    """The rest at `q`, reached from the rest `anchor` and clear of all that may come; NONE if it is not clear."""
    rows, sign, away = store.rows, store.rows[anchor, SIGN], False
    for j in range(len(q)):
        sign = mix(sign, int(q[j] * 1e12))
        away |= abs(q[j] - store.limits[rows[anchor, ARM], HOME, j]) > 1e-9
    rest = look_up(store.book, sign)
    if rest != UNKNOWN:
        return rest
    rest = add_row(store, anchor, REST, q.reshape((1, len(q))))
    if rest >= 0:
        row = rows[rest]
        row[TO], row[SIGN], row[GONE], row[COMING] = rest, sign, rows[anchor, GONE], NONE
        row[SITE], row[ROUNDING] = ASIDE if away else AT_HOME, 100
        set_flags(store, rest, rest, False)
        # Without margins, annealing would press refuges against obstacles, and their legs would have none either.
        home = store.limits[row[ARM], HOME]
        rest = rest if _keeps_margins(store, rest, knots_in(store, rest)[0], (home, home)) else NONE
    note(store.book, store.tally, sign, rest)
    return rest


REFUGES, NEAR_REFUGES, HOME_REFUGE = 28, 6, 5


@inner
def make_usual_refuge(store: Store, start: int, end: int, choice: int, key: int) -> int:
    """One of REFUGES places to make way between two rests: on the way, ever nearer home, and then anywhere."""
    a, b, dice = posture(store, start), posture(store, end), store.dice
    limits, q = store.limits[store.rows[start, ARM]], draft(store, len(a), 0)[0]
    dice[0], dice[1] = key, 0
    if choice == HOME_REFUGE:
        set_point(q, limits[HOME])
    elif choice < HOME_REFUGE:
        between(q, a, b, (0.7, 0.4, 0.5, 0.5, 0.5)[choice])
        scatter(limits, dice, q, (0.0, 0.0, 0.25, 0.5, 0.75)[choice], 0.0)
    else:
        set_point(q, a)
        scatter(limits, dice, q, chance(dice) * (choice % 2), 0.1 + 0.04 * (choice - HOME_REFUGE))
    rest = refuge_at(store, start, q)
    note(store.book, store.tally, key, rest)
    return rest
