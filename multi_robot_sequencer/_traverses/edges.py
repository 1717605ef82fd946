"""Whether a straight line in joint space is clear, with a little more than a traverse's margins.

Spheres settle most pairs, for all the lanes of a stretch at once. Where they come close, the true shapes decide, by
swept hulls. So spheres never block a narrow passage, and nothing slips between the lanes.
"""

import math

import numpy as np

from .._collision.distance import body_gap, sweep_is_clear
from .._collision.movers import place_movers
from .._collision.pairs import CONTACT, Pair, bound_rates, rough_gap, seen_from_other, settle_margin
from .._collision.scene import Scene
from .._collision.solids import must_stop
from .._compiled.decorators import inner
from .._kinematics.postures import interpolate
from .._kinematics.rigid import Floats, Pose, add, compose, place, pose_at, relative, scale, sub, unrotate, vec_of
from .._model.geometry import Array
from .covers import held_of
from .lanes import fill_still, lane_pose, near_box, near_sphere, place_lanes, place_sphere
from .workspace import AT_GOAL, AT_START, IN_PASSING, LANES, ON_EDGE, STRETCH_END, STRETCH_START, MoverCover, Workspace

_LONGEST_STRETCH = 2.0
"""Metres that any point may travel in one stretch, by the levers' bound."""
_BOX_STRIDE = 4
"""Lanes between those from which a mover's box is made."""
_FIRST_SAG = 0.006
"""Metres: swept hulls are first tried over spans that stray this far from their chords."""
_MOST_SPANS = 100
"""For one pair and stretch. An edge that grazes for longer counts as blocked, and a shorter one may still pass."""
_SINGLE_PRECISION = 1e-5
"""Metres."""
_LAST = LANES - 1


@inner
def _need(pair: Pair) -> float:
    """So much more than the exact check asks that its rough distances agree."""
    return pair.least_gap + 1.4 * pair.open_margin + 1.25 * pair.tolerance


@inner
def _set_rates(scene: Scene, work: Workspace, a: Array, b: Array) -> float:
    """Set how far each joint and each mover goes between two postures, and return the most for any mover."""
    leg = work.leg
    frame_count = scene.arms[leg.arm].frame_count
    for frame in range(1, frame_count):
        joint = scene.chains[leg.arm][frame]
        work.rates[frame] = abs(joint.multiplier * (b[joint.leader] - a[joint.leader]))
    most = 0.0
    for k in range(leg.mover_count):
        travel = 0.0
        for frame in range(1, frame_count):
            travel += work.levers[k, frame] * work.rates[frame]
        work.covers[k].travel = travel
        most = max(most, travel)
    return most


