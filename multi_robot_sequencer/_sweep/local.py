"""Runs in processes on this machine.

The standard library's pool fails every run when one process dies. Here a death takes only its own run.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait

from .._planner import usable_cores, warm_up
from .runs import Outcome, Result, Run
from .worker import perform


def run_locally(runs: Sequence[Run], jobs: int | None) -> Generator[tuple[Run, Outcome], None, None]:
    """Each run's outcome as it ends, with `jobs` going at once. Closing the generator ends the processes."""
    warm_up()  # or else every process would compile the kernel
    waiting, jobs = deque(runs), jobs or usable_cores()
    pool = [_Worker(workers=1 if jobs > 1 else None) for _ in range(min(jobs, len(runs)))]
    try:
        for worker in pool:
            worker.start(waiting.popleft())
        while busy := {worker.fileno(): worker for worker in pool if worker.run}:
            ready = wait(list(busy))
            for worker in [worker for pipe, worker in busy.items() if pipe in ready]:
                yield worker.finish()
                if waiting:
                    worker.start(waiting.popleft())
    finally:
        for worker in pool:
            worker.stop()


class _Worker:
    """A process that stays warm from run to run, and is replaced after a crash or an unexpected error."""

    def __init__(self, workers: int | None) -> None:
        self.run: Run | None = None
        self._workers = workers
        self._process: multiprocessing.process.BaseProcess | None = None

    def fileno(self) -> int:
        return self._pipe.fileno()

    def start(self, run: Run) -> None:
        if self._process is None or not self._process.is_alive():
            self._spawn()
        self.run, self._started = run, time.monotonic()
        with suppress(OSError):  # `finish` reports a process that has died meanwhile
            self._pipe.send((run.case.problem, run.options, self._workers))

    def finish(self) -> tuple[Run, Outcome]:
        run, self.run = self.run, None
        assert run is not None
        try:
            outcome = self._pipe.recv()
        except (EOFError, OSError):
            outcome = Outcome(self._death(run), tainted=True)
        if outcome.tainted:
            self.stop()
        return run, outcome

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _spawn(self) -> None:
        self.stop()
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        process = context.Process(target=_serve, args=(far_end,))
        resource_tracker.ensure_running()  # starting it later would undo the mask
        # Ctrl-C goes to the whole process group. The child inherits this mask, and leaves the signal to the sweep.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            process.start()
            self._process = process
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        far_end.close()

    def _death(self, run: Run) -> Result:
        assert self._process is not None
        self._process.join(5)
        code, seconds = self._process.exitcode or 0, time.monotonic() - self._started
        ending = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else ""
        # The watchdog can itself crash as it prints the stack of a running thread, so the timeout comes first.
        if seconds >= run.options.timeout:
            cause = f"the run was ended at its timeout of {run.options.timeout:g} s" + (ending and f", by {ending}")
        elif ending:
            cause = f"the planner's process was ended by {ending}"
        else:
            cause = f"the planner's process exited with status {code}"
        return Result("failed", seconds=seconds, error=cause)


def _serve(pipe: Connection) -> None:
    os.dup2(2, 1)  # standard output is for the summary alone
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(perform(*pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
