"""Legs: one arm's traverses along a short polyline, found by trial or by planning, and shortened by hill climbing."""

import math

from .._collision.alone import ContactSettings, find_contact
from .._collision.padding import keeps_padding
from .._collision.scene import AVOID
from .._collision.tracks import TICK, ticks_for
from .._compiled.decorators import inner, lean, view
from .._kinematics.postures import copy_posture, interpolate
from .._kinematics.rigid import vec_of
from .._model.geometry import Array
from .._schedule.temporal_graph import NONE, members
from .._trajectory.polyline import MOST_KNOTS, MOST_VIAS
from .._trajectory.process import keeps_hand_limits, level, traverse_into
from .._trajectory.rest_to_rest import straight_time
from .._traverses.paths import PathQuery, find_path
from .._traverses.rrt_connect import PathSettings
from .leg_cache import UNKNOWN, family_key, leg_key, look_up, remember
from .perturbation import perturb, scatter, set_home
from .rng import reseed
from .store import (
    ASIDE,
    FULL_ROUNDING,
    KNOTTED_LEG,
    POLYLINE_LEG,
    VARIANT,
    MotionStore,
    add_motion,
    chain_of,
    dof_of,
    held_by,
    matrix_at,
    points_of,
    posture,
)

MOST_POINTS = MOST_VIAS + 2
ANY_TICKS = 1 << 30
_BEST_DRAFT, _TRIAL_DRAFT, _CALLERS_DRAFT = range(3)
_HOMEWARD_SHARES = (0.0, 0.3, 0.6)
_MOST_EDGES = 600
"""For the single-arm planner. A harder leg is asked for only if the decoder is stuck without it."""
_SHORTENING_TRIES = 20
_MORE_ROUNDING = 20
_DETOUR_SHARE = 0.7
"""Of the mean detour. A guess stays a little hopeful, so that new legs are still tried."""
_PRIOR_LEGS = 10
"""How many straight legs the statistics begin with."""
_NO_FAMILY_LEG_TICKS = 400
"""The guess for legs between two families, while all those tried between them were not found."""


def scratch_size(dof: int) -> int:
    """The times of one polyline's points, three polylines, and one set of knots."""
    return MOST_POINTS * (1 + 3 * dof) + (MOST_KNOTS + 4) * (1 + 2 * dof)


@view
def _draft(store: MotionStore, dof: int, which: int) -> Array:
    return matrix_at(store.scratch, MOST_POINTS * (1 + which * dof), MOST_POINTS, dof)


@view
def draft(store: MotionStore, dof: int) -> Array:
    """A scratch polyline that the functions here leave alone."""
    return _draft(store, dof, _CALLERS_DRAFT)


@view
def knot_space(store: MotionStore, dof: int) -> Array:
    return matrix_at(store.scratch, MOST_POINTS * (1 + 3 * dof), MOST_KNOTS + 4, 1 + 2 * dof)


@inner
def _rounded(store: MotionStore, motion: int, points: Array, rounding: int) -> tuple[Array, float]:
    """A polyline's knots, in scratch space, and their seconds, for the arm and load of some motion."""
    arm = store.motions[motion].arm
    dof = points.shape[1]
    knots = knot_space(store, dof)
    hand = store.hands[store.motions[motion].hand]
    limits = store.velocity[arm, :dof], store.acceleration[arm, :dof], store.jerk[arm, :dof]
    scratch = store.scratch, store.work
    count = traverse_into(chain_of(store, arm), hand, limits, points, rounding / FULL_ROUNDING, scratch, knots)
    return knots[:count], knots[count - 1, 0]


@inner
def level_load(store: MotionStore, rest: int, q: Array) -> None:
    """Turn a posture so that the load of a rest keeps its tilt, as far as the position limits allow."""
    arm = store.motions[rest].arm
    hand = store.hands[store.motions[rest].hand]
    if hand.tilt < math.pi:
        level(chain_of(store, arm), hand, q, store.work)
        for j in range(len(q)):
            q[j] = min(max(q[j], store.joints[arm][j].lower), store.joints[arm][j].upper)


@inner
def _drafted(store: MotionStore, start: int, points: Array, rounding: int) -> tuple[Array, float]:
    """`_rounded`, for new via points, which are first levelled."""
    for k in range(1, len(points) - 1):
        level_load(store, start, points[k])
    return _rounded(store, start, points, rounding)


