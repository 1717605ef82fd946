"""An arm's configuration: the sides of its three singularities on which a posture lies, told from its axes alone.

The *elbow* is the second of the first two turning joints in a row that are parallel. The *shoulder* is the turning
joint before those, and the *wrist* the middle one of three after them.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._model.cell import Arm
from .._model.geometry import Array
from .forward import frames

PARTS = ("shoulder", "elbow", "wrist")
_PARALLEL = 0.01
"""Radians."""
_LIMIT_ROOM = 1e-3


class _Axis(NamedTuple):
    """In the world, for any number of postures."""

    point: Array
    direction: Array


@lru_cache(64)
def parts_of(arm: Arm) -> dict[str, int]:
    """Those that an arm has, each with its place among the arm's turning joints."""
    axes, frame = _axes(arm, arm.home), arm.flange_frame
    while frame and not arm.joints[frame - 1].mimic:
        frame = arm.joints[frame - 1].parent
    elbow = next((k for k, (a, b) in enumerate(pairwise(axes[:-1]), 1) if _are_parallel(a, b)), None)
    if elbow is None or frame:
        return {}
    parts = {"shoulder": elbow - 2} if elbow >= 2 else {}
    parts["elbow"] = elbow
    wrist = axes[elbow + 1 :]
    if len(wrist) == 3 and not any(_are_parallel(a, b) for a, b in pairwise(wrist)):
        parts["wrist"] = elbow + 2
    return parts


def side(arm: Arm, part: str, q: ArrayLike) -> Array:
    """For postures (..., dof), a number whose sign is the side, and which is 0 in the singularity.

    For the shoulder it is the metres by which the wrist lies ahead of its axis. For the others it is the angle by
    which they are bent, from -pi to pi.
    """
    axes, parts = _axes(arm, q), parts_of(arm)
    own, elbow = axes[parts[part]], parts["elbow"]
    if part == "wrist":
        return _angle(axes[elbow + 1].direction, axes[elbow + 3].direction, own.direction)
    if part == "elbow":
        return _angle(own.point - axes[elbow - 1].point, _meeting(axes[elbow + 1 :]) - own.point, own.direction)
    ahead = np.cross(own.direction, axes[elbow - 1].direction)
    return _dot(_meeting(axes[parts.get("wrist", elbow + 1) :]) - own.point, ahead) / np.linalg.norm(ahead, axis=-1)


def strayed(arm: Arm, part: str, q: ArrayLike) -> Array:
    """How far postures lie past a singularity from `home`, as in `side`; negative on the side of `home`."""
    return np.asarray(-np.sign(side(arm, part, arm.home)) * side(arm, part, q))


def furthest_astray(arm: Arm, postures: Array) -> tuple[str, Array] | None:
    """A part that some postures fail to keep, with the posture that lies furthest past its singularity."""
    for part in arm.keep_configuration:
        if (beyond := strayed(arm, part, postures)).max() > 0:
            return part, postures[beyond.argmax()]
    return None


def confined(arm: Arm) -> Arm:
    """With the position limits that keep its elbow and wrist, if it is to. Each depends on its own joint alone."""
    if not arm.keep_configuration:
        return arm
    lower, upper = arm.lower.copy(), arm.upper.copy()
    for part in (part for part in arm.keep_configuration if part != "shoulder"):
        joint = arm.joints[_turning(arm)[parts_of(arm)[part]]].leader
        bent = float(side(arm, part, arm.home))
        least = arm.home[joint] - bent % math.pi
        lower[joint] = max(lower[joint], least + _LIMIT_ROOM)
        upper[joint] = min(upper[joint], least + math.pi - _LIMIT_ROOM)
    return replace(arm, lower=lower, upper=upper)


def _turning(arm: Arm) -> list[int]:
    return [k for k, joint in enumerate(arm.joints) if not (joint.prismatic or joint.mimic)]


def _axes(arm: Arm, q: ArrayLike) -> list[_Axis]:
    poses = frames(arm, q)
    return [_Axis(poses[k + 1, ..., :3, 3], poses[k + 1, ..., :3, :3] @ arm.joints[k].axis) for k in _turning(arm)]


def _dot(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(-1))


def _are_parallel(a: _Axis, b: _Axis) -> bool:
    return bool((np.linalg.norm(np.cross(a.direction, b.direction), axis=-1) < _PARALLEL).all())


def _angle(a: Array, b: Array, axis: Array) -> Array:
    """From one vector to another, about a unit axis."""
    return np.asarray(np.arctan2(_dot(np.cross(a, b), axis), _dot(a, b) - _dot(a, axis) * _dot(b, axis)))


def _meeting(axes: list[_Axis]) -> Array:
    """The point of the first axis that is nearest to the second; any, if there is no such point."""
    if len(axes) < 2 or _are_parallel(*axes[:2]):
        return axes[0].point
    a, b = axes[:2]
    across = np.cross(b.direction, np.cross(a.direction, b.direction))
    return np.asarray(a.point + a.direction * (_dot(b.point - a.point, across) / _dot(a.direction, across))[..., None])
