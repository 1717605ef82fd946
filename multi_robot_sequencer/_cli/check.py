"""List all that is wrong with a cell and a task or, given a plan, with that plan."""

import argparse
from pathlib import Path

from .._files import load, load_plan
from .._model.errors import InputError
from . import options
from .terminal import answer, counted, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help="a plan to check against them")


def run(arguments: argparse.Namespace) -> int:
    if arguments.plan is None:
        return _check_inputs(arguments.cell, arguments.task)
    return _check_plan(arguments.cell, arguments.task, arguments.plan)


def _check_inputs(cell: Path, task: Path) -> int:
    problem = load(cell, task)

    from .._motion.diagnosis import diagnose

    if faults := diagnose(problem):
        raise InputError(*map(str, faults))
    sizes = counted(len(problem.cell.arms), "arm"), counted(len(problem.task.steps), "step")
    answer(f"no problems found: {', '.join(sizes)}")
    return 0


def _check_plan(cell: Path, task: Path, path: Path) -> int:
    problem, plan = load(cell, task), load_plan(path)

    from .._checking import verify

    faults = verify(problem, plan)
    for fault in faults:
        say(f"error: {path}: {fault}")
    answer(f"invalid: {counted(len(faults), 'fault')}" if faults else f"valid: makespan {plan.makespan:.2f} s")
    return 1 if faults else 0
