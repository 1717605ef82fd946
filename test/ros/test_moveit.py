"""The MoveIt link, against stand-ins for moveit_py and, unless it is installed, for moveit_msgs."""

import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
import ros_sliders
import yaml
from ros_support import command, connected, with_modules

# isort: split
import moveit_messages
from multi_robot_sequencer_interfaces.action import PlanAssembly
from rclpy.client import Client
from rclpy.task import Future

from multi_robot_sequencer._checking import verify
from multi_robot_sequencer._files import load, load_cell, plan_from_json
from multi_robot_sequencer._kinematics.forward import flange, frames
from multi_robot_sequencer._planner import plan
from multi_robot_sequencer._ros import moveit_ik, moveit_link
from multi_robot_sequencer._ros.example import built_in_cell
from multi_robot_sequencer._ros.messages import seconds
from multi_robot_sequencer._ros.moveit_config import built_in_config, moveit_parameters
from multi_robot_sequencer._ros.moveit_ik import IkChoice
from multi_robot_sequencer._ros.outcome import Code, GoalError
from multi_robot_sequencer._ros.parameter_files import flattened, write_parameters

STAND_IN = Path(__file__).parents[1] / "support" / "moveit_stand_in"
LINE = """
steps:
- name: line
  robot: b
  tool: suction
  operations:
  - name: draw
    actions:
    - move: {xyz: [0.1, -0.1, 0.2], rpy: [3.141593, 0, 0]}
    - move: {xyz: [0.1, -0.1, 0.15], rpy: [3.141593, 0, 0]}
"""


@pytest.fixture(scope="module")
def cell():
    return load_cell(built_in_cell())


@pytest.fixture
def parameters(monkeypatch):
    """Those of the built-in configuration, with the stand-in importable."""
    monkeypatch.syspath_prepend(STAND_IN)
    monkeypatch.setattr(moveit_ik, "_instances", [])
    yield flattened(moveit_parameters(built_in_config()))
    for name in [name for name in sys.modules if name.partition(".")[0] == "moveit"]:
        del sys.modules[name]


def test_the_built_in_configuration_describes_the_built_in_cell(cell, tmp_path):
    """Read as MoveIt users have it: one URDF, SRDF groups and a limits file."""
    files = {"urdf": "cell.urdf.xacro", "srdf": "cell.srdf.xacro", "joint_limits": "joint_limits.yaml"}
    shared = {key: str(built_in_config() / name) for key, name in files.items()}
    robots = {name: shared | {"group": name, "home": arm.home.tolist()} for name, arm in cell.arms.items()}
    (tmp_path / "cell.yaml").write_text(yaml.safe_dump({"robots": robots}))
    described = load_cell(tmp_path / "cell.yaml")

    for name, arm in cell.arms.items():
        other, joints = described.arms[name], np.random.default_rng(0).uniform(-3, 3, (5, arm.dof))
        assert other.joint_names == arm.joint_names
        assert flange(other, joints) == pytest.approx(flange(arm, joints))
        assert frames(other, joints)[1:] == pytest.approx(frames(arm, joints)[1:])
        for limit in ("lower", "upper", "velocity", "acceleration"):
            assert getattr(other, limit) == pytest.approx(getattr(arm, limit))
        unprefixed = {frozenset(link.replace(f"/{arm.prefix}", "/") for link in pair) for pair in other.disabled_pairs}
        assert unprefixed == arm.disabled_pairs


