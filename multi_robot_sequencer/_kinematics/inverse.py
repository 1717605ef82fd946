"""Inverse kinematics of one arm, for many poses at a time. Poses are the tool point's, in the world."""

import math
from enum import Enum, auto
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._compiled.records import Table, new_record, new_table
from .._model.cell import Arm
from .._model.geometry import Array, identity
from .chain import chain_of
from .forward import flange
from .freedom import freedoms, turns_freely
from .newton import JointRange, Settings, solve_rows
from .rigid import as_row
from .solver import IkSolver

_EXACT = 1e-7
"""The error, metres and radians together, below which a pose counts as reached exactly."""
NEAR_ENOUGH, TURN_WEIGHT = 8e-4, 0.1
"""Where no posture is exact: the error allowed, 0.8 mm or 8 mrad, which is 80% of what a waypoint may be missed by."""
_DAMPING = 3e-5
"""With `TURN_WEIGHT`, it keeps a wrist from turning over within about 0.04 rad of its singularity."""
_STEPS, _DAMPED_STEPS = 60, 3
"""Along a path, few steps leave a damped motion undone, and a fixed number of them keeps the path smooth."""
_WIDEST_MARGIN = 0.6
"""Radians or metres, and at most a third of the joint's range."""
_POLISH = 0.02
"""Radians by which the built-in solver may move another back end's answer, to bring it to full precision."""
_FLANGE = as_row(identity())

Mask = NDArray[np.bool_]


class Fit(Enum):
    EXACT = auto()
    NEAREST = auto()
    """As near as the arm gets, if that is near enough."""
    DAMPED = auto()
    """The same, but joints make no great motion for a small gain."""


class InverseKinematics:
    """The built-in solver does all the searching and follows all paths. A back end has the last word on postures."""

    def __init__(self, arm: Arm, back_end: IkSolver | None = None) -> None:
        self.arm = arm
        self._back_end = back_end
        self._chain = chain_of(arm)
        self._ranges = {yielding: _ranges_of(arm, yielding) for yielding in (False, True)}
        self._settings = cache(self._new_settings)
        self._freedoms: dict[bytes, int] = {}

    def tool(self, tcp: Array, free_spin: bool = False) -> "ToolKinematics":
        """For the point at the 4x4 pose `tcp` on the flange."""
        key = tcp[:3, 2:].tobytes() if free_spin else b""
        if key not in self._freedoms:
            self._freedoms[key] = freedoms(self.arm, tcp, free_spin)
        return ToolKinematics(self, tcp, free_spin, self._freedoms[key])

    def confirmed(self, q: Array) -> Array | None:
        """The back end's answer for the flange's pose at `q`, seeded with `q`; with no back end, `q` itself."""
        return q if self._back_end is None else self.ask(flange(self.arm, q), q)

    def ask(self, pose: Array, seed: Array) -> Array | None:
        """The back end's posture for a 4x4 pose of the flange, if it has one that is right and within the limits."""
        answer = None if self._back_end is None else self._back_end.solve(self.arm, pose, seed.copy())
        if answer is None or np.shape(answer) != seed.shape or not np.isfinite(answer).all():
            return None
        q = np.array([answer], float)
        reached = self.run(_FLANGE, as_row(pose)[None], q)[1][0]
        within = ((self.arm.lower <= q) & (q <= self.arm.upper)).all()
        return q[0] if reached and within and np.abs(q - answer).max() <= _POLISH else None

    def run(
        self,
        tcp: Array,
        targets: Array,
        joints: Array,
        free_spin: bool = False,
        fit: Fit = Fit.EXACT,
        yielding: bool = False,
        chained: bool = False,
    ) -> tuple[Array, Mask]:
        """`solve_rows`, with poses as rows of twelve. Returns the errors, and which targets count as reached."""
        settings = self._settings(free_spin, fit, chained)
        errors = solve_rows(self._chain, self._ranges[yielding], settings, tcp, targets, joints, chained)
        return errors, errors <= settings.tolerance

    def _new_settings(self, free_spin: bool, fit: Fit, chained: bool) -> Settings:
        exact = fit == Fit.EXACT
        return new_record(
            Settings,
            flange_frame=self.arm.flange_frame,
            flange=as_row(self.arm.flange_offset),
            free_spin=free_spin,
            turn_weight=1.0 if exact else TURN_WEIGHT,
            least_damping=_DAMPING if fit == Fit.DAMPED else 1e-12,
            steps=_DAMPED_STEPS if fit == Fit.DAMPED and chained else _STEPS,
            tolerance=(10 * _EXACT if chained else _EXACT) if exact else NEAR_ENOUGH,
        )


