"""Bodies packed into flat tables for the kernel: capsules around convex pieces around triangle trees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from .._compiled.by_reference import by_reference
from .._compiled.decorators import compiled
from .._kinematics.rigid import as_row
from .._model.geometry import Array, Body, Indices, Mesh, Shape
from .convex import BOX, CYLINDER, HULL, POINTS, SPHERE, Vertices, compass_directions

SKIN = 1e-4
"""Primitives are shrunk by this (m) and rounded out again, so that mere contact can be told from overlap."""

# A capsule is seven numbers: its two ends and its radius.
RADIUS = 6
# A piece's row: its pose and its capsule, both in the body's frame, then these columns.
CAPSULE, HALF, ROUNDING, KIND, FIRST_VERTEX, VERTEX_COUNT, ROOT, CLOSED = 12, 19, 22, 23, 24, 25, 26, 27
# A body's row: its capsule, then the range of its pieces.
FIRST_PIECE, END_PIECE = 7, 8
# A node's row: the centre and half sizes of its box, the size of its subtree, and its first triangle's vertex.
SUBTREE, TRIANGLE = 6, 7


@by_reference
class Solids(NamedTuple):
    bodies: Array
    pieces: Array
    nodes: Array
    """Triangle trees in preorder."""
    vertices: Vertices


def capsule_around(points: Array, radii: Array) -> Array:
    """A snug capsule that holds the given balls."""
    centred = points - points.mean(0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, 2]
    along = points @ axis
    across = points - along[:, None] * axis
    centre = (across.min(0) + across.max(0)) / 2
    for step in range(8, 24):
        centre += (across[(np.linalg.norm(across - centre, axis=1) + radii).argmax()] - centre) / step**1.5
    off_axis = np.linalg.norm(across - centre, axis=1)
    radius = (off_axis + radii).max()
    spare = np.sqrt(np.maximum((radius - radii) ** 2 - off_axis**2, 0))
    low, high = (along + spare).min(), (along - spare).max()
    if low > high:
        low = high = (low + high) / 2
    return np.concatenate([centre + low * axis, centre + high * axis, [radius + 1e-9]])


@compiled
def _triangle_tree(corners: Array) -> tuple[Array, Indices]:
    """Nodes for triangles of shape (n, 3, 3), and the order of the triangles that they refer to."""
    order, nodes = np.arange(len(corners)), np.zeros((2 * len(corners) - 1, 8))
    nodes[0, SUBTREE] = len(nodes)
    for k in range(len(nodes)):
        first, count = int(nodes[k, TRIANGLE]), int(nodes[k, SUBTREE] + 1) // 2
        longest = 0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for i in range(3 * first, 3 * (first + count)):
                value = corners[order[i // 3], i % 3, axis]
                low, high = min(low, value), max(high, value)
            nodes[k, axis], nodes[k, 3 + axis] = (low + high) / 2, (high - low) / 2
            longest = axis if nodes[k, 3 + axis] > nodes[k, 3 + longest] else longest
        if count > 1:
            these, keys = order[first : first + count].copy(), np.empty(count)
            for i in range(count):
                keys[i] = corners[these[i], 0, longest] + corners[these[i], 1, longest] + corners[these[i], 2, longest]
            for i, rank in enumerate(np.argsort(keys)):
                order[first + i] = these[rank]
            left = count // 2
            nodes[k + 1, SUBTREE], nodes[k + 1, TRIANGLE] = 2 * left - 1, first
            nodes[k + 2 * left, SUBTREE], nodes[k + 2 * left, TRIANGLE] = 2 * (count - left) - 1, first + left
    return nodes, order


def _hull(points: Array) -> tuple[int, Array, Indices]:
    """The kind, the corners and the sorted (from, to) edges of a convex hull. A flat one is just its points."""
    try:
        hull = ConvexHull(points)
    except QhullError:
        return POINTS, points, np.zeros((0, 2), np.int64)
    corners = np.unique(hull.simplices)
    faces = np.searchsorted(corners, hull.simplices)
    pairs = np.concatenate([faces[:, [a, b]] for a in range(3) for b in range(3) if a != b])
    codes = np.unique(pairs[:, 0] * len(corners) + pairs[:, 1])
    return HULL, points[corners], np.column_stack(np.divmod(codes, len(corners)))


class _Packer:
    def __init__(self) -> None:
        self.points, self.edges, self.nodes = [np.zeros((1, 3))], [np.zeros((0, 2), np.int64)], [np.zeros((0, 8))]
        self.compass = [np.zeros(len(compass_directions()), np.int64)]
        self.meshes: dict[Mesh, Array] = {}

    def piece(self, shape: Shape, frame: Array) -> Array:
        row = self._mesh(shape.mesh).copy() if shape.mesh else self._primitive(shape)
        pose = frame @ shape.pose
        row[:CAPSULE] = as_row(pose)
        ends = row[CAPSULE : CAPSULE + RADIUS].reshape(2, 3)
        ends[:] = ends @ pose[:3, :3].T + pose[:3, 3]
        return row

    @staticmethod
    def _primitive(shape: Shape) -> Array:
        row, half = np.zeros(CLOSED + 1), shape.bounds()[1]
        row[KIND], row[ROOT] = {"box": BOX, "cylinder": CYLINDER, "sphere": SPHERE}[shape.kind], -1
        row[ROUNDING] = half[0] if shape.kind == "sphere" else SKIN
        row[HALF:ROUNDING] = np.maximum(half - row[ROUNDING], 0)
        if shape.kind == "box":
            end = half * (np.arange(3) == half.argmax())
            radius = np.linalg.norm(half - end)
        else:
            end, radius = half * (0, 0, shape.kind == "cylinder"), half[0]
        row[CAPSULE:HALF] = *-end, *end, radius
        return row

    def _mesh(self, mesh: Mesh) -> Array:
        if mesh not in self.meshes:
            kind, corners, edges = _hull(mesh.vertices[np.unique(mesh.faces)])
            triangles = np.ascontiguousarray(mesh.vertices[mesh.faces], dtype=float)
            nodes, order = _triangle_tree(triangles)
            first = sum(map(len, self.points))
            nodes[:, TRIANGLE] = first + len(corners) + 3 * nodes[:, TRIANGLE]
            row = self.meshes[mesh] = np.zeros(CLOSED + 1)
            row[CAPSULE:HALF] = capsule_around(corners, np.zeros(len(corners)))
            row[KIND:] = kind, first, len(corners), sum(map(len, self.nodes)), mesh.closed
            row[HALF] = len(self.compass)
            self.compass.append(first + (compass_directions() @ corners.T).argmax(1))
            self.points += [corners, triangles[order].reshape(-1, 3)]
            self.edges.append(edges + first)
            self.nodes.append(nodes)
        return self.meshes[mesh]


def pack_solids(bodies: Sequence[tuple[Body, Array]]) -> Solids:
    """Pack bodies that have shapes. Each comes with the pose of its own frame in the frame that will carry it."""
    packer, pieces, rows = _Packer(), [np.zeros((0, CLOSED + 1))], np.zeros((len(bodies), END_PIECE + 1))
    count = 0
    for row, (body, frame) in zip(rows, bodies, strict=True):
        pieces.append(np.array([packer.piece(shape, frame) for shape in body.shapes]).reshape(-1, CLOSED + 1))
        capsules = pieces[-1][:, CAPSULE:HALF]
        if len(capsules) == 1:
            row[:FIRST_PIECE] = capsules[0]
        elif len(capsules):
            row[:FIRST_PIECE] = capsule_around(capsules[:, :RADIUS].reshape(-1, 3), capsules[:, RADIUS].repeat(2))
        row[FIRST_PIECE:] = count, count + len(capsules)
        count += len(capsules)
    points, edges = np.concatenate(packer.points), np.concatenate(packer.edges)
    edge_start = np.searchsorted(edges[:, 0], np.arange(len(points) + 1))
    vertices = Vertices(
        points, edge_start.astype(np.int32), edges[:, 1].astype(np.int32), np.array(packer.compass, np.int32)
    )
    return Solids(rows, np.concatenate(pieces), np.concatenate(packer.nodes), vertices)
