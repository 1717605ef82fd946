"""`pso`: a particle swarm with the inertia weight of Shi and Eberhart. Positions and velocities are in steps."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..._model.errors import InputError
from ..._model.geometry import Array
from ..._parameters import Count, Range, Share, Weight
from .method import MethodRun
from .objective import Optimiser

_Velocity = Annotated[float, Range(-1e6, 1e6)]


@dataclass(frozen=True, kw_only=True)
class Swarm(Optimiser):
    particles: Count = 15
    inertia: Share = 0.9
    social: Weight = 2.0
    cognitive: Weight = 1.0
    v_min: _Velocity = -20.0
    v_max: _Velocity = 20.0
    """With `v_min`, the bounds on the first velocities."""

    def __post_init__(self) -> None:
        if self.v_min > self.v_max:
            raise InputError(f"scheduler 'pso': v_min ({self.v_min:g}) must not be above v_max ({self.v_max:g})")

    def explore(self, run: MethodRun) -> None:
        first = [self.first(run) for _ in range(self.particles)]
        best_costs = np.array([cost for cost, _ in first])
        positions = np.array([steps for _, steps in first], dtype=float)
        bests = positions.copy()
        velocities = run.rng.uniform(self.v_min, self.v_max, positions.shape)
        stale = 0
        while stale < self.patience:
            record = best_costs.min()
            for k, position in enumerate(positions):
                run.count()
                leader = bests[best_costs.argmin()]
                velocity = self.velocity(velocities[k], leader - position, bests[k] - position, *run.rng.random(2))
                steps = run.grid.repaired(position + velocity, forwards=run.random.random() < 0.5)
                # A particle keeps only the motion that the constraints let it make, or it would press on them for ever.
                velocities[k] = steps - position
                positions[k] = steps
                if (cost := self.cost(run, steps, best_costs[k])) < best_costs[k]:
                    best_costs[k], bests[k] = cost, steps
            stale = 0 if best_costs.min() < record else stale + 1

    def velocity(self, last: Array, to_leader: Array, to_own_best: Array, epsilon1: float, epsilon2: float) -> Array:
        """The update of section VI-B2."""
        return self.inertia * last + self.social * epsilon1 * to_leader + self.cognitive * epsilon2 * to_own_best
