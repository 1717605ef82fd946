"""What each wait is for. A plan does not say, so the arm is made to leave sooner: what breaks first is the cause."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import takewhile

from .._checking import Mirror
from .._model.plan import Plan
from .._model.task import Problem
from .activities import Activity, Handover, title
from .critical import Dependency
from .obstruction import Obstruction, Rehearsal

_SOONER = (0.1, 0.4)
"""Seconds by which leaving sooner is tried, before the whole wait is. What these break holds the arm up tightly."""


@dataclass(frozen=True)
class Cause:
    summary: str
    """Completes "The arm waits ..."."""
    detail: str
    on: str | None = None
    """The arm waited for."""
    dependency: Dependency | None = None
    """Only where the arm leaves about as soon as it can."""


def explain_waits(
    problem: Problem,
    plan: Plan,
    activities: Mapping[str, list[Activity]],
    handovers: list[Handover],
    cancelled: Callable[[], bool] = lambda: False,
) -> dict[Activity, Cause]:
    """The cause of each wait of a valid plan, or of those found until it is cancelled."""
    causes = {}
    with Mirror(problem) as mirror:
        rehearsal = Rehearsal(problem, plan, mirror)
        for own in activities.values():
            for k, wait in enumerate(own):
                if wait.kind == "wait" and not cancelled():
                    run = [wait, *takewhile(lambda activity: activity.kind != "wait", own[k + 1 :])]
                    causes[wait] = _cause(run, handovers, rehearsal, activities, problem.cell.lag)
    return causes


def _cause(
    run: list[Activity],
    handovers: list[Handover],
    rehearsal: Rehearsal,
    activities: Mapping[str, list[Activity]],
    lag: float,
) -> Cause:
    """`run` is a wait, and all that the arm does before it next waits."""
    wait = run[0]
    length = wait.end - wait.start
    operations = {activity.operation for activity in run if activity.kind == "operation"}
    handover = min((h for h in handovers if h.second in operations), key=lambda h: h.slack, default=None)
    for sooner in (*(seconds for seconds in _SOONER if seconds < length), length):
        tight = sooner <= _SOONER[-1]
        if handover and handover.slack < sooner + lag:
            return _precedence(handover, tight)
        if found := rehearsal.obstruction(wait.arm, wait.end, run[-1].end, sooner + lag):
            return _obstruction(wait.arm, found, sooner, activities[found.by], tight)
    return Cause("with nothing in its way", "Without this wait, it would break no precedence and meet no other arm.")


def _precedence(handover: Handover, tight: bool) -> Cause:
    first, second = handover.first, handover.second
    return Cause(
        f"for {first.robot} to finish {title(first)}",
        f"The task puts {title(second)} after it.",
        first.robot,
        handover.dependency if tight else None,
    )


def _obstruction(arm: str, found: Obstruction, sooner: float, theirs: list[Activity], tight: bool) -> Cause:
    summary = f"for {found.by} to take {found.obstacle} away" if found.resting else f"for {found.by} to clear the way"
    doing = next((f" ({a.label})" for a in theirs if a.start <= found.obstacle_time < a.end), "")
    meets = f"hit {found.obstacle}" if found.resting else f"come too close to {found.obstacle}{doing}"
    return Cause(
        summary,
        f"If it left {sooner:.2f} s sooner, {found.body} would {meets}.",
        found.by,
        Dependency(arm, found.time, found.by, found.obstacle_time) if tight else None,
    )
