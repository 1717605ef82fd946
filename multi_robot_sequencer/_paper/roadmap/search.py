"""One run of a scheduler: its schedules are planned and tightened, and each better plan is handed on."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from ..._budget import Budget
from ..._collision.tracks import TICK
from ..._model.geometry import Array
from ..._operations.context import PlanningContext
from ..._schedule.timetable import Timetable
from ..schedulers.search import Feedback, Scheduler
from .coordinator import Coordinator
from .itinerary import Itinerary
from .relaxation import forbidden_offsets, without_collisions
from .settings import Settings
from .tightening import Tightening
from .traffic import BudgetSpent, Traffic

_COUNTS = (
    "iterations",
    "schedules_tried",
    "schedules_planned",
    "problem_areas",
    "problem_areas_solved",
    "edges_planned",
    "edges_removed",
    "guide_paths_smoothed",
    "repairs",
)
_CANDIDATES_PER_TURN = 200
"""The best plan is tightened after each attempt, and also this often while a scheduler only ponders."""


def run_scheduler(
    context: PlanningContext,
    baseline: Timetable,
    scheduler: Scheduler,
    settings: Settings,
    rng: np.random.Generator,
    budget: Budget,
    iterations: int | None,
    offer: Callable[[Timetable], None],
) -> Mapping[str, int | float]:
    """Schedule the core operations of `baseline`, in each arm's order there. Returns figures for the plan's record.

    `offer` gets each plan that is shorter than the scheduler's last, whether or not it beats the baseline.
    """
    counts = Counter[str](dict.fromkeys(_COUNTS, 0))
    seconds: dict[str, float] = {}

    def hand_on(timetable: Timetable) -> None:
        seconds["own_best"] = round(timetable.makespan, 6)
        offer(timetable)

    with suppress(BudgetSpent):
        itinerary, traffic = Itinerary(context, baseline, rng, budget), Traffic(context, budget)
        problem = without_collisions(itinerary)
        seconds["d_min"] = problem.d_min
        problem = dataclasses.replace(problem, forbidden=forbidden_offsets(itinerary, traffic, budget))
        coordinator = Coordinator(itinerary, traffic, settings, rng, budget, counts)
        tightening = Tightening(itinerary, traffic, settings.tightening, rng, hand_on)
        search = _Search(coordinator, tightening, problem.size, rng, baseline.makespan, budget, iterations, counts)
        if problem.size:
            scheduler(problem, search)
        else:
            search.attempt(problem.earliest)
    return {**seconds, **counts}


@dataclasses.dataclass
class _Search:
    """The `Search` that a scheduler is given."""

    _coordinator: Coordinator
    _tightening: Tightening
    _size: int
    rng: np.random.Generator
    baseline: float
    _budget: Budget
    _iterations: int | None
    _counts: Counter[str]

    @property
    def best(self) -> float | None:
        return self._tightening.best

    def next_iteration(self) -> bool:
        if self._counts["iterations"] == self._iterations or self._budget.spent():
            return False
        self._counts["iterations"] += 1
        if not self._counts["iterations"] % _CANDIDATES_PER_TURN:
            with suppress(BudgetSpent):
                self._tightening.give_leader_a_turn()
        return True

    def attempt(self, starts: Array) -> Feedback:
        starts, feedback = np.asarray(starts, float), Feedback(None)
        if starts.shape != (self._size,) or not np.isfinite(starts).all():
            raise ValueError(f"a schedule is {self._size} finite start times")
        self._counts["schedules_tried"] += 1
        with suppress(BudgetSpent):
            outcome = self._coordinator.plan(np.ceil(starts / TICK - 1e-6).astype(int).tolist())
            if isinstance(outcome, Timetable):
                self._counts["schedules_planned"] += 1
                feedback = Feedback(self._tightening.enter(outcome), self._size, self._size)
            else:
                feedback = outcome
            self._tightening.give_leader_a_turn()
        return feedback
