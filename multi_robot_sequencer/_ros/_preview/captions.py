"""What each arm is doing at each time of a plan, in words."""

from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter

from ..._model.plan import Plan
from ..._model.task import Problem

Captions = Mapping[str, Sequence[tuple[float, str]]]
"""For each arm, rising times and the words that hold from each."""


def caption(captions: Captions, arm: str, moment: float) -> str:
    lines = captions[arm]
    return lines[max(bisect(lines, moment, key=itemgetter(0)) - 1, 0)][1]


def quick_captions(plan: Plan) -> Captions:
    """They say before what an arm waits, and not what for."""
    return _captions(plan, {})


def explained_captions(problem: Problem, plan: Plan, cancelled: Callable[[], bool]) -> Captions:
    """The cause of each wait, as the report gives it. That takes a collision check for each."""
    from ..._report.activities import activities, successions
    from ..._report.waits import explain_waits

    doing = {arm: activities(arm, plan) for arm in plan.trajectories}
    causes = explain_waits(problem, plan, doing, successions(problem, plan), cancelled)
    return _captions(plan, {(wait.arm, wait.start): f"waits {cause.summary}" for wait, cause in causes.items()})


def _captions(plan: Plan, waits: Mapping[tuple[str, float], str]) -> Captions:
    from ..._report.activities import activities  # With it comes PyBullet, which only the worker needs.

    captions = {}
    for arm in plan.trajectories:
        own = activities(arm, plan)
        lines = [(each.start, waits.get((arm, each.start), each.label)) for each in own]
        captions[arm] = [*lines, (own[-1].end, "done") if own else (0.0, "has no work")]
    return captions
