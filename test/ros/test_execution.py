"""Plans run on simulated arms, with each node in a process of its own."""

import signal
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import ros_sliders
from ros_rig import STEP, Rig
from ros_sliders import ARMS, BRAKING, CLEARANCE, LAG, gap
from ros_support import connected

# isort: split
from action_msgs.msg import GoalStatus
from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly
from std_msgs.msg import String

from multi_robot_sequencer._files import plan_to_json
from multi_robot_sequencer._ros.messages import seconds

PLAN = ros_sliders.close_plan()
Result = ExecutePlan.Result


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return ros_sliders.write(tmp_path_factory.mktemp("sliders"))


@pytest.fixture(scope="module")
def shared_rig(files):
    with connected() as client:
        yield Rig(client, files[0])


@pytest.fixture
def rig(shared_rig):
    shared_rig.reset()
    shared_rig.tick()
    return shared_rig


@pytest.fixture
def goal(files):
    return ExecutePlan.Goal(task_file=str(files[1]), plan_json=plan_to_json(PLAN))


def planned(times):
    return np.hstack([PLAN.trajectories[arm].sample(times) for arm in ARMS])


def assert_braked_together(rig):
    """Both arms got a stop with one stamp, kept to `braking`, and stand at the returned time of the plan."""
    (_, first), (_, second) = rig.commands.values()
    assert first.header.stamp == second.header.stamp
    times, positions, velocities = rig.motion()
    assert gap(*positions.T).min() >= CLEARANCE
    assert not velocities[-1].any()
    assert np.abs(np.diff(velocities, axis=0) / np.diff(times)[:, None]).max() <= 1.02 * BRAKING
    moments = np.arange(0, PLAN.makespan, 1e-4)
    errors = np.abs(planned(moments) - positions[-1]).max(axis=1)
    assert errors.min() < 1e-4
    return moments[errors.argmin()]


def test_a_plan_runs_twice_with_equal_stamps_and_events_on_time(rig, goal):
    def await_events(running, elapsed):
        due = sum(event.time <= elapsed for event in PLAN.events)
        rig.client.until(lambda: len(rig.events) >= due or running.done())

    for _ in range(2):
        sent = rig.now
        result = rig.run(goal, await_events)

        assert (result.error_code, rig.status) == (Result.SUCCESS, GoalStatus.STATUS_SUCCEEDED), result.message
        (first,), (second,) = rig.commands.values()
        assert first.header.stamp == second.header.stamp
        assert 0.5 - 2 * STEP < rig.start() - sent <= 0.5 + 1e-6
        times, positions, _ = rig.motion()
        assert positions == pytest.approx(planned(times), abs=1e-6)
        assert [(e.time, e.robot, e.type, e.name) for e in rig.events] == [
            (e.time, e.robot, e.type, e.name) for e in PLAN.events
        ]
        assert all(0 <= seconds(event.stamp) - rig.start() - event.time <= STEP for event in rig.events)
        rig.reset()
        rig.tick()


def test_an_arm_that_is_late_within_lag_finishes_with_no_collision(rig, goal):
    rig.delay(a=0.9 * LAG)
    result = rig.run(goal)

    assert result.error_code == Result.SUCCESS, result.message
    times, positions, _ = rig.motion()
    assert positions[:, 0] == pytest.approx(planned(times - 0.9 * LAG)[:, 0], abs=1e-6)
    assert CLEARANCE <= gap(*positions.T).min() < 3 * CLEARANCE


@pytest.mark.parametrize("late", ARMS)
def test_the_planner_leaves_room_for_either_arm_to_be_late(rig, files, late):
    rig.delay(**{late: 0.98 * LAG})
    result = rig.run(PlanAssembly.Goal(task_file=str(files[1]), iterations=1, execute=True))

    assert result.error_code == Result.SUCCESS, result.message
    _, positions, _ = rig.motion()
    assert positions.max(axis=0) == pytest.approx([0.5, 0.5])
    assert gap(*positions.T).min() >= CLEARANCE - 5e-4
    assert [commands[0].points for commands in rig.commands.values()] == [t.points for t in result.trajectories]
    assert [event.time for event in rig.events] == [event.time for event in result.events]


def test_an_arm_past_lag_stops_all(rig, goal):
    times = np.arange(0, PLAN.makespan, 0.01)
    assert gap(planned(times - 0.4)[:, 0], planned(times)[:, 1]).min() < 0, "left alone, they would collide"

    rig.delay(a=0.4)
    result = rig.run(goal)

    assert (result.error_code, rig.status) == (Result.STOPPED, GoalStatus.STATUS_ABORTED)
    assert result.message.startswith("arm 'a' is at least 0.")
    assert "arm 'a' had halted, and is held there; the other arms were told to brake" in result.message
    times, positions, velocities = rig.motion()
    assert not positions[:, 0].any()
    assert 0 < positions[-1, 1] < 0.1
    assert np.abs(np.diff(velocities[:, 1]) / np.diff(times)).max() <= 1.02 * BRAKING
    assert not rig.events


def test_cancel_brakes_along_the_paths(rig, goal):
    result = rig.run(goal, lambda running, elapsed: 1.55 < elapsed <= 1.55 + STEP and running.cancel())

    assert (result.error_code, rig.status) == (Result.CANCELED, GoalStatus.STATUS_CANCELED)
    assert 1.7 < assert_braked_together(rig) < 2.0
    assert [event.robot for event in rig.events] == ["a", "a"]


