"""`ros2 launch` with the real move_group, moveit_py and KDL, in real time."""

import json
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import yaml
from ros_support import connected

# isort: split
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly

from multi_robot_sequencer._ros.messages import pose_matrix

PANDAS = "dual_arm_panda_moveit_config"
KDL = "moveit: kdl_kinematics_plugin/KDLKinematicsPlugin"
IN_A_NAMESPACE = """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    return LaunchDescription([PushRosNamespace({namespace!r}), IncludeLaunchDescription({path!r})])
"""


def needs(*packages):
    missing = sorted({*packages} - get_packages_with_prefixes().keys())
    return pytest.mark.skipif(bool(missing), reason=f"needs an installed ROS with {', '.join(missing)}")


pytestmark = needs("ros2launch", "moveit_py", "moveit_ros_move_group", "moveit_kinematics", "moveit_planners_ompl")


@contextmanager
def launched(folder, **arguments):
    # Lenient, since a busy machine may hold up any of the programs.
    (folder / "lenient.yaml").write_text("/**: {ros__parameters: {start_delay: 1, state_timeout: 60}}")
    path = f"{get_package_share_directory('multi_robot_sequencer')}/launch/cell.launch.py"
    arguments |= {"rviz": "false", "params_file": folder / "lenient.yaml"}
    with connected() as client:
        (folder / "own.launch.py").write_text(IN_A_NAMESPACE.format(namespace=client.get_namespace(), path=path))
        words = ["ros2", "launch", folder / "own.launch.py", *(f"{name}:={value}" for name, value in arguments.items())]
        client.processes.append(subprocess.Popen(words))
        yield client


def carry(folder, start, end, **step):
    """A task file in which a block is taken from above, and put down elsewhere."""

    def operation(verb, xyz):
        return {"name": verb, "actions": [{"move": {"xyz": xyz, "rpy": [np.pi, 0, 0]}}, {verb: "block"}, {"wait": 1}]}

    block = {"xyz": [*start[:2], start[2] - 0.15], "shapes": [{"box": [0.02, 0.02, 0.02]}]}
    steps = [{"name": "carry", "operations": [operation("attach", start), operation("detach", end)], **step}]
    (folder / "task.yaml").write_text(yaml.safe_dump({"parts": {"block": block}, "steps": steps}))
    return str(folder / "task.yaml")


def scene(client):
    """The positions of move_group's objects, and the links of the attached ones."""
    from moveit_msgs.srv import GetPlanningScene

    whole = client.call(GetPlanningScene, "get_planning_scene").scene
    resting = {each.id: pose_matrix(each.pose)[:3, 3] for each in whole.world.collision_objects}
    return resting, {each.object.id: each.link_name for each in whole.robot_state.attached_collision_objects}


def build(client, task):
    """Plans and builds, and returns the result of planning and each set of attached objects that move_group had."""
    planned = client.ask(PlanAssembly.Goal(task_file=task, iterations=20))
    assert (planned.error_code, planned.warnings) == (planned.SUCCESS, []), planned.message
    assert json.loads(planned.plan_json)["record"]["ik"] == KDL
    running, loads = client.send(ExecutePlan.Goal(task_file=task, plan_json=planned.plan_json)), []
    while not running.done():
        if (attached := scene(client)[1]) not in loads:
            loads.append(attached)
    built = running.result()
    assert (built.error_code, built.warnings) == (built.SUCCESS, []), built.message
    return planned, loads


def test_the_built_in_launch_plans_with_kdl_repeatably_and_its_scene_follows_the_work(tmp_path):
    task = carry(tmp_path, [0.1, 0.2, 0.3], [0.0, -0.1, 0.3], robot="c", tool="suction")
    with launched(tmp_path, world_frame="hall") as client:
        planned, loads = build(client, task)
        resting, attached = scene(client)
        again = client.ask(PlanAssembly.Goal(task_file=task, iterations=20))

    others = {"a/suction": "a_flange", "b/suction": "b_flange"}
    assert others | {"c/suction": "c_flange", "block": "c_flange"} in loads
    assert attached == others | {"c/screwdriver": "c_flange"}
    assert resting["block"] == pytest.approx([0.0, -0.1, 0.15], abs=1e-3)
    assert resting["c/suction"] == pytest.approx([0.7284, 0.3416, 0.147], abs=1e-3)
    assert (again.warnings, again.trajectories) == ([], planned.trajectories)


@needs(PANDAS)
def test_moveits_dual_panda_works_as_it_is_shipped(tmp_path):
    files = {"urdf": "panda.urdf.xacro", "srdf": "panda.srdf", "joint_limits": "joint_limits.yaml"}
    shared = {key: f"package://{PANDAS}/config/{name}" for key, name in files.items()} | {"home": "ready"}
    robots = {side: shared | {"group": f"{side}_panda_arm"} for side in ("left", "right")}
    (tmp_path / "cell.yaml").write_text(yaml.safe_dump({"robots": robots}))
    task = carry(tmp_path, [0.4, -1.3, 0.3], [0.4, -1.7, 0.3])
    with launched(tmp_path, cell=tmp_path / "cell.yaml", moveit_config=get_package_share_directory(PANDAS)) as client:
        assert {"block": "left_panda_link8"} in build(client, task)[1]
        assert scene(client)[0]["block"] == pytest.approx([0.4, -1.7, 0.15], abs=1e-3)


@needs(PANDAS)
def test_the_launch_refuses_the_configuration_of_another_robot():
    config = f"moveit_config:={get_package_share_directory(PANDAS)}"
    ended = subprocess.run(["ros2", "launch", "multi_robot_sequencer", "cell.launch.py", config], capture_output=True)
    assert ended.returncode
    assert b"MoveIt's robot is not that of" in ended.stdout + ended.stderr
