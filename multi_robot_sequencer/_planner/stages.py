"""What each kind of scheduler does, from the baseline on."""

import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

import numpy as np

from .._bounds.own_choices import own_choices_bound
from .._budget import Budget
from .._operations.nearness import nearest_first
from .._operations.runs import is_curved
from .._operations.variants import JobAssignment, VariantLibrary
from .._schedule.between_ticks import started_between_ticks
from .._schedule.calming import calmed
from .._schedule.conflicts import Conflicts
from .._schedule.retiming import timed_by_toppra
from .._schedule.timetable import Timetable
from .._schedule.waits import best_waits
from .._search.auto import MOVES_PER_ITERATION, Search, Settings, grow
from .._search.baseline import find_baseline, first_assignments, improve_waits
from .._search.catalogue import Catalogue
from .._search.cooling import Allowance
from .._search.worker import AnnealingWorker
from .incumbent import Incumbent
from .options import Decentralized, Method, Proposer
from .proofs import Proofs

_TIGHTENING_SECONDS = 0.012
"""For each operation: what the search leaves for CP-SAT and for starting motions between ticks."""
_WAIT_MOVES = 60
"""For each operation: the annealing of the baseline's waits ends after this many moves."""
_LEAST_FOR_CP_SAT = 1.5
"""Seconds: with less left after the first plan, annealing gains more than loading and running the solver."""
_FRESH_START_FACTOR = 2.5
"""With less time left than this many first plans, a search on more variants would hardly get to a plan of its own."""
_POLL_SECONDS = 0.05


