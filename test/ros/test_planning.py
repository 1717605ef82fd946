"""Goals for a real sequencer node, on the starter cell."""

import json
import math
import subprocess

import numpy as np
import pytest
import ros_schedulers
from ros_support import command, connected, with_modules

# isort: split
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, Pose, Quaternion
from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly
from multi_robot_sequencer_interfaces.msg import Action, Operation, Parameter, Part, Shape, Step, Task
from rcl_interfaces.srv import DescribeParameters, ListParameters
from shape_msgs.msg import SolidPrimitive
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from multi_robot_sequencer._checking import verify
from multi_robot_sequencer._cli.main import main
from multi_robot_sequencer._files import load, plan_from_json
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._kinematics.playback import all_bodies
from multi_robot_sequencer._ros.messages import seconds
from multi_robot_sequencer._ros.outcome import Code

CELL, TASK = (share_folder() / "config" / "starter" / name for name in ("cell.yaml", "task.yaml"))
Result = PlanAssembly.Result


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with connected() as client:
        plug_ins = ros_schedulers.register(tmp_path_factory.mktemp("plug_ins"))
        client.start(command("sequencer", cell=CELL), env=with_modules(*plug_ins))
        yield client


def quick(**fields):
    return PlanAssembly.Goal(**{"task_file": str(TASK), "scheduler": "decentralized", "iterations": 1} | fields)


def down(x, y, z):
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=1.0, w=0.0))


def typed_task():
    """The left arm moves a can by 10 cm."""
    can = Shape(primitive=SolidPrimitive(type=SolidPrimitive.CYLINDER, dimensions=[0.04, 0.03]))
    actions = [
        Action(type=Action.MOVE, pose=down(0.0, 0.0, 0.06), relative_to="can"),
        Action(type=Action.MOVE, pose=down(0.0, 0.0, 0.02), relative_to="can", speed=0.1),
        Action(type=Action.SIGNAL, name="vacuum_on"),
        Action(type=Action.WAIT, seconds=0.3),
        Action(type=Action.ATTACH, name="can"),
        Action(type=Action.MOVE, pose=down(-0.25, -0.35, 0.04)),
        Action(type=Action.DETACH, name="can"),
        Action(type=Action.MOVE, pose=down(-0.25, -0.35, 0.1)),
    ]
    operation = Operation(name="slide", touch=["table"], actions=actions)
    return Task(
        parts=[Part(name="can", pose=Pose(position=Point(x=-0.35, y=-0.35, z=0.02)), shapes=[can])],
        steps=[Step(name="shift", robots=["left"], tool="suction", any_spin=True, operations=[operation])],
    )


TYPED_TASK_AS_A_FILE = """
parts:
  can: {xyz: [-0.35, -0.35, 0.02], shapes: [{cylinder: [0.03, 0.04]}]}
steps:
- name: shift
  robot: left
  tool: suction
  spin: any
  operations:
  - name: slide
    touch: [table]
    actions:
    - move: {in: can, xyz: [0, 0, 0.06], quat: [1, 0, 0, 0]}
    - move: {in: can, xyz: [0, 0, 0.02], quat: [1, 0, 0, 0], speed: 0.1}
    - signal: vacuum_on
    - wait: 0.3
    - attach: can
    - move: {xyz: [-0.25, -0.35, 0.04], quat: [1, 0, 0, 0]}
    - detach: can
    - move: {xyz: [-0.25, -0.35, 0.1], quat: [1, 0, 0, 0]}
"""


