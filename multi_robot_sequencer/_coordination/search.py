"""One run of a scheduler: its schedules are planned and tightened, and each better plan is handed on."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from .._collision.tracks import TICK
from .._model.geometry import Array
from .._motion.budget import Budget
from .._motion.timetable import Timetable
from .._motion.workshop import Workshop
from .._scheduling.search import Feedback, Scheduler
from .coordinator import Coordinator
from .gaps import Leg
from .itinerary import Itinerary
from .pulling import Pulled, Puller
from .relaxation import forbidden_offsets, without_collisions
from .settings import Settings
from .tightening import Tightener
from .traffic import Traffic

_SHARE_FOR_TRAVERSES = 0.25
_CANDIDATES_PER_ROUND = 200
"""The best plan gets a round of tightening after each attempt, and after this many candidates without one."""
_ROUNDS_TO_CATCH_UP = 4
"""A new plan is tightened further while, at its last rate, it would be the best in this many rounds."""


def run_scheduler(
    workshop: Workshop,
    baseline: Timetable,
    scheduler: Scheduler,
    settings: Settings,
    rng: np.random.Generator,
    budget: Budget,
    iterations: int | None,
    offer: Callable[[Timetable], None],
    bound: Callable[[float], None] | None = None,
) -> Mapping[str, int | float]:
    """Schedule the core operations of `baseline`, in each arm's order there. Returns counts for the plan's record.

    `offer` gets each plan that is shorter than the scheduler's last, whether or not it beats the baseline. `bound`
    gets d_min, and a lower value later if tightening finds a traverse quicker than the one that d_min counts.
    """
    itinerary, traffic = Itinerary(workshop, baseline, rng, budget.share(_SHARE_FOR_TRAVERSES)), Traffic(workshop)
    problem = without_collisions(itinerary)
    d_min = min(problem.d_min, baseline.makespan)

    def hand_on(timetable: Timetable) -> None:
        nonlocal d_min
        if timetable.makespan < d_min:
            d_min = timetable.makespan
            if bound:
                bound(d_min)
        offer(timetable)

    if bound:
        bound(d_min)
    search = _Search(itinerary, traffic, settings, rng, budget, iterations, baseline.makespan, hand_on)
    if not problem.size:
        search.attempt(problem.earliest)
    elif (forbidden := forbidden_offsets(itinerary, traffic, budget)) is not None:
        scheduler(dataclasses.replace(problem, forbidden=forbidden), search)
    return {"d_min": float(d_min), **search.counts}


class _Search:
    """The `Search` that a scheduler is given."""

    def __init__(
        self,
        itinerary: Itinerary,
        traffic: Traffic,
        settings: Settings,
        rng: np.random.Generator,
        budget: Budget,
        iterations: int | None,
        baseline: float,
        offer: Callable[[Timetable], None],
    ) -> None:
        self.rng, self.baseline = rng, baseline
        self.best: float | None = None
        self._itinerary, self._traffic, self._settings = itinerary, traffic, settings
        self._budget, self._iterations, self._offer = budget, iterations, offer
        self._coordinator = Coordinator(itinerary, traffic, settings, rng, budget)
        self._puller = Puller(itinerary, traffic, budget)
        self._tightener = Tightener(itinerary, self._puller, rng, budget)
        self._leader: Pulled | None = None
        self._idle = 0
        self.counts = self._coordinator.counts
        self.counts.update(iterations=0, schedules_tried=0, schedules_planned=0)

    def next_iteration(self) -> bool:
        self._idle += 1
        if self._idle >= _CANDIDATES_PER_ROUND:
            self._tighten_leader()
        if self.counts["iterations"] == self._iterations or self._budget.spent():
            return False
        self.counts["iterations"] += 1
        return True

    def attempt(self, starts: Array) -> Feedback:
        starts = np.asarray(starts, float)
        if starts.shape != (len(self._itinerary.fixed),) or not np.isfinite(starts).all():
            raise ValueError(f"a schedule is {len(self._itinerary.fixed)} finite start times")
        self.counts["schedules_tried"] += 1
        outcome = self._coordinator.plan(np.ceil(starts / TICK - 1e-6).astype(int).tolist())
        if isinstance(outcome, Timetable):
            self.counts["schedules_planned"] += 1
            outcome = Feedback(self._finish(outcome), len(starts), len(starts))
        self._tighten_leader()
        return outcome

    def _finish(self, timetable: Timetable) -> float:
        """Tighten a new plan for as long as it has a chance. Returns its makespan."""
        self._keep(timetable)
        plan = self._puller.pull(timetable) if self._settings.tightening else None
        if plan is None:
            return timetable.makespan
        while True:
            before, plan = plan.cost, self._round(plan)
            if self._leader is None or plan.cost < self._leader.cost:
                self._lead(plan)
            assert self._leader is not None
            if plan is self._leader or (before - plan.cost) * _ROUNDS_TO_CATCH_UP <= plan.cost - self._leader.cost:
                self._keep(plan.timetable())
                return plan.makespan

    def _round(self, plan: Pulled) -> Pulled:
        return self._tightener.tighten(plan, self._settings.tightening)

    def _tighten_leader(self) -> None:
        self._idle = 0
        if self._leader is not None:
            self._lead(self._round(self._leader))

    def _lead(self, plan: Pulled) -> None:
        self._leader = plan
        self._keep(plan.timetable())
        legs = [motion for row in plan.rows for motion in row if isinstance(motion, Leg)]
        for gap in self._itinerary.gaps:
            gap.proven["best"] = tuple(leg for leg in legs if leg.gap == gap.number)

    def _keep(self, timetable: Timetable) -> None:
        if self.best is None or timetable.makespan < self.best:
            self.best = float(timetable.makespan)
            self._offer(timetable)
