"""The relaxed problem in CP-SAT: who does each job, in which order, and when. Each leg takes its quickest variants."""

import math
from dataclasses import dataclass

import numpy as np

from .._budget import Budget
from .._model.geometry import Array
from .._schedule.cp_sat import Model
from .choices import Option
from .relaxation import Relaxation

_UNIT = 1e-3
"""Seconds. Times are rounded down to it."""
_HORIZON = 2**32
_LONGEST_CIRCUIT = 40
"""Options of one arm."""
_UNTIMED_EFFORT = 0.25
"""Deterministic seconds for each solve."""


@dataclass(frozen=True)
class _Legs:
    """An arm's home and options, and by pair (a, b) of them that may follow each other, units until b can start."""

    nodes: list[Option]
    whole: dict[tuple[int, int], int]
    """From the start of a."""
    final: dict[tuple[int, int], int]
    """From the start of a's last operation."""


def proven_bound(relaxation: Relaxation, known: float, budget: Budget) -> float:
    """What CP-SAT proves of the makespan within the budget, given that it is `known` seconds or more.

    Sharing out the jobs by their cheapest legs alone is quick, so that comes first, and then whole circuits.
    """
    arms = [_legs(relaxation, arm, budget) for arm in sorted(set().union(*relaxation.able_arms))]
    effort = math.inf if budget.timed else _UNTIMED_EFFORT
    # Branching on the linear relaxation raises the bound soonest, unless precedence, which it hardly sees, decides.
    settings = {"linearization_level": 2, "optimize_with_lb_tree_search": not relaxation.job_follows.any()}
    for longest_circuit, share in ((0, 0.25), (_LONGEST_CIRCUIT, 1.0)):
        if budget.spent():
            break
        formulation = _Formulation(relaxation, known)
        for legs in filter(None, arms):
            if budget.spent():
                return known
            (formulation.add_circuit if len(legs.nodes) - 1 <= longest_circuit else formulation.add_load)(legs)
        outcome = formulation.model.solve(budget.share(share), effort, **settings)
        known = max(known, outcome.bound * _UNIT)
    return known


def _units(seconds: float) -> int:
    return math.floor(seconds / _UNIT)


def _legs(relaxation: Relaxation, arm: int, budget: Budget) -> _Legs | None:
    """None if the budget ends first."""
    options = (option for options in relaxation.options for option in options if option.arm == arm)
    legs = _Legs([relaxation.homes[arm], *sorted(options, key=lambda option: option.tool or "")], {}, {})
    may_idle, order = not relaxation.own_options(arm), relaxation.job_follows
    for a, first in enumerate(legs.nodes):
        if budget.spent():
            return None
        left = np.column_stack([relaxation.span(first), first.stops[-1].seconds])
        for b, (second, times) in enumerate(zip(legs.nodes, relaxation.reach(first, left, legs.nodes), strict=True)):
            if a and b and (first.last or first.job == second.job or order[first.job, second.job]):
                continue
            if a or b or may_idle:
                legs.whole[a, b], legs.final[a, b] = map(_units, times.min(0).tolist())
    return legs


