"""The sequencer, with simulated arms, MoveIt and RViz where they are wanted and installed."""

from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._ros.moveit_config import built_in_config, moveit_parameters

PACKAGE = "multi_robot_sequencer"
SWITCH = ["true", "false"]
ARGUMENTS = (
    ("cell", "", None, "The cell file. Empty means the built-in cell."),
    ("simulated_arms", "true", SWITCH, "Start simulated controllers. Turn this off beside real ones."),
    ("rviz", "true", SWITCH, "Start RViz."),
    ("moveit", "true", SWITCH, "Start move_group, mirror its planning scene, and use MoveIt's IK."),
    ("moveit_config", "", None, "The config folder of the cell's MoveIt package. The built-in cell has its own."),
    ("use_sim_time", "false", SWITCH, "Follow /clock, which something else must publish."),
    ("params_file", "", None, "More parameters for the nodes, such as controller topics."),
)


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=description)
        for name, default, choices, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=lambda context: list(_actions(context)))])


def _actions(context):
    given = context.launch_configurations
    clock = {"use_sim_time": given["use_sim_time"] == "true"}
    cell = {"cell": str(Path(given["cell"]).expanduser().absolute()) if given["cell"] else ""}
    extra = [_existing(given["params_file"])] if given["params_file"] else []
    folder = _existing(given["moveit_config"]) if given["moveit_config"] else not given["cell"] and built_in_config()
    moveit = moveit_parameters(folder) if folder else {}
    installed = get_packages_with_prefixes()

    def optional(package, executable, parameters, **options):
        if package not in installed:
            return LogInfo(msg=f"{executable} is not started: the package {package} is not installed")
        return Node(package=package, executable=executable, parameters=[clock, *parameters], **options)

    if moveit:
        description = {"robot_description": moveit["robot_description"]}
        yield optional("robot_state_publisher", "robot_state_publisher", [description])
    else:
        yield LogInfo(msg="no moveit_config is given, so robot_state_publisher and move_group are not started")

    link = {} if given["moveit"] == "true" else {"ik": "builtin", "scene": "none"}
    if moveit and given["moveit"] == "true":
        # The sequencer moves the arms; a second sender would break their synchrony.
        scene_only = {"allow_trajectory_execution": False, "publish_robot_description_semantic": True}
        yield optional("moveit_ros_move_group", "move_group", [moveit, scene_only], output="screen")
        link = moveit | {"scene": "moveit" if "moveit_ros_move_group" in installed else "auto"}

    ours = {"package": PACKAGE, "output": "screen", "on_exit": Shutdown()}
    yield Node(executable="sequencer", parameters=[clock | cell | link, *extra], **ours)
    if given["simulated_arms"] == "true":
        yield Node(executable="simulated_arms", parameters=[clock | cell, *extra], **ours)
    if given["rviz"] == "true":
        yield optional("rviz2", "rviz2", [], arguments=["-d", str(share_folder() / "config" / "cell.rviz")])


def _existing(name):
    """launch_ros would skip a missing parameter file with only a warning."""
    return Path(name).expanduser().resolve(strict=True)
