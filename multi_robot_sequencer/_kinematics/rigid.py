"""Vectors and poses as tuples, which compiled code keeps in registers.

A `Pose` is its x, y and z axes and its origin; in an array it is those twelve numbers in a row.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import inner
from .._model.geometry import Array

Vec = tuple[float, float, float]
Pose = tuple[Vec, Vec, Vec, Vec]
Floats = NDArray[np.floating]
IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0))
VecField = Annotated[Floats, (np.float64, 3)]
PoseField = Annotated[Floats, (np.float64, 12)]
"""Fields of a record. `vec_of` and `pose_at` read them, and `set_vec` and `put_pose` write them."""


def as_row(matrix: Array) -> Array:
    """4x4 poses as rows of twelve."""
    return np.swapaxes(matrix[..., :3, :], -1, -2).reshape(*matrix.shape[:-2], 12).copy()


def as_matrix(row: Array) -> Array:
    """A row of twelve as a 4x4 pose."""
    return np.vstack([row.reshape(4, 3).T, (0, 0, 0, 1)])


@inner
def add(a: Vec, b: Vec) -> Vec:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inner
def sub(a: Vec, b: Vec) -> Vec:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def scale(a: Vec, factor: float) -> Vec:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inner
def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vec, b: Vec) -> Vec:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def norm(a: Vec) -> float:
    return math.sqrt(dot(a, a))


@inner
def rotate(pose: Pose, v: Vec) -> Vec:
    return add(add(scale(pose[0], v[0]), scale(pose[1], v[1])), scale(pose[2], v[2]))


@inner
def unrotate(pose: Pose, v: Vec) -> Vec:
    return dot(pose[0], v), dot(pose[1], v), dot(pose[2], v)


@inner
def place(pose: Pose, point: Vec) -> Vec:
    return add(rotate(pose, point), pose[3])


@inner
def compose(a: Pose, b: Pose) -> Pose:
    return rotate(a, b[0]), rotate(a, b[1]), rotate(a, b[2]), place(a, b[3])


@inner
def relative(a: Pose, b: Pose) -> Pose:
    """Pose `b` as seen from pose `a`."""
    return unrotate(a, b[0]), unrotate(a, b[1]), unrotate(a, b[2]), unrotate(a, sub(b[3], a[3]))


@inner
def turn(axis: Vec, angle: float) -> Pose:
    """A rotation about a unit axis."""
    x, y, z = axis
    s = math.sin(angle)
    c = math.cos(angle)
    k = 1.0 - c
    return (
        (c + k * x * x, k * x * y + s * z, k * x * z - s * y),
        (k * x * y - s * z, c + k * y * y, k * y * z + s * x),
        (k * x * z + s * y, k * y * z - s * x, c + k * z * z),
        (0.0, 0.0, 0.0),
    )


@inner
def rotation_vector(pose: Pose) -> Vec:
    """Axis times angle of a pose's rotation."""
    x, y, z, _ = pose
    skew = (y[2] - z[1], z[0] - x[2], x[1] - y[0])
    twice_sine = norm(skew)
    twice_cosine = x[0] + y[1] + z[2] - 1.0
    if twice_sine > 1e-9:
        return scale(skew, math.atan2(twice_sine, twice_cosine) / twice_sine)
    if twice_cosine > 0:
        return scale(skew, 0.5)
    axis = add(x, (1.0, 0.0, 0.0))
    for column in (add(y, (0.0, 1.0, 0.0)), add(z, (0.0, 0.0, 1.0))):
        if dot(column, column) > dot(axis, axis):
            axis = column
    return scale(axis, math.pi / norm(axis))


@inner
def vec_at(row: Floats, at: int) -> Vec:
    return np.float64(row[at]), np.float64(row[at + 1]), np.float64(row[at + 2])


@inner
def vec_of(numbers: Floats) -> Vec:
    return np.float64(numbers[0]), np.float64(numbers[1]), np.float64(numbers[2])


@inner
def set_vec(numbers: Floats, v: Vec) -> None:
    numbers[0], numbers[1], numbers[2] = v


@inner
def pose_at(row: Floats) -> Pose:
    return vec_at(row, 0), vec_at(row, 3), vec_at(row, 6), vec_at(row, 9)


@inner
def put_vec(row: Floats, at: int, v: Vec) -> None:
    row[at], row[at + 1], row[at + 2] = v


@inner
def put_pose(row: Floats, pose: Pose) -> None:
    put_vec(row, 0, pose[0])
    put_vec(row, 3, pose[1])
    put_vec(row, 6, pose[2])
    put_vec(row, 9, pose[3])
