"""An example client: plans a task once, and builds it as many times as asked. Ctrl-C cancels the running goal."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import rclpy
from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly
from multi_robot_sequencer_interfaces.msg import Event
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from .example import built_in_task
from .runtime import catch_signals

_PATIENCE = 30.0


class Orchestrator(Node):
    def __init__(self) -> None:
        super().__init__("orchestrator")
        self._interrupted, self._line = catch_signals(), ""
        self.planner = ActionClient(self, PlanAssembly, "plan_assembly")
        self.runner = ActionClient(self, ExecutePlan, "execute_plan")
        self.create_subscription(Event, "sequencer/events", self._on_event, 100)

    def ask(self, client: ActionClient, goal: Any) -> Any:
        """The result of a goal. Exits unless it succeeded."""
        if not client.wait_for_server(_PATIENCE) or self._interrupted.is_set():
            sys.exit("interrupted" if self._interrupted.is_set() else "the sequencer is not running")
        handle = self._await(client, client.send_goal_async(goal, self._on_feedback))
        result = self._await(client, handle.get_result_async(), handle).result
        for warning in result.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if result.error_code != result.SUCCESS:
            sys.exit(result.message)
        print(result.message, flush=True)
        return result

    def _await(self, client: ActionClient, future: Any, handle: Any = None) -> Any:
        while not future.done():
            if handle and self._interrupted.is_set():
                handle.cancel_goal_async()
                handle = None
            if not client.server_is_ready():
                rclpy.spin_until_future_complete(self, future, timeout_sec=1.0)
                if not future.done():
                    sys.exit("the sequencer has gone")
            rclpy.spin_once(self, timeout_sec=0.1)
        return future.result()

    def _on_feedback(self, message: Any) -> None:
        best = getattr(message.feedback, "best_makespan", 0)
        line = message.feedback.phase + (f", best cycle {best:.2f} s" if best else "")
        if line != self._line:
            self._line = line
            print(line, file=sys.stderr)

    def _on_event(self, event: Event) -> None:
        """A real cell works its grippers and screwdrivers here."""
        print(f"{event.time:7.2f} s  {event.robot}: {event.type} {event.name}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="orchestrator", description=__doc__)
    parser.add_argument("task", nargs="?", type=Path, help="a task file; default: the built-in one")
    parser.add_argument("--scheduler", default="auto")
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="S")
    parser.add_argument("--build", type=int, default=0, metavar="N", help="move the arms through the plan N times")
    options = parser.parse_args(remove_ros_args()[1:])
    task = str((options.task or built_in_task()).absolute())

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Orchestrator()
    try:
        goal = PlanAssembly.Goal(task_file=task, scheduler=options.scheduler, time_limit=options.time_limit)
        planned = node.ask(node.planner, goal)
        print(f"inverse kinematics: {json.loads(planned.plan_json)['record']['ik']}", file=sys.stderr)
        for _ in range(options.build):
            node.ask(node.runner, ExecutePlan.Goal(task_file=task, plan_json=planned.plan_json))
    finally:
        node.destroy_node()
        rclpy.shutdown()
