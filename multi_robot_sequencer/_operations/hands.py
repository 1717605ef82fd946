"""Fingers for the kernel, which knows only rigid loads: a link that they move is carried like a part.

Where a finger may stand at several values, the hand carries its links once for each.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from .._collision.world import StandIn
from .._kinematics.forward import frames
from .._kinematics.playback import articulated
from .._model.cell import Arm, Link
from .._model.geometry import Array, Body, Shape
from .._model.task import FingerMove
from .jobs import TaskGraph
from .openings import Opening

Load = tuple[tuple[str, Array], ...]
"""The tool, parts and finger links in a hand: each body's name and its pose on the flange."""

_STEP = 2e-4
"""Metres between the poses in which moving fingers are tried, which is less than the checker forgives."""
_STEPS_IN_BOX, _TURN_IN_BOX = 8, 0.25
"""A box goes round this many steps of a link's motion, in which it turns by this much (rad) at most."""


@dataclass(frozen=True, eq=False)
class _LinkMotion:
    link: "_FingerLink"
    start: Array
    end: Array

    def grips(self, steps: int) -> Array:
        return self.link.grips(np.linspace(self.start, self.end, steps + 1))


@dataclass(frozen=True, eq=False)
class FingerSweep:
    """What one `fingers` action does to a hand."""

    after: Load
    """All the finger links, as it leaves them."""
    boxes: Load
    """Stand-ins that hold all that the links pass through."""
    motions: tuple[_LinkMotion, ...]

    @cached_property
    def poses(self) -> Load:
        """The links at many moments on their way, for where the boxes are too rough."""
        found = []
        for motion in self.motions:
            path = motion.link.corners @ motion.grips(_STEPS_IN_BOX).swapaxes(1, 2)
            length = np.linalg.norm(np.diff(path, axis=0), axis=2).max(1).sum()
            found += [(motion.link.name, grip) for grip in motion.grips(1 + int(length / _STEP))]
        return tuple(found)


class _FingerLink:
    def __init__(self, arm: Arm, rig: Arm, link: Link, moved: Link) -> None:
        self.name, self.body = link.body.name, link.body
        self._arm, self._rig, self._frame = arm, rig, moved.frame
        self._from_start = moved.body.pose @ np.linalg.inv(link.body.pose)
        self.joints = [rig.joints[frame - 1] for frame in _frames_up_to(rig, moved.frame) if frame > len(arm.joints)]
        self.fingers = sorted({joint.leader - arm.dof for joint in self.joints})
        self.corners = np.concatenate([_corners(shape) @ (link.body.pose @ shape.pose).T for shape in link.body.shapes])
        """Of the boxes around its shapes: homogeneous, in the frame in which the kernel has them."""

    def values(self, opening: Opening) -> list[Array]:
        """A vector of all fingers for each pose that the link may have."""
        choices = (sorted(values) if k in self.fingers else [min(values)] for k, values in enumerate(opening))
        return [np.array(values) for values in product(*choices)]

    def grips(self, values: Array) -> Array:
        """The link's poses on the flange, (n, 4, 4), for finger values (n, fingers)."""
        moved = frames(self._rig, np.hstack([np.tile(self._arm.home, (len(values), 1)), values]))
        flange = moved[self._arm.flange_frame] @ self._arm.flange_offset
        return np.asarray(np.linalg.solve(flange, moved[self._frame] @ self._from_start))

    def turn(self, start: Array, end: Array) -> float:
        """The most that it turns (rad) between two vectors of finger values."""
        turning = (joint for joint in self.joints if not joint.prismatic)
        return sum(abs(joint.multiplier * (end - start)[joint.leader - self._arm.dof]) for joint in turning)


