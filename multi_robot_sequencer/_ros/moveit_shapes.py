"""The geometry of a moveit_msgs/CollisionObject as shapes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .._files.meshes import weld
from .._kinematics.forward import flange
from .._model.cell import Arm, Cell
from .._model.errors import InputError
from .._model.geometry import Array, Shape, identity
from .messages import pose_matrix
from .primitives import primitive_size

_SLAB = 0.01
"""The thickness of the box that stands for a plane."""
_HAND = 3.0
"""Metres past an arm's last joint within which its tool and load are taken to lie."""


def object_shapes(source: Any, world_pose: Array, cell: Cell, warn: Callable[[str], None]) -> tuple[Shape, ...]:
    """In the frame of the object. Only its planes depend on `world_pose`, which is where it lies."""
    shapes = []
    for primitive, pose in _posed(source.primitives, source.primitive_poses):
        kind, size = primitive_size(primitive)
        if kind == "cone":
            warn("a cone is mirrored as the cylinder around it")
        shapes.append(Shape("cylinder" if kind == "cone" else kind, size, pose))
    shapes += [_mesh(mesh, pose) for mesh, pose in _posed(source.meshes, source.mesh_poses)]
    for plane, pose in _posed(source.planes, source.plane_poses):
        size, slab = _slab(np.array(plane.coef), world_pose @ pose, cell)
        shapes.append(Shape("box", size, pose @ slab))
    return tuple(shapes)


def _posed(shapes: Sequence[Any], poses: Sequence[Any]) -> Iterator[tuple[Any, Array]]:
    if len(poses) > len(shapes):
        raise InputError("it has more poses than shapes")
    for k, shape in enumerate(shapes):
        yield shape, pose_matrix(poses[k]) if k < len(poses) else identity()


def _mesh(source: Any, pose: Array) -> Shape:
    vertices = np.array([(v.x, v.y, v.z) for v in source.vertices])
    faces = np.array([triangle.vertex_indices for triangle in source.triangles], dtype=np.int64)
    if not len(faces) or faces.max() >= len(vertices) or not np.isfinite(vertices).all():
        raise InputError("a mesh has no triangles, or a vertex that is missing or not finite")
    mesh = weld(vertices[faces])
    if not len(mesh.faces):
        raise InputError("a mesh has only triangles with no area")
    return Shape("mesh", (), pose, mesh)


def _slab(coefficients: Array, world_pose: Array, cell: Cell) -> tuple[tuple[float, ...], Array]:
    """Size and pose of a box behind the plane ax + by + cz + d = 0, as the arms see it, wider than they reach."""
    length = np.linalg.norm(coefficients[:3])
    if not (np.isfinite(coefficients).all() and length > 0):
        raise InputError("a plane has no normal")
    normal, offset = coefficients[:3] / length, coefficients[3] / length
    hands = np.array([np.linalg.solve(world_pose, flange(arm, arm.home))[:3, 3] for arm in cell.arms.values()])
    centre = hands.mean(axis=0)
    height = normal @ centre + offset
    radius = np.linalg.norm(hands - centre, axis=1).max() + 2 * max(map(_reach, cell.arms.values())) + _HAND
    pose = identity()
    pose[:3, :3] = Rotation.align_vectors([normal], [[0, 0, 1]])[0].as_matrix()
    pose[:3, 3] = centre - (height + np.copysign(_SLAB / 2, height)) * normal
    return (2 * float(radius), 2 * float(radius), _SLAB), pose


def _reach(arm: Arm) -> float:
    """A bound on the distance of the flange from the base."""
    limits = np.maximum(np.abs(arm.lower), np.abs(arm.upper))
    travel = sum(abs(j.multiplier) * limits[j.leader] + abs(j.offset) for j in arm.joints if j.prismatic)
    origins = [arm.flange_offset, *(joint.origin for joint in arm.joints)]
    return float(travel + sum(np.linalg.norm(origin[:3, 3]) for origin in origins))
