"""Inverse kinematics by MoveIt's plugins, through moveit_py."""

import ctypes
import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from .._kinematics.forward import flange
from .._model.cell import Arm, Cell
from .._model.geometry import Array
from . import messages
from .moveit_robot import flange_name, probes
from .outcome import Code, GoalError
from .parameter_files import write_parameters

_SAME_POSE = 1e-4
"""The largest difference between entries of two pose matrices for which two descriptions count as one arm."""
_DECLARED_BY_RCLCPP = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""MoveItPy declares every parameter that it is given, and rclcpp may refuse to declare its own a second time."""
_KDL = "kdl_kinematics_plugin/KDLKinematicsPlugin"
_ONE_ATTEMPT = 1e-9
"""A timeout in which KDL tries the seed, and no random restart. The planner brings seeds of its own."""
_GROUPS_TIMEOUT = 0.0
"""Stands for the one in kinematics.yaml."""
_instances: list[Any] = []
"""The process's one MoveItPy, which is never let go: its destructor can crash."""


@dataclass(frozen=True)
class IkChoice:
    """The `ik` parameter, with the node's other parameters, among which are MoveIt's."""

    mode: str
    parameters: Mapping[str, Any]
    namespace: str
    """For MoveItPy, so that the scene that it publishes does not pass for move_group's."""

    def solver(self, cell: Cell, warn: Callable[[str], None]) -> "MoveItIk | None":
        """None stands for the built-in solver."""
        no_sign_of_moveit = not self.parameters.get("robot_description_semantic") and not find_spec("moveit")
        if self.mode == "builtin" or no_sign_of_moveit:
            return None
        try:
            return MoveItIk(self._model(), self.parameters, cell)
        except (ImportError, RuntimeError) as error:
            if self.mode == "moveit":
                raise GoalError(Code.NOT_READY, f"MoveIt's IK cannot be used: {error}") from None
            warn(f"the built-in IK is used, because MoveIt's cannot be: {error}")
            return None

    def _model(self) -> Any:
        if not find_spec("moveit"):
            raise RuntimeError("moveit_py is not installed")
        for name in ("robot_description", "robot_description_semantic"):
            if not self.parameters.get(name):
                raise RuntimeError(f"the node has no parameter {name}")
        if not _instances:
            from moveit.planning import MoveItPy

            parameters = {n: value for n, value in self.parameters.items() if not n.startswith(_DECLARED_BY_RCLCPP)}
            if "planning_pipelines" in parameters:  # As move_group wants them.
                parameters["planning_pipelines.pipeline_names"] = parameters.pop("planning_pipelines")
            with tempfile.TemporaryDirectory() as folder:
                path = write_parameters(Path(folder, "moveit.yaml"), parameters)
                _instances.append(MoveItPy("moveit", self.namespace, [str(path)], provide_planning_service=False))
        return _instances[0].get_robot_model()


class MoveItIk:
    """An `IkSolver`. Raises RuntimeError if the model cannot solve for every arm of the cell."""

    def __init__(self, model: Any, parameters: Mapping[str, Any], cell: Cell) -> None:
        self._groups = {name: _Group(model, parameters, arm) for name, arm in cell.arms.items()}
        self._one_at_a_time = threading.Lock()
        """A group has one RobotState, and the planner may have several threads."""
        self.name = "moveit: " + ", ".join(dict.fromkeys(group.plugin for group in self._groups.values()))

    def solve(self, arm: Arm, flange: Array, seed: Array) -> Array | None:
        with self._one_at_a_time:
            return self._groups[arm.name].solve(flange, seed)


class _Group:
    """One arm, as a group of MoveIt's model."""

    def __init__(self, model: Any, parameters: Mapping[str, Any], arm: Arm) -> None:
        from moveit.core.robot_state import RobotState

        self._arm = arm
        self._name = _group_name(model, arm)
        self._tip = flange_name(arm)
        self.plugin = str(parameters.get(f"robot_description_kinematics.{self._name}.kinematics_solver"))
        self._timeout = _ONE_ATTEMPT if self.plugin == _KDL else _GROUPS_TIMEOUT
        self._seed_c_library = ctypes.CDLL(None).srand
        self._state = RobotState(model)
        self._state.set_to_default_values()
        self._turning = np.array([not joint.prismatic for joint in arm.joints if not joint.mimic])
        self._world = self._tip_pose(arm.home) @ np.linalg.inv(flange(arm, arm.home))
        """The cell's world in the model's frame."""
        for probe in probes(arm):
            if np.abs(self._tip_pose(probe) - self._world @ flange(arm, probe)).max() > _SAME_POSE:
                raise RuntimeError(f"its group '{self._name}' has other kinematics than the cell's arm '{arm.name}'")
        if self.solve(flange(arm, arm.home), arm.home) is None:
            raise RuntimeError(f"its group '{self._name}' has no IK for the link '{self._tip}'; see kinematics.yaml")

    def solve(self, pose: Array, seed: Array) -> Array | None:
        self._move_to(seed)
        (target,) = messages.poses((self._world @ pose)[None])
        self._seed_c_library(1)  # KDL shakes itself out of a singularity with rand().
        if not self._state.set_from_ik(self._name, target, self._tip, self._timeout):
            return None
        values = self._state.joint_positions
        found = np.array([values[name] for name in self._arm.joint_names])
        # Solvers wrap continuous joints, and controllers do not.
        nearer = found + 2 * np.pi * np.round((seed - found) / (2 * np.pi)) * self._turning
        return np.where((self._arm.lower <= nearer) & (nearer <= self._arm.upper), nearer, found)

    def _move_to(self, joints: Array) -> None:
        self._state.joint_positions = dict(zip(self._arm.joint_names, joints.tolist(), strict=True))
        self._state.update()

    def _tip_pose(self, joints: Array) -> Array:
        self._move_to(joints)
        try:
            return np.array(self._state.get_global_link_transform(self._tip))
        except RuntimeError:
            raise RuntimeError(f"its robot description has no link '{self._tip}'") from None


def _group_name(model: Any, arm: Arm) -> str:
    """The group that the cell names, or else the first with just the arm's joints."""
    for name in [arm.group] if arm.group else model.joint_model_group_names:
        joints = model.get_joint_model_group(name).active_joint_model_names if model.has_joint_model_group(name) else []
        if set(joints) == set(arm.joint_names):
            return str(name)
    wanted = f"group '{arm.group}'" if arm.group else "group"
    raise RuntimeError(f"its SRDF has no {wanted} with the joints of arm '{arm.name}': {', '.join(arm.joint_names)}")
