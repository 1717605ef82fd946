"""The model keeps the rules of joint_trajectory_controller 4.42."""

import numpy as np
import pytest

from multi_robot_sequencer._execution.simulated_arm import Habits, SimulatedArm
from multi_robot_sequencer._model.trajectory import Trajectory


@pytest.fixture
def arm(box2):
    return box2.cell.arms["a"]


def stroke(arm, times=(0.0, 2.0), last_velocity=0.0, quintic=False):
    """Every joint goes one radian."""
    ones = np.ones(arm.dof)
    velocities = np.outer([0, last_velocity], ones)
    return Trajectory(
        np.array(times), arm.home + np.outer([0, 1], ones), velocities, 0 * velocities if quintic else None
    )


def travel(simulated, arm, *cycles):
    for cycle in cycles:
        simulated.cycle(cycle)
    return simulated.positions[0] - arm.home[0]


@pytest.mark.parametrize(
    ("command", "stamp", "reason"),
    [
        ({"times": (1.0, 1.0 + 1e-10)}, None, "do not rise"),
        ({"last_velocity": 2e-7}, None, "at rest"),
        ({}, 7.0, "past"),
    ],
)
def test_it_drops_what_the_real_one_does(arm, command, stamp, reason):
    simulated = SimulatedArm(arm, 0.0)
    assert reason in simulated.receive(stroke(arm, **command), stamp, 10.0)
    assert travel(simulated, arm, 10.0, 20.0) == 0


@pytest.mark.parametrize(
    ("stamp", "habits", "halfway"),
    [
        (11, {}, 12),
        (None, {}, 11),
        (9.8, {}, 10.8),
        (11, {"start_delay": 0.3}, 12.3),
        (11, {"servo_delay": 0.04}, 12.04),
        (None, {"scaling": 0.5}, 12),
    ],
)
def test_it_plays_from_the_stamp(arm, stamp, habits, halfway):
    simulated = SimulatedArm(arm, 0.0, Habits(**habits))
    assert simulated.receive(stroke(arm), stamp, 10.0) is None
    assert travel(simulated, arm, 10.0, halfway) == pytest.approx(0.5)


@pytest.mark.parametrize(("quintic", "expected"), [(False, 5 / 32), (True, 53 / 512)])
def test_it_commands_one_period_ahead_on_a_cubic_or_a_quintic(arm, quintic, expected):
    simulated = SimulatedArm(arm, 0.5)
    simulated.receive(stroke(arm, quintic=quintic), None, 10.0)
    assert travel(simulated, arm, 10.0, 10.001) == pytest.approx(expected)


def test_a_first_point_in_the_future_is_approached_from_the_measured_state(arm):
    simulated = SimulatedArm(arm, 0.0, Habits(servo_delay=0.5))
    simulated.receive(stroke(arm), None, 10.0)
    travel(simulated, arm, 10.0)
    simulated.receive(stroke(arm), 15.0, 11.0)
    travel(simulated, arm, 11.0)
    assert simulated.reference().positions[0] - arm.home[0] == pytest.approx(5 / 32), "back from 0.5"


def test_a_new_command_forgets_the_time_lost_to_scaling(arm):
    simulated = SimulatedArm(arm, 0.0, Habits(scaling=0.0))
    for cycle in (10.0, 11.0):
        simulated.receive(stroke(arm), 10.0, cycle)
        simulated.cycle(cycle)
    assert travel(simulated, arm, 11.5) == pytest.approx(0.5)
