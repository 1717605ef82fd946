"""The sequencer, with simulated arms, MoveIt and RViz where they are wanted and installed.

This runs in the system's Python, so it imports only ROS. The program `launch_setup` decides what is started.
"""

import json
import subprocess
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_prefix
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch.logging import launch_config
from launch_ros.actions import Node

PACKAGE = "multi_robot_sequencer"
SWITCH = ["true", "false"]
ARGUMENTS = (
    ("cell", "", None, "The cell file. Empty means the built-in cell."),
    ("world_frame", "world", None, "The name of the frame in which the cell file gives poses."),
    ("simulated_arms", "true", SWITCH, "Start simulated controllers. Turn this off beside real ones."),
    ("controllers", "auto", ["auto", "simulated", "ros2_control", "none"], "Which to start. auto: as simulated_arms."),
    ("ros2_control_config", "", None, "A folder with a URDF and controllers.yaml. The built-in cell has its own."),
    ("robot_state_publisher", "auto", ["auto", *SWITCH], "Start one. auto: not beside a real driver."),
    ("rviz", "true", SWITCH, "Start RViz."),
    ("rviz_config", "", None, "An RViz configuration. Empty means one that is fitted to the cell."),
    ("moveit", "true", SWITCH, "Use MoveIt's IK and its planning scene."),
    ("move_group", "true", SWITCH, "Start move_group. Turn this off to use one that is running."),
    ("moveit_config", "", None, "The cell's MoveIt package, or its config folder. The built-in cell has its own."),
    ("xacro_args", "", None, "name:=value ... for MoveIt's URDF, on top of those that the Setup Assistant saved."),
    ("use_sim_time", "false", SWITCH, "Follow /clock, which something else must publish."),
    ("params_file", "", None, "More parameters for the nodes, such as controller topics."),
)


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=description)
        for name, default, choices, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_actions)])


def _actions(context):
    given = {name: context.launch_configurations[name] for name, *_ in ARGUMENTS}
    helper = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, "launch_setup")
    folder = tempfile.mkdtemp(prefix="cell_", dir=launch_config.log_dir)
    setup = json.loads(subprocess.check_output([helper, json.dumps(given), folder]))
    if "refusal" in setup:
        raise RuntimeError(setup["refusal"])
    return [*(LogInfo(msg=note) for note in setup["notes"]), *(_node(**program) for program in setup["programs"])]


def _node(essential, **program):
    return Node(**program, output="screen", on_exit=Shutdown() if essential else None)
