"""A traverse for one arm alone: RRT-Connect, shortcutting, and the quickest timing that stays clear."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._budget import Budget
from .._collision.alone import first_contact
from .._collision.scene import Flags
from .._model.geometry import Array
from .._operations.context import PlanningContext
from .._operations.motion import Rest
from .._trajectory.knots import trajectory_of
from .._trajectory.parametrisation import by_reachability, timed
from .._trajectory.polyline import blended
from .._trajectory.rest_to_rest import SAME_POSTURE
from .ompl_planners import Query, rrt_connect

_STAGES = ((0.08, 100), (0.2, 300), (0.5, 1000), (1.0, 4000))
"""How far past its ends a search may take each joint, as a share of its range, and with how many samples."""
_STEP = 0.15
"""RRT-Connect's longest edge, as a share of the joints' ranges."""
_SHORTCUTS = 80
_ROUNDINGS = (1.0, 0.6, 0.3, 0.1)
_WIDENINGS = (0.0, 0.02, 0.05, 0.12)
"""Seconds at top speed."""
_PATH_POINTS = 48


@dataclass(frozen=True, eq=False)
class Traverse:
    knots: Array
    points: Array
    """The polyline that the knots follow with its corners rounded, both ends included."""


def plan_traverse(
    context: PlanningContext,
    start: Rest,
    end: Rest,
    rng: np.random.Generator,
    budget: Budget,
    flags: Flags | None = None,
) -> Traverse | None:
    """A motion between two rests that is clear under `flags`, or None if the samples or the budget run out."""
    alone = _Alone(context, start, context.traverse_flags(start, end) if flags is None else flags)
    points: Array | None = np.array([start.q, end.q])
    if not alone.passable(start.q, end.q):
        points = _search(alone, start.q, end.q, rng, budget)
    if points is None:
        return None
    return _quickest(alone, _shortcut(alone, points, rng, budget))


class _Alone:
    """One arm with its load, among what stands still."""

    def __init__(self, context: PlanningContext, start: Rest, flags: Flags) -> None:
        self.arm = context.arms[start.arm]
        self._scene, self._start, self._flags = context.scene, start, flags

    def clear(self, knots: Array, with_margin: bool = True) -> bool:
        return first_contact(self._scene, self._start.arm, knots, self._start.held, self._flags, with_margin)[0] < 0

    def passable(self, a: Array, b: Array) -> bool:
        """Whether the straight line between two postures is clear."""
        seconds = self.length(np.array([a, b])) + 1e-6
        return self.clear(np.array([[0.0, *a, *(b - a) / seconds], [seconds, *b, *(b - a) / seconds]]))

    def length(self, points: Array) -> float:
        """Of a polyline, in seconds at top speed. The norm is Euclidean so that no joint wanders for free."""
        return float(np.linalg.norm(np.diff(points, axis=0) / self.arm.velocity, axis=1).sum())


def _search(alone: _Alone, start: Array, end: Array, rng: np.random.Generator, budget: Budget) -> Array | None:
    """Search near the ends first, where ways are short. A joint without limits counts as having a range of one turn."""
    arm = alone.arm
    if not (alone.passable(start, start) and alone.passable(end, end)):
        return None
    span = np.clip(arm.upper - arm.lower, 1e-6, 2 * math.pi)
    for reach, samples in _STAGES:
        query = Query(
            low=np.maximum(np.minimum(start, end) - reach * span, arm.lower) / span,
            high=np.minimum(np.maximum(start, end) + reach * span, arm.upper) / span,
            start=tuple(start / span),
            goal=tuple(end / span),
            passable=lambda a, b: alone.passable(span * a, span * b),
            samples=samples,
            stop=budget.spent,
        )
        if path := rrt_connect(query, _STEP, rng):
            return np.array(
                [start, *np.clip(span * path[1:-1], arm.lower, arm.upper), end] if path[2:] else [start, end]
            )
    return None


def _shortcut(alone: _Alone, points: Array, rng: np.random.Generator, budget: Budget) -> Array:
    """Straighten random stretches, by turns in all joints and in one, and drop the corners that are not needed."""
    points = _pruned(alone, points)
    for turn in range(_SHORTCUTS):
        if len(points) == 2 or budget.spent():
            break
        first, last = np.sort(rng.choice(len(points) - 1, 2, replace=False))
        ends = [points[k] + rng.random() * (points[k + 1] - points[k]) for k in (first, last)]
        old = np.array([ends[0], *points[first + 1 : last + 1], ends[1]])
        new = old[[0, -1]]
        if turn % 2:
            along = np.cumsum([0.0, *np.linalg.norm(np.diff(old, axis=0), axis=1) + 1e-12])
            new, joint = old.copy(), rng.integers(old.shape[1])
            new[:, joint] = np.interp(along, along[[0, -1]], old[[0, -1], joint])
        if alone.length(new) < alone.length(old) - 1e-3 and all(map(alone.passable, new[:-1], new[1:])):
            points = np.concatenate([points[: first + 1], new, points[last + 1 :]])
            points = _pruned(alone, points) if len(points) > 8 else points
    return _pruned(alone, points)


def _pruned(alone: _Alone, points: Array) -> Array:
    """From each corner, go straight to the furthest that is in sight."""
    kept = [0]
    while (here := kept[-1]) < len(points) - 1:
        beyond = range(len(points) - 1, here + 1, -1)
        kept.append(next((k for k in beyond if alone.passable(points[here], points[k])), here + 1))
    return points[kept]


def _quickest(alone: _Alone, points: Array) -> Traverse | None:
    """The quickest clear timing: corners rounded more or less, each as blended and as paced by TOPP-RA."""
    arm = alone.arm
    stopping = Traverse(blended(points, arm.velocity, arm.acceleration, 0.0), points)
    options = [stopping]
    for polyline in _widened(alone, points):
        rounded = [blended(polyline, arm.velocity, arm.acceleration, rounding) for rounding in _ROUNDINGS]
        paced = [timed(_evenly_spaced(knots), arm, by_reachability) for knots in rounded]
        options += [Traverse(knots, polyline) for knots in rounded]
        options += [Traverse(knots, polyline) for knots in paced if _within_limits(alone, knots)]
    options.sort(key=lambda option: option.knots[-1, 0])
    quickest = next((option for option in options if alone.clear(option.knots)), None)
    # Each edge kept the margin by its own ends, so the polyline as a whole may be clear only without it.
    return quickest or (stopping if alone.clear(stopping.knots, with_margin=False) else None)


def _widened(alone: _Alone, points: Array) -> Iterator[Array]:
    """The polyline with its corners pushed outwards: shortcutting leaves them no room to be rounded."""
    if len(points) > 2 and np.ptp(points, axis=0).max() > SAME_POSTURE:
        outwards = np.zeros_like(points)
        for k in range(1, len(points) - 1):
            for side in (points[k] - points[k - 1], points[k] - points[k + 1]):
                outwards[k] += side / (np.linalg.norm(side / alone.arm.velocity) + 1e-9)
        for seconds in _WIDENINGS:
            polyline = np.clip(points + seconds * outwards, alone.arm.lower, alone.arm.upper)
            if all(map(alone.passable, polyline[:-1], polyline[1:])):
                yield polyline


def _evenly_spaced(knots: Array) -> Array:
    dense = trajectory_of(knots).sample(np.linspace(0, knots[-1, 0], 16 * _PATH_POINTS))
    along = np.cumsum([0.0, *np.linalg.norm(np.diff(dense, axis=0), axis=1)])
    wanted = np.linspace(0, along[-1], _PATH_POINTS)
    return np.column_stack([np.interp(wanted, along, column) for column in dense.T])


def _within_limits(alone: _Alone, knots: Array) -> bool:
    """A cubic stays between its Bézier points."""
    dof, thirds = alone.arm.dof, np.diff(knots[:, :1], axis=0) / 3
    q, v = knots[:, 1 : 1 + dof], knots[:, 1 + dof :]
    hull = np.concatenate([q, q[:-1] + thirds * v[:-1], q[1:] - thirds * v[1:]])
    return bool(np.all((hull >= alone.arm.lower - 1e-12) & (hull <= alone.arm.upper + 1e-12)))
