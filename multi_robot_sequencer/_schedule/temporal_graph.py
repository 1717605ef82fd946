"""What must come before what: a simple temporal network over the starts of motions.

A node is a motion, and an arc says that one starts at least some ticks after another does. This file says which arcs a
plan must keep, for the baseline, `auto` and the paper's planner alike. It has two forms:

- `ordering_arcs` lists them for given rows of motions. Each kind is a function in `_ARC_KINDS`.
- `allowed_from` and `record_end` apply those between arms in compiled code, while the search places one motion after
  the other. They can only put a motion off. An arm's own motions follow each other there by construction.

Arcs that keep two arms apart depend on which goes first, so they are a solver's to choose, and are passed in as `more`.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple, Protocol, TypeVar

from .._collision.tracks import TICK
from .._compiled.decorators import inner, view
from .._compiled.records import Table
from .._model.geometry import Indices
from .._operations.motion import Motion, OperationVariant
from .timetable import Timetable

NONE = -1
Node = TypeVar("Node", bound=Hashable, contravariant=True)
Time = TypeVar("Time", int, float)


class Arc(NamedTuple):
    """Motion `second` starts `gap` ticks or more after motion `first` does. The gap may be negative."""

    first: int
    second: int
    gap: int

    def slack(self, starts: Sequence[int]) -> int:
        return starts[self.second] - starts[self.first] - self.gap


class Nodes:
    """Each arm's motions in their order, numbered arm by arm."""

    def __init__(self, rows: Sequence[Sequence[Motion]]) -> None:
        self.motions = [motion for row in rows for motion in row]
        self.rows: list[range] = []
        for row in rows:
            first = self.rows[-1].stop if self.rows else 0
            self.rows.append(range(first, first + len(row)))


def _sequence_arcs(nodes: Nodes, lag: int) -> Iterator[Arc]:
    """An arm makes one motion at a time."""
    return (Arc(a, b, nodes.motions[a].ticks) for row in nodes.rows for a, b in pairwise(row))


def _precedence_arcs(nodes: Nodes, lag: int) -> Iterator[Arc]:
    """A motion follows the operations in its `after`, and precedes those in its `before`.

    Between them lie the lag, and the later one's room to brake.
    """
    motions = nodes.motions
    running = {motion.number: k for k, motion in enumerate(motions) if isinstance(motion, OperationVariant)}
    for k, motion in enumerate(motions):
        if motion.after or motion.before:
            pairs = [(running[number], k) for number in sorted(motion.after) if number in running]
            pairs += [(k, running[number]) for number in sorted(motion.before) if number in running]
            for a, b in pairs:
                if motions[a].arm != motions[b].arm:
                    yield Arc(a, b, motions[a].ticks + lag + motions[b].braking_lead)


def _flying_arcs(nodes: Nodes, lag: int) -> Iterator[Arc]:
    """A motion that ends at speed is followed at once."""
    motions = nodes.motions
    return (Arc(b, a, -motions[a].ticks) for row in nodes.rows for a, b in pairwise(row) if motions[a].flies_out)


_ARC_KINDS = (_sequence_arcs, _precedence_arcs, _flying_arcs)


def ordering_arcs(nodes: Nodes, lag: int) -> list[Arc]:
    """The arcs that hold whichever arm goes first where two meet. `lag` is the cell's, in ticks."""
    return [arc for kind in _ARC_KINDS for arc in kind(nodes, lag)]


def arcs_with(motion: Motion, fixed: Sequence[Motion], lag: int) -> tuple[dict[int, int], dict[int, int]]:
    """For a motion that is not yet placed, by position in `fixed`: the ticks that must lie between their end and its
    start, for those that it follows; and between its end and their start, for those that follow it.
    """
    node, arcs = len(fixed), ordering_arcs(Nodes([[other] for other in (*fixed, motion)]), lag)
    follows = {a: gap - fixed[a].ticks for a, b, gap in sorted(arcs) if b == node}
    return follows, {b: gap - motion.ticks for a, b, gap in sorted(arcs) if a == node}


class _Starts(Protocol[Node, Time]):
    def __getitem__(self, node: Node, /) -> Time: ...
    def __setitem__(self, node: Node, start: Time, /) -> None: ...
    def __len__(self) -> int: ...


