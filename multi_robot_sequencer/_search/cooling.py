"""Runs of annealing, paced by the clock or by a count."""

import time
from dataclasses import dataclass

import numpy as np

from .._budget import Budget
from .annealing import MoveWeights
from .estimate import STUCK_PER_SLOT
from .worker import AnnealingWorker

_BURST_SECONDS = 0.02
_UNTIMED_BURST, _MOVES_PER_DETOUR = 20, 200
_BURSTS_PER_MANOEUVRE, _SAMPLES_PER_IDLE_BURST = 3, 50


@dataclass(frozen=True)
class Allowance:
    """A budget, with the number of moves to try in place of a deadline if it has none."""

    budget: Budget
    moves: float = 0.0

    def share(self, of_rest: float, of_whole: float) -> "Allowance":
        """A stage's part: a share of the time that is left, or of all the moves."""
        return Allowance(self.budget.share(of_rest), self.moves * of_whole)


def cool(worker: AnnealingWorker, weights: MoveWeights, hot: float, cold: float, allowance: Allowance) -> None:
    """Anneal from one temperature to another (ticks), for the whole allowance."""
    budget, whole = allowance.budget, allowance.budget.seconds_left
    done, burst = 0, 4 if budget.timed else _UNTIMED_BURST
    while any(weights) and not budget.spent() and (budget.timed or done < allowance.moves):
        progress = 1 - budget.seconds_left / whole if budget.timed else done / allowance.moves
        started = time.monotonic()
        temperature = hot * (cold / hot) ** progress
        worker.anneal(weights, temperature, burst)
        seconds = time.monotonic() - started + 1e-6
        if weights.reroute and worker.judging.decodes and (budget.timed or done % _MOVES_PER_DETOUR == 0):
            worker.try_detour(temperature, budget)
        done += burst
        if budget.timed:
            burst = int(np.clip(burst * _BURST_SECONDS / seconds, 1, 2 * burst))


def unstick(worker: AnnealingWorker, weightings: list[MoveWeights], budget: Budget, patience: int) -> bool:
    """Change the current candidate until it gives a plan. Each weighting has `patience` bursts to get further.

    Joint planning is tried in between, with more samples each time. Its manoeuvres are slow, so moves come first.
    """
    for weights in weightings:
        idle = 0
        while worker.stuck and idle < patience and not budget.spent():
            before = worker.cost
            if idle % _BURSTS_PER_MANOEUVRE == _BURSTS_PER_MANOEUVRE - 1:
                worker.plan_manoeuvre(_SAMPLES_PER_IDLE_BURST * (idle + 1), budget.share(0.3))
            elif not worker.plan_missing_leg(budget.share(0.2)):
                worker.anneal(weights, 1.0, 10)
            idle = 0 if worker.cost < before - STUCK_PER_SLOT / 10 else idle + 1
    return not worker.stuck
