"""Shapes as PyBullet can measure them: a primitive as it is, a mesh as a tree of convex hulls down to its triangles.

PyBullet rounds a hull's vertices and a primitive's edges, so its distances can be off by more than the rules forgive.
Only its direction is used. The gap is then measured across that direction on the true shapes, and is never too high.
"""

from dataclasses import dataclass

import numpy as np

from .._model.geometry import Array, Indices, Mesh, Shape
from .bullet import Client
from .flush import core_of
from .meshes import Surface

_SOLID = np.dtype(
    [
        ("handle", np.int64),
        ("is_hull", bool),
        ("size", float),  # the diagonal of a hull's box if it can be split; else 0
        ("box", float, 3),  # a primitive is the sum of a box with these half sizes,
        ("disc", float),  # a disc across z
        ("ball", float),  # and a ball
    ]
)


@dataclass(eq=False)
class _Hull:
    surface: Surface
    faces: Indices
    vertices: Array
    halves: list[int] | None = None


class Solids:
    """Numbers the convex solids of a scene, and makes each in PyBullet when it is first needed.

    Methods take pairs of numbers, (n, 2), and their poses, (n, 2, 4, 4). Directions point from the second to the first.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._table, self._count = np.zeros(64, _SOLID), 0
        self._hulls: dict[int, _Hull] = {}
        self._whole: dict[Mesh | tuple, int] = {}
        self._shapes: dict[int, Shape] = {}
        self._cores: dict[int, int] = {}

    def whole(self, shape: Shape) -> int:
        """The solid around a whole shape."""
        key = shape.mesh or (shape.kind, shape.size)
        if key not in self._whole:
            if shape.mesh is None:
                self._whole[key] = self._add_primitive(shape)
            else:
                self._whole[key] = self._add_hull(Surface(shape.mesh), np.arange(len(shape.mesh.faces)))
            self._shapes[self._whole[key]] = shape
        return self._whole[key]

    def core(self, number: int) -> int:
        """The solid around the core of the shape that a whole solid is for."""
        if number not in self._cores:
            self._cores[number] = self.whole(core_of(self._shapes[number]))
        return self._cores[number]

    def _add(self, row: tuple) -> int:
        if self._count == len(self._table):
            self._table = np.tile(self._table, 2)
        self._table[self._count] = row
        self._count += 1
        return self._count - 1

    def _add_primitive(self, shape: Shape) -> int:
        x, y, z = shape.bounds()[1]
        parts = {"box": ((x, y, z), 0, 0), "cylinder": ((0, 0, z), x, 0), "sphere": (0, 0, x)}[shape.kind]
        return self._add((self._client.primitive(shape), False, 0, *parts))

    def _add_hull(self, surface: Surface, faces: Indices) -> int:
        vertices = surface.outline(faces)
        size = np.linalg.norm(np.ptp(vertices, axis=0)) if len(faces) > 1 else 0.0
        self._hulls[self._count] = _Hull(surface, faces, vertices)
        return self._add((self._client.hull(vertices), True, size, 0, 0, 0))

    def _halves(self, number: int) -> list[int]:
        hull = self._hulls[number]
        if hull.halves is None:
            hull.halves = [self._add_hull(hull.surface, faces) for faces in hull.surface.halves(hull.faces)]
        return hull.halves

    def sizes(self, pairs: Indices) -> Array:
        """(n, 2): the size of each solid that is only a hull, and 0 for each that is a true shape or triangle."""
        return self._table["size"][pairs]

    def split_larger(self, pairs: Indices) -> Indices:
        """(2n, 2): each pair twice, with its larger hull replaced by one half and then by the other."""
        side = self.sizes(pairs).argmax(1)
        hulls, split = pairs[np.arange(len(pairs)), side].tolist(), np.repeat(pairs, 2, axis=0)
        split[np.arange(len(split)), np.repeat(side, 2)] = [half for hull in hulls for half in self._halves(hull)]
        return split

    def closest(self, pairs: Indices, poses: Array) -> tuple[Array, Array]:
        """As `Client.closest`, for pairs in either order."""
        swap = self._table["is_hull"][pairs[:, 1]]
        order = np.arange(len(pairs))[:, None], np.column_stack([swap, ~swap]).astype(int)
        rough, directions = self._client.closest(self._table["handle"][pairs[order]], poses[order])
        return rough, directions / (np.linalg.norm(directions, axis=1) * np.where(swap, -1, 1))[:, None]

    def reaches(self, pairs: Indices, poses: Array, directions: Array) -> Array:
        """(n, 2, k): how far each solid reaches towards the other along n directions, at poses (n, 2, k, 4, 4)."""
        towards = (np.stack([-directions, directions], axis=1)[:, :, None, None] @ poses[..., :3, :])[..., 0, :]
        numbers, local = pairs.ravel(), towards[..., :3].reshape(pairs.size, poses.shape[2], 3)
        solids = self._table[numbers][:, None]
        reach = (np.abs(local) * solids["box"]).sum(-1) + np.hypot(local[..., 0], local[..., 1]) * solids["disc"]
        reach += solids["ball"]
        hulls = np.flatnonzero(solids["is_hull"])
        hulls = hulls[np.argsort(numbers[hulls], kind="stable")]
        for rows in np.split(hulls, np.flatnonzero(np.diff(numbers[hulls])) + 1) if len(hulls) else ():
            vertices = self._hulls[numbers[rows[0]]].vertices
            reach[rows] = (local[rows].reshape(-1, 3) @ vertices.T).max(1).reshape(len(rows), -1)
        return reach.reshape(towards.shape[:3]) + towards[..., 3]

    def gaps(self, pairs: Indices, poses: Array, directions: Array) -> Array:
        """The width of the empty slab across each direction; negative where there is none."""
        return -self.reaches(pairs, poses[:, :, None], directions).sum((1, 2))

    def better_direction(self, pair: Indices, poses: Array, direction: Array) -> tuple[float, Array]:
        """For one pair, the widest gap that a slow search finds from a direction, and the direction of that gap."""
        from scipy.optimize import minimize

        basis = np.linalg.svd(direction[None])[2][1:]

        def tilted(tilt: Array) -> Array:
            return (direction + tilt @ basis) / np.sqrt(1 + tilt @ tilt)

        def overlap(tilt: Array) -> float:
            return -float(self.gaps(pair[None], poses[None], tilted(tilt)[None])[0])

        options = {"initial_simplex": [[0, 0], [0.01, 0], [0, 0.01]], "xatol": 1e-6, "fatol": 1e-7, "maxfev": 200}
        best = minimize(overlap, np.zeros(2), method="Nelder-Mead", options=options)
        return -float(best.fun), tilted(best.x)

    def nested(self, pair: Indices, poses: Array) -> bool:
        """Whether a point of one shape lies in the other, a closed mesh. Where no surfaces cross, that tells all."""
        hulls = [self._hulls.get(number) for number in pair.tolist()]
        for side, (outer, inner) in enumerate((hulls, hulls[::-1])):
            if outer is not None:
                points = inner.surface.probes if inner else np.zeros((1, 3))
                relative = np.linalg.solve(poses[side], poses[1 - side])
                if outer.surface.encloses(points @ relative[:3, :3].T + relative[:3, 3]):
                    return True
        return False
