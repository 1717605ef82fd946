"""`sampling`: the heuristic of section IV-A, over and over."""

from dataclasses import dataclass

from .heuristic import HeuristicMethod
from .method import Run


@dataclass(frozen=True, kw_only=True)
class Sampling(HeuristicMethod):
    def explore(self, run: Run) -> None:
        run.attempt_best(lambda: self.sample(run))
