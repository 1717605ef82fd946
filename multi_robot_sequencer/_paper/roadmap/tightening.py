"""Which plans are worth tightening: the best one for as long as it gains, and a new one while it may catch up."""

from collections.abc import Callable

import numpy as np

from ..._schedule.timetable import Timetable
from .gaps import Leg
from .itinerary import Itinerary
from .pulling import Pulled, Puller
from .reshaping import Reshaper
from .traffic import Traffic

_WORTHWHILE = 0.999
"""A round counts as a gain if it leaves no more than this share of the cost."""
_ROUNDS_TO_CATCH_UP = 4
"""A new plan is tightened further while, at its last rate, it would lead within this many rounds."""


class Tightening:
    """A round is `tries` changes of shape. Each plan that is shorter than all before it goes to `offer` at once."""

    def __init__(
        self,
        itinerary: Itinerary,
        traffic: Traffic,
        tries: int,
        rng: np.random.Generator,
        offer: Callable[[Timetable], None],
    ) -> None:
        self.best: float | None = None
        self._gaps, self._tries, self._offer = itinerary.gaps, tries, offer
        self._puller = Puller(traffic)
        self._reshaper = Reshaper(itinerary, self._puller, rng)
        self._leader: Pulled | None = None
        self._barren_rounds = self._turns_to_miss = 0

    def enter(self, timetable: Timetable) -> float:
        """Take in a collision-free timetable, and return the makespan that it is brought down to."""
        plan = self._puller.pull(timetable) if self._tries else None
        if plan is None:
            self._keep(timetable)
            return float(timetable.makespan)
        self._keep(plan.timetable())
        while True:
            before, plan = plan.cost, self._round(plan)
            if self._leader is None or plan.cost < self._leader.cost:
                self._lead(plan)
                self._barren_rounds = self._turns_to_miss = 0
                return plan.makespan
            if (before - plan.cost) * _ROUNDS_TO_CATCH_UP <= plan.cost - self._leader.cost:
                return plan.makespan

    def give_leader_a_turn(self) -> None:
        """The longer the leader has gained nothing, the more turns it misses."""
        self._turns_to_miss -= 1
        if self._leader is not None and self._turns_to_miss <= 0:
            before = self._leader.cost
            self._lead(self._round(self._leader))
            self._barren_rounds = 0 if self._leader.cost < before * _WORTHWHILE else self._barren_rounds + 1
            self._turns_to_miss = self._barren_rounds

    def _round(self, plan: Pulled) -> Pulled:
        """What a round has gained is kept even if the budget ends it."""
        try:
            for better in self._reshaper.improvements(plan, self._tries):
                plan = better
        finally:
            self._keep(plan.timetable())
        return plan

    def _lead(self, plan: Pulled) -> None:
        """The leader's legs are the first that later roadmaps try."""
        self._leader = plan
        for gap in self._gaps:
            gap.proven["best"] = tuple(m for m in plan.rows[gap.arm] if isinstance(m, Leg) and m.gap == gap.number)

    def _keep(self, timetable: Timetable) -> None:
        if self.best is None or timetable.makespan < self.best:
            self.best = float(timetable.makespan)
            self._offer(timetable)
