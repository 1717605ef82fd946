"""The relaxed problem that a scheduler sees."""

from itertools import combinations

import numpy as np

from ..._budget import Budget
from ..._collision.tracks import TICK
from ..._model.geometry import Array
from ..._schedule.conflicts import SweptVolume
from ..schedulers.relaxed import RelaxedProblem
from .itinerary import Itinerary
from .traffic import BudgetSpent, Traffic

_STRIDE = 5
"""Ticks between the offsets that are tried. A collision that slips between two is caught when a schedule is planned."""


def without_collisions(itinerary: Itinerary) -> RelaxedProblem:
    """Durations, precedence and the direct traverses: enough for d_min."""
    fixed, rows = itinerary.fixed, itinerary.rows
    return RelaxedProblem(
        sequences=tuple(tuple(gap.following for gap in row if gap.following is not None) for row in rows),
        durations=TICK * np.array([motion.ticks for motion in fixed], float),
        approach=TICK * np.array([gap.least_ticks for gap in itinerary.gaps if gap.following is not None], float),
        retreat=np.array([sum(leg.knots[-1, 0] for leg in row[-1].direct) for row in rows], float),
        precedence=tuple((i, j, (ticks - fixed[i].ticks) * TICK) for i, j, ticks in itinerary.arcs),
    )


def forbidden_offsets(itinerary: Itinerary, traffic: Traffic, budget: Budget) -> dict[tuple[int, int], Array]:
    """For the pairs of fixed motions that precedence lets run together. Raises BudgetSpent."""
    fixed, forbidden = itinerary.fixed, {}
    # One that follows another at once can still touch it, in the tick in which the one ends and the other starts.
    adjacent = {(min(i, j), max(i, j)) for i, j, _ in itinerary.arcs}
    for i, j in combinations(range(len(fixed)), 2):
        ordered = itinerary.follows(i, j) or itinerary.follows(j, i)
        if fixed[i].arm == fixed[j].arm or (ordered and (i, j) not in adjacent):
            continue
        if budget.spent():
            raise BudgetSpent
        first, second = (traffic.conflicts.sweeps(fixed[k])[1] for k in (i, j))
        if traffic.near(second, first) and (spans := _spans(traffic, second, first)):
            margin = traffic.lag + 1
            forbidden[i, j] = TICK * np.array([(low - margin, high + margin) for low, high in spans], float)
    return forbidden


def _spans(traffic: Traffic, a: SweptVolume, b: SweptVolume) -> list[tuple[int, int]]:
    """The runs of offsets of `a` after `b` at which they meet, with both ends included."""
    spans: list[tuple[int, int]] = []
    for offset in [*range(-a.ticks, b.ticks, _STRIDE), b.ticks]:
        if (not spans or offset > spans[-1][1]) and traffic.meet(a, b, offset):
            low, high = offset, offset
            while traffic.meet(a, b, high + _STRIDE):
                high += _STRIDE
            spans.append((traffic.edge(a, b, low, low - _STRIDE) + 1, traffic.edge(a, b, high, high + _STRIDE) - 1))
    return spans
