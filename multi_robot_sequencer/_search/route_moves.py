"""Random changes to how one slot's traverse runs. Each returns false if nothing came of it."""

import math

from .._compiled.decorators import inner
from .._kinematics.postures import copy_posture, interpolate
from .._schedule.temporal_graph import NONE
from .candidate import Slot
from .legs import ANY_TICKS, MOST_POINTS, draft, try_leg
from .perturbation import perturb, scatter, set_home
from .refuges import refuge_at
from .rng import Rng, normal, randrange, uniform
from .routes import joins
from .store import FULL_ROUNDING, POLYLINE_LEG, MotionStore, dof_of, points_of, posture


@inner
def _perturbed_leg(store: MotionStore, rng: Rng, number: int, may_grow: bool) -> int:
    leg = store.motions[number]
    if leg.kind != POLYLINE_LEG or leg.data_rows == MOST_POINTS:
        return NONE
    points = draft(store, dof_of(store, number))
    count = perturb(store.joints[leg.arm], rng, points_of(store, number), points)
    rounding = FULL_ROUNDING if uniform(rng) < 0.3 else leg.rounding
    return try_leg(store, leg.start, leg.end, points[:count], rounding, False, ANY_TICKS if may_grow else leg.ticks - 1)


@inner
def _leg_like(store: MotionStore, model: int, start: int, end: int) -> int:
    """A leg between two rests by the via points of the leg `model`; straight if that is NONE."""
    points, count = draft(store, dof_of(store, start)), 2
    if model >= 0 and store.motions[model].kind == POLYLINE_LEG:
        count = store.motions[model].data_rows
        for k in range(count):
            copy_posture(points_of(store, model)[k], points[k])
    return try_leg(store, start, end, points[:count], FULL_ROUNDING, False, ANY_TICKS)


@inner
def _move_refuge(store: MotionStore, rng: Rng, slot: Slot, target: int) -> bool:
    joints = store.joints[store.motions[target].arm]
    a, b = posture(store, slot.origin), posture(store, target)
    q = draft(store, len(a))[0]
    size = math.exp(-3 * uniform(rng))
    fresh = slot.refuge < 0 or uniform(rng) < 0.15
    if fresh:
        interpolate(a, b, uniform(rng), q)
        scatter(joints, rng, q, size * (uniform(rng) < 0.5), 0.5 * size * (uniform(rng) < 0.6))
    else:
        copy_posture(posture(store, slot.refuge), q)
        choice = uniform(rng)
        joint = randrange(rng, len(q))
        if choice < 0.3:
            interpolate(q, b if choice < 0.2 else a, size, q)
        elif choice < 0.5:
            q[joint] += uniform(rng) * ((b if choice < 0.45 else a)[joint] - q[joint])
        elif choice < 0.75:
            scatter(joints[joint:], rng, q[joint : joint + 1], 0.0, 0.7 * size)
        else:
            scatter(joints, rng, q, 0.0, 0.25 * size)
    slot.refuge = refuge_at(store, slot.origin, q)
    if slot.refuge < 0:
        return False
    slot.first_leg = _leg_like(store, NONE if fresh else slot.first_leg, slot.origin, slot.refuge)
    if slot.first_leg < 0:
        return False
    slot.second_leg = _leg_like(store, NONE if fresh else slot.second_leg, slot.refuge, target)
    return slot.second_leg >= 0


@inner
def _pass_through_refuge(store: MotionStore, slot: Slot, target: int) -> bool:
    points = draft(store, dof_of(store, target))
    copy_posture(posture(store, slot.refuge), points[1])
    slot.refuge = NONE
    slot.first_leg = try_leg(store, slot.origin, target, points[:3], FULL_ROUNDING, False, ANY_TICKS)
    return slot.first_leg >= 0


@inner
def reroute(store: MotionStore, rng: Rng, slot: Slot, decoded: Slot) -> bool:
    """Give a slot a route near the one that it was `decoded` to take."""
    target = store.motions[slot.variant].start
    slot.timed_ends = 0
    slot.refuge = decoded.decoded_refuge
    slot.first_leg = decoded.decoded_first_leg
    slot.second_leg = decoded.decoded_second_leg
    choice = uniform(rng)
    if choice < 0.08 and slot.refuge >= 0:
        return _pass_through_refuge(store, slot, target)
    if choice < (0.6 if slot.refuge >= 0 else 0.25):
        return _move_refuge(store, rng, slot, target)
    second = slot.refuge >= 0 and uniform(rng) < 0.5
    old = slot.second_leg if second else slot.first_leg
    may_grow = uniform(rng) < 0.6
    for _ in range(0 if old < 0 else 4):
        new = _perturbed_leg(store, rng, old, may_grow)
        if new >= 0:
            if second:
                slot.second_leg = new
            else:
                slot.first_leg = new
            return True
    return False


@inner
def rewait(store: MotionStore, rng: Rng, slot: Slot) -> bool:
    """Change when and where a slot waits: its turn, when it sets off, or whether it goes by way of home."""
    choice = uniform(rng)
    slot.timed_ends = 0
    if choice < 0.5:
        slot.turn_bias = slot.turn_bias * (choice < 0.3) + int(normal(rng) * 400 * math.exp(-3 * uniform(rng)))
    elif choice < 0.65:
        slot.travels_early = not slot.travels_early
    elif choice < 0.72 and slot.refuge >= 0:
        slot.leaves_at_once = not slot.leaves_at_once
    elif choice < 0.88:
        has_own_leg = joins(store, slot.first_leg, slot.origin, store.motions[slot.variant].start)
        if slot.refuge < 0 and not slot.turn_bias and not has_own_leg:
            return False
        slot.refuge = NONE
        slot.first_leg = NONE
        slot.second_leg = NONE
        slot.travels_early = False
        slot.leaves_at_once = False
        slot.turn_bias *= uniform(rng) < 0.5
    else:
        home = draft(store, dof_of(store, slot.origin))[0]
        set_home(store.joints[store.motions[slot.origin].arm], home)
        slot.refuge = refuge_at(store, slot.origin, home)
        slot.travels_early = False
        slot.leaves_at_once = uniform(rng) < 0.5
    return True
