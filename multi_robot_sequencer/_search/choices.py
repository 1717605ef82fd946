"""What the search has to choose from. Tools go by their number on the arm, and 0 is none."""

from typing import NamedTuple

from .._compiled.decorators import by_reference
from .._compiled.records import Table
from .._model.geometry import Indices

NO_TOOL = 0


class Layer:
    """The variants of one operation in one assignment, as a range of motions."""

    first: int
    end: int
    keeps_spin: bool
    """Whether its variant must have the spin of the one before it, as within a job."""


class AssignmentRow:
    """A job on one arm with one tool."""

    job: int
    arm: int
    tool: int
    first_layer: int
    end_layer: int
    laden_home: int
    """The layer for going home with its part in hand, if it keeps one; else NONE."""


class ArmRow:
    mounted_tool: int
    start: int
    """The rest in which it begins."""
    home_layer: int
    """The layer that stands for the end of its work."""


class ToolChange:
    """Two layers."""

    park: int
    fetch: int


@by_reference
class Choices(NamedTuple):
    layers: Table[Layer]
    assignments: Table[AssignmentRow]
    first_assignment: Indices
    """By job, with one more at the end."""
    arms: Table[ArmRow]
    tool_changes: Table[Table[ToolChange]]
    """By arm and tool."""
    operations: int
    """How many the task has. Each arm's last move home is numbered after them."""
