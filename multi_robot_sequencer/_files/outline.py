"""What a task needs to know of its cell. It is there even for a cell with errors, so both are checked at once."""

from dataclasses import dataclass, field

from .._model.cell import Arm, Cell
from .._model.geometry import Body
from .document import Entry


@dataclass
class Outline:
    """A value is None where the name is known and its entry has an error."""

    arms: dict[str, Arm | None] = field(default_factory=dict)
    tools: dict[str, list[str]] = field(default_factory=dict)
    """The names of each arm's tools."""
    fixtures: dict[str, Body | None] = field(default_factory=dict)
    stand_touches: list[Entry] = field(default_factory=list)
    """They may name parts, so they are checked with the task."""
    cell: Cell | None = None
    """Set when the cell was loaded earlier, and has no entries to blame."""

    @classmethod
    def of(cls, cell: Cell) -> "Outline":
        tools = {name: list(arm.tools) for name, arm in cell.arms.items()}
        return cls(dict(cell.arms), tools, dict(cell.fixtures), cell=cell)

    @property
    def readable(self) -> bool:
        """False if the cell's file could not be read at all, so that no name can be called unknown."""
        return bool(self.arms)

    def arm_bodies(self) -> list[str]:
        """The names of all tools and links."""
        tools = [f"{robot}/{tool}" for robot, names in self.tools.items() for tool in names]
        return tools + [link.body.name for arm in self.arms.values() if arm for link in arm.links]
