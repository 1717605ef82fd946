"""Text for the terminal."""

import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from .._names import printable

_ERASE_LINE = "\r\x1b[K"


def say(text: str) -> None:
    """A line on standard error."""
    _write(sys.stderr, f"{_ERASE_LINE if _interactive() else ''}{printable(text)}\n")


def show_errors(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"error: {message}")


def answer(text: str) -> None:
    """A line on standard output."""
    _write(sys.stdout, f"{printable(text)}\n")


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


class StatusLine:
    """One line on standard error that is redrawn in place. A log gets a new line now and then instead."""

    def __init__(self) -> None:
        self._interactive = _interactive()
        self._due = 0.0

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def show(self, text: str, news: bool = False) -> None:
        """Text that is not `news` is dropped if it comes too soon after the last."""
        if time.monotonic() < self._due and not news:
            return
        self._due = time.monotonic() + (0.1 if self._interactive else 2.0)
        if self._interactive:
            _write(sys.stderr, _ERASE_LINE + printable(text)[: _columns() - 1])
        else:
            say(text)

    def close(self) -> None:
        if self._interactive:
            _write(sys.stderr, _ERASE_LINE)


def _interactive() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _columns() -> int:
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80


def _write(stream: TextIO | None, text: str) -> None:
    """A reader that has gone away must not cost the plan."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, errors="backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would fail there.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
