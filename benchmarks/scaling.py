"""How the time to a first plan, the makespan, the gap and the memory grow with arms and with steps."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from lines import write_line
from trials import print_header, print_row, run_trial

FEW_STEPS, MANY_STEPS = (4, 40), (4, 400)
SIZES = ((2, 20), FEW_STEPS, (8, 80), (16, 160), MANY_STEPS)
"""Arms, and steps in all."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0, help="seconds for each cell (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="for the cells and the planner")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the cells here, and leave them")
    arguments, trials = parser.parse_args(), {}
    print_header("arms", "steps", "first plan", "makespan", "gap", "peak memory")
    with TemporaryDirectory() as scratch:
        for arms, steps in SIZES:
            files = write_line((arguments.keep or Path(scratch)) / f"line{arms}x{steps}", arms, steps, arguments.seed)
            trial = trials[arms, steps] = run_trial(files, arguments.time_limit, arguments.seed)
            if trial is None:
                print_row([arms, steps, f"none in {arguments.time_limit:g} s", "", "", ""])
            else:
                figures = (
                    f"{trial.first_plan:.2f} s",
                    trial.makespan_text,
                    f"{trial.gap:.1%}",
                    f"{trial.megabytes:.0f} MB",
                )
                print_row([arms, steps, *figures])
    if (few := trials[FEW_STEPS]) and (many := trials[MANY_STEPS]):
        ratio = many.first_plan / few.first_plan
        print(f"\nA first plan for {MANY_STEPS[1]} steps takes {ratio:.1f} times as long as for {FEW_STEPS[1]}.")


if __name__ == "__main__":
    main()
