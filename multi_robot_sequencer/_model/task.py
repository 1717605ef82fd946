"""What is to be built. Poses are in the world; units are metres, radians and seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .cell import Cell, Tool
from .geometry import Array, Body

OperationKey = tuple[str, str]
"""The names of a step and of one of its operations."""


@dataclass(frozen=True, eq=False)
class Move:
    """A straight line of the tool point to `pose`, at no more than `speed` (m/s)."""

    pose: Array
    speed: float | None = None
    blend: float = 0.0
    """Within this radius of the waypoint the tool need not stop, and may cut the corner."""
    via: Array | None = None
    """A point that makes the line a circular arc through it."""


@dataclass(frozen=True, eq=False)
class JointMove:
    """A straight line in joint space, with the tool point at no more than `speed` (m/s)."""

    joints: Array
    speed: float | None = None


@dataclass(frozen=True)
class Wait:
    seconds: float
    until: str | None = None
    """What the cell's controller must report before the arm goes on. Planning counts only `seconds`."""


@dataclass(frozen=True, kw_only=True)
class FingerMove(Wait):
    """The arm waits while joints of its hand move evenly to `positions`, which go by joint name."""

    positions: Mapping[str, float]


@dataclass(frozen=True)
class Trigger:
    """An action that takes no time, and that the plan lists as an event."""

    type: Literal["attach", "detach", "signal"]
    name: str


Action = Move | JointMove | Wait | Trigger


@dataclass(frozen=True, eq=False)
class Operation:
    """A core operation. Its first action is a move, and says where it starts."""

    name: str
    actions: tuple[Action, ...]
    after: tuple[OperationKey, ...] = ()
    """What must end first. A step's own `after` is here too, on its first operation."""
    touch: tuple[str, ...] = ()
    place: str = ""
    """File and line, such as `task.yaml:12`, for messages."""
    hold: tuple[OperationKey, ...] = ()
    """What starts after this operation ends, and must end before its arm moves again."""
    frames: tuple[str, ...] = ()
    """The bodies that its moves name with `in`."""

    def works_on(self) -> frozenset[str]:
        """The bodies that no other arm may move while it runs."""
        return frozenset((*self.touch, *self.frames))

    def may_touch(self) -> frozenset[str]:
        """The resting bodies that the hand may touch: those listed, attached or detached."""
        handled = (a.name for a in self.actions if isinstance(a, Trigger) and a.type != "signal")
        return frozenset((*self.touch, *handled))


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    operations: tuple[Operation, ...]
    robots: tuple[str, ...]
    """The arms that the task allows and that have the tool, in the order given; never empty."""
    tool: str | None = None
    spins: tuple[float, ...] | None = (0.0,)
    """None means any angle."""
    place: str = ""
    free_spin: bool = False
    """Whether that angle may change along the way, too. `spins` is then None."""


@dataclass(frozen=True, eq=False)
class Task:
    steps: tuple[Step, ...] = ()
    parts: Mapping[str, Body] = field(default_factory=dict)
    source: str = "task"
    """The file's name, for messages."""
    tilts: Mapping[str, float] = field(default_factory=dict)
    """By part: on a traverse, its axis that points up at the start stays within this angle of up."""

    def precedence(self) -> list[tuple[OperationKey, OperationKey]]:
        """Pairs in which the first ends before the second starts, by `after`, `hold` or a step's order."""
        pairs = []
        for step in self.steps:
            for k, operation in enumerate(step.operations):
                earlier = [(step.name, step.operations[k - 1].name)] if k else []
                pairs += [(key, (step.name, operation.name)) for key in (*earlier, *operation.after)]
        return pairs + self.holds()

    def holds(self) -> list[tuple[OperationKey, OperationKey]]:
        """Pairs in which the arm of the first stands still, from its end until the second has ended."""
        return [((s.name, o.name), awaited) for s in self.steps for o in s.operations for awaited in o.hold]


@dataclass(frozen=True, eq=False)
class Problem:
    """A cell and a task whose names all resolve, with no precedence cycle."""

    cell: Cell
    task: Task


def moves_fingers(step: Step) -> bool:
    return any(isinstance(action, FingerMove) for operation in step.operations for action in operation.actions)


def tool_change(tool: Tool, verb: str) -> Operation:
    """The operation `park` or `fetch` for a tool that has a stand. Its poses are the flange's."""
    stand = tool.stand
    if stand is None:
        raise ValueError(f"{tool.body.name} has no stand")
    back = np.eye(4)
    back[2, 3] = -stand.lift
    above = Move(stand.pose @ back, blend=stand.blend)
    switch = Trigger("detach" if verb == "park" else "attach", tool.body.name)
    return Operation(verb, (above, Move(stand.pose), Wait(stand.seconds), switch, above), touch=stand.touch)
