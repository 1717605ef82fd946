"""The stop, the tracker and the simulated controller, without a node."""

from dataclasses import replace

import numpy as np
import pytest
import ros_support  # noqa: F401

from multi_robot_sequencer._model.trajectory import Trajectory
from multi_robot_sequencer._ros import messages
from multi_robot_sequencer._ros.braking import slow_down
from multi_robot_sequencer._ros.controller import Controller
from multi_robot_sequencer._ros.tracking import Reading, Tolerances, Tracker


def wandering(arm, random):
    """A motion that turns back on itself, and reaches the arm's acceleration limit."""
    times = np.cumsum([0, *random.uniform(0.3, 1.0, 6)])
    velocities = np.vstack([np.zeros(arm.dof), random.uniform(-1, 1, (5, arm.dof)), np.zeros(arm.dof)])
    offsets = random.uniform(-0.3, 0.3, velocities.shape)
    peak = np.abs(Trajectory(times, offsets, velocities).sample([*times + 1e-9, *times - 1e-9], 2)).max(axis=0)
    return Trajectory(times, arm.home + offsets * arm.acceleration / peak, velocities * arm.acceleration / peak)


@pytest.mark.parametrize("factor", [None, 2.0])
@pytest.mark.parametrize("seed", range(10))
def test_a_stop_keeps_to_the_paths_and_to_braking(box2, seed, factor):
    random = np.random.default_rng(seed)
    arms = {name: replace(a, braking=factor and factor * a.acceleration) for name, a in box2.cell.arms.items()}
    plans = {name: wandering(arm, random) for name, arm in arms.items()}
    start = random.uniform(0.1, 2.0)
    slowdown = slow_down(replace(box2.cell, arms=arms), plans, start)

    for (name, arm), lag in zip(arms.items(), (0.0, 0.08), strict=True):
        plan, stop = plans[name], slowdown.path(plans[name], lag)
        times = np.linspace(0, stop.duration, 2000)
        assert stop.positions[0] == pytest.approx(plan.sample(start - lag))
        assert stop.velocities[0] == pytest.approx(plan.sample(start - lag, 1))
        assert stop.positions[-1] == pytest.approx(plan.sample(slowdown.plan_times[-1]))
        assert not stop.velocities[-1].any()
        assert (np.abs(stop.sample(times, 2)) <= 1.05 * (factor or 1) * arm.acceleration).all()
        path = plan.sample(np.arange(start - lag, slowdown.plan_times[-1] + 1e-4, 1e-4))
        assert max(np.abs(path - point).max(axis=1).min() for point in stop.sample(times[::50])) < 5e-4


@pytest.mark.parametrize(
    ("late", "fault"), [(0.0, None), (0.095, None), (0.2, "is at least 0.200 s late"), (-0.2, "left")]
)
def test_the_tracker_allows_lateness_up_to_lag_and_no_earliness(box2, late, fault):
    random, cell = np.random.default_rng(0), box2.cell
    plans = {name: wandering(arm, random) for name, arm in cell.arms.items()}
    readings = {
        joint: Reading(101.0, position)
        for name, arm in cell.arms.items()
        for joint, position in zip(arm.joint_names, plans[name].sample(1.0 - (late if name == "b" else 0)), strict=True)
    }
    found = Tracker(replace(cell, lag=0.1), plans, Tolerances(1e-4, 0.25)).check_motion(readings, 100.0)
    assert found is None if fault is None else found.startswith(f"arm 'b' {fault}")


def command(start=0.0, times=(0.0, 2.0), names=("x", "y"), last_velocity=0.0):
    """The first joint goes from 0 to 1, and the second to 2."""
    motion = Trajectory(np.array(times), np.array([[0.0, 0], [1, 2]]), np.array([[0, 0], [last_velocity, 0.0]]))
    message = messages.trajectory(names, motion)
    message.header.stamp = messages.stamp(start)
    return message


@pytest.fixture
def controller():
    return Controller(("x", "y"), np.zeros(2))


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (command(names=("x", "z")), "joints"),
        (command(times=(1.0, 1.0 + 1e-10)), "do not rise"),
        (command(last_velocity=2e-7), "at rest"),
        (command(start=7.0), "in the past"),
        (type(command())(joint_names=["x", "y"]), "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_controller_drops_what_the_real_one_does(controller, message, reason):
    assert reason in controller.receive(message, 10.0)
    assert not controller.state(20.0)[0].any()


@pytest.mark.parametrize(("stamp", "delay", "begins"), [(11, 0, 11), (0, 0, 10), (9.8, 0, 9.8), (11, 0.3, 11.3)])
def test_the_controller_plays_a_cubic_from_the_stamp_with_joints_in_any_order(controller, stamp, delay, begins):
    controller.delay = delay
    assert controller.receive(command(stamp, names=("y", "x")), 10.0) is None
    positions, velocities = controller.state(begins + 0.5)
    assert positions == pytest.approx([2 * 5 / 32, 5 / 32])
    assert velocities == pytest.approx([2 * 9 / 16, 9 / 16])


def test_the_controller_plays_a_quintic_if_there_are_accelerations(controller):
    message = command()
    for point in message.points:
        point.accelerations = [0.0, 0.0]
    controller.receive(message, 10.0)
    assert controller.state(10.5)[0][0] == pytest.approx(53 / 512)


def test_a_new_command_replaces_the_running_one_from_where_the_arm_is(controller):
    controller.receive(command(), 10.0)
    controller.receive(command(start=15.0), 11.0)
    assert controller.state(11.0)[0] == pytest.approx([0.5, 1.0])
    assert controller.state(15.0)[0] == pytest.approx([0.0, 0.0])
