"""One run of the planner, with options that have been checked."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._bounds.own_choices import own_choices_bound
from .._budget import Budget
from .._collision.halting import Halted
from .._diagnosis.homes import home_faults
from .._kinematics.solver import IkSolver
from .._model.errors import InputError, NoPlanError
from .._model.plan import Plan, Progress
from .._model.task import Problem
from .._operations.configurations import configuration_costs
from .._operations.context import PlanningContext
from .._operations.variants import VariantLibrary
from .incumbent import Incumbent
from .options import Method
from .stages import Pipeline

_PRICING_SECONDS = 0.03
"""For each operation: what is kept back to work out the cost of `keep_configuration`."""


def run_planner(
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
    keeps_configuration = any(arm.keep_configuration for arm in context.arms)
    pricing = min(0.1 * seconds, _PRICING_SECONDS * (10 + len(context.task_graph.operations))) * keeps_configuration
    with Incumbent(context, started, seconds, progress) as incumbent:

        def poll() -> bool:
            incumbent.report()
            return cancel()

        limit = Budget(started + seconds - pricing, poll)
        run = Pipeline(VariantLibrary(context, rng), incumbent, limit, rng, iterations, workers)
        caller = threading.current_thread()

        def stop() -> bool:
            """Only the caller's thread may run the caller's `cancel`."""
            return run.remaining.spent() if threading.current_thread() is caller else run.remaining.seconds_left <= 0

        context.stop = stop
        with suppress(Halted):
            run.carry_out(method)
        incumbent.enter("checking")
        best = incumbent.best()
        if best is None:
            raise NoPlanError(_why_none(incumbent, run.impasse, cancel()))
        incumbent.fraction = 1.0
        incumbent.enter("done")
    assert incumbent.timetable
    own = round(own_choices_bound(context, incumbent.timetable), 6)
    record: dict[str, Any] = {
        **run.record,
        "bound_for_own_choices": own,
        "rejected_by_checker": len(incumbent.rejected),
    }
    if incumbent.check_cut_short:
        record["check_cut_short"] = True
    if keeps_configuration:
        rows = [incumbent.timetable.variants(arm) for arm in range(len(context.arms))]
        record["configuration_cost"] = configuration_costs(problem, rows, Budget(started + seconds, cancel))
    # Forgive rounding only, so that a wrong bound would show.
    bound = best.makespan if best.makespan < incumbent.bound < best.makespan + 1e-4 else incumbent.bound
    return replace(best, lower_bound=bound, fallback=best.fallback and not incumbent.meets(bound), record=record)


def _why_none(incumbent: Incumbent, impasse: str | None, cancelled: bool) -> str:
    if incumbent.rejected:
        return f"no plan passed the final check: {incumbent.rejected[-1]}"
    if cancelled:
        return "cancelled before a first plan was found"
    if impasse:
        return f"no plan was found within the limit: {impasse}"
    return (
        "no plan was found within the limit; allow more time, or check "
        "that no part lies in the way of an operation that must come before it is moved"
    )
