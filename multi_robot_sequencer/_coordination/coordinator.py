"""From a schedule to a collision-free timetable, one problem area after the other, or to the feedback A_R and A_P."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._motion.budget import Budget
from .._motion.timetable import Timetable
from .._scheduling.search import Feedback
from .areas import Area, area_of, groups_of
from .draft import Collision, Draft
from .guiding import Failure, Guide
from .itinerary import Itinerary
from .settings import Settings
from .traffic import Traffic

_FIRST_DELAY = 40
"""Ticks by which a repair puts off what follows. Each further one in a row doubles it."""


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
            _repair(draft, outcome.collision, in_a_row)
            settled -= {number for collision in draft.collisions(draft.lanes()) for number in collision.gaps}
            self._counts["repairs"] += 1
            in_a_row, spare = in_a_row + 1, spare - 1

    def _solve_next(self, draft: Draft, settled: set[int]) -> Timetable | Failure | None:
        """Solve the earliest problem area. Each one settles a gap for good, so they run out."""
        lanes = draft.lanes()
        collisions = list(draft.collisions(lanes))
        if not collisions:
            return draft.timetable()
        if cores := [collision for collision in collisions if not collision.gaps]:
            first = min(cores, key=lambda collision: collision.first)
            return Failure(False, first.first, first)
        group = groups_of(collisions, self._settings.traverses)[0]
        guide = self._guide(area_of(draft, lanes, collisions, group, settled))
        self._counts["problem_areas"] += 1
        outcome = guide.build() or guide.solve()
        if isinstance(outcome, Failure):
            return outcome
        for strand in outcome.strands:
            draft.routes[strand.gap.number] = strand.route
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


def _repair(draft: Draft, collision: Collision, tries: int) -> None:
    """Put things off from some tick on, so that an arm has longer to get away or to arrive."""
    itinerary, ticks = draft.itinerary, _FIRST_DELAY << tries
    cores = [itinerary.fixed.index(phase.since) for phase in collision.phases if phase.since and phase.gap is None]
    if len(cores) == 2:
        first, second = sorted(cores[::-1] if itinerary.follows(*cores) else cores, key=draft.starts.__getitem__)
        draft.delay(draft.starts[second], ticks, first)
        return
    gaps = [itinerary.gaps[number] for number in collision.gaps]
    left = max(0 if gap.previous is None else draft.starts[gap.previous] + 1 for gap in gaps)
    begin, end = draft.span(gaps[0])
    leaving = (collision.first - begin < end - collision.last) != bool(tries % 2)
    if cores and leaving and draft.starts[cores[0]] >= left:
        draft.delay(draft.starts[cores[0]], ticks)
    elif cores and draft.starts[cores[0]] <= end:
        draft.delay(max(left, draft.starts[cores[0]], min(collision.first, end)), ticks, cores[0])
    else:
        draft.delay(max(left, min(collision.first + 1, *(draft.span(gap)[1] for gap in gaps))), ticks)
