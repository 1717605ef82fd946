"""Variants that differ from a built one by whole turns of joints.

They have its geometry and timing, so they cost nothing to build. But there are many, and only those are added that lie
on their arm's quickest ways through its work.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .._budget import Budget
from .._kinematics.freedom import turns_freely
from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._model.task import JointMove
from .motion import OperationVariant
from .travel import VariantEnds, arrivals
from .variants import JobAssignment, VariantLibrary

_FURTHEST = 1.6 * math.pi
"""Radians from home to which a joint is wound."""
_LIMIT_ROOM = 0.05
"""Radians, for the cubics between knots."""
_TIE_BREAK = 0.01
"""Seconds for each radian from home."""


@dataclass(frozen=True, eq=False)
class _Choice:
    """All windings of the built variants of an assignment's k-th operation: each is its `source`, `turned` (rad)."""

    assignment: JobAssignment
    k: int
    source: Indices
    turned: Array
    stop: VariantEnds

    @classmethod
    def of(cls, arm: Arm, assignment: JobAssignment, k: int) -> "_Choice":
        source = np.array([at for at, variant in enumerate(assignment.variants[k]) if not variant.wound])
        variants = [assignment.variants[k][at] for at in source]
        stop = VariantEnds.of(variants, [assignment.spins[k][at] for at in source])
        turns = -2 * math.pi * np.sign(stop.starts - arm.home) * turns_freely(arm)
        spans = np.array([(variant.knots.min(0), variant.knots.max(0)) for variant in variants])[:, :, 1 : 1 + arm.dof]
        allowed = (spans[:, 0] + turns > arm.lower + _LIMIT_ROOM) & (spans[:, 1] + turns < arm.upper - _LIMIT_ROOM)
        allowed &= (turns != 0) & (np.abs(stop.starts + turns - arm.home) < _FURTHEST)
        allowed &= not any(isinstance(action, JointMove) for action in variants[0].operation.actions)
        subsets = np.array(list(product(*([False, True] if any_ else [False] for any_ in allowed.any(0)))))
        rows, chosen = np.nonzero((allowed[:, None] | ~subsets).all(2))
        turned = turns[rows] * subsets[chosen]
        starts = stop.starts[rows] + turned
        seconds = stop.seconds[rows] + _TIE_BREAK * np.abs(starts - arm.home).sum(1)
        return cls(
            assignment,
            k,
            source[rows],
            turned,
            VariantEnds(starts, stop.ends[rows] + turned, seconds, stop.spins[rows]),
        )


def add_windings(library: VariantLibrary, assignments: Sequence[JobAssignment], count: int, budget: Budget) -> None:
    """Give each operation and tool change of some assignments its `count` best windings, if run in this order."""
    for number in dict.fromkeys(assignment.arm for assignment in assignments):
        if budget.spent():
            return
        arm, route = (
            library.context.arms[number],
            _route(library, [assignment for assignment in assignments if assignment.arm == number]),
        )
        choices = [_Choice.of(arm, assignment, k) for assignment in route for k in range(len(assignment.variants))]
        stops, tied = [choice.stop for choice in choices], [choice.k > 0 for choice in choices]
        backwards = [VariantEnds(stop.ends, stop.starts, stop.seconds, stop.spins) for stop in reversed(stops)]
        times = zip(_soonest(arm, stops, tied), _soonest(arm, backwards, [False, *tied[:0:-1]])[::-1], strict=True)
        for choice, (before, after) in zip(choices, times, strict=True):
            ranked = np.argsort(before + choice.stop.seconds + after, kind="stable")
            _add(choice, ranked[choice.turned[ranked].any(1)][:count])


def _route(library: VariantLibrary, assignments: list[JobAssignment]) -> list[JobAssignment]:
    """One arm's assignments with the tool changes that they need."""
    arm, route = assignments[0].arm, list[JobAssignment]()
    tool = mounted = library.context.arms[arm].mounted
    for assignment in (*assignments, None):
        wanted = assignment.tool if assignment else mounted
        if wanted != tool:
            changes = (tool, "park"), (wanted, "fetch")
            route += [library.tool_changes[arm, name, verb] for name, verb in changes if name]
        route += [assignment] if assignment else []
        tool = wanted
    return route


def _soonest(arm: Arm, stops: list[VariantEnds], tied: list[bool]) -> list[Array]:
    """When each variant of each stop can start, coming from home. A tied stop keeps the spin of the one before."""
    last, left, found = VariantEnds.at_home(arm), np.zeros((1, 1)), []
    for stop, same_spin in zip(stops, tied, strict=True):
        begun = arrivals(arm, left, last, stop, same_spin)
        last, left = stop, begun + stop.seconds[:, None]
        found.append(begun[:, 0])
    return found


def _add(choice: _Choice, rows: Indices) -> None:
    variants, spins = choice.assignment.variants[choice.k], choice.assignment.spins[choice.k]
    known = {(spin, variant.start.q.tobytes()) for variant, spin in zip(variants, spins, strict=True)}
    for row in rows:
        source = choice.source[row]
        if (spins[source], choice.stop.starts[row].tobytes()) not in known:
            variants.append(_wound(variants[source], choice.turned[row]))
            spins.append(spins[source])


def _wound(variant: OperationVariant, turned: Array) -> OperationVariant:
    knots = variant.knots.copy()
    knots[:, 1 : 1 + len(turned)] += turned
    start, end = (replace(rest, q=rest.q + turned) for rest in (variant.start, variant.end))
    return replace(variant, knots=knots, start=start, end=end, wound=True)
