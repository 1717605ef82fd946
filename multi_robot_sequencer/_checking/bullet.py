"""A private, silent PyBullet client that finds the direction in which two convex shapes are closest."""

import os
import sys
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any

import numpy as np

from .._model.geometry import Array, Indices, Shape
from .rotations import quaternions

_MARGIN = 0.001
"""PyBullet measures between cores, and takes this skin around each off the distance. A hull is its own core."""
_EROSION = 0.0005
"""A primitive's core lies this far inside it, since the direction between cores that touch is unreliable."""
_ANY_DISTANCE = 1e9


@cache
def _pybullet() -> Any:
    """The module, imported without the banner that its C code writes to standard error."""
    with ExitStack() as stack:
        if "pybullet" not in sys.modules:
            with suppress(OSError):  # there may be no standard error
                saved = os.dup(2)
                stack.callback(os.close, saved)
                stack.callback(os.dup2, saved, 2)
                with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                    os.dup2(nowhere.fileno(), 2)
        import pybullet

        return pybullet


class Client:
    """One connection, which ends at `close` or when the object is dropped."""

    def __init__(self) -> None:
        self.api = _pybullet()
        self._id = self.api.connect(self.api.DIRECT)
        if self._id < 0:
            raise RuntimeError("PyBullet has no free connection")
        self.close = weakref.finalize(self, self.api.disconnect, physicsClientId=self._id)
        self.poll: Callable[[], None] = lambda: None
        """Called before each batch of questions. It ends a check by raising."""

    @property
    def id(self) -> int:
        # PyBullet gives a closed connection's number to the next one.
        if not self.close.alive:
            raise RuntimeError("the PyBullet mirror is closed")
        return int(self._id)

    def primitive(self, shape: Shape) -> int:
        """The handle of a new box, cylinder or sphere, centred on the origin."""
        true = shape.bounds()[1]
        half = (np.maximum(true - _EROSION, true / 2) + _MARGIN).tolist()
        kind, sizes = {
            "box": (self.api.GEOM_BOX, {"halfExtents": half}),
            "cylinder": (self.api.GEOM_CYLINDER, {"radius": half[0], "height": 2 * half[2]}),
            "sphere": (self.api.GEOM_SPHERE, {"radius": half[0]}),
        }[shape.kind]
        return int(self.api.createCollisionShape(kind, **sizes, physicsClientId=self.id))

    def hull(self, vertices: Array) -> int:
        """The handle of a new convex hull."""
        return int(
            self.api.createCollisionShape(self.api.GEOM_MESH, vertices=vertices.tolist(), physicsClientId=self.id)
        )

    def closest(self, handles: Indices, poses: Array) -> tuple[Array, Array]:
        """For pairs of shapes (n, 2) at poses (n, 2, 4, 4): rough distances, and unit vectors towards the first.

        A distance may be too high by a millimetre or two, and too low only by the rounding of a hull's vertices.
        A hull must come before a primitive, or PyBullet turns the vector round.
        """
        self.poll()
        ask, client = self.api.getClosestPoints, self.id
        turns = quaternions(poses.reshape(-1, 4, 4)).reshape(-1, 8)
        found = []
        for (a, b), at, turn in zip(
            handles.tolist(), poses[..., :3, 3].reshape(-1, 6).tolist(), turns.tolist(), strict=True
        ):
            points = ask(-1, -1, _ANY_DISTANCE, -2, -2, a, b, at[:3], at[3:], turn[:4], turn[4:], client)
            # PyBullet gives no answer only where it fails to measure an overlap.
            found.append((points[0][8], *points[0][7]) if points else (0.0, 0.0, 0.0, 1.0))
        table = np.array(found).reshape(-1, 4)
        return table[:, 0] + 2 * _MARGIN, table[:, 1:]
