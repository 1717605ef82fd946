"""Lower bounds on the distance between two bodies, each as coarse as the question allows.

Every function takes `need` and `enough`: it answers under `need` only if the bodies may really be that close, and
stops refining above `enough`.
"""

import math

from .._compiled.decorators import inner
from .._kinematics.rigid import Pose, Vec, compose, dot, norm, place, pose_at, relative, rotate, sub, unrotate, vec_at
from .._model.geometry import Array
from .convex import BOX, POINTS, Convex, convex_gap, furthest, segment_offset, separation
from .solids import (
    CAPSULE,
    CLOSED,
    END_PIECE,
    FIRST_PIECE,
    FIRST_VERTEX,
    HALF,
    KIND,
    RADIUS,
    ROOT,
    ROUNDING,
    SKIN,
    SUBTREE,
    TRIANGLE,
    VERTEX_COUNT,
    Solids,
)

HULLS, HULL_TO_SURFACE, SURFACES = range(3)
"""In how much detail meshes count: both as hulls, the first as a hull and the second as it is, or both as they are."""

_IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0))


@inner
def hull_of(piece: Array) -> Convex:
    return int(piece[KIND]), int(piece[FIRST_VERTEX]), int(piece[VERTEX_COUNT]), vec_at(piece, HALF), piece[ROUNDING]


@inner
def _node_at(node: Array, pose: Pose) -> tuple[Convex, Pose]:
    """A tree node's box, or a leaf's triangle, and where it stands when the mesh is at `pose`."""
    leaf = node[SUBTREE] == 1
    solid = POINTS if leaf else BOX, int(node[TRIANGLE]), 3 if leaf else 0, vec_at(node, 3), 0.0
    return solid, (pose[0], pose[1], pose[2], pose[3] if leaf else place(pose, vec_at(node, 0)))


@inner
def _inside(solids: Solids, root: int, point: Vec) -> bool:
    """Whether a closed mesh holds a point, by the triangles that a ray along x passes."""
    # The nudge keeps the ray off the edges of meshes with round coordinates.
    x, y, z = point[0], point[1] + 1.234567e-8, point[2] + 2.718281e-8
    k, winding = root, 0
    while k < root + solids.nodes[root, SUBTREE]:
        node = solids.nodes[k]
        if abs(y - node[1]) > node[4] or abs(z - node[2]) > node[5] or x > node[0] + node[3]:
            k += int(node[SUBTREE])
            continue
        if node[SUBTREE] == 1:
            corners = solids.vertices.points[int(node[TRIANGLE]) :]
            a = sub(vec_at(corners[0], 0), (x, y, z))
            b = sub(vec_at(corners[1], 0), (x, y, z))
            c = sub(vec_at(corners[2], 0), (x, y, z))
            wa, wb, wc = b[1] * c[2] - b[2] * c[1], c[1] * a[2] - c[2] * a[1], a[1] * b[2] - a[2] * b[1]
            if wa * wb > 0 and wa * wc > 0 and wa * (wa * a[0] + wb * b[0] + wc * c[0]) > 0:
                winding += 1 if wa > 0 else -1
        k += 1
    return winding != 0


@inner
def _convex_to_mesh(solids: Solids, solid: Convex, pose: Pose, mesh: Array, need: float, enough: float) -> float:
    """From a convex solid, at `pose` in a mesh piece's frame, to that mesh's true surface."""
    root = k = int(mesh[ROOT])
    point = place(pose, vec_at(solids.vertices.points[solid[1]], 0)) if solid[2] else pose[3]
    least = math.inf
    while k < root + solids.nodes[root, SUBTREE]:
        node = solids.nodes[k]
        other, at = _node_at(node, _IDENTITY)
        guess = sub(point, vec_at(node, 0))
        gap = convex_gap(solids.vertices, solid, other, relative(at, pose), guess, need, enough)
        if gap >= min(enough, least) or node[SUBTREE] == 1:
            least = min(least, gap)
            if least < need:
                return least
            k += int(node[SUBTREE])
        else:
            k += 1
    return -1.0 if mesh[CLOSED] and _inside(solids, root, point) else least


@inner
def _surface_to_mesh(solids: Solids, a: Array, pose: Pose, b: Array, need: float, enough: float) -> float:
    """From the triangles of mesh piece `a`, at `pose` in the frame of mesh piece `b`, to `b`."""
    root = k = int(a[ROOT])
    least = math.inf
    while k < root + solids.nodes[root, SUBTREE] and least >= need:
        node = solids.nodes[k]
        solid, at = _node_at(node, pose)
        gap = _convex_to_mesh(solids, solid, at, b, need if node[SUBTREE] == 1 else enough, enough)
        if gap >= enough or node[SUBTREE] == 1:
            least = min(least, gap)
            k += int(node[SUBTREE])
        else:
            k += 1
    return least


