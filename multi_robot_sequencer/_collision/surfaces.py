"""Distances to the true surface of a mesh, by descending two trees of oriented boxes together (OBBTree).

`roots` are two pieces' trees; NO_TREE counts a piece as its convex hull. See `distance` for `need` and `enough`.
"""

import math

from .._compiled.decorators import inner
from .._kinematics.rigid import IDENTITY, Pose, Vec, compose, place, pose_at, relative, sub, unrotate, vec_of
from .convex import BOX, POINTS, Convex, separation
from .solids import NO_TREE, Piece, Solids, must_stop

_FINENESS = 0.7
"""Boxes are not opened if they have this share of the room that the closest triangles so far have above `need`."""


@inner
def hull_of(piece: Piece) -> Convex:
    half_sizes = vec_of(piece.half_sizes)
    return Convex(piece.kind, piece.first_vertex, piece.vertex_count, piece.support_row, half_sizes, piece.rounding)


@inner
def _solid_of(solids: Solids, piece: Piece, node_index: int) -> tuple[Convex, Pose, Vec, float]:
    """A node's box or triangle, with its pose and centre in the piece's frame, and its bulk: -1 if it has no parts."""
    if node_index == NO_TREE:
        return hull_of(piece), IDENTITY, vec_of(piece.centre), -1.0
    node = solids.nodes[node_index]
    pose = pose_at(node.pose)
    half = vec_of(node.half_sizes)
    if node.subtree_size == 1:
        first_vertex = node.first_vertex + 0  # The sum has 64 bits, as the field of a `Convex` must.
        return Convex(POINTS, first_vertex, 3, 0, half, 0.0), IDENTITY, pose[3], -1.0
    # Length counts for little, since splitting a bundle of long triangles does not shorten it.
    return Convex(BOX, 0, 0, 0, half, 0.0), pose, pose[3], half[0] + half[1] + half[2] - 0.75 * max(half)


@inner
def surface_gap(
    solids: Solids, a: Piece, b: Piece, roots: tuple[int, int], pose: Pose, later: Pose, need: float, enough: float
) -> float:
    """From piece `a`, swept from `pose` to `later` in the frame of piece `b`, to `b`. It is -1 if the watch ends it."""
    i, j = roots
    # In place of a stack, a bit for each level, which is set where `a` was the one to be opened.
    trail = 1
    least = math.inf
    while not must_stop(solids, 1):
        solid_a, pose_a, centre_a, bulk_a = _solid_of(solids, a, i)
        solid_b, pose_b, centre_b, bulk_b = _solid_of(solids, b, j)
        final = max(bulk_a, bulk_b) < 0
        first = relative(pose_b, compose(pose, pose_a))
        last = relative(pose_b, compose(later, pose_a))
        guess = unrotate(pose_b, sub(place(pose, centre_a), centre_b))
        gap = separation(solids.vertices, solid_a, solid_b, first, last, guess, need if final else enough, enough)[0]
        if gap < enough and not final:
            trail = 2 * trail + (bulk_a > bulk_b)
            i += bulk_a > bulk_b
            j += bulk_a <= bulk_b
            continue
        if gap < need:
            return gap
        least = min(least, gap)
        if gap < enough:
            enough = need + _FINENESS * (gap - need)
        # Climb to the nearest first child, and go on with its sibling.
        climbing = True
        while climbing:
            if trail == 1:
                return least
            node = solids.nodes[i if trail & 1 else j]
            climbing = node.parent_offset != 1
            step = -node.parent_offset if climbing else node.subtree_size
            i += step if trail & 1 else 0
            j += 0 if trail & 1 else step
            trail >>= climbing
    return -1.0


@inner
def _inside(solids: Solids, root: int, point: Vec) -> bool:
    """Whether a closed mesh holds a point, by the winding number along a ray in x."""
    # The nudge keeps the ray off the edges of meshes with round coordinates.
    origin = (point[0], point[1] + 1.234567e-8, point[2] + 2.718281e-8)
    winding = 0
    k = root
    while k < root + solids.nodes[root].subtree_size:
        node = solids.nodes[k]
        u, v, w, centre = pose_at(node.pose)
        half = vec_of(node.half_sizes)
        misses = False
        for axis in range(3):
            extent = abs(u[axis]) * half[0] + abs(v[axis]) * half[1] + abs(w[axis]) * half[2]
            offset = origin[axis] - centre[axis]
            misses |= (abs(offset) if axis else offset) > extent
        if misses:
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
def _holds_a_shell(solids: Solids, outer: Piece, root: int, piece: Piece, pose: Pose) -> bool:
    if root != NO_TREE and outer.closed:
        for k in range(piece.first_probe, piece.end_probe):
            if _inside(solids, root, place(pose, vec_of(solids.vertices.points[k]))):
                return True
    return False


@inner
def nested(solids: Solids, a: Piece, b: Piece, roots: tuple[int, int], pose: Pose) -> bool:
    """For two pieces whose surfaces do not cross, whether a part of one lies inside the other."""
    inverse = relative(pose, IDENTITY)
    return _holds_a_shell(solids, b, roots[1], a, pose) or _holds_a_shell(solids, a, roots[0], b, inverse)
