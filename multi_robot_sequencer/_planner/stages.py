"""What each kind of scheduler does, from the baseline on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._bounds.bound import lower_bound, quick_bound
from .._budget import Budget
from .._operations.variants import JobAssignment, VariantLibrary
from .._schedule.between_ticks import started_between_ticks
from .._schedule.conflicts import Conflicts
from .._schedule.timetable import Timetable
from .._schedule.waits import best_waits
from .._search.auto import MOVES_PER_ITERATION, Search, Settings, grow
from .._search.baseline import find_baseline, first_assignments, improve_waits, timed_by_toppra
from .._search.catalogue import Catalogue
from .._search.cooling import Allowance
from .._search.worker import AnnealingWorker
from .incumbent import Incumbent
from .options import Decentralized, Method, Proposer

_TIGHTENING_SECONDS = 0.012
"""For each operation: what the search leaves for CP-SAT and for starting motions between ticks."""
_WAIT_MOVES = 60
"""For each operation: the annealing of the baseline's waits ends after this many moves."""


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

    @property
    def budget(self) -> Budget:
        """What is left before the last check, or until the gap closes."""
        return Budget(
            self.limit.deadline - self.incumbent.reserve, lambda: self.limit.cancel() or self.incumbent.gap_closed
        )

    def carry_out(self, method: Method) -> None:
        vary = not isinstance(method, Settings) or bool(method.variants)
        assignments = first_assignments(self.library, self.limit, vary)
        if assignments is None:
            return
        self.incumbent.enter("finding a first plan")
        choosing = isinstance(method, Settings)
        worker = find_baseline(
            self.library, assignments, self._seed(), self.limit.share(0.6 if choosing else 1.0), vary
        )
        if worker and (first := worker.timetable()):
            self.incumbent.offer(first, fallback=not isinstance(method, Decentralized))
        if isinstance(method, Settings):
            self._note_baseline()
            del worker
            self._auto(assignments, method)
        elif worker:
            baseline = self.decentralize(worker, isinstance(method, Decentralized))
            self._note_baseline()
            if isinstance(method, Proposer) and not self.limit.spent():
                self.record.update(self._propose(baseline, method))

    def decentralize(self, worker: AnnealingWorker, chosen: bool) -> Timetable:
        """The baseline with the best waits. Unless it was `chosen`, most of the time stays for the scheduler."""
        context, incumbent = self.library.context, self.incumbent
        incumbent.enter("improving the waits")
        share, most = (0.5, 20.0) if chosen else (0.1, 4.0)
        stage = self.budget.share(share, most)
        improve_waits(worker, Allowance(Budget(cancel=stage.spent), _WAIT_MOVES * len(context.task_graph.operations)))
        timetable = worker.timetable()
        assert timetable is not None
        incumbent.raise_bound(lower_bound(self.library, self.budget, fixed=timetable))
        incumbent.offer(timetable, not chosen)
        timetable, self.record["timed_by_toppra"] = timed_by_toppra(context, timetable, self.budget.share(0.3))
        timetable = best_waits(context, timetable, self.budget.share(1.5 * share, most))
        incumbent.offer(timetable, not chosen, also_if_equal=True)
        return timetable

    def _propose(self, baseline: Timetable, method: Proposer) -> Mapping[str, int | float]:
        from .._paper.roadmap import run_scheduler

        self.incumbent.enter("scheduling")
        # A closed gap ends this only once the scheduler has made a plan of its own.
        incumbent = self.incumbent
        budget = Budget(
            self.budget.deadline, lambda: self.limit.cancel() or (incumbent.gap_closed and not incumbent.fallback)
        )
        context, offer = self.library.context, self.incumbent.offer
        return run_scheduler(
            context, baseline, method.scheduler, method.roadmap, self.rng, budget, self.iterations, offer
        )

    def _auto(self, first: list[JobAssignment], settings: Settings) -> None:
        incumbent, context = self.incumbent, self.library.context
        moves = MOVES_PER_ITERATION * (self.iterations or 0)
        incumbent.enter("building variants")
        assignments = grow(self.library, first, settings, Allowance(self.budget.share(0.15), moves))
        incumbent.raise_bound(quick_bound(self.library))
        if self.limit.spent():
            return
        search = Search(Catalogue(self.library, assignments), first, settings, self._seed(), self.workers)
        incumbent.enter("searching")

        def prove() -> None:
            if settings.exact:
                incumbent.raise_bound(lower_bound(self.library, self.budget.share(0.08, 4.0)))

        tightening = min(
            0.1 * self.budget.seconds_left, _TIGHTENING_SECONDS * (30 + len(context.task_graph.operations))
        )
        searching = Budget(self.budget.deadline - (tightening if self.limit.timed else 0.0), self.budget.cancel)
        for timetable in search.rounds(Allowance(searching, moves), prove):
            incumbent.offer(timetable)
            incumbent.fraction = search.fraction if self.iterations else 0.0
        self.record["variants"] = len(search.workers[0].catalogue.variants)
        self.record["changes"] = sum(worker.moves_tried for worker in search.workers)
        if (best := incumbent.timetable) and settings.exact:
            incumbent.enter("tightening")
            conflicts, budget = Conflicts(context), Budget(self.budget.deadline, self.limit.cancel)
            best, fallback = best_waits(context, best, budget.share(0.55), conflicts=conflicts), incumbent.fallback
            incumbent.offer(best, fallback)
            incumbent.offer(started_between_ticks(context, best, budget, conflicts), fallback)

    def _seed(self) -> int:
        return int(self.rng.integers(1 << 40))

    def _note_baseline(self) -> None:
        if self.incumbent.makespan < np.inf:
            self.record["baseline"] = round(self.incumbent.makespan, 6)
