"""What the mirror needs to know of a mesh: its hull, its halves, its separate shells, and what lies inside it."""

from functools import cached_property
from itertools import product

import numpy as np

from .._model.geometry import Array, Indices, Mesh

_FEW_VERTICES, _MOST_VERTICES = 64, 4096


def corners(bounds: Array) -> Array:
    return np.array(list(product(*bounds.T)))


class Surface:
    """A mesh, with what is worked out from it kept."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    @cached_property
    def _centres(self) -> Array:
        return self.mesh.vertices[self.mesh.faces].mean(1)

    @cached_property
    def _shells(self) -> Indices:
        """For each face, a number that it shares with the faces connected to it."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        faces = self.mesh.faces
        edges = faces[:, :2].ravel(), faces[:, 1:].ravel()
        graph = coo_matrix((np.ones(len(edges[0])), edges), shape=(len(self.mesh.vertices),) * 2)
        return connected_components(graph, directed=False)[1][faces[:, 0]]

    @cached_property
    def probes(self) -> Array:
        """One point on each shell."""
        return self.mesh.vertices[self.mesh.faces[np.unique(self._shells, return_index=True)[1], 0]]

    def outline(self, faces: Indices) -> Array:
        """Few points whose hull holds some of the faces."""
        points = self.mesh.vertices[np.unique(self.mesh.faces[faces])]
        if len(points) > _FEW_VERTICES:
            from scipy.spatial import ConvexHull

            # Joggling lets Qhull take flat sets.
            points = points[ConvexHull(points, qhull_options="QJ").vertices]
        return points if len(points) <= _MOST_VERTICES else corners(np.array([points.min(0), points.max(0)]))

    def halves(self, faces: Indices) -> tuple[Indices, Indices]:
        """Two or more faces, parted across their longest extent. Separate shells come apart first."""
        centres, shells = self._centres[faces], self._shells[faces]
        along = centres[:, np.ptp(centres, axis=0).argmax()]
        if (shells == shells[0]).all():
            ordered = faces[np.argsort(along, kind="stable")]
            return ordered[: len(faces) // 2], ordered[len(faces) // 2 :]
        group = np.unique(shells, return_inverse=True)[1]
        order = np.argsort(np.bincount(group, along) / np.bincount(group), kind="stable")
        first = np.isin(group, order[: len(order) // 2])
        return faces[first], faces[~first]

    def encloses(self, points: Array) -> bool:
        """Whether the mesh is closed and holds any of the points."""
        vertices = self.mesh.vertices
        near = points[((vertices.min(0) < points) & (points < vertices.max(0))).all(1)]
        return self.mesh.closed and any(abs(self._winding(point)) > 0.5 for point in near)

    def _winding(self, point: Array) -> float:
        """How many times the surface wraps a point: the sum of its triangles' solid angles, over a full sphere."""
        a, b, c = (self.mesh.vertices - point)[self.mesh.faces.T]
        la, lb, lc = (np.linalg.norm(v, axis=1) for v in (a, b, c))
        across = la * lb * lc + (a * b).sum(1) * lc + (b * c).sum(1) * la + (c * a).sum(1) * lb
        return float(np.arctan2((a * np.cross(b, c)).sum(1), across).sum() / (2 * np.pi))
