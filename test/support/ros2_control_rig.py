"""The crossing cell on the real controller manager, with joint_trajectory_controllers on mock hardware.

Importing this skips a module where they are not installed.
"""

import time
from pathlib import Path

import crossing
import numpy as np
import pytest
import yaml
from ros_support import command

# isort: split
from ament_index_python.packages import get_packages_with_prefixes

_INSTALLED = get_packages_with_prefixes()
if missing := {"controller_manager", "joint_state_broadcaster", "joint_trajectory_controller"} - _INSTALLED.keys():
    pytest.skip(f"ros2_control is not installed: {', '.join(sorted(missing))}", allow_module_level=True)

from control_msgs.msg import JointTrajectoryControllerState, SpeedScalingFactor  # noqa: E402
from controller_manager_msgs.srv import ConfigureController, LoadController, SwitchController  # noqa: E402
from multi_robot_sequencer_interfaces.msg import Event  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile  # noqa: E402
from std_msgs.msg import String  # noqa: E402

from multi_robot_sequencer._ros.controllers import Polled  # noqa: E402
from multi_robot_sequencer._ros.messages import seconds  # noqa: E402

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_CONTROLLERS = [f"{arm}_controller" for arm in crossing.ARMS]
_SLIDER = """
  <link name="{arm}"/>
  <joint name="{arm}_slide" type="prismatic">
    <parent link="world"/><child link="{arm}"/><limit lower="-0.1" upper="0.6" velocity="1" effort="1"/>
  </joint>
  <ros2_control name="{arm}" type="system">
    <hardware><plugin>mock_components/GenericSystem</plugin></hardware>
    <joint name="{arm}_slide">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0</param></state_interface>
    </joint>
  </ros2_control>"""


class RealRig:
    """The arms have no velocity state, as in the Setup Assistant's mock. `parameters` are the sequencer's."""

    def __init__(self, client, cell, **parameters):
        self.client = client
        self.sequencer = client.start(command("sequencer", cell=cell, scene="none", ik="builtin", **parameters))
        description = "".join(_SLIDER.format(arm=arm) for arm in crossing.ARMS)
        self._description = client.create_publisher(String, "robot_description", _LATCHED)
        self._description.publish(String(data=f'<robot name="crossing"><link name="world"/>{description}</robot>'))
        program = Path(_INSTALLED["controller_manager"], "lib", "controller_manager", "ros2_control_node")
        self.manager = client.start([str(program), "--ros-args", "--params-file", _write_parameters(cell.parent)])
        for name in ["joint_state_broadcaster", *_CONTROLLERS]:
            assert client.call(LoadController, "controller_manager/load_controller", name=name).ok
            assert client.call(ConfigureController, "controller_manager/configure_controller", name=name).ok
        self.switch(activate_controllers=["joint_state_broadcaster", *_CONTROLLERS])
        self.states = {arm: [] for arm in crossing.ARMS}
        """Each controller's, up to the last `catch_up`."""
        self._recorders = [
            client.create_subscription(
                JointTrajectoryControllerState, f"{name}/controller_state", print, 10_000, callback_group=Polled()
            )
            for name in _CONTROLLERS
        ]
        self._scalers = {
            arm: client.create_publisher(SpeedScalingFactor, f"{arm}_controller/speed_scaling_input", _LATCHED)
            for arm in crossing.ARMS
        }
        self.events = client.collect(Event, "sequencer/events")
        self.reports = client.create_publisher(String, "sequencer/reports", 10)

    def switch(self, **lists):
        strict = SwitchController.Request.STRICT
        assert self.client.call(SwitchController, "controller_manager/switch_controller", strictness=strict, **lists).ok

    def scale(self, arm, factor):
        self._scalers[arm].publish(SpeedScalingFactor(factor=float(factor)))

    def wait(self, duration):
        end = time.monotonic() + duration
        self.client.until(lambda: time.monotonic() > end)

    def catch_up(self):
        """Take the states that have queued up. Spinning for each would put the test behind the controllers."""
        self.wait(0.1)
        for recorder, states in zip(self._recorders, self.states.values(), strict=True):
            while taken := recorder.handle.take_message(JointTrajectoryControllerState, False):
                states.append(taken[0])

    def start(self, goal):
        """Returns as the arms set off, with nothing recorded from before."""
        self.catch_up()
        for record in (*self.states.values(), self.events):
            record.clear()
        running = self.client.send(goal)
        self.client.until(lambda: running.done() or any(each.phase == "executing" for each in running.feedback))
        self.wait(0.5)
        return running

    def postures(self):
        """Each arm's measured positions, at the times of the first arm's states."""
        columns = {
            arm: np.array([(seconds(s.header.stamp), s.feedback.positions[0]) for s in states]).T
            for arm, states in self.states.items()
        }
        return {arm: np.interp(columns["a"][0], *column) for arm, column in columns.items()}

    def commanded(self):
        """The worst of any cycle: a jump that the reference's velocity does not explain, velocity, and acceleration."""
        worst = np.zeros(3)
        for states in self.states.values():
            rows = [
                (seconds(s.header.stamp), *s.reference.positions, *s.reference.velocities, s.speed_scaling_factor)
                for s in states
            ]
            times, positions, velocities, scaling = np.array(rows).T
            # Stamps are taken a moment apart from the controller's own clock, and a state may be missed.
            elapsed, even = np.diff(times), scaling[1:] == scaling[:-1]
            expected = elapsed * scaling[1:] * (velocities[1:] + velocities[:-1]) / 2
            jumps = np.abs(np.diff(positions) - expected) - crossing.ACCELERATION * elapsed**2 / 4
            accelerations = np.abs(np.diff(velocities)) / (elapsed + 1e-4)
            worst = np.maximum(worst, [jumps[even].max(), np.abs(velocities).max(), accelerations.max()])
        return worst


def _write_parameters(folder):
    types = {name: {"type": "joint_trajectory_controller/JointTrajectoryController"} for name in _CONTROLLERS}
    types["joint_state_broadcaster"] = {"type": "joint_state_broadcaster/JointStateBroadcaster"}
    nodes = {"controller_manager": {"update_rate": 100, **types}}
    for arm, name in zip(crossing.ARMS, _CONTROLLERS, strict=True):
        nodes[name] = {"joints": [f"{arm}_slide"], "command_interfaces": ["position"], "state_interfaces": ["position"]}
    path = folder / "controllers.yaml"
    path.write_text(yaml.safe_dump({f"/**/{name}": {"ros__parameters": values} for name, values in nodes.items()}))
    return str(path)
