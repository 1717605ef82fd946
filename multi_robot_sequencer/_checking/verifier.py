"""The entry point: a plan against its cell and task."""

from collections.abc import Callable
from dataclasses import replace

from .._model.plan import Fault, Plan
from .._model.task import Problem
from .actions import action_faults
from .configuration import configuration_faults
from .fingers import finger_faults
from .holding import Holding
from .interlocks import Orders, malformed_interlocks, placement_faults
from .limits import control_points, home_faults, limit_faults
from .mirror import Mirror
from .padding import padding_faults
from .process import process_faults
from .sequence import arm_faults, order_faults, read_events
from .structure import read_runs
from .support import support_faults

_WILD = 20
"""At this many times the velocity limit, a motion is too long to be worth following through the cell."""


class Verifier:
    """Checks plans for one problem, and keeps its PyBullet mirror between them. Use it in a `with` block."""

    def __init__(self, problem: Problem, poll: Callable[[], None] = lambda: None) -> None:
        """`poll` is called often while collisions are looked for, and may end a check by raising."""
        self._problem = problem
        self._mirror = Mirror(problem)
        self._mirror.client.poll = poll

    def __enter__(self) -> "Verifier":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._mirror.close()

    def faults(self, plan: Plan) -> list[Fault]:
        """Everything that is wrong with a plan. One that is malformed gets only the faults that say so."""
        problem = self._problem
        runs, faults = read_runs(problem, plan)
        if faults := faults or list(malformed_interlocks(problem, plan)):
            return faults
        wild = False
        for name, arm in problem.cell.arms.items():
            trajectory, own = plan.trajectories[name], [run for run in runs if run.entry.robot == name]
            excesses = list(limit_faults(arm, trajectory))
            wild |= bool(excesses) and bool((abs(control_points(trajectory, 1)) > _WILD * arm.velocity).any())
            faults += [*home_faults(arm, trajectory), *excesses, *configuration_faults(arm, plan)]
            faults += [*arm_faults(arm, own), *action_faults(arm, trajectory, own)]
        events, event_faults = read_events(problem, plan, runs)
        faults += [*order_faults(problem, plan, runs), *event_faults]
        played = replace(plan, events=tuple(events))
        holding = Holding(problem, played, runs)
        faults += [*holding.faults(), *process_faults(problem, played)]
        faults += [fault for arm in problem.cell.arms.values() for fault in finger_faults(arm, played)]
        if wild:
            return [*faults, Fault("collisions were not checked, since the motion is far beyond the velocity limits")]
        faults += support_faults(problem, played, holding, self._mirror.supports)
        orders = None
        if problem.cell.interlocks:
            # What is wrong on time is wrong on any clocks, and need not be said twice.
            orders = None if faults else Orders(problem, played, runs, holding)
            faults += [*placement_faults(problem, plan), *(orders.faults() if orders else ())]
        faults += self._mirror.plan_faults(played, runs, orders)
        return [*faults, *padding_faults(problem, played, self._mirror)]


def verify(problem: Problem, plan: Plan) -> list[Fault]:
    """Everything that is wrong with a plan; an empty list means that it is valid."""
    with Verifier(problem) as verifier:
        return verifier.faults(plan)
