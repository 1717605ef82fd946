"""What each wait is for. A plan does not say, so the arm is made to leave sooner: what breaks first is the cause."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import takewhile

from .._checking import Mirror, braking_time
from .._model.plan import Interlock, Plan
from .._model.task import Problem
from .activities import Activity, Succession, holds, title
from .critical import TIGHT, Dependency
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
    successions: list[Succession],
    cancelled: Callable[[], bool] = lambda: False,
) -> dict[Activity, Cause]:
    """The cause of each wait of a valid plan, or of those found until it is cancelled."""
    causes, held = {}, holds(problem, plan)
    interlocks = plan.interlocks if problem.cell.interlocks else ()
    slacks = {each: each.at - each.after_at - braking_time(problem, plan, each) for each in interlocks}
    with Mirror(problem) as mirror:
        rehearsal = Rehearsal(problem, plan, mirror)
        for own in activities.values():
            for k, wait in enumerate(own):
                if wait.kind == "wait" and not cancelled():
                    run = [wait, *takewhile(lambda activity: activity.kind != "wait", own[k + 1 :])]
                    hold = _hold(wait, held, problem.cell.lag)
                    causes[wait] = hold or _cause(run, successions, slacks, rehearsal, activities, problem.cell.lag)
    return causes


def _hold(wait: Activity, held: list[Succession], lag: float) -> Cause | None:
    """For a wait that lasts about as long as a hold makes it."""
    own = (hold for hold in held if hold.first.robot == wait.arm and hold.first.end < wait.end)
    hold = max(own, key=lambda hold: hold.second.end, default=None)
    if hold is None or not wait.start < hold.second.end + lag <= wait.end + TIGHT:
        return None
    work, spare = hold.second, wait.end - hold.second.end - lag
    if spare > _SOONER[-1]:
        return None
    return Cause(
        f"holding still until {work.robot} has finished {title(work)}",
        f"The task has it hold for that, from the end of {title(hold.first)}.",
        work.robot,
        Dependency(wait.arm, wait.end, work.robot, work.end),
    )


def _cause(
    run: list[Activity],
    successions: list[Succession],
    slacks: Mapping[Interlock, float],
    rehearsal: Rehearsal,
    activities: Mapping[str, list[Activity]],
    lag: float,
) -> Cause:
    """`run` is a wait, and all that the arm does before it next waits. `slacks` are in seconds."""
    wait = run[0]
    length = wait.end - wait.start
    operations = {activity.operation for activity in run if activity.kind == "operation"}
    succession = min((s for s in successions if s.second in operations), key=lambda s: s.slack, default=None)
    ahead = (each for each in slacks if each.robot == wait.arm and wait.start < each.at < run[-1].end)
    interlock = min(ahead, key=slacks.__getitem__, default=None)
    for sooner in (*(seconds for seconds in _SOONER if seconds < length), length):
        tight = sooner <= _SOONER[-1]
        if succession and succession.slack < sooner + lag:
            return _precedence(succession, tight)
        if interlock and slacks[interlock] < sooner + lag:
            return _interlock(interlock, activities[interlock.after_robot], tight)
        if found := rehearsal.obstruction(wait.arm, wait.end, run[-1].end, sooner + lag):
            return _obstruction(wait.arm, found, sooner, activities[found.by], tight)
    return Cause("with nothing in its way", "Without this wait, it would break no precedence and meet no other arm.")


def _precedence(succession: Succession, tight: bool) -> Cause:
    first, second = succession.first, succession.second
    return Cause(
        f"for {first.robot} to finish {title(first)}",
        f"The task puts {title(second)} after it.",
        first.robot,
        succession.dependency if tight else None,
    )


def _interlock(interlock: Interlock, theirs: list[Activity], tight: bool) -> Cause:
    other, time = interlock.after_robot, interlock.after_at
    doing = next((f" ({a.label})" for a in theirs if a.start < time <= a.end), "")
    return Cause(
        f"for {other} to clear the way",
        f"An interlock holds it at {interlock.at:.2f} s until {other} has reached {time:.2f} s{doing}.",
        other,
        Dependency(interlock.robot, interlock.at, other, time) if tight else None,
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
