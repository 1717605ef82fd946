"""What one arm does alone: rests, and motions from rest to rest. Arms and task operations go by their numbers."""

from dataclasses import dataclass
from functools import cached_property

from .._collision.scene import Held
from .._collision.tracks import ticks_for
from .._model.geometry import Array
from .._model.task import Operation, Step
from .handling import ToolAim
from .hands import Load


@dataclass(frozen=True, eq=False)
class Rest:
    """An arm standing at the start or end of a core operation, or at home."""

    arm: int
    q: Array
    load: Load
    held: Held
    """The load as rows for the kernel."""
    operation: int
    """The task operation that starts or ends here; -1 for home and tool changes."""
    overlaps: frozenset[int]
    """Obstacle groups that the arm stands in: placements whose part must then be elsewhere, and other arms' homes."""
    after: frozenset[int]
    before: frozenset[int]
    """Task operations that must have ended, and that may not have begun, for those parts to be elsewhere."""
    awaited: frozenset[int] = frozenset()
    """For a hold: the task operations that must have ended before the arm leaves; as in `Motion.after`."""
    stays: bool = False
    """Whether the arm may make no traverse from here: its next operation starts in this very posture."""
    offered: int = 0
    """How many of the last rows of `held` are parts that count as placements, and not as moving, while it stands."""

    @property
    def held_standing(self) -> Held:
        """The rows that other arms must keep their clearance from while this one stands here."""
        return self.held[: len(self.held) - self.offered]


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """A motion that clears the arm itself and all that stands still. Its knots start at time 0.

    It is from rest to rest, unless it flies: then the arm's motions before or after it meet it at speed, on a tick.
    """

    arm: int
    knots: Array
    held: Held
    after: frozenset[int] = frozenset()
    """Task operations that must end before it starts; earlier by the cell's lag if another arm runs them."""
    before: frozenset[int] = frozenset()
    """Task operations that may not start until it ends; likewise."""
    braking_lead: int = 0
    """With interlocks, if it starts at speed: the ticks before its start at which its arm must brake, to wait there."""

    @cached_property
    def ticks(self) -> int:
        return ticks_for(self.knots[-1, 0])

    @property
    def flies_in(self) -> bool:
        return bool(self.knots[0, 1 + self.knots.shape[1] // 2 :].any())

    @property
    def flies_out(self) -> bool:
        return bool(self.knots[-1, 1 + self.knots.shape[1] // 2 :].any())


@dataclass(frozen=True, eq=False, kw_only=True)
class OperationVariant(Motion):
    """One variant of a core operation: an arm, a spin and a branch of its kinematics."""

    number: int
    """The task operation; -1 for a tool change."""
    step: Step | None
    operation: Operation
    tool: str | None
    """For a tool change, the tool that is parked or fetched."""
    aim: ToolAim
    grips: dict[int, Array]
    """By action, the pose on the flange of what it attaches."""
    action_ends: tuple[float, ...]
    start: Rest
    end: Rest
    crowded: frozenset[int]
    """The obstacle groups of the homes that it comes too close to, whose arms must first make way."""
    wound: bool = False
    """Whether it is a copy of another variant, with some joints a whole turn further from home."""
    lead_in: int = 0
    lead_out: int = 0
    """Ticks at its ends that a flying traverse may take the place of; see `flying.py`."""
    whole: "OperationVariant | None" = None
    """The variant from rest to rest that it was cropped from, if it was."""
