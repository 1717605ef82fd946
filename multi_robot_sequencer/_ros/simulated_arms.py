"""The `simulated_arms` node, which stands in for the arms' controllers and their joint state broadcaster."""

from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from .._files.findings import unknown
from .._model.errors import InputError
from . import messages
from .controller import Controller
from .runtime import ClosingNode, controller_topics, declare, declared_cell, is_number, now, parameters, serve

_DELAY = "delay."


class SimulatedArms(ClosingNode):
    def __init__(self) -> None:
        super().__init__("simulated_arms")
        cell = declared_cell(self)
        self._names = [name for arm in cell.arms.values() for name in arm.joint_names]
        self._controllers = {name: Controller(arm.joint_names, arm.home) for name, arm in cell.arms.items()}
        for arm, topic in controller_topics(self, cell).items():
            self.create_subscription(JointTrajectory, topic, partial(self._receive, arm), 10)
            about = ParameterDescriptor(description=f"Seconds by which arm '{arm}' runs late.", dynamic_typing=True)
            if self.has_parameter(_DELAY + arm):
                self.undeclare_parameter(_DELAY + arm)
            self.declare_parameter(_DELAY + arm, 0.0, about)
        if not (verdict := self._judge(list(parameters(self).values()))).successful:
            raise InputError(verdict.reason)
        self.add_on_set_parameters_callback(self._judge)
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self.create_timer(1 / declare(self, "rate", 100.0, "Joint states a second."), self._publish)

    def _judge(self, changed: list[Parameter]) -> SetParametersResult:
        for parameter in (each for each in changed if each.name.startswith(_DELAY)):
            if (arm := parameter.name.removeprefix(_DELAY)) not in self._controllers:
                reason = unknown("arm", arm, self._controllers)
            elif not is_number(parameter.value) or parameter.value < 0:
                reason = f"{parameter.value!r} is not a number of 0 or more"
            else:
                continue
            return SetParametersResult(successful=False, reason=f"parameter {parameter.name}: {reason}")
        return SetParametersResult(successful=True)

    def _receive(self, arm: str, command: Any) -> None:
        controller = self._controllers[arm]
        controller.delay = float(self.get_parameter(_DELAY + arm).value)
        if reason := controller.receive(command, now(self)):
            self.get_logger().error(f"arm '{arm}' dropped a trajectory: {reason}")
        else:
            self.get_logger().info(f"arm '{arm}' took a trajectory of {len(command.points)} points")

    def _publish(self) -> None:
        moment, state = now(self), JointState(name=self._names)
        state.header.stamp = messages.stamp(moment)
        for controller in self._controllers.values():
            positions, velocities = controller.state(moment)
            state.position.extend(positions.tolist())
            state.velocity.extend(velocities.tolist())
        self._states.publish(state)


def main() -> int:
    return serve(SimulatedArms)
