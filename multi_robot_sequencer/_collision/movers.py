"""The bodies that one arm moves, its *movers*: its links, then what it holds. Lengths are in metres."""

import math

from .._compiled.decorators import inner
from .._compiled.records import Table, dtype_of
from .._kinematics.chain import place_frames
from .._kinematics.rigid import (
    PoseField,
    Vec,
    add,
    compose,
    dot,
    norm,
    place,
    pose_at,
    put_pose,
    relative,
    rotate,
    scale,
    set_vec,
    sub,
    vec_of,
)
from .._model.geometry import Array
from .distance import HULLS, body_extent, body_gap, body_separation, offset_to_capsule
from .scene import Held, Obstacle, Scene
from .solids import SKIN, CapsuleField


class PlacedMover:
    """A mover at one instant, in the world."""

    pose: PoseField
    capsule: CapsuleField
    body: int


PLACED_MOVER = dtype_of(PlacedMover)


@inner
def link_count(scene: Scene, arm: int) -> int:
    return scene.arms[arm].end_link - scene.arms[arm].first_link


@inner
def mover(scene: Scene, arm: int, held: Held, k: int) -> tuple[int, int, bool]:
    """The body and frame of an arm's k-th mover, and whether it is part of the hand."""
    links = link_count(scene, arm)
    if k >= links:
        return held[k - links].body, scene.arms[arm].flange_frame, True
    link = scene.links[scene.arms[arm].first_link + k]
    return link.body, link.frame, link.in_hand


@inner
def holds(held: Held, body: int) -> bool:
    found = False
    for k in range(len(held)):
        found |= held[k].body == body
    return found


@inner
def place_movers(scene: Scene, arm: int, held: Held, q: Array, frames: Array, placed: Table[PlacedMover]) -> None:
    """Fill a row of `placed` for each mover, at joint values `q`. `frames` is scratch space."""
    place_frames(scene.chains[arm][: scene.arms[arm].frame_count], q, frames)
    links = link_count(scene, arm)
    for k in range(links + len(held)):
        body, frame, _ = mover(scene, arm, held, k)
        pose = pose_at(frames[frame])
        if k >= links:
            pose = compose(pose, pose_at(held[k - links].pose))
        capsule = scene.solids.bodies[body].capsule
        row = placed[k]
        put_pose(row.pose, pose)
        set_vec(row.capsule.start, place(pose, vec_of(capsule.start)))
        set_vec(row.capsule.end, place(pose, vec_of(capsule.end)))
        row.capsule.radius = capsule.radius
        row.body = body


@inner
def fill_levers(scene: Scene, arm: int, held: Held, levers: Array) -> None:
    """Set levers[mover, frame] to the most that any point of the mover travels for a unit step of the frame's joint.

    It holds in every posture, and is zero only for frames that do not carry the mover.
    """
    links = link_count(scene, arm)
    for k in range(links + len(held)):
        body, frame, _ = mover(scene, arm, held, k)
        capsule = scene.solids.bodies[body].capsule
        start = vec_of(capsule.start)
        end = vec_of(capsule.end)
        radius = capsule.radius
        if k >= links:
            start = place(pose_at(held[k - links].pose), start)
            end = place(pose_at(held[k - links].pose), end)
        for other in range(levers.shape[1]):
            levers[k, other] = 0.0
        while frame:
            # Wrap all that this joint can do to the capsule in a new one, and hand that to the parent.
            joint = scene.chains[arm][frame]
            axis = vec_of(joint.axis)
            if joint.prismatic:
                start = add(start, scale(axis, joint.stroke_middle))
                end = add(end, scale(axis, joint.stroke_middle))
                radius += joint.half_stroke
                levers[k, frame] = 1.0
            else:
                start_on_axis = scale(axis, dot(start, axis))
                end_on_axis = scale(axis, dot(end, axis))
                radius += max(norm(sub(start, start_on_axis)), norm(sub(end, end_on_axis)))
                start = start_on_axis
                end = end_on_axis
                levers[k, frame] = radius + 1e-9
            start = place(pose_at(joint.origin), start)
            end = place(pose_at(joint.origin), end)
            frame = joint.parent


@inner
def capsule_gap(a: PlacedMover, b: PlacedMover) -> float:
    """A lower bound on the distance between two placed movers, from their capsules alone."""
    offset = offset_to_capsule(vec_of(a.capsule.start), vec_of(a.capsule.end), b.capsule)
    return norm(offset) - a.capsule.radius - b.capsule.radius


@inner
def placed_gap(scene: Scene, a: PlacedMover, b: PlacedMover, need: float, enough: float, detail: int) -> float:
    """`body_gap` for two placed movers."""
    seen = relative(pose_at(b.pose), pose_at(a.pose))
    return body_gap(scene.solids, a.body, b.body, seen, need, enough, detail)


@inner
def hull_gap(
    scene: Scene, a: PlacedMover, b: PlacedMover, need: float, enough: float, normal: Vec
) -> tuple[float, Vec]:
    """`placed_gap` for hulls, and a unit normal from `b` to `a` in the world, or zero.

    The `normal` of a call for nearly the same poses mostly still parts the two, which saves the search.
    """
    solids = scene.solids
    if dot(normal, normal) > 0.5:
        gap = -body_extent(solids, a.body, pose_at(a.pose), scale(normal, -1.0))
        gap -= body_extent(solids, b.body, pose_at(b.pose), normal) + SKIN
        if gap >= need:
            return gap, normal
    seen = relative(pose_at(b.pose), pose_at(a.pose))
    gap, direction = body_separation(solids, a.body, b.body, seen, need, enough, HULLS)
    return gap, scale(rotate(pose_at(b.pose), direction), 1 / (norm(direction) + 1e-300))


@inner
def obstacle_box_gap(placed: PlacedMover, obstacle: Obstacle) -> float:
    """A lower bound on the distance from a placed mover to an obstacle, from the one's capsule and the other's box."""
    start = placed.capsule.start
    end = placed.capsule.end
    x = max(obstacle.low[0] - max(start[0], end[0]), min(start[0], end[0]) - obstacle.high[0], 0.0)
    y = max(obstacle.low[1] - max(start[1], end[1]), min(start[1], end[1]) - obstacle.high[1], 0.0)
    z = max(obstacle.low[2] - max(start[2], end[2]), min(start[2], end[2]) - obstacle.high[2], 0.0)
    return math.sqrt(x * x + y * y + z * z) - placed.capsule.radius
