"""One run of the planner, inside a worker process."""

import faulthandler
import pickle
import socket
import time
import traceback
from dataclasses import replace
from functools import cache
from typing import Any

from .._files import example_files, load, plan_to_json
from .._model.errors import SequencerError
from .._model.plan import Progress
from .._planner import plan, warm_up
from .runs import Options, Outcome, Result

_STANDARD_ERROR = 2


def perform(problem: bytes, options: Options, workers: int | None) -> Outcome:
    """Plan a pickled problem. An error becomes a failed result; a run that hangs ends the whole process."""
    warm_up()
    if options.time_limit is not None:
        _rehearse()
    # This watchdog needs neither the GIL nor a signal handler, so it also ends a loop in compiled code.
    faulthandler.dump_traceback_later(options.timeout, exit=True, file=_STANDARD_ERROR)
    started = time.monotonic()
    try:
        outcome = _planned(problem, options, workers)
    except SequencerError as error:
        outcome = Outcome(Result("failed", error=str(error)))
    except Exception as error:  # a plug-in can fail in any way, and the sweep goes on
        message, record = f"{type(error).__name__}: {error}", {"traceback": traceback.format_exc()}
        outcome = Outcome(Result("failed", error=message, record=record), tainted=True)
    finally:
        faulthandler.cancel_dump_traceback_later()
    result = replace(outcome.result, seconds=time.monotonic() - started, host=socket.gethostname())
    return replace(outcome, result=result)


@cache
def _rehearse() -> None:
    """A process's first plan loads libraries and compiled code, which must not come out of one run's time limit."""
    plan(load(*example_files(2)), scheduler="sampling", iterations=1, workers=1)


def _planned(problem: bytes, options: Options, workers: int | None) -> Outcome:
    curve: list[list[float]] = []
    started = time.monotonic()

    def note(makespan: float | None) -> None:
        if makespan is not None and (not curve or makespan != curve[-1][1]):
            curve.append([time.monotonic() - started, float(makespan)])

    def on_progress(progress: Progress) -> None:
        note(progress.makespan)

    limit: dict[str, Any] = (
        {"iterations": options.iterations} if options.iterations else {"time_limit": options.time_limit}
    )
    found = plan(
        pickle.loads(problem),
        scheduler=options.scheduler,
        parameters=options.parameters,
        preset=options.preset,
        seed=options.seed,
        workers=workers,
        progress=on_progress,
        **limit,
    )
    note(found.makespan)
    result = Result(
        "fallback" if found.fallback else "ok",
        makespan=found.makespan,
        baseline=found.record.get("baseline"),
        lower_bound=found.lower_bound,
        curve=curve,
        record=dict(found.record),
    )
    return Outcome(result, plan_to_json(found))
