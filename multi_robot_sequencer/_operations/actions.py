"""An operation's actions as one motion in joint space, from a given posture."""

from collections.abc import Sequence

import numpy as np

from .._kinematics.curves import Curves
from .._kinematics.forward import flange
from .._kinematics.inverse import InverseKinematics, ToolKinematics
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Operation, Wait
from .._trajectory.jerk_paths import smooth_timing_of
from .._trajectory.knots import bezier_points, standing
from .._trajectory.parametrisation import JointPath, Parametriser, Timing, timing_of
from .._trajectory.splines import tangents_of
from .following import follow, joint_line
from .handling import ToolAim
from .refusal import Cause, Refusal
from .runs import Run, runs_of
from .tool_paths import ToolPath

_NO_MOVE = 1e-5
"""Radians: a shorter move is skipped."""
_SHORTEST_WAIT = 1e-4
_LIMIT_ROOM = 1e-7


class Performer:
    """Runs an operation from a posture `q` or, if that is singular, perhaps from another with the same pose.

    Raises Refusal. `tcps` are the 4x4 poses on the flange, beside its own, that keep to the arm's `tool_speed`.
    """

    def __init__(
        self,
        kinematics: InverseKinematics,
        operation: Operation,
        aim: ToolAim,
        tcps: Sequence[Array],
        q: Array,
        parametriser: Parametriser,
    ) -> None:
        self._arm = kinematics.arm
        self._tool = kinematics.tool(aim.spun_tcp, aim.free_spin)
        self._operation = operation
        self._tcps = tcps
        self._q = q
        self._parametriser = parametriser
        self._pieces = [standing(q)]
        self._ends = [0.0]
        self._followed: list[tuple[Run, ToolPath, Timing]] = []
        for run in runs_of(operation, aim.blend_share):
            try:
                self._perform(run)
            except Refusal as refusal:
                refusal.action = run.first + _nearest_move(run, self._tool, refusal.q)
                raise
        self.knots = np.concatenate(self._pieces)
        self.ends = np.array(self._ends)
        """Seconds, for each action."""

    def blended_span(self) -> tuple[float, float]:
        """The seconds between which the tool is outside the blends of the first and last move."""
        start, end = 0.0, float(self.ends[-1])
        moves = [k for k, action in enumerate(self._operation.actions) if isinstance(action, Move | JointMove)]
        first, last = (self._operation.actions[k] for k in (moves[0], moves[-1]))
        if self._followed and isinstance(first, Move) and first.blend:
            run, path, timing = self._followed[0]
            if run.first == moves[1] and not timing.knots[0, 0]:
                start = timing.times_at(_share_within(first.blend, path, 0))[0]
        if self._followed and isinstance(last, Move) and last.blend:
            run, path, timing = self._followed[-1]
            if run.first + len(run.actions) - 1 == moves[-1] and timing.knots[-1, 0] == end:
                end = timing.times_at(1 - _share_within(last.blend, path, -1))[0]
        return start, end

    def _perform(self, run: Run) -> None:
        action = run.actions[0]
        if isinstance(action, Move):
            self._move(run)
        elif isinstance(action, JointMove):
            self._add(joint_line(self._arm, self._q, action.joints, self._tool.tcp, action.speed))
        elif isinstance(action, Wait) and action.seconds > 0:
            self._pieces.append(standing(self._q))
            self._pieces[-1][0, 0] = self._ends[-1] + max(action.seconds, _SHORTEST_WAIT)
        self._ends.append(self._pieces[-1][-1, 0])

    def _move(self, run: Run) -> None:
        path = run.path_from(flange(self._arm, self._q) @ self._tool.tcp) if run.start is None else run.path
        *self_motions, along = follow(self._tool, path, self._q)
        for self_motion in self_motions:
            if len(self._pieces) == 1 and _starts_with_poses(self._operation, run):
                self._q = self_motion.points[-1]
                self._pieces = [standing(self._q)]
            else:
                self._add(self_motion)
        timing = self._add(along)
        if timing:
            self._followed.append((run, path, timing))
        if len(run.actions) > 1:
            marks = run.marks(path)[:-1]
            self._ends += timing.times_at(marks).tolist() if timing else [self._ends[-1]] * len(marks)

    def _add(self, path: JointPath) -> Timing | None:
        """None for a path that is too short to count."""
        arm = self._arm
        if np.abs(path.points - path.points[0]).max() <= _NO_MOVE:
            return None
        if arm.tool_speed:
            poses = flange(arm, path.points)
            for tcp in (np.eye(4), *self._tcps):
                strides = np.linalg.norm(tangents_of(path.s, poses[:, :3] @ tcp[:, 3]), axis=1)
                path = path._replace(top_rates=np.minimum(path.top_rates, arm.tool_speed / (strides + 1e-12)))
        timing = (timing_of if arm.jerk is None else smooth_timing_of)(path, arm, self._parametriser)
        _hold_to_limits(arm, timing.knots)
        timing.knots[:, 0] += self._pieces[-1][-1, 0]
        self._pieces.append(timing.knots[1:])
        self._q = path.points[-1]
        return timing


def _share_within(blend: float, path: ToolPath, move: int) -> Array:
    return np.array([min(blend, path.lengths[move] / 2) / (path.lengths.sum() + 1e-12)])


def _starts_with_poses(operation: Operation, run: Run) -> bool:
    return not any(isinstance(action, JointMove) for action in operation.actions[: run.first])


def _nearest_move(run: Run, tool: ToolKinematics, q: Array | None) -> int:
    """Which of a run's actions is the move that passes nearest to where a posture has the tool."""
    moves = {k: action for k, action in enumerate(run.actions) if isinstance(action, Move)}
    if len(moves) < 2 or q is None or run.start is None:
        return 0
    poses = np.array([run.start, *(move.pose for move in moves.values())])
    curves = Curves.between(poses[:-1], poses[1:], [move.via for move in moves.values()])
    point, every = (flange(tool.arm, q) @ tool.tcp)[:3, 3], np.arange(len(moves))
    distances = np.linalg.norm(curves.points(every, curves.nearest(every, point)) - point, axis=1)
    return list(moves)[int(distances.argmin())]


def _hold_to_limits(arm: Arm, knots: Array) -> None:
    handles = bezier_points(knots)
    outside = ((handles < arm.lower - _LIMIT_ROOM) | (handles > arm.upper + _LIMIT_ROOM)).any(1)
    if outside.any():
        raise Refusal(Cause.LIMITS, handles[outside.argmax()])