@inner
def knots_of(store: MotionStore, number: int) -> tuple[Array, float]:
    """A motion's knots, which may lie in scratch space, and their seconds."""
    motion = store.motions[number]
    if motion.kind not in (VARIANT, KNOTTED_LEG):
        return _rounded(store, number, points_of(store, number), motion.rounding)
    knots = matrix_at(store.numbers, motion.data_at, motion.data_rows, 1 + 2 * dof_of(store, number))
    return knots, knots[-1, 0]


@lean
def set_flags(store: MotionStore, start: int, end: int, avoids_homes: bool) -> None:
    """Set which obstacles a leg avoids. With `avoids_homes` they are those of `PlanningContext.traverse_flags`."""
    flags, first_home = store.flags, store.gone.shape[1]
    gone, coming = store.gone[store.rests[start].last_operation], store.coming[store.rests[end].next_operation]
    for group in range(len(flags)):
        flags[group] = AVOID
    for group in range(first_home):
        if gone[group] or coming[group]:
            flags[group] = 0
    for arm in range(len(store.velocity)):
        if not avoids_homes or arm == store.motions[start].arm:
            flags[first_home + arm] = 0
    for rest in (start, end):
        for group in members(store.lists, store.rests[rest].overlaps):
            flags[group] = 0


@inner
def keeps_margins(store: MotionStore, rest: int, knots: Array, margin_postures: tuple[Array, Array]) -> bool:
    """For the arm and load of a rest, under the flags that are set, with the margins that two postures leave."""
    hand = store.hands[store.motions[rest].hand]
    if not keeps_hand_limits(chain_of(store, store.motions[rest].arm), hand, knots, store.work):
        return False
    settings = ContactSettings(store.flags, with_margin=True, margin_postures=margin_postures)
    return find_contact(store.scene, store.motions[rest].arm, knots, held_by(store, rest), settings).time < 0


