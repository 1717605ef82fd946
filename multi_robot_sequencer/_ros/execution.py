"""Sends a plan to the arms' controllers, watches them follow it, and brakes them all if one does not."""

import time
from collections import Counter, deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from multi_robot_sequencer_interfaces.msg import Event
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from .._model.cell import Cell
from .._model.plan import Plan
from .._model.trajectory import Trajectory
from . import messages
from .braking import slow_down
from .outcome import Code, GoalError
from .runtime import controller_topics, declare, now
from .tracking import Reading, Tolerances, Tracker

_TICK = 0.004
_REPORT_EVERY = 0.1
_PATIENCE = 2.0
"""Wall seconds to wait for controllers and joint states, which may still be in discovery."""
_HOLD = 10.0
"""A controller drops a message whose end is past and plays on, so a stop ends with this many seconds of standing."""


class Execution:
    """The node's link to the arms. `run` blocks, so it needs another thread than the one that spins the node."""

    def __init__(self, node: Node, cell: Cell) -> None:
        self._node, self._cell = node, cell
        self._start_delay = declare(node, "start_delay", 0.5, "Seconds from sending trajectories to their start.")
        self._stop_delay = declare(node, "stop_delay", 0.1, "Seconds to work out a stop and get it to the controllers.")
        self._tolerances = Tolerances(
            declare(node, "position_tolerance", 0.01, "Radians or metres by which a joint may be off its path."),
            declare(node, "state_timeout", 0.25, "Seconds after which an arm without joint states counts as silent."),
        )
        self._controllers = {
            arm: node.create_publisher(JointTrajectory, topic, 10)
            for arm, topic in controller_topics(node, cell).items()
        }
        self._events = node.create_publisher(Event, "~/events", 100)
        self._readings: Mapping[str, Reading] = {}
        any_publisher = QoSProfile(depth=len(cell.arms) + 4, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(JointState, "joint_states", self._read, any_publisher)
        self.plan_time: float | None = None
        """Where the running plan stands; None while none runs."""

    def run(self, plan: Plan, cancelled: Callable[[], bool], report: Callable[[float], None]) -> None:
        """Return when all arms have finished, and raise GoalError otherwise. `report` gets the share that is done."""
        commands = {arm: messages.trajectory(plan.joint_names[arm], plan.trajectories[arm]) for arm in self._cell.arms}
        tracker = Tracker(self._cell, plan.trajectories, self._tolerances)
        self._await_readiness(tracker, cancelled)
        start = now(self._node) + self._start_delay
        try:
            self._send(commands, start)
            if now(self._node) >= start:
                raise GoalError(Code.STOPPED, "sending the trajectories took longer than start_delay")
            self._follow(plan, tracker, start, cancelled, report)
        except Exception as error:
            stop = self._brake(plan, tracker, start)
            cause = GoalError.of(error)
            raise GoalError(cause.code, f"{cause}; {stop}") from error
        finally:
            self.plan_time = None

    def _read(self, state: Any) -> None:
        stamp = messages.seconds(state.header.stamp) or now(self._node)
        velocities = state.velocity if len(state.velocity) == len(state.name) else [0.0] * len(state.name)
        fresh = {name: Reading(stamp, *rest) for name, *rest in zip(state.name, state.position, velocities)}  # noqa: B905
        # Replaced whole, so that the goal's thread never sees half a message.
        self._readings = {**self._readings, **fresh}

    def _await_readiness(self, tracker: Tracker, cancelled: Callable[[], bool]) -> None:
        joint, count = Counter(name for arm in self._cell.arms.values() for name in arm.joint_names).most_common(1)[0]
        if count > 1:
            raise GoalError(Code.NOT_READY, f"joint_states cannot tell {count} joints '{joint}' apart; set `prefix`")
        deadline = time.monotonic() + _PATIENCE
        while not cancelled():
            readings = self._readings
            missing = self._unheard() or tracker.check_fresh(readings, now(self._node))
            fault = missing or tracker.check_start(readings)
            if fault is None:
                return
            if not missing or time.monotonic() > deadline:
                raise GoalError(Code.NOT_READY, fault)
            time.sleep(_TICK)
        raise GoalError(Code.CANCELED, "cancelled before any arm moved")

    def _unheard(self) -> str | None:
        if now(self._node) == 0:
            return "use_sim_time is set, but nothing has come on /clock"
        for arm, publisher in self._controllers.items():
            if not publisher.get_subscription_count():
                return f"arm '{arm}' has no controller: nothing subscribes to {publisher.topic_name}"
        return None

    def _send(self, commands: Mapping[str, Any], start: float) -> None:
        for arm, command in commands.items():
            command.header.stamp = messages.stamp(start)
            self._controllers[arm].publish(command)

    def _follow(
        self, plan: Plan, tracker: Tracker, start: float, cancelled: Callable[[], bool], report: Callable[[float], None]
    ) -> None:
        pending, reported = deque(plan.events), -np.inf
        while pending or tracker.followed_until < plan.makespan + self._cell.lag:
            readings, moment = self._readings, now(self._node)
            if cancelled():
                raise GoalError(Code.CANCELED, "cancelled")
            if fault := tracker.check_fresh(readings, moment) or tracker.check_motion(readings, start):
                raise GoalError(Code.STOPPED, fault)
            self.plan_time = elapsed = moment - start
            while pending and pending[0].time <= elapsed:
                self._events.publish(messages.event(pending.popleft(), now(self._node)))
            if elapsed >= reported + _REPORT_EVERY:
                reported = elapsed
                report(float(np.clip(elapsed / plan.makespan, 0, 1)) if plan.makespan else 1.0)
            time.sleep(_TICK)

    def _brake(self, plan: Plan, tracker: Tracker, start: float) -> str:
        handover = now(self._node) + self._stop_delay
        slowdown = slow_down(self._cell, plan.trajectories, handover - start)
        stops = {arm: slowdown.path(plan.trajectories[arm], tracker.lags[arm]) for arm in self._cell.arms}
        self._send({arm: messages.trajectory(plan.joint_names[arm], _held(s)) for arm, s in stops.items()}, handover)
        late = now(self._node) - handover
        seconds = self._stop_delay + max(stop.duration for stop in stops.values())
        end = np.clip(slowdown.plan_times[-1], 0, plan.makespan)
        told = f"all arms were told to brake, and to stand within {seconds:.2f} s, at {end:.3f} s of the plan"
        return f"{told}, but the stop was sent {late:.3f} s after stop_delay" if late > 0 else told


def _held(stop: Trajectory) -> Trajectory:
    again = [*range(len(stop.times)), -1]
    return Trajectory(np.append(stop.times, stop.times[-1] + _HOLD), stop.positions[again], stop.velocities[again])
