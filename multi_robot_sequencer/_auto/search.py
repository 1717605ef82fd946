"""The scheduler `auto`: more variants, then rounds of annealing in several threads."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .._motion.budget import Budget
from .._motion.timetable import Timetable
from .._motion.variants import Variants, Way
from .._scheduling.parameters import Range
from .annealing import REASSIGN
from .catalogue import Catalogue
from .cooling import Allowance, cool, unstick, weights
from .lab import Lab

Switch = Annotated[int, Range(0, 1)]

CHANGES_PER_ITERATION = 50
_MOST_CORES, _MOST_VARIANTS = 8000, 64
_ROUND_SECONDS, _FEWEST_ROUNDS = 1.5, 6
_RELAXED, _APART, _COARSE = 0.06, 0.3, 0.45
"""Shares of the search: on the estimate alone, until the labs first pool, and until routes take over from order."""
_TEMPERATURES = 40.0, 6.0, 0.5
"""Ticks: at the start, when routes take over, and at the end."""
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
    """Every lab anneals on its own. After the first rounds they pool their results between one round and the next."""

    def __init__(self, catalogue: Catalogue, first: list[Way], settings: Settings, seed: int, workers: int) -> None:
        self.labs = [Lab(catalogue, seed + k) for k in range(workers)]
        self.fraction = 0.0
        self._first, self._stop = first, threading.Event()
        order, choice = settings.order, settings.assignment * (len(catalogue.ways) > len(first))
        self._relaxed = weights(order, choice, 0.5 * settings.variants)
        self._coarse = weights(order, choice, 0.4 * settings.variants, 0.1, 1.0)
        self._fine = weights(0.15 * order, 0.1 * choice, 0.1 * settings.variants, 1.0, 0.4)

    def rounds(self, allowance: Allowance, meanwhile: Callable[[], None]) -> Iterator[Timetable]:
        """The best timetable after each round. `meanwhile` runs once, in this thread, while the labs work."""
        budget = allowance.budget
        count = int(np.clip(budget.seconds_left / _ROUND_SECONDS, _FEWEST_ROUNDS, 200)) if budget.timed else 6
        with ThreadPoolExecutor(len(self.labs)) as pool:
            for k in range(count):
                part = allowance.share(1 / (count - k), 1 / count)
                own = Allowance(Budget(part.budget.deadline, self._stop.is_set), part.changes)
                span, ahead = (k / count, (k + 1) / count), budget.share(0.5)
                running = [pool.submit(self._round, lab, span, own, ahead.deadline) for lab in self.labs]
                try:
                    if k == 1:
                        meanwhile()
                    while wait(running, _POLL_SECONDS).not_done and not budget.cancel():
                        pass
                finally:
                    self._stop.set()
                for future in running:
                    future.result()
                self._stop.clear()
                self.fraction = span[1]
                if timetable := self._pool(span[1], budget):
                    yield timetable
                if budget.spent():
                    return

    def _pool(self, progress: float, budget: Budget) -> Timetable | None:
        ranked = sorted((lab for lab in self.labs if lab.collide and not lab.stuck), key=lambda lab: lab.best_ticks)
        if not ranked:
            return None
        leader = ranked[0]
        if progress >= _APART:
            for other in ranked[1:2]:
                leader.borrow(other, budget.share(0.1))
            for lab in self.labs:
                if lab is not leader and not budget.spent():
                    lab.adopt(leader, leader.best)
        return leader.timetable()

    def _round(self, lab: Lab, span: tuple[float, float], allowance: Allowance, latest: float) -> None:
        """One lab's work between two shares of the whole search. A fresh start may go on until `latest`."""
        if not lab.collide or lab.stuck:
            start = Budget(latest, allowance.budget.cancel)
            if not lab.begin(self._first):
                return
            relaxing = start.share(_RELAXED * (4 if self._relaxed[REASSIGN] else 2))
            cool(lab, self._relaxed, 30.0, 1.5, Allowance(relaxing, 10 * allowance.changes))
            lab.restart(lab.best, True)
            unstick(lab, [self._coarse + self._fine], start, 30)
        hot, cold = np.exp(np.interp(span, (0.0, _COARSE, 1.0), np.log(_TEMPERATURES)))
        fine = float(np.clip(3 * (span[1] / _COARSE - 0.8), 0.0, 1.0))
        cool(lab, fine * self._fine + (1 - fine) * self._coarse, float(hot), float(cold), allowance)
