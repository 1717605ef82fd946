"""What each kind of scheduler does, from the baseline on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._auto.baseline import find_baseline, first_ways, improve_waits, timed_by_toppra
from .._auto.catalogue import Catalogue
from .._auto.cooling import Allowance
from .._auto.lab import Lab
from .._auto.search import CHANGES_PER_ITERATION, Search, Settings, grow
from .._exact import Conflicts, best_waits, lower_bound, quick_bound, squeezed
from .._motion.budget import Budget
from .._motion.timetable import Timetable
from .._motion.variants import Variants, Way
from .keeper import Keeper
from .options import Decentralized, Method, Proposer

_TIGHTENING_SECONDS = 0.012
"""For each operation: what the search leaves for CP-SAT and for starting motions between ticks."""
_WAIT_CHANGES = 60
"""For each operation: the annealing of the baseline's waits ends after this many changes."""


@dataclass
class Run:
    """`limit` is the whole budget, and `record` gathers how the plan was made."""

    variants: Variants
    keeper: Keeper
    limit: Budget
    rng: np.random.Generator
    iterations: int | None
    workers: int
    record: dict[str, Any] = field(default_factory=dict)

    @property
    def budget(self) -> Budget:
        """What is left before the last check, or until the gap closes."""
        return Budget(self.limit.deadline - self.keeper.reserve, lambda: self.limit.cancel() or self.keeper.gap_closed)

    def carry_out(self, method: Method) -> None:
        vary = not isinstance(method, Settings) or bool(method.variants)
        ways = first_ways(self.variants, self.limit, vary)
        if ways is None:
            return
        self.keeper.enter("finding a first plan")
        choosing = isinstance(method, Settings)
        lab = find_baseline(self.variants, ways, self._seed(), self.limit.share(0.6 if choosing else 1.0), vary)
        if lab and (first := lab.timetable()):
            self.keeper.offer(first, fallback=not isinstance(method, Decentralized))
        if isinstance(method, Settings):
            self._note_baseline()
            del lab
            self._auto(ways, method)
        elif lab:
            baseline = self.decentralize(lab, isinstance(method, Decentralized))
            self._note_baseline()
            if isinstance(method, Proposer) and not self.limit.spent():
                self.record.update(self._propose(baseline, method))

    def decentralize(self, lab: Lab, chosen: bool) -> Timetable:
        """The baseline with the best waits. Unless it was `chosen`, most of the time stays for the scheduler."""
        workshop, keeper = self.variants.workshop, self.keeper
        keeper.enter("improving the waits")
        share, most = (0.5, 20.0) if chosen else (0.1, 4.0)
        stage = self.budget.share(share, most)
        improve_waits(lab, Allowance(Budget(cancel=stage.spent), _WAIT_CHANGES * len(workshop.work.operations)))
        timetable = lab.timetable()
        assert timetable is not None
        keeper.raise_bound(lower_bound(self.variants, self.budget, fixed=timetable))
        keeper.offer(timetable, not chosen)
        timetable, self.record["timed_by_toppra"] = timed_by_toppra(workshop, timetable, self.budget.share(0.3))
        timetable = best_waits(workshop, timetable, self.budget.share(1.5 * share, most))
        keeper.offer(timetable, not chosen, also_if_equal=True)
        return timetable

    def _propose(self, baseline: Timetable, method: Proposer) -> Mapping[str, int | float]:
        from .._coordination import run_scheduler

        self.keeper.enter("scheduling")
        # A closed gap ends this only once the scheduler has made a plan of its own.
        keeper = self.keeper
        budget = Budget(
            self.budget.deadline, lambda: self.limit.cancel() or (keeper.gap_closed and not keeper.fallback)
        )
        workshop, offer = self.variants.workshop, self.keeper.offer
        return run_scheduler(
            workshop, baseline, method.scheduler, method.roadmap, self.rng, budget, self.iterations, offer
        )

    def _auto(self, first: list[Way], settings: Settings) -> None:
        keeper, workshop = self.keeper, self.variants.workshop
        changes = CHANGES_PER_ITERATION * (self.iterations or 0)
        keeper.enter("building variants")
        ways = grow(self.variants, first, settings, Allowance(self.budget.share(0.15), changes))
        keeper.raise_bound(quick_bound(self.variants))
        if self.limit.spent():
            return
        search = Search(Catalogue(self.variants, ways), first, settings, self._seed(), self.workers)
        keeper.enter("searching")

        def prove() -> None:
            if settings.exact:
                keeper.raise_bound(lower_bound(self.variants, self.budget.share(0.08, 4.0)))

        tightening = min(0.1 * self.budget.seconds_left, _TIGHTENING_SECONDS * (30 + len(workshop.work.operations)))
        searching = Budget(self.budget.deadline - (tightening if self.limit.timed else 0.0), self.budget.cancel)
        for timetable in search.rounds(Allowance(searching, changes), prove):
            keeper.offer(timetable)
            keeper.fraction = search.fraction if self.iterations else 0.0
        self.record["variants"] = len(search.labs[0].catalogue.cores)
        self.record["changes"] = sum(lab.changes for lab in search.labs)
        if (best := keeper.timetable) and settings.exact:
            keeper.enter("tightening")
            conflicts, budget = Conflicts(workshop), Budget(self.budget.deadline, self.limit.cancel)
            best, fallback = best_waits(workshop, best, budget.share(0.55), conflicts=conflicts), keeper.fallback
            keeper.offer(best, fallback)
            keeper.offer(squeezed(workshop, best, budget, conflicts), fallback)

    def _seed(self) -> int:
        return int(self.rng.integers(1 << 40))

    def _note_baseline(self) -> None:
        if self.keeper.makespan < np.inf:
            self.record["baseline"] = round(self.keeper.makespan, 6)
