"""List all that is wrong with a cell and a task or, given a plan, with that plan."""

import argparse
from pathlib import Path

from .._files import load, load_plan, salvage
from .._model.errors import InputError
from .._model.task import Problem
from . import options
from .terminal import answer, counted, show_errors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("plan", type=Path, nargs="?", metavar="PLAN", help="a plan to check against them")


def run(arguments: argparse.Namespace) -> int:
    if arguments.plan is None:
        return _check_inputs(arguments.cell, arguments.task)
    return _check_plan(arguments.cell, arguments.task, arguments.plan)


def _check_inputs(cell: Path, task: Path) -> int:
    try:
        problem = load(cell, task)
    except InputError as error:
        show_errors(error.problems)
        if rest := salvage(cell, task):
            show_errors(_geometric_problems(rest))
        return 2
    if problems := _geometric_problems(problem):
        raise InputError(*problems)
    sizes = counted(len(problem.cell.arms), "arm"), counted(len(problem.task.steps), "step")
    answer(f"no errors found: {', '.join(sizes)}")
    return 0


def _geometric_problems(problem: Problem) -> list[str]:
    from .._diagnosis.diagnose import diagnose

    return [str(fault) for fault in diagnose(problem)]


def _check_plan(cell: Path, task: Path, path: Path) -> int:
    problem, plan = load(cell, task), load_plan(path)

    from .._checking import verify

    faults = verify(problem, plan)
    show_errors(f"{path}: {fault}" for fault in faults)
    answer(f"invalid: {counted(len(faults), 'fault')}" if faults else f"valid: makespan {plan.makespan:.2f} s")
    return 1 if faults else 0
