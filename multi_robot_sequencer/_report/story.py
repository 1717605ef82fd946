"""A plan as the charts and the side panel tell it."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checking import least_distances
from .._kinematics.playback import placements
from .._model.plan import Interlock, Plan
from .._model.task import Problem
from .activities import Activity, Succession, activities, successions, title
from .critical import TIGHT, Stretch, critical_path
from .encoding import Json, packed
from .paths import tool_path, tool_speeds
from .waits import Cause, explain_waits

_DISTANCE_CAP = 0.5
_DISTANCE_STEP = 0.02
_MOST_DISTANCES = 3000


def describe_plan(problem: Problem, plan: Plan, valid: bool) -> Json:
    """The waits and the critical path of an invalid plan are left unexplained: what would break is broken already."""
    arms = problem.cell.arms
    number = {name: k for k, name in enumerate(arms)}
    doing = {name: activities(name, plan) for name in arms}
    precedence = successions(problem, plan)
    causes = explain_waits(problem, plan, doing, precedence) if valid else {}
    critical = _critical_path(doing, precedence, causes, problem.cell.lag) if valid else []
    ends = [*(float(t.times[-1]) for t in plan.trajectories.values()), *(o.end for o in plan.operations)]
    duration = max([0.0, *ends])
    history = placements(problem, plan)
    baseline = plan.record.get("baseline")
    lone = {step.name for step in problem.task.steps if len(step.operations) == 1}
    return {
        "duration": duration,
        "makespan": plan.makespan,
        "lowerBound": plan.lower_bound,
        "gap": plan.gap,
        "baseline": baseline if isinstance(baseline, int | float) else None,
        "fallback": plan.fallback,
        "record": _record(plan.record),
        "activities": [
            {**_activity(a, number[a.arm], causes.get(a), critical), "captions": _captions(a, causes.get(a), lone)}
            for own in doing.values()
            for a in own
        ],
        "precedence": [_arrow(succession, number) for succession in precedence],
        "interlocks": [_interlock(each, number) for each in plan.interlocks] if problem.cell.interlocks else None,
        "critical": [{"arm": number[stretch.arm], "start": stretch.start, "end": stretch.end} for stretch in critical],
        "paths": [tool_path(arm, plan, doing[name], history) for name, arm in arms.items()],
        "toolSpeeds": [tool_speeds(arm, plan, duration, history) for arm in arms.values()],
        **(_distances(problem, plan, duration) if len(arms) > 1 else {}),
    }


def _critical_path(
    doing: Mapping[str, list[Activity]], precedence: list[Succession], causes: Mapping[Activity, Cause], lag: float
) -> list[Stretch]:
    dependencies = [cause.dependency for cause in causes.values() if cause.dependency]
    dependencies += [succession.dependency for succession in precedence if succession.slack <= TIGHT + lag]
    return critical_path({arm: own[-1].end for arm, own in doing.items() if own}, dict.fromkeys(dependencies))


def _captions(activity: Activity, cause: Cause | None, lone: set[str]) -> list[str]:
    """What a bar may say, longest first. `lone` are the steps with one operation, whose name adds nothing."""
    operation = activity.operation
    if activity.kind == "wait":
        return [f"for {cause.on}"] if cause and cause.on else []
    if operation is None or activity.kind == "traverse":
        return []
    if operation.step is None:
        return [title(operation), operation.name]
    return [operation.step] if operation.step in lone else [title(operation), operation.step, operation.name]


def _activity(activity: Activity, arm: int, cause: Cause | None, critical: list[Stretch]) -> Json:
    told: Json = {"arm": arm, "kind": activity.kind, "start": activity.start, "end": activity.end}
    told["label"] = f"waiting for {cause.on}" if cause and cause.on else activity.label
    if cause:
        own = [stretch for stretch in critical if stretch.arm == activity.arm]
        held = cause.dependency and any(stretch.start == cause.dependency.time for stretch in own)
        crossed = any(stretch.start < activity.end <= stretch.end for stretch in own)
        told |= {"cause": cause.summary, "detail": cause.detail, "critical": bool(held or crossed)}
    return told


def _arrow(succession: Succession, number: Mapping[str, int]) -> Json:
    first, second = succession.first, succession.second
    return {
        "from": {"arm": number[first.robot], "time": first.end},
        "to": {"arm": number[second.robot], "time": second.start},
        "label": f"{title(second)} must follow {title(first)}",
    }


def _interlock(interlock: Interlock, number: Mapping[str, int]) -> Json:
    waiting, awaited = interlock.robot, interlock.after_robot
    return {
        "from": {"arm": number[awaited], "time": interlock.after_at},
        "to": {"arm": number[waiting], "time": interlock.at},
        "label": f"{waiting} waits at {interlock.at:.2f} s until {awaited} has reached {interlock.after_at:.2f} s",
    }


def _distances(problem: Problem, plan: Plan, duration: float) -> Json:
    times = np.linspace(0, duration, min(int(duration / _DISTANCE_STEP) + 2, _MOST_DISTANCES))
    cap = max(_DISTANCE_CAP, 4 * problem.cell.clearance)
    values, bodies = least_distances(problem, plan, times, cap)
    pairs, pair_at = np.unique([" and ".join(pair or ()) for pair in bodies], return_inverse=True)
    k = int(values.argmin())
    return {
        "distances": {
            "times": packed(times, "float64"),
            "values": packed(values),
            "pairs": pairs.tolist(),
            "pairAt": packed(pair_at, "uint32"),
            "cap": cap,
        },
        "closest": bodies[k] and {"time": times[k], "distance": values[k], "pair": pairs[pair_at[k]]},
    }


def _record(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.6g}"
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)

    return [(name.replace("_", " ").capitalize(), text(value)) for name, value in record.items() if name != "baseline"]
