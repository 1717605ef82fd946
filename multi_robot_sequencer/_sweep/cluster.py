"""Runs on a Ray cluster. Its nodes need this package installed, and none of the user's files."""

import os
import socket
from collections.abc import Generator, Sequence
from typing import Any
from urllib.parse import urlsplit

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
    try:
        if address != "auto":
            _knock(address)
        ray.init(address=address, log_to_driver=False, logging_level="ERROR")
    except Exception as error:  # Ray raises many kinds for a cluster that it cannot join
        raise InputError(f"--ray {address!r}: cannot join the cluster: {error}") from None
    return ray


def _knock(address: str) -> None:
    """Fail at once where nothing listens: Ray itself would keep trying for many minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    if not parts.hostname or parts.port is None:
        raise ValueError("the address must be HOST:PORT, or auto")
    socket.create_connection((parts.hostname, parts.port), _CONNECT_SECONDS).close()
