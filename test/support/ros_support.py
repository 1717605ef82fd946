"""Real nodes in processes of their own, and a client for them. Importing this skips a module if ROS is not built."""

import itertools
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

if not os.environ.get("REQUIRE_ROS"):
    pytest.importorskip("multi_robot_sequencer_interfaces", reason="run `make test-ros`")
os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(1 + os.getpid() % 100)}
os.environ.pop("ROS_STATIC_PEERS", None)

import rclpy
from ament_index_python.packages import get_package_prefix
from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

PATIENCE = float(os.environ.get("ROS_TEST_PATIENCE", 300))
"""Only a failing test waits this long. The first goal on a machine waits for the kernel to compile."""
_NAMESPACES = (f"/test_{os.getpid()}_{k}" for k in itertools.count())


def command(executable, *arguments, **parameters):
    program = Path(get_package_prefix("multi_robot_sequencer"), "lib", "multi_robot_sequencer", executable)
    settings = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    return [str(program), *map(str, arguments), "--ros-args", *settings]


def with_modules(*folders):
    """An environment in which Python finds what the folders hold."""
    return os.environ | {"PYTHONPATH": os.pathsep.join([*map(str, folders), os.environ.get("PYTHONPATH", "")])}


class Client(Node):
    """Lives in a namespace of its own with the nodes that it starts, and spins only while it waits."""

    def __init__(self, context):
        super().__init__("client", namespace=next(_NAMESPACES), context=context)
        self.spinner, self.processes = SingleThreadedExecutor(context=context), []
        self.spinner.add_node(self)
        self._services_used = {}
        self.servers = {
            PlanAssembly.Goal: ActionClient(self, PlanAssembly, "plan_assembly"),
            ExecutePlan.Goal: ActionClient(self, ExecutePlan, "execute_plan"),
        }

    def start(self, words, **options):
        self.processes.append(subprocess.Popen([*words, "-r", f"__ns:={self.get_namespace()}"], **options))
        return self.processes[-1]

    def until(self, happened):
        deadline = time.monotonic() + PATIENCE
        while not (value := happened()):
            assert time.monotonic() < deadline, "waited in vain"
            assert not any(process.poll() for process in self.processes), "a node has failed"
            self.spinner.spin_once(timeout_sec=0.05)
        return value

    def collect(self, kind, topic):
        """A list that fills with a topic's messages."""
        received = []
        subscription = self.create_subscription(kind, topic, received.append, 1000)
        self.until(subscription.get_publisher_count)
        return received

    def call(self, kind, service, **fields):
        """A service's answer."""
        if service not in self._services_used:
            self._services_used[service] = self.create_client(kind, service)
        self.until(self._services_used[service].service_is_ready)
        answer = self._services_used[service].call_async(kind.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def set(self, node, **values):
        """Whether a node accepts the parameters."""
        given = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return all(
            each.successful for each in self.call(SetParameters, f"{node}/set_parameters", parameters=given).results
        )

    def send(self, goal):
        return Running(self, goal)

    def ask(self, goal):
        return self.send(goal).result()


class Running:
    """A goal that has been accepted."""

    def __init__(self, client, goal):
        self._client, self.feedback, server = client, [], client.servers[type(goal)]
        client.until(server.server_is_ready)
        sent = server.send_goal_async(goal, lambda message: self.feedback.append(message.feedback))
        client.until(sent.done)
        self._handle = sent.result()
        self._outcome = self._handle.get_result_async()
        self.done = self._outcome.done

    def cancel(self):
        self._client.until(self._handle.cancel_goal_async().done)

    def result(self):
        self._client.until(self.done)
        self.status = self._outcome.result().status
        return self._outcome.result().result


@contextmanager
def connected():
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
    client = Client(context)
    try:
        yield client
    finally:
        for process in client.processes:
            process.send_signal(signal.SIGINT)
        for process in client.processes:
            try:
                process.wait(30)
            finally:
                process.kill()
        client.destroy_node()
        rclpy.shutdown(context=context)
