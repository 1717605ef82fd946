"""Inverse kinematics by MoveIt's plugins, through moveit_py."""

import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
import yaml

from .._kinematics.forward import flange
from .._model.cell import Arm, Cell
from .._model.geometry import Array
from . import messages
from .outcome import Code, GoalError

_SAME_POSE = 1e-4
"""The largest difference between entries of two pose matrices for which two descriptions count as one arm."""
_PROBES = 5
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
        if self.mode == "builtin" or not find_spec("moveit"):
            return None
        try:
            return MoveItIk(self._model(), cell)
        except (ImportError, RuntimeError) as error:
            if self.mode == "moveit":
                raise GoalError(Code.NOT_READY, f"MoveIt's IK cannot be used: {error}") from None
            warn(f"the built-in IK is used, because MoveIt's cannot be: {error}")
            return None

    def _model(self) -> Any:
        from moveit.planning import MoveItPy

        for name in ("robot_description", "robot_description_semantic"):
            if not self.parameters.get(name):
                raise RuntimeError(f"the node has no parameter {name}")
        if not _instances:
            parameters = {name: value for name, value in self.parameters.items() if value is not None}
            parameters.pop("use_sim_time", None)  # IK needs no clock.
            if "planning_pipelines" in parameters:  # As move_group wants them.
                parameters["planning_pipelines.pipeline_names"] = parameters.pop("planning_pipelines")
            with tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8") as file:
                # ROS reads unquoted text that looks like a number as one.
                yaml.dump({"/**": {"ros__parameters": parameters}}, file, Dumper=_QuotingDumper)
                file.flush()
                _instances.append(MoveItPy("moveit", self.namespace, [file.name], provide_planning_service=False))
        return _instances[0].get_robot_model()


class _QuotingDumper(yaml.SafeDumper):
    """Writes all text in quotes, and nothing as an alias, which ROS does not read."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_QuotingDumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))


class MoveItIk:
    """An `IkSolver`. Raises RuntimeError if the model cannot solve for every arm of the cell."""

    def __init__(self, model: Any, cell: Cell) -> None:
        self._groups = {name: _Group(model, arm) for name, arm in cell.arms.items()}
        self._one_at_a_time = threading.Lock()
        """A group has one RobotState, and the planner may have several threads."""

    def solve(self, arm: Arm, flange: Array, seed: Array) -> Array | None:
        with self._one_at_a_time:
            return self._groups[arm.name].solve(flange, seed)


class _Group:
    """One arm, as a group of MoveIt's model."""

    def __init__(self, model: Any, arm: Arm) -> None:
        from moveit.core.robot_state import RobotState

        self._arm, self._name, self._tip = arm, _group_name(model, arm), arm.prefix + arm.flange_link
        self._state = RobotState(model)
        self._state.set_to_default_values()
        self._turning = np.array([not joint.prismatic for joint in arm.joints if not joint.mimic])
        self._world = self._tip_pose(arm.home) @ np.linalg.inv(flange(arm, arm.home))
        """The cell's world in the model's frame."""
        for offset in np.random.default_rng(0).uniform(-1, 1, (_PROBES, arm.dof)):
            probe = np.clip(arm.home + offset, arm.lower, arm.upper)
            if np.abs(self._tip_pose(probe) - self._world @ flange(arm, probe)).max() > _SAME_POSE:
                raise RuntimeError(f"its group '{self._name}' has other kinematics than the cell's arm '{arm.name}'")
        if self.solve(flange(arm, arm.home), arm.home) is None:
            raise RuntimeError(f"its group '{self._name}' has no IK for the link '{self._tip}'; see kinematics.yaml")

    def solve(self, pose: Array, seed: Array) -> Array | None:
        self._move_to(seed)
        (target,) = messages.poses((self._world @ pose)[None])
        if not self._state.set_from_ik(self._name, target, self._tip, 0.0):  # 0 means the group's own timeout.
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
