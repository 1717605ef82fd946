"""Works out what launch/cell.launch.py starts.

`ros2 launch` runs in the system's Python, which has none of the planner's libraries, so it runs this as a program.
"""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes

from .._files import load_cell
from .._model.errors import InputError
from ._preview.rviz_config import write_rviz_config
from .example import built_in_cell
from .moveit_config import built_in_config, moveit_parameters
from .moveit_robot import fixed_links
from .parameter_files import read_parameters, write_parameters
from .ros2_control import ControlConfig, built_in_control, read_control

PACKAGE = "multi_robot_sequencer"
_CONTROL_PACKAGES = (
    "controller_manager",
    "joint_state_broadcaster",
    "joint_trajectory_controller",
    "robot_state_publisher",
)


@dataclass(frozen=True)
class Program:
    package: str
    executable: str
    parameters: Sequence[str] = ()
    """Paths of parameter files. A later one overrides an earlier one."""
    arguments: Sequence[str] = ()
    essential: bool = False
    """Whether the launch ends when this does."""


class LaunchSetup:
    """`given` holds the launch arguments, as text. The files that the programs need are written to `folder`."""

    def __init__(self, given: Mapping[str, str], folder: Path) -> None:
        self._given = given
        self._folder = folder
        self._installed = get_packages_with_prefixes()
        self._params_files = [_existing(given, "params_file")] if given["params_file"] else []
        self._settings = {"cell": str(_existing(given, "cell")) if given["cell"] else ""}
        self._settings["world_frame"] = given["world_frame"]
        for path in self._params_files:
            overrides = read_parameters(path, "sequencer")
            self._settings |= {name: str(overrides[name]) for name in self._settings if name in overrides}
        self._cell = load_cell(self._settings["cell"] or built_in_cell())
        self._moveit: dict[str, Any] = {}
        if given["moveit_config"] or not self._settings["cell"]:
            config = _existing(given, "moveit_config") if given["moveit_config"] else built_in_config()
            self._moveit = moveit_parameters(config, given["xacro_args"])
        default = "simulated" if given["simulated_arms"] == "true" else "none"
        self._kind_of_controllers = default if given["controllers"] == "auto" else given["controllers"]
        self._control = self._read_control() if self._kind_of_controllers == "ros2_control" else None
        self.notes: list[str] = []
        """What is left out, and why."""

    def programs(self) -> list[Program]:
        """Raises InputError if the arguments do not fit together."""
        wanted = [*self._state_publisher(), *self._planning(), *self._controllers(), *self._viewer()]
        missing = [each for each in wanted if each.package not in self._installed and not each.essential]
        for each in missing:
            self.notes.append(f"{each.executable} is not started: the package {each.package} is not installed")
        return [each for each in wanted if each not in missing]

    def _read_control(self) -> ControlConfig:
        if missing := [package for package in _CONTROL_PACKAGES if package not in self._installed]:
            raise InputError(f"controllers:=ros2_control needs the packages {', '.join(missing)}")
        if self._given["ros2_control_config"]:
            return read_control(_existing(self._given, "ros2_control_config"))
        if self._settings["cell"]:
            raise InputError("controllers:=ros2_control needs a ros2_control_config for any cell but the built-in one")
        return read_control(built_in_control())

    def _state_publisher(self) -> Iterator[Program]:
        """A real driver has its own, whose description and frames a second one would contradict."""
        choice = self._given["robot_state_publisher"]
        if choice == "false" or (choice == "auto" and self._kind_of_controllers == "none"):
            return
        if self._control:  # The controller manager takes its hardware from this description.
            description = {"robot_description": self._control.description}
            yield self._program("robot_state_publisher", "robot_state_publisher", description)
            return
        if not self._moveit:
            self.notes.append("robot_state_publisher is not started: no moveit_config is given")
            return
        description = {"robot_description": self._moveit["robot_description"]}
        yield self._program("robot_state_publisher", "robot_state_publisher", description)

    def _planning(self) -> Iterator[Program]:
        link: dict[str, Any] = {}
        if self._given["moveit"] == "false":
            link = {"ik": "builtin", "scene": "none"}
        elif not self._moveit:
            self.notes.append("move_group is not started, and the built-in IK is used: no moveit_config is given")
        else:
            fixed_links(self._moveit["robot_description"], self._cell, self._settings["world_frame"])
            ours = self._given["move_group"] == "true"
            if ours:
                # The sequencer moves the arms; a second sender would break their synchrony.
                scene_only = {"allow_trajectory_execution": False, "publish_robot_description_semantic": True}
                yield self._program("moveit_ros_move_group", "move_group", self._moveit | scene_only)
            absent = ours and "moveit_ros_move_group" not in self._installed
            link = self._moveit | {"scene": "auto" if absent else "moveit"}
        yield self._program(PACKAGE, "sequencer", self._settings | link)

    def _controllers(self) -> Iterator[Program]:
        if self._kind_of_controllers == "simulated":
            yield self._program(PACKAGE, "simulated_arms", {"cell": self._settings["cell"]})
        elif self._control:
            manager, file = (
                self._program("controller_manager", "ros2_control_node", {}),
                str(self._control.parameter_file),
            )
            yield replace(manager, parameters=[*manager.parameters, file], essential=True)
            yield Program("controller_manager", "spawner", arguments=[*self._control.controllers, "--param-file", file])

    def _viewer(self) -> Iterator[Program]:
        if self._given["rviz"] == "false":
            return
        if self._given["rviz_config"]:
            config = _existing(self._given, "rviz_config")
        else:
            config = write_rviz_config(self._folder / "cell.rviz", self._cell, self._settings["world_frame"])
        yield self._program("rviz2", "rviz2", {}, "-d", str(config))

    def _program(self, package: str, executable: str, parameters: Mapping[str, Any], *arguments: str) -> Program:
        clock = {"use_sim_time": self._given["use_sim_time"] == "true"}
        files = [write_parameters(self._folder / f"{executable}.yaml", {**clock, **parameters})]
        if package == PACKAGE:
            files += self._params_files
        return Program(package, executable, [str(path) for path in files], arguments, essential=package == PACKAGE)


def _existing(given: Mapping[str, str], argument: str) -> Path:
    path = Path(given[argument]).expanduser().absolute()
    if not path.exists():
        raise InputError(f"{argument}: there is no {path}")
    return path


def main() -> None:
    """Takes the launch arguments, as JSON, and a folder. Prints `programs` and `notes`, or a `refusal`, as JSON."""
    given, folder = sys.argv[1:]
    answer: dict[str, Any]
    try:
        with redirect_stdout(sys.stderr):  # A xacro file may print.
            setup = LaunchSetup(json.loads(given), Path(folder))
            answer = {"programs": [asdict(program) for program in setup.programs()], "notes": setup.notes}
    except InputError as error:
        answer = {"refusal": str(error)}
    print(json.dumps(answer))
