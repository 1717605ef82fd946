"""Sweeps over the starter cell, and a scheduler that misbehaves on request."""

import csv
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from scheduling_support import write_plugin

ROOT = Path(__file__).resolve().parents[2]
HEAD = "format: 1\ncells: [{name: starter, file: cell.yaml}]\ntasks: [task.yaml]\n"

_PLUGIN = """
import os, pathlib, signal, sys, time
from dataclasses import dataclass

@dataclass
class Scripted:
    act: str = "nothing"

    def __call__(self, problem, search):
        if self.act == "raise":
            raise RuntimeError("no idea")
        if self.act == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.act == "interrupt":
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.1)
        if self.act == "wait":
            folder = pathlib.Path(os.environ["SWEEP_TEST_FOLDER"])
            node = sys.modules["ray"].get_runtime_context().get_node_id() if "ray" in sys.modules else "local"
            (folder / f"{os.getpid()}.{node}.waiting").touch()
            while not (folder / "go").exists():
                time.sleep(0.05)
"""


def write_sweep(folder, text, head=HEAD):
    """A sweep's file in folder/inputs, beside copies of the starter's cell, task and robot."""
    inputs = folder / "inputs"
    shutil.copytree(ROOT / "urdf", inputs / "urdf", dirs_exist_ok=True)
    for name in ("cell.yaml", "task.yaml"):
        (inputs / name).write_text((ROOT / "config" / "starter" / name).read_text().replace("../../urdf", "urdf"))
    (inputs / "sweep.yaml").write_text(head + text)
    return inputs / "sweep.yaml"


@contextmanager
def sweeping(folder, *options, under=(), **environment):
    """`mrseq sweep` of the file that `write_sweep` made, into folder/out, with the scheduler `scripted` installed."""
    if not (plugins := folder / "plugins").exists():
        plugins.mkdir()
        write_plugin(plugins, "scripted_scheduler", _PLUGIN, {"scripted": "Scripted"})
    search_path = os.pathsep.join(filter(None, [str(plugins), os.environ.get("PYTHONPATH")]))
    command = [*under, sys.executable, "-m", "multi_robot_sequencer", "sweep", "inputs/sweep.yaml", "-o", "out"]
    with subprocess.Popen(
        [*command, *options],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": search_path, "SWEEP_TEST_FOLDER": str(folder)} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def waiting_workers(folder, process, count):
    """The process id and the node of each worker that has reached `act: wait`, once there are `count`."""
    until(lambda: len(list(folder.glob("*.waiting"))) >= count or process.poll() is not None)
    assert process.poll() is None, process.communicate()[1]
    return [(int(pid), node) for pid, node, _ in (file.name.split(".") for file in folder.glob("*.waiting"))]


def until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
