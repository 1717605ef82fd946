"""Tells whoever watches how far compiling has come. Importing this does not import Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Watcher = Callable[[int, int], None]
"""Gets the number of functions that are compiled, and the number that there are. A run may not need them all."""

_functions: list[Any] = []
_watchers: list[Watcher] = []


def counted(dispatcher: Any) -> Any:
    _functions.append(dispatcher)
    return dispatcher


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Call `watcher` whenever a function is compiled, on the thread that compiles. Reading the cache does not count."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def listen() -> None:
    """Numba documents these events; without them, only the progress is lost."""
    try:
        from numba.core import event
    except ImportError:
        return

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            pass

        def on_end(self, _: Any) -> None:
            for watcher in _watchers:
                watcher(sum(bool(function.overloads) for function in _functions), len(_functions))

    event.register("numba:compile", Listener())