@inner
def _place_spheres(scene: Scene, work: Workspace, a: Array, b: Array) -> None:
    chain = scene.chains[work.leg.arm]
    frames = work.lane_frames
    fill_still(pose_at(chain[0].origin), frames[0])
    for frame in range(1, scene.arms[work.leg.arm].frame_count):
        joint = chain[frame]
        first = joint.multiplier * a[joint.leader] + joint.offset
        last = joint.multiplier * b[joint.leader] + joint.offset
        place_lanes(joint, first, last, frames[joint.parent], frames[frame], work.sines, work.cosines)
    for k in range(work.leg.mover_count):
        cover = work.covers[k]
        for axis in range(3):
            cover.low[axis] = math.inf
            cover.high[axis] = -math.inf
        for n in range(cover.sphere_count):
            sphere = work.spheres[k][n]
            place_sphere(frames[cover.frame], sphere)
            reach = sphere.radius + cover.travel * (_BOX_STRIDE / 2 / _LAST)
            for axis in range(3):
                low = high = sphere.at[axis, _BOX_STRIDE // 2]
                for lane in range(3 * _BOX_STRIDE // 2, LANES, _BOX_STRIDE):
                    low = min(low, sphere.at[axis, lane])
                    high = max(high, sphere.at[axis, lane])
                cover.low[axis] = min(cover.low[axis], low - reach)
                cover.high[axis] = max(cover.high[axis], high + reach)


@inner
def _boxes_apart(cover: MoverCover, low: Floats, high: Floats, need: float) -> bool:
    apart = False
    for axis in range(3):
        apart |= (cover.low[axis] > high[axis] + need) | (low[axis] > cover.high[axis] + need)
    return apart


@inner
def _fill_slack(scene: Scene, work: Workspace, pair: Pair) -> None:
    """For each lane, a lower bound on the pair's distance. Shapes that are out of the mover's way are left out."""
    cover = work.covers[pair.mover]
    spheres = work.spheres[pair.mover]
    for lane in range(LANES):
        work.slack.values[lane] = np.inf
    if not pair.with_obstacle:
        for m in range(cover.sphere_count):
            for n in range(work.covers[pair.other].sphere_count):
                near_sphere(spheres[m], work.spheres[pair.other][n], work.slack)
        return
    middle = scale(add(vec_of(cover.low), vec_of(cover.high)), 0.5)
    extent = sub(vec_of(cover.high), middle)
    body = scene.solids.bodies[pair.other_solid]
    for k in range(body.first_piece, body.end_piece):
        piece = scene.solids.pieces[k]
        pose = compose(pose_at(scene.obstacles[pair.other].pose), pose_at(piece.pose))
        pose = (pose[0], pose[1], pose[2], place(pose, vec_of(piece.centre)))
        offset = unrotate(pose, sub(middle, pose[3]))
        apart = False
        for axis in range(3):
            x, y, z = pose[axis]
            reach = abs(x) * extent[0] + abs(y) * extent[1] + abs(z) * extent[2] + piece.half_sizes[axis]
            apart |= abs(offset[axis]) > reach + piece.rounding + _need(pair)
        for m in range(0 if apart else cover.sphere_count):
            near_box(spheres[m], pose, vec_of(piece.half_sizes), piece.rounding, work.slack)


@inner
def _mover_pose(work: Workspace, mover: int, lane: int) -> Pose:
    cover = work.covers[mover]
    return compose(lane_pose(work.lane_frames[cover.frame], lane), pose_at(cover.mount))


@inner
def _seen_at(scene: Scene, work: Workspace, pair: Pair, lane: float) -> Pose:
    """The pose of a pair's mover in the frame of its other body, at a lane or between two."""
    if lane == int(lane):
        pose = _mover_pose(work, pair.mover, int(lane))
        if pair.with_obstacle:
            return relative(pose_at(scene.obstacles[pair.other].pose), pose)
        return relative(_mover_pose(work, pair.other, int(lane)), pose)
    q = work.scratch[ON_EDGE]
    interpolate(work.scratch[STRETCH_START], work.scratch[STRETCH_END], lane / _LAST, q)
    place_movers(scene, work.leg.arm, held_of(work), q, work.frames, work.placed[IN_PASSING])
    return seen_from_other(scene, work.placed[IN_PASSING], pair)


@inner
def _touches(scene: Scene, work: Workspace, pair: Pair, pose: Pose) -> bool:
    while True:
        need = _need(pair) + max(pair.tolerance / 5, CONTACT / 2)
        if body_gap(scene.solids, pair.body, pair.other_solid, pose, need, need, pair.detail) >= need:
            return False
        if not pair.open_margin:
            return True
        settle_margin(scene, work.placed, pair)


@inner
def _sweeps_clear(scene: Scene, work: Workspace, pair: Pair, first: int, last: int) -> bool:
    """Between two lanes, in spans that are halved where they fail."""
    speed = pair.speed / _LAST
    acceleration = pair.acceleration / _LAST**2
    span = 16.0
    while span > 1 and min(acceleration * span * span / 8, speed * span / 2) > _FIRST_SAG:
        span /= 2
    lane = float(first)
    pose = _seen_at(scene, work, pair, lane)
    for _ in range(_MOST_SPANS):
        span = min(span, last - lane)
        later = _seen_at(scene, work, pair, lane + span)
        need = _need(pair) + min(acceleration * span * span / 8, speed * span / 2) + _SINGLE_PRECISION
        if sweep_is_clear(scene.solids, pair.body, pair.other_solid, pose, later, need, pair.detail):
            lane += span
            pose = later
            if lane >= last:
                return True
            span *= 2 if lane % (2 * span) == 0 or span >= 1 else 1
        elif _touches(scene, work, pair, later) or (lane == first and _touches(scene, work, pair, pose)):
            return False
        else:
            span = float(span // 2) if span >= 2 else span / 2
    return False


@inner
def _stretch_is_clear(scene: Scene, work: Workspace) -> bool:
    leg = work.leg
    rates = work.rates[: scene.arms[leg.arm].frame_count]
    _set_rates(scene, work, work.scratch[STRETCH_START], work.scratch[STRETCH_END])
    _place_spheres(scene, work, work.scratch[STRETCH_START], work.scratch[STRETCH_END])
    suspect_count = 0
    # The hand comes last in the table, and is the likeliest to collide.
    for k in range(leg.pair_count - 1, -1, -1):
        pair = work.pairs[k]
        cover = work.covers[pair.mover]
        if pair.with_obstacle:
            if _boxes_apart(cover, scene.obstacles[pair.other].low, scene.obstacles[pair.other].high, _need(pair)):
                continue
        elif _boxes_apart(cover, work.covers[pair.other].low, work.covers[pair.other].high, _need(pair)):
            continue
        pair.speed, pair.acceleration = bound_rates(pair, work.levers, rates, work.no_accelerations)
        _fill_slack(scene, work, pair)
        slack = work.slack.values
        enough = np.float32(min(_need(pair), 1e9) + pair.speed / (2 * _LAST))
        first = deepest = last = -1
        for lane in range(LANES):
            if slack[lane] < enough:
                first = lane if first < 0 else first
                deepest = lane if deepest < 0 or slack[lane] < slack[deepest] else deepest
                last = lane
        if first < 0:
            continue
        if slack[deepest] < 0 and _touches(scene, work, pair, _seen_at(scene, work, pair, float(deepest))):
            return False
        suspect = work.suspects[suspect_count]
        suspect.pair = k
        suspect.first_lane = max(first - 1, 0)
        suspect.last_lane = min(last + 1, _LAST)
        suspect_count += 1
    for k in range(suspect_count):
        suspect = work.suspects[k]
        if not _sweeps_clear(scene, work, work.pairs[suspect.pair], suspect.first_lane, suspect.last_lane):
            return False
    return True


@inner
def edge_is_clear(scene: Scene, work: Workspace, a: Array, b: Array) -> bool:
    """For the leg that `begin_leg` has set up. One of the two postures must be known to be outside every mesh."""
    work.leg.edges_checked += 1
    stretches = int(_set_rates(scene, work, a, b) / _LONGEST_STRETCH) + 1
    for k in range(stretches):
        # From the middle outwards, since the ends are the likeliest to be clear.
        stretch = (stretches - 1) // 2 + ((k + 1) // 2 if k & 1 else -(k // 2))
        interpolate(a, b, stretch / stretches, work.scratch[STRETCH_START])
        interpolate(a, b, (stretch + 1) / stretches, work.scratch[STRETCH_END])
        if must_stop(scene.solids, 20) or not _stretch_is_clear(scene, work):
            return False
    return True


@inner
def ends_are_clear(scene: Scene, work: Workspace) -> bool:
    """Whether the leg's start and goal are, as far as an edge can leave them."""
    for k in range(work.leg.pair_count):
        pair = work.pairs[k]
        for placed in (work.placed[AT_START], work.placed[AT_GOAL]):
            near = rough_gap(scene, placed, pair) < 2 * _need(pair)
            if near and _touches(scene, work, pair, seen_from_other(scene, placed, pair)):
                return False
    return True
