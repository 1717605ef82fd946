"""Whether generated, cluttered cells that are known to have a plan all get one, and how soon."""

import argparse
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from multi_robot_sequencer import NoPlanError, load, plan, verify
from multi_robot_sequencer._planner import warm_up

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from cluttered_cells import write_cluttered_problem


def first_plan(files: tuple[Path, Path], seed: int, time_limit: float) -> float:
    """Seconds from the start of loading until a first plan is back, checked. Raises NoPlanError."""
    started, makespans = time.monotonic(), []
    problem = load(*files)
    found = plan(
        problem,
        time_limit=time_limit,
        seed=seed,
        progress=lambda progress: makespans.append(progress.makespan),
        cancel=lambda: any(makespans),
    )
    seconds = time.monotonic() - started
    if faults := verify(problem, found):
        raise NoPlanError(f"the plan is wrong: {faults[0].message}")
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200, help="how many (default: %(default)s)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each (default: %(default)s)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the cells here, and leave them")
    arguments, times = parser.parse_args(), []
    warm_up()
    with TemporaryDirectory() as scratch:
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.cells):
            cell = write_cluttered_problem((arguments.keep or Path(scratch)) / f"cluttered{seed}", seed)
            try:
                times.append(first_plan(cell.files, seed, arguments.time_limit))
            except NoPlanError as error:
                print(f"seed {seed}: {error}", flush=True)
    print(f"{len(times)} of {arguments.cells} planned and valid")
    if times:
        print("first plan: median {:.2f} s, 95% {:.2f} s, most {:.2f} s".format(*np.percentile(times, [50, 95, 100])))
    return int(len(times) < arguments.cells)


if __name__ == "__main__":
    sys.exit(main())
