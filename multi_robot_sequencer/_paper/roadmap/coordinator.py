"""From a schedule to a collision-free timetable, one problem area after the other, or to the feedback A_R and A_P."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._budget import Budget
from ..._schedule.timetable import Timetable
from ..schedulers.search import Feedback
from .areas import Area, area_of, groups_of
from .draft import Draft
from .guiding import Failure, Guide
from .itinerary import Itinerary
from .repair import repair
from .settings import Settings
from .traffic import Traffic


@dataclass
class Coordinator:
    _itinerary: Itinerary
    _traffic: Traffic
    _settings: Settings
    _rng: np.random.Generator
    _budget: Budget
    _counts: Counter[str]

    def plan(self, starts: Sequence[int]) -> Timetable | Feedback:
        """Traverses for a schedule in ticks. Only a repair moves a core operation. Raises BudgetSpent."""
        draft = Draft.tentative(self._itinerary, self._traffic, starts)
        settled: set[int] = set()
        in_a_row, spare = 0, self._settings.repairs * len(self._itinerary.gaps)
        while True:
            outcome = self._solve_next(draft, settled)
            if isinstance(outcome, Timetable):
                return outcome
            if outcome is None:
                in_a_row = 0
                continue
            if in_a_row == self._settings.repairs or not spare:
                return self._feedback(draft, outcome)
            repair(draft, outcome.collisions, in_a_row)
            settled -= {number for collision in draft.collisions(draft.lanes()) for number in collision.gaps}
            self._counts["repairs"] += 1
            in_a_row, spare = in_a_row + 1, spare - 1

    def _solve_next(self, draft: Draft, settled: set[int]) -> Timetable | Failure | None:
        """Solve the earliest problem area. Each one settles a gap for good, so they run out."""
        lanes = draft.lanes()
        collisions = list(draft.collisions(lanes))
        if not collisions:
            return draft.timetable()
        if between_operations := [collision for collision in collisions if not collision.gaps]:
            first = min(between_operations, key=lambda collision: collision.first)
            return Failure(False, first.first, [first])
        group = groups_of(collisions, self._settings.traverses)[0]
        guide = self._guide(area_of(draft, lanes, collisions, group, settled))
        self._counts["problem_areas"] += 1
        outcome = guide.build() or guide.solve()
        if isinstance(outcome, Failure):
            return outcome
        for route_sample in outcome.route_samples:
            draft.routes[route_sample.gap.number] = route_sample.route
        settled.update(group)
        self._counts["problem_areas_solved"] += 1
        return None

    def _feedback(self, draft: Draft, failure: Failure) -> Feedback:
        """The paper builds every roadmap before it solves any, so a later one that cannot be built comes first."""
        if failure.has_roadmap:
            lanes = draft.lanes()
            collisions = list(draft.collisions(lanes))
            for group in groups_of(collisions, self._settings.traverses)[1:]:
                if unbuilt := self._guide(area_of(draft, lanes, collisions, group, set())).build():
                    failure = unbuilt
                    break
        reached = draft.traverses_before(failure.tick)
        return Feedback(None, len(draft.starts), reached) if failure.has_roadmap else Feedback(None, reached, 0)

    def _guide(self, area: Area) -> Guide:
        return Guide(area, self._settings, self._rng, self._budget, self._counts)
