"""Finding the controllers and their joint states, and reading a trajectory as a controller does."""

from dataclasses import replace

import numpy as np
import pytest
import ros_sliders
from ros_support import connected

# isort: split
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from multi_robot_sequencer._files import load_cell
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._ros import messages, topics
from multi_robot_sequencer._ros.controllers import Controller
from multi_robot_sequencer._ros.joint_states import JointStates
from multi_robot_sequencer._ros.simulated_arms import read_command


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    return load_cell(ros_sliders.write(tmp_path_factory.mktemp("sliders"))[0])


def test_namespaced_arms_are_read_in_their_namespaces_even_with_the_same_joint_names(cell):
    cell = replace(cell, arms={name: replace(arm, joint_names=("slide",)) for name, arm in cell.arms.items()})
    with connected() as node:
        commands = {arm: f"{node.get_namespace()}/{arm}/joint_trajectory_controller/joint_trajectory" for arm in "ab"}
        states = JointStates(node, cell, topics.joint_state_topics(node, cell, commands))
        publishers = [node.create_publisher(JointState, f"{arm}/joint_states", 1) for arm in "ab"]

        def both_heard():
            for position, publisher in enumerate(publishers):
                publisher.publish(JointState(name=["slide"], position=[float(position)]))
            return len(states.readings) == 2

        node.until(both_heard)
        assert [states.readings[arm, "slide"].position for arm in "ab"] == [0, 1]
        assert states.ambiguity() is None
        assert "set `prefix`" in JointStates(node, cell, dict.fromkeys("ab", "/joint_states")).ambiguity()


@pytest.mark.parametrize("reliability", [ReliabilityPolicy.BEST_EFFORT, ReliabilityPolicy.RELIABLE])
def test_a_best_effort_subscriber_makes_a_link_lossy(cell, reliability):
    with connected() as node:
        controller = Controller(node, cell.arms["a"], "topic", "arm/joint_trajectory", "arm/follow_joint_trajectory")
        assert "nothing subscribes" in controller.absence(0.0, 1.0)
        node.create_subscription(
            JointTrajectory, "arm/joint_trajectory", print, QoSProfile(depth=1, reliability=reliability)
        )
        node.until(lambda: not controller.absence(0.0, 1.0))
        assert controller.link().lossy == (reliability == ReliabilityPolicy.BEST_EFFORT)


def message(names=("y", "x"), **fields):
    points = [
        JointTrajectoryPoint(time_from_start=messages.duration(time), positions=[time, 2 * time], **fields)
        for time in (0.0, 2.0)
    ]
    return JointTrajectory(joint_names=list(names), points=points)


@pytest.mark.parametrize(
    ("fields", "share"),
    [
        ({}, 1 / 4),
        ({"velocities": [0.0, 0.0]}, 5 / 32),
        ({"velocities": [0.0, 0.0], "accelerations": [0.0, 0.0]}, 53 / 512),
    ],
    ids=["linear", "cubic", "quintic"],
)
def test_a_trajectory_is_interpolated_by_what_it_gives_with_joints_in_any_order(fields, share):
    assert read_command(message(**fields), ("x", "y")).sample(0.5) == pytest.approx(share * np.array([4, 2]))


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (message(names=("x", "z")), "joints"),
        (JointTrajectory(joint_names=["x", "y"]), "empty"),
        (message(velocities=[0.0]), "one value for each joint"),
        (message(effort=[0.0, 0.0]), "efforts"),
    ],
)
def test_a_malformed_trajectory_is_dropped(given, reason):
    with pytest.raises(InputError, match=reason):
        read_command(given, ("x", "y"))
