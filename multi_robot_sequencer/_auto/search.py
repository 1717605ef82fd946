"""The scheduler `auto`: more variants, then rounds of annealing in several threads."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from .._motion.budget import Budget
from .._motion.timetable import Timetable
from .._motion.variants import Variants, Way
from .._scheduling.parameters import Range
from .catalogue import Catalogue
from .cooling import Allowance, cool, unstick, weights
from .lab import Lab

Switch = Annotated[int, Range(0, 1)]

CHANGES_PER_ITERATION = 50
_MOST_CORES, _MOST_VARIANTS = 8000, 64
_ROUNDS = 8
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Settings:
    """Each is 1 or 0, for whether `auto` may choose it or use it."""

    variants: Switch = 1
    order: Switch = 1
    assignment: Switch = 1
    exact: Switch = 1


def grow(variants: Variants, first: list[Way], settings: Settings, allowance: Allowance) -> list[list[Way]]:
    """The ways to choose from, job by job, with as many variants as the allowance gives time to build."""
    budget, ways = allowance.budget, [[way] for way in first]
    for own, candidates in zip(ways, variants.ways if settings.assignment else (), strict=False):
        own += [way for way in candidates if way not in own and not budget.spent() and variants.usable(way)]
    layers = max(sum(len(way.cores) for own in ways for way in own), 1)
    cores = _MOST_CORES if budget.timed else min(_MOST_CORES, allowance.changes)
    quota = 2.0
    while settings.variants and quota <= min(_MOST_VARIANTS, cores / layers) and not budget.spent():
        for way in (way for own in ways for way in own):
            if not budget.spent():
                variants.usable(way, round(quota))
        quota *= 2**0.5 - 1e-9
    return ways


class Search:
    """Every lab anneals on its own. Between rounds, those that trail go on from the leader's best state."""

    def __init__(self, catalogue: Catalogue, first: list[Way], settings: Settings, seed: int, workers: int) -> None:
        self.labs = [Lab(catalogue, seed + k) for k in range(workers)]
        self._first = first
        order, choice = settings.order, settings.assignment * (len(catalogue.ways) > len(first))
        self._relaxed = weights(order, choice, 0.5 * settings.variants)
        self._whole = weights(0.7 * order, 0.7 * choice, 0.7 * settings.variants, 1.0, 1.0)
        self._stop, self.fraction = threading.Event(), 0.0

    def rounds(self, allowance: Allowance, meanwhile: Callable[[], None]) -> Iterator[Timetable]:
        """The best timetable after each round. `meanwhile` runs once, in this thread, while the labs work."""
        with ThreadPoolExecutor(len(self.labs)) as pool:
            for k in range(_ROUNDS):
                part = allowance.share(1 / (_ROUNDS - k), 1 / _ROUNDS)
                own = Allowance(Budget(part.budget.deadline, self._stop.is_set), part.changes)
                running = [pool.submit(partial(self._round, lab, k, own)) for lab in self.labs]
                try:
                    if k == 1:
                        meanwhile()
                    while wait(running, _POLL_SECONDS).not_done and not allowance.budget.cancel():
                        pass
                finally:
                    self._stop.set()
                for future in running:
                    future.result()
                self._stop.clear()
                self.fraction = (k + 1) / _ROUNDS
                leader = min(self.labs, key=lambda lab: lab.best_ticks if lab.collide else float("inf"))
                if timetable := leader.timetable():
                    yield timetable
                    for lab in self.labs if k >= _ROUNDS // 2 - 1 else ():
                        if lab is not leader:
                            lab.adopt(leader, leader.best)
                if allowance.budget.spent():
                    return

    def _round(self, lab: Lab, k: int, allowance: Allowance) -> None:
        if k == 0 or not lab.collide or lab.stuck:
            if not lab.begin(self._first):
                return
            cool(lab, self._relaxed, 30.0, 2.0, allowance.share(0.6, 2.0))
            lab.restart(lab.best, True)
            unstick(lab, [self._whole], allowance.budget, 30)
        hot, cold = (_HOT * (_COLD / _HOT) ** (step / _ROUNDS) for step in (k, k + 1))
        cool(lab, self._whole, hot, cold, allowance)


_HOT, _COLD = 20.0, 1.0
