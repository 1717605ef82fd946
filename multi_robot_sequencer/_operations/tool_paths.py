"""The paths that moves ask of the tool point, as poses in the world over a parameter s from 0 to 1."""

import math
from typing import Protocol

import numpy as np

from .._compiled.decorators import compiled
from .._kinematics.rigid import (
    add,
    as_row,
    compose,
    norm,
    pose_at,
    put_pose,
    relative,
    rotation_vector,
    scale,
    sub,
    turn,
)
from .._model.geometry import Array

FEWEST_STEPS = 16
_EVEN_STATIONS = np.linspace(0, 1, FEWEST_STEPS + 1)


class ToolPath(Protocol):
    stations: Array
    """The fewest values of s that show the path's shape."""
    marks: Array
    """The value of s at which each of its moves counts as ended."""
    lengths: Array
    """Metres, of each move. The parameter is the share of their sum."""

    def poses(self, s: Array) -> Array:
        """As rows of twelve."""

    def top_rates(self, s: Array) -> Array:
        """The most of ds/dt that the moves' speeds allow."""


class Line:
    """From one 4x4 pose straight to another, turning evenly."""

    stations = _EVEN_STATIONS
    marks = np.ones(1)

    def __init__(self, start: Array, end: Array, speed: float | None) -> None:
        self._ends = as_row(np.array([start, end]))
        self.lengths = np.array([math.dist(start[:3, 3], end[:3, 3])])
        self._top_rate = speed / (self.lengths[0] + 1e-12) if speed else np.inf

    def poses(self, s: Array) -> Array:
        return _along_line(self._ends, s)

    def top_rates(self, s: Array) -> Array:
        return np.full(len(s), self._top_rate)


@compiled
def _along_line(ends: Array, s: Array) -> Array:
    start = pose_at(ends[0])
    end = pose_at(ends[1])
    rotation = rotation_vector(relative(start, end))
    angle = norm(rotation)
    axis = scale(rotation, 1 / angle) if angle > 1e-12 else (0.0, 0.0, 1.0)
    poses = np.empty((len(s), 12))
    for k in range(len(s)):
        x, y, z, _ = compose(start, turn(axis, angle * s[k]))
        put_pose(poses[k], (x, y, z, add(start[3], scale(sub(end[3], start[3]), s[k]))))
    return poses
