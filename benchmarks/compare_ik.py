"""Plan the built-in task through two sequencer nodes in turn, one with each IK. Needs a workspace with MoveIt."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_prefix
from multi_robot_sequencer_interfaces.action import PlanAssembly
from rclpy.action import ActionClient

from multi_robot_sequencer._ros.example import built_in_task
from multi_robot_sequencer._ros.moveit_config import built_in_config, moveit_parameters
from multi_robot_sequencer._ros.parameter_files import write_parameters

SOLVERS = ("builtin", "moveit")


def plan(node, client, **options):
    """Seconds until the feedback names a plan, and the result."""
    goal = PlanAssembly.Goal(task_file=str(built_in_task()), **options)
    planned = []
    client.wait_for_server()
    began = time.monotonic()
    sent = client.send_goal_async(goal, lambda news: news.feedback.best_makespan and planned.append(time.monotonic()))
    rclpy.spin_until_future_complete(node, sent)
    ended = sent.result().get_result_async()
    rclpy.spin_until_future_complete(node, ended)
    result = ended.result().result
    if result.error_code != result.SUCCESS:
        raise SystemExit(result.message)
    return min([*planned, time.monotonic()]) - began, result


def compare(seeds, time_limit):
    node = rclpy.create_node("compare_ik")
    clients = [ActionClient(node, PlanAssembly, f"/{ik}/plan_assembly") for ik in SOLVERS]
    for client in clients:  # Until both nodes have warmed up.
        plan(node, client, iterations=1)
    for seed in seeds:
        for client in clients:
            first, result = plan(node, client, seed=seed, time_limit=time_limit)
            ik = json.loads(result.plan_json)["record"]["ik"]
            print(f"seed {seed}: first plan after {first:.2f} s, makespan {result.makespan:.2f} s, {ik}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    parser.add_argument("--time-limit", type=float, default=20.0)
    options = parser.parse_args()
    program = Path(get_package_prefix("multi_robot_sequencer"), "lib", "multi_robot_sequencer", "sequencer")
    with tempfile.TemporaryDirectory() as folder:
        file = write_parameters(Path(folder, "moveit.yaml"), moveit_parameters(built_in_config()) | {"scene": "none"})
        words = [program, "--ros-args", "--params-file", file]
        nodes = [subprocess.Popen([*words, "-p", f"ik:={ik}", "-r", f"__ns:=/{ik}"]) for ik in SOLVERS]
        try:
            rclpy.init()
            compare(options.seeds, options.time_limit)
        finally:
            for process in nodes:
                process.terminate()
                process.wait()