def test_cancel_before_the_start_moves_nothing(rig, goal):
    result = rig.run(goal, lambda running, elapsed: -0.4 < elapsed <= -0.4 + STEP and running.cancel())

    assert result.error_code == Result.CANCELED
    assert not rig.motion()[1].any()


@pytest.mark.parametrize("mode", ["GO_ON", "GO_HOME"])
def test_after_a_cancel_the_arms_go_on_or_go_home(rig, goal, mode):
    rig.run(goal, lambda running, elapsed: 0.3 < elapsed <= 0.3 + STEP and running.cancel())
    assert rig.motion()[1][-1].all()
    again = ExecutePlan.Goal(mode=getattr(ExecutePlan.Goal, mode))
    result = rig.run_freely(again)

    assert result.error_code == Result.SUCCESS, result.message
    times, positions, velocities = rig.motion()
    assert positions[-1] == pytest.approx([0, 0], abs=1e-3)
    assert gap(*positions.T).min() >= CLEARANCE
    assert np.abs(np.diff(velocities, axis=0) / np.diff(times)[:, None]).max() <= 1.02 * BRAKING
    assert len(rig.events) == (len(PLAN.events) if mode == "GO_ON" else 0)
    assert rig.client.ask(again).error_code == Result.NOT_READY


def test_the_operator_pauses_and_the_cell_reports(rig, goal, tmp_path):
    task = tmp_path / "task.yaml"
    task.write_text(Path(goal.task_file).read_text().replace("- wait: 0.2", "- {wait: 0.2, until: pressed}"))
    goal.task_file, reports = str(task), rig.client.create_publisher(String, "sequencer/reports", 10)
    waits = set()

    def operate(running, elapsed):
        waits.update(running.feedback[-1].waiting)
        for time, paused in ((0.2, True), (1.2, False)):
            assert not time < elapsed <= time + STEP or rig.client.set("sequencer", paused=paused)
        if elapsed > 3:
            reports.publish(String(data="pressed"))

    result = rig.run(goal, operate)

    assert result.error_code == Result.SUCCESS, result.message
    times, positions, velocities = rig.motion()
    assert not velocities[(times > 0.9) & (times < 1.2)].any()
    assert positions[(times > 2.6) & (times < 3), 0] == pytest.approx(0.5)
    assert "a waits for the report 'pressed'" in waits
    assert not any(rig.client.set("sequencer", speed=speed) for speed in (0.0, 1.5, "slow"))


def without_b(state):
    return type(state)(header=state.header, name=state.name[:1], position=state.position[:1])


def b_at(position):
    def tamper(state):
        state = deepcopy(state)
        state.position[1] = position
        return state

    return tamper


@pytest.mark.parametrize(
    ("tamper", "words"),
    [(without_b, "arm 'b' is silent"), (b_at(0.55), "arm 'b' left its path"), (b_at(np.nan), "arm 'b' left its path")],
    ids=["silent", "astray", "not a number"],
)
def test_an_arm_that_goes_wrong_on_the_way_stops_all(rig, goal, tamper, words):
    result = rig.run(goal, lambda _, elapsed: elapsed > 0.3 and setattr(rig, "tamper", tamper))

    assert result.error_code == Result.STOPPED
    assert words in result.message
    assert 0.4 < assert_braked_together(rig) < 1.3


def test_a_wrong_start_is_refused(rig, goal):
    rig.put(b=0.05)
    result = rig.run(goal)

    assert result.error_code == Result.NOT_READY
    assert "arm 'b' is not at the plan's start: joint 'b_slide' is at 0.0500" in result.message
    assert not any(rig.commands.values())


def test_stale_joint_states_are_refused(rig, goal):
    rig.tamper = without_b
    for _ in range(20):
        rig.tick()
    result = rig.run(goal)

    assert result.error_code == Result.NOT_READY
    assert "arm 'b' is silent" in result.message
    assert not any(rig.commands.values())


def test_a_plan_that_collides_is_refused(rig, goal):
    first = PLAN.trajectories["a"]
    lingering = replace(first, times=first.times + np.array([0, 0, 0, 0.6, 0.6, 0.6]))
    goal.plan_json = plan_to_json(replace(PLAN, trajectories={**PLAN.trajectories, "a": lingering}))
    result = rig.run(goal)

    assert result.error_code == Result.NO_PLAN
    assert "a/carriage" in result.message
    assert not any(rig.commands.values())


def test_the_arms_refuse_a_delay_that_makes_no_sense(rig):
    assert not rig.delay(a=-1.0)
    assert not rig.delay(a="soon")


def test_ending_the_node_brakes_the_arms(rig, goal):
    """This ends the shared node, so it comes last."""
    running = rig.client.send(goal)
    rig.client.until(lambda: rig.commands["a"])
    while rig.now < rig.start() - 0.3:
        rig.tick()
    rig.sequencer.send_signal(signal.SIGTERM)

    assert running.result().error_code == Result.CANCELED
    assert rig.sequencer.wait(60) == 0
    for _ in range(50):
        rig.tick()
    assert not rig.motion()[1].any()
