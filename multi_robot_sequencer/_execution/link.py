"""What a run needs of an arm's controller."""

from dataclasses import dataclass
from typing import Any, Protocol

from .._model.geometry import Array
from .._model.trajectory import Trajectory


@dataclass(frozen=True)
class Reference:
    """What a controller was playing in one of its cycles, as joint_trajectory_controller's `controller_state` says."""

    time: float
    """On the cell's clock."""
    command_time: float
    positions: Array
    """In the arm's order of joints."""
    scaling: float
    """The speed scaling of the controller, or of its hardware."""


class Link(Protocol):
    """The way to one arm's controller."""

    @property
    def replaces(self) -> bool:
        """Whether a command may follow while another runs."""

    @property
    def lossy(self) -> bool:
        """Whether a command may get lost with nobody noticing."""

    @property
    def answered(self) -> bool:
        """Whether the last command was accepted, or no answer is to be expected."""

    @property
    def busy(self) -> bool:
        """Whether the controller has yet to say that the last command is played out."""

    @property
    def complaint(self) -> str | None:
        """How the controller refused or gave up the last command. It completes "the controller ..."."""

    def reference(self) -> Reference | None:
        """The latest, from a controller that publishes them."""

    def encode(self, command: Trajectory) -> Any:
        """The message for `send`. This is apart because it takes time."""

    def send(self, message: Any, stamp: float | None) -> None:
        """`stamp` is the cell's time at command time 0. None means on arrival."""

    def cancel(self) -> None:
        """Have the controller halt by its own means."""
