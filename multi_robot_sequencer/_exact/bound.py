"""Lower bounds on the makespan, in seconds. docs/bound.md says over which choices they hold."""

import numpy as np

from .._motion.budget import Budget
from .._motion.motion import Core
from .._motion.timetable import Timetable
from .._motion.variants import Variants
from .._motion.workshop import Workshop
from .circuits import proven_bound
from .relaxation import Option, Relaxation
from .tours import quickest_tour
from .travel import Stop, arrivals


def quick_bound(variants: Variants) -> float:
    """The longest chain of operations, or the load of the busiest arm. It builds no variant."""
    return _closed_form(Relaxation(variants))


def lower_bound(variants: Variants, budget: Budget, *, fixed: Timetable | None = None) -> float:
    """The best bound that the budget allows, over the variants built so far. Ways never tried are grown first.

    With `fixed`, it holds only for that timetable's core operations, in their order on each arm.
    """
    if fixed is not None:
        return _longest_path(variants.workshop, fixed)
    relaxation = Relaxation(variants, budget.share(0.6))
    bound = _closed_form(relaxation)
    if not relaxation.complete or not relaxation.options:
        return bound
    # Where arms share no job and never wait for each other, their tours leave nothing to prove.
    independent = all(len(arms) == 1 for arms in relaxation.able_arms) and not relaxation.job_follows.any()
    touring = budget if independent else budget.share(0.6)
    busiest_first = sorted(range(len(relaxation.arms)), key=lambda arm: -_load(relaxation, arm))
    tours = [quickest_tour(relaxation, arm, touring) for arm in busiest_first]
    bound = max([bound, *filter(None, tours)])
    if budget.spent() or (independent and None not in tours):
        return bound
    return proven_bound(relaxation, bound, budget)


def _closed_form(relaxation: Relaxation) -> float:
    chains = [
        min(relaxation.to_home(option, relaxation.soonest[option][-1]) for option in options)
        for options in relaxation.options
    ]
    loads = [_load(relaxation, arm) for arm in range(len(relaxation.arms))]
    shared = _work(relaxation, relaxation.options) / max(len(set().union(*relaxation.able_arms)), 1)
    return max([*chains, *loads, shared])


def _work(relaxation: Relaxation, jobs: list[list[Option]]) -> float:
    return sum(min(float(relaxation.span(option).min()) for option in options) for options in jobs)


def _load(relaxation: Relaxation, arm: int) -> float:
    """The jobs that only one arm can run, end to end, with the shortest ways out and back."""
    own = relaxation.own_options(arm)
    options = [option for options in own for option in options]
    out = (float((relaxation.soonest[o][0][:, 0] - o.stops[0].seconds).min()) for o in options)
    back = (relaxation.to_home(o, np.zeros((len(o.stops[-1].seconds), 1))) for o in options)
    return min(out, default=0.0) + _work(relaxation, own) + min(back, default=0.0)


def _longest_path(workshop: Workshop, timetable: Timetable) -> float:
    arms, lag = workshop.arms, workshop.problem.cell.lag
    stops, clocks = [Stop.at_home(arm) for arm in arms], [0.0] * len(arms)
    ended: dict[int, tuple[float, int]] = {}

    def arrival(arm: int, stop: Stop) -> float:
        return float(arrivals(arms[arm], np.array([[clocks[arm]]]), stops[arm], stop)[0, 0])

    for _, core in sorted((entry for row in timetable.rows for entry in row), key=lambda entry: entry[0]):
        if isinstance(core, Core):
            # A predecessor that takes no time may come later within one tick. Leaving it out only lowers the bound.
            earlier = [ended[k] for k in workshop.work.predecessors[core.number] if k in ended] if core.step else []
            stop = Stop.of([core], [0])
            start = max([arrival(core.arm, stop), *(time + lag * (arm != core.arm) for time, arm in earlier)])
            stops[core.arm], clocks[core.arm] = stop, start + float(stop.seconds[0])
            ended[core.number] = clocks[core.arm], core.arm
    return max((arrival(k, Stop.at_home(arm)) for k, arm in enumerate(arms)), default=0.0)
