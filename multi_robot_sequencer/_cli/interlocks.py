"""Check a plan, and list each arm's waits and releases in order, for whoever programs the cell's PLC."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._checking import braking_time, label, verify
from .._files import load, load_plan
from .._files.tables import csv_table, markdown_table
from .._files.text import write_text
from .._model.errors import InputError
from .._model.plan import Plan
from .._model.task import Problem
from . import options
from .terminal import counted, say, show_errors

_WORDS = ("robot", "action", "signal", "partner", "where")
_COLUMNS = ("robot", "order", "action", "signal", "partner", "time", "brake_from", "where")
_AT_REST = 5e-4
"""Seconds of braking below which an arm counts as standing."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("plan", type=Path, metavar="PLAN", help="a plan for a cell with `interlocks: true`")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.csv", help="write CSV, with the joint values too")


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        options.check_output(arguments.output, [arguments.cell, arguments.task, arguments.plan])
    problem, plan = load(arguments.cell, arguments.task), load_plan(arguments.plan)
    if not problem.cell.interlocks:
        raise InputError(
            f"{problem.cell.source}: set `interlocks: true` and plan again; without it, arms keep to the clock"
        )
    if faults := verify(problem, plan):
        show_errors(f"{arguments.plan}: {fault}" for fault in faults)
        return 1
    rows = list(_rows(problem, plan))
    if arguments.output:
        joints = [f"joint_{k + 1}" for k in range(max(arm.dof for arm in problem.cell.arms.values()))]
        write_text(arguments.output, csv_table([*_COLUMNS, *joints], rows))
        say(f"wrote {arguments.output}: {counted(len(plan.interlocks), 'interlock')}")
    else:
        sys.stdout.write(
            markdown_table(_COLUMNS, [{name: _text(row[name]) for name in _COLUMNS} for row in rows], _WORDS)
        )
    return 0


def _rows(problem: Problem, plan: Plan) -> Iterator[dict[str, Any]]:
    """One signal stands for one arm having reached one time, however many wait for that."""
    releases = sorted({(interlock.after_at, interlock.after_robot) for interlock in plan.interlocks})
    signals = {release: f"IL{k:0{len(str(len(releases)))}}" for k, release in enumerate(releases, 1)}
    for robot in problem.cell.arms:
        own: list[dict[str, Any]] = []
        for time, releaser in releases:
            if releaser == robot:
                waiting = (i.robot for i in plan.interlocks if (i.after_at, i.after_robot) == (time, robot))
                partner = " ".join(dict.fromkeys(waiting))
                own.append({"action": "release", "signal": signals[time, robot], "partner": partner, "time": time})
        for interlock in plan.interlocks:
            if interlock.robot == robot:
                signal = signals[interlock.after_at, interlock.after_robot]
                braking = braking_time(problem, plan, interlock)
                own.append({"action": "wait", "signal": signal, "partner": interlock.after_robot, "time": interlock.at})
                if braking > _AT_REST:
                    own[-1]["brake_from"] = interlock.at - braking
        # The sort is stable, so that at one time an arm releases before it waits. Else two could wait for each other.
        for order, row in enumerate(sorted(own, key=lambda row: row["time"]), 1):
            posture = plan.trajectories[robot].sample(row["time"]).tolist()
            where = _where(plan, robot, row["time"], waits=row["action"] == "wait")
            joints = {f"joint_{k}": value for k, value in enumerate(posture, 1)}
            yield {"robot": robot, "order": order, "brake_from": None, **row, "where": where, **joints}


def _where(plan: Plan, robot: str, time: float, waits: bool) -> str:
    """A wait comes before an operation that starts at its time, and a release after one that ends then."""
    own = [entry for entry in plan.operations if entry.robot == robot]
    starting = [f"before {label(entry)}" for entry in own if abs(entry.start - time) < 2e-4]
    ending = [f"after {label(entry)}" for entry in reversed(own) if abs(entry.end - time) < 2e-4]
    during = [f"during {label(entry)}" for entry in own if entry.start < time < entry.end]
    coming = [f"on the way to {label(entry)}" for entry in own if time < entry.start]
    return [*(starting + ending if waits else ending + starting), *during, *coming, "on the way home"][0]


def _text(value: Any) -> str:
    return "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)
