"""What each arm is doing, from moment to moment, and which operations must follow those of other arms."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._model.plan import Plan, ScheduledOperation
from .._model.task import Problem
from .._model.trajectory import Trajectory
from .critical import Dependency

SHORTEST_WAIT = 0.05
"""Seconds. A shorter stop is part of a traverse."""
_STILL = 1e-6
"""Radians or metres that a joint may drift in one piece of a trajectory while it counts as still."""


@dataclass(frozen=True)
class Activity:
    arm: str
    kind: Literal["operation", "change", "traverse", "wait"]
    start: float
    end: float
    operation: ScheduledOperation | None
    """The one being run or, for a traverse or a wait, the next one; None on the way home."""

    @property
    def label(self) -> str:
        if self.operation is None:
            return "waiting to go home" if self.kind == "wait" else "going home"
        return {"wait": "waiting before ", "traverse": "going to "}.get(self.kind, "") + title(self.operation)


@dataclass(frozen=True)
class Succession:
    """Operations of two arms, of which the task has the first end before the second starts."""

    first: ScheduledOperation
    second: ScheduledOperation

    @property
    def slack(self) -> float:
        return self.second.start - self.first.end

    @property
    def dependency(self) -> Dependency:
        return Dependency(self.second.robot, self.second.start, self.first.robot, self.first.end)


def title(operation: ScheduledOperation) -> str:
    return f"{operation.name} {operation.tool}" if operation.step is None else f"{operation.step}.{operation.name}"


def activities(arm: str, plan: Plan) -> list[Activity]:
    """One arm's activities, in order, until it last moves or works. A wait is a standstill outside operations."""
    moving = _moving(plan.trajectories[arm]) if arm in plan.trajectories else []
    found: list[Activity] = []
    time = 0.0
    operations = sorted((o for o in plan.operations if o.robot == arm), key=lambda o: (o.start, o.end))
    for operation in (*operations, None):
        until = operation.start if operation else np.inf
        for start, end in moving:
            start, end = max(start, time), min(end, until)
            if end - start > _STILL:
                if start - time >= SHORTEST_WAIT:
                    found.append(Activity(arm, "wait", time, start, operation))
                    time = start
                found.append(Activity(arm, "traverse", time, end, operation))
                time = end
        if operation:
            if until - time >= SHORTEST_WAIT:
                found.append(Activity(arm, "wait", time, until, operation))
            elif found and found[-1].kind == "traverse":
                found[-1] = replace(found[-1], end=until)
            kind: Literal["change", "operation"] = "change" if operation.step is None else "operation"
            found.append(Activity(arm, kind, operation.start, operation.end, operation))
            time = max(time, operation.end)
    return found


def _moving(trajectory: Trajectory) -> list[tuple[float, float]]:
    """The spans in which some joint moves."""
    times = trajectory.times
    if len(times) < 2:
        return []
    powers = np.diff(times)[:, None, None] ** np.arange(1, trajectory.coefficients.shape[1])[:, None]
    drift = (np.abs(trajectory.coefficients[:, 1:]) * powers).sum(axis=1).max(axis=1)
    spans: list[tuple[float, float]] = []
    for piece in np.flatnonzero(drift > _STILL):
        start = spans.pop()[0] if spans and times[piece] - spans[-1][1] < SHORTEST_WAIT else float(times[piece])
        spans.append((start, float(times[piece + 1])))
    return spans


def holds(problem: Problem, plan: Plan) -> list[Succession]:
    """Those in which the arm of the first stands still until the second has ended."""
    run = {(operation.step, operation.name): operation for operation in plan.operations}
    return [Succession(run[a], run[b]) for a, b in problem.task.holds() if a in run and b in run]


def successions(problem: Problem, plan: Plan) -> list[Succession]:
    run = {(operation.step, operation.name): operation for operation in plan.operations}
    pairs = [(run[a], run[b]) for a, b in dict.fromkeys(problem.task.precedence()) if a in run and b in run]
    return [Succession(first, second) for first, second in pairs if first.robot != second.robot]
