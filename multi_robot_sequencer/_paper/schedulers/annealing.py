"""`sa`: simulated annealing with the statistical cooling of Aarts and van Laarhoven."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np

from ..._parameters import Count, Range
from .grid import Steps
from .method import MethodRun
from .objective import Optimiser
from .relaxed import TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Annealing(Optimiser):
    acceptance: Annotated[float, Range(0, 1, strict=True)] = 0.95
    """x0: the share of transitions that the first temperature accepts."""
    delta: Annotated[float, Range(0, strict=True)] = 0.2
    warm_up: Count = 20
    """m0: the transitions from which the first temperature is found."""
    chain: Annotated[int, Range(2, 100_000)] = 20
    """L: the transitions at each temperature."""
    sigma: Annotated[float, Range(0, 1e6)] = 3.0
    """The standard deviation of a move, in steps."""

    def explore(self, run: MethodRun) -> None:
        cost, steps = self.first(run)
        temperature = self.first_temperature(self._trial_changes(run, cost, steps))
        frozen = 0
        while frozen < self.patience:
            costs = []
            for _ in range(self.chain):
                cost, steps = self.transition(run, cost, steps, temperature)
                costs.append(cost)
            deviation = float(np.std(costs))
            if deviation > TOLERANCE:
                temperature, frozen = self.cooled(temperature, deviation), 0
            else:
                frozen += 1

    def first_temperature(self, changes: Sequence[float]) -> float:
        """The temperature at which a share `acceptance` of these changes in cost would be accepted."""
        rises = [change for change in changes if change > TOLERANCE]
        to_accept = self.acceptance * len(changes) - (len(changes) - len(rises))
        if not rises:
            return self.step
        # Where the falls alone make up the share, the formula has no solution: apply the share to the rises.
        share = to_accept / len(rises) if to_accept > TOLERANCE else self.acceptance
        return sum(rises) / len(rises) / -math.log(share)

    def cooled(self, temperature: float, deviation: float) -> float:
        """The next temperature, given the standard deviation of the cost along the last chain."""
        return temperature / (1 + temperature * math.log1p(self.delta) / (3 * deviation))

    def transition(self, run: MethodRun, cost: float, steps: Steps, temperature: float) -> tuple[float, Steps]:
        """One Metropolis step. The bar is drawn first, so that a neighbour that cannot pass is not planned."""
        neighbour = self._neighbour(run, steps)
        bar = cost + temperature * run.random.expovariate(1)
        new_cost = self.cost(run, neighbour, bar)
        return (new_cost, neighbour) if new_cost <= bar else (cost, steps)

    def _trial_changes(self, run: MethodRun, cost: float, steps: Steps) -> list[float]:
        costs = [cost]
        for _ in range(self.warm_up):
            steps = self._neighbour(run, steps)
            costs.append(self.cost(run, steps))
        return [after - before for before, after in pairwise(costs)]

    def _neighbour(self, run: MethodRun, steps: Steps) -> Steps:
        """Shift one operation, or half the time all that start with it or later, which opens or closes a gap."""
        run.count()
        chosen = run.random.randrange(len(steps))
        shift = round(run.random.gauss(0, self.sigma)) or run.random.choice((-1, 1))
        if run.random.random() < 0.5:
            return run.grid.repaired([step + shift * (step >= steps[chosen]) for step in steps], forwards=True)
        wanted = steps.copy()
        wanted[chosen] += shift
        return run.grid.repaired(wanted, forwards=shift > 0)
