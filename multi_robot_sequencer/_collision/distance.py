"""Lower bounds on the distance between two bodies, each as coarse as the question allows.

Every function takes `need` and `enough`, in metres: it answers under `need` only if the bodies may really be that
close, and stops refining above `enough`.
"""

import math

from .._compiled.decorators import inner, lean
from .._kinematics.rigid import (
    Pose,
    Vec,
    add,
    compose,
    dot,
    norm,
    place,
    pose_at,
    relative,
    rotate,
    scale,
    sub,
    unrotate,
    vec_of,
)
from .._model.geometry import Array
from .convex import segment_offset, separation, support
from .solids import CORNER_RECESS, NO_TREE, SKIN, Capsule, Piece, Solids
from .surfaces import hull_of, nested, surface_gap

HULLS, HULL_TO_SURFACE, SURFACES = range(3)
"""In how much detail meshes count: both as hulls, the first as a hull and the second as it is, or both as they are."""
_HULLS_WILL_DO = 1e-3
"""Metres above `need` from which the gap of two hulls stands for that of their meshes."""
_FAR = 0.02
"""Metres above `need` beyond which triangles are not measured."""


@inner
def grace_of(a: Piece, b: Piece) -> float:
    """What is added to the distance of two packed pieces to give their gap.

    Two that may lie flush have a gap of `SKIN` in bare contact, so a part may slide along a wall. A link gets no such
    grace where a mesh takes part.
    """
    if (a.may_lie_flush and b.may_lie_flush) or not (a.is_mesh or b.is_mesh):
        return SKIN - a.inset - b.inset
    return -SKIN - CORNER_RECESS * (a.inset + b.inset)


@inner
def _roots(a: Piece, b: Piece, detail: int) -> tuple[int, int]:
    """The trees that count in some detail."""
    return a.root if detail == SURFACES else NO_TREE, b.root if detail != HULLS else NO_TREE


@inner
def piece_extent(solids: Solids, piece: Piece, direction: Vec) -> float:
    """How far a piece's hull reaches along a unit direction, in the frame of its body: its support function."""
    pose = pose_at(piece.pose)
    own = unrotate(pose, direction)
    point = support(solids.vertices, hull_of(piece), own, piece.first_vertex)[0]
    return dot(own, point) + dot(direction, pose[3]) + piece.rounding


@inner
def body_extent(solids: Solids, body: int, pose: Pose, direction: Vec) -> float:
    """How far a body at `pose` reaches along a unit direction."""
    own = unrotate(pose, direction)
    most = -math.inf
    for k in range(solids.bodies[body].first_piece, solids.bodies[body].end_piece):
        piece = solids.pieces[k]
        most = max(most, piece_extent(solids, piece, own) + CORNER_RECESS * piece.inset)
    return most + dot(direction, pose[3])


@inner
def offset_to_capsule(start: Vec, end: Vec, capsule: Capsule) -> Vec:
    """The shortest vector from a capsule's axis to a segment."""
    return segment_offset(start, end, vec_of(capsule.start), vec_of(capsule.end))


@inner
def body_gap(solids: Solids, a: int, b: int, pose: Pose, need: float, enough: float, detail: int) -> float:
    return body_separation(solids, a, b, pose, need, enough, detail)[0]


@inner
def body_separation(
    solids: Solids, a: int, b: int, pose: Pose, need: float, enough: float, detail: int
) -> tuple[float, Vec]:
    """The gap between body `a`, at `pose` in the frame of body `b`, and `b`; and a rough normal from `b` to `a`."""
    least = math.inf
    direction = pose[3]
    whole = solids.bodies[b]
    for i in range(solids.bodies[a].first_piece, solids.bodies[a].end_piece):
        piece = solids.pieces[i]
        start = place(pose, vec_of(piece.capsule.start))
        end = place(pose, vec_of(piece.capsule.end))
        if whole.end_piece - whole.first_piece > 2:
            gap = norm(offset_to_capsule(start, end, whole.capsule)) - piece.capsule.radius - whole.capsule.radius
            if gap >= min(enough, least):
                least = min(least, gap)
                continue
        for k in range(whole.first_piece, whole.end_piece):
            other = solids.pieces[k]
            offset = offset_to_capsule(start, end, other.capsule)
            gap = norm(offset) - piece.capsule.radius - other.capsule.radius
            if gap < min(enough, least):
                seen = relative(pose_at(other.pose), compose(pose, pose_at(piece.pose)))
                guess = unrotate(pose_at(other.pose), offset)
                grace = grace_of(piece, other)
                low = need - grace
                high = enough - grace
                gap, normal = separation(solids.vertices, hull_of(piece), hull_of(other), seen, None, guess, low, high)
                offset = rotate(pose_at(other.pose), normal)
                roots = _roots(piece, other, detail)
                if max(roots) != NO_TREE and gap < min(low + _HULLS_WILL_DO, high):
                    true_gap = surface_gap(solids, piece, other, roots, seen, seen, low, min(high, low + _FAR))
                    if true_gap > max(gap, low) and (gap > 0 or not nested(solids, piece, other, roots, seen)):
                        gap = true_gap
                gap += grace
            if gap < least:
                least = gap
                direction = offset
            if least < need:
                return least, direction
    return least, direction


@inner
def _halfway(pose: Pose, later: Pose, point: Vec) -> tuple[Vec, float]:
    """The middle of a point's two places, and how far they are from it."""
    half = scale(sub(place(later, point), place(pose, point)), 0.5)
    return add(place(pose, point), half), norm(half)


@inner
def sweep_is_clear(solids: Solids, a: int, b: int, pose: Pose, later: Pose, need: float, detail: int) -> bool:
    """Whether body `a` keeps `need` from `b` while its points go straight between two poses in the frame of `b`.

    Surfaces alone are compared, so the two must be known to be apart at some time.
    """
    for i in range(solids.bodies[a].first_piece, solids.bodies[a].end_piece):
        piece = solids.pieces[i]
        start, start_travel = _halfway(pose, later, vec_of(piece.capsule.start))
        end, end_travel = _halfway(pose, later, vec_of(piece.capsule.end))
        reach = piece.capsule.radius + max(start_travel, end_travel) + need
        for k in range(solids.bodies[b].first_piece, solids.bodies[b].end_piece):
            other = solids.pieces[k]
            if norm(offset_to_capsule(start, end, other.capsule)) >= reach + other.capsule.radius:
                continue
            seen = relative(pose_at(other.pose), compose(pose, pose_at(piece.pose)))
            seen_later = relative(pose_at(other.pose), compose(later, pose_at(piece.pose)))
            low = need - grace_of(piece, other)
            if surface_gap(solids, piece, other, (NO_TREE, NO_TREE), seen, seen_later, low, low) < low:
                roots = _roots(piece, other, detail)
                if max(roots) == NO_TREE or surface_gap(solids, piece, other, roots, seen, seen_later, low, low) < low:
                    return False
    return True


@lean
def bodies_within(solids: Solids, a: int, b: int, pose: Array, distance: float, detail: int) -> bool:
    """Whether body `a`, at a pose (a row of twelve) in the frame of body `b`, may be closer to it than a distance."""
    return body_gap(solids, a, b, pose_at(pose), distance, distance, detail) < distance
