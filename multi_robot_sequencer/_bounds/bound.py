"""Lower bounds on the makespan, in seconds. docs/bound.md says over which choices they hold."""

import numpy as np

from .._budget import Budget
from .._operations.context import PlanningContext
from .._operations.motion import OperationVariant
from .._operations.travel import VariantEnds, arrivals
from .._operations.variants import VariantLibrary
from .._schedule.timetable import Timetable
from .circuits import proven_bound
from .relaxation import Option, Relaxation
from .tours import quickest_tour


def quick_bound(library: VariantLibrary) -> float:
    """The longest chain of operations, or the load of the busiest arm. It builds no variant."""
    return _closed_form(Relaxation(library))


def lower_bound(library: VariantLibrary, budget: Budget, *, fixed: Timetable | None = None) -> float:
    """The best bound that the budget allows, over the variants built so far. Untried assignments are grown first.

    With `fixed`, it holds only for that timetable's core operations, in their order on each arm.
    """
    if fixed is not None:
        return _longest_path(library.context, fixed)
    relaxation = Relaxation(library, budget.share(0.6))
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


def _longest_path(context: PlanningContext, timetable: Timetable) -> float:
    arms, lag = context.arms, context.problem.cell.lag
    stops, clocks = [VariantEnds.at_home(arm) for arm in arms], [0.0] * len(arms)
    ended: dict[int, tuple[float, int]] = {}

    def arrival(arm: int, stop: VariantEnds) -> float:
        return float(arrivals(arms[arm], np.array([[clocks[arm]]]), stops[arm], stop)[0, 0])

    for _, variant in sorted((entry for row in timetable.rows for entry in row), key=lambda entry: entry[0]):
        if isinstance(variant, OperationVariant):
            # A predecessor that takes no time may come later within one tick. Leaving it out only lowers the bound.
            earlier = (
                [ended[k] for k in context.task_graph.predecessors[variant.number] if k in ended]
                if variant.step
                else []
            )
            stop = VariantEnds.of([variant], [0])
            start = max([arrival(variant.arm, stop), *(time + lag * (arm != variant.arm) for time, arm in earlier)])
            stops[variant.arm], clocks[variant.arm] = stop, start + float(stop.seconds[0])
            ended[variant.number] = clocks[variant.arm], variant.arm
    return max((arrival(k, VariantEnds.at_home(arm)) for k, arm in enumerate(arms)), default=0.0)
