"""Plans with no interlocks, on arms with the habits of real ones."""

from dataclasses import replace

import numpy as np
import pytest
from crossing import ARMS, CLEARANCE, crossing, least_gap
from simulated_cell import KINDS, PERIOD, SimulatedCell, assert_smooth

from multi_robot_sequencer._execution.agenda import Agenda
from multi_robot_sequencer._execution.status import NotReadyError, StoppedError
from multi_robot_sequencer._model.plan import Plan
from multi_robot_sequencer._model.task import Problem, Task
from multi_robot_sequencer._model.trajectory import Trajectory

REPLACING = KINDS[:3]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return crossing(tmp_path_factory.mktemp("crossing"), "ab")


def with_lag(problem, lag):
    return replace(problem, cell=replace(problem.cell, lag=lag))


@pytest.mark.parametrize("kind", KINDS)
def test_late_cycles_do_not_stop_a_healthy_run_even_with_no_lag(case, kind):
    problem, plan = case
    cell = SimulatedCell(problem if kind == "one at a time" else with_lag(problem, 0.0), kind, late_cycles=0.1)
    outcome = cell.execute(plan, independent=False)

    assert outcome.error is None
    assert [event for _, event in outcome.events] == list(plan.events)
    assert outcome.seconds < plan.makespan + 0.1


@pytest.mark.parametrize("velocity_state", [False, True])
@pytest.mark.parametrize(("kind", "time"), list(zip(REPLACING, (0.02, 0.3, 1.0), strict=True)))
def test_a_cancel_starts_on_the_running_command_whatever_the_servo_delay(case, kind, time, velocity_state):
    problem, plan = case
    cell = SimulatedCell(problem, kind, servo_delay=0.04, velocity_state=velocity_state)
    cell.at(time, cell, cancelled=True)
    outcome = cell.execute(plan, independent=False)

    assert outcome.stop.startswith("all arms were told to brake")
    assert_smooth(cell)
    end = float(outcome.stop.split(" at ")[-1].split()[0])
    assert time < end < time + 0.6
    for arm in ARMS:
        assert cell.motion(arm)[-1] == pytest.approx(plan.trajectories[arm].sample(end), abs=1e-3)


@pytest.mark.parametrize("kind", REPLACING)
def test_an_arm_whose_servos_are_slower_than_lag_stops_all_smoothly(case, kind):
    problem, plan = case
    cell = SimulatedCell(problem, kind)
    cell.arms["a"].habits.servo_delay = 0.12
    outcome = cell.execute(plan, independent=False)

    assert str(outcome.error).startswith("arm 'a' is at least 0.")
    assert_smooth(cell)


def test_events_wait_for_the_arm(case):
    problem, plan = case
    cell = SimulatedCell(problem, "bare topic", servo_delay=0.045)
    outcome = cell.execute(plan, independent=False)

    assert [time - cell.origin - event.time for time, event in outcome.events] == pytest.approx([0.05] * 4, abs=0.012)


def test_events_keep_the_plans_order_when_one_arm_is_late(case):
    problem, plan = case
    agenda = Agenda(problem, plan, independent=False)
    release, press = plan.events[1:3]

    assert agenda.advance({"a": release.time - 0.01, "b": press.time}, 0.0) == [plan.events[0]]
    assert agenda.advance({"a": release.time}, 0.0) == [release, press]


@pytest.mark.parametrize("kind", REPLACING)
@pytest.mark.parametrize("tolerance", [0.0, 0.02])
def test_a_stop_does_not_restart_an_arm_that_has_halted(case, kind, tolerance):
    problem, plan = case
    cell = SimulatedCell(problem, kind, path_tolerance=tolerance)
    cell.at(0.3, cell.arms["a"].habits, protective_stop=True)
    cell.at(0.34 if tolerance else 1.0, cell.arms["a"].habits, protective_stop=False)
    outcome = cell.execute(plan, independent=False)

    assert isinstance(outcome.error, StoppedError)
    assert "arm 'a'" in outcome.stop
    assert np.ptp(cell.motion("a")[np.array(cell.times) > cell.origin + 0.4]) < 1e-9
    assert cell.motion("b").max() < 0.5


