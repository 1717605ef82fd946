"""Ends kernel queries from outside. A query runs on a scene, and the scene's watch says when to give up."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from .._compiled.records import Table, new_table
from .scene import Scene
from .solids import ANY_STEPS, Watch

Answer = TypeVar("Answer")

_STEPS_IN_PLACE = 100_000
"""A few hundredths of a second."""
_POLL_SECONDS = 0.02


class Halted(Exception):
    """A query was ended before it had an answer."""


def watched(scene: Scene, steps: int = ANY_STEPS) -> tuple[Scene, Table[Watch]]:
    """The same scene with a watch of its own, which is the one row of the table."""
    watches = new_table(Watch, 1)
    watches["steps_left"] = steps
    return scene._replace(solids=scene.solids._replace(watch=watches[0])), watches


def haltably(query: Callable[[Scene], Answer], scene: Scene, stop: Callable[[], bool]) -> Answer:
    """`query(scene)`, or Halted once `stop` is true. `stop` is called from this thread, and only for a long query.

    Such a query is begun again in another thread, which leaves this one free to take signals.
    """
    own, watches = watched(scene, _STEPS_IN_PLACE)
    answer = query(own)
    if watches[0].steps_left >= 0:
        return answer
    watches["steps_left"] = ANY_STEPS
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(query, own)
            while not stop():
                if wait([running], _POLL_SECONDS).done:
                    return running.result()
        finally:
            watches["halted"] = 1
    raise Halted
