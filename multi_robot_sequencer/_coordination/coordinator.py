"""From a schedule to a collision-free timetable, one problem area after the other, or to the feedback A_R and A_P."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._motion.budget import Budget
from .._motion.timetable import Timetable
from .._scheduling.search import Feedback
from .areas import area_of, groups_of
from .draft import Collision, Draft
from .guiding import Failure, Guide
from .itinerary import Itinerary
from .settings import Settings
from .traffic import Traffic

_FIRST_DELAY = 40
"""Ticks by which a repair puts off what follows. Each further one in a row doubles it."""


class Coordinator:
    def __init__(
        self, itinerary: Itinerary, traffic: Traffic, settings: Settings, rng: np.random.Generator, budget: Budget
    ) -> None:
        self._itinerary, self._traffic = itinerary, traffic
        self._settings, self._rng, self._budget = settings, rng, budget
        names = "problem_areas", "problem_areas_solved", "edges_planned", "edges_removed", "guide_paths_smoothed"
        self.counts = Counter(dict.fromkeys((*names, "repairs"), 0))

    def plan(self, starts: Sequence[int]) -> Timetable | Feedback:
        """Traverses for a schedule in ticks. Only a repair moves a core operation."""
        draft = Draft.tentative(self._itinerary, self._traffic, starts)
        settled: set[int] = set()
        in_a_row, spare = 0, self._settings.repairs * len(self._itinerary.gaps)
        while not self._budget.spent():
            outcome = self._solve_next(draft, settled)
            if isinstance(outcome, Timetable):
                return outcome
            if outcome is None:
                in_a_row = 0
                continue
            if in_a_row == self._settings.repairs or not spare:
                return self._feedback(draft, outcome)
            draft.delay(_cut(draft, outcome.collision, in_a_row), _FIRST_DELAY << in_a_row)
            settled -= {number for collision in draft.collisions(draft.lanes()) for number in collision.gaps}
            self.counts["repairs"] += 1
            in_a_row, spare = in_a_row + 1, spare - 1
        return Feedback(None)

    def _solve_next(self, draft: Draft, settled: set[int]) -> Timetable | Failure | None:
        """Solve the earliest problem area. Each one settles a gap for good, so they run out."""
        lanes = draft.lanes()
        collisions = []
        for collision in draft.collisions(lanes):
            collisions.append(collision)
            if self._budget.spent():
                return None
        if not collisions:
            return draft.timetable()
        if cores := [collision for collision in collisions if not collision.gaps]:
            first = min(cores, key=lambda collision: collision.first)
            return Failure(False, first.first, first)
        group = groups_of(collisions, self._settings.traverses)[0]
        guide = Guide(area_of(draft, lanes, collisions, group, settled), *self._means)
        self.counts["problem_areas"] += 1
        outcome = guide.build() or guide.solve()
        if isinstance(outcome, Failure):
            return outcome
        for strand in outcome.strands:
            draft.routes[strand.gap.number] = strand.route
        settled.update(group)
        self.counts["problem_areas_solved"] += 1
        return None

    def _feedback(self, draft: Draft, failure: Failure) -> Feedback:
        """The paper builds every roadmap before it solves any, so a later one that cannot be built comes first."""
        if failure.has_roadmap:
            lanes = draft.lanes()
            collisions = list(draft.collisions(lanes))
            for group in groups_of(collisions, self._settings.traverses)[1:]:
                if unbuilt := Guide(area_of(draft, lanes, collisions, group, set()), *self._means).build():
                    failure = unbuilt
                    break
        reached = draft.traverses_before(failure.tick)
        return Feedback(None, len(draft.starts), reached) if failure.has_roadmap else Feedback(None, reached, 0)

    @property
    def _means(self) -> tuple[Settings, np.random.Generator, Budget, Counter[str]]:
        return self._settings, self._rng, self._budget, self.counts


def _cut(draft: Draft, collision: Collision, tries: int) -> int:
    """The tick from which to put things off, so that an arm has longer to get away or to arrive."""
    if not collision.gaps:
        return max(max(phase.start for phase in collision.phases), min(phase.start for phase in collision.phases) + 1)
    gaps = [draft.itinerary.gaps[number] for number in collision.gaps]
    left = max(0 if gap.previous is None else draft.starts[gap.previous] + 1 for gap in gaps)
    begin, end = draft.span(gaps[0])
    leaving = (collision.first - begin < end - collision.last) != bool(tries % 2)
    core = next((phase for phase in collision.phases if phase.gap is None), None)
    if core is not None and leaving and core.start >= left:
        return core.start
    return max(left, min(collision.first + 1, *(draft.span(gap)[1] for gap in gaps)))
