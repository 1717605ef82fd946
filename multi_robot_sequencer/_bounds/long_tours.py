"""A bound on one arm's round through many jobs, after Held and Karp.

Every round is a spanning tree of the jobs with two more legs, to and from home. Tolls on leaving and on reaching each
job leave a round's cost alone, and are tuned until the cheapest such tree is nearly a round.
"""

import numpy as np

from .._budget import Budget
from .._compiled.decorators import compiled
from .._model.geometry import Array
from .relaxation import Relaxation

_STEP_SIZES = np.geomspace(0.2, 0.0005, 25)
"""Shares of a typical leg by which a toll changes at a time."""
_STEPS_OF_A_SIZE = 40


def long_tour_bound(relaxation: Relaxation, arm: int, budget: Budget) -> float | None:
    """Seconds before which the arm cannot be home again; None if it has under two jobs, or the budget ends first."""
    own = relaxation.own_options(arm)
    by_job = [[relaxation.homes[arm]], *own]
    options = [option for options in by_job for option in options]
    nodes = np.repeat(np.arange(len(by_job)), list(map(len, by_job)))
    seconds = np.full((len(by_job),) * 2, np.inf)
    for node, option in zip(nodes, options, strict=True):
        if budget.spent() or len(by_job) < 3:
            return None
        reached = relaxation.reach(option, relaxation.span(option), options)
        np.minimum.at(seconds[node], nodes, [times.min() for times in reached])
    jobs = [options[0].job for options in own]
    seconds[1:, 1:][relaxation.job_follows[np.ix_(jobs, jobs)]] = np.inf
    return round_bound(seconds, budget)


def round_bound(seconds: Array, budget: Budget) -> float | None:
    """No round through all of three or more nodes is quicker. `seconds[a, b]` is infinite where b cannot follow a."""
    seconds = np.where(np.eye(len(seconds), dtype=bool), np.inf, seconds)
    cheapest = seconds.min(1)
    if not np.isfinite(cheapest).all():
        return None
    spare = seconds - cheapest[:, None]
    typical = float(np.median(spare[np.isfinite(spare)]))
    tolls, best = np.array([-cheapest, np.zeros(len(seconds))]), float(cheapest.sum())
    for size in _STEP_SIZES:
        for _ in range(_STEPS_OF_A_SIZE):
            cost, excess = _cheapest_tree(seconds, tolls)
            best = max(best, cost)
            tolls += typical * size * excess
        if budget.spent():
            break
    return best if np.isfinite(best) else None


@compiled
def _cheapest_tree(seconds: Array, tolls: Array) -> tuple[float, Array]:
    """Its cost, and (2, nodes) how much more often than once it leaves and reaches each node. Node 0 is home."""
    count = len(seconds)
    excess = np.full((2, count), -1.0)
    nearest = np.full(count, np.inf)
    legs = np.zeros((count, 2), np.int64)
    joined = np.zeros(count, np.bool_)
    cost, last, out, back = 0.0, 1, 1, 1
    for _ in range(count - 2):
        joined[last] = True
        chosen = 0
        for node in range(1, count):
            if not joined[node]:
                for a, b in ((last, node), (node, last)):
                    if seconds[a, b] + tolls[0, a] + tolls[1, b] < nearest[node]:
                        nearest[node] = seconds[a, b] + tolls[0, a] + tolls[1, b]
                        legs[node, 0], legs[node, 1] = a, b
                if chosen == 0 or nearest[node] < nearest[chosen]:
                    chosen = node
        cost += nearest[chosen]
        excess[0, legs[chosen, 0]] += 1
        excess[1, legs[chosen, 1]] += 1
        last = chosen
    for node in range(1, count):
        if seconds[0, node] + tolls[1, node] < seconds[0, out] + tolls[1, out]:
            out = node
        if seconds[node, 0] + tolls[0, node] < seconds[back, 0] + tolls[0, back]:
            back = node
        cost -= tolls[0, node] + tolls[1, node]
    cost += seconds[0, out] + tolls[1, out] + seconds[back, 0] + tolls[0, back]
    excess[0, 0] = excess[1, 0] = 0.0
    excess[1, out] += 1
    excess[0, back] += 1
    return cost, excess
