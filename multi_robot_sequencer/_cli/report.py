"""Write one HTML file that replays and explains a plan or, given none, shows what is wrong with a cell and task."""

import argparse
from pathlib import Path

from .._files import load, load_plan
from .._report import report
from .options import add_inputs, check_output
from .terminal import counted, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("plan", metavar="PLAN", type=Path, nargs="?", help="the plan to replay")
    parser.add_argument("-o", "--output", metavar="FILE.html", type=Path, required=True, help="where to write the page")


def run(arguments: argparse.Namespace) -> int:
    """The page is written whatever faults it shows; the exit status is then that of `check`."""
    check_output(arguments.output, [path for path in (arguments.cell, arguments.task, arguments.plan) if path])
    problem = load(arguments.cell, arguments.task)
    plan = load_plan(arguments.plan) if arguments.plan else None
    faults = report(problem, plan, arguments.output)
    for fault in faults:
        say(f"error: {fault}" if plan is None else f"error: {arguments.plan}: {fault}")
    say(f"wrote {arguments.output}" + (f", which shows {counted(len(faults), 'fault')}" if faults else ""))
    if not faults:
        return 0
    return 2 if plan is None else 1
