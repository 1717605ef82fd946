"""Collects what is wrong with the input, so that it is all reported in one go."""

import difflib
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from .._model.errors import InputError
from .._names import printable
from . import limits

_NAMES_LISTED = 12


class InputWarning(UserWarning):
    """The input can be used, but probably does not say what its author meant."""


class Findings:
    """Problems and doubts, each once, by file and then by line."""

    def __init__(self) -> None:
        self._sources: dict[str, int] = {}
        self._problems: dict[str, tuple[int, int]] = {}
        self._doubts: dict[str, tuple[int, int]] = {}

    def problem(self, message: str, source: str = "", line: int = 0) -> None:
        self._problems.setdefault(message, self._rank(source, line))

    def doubt(self, message: str, source: str = "", line: int = 0) -> None:
        self._doubts.setdefault(message, self._rank(source, line))

    @property
    def full(self) -> bool:
        """Whether there are more problems than will be shown."""
        return len(self._problems) > limits.PROBLEMS_SHOWN

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an InputError, and go on after the block."""
        try:
            yield
        except InputError as error:
            for message in error.problems:
                self.problem(message, source=message)

    def conclude(self) -> None:
        """Warn of each doubt, and raise InputError if there is any problem."""
        for message in _shown(self._doubts):
            warnings.warn(message, InputWarning, stacklevel=3)
        if self._problems:
            raise InputError(*_shown(self._problems))

    def _rank(self, source: str, line: int) -> tuple[int, int]:
        return self._sources.setdefault(source, len(self._sources)), line


def nearest(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    return folded[close[0]] if close else None


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """A message for a name that is not among `known`, with the nearest that is."""
    message = f"unknown {kind} {quoted(name)}"
    if (match := nearest(name, known)) is not None:
        return f"{message}; did you mean {quoted(match)}?"
    return f"{message}; known: {listed(known)}" if known else f"{message}; there are none"


def listed(names: Collection[str]) -> str:
    return printable(", ".join(list(names)[:_NAMES_LISTED])) + (", ..." if len(names) > _NAMES_LISTED else "")


def quoted(text: str) -> str:
    """Text in quotes, cut short, with invisible characters spelt out."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def _shown(ranks: dict[str, tuple[int, int]]) -> list[str]:
    messages = sorted(ranks, key=ranks.__getitem__)
    more = len(messages) - limits.PROBLEMS_SHOWN
    return messages[: limits.PROBLEMS_SHOWN] + ([f"and {more} more"] if more > 0 else [])
