"""From the solved edges of a guide path to smooth routes."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise

import numpy as np

from ..._collision.tracks import TICK
from ..._model.geometry import Array
from .areas import Area
from .gaps import Gap, Leg, Route
from .roadmap import Solution
from .route_samples import RouteSample, Sample
from .smoothing import STEPS
from .spacetime import chained
from .steering import CLOSEST_KNOTS, states_of, steer, within_limits

_WAYPOINTS = 7
_STILL = 1e-9


def stitched(area: Area, solutions: Sequence[Solution]) -> Sample | None:
    """The arms' motions through all sections, checked afresh; None if a joint passes a limit at a seam."""
    route_samples = []
    for gap, parts in zip(area.gaps, zip(*solutions, strict=True), strict=True):
        if isinstance(parts[0], RouteSample) and all(part is parts[0] for part in parts):
            route_samples.append(parts[0])
            continue
        sections = zip(parts, pairwise(area.borders), strict=True)
        pieces = [_cut(part, *ticks) if isinstance(part, RouteSample) else part for part, ticks in sections]
        route = _route(gap, chained(pieces))
        opens, closes = area.draft.window(gap)
        for start, leg in route:
            fits = opens <= start and start + leg.ticks <= closes and within_limits(leg.knots, gap.model)
            if not (fits and gap.clear(leg.knots, with_margin=False)):
                return None
        route_samples.append(RouteSample(area, gap, route))
    return Sample.of(area, tuple(route_samples))


def smoothed(area: Area, sample: Sample, rounds: int, rng: np.random.Generator) -> Sample:
    """A collision-free sample with its legs made shorter in space-time, each in the time that it had."""
    for step in STEPS * rounds:
        for k, route_sample in enumerate(sample.route_samples):
            if not route_sample.route:
                continue
            index = rng.integers(len(route_sample.route))
            start, leg = route_sample.route[index]
            if shorter := _shorter(route_sample.gap, leg, step, rng):
                route = (*route_sample.route[:index], (start, shorter), *route_sample.route[index + 1 :])
                changed = sample.with_route(area, k, RouteSample(area, route_sample.gap, route))
                sample = sample if changed.collisions else changed
    return sample


def _cut(route_sample: RouteSample, first: int, last: int) -> Array:
    ends = np.column_stack([[first * TICK, last * TICK], route_sample.states([first, last])])
    times = route_sample.knots[:, 0]
    inside = (ends[0, 0] + CLOSEST_KNOTS < times) & (times < ends[1, 0] - CLOSEST_KNOTS)
    return np.concatenate([ends[:1], route_sample.knots[inside], ends[1:]])


def _route(gap: Gap, knots: Array) -> Route:
    """Split knots where the arm stands, so that it can be made to wait there for more or less time."""
    dof, route = gap.model.dof, []
    resting = np.abs(knots[:, 1 + dof :]).max(1) < _STILL
    stands = resting[:-1] & resting[1:] & (np.abs(np.diff(knots[:, 1 : 1 + dof], axis=0)).max(1) < _STILL)
    for standing, run in groupby(range(len(stands)), stands.__getitem__):
        if not standing:
            pieces = list(run)
            own = knots[pieces[0] : pieces[-1] + 2].copy()
            start = round(own[0, 0] / TICK)
            own[:, 0] -= own[0, 0]
            own[[0, -1], 1 + dof :] = 0.0
            route.append((start, gap.leg(own)))
    return tuple(route)


def _shorter(
    gap: Gap, leg: Leg, step: Callable[[Array, np.random.Generator], Array], rng: np.random.Generator
) -> Leg | None:
    """A leg after one smoothing step on its waypoints, if that is shorter and clear of what stands still."""
    dof, times = gap.model.dof, np.linspace(0, leg.knots[-1, 0], _WAYPOINTS)
    if leg.ticks < _WAYPOINTS:
        return None
    states = states_of(leg.knots, times)
    states[[0, -1]] = leg.knots[[0, -1], 1:]
    before = np.column_stack([times, states[:, :dof]])
    rows = step(before, rng)
    if not _length(rows) < 0.999 * _length(before):
        return None
    # What the step left alone keeps its velocity.
    velocities = np.gradient(rows[:, 1:], rows[:, 0], axis=0)
    for new, old in np.argwhere(rows[:, :1] == times):
        velocities[new] = np.where(rows[new, 1:] == states[old, :dof], states[old, dof:], velocities[new])
    pieces = []
    for a, b in pairwise(np.hstack([rows, velocities])):
        if (knots := steer(a[1:], b[1:], b[0] - a[0], gap.model)) is None:
            return None
        knots[:, 0] += a[0]
        pieces.append(knots)
    shorter = gap.leg(chained(pieces))
    return shorter if shorter.ticks <= leg.ticks and gap.clear(shorter.knots) else None


def _length(rows: Array) -> float:
    return math.fsum(np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1))
