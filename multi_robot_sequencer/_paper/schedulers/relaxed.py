"""The scheduling problem with each traverse relaxed to its least time: constraints (2), (3) and (5) of the paper."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from ..._model.geometry import Array, Indices

TOLERANCE = 1e-9
"""Seconds of rounding error that comparisons of times forgive."""


@dataclass(frozen=True, eq=False)
class RelaxedProblem:
    """N core operations, numbered from 0. Times are seconds; a schedule is the N start times."""

    sequences: tuple[tuple[int, ...], ...]
    """Each arm's operations in their fixed order; may be empty."""
    durations: Array
    approach: Array
    """For each operation, the least time of the traverse before it."""
    retreat: Array
    """For each arm, the least time of the traverse home."""
    precedence: tuple[tuple[int, int, float], ...] = ()
    """(i, j, gap): j starts at least `gap` after i ends."""
    forbidden: Mapping[tuple[int, int], Array] = field(default_factory=dict)
    """For (i, j), the open intervals (k, 2) of start_j - start_i at which the two collide. List a pair one way."""

    def __post_init__(self) -> None:
        if sorted(i for sequence in self.sequences for i in sequence) != list(range(self.size)):
            raise ValueError("each operation must be in exactly one sequence")
        if len(self.approach) != self.size or len(self.retreat) != len(self.sequences):
            raise ValueError("approach needs one time for each operation, and retreat one for each arm")

    @property
    def size(self) -> int:
        return len(self.durations)

    @cached_property
    def lags(self) -> Mapping[tuple[int, int], float]:
        """For (i, j), the least start_j - start_i that precedence and the traverses allow."""
        gaps = [(i, j, self.approach[j]) for sequence in self.sequences for i, j in pairwise(sequence)]
        lags: dict[tuple[int, int], float] = {}
        for i, j, gap in (*gaps, *self.precedence):
            lags[i, j] = max(lags.get((i, j), -np.inf), float(self.durations[i] + gap))
        return lags

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, those that directly precede it."""
        found: list[list[int]] = [[] for _ in range(self.size)]
        for i, j in self.lags:
            found[j].append(i)
        return tuple(map(tuple, found))

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The operations, each after its predecessors. Raises graphlib.CycleError, a ValueError, on a cycle."""
        return tuple(TopologicalSorter(dict(enumerate(self.predecessors))).static_order())

    @cached_property
    def earliest(self) -> Array:
        """The earliest start of each operation, if arms could pass through each other."""
        starts = np.array(self.approach, dtype=float)
        for j in self.order:
            starts[j] = max([starts[j], *(starts[i] + self.lags[i, j] for i in self.predecessors[j])])
        return starts

    @cached_property
    def run_out(self) -> Array:
        """Each operation's duration, with the traverse home if it is its arm's last."""
        times = np.array(self.durations, dtype=float)
        for sequence, retreat in zip(self.sequences, self.retreat, strict=True):
            if sequence:
                times[sequence[-1]] += retreat
        return times

    @cached_property
    def d_min(self) -> float:
        """The paper's lower bound on the makespan: it ignores every collision."""
        return self.makespan(self.earliest)

    def makespan(self, starts: Array) -> float:
        """When the last arm is home: the paper's d."""
        return float(np.max(starts + self.run_out, initial=0.0))

    def in_order(self, starts: Array) -> bool:
        """Whether a schedule keeps precedence and leaves each traverse its least time."""
        return bool(np.all(starts >= self.approach - TOLERANCE)) and all(
            starts[j] - starts[i] >= lag - TOLERANCE for (i, j), lag in self.lags.items()
        )

    @cached_property
    def intervals(self) -> tuple[Indices, Indices, Array, Array]:
        """`forbidden` as four columns, with one row for each interval: i, j, low, high."""
        rows = [(i, j, low, high) for (i, j), found in self.forbidden.items() for low, high in found]
        first, second, low, high = np.array(rows, dtype=float).reshape(-1, 4).T
        return first.astype(np.int64), second.astype(np.int64), low, high

    def collisions(self, starts: Array) -> list[tuple[int, int]]:
        """The pairs of core operations that collide under a schedule."""
        first, second, low, high = self.intervals
        offsets = starts[second] - starts[first]
        hit = (low + TOLERANCE < offsets) & (offsets < high - TOLERANCE)
        return list(dict.fromkeys(zip(first[hit].tolist(), second[hit].tolist(), strict=True)))

    def pulled(self, starts: Array) -> Array:
        """A collision-free schedule with each operation as early as it can be without passing another."""
        first, second, low, high = self.intervals
        above = starts[second] - starts[first] >= high - TOLERANCE
        before, after, lags = self._lag_columns
        before = np.concatenate([before, np.where(above, first, second)])
        after = np.concatenate([after, np.where(above, second, first)])
        lags = np.concatenate([lags, np.where(above, high, -low)])
        times = self.earliest.copy()
        for _ in range(self.size):
            needed = times[before] + lags
            late = needed > times[after] + TOLERANCE
            if not late.any():
                break
            np.maximum.at(times, after[late], needed[late])
        return times

    @cached_property
    def _lag_columns(self) -> tuple[Indices, Indices, Array]:
        before, after = np.array(list(self.lags), dtype=np.int64).reshape(-1, 2).T
        return before, after, np.array(list(self.lags.values()), dtype=float)
