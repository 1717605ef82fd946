"""Moves the faces of a mesh inwards by a hair, so that two meshes that lie flush no longer touch."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .._model.geometry import Array, Indices, Mesh
from .solids import CORNER_RECESS

_DAMPING = 1e-4
"""Keeps a vertex from moving along faces that are nearly in one plane."""


def shells_of(mesh: Mesh) -> Indices:
    """For each face, the number of the connected surface that it belongs to."""
    ends = mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel()
    links = coo_matrix((np.ones(len(ends[0]), bool), ends), shape=(len(mesh.vertices),) * 2)
    return connected_components(links, directed=False)[1][mesh.faces[:, 0]]


def shrunk(mesh: Mesh, inset: float) -> Array:
    """The vertices, each moved by the least-squares step that takes all its faces inwards by `inset` metres."""
    corners = (mesh.vertices - mesh.vertices.mean(0))[mesh.faces]
    sides = np.roll(corners, -1, axis=1) - corners
    normals = np.cross(sides[:, 0], sides[:, 1])
    twice_areas = np.linalg.norm(normals, axis=1, keepdims=True)
    if (corners[:, 0] * normals).sum() < 0:
        normals = -normals  # The mesh is inside out, as a mirrored one is.
    normals /= twice_areas + 1e-300
    # Each face counts by its angle at the vertex, so that how a plane is cut into triangles makes no difference.
    angles = np.arctan2(twice_areas, -(sides * np.roll(sides, 1, axis=1)).sum(2))
    angles[twice_areas[:, 0] < 1e-6 * (sides**2).sum(2).max(1)] = 0  # A sliver's normal is noise.

    def summed(by_face: Array) -> Array:
        weights = (angles * by_face[:, None]).ravel()
        return np.bincount(mesh.faces.ravel(), weights, len(mesh.vertices)).astype(float)

    products = np.array([[summed(a * b) for b in normals.T] for a in normals.T]).T
    outwards = np.array([summed(a) for a in normals.T]).T
    steps = np.linalg.solve(products + _DAMPING * np.eye(3), -outwards[..., None])[..., 0]
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / CORNER_RECESS, 1.0)
    return mesh.vertices + inset * steps
