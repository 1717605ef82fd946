"""Schedulers that go wrong, for the sequencer to survive."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Crashing:
    def __call__(self, problem, search):
        os.kill(os.getpid(), signal.SIGKILL)


@dataclass
class Deaf:
    """Never looks whether it is cancelled. It makes the file `begun` first."""

    begun: str

    def __call__(self, problem, search):
        Path(self.begun).touch()
        time.sleep(3600)


def register(folder):
    """Make these plug-ins of a planner that has the returned folders on its path."""
    (metadata := folder / "faulty-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: faulty\nVersion: 1\n")
    points = "[multi_robot_sequencer.schedulers]\ncrashing = ros_schedulers:Crashing\ndeaf = ros_schedulers:Deaf\n"
    (metadata / "entry_points.txt").write_text(points)
    return folder, Path(__file__).parent
