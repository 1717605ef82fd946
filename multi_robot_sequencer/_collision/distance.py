"""Lower bounds on the distance between two bodies, each as coarse as the question allows.

Every function takes `need` and `enough`, in metres: it answers under `need` only if the bodies may really be that
close, and stops refining above `enough`.
"""

import math

from .._compiled.decorators import inner, lean
from .._kinematics.rigid import (
    IDENTITY,
    Pose,
    Vec,
    compose,
    dot,
    norm,
    place,
    pose_at,
    relative,
    rotate,
    sub,
    unrotate,
    vec_of,
)
from .._model.geometry import Array
from .convex import BOX, POINTS, Convex, segment_offset, separation, support
from .solids import NO_TREE, SKIN, Capsule, Piece, Solids, TreeNode

HULLS, HULL_TO_SURFACE, SURFACES = range(3)
"""In how much detail meshes count: both as hulls, the first as a hull and the second as it is, or both as they are."""


@inner
def hull_of(piece: Piece) -> Convex:
    half_sizes = vec_of(piece.half_sizes)
    return Convex(piece.kind, piece.first_vertex, piece.vertex_count, piece.support_row, half_sizes, piece.rounding)


@inner
def _node_at(node: TreeNode, pose: Pose) -> tuple[Convex, Pose]:
    """A tree node's box, or a leaf's triangle, and where it stands when the mesh is at `pose`."""
    leaf = node.subtree_size == 1
    solid = Convex(POINTS if leaf else BOX, node.first_vertex, 3 if leaf else 0, 0, vec_of(node.half_sizes), 0.0)
    return solid, (pose[0], pose[1], pose[2], pose[3] if leaf else place(pose, vec_of(node.centre)))


@inner
def _inside(solids: Solids, root: int, point: Vec) -> bool:
    """Whether a closed mesh holds a point, by the winding number along a ray in x."""
    # The nudge keeps the ray off the edges of meshes with round coordinates.
    origin = (point[0], point[1] + 1.234567e-8, point[2] + 2.718281e-8)
    winding = 0
    k = root
    while k < root + solids.nodes[root].subtree_size:
        node = solids.nodes[k]
        x, y, z = sub(origin, vec_of(node.centre))
        if abs(y) > node.half_sizes[1] or abs(z) > node.half_sizes[2] or x > node.half_sizes[0]:
            k += node.subtree_size
            continue
        if node.subtree_size == 1:
            a = sub(vec_of(solids.vertices.points[node.first_vertex]), origin)
            b = sub(vec_of(solids.vertices.points[node.first_vertex + 1]), origin)
            c = sub(vec_of(solids.vertices.points[node.first_vertex + 2]), origin)
            wa = b[1] * c[2] - b[2] * c[1]
            wb = c[1] * a[2] - c[2] * a[1]
            wc = a[1] * b[2] - a[2] * b[1]
            if wa * wb > 0 and wa * wc > 0 and wa * (wa * a[0] + wb * b[0] + wc * c[0]) > 0:
                winding += 1 if wa > 0 else -1
        k += 1
    return winding != 0


@inner
def _convex_to_mesh(solids: Solids, solid: Convex, pose: Pose, mesh: Piece, need: float, enough: float) -> float:
    """From a convex solid, at `pose` in a mesh piece's frame, to that mesh's true surface."""
    point = place(pose, vec_of(solids.vertices.points[solid.first_vertex])) if solid.vertex_count else pose[3]
    least = math.inf
    k = mesh.root
    while k < mesh.root + solids.nodes[mesh.root].subtree_size:
        node = solids.nodes[k]
        other, at = _node_at(node, IDENTITY)
        guess = sub(point, vec_of(node.centre))
        gap = separation(solids.vertices, solid, other, relative(at, pose), guess, need, enough)[0]
        if gap >= min(enough, least) or node.subtree_size == 1:
            least = min(least, gap)
            if least < need:
                return least
            k += node.subtree_size
        else:
            k += 1
    return -1.0 if mesh.closed and _inside(solids, mesh.root, point) else least


@inner
def _surface_to_mesh(solids: Solids, a: Piece, pose: Pose, b: Piece, need: float, enough: float) -> float:
    """From the triangles of mesh piece `a`, at `pose` in the frame of mesh piece `b`, to `b`."""
    least = math.inf
    k = a.root
    while k < a.root + solids.nodes[a.root].subtree_size and least >= need:
        node = solids.nodes[k]
        solid, at = _node_at(node, pose)
        gap = _convex_to_mesh(solids, solid, at, b, need if node.subtree_size == 1 else enough, enough)
        if gap >= enough or node.subtree_size == 1:
            least = min(least, gap)
            k += node.subtree_size
        else:
            k += 1
    return least


@inner
def _true_gap(solids: Solids, a: Piece, pose: Pose, b: Piece, need: float, enough: float, detail: int) -> float:
    """Between two pieces of which one or both are meshes, with `a` at `pose` in the frame of `b`."""
    inverse = relative(pose, IDENTITY)
    if b.root == NO_TREE:
        return _convex_to_mesh(solids, hull_of(b), inverse, a, need, enough)
    gap = _convex_to_mesh(solids, hull_of(a), pose, b, need, enough)
    if a.root == NO_TREE or detail == HULL_TO_SURFACE or gap > need + 1e-3:
        return gap
    gap = _surface_to_mesh(solids, a, pose, b, need, min(enough, need + 3e-3))
    if gap >= need and a.closed and _surface_to_mesh(solids, b, inverse, a, need, need) < need:
        return -1.0
    return gap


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
        most = max(most, piece_extent(solids, solids.pieces[k], own))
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
    """The gap between body `a`, at `pose` in the frame of body `b`, and `b`; and about the direction from `b` to `a`.

    Two primitives in bare contact are `SKIN` apart, so a part may slide along a wall; a mesh gets no such grace.
    """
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
                meshes = piece.root != NO_TREE or other.root != NO_TREE
                grace = -SKIN if meshes else SKIN
                low = need - grace
                high = enough - grace
                gap, normal = separation(solids.vertices, hull_of(piece), hull_of(other), seen, guess, low, high)
                offset = rotate(pose_at(other.pose), normal)
                surfaces = meshes if detail == SURFACES else detail == HULL_TO_SURFACE and other.root != NO_TREE
                if surfaces and gap < min(low + 1e-3, high):
                    gap = max(gap, _true_gap(solids, piece, seen, other, low, min(high, low + 0.02), detail))
                gap += grace
            if gap < least:
                least = gap
                direction = offset
            if least < need:
                return least, direction
    return least, direction


@lean
def bodies_within(solids: Solids, a: int, b: int, pose: Array, distance: float, detail: int) -> bool:
    """Whether body `a`, at a pose (a row of twelve) in the frame of body `b`, may be closer to it than a distance."""
    return body_gap(solids, a, b, pose_at(pose), distance, distance, detail) < distance
