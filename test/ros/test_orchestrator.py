"""The three installed programs together, on the wall clock."""

import subprocess

import ros_sliders
from ros_support import command, connected


def test_the_example_client_plans_once_and_builds_twice(tmp_path):
    cell, task = ros_sliders.write(tmp_path)
    with connected() as client:
        # Lenient, since a busy machine may hold up any of the three.
        client.start(command("sequencer", cell=cell, start_delay=1, state_timeout=60))
        client.start(command("simulated_arms", cell=cell))
        words = command("orchestrator", task, "--scheduler", "decentralized", "--build", 2)
        orchestrator = client.start(words, stdout=subprocess.PIPE, text=True)
        client.until(lambda: orchestrator.poll() is not None)
        lines = orchestrator.communicate()[0].splitlines()

    assert orchestrator.returncode == 0
    assert [line.split()[0] for line in lines if "cycle" in line] == ["planned", "executed", "executed"]
    assert sum(line.endswith("signal press") for line in lines) == 4
