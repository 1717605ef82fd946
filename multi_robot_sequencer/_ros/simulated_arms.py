"""The `simulated_arms` node, which stands in for the arms' controllers and their joint state broadcasters."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from .._execution.follower import SERVO_DELAY
from .._execution.simulated_arm import SimulatedArm
from .._files.findings import unknown
from .._model.errors import InputError
from .._model.trajectory import Trajectory
from . import messages, topics
from .runtime import ClosingNode, declare, declare_live, declared_cell, is_number, now, serve

_CORNER = 1e-6
_Kind = tuple[str, Callable[[Any], bool]]
_AMOUNT: _Kind = ("a number of 0 or more", lambda value: is_number(value) and value >= 0)
_SHARE: _Kind = ("a number from 0 to 1", lambda value: is_number(value) and 0 <= value <= 1)
_FLAG: _Kind = ("true or false", lambda value: isinstance(value, bool))
_PER_ARM = {
    "delay": (0.0, _AMOUNT, "Seconds by which the next motion of arm '{}' runs late"),
    "servo_delay": (0.0, _AMOUNT, "Seconds by which arm '{}' follows its controller, from its next motion on"),
    "speed_scaling": (1.0, _SHARE, "The speed scaling of the controller of arm '{}'"),
    "path_tolerance": (0.0, _AMOUNT, "How far arm '{}' may trail before its controller holds it, or 0 for any"),
    "protective_stop": (False, _FLAG, "Whether arm '{}' stands, whatever its controller plays"),
    "active": (True, _FLAG, "Whether the controller of arm '{}' is active"),
}
_SHARED = {
    "late_cycles": (0.0, _SHARE, "The share of control cycles that are missed"),
    "packet_loss": (0.0, _SHARE, "The share of trajectories that are lost; above 0 at start-up, they are best-effort"),
    "velocity_state": (True, _FLAG, "Whether the arms report velocities"),
    "wrapped": (False, _FLAG, "Whether continuous joints are reported between -pi and pi"),
    "namespaced": (False, _FLAG, "Whether each arm's states go to its controller's namespace"),
}


class SimulatedArms(ClosingNode):
    def __init__(self) -> None:
        super().__init__("simulated_arms")
        self._cell = cell = declared_cell(self)
        self._values: dict[str, Callable[[], Any]] = {}
        for name, (default, kind, about) in _PER_ARM.items():
            for arm in self.get_parameters_by_prefix(name).keys() - cell.arms.keys():
                raise InputError(f"parameter {name}.{arm}: {unknown('arm', arm, cell.arms)}")
            for arm in cell.arms:
                self._declare(f"{name}.{arm}", default, kind, about.format(arm))
        for name, setting in _SHARED.items():
            self._declare(name, *setting)
        period = 1 / declare(self, "rate", 100.0, "Joint states a second.")
        self._random = np.random.default_rng(0)
        self._arms = {
            name: SimulatedArm(arm, period * bool(self._values["late_cycles"]())) for name, arm in cell.arms.items()
        }

        commands = topics.controller_topics(self, cell)
        # A parameter file may be shared with the sequencer, and these would pass for misspellings.
        topics.controller_actions(self, cell, commands)
        topics.controller_modes(self, cell)
        reliability = ReliabilityPolicy.BEST_EFFORT if self._values["packet_loss"]() else ReliabilityPolicy.RELIABLE
        for arm, topic in commands.items():
            receive = partial(self._receive, arm)
            self.create_subscription(JointTrajectory, topic, receive, QoSProfile(depth=10, reliability=reliability))
        own = topics.joint_state_topics(self, cell, commands)
        self._topics = own if self._values["namespaced"]() else dict.fromkeys(cell.arms, "joint_states")
        self._states = {topic: self.create_publisher(JointState, topic, 10) for topic in set(self._topics.values())}
        self.create_timer(period, self._cycle)

    def _declare(self, name: str, default: Any, kind: _Kind, about: str) -> None:
        self._values[name] = declare_live(self, name, default, f"{about}: {kind[0]}.", kind[1])

    def _receive(self, name: str, message: Any) -> None:
        if self._random.random() < self._values["packet_loss"]():
            return
        arm, moment = self._arms[name], now(self)
        arm.habits.active = self._values[f"active.{name}"]()
        if not arm.velocities.any():
            # A short delay is the servos'. A long one is time that the controller loses, as to speed scaling.
            delay = self._values[f"delay.{name}"]()
            short = delay <= max(self._cell.lag, SERVO_DELAY)
            arm.habits.servo_delay = self._values[f"servo_delay.{name}"]() + delay * short
            arm.habits.start_delay = delay * (not short)
        try:
            command = read_command(message, self._cell.arms[name].joint_names)
            reason = arm.receive(command, messages.seconds(message.header.stamp) or None, moment)
        except InputError as error:
            reason = str(error)
        if reason:
            self.get_logger().error(f"arm '{name}' dropped a trajectory: {reason}")
        else:
            self.get_logger().info(f"arm '{name}' took a trajectory of {len(message.points)} points")

    def _cycle(self) -> None:
        if self._random.random() < self._values["late_cycles"]():
            return
        moment, states = now(self), {topic: JointState() for topic in self._states}
        for name, arm in self._arms.items():
            habits = arm.habits
            habits.scaling = self._values[f"speed_scaling.{name}"]()
            for habit in ("path_tolerance", "protective_stop", "active"):
                setattr(habits, habit, self._values[f"{habit}.{name}"]())
            habits.velocity_state, habits.wrapped = self._values["velocity_state"](), self._values["wrapped"]()
            arm.cycle(moment)
            state = states[self._topics[name]]
            state.name.extend(self._cell.arms[name].joint_names)
            state.position.extend(arm.reported_positions().tolist())
            state.velocity.extend(arm.velocities.tolist() if habits.velocity_state else ())
        for topic, state in states.items():
            state.header.stamp = messages.stamp(moment)
            self._states[topic].publish(state)


def read_command(message: Any, joints: Sequence[str]) -> Trajectory:
    """What a controller would play. Raises InputError for a message that it would drop."""
    points = message.points
    if sorted(message.joint_names) != sorted(joints):
        raise InputError("its joints are not the controller's")
    if not points:
        raise InputError("it is empty")
    if any(
        len(p.positions) != len(joints) or {len(p.velocities), len(p.accelerations)} - {0, len(joints)} for p in points
    ):
        raise InputError("a point does not have one value for each joint")
    if any(len(point.effort) for point in points):
        raise InputError("it has efforts")
    order = [message.joint_names.index(joint) for joint in joints]
    times = np.array([messages.seconds(point.time_from_start) for point in points])
    positions = np.array([point.positions for point in points])[:, order]
    velocities, accelerations = (
        np.array(rows)[:, order] if all(map(len, rows)) else None
        for rows in ([point.velocities for point in points], [point.accelerations for point in points])
    )
    if velocities is not None:
        return Trajectory(times, positions, velocities, accelerations)
    if (np.diff(times) <= 3 * _CORNER).any():
        raise InputError("its times do not rise")
    # Straight lines, as cubics with a point just after and just before each corner.
    inner = np.column_stack([times[:-1] + _CORNER, times[1:] - _CORNER]).ravel()
    slopes = np.repeat(np.diff(positions, axis=0) / np.diff(times)[:, None], 2, axis=0)
    times, corners = np.concatenate([times[:1], inner, times[1:][-1:]]), times
    rest = np.zeros((1, len(joints)))
    along = np.column_stack([np.interp(times, corners, column) for column in positions.T])
    return Trajectory(times, along, np.concatenate([rest, slopes, rest])[: len(times)])


def main() -> int:
    return serve(SimulatedArms)
