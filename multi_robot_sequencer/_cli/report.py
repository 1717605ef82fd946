"""Write one HTML file that replays and explains a plan or, given none, shows a cell, its faults and joint sliders."""

import argparse
from pathlib import Path

from .._files import load, load_cell, load_plan
from .._model.task import Problem, Task
from .._report import report
from .options import check_output
from .terminal import counted, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path, metavar="CELL", help="the cell file: arms, tools and fixtures")
    parser.add_argument("task", type=Path, metavar="TASK", nargs="?", help="the task file: parts and steps")
    parser.add_argument("plan", metavar="PLAN", type=Path, nargs="?", help="the plan to replay")
    parser.add_argument("-o", "--output", metavar="FILE.html", type=Path, required=True, help="where to write the page")


def run(arguments: argparse.Namespace) -> int:
    """The page is written whatever faults it shows; the exit status is then that of `check`."""
    check_output(arguments.output, [path for path in (arguments.cell, arguments.task, arguments.plan) if path])
    problem = load(arguments.cell, arguments.task) if arguments.task else Problem(load_cell(arguments.cell), Task())
    plan = load_plan(arguments.plan) if arguments.plan else None
    faults = report(problem, plan, arguments.output)
    for fault in faults:
        say(f"error: {fault}" if plan is None else f"error: {arguments.plan}: {fault}")
    say(f"wrote {arguments.output}" + (f", which shows {counted(len(faults), 'fault')}" if faults else ""))
    if not faults:
        return 0
    return 2 if plan is None else 1
