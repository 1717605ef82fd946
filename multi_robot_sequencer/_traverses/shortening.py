"""Shortens a clear polyline by shortcuts, some of which move only a few joints (Geraerts and Overmars, 2007)."""

import math

import numpy as np

from .._collision.scene import Scene
from .._compiled.decorators import inner
from .._kinematics.postures import copy_posture, interpolate
from .._model.geometry import Array
from .edges import edge_is_clear
from .workspace import CUT_END, CUT_START, LONGEST_PATH, Workspace

_WORTH_IT = 0.004
"""The least share of a path's cost that a shortcut must save."""


@inner
def _cost(work: Workspace, a: Array, b: Array) -> float:
    """Seconds at top speed, and a little for the quicker joints too, so that none wanders for free."""
    slowest = squared = 0.0
    for j in range(work.leg.dof):
        seconds = abs(b[j] - a[j]) / work.velocity[work.leg.arm, j]
        slowest = max(slowest, seconds)
        squared += seconds * seconds
    return slowest + 0.3 * math.sqrt(squared)


@inner
def _cost_along(work: Workspace, first: int, last: int) -> float:
    total = 0.0
    for k in range(first, last):
        total += _cost(work, work.path[k], work.path[k + 1])
    return total


@inner
def _pruned(scene: Scene, work: Workspace, length: int) -> int:
    """From each corner, go straight to one of the furthest that are in sight."""
    path = work.path
    kept = here = 0
    while here < length - 1:
        ahead = length - 1
        while ahead > here + 1 and not edge_is_clear(scene, work, path[kept], path[ahead]):
            ahead -= 1 + (ahead - here) // 6
        kept += 1
        here = ahead
        copy_posture(path[here], path[kept])
    return kept + 1


@inner
def _cut_across(scene: Scene, work: Workspace, length: int, least_gain: float) -> int:
    """Try to go straight between random points of two segments."""
    path = work.path
    first = np.random.randint(0, length - 2)
    last = min(first + 1 + int(np.random.random() ** 2 * (length - 2 - first)), length - 2)
    a = work.scratch[CUT_START]
    b = work.scratch[CUT_END]
    interpolate(path[first], path[first + 1], np.random.random(), a)
    interpolate(path[last], path[last + 1], np.random.random(), b)
    before = _cost(work, a, path[first + 1]) + _cost_along(work, first + 1, last) + _cost(work, path[last], b)
    if length == LONGEST_PATH or before - _cost(work, a, b) < 4 * least_gain or not edge_is_clear(scene, work, a, b):
        return length
    for k in range(last + 1, length):
        copy_posture(path[k], work.trial_path[k])
    copy_posture(a, path[first + 1])
    copy_posture(b, path[first + 2])
    for k in range(last + 1, length):
        copy_posture(work.trial_path[k], path[k + first + 2 - last])
    return length + first + 2 - last


@inner
def _pull_corner(scene: Scene, work: Workspace, length: int, least_gain: float) -> None:
    """Try to move a corner, in all joints or some, towards the line between its neighbours."""
    path = work.path
    k = np.random.randint(1, length - 1)
    into = _cost(work, path[k - 1], path[k])
    before = into + _cost(work, path[k], path[k + 1])
    q = work.scratch[CUT_START]
    interpolate(path[k - 1], path[k + 1], into / (before + 1e-300), q)
    chosen = 1.0 if np.random.random() < 0.3 else 0.4
    pull = min(0.2 + np.random.random(), 1.0) * (0.6 if chosen == 1.0 else 1.0)
    for j in range(work.leg.dof):
        q[j] = path[k, j] + (pull * (q[j] - path[k, j]) if np.random.random() < chosen else 0.0)
    shorter = before - _cost(work, path[k - 1], q) - _cost(work, q, path[k + 1]) >= least_gain
    if shorter and edge_is_clear(scene, work, path[k - 1], q) and edge_is_clear(scene, work, q, path[k + 1]):
        copy_posture(q, path[k])


@inner
def shortened(scene: Scene, work: Workspace, length: int, tries: int) -> int:
    """Shorten `work.path`, and return its new length."""
    for cutting in (True, False):
        length = _pruned(scene, work, length)
        least_gain = _WORTH_IT * _cost_along(work, 0, length - 1)
        for attempt in range(tries // 2 if length > 2 else 0):
            if cutting and attempt & 1:
                length = _cut_across(scene, work, length, least_gain)
            else:
                _pull_corner(scene, work, length, least_gain)
    return _pruned(scene, work, length)
