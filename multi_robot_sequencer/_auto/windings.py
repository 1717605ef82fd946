"""Variants that differ from a built one by whole turns of joints.

They have its geometry and timing, so they cost nothing to build. But there are many, and only those are added that lie
on their arm's quickest ways through its work.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .._exact.travel import Stop, arrivals
from .._kinematics.newton import turns_freely
from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._model.task import JointMove
from .._motion.budget import Budget
from .._motion.motion import Core
from .._motion.variants import Variants, Way

_FURTHEST = 1.6 * math.pi
"""Radians from home to which a joint is wound."""
_LIMIT_ROOM = 0.05
"""Radians, for the cubics between knots."""
_TIE_BREAK = 0.01
"""Seconds for each radian from home."""


@dataclass(frozen=True, eq=False)
class _Choice:
    """All windings of the built variants of a way's k-th operation: each is its `source`, `turned` by radians."""

    way: Way
    k: int
    source: Indices
    turned: Array
    stop: Stop

    @classmethod
    def of(cls, arm: Arm, way: Way, k: int) -> "_Choice":
        source = np.array([at for at, core in enumerate(way.cores[k]) if not core.wound])
        cores = [way.cores[k][at] for at in source]
        stop = Stop.of(cores, [way.spins[k][at] for at in source])
        turns = -2 * math.pi * np.sign(stop.starts - arm.home) * turns_freely(arm)
        spans = np.array([(core.knots.min(0), core.knots.max(0)) for core in cores])[:, :, 1 : 1 + arm.dof]
        allowed = (spans[:, 0] + turns > arm.lower + _LIMIT_ROOM) & (spans[:, 1] + turns < arm.upper - _LIMIT_ROOM)
        allowed &= (turns != 0) & (np.abs(stop.starts + turns - arm.home) < _FURTHEST)
        allowed &= not any(isinstance(action, JointMove) for action in cores[0].operation.actions)
        subsets = np.array(list(product(*([False, True] if any_ else [False] for any_ in allowed.any(0)))))
        rows, chosen = np.nonzero((allowed[:, None] | ~subsets).all(2))
        turned = turns[rows] * subsets[chosen]
        starts = stop.starts[rows] + turned
        seconds = stop.seconds[rows] + _TIE_BREAK * np.abs(starts - arm.home).sum(1)
        return cls(way, k, source[rows], turned, Stop(starts, stop.ends[rows] + turned, seconds, stop.spins[rows]))


def add_windings(variants: Variants, ways: Sequence[Way], count: int, budget: Budget) -> None:
    """Give each operation and tool change of some usable ways its `count` best windings, if run in this order."""
    for number in dict.fromkeys(way.arm for way in ways):
        if budget.spent():
            return
        arm, route = variants.workshop.arms[number], _route(variants, [way for way in ways if way.arm == number])
        choices = [_Choice.of(arm, way, k) for way in route for k in range(len(way.cores))]
        stops, tied = [choice.stop for choice in choices], [choice.k > 0 for choice in choices]
        backwards = [Stop(stop.ends, stop.starts, stop.seconds, stop.spins) for stop in reversed(stops)]
        times = zip(_soonest(arm, stops, tied), _soonest(arm, backwards, [False, *tied[:0:-1]])[::-1], strict=True)
        for choice, (before, after) in zip(choices, times, strict=True):
            ranked = np.argsort(before + choice.stop.seconds + after, kind="stable")
            _add(choice, ranked[choice.turned[ranked].any(1)][:count])


def _route(variants: Variants, ways: list[Way]) -> list[Way]:
    """One arm's ways with the tool changes that they need."""
    arm, route = ways[0].arm, list[Way]()
    tool = mounted = variants.workshop.arms[arm].mounted
    for way in (*ways, None):
        wanted = way.tool if way else mounted
        if wanted != tool:
            changes = (tool, "park"), (wanted, "fetch")
            route += [variants.tool_changes[arm, name, verb] for name, verb in changes if name]
        route += [way] if way else []
        tool = wanted
    return route


def _soonest(arm: Arm, stops: list[Stop], tied: list[bool]) -> list[Array]:
    """When each variant of each stop can start, coming from home. A tied stop keeps the spin of the one before."""
    last, left, found = Stop.at_home(arm), np.zeros((1, 1)), []
    for stop, same_spin in zip(stops, tied, strict=True):
        begun = arrivals(arm, left, last, stop, same_spin)
        last, left = stop, begun + stop.seconds[:, None]
        found.append(begun[:, 0])
    return found


def _add(choice: _Choice, rows: Indices) -> None:
    cores, spins = choice.way.cores[choice.k], choice.way.spins[choice.k]
    known = {(spin, core.start.q.tobytes()) for core, spin in zip(cores, spins, strict=True)}
    for row in rows:
        source = choice.source[row]
        if (spins[source], choice.stop.starts[row].tobytes()) not in known:
            cores.append(_wound(cores[source], choice.turned[row]))
            spins.append(spins[source])


def _wound(core: Core, turned: Array) -> Core:
    knots = core.knots.copy()
    knots[:, 1 : 1 + len(turned)] += turned
    start, end = (replace(rest, q=rest.q + turned) for rest in (core.start, core.end))
    return replace(core, knots=knots, start=start, end=end, wound=True)
