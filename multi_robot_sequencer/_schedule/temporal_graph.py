"""A timetable's motions by number, and the least gaps between their starts."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .._collision.tracks import TICK
from .._operations.motion import OperationVariant
from .timetable import Timetable


class Arc(NamedTuple):
    """Motion `second` starts `gap` ticks or more after motion `first` does. The gap may be negative."""

    first: int
    second: int
    gap: int

    def slack(self, starts: Sequence[int]) -> int:
        return starts[self.second] - starts[self.first] - self.gap


class TemporalGraph:
    """Motions are numbered arm by arm. `arcs` hold whichever arm goes first where two meet."""

    def __init__(self, timetable: Timetable, lag: int) -> None:
        self.motions = [motion for row in timetable.rows for _, motion in row]
        self.given = [int(start) for row in timetable.rows for start, _ in row]
        self.rows: list[range] = []
        for row in timetable.rows:
            first = self.rows[-1].stop if self.rows else 0
            self.rows.append(range(first, first + len(row)))
        self.lasts = [row[-1] for row in self.rows if row]
        self.arcs = [Arc(a, b, self.motions[a].ticks) for row in self.rows for a, b in pairwise(row)]
        for a, b in self._precedence():
            if self.motions[a].arm != self.motions[b].arm:
                self.arcs.append(Arc(a, b, min(self.motions[a].ticks + lag, self.given[b] - self.given[a])))

    def cost(self, starts: Sequence[int]) -> tuple[float, int]:
        """The makespan in seconds, and the sum of the starts to break ties."""
        ends = (starts[k] * TICK + float(self.motions[k].knots[-1, 0]) for k in self.lasts)
        return max(ends, default=0.0), sum(starts)

    def ticks(self, starts: Sequence[int]) -> int:
        return max((starts[k] + self.motions[k].ticks for k in self.lasts), default=0)

    def earliest(self, more: Iterable[Arc], witness: Sequence[int]) -> list[int]:
        """The earliest starts under `arcs` and some more, all of which the starts `witness` must satisfy."""
        arcs = sorted([*self.arcs, *more], key=lambda arc: (witness[arc.first], arc.first))
        starts, changed = [0] * len(self.motions), True
        while changed:
            changed = False
            for first, second, gap in arcs:
                if starts[first] + gap > starts[second]:
                    starts[second], changed = starts[first] + gap, True
                    assert starts[second] <= witness[second], "the witness breaks an arc"
        return starts

    def timetable(self, starts: Sequence[int]) -> Timetable:
        return Timetable(tuple(tuple((starts[k], self.motions[k]) for k in row) for row in self.rows))

    def _precedence(self) -> Iterator[tuple[int, int]]:
        running = {motion.number: k for k, motion in enumerate(self.motions) if isinstance(motion, OperationVariant)}
        for k, motion in enumerate(self.motions):
            yield from ((running[number], k) for number in sorted(motion.after) if number in running)
            yield from ((k, running[number]) for number in sorted(motion.before) if number in running)
