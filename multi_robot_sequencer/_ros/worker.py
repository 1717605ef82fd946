"""Runs jobs in a child process, so that neither the GIL nor a crash there can hold up the node."""

import atexit
import contextlib
import math
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from .outcome import Code, GoalError

_POLL = 0.02
_GRACE = 0.7
"""Seconds that a cancelled job gets to hand in what it has, before its goal ends without it."""
_PATIENCE = 3.0
"""Further seconds that it gets to end, before its process is killed."""
_ANSWERS = ("value", "error")


@dataclass(frozen=True)
class Caller:
    """A job's line to the node."""

    connection: Connection
    flag: Any

    def cancelled(self) -> bool:
        return bool(self.flag.value)

    def tell(self, news: Any) -> None:
        self.connection.send(("news", news))


class Worker:
    """One child process that is kept warm from job to job, and replaced when it dies."""

    _process: BaseProcess
    _ready: bool

    def __init__(self, prepare: Callable[[], object]) -> None:
        self._prepare = prepare
        self._lock = threading.Lock()
        self._closed = False
        self._turn = threading.Lock()
        """Held by whoever has a job with the child."""
        self._wanted = False
        self._draining: threading.Thread | None = None
        self._start()
        atexit.register(self.close)  # Python would otherwise wait for the child for ever.

    def run(self, job: Callable[[Caller], Any], cancelled: Callable[[], bool], listen: Callable[[Any], None]) -> Any:
        """The value of a job that can be pickled. `listen` gets what the job tells; any failure is a GoalError."""
        self._wanted = True
        try:
            while not self._turn.acquire(timeout=_POLL):
                _stop_if(cancelled())
        finally:
            self._wanted = False
        try:
            return self._run(job, cancelled, listen)
        finally:
            self._turn.release()

    def run_if_idle(self, job: Callable[[Caller], Any], deliver: Callable[[Any], None]) -> None:
        """Start a job in the background. `run` cancels it; else `deliver` gets its value, or None if it fails."""

        def attend() -> None:
            value = None
            with contextlib.suppress(GoalError):
                value = self._run(job, lambda: self._wanted, lambda _: None)
            if not self._wanted:
                deliver(value)
            self._turn.release()

        if not self._wanted and self._turn.acquire(blocking=False):
            threading.Thread(target=attend, daemon=True).start()

    def _run(self, job: Callable[[Caller], Any], cancelled: Callable[[], bool], listen: Callable[[Any], None]) -> Any:
        try:
            self._await_readiness(cancelled)
            self._flag.value = False
            self._connection.send(job)
            kind, value = self._await_answer(cancelled, listen)
        except (EOFError, OSError):
            raise GoalError(Code.INTERNAL_ERROR, f"the planner crashed, with exit status {self._restart()}") from None
        if kind == "error":
            raise value
        return value

    def close(self) -> None:
        with self._lock:
            if not self._closed:
                self._closed = True
                self._kill()

    def _await_readiness(self, cancelled: Callable[[], bool]) -> None:
        """A cancel leaves a child that is starting alone, for it may be most of the way through compiling."""
        while self._draining and self._draining.is_alive():
            _stop_if(cancelled())
            self._draining.join(_POLL)
        if not self._process.is_alive():
            self._restart()
        while not self._ready:
            _stop_if(cancelled())
            self._ready = self._receive()[0] == "ready"

    def _await_answer(self, cancelled: Callable[[], bool], listen: Callable[[Any], None]) -> tuple[str, Any]:
        deadline = math.inf
        try:
            while True:
                if not self._flag.value and cancelled():
                    self._flag.value, deadline = True, time.monotonic() + _GRACE
                _stop_if(time.monotonic() > deadline)
                kind, value = self._receive()
                if kind in _ANSWERS:
                    return kind, value
                if kind == "news":
                    listen(value)
        except (EOFError, OSError):
            raise
        except Exception:
            self._flag.value = True
            self._draining = threading.Thread(target=self._drain, daemon=True)
            self._draining.start()
            raise

    def _drain(self) -> None:
        """Throw away the answer of a job that was given up, or replace the child if none comes."""
        deadline = time.monotonic() + _PATIENCE
        with contextlib.suppress(EOFError, OSError):
            while time.monotonic() < deadline:
                if self._receive()[0] in _ANSWERS:
                    return
        self._restart()

    def _receive(self) -> tuple[str, Any]:
        if self._connection.poll(_POLL):
            kind, value = self._connection.recv()
            return kind, value
        if not self._process.is_alive():  # Its own children may be holding the pipe open.
            raise EOFError
        return "nothing", None

    def _start(self) -> None:
        # A fork would inherit the middleware's locks without its threads.
        context = multiprocessing.get_context("spawn")
        self._ready, self._flag = False, context.RawValue("b", False)
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(Caller(theirs, self._flag), self._prepare))
        self._process.start()
        theirs.close()

    def _kill(self) -> int | None:
        """End the child and the processes that it started. Returns its exit status."""
        assert self._process.pid is not None
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        return self._process.exitcode

    def _restart(self) -> int | None:
        with self._lock:
            status = self._kill()
            if not self._closed:
                self._start()
        return status


def _stop_if(cancelled: bool) -> None:
    if cancelled:
        raise GoalError(Code.CANCELED, "cancelled")


def _serve(caller: Caller, prepare: Callable[[], object]) -> None:
    os.setsid()  # Out of reach of the terminal's Ctrl-C, and one group with its own children.
    threading.Thread(target=_die_with_parent, daemon=True).start()
    prepare()
    caller.connection.send(("ready", None))
    with contextlib.suppress(EOFError):
        while True:
            job = caller.connection.recv()
            try:
                caller.connection.send(("value", job(caller)))
            except Exception as error:
                failure = GoalError.of(error)
                if failure.code == Code.INTERNAL_ERROR:
                    traceback.print_exc()
                caller.connection.send(("error", failure))
    os.killpg(0, signal.SIGKILL)  # Not an ordinary exit, at which MoveItPy may crash.


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os.killpg(0, signal.SIGKILL)
