"""The pairs of bodies that one arm's motion must keep apart, and the margins that they keep."""

import numpy as np

from .._compiled.decorators import inner
from .._compiled.records import Table, dtype_of
from .._kinematics.rigid import Pose, pose_at, relative
from .._model.geometry import Array
from .distance import HULL_TO_SURFACE, HULLS, SURFACES, body_gap
from .movers import PlacedMover, capsule_gap, holds, link_count, mover, obstacle_box_gap
from .scene import AVOID, HAND_MAY_TOUCH, TRAVERSE_MARGIN, Flags, Held, Scene

CONTACT = 2e-5
"""Metres: a pair this close to the gap that it must keep counts as in contact."""
_ROOM_FOR_HULLS = 1e-3


class Pair:
    mover: int
    other: int
    """An obstacle if `with_obstacle`, else an earlier mover."""
    with_obstacle: bool
    body: int
    other_body: int
    other_solid: int
    """The row of `Solids.bodies` that is the other body, or the part of it that counts."""
    least_gap: float
    """Metres that the pair must keep."""
    open_margin: float
    """Metres that it keeps on top of that, until `settle_margin` has cut them to what the motion's ends allow."""
    tolerance: float
    """Metres above its least gap within which it counts as in contact, since closing in further is slow."""
    detail: int
    """How its meshes count: HULLS, HULL_TO_SURFACE or SURFACES."""
    speed: float
    acceleration: float
    """Bounds (m/s, m/s^2) for every point of the mover, as seen from the other body."""
    clear_until: float
    """Seconds: it is known to be clear until then."""
    look_from: float
    """Seconds: it is worth another look from then on, which lets many pairs share one forward kinematics."""
    slide_from: float
    sweep_from: float
    """Seconds: from then on, a separating plane and a swept hull are worth trying."""


PAIR = dtype_of(Pair)


@inner
def _begin(pair: Pair, mover: int, body: int, other: int, other_body: int) -> None:
    pair.mover = mover
    pair.body = body
    pair.other = other
    pair.other_body = other_body
    pair.tolerance = CONTACT
    pair.look_from = -np.inf
    pair.slide_from = -np.inf
    pair.sweep_from = -np.inf


@inner
def list_pairs(scene: Scene, arm: int, held: Held, flags: Flags, with_margin: bool, pairs: Table[Pair]) -> int:
    """Fill in the bodies, gaps and detail of the pairs that are not exempt, and return how many there are."""
    count = 0
    for k in range(link_count(scene, arm) + len(held)):
        body, _, in_hand = mover(scene, arm, held, k)
        for other in range(k):
            other_body, _, other_in_hand = mover(scene, arm, held, other)
            if not (in_hand and other_in_hand) and not scene.exempt[body, other_body]:
                pair = pairs[count]
                _begin(pair, k, body, other, other_body)
                pair.with_obstacle = False
                pair.other_solid = other_body
                pair.least_gap = 0.0
                pair.open_margin = TRAVERSE_MARGIN
                count += 1
        for other in range(len(scene.obstacles)):
            obstacle = scene.obstacles[other]
            flag = flags[obstacle.group]
            if not flag & AVOID or (in_hand and flag & HAND_MAY_TOUCH):
                continue
            if not scene.exempt[body, obstacle.body] and not holds(held, obstacle.body):
                pair = pairs[count]
                _begin(pair, k, body, other, obstacle.body)
                pair.with_obstacle = True
                pair.other_solid = obstacle.solid
                pair.least_gap = obstacle.clearance
                pair.open_margin = obstacle.margin
                count += 1
    for k in range(count):
        pair = pairs[k]
        pair.detail = scene.finest[pair.body, pair.other_body]
        if with_margin:
            pair.detail = min(pair.detail, HULL_TO_SURFACE if pair.with_obstacle and not pair.least_gap else HULLS)
        else:
            pair.open_margin = 0.0
    return count


@inner
def bound_rates(pair: Pair, levers: Array, top_speeds: Array, top_accelerations: Array) -> tuple[float, float]:
    """A pair's `speed` and `acceleration`, from those of each frame's joint. The second is infinite across branches."""
    speed = acceleration = 1e-9
    turning = 0.0
    for frame in range(1, len(top_speeds)):
        lever = levers[pair.mover, frame]
        other_lever = 0.0 if pair.with_obstacle else levers[pair.other, frame]
        rate = top_speeds[frame]
        # A joint that carries both of a pair does not change their distance.
        if lever and not other_lever:
            speed += rate * lever
            acceleration += lever * (top_accelerations[frame] + rate * (rate + 2 * turning))
            turning += rate
        elif other_lever and not lever:
            speed += rate * other_lever
            acceleration = np.inf
    return speed, acceleration


@inner
def rough_gap(scene: Scene, placed: Table[PlacedMover], pair: Pair) -> float:
    """A lower bound on a pair's distance, from capsules and boxes."""
    if pair.with_obstacle:
        return obstacle_box_gap(placed[pair.mover], scene.obstacles[pair.other])
    return capsule_gap(placed[pair.mover], placed[pair.other])


@inner
def seen_from_other(scene: Scene, placed: Table[PlacedMover], pair: Pair) -> Pose:
    """The pose of a pair's mover in the frame of its other body."""
    other = pose_at(scene.obstacles[pair.other].pose if pair.with_obstacle else placed[pair.other].pose)
    return relative(other, pose_at(placed[pair.mover].pose))


@inner
def fine_gap(scene: Scene, placed: Table[PlacedMover], pair: Pair, need: float, enough: float) -> float:
    """`body_gap` for a pair, in its own detail."""
    seen = seen_from_other(scene, placed, pair)
    return body_gap(scene.solids, pair.body, pair.other_solid, seen, need, enough, pair.detail)


@inner
def _room(scene: Scene, ends: Table[Table[PlacedMover]], pair: Pair) -> float:
    """How much more than its least gap a pair has at the closer end, up to twice its open margin."""
    least = pair.least_gap
    wide = least + 2 * pair.open_margin
    return min(fine_gap(scene, ends[0], pair, least, wide), fine_gap(scene, ends[1], pair, least, wide), wide) - least


@inner
def settle_margin(scene: Scene, ends: Table[Table[PlacedMover]], pair: Pair) -> None:
    """Cut a pair's margin to what two postures leave room for. Hulls will do, unless they leave next to none."""
    room = _room(scene, ends, pair)
    if room < _ROOM_FOR_HULLS:
        pair.detail = SURFACES
        room = _room(scene, ends, pair)
    margin = max(room / 2 - 2 * CONTACT, 0.0)
    pair.least_gap += margin
    pair.open_margin = 0.0
    pair.tolerance = max(margin / 3, CONTACT)
    if room < 0:
        # An end is in contact, so this look may as well be: closing in on it triangle by triangle is slow.
        pair.tolerance = np.inf
        pair.detail = HULLS
