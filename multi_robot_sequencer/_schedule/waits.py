"""The best start ticks for a timetable's motions: CP-SAT chooses which arm goes first at each encounter."""

from collections.abc import Iterator

from .._budget import Budget
from .._operations.context import PlanningContext
from .conflicts import Conflicts
from .cp_sat import Model
from .encounters import Encounter, Encounters
from .temporal_graph import Arc, TemporalGraph
from .timetable import Timetable

_FIRST_WINDOW = 40
"""Motions."""
_FIRST_EFFORT, _LEAST_EFFORT, _UNTIMED_EFFORT = 0.02, 0.004, 0.25
"""Deterministic seconds: the most for a solve of the first window size, the least that one counts, and all told."""


def best_waits(
    context: PlanningContext, timetable: Timetable, budget: Budget, *, conflicts: Conflicts | None = None
) -> Timetable:
    """The same motions in the same order on each arm, with the shortest makespan found and then the earliest starts.

    `timetable` must be valid. It comes back itself if nothing better is found.
    """
    conflicts, graph = conflicts or Conflicts(context), TemporalGraph(timetable, context.lag)
    if graph.earliest((), graph.given) == graph.given:
        return timetable
    for motion in graph.motions:
        if budget.spent():
            return timetable
        conflicts.sweeps(motion)
    search = _Search(graph, Encounters(context, graph, conflicts), budget)
    search.run()
    return timetable if search.best is graph.given else graph.timetable(search.best)


class _Search:
    """Large-neighbourhood search over windows of time, which widen until one holds the whole timetable."""

    def __init__(self, graph: TemporalGraph, encounters: Encounters, budget: Budget) -> None:
        self.best = graph.given
        self._graph, self._encounters, self._budget = graph, encounters, budget
        self._effort = 0.0

    def run(self) -> None:
        self._improve(set(), 0.0)
        size, count = _FIRST_WINDOW, len(self.best)
        while not self._spent():
            effort = _FIRST_EFFORT * size / _FIRST_WINDOW
            if 2 * count <= 3 * size:
                if self._improve(set(range(count)), effort):
                    return
            else:
                for window in self._windows(size):
                    if any(self._binds(encounter) for encounter in self._open(window)):
                        self._improve(window, effort)
            size *= 2

    def _spent(self) -> bool:
        return self._budget.spent() or (not self._budget.timed and self._effort >= _UNTIMED_EFFORT)

    def _windows(self, size: int) -> Iterator[set[int]]:
        for first in range(0, len(self.best) - size // 2, size // 2):
            if self._spent():
                return
            yield set(sorted(range(len(self.best)), key=self.best.__getitem__)[first : first + size])

    def _open(self, window: set[int]) -> list[Encounter]:
        """The encounters in a window at which either arm could go first."""
        return [
            encounter
            for encounter in self._encounters.known
            if all(encounter.sides) and any(a in window or b in window for a, b, _ in encounter.sides[0] or ())
        ]

    def _binds(self, encounter: Encounter) -> bool:
        return any(arc.slack(self.best) == 0 for arc in encounter.arcs_taken(self.best))

    def _improve(self, window: set[int], effort: float) -> bool:
        """Solve a window, learn the collisions of the answer, and solve again. True if nothing better is left in it."""
        while not self._spent():
            free = self._open(window)
            decided = set(self._encounters.known).difference(free)
            kept = [arc for e in self._encounters.known if e in decided for arc in e.arcs_taken(self.best)]
            starts, proven = self._solve(free, kept, effort) if free else (self._graph.earliest(kept, self.best), True)
            if self._graph.cost(starts) >= self._graph.cost(self.best):
                return proven
            if self._encounters.learn(starts, self.best, self._budget):
                self.best = starts
                return proven
        return False

    def _solve(self, free: list[Encounter], kept: list[Arc], effort: float) -> tuple[list[int], bool]:
        """The best starts under what is known, and whether they are proven to be."""
        graph, best, model = self._graph, self.best, Model()
        horizon, soonest = graph.ticks(best), graph.earliest(kept, best)
        starts = [
            model.integer(low, horizon - motion.ticks) for low, motion in zip(soonest, graph.motions, strict=True)
        ]
        end = model.integer(graph.ticks(soonest), horizon)
        hint = {**dict(zip(starts, best, strict=True)), end: horizon}
        for k in graph.lasts:
            model.later(end, starts[k], graph.motions[k].ticks)
        for (first, second), gap in _tightest([*graph.arcs, *kept]).items():
            model.later(starts[second], starts[first], gap)
        for encounter in free:
            higher_first = model.boolean()
            hint[higher_first] = encounter.side_taken(best) or 0
            for literal, arcs in zip((~higher_first, higher_first), encounter.sides, strict=True):
                for (first, second), gap in _tightest(arcs or []).items():
                    model.later(starts[second], starts[first], gap, [literal])
        model.minimise({**dict.fromkeys(starts, 1), end: sum(best) - sum(soonest) + 1})
        model.hint(hint)
        outcome = model.solve(self._budget, effort, linearization_level=0, new_linear_propagation=False)
        self._effort += max(outcome.effort, _LEAST_EFFORT)
        if outcome.values is None:
            return best, False
        found = outcome.values[: len(starts)]
        chosen = [arc for encounter in free for arc in encounter.arcs_taken(found)]
        return graph.earliest([*kept, *chosen], found), outcome.proven


def _tightest(arcs: list[Arc]) -> dict[tuple[int, int], int]:
    return {(first, second): gap for first, second, gap in sorted(arcs)}
