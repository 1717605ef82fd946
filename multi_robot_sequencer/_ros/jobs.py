"""What the worker process does for a goal."""

import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.logging import get_logger

from .._checking import verify
from .._execution.homing import Standstill, WayHome, way_home
from .._files import load_task, plan_from_json, plan_to_json, task_from_data
from .._files.document import Document
from .._files.findings import Findings, InputWarning
from .._files.schemas import TASK
from .._model.cell import Cell
from .._model.errors import InputError, NoPlanError
from .._model.plan import Plan
from .._model.task import Problem, Task
from ._preview.captions import Captions, explained_captions, quick_captions
from .moveit_ik import IkChoice
from .moveit_scene import MoveItScene
from .outcome import GoalError
from .worker import Caller

TaskSource = Path | Mapping[str, Any]
"""A task file, or the data that one holds."""

_FAULTS_SHOWN = 10
_LEAST_SHARE = 0.5
"""The share of the time limit that planning gets, however long loading took."""


@dataclass(frozen=True)
class Inputs:
    cell: Cell
    task: TaskSource
    scene: MoveItScene | None


@dataclass(frozen=True)
class Answer:
    """A plan that is valid for a problem, whose cell includes the planning scene."""

    problem: Problem
    plan: Plan
    plan_json: str
    captions: Captions


def prepare(cell: Cell, ik: IkChoice) -> None:
    """Import, compile and start MoveIt ahead of the first goal, which is told what is wrong."""
    from .._planner import warm_up

    warm_up()
    import_module("..._report", __name__)  # For the captions.
    with suppress(GoalError):
        ik.solver(cell, get_logger("sequencer").warning)


def make_plan(inputs: Inputs, ik: IkChoice, options: Mapping[str, Any], caller: Caller) -> Answer:
    """Tells the caller each warning, as text, and each `Progress`."""
    from .._planner import plan

    solver = ik.solver(inputs.cell, caller.tell)
    began = time.monotonic()
    problem = _load(inputs, caller.tell)
    if (limit := options["time_limit"]) > 0:  # `plan` refuses any other.
        options = {**options, "time_limit": max(limit - (time.monotonic() - began), _LEAST_SHARE * limit)}
    made = plan(problem, **options, ik=solver, progress=caller.tell, cancel=caller.cancelled)
    for slowdown in made.record.get("slowdowns", ()):
        caller.tell(slowdown)
    made = replace(made, record={**made.record, "ik": solver.name if solver else "builtin"})
    return Answer(problem, made, plan_to_json(made), quick_captions(made))


def check_plan(inputs: Inputs, plan_json: str, caller: Caller) -> Answer:
    """Tells the caller each warning, as text."""
    problem, given = _load(inputs, caller.tell), plan_from_json(plan_json)
    if faults := verify(problem, given):
        more = [f"and {len(faults) - _FAULTS_SHOWN} more"] if len(faults) > _FAULTS_SHOWN else []
        lines = ["the plan is not valid in the present cell and scene:", *map(str, faults[:_FAULTS_SHOWN]), *more]
        raise NoPlanError("\n".join(lines))
    return Answer(problem, given, plan_json, quick_captions(given))


def explain(problem: Problem, plan: Plan, caller: Caller) -> Captions:
    return explained_captions(problem, plan, caller.cancelled)


def find_way_home(cell: Cell, scene: MoveItScene | None, task: Task, standstill: Standstill, caller: Caller) -> WayHome:
    """In the present scene, with the task as it was loaded for the plan. Tells the caller each warning, as text."""
    cell = scene.mirrored(cell, set(task.parts), caller.tell) if scene else cell
    return way_home(Problem(cell, task), standstill, caller.cancelled)


def _load(inputs: Inputs, warn: Callable[[str], None]) -> Problem:
    cell, source = inputs.cell, inputs.task
    if inputs.scene:  # First, so that the task may name the scene's objects.
        cell = inputs.scene.mirrored(cell, _part_names(source), warn)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        task = load_task(source, cell) if isinstance(source, Path) else task_from_data(source, cell, source="goal")
    return Problem(cell, task)


def _part_names(source: TaskSource) -> set[str]:
    if not isinstance(source, Path):
        return set(source["parts"])
    try:
        return {part.name for part in Document.read(source, TASK, Findings()).root.each("parts")}
    except InputError:  # Loading the task says what is wrong with it.
        return set()
