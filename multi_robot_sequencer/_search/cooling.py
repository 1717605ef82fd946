"""Runs of annealing, paced by the clock or by a count."""

import time
from dataclasses import dataclass

import numpy as np

from .._budget import Budget
from .._model.geometry import Array
from .annealing import CHANGES, REASSIGN, REORDER, REPHASE, REROUTE, REVARY, REWAIT
from .worker import AnnealingWorker

_BURST_SECONDS = 0.02
_UNTIMED_BURST = 20


@dataclass(frozen=True)
class Allowance:
    """A budget, with the number of changes to try in place of a deadline if it has none."""

    budget: Budget
    changes: float = 0.0

    def share(self, of_rest: float, of_whole: float) -> "Allowance":
        """A stage's part: a share of the time that is left, or of all the changes."""
        return Allowance(self.budget.share(of_rest), self.changes * of_whole)


def weights(
    reorder: float = 0.0,
    reassign: float = 0.0,
    revary: float = 0.0,
    reroute: float = 0.0,
    rewait: float = 0.0,
    rephase: float = 0.0,
) -> Array:
    found = np.zeros(CHANGES)
    found[[REORDER, REASSIGN, REVARY, REROUTE, REWAIT, REPHASE]] = reorder, reassign, revary, reroute, rewait, rephase
    return found


def cool(lab: AnnealingWorker, mix: Array, hot: float, cold: float, allowance: Allowance) -> None:
    """Anneal from one temperature to another (ticks), for the whole allowance."""
    budget, whole = allowance.budget, allowance.budget.seconds_left
    done, burst = 0, 4 if budget.timed else _UNTIMED_BURST
    while mix.any() and not budget.spent() and (budget.timed or done < allowance.changes):
        progress = 1 - budget.seconds_left / whole if budget.timed else done / allowance.changes
        started = time.monotonic()
        lab.anneal(mix, hot * (cold / hot) ** progress, burst)
        done += burst
        if budget.timed:
            burst = int(np.clip(burst * _BURST_SECONDS / (time.monotonic() - started + 1e-6), 1, 2 * burst))


def unstick(lab: AnnealingWorker, mixes: list[Array], budget: Budget, patience: int) -> bool:
    """Change the current state until it gives a plan. Each mix has `patience` bursts in a row to get further."""
    for mix in mixes:
        idle = 0
        while lab.stuck and idle < patience and not budget.spent():
            before = lab.cost
            if not lab.plan_missing_leg(budget.share(0.2)):
                lab.anneal(mix, 1.0, 10)
            idle = 0 if lab.cost < before - 1e3 else idle + 1
    return not lab.stuck
