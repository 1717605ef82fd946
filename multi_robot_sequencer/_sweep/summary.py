"""Results gathered over seeds."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from .runs import Case, Ended, Result


@dataclass(frozen=True)
class Group:
    """The runs of one method on one case."""

    case: Case
    method: str
    results: list[Result]

    def count(self, status: str) -> int:
        return sum(result.status == status for result in self.results)

    @property
    def makespans(self) -> list[float]:
        """Of the method's own plans: a fallback is a failure, and has no part in its figures."""
        return [result.makespan for result in self.results if result.status == "ok" and result.makespan is not None]

    @property
    def longer_than_baseline(self) -> list[float]:
        """Of the plans that the method made in runs that returned the fallback."""
        return [result.own_best for result in self.results if result.status == "fallback" and result.own_best]

    @property
    def baseline(self) -> float | None:
        return middle([result.baseline for result in self.results if result.baseline is not None])

    @property
    def gain(self) -> float | None:
        """The median share of its own run's baseline that an own plan saves."""
        return middle([result.gain for result in self.results if result.status == "ok" and result.gain is not None])


def grouped(ended: Ended) -> list[Group]:
    results: dict[tuple[Case, str], list[Result]] = defaultdict(list)
    for run, result in ended:
        results[run.case, run.method].append(result)
    return [Group(case, method, found) for (case, method), found in results.items()]


def middle(values: list[float]) -> float | None:
    return median(values) if values else None
