"""A client written against the first release: each of its message fields, topics and node parameters.

It passes with that release's nodes too. Add to it, but change nothing in it.
"""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from ros_support import command, connected

# isort: split
from geometry_msgs.msg import Point, Pose, Quaternion
from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly
from multi_robot_sequencer_interfaces.msg import Action, Event, Operation, Parameter, Part, Shape, Step, Task
from rcl_interfaces.srv import DescribeParameters
from sensor_msgs.msg import JointState
from shape_msgs.msg import SolidPrimitive
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

STORED = Path(__file__).parents[1] / "release" / "stored"
CODES = ["SUCCESS", "BAD_INPUT", "NO_PLAN", "CANCELED", "BUSY", "NOT_READY", "STOPPED", "INTERNAL_ERROR"]
SEQUENCER = {
    "world_frame": "floor",
    "start_delay": 1.0,
    "stop_delay": 0.2,
    # The run is on the wall clock, and a busy machine must not stop it.
    "position_tolerance": 10.0,
    "state_timeout": 60.0,
    "preview_rate": 2.0,
    "ik": "builtin",
    "scene": "none",
    "octomap": "warn",
}
SIMULATED_ARMS = {"rate": 50.0, "delay.left": 0.01}


@pytest.fixture(scope="module")
def client():
    shared = {"cell": STORED / "cell.yaml", "controller_topics.right": "other/commands"}
    with connected() as client:
        client.start(command("sequencer", **shared, **SEQUENCER))
        client.start(command("simulated_arms", **shared, **SIMULATED_ARMS))
        yield client


def down(x, y, z):
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=1.0, w=0.0))


def typed_task():
    box = Shape(primitive=SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[0.04, 0.04, 0.04]), pose=Pose())
    wedge = Shape(mesh=str(STORED / "wedge.obj"), scale=0.01)
    shift = [
        Action(type=Action.MOVE, pose=down(0.0, 0.0, 0.03), relative_to="block"),
        Action(type=Action.SIGNAL, name="vacuum_on"),
        Action(type=Action.ATTACH, name="block"),
        Action(type=Action.MOVE, pose=down(0.35, 0.0, 0.13), speed=0.5),
        Action(type=Action.DETACH, name="block"),
    ]
    bow = [Action(type=Action.MOVE_JOINTS, joints=[0.0, 0.0, 0.2, 0.0]), Action(type=Action.WAIT, seconds=0.1)]
    shifting = Operation(name="shift", touch=["table"], actions=shift)
    bowing = Operation(name="bow", after=["move.shift"], actions=bow)
    return Task(
        parts=[Part(name="block", pose=Pose(position=Point(x=0.4, y=0.0, z=0.1)), shapes=[box, wedge])],
        steps=[
            Step(name="move", robots=["right"], tool="cup", any_spin=True, operations=[shifting]),
            Step(name="thank", robots=["left"], after=["move"], spins=[0.0], operations=[bowing]),
        ],
    )


def test_constants():
    for action in (PlanAssembly, ExecutePlan):
        assert [getattr(action.Result, name) for name in CODES] == list(range(8))
    kinds = Action.MOVE, Action.MOVE_JOINTS, Action.WAIT, Action.ATTACH, Action.DETACH, Action.SIGNAL
    assert kinds == (1, 2, 3, 4, 5, 6)
    assert (Event.ATTACH, Event.DETACH, Event.SIGNAL, Shape().scale) == ("attach", "detach", "signal", 1.0)


def test_the_nodes_still_know_their_parameters(client):
    for node, own in (("sequencer", SEQUENCER), ("simulated_arms", SIMULATED_ARMS)):
        names = ["cell", "controller_topics.left", "controller_topics.right", *own]
        described = client.call(DescribeParameters, f"{node}/describe_parameters", names=names).descriptors
        assert [each.name for each in described if each.description] == names


def test_a_typed_goal_is_planned_previewed_and_executed(client):
    topics = "left_controller/joint_trajectory", "other/commands"
    commands = [client.collect(JointTrajectory, topic) for topic in topics]
    events, states = client.collect(Event, "sequencer/events"), client.collect(JointState, "joint_states")
    previews = client.collect(MarkerArray, "sequencer/preview")
    order = Parameter(name="order", value="0")
    running = client.send(
        PlanAssembly.Goal(task=typed_task(), scheduler="auto", iterations=1, seed=3, parameters=[order], execute=True)
    )
    result = running.result()

    assert (result.error_code, list(result.warnings)) == (result.SUCCESS, []), result.message
    plan = json.loads(result.plan_json)
    assert (result.makespan, result.lower_bound, result.fallback) == tuple(
        plan[key] for key in ("makespan", "lower_bound", "fallback")
    )
    assert (plan["record"]["seed"], result.robots) == (3, ["left", "right"])
    assert [t.joint_names[0] for t in result.trajectories] == ["left_x", "right_x"]
    assert [
        (o.step, o.name, o.robot, o.tool, o.start, o.end, o.spin, list(o.action_ends)) for o in result.schedule
    ] == [
        (o["step"], o["name"], o["robot"], "", o["start"], o["end"], o["spin"], o["action_ends"])
        for o in plan["operations"]
    ]
    planned = [(e.time, e.robot, e.type, e.name) for e in result.events]
    assert planned == [(e["time"], e["robot"], e["type"], e["name"]) for e in plan["events"]]
    assert any(f.phase == "executing" for f in running.feedback)
    assert all(0 <= f.progress <= 1 and f.lower_bound <= result.makespan for f in running.feedback)
    assert any(f.best_makespan for f in running.feedback)

    client.until(lambda: all(commands) and len(events) == len(planned) and any(p.markers for p in previews))
    assert [(e.time, e.robot, e.type, e.name) for e in events] == planned
    assert all(event.stamp.sec for event in events)
    assert [sent[0].joint_names for sent in commands] == [t.joint_names for t in result.trajectories]
    assert {"left_x", "right_turn"} <= set(states[-1].name)
    assert "floor" in {marker.header.frame_id for preview in previews for marker in preview.markers}

    again = client.send(ExecutePlan.Goal(task=typed_task(), plan_json=result.plan_json))
    assert (again.result().error_code, list(again.result().warnings)) == (result.SUCCESS, []), again.result().message
    assert any(f.phase == "executing" and 0 <= f.progress <= 1 for f in again.feedback)


def test_goals_that_name_a_file(client, tmp_path):
    task = str(shutil.copy(STORED / "task.yaml", tmp_path))
    result = client.ask(PlanAssembly.Goal(task_file=task, scheduler="decentralized", time_limit=600.0))
    assert result.error_code == result.SUCCESS, result.message
    assert {operation.tool for operation in result.schedule} == {"", "cup", "pen"}
    assert client.ask(ExecutePlan.Goal(task_file=task, plan_json="{}")).error_code == result.BAD_INPUT


def test_the_orchestrator_and_the_launch_file_keep_their_arguments():
    usage = subprocess.run(command("orchestrator", "--help"), capture_output=True, text=True, check=True).stdout
    assert all(word in usage for word in ("task", "--scheduler", "--time-limit", "--build"))
    launch = (Path(__file__).parents[2] / "launch" / "cell.launch.py").read_text()
    for name in ("cell", "simulated_arms", "rviz", "moveit", "moveit_config", "use_sim_time", "params_file"):
        assert f'"{name}"' in launch
