"""The bodies that one arm moves: its links, then what it holds."""

from .._compiled.decorators import inner
from .._kinematics.chain import AXIS, HALF_STROKE, PARENT, PRISMATIC, STROKE_MIDDLE, place_frames
from .._kinematics.rigid import (
    Vec,
    add,
    compose,
    dot,
    norm,
    place,
    pose_at,
    put_pose,
    put_vec,
    relative,
    rotate,
    scale,
    sub,
    vec_at,
)
from .._model.geometry import Array
from .convex import segment_offset
from .distance import HULLS, body_depth, body_gap, body_separation, box_gap
from .scene import (
    BODY,
    END_LINK,
    FIRST_LINK,
    FLANGE_FRAME,
    FRAME_COUNT,
    HELD_BODY,
    HIGH,
    IN_HAND,
    LINK_BODY,
    LINK_FRAME,
    LOW,
    Scene,
)
from .solids import RADIUS, SKIN

# A placed mover's row: its pose, then its capsule in the world, and its body.
END0, END1, GIRTH, MOVER_BODY, MOVER_COLUMNS = 12, 15, 18, 19, 20


@inner
def link_count(scene: Scene, arm: int) -> int:
    return scene.arms[arm, END_LINK] - scene.arms[arm, FIRST_LINK]


@inner
def mover(scene: Scene, arm: int, held: Array, k: int) -> tuple[int, int, bool]:
    """The body and frame of an arm's k-th mover, and whether it is part of the hand."""
    links = link_count(scene, arm)
    if k >= links:
        return int(held[k - links, HELD_BODY]), scene.arms[arm, FLANGE_FRAME], True
    link = scene.links[scene.arms[arm, FIRST_LINK] + k]
    return link[LINK_BODY], link[LINK_FRAME], link[IN_HAND] != 0


@inner
def holds(held: Array, body: int) -> bool:
    found = False
    for k in range(len(held)):
        found |= held[k, HELD_BODY] == body
    return found


@inner
def place_movers(scene: Scene, arm: int, held: Array, q: Array, frames: Array, placed: Array) -> None:
    """Fill a row of `placed` for each mover, at joint values `q`. `frames` is scratch space."""
    place_frames(scene.chains[arm, : scene.arms[arm, FRAME_COUNT]], q, frames)
    links = link_count(scene, arm)
    for k in range(links + len(held)):
        body, frame, _ = mover(scene, arm, held, k)
        pose = pose_at(frames[frame])
        if k >= links:
            pose = compose(pose, pose_at(held[k - links]))
        row, capsule = placed[k], scene.solids.bodies[body]
        put_pose(row, pose)
        put_vec(row, END0, place(pose, vec_at(capsule, 0)))
        put_vec(row, END1, place(pose, vec_at(capsule, 3)))
        row[GIRTH], row[MOVER_BODY] = capsule[RADIUS], body


@inner
def fill_levers(scene: Scene, arm: int, held: Array, levers: Array) -> None:
    """Set levers[mover, frame] to the most that any point of the mover travels for a unit step of the frame's joint.

    It holds in every posture, and is zero only for frames that do not carry the mover.
    """
    links = link_count(scene, arm)
    for k in range(links + len(held)):
        body, frame, _ = mover(scene, arm, held, k)
        capsule = scene.solids.bodies[body]
        end0, end1, radius = vec_at(capsule, 0), vec_at(capsule, 3), capsule[RADIUS]
        if k >= links:
            end0, end1 = place(pose_at(held[k - links]), end0), place(pose_at(held[k - links]), end1)
        for other in range(levers.shape[1]):
            levers[k, other] = 0.0
        while frame:
            # Wrap all that this joint can do to the capsule in a new one, and hand that to the parent.
            row = scene.chains[arm, frame]
            axis = vec_at(row, AXIS)
            if row[PRISMATIC]:
                shift = scale(axis, row[STROKE_MIDDLE])
                end0, end1, radius = add(end0, shift), add(end1, shift), radius + row[HALF_STROKE]
                levers[k, frame] = 1.0
            else:
                foot0, foot1 = scale(axis, dot(end0, axis)), scale(axis, dot(end1, axis))
                radius += max(norm(sub(end0, foot0)), norm(sub(end1, foot1)))
                end0, end1, levers[k, frame] = foot0, foot1, radius + 1e-9
            end0, end1, frame = place(pose_at(row), end0), place(pose_at(row), end1), int(row[PARENT])


@inner
def capsule_gap(a: Array, b: Array) -> float:
    """A lower bound on the distance between two placed movers, from their capsules alone."""
    return (
        norm(segment_offset(vec_at(a, END0), vec_at(a, END1), vec_at(b, END0), vec_at(b, END1))) - a[GIRTH] - b[GIRTH]
    )


@inner
def mover_gap(scene: Scene, a: Array, b: Array, need: float, enough: float, detail: int) -> float:
    """`body_gap` for two placed movers."""
    seen = relative(pose_at(b), pose_at(a))
    return body_gap(scene.solids, int(a[MOVER_BODY]), int(b[MOVER_BODY]), seen, need, enough, detail)


@inner
def hull_gap(scene: Scene, a: Array, b: Array, need: float, enough: float, normal: Vec) -> tuple[float, Vec]:
    """`mover_gap` for hulls, and a unit normal from `b` to `a` in the world, or zero.

    The `normal` of a call for nearly the same poses mostly still parts the two, which saves the search.
    """
    solids, bodies = scene.solids, (int(a[MOVER_BODY]), int(b[MOVER_BODY]))
    if dot(normal, normal) > 0.5:
        gap = -body_depth(solids, bodies[0], pose_at(a), scale(normal, -1.0))
        gap -= body_depth(solids, bodies[1], pose_at(b), normal) + SKIN
        if gap >= need:
            return gap, normal
    gap, way = body_separation(solids, bodies[0], bodies[1], relative(pose_at(b), pose_at(a)), need, enough, HULLS)
    return gap, scale(rotate(pose_at(b), way), 1 / (norm(way) + 1e-300))


@inner
def obstacle_box_gap(placed: Array, obstacle: Array) -> float:
    """A lower bound on the distance from a placed mover to an obstacle, from the one's capsule and the other's box."""
    ends = vec_at(placed, END0), vec_at(placed, END1)
    return box_gap(ends[0], ends[1], placed[GIRTH], vec_at(obstacle, LOW), vec_at(obstacle, HIGH))


@inner
def obstacle_gap(scene: Scene, placed: Array, obstacle: Array, need: float, enough: float, detail: int) -> float:
    """`body_gap` from a placed mover to an obstacle."""
    seen = relative(pose_at(obstacle), pose_at(placed))
    return body_gap(scene.solids, int(placed[MOVER_BODY]), int(obstacle[BODY]), seen, need, enough, detail)
