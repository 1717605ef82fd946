"""The node's side of MoveIt: its parameters, the planning scene's services, and RViz's trajectory display."""

import time
from collections.abc import Callable
from functools import cached_property, partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState

from .._execution.status import Status
from .._model.cell import Cell
from .._model.errors import InputError
from .._model.geometry import Array
from .._model.plan import Plan
from .._model.trajectory import Trajectory
from . import messages
from .moveit_ik import IkChoice
from .moveit_robot import fixed_links
from .moveit_scene import MoveItScene
from .moveit_updates import SceneUpdates
from .outcome import Code, GoalError
from .runtime import declare, parameters

_POLL = 0.01
_PATIENCE = 10.0
"""Wall seconds for move_group to appear and to answer."""
_DISPLAY_STEP = 0.05
_ALL_COMPONENTS = 1023
"""Every flag of moveit_msgs/PlanningSceneComponents."""


class MoveItLink:
    """Does nothing where MoveIt is not installed, unless a parameter demands it."""

    def __init__(self, node: Node, cell: Cell, frame: str, status: Callable[[], Status | None]) -> None:
        ik = declare(node, "ik", "auto", "Whose inverse kinematics to use.", ("auto", "moveit", "builtin"))
        scene = declare(node, "scene", "auto", "Whether to mirror MoveIt's planning scene.", ("auto", "moveit", "none"))
        octomap = declare(node, "octomap", "refuse", "What to do about a scene with an octomap.", ("refuse", "warn"))
        about = "Whether an execution puts its parts and tools into MoveIt's planning scene."
        updates = declare(node, "scene_updates", "follow", about, ("follow", "none"))
        for name, value, package in (("ik", ik, "moveit"), ("scene", scene, "moveit_msgs")):
            if value == "moveit" and not find_spec(package):
                raise InputError(f"parameter {name}: it is moveit, but Python cannot import {package}")
        given = {name: each.value for name, each in parameters(node).items()}
        self.ik = IkChoice(ik, given, f"{node.get_fully_qualified_name()}_ik")
        self._cell = cell
        self._frame = frame
        self._description = given.get("robot_description")
        self._needs_scene = scene == "moveit"
        self._ignore_octomap = octomap == "warn"
        self._scenes: Any = None
        self._display: Any = None
        self._updates: SceneUpdates | None = None
        if find_spec("moveit_msgs"):
            from moveit_msgs.msg import DisplayTrajectory
            from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene

            self._display = node.create_publisher(DisplayTrajectory, "display_planned_path", 1)
            if scene != "none":
                self._scenes = node.create_client(GetPlanningScene, "get_planning_scene")
            if scene != "none" and updates == "follow":
                changes = node.create_client(ApplyPlanningScene, "apply_planning_scene")
                self._updates = SceneUpdates(partial(_apply, changes), status)

    def scene(
        self, cancelled: Callable[[], bool], warn: Callable[[str], None], resumed: bool = False
    ) -> MoveItScene | None:
        """move_group's scene as it is now, if there is one to mirror."""
        if self._scenes is None:
            return None
        if not self._needs_scene and not self._scenes.service_is_ready():
            warn("nothing serves get_planning_scene, so no planning scene is mirrored")
            return None
        self._needs_scene = True  # If move_group dies, its obstacles are still there.
        links = self._fixed_links
        request = self._scenes.srv_type.Request()
        request.components.components = _ALL_COMPONENTS
        answer = _call(self._scenes, "get_planning_scene", request, cancelled)
        scene = MoveItScene(answer.scene, self._frame, self._ignore_octomap, links, resumed)
        if self._updates:
            self._updates.start_from(scene)
        return scene

    def settle(self, cancelled: Callable[[], bool], warn: Callable[[str], None]) -> None:
        """Before a goal ends, so that its client finds the scene as the goal left it."""
        if self._updates:
            self._updates.settle(cancelled, warn)

    @cached_property
    def _fixed_links(self) -> dict[str, Array]:
        """The scene of another robot, or of one that stands elsewhere, would put every obstacle in the wrong place."""
        try:
            return fixed_links(self._description, self._cell, self._frame) if self._description else {}
        except InputError as error:
            raise GoalError(Code.NOT_READY, str(error)) from None

    def display(self, plan: Plan) -> None:
        if self._display is not None:
            self._display.publish(display_trajectory(plan))


def display_trajectory(plan: Plan) -> Any:
    """All arms in one trajectory, since RViz plays several one after another."""
    from moveit_msgs.msg import DisplayTrajectory, RobotState, RobotTrajectory

    times = np.linspace(0, plan.makespan, int(np.ceil(plan.makespan / _DISPLAY_STEP)) + 1)
    names = [name for arm in plan.trajectories for name in plan.joint_names[arm]]
    positions, velocities = (np.hstack([t.sample(times, k) for t in plan.trajectories.values()]) for k in (0, 1))
    merged = messages.trajectory(names, Trajectory(times, positions, velocities))
    start = RobotState(joint_state=JointState(name=names, position=positions[0].tolist()), is_diff=True)
    return DisplayTrajectory(trajectory=[RobotTrajectory(joint_trajectory=merged)], trajectory_start=start)


def _apply(service: Any, diff: Any) -> bool:
    return bool(_call(service, "apply_planning_scene", service.srv_type.Request(scene=diff), lambda: False).success)


def _call(service: Any, name: str, request: Any, cancelled: Callable[[], bool]) -> Any:
    _await(service.service_is_ready, cancelled, f"nothing serves {name}")
    answer = service.call_async(request)
    try:
        _await(answer.done, cancelled, f"{name} did not answer")
    finally:
        service.remove_pending_request(answer)
    return answer.result()


def _await(happened: Callable[[], bool], cancelled: Callable[[], bool], failure: str) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not happened():
        if cancelled():
            raise GoalError(Code.CANCELED, "cancelled")
        if time.monotonic() > deadline:
            raise GoalError(Code.NOT_READY, f"{failure} within {_PATIENCE:g} s")
        time.sleep(_POLL)
