"""Which part rests on which, with gravity along -z, and so which are left behind when an arm takes one away."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._kinematics.forward import flange
from .._kinematics.playback import Placement
from .._model.cell import Cell
from .._model.geometry import Array, Body, Indices
from .._model.plan import Fault, Plan
from .._model.task import Problem, Task
from .holding import Holding
from .meshes import corners
from .narrow import RESOLUTION, find_faults, make_cases
from .scene import CheckedScene
from .solids import Solids

_SETTLING = 0.0015
"""Metres that a body is let down, or lifted, to see what it runs into."""
_OVERLAP = 0.0002
"""Metres: less is mere contact, as of two parts side by side."""
_UNDER_WAY, _RISE = 0.005, 0.001
"""A part is lifted if it has risen by the second (m) when it has moved by the first."""
_INSTANT = 1e-5
_LOOK_AHEAD = np.geomspace(0.002, 20.0, 400)
"""Seconds after it sets off."""


class Posed:
    """A body at a world pose."""

    def __init__(self, body: Body, pose: Array) -> None:
        self.body, self.pose = body, pose

    @cached_property
    def corners(self) -> Array:
        """Of the boxes around its shapes, in the world."""
        placed = [(self.pose @ shape.pose, corners(shape.bounds())) for shape in self.body.shapes]
        return np.concatenate([points @ at[:3, :3].T + at[:3, 3] for at, points in placed] or [np.empty((0, 3))])

    @cached_property
    def box(self) -> tuple[Array, Array]:
        return self.corners.min(0, initial=np.inf), self.corners.max(0, initial=-np.inf)

    def near(self, other: "Posed") -> bool:
        """False if neither can rest on the other."""
        (low, high), (other_low, other_high) = self.box, other.box
        return bool((low < other_high + _SETTLING).all() and (other_low < high + _SETTLING).all())


class Spread:
    """Many posed bodies."""

    def __init__(self, bodies: Sequence[Posed]) -> None:
        self.bodies = bodies
        self._low, self._high = np.reshape([body.box for body in bodies], (-1, 2, 3)).swapaxes(0, 1)

    def near(self, other: Posed) -> list[int]:
        """Those for which `Posed.near` holds."""
        low, high = other.box
        return np.flatnonzero(((self._low < high + _SETTLING) & (low < self._high + _SETTLING)).all(1)).tolist()


class Supports:
    def __init__(self, cell: Cell, solids: Solids) -> None:
        self._solids = solids
        self._ground = [Posed(body, body.pose) for body in cell.fixtures.values()]
        for arm in cell.arms.values():
            self._ground += [Posed(link.body, arm.base @ link.body.pose) for link in arm.links if not link.frame]

    def lies_on(self, upper: Posed, lower: Posed) -> bool:
        return self._meets(upper, -_SETTLING, lower) and not self._meets(upper, _SETTLING, lower)

    def loses_support(self, upper: Posed, lower: Posed, resting: Sequence[Posed], lifted: bool) -> bool:
        """Whether one body lies on or sticks in another, and cannot stay where it is when that one goes.

        `resting` are the parts that stay. If they or a fixture bear it too, the lower may slide away, not be `lifted`.
        """
        if self.lies_on(upper, lower):
            return lifted or not self._grounded(upper, resting)
        if not self._meets(upper, -_SETTLING, lower):
            return False
        # The two are stuck into each other, and it is the smaller or higher one that is carried.
        (low, high), (other_low, other_high) = upper.box, lower.box
        higher = low[2] > other_low[2] and high[2] > other_high[2]
        return (higher or np.prod(high - low) < np.prod(other_high - other_low)) and not self._grounded(upper, resting)

    def _grounded(self, body: Posed, resting: Sequence[Posed]) -> bool:
        reached, others = [body], [other for other in resting if other.body is not body.body]
        for upper in reached:
            if any(self._meets(upper, -_SETTLING, ground) for ground in self._ground):
                return True
            reached += [other for other in others if other not in reached and self._meets(upper, -_SETTLING, other)]
        return False

    def _meets(self, moved: Posed, rise: float, other: Posed) -> bool:
        if not moved.near(other):
            return False
        pose = moved.pose.copy()
        pose[2, 3] += rise
        bodies = {"moved": replace(moved.body, name="moved"), "other": replace(other.body, name="other")}
        history = {"moved": [Placement(None, pose)], "other": [Placement(None, other.pose)]}
        scene = CheckedScene(Problem(Cell({}), Task()), bodies, self._solids, {}, history)
        pairs = np.argwhere(scene.body[:, None] < scene.body)
        times = np.zeros(pairs.shape)
        limits = np.where(scene.is_mesh[pairs].any(1), RESOLUTION, -_OVERLAP)
        return bool(find_faults(scene, make_cases(scene, pairs, times, times, times[:, 0], limits)))


class Lying:
    """The parts that no arm has, through a plan."""

    def __init__(self, problem: Problem, history: Mapping[str, list[Placement]]) -> None:
        lying = [(part, at) for name, part in problem.task.parts.items() for at in history[name] if at.holder is None]
        self._spread = Spread([Posed(part, at.pose) for part, at in lying])
        self._starts, self._ends = np.reshape([(at.start, at.end) for _, at in lying], (-1, 2)).T

    def at(self, time: float) -> list[Posed]:
        """Once all that happens at a time has happened."""
        return self._among(np.arange(len(self._starts)), time)

    def near(self, other: Posed, time: float) -> list[Posed]:
        return self._among(np.array(self._spread.near(other), int), time)

    def _among(self, rows: Indices, time: float) -> list[Posed]:
        there = (self._starts[rows] <= time + _INSTANT) & (time + _INSTANT < self._ends[rows])
        return [self._spread.bodies[k] for k in rows[there].tolist()]


def support_faults(problem: Problem, plan: Plan, holding: Holding, supports: Supports) -> Iterator[Fault]:
    """The parts that an arm leaves in the air, or lifts another through, since it has not attached them."""
    parts, lying = problem.task.parts, Lying(problem, holding.history)
    changes = np.array([event.time for event in plan.events if event.type in ("attach", "detach")])
    for name, held in ((part, at) for part in parts for at in holding.history[part] if at.holder):
        arm = problem.cell.arms[held.holder or ""]
        trajectory = plan.trajectories[arm.name]
        for since, until in holding.stands(arm.name).during(held.start, held.end):
            if not held.start <= until + _INSTANT < held.end:
                continue
            # What lies on a part can only have come there, or it under that, by an attach or a detach.
            if not ((changes >= since - _INSTANT) & (changes <= until + _INSTANT)).any():
                continue
            lower = Posed(parts[name], flange(arm, trajectory.sample(until)) @ held.pose)
            for upper in lying.near(lower, until):
                lifted = _lifted(lower, flange(arm, trajectory.sample(until + _LOOK_AHEAD)) @ held.pose)
                if supports.loses_support(upper, lower, lying.at(until), lifted):
                    message = f"{arm.name} takes {name} from under {upper.body.name} at {until:.3f} s"
                    yield Fault(f"{message}, and has not attached that too", until, (name, upper.body.name))


def _lifted(part: Posed, poses: Array) -> bool:
    """Whether a part that passes through some poses begins by going up."""
    motions = poses @ np.linalg.inv(part.pose)
    shifts = part.corners @ motions[:, :3, :3].swapaxes(1, 2) + motions[:, None, :3, 3] - part.corners
    under_way = np.linalg.norm(shifts, axis=2).max(1) >= _UNDER_WAY
    return bool(shifts[under_way.argmax() if under_way.any() else -1, :, 2].max() > _RISE)
