"""The operations of a timetable, timed once more by the toppra library."""

from dataclasses import replace

import numpy as np

from .._budget import Budget
from .._operations.building import retimed
from .._operations.context import PlanningContext
from .._operations.flying import flown
from .._operations.motion import Motion, OperationVariant
from .._operations.refusal import Refusal
from .._operations.runs import is_curved
from .._trajectory.knots import accelerations_of, overload
from .._trajectory.parametrisation import by_toppra
from .timetable import Timetable

_SAME_KNOTS = 2e-6
"""Seconds."""
_SAME_ACCELERATION = 1e-5


def timed_by_toppra(
    context: PlanningContext, timetable: Timetable, budget: Budget, only_curved: bool = False
) -> tuple[Timetable, int]:
    """The timetable with its operations timed by toppra, the curved ones first, and how many are.

    The compiled parametriser, which ranks the variants, solves the same problem. Its timing stays where the two differ,
    since that is the one which was checked against the other arms.
    """
    variants = [variant for arm in range(len(timetable.rows)) for variant in timetable.variants(arm)]
    timed: dict[Motion, Motion] = {}
    for variant in sorted(variants, key=lambda variant: not is_curved(variant.operation)):
        if budget.spent() or (only_curved and not is_curved(variant.operation)):
            break
        if new := _retimed(context, variant):
            timed[variant] = new
    rows = tuple(tuple((start, timed.get(motion, motion)) for start, motion in row) for row in timetable.rows)
    return Timetable(rows), len(timed)


def _retimed(context: PlanningContext, variant: OperationVariant) -> OperationVariant | None:
    try:
        new = flown(retimed(context, variant, by_toppra), variant.flies_in, variant.flies_out)
    except Refusal:
        return None
    if new.knots.shape != variant.knots.shape or np.abs(new.knots[:, 0] - variant.knots[:, 0]).max() > _SAME_KNOTS:
        return None
    # A flying traverse meets it in just these states.
    knots = new.knots.copy()
    for row in (0, -1) if variant.flies_in or variant.flies_out else ():
        knots[row] = variant.knots[row]
    arm = context.arms[variant.arm]
    if new.ticks != variant.ticks or overload(knots, arm.velocity, arm.acceleration) > 1.002:
        return None
    meets_smoothly = arm.jerk is not None and (variant.flies_in or variant.flies_out)
    if meets_smoothly and np.abs(accelerations_of(knots) - accelerations_of(variant.knots)).max() > _SAME_ACCELERATION:
        return None
    ends = tuple(knots[-1, 0] if end == new.knots[-1, 0] else end for end in new.action_ends)
    return replace(variant, knots=knots, held=new.held, action_ends=ends)
