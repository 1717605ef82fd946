"""An operation's actions in runs, between which the arm rests."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from .._kinematics.curves import Curves
from .._model.geometry import Array
from .._model.task import Action, JointMove, Move, Operation
from .blends import BlendedPath
from .tool_paths import Line, ToolPath

_SMALLEST_BLEND = 1e-6
"""Metres."""
_NO_TURN = 1e-5


@dataclass(frozen=True, eq=False)
class Run:
    """One action, or moves that blends join and the signals between them. `first` is the index of the first.

    `start` is the waypoint before it, or None after a move in joint space.
    """

    first: int
    actions: tuple[Action, ...]
    start: Array | None
    shrink: float

    def path_from(self, start: Array) -> ToolPath:
        moves = [action for action in self.actions if isinstance(action, Move)]
        if len(moves) == 1 and moves[0].via is None:
            return Line(start, moves[0].pose, moves[0].speed)
        return BlendedPath(start, moves, self.shrink)

    @cached_property
    def path(self) -> ToolPath:
        """Shared by all arms, spins and branches."""
        assert self.start is not None
        return self.path_from(self.start)

    def marks(self, path: ToolPath) -> Array:
        """The value of the path's parameter at which each action ends."""
        return np.asarray(path.marks[np.cumsum([isinstance(action, Move) for action in self.actions]) - 1])


_known: WeakKeyDictionary[Operation, dict[float, list[Run]]] = WeakKeyDictionary()


def runs_of(operation: Operation, shrink: float = 1.0) -> list[Run]:
    """All actions but the first. `shrink` scales the blends; with 0 the arm stops at every waypoint."""
    known = _known.setdefault(operation, {})
    if shrink not in known:
        known[shrink] = list(_runs(operation.actions, shrink))
    return known[shrink]


def is_curved(operation: Operation) -> bool:
    """Whether it has an arc, or a blend between two moves."""
    return any(len(run.actions) > 1 or getattr(run.actions[0], "via", None) is not None for run in runs_of(operation))


def _runs(actions: tuple[Action, ...], shrink: float) -> Iterator[Run]:
    onward = _joins(actions) if shrink else {}
    start = actions[0].pose if isinstance(actions[0], Move) else None
    first = 1
    while first < len(actions):
        last = first
        while last in onward:
            last = onward[last]
        yield Run(first, actions[first : last + 1], start, shrink)
        if isinstance(move := actions[last], Move | JointMove):
            start = move.pose if isinstance(move, Move) else None
        first = last + 1


def _joins(actions: tuple[Action, ...]) -> dict[int, int]:
    """For each move, by its index, whose waypoint the tool passes without stopping: the index of the next move."""
    moves = [(k, action) for k, action in enumerate(actions) if isinstance(action, Move | JointMove)]
    if not any(isinstance(move, Move) and move.blend for _, move in moves[1:-1]):
        return {}
    poses = np.array([move.pose if isinstance(move, Move) else np.eye(4) for _, move in moves])
    curves = Curves.between(
        poses[:-1], poses[1:], [move.via if isinstance(move, Move) else None for _, move in moves[1:]]
    )
    # After a move in joint space, only the arm can tell how long a move is.
    long = (curves.lengths > 2 * _SMALLEST_BLEND) | [isinstance(move, JointMove) for _, move in moves[:-1]]
    # A point that is given twice leaves no room for a blend. The tool passes through it, as it may any waypoint.
    repeated = ~long & (np.linalg.norm(curves.turns, axis=1) < _NO_TURN)
    joins: dict[int, int] = {}
    for number, ((before, _), (k, move), (after, _)) in enumerate(zip(moves, moves[1:], moves[2:], strict=False)):
        arrives = long[number] or (repeated[number] and before in joins and after == k + 1)
        leaves = long[number + 1] or (repeated[number + 1] and after == k + 1)
        if isinstance(move, Move) and move.blend >= _SMALLEST_BLEND and arrives and leaves:
            joins[k] = after
    return joins
