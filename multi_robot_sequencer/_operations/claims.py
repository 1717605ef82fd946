"""Keeps a part still while another arm works on it, where precedence leaves that to the schedule.

Every scheduler already keeps bodies apart. So an operation that works on a part carries a ball that fills the cell,
and an arm that moves the part carries one that meets nothing else: the two motions can then never run together.
"""

from collections.abc import Iterator

import numpy as np

from .._collision.tracks import TICK
from .._collision.world import StandIn
from .._model.geometry import Array, Body, Shape
from .jobs import TaskGraph

Item = tuple[str, Array, float, float]
"""A body in a hand: its name, its pose on the flange, and the times between which it is there."""

_EVERYWHERE, _POINT = Shape("sphere", (1000.0,)), Shape("sphere", (0.001,))


class Claims:
    def __init__(self, task_graph: TaskGraph) -> None:
        self._contested = task_graph.holds.contested
        self._parts = sorted(set[str]().union(*self._contested.values()))
        self.stand_ins = [StandIn(Body(_work_on(part), (_EVERYWHERE,)), meets=_moving(part)) for part in self._parts]
        self.stand_ins += [StandIn(Body(_moving(part), (_POINT,)), meets=_work_on(part)) for part in self._parts]

    def of_worker(self, operation: int) -> list[Item]:
        return [(_work_on(part), np.eye(4), -np.inf, np.inf) for part in sorted(self._contested.get(operation, ()))]

    def of_carrier(self, items: list[Item]) -> Iterator[Item]:
        """They begin with a motion's second sample, so that an arm which stands, and has only one, claims nothing."""
        for name, grip, since, until in items:
            if name in self._parts:
                yield _moving(name), grip, max(since, 1.5 * TICK), until


def _work_on(part: str) -> str:
    return f"the work on {part}"


def _moving(part: str) -> str:
    return f"the motion of {part}"
