"""`random`: the paper's baseline, which draws schedules with no regard to collisions or to their length."""

from dataclasses import dataclass

from .grid import Steps
from .heuristic import random_schedule
from .method import Method, MethodRun


@dataclass(frozen=True, kw_only=True)
class RandomSchedules(Method):
    def explore(self, run: MethodRun) -> None:
        run.attempt_best(lambda: _collision_free(run))


def _collision_free(run: MethodRun) -> Steps | None:
    steps = random_schedule(run)
    if run.problem.collisions(run.grid.seconds(steps)):
        return None
    run.note_fit()
    return steps
