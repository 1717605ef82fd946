"""The relaxed problem in CP-SAT: who does each job, in which order, and when. Each leg takes its quickest variants."""

import math

import numpy as np

from .._motion.budget import Budget
from .relaxation import Option, Relaxation
from .sat import Model

_UNIT = 1e-3
"""Seconds. Times are rounded down to it."""
_HORIZON = 2**32
_LONGEST_CIRCUIT = 40
"""Options of one arm. Beyond this, only the sum of their cheapest legs is counted."""
_UNTIMED_EFFORT = 0.3


def proven_bound(relaxation: Relaxation, known: float, budget: Budget) -> float:
    """What CP-SAT proves of the makespan within the budget, given that it is `known` seconds or more."""
    circuits = _Circuits(relaxation, known)
    for home in relaxation.homes:
        if not circuits.add_arm(home, budget):
            return known
    effort = math.inf if budget.timed else _UNTIMED_EFFORT
    bound = circuits.model.solve(budget, effort, **SETTINGS).bound
    return max(known, bound * _UNIT) if math.isfinite(bound) else known


SETTINGS: dict = {}


def _units(seconds: float) -> int:
    return math.floor(seconds / _UNIT)


class _Circuits:
    def __init__(self, relaxation: Relaxation, known: float) -> None:
        self._relaxation, self.model = relaxation, Model()
        model, work = self.model, relaxation.work
        self._makespan = model.integer(_units(known), _HORIZON)
        self._starts = [model.integer(0, _HORIZON) for _ in work.operations]
        self._chosen = {option: model.boolean() for options in relaxation.options for option in options}
        self._successors: list[list[int]] = [[] for _ in work.operations]
        for second, firsts in enumerate(work.predecessors):
            for first in firsts:
                self._successors[first].append(second)
        for options in relaxation.options:
            model.exactly_one(self._chosen[option] for option in options)
            for option in options:
                self._add_option(option)
        model.minimise({self._makespan: 1})

    def add_arm(self, home: Option, budget: Budget) -> bool:
        """False if the budget ends first."""
        relaxation, model = self._relaxation, self.model
        options = sorted((o for o in self._chosen if o.arm == home.arm), key=lambda option: option.tool or "")
        if not options:
            return True
        nodes, legs = [home, *options], []
        for node in nodes:
            if budget.spent():
                return False
            # Two cases: from the start of the job, and from the start of its last operation.
            left = np.column_stack([relaxation.span(node), node.stops[-1].seconds])
            legs.append([np.floor(times.min(0) / _UNIT) for times in relaxation.reach(node, left, nodes)])
        whole, final = np.array(legs, np.int64).transpose(2, 0, 1).tolist()
        allowed = [[k for k in range(len(nodes)) if self._may_follow(node, nodes[k])] for node in nodes]
        if len(options) > _LONGEST_CIRCUIT:
            cheapest = [min(whole[a][b] for b in allowed[a]) for a in range(len(nodes))]
            load = {self._chosen[option]: -cost for option, cost in zip(options, cheapest[1:], strict=True)}
            model.at_least({self._makespan: 1, **load}, cheapest[0])
            return True
        arcs = [(k, k, ~self._chosen[option]) for k, option in enumerate(options, 1)]
        load = {}
        for a, b in ((a, b) for a in range(len(nodes)) for b in allowed[a]):
            taken = model.boolean()
            arcs.append((a, b, taken))
            load[taken] = -whole[a][b]
            if a:
                own = self._operations(nodes[a])
                following = self._starts[self._operations(nodes[b])[0]] if b else self._makespan
                for number, gap in {own[0]: whole[a][b], own[-1]: final[a][b]}.items():
                    model.later(following, self._starts[number], gap, [taken])
            elif not b:
                for option in options:
                    model.at_least({self._chosen[option]: -1}, 0, [taken])
        model.circuit(arcs)
        model.at_least({self._makespan: 1, **load}, 0)
        return True

    def _operations(self, option: Option) -> tuple[int, ...]:
        return self._relaxation.work.jobs[option.job].operations

    def _may_follow(self, first: Option, second: Option) -> bool:
        if second.job < 0:
            return first.job >= 0 or not self._relaxation.own_options(first.arm)
        if first.job < 0:
            return True
        follows = self._relaxation.work.follows
        backwards = any(follows[a, b] for a in self._operations(first) for b in self._operations(second))
        return not (backwards or first.last or first.job == second.job)

    def _add_option(self, option: Option) -> None:
        """What holds of a job's operations whatever else its arm does."""
        relaxation, model, starts = self._relaxation, self.model, self._starts
        numbers, when = self._operations(option), [self._chosen[option]]
        for k, (number, stop) in enumerate(zip(numbers, option.stops, strict=True)):
            seconds = stop.seconds[:, None]
            model.at_least({starts[number]: 1}, _units((relaxation.soonest[option][k] - seconds).min()), when)
            for later in self._successors[number]:
                apart = option.arm not in relaxation.able_arms[relaxation.job_of[later]]
                model.later(starts[later], starts[number], _units(seconds.min() + apart * relaxation.lag), when)
            if k + 1 < len(numbers):
                gap = relaxation.within(option, k, seconds).min()
                model.later(starts[numbers[k + 1]], starts[number], _units(gap), when)
            else:
                model.later(self._makespan, starts[number], _units(relaxation.to_home(option, seconds)), when)
