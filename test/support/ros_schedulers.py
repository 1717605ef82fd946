"""Schedulers that idle, hang or crash, for the sequencer to cope with."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Idle:
    def __call__(self, problem, search):
        while search.next_iteration():
            time.sleep(0.01)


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
    points = (f"{kind.__name__.lower()} = ros_schedulers:{kind.__name__}" for kind in (Idle, Crashing, Deaf))
    (metadata / "entry_points.txt").write_text("\n".join(["[multi_robot_sequencer.schedulers]", *points]))
    return folder, Path(__file__).parent
