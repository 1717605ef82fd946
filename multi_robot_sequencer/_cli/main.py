"""Chooses the subcommand, and turns what it raises into a message and an exit status."""

import argparse
import atexit
import gc
import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from .._compiled.progress import watching
from .._model.errors import InputError, NoPlanError
from .._names import printable
from .terminal import StatusLine, say, show_errors

_COMMANDS = {
    "init": "write a cell and a task to start from",
    "inspect": "describe a robot's URDF, and print an entry for a cell",
    "check": "check a cell and a task, or a plan against them",
    "plan": "plan a task in a cell",
    "report": "write an HTML report with a 3D replay",
    "interlocks": "list a plan's waits and releases, for a PLC",
    "sweep": "compare schedulers, seeds and layouts",
    "compile": "compile ahead of the first run, as for an image or a read-only install",
}
_NO_PLAN, _BAD_INPUT, _DEFECT, _INTERRUPTED = 1, 2, 70, 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Imports make many objects and no garbage, and Python would look through them all again and again."""


def program() -> int:
    """The entry point of a process that exists to run one command."""
    # The matrices are tiny, so a pool of BLAS threads only costs start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # Registered first, so it runs after every library's own handler.
    # The system's own start time would also count a shell script that ended in `exec`.
    statuses.append(main(sys.argv[1:], started=time.monotonic() - time.thread_time()))
    return statuses[0]


def _leave(statuses: list[int]) -> None:
    """Skip Python's last garbage collection, which would spend half a second on Numba's objects."""
    if statuses:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError):
                stream.flush()
        os._exit(statuses[0])


def main(words: Sequence[str], started: float | None = None) -> int:
    """Run a command line. Time limits count from `started`, on the clock of `time.monotonic`."""
    arguments = argparse.Namespace(started=time.monotonic() if started is None else started)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _parser(words).parse_args(words, arguments)
            with _showing_compilation(getattr(arguments, "quiet", False)):
                return int(arguments.run(arguments))
    except InputError as error:
        show_errors(error.problems)
        return _BAD_INPUT
    except NoPlanError as error:
        show_errors(str(error).splitlines())
        return _NO_PLAN
    except KeyboardInterrupt:
        say("interrupted")
        return _INTERRUPTED
    except Exception as error:
        if os.environ.get("MRSEQ_TRACEBACK"):
            raise
        frame = traceback.extract_tb(error.__traceback__)[-1]
        say(f"internal error: {type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})")
        say("This is a defect in mrseq. Set MRSEQ_TRACEBACK=1 to see where it arose.")
        return _DEFECT


@contextmanager
def _showing_compilation(quiet: bool) -> Iterator[None]:
    line = StatusLine()
    shown = False

    def show(done: int, total: int) -> None:
        nonlocal shown
        if not quiet:
            shown = True
            line.show(f"compiling for this machine, which is done once: {done} of at most {total} functions")

    try:
        with watching(show):
            yield
    finally:
        if shown:
            line.close()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="mrseq", description="Plan short, collision-free cycles for multi-robot assembly cells.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        # Importing a command takes time, so only the chosen one is.
        if name in words[:1]:
            module = import_module(f"{__package__}.{name}")
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _show_warning(message: Warning | str, *origin: object, **details: object) -> None:
    say(f"warning: {message}")