@inner
def is_clear(store: MotionStore, start: int, knots: Array) -> bool:
    if not keeps_margins(store, start, knots, (knots[0, 1:], knots[-1, 1:])):
        return False
    arm = store.motions[start].arm
    hand = store.hands[store.motions[start].hand]
    if not hand.near_an_end:
        return True
    home = store.work[: knots.shape[1] // 2]
    set_home(store.joints[arm], home)
    return keeps_padding(
        store.scene, arm, knots, held_by(store, start), store.flags, home, vec_of(hand.flange), hand.near_an_end
    )


@lean
def add_leg(store: MotionStore, start: int, end: int, kind: int, data: Array, rounding: int) -> int:
    """A row for a leg that is known to be clear."""
    number = add_motion(store, start, kind, data)
    if number >= 0:
        leg = store.motions[number]
        leg.end = end
        leg.rounding = rounding
        leg.after = store.motions[end].after
        leg.before = store.motions[start].before
        leg.ticks = ticks_for(knots_of(store, number)[1])
    return number


@lean
def try_leg(
    store: MotionStore, start: int, end: int, points: Array, rounding: int, avoids_homes: bool, most_ticks: int
) -> int:
    """A new leg by `points`, whose first and last are set here; NONE if it collides or takes too long."""
    copy_posture(posture(store, start), points[0])
    copy_posture(posture(store, end), points[-1])
    knots, seconds = _drafted(store, start, points, rounding)
    if ticks_for(seconds) > most_ticks:
        return NONE
    set_flags(store, start, end, avoids_homes)
    return add_leg(store, start, end, POLYLINE_LEG, points, rounding) if is_clear(store, start, knots) else NONE


@inner
def _by_way_of_home(store: MotionStore, start: int, end: int, points: Array) -> int:
    """Fill `points` with a clear leg that is straight, or bent towards home in the middle. Returns how many, or 0."""
    arm = store.motions[start].arm
    a = posture(store, start)
    b = posture(store, end)
    copy_posture(a, points[0])
    for homeward in _HOMEWARD_SHARES:
        count = 3 if homeward else 2
        interpolate(a, b, 0.5, points[1])
        scatter(store.joints[arm], store.rng, points[1], homeward, 0.0)
        copy_posture(b, points[count - 1])
        if is_clear(store, start, _drafted(store, start, points[:count], FULL_ROUNDING)[0]):
            return count
    return 0


@inner
def _is_constrained(store: MotionStore, rest: int) -> bool:
    hand = store.hands[store.motions[rest].hand]
    constrained = hand.tilt < math.pi or hand.tool_speed < math.inf or hand.near_an_end > 0
    for j in range(dof_of(store, rest)):
        constrained |= store.jerk[store.motions[rest].arm, j] < math.inf
    return constrained


@inner
def _detour(store: MotionStore, start: int, end: int, most_edges: int, shortenings: int) -> int:
    """A leg under the flags that are set: a simple one, or else the single-arm planner's; and then shortened."""
    arm = store.motions[start].arm
    rng = store.rng
    points = _draft(store, dof_of(store, start), _BEST_DRAFT)
    trial = _draft(store, dof_of(store, start), _TRIAL_DRAFT)
    rounding = FULL_ROUNDING
    count = _by_way_of_home(store, start, end, points)
    if not count and most_edges:
        query = PathQuery(arm, held_by(store, start), store.flags, posture(store, start), posture(store, end))
        settings = PathSettings(rng.seed, most_edges, shortcuts=shortenings, shares_work=False)
        path = find_path(store.scene, store.planner, query, settings, points)
        count = path.length
        rounding = round(path.rounding * FULL_ROUNDING)
        # The planner knows nothing of jerk, which rounds corners further, nor of tilt and the whole padding.
        if count and _is_constrained(store, start):
            while not is_clear(store, start, _drafted(store, start, points[:count], rounding)[0]):
                if not rounding:
                    return NONE
                rounding = rounding // 2 if rounding > FULL_ROUNDING // 2 else 0
    if not count:
        return NONE
    seconds = _rounded(store, start, points[:count], rounding)[1]
    for attempt in range(shortenings if count > 2 else 0):
        trial_count = perturb(store.joints[arm], rng, points[:count], trial)
        trial_rounding = min(rounding + _MORE_ROUNDING * (attempt & 1), FULL_ROUNDING)
        knots, trial_seconds = _drafted(store, start, trial[:trial_count], trial_rounding)
        if trial_seconds < seconds - 1e-3 and is_clear(store, start, knots):
            points, trial = trial, points
            count = trial_count
            rounding = trial_rounding
            seconds = trial_seconds
    return add_leg(store, start, end, POLYLINE_LEG, points[:count], rounding)


@inner
def straight_ticks(store: MotionStore, start: int, end: int) -> int:
    arm, a = store.motions[start].arm, posture(store, start)
    seconds = straight_time(a, posture(store, end), store.velocity[arm, : len(a)], store.acceleration[arm, : len(a)])
    return math.ceil(seconds / TICK - 1e-6)


@inner
def usual_detour(store: MotionStore) -> int:
    """The ticks to add to a straight leg, as a guess for one that is not yet made.

    In a cluttered cell, straight guesses would have the search make ever new legs, only to find them longer.
    """
    statistics = store.leg_statistics
    return int(_DETOUR_SHARE * statistics.detour_ticks / (statistics.found + _PRIOR_LEGS))


@inner
def make_usual_leg(store: MotionStore, start: int, end: int, avoids_homes: bool) -> int:
    """Find the leg that is taken where no other is asked for, and cache it."""
    rests = store.rests
    key = leg_key(rests, start, end, avoids_homes)
    reseed(store.rng, key)
    set_flags(store, start, end, avoids_homes)
    if rests[end].site == ASIDE:
        leg = _detour(store, start, end, 0, _SHORTENING_TRIES // 2)
    elif avoids_homes or rests[start].site == ASIDE:
        leg = _detour(store, start, end, _MOST_EDGES // 4, _SHORTENING_TRIES // 2)
    else:
        leg = _detour(store, start, end, _MOST_EDGES, _SHORTENING_TRIES)
        if leg >= 0:
            store.leg_statistics.found += 1
            store.leg_statistics.detour_ticks += store.motions[leg].ticks - straight_ticks(store, start, end)
    remember(store, key, leg)
    if not avoids_homes and rests[start].family and rests[end].family:
        ticks = _NO_FAMILY_LEG_TICKS
        if leg >= 0:
            ticks = store.motions[leg].ticks if store.motions[leg].data_rows > 2 else 0
        key = family_key(rests, start, end)
        known = look_up(store.leg_cache, key)
        remember(store, key, ticks if known == UNKNOWN else min(ticks, known))
    return leg
