"""Lets meshes touch. PyBullet cannot say how deep two meshes overlap, so it is asked about their cores instead.

A shape's core has every face an eighth of a millimetre further in, and no corner more than three times that. So two
shapes whose cores are apart overlap by half a millimetre at most.
"""

from dataclasses import replace

import numpy as np

from .._model.geometry import Mesh, Shape

DEPTH = 0.000125
_FURTHEST = 3
_ROUNDS = 24


def core_of(shape: Shape) -> Shape:
    if shape.mesh is not None:
        return replace(shape, mesh=_mesh_core(shape.mesh))
    sides = {"box": (2, 2, 2), "cylinder": (1, 2), "sphere": (1,)}[shape.kind]
    return replace(
        shape, size=tuple(max(size - n * DEPTH, size / 2) for size, n in zip(shape.size, sides, strict=True))
    )


def _mesh_core(mesh: Mesh) -> Mesh:
    """Each vertex is pushed behind one of its faces after another, until it is deep enough behind them all."""
    a, b, c = (mesh.vertices - mesh.vertices.mean(0))[mesh.faces.T]
    across = np.cross(b - a, c - a)
    lengths = np.linalg.norm(across, axis=1)
    longest = np.max([np.linalg.norm(side, axis=1) for side in (b - a, c - b, a - c)], axis=0)
    proper = lengths > 1e-6 * longest**2
    winds_outwards = np.einsum("ij,ij", a, across) >= 0
    inwards = np.repeat(across[proper] / lengths[proper, None] * (-1 if winds_outwards else 1), 3, axis=0)
    vertices = mesh.faces[proper].ravel()
    moves = np.zeros(mesh.vertices.shape)
    for _ in range(_ROUNDS):
        lacking = 1 - np.einsum("ij,ij->i", moves[vertices], inwards)
        rows = np.flatnonzero(lacking > 0.02)
        rows = rows[np.argsort(lacking[rows])]  # Of a vertex's pushes, the last and greatest is the one that stays.
        moves[vertices[rows]] += inwards[rows] * lacking[rows, None]
        unsettled = np.isin(vertices, vertices[rows])
        vertices, inwards = vertices[unsettled], inwards[unsettled]
    moves *= _FURTHEST / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), _FURTHEST)
    return Mesh(mesh.vertices + DEPTH * moves, mesh.faces, mesh.closed)
