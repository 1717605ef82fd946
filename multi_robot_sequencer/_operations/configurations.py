"""What it costs an arm to keep its configuration."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._budget import Budget
from .._kinematics.configuration import furthest_astray
from .._kinematics.freedom import turns_freely
from .._model.cell import Arm
from .._model.task import JointMove, Move, Problem
from .branches import Branches, apart_from
from .building import build_variant, request_of
from .context import PlanningContext
from .motion import OperationVariant
from .refusal import Refusal
from .travel import VariantEnds, arrivals


def in_any_configuration(problem: Problem) -> Problem:
    arms = {name: replace(arm, keep_configuration=()) for name, arm in problem.cell.arms.items()}
    return replace(problem, cell=replace(problem.cell, arms=arms))


def configuration_costs(
    problem: Problem, rows: Sequence[Sequence[OperationVariant]], budget: Budget
) -> dict[str, float | None]:
    """For each arm that keeps one: the seconds by which it could be quicker through its row of variants in any.

    That is on its own, by straight traverses from rest to rest, and with the same spins. None if the budget ends first.
    """
    context = PlanningContext(in_any_configuration(problem))
    arms = zip(problem.cell.arms.values(), rows, strict=True)
    return {arm.name: _cost(context, arm, row, budget) for arm, row in arms if arm.keep_configuration}


def _cost(context: PlanningContext, arm: Arm, row: Sequence[OperationVariant], budget: Budget) -> float | None:
    free, kept = [], []
    for variant in row:
        if budget.spent():
            return None
        own = variant.whole or variant
        others = list(_other_branches(context, own))
        free.append([own, *others])
        kept.append([own, *(other for other in others if not furthest_astray(arm, other.knots[:, 1 : 1 + arm.dof]))])
    return round(_quickest(arm, kept) - _quickest(arm, free), 3)


def _other_branches(context: PlanningContext, variant: OperationVariant) -> Iterator[OperationVariant]:
    """Each is wound as the variant is, where the limits allow."""
    arm, first = context.arms[variant.arm], variant.operation.actions[0]
    if not isinstance(first, Move) or any(isinstance(action, JointMove) for action in variant.operation.actions):
        return
    postures = Branches(context.kinematics[variant.arm], np.random.default_rng(0)).at(first, variant.aim)
    wound = postures + math.tau * turns_freely(arm) * np.round((variant.start.q - postures) / math.tau)
    postures = np.where((arm.lower <= wound) & (wound <= arm.upper), wound, postures)
    for q in apart_from(postures, variant.start.q[None]):
        with suppress(Refusal):
            yield build_variant(context, request_of(context, variant), q, rough=True)


def _quickest(arm: Arm, layers: Sequence[Sequence[OperationVariant]]) -> float:
    """Seconds from home, through one variant of each layer, and back."""
    home = VariantEnds.at_home(arm)
    last, left = home, np.zeros((1, 1))
    for stop in (*(VariantEnds.of(layer, [0] * len(layer)) for layer in layers), home):
        last, left = stop, arrivals(arm, left, last, stop) + stop.seconds[:, None]
    return float(left.min())
