"""Makes a leg ready for checking edges: its pairs of bodies, and spheres around its movers."""

import math

from .._collision.movers import fill_levers, link_count, mover, place_movers
from .._collision.pairs import list_pairs
from .._collision.scene import Flags, Held, Scene
from .._collision.solids import Capsule
from .._compiled.decorators import inner, view
from .._kinematics.rigid import IDENTITY, add, norm, place, pose_at, put_pose, scale, set_vec, sub, vec_of
from .._model.geometry import Array
from .workspace import AT_GOAL, AT_START, MOST_SPHERES, Workspace

_SPACING = 1.2
"""Radii between the spheres along a capsule, which makes them a sixth fatter than it."""
_LEAST_SPACING = 0.05
"""Metres."""
_LEAST_WEIGHT = 0.2
"""Of the greatest, so that a wrist does not spin for free."""


@view
def held_of(work: Workspace) -> Held:
    return work.held[: work.leg.held_count]


@inner
def _spheres_for(capsule: Capsule) -> int:
    length = norm(sub(vec_of(capsule.end), vec_of(capsule.start)))
    if length < capsule.radius / 3:
        return 1
    return min(int(length / max(_SPACING * capsule.radius, _LEAST_SPACING)) + 2, MOST_SPHERES // 2)


@inner
def _cover_capsule(work: Workspace, k: int, capsule: Capsule) -> None:
    cover = work.covers[k]
    count = _spheres_for(capsule)
    axis = sub(vec_of(capsule.end), vec_of(capsule.start))
    for n in range(count):
        sphere = work.spheres[k][cover.sphere_count]
        cover.sphere_count += 1
        share = 0.5
        sphere.radius = capsule.radius + norm(axis) / 2
        if count > 1:
            share = n / (count - 1)
            sphere.radius = math.sqrt(capsule.radius**2 + (norm(axis) / (2 * (count - 1))) ** 2)
        set_vec(sphere.centre, place(pose_at(cover.mount), add(vec_of(capsule.start), scale(axis, share))))


@inner
def _cover(scene: Scene, work: Workspace, k: int) -> None:
    arm = work.leg.arm
    cover = work.covers[k]
    body, cover.frame, _ = mover(scene, arm, held_of(work), k)
    item = k - link_count(scene, arm)
    put_pose(cover.mount, pose_at(work.held[item].pose) if item >= 0 else IDENTITY)
    solid = scene.solids.bodies[body]
    needed = 0
    for piece in range(solid.first_piece, solid.end_piece):
        needed += _spheres_for(scene.solids.pieces[piece].capsule)
    cover.sphere_count = 0
    if needed > MOST_SPHERES or not needed:
        _cover_capsule(work, k, solid.capsule)
    else:
        for piece in range(solid.first_piece, solid.end_piece):
            _cover_capsule(work, k, scene.solids.pieces[piece].capsule)
    cover.reach = 0.0
    for n in range(cover.sphere_count):
        cover.reach = max(cover.reach, norm(vec_of(work.spheres[k][n].centre)) + work.spheres[k][n].radius)
    frame = cover.frame
    while frame:
        joint = scene.chains[arm][frame]
        cover.reach += norm(pose_at(joint.origin)[3]) + abs(joint.stroke_middle) + joint.half_stroke
        frame = joint.parent


@inner
def _drop_pairs_out_of_reach(scene: Scene, work: Workspace) -> None:
    base = pose_at(scene.chains[work.leg.arm][0].origin)[3]
    kept = 0
    for k in range(work.leg.pair_count):
        pair = work.pairs[k]
        squared = 0.0
        if pair.with_obstacle:
            obstacle = scene.obstacles[pair.other]
            for axis in range(3):
                squared += max(obstacle.low[axis] - base[axis], base[axis] - obstacle.high[axis], 0.0) ** 2
        if math.sqrt(squared) < work.covers[pair.mover].reach + pair.least_gap + 2 * pair.open_margin:
            work.pairs[kept] = work.pairs[k]
            kept += 1
    work.leg.pair_count = kept


@inner
def _weigh_joints(scene: Scene, work: Workspace) -> None:
    leg = work.leg
    limits = work.limits[leg.arm]
    for j in range(leg.dof):
        limits[j].weight = 0.0
    greatest = 1e-3
    for frame in range(1, scene.arms[leg.arm].frame_count):
        joint = scene.chains[leg.arm][frame]
        for k in range(leg.mover_count):
            limits[joint.leader].weight = max(
                limits[joint.leader].weight, work.levers[k, frame] * abs(joint.multiplier)
            )
        greatest = max(greatest, limits[joint.leader].weight)
    for j in range(leg.dof):
        limits[j].weight = max(limits[j].weight, _LEAST_WEIGHT * greatest) / greatest


@inner
def begin_leg(scene: Scene, work: Workspace, arm: int, held: Held, flags: Flags, start: Array, goal: Array) -> None:
    leg = work.leg
    leg.arm = arm
    leg.dof = scene.arms[arm].dof
    leg.held_count = len(held)
    leg.mover_count = link_count(scene, arm) + len(held)
    leg.edges_checked = 0
    if len(held) > len(work.held) or leg.mover_count * (leg.mover_count + len(scene.obstacles)) > len(work.pairs):
        raise ValueError("the workspace is too small for this load or scene")
    for k in range(len(held)):
        work.held[k] = held[k]
    leg.pair_count = list_pairs(scene, arm, held, flags, True, work.pairs)
    fill_levers(scene, arm, held, work.levers)
    place_movers(scene, arm, held, start, work.frames, work.placed[AT_START])
    place_movers(scene, arm, held, goal, work.frames, work.placed[AT_GOAL])
    for k in range(leg.mover_count):
        _cover(scene, work, k)
    _drop_pairs_out_of_reach(scene, work)
    _weigh_joints(scene, work)
