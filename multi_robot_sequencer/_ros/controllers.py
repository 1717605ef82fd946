"""The arms' controllers, by their topic or by FollowJointTrajectory."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from trajectory_msgs.msg import JointTrajectory

from .._execution.link import Link, Reference
from .._model.cell import Arm
from .._model.errors import InputError
from .._model.trajectory import Trajectory
from . import messages
from .topics import beside

try:
    from control_msgs.action import FollowJointTrajectory
    from control_msgs.msg import JointTrajectoryControllerState
except ImportError:
    FollowJointTrajectory = JointTrajectoryControllerState = None


class Controller:
    """One arm's. It lasts as long as the node, and gives each run a fresh link."""

    def __init__(self, node: Node, arm: Arm, mode: str, topic: str, action: str) -> None:
        if mode in ("action", "one_at_a_time") and not FollowJointTrajectory:
            raise InputError(
                f"parameter controller_modes.{arm.name}: {mode} needs control_msgs, which is not installed"
            )
        self._node, self._arm, self._mode, self._action = node, arm, mode, action
        self._publisher = node.create_publisher(JointTrajectory, topic, 10)
        self._client = _Client(node, action) if FollowJointTrajectory and mode != "topic" else None
        self._state_topic = beside(topic if mode in ("auto", "topic") else action, "controller_state")
        self._states = _States(node, self._state_topic, arm.joint_names) if FollowJointTrajectory else None

    def absence(self, now: float, timeout: float) -> str | None:
        """Why the controller cannot be used at present."""
        name = self._arm.name
        if not (self._client and self._client.server_is_ready()):
            if self._mode not in ("auto", "topic"):
                return f"arm '{name}' has no controller: nothing serves {self._action}"
            if not self._publisher.get_subscription_count():
                return f"arm '{name}' has no controller: nothing subscribes to {self._publisher.topic_name}"
        if self._states and self._node.count_publishers(self._state_topic):
            reference = self._states.latest()
            if self._states.other_joints:
                return f"the controller of arm '{name}' has other joints: {', '.join(self._states.other_joints)}"
            if not reference or now - reference.time > timeout:
                return f"the controller of arm '{name}' is not active: nothing comes on {self._state_topic}"
        return None

    def doubt(self) -> str | None:
        if not self._states and self._node.count_publishers(self._state_topic):
            return (
                "control_msgs is not installed, so a controller that is inactive, refuses or aborts is not heard, "
                "and commands can jump if it scales its speed: leave its scaling at 1"
            )
        return None

    def link(self) -> Link:
        states = self._states if self._node.count_publishers(self._state_topic) else None
        if self._client and (self._mode != "auto" or self._client.server_is_ready()):
            return _ActionLink(self._client, self._arm.joint_names, states, self._mode != "one_at_a_time")
        listeners = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        lossy = any(each.qos_profile.reliability != ReliabilityPolicy.RELIABLE for each in listeners)
        return _TopicLink(self._publisher, self._arm.joint_names, states, lossy)


class Polled(CallbackGroup):
    """Keeps a subscription from the executor, which could not keep up with several controllers at their full rate."""

    def can_execute(self, entity: Any) -> bool:
        return False


class _States:
    """A joint_trajectory_controller publishes `controller_state` in each cycle, and only while it is active."""

    def __init__(self, node: Node, topic: str, joints: Sequence[str]) -> None:
        latest_only = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._subscription = node.create_subscription(
            JointTrajectoryControllerState, topic, lambda _: None, latest_only, callback_group=Polled()
        )
        self._joints = joints
        self._latest: Reference | None = None
        self.other_joints: Sequence[str] = ()

    def latest(self) -> Reference | None:
        with self._subscription.handle:
            taken = self._subscription.handle.take_message(JointTrajectoryControllerState, False)
        if taken:
            state = taken[0]
            self.other_joints = () if sorted(state.joint_names) == sorted(self._joints) else state.joint_names
            if not self.other_joints and len(state.reference.positions) == len(self._joints):
                self._latest = Reference(
                    messages.seconds(state.header.stamp),
                    messages.seconds(state.reference.time_from_start),
                    np.array(state.reference.positions)[[state.joint_names.index(joint) for joint in self._joints]],
                    getattr(state, "speed_scaling_factor", 1.0),
                )
        return self._latest


class _TopicLink:
    replaces, answered, busy, complaint = True, True, False, None

    def __init__(self, publisher: Any, joints: Sequence[str], states: _States | None, lossy: bool) -> None:
        self._publisher, self._joints, self._states, self.lossy = publisher, joints, states, lossy

    def reference(self) -> Reference | None:
        return self._states.latest() if self._states else None

    def encode(self, command: Trajectory) -> Any:
        return messages.trajectory(self._joints, command)

    def send(self, message: Any, stamp: float | None) -> None:
        message.header.stamp = messages.stamp(stamp or 0.0)
        self._publisher.publish(message)

    def cancel(self) -> None:
        raise NotImplementedError("a topic is always stopped by a new trajectory")


class _Client(ActionClient):
    """rclpy drops an answer that the spinning thread takes before the sending one has noted its request."""

    def __init__(self, node: Node, name: str) -> None:
        self.asking = threading.RLock()
        super().__init__(node, FollowJointTrajectory, name)

    def take_data(self) -> Any:
        with self.asking:
            return super().take_data()


class _ActionLink:
    lossy = False

    def __init__(self, client: _Client, joints: Sequence[str], states: _States | None, replaces: bool) -> None:
        self._client, self._joints, self._states, self.replaces = client, joints, states, replaces
        self._sent = self._accepted = self._ended = 0
        self._handle: Any = None
        self._cancelled = False
        self.complaint: str | None = None

    @property
    def answered(self) -> bool:
        return self._accepted > 0

    @property
    def busy(self) -> bool:
        return self._ended < self._sent

    def reference(self) -> Reference | None:
        return self._states.latest() if self._states else None

    def encode(self, command: Trajectory) -> Any:
        return FollowJointTrajectory.Goal(trajectory=messages.trajectory(self._joints, command))

    def send(self, message: Any, stamp: float | None) -> None:
        message.trajectory.header.stamp = messages.stamp(stamp or 0.0)
        with self._client.asking:
            self._sent += 1
            self._client.send_goal_async(message).add_done_callback(partial(self._answer, self._sent))

    def cancel(self) -> None:
        with self._client.asking:
            self._cancelled = True
            if self.busy and self._accepted == self._sent:
                self._handle.cancel_goal_async()

    def _answer(self, number: int, answer: Any) -> None:
        if not (handle := answer.result()).accepted:
            self.complaint = "refused its goal; is it active, and has it the arm's joints?"
            return
        with self._client.asking:
            self._handle, self._accepted = handle, max(self._accepted, number)
            handle.get_result_async().add_done_callback(partial(self._result, number))
            if self._cancelled:
                handle.cancel_goal_async()

    def _result(self, number: int, answer: Any) -> None:
        status, result = answer.result().status, answer.result().result
        self._ended = max(self._ended, number)
        tolerances = (result.PATH_TOLERANCE_VIOLATED, result.GOAL_TOLERANCE_VIOLATED)
        replaced = number < self._sent and result.error_code not in tolerances
        if not replaced and (status != GoalStatus.STATUS_SUCCEEDED or result.error_code):
            ended = "had its goal cancelled" if status == GoalStatus.STATUS_CANCELED else "aborted its goal"
            self.complaint = f"{ended}: {result.error_string}" if result.error_string else ended
