"""Against the real ros2_control and joint_trajectory_controller, in real time. They take some minutes."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import crossing
import numpy as np
import pytest
from ros2_control_rig import RealRig
from ros_support import command, connected

# isort: split
from control_msgs.msg import JointTrajectoryControllerState
from multi_robot_sequencer_interfaces.action import ExecutePlan
from std_msgs.msg import String

from multi_robot_sequencer._files import plan_to_json

RUNS = int(os.environ.get("ROS2_CONTROL_RUNS", 30))
ORDER = "ab"
PLAN = crossing.tight_plan(ORDER)
Result = ExecutePlan.Result


@contextmanager
def real_cell(folder, reports=False, **cell):
    """Arm a is commanded by action, and b by topic."""
    cell_file, task_file = crossing.write(folder, ORDER, reports, **cell)
    with connected() as client:
        goal = ExecutePlan.Goal(task_file=str(task_file), plan_json=plan_to_json(PLAN))
        yield RealRig(client, cell_file, **{"controller_modes.b": "topic"}), goal


@pytest.fixture(scope="module")
def interlocked(tmp_path_factory, warm):
    """With the kernel compiled first: in the minutes that this takes, the recorders would overflow."""
    with real_cell(tmp_path_factory.mktemp("crossing"), interlocks=True) as both:
        yield both


def assert_sound(rig):
    rig.catch_up()
    jump, velocity, acceleration = rig.commanded()
    print(f"jump {jump:.6f} m, velocity {velocity:.4f} m/s, acceleration {acceleration:.3f} m/s2")
    assert jump < 1e-3
    assert velocity <= 1.001
    assert acceleration <= 1.02 * crossing.ACCELERATION
    assert crossing.least_gap(rig.postures()) >= crossing.CLEARANCE


def assert_built(rig, result):
    assert result.error_code == Result.SUCCESS, result.message
    rig.client.until(lambda: len(rig.events) >= len(PLAN.events))
    assert [event.name for event in rig.events] == [event.name for event in PLAN.events]
    assert_sound(rig)
    assert [rig.postures()[arm].max() for arm in ORDER] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("run", range(RUNS))
def test_a_healthy_run_is_not_stopped(interlocked, run):
    rig, goal = interlocked
    assert_built(rig, rig.start(goal).result())


@pytest.mark.parametrize("run", range(RUNS))
def test_cancels_pauses_and_delays_keep_the_commands_within_limits(interlocked, run):
    (rig, goal), random = interlocked, np.random.default_rng(run)
    running = rig.start(goal)
    rig.wait(random.uniform(0, 1.6))
    if run % 3 == 0:
        running.cancel()
        assert running.result().error_code == Result.CANCELED
        running = rig.client.send(ExecutePlan.Goal(mode=ExecutePlan.Goal.GO_ON))
    elif run % 3 == 1:
        assert rig.client.set("sequencer", paused=True)
        rig.wait(random.uniform(0.1, 0.8))
        assert rig.client.set("sequencer", paused=False, speed=0.5)
        rig.wait(0.5)
        assert rig.client.set("sequencer", speed=1.0)
    else:
        rig.scale("a", random.choice([0.0, 0.3]))
        rig.wait(random.uniform(0.3, 1.5))
        rig.scale("a", 1.0)
    assert_built(rig, running.result())


@pytest.mark.parametrize("arm", ["a", "b"])
def test_an_inactive_controller_is_not_ready(interlocked, arm):
    rig, goal = interlocked
    rig.switch(deactivate_controllers=[f"{arm}_controller"])
    result = rig.start(goal).result()
    rig.switch(activate_controllers=[f"{arm}_controller"])

    assert result.error_code == Result.NOT_READY
    assert f"the controller of arm '{arm}'" in result.message
    rig.catch_up()
    assert max(state.feedback.positions[0] for states in rig.states.values() for state in states) < 1e-6


def test_a_controller_that_is_deactivated_on_the_way_stops_all_and_they_go_home(interlocked):
    rig, goal = interlocked
    running = rig.start(goal)
    rig.wait(1.0)
    rig.switch(deactivate_controllers=["a_controller"])
    result = running.result()

    assert result.error_code == Result.STOPPED
    assert "arm 'a'" in result.message
    rig.switch(activate_controllers=["a_controller"])
    result = rig.client.ask(ExecutePlan.Goal(mode=ExecutePlan.Goal.GO_HOME))
    assert result.error_code == Result.SUCCESS, result.message
    rig.catch_up()
    assert [each[-1] for each in rig.postures().values()] == pytest.approx([0, 0, 0], abs=1e-3)


def test_a_plan_on_one_clock_waits_for_reports_until_the_controllers_are_killed(tmp_path):
    with real_cell(tmp_path, reports=True) as (rig, goal):
        running = rig.start(goal)
        for count in (1, 3):
            rig.client.until(lambda count=count: len(rig.events) == count or running.done())
            rig.wait(0.6)
            rig.reports.publish(String(data=rig.events[-1].name))
        assert_built(rig, running.result())

        running = rig.start(goal)
        rig.client.processes.remove(rig.manager)
        rig.manager.kill()
        rig.manager.wait()
        result = running.result()
        assert result.error_code == Result.STOPPED
        assert "is silent" in result.message


def test_a_controller_gets_one_stretch_at_a_time_if_it_cannot_replace(tmp_path):
    cell_file, task_file = crossing.write(tmp_path, ORDER, interlocks=True)
    with connected() as client:
        rig = RealRig(client, cell_file, **{f"controller_modes.{arm}": "one_at_a_time" for arm in crossing.ARMS})
        goal = ExecutePlan.Goal(task_file=str(task_file), plan_json=plan_to_json(PLAN))
        assert_built(rig, rig.start(goal).result())


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_the_launch_file_builds_the_box_on_the_shipped_configuration():
    arguments = ["controllers:=ros2_control", "moveit:=false", "rviz:=false"]
    with connected() as client:
        client.processes.append(
            subprocess.Popen(["ros2", "launch", "multi_robot_sequencer", "cell.launch.py", *arguments])
        )
        for arm in "abc":
            states = client.collect(JointTrajectoryControllerState, f"/{arm}_controller/controller_state")
            client.until(states.__len__)
        for subscription in list(client.subscriptions):
            client.destroy_subscription(subscription)
        built = subprocess.run(
            command("orchestrator", "--scheduler", "decentralized", "--build", 1), capture_output=True, text=True
        )

    assert built.returncode == 0, built.stderr
    assert "executed a cycle" in built.stdout
