"""Packs the model's bodies into the kernel's `Solids`."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from .._compiled.records import new_record, new_table, table_of
from .._kinematics.rigid import as_row
from .._model.geometry import Array, Body, Indices, Mesh, Shape
from .convex import BOX, CYLINDER, HULL, POINTS, SPHERE, Vertices, cube_map_directions
from .shrinking import shells_of, shrunk
from .solids import ANY_STEPS, CORNER_RECESS, NO_TREE, SKIN, Piece, SolidBody, Solids, TreeNode, Watch
from .trees import build_tree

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


def _hull(mesh: Mesh, vertices: Array) -> tuple[int, Array, Indices]:
    """The kind, the corners and the sorted (from, to) edges of a convex hull. A flat one is just its points."""
    points = vertices[np.unique(mesh.faces)]
    try:
        hull = ConvexHull(points)
    except QhullError:
        return POINTS, points, np.zeros((0, 2), np.int64)
    corners = np.unique(hull.simplices)
    faces = np.searchsorted(corners, hull.simplices)
    pairs = np.concatenate([faces[:, [a, b]] for a in range(3) for b in range(3) if a != b])
    codes = np.unique(pairs[:, 0] * len(corners) + pairs[:, 1])
    return HULL, points[corners], np.column_stack(np.divmod(codes, len(corners)))


def _is_convex(mesh: Mesh) -> bool:
    """Whether a mesh is its own hull, but for rounding."""
    if not mesh.closed:
        return False
    a, b, c = (mesh.vertices - mesh.vertices.mean(0))[mesh.faces.T]
    normals = np.cross(b - a, c - a)
    own = np.linalg.norm(normals, axis=1).sum() / 2, abs((a * normals).sum()) / 6
    try:
        hull = ConvexHull(mesh.vertices)
    except QhullError:
        return False
    return np.allclose(own, (hull.area, hull.volume), rtol=1e-6, atol=0)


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
        "centre": np.zeros(3),
        "root": NO_TREE,
        "end_probe": 1,
    }


class _Packer:
    """Gathers the vertices and trees of meshes, each mesh once."""

    def __init__(self) -> None:
        self.points = [np.zeros((1, 3))]
        """The first is every primitive's probe."""
        self.edges = [np.zeros((0, 2), np.int64)]
        self.nodes: list[Any] = [new_table(TreeNode, 0)]
        self.support_starts = [np.zeros(len(cube_map_directions()), np.int64)]
        self._meshes: dict[tuple[Mesh, bool], _Fields] = {}

    def piece(self, shape: Shape, frame: Array, may_lie_flush: bool) -> _Fields:
        if shape.mesh and (shape.mesh, may_lie_flush) not in self._meshes:
            self._meshes[shape.mesh, may_lie_flush] = self._add(shape.mesh, SKIN * may_lie_flush)
        fields = self._meshes[shape.mesh, may_lie_flush] if shape.mesh else _primitive(shape)
        pose = frame @ shape.pose
        *ends, radius = fields["capsule"]
        start, end = np.array(ends) @ pose[:3, :3].T + pose[:3, 3]
        return {**fields, "pose": as_row(pose), "capsule": (start, end, radius), "may_lie_flush": may_lie_flush}

    def _add(self, mesh: Mesh, inset: float) -> _Fields:
        convex = _is_convex(mesh)
        shells = np.zeros(len(mesh.faces), int) if convex else shells_of(mesh)
        vertices = shrunk(mesh, inset) if inset else mesh.vertices
        kind, corners, edges = _hull(mesh, vertices)
        probes = vertices[mesh.faces[np.unique(shells, return_index=True)[1], 0]]
        first = sum(map(len, self.points))
        start, end, radius = capsule_around(corners, np.zeros(len(corners)))
        fields = {
            "kind": kind,
            "capsule": (start, end, radius + CORNER_RECESS * inset),
            "first_vertex": first,
            "vertex_count": len(corners),
            "support_row": len(self.support_starts),
            "half_sizes": np.ptp(corners, axis=0) / 2 + CORNER_RECESS * inset,
            "centre": (corners.min(0) + corners.max(0)) / 2,
            "inset": inset,
            "root": NO_TREE if convex else sum(map(len, self.nodes)),
            "first_probe": first + len(corners),
            "end_probe": first + len(corners) + len(probes),
            "is_mesh": True,
            "closed": mesh.closed,
        }
        self.support_starts.append(first + (cube_map_directions() @ corners.T).argmax(1))
        self.points += [corners, probes]
        self.edges.append(edges + first)
        if not convex:
            triangles = np.ascontiguousarray(vertices[mesh.faces], dtype=float)
            nodes = new_table(TreeNode, 2 * len(triangles) - 1)
            order = build_tree(triangles, nodes)
            nodes["first_vertex"] += fields["end_probe"]
            self.points.append(triangles[order].reshape(-1, 3))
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


def pack_solids(bodies: Sequence[tuple[Body, Array]], links: Container[str] = ()) -> Solids:
    """Each body comes with the pose of its own frame in the frame that will carry it. `links` are names."""
    packer = _Packer()
    pieces: list[_Fields] = []
    rows: list[_Fields] = []
    for body, frame in bodies:
        own = [packer.piece(shape, frame, body.name not in links) for shape in body.shapes]
        capsule = _around_all([piece["capsule"] for piece in own])
        rows.append({"capsule": capsule, "first_piece": len(pieces), "end_piece": len(pieces) + len(own)})
        pieces += own
    rows += [{"capsule": piece["capsule"], "first_piece": k, "end_piece": k + 1} for k, piece in enumerate(pieces)]
    nodes = new_table(TreeNode, sum(map(len, packer.nodes)))
    nodes[:] = np.concatenate(packer.nodes)
    watch = new_record(Watch, steps_left=ANY_STEPS)
    return Solids(table_of(SolidBody, rows), table_of(Piece, pieces), nodes, packer.vertices(), watch)
