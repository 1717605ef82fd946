"""A thin CP-SAT model, written straight into the solver's own message.

`ortools.sat.python.cp_model` imports pandas, which takes longer than most of the solves here. Variables go by their
indices, and `~literal` is the negation of a literal, as in the message.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache
from typing import Any

from .._budget import Budget

_ENDLESS = 2**50
_POLL = 0.05
"""Seconds between two looks at the budget while the solver runs."""
_WIND_DOWN = 0.02
"""Seconds that the solver is given to stop."""
_SETTINGS = {
    "num_workers": 1,
    "catch_sigint_signal": False,
    # The solves are short, so that the solver's preparations would cost more than they save.
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "transitive_precedences_work_limit": 0,
}


@dataclass(frozen=True)
class Outcome:
    values: list[int] | None
    """The best solution found."""
    bound: float
    """No solution has a lower objective."""
    proven: bool
    """Whether the solution is optimal."""
    effort: float
    """Deterministic seconds spent."""


@cache
def _library() -> tuple[Any, Any, Any, Any]:
    """The solver, the model, the parameters and the statuses. Before 9.15, the last three were protobuf classes."""
    from ortools.sat.python import cp_model_helper

    helper: Any = cp_model_helper
    if hasattr(helper, "CpModelProto"):
        return helper.SolveWrapper, helper.CpModelProto, helper.SatParameters, helper.CpSolverStatus
    from ortools.sat import cp_model_pb2, sat_parameters_pb2

    return helper.SolveWrapper, cp_model_pb2.CpModelProto, sat_parameters_pb2.SatParameters, cp_model_pb2


class Model:
    def __init__(self) -> None:
        self._message = _library()[1]()
        self._variables = 0

    def integer(self, low: int, high: int) -> int:
        self._message.variables.add().domain.extend((low, high))
        self._variables += 1
        return self._variables - 1

    def boolean(self) -> int:
        return self.integer(0, 1)

    def at_least(self, terms: Mapping[int, int], least: int, when: Sequence[int] = ()) -> None:
        """The sum of the variables times their factors is `least` or more, if all the literals `when` hold."""
        constraint = self._message.constraints.add()
        constraint.enforcement_literal.extend(when)
        linear = constraint.linear
        linear.vars.extend(list(terms))
        linear.coeffs.extend(list(terms.values()))
        linear.domain.extend((least, _ENDLESS))

    def later(self, second: int, first: int, gap: int, when: Sequence[int] = ()) -> None:
        """second >= first + gap."""
        self.at_least({second: 1, first: -1}, gap, when)

    def exactly_one(self, literals: Iterable[int]) -> None:
        self._message.constraints.add().exactly_one.literals.extend(list(literals))

    def circuit(self, arcs: Sequence[tuple[int, int, int]]) -> None:
        """The (tail, head, literal) arcs that hold form one cycle, through every node that has no true self-loop."""
        circuit = self._message.constraints.add().circuit
        for field, column in zip(
            (circuit.tails, circuit.heads, circuit.literals), zip(*arcs, strict=True), strict=True
        ):
            field.extend(column)

    def minimise(self, terms: Mapping[int, int]) -> None:
        self._message.objective.vars.extend(list(terms))
        self._message.objective.coeffs.extend(list(terms.values()))

    def hint(self, values: Mapping[int, int]) -> None:
        self._message.solution_hint.vars.extend(list(values))
        self._message.solution_hint.values.extend(list(values.values()))

    def solve(self, budget: Budget, effort: float, **settings: int | bool) -> Outcome:
        """Solve on one core. `effort` is in the solver's deterministic seconds, so an untimed solve repeats exactly."""
        if budget.spent() or budget.seconds_left <= _WIND_DOWN:
            return Outcome(None, -math.inf, False, 0.0)
        make_solver, _, make_parameters, statuses = _library()
        solver, parameters = make_solver(), make_parameters()
        limits = {"max_deterministic_time": effort, "max_time_in_seconds": max(budget.seconds_left - _WIND_DOWN, 0.0)}
        for name, value in {**_SETTINGS, **limits, **settings}.items():
            if hasattr(parameters, name):  # Older versions lack some.
                setattr(parameters, name, value)
        solver.set_parameters(parameters)
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(solver.solve, self._message)
            try:
                while wait([running], _POLL).not_done and not budget.spent():
                    pass
            finally:
                solver.stop_search()
        response = running.result()
        if response.status == statuses.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {response.solution_info}")
        values = list(response.solution) if response.status in (statuses.OPTIMAL, statuses.FEASIBLE) else None
        proven = response.status == statuses.OPTIMAL
        bound = -math.inf if response.status == statuses.INFEASIBLE else response.best_objective_bound
        return Outcome(values, bound, proven, response.deterministic_time)
