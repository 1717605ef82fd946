"""Packs the model's bodies into the kernel's `Solids`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from .._compiled.decorators import compiled
from .._compiled.records import Table, new_table, table_of
from .._kinematics.rigid import as_row
from .._model.geometry import Array, Body, Indices, Mesh, Shape
from .convex import BOX, CYLINDER, HULL, POINTS, SPHERE, Vertices, cube_map_directions
from .solids import NO_TREE, SKIN, Piece, SolidBody, Solids, TreeNode

_Capsule = tuple[Array, Array, float]
_Fields = dict[str, Any]


def capsule_around(points: Array, radii: Array) -> _Capsule:
    """A snug capsule that holds the given balls, along their principal axis."""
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
    low = (along + spare).min()
    high = (along - spare).max()
    if low > high:
        low = high = (low + high) / 2
    return centre + low * axis, centre + high * axis, radius + 1e-9


@compiled
def _build_tree(triangles: Array, nodes: Table[TreeNode]) -> Indices:
    """Fill 2n - 1 nodes for n triangles, by median splits. Their vertices count in the order that is returned."""
    order = np.arange(len(triangles))
    nodes[0].subtree_size = len(nodes)
    for k in range(len(nodes)):
        node = nodes[k]
        first = node.first_vertex // 3
        count = (node.subtree_size + 1) // 2
        longest = 0
        for axis in range(3):
            low = np.inf
            high = -np.inf
            for i in range(3 * first, 3 * (first + count)):
                value = triangles[order[i // 3], i % 3, axis]
                low = min(low, value)
                high = max(high, value)
            node.centre[axis] = (low + high) / 2
            node.half_sizes[axis] = (high - low) / 2
            longest = axis if node.half_sizes[axis] > node.half_sizes[longest] else longest
        if count > 1:
            these = order[first : first + count].copy()
            keys = np.empty(count)
            for i in range(count):
                corners = triangles[these[i]]
                keys[i] = corners[0, longest] + corners[1, longest] + corners[2, longest]
            for i, rank in enumerate(np.argsort(keys)):
                order[first + i] = these[rank]
            left = count // 2
            nodes[k + 1].subtree_size = 2 * left - 1
            nodes[k + 1].first_vertex = 3 * first
            nodes[k + 2 * left].subtree_size = 2 * (count - left) - 1
            nodes[k + 2 * left].first_vertex = 3 * (first + left)
    return order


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


def _primitive(shape: Shape) -> _Fields:
    half = shape.bounds()[1]
    rounding = half[0] if shape.kind == "sphere" else SKIN
    if shape.kind == "box":
        end = half * (np.arange(3) == half.argmax())
        radius = np.linalg.norm(half - end)
    else:
        end = half * (0, 0, shape.kind == "cylinder")
        radius = half[0]
    return {
        "kind": {"box": BOX, "cylinder": CYLINDER, "sphere": SPHERE}[shape.kind],
        "capsule": (-end, end, radius),
        "half_sizes": np.maximum(half - rounding, 0),
        "rounding": rounding,
        "root": NO_TREE,
    }


class _Packer:
    """Gathers the vertices and trees of meshes, each mesh once."""

    def __init__(self) -> None:
        self.points = [np.zeros((1, 3))]
        self.edges = [np.zeros((0, 2), np.int64)]
        self.nodes: list[Any] = [new_table(TreeNode, 0)]
        self.support_starts = [np.zeros(len(cube_map_directions()), np.int64)]
        self._meshes: dict[Mesh, _Fields] = {}

    def piece(self, shape: Shape, frame: Array) -> _Fields:
        if shape.mesh and shape.mesh not in self._meshes:
            self._meshes[shape.mesh] = self._add(shape.mesh)
        fields = self._meshes[shape.mesh] if shape.mesh else _primitive(shape)
        pose = frame @ shape.pose
        *ends, radius = fields["capsule"]
        start, end = np.array(ends) @ pose[:3, :3].T + pose[:3, 3]
        return {**fields, "pose": as_row(pose), "capsule": (start, end, radius)}

    def _add(self, mesh: Mesh) -> _Fields:
        kind, corners, edges = _hull(mesh.vertices[np.unique(mesh.faces)])
        triangles = np.ascontiguousarray(mesh.vertices[mesh.faces], dtype=float)
        nodes = new_table(TreeNode, 2 * len(triangles) - 1)
        order = _build_tree(triangles, nodes)
        first = sum(map(len, self.points))
        nodes["first_vertex"] += first + len(corners)
        fields = {
            "kind": kind,
            "capsule": capsule_around(corners, np.zeros(len(corners))),
            "first_vertex": first,
            "vertex_count": len(corners),
            "support_row": len(self.support_starts),
            "half_sizes": np.zeros(3),
            "root": sum(map(len, self.nodes)),
            "closed": mesh.closed,
        }
        self.support_starts.append(first + (cube_map_directions() @ corners.T).argmax(1))
        self.points += [corners, triangles[order].reshape(-1, 3)]
        self.edges.append(edges + first)
        self.nodes.append(nodes)
        return fields

    def vertices(self) -> Vertices:
        points = np.concatenate(self.points)
        edges = np.concatenate(self.edges)
        edge_start = np.searchsorted(edges[:, 0], np.arange(len(points) + 1)).astype(np.int32)
        return Vertices(points, edge_start, edges[:, 1].astype(np.int32), np.array(self.support_starts, np.int32))


def _around_all(capsules: Sequence[_Capsule]) -> _Capsule:
    if len(capsules) < 2:
        return capsules[0] if capsules else (np.zeros(3), np.zeros(3), 0.0)
    ends = np.array([capsule[:2] for capsule in capsules]).reshape(-1, 3)
    return capsule_around(ends, np.repeat([capsule[2] for capsule in capsules], 2))


def pack_solids(bodies: Sequence[tuple[Body, Array]]) -> Solids:
    """Each body comes with the pose of its own frame in the frame that will carry it."""
    packer = _Packer()
    pieces: list[_Fields] = []
    rows: list[_Fields] = []
    for body, frame in bodies:
        own = [packer.piece(shape, frame) for shape in body.shapes]
        capsule = _around_all([piece["capsule"] for piece in own])
        rows.append({"capsule": capsule, "first_piece": len(pieces), "end_piece": len(pieces) + len(own)})
        pieces += own
    nodes = new_table(TreeNode, sum(map(len, packer.nodes)))
    nodes[:] = np.concatenate(packer.nodes)
    return Solids(table_of(SolidBody, rows), table_of(Piece, pieces), nodes, packer.vertices())
