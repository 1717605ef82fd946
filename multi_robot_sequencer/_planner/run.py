"""The entry point."""

import contextlib
import hashlib
import math
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numba
import numpy as np

from .._budget import Budget
from .._collision.scene import compile_for_meshes
from .._compiled.decorators import CACHE, MACHINERY
from .._diagnosis.homes import home_faults
from .._files import example_files, load
from .._kinematics.solver import IkSolver
from .._model.errors import InputError, NoPlanError
from .._model.plan import Plan, Progress
from .._model.task import Problem
from .._operations.context import PlanningContext
from .._operations.variants import VariantLibrary
from .incumbent import Incumbent
from .options import Method, Parameters, check_limits, check_options
from .stages import Pipeline

_MOST_WORKERS, _REPEATABLE_WORKERS = 8, 2


def plan(
    problem: Problem,
    *,
    scheduler: str = "auto",
    time_limit: float = 60.0,
    seed: int = 0,
    iterations: int | None = None,
    parameters: Parameters | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
    ik: IkSolver | None = None,
) -> Plan:
    """The shortest plan found within `time_limit` seconds, which do not count compiling on a first run.

    With `iterations` the clock plays no part, and a seed repeats its result exactly. `parameters` are the scheduler's,
    and `workers` the threads of `auto`. `progress` and `cancel` are called a few times a second, from this thread; once
    `cancel` returns true, the best plan so far comes back. `ik` replaces the built-in inverse kinematics.

    The plan has passed `verify`. Raises InputError for a bad option or an operation that no arm can perform, and
    NoPlanError if no plan was found.
    """
    started = time.monotonic()
    check_limits(time_limit, seed, iterations, workers)
    method = check_options(scheduler, parameters)
    started += warm_up()
    seconds = time_limit if iterations is None else math.inf
    workers = workers or (_REPEATABLE_WORKERS if iterations else min(usable_cores(), _MOST_WORKERS))
    found = _plan(problem, method, started, seconds, seed, iterations, workers, progress, cancel or (lambda: False), ik)
    return replace(found, record={"scheduler": scheduler, "seed": int(seed), **found.record})


def _plan(
    problem: Problem,
    method: Method,
    started: float,
    seconds: float,
    seed: int,
    iterations: int | None,
    workers: int,
    progress: Callable[[Progress], None] | None,
    cancel: Callable[[], bool],
    ik: IkSolver | None,
) -> Plan:
    context, rng = PlanningContext(problem, ik), np.random.default_rng(seed)
    if faults := home_faults(context):
        raise InputError(*(fault.message for fault in faults))
    with Incumbent(context, started, seconds, progress) as incumbent:

        def poll() -> bool:
            incumbent.report()
            return cancel()

        run = Pipeline(
            VariantLibrary(context, rng), incumbent, Budget(started + seconds, poll), rng, iterations, workers
        )
        run.carry_out(method)
        incumbent.enter("checking")
        best = incumbent.best()
        if best is None:
            raise NoPlanError(_why_none(incumbent, cancel()))
        incumbent.fraction = 1.0
        incumbent.enter("done")
    record = {**run.record, "rejected_by_checker": len(incumbent.rejected)}
    # Forgive rounding only, so that a wrong bound would show.
    bound = best.makespan if best.makespan < incumbent.bound < best.makespan + 1e-4 else incumbent.bound
    return replace(best, lower_bound=bound, record=record)


def _why_none(incumbent: Incumbent, cancelled: bool) -> str:
    if incumbent.rejected:
        return f"no plan passed the final check: {incumbent.rejected[-1]}"
    if cancelled:
        return "cancelled before a first plan was found"
    return (
        "no plan was found within the limit; allow more time, or check that the arms can get past each other "
        "and that no part lies in the way of an operation that must come before it is moved"
    )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warm_up() -> float:
    """Compile all that planning needs, unless that has been done on this machine. Returns the seconds that it took."""
    mark = CACHE / f"ready-{_version()}"
    if mark in _warm or mark.exists():
        return 0.0
    started, problem = time.monotonic(), load(*example_files(2))
    for scheduler in ("auto", "sampling"):
        _plan(problem, check_options(scheduler, None), started, math.inf, 0, 2, 1, None, lambda: False, None)
    compile_for_meshes()
    _warm.add(mark)
    with contextlib.suppress(OSError):
        mark.touch()
    return time.monotonic() - started


_warm: set[Path] = set()


@cache
def _version() -> str:
    """A hash of all that compiled code depends on."""
    package = Path(__file__).parents[1]
    sources = [text for file in sorted(package.rglob("*.py")) if b"decorators import" in (text := file.read_bytes())]
    sources += [file.read_bytes() for file in MACHINERY]
    return hashlib.sha256(b"".join(sources) + f"{numba.__version__}{sys.version}".encode()).hexdigest()[:16]
