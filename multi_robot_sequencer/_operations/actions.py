"""An operation's actions as one motion in joint space, from a given posture."""

from dataclasses import dataclass

import numpy as np

from .._kinematics.curves import Curves
from .._kinematics.forward import flange
from .._kinematics.inverse import InverseKinematics, ToolKinematics
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Operation, Wait
from .._trajectory.knots import standing
from .._trajectory.parametrisation import JointPath, Parametriser, timing_of
from .following import follow, joint_line
from .handling import ToolAim
from .refusal import Cause, Refusal
from .runs import Run, runs_of

_NO_MOVE = 1e-5
"""Radians: a shorter move is skipped."""
_SHORTEST_WAIT = 1e-4
_LIMIT_ROOM = 1e-7


@dataclass(frozen=True, eq=False)
class Performance:
    knots: Array
    ends: Array
    """Seconds, for each action."""


def perform(
    kinematics: InverseKinematics, operation: Operation, aim: ToolAim, q: Array, parametriser: Parametriser
) -> Performance:
    """Raises Refusal. From a singular posture `q`, it may start from another with the same pose."""
    arm = kinematics.arm
    tool = kinematics.tool(aim.spun_tcp, aim.free_spin)
    pieces = [standing(q)]
    ends = [0.0]
    for run in runs_of(operation, aim.blend_share):
        action, marks = run.actions[0], np.ones(1)
        paths, timings = [], []
        try:
            if isinstance(action, Move):
                path = run.path_from(flange(arm, q) @ tool.tcp) if run.start is None else run.path
                marks = run.marks(path) if len(run.actions) > 1 else marks
                paths = follow(tool, path, q)
                if len(paths) > 1 and len(pieces) == 1 and _starts_with_poses(operation, run):
                    pieces = [standing(paths.pop(0).points[-1])]
            elif isinstance(action, JointMove):
                paths = [joint_line(arm, q, action.joints, aim.tcp, action.speed)]
            for joint_path in filter(_moves, paths):
                timings.append(timing_of(joint_path, arm, parametriser))
                _hold_to_limits(arm, timings[-1].knots)
                q = joint_path.points[-1]
        except Refusal as refusal:
            refusal.action = run.first + _nearest_move(run, tool, refusal.q)
            raise
        for timing in timings:
            timing.knots[:, 0] += pieces[-1][-1, 0]
            pieces.append(timing.knots[1:])
        if isinstance(action, Wait) and action.seconds > 0:
            pieces.append(standing(q))
            pieces[-1][0, 0] = ends[-1] + max(action.seconds, _SHORTEST_WAIT)
        if len(marks) > 1:
            ends += timings[-1].times_at(marks[:-1]).tolist() if timings else [ends[-1]] * (len(marks) - 1)
        ends.append(pieces[-1][-1, 0])
    return Performance(np.concatenate(pieces), np.array(ends))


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


def _moves(path: JointPath) -> bool:
    return bool(np.abs(path.points - path.points[0]).max() > _NO_MOVE)


def _hold_to_limits(arm: Arm, knots: Array) -> None:
    """Where a joint runs along its limit, the cubics between points can pass it. They stay within their handles."""
    q, thirds = knots[:, 1 : 1 + arm.dof], np.diff(knots[:, :1], axis=0) / 3
    handles = np.concatenate([q[:-1] + thirds * knots[:-1, 1 + arm.dof :], q[1:] - thirds * knots[1:, 1 + arm.dof :]])
    outside = ((handles < arm.lower - _LIMIT_ROOM) | (handles > arm.upper + _LIMIT_ROOM)).any(1)
    if outside.any():
        raise Refusal(Cause.LIMITS, handles[outside.argmax()])
