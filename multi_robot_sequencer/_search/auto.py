"""The scheduler `auto`: more variants, then rounds of annealing in several threads."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Annotated

import numpy as np

from .._budget import Budget
from .._operations.variants import JobAssignment, VariantLibrary
from .._operations.windings import add_windings
from .._parameters import Range
from .._schedule.timetable import Timetable
from .annealing import ARMS_ALONE, DECODED, Judging, MoveWeights
from .catalogue import Catalogue
from .cooling import Allowance, cool, unstick
from .sweeping import LONG_TASK, Sweep
from .worker import AnnealingWorker

Switch = Annotated[int, Range(0, 1)]

MOVES_PER_ITERATION = 50
_MOST_IN_ALL, _MOST_VARIANTS = 8000, 130
_WOUND_SHARE = 0.3
_ROUND_SECONDS, _FEWEST_ROUNDS = 1.5, 6
_RELAXED, _APART, _COARSE = 0.06, 0.3, 0.45
"""Shares of the search: on the estimate alone, until the workers first pool, and until routes take over from order."""
_RELAXED_SECONDS = 0.01
"""For each operation: a long task gets more than its share on the estimate, since decoding it is slow."""
_PHASE_MOVES = 20
"""For each operation: the most that are spent on where the arms begin their rounds."""
_TEMPERATURES = 40.0, 6.0, 0.5
"""Ticks: at the start, when routes take over, and at the end."""
_TRIAL_SECONDS, _TRIAL_SHARE, _MOST_TRIALS = 0.25, 0.65, 12
"""What a whole run needs for each operation, and how much of the search such runs may take."""
_WINDOW_TEMPERATURES = 8.0, 1.0
_AFTER_A_SWEEP = 0.9
"""The share of the search, for its temperatures and moves, at which the rounds take over."""
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Settings:
    """Each is 1 or 0, for whether `auto` may choose it or use it."""

    variants: Switch = 1
    order: Switch = 1
    assignment: Switch = 1
    exact: Switch = 1


def grow(
    library: VariantLibrary, first: list[JobAssignment], settings: Settings, allowance: Allowance
) -> list[list[JobAssignment]]:
    """The assignments to choose from, job by job, with as many variants as the allowance gives time to build.

    The further down a job's ranking, the later an assignment is taken on, and the fewer variants it gets.
    """
    budget, assignments = allowance.budget, [[assignment] for assignment in first]

    def able(option: JobAssignment) -> bool:
        return not budget.spent() and library.usable(option)

    others = [
        filter(able, [option for option in options if option is not own])
        for own, options in zip(first, library.ranked if settings.assignment else (), strict=False)
    ]

    def take_on_one_more() -> bool:
        taken = [(own, option) for own, rest in zip(assignments, others, strict=False) if (option := next(rest, None))]
        for own, option in taken:
            own.append(option)
        return bool(taken)

    in_all = _MOST_IN_ALL if budget.timed else min(_MOST_IN_ALL, allowance.moves)
    quota = 2.0
    while settings.variants and not budget.spent():
        take_on_one_more()
        shares = [(assignment, 1 / max(rank, 1)) for own in assignments for rank, assignment in enumerate(own)]
        if quota > _MOST_VARIANTS or quota * sum(len(each.variants) * share for each, share in shares) > in_all:
            break
        for assignment, share in shares:
            if not budget.spent():
                library.usable(assignment, round(quota * share))
        quota *= 2**0.5
    while take_on_one_more():
        pass
    if settings.variants:
        add_windings(library, first, round(quota * _WOUND_SHARE), Budget(cancel=budget.cancel))
    return assignments


def _has_plan(worker: AnnealingWorker) -> bool:
    return worker.judging.decodes and not worker.stuck


class Search:
    """Every worker anneals on its own. After the first rounds they pool their results between one round and the next.

    A small task soon settles, so if there is time, it first gets several whole runs, and the best of them goes on.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        first: list[JobAssignment],
        settings: Settings,
        seed: int,
        workers: int,
        begun: AnnealingWorker | None = None,
    ) -> None:
        """A worker that has `begun` on the same catalogue goes on from its plan, and the others start afresh."""
        self.workers = [begun] if begun else []
        self.workers += [AnnealingWorker(catalogue, seed + k) for k in range(len(self.workers), workers)]
        self._starting: set[AnnealingWorker] = set()
        self._interrupted: set[AnnealingWorker] = set()
        """Those whose start ran out of time, and not of ideas."""
        self.settings, self.fraction = settings, 0.0
        self._catalogue, self._first, self._stop = catalogue, first, threading.Event()
        order, vary = settings.order, settings.variants
        choice = settings.assignment * (len(catalogue.assignments) > len(first))
        self._relaxed = MoveWeights(reorder=order, reassign=choice, revary=0.5 * vary)
        self._phasing = MoveWeights(rephase=order)
        self._coarse = MoveWeights(reorder=order, reassign=choice, revary=0.4 * vary, reroute=0.1, rewait=1.0)
        self._fine = MoveWeights(
            reorder=0.15 * order, reassign=0.1 * choice, revary=0.1 * vary, reroute=1.0, rewait=0.4
        )

    def rounds(self, allowance: Allowance, meanwhile: Callable[[], None]) -> Iterator[Timetable]:
        """The best timetable after each round. `meanwhile` runs once, in this thread, while the workers work."""
        budget, begun, once = allowance.budget, 0.0, [meanwhile]
        trial_seconds = _TRIAL_SECONDS * (4 + self._catalogue.operations)
        trials = int(min(_TRIAL_SHARE * budget.seconds_left / trial_seconds, _MOST_TRIALS)) if budget.timed else 0
        if trials >= 2:
            champion = AnnealingWorker(self._catalogue, 0)
            yield from self._trials(trials, budget, champion, once)
            for worker in self.workers if champion.judging == DECODED else ():
                worker.adopt(champion, champion.best)
                begun = _COARSE
        if self._catalogue.operations >= LONG_TASK * len(self._catalogue.choices.arms) and budget.timed:
            yield from self._sweep(budget.share(0.95), once)
            begun = _AFTER_A_SWEEP
        count = int(np.clip(budget.seconds_left / _ROUND_SECONDS, _FEWEST_ROUNDS, 200)) if budget.timed else 6
        for k, span in enumerate(pairwise(np.linspace(begun, 1.0, count + 1).tolist())):
            part = allowance.share(1 / (count - k), 1 / count)
            self._starting = {worker for worker in self.workers if not _has_plan(worker)}
            self._in_parallel(partial(self._round, span, budget.share(0.5).deadline), part, budget, once if k else [])
            self.fraction = span[1]
            if timetable := self._pool(span[1], budget):
                yield timetable
            if budget.spent():
                return

    def _trials(
        self, count: int, limit: Budget, champion: AnnealingWorker, once: list[Callable[[], None]]
    ) -> Iterator[Timetable]:
        budget = limit.share(_TRIAL_SHARE)
        for k in range(count):
            self._in_parallel(self._whole_run, Allowance(budget.share(1 / (count - k))), limit, once if k else [])
            for worker in self._ranked()[:1]:
                if worker.best_ticks < champion.best_ticks and (timetable := worker.timetable()):
                    champion.adopt(worker, worker.best)
                    yield timetable
            if budget.spent():
                return

    def _sweep(self, limit: Budget, once: list[Callable[[], None]]) -> Iterator[Timetable]:
        """Start, and then anneal window by window. After each, all workers go on from the one that did best."""
        self._in_parallel(partial(self._start, relaxed=0.25), Allowance(limit.share(0.8)), limit, once)
        if not (ranked := self._ranked()):
            return
        leader, sweep, makespan = ranked[0], Sweep(ranked[0]), ranked[0].best_ticks
        while True:
            leader.restart(leader.best)
            if timetable := leader.timetable():
                makespan = leader.best_ticks
                yield timetable
            windows = sweep.windows_left(makespan)
            for worker in self.workers:
                if worker is not leader and not limit.spent():
                    worker.adopt(leader, leader.best)
            if windows <= 0 or limit.spent():
                return
            allowance = Allowance(limit.share(1 / math.ceil(windows)))
            self._in_parallel(partial(self._anneal_window, sweep.next_window()), allowance, limit, [])
            leader = min(self.workers, key=lambda worker: worker.best_cost)

    def _anneal_window(self, window: Judging, worker: AnnealingWorker, allowance: Allowance) -> None:
        worker.restart(worker.best, window)
        cool(worker, self._mixed(1.0, 0.3), *_WINDOW_TEMPERATURES, allowance)

    def _in_parallel(
        self,
        work: Callable[[AnnealingWorker, Allowance], object],
        allowance: Allowance,
        limit: Budget,
        once: list[Callable[[], None]],
    ) -> None:
        """The workers pace themselves by `allowance`, and are halted at `limit`. What is in `once` is used up.

        Only this thread asks the limit's `cancel`, which is the caller's code.
        """
        own = Allowance(Budget(allowance.budget.deadline, self._stop.is_set), allowance.moves)
        self._stop.clear()
        # A counted run must not depend on how far the workers have got when the bound closes the gap.
        while once and not limit.timed:
            once.pop()()
        if limit.spent():
            return
        with ThreadPoolExecutor(len(self.workers)) as pool:
            running = [pool.submit(work, worker, own) for worker in self.workers]
            try:
                while once:
                    once.pop()()
                while wait(running, _POLL_SECONDS).not_done and not limit.spent():
                    pass
            finally:
                self._stop.set()
                while wait(running, _POLL_SECONDS).not_done:
                    for worker in self.workers:
                        worker.halt()
            for future in running:
                future.result()

    def _ranked(self) -> list[AnnealingWorker]:
        return sorted(
            (worker for worker in self.workers if _has_plan(worker)),
            key=lambda worker: worker.best_ticks,
        )

    def _pool(self, progress: float, budget: Budget) -> Timetable | None:
        if not (ranked := self._ranked()):
            return None
        leader = ranked[0]
        if progress >= _APART:
            for other in ranked[1:2]:
                leader.borrow_routes(other, budget.share(0.1))
            for worker in self.workers:
                if worker is not leader and not budget.spent():
                    worker.adopt(leader, leader.best)
        return leader.timetable()

    def _whole_run(self, worker: AnnealingWorker, allowance: Allowance) -> None:
        if self._start(worker, allowance, _RELAXED):
            for k in range(_FEWEST_ROUNDS):
                span = k / _FEWEST_ROUNDS, (k + 1) / _FEWEST_ROUNDS
                self._cool(worker, span, allowance.share(1 / (_FEWEST_ROUNDS - k), 0.0))

    def _round(self, span: tuple[float, float], latest: float, worker: AnnealingWorker, allowance: Allowance) -> None:
        """One worker's work between two shares of the whole search. A fresh start may go on until `latest`."""
        start = Allowance(Budget(latest, allowance.budget.cancel), 10 * allowance.moves)
        has_plan = _has_plan(worker) or self._start(worker, start, 2 * _RELAXED)
        self._starting.discard(worker)
        if has_plan:
            self._cool(worker, span, allowance)
            while self._starting and start.budget.timed and not start.budget.spent():
                self._cool(worker, (_COARSE, _COARSE), Allowance(start.budget.share(1.0, _POLL_SECONDS)))

    def _start(self, worker: AnnealingWorker, allowance: Allowance, relaxed: float) -> bool:
        """Anneal on the estimate for a share of the time, find a plan near the result, and put the arms in phase."""
        needed = _RELAXED_SECONDS * self._catalogue.operations / max(allowance.budget.seconds_left, 1e-3)
        share = max(relaxed, needed)
        if not (worker in self._interrupted and worker.stuck):
            if not worker.begin(self._first):
                return False
            self._relax(worker, allowance.share(min(share * (2 if self._relaxed.reassign else 1), 0.8), 1))
        self._interrupted.discard(worker)
        if not unstick(worker, [self._mixed(1.0, 1.0)], allowance.budget, 30):
            if allowance.budget.spent():
                self._interrupted.add(worker)
            return False
        self._put_in_phase(worker, allowance.share(min(2 * share, 0.9), 0.05))
        return True

    def _relax(self, worker: AnnealingWorker, allowance: Allowance) -> None:
        # Legs cost far more than moves, so none is made for the wild orders at the start.
        cool(worker, self._relaxed, 30.0, 3.0, allowance.share(0.3, 0.3))
        worker.restart(worker.best, ARMS_ALONE)
        cool(worker, self._relaxed, 12.0, 1.5, allowance.share(1.0, 0.7))
        worker.restart(worker.best)

    def _put_in_phase(self, worker: AnnealingWorker, allowance: Allowance) -> None:
        """The count ends this early where precedence leaves few rounds to try."""
        most, hot = _PHASE_MOVES * self._catalogue.operations, _TEMPERATURES[0]
        moves = most if allowance.budget.timed else min(most, allowance.moves)
        cool(worker, self._phasing, hot, hot, Allowance(Budget(cancel=allowance.budget.spent), moves))

    def _mixed(self, coarse: float, fine: float) -> MoveWeights:
        return MoveWeights._make(coarse * a + fine * b for a, b in zip(self._coarse, self._fine, strict=True))

    def _cool(self, worker: AnnealingWorker, span: tuple[float, float], allowance: Allowance) -> None:
        hot, cold = np.exp(np.interp(span, (0.0, _COARSE, 1.0), np.log(_TEMPERATURES)))
        fine = float(np.clip(3 * (span[1] / _COARSE - 0.8), 0.0, 1.0))
        cool(worker, self._mixed(1 - fine, fine), float(hot), float(cold), allowance)
