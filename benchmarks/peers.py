"""Crowded cells of Pandas, beside two peers from srmp: VAMP's RRT-Connect for single legs, and xECBS for whole cells.

srmp is not a dependency of the package: `pip install srmp==0.2.1`, here or into the environment of --peer-python.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from panda_cells import LAYOUTS, TABLE, PandaCell, generate
from trials import print_header, print_row

from multi_robot_sequencer import NoPlanError, Progress, load, plan
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._planner import warm_up
from multi_robot_sequencer._traverses.single_arm import TraversePlanner

Result = dict[str, float] | None
"""The seconds that planning took, and the radians that all joints travel one way; None if there is no plan."""

ROUNDS = 3
"""For a leg, whose time is their median."""
_PEER_SET_UP = 120.0
"""Seconds."""


def our_legs(cell: PandaCell) -> list[Result]:
    """Each on its own, with no work shared, and timed too. As for VAMP, the table and the other arms are left out."""
    context = PlanningContext(load(*cell.files))
    flags = context.world.fixed_flags() * np.char.startswith(context.world.group_names, "box")
    results: list[Result] = []
    for arm, goal in enumerate(cell.goals):
        start = context.home(arm)
        end = replace(start, q=np.array(goal))
        times = []
        for seed in range(ROUNDS):
            planner = TraversePlanner(context)
            rng = np.random.default_rng(seed)
            planner.plan(start, start, rng, Budget(), flags)  # Makes its tables, which is set-up.
            began = time.perf_counter()
            found = planner.plan(start, end, rng, Budget(), flags, paced=False)
            times.append(time.perf_counter() - began)
            if not found:
                break
        results.append(found and {"seconds": np.median(times), "travel": np.abs(np.diff(found.points, axis=0)).sum()})
    return results


def our_cell(cell: PandaCell, time_limit: float) -> Result:
    """The first plan, checked, for the way there and back."""
    problem = load(*cell.files)
    reports: list[Progress] = []
    began = time.perf_counter()
    try:
        found = plan(
            problem,
            time_limit=time_limit,
            progress=reports.append,
            cancel=lambda: bool(reports) and reports[-1].makespan is not None,
        )
    except NoPlanError:
        return None
    seconds = time.perf_counter() - began
    travel = sum(np.abs(np.diff(trajectory.positions, axis=0)).sum() for trajectory in found.trajectories.values())
    return {"seconds": seconds, "travel": travel / 2}


def ask_peer(python: str, what: str, cell: PandaCell, time_limit: float) -> Any:
    """None if the peer is still planning after `time_limit` seconds."""
    job = {**asdict(cell), "folder": str(cell.folder), "table": TABLE, "rounds": ROUNDS}
    answer, began, log = (cell.folder / name for name in ("answer.json", "began", "peer.log"))
    answer.unlink(missing_ok=True)
    command = [python, str(Path(__file__).with_name("srmp_peer.py")), what]
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output) as peer,
    ):
        assert peer.stdin
        peer.stdin.write(json.dumps(job).encode())
        peer.stdin.close()
        started = time.time()
        while peer.poll() is None:
            if time.time() > (began.stat().st_mtime + time_limit if began.exists() else started + _PEER_SET_UP):
                peer.kill()
                if began.exists():
                    return None
            time.sleep(0.05)
    if not answer.exists():
        sys.exit(f"srmp failed:\n{log.read_text()[-2000:]}")
    return json.loads(answer.read_text())


def report(name: str, ours: Sequence[Result], theirs: Sequence[Result], unit: float) -> None:
    """Times and travel are medians over what both solve."""
    both = [(a, b) for a, b in zip(ours, theirs, strict=True) if a and b]
    solved = [f"{sum(map(bool, results))} of {len(results)}" for results in (ours, theirs)]
    figures = ["-"] * 5
    if both:
        seconds, travel = (np.median([[a[key], b[key]] for a, b in both], axis=0) for key in ("seconds", "travel"))
        figures = [
            *(f"{s / unit:.2f}" for s in seconds),
            f"{seconds[0] / seconds[1]:.2f}",
            *(f"{t:.1f}" for t in travel),
        ]
    print_row([name, *solved, *figures])


def compare(title: str, peer: str, unit: tuple[str, float], results: dict[str, list[tuple[Result, Result]]]) -> None:
    print(f"\n{title}\n")
    print_header("cells", "solved", f"by {peer}", unit[0], f"{peer}, {unit[0]}", "ratio", "travel, rad", f"{peer}, rad")
    for name, pairs in {**results, "all": [pair for own in results.values() for pair in own]}.items():
        report(name, *zip(*pairs, strict=True), unit[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=8, help="how many of each layout (default 8)")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for a whole cell (default 10)")
    parser.add_argument("--only", choices=("legs", "cells"))
    parser.add_argument("--peer-python", default=sys.executable, help="an interpreter that has srmp")
    arguments = parser.parse_args()
    if arguments.cells < 1 or not arguments.time_limit > 0:
        parser.error("give one or more cells, and a time limit above 0")
    if subprocess.run([arguments.peer_python, "-c", "import srmp"], capture_output=True).returncode:
        parser.exit(2, f"{arguments.peer_python} cannot import srmp; pip install srmp==0.2.1\n")
    warm_up()
    python, limit = arguments.peer_python, arguments.time_limit
    with tempfile.TemporaryDirectory() as folder:
        cells = {
            name: [generate(Path(folder, f"{name}{seed}"), layout, seed) for seed in range(arguments.cells)]
            for name, layout in LAYOUTS.items()
        }
        if arguments.only != "cells":
            legs = {
                name: [pair for c in own for pair in zip(our_legs(c), ask_peer(python, "legs", c, limit), strict=True)]
                for name, own in cells.items()
            }
            compare("One arm's legs", "VAMP", ("ms", 1e-3), legs)
        if arguments.only != "legs":
            our_cell(cells["circle"][0], limit)  # A process reads the compiled code during its first plan.
            whole = {
                name: [(our_cell(c, limit), ask_peer(python, "cell", c, limit)) for c in own]
                for name, own in cells.items()
            }
            compare("Whole cells, to the first plan", "xECBS", ("s", 1.0), whole)


if __name__ == "__main__":
    main()