class Hands:
    """For the arms whose fingers the task may move. The others keep their links, and carry none."""

    def __init__(self, arms: Sequence[Arm], task_graph: TaskGraph) -> None:
        self._arms, self._openings = arms, task_graph.openings
        self._links = [list(_finger_links(arm)) if arm.name in self._openings.arms else [] for arm in arms]
        self.carried_links = frozenset(link.name for links in self._links for link in links)
        self.stand_ins: list[StandIn] = []
        self._loads: dict[tuple[int, Opening], Load] = {}
        self._known: dict[tuple[int, Opening, Opening], FingerSweep] = {}
        self._sweeps: dict[tuple[int, int], dict[int, FingerSweep]] = {}
        for job, (number, arm) in product(task_graph.jobs, enumerate(arms)):
            if arm.fingers is None or not self._links[number] or arm.name not in job.robots:
                continue
            opening = self._openings.before(arm, job.operations[0])
            for operation in job.operations:
                for k, action in enumerate(task_graph.operations[operation][1].actions):
                    if isinstance(action, FingerMove):
                        goals = arm.fingers.goals(action.positions)
                        reached = tuple(frozenset([goals[f]]) if f in goals else now for f, now in enumerate(opening))
                        self._sweeps.setdefault((number, operation), {})[k] = self._sweep(
                            number, opening, reached, goals
                        )
                        opening = reached

    def at_start(self, arm: int) -> Load:
        """The finger links as a plan starts and ends."""
        fingers = self._arms[arm].fingers
        return self._load(arm, tuple(frozenset([value]) for value in fingers.start.tolist())) if fingers else ()

    def before(self, arm: int, first_operation: int | None) -> Load:
        """The finger links as the job that starts with an operation begins; for None, between any two jobs."""
        return self._load(arm, self._openings.before(self._arms[arm], first_operation)) if self._links[arm] else ()

    def sweeps(self, arm: int, operation: int) -> Mapping[int, FingerSweep]:
        """By action."""
        return self._sweeps.get((arm, operation), {})

    def _load(self, arm: int, opening: Opening) -> Load:
        if (arm, opening) not in self._loads:
            links = self._links[arm]
            grips = ((link.name, grip) for link in links for grip in link.grips(np.array(link.values(opening))))
            self._loads[arm, opening] = tuple(grips)
        return self._loads[arm, opening]

    def _sweep(self, arm: int, opening: Opening, reached: Opening, goals: Mapping[int, float]) -> FingerSweep:
        if (arm, opening, reached) not in self._known:
            motions = []
            for link in self._links[arm]:
                for start in link.values(opening):
                    end = np.array([goals.get(finger, value) for finger, value in enumerate(start)])
                    if (end != start)[link.fingers].any():
                        motions.append(_LinkMotion(link, start, end))
            boxes = []
            for motion in motions:
                name = f"{motion.link.name} on its way ({len(self.stand_ins)})"
                self.stand_ins.append(StandIn(Body(name, tuple(_boxes_around(motion))), like=motion.link.name))
                boxes.append((name, np.eye(4)))
            self._known[arm, opening, reached] = FingerSweep(self._load(arm, reached), tuple(boxes), tuple(motions))
        return self._known[arm, opening, reached]


def _finger_links(arm: Arm) -> Iterator[_FingerLink]:
    rig = articulated(arm)
    for link, moved in zip(arm.links, rig.links, strict=True):
        if link.body.shapes and moved.frame != link.frame:
            yield _FingerLink(arm, rig, link, moved)


def _frames_up_to(arm: Arm, frame: int) -> Iterator[int]:
    while frame:
        yield frame
        frame = arm.joints[frame - 1].parent


def _corners(shape: Shape) -> Array:
    """Homogeneous, (8, 4), in the shape's own frame."""
    return np.array([(*corner, 1.0) for corner in product(*shape.bounds().T)])


def _boxes_around(motion: _LinkMotion) -> Iterator[Shape]:
    """In the flange's frame."""
    link = motion.link
    count = max(math.ceil(link.turn(motion.start, motion.end) / _TURN_IN_BOX), 1)
    grips = motion.grips(count * _STEPS_IN_BOX)
    for shape, (first, last) in product(link.body.shapes, pairwise(range(0, len(grips), _STEPS_IN_BOX))):
        poses = grips[first : last + 1] @ link.body.pose @ shape.pose
        frame = poses[_STEPS_IN_BOX // 2]
        points = (_corners(shape) @ np.linalg.solve(frame, poses).swapaxes(1, 2))[..., :3]
        # The arcs between two steps bulge by less than the points stray from even steps along a line.
        bulge = np.abs(np.diff(points, 2, axis=0)).max() / 4
        low, high = points.min((0, 1)) - bulge, points.max((0, 1)) + bulge
        centre = np.eye(4)
        centre[:3, 3] = (low + high) / 2
        yield Shape("box", tuple(np.maximum(high - low, _STEP).tolist()), frame @ centre)
