"""The single-arm planner from end to end: search, shorten, round the corners, and let the exact kernel decide."""

import math
from typing import NamedTuple

import numpy as np

from .._collision.alone import ContactSettings, find_contact
from .._collision.scene import Flags, Held, Scene
from .._compiled.decorators import inner, lean
from .._kinematics.postures import copy_posture
from .._model.geometry import Array
from .._trajectory.polyline import blend_into
from .covers import begin_leg
from .edges import edge_is_clear, ends_are_clear
from .experience import remember
from .rrt_connect import PathSettings, rrt_connect
from .shortening import shortened
from .workspace import Workspace

_FITS = ((1.0, 0.0), (1.0, 0.12), (1.0, 0.3), (0.6, 0.0), (0.6, 0.15), (0.3, 0.0), (0.3, 0.1))
"""Roundings to try, each with the share of its window by which corners are first pushed outwards at top speed."""
_MOST_REFITS = 3
"""How often a path that has too many points is shortened again."""


class PathQuery(NamedTuple):
    arm: int
    held: Held
    flags: Flags
    start: Array
    goal: Array


class Path(NamedTuple):
    length: int
    """Its number of points, both ends included; 0 if there is no path."""
    rounding: float
    """With which `blend_into` makes the points a clear motion."""


@inner
def _timed(work: Workspace, points: Array, rounding: float) -> tuple[Array, float]:
    """A polyline's knots, in scratch space, and their seconds."""
    arm = work.leg.arm
    dof = work.leg.dof
    knots = work.knots[: 4 * len(points) * (1 + 2 * dof)].reshape((4 * len(points), 1 + 2 * dof))
    count = blend_into(points, work.velocity[arm, :dof], work.acceleration[arm, :dof], rounding, work.times, knots)
    return knots[:count], knots[count - 1, 0]


@inner
def _widen(work: Workspace, share: float, points: Array) -> None:
    """Fill `points` with `work.path`, its corners pushed outwards: shortening leaves them no room to be rounded."""
    leg = work.leg
    path = work.path
    velocity = work.velocity[leg.arm]
    ramp = 0.0
    for j in range(leg.dof):
        ramp = max(ramp, velocity[j] / work.acceleration[leg.arm, j])
    for k in range(len(points)):
        copy_posture(path[k], points[k])
    for k in range(1, len(points) - 1):
        for neighbour in (k - 1, k + 1):
            seconds = 1e-12
            for j in range(leg.dof):
                seconds = max(seconds, abs(path[k, j] - path[neighbour, j]) / velocity[j])
            for j in range(leg.dof):
                points[k, j] += share * min(ramp / seconds, 1.0) * (path[k, j] - path[neighbour, j])
        for j in range(leg.dof):
            points[k, j] = min(max(points[k, j], work.limits[leg.arm][j].lower), work.limits[leg.arm][j].upper)


@inner
def _fit(scene: Scene, work: Workspace, query: PathQuery, points: Array) -> float:
    """Fill `points`, and return the quickest rounding that the exact kernel clears, or -1. 0 stops at each point."""
    settings = ContactSettings(query.flags, with_margin=True, margin_postures=(query.start, query.goal))
    _widen(work, 0.0, points)
    stopping = _timed(work, points, 0.0)[1]
    tried = -math.inf
    while len(points) > 2:
        quickest = stopping
        best = _FITS[0]
        for fit in _FITS:
            _widen(work, fit[0] * fit[1], points)
            seconds = _timed(work, points, fit[0])[1]
            if tried < seconds < quickest:
                quickest = seconds
                best = fit
        if quickest == stopping:
            break
        tried = quickest
        _widen(work, best[0] * best[1], points)
        if find_contact(scene, query.arm, _timed(work, points, best[0])[0], query.held, settings).time < 0:
            return best[0]
    _widen(work, 0.0, points)
    rounding = 0.0 if len(points) > 2 else 1.0
    clear = find_contact(scene, query.arm, _timed(work, points, rounding)[0], query.held, settings).time < 0
    return rounding if clear else -1.0


@lean
def find_path(scene: Scene, work: Workspace, query: PathQuery, settings: PathSettings, points: Array) -> Path:
    """Fill the first rows of `points`, of the arm's own width, with a traverse that keeps its margins."""
    np.random.seed(settings.seed & 0xFFFFFFFF)
    begin_leg(scene, work, query.arm, query.held, query.flags, query.start, query.goal)
    if edge_is_clear(scene, work, query.start, query.goal):
        copy_posture(query.start, work.path[0])
        copy_posture(query.goal, work.path[1])
        length = 2
    else:
        hopeful = settings.most_edges > 0 and ends_are_clear(scene, work)
        length = rrt_connect(scene, work, query.start, query.goal, settings) if hopeful else 0
        for _ in range(_MOST_REFITS if length else 0):
            length = shortened(scene, work, length, settings.shortcuts)
            if length <= len(points):
                break
    if not 0 < length <= len(points):
        return Path(0, 0.0)
    rounding = _fit(scene, work, query, points[:length])
    if rounding < 0:
        return Path(0, 0.0)
    if settings.shares_work and length > 2:
        remember(work, length)
    return Path(length, rounding)
