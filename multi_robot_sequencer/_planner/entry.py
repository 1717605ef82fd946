"""The entry point."""

import math
import os
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

from .._diagnosis.riders import riders
from .._diagnosis.slowdowns import slowdowns
from .._files import InputWarning
from .._kinematics.solver import IkSolver
from .._model.plan import Plan, Progress
from .._model.task import Problem
from .._search.auto import Settings
from .options import Parameters, check_limits, check_options
from .run import run_planner
from .warming import warm_up

_MOST_WORKERS, _REPEATABLE_WORKERS = 8, 2
_DROPPED = "a shorter plan was found but dropped, because its check ran past the time limit; allow more time"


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
    preset: str | None = None,
) -> Plan:
    """The shortest plan found within `time_limit` seconds, which do not count compiling on a first run.

    With `iterations` the clock plays no part, and a seed repeats its result exactly. `parameters` are the scheduler's,
    and `preset="paper"` sets those that run one of the paper's schedulers as published. `workers` are the threads of
    `auto`: by default one for each core up to 8, or 2 with `iterations`. `progress` and `cancel` are called a few times
    a second, from this thread; once `cancel` returns true, the best plan so far comes back. `ik` has the last word on
    the posture from which each operation starts.

    The plan has passed `verify`. Raises InputError for a bad option or an operation that no arm can perform, and
    NoPlanError if no plan was found.
    """
    started = time.monotonic()
    check_limits(time_limit, seed, iterations, workers)
    method = check_options(scheduler, parameters, preset)
    started += warm_up()
    seconds = time_limit if iterations is None else math.inf
    workers = workers or (_REPEATABLE_WORKERS if iterations else min(usable_cores(), _MOST_WORKERS))
    found = run_planner(
        problem, method, started, seconds, seed, iterations, workers, progress, cancel or (lambda: False), ik
    )
    if slow := slowdowns(problem, found):
        found = replace(found, record={**found.record, "slowdowns": slow})
    dropped = [_DROPPED] if found.record.get("check_cut_short") else []
    for message in (*slow, *riders(problem, found), *dropped):
        warnings.warn(message, InputWarning, stacklevel=2)
    named = {"scheduler": scheduler, **({"preset": preset} if preset else {})}
    threads = int(workers) if isinstance(method, Settings) else 1
    return replace(found, record={**named, "seed": int(seed), "workers": threads, **found.record})


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