def test_a_file_goal_gets_feedback_and_a_valid_plan_in_both_forms(client):
    running = client.send(quick(scheduler=""))
    result = running.result()

    assert (result.error_code, running.status) == (Result.SUCCESS, GoalStatus.STATUS_SUCCEEDED), result.message
    plan = plan_from_json(result.plan_json)
    assert verify(load(CELL, TASK), plan) == []
    assert (result.makespan, result.lower_bound) == (plan.makespan, plan.lower_bound)
    assert result.robots == ["left", "right"]
    for arm, message in zip(result.robots, result.trajectories, strict=True):
        assert tuple(message.joint_names) == plan.joint_names[arm]
        assert [seconds(p.time_from_start) for p in message.points] == pytest.approx(plan.trajectories[arm].times)
        assert np.array_equal([p.positions for p in message.points], plan.trajectories[arm].positions)
        assert np.array_equal([p.velocities for p in message.points], plan.trajectories[arm].velocities)
    assert [(o.step, o.name, o.start) for o in result.schedule] == [(o.step, o.name, o.start) for o in plan.operations]
    assert [(e.time, e.type, e.name) for e in result.events] == [(e.time, e.type, e.name) for e in plan.events]

    client.until(lambda: any(feedback.best_makespan for feedback in running.feedback))
    assert all(feedback.phase and 0 <= feedback.progress <= 1 for feedback in running.feedback)
    assert all(f.lower_bound <= f.best_makespan + 1e-6 for f in running.feedback if f.best_makespan)


def test_a_typed_goal_means_what_its_file_does(client, tmp_path):
    (tmp_path / "task.yaml").write_text(TYPED_TASK_AS_A_FILE)
    typed = client.ask(quick(task_file="", task=typed_task()))
    from_file = client.ask(quick(task_file=str(tmp_path / "task.yaml")))

    assert typed.error_code == Result.SUCCESS, typed.message
    assert verify(load(CELL, tmp_path / "task.yaml"), plan_from_json(typed.plan_json)) == []
    assert typed.trajectories == from_file.trajectories


def test_three_goals_in_a_row_do_not_affect_each_other(client):
    first, second, third = (client.ask(quick(scheduler="sampling", seed=seed)) for seed in (1, 2, 1))

    assert [result.error_code for result in (first, second, third)] == 3 * [Result.SUCCESS]
    assert [json.loads(result.plan_json)["record"]["seed"] for result in (first, second, third)] == [1, 2, 1]
    assert first.trajectories == third.trajectories


@pytest.mark.parametrize(("right", "wrong"), [("tool: suction", "tool: sucton"), ("-0.25, -0.35", "-0.25, -3.5")])
def test_a_bad_goal_gets_the_message_of_the_command_line_and_the_next_is_served(client, tmp_path, capfd, right, wrong):
    (task := tmp_path / "task.yaml").write_text(TYPED_TASK_AS_A_FILE.replace(right, wrong))
    running = client.send(quick(task_file=str(task)))
    result = running.result()

    assert (result.error_code, running.status) == (Result.BAD_INPUT, GoalStatus.STATUS_ABORTED)
    assert "task.yaml" in result.message
    capfd.readouterr()
    assert main(["plan", str(CELL), str(task), "-o", str(tmp_path / "plan.json"), "--scheduler", "decentralized"]) == 2
    printed = capfd.readouterr().err
    assert all(line in printed for line in result.message.splitlines())
    assert client.ask(quick()).error_code == Result.SUCCESS


