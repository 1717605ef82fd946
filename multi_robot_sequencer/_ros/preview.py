"""Plays the latest plan as markers, over and over. It publishes nothing else, so it cannot move an arm."""

import time
from collections.abc import Callable

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from .._kinematics.playback import body_poses
from .._model.cell import Cell
from .._model.geometry import Array
from .._model.plan import Plan
from .._model.task import Problem, Task
from . import messages
from .markers import pieces, tool_paths
from .runtime import declare

_PAUSE = 1.0
"""Seconds for which the end of the plan stands before it starts again."""
_REFRESH = 5.0
"""Seconds between whole frames, for a viewer that was reset."""
_FRAMES_AT_ONCE = 40


class Film:
    """The frames of one plan, or the one frame of a cell with no plan."""

    def __init__(self, problem: Problem, plan: Plan | None, frame: str, rate: float) -> None:
        self._problem, self._plan, self._rate = problem, plan, rate
        self._pieces = list(pieces(problem))
        self._paths = list(tool_paths(problem, plan)) if plan else []
        for marker in (*self._paths, *(piece.marker for piece in self._pieces)):
            marker.header.frame_id = frame
        self._shown = np.full((len(self._pieces), 4, 4), np.nan)
        self._batch, self._poses = -1, np.empty(0)
        self.length = plan.makespan if plan else 0.0
        self.began = time.monotonic()

    def markers(self, moment: float, whole: bool) -> list[Marker]:
        """What has moved since the last call, or else everything."""
        poses = self._poses_at(moment)
        moved = np.flatnonzero((poses != self._shown).any(axis=(1, 2)) | whole)
        self._shown = poses
        markers = [self._pieces[k].marker for k in moved]
        for marker, pose in zip(markers, messages.poses(poses[moved]), strict=True):
            marker.pose = pose
        return markers + (self._paths if whole else [])

    def _poses_at(self, moment: float) -> Array:
        batch, index = divmod(round(max(moment, 0.0) * self._rate), _FRAMES_AT_ONCE)
        if batch != self._batch:
            times = (batch * _FRAMES_AT_ONCE + np.arange(_FRAMES_AT_ONCE)) / self._rate
            bodies = body_poses(self._problem, self._plan, times)
            poses = [bodies[piece.body] @ piece.offset for piece in self._pieces]
            self._batch, self._poses = batch, np.reshape(poses, (-1, _FRAMES_AT_ONCE, 4, 4))
        return self._poses[:, index]


class Preview:
    """`plan_time` says where a running plan stands; the preview then keeps step with it."""

    def __init__(self, node: Node, cell: Cell, frame: str, plan_time: Callable[[], float | None]) -> None:
        self._frame, self._plan_time = frame, plan_time
        self._rate = declare(node, "preview_rate", 20.0, "Frames a second of the preview.")
        self._publisher = node.create_publisher(MarkerArray, "~/preview", 10)
        self._film = Film(Problem(cell, Task()), None, frame, self._rate)
        self._playing: Film | None = None
        self._viewers, self._refreshed = 0, 0.0
        # On the wall clock, so that a plan can be watched while a simulator is paused.
        node.create_timer(1 / self._rate, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def show(self, problem: Problem, plan: Plan) -> None:
        self._film = Film(problem, plan, self._frame, self._rate)

    def _publish(self) -> None:
        film, moment, wall = self._film, self._plan_time(), time.monotonic()
        before, self._viewers = self._viewers, self._publisher.get_subscription_count()
        if not self._viewers:
            return
        new = film is not self._playing
        whole = new or self._viewers > before or wall > self._refreshed + _REFRESH
        if whole:
            self._playing, self._refreshed = film, wall
        if moment is None:
            moment = (wall - film.began) % (film.length + _PAUSE)
        clear = [Marker(action=Marker.DELETEALL)] if new else []
        if markers := clear + film.markers(moment, whole):
            self._publisher.publish(MarkerArray(markers=markers))
