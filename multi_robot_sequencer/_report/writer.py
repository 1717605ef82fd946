"""The entry point: checks what it is given, and writes the page."""

from os import PathLike
from pathlib import Path

from .._checking import verify
from .._files.text import check_writable, write_text
from .._model.plan import Fault, Plan
from .._model.task import Problem
from .encoding import Json, matrix
from .page import render
from .playable import playable
from .scene import describe_scene
from .story import describe_plan


def report(problem: Problem, plan: Plan | None, path: str | PathLike[str]) -> list[Fault]:
    """Write an HTML report that works offline, and return the faults that it shows.

    Those are the faults of `verify` or, with no plan, of `diagnose`. Raises InputError if `path` cannot be written;
    a file that is already there survives any failure.
    """
    check_writable(Path(path))
    if plan is None:
        from .._diagnosis.diagnose import diagnose  # Loads the compiled kernel, which a replay does not need.

        faults = diagnose(problem)
    else:
        faults = verify(problem, plan)
        plan = playable(problem.cell, plan)
    data = {
        "sources": ["/".join(Path(source).parts[-2:]) for source in (problem.cell.source, problem.task.source)],
        "steps": len(problem.task.steps),
        "clearance": problem.cell.clearance,
        "faults": [_fault(problem, fault) for fault in faults],
        "plan": plan and describe_plan(problem, plan, valid=not faults),
        **describe_scene(problem, plan),
    }
    write_text(Path(path), render(data))
    return faults


def _fault(problem: Problem, fault: Fault) -> Json:
    return {
        "message": fault.message,
        "time": fault.time,
        "bodies": fault.bodies,
        "points": [[float(value) for value in point] for point in fault.points],
        "postures": [fault.postures.get(name) for name in problem.cell.arms],
        "poses": [(name, matrix(pose)) for name, pose in fault.poses.items()],
    }