def spoiled(change):
    task = typed_task()
    change(task)
    return {"task_file": "", "task": task}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"task_file": ""}, "both are empty"),
        ({"task": typed_task()}, "not both"),
        ({"task_file": "missing.yaml"}, "missing.yaml"),
        ({"scheduler": "best"}, "unknown scheduler 'best'"),
        ({"scheduler": "sa", "parameters": [Parameter(name="heat", value="1")]}, "heat"),
        ({"time_limit": -1.0}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"seed": -1}, "seed"),
        (spoiled(lambda task: task.parts.append(task.parts[0])), "'can' is given twice"),
        (spoiled(lambda task: task.parts[0].shapes[0].primitive.dimensions.pop()), "parts.can: a cylinder needs 2"),
        (spoiled(lambda task: task.steps[0].operations[0].actions.append(Action())), "actions[8]: 0 is not a type"),
        (spoiled(lambda task: setattr(task.steps[0], "robots", ["lft"])), "left"),
        (spoiled(lambda task: setattr(task.parts[0].pose.position, "x", math.nan)), "parts.can.xyz"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_goal_is_told_its_cause(client, fields, words):
    result = client.ask(quick(**fields))
    assert result.error_code == Result.BAD_INPUT, result.message
    assert words in result.message


def test_a_plan_that_is_no_json_is_refused(client):
    assert client.ask(ExecutePlan.Goal(task_file=str(TASK), plan_json="{")).error_code == Result.BAD_INPUT


def test_execution_with_no_controller_is_refused_and_the_plan_is_kept(client):
    result = client.ask(quick(execute=True))

    assert result.error_code == Result.NOT_READY
    assert "left_controller/joint_trajectory" in result.message
    assert plan_from_json(result.plan_json).makespan > 0


def test_a_second_goal_is_turned_away_and_cancel_returns_the_best_plan(client):
    running = client.send(quick(scheduler="idle", iterations=0, time_limit=3600.0))
    client.until(lambda: any(feedback.phase == "scheduling" for feedback in running.feedback))

    assert client.ask(quick()).error_code == Result.BUSY
    assert client.ask(ExecutePlan.Goal()).error_code == Result.BUSY
    assert not running.done()

    running.cancel()
    result = running.result()
    assert (result.error_code, running.status) == (Result.CANCELED, GoalStatus.STATUS_CANCELED)
    assert verify(load(CELL, TASK), plan_from_json(result.plan_json)) == []


def test_a_planner_that_hangs_or_crashes_takes_only_its_goal(client, tmp_path):
    running = client.send(quick(scheduler="deaf", parameters=[Parameter(name="begun", value=str(tmp_path / "begun"))]))
    client.until((tmp_path / "begun").exists)
    running.cancel()
    assert running.result().error_code == Result.CANCELED

    result = client.ask(quick(scheduler="crashing"))
    assert (result.error_code, result.message) == (Result.INTERNAL_ERROR, "the planner crashed, with exit status -9")
    assert client.ask(quick()).error_code == Result.SUCCESS


def test_the_preview_plays_every_body_and_commands_nothing(client):
    assert client.ask(quick()).error_code == Result.SUCCESS
    frames = client.collect(MarkerArray, "sequencer/preview")

    def places(name):
        poses = (marker.pose for frame in frames for marker in frame.markers if marker.ns == name)
        return {(round(pose.position.x, 3), round(pose.position.y, 3), round(pose.position.z, 3)) for pose in poses}

    client.until(lambda: {(0.35, 0.35, 0.02), (0.0, 0.0, 0.06)} <= places("upper"))
    drawn = {marker.ns: marker for frame in frames for marker in frame.markers if marker.action == Marker.ADD}
    solid = {name for name, body in all_bodies(load(CELL, TASK)).items() if body.shapes}
    assert drawn.keys() == solid | {"path of left", "path of right"}
    assert {marker.header.frame_id for marker in drawn.values()} == {"world"}
    assert places("table") == {(0.0, 0.0, -0.02)}
    assert min(len(places(name)) for name in ("left/forearm_link", "left/suction", "upper")) > 2
    assert min(math.dist((p.x, p.y, p.z), (-0.35, -0.35, 0.04)) for p in drawn["path of left"].points) < 1e-3
    assert not client.count_publishers("joint_states")


def test_planning_sends_nothing_to_a_controller(client):
    commands = client.collect(JointTrajectory, "right_controller/joint_trajectory")
    frames = client.collect(MarkerArray, "sequencer/preview")
    assert client.ask(quick()).error_code == Result.SUCCESS
    client.until(lambda: any(frame.markers[0].action == Marker.DELETEALL for frame in frames[:-5]))
    assert not commands


def test_every_parameter_is_described(client):
    names = client.call(ListParameters, "sequencer/list_parameters").result.names
    own = [name for name in names if name not in ("use_sim_time", "start_type_description_service")]
    described = client.call(DescribeParameters, "sequencer/describe_parameters", names=own).descriptors

    assert {"cell", "ik", "controller_topics.left"} <= {each.name for each in described}
    assert all(each.description for each in described)


def test_the_codes_are_those_of_both_actions():
    for action in (PlanAssembly, ExecutePlan):
        assert {code.name: getattr(action.Result, code.name) for code in Code} == Code.__members__


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"cell": "missing.yaml"}, "missing.yaml"),
        ({"cel": CELL}, "did you mean cell?"),
        ({"cell": CELL, "controller_topics.lft": "x"}, "'left'"),
    ],
)
def test_a_node_with_a_bad_parameter_ends_with_its_cause(parameters, words):
    ended = subprocess.run(command("sequencer", **parameters), capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert words in ended.stderr
    assert "Traceback" not in ended.stderr
