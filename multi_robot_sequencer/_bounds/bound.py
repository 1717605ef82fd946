"""Lower bounds on the makespan, in seconds, over some choices. docs/bound.md says which."""

import numpy as np

from .._budget import Budget
from .choices import Alternatives, Option
from .circuits import proven_bound
from .long_tours import long_tour_bound
from .relaxation import Relaxation
from .tours import quickest_tour


def quick_bound(choices: Alternatives) -> float:
    """The longest chain of operations, or the load of the busiest arm."""
    return _closed_form(Relaxation(choices))


def lower_bound(choices: Alternatives, budget: Budget) -> float:
    """The best bound that the budget allows, and at least the quick one."""
    relaxation = Relaxation(choices)
    bound = _closed_form(relaxation)
    if not relaxation.options:
        return bound
    # Where arms share no job and never wait for each other, their tours leave nothing to prove.
    independent = all(len(arms) == 1 for arms in relaxation.able_arms) and not relaxation.job_follows.any()
    touring = budget if independent else budget.share(0.6)
    busiest_first = sorted(range(len(relaxation.arms)), key=lambda arm: -_load(relaxation, arm))
    tours = [quickest_tour(relaxation, arm, touring) for arm in busiest_first]
    long = [arm for arm, tour in zip(busiest_first, tours, strict=True) if tour is None]
    bound = max([bound, *filter(None, [*tours, *(long_tour_bound(relaxation, arm, touring) for arm in long)])])
    if budget.spent() or (independent and not long):
        return bound
    return proven_bound(relaxation, bound, budget)


def _closed_form(relaxation: Relaxation) -> float:
    chains = [
        min(relaxation.to_home(option, relaxation.leaves(option)) for option in options)
        for options in relaxation.options
    ]
    loads = [_load(relaxation, arm) for arm in range(len(relaxation.arms))]
    shared = _work(relaxation, relaxation.options) / max(len(set().union(*relaxation.able_arms)), 1)
    return max([*chains, *loads, shared])


def _work(relaxation: Relaxation, jobs: list[list[Option]]) -> float:
    return sum(min(float(relaxation.span(option).min()) for option in options) for options in jobs)


def _load(relaxation: Relaxation, arm: int) -> float:
    """The jobs that only one arm can run, end to end, with the quickest traverses from home and back."""
    own = relaxation.own_options(arm)
    options = [option for options in own for option in options]
    out = (float((relaxation.soonest[o][0][:, 0] - o.stops[0].seconds).min()) for o in options)
    back = (relaxation.to_home(o, np.zeros((len(o.stops[-1].seconds), 1))) for o in options)
    return min(out, default=0.0) + _work(relaxation, own) + min(back, default=0.0)
