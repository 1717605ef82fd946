"""The preview's clock, which parameters pause, set and speed up. It moves no arm."""

import time
from collections.abc import Sequence

from rclpy.node import Node
from rclpy.parameter import Parameter

from ..runtime import declare_live, is_number

_REST = 1.0
"""Seconds of the plan for which its end stands before it starts again."""
_FASTEST = 1000


class Player:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._moment = 0.0
        self._wall = time.monotonic()
        self.touches = 0
        """How often it has been set."""
        about = "Whether the preview stands still: true or false."
        self._paused = declare_live(node, "preview_paused", False, about, lambda value: isinstance(value, bool))
        about = f"Seconds of the plan that the preview plays in a second: above 0, up to {_FASTEST}."
        self._speed = declare_live(node, "preview_speed", 1.0, about, lambda v: is_number(v) and 0 < v <= _FASTEST)
        about = "Setting it takes the preview to that time of the plan: 0 or more."
        declare_live(node, "preview_time", 0.0, about, lambda value: is_number(value) and value >= 0)
        node.add_post_set_parameters_callback(self._follow)

    @property
    def paused(self) -> bool:
        return bool(self._paused())

    @property
    def speed(self) -> float:
        return float(self._speed())

    def set(self, **values: bool | float) -> None:
        """Any of `paused`, `speed` and `time`."""
        self._node.set_parameters([Parameter(f"preview_{name}", value=value) for name, value in values.items()])

    def rewind(self) -> None:
        self._moment = 0.0

    def advance(self, length: float) -> float:
        """The time to show of a plan of that length. It runs on the wall clock, so a paused simulator stops nothing."""
        before, self._wall = self._wall, time.monotonic()
        if not self.paused:
            self._moment = (self._moment + (self._wall - before) * self.speed) % (length + _REST)
        return min(self._moment, length)

    def _follow(self, parameters: Sequence[Parameter]) -> None:
        for parameter in parameters:
            self.touches += parameter.name.startswith("preview_")
            if parameter.name == "preview_time":
                self._moment = float(parameter.value)
