"""What a cell's operator may set. Times are seconds on the cell's clock."""

from dataclasses import dataclass

SLOWEST = 0.01
"""The lowest speed override."""


@dataclass(frozen=True)
class Settings:
    start_delay: float = 0.5
    """From sending the first commands to the start of the motion."""
    stop_delay: float = 0.1
    """From deciding on a stop, a pause or another speed to its beginning."""
    command_delay: float = 0.02
    """The longest that a command takes from being sent to being played: the network, and one control cycle."""
    position_tolerance: float = 0.01
    """Radians, or metres for a prismatic joint."""
    timing_tolerance: float = 0.025
    """The jitter of control cycles: an arm may be this early, and for twice as long it may be any amount late."""
    state_timeout: float = 0.25
    """The greatest age of a state."""
    wait_timeout: float = 60.0
    """How long a `wait` may stand for its report, and an arm may stall."""
