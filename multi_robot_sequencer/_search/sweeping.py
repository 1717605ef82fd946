"""Rolling-horizon annealing, for tasks that are too long to decode after every move.

A move shifts all that follows it, and so upsets waits that were tuned there. Here each window of time is tuned in its
turn, with all beyond it only estimated.
"""

from .annealing import Judging
from .worker import AnnealingWorker

_OPERATIONS_PER_ARM = 9
"""In one window."""
_OVERLAP = 3
"""How many windows hold each moment."""
LONG_TASK = 3 * _OPERATIONS_PER_ARM
"""Operations for each arm, from which windows pay."""


class Sweep:
    """The windows of one pass from the start of a plan to its end. Times are ticks."""

    def __init__(self, worker: AnnealingWorker) -> None:
        self._width = int(worker.best_ticks * _OPERATIONS_PER_ARM / worker.best.slot_counts.max()) + _OVERLAP
        self._horizon = self._width

    def windows_left(self, makespan: float) -> float:
        """With the present one. The last ones reach past the end, so that it is tuned as often as the rest."""
        return (makespan + self._width - self._horizon) * _OVERLAP / self._width

    def next_window(self) -> Judging:
        window = Judging(since=self._horizon - self._width, horizon=self._horizon)
        self._horizon += self._width // _OVERLAP
        return window
