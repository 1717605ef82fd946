"""Shapes and bodies. Lengths are metres; a pose is a 4x4 homogeneous matrix."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


def identity() -> Array:
    return np.eye(4)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, with scale and units applied. Shapes from one file at one scale share one `Mesh`."""

    vertices: Array
    faces: Indices
    closed: bool
    """Whether the surface encloses a solid."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A primitive centred on `pose`, or a mesh placed by it, in its body's frame."""

    kind: Literal["box", "cylinder", "sphere", "mesh"]
    size: tuple[float, ...] = ()
    """Box: full x, y, z. Cylinder: radius, length along z. Sphere: radius. Mesh: empty."""
    pose: Array = field(default_factory=identity)
    mesh: Mesh | None = None

    def bounds(self) -> Array:
        """Lowest and highest corner, (2, 3), of the box around the shape in its own frame."""
        if self.mesh is not None:
            return np.array([self.mesh.vertices.min(0), self.mesh.vertices.max(0)])
        if self.kind == "box":
            half = np.array(self.size) / 2
        elif self.kind == "cylinder":
            half = np.array([self.size[0], self.size[0], self.size[1] / 2])
        else:
            half = np.full(3, self.size[0])
        return np.array([-half, half])


@dataclass(frozen=True, eq=False)
class Body:
    """A rigid body. `pose` is in the world for fixtures and parts; see `Link` and `Tool` for theirs."""

    name: str
    shapes: tuple[Shape, ...]
    pose: Array = field(default_factory=identity)
