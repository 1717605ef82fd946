"""`ea`: the evolutionary algorithm of section VI-B2."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..._model.errors import InputError
from ..._model.geometry import Array
from ..._parameters import Count, Range, Share
from .grid import Steps
from .method import MethodRun
from .objective import Optimiser


@dataclass(frozen=True, kw_only=True)
class Evolution(Optimiser):
    population: Annotated[int, Range(2, 100_000)] = 15
    parents: Annotated[int, Range(2, 100_000)] = 7
    crossover_points: Count = 5
    mutation: Share = 0.2
    """The share of a descendant's start times that are changed."""
    sigma: Annotated[float, Range(0, 1e6)] = 3.0
    """The standard deviation of such a change, in steps."""

    def __post_init__(self) -> None:
        if self.parents > self.population:
            raise InputError(f"scheduler 'ea': parents ({self.parents}) must not exceed population ({self.population})")

    def explore(self, run: MethodRun) -> None:
        individuals = [self.first(run) for _ in range(self.population)]
        stale = 0
        while stale < self.patience:
            record = min(cost for cost, _ in individuals)
            individuals = self.generation(run, individuals)
            stale = 0 if min(cost for cost, _ in individuals) < record else stale + 1

    def generation(self, run: MethodRun, individuals: list[tuple[float, Steps]]) -> list[tuple[float, Steps]]:
        """The best individual, then mutated descendants of the best few; each after its cost."""
        ranked = sorted(individuals, key=lambda individual: individual[0])
        born = ranked[:1]
        while len(born) < self.population:
            (_, mother), (_, father) = run.random.sample(ranked[: self.parents], 2)
            for child in self.crossed(run, mother, father)[: self.population - len(born)]:
                run.count()
                steps = run.grid.repaired(self.mutated(run, child), forwards=run.random.random() < 0.5)
                born.append((self.cost(run, steps), steps))
        return born

    def crossed(self, run: MethodRun, mother: Steps, father: Steps) -> tuple[Array, Array]:
        """The two descendants of an n-point crossover, cut along the scheduling order so that pieces are periods."""
        size = len(mother)
        cuts = np.zeros(size, dtype=int)
        cuts[run.random.sample(range(1, size), min(self.crossover_points, size - 1))] = 1
        swapped = np.empty(size, dtype=bool)
        swapped[run.grid.order] = cuts.cumsum() % 2
        return np.where(swapped, father, mother), np.where(swapped, mother, father)

    def mutated(self, run: MethodRun, child: Array) -> Array:
        count = max(round(self.mutation * len(child)), 1) if self.mutation else 0
        changed = child.astype(float)
        changed[run.random.sample(range(len(child)), count)] += run.rng.normal(0, self.sigma, count)
        return changed
