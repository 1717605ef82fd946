"""The sequencer and the simulated arms on a clock that the test turns, so that a busy machine changes nothing."""

import numpy as np
import ros_sliders
from ros_support import command

# isort: split
from multi_robot_sequencer_interfaces.msg import Event
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from multi_robot_sequencer._model.trajectory import Trajectory
from multi_robot_sequencer._ros import messages

STEP = 0.021
"""Seconds of one turn of the clock. The sequencer reports after every fifth, which shows that it has kept up."""


class Rig:
    """The arms' joint states pass through the test, which can withhold or bend them."""

    def __init__(self, client, cell):
        self.client, self.now = client, 100.0
        shared = {"cell": cell, "use_sim_time": "true", "controller_topics.b": "other/commands"}
        self.sequencer = client.start(command("sequencer", **shared, state_timeout=0.3))
        arms = command("simulated_arms", **shared)
        client.start([*arms, "-r", "joint_states:=true_states"])
        topics = {"a": "a_controller/joint_trajectory", "b": "other/commands"}
        self.commands = {arm: client.collect(JointTrajectory, topic) for arm, topic in topics.items()}
        self.events = client.collect(Event, "sequencer/events")
        self.states = client.collect(JointState, "true_states")
        self._controllers = {arm: client.create_publisher(JointTrajectory, t, 1) for arm, t in topics.items()}
        self._relay = client.create_publisher(JointState, "joint_states", 10)
        self._clock = client.create_publisher(Clock, "/clock", 1)
        client.until(lambda: self._clock.get_subscription_count() == 2 and self._relay.get_subscription_count())
        client.until(lambda: all(each.get_subscription_count() == 2 for each in self._controllers.values()))
        self.reset()

    def reset(self):
        """Arms at home and on time, and nothing recorded."""
        self.tamper = lambda state: state
        self.delay(a=0.0, b=0.0)
        self.put(a=0.0, b=0.0)
        for record in (*self.commands.values(), self.events, self.states):
            record.clear()

    def delay(self, **seconds):
        """Whether the arms accept it."""
        return self.client.set("simulated_arms", **{f"delay.{arm}": value for arm, value in seconds.items()})

    def put(self, **positions):
        for arm, position in positions.items():
            there = Trajectory(np.zeros(1), np.array([[position]]), np.zeros((1, 1)))
            self._controllers[arm].publish(messages.trajectory([f"{arm}_slide"], there))
            self.client.until(lambda arm=arm: self.commands[arm] and len(self.commands[arm][-1].points) == 1)
            self.commands[arm].clear()
            self.client.until(lambda arm=arm, q=position: self.tick()[ros_sliders.ARMS.index(arm)] == q)

    def tick(self):
        """Turn the clock once, and return the arms' positions."""
        self.now += STEP
        self.client.until(self._arms_have_answered)
        return self.states[-1].position

    def run(self, goal, each_step=lambda running, elapsed: None):
        """The result of a goal, once the arms stand. `elapsed` is the time of the plan."""
        running = self.client.send(goal)
        self.client.until(lambda: self._repeat() or running.done() or _reports(running))
        while not running.done():
            start, reports = self.start(), _reports(running)
            for _ in range(5):
                self.tick()
                each_step(running, self.now - start)
            self.client.until(lambda reports=reports: running.done() or _reports(running) > reports)
        self.delay(a=0.0)  # Once the arms have answered this, they have read any stop.
        for _ in range(round(1.0 / STEP)):
            self.tick()
        result = running.result()
        self.status = running.status
        return result

    def run_freely(self, goal):
        """The result of a goal that may stand and plan between its motions. The clock turns only while they run."""
        running, seen = self.client.send(goal), 0
        while True:
            self.client.until(lambda seen=seen: self._repeat() or running.done() or _reports(running) > seen)
            if running.done():
                return running.result()
            seen = _reports(running)
            for _ in range(5):
                self.tick()

    def start(self):
        """The stamp of the plan that was sent."""
        return messages.seconds(self.client.until(lambda: self.commands["a"])[0].header.stamp)

    def motion(self):
        """Times of the plan, and the arms' positions and velocities at them."""
        times = np.array([messages.seconds(state.header.stamp) for state in self.states]) - self.start()
        return times, np.array([s.position for s in self.states]), np.array([s.velocity for s in self.states])

    def _arms_have_answered(self):
        answered = bool(self.states) and self.states[-1].header.stamp == messages.stamp(self.now)
        if answered:
            self._repeat()
        else:
            self._clock.publish(Clock(clock=messages.stamp(self.now)))
        return answered

    def _repeat(self):
        if self.states and (state := self.tamper(self.states[-1])):
            self._relay.publish(state)


def _reports(running):
    return sum(feedback.phase in ("executing", "paused") for feedback in running.feedback)
