"""Runs on a Ray cluster. Its nodes need this package installed, and none of the user's files."""

import logging
import os
import re
import socket
from collections.abc import Generator, Sequence
from typing import Any

from .._files.text import reason
from .._model.errors import InputError
from .runs import Options, Outcome, Result, Run

_RETRIES = 2
_CONNECT_SECONDS = 10


def run_on_ray(runs: Sequence[Run], address: str) -> Generator[tuple[Run, Outcome], None, None]:
    """Each run's outcome as it ends. A run takes one core, and starts again if its worker or node is lost."""
    ray = _connect(address)
    try:
        task = ray.remote(num_cpus=1, max_retries=_RETRIES)(_perform)
        problems = {case: ray.put(case.problem) for case in dict.fromkeys(run.case for run in runs)}
        pending = {task.remote(problems[run.case], run.options): run for run in runs}
        while pending:
            (reference,), _ = ray.wait(list(pending))
            try:
                outcome = ray.get(reference)
            except ray.exceptions.WorkerCrashedError:
                cause = f"its Ray worker died {_RETRIES + 1} times: it crashed, was killed or passed the timeout"
                outcome = Outcome(Result("failed", error=cause))
            except ray.exceptions.RayError as error:
                cause = getattr(error, "cause", None) or error
                outcome = Outcome(Result("failed", error=f"on Ray: {type(cause).__name__}: {cause}"))
            yield pending.pop(reference), outcome
    finally:
        ray.shutdown()


def _perform(problem: bytes, options: Options) -> Outcome:
    from .worker import perform

    return perform(problem, options, workers=1)


def _connect(address: str) -> Any:
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        import ray
    except ImportError:
        raise InputError('--ray needs Ray; in the project\'s folder, run: pip install ".[ray]"') from None
    if address != "auto":
        knock(address)
    try:
        ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
    except Exception as error:  # Ray raises many kinds for a cluster that it cannot join
        raise _cannot_join(address, reason(error)) from None
    return ray


def knock(address: str) -> None:
    """Fail at once where nothing listens: Ray itself would keep trying for many minutes."""
    parts = re.fullmatch(r"(?:ray://)?\[?([^\[\]/]+)\]?:([0-9]{1,5})", address)
    if not parts:
        raise _cannot_join(address, "the address must be HOST:PORT, or auto")
    try:
        socket.create_connection((parts[1], int(parts[2])), _CONNECT_SECONDS).close()
    except (OSError, ValueError, OverflowError) as error:
        raise _cannot_join(address, reason(error)) from None


def _cannot_join(address: str, cause: str) -> InputError:
    return InputError(f"--ray {address!r}: cannot join the cluster: {cause}")
