"""Objective (6) with the feedback of section V-D, and the first schedules: what `sa`, `pso` and `ea` share."""

import math
from dataclasses import dataclass
from typing import Literal

from ..._parameters import Count, Weight
from .grid import Steps
from .heuristic import HeuristicMethod, random_schedule
from .method import MethodRun
from .relaxed import TOLERANCE
from .schedule_filter import Reach

_NOT_PLANNED = Reach(0, 0)


@dataclass(frozen=True, kw_only=True)
class Optimiser(HeuristicMethod):
    """A gradient-free method. Its schedules may collide, but always keep precedence and the traverse times."""

    init: Literal["heuristic", "random"] = "heuristic"
    mu1: Weight = 30.0
    mu2: Weight = 900.0
    mu3: Weight = 10.0
    mu4: Weight = 1.0
    patience: Count = 20
    """Chains or generations without progress after which it starts afresh."""

    def objective(self, makespan: float, d_max: float, collisions: int, reach: Reach) -> float:
        """d + mu1 c^2 + mu2 max(0, d - d_max)^2 - mu3 A_P - mu4 A_R, with times in seconds and c in pairs."""
        penalty = self.mu1 * collisions**2 + self.mu2 * max(0.0, makespan - d_max) ** 2
        return makespan + penalty - self.mu3 * reach.paths - self.mu4 * reach.roadmap

    def cost(self, run: MethodRun, steps: Steps, bar: float = math.inf) -> float:
        """The objective of a schedule. One that would lie above `bar` even as a success is not planned."""
        starts = run.grid.seconds(steps)
        makespan, collisions = run.problem.makespan(starts), len(run.problem.collisions(starts))
        if collisions or makespan > run.d_max + TOLERANCE:
            return self.objective(makespan, run.d_max, collisions, _NOT_PLANNED)
        run.note_fit()
        at_best = self.objective(makespan, run.d_max, 0, run.schedule_filter.success)
        return at_best if at_best > bar else self.objective(makespan, run.d_max, 0, run.schedule_filter.reach(steps))

    def first(self, run: MethodRun) -> tuple[float, Steps]:
        """A schedule to start from, after its cost."""
        if self.init == "random":
            run.count()
            steps = random_schedule(run)
        else:
            while not (drawn := list(run.batch(lambda: self.sample(run)))):
                pass
            steps = min(drawn, key=run.grid.makespan)
        return self.cost(run, steps), steps
