"""Refuges: rests between two operations, at which an arm waits or makes way."""

from .._compiled.decorators import inner, lean
from .._kinematics.postures import copy_posture, interpolate
from .._model.geometry import Array
from .._schedule.temporal_graph import NONE
from .leg_cache import UNKNOWN, leg_key, look_up, remember
from .legs import draft, keeps_margins, knots_of, level_load, set_flags
from .perturbation import scatter, set_home
from .rng import mix, reseed, uniform
from .store import ASIDE, AT_HOME, FULL_ROUNDING, REST, MotionStore, add_motion, posture

USUAL_REFUGES, NEAR_REFUGES = 28, 6
"""How many there are between two rests, and how many of those come first, up to home."""
_HOME_REFUGE = NEAR_REFUGES - 1


@lean
def refuge_at(store: MotionStore, anchor: int, wanted: Array) -> int:
    """The rest at a posture, levelled, reached from the rest `anchor` and clear of all that may come; or NONE."""
    q = store.spare[: len(wanted)]
    copy_posture(wanted, q)
    level_load(store, anchor, q)
    joints = store.joints[store.motions[anchor].arm]
    signature, away = store.rests[anchor].signature, False
    for j in range(len(q)):
        signature = mix(signature, int(q[j] * 1e12))
        away |= abs(q[j] - joints[j].home) > 1e-9
    number = look_up(store.leg_cache, signature)
    if number != UNKNOWN:
        return number
    number = add_motion(store, anchor, REST, q.reshape((1, len(q))))
    if number >= 0:
        store.motions[number].end = number
        store.motions[number].rounding = FULL_ROUNDING
        rest = store.rests[number]
        rest.signature = signature
        rest.site = ASIDE if away else AT_HOME
        rest.last_operation = store.rests[anchor].last_operation
        rest.next_operation = NONE
        set_flags(store, number, number, False)
        # Without margins, annealing would press refuges against obstacles, and their legs would have none either.
        home = draft(store, len(q))[-1]
        set_home(joints, home)
        if not keeps_margins(store, number, knots_of(store, number)[0], (home, home)):
            number = NONE
    remember(store, signature, number)
    return number


@inner
def usual_refuge(store: MotionStore, start: int, end: int, choice: int) -> int:
    """One of the places to make way between two rests: on the way, ever nearer home, and then anywhere."""
    key = mix(leg_key(store.rests, start, end, False), choice)
    rest = look_up(store.leg_cache, key)
    if rest != UNKNOWN:
        return rest
    joints, rng = store.joints[store.motions[start].arm], store.rng
    a, b = posture(store, start), posture(store, end)
    q = draft(store, len(a))[0]
    reseed(rng, key)
    if choice < _HOME_REFUGE:
        interpolate(a, b, (0.7, 0.4, 0.5, 0.5, 0.5)[choice], q)
        scatter(joints, rng, q, (0.0, 0.0, 0.25, 0.5, 0.75)[choice], 0.0)
    elif choice == _HOME_REFUGE:
        set_home(joints, q)
    else:
        copy_posture(a, q)
        scatter(joints, rng, q, uniform(rng) * (choice % 2), 0.1 + 0.04 * (choice - _HOME_REFUGE))
    rest = refuge_at(store, start, q)
    remember(store, key, rest)
    return rest