@inner
def _true_gap(solids: Solids, a: Array, pose: Pose, b: Array, need: float, enough: float, detail: int) -> float:
    """Between two pieces of which one or both are meshes, with `a` at `pose` in the frame of `b`."""
    inverse = relative(pose, _IDENTITY)
    if b[ROOT] < 0:
        return _convex_to_mesh(solids, hull_of(b), inverse, a, need, enough)
    gap = _convex_to_mesh(solids, hull_of(a), pose, b, need, enough)
    if a[ROOT] < 0 or detail == HULL_TO_SURFACE or gap > need + 1e-3:
        return gap
    gap = _surface_to_mesh(solids, a, pose, b, need, min(enough, need + 3e-3))
    if gap >= need and a[CLOSED] and _surface_to_mesh(solids, b, inverse, a, need, need) < need:
        return -1.0
    return gap


@inner
def piece_depth(solids: Solids, piece: Array, direction: Vec) -> float:
    """How far a piece's hull reaches along a unit direction, in the frame of its body."""
    solid, own = hull_of(piece), unrotate(pose_at(piece), direction)
    return dot(own, furthest(solids.vertices, solid, own, solid[1])[0]) + dot(direction, vec_at(piece, 9)) + solid[4]


@inner
def body_depth(solids: Solids, body: int, pose: Pose, direction: Vec) -> float:
    """How far a body at `pose` reaches along a unit direction."""
    own, most = unrotate(pose, direction), -math.inf
    for k in range(int(solids.bodies[body, FIRST_PIECE]), int(solids.bodies[body, END_PIECE])):
        most = max(most, piece_depth(solids, solids.pieces[k], own))
    return most + dot(direction, pose[3])


@inner
def body_gap(solids: Solids, a: int, b: int, pose: Pose, need: float, enough: float, detail: int) -> float:
    return body_separation(solids, a, b, pose, need, enough, detail)[0]


@inner
def body_separation(
    solids: Solids, a: int, b: int, pose: Pose, need: float, enough: float, detail: int
) -> tuple[float, Vec]:
    """The gap between body `a`, at `pose` in the frame of body `b`, and `b`; and about the way from `b` to `a` there.

    Two primitives in bare contact are `SKIN` apart, so a part may slide along a wall; a mesh gets no such grace.
    """
    least, way, whole = math.inf, pose[3], solids.bodies[b]
    for i in range(int(solids.bodies[a, FIRST_PIECE]), int(solids.bodies[a, END_PIECE])):
        piece = solids.pieces[i]
        end0, end1 = place(pose, vec_at(piece, CAPSULE)), place(pose, vec_at(piece, CAPSULE + 3))
        radius = piece[CAPSULE + RADIUS]
        if whole[END_PIECE] - whole[FIRST_PIECE] > 2:
            gap = norm(segment_offset(end0, end1, vec_at(whole, 0), vec_at(whole, 3))) - radius - whole[RADIUS]
            if gap >= min(enough, least):
                least = min(least, gap)
                continue
        for k in range(int(whole[FIRST_PIECE]), int(whole[END_PIECE])):
            other = solids.pieces[k]
            offset = segment_offset(end0, end1, vec_at(other, CAPSULE), vec_at(other, CAPSULE + 3))
            gap = norm(offset) - radius - other[CAPSULE + RADIUS]
            if gap < min(enough, least):
                seen = relative(pose_at(other), compose(pose, pose_at(piece)))
                guess = unrotate(pose_at(other), offset)
                meshes = piece[ROOT] >= 0 or other[ROOT] >= 0
                grace = -SKIN if meshes else SKIN
                low, high = need - grace, enough - grace
                gap, normal = separation(solids.vertices, hull_of(piece), hull_of(other), seen, guess, low, high)
                offset = rotate(pose_at(other), normal)
                surfaces = meshes if detail == SURFACES else detail == HULL_TO_SURFACE and other[ROOT] >= 0
                if surfaces and gap < min(low + 1e-3, high):
                    gap = max(gap, _true_gap(solids, piece, seen, other, low, min(high, low + 0.02), detail))
                gap += grace
            if gap < least:
                least, way = gap, offset
            if least < need:
                return least, way
    return least, way


@inner
def box_gap(end0: Vec, end1: Vec, radius: float, low: Vec, high: Vec) -> float:
    """Between a capsule and an axis-aligned box."""
    x = max(low[0] - max(end0[0], end1[0]), min(end0[0], end1[0]) - high[0], 0.0)
    y = max(low[1] - max(end0[1], end1[1]), min(end0[1], end1[1]) - high[1], 0.0)
    z = max(low[2] - max(end0[2], end1[2]), min(end0[2], end1[2]) - high[2], 0.0)
    return math.sqrt(x * x + y * y + z * z) - radius
