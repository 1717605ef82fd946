"""Every shape of a cell through time, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

import numpy as np

from .._kinematics.playback import Placement
from .._model.geometry import Array, Body, Indices
from .._model.task import Problem
from .._model.trajectory import Trajectory
from .meshes import corners
from .solids import Solids
from .travel import ArmMotion

NO_ARM = -1


@dataclass(frozen=True, eq=False)
class _Stay:
    """A body for as long as it is fixed in one frame: one of an arm's, or the world."""

    body: Body
    pose: Array
    arm: int = NO_ARM
    frame: int = 0
    hand: bool = False
    life: tuple[float, float] = (-inf, inf)
    handlers: tuple[int, int] = (NO_ARM, NO_ARM)
    """The arms that put a resting body down and take it away."""


def _stays(problem: Problem, bodies: Mapping[str, Body], history: Mapping[str, list[Placement]]) -> list[_Stay]:
    arms = problem.cell.arms
    number = {None: NO_ARM} | {name: k for k, name in enumerate(arms)}
    stays = [_Stay(body, body.pose) for body in problem.cell.fixtures.values()]
    for name, arm in arms.items():
        for link in arm.links:
            if link.frame:
                stays.append(_Stay(link.body, link.body.pose, number[name], link.frame, arm.in_hand(link)))
            else:
                stays.append(_Stay(link.body, arm.base @ link.body.pose))
    for name, placements in history.items():
        holders = [NO_ARM, *(number[placed.holder] for placed in placements), NO_ARM]
        for k, placed in enumerate(placements):
            life = placed.start, placed.end
            if placed.holder is None:
                stays.append(_Stay(bodies[name], placed.pose, life=life, handlers=(holders[k], holders[k + 2])))
            else:
                arm = arms[placed.holder]
                pose = arm.flange_offset @ placed.pose
                stays.append(_Stay(bodies[name], pose, number[arm.name], arm.flange_frame, True, life))
    return stays


class CheckedScene:
    """An *item* is one shape of a body, for as long as that body is fixed in one frame. Arrays have a row for each."""

    def __init__(
        self,
        problem: Problem,
        bodies: Mapping[str, Body],
        solids: Solids,
        trajectories: Mapping[str, Trajectory],
        history: Mapping[str, list[Placement]],
    ) -> None:
        self.solids, self.names = solids, list(bodies)
        self.motions = [ArmMotion(arm, trajectories[name]) for name, arm in problem.cell.arms.items()]
        items = [(stay, shape) for stay in _stays(problem, bodies, history) for shape in stay.body.shapes]
        number = {name: k for k, name in enumerate(bodies)}
        self.body = np.array([number[stay.body.name] for stay, _ in items], dtype=int)
        self.arm = np.array([stay.arm for stay, _ in items], dtype=int)
        self.frame = np.array([stay.frame for stay, _ in items], dtype=int)
        self.hand = np.array([stay.hand for stay, _ in items], dtype=bool)
        self.life = np.array([stay.life for stay, _ in items]).reshape(-1, 2)
        self.handlers = np.array([stay.handlers for stay, _ in items], dtype=int).reshape(-1, 2)
        self.local = np.array([stay.pose @ shape.pose for stay, shape in items]).reshape(-1, 4, 4)
        self.solid = np.array([solids.whole(shape) for _, shape in items], dtype=int)
        self.is_mesh = np.array([shape.mesh is not None for _, shape in items], dtype=bool)
        self._bounds = np.array([shape.bounds() for _, shape in items]).reshape(-1, 2, 3)
        self.levers = np.zeros((len(items), max((len(motion.arm.joints) for motion in self.motions), default=0)))
        for item in np.flatnonzero(self.arm != NO_ARM):
            points = corners(self._bounds[item]) @ self.local[item, :3, :3].T + self.local[item, :3, 3]
            levers = self.motions[self.arm[item]].levers(self.frame[item], points)
            self.levers[item, : len(levers)] = levers

    def poses(self, items: Indices, times: Array, reference: Indices | None = None) -> Array:
        """(n, k, 4, 4) for n items at times (n, k): in each one's `reference` frame, where 0 is the world."""
        poses = np.repeat(self.local[items][:, None], times.shape[1], axis=1)
        for motion, rows in self._by_arm(items):
            distinct, index = np.unique(times[rows], return_inverse=True)
            frames, index = motion.frames(distinct), index.reshape(len(rows), -1)
            moved = frames[self.frame[items[rows], None], index]
            if reference is not None and len(own := np.flatnonzero(reference[rows])):
                origin, relative = frames[reference[rows[own], None], index[own]], moved[own]
                relative[..., :3, 3] -= origin[..., :3, 3]
                relative[..., :3, :] = origin[..., :3, :3].swapaxes(-1, -2) @ relative[..., :3, :]
                moved[own] = relative
            poses[rows] = moved @ poses[rows]
        return poses

    def bounds(self, items: Indices, times: Array, reference: Indices | None = None) -> tuple[Array, Array]:
        """As `ArmMotion.bounds`, in the frames of `poses`."""
        travel, bow = np.zeros((2, len(items), times.shape[1] - 1))
        levers = self.levers[items]
        if reference is not None:
            levers = levers * (np.arange(levers.shape[1]) >= reference[:, None])
        for motion, rows in self._by_arm(items):
            rows = rows[levers[rows].any(1)]
            travel[rows], bow[rows] = motion.bounds(times[rows], levers[rows, : len(motion.arm.joints)])
        return travel, bow

    def boxes(self, items: Indices, poses: Array) -> Array:
        """World boxes, (n, k, 6), of items at poses (n, k, 4, 4): the highest corner, then minus the lowest.

        In that form the union of boxes is their maximum.
        """
        low, high = self._bounds[items, 0], self._bounds[items, 1]
        centres = np.einsum("nkij,nj->nki", poses[..., :3, :3], (low + high) / 2) + poses[..., :3, 3]
        halves = np.einsum("nkij,nj->nki", np.abs(poses[..., :3, :3]), (high - low) / 2)
        return np.concatenate([centres + halves, halves - centres], axis=-1)

    def _by_arm(self, items: Indices) -> list[tuple[ArmMotion, Indices]]:
        arms = self.arm[items]
        return [(motion, rows) for k, motion in enumerate(self.motions) if len(rows := np.flatnonzero(arms == k))]


def box_gaps(a: Array, b: Array) -> Array:
    """A lower bound on the distance between boxes in the form of `CheckedScene.boxes`; negative where they overlap."""
    least = a[..., 0] + b[..., 3]
    for side in range(1, 6):
        np.minimum(least, a[..., side] + b[..., side - 3], out=least)
    return -least