class _Formulation:
    def __init__(self, relaxation: Relaxation, known: float) -> None:
        self._relaxation, self.model = relaxation, Model()
        model, task_graph = self.model, relaxation.task_graph
        self._makespan = model.integer(_units(known), _HORIZON)
        self._starts = [model.integer(0, _HORIZON) for _ in task_graph.operations]
        self._chosen = {option: model.boolean() for options in relaxation.options for option in options}
        self._successors: list[list[int]] = [[] for _ in task_graph.operations]
        for second, firsts in enumerate(task_graph.predecessors):
            for first in firsts:
                self._successors[first].append(second)
        for options in relaxation.options:
            model.exactly_one(self._chosen[option] for option in options)
            for option in options:
                self._add_option(option)
        model.minimise({self._makespan: 1})

    def add_load(self, legs: _Legs) -> None:
        """An arm takes at least the cheapest leg out of home, and out of each job that it is given."""
        cheapest = [_HORIZON] * len(legs.nodes)
        for (a, _), units in legs.whole.items():
            cheapest[a] = min(cheapest[a], units)
        load = {self._chosen[option]: -units for option, units in zip(legs.nodes[1:], cheapest[1:], strict=True)}
        self.model.at_least({self._makespan: 1, **load}, cheapest[0])

    def add_circuit(self, legs: _Legs) -> None:
        """An arm goes from home through each job that it is given, and back."""
        model, nodes = self.model, legs.nodes
        taken = {pair: model.boolean() for pair in legs.whole}
        skips = [(k, k, ~self._chosen[option]) for k, option in enumerate(nodes[1:], 1)]
        model.circuit([*skips, *((a, b, literal) for (a, b), literal in taken.items())])
        model.at_least({self._makespan: 1, **{taken[pair]: -units for pair, units in legs.whole.items()}}, 0)
        if (0, 0) in taken:
            model.at_least({self._chosen[option]: -1 for option in nodes[1:]}, 0, [taken[0, 0]])
        jobs, order = [option.job for option in nodes[1:]], self._relaxation.job_follows
        if not (order[jobs].any() or order[:, jobs].any()):
            return  # It waits for nothing and nothing waits for it, so the sum of its legs says all.
        for (a, b), literal in taken.items():
            if a:
                own = self._operations(nodes[a])
                following = self._starts[self._operations(nodes[b])[0]] if b else self._makespan
                for number, gap in {own[0]: legs.whole[a, b], own[-1]: legs.final[a, b]}.items():
                    model.later(following, self._starts[number], gap, [literal])
                self._hold(own[-1], nodes[a].stops[-1].seconds, following, legs.final[a, b], [literal])

    def _hold(self, number: int, seconds: Array, following: int, gap: int, when: list[int]) -> None:
        """What comes `gap` after the start of an operation, with some `seconds`, waits for all that it holds for."""
        relaxation = self._relaxation
        for worker in relaxation.task_graph.holds.awaited.get(number, ()):
            job = relaxation.job_of[worker]
            position = relaxation.task_graph.jobs[job].operations.index(worker)
            works = min(option.stops[position].seconds.min() for option in relaxation.options[job])
            # With the longest of the variants taken off, no more than the traverse is left of the gap.
            traverse = max(gap - _units(seconds.max()) - 1, 0)
            self.model.later(following, self._starts[worker], _units(works + relaxation.lag) + traverse, when)

    def _operations(self, option: Option) -> tuple[int, ...]:
        return self._relaxation.task_graph.jobs[option.job].operations

    def _add_option(self, option: Option) -> None:
        """What holds of a job's operations whatever else its arm does."""
        relaxation, model, starts = self._relaxation, self.model, self._starts
        numbers, when = self._operations(option), [self._chosen[option]]
        for k, (number, stop) in enumerate(zip(numbers, option.stops, strict=True)):
            seconds = stop.seconds[:, None]
            model.at_least({starts[number]: 1}, _units((relaxation.soonest[option][k] - seconds).min()), when)
            for later in self._successors[number]:
                others = relaxation.options[relaxation.job_of[later]]
                model.later(starts[later], starts[number], _units(seconds.min()), when)
                for other in (other for other in others if other.arm != option.arm and relaxation.lag):
                    gap = _units(seconds.min() + relaxation.lag)
                    model.later(starts[later], starts[number], gap, [*when, self._chosen[other]])
            if k + 1 < len(numbers):
                following, gap = starts[numbers[k + 1]], _units(relaxation.within(option, k, seconds).min())
            else:
                following, gap = self._makespan, _units(relaxation.to_home(option, seconds))
            model.later(following, starts[number], gap, when)
            self._hold(number, stop.seconds, following, gap, when)
