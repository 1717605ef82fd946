"""One arm's quickest round through its own jobs, over every order and every variant, by dynamic programming."""

import numpy as np

from .._budget import Budget
from .._compiled.decorators import lean
from .._model.geometry import Array, Indices
from .choices import Option
from .relaxation import Relaxation

_MOST_STATES, _MOST_WORK, _WORK_AT_ONCE = 2**22, 2**31, 2**25
"""A state is a set of jobs and the variant that ended last. Work is states times variants."""


def quickest_tour(relaxation: Relaxation, arm: int, budget: Budget) -> float | None:
    """Seconds until the arm can be home again; None if it has too many jobs to tell, or the budget ends first.

    Jobs that another arm could take are left out: a detour by them saves no time.
    """
    own = relaxation.own_options(arm)
    if not own:
        return 0.0
    options = [option for options in own for option in options]
    edges = np.cumsum([0, *(sum(len(option.stops[-1].seconds) for option in options) for options in own)])
    sets = 2 ** len(own)
    variants = int(edges[-1])
    if sets * variants > _MOST_STATES or sets * variants**2 > _MOST_WORK:
        return None
    steps = []
    for option in options:
        if budget.spent():
            return None
        steps.append(_steps(relaxation, option, options))
    soonest = np.concatenate([relaxation.leaves(option)[:, 0] for option in options])
    jobs = [options[0].job for options in own]
    needs = relaxation.job_follows[np.ix_(jobs, jobs)] @ 2 ** np.arange(len(jobs))
    table, step_table = np.full((sets, variants), np.inf), np.concatenate(steps)
    chunk = max(_WORK_AT_ONCE // variants**2, 1)
    for first in range(0, sets, chunk):
        if budget.spent():
            return None
        _extend(table, step_table, soonest, edges, needs, first, min(first + chunk, sets))
    ends = np.split(
        table[-1][:, None], np.cumsum([len(option.stops[-1].seconds) for option in options[:-1]], dtype=int)
    )
    seconds = min(map(relaxation.to_home, options, ends))
    return seconds if np.isfinite(seconds) else None


def _steps(relaxation: Relaxation, source: Option, targets: list[Option]) -> Array:
    """Least seconds from the end of each last variant of one option to the end of each of all options."""
    left = np.where(np.eye(len(source.stops[-1].seconds), dtype=bool) & (not source.last), 0.0, np.inf)
    reached = zip(targets, relaxation.reach(source, left, targets), strict=True)
    return np.ascontiguousarray(np.concatenate([relaxation.through(option, begun)[-1] for option, begun in reached]).T)


@lean
def _extend(table: Array, steps: Array, soonest: Array, edges: Indices, needs: Indices, first: int, end: int) -> None:
    """Add one job to each of the sets from `first` to before `end`.

    A set has a bit for each job. Job j has the variants from edges[j] on, and comes after the set needs[j].
    """
    for done in range(first, end):
        for job in range(len(needs)):
            if done >> job & 1 or needs[job] & ~done:
                continue
            low, high = edges[job], edges[job + 1]
            row = table[done | 1 << job, low:high]
            for u in range(len(soonest)):
                left = table[done, u]
                if left < np.inf:
                    onward = steps[u, low:high]
                    for v in range(len(row)):
                        time = left + onward[v]
                        row[v] = time if time < row[v] else row[v]
            for v in range(len(row)):
                row[v] = max(row[v], soonest[low + v]) if done else soonest[low + v]