class ToolKinematics:
    """An arm with one tool point, whose turn about its own z axis may be free."""

    def __init__(self, kinematics: InverseKinematics, tcp: Array, free_spin: bool, freedoms: int) -> None:
        self.arm = kinematics.arm
        self.tcp = tcp
        self.free_spin = free_spin
        self.freedoms = freedoms
        self.deficient = freedoms < (5 if free_spin else 6)
        """Whether it lacks a freedom, so that poses with rounded numbers can be reached only nearly."""
        self.redundant = freedoms < self.arm.dof
        self._kinematics = kinematics
        self._tcp = as_row(tcp)

    def solve(self, poses: Array, seeds: Array) -> tuple[Array, Mask]:
        """Joint values for 4x4 poses, each from its own seed, and which of them reach their pose.

        The values may lie outside the limits by whole turns or, for six joints or fewer, by any amount.
        """
        run = self._kinematics.run
        # Far from the answer, Newton's method does best on the point nearest the wrist.
        at_flange = not (self.deficient or self.free_spin)
        tcp = _FLANGE if at_flange else self._tcp
        targets = as_row(poses @ np.linalg.inv(self.tcp) if at_flange else poses)
        fit = Fit.DAMPED if self.deficient else Fit.EXACT
        joints = np.array(seeds, float)
        errors, reached = run(tcp, targets, joints, self.free_spin, fit)
        if self.redundant and (rows := np.flatnonzero(self.at_limits(joints))).size:
            again = np.clip(seeds[rows], self.arm.lower, self.arm.upper)
            better = run(tcp, targets[rows], again, self.free_spin, fit, yielding=True)[1]
            joints[rows[better]] = again[better]
            reached[rows[better]] = True
        if not reached.any() and (rows := np.flatnonzero(errors < NEAR_ENOUGH / TURN_WEIGHT)).size:
            # At a singularity an arm lacks a freedom too.
            joints[rows], reached[rows] = self.settle(as_row(poses[rows]), joints[rows])
        return joints, reached

    def settle(self, targets: Array, seeds: Array) -> tuple[Array, Mask]:
        """As `solve`, for rows of twelve and seeds that are close: by small steps, and only as near as need be."""
        joints = np.array(seeds, float)
        return joints, self._kinematics.run(self._tcp, targets, joints, self.free_spin, Fit.DAMPED)[1]

    def follow(self, targets: Array, start: Array, damped: bool = False, yielding: bool = False) -> tuple[Array, bool]:
        """Joint values along poses (rows of twelve), of which the first is that of `start`.

        They end early, after one that leaves the branch or misses its pose. Also returns whether the last reaches it.
        `damped` goes straight through a singularity, and `yielding` keeps a redundant arm off its limits.
        """
        joints = np.empty((len(targets), len(start)))
        joints[0] = start
        fit = Fit.DAMPED if damped else Fit.NEAREST if self.deficient else Fit.EXACT
        errors, reached = self._kinematics.run(self._tcp, targets, joints, self.free_spin, fit, yielding, chained=True)
        count = len(errors) if reached[-1] else int(np.isfinite(errors).sum())
        return joints[:count], bool(reached[count - 1])

    def at_limits(self, joints: Array) -> Mask:
        """For each posture, whether a joint is at a limit or past it."""
        return np.asarray(((joints <= self.arm.lower) | (joints >= self.arm.upper)).any(-1))


def _ranges_of(arm: Arm, yielding: bool) -> Table[JointRange]:
    ranges = new_table(JointRange, arm.dof)
    width = arm.upper - arm.lower
    open_ended = (turns_freely(arm) > 0) & ((width >= 2 * math.pi) | (arm.dof <= 6)) & (not yielding)
    ranges["lower"] = np.where(open_ended, -np.inf, arm.lower)
    ranges["upper"] = np.where(open_ended, np.inf, arm.upper)
    ranges["margin"] = np.minimum(width / 3, _WIDEST_MARGIN) * yielding
    return ranges