@pytest.mark.parametrize("seed", range(4))
def test_a_lost_packet_loses_neither_the_trajectory_nor_the_stop(case, seed):
    problem, plan = case
    cell = SimulatedCell(problem, "bare topic", loss=0.3, seed=seed)
    cell.at(0.3, cell, cancelled=True)
    outcome = cell.execute(plan, independent=False)

    assert outcome.error is None
    assert 0.3 < cell.motion("a")[-1, 0] < 0.5
    assert_smooth(cell)


@pytest.mark.parametrize("kind", ["action", "topic", "one at a time"])
def test_no_arm_sets_off_if_a_controller_is_inactive(case, kind):
    problem, plan = case
    cell = SimulatedCell(problem, kind)
    cell.at(-0.5, cell.arms["b"].habits, active=False)
    outcome = cell.execute(plan, independent=False)

    assert isinstance(outcome.error, NotReadyError)
    assert "the controller of arm 'b'" in str(outcome.error)
    assert [cell.motion(arm).max() for arm in ARMS] == [0, 0, 0]


@pytest.mark.parametrize(("wrapped", "turns"), [(True, 0), (False, 1)])
def test_a_continuous_joint_may_be_reported_in_another_turn(box2, wrapped, turns):
    arm = box2.cell.arms["a"]
    arm = replace(arm, lower=np.full(arm.dof, -np.inf), upper=np.full(arm.dof, np.inf), home=np.full(arm.dof, 3.0))
    there = Trajectory(np.array([0, 1.0]), np.array([arm.home, arm.home + 0.5]), np.zeros((2, arm.dof)))
    standing = replace(arm, home=arm.home + 2 * np.pi * turns)
    cell = SimulatedCell(Problem(replace(box2.cell, arms={"a": standing}), Task()), wrapped=wrapped)
    outcome = cell.execute(Plan(1.0, 0.0, (), (), {"a": there}, {"a": arm.joint_names}), independent=False)

    assert outcome.error is None
    assert cell.motion("a")[-1] - cell.motion("a")[0] == pytest.approx(0.5)


def test_pauses_and_overrides_slow_all_arms_together(case):
    problem, plan = case
    cell = SimulatedCell(problem, "topic", servo_delay=0.03)
    cell.at(0.3, cell, paused=True)
    cell.at(2.0, cell, paused=False, speed=0.5)
    cell.at(3.0, cell, speed=1.0)
    outcome = cell.execute(plan, independent=False)

    assert outcome.error is None
    assert_smooth(cell)
    assert least_gap(cell.postures) >= CLEARANCE
    times = np.array(cell.times) - cell.origin
    assert np.ptp(cell.motion("a")[(times > 0.9) & (times < 2.0)]) == 0
    slow = [progress["a"] for time, progress in zip(times, cell.progress, strict=True) if 2.4 < time < 3.0]
    assert np.diff(slow).mean() == pytest.approx(0.5 * PERIOD, rel=0.05)


def test_all_arms_stand_for_one_arms_report(tmp_path):
    problem, plan = crossing(tmp_path, "ab", reports=True)
    cell = SimulatedCell(problem)
    cell.on_event = lambda event: cell.after(1.0, lambda: cell.agenda.report(event.name))
    outcome = cell.execute(plan, independent=False)

    assert outcome.error is None
    assert outcome.seconds > plan.makespan + 1.6
    assert least_gap(cell.postures) >= CLEARANCE
    assert_smooth(cell)


def test_an_arm_that_settles_a_little_short_still_arrives(case):
    problem, plan = case
    cell = SimulatedCell(problem)
    sagging = cell.arms["a"]
    sagging.reported_positions = lambda: 0.99 * sagging.positions + 0.001

    assert cell.execute(plan, independent=False).error is None
