"""Random changes to how one slot's traverse runs."""

import math

from .._compiled.decorators import inner
from .._model.geometry import Indices
from .estimate import fitting
from .legs import MOST_POINTS, bend, between, draft, refuge_at, scatter, set_point, try_leg
from .state import (
    BIAS,
    CORE,
    EAGER,
    FIRST_LEG,
    JOINED,
    MODE,
    ORIGIN,
    REFUGE,
    SECOND_LEG,
    SEEN_FIRST,
    SEEN_REFUGE,
    SEEN_SECOND,
    SURE,
)
from .store import (
    ARM,
    BLENDED,
    COUNT,
    DATA,
    FROM,
    HOME,
    KIND,
    NONE,
    ROUNDING,
    TICKS,
    TO,
    Store,
    block,
    chance,
    dof_of,
    noise,
    pick,
    posture,
)

_ANY_TIME = 1 << 30


@inner
def _bent(store: Store, dice: Indices, leg: int, may_grow: bool) -> int:
    row, dof = store.rows[leg], dof_of(store, leg)
    if row[KIND] != BLENDED or row[COUNT] == MOST_POINTS:
        return NONE
    points = draft(store, dof, 2)
    count = bend(store.limits[row[ARM]], dice, block(store.numbers, row[DATA], row[COUNT], dof), points)
    rounding = 100 if chance(dice) < 0.3 else row[ROUNDING]
    return try_leg(
        store, row[FROM], row[TO], points[:count], rounding, False, _ANY_TIME if may_grow else row[TICKS] - 1
    )


@inner
def _rejoined(store: Store, like: int, start: int, end: int) -> int:
    """A leg between two rests by the points of the leg `like`; straight if there is none."""
    dof, count = dof_of(store, start), 2
    points = draft(store, dof, 2)
    if like >= 0 and store.rows[like, KIND] == BLENDED:
        count = store.rows[like, COUNT]
        for k in range(count):
            set_point(points[k], block(store.numbers, store.rows[like, DATA], count, dof)[k])
    return try_leg(store, start, end, points[:count], 100, False, _ANY_TIME)


@inner
def _move_refuge(store: Store, dice: Indices, gene: Indices, target: int) -> bool:
    origin, size = gene[ORIGIN], math.exp(-3 * chance(dice))
    a, b, limits = posture(store, origin), posture(store, target), store.limits[store.rows[origin, ARM]]
    q, fresh = draft(store, len(a), 2)[0], gene[REFUGE] < 0 or chance(dice) < 0.15
    if fresh:
        between(q, a, b, chance(dice))
        scatter(limits, dice, q, size * (chance(dice) < 0.5), 0.5 * size * (chance(dice) < 0.6))
    else:
        set_point(q, posture(store, gene[REFUGE]))
        choice, joint = chance(dice), pick(dice, len(q))
        if choice < 0.3:
            between(q, q, b if choice < 0.2 else a, size)
        elif choice < 0.5:
            q[joint] += chance(dice) * ((b if choice < 0.45 else a)[joint] - q[joint])
        elif choice < 0.75:
            scatter(limits[:, joint:], dice, q[joint : joint + 1], 0.0, 0.7 * size)
        else:
            scatter(limits, dice, q, 0.0, 0.25 * size)
    gene[REFUGE] = refuge = refuge_at(store, origin, q)
    if refuge < 0:
        return False
    gene[FIRST_LEG] = _rejoined(store, NONE if fresh else gene[FIRST_LEG], origin, refuge)
    if gene[FIRST_LEG] >= 0:
        gene[SECOND_LEG] = _rejoined(store, NONE if fresh else gene[SECOND_LEG], refuge, target)
    return gene[FIRST_LEG] >= 0 and gene[SECOND_LEG] >= 0


@inner
def _pass_through(store: Store, gene: Indices, target: int) -> bool:
    """Turn a refuge into a point on the way."""
    points = draft(store, dof_of(store, target), 2)
    set_point(points[1], posture(store, gene[REFUGE]))
    gene[REFUGE], gene[FIRST_LEG] = NONE, try_leg(store, gene[ORIGIN], target, points[:3], 100, False, _ANY_TIME)
    return gene[FIRST_LEG] >= 0


@inner
def reroute(store: Store, dice: Indices, gene: Indices, seen: Indices) -> bool:
    """Change the route that a slot was `seen` to take. False if nothing came of it."""
    target, choice = store.rows[gene[CORE], FROM], chance(dice)
    gene[SURE], gene[REFUGE] = 0, seen[SEEN_REFUGE]
    gene[FIRST_LEG], gene[SECOND_LEG] = seen[SEEN_FIRST], seen[SEEN_SECOND]
    if choice < 0.08 and gene[REFUGE] >= 0:
        return _pass_through(store, gene, target)
    if choice < (0.6 if gene[REFUGE] >= 0 else 0.25):
        return _move_refuge(store, dice, gene, target)
    which = SECOND_LEG if gene[REFUGE] >= 0 and chance(dice) < 0.5 else FIRST_LEG
    leg, may_grow = gene[which], chance(dice) < 0.6
    for _ in range(0 if leg < 0 else 4):
        gene[which] = _bent(store, dice, leg, may_grow)
        if gene[which] >= 0:
            return True
    return False


@inner
def rewait(store: Store, dice: Indices, gene: Indices) -> bool:
    """Change when and where a slot waits: its turn, its mode, or whether it goes by way of home."""
    choice, gene[SURE] = chance(dice), 0
    if choice < 0.5:
        gene[BIAS] = gene[BIAS] * (choice < 0.3) + int(noise(dice) * 400 * math.exp(-3 * chance(dice)))
    elif choice < 0.65:
        gene[MODE] ^= EAGER
    elif choice < 0.72 and gene[REFUGE] >= 0:
        gene[MODE] ^= JOINED
    elif choice < 0.88:
        target = store.rows[gene[CORE], FROM]
        if gene[REFUGE] < 0 and not gene[BIAS] and not fitting(store.rows, gene[FIRST_LEG], gene[ORIGIN], target):
            return False
        gene[REFUGE], gene[FIRST_LEG], gene[SECOND_LEG], gene[MODE] = NONE, NONE, NONE, 0
        gene[BIAS] *= chance(dice) < 0.5
    else:
        home = draft(store, dof_of(store, gene[ORIGIN]), 2)[0]
        set_point(home, store.limits[store.rows[gene[ORIGIN], ARM], HOME])
        gene[REFUGE], gene[MODE] = refuge_at(store, gene[ORIGIN], home), JOINED * (chance(dice) < 0.5)
    return True
