"""Flying legs, which take over from a variant at speed, run into the next at speed, or both.

Each is made from a leg between two rests, through the same via points. It overlaps the variants by their lead-out and
lead-in. Those stay on the timeline all the same, so an arm can always stop and stand, whatever is placed later.
"""

from .._collision.tracks import TICK
from .._compiled.decorators import inner
from .._kinematics.postures import copy_posture
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE
from .._trajectory.flying import fly_into
from .._trajectory.knots import position_range
from .._trajectory.process import velocity_for_tool_speed
from .legs import add_leg, is_clear, knot_space, set_flags
from .store import (
    FULL_ROUNDING,
    KNOTTED_LEG,
    POLYLINE_LEG,
    VARIANT,
    MotionStore,
    chain_of,
    dof_of,
    matrix_at,
    points_of,
)

OUT, IN = 1, 2
"""Bits for the ends at which a leg flies: out of the variant before it, and into the one after."""
_LIMIT_ROOM = 1e-9


@inner
def _make(store: MotionStore, leg: int, ends: int) -> int:
    """NONE if it would collide, break a limit or gain nothing."""
    plain = store.motions[leg]
    arm, dof = plain.arm, dof_of(store, leg)
    before = store.rests[plain.start].lead if ends & OUT else 0
    after = store.rests[plain.end].lead if ends & IN else 0
    states = matrix_at(store.spare, 0, 2, 3 * dof)
    for end, rest in enumerate((plain.start, plain.end)):
        passing = store.rests[rest].passing_at if ends & (OUT, IN)[end] else NONE
        at, known = (passing, 3 * dof) if passing >= 0 else (store.motions[rest].data_at, dof)
        for j in range(3 * dof):
            states[end, j] = store.numbers[at + j] if j < known else 0.0
    points = matrix_at(store.spare, 7 * dof, plain.data_rows, dof)
    for k in range(len(points)):
        copy_posture(points_of(store, leg)[k], points[k])
    velocity = store.spare[6 * dof : 7 * dof]
    copy_posture(store.velocity[arm, :dof], velocity)
    acceleration, jerk = store.acceleration[arm, :dof], store.jerk[arm, :dof]
    knots = knot_space(store, dof)
    durations = (before + after) * TICK, (plain.ticks + before + after - 0.5) * TICK, TICK if after else 0.0
    count = 0
    for _ in range(4):
        count = fly_into(
            (states[0], states[1]),
            points,
            (velocity, acceleration, jerk),
            durations,
            plain.rounding / FULL_ROUNDING,
            store.scratch,
            knots,
        )
        hand = store.hands[plain.hand]
        if not (count and velocity_for_tool_speed(chain_of(store, arm), hand, knots[:count], velocity, store.work)):
            break
        for j in range(dof):
            for end in range(2):
                # A joint still gains speed while its acceleration fades.
                gained = abs(states[end, 2 * dof + j]) * acceleration[j] / jerk[j] / 2
                velocity[j] = max(velocity[j], min(abs(states[end, dof + j]) + gained, store.velocity[arm, j]))
    for j in range(dof if count else 0):
        low, high = position_range(knots[:count], j)
        if low < store.joints[arm][j].lower - _LIMIT_ROOM or high > store.joints[arm][j].upper + _LIMIT_ROOM:
            return NONE
    set_flags(store, plain.start, plain.end, False)
    if not (count and is_clear(store, plain.start, knots[:count])):
        return NONE
    number = add_leg(store, plain.start, plain.end, KNOTTED_LEG, knots[:count], FULL_ROUNDING)
    if number >= 0:
        store.motions[number].lead_before = before
        store.motions[number].lead_after = after
        store.motions[number].braking_lead = store.rests[plain.start].braking_lead if before else 0
        store.motions[number].plain = leg
    return number


@inner
def _version(store: MotionStore, leg: int, ends: int, make: bool) -> int:
    """The leg that flies at just these ends; 0 if it has not been tried and is not to be made."""
    known = store.motions[leg].flying[ends - 1]
    if known or not make:
        return known
    made = _make(store, leg, ends)
    if not store.halted[0]:
        store.motions[leg].flying[ends - 1] = made
    return made


@inner
def flying_leg(store: MotionStore, leg: int, ends: int, make: bool) -> int:
    """A version of a leg that flies at as many of some ends as it can, or the leg itself.

    Without `make`, it is 0 if that is not known yet.
    """
    plain = store.motions[leg]
    ends &= OUT * (store.rests[plain.start].lead > 0) + IN * (store.rests[plain.end].lead > 0)
    if ends and plain.kind == POLYLINE_LEG and plain.rounding > 0:
        for tried in (OUT | IN, IN, OUT):
            found = _version(store, leg, tried, make) if tried & ends == tried else NONE
            if found >= 0:
                return found
    return leg


@inner
def fly_unit(store: MotionStore, unit: Indices, takes_over: bool, flying: Indices) -> bool:
    """Fill `flying` with a unit's motions, its legs flying wherever they meet its variant. False if none does.

    With `takes_over`, a leg that comes first may also fly out of the variant before the unit.
    """
    changed = False
    for k in range(len(unit)):
        flying[k] = unit[k]
        if store.motions[unit[k]].kind != VARIANT:
            ends = OUT * (k > 0 or takes_over) + IN * (k + 1 < len(unit))
            flying[k] = flying_leg(store, unit[k], ends, True)
            changed |= flying[k] != unit[k]
    return changed