@dataclass
class Pipeline:
    """`limit` is the whole budget, and `record` gathers how the plan was made."""

    library: VariantLibrary
    incumbent: Incumbent
    limit: Budget
    rng: np.random.Generator
    iterations: int | None
    workers: int
    record: dict[str, Any] = field(default_factory=dict)
    impasse: str | None = None
    """Why the baseline has no plan."""

    @property
    def remaining(self) -> Budget:
        """What is left before the last check."""
        return Budget(self.limit.deadline - self.incumbent.reserve, self.limit.cancel)

    @property
    def budget(self) -> Budget:
        """The same, until the scheduler has nothing left to gain."""
        return Budget(self.remaining.deadline, lambda: self.limit.cancel() or self.incumbent.settled)

    def carry_out(self, method: Method) -> None:
        vary = not isinstance(method, Settings) or bool(method.variants)
        if isinstance(method, Settings) and method.assignment:
            self.library.ranked = nearest_first(self.library)
        assignments = first_assignments(self.library, self.limit, vary)
        if assignments is None:
            return
        self.incumbent.enter("finding a first plan")
        choosing = isinstance(method, Settings)
        budget = self.limit.share(0.7 if choosing else 1.0)
        began = time.monotonic()
        worker = find_baseline(self.library, assignments, self._seed(), budget, vary)
        first_plan_seconds = time.monotonic() - began
        if worker and worker.stuck:
            self.impasse, worker = worker.why_stuck(), None
        if worker and (first := worker.timetable()):
            self.incumbent.offer(first, fallback=not isinstance(method, Decentralized))
        if isinstance(method, Settings):
            if search := self._search(worker, first_plan_seconds, assignments, method):
                del worker
                self._auto(search)
        elif worker:
            chosen = isinstance(method, Decentralized)
            baseline = self._decentralize(worker, chosen)
            self.incumbent.enter("proving the bound")
            Proofs(self.library, self.incumbent).for_the_problem(self.remaining, 0.7 if chosen else 0.05)
            if isinstance(method, Proposer) and not self.limit.spent():
                flies = any(motion.flies_out for row in baseline.rows for _, motion in row)
                if start := self._from_rest_to_rest(assignments) if flies else baseline:
                    self.record.update(self._propose(start, method))

    def _search(
        self, worker: AnnealingWorker | None, first_plan_seconds: float, first: list[JobAssignment], settings: Settings
    ) -> Search | None:
        """On more variants, if there is time to build them and start afresh. Else the first plan's worker goes on."""
        open_jobs = settings.assignment and any(len(options) > 1 for options in self.library.assignments)
        least = _FRESH_START_FACTOR * first_plan_seconds
        if not open_jobs:  # Then more variants have less to offer.
            least = max(2 * least, _LEAST_FOR_CP_SAT)
        left = self.remaining.seconds_left
        if hurried := left < _LEAST_FOR_CP_SAT:
            settings = replace(settings, exact=0)
        if hurried or left < least:
            self._note_baseline(cut_short=True)
        if worker and left < least:
            return Search(worker.catalogue, first, settings, self._seed(), self.workers, worker)
        self.incumbent.enter("building variants")
        with self._baseline_meanwhile(None if hurried else worker):
            grown = grow(self.library, first, settings, self._allowance(self.budget.share(0.15)))
        if self.limit.spent():
            return None
        catalogue = Catalogue(self.library, grown)
        if worker and self.limit.timed and self.workers > 1 and catalogue.size == worker.catalogue.size:
            return Search(worker.catalogue, first, settings, self._seed(), self.workers, worker)
        return Search(catalogue, first, settings, self._seed(), self.workers)

    def _decentralize(self, worker: AnnealingWorker, chosen: bool) -> Timetable:
        """The baseline. Unless it was `chosen`, most of the time stays for the scheduler."""
        context, incumbent = self.library.context, self.incumbent
        incumbent.enter("improving the waits")
        share, most = (0.5, 20.0) if chosen else (0.1, 4.0)
        annealing = self.budget.share(share, most)
        timetable = self._annealed_waits(worker, annealing)
        cut_short = annealing.spent()
        incumbent.within_reach = own_choices_bound(context, timetable)
        incumbent.offer(timetable, not chosen)
        timetable, self.record["timed_by_toppra"] = timed_by_toppra(context, timetable, self.remaining.share(0.3))
        solving = self.budget.share(1.5 * share, most)
        timetable = best_waits(context, timetable, solving)
        incumbent.offer(timetable, not chosen, also_if_equal=True)
        self._note_baseline((cut_short or solving.spent()) and not incumbent.settled)
        return timetable

    @contextmanager
    def _baseline_meanwhile(self, worker: AnnealingWorker | None) -> Iterator[None]:
        """Give the first plan its best waits, on a core that the work within would leave idle."""
        if worker is None:
            yield
            return

        def baseline(budget: Budget) -> tuple[Timetable, bool]:
            timetable = self._annealed_waits(worker, budget.share(0.5))
            return best_waits(self.library.context, timetable, budget), budget.spent()

        if self.workers == 1 or not self.limit.timed:
            timetable, cut_short = baseline(self.remaining.share(0.05, 2.0))
            yield
        else:
            # Only this thread asks the limit's `cancel`, which is the caller's code.
            stop = threading.Event()
            with ThreadPoolExecutor(1) as thread:
                share = self.remaining.share(0.15, 3.0)
                running = thread.submit(baseline, Budget(share.deadline, stop.is_set))
                try:
                    yield
                    while not share.spent() and wait([running], _POLL_SECONDS).not_done:
                        pass
                finally:
                    stop.set()
                    while wait([running], _POLL_SECONDS).not_done:
                        worker.halt()
            timetable, cut_short = running.result()
        self.incumbent.offer(timetable, fallback=True)
        self._note_baseline(cut_short)

    def _annealed_waits(self, worker: AnnealingWorker, budget: Budget) -> Timetable:
        moves = _WAIT_MOVES * len(self.library.context.task_graph.operations)
        improve_waits(worker, Allowance(Budget(cancel=budget.spent), moves))
        timetable = worker.timetable()
        assert timetable is not None
        return timetable

    def _from_rest_to_rest(self, assignments: list[JobAssignment]) -> Timetable | None:
        """The baseline once more, with no flying legs, which the roadmap planner cannot make."""
        self.library.context.flying = False
        worker = find_baseline(self.library, assignments, self._seed(), self.remaining.share(0.5))
        return self._annealed_waits(worker, self.remaining.share(0.1, 4.0)) if worker and not worker.stuck else None

    def _propose(self, baseline: Timetable, method: Proposer) -> Mapping[str, int | float]:
        from .._paper.roadmap import run_scheduler

        incumbent = self.incumbent
        incumbent.enter("scheduling")
        # Even with nothing to gain, a scheduler is to make a plan of its own.
        budget = Budget(
            self.budget.deadline, lambda: self.limit.cancel() or (incumbent.settled and not incumbent.fallback)
        )
        context = self.library.context
        return run_scheduler(
            context, baseline, method.scheduler, method.roadmap, self.rng, budget, self.iterations, incumbent.offer
        )

    def _auto(self, search: Search) -> None:
        incumbent, context, settings = self.incumbent, self.library.context, search.settings
        if self.limit.spent():
            return
        proofs = Proofs(self.library, incumbent, bool(settings.exact))
        incumbent.enter("searching")
        if curved := any(is_curved(operation) for _, operation in context.task_graph.operations):
            import_module(".._trajectory.toppra_parametriser", __package__)  # too slow for the last second
        proofs.for_the_built_variants(self.budget.share(0.02, 0.5))

        def prove() -> None:
            proofs.for_the_problem(self.remaining, 0.05)

        tightening = settings.exact * min(
            0.1 * self.budget.seconds_left, _TIGHTENING_SECONDS * (30 + len(context.task_graph.operations))
        )
        searching = Budget(self.budget.deadline - (tightening if self.limit.timed else 0.0), self.budget.cancel)
        for timetable in search.rounds(self._allowance(searching), prove):
            incumbent.offer(timetable)
            incumbent.fraction = search.fraction if self.iterations else 0.0
            proofs.for_the_built_variants(self.budget.share(0.02, 0.5))
        prove()
        if incumbent.settled and incumbent.timetable:
            incumbent.offer(incumbent.timetable, fallback=False)
        self.record["variants"] = len(search.workers[0].catalogue.variants)
        self.record["changes"] = sum(worker.moves_tried for worker in search.workers)
        if curved and incumbent.timetable:
            timetable, self.record["timed_by_toppra"] = timed_by_toppra(
                context, incumbent.timetable, self.remaining.share(0.5), True
            )
            incumbent.offer(timetable, incumbent.fallback, also_if_equal=True)
        if (best := incumbent.timetable) and settings.exact:
            incumbent.enter("tightening")
            conflicts, budget = Conflicts(context), self.remaining
            best = best_waits(context, best, budget.share(0.55), conflicts=conflicts)
            for timetable in (best, started_between_ticks(context, best, budget, conflicts)):
                incumbent.offer(timetable, fallback=incumbent.fallback and timetable.makespan >= incumbent.makespan)
            if incumbent.timetable and not context.problem.cell.interlocks:
                calm = calmed(context, incumbent.timetable, budget, conflicts)
                incumbent.offer(calm, incumbent.fallback, also_if_equal=True)

    def _allowance(self, budget: Budget) -> Allowance:
        return Allowance(budget, MOVES_PER_ITERATION * (self.iterations or 0))

    def _seed(self) -> int:
        return int(self.rng.integers(1 << 40))

    def _note_baseline(self, cut_short: bool) -> None:
        if self.incumbent.makespan < np.inf:
            self.record["baseline"] = round(self.incumbent.makespan, 6)
            if cut_short:
                self.record["baseline_cut_short"] = True
