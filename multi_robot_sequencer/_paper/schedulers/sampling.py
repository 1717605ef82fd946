"""`sampling`: the heuristic of section IV-A, over and over."""

from dataclasses import dataclass

from .heuristic import HeuristicMethod
from .method import MethodRun


@dataclass(frozen=True, kw_only=True)
class Sampling(HeuristicMethod):
    def explore(self, run: MethodRun) -> None:
        run.attempt_best(lambda: self.sample(run))
