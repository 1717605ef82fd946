"""How long a search may go on."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """`deadline` is on the clock of `time.monotonic`. With none, results must not depend on the clock at all."""

    deadline: float = math.inf
    cancel: Callable[[], bool] = lambda: False

    @property
    def timed(self) -> bool:
        return math.isfinite(self.deadline)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def spent(self) -> bool:
        """Ask at least every few tenths of a second: this is also when progress is reported."""
        return self.cancel() or self.seconds_left <= 0

    def share(self, fraction: float, at_most: float = math.inf) -> "Budget":
        """A part of what is left."""
        if not self.timed:
            return self
        return Budget(time.monotonic() + min(fraction * max(self.seconds_left, 0.0), at_most), self.cancel)
