"""A glue bead given by more and more points: what planning it costs, and how long it takes to run.

python benchmarks/beads.py [POINTS...]
"""

import json
import math
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from multi_robot_sequencer import load, plan

CELL = Path(__file__).parents[1] / "config" / "starter" / "cell.yaml"


def bead(points: int) -> dict:
    """A wave, 0.44 m long, at 0.1 m/s."""
    moves = [
        {"xyz": [round(-0.2 + 0.03 * math.sin(12 * u), 6), round(0.36 * u - 0.18, 6), 0.05], "rpy": [math.pi, 0, 0]}
        for u in np.linspace(0, 1, points)
    ]
    for move in moves[1:]:
        move |= {"speed": 0.1, "blend": 0.002 * (move is not moves[-1])}
    operation = {"name": "bead", "actions": [{"move": move} for move in moves]}
    return {"steps": [{"name": "glue", "robot": "left", "tool": "suction", "operations": [operation]}]}


def run(task: Path) -> float:
    (operation,) = plan(load(CELL, task), iterations=2, workers=1).operations
    return operation.end - operation.start


def main() -> None:
    print("points  CPU s to load and plan  peak MB  s to run")
    with tempfile.TemporaryDirectory() as folder:
        task = Path(folder) / "task.json"
        for points in map(int, sys.argv[1:] or (300, 3000)):
            task.write_text(json.dumps(bead(points)))
            run(task)
            tracemalloc.start()
            run(task)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            started = time.process_time()
            seconds = run(task)
            print(f"{points:6}{time.process_time() - started:24.2f}{peak / 1e6:9.0f}{seconds:10.3f}")


if __name__ == "__main__":
    main()