def delay_until_held(
    starts: _Starts[Node, Time], arcs: Sequence[tuple[Node, Node, Time]], most_passes: int | None = None
) -> bool:
    """Put off `starts`, in place, to the earliest under which all arcs hold: longest paths by Bellman-Ford.

    Arcs that come roughly in the order of time need few passes. False if motions wait for each other in a ring, or if
    `most_passes` are not enough.
    """
    for passes in count(1):
        delayed = False
        for first, second, gap in arcs:
            if starts[first] + gap > starts[second]:
                starts[second] = starts[first] + gap
                delayed = True
        if not delayed or passes == (most_passes or len(starts) + 1):
            break
    return not delayed


class TemporalGraph(Nodes):
    """The graph of a valid timetable, whose own start ticks are `given`."""

    def __init__(self, timetable: Timetable, lag: int) -> None:
        super().__init__([[motion for _, motion in row] for row in timetable.rows])
        self.given = [int(start) for row in timetable.rows for start, _ in row]
        self.lasts = [row[-1] for row in self.rows if row]
        self.arcs = [Arc(a, b, min(gap, self.given[b] - self.given[a])) for a, b, gap in ordering_arcs(self, lag)]

    def cost(self, starts: Sequence[int]) -> tuple[float, int]:
        """The makespan in seconds, and the sum of the starts to break ties."""
        ends = (starts[k] * TICK + float(self.motions[k].knots[-1, 0]) for k in self.lasts)
        return max(ends, default=0.0), sum(starts)

    def ticks(self, starts: Sequence[int]) -> int:
        return max((starts[k] + self.motions[k].ticks for k in self.lasts), default=0)

    def earliest(self, more: Iterable[Arc], witness: Sequence[int]) -> list[int]:
        """The earliest starts under `arcs` and some more, all of which the starts `witness` must satisfy."""
        starts = [0] * len(self.motions)
        held = delay_until_held(starts, sorted([*self.arcs, *more], key=lambda arc: (witness[arc.first], arc.first)))
        assert held and all(map(int.__le__, starts, map(int, witness))), "the witness breaks an arc"
        return starts

    def timetable(self, starts: Sequence[int]) -> Timetable:
        return Timetable(tuple(tuple((starts[k], self.motions[k]) for k in row) for row in self.rows))


class PackedArcs:
    """A motion's arcs, as fields of its row in compiled code. Lists are packed, and read with `members`."""

    arm: int
    operation: int
    """The operation that it runs, or NONE."""
    after: int
    """The list of operations that must have ended before it starts."""
    before: int
    """The list of operations that may not start until it has ended."""


class OperationTimes:
    """Where an operation stands while a timetable is built. Times are ticks."""

    arm: int
    end: int
    """NONE until it is placed."""
    pending: int
    """How many motions of other arms that must come before it are not yet placed."""
    release: int
    """The first tick at which those that are placed let it start."""
    is_homing: bool
    """Whether it is an arm's last move home, which only has to be placed after what it is `before` for."""


@view
def members(lists: Indices, at: int) -> Indices:
    """Each list is its length and then its members. List 0 is empty."""
    return lists[at + 1 : at + 1 + lists[at]]


@inner
def expect(arm: int, before: int, lists: Indices, operations: Table[OperationTimes]) -> None:
    """Announce that an arm will make a motion that must come before a list of operations."""
    for later in members(lists, before):
        operations[later].pending += operations[later].arm != arm


@inner
def allowed_from(motion: PackedArcs, lists: Indices, operations: Table[OperationTimes], lag: int) -> int:
    """The first tick at which its arcs let a motion start; NONE while that waits on something not yet placed."""
    time = 0
    if motion.operation >= 0:
        if operations[motion.operation].pending:
            return NONE
        time = operations[motion.operation].release
    for number in members(lists, motion.after):
        earlier = operations[number]
        if earlier.end < 0:
            return NONE
        time = max(time, earlier.end + lag * (earlier.arm != motion.arm))
    return time


@inner
def record_end(motion: PackedArcs, end: int, lists: Indices, operations: Table[OperationTimes], lag: int) -> bool:
    """Enter a motion that ends at a tick. False if something that had to follow it has already been placed."""
    for number in members(lists, motion.before):
        later = operations[number]
        if later.end >= 0:
            return False
        if later.arm != motion.arm:
            later.pending -= 1
            if not later.is_homing:
                later.release = max(later.release, end + lag)
    if motion.operation >= 0:
        operations[motion.operation].end = end
    return True
