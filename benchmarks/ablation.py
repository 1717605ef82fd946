"""What each part of the `auto` scheduler gains: the makespan with everything on, and with each part off in turn."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from lines import write_line
from trials import Trial, print_header, print_row, run_trial

from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._model.errors import InputError

PARTS = ("variants", "order", "assignment", "exact")


def default_cells(scratch: Path, seed: int) -> dict[str, tuple[Path, Path]]:
    return {
        "box2": example_files(2),
        "box4": example_files(4),
        "line, 4 arms, 40 steps, 2 arms for each": write_line(scratch / "four", 4, 40, seed, choice=True),
        "line, 8 arms, 80 steps": write_line(scratch / "eight", 8, 80, seed),
    }


def describe(trial: Trial | None, full: Trial | None = None) -> str:
    if trial is None:
        return "no plan"
    return trial.makespan_text + (f" ({trial.makespan / full.makespan - 1:+.1%})" if full and full.makespan else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="CELL TASK", help="default: built-in and generated cells"
    )
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each run (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="for the generated cells and the planner")
    arguments = parser.parse_args()
    if len(arguments.files) % 2:
        parser.error("give a task file after each cell file")
    given = {str(task): (cell, task) for cell, task in zip(arguments.files[::2], arguments.files[1::2], strict=True)}
    try:
        for files in given.values():
            load(*files)
    except InputError as error:
        parser.error(str(error))
    print_header("cell", "all on", *(f"`{part}=0`" for part in PARTS))
    with TemporaryDirectory() as scratch:
        for name, files in (given or default_cells(Path(scratch), arguments.seed)).items():
            full = run_trial(files, arguments.time_limit, arguments.seed)
            without = (run_trial(files, arguments.time_limit, arguments.seed, {part: 0}) for part in PARTS)
            print_row([name, describe(full), *(describe(trial, full) for trial in without)])


if __name__ == "__main__":
    main()