def test_moveits_answer_reaches_the_pose_on_the_seeds_turn_wherever_its_model_has_the_arm(cell, parameters):
    parameters["robot_description"] = parameters["robot_description"].replace("0.3 0.5196 0", "1 2 3")
    solver = IkChoice("moveit", parameters, "/ik").solver(cell, pytest.fail)
    for arm in cell.arms.values():
        wanted = arm.home + np.array([0.2, 0.1, -0.1, 0.1, 0.2, 4.0])
        assert solver.solve(arm, flange(arm, wanted), wanted + 0.1) == pytest.approx(wanted, abs=1e-4)
        assert solver.solve(arm, np.eye(4) + 5 * np.eye(4, k=3), arm.home) is None


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("robot_description", "0.425 0 0", "0.43 0 0", "other kinematics"),
        ("robot_description_semantic", 'tip_link="b_flange"', 'tip_link="b_forearm_link"', "joints of arm 'b'"),
        ("robot_description_kinematics.c.kinematics_solver", None, None, "has no IK"),
        ("robot_description", None, None, "no parameter robot_description"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_or_warned_of(cell, parameters, name, old, new, words):
    parameters[name] = old and parameters[name].replace(old, new)
    with pytest.raises(GoalError, match=words) as refusal:
        IkChoice("moveit", parameters, "/ik").solver(cell, pytest.fail)
    assert refusal.value.code == Code.NOT_READY

    warnings = []
    assert IkChoice("auto", parameters, "/ik").solver(cell, warnings.append) is None
    assert words in warnings[0]


def test_a_configured_moveit_that_is_not_installed_is_warned_of(cell, parameters, monkeypatch):
    monkeypatch.setattr(moveit_ik, "find_spec", lambda _: None)
    warnings = []
    assert IkChoice("auto", parameters, "/ik").solver(cell, warnings.append) is None
    assert "moveit_py is not installed" in warnings[0]
    assert IkChoice("auto", {}, "/ik").solver(cell, pytest.fail) is None


def test_kdls_answers_repeat_from_seeds_that_fail_or_are_singular(cell, parameters):
    parameters["robot_description_kinematics.a.kinematics_solver_timeout"] = 10.0
    solver, arm = IkChoice("moveit", parameters, "/ik").solver(cell, pytest.fail), cell.arms["a"]
    stretched, target = np.zeros(6), flange(arm, arm.home)
    seeds = [stretched, *np.random.default_rng(0).uniform(-3, 3, (12, 6))]
    first, second = ([solver.solve(arm, target, seed) for seed in seeds] for _ in range(2))

    assert first[0] is not None
    assert any(answer is None for answer in first)
    np.testing.assert_equal(first, second)


def test_moveit_is_asked_for_postures_at_waypoints_and_never_along_a_line(cell, parameters, tmp_path):
    (tmp_path / "task.yaml").write_text(LINE)
    solver = Mock(wraps=IkChoice("moveit", parameters, "/ik").solver(cell, pytest.fail))
    plan(load(built_in_cell(), tmp_path / "task.yaml"), scheduler="decentralized", iterations=1, ik=solver)

    heights = {round(call.args[1][2, 3], 4) for call in solver.solve.call_args_list}
    assert heights == {0.335}  # The flange's, at the first waypoint.


def test_builtin_leaves_moveit_alone(cell, parameters):
    assert IkChoice("builtin", parameters, "/ik").solver(cell, pytest.fail) is None
    assert "moveit" not in sys.modules


def test_a_node_that_finds_moveit_plans_with_its_ik(tmp_path):
    write_parameters(tmp_path / "moveit.yaml", moveit_parameters(built_in_config()) | {"scene": "none"})
    (tmp_path / "task.yaml").write_text(LINE)
    with connected() as client:
        client.start([*command("sequencer"), "--params-file", tmp_path / "moveit.yaml"], env=with_modules(STAND_IN))
        goal = PlanAssembly.Goal(task_file=str(tmp_path / "task.yaml"), scheduler="decentralized", iterations=1)
        result = client.ask(goal)

    assert result.error_code == Code.SUCCESS, result.message
    made = plan_from_json(result.plan_json)
    assert (made.record["ik"], result.warnings) == ("moveit: kdl_kinematics_plugin/KDLKinematicsPlugin", [])
    assert verify(load(built_in_cell(), tmp_path / "task.yaml"), made) == []


def test_the_scene_is_asked_for_whole_and_is_needed_once_it_has_been_seen(cell, monkeypatch):
    moveit_messages.install(monkeypatch)
    monkeypatch.setattr(moveit_link, "_PATIENCE", 0.05)
    kind, warnings = moveit_messages.srv.GetPlanningScene, []
    service = Mock(Client, srv_type=kind, **{"service_is_ready.return_value": False})
    service.call_async.return_value = answer = Future()
    answer.set_result(kind.Response(scene=moveit_messages.msg.PlanningScene(name="now")))
    with connected() as node:
        monkeypatch.setattr(node, "create_client", lambda *_: service)
        monkeypatch.setattr(node, "create_publisher", Mock())
        link = moveit_link.MoveItLink(node, cell, "world", lambda: None)

    assert link.scene(lambda: False, warnings.append) is None
    assert "no planning scene is mirrored" in warnings[0]
    service.service_is_ready.return_value = True
    assert link.scene(lambda: False, pytest.fail).message.name == "now"
    assert service.call_async.call_args.args[0].components.components == 1023
    service.service_is_ready.return_value = False
    with pytest.raises(GoalError, match="nothing serves get_planning_scene"):
        link.scene(lambda: False, pytest.fail)


def test_all_arms_are_displayed_in_one_trajectory(monkeypatch):
    moveit_messages.install(monkeypatch)
    made = ros_sliders.close_plan()
    (merged,) = (entry.joint_trajectory for entry in moveit_link.display_trajectory(made).trajectory)

    times = [seconds(point.time_from_start) for point in merged.points]
    assert (merged.joint_names, times[-1]) == (["a_slide", "b_slide"], pytest.approx(made.makespan))
    expected = np.hstack([trajectory.sample(times) for trajectory in made.trajectories.values()])
    assert np.array([point.positions for point in merged.points]) == pytest.approx(expected)
