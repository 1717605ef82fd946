"""The relaxed problem that a scheduler sees."""

from graphlib import TopologicalSorter
from itertools import combinations

import numpy as np

from .._collision.tracks import TICK
from .._exact.conflicts import Sweep
from .._model.geometry import Array
from .._motion.budget import Budget
from .._scheduling.relaxed import RelaxedProblem
from .itinerary import Itinerary
from .traffic import Traffic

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


def forbidden_offsets(itinerary: Itinerary, traffic: Traffic, budget: Budget) -> dict[tuple[int, int], Array] | None:
    """For the pairs of fixed motions that precedence lets run together. None if the budget runs out."""
    fixed, forbidden = itinerary.fixed, {}
    follows = _closure(itinerary)
    for i, j in combinations(range(len(fixed)), 2):
        if fixed[i].arm == fixed[j].arm or follows[i] >> j & 1 or follows[j] >> i & 1:
            continue
        if budget.spent():
            return None
        first, second = (traffic.conflicts.sweeps(fixed[k])[1] for k in (i, j))
        if traffic.near(second, first) and (spans := _spans(traffic, second, first)):
            margin = traffic.lag + 1
            forbidden[i, j] = TICK * np.array([(low - margin, high + margin) for low, high in spans], float)
    return forbidden


def _closure(itinerary: Itinerary) -> list[int]:
    """For each fixed motion, a bit for each that must end before it starts."""
    predecessors: dict[int, list[int]] = {k: [] for k in range(len(itinerary.fixed))}
    for i, j, _ in itinerary.arcs:
        predecessors[j].append(i)
    follows = [0] * len(predecessors)
    for j in TopologicalSorter(predecessors).static_order():
        for i in predecessors[j]:
            follows[j] |= follows[i] | 1 << i
    return follows


def _spans(traffic: Traffic, a: Sweep, b: Sweep) -> list[tuple[int, int]]:
    """The runs of offsets of `a` after `b` at which they meet, with both ends included."""
    spans: list[tuple[int, int]] = []
    for offset in [*range(-a.ticks, b.ticks, _STRIDE), b.ticks]:
        if (not spans or offset > spans[-1][1]) and traffic.meet(a, b, offset):
            low, high = offset, offset
            while traffic.meet(a, b, high + _STRIDE):
                high += _STRIDE
            spans.append((traffic.edge(a, b, low, low - _STRIDE) + 1, traffic.edge(a, b, high, high + _STRIDE) - 1))
    return spans
