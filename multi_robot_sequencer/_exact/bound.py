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
    touring = budget.share(0.6)
    for arm in sorted(range(len(relaxation.arms)), key=lambda arm: -_load(relaxation, arm)):
        bound = max(bound, quickest_tour(relaxation, arm, touring))
    return bound if budget.spent() else proven_bound(relaxation, bound, budget)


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
    lag, travel, previous = workshop.problem.cell.lag, {}, {}
    lasts: list[tuple[Core, float]] = []
    for number, arm in enumerate(workshop.arms):
        cores = timetable.cores(number)
        stops = [Stop.at_home(arm), *(Stop.of([core], [0]) for core in cores), Stop.at_home(arm)]
        legs = [arrivals(arm, np.zeros((1, 1)), *stops[k : k + 2]).item() for k in range(len(cores) + 1)]
        travel.update(zip(cores, legs, strict=False))
        previous.update(zip(cores[1:], cores, strict=False))
        lasts += [(cores[-1], legs[-1])] if cores else []
    running = {core.number: core for core in travel}
    ends: dict[Core | None, float] = {}
    by_start = sorted(
        (entry for row in timetable.rows for entry in row if entry[1] in travel), key=lambda entry: entry[0]
    )
    for core in (motion for _, motion in by_start if isinstance(motion, Core)):
        earlier = [running[k] for k in workshop.work.predecessors[core.number]] if core.number >= 0 else []
        releases = [ends.get(other, 0.0) + lag * (other.arm != core.arm) for other in earlier]
        ends[core] = max([ends.get(previous.get(core), 0.0) + travel[core], *releases]) + core.knots[-1, 0]
    return float(max((ends[core] + home for core, home in lasts), default=0.0))
