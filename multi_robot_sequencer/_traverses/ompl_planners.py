"""OMPL's RRT-Connect and PRM in a box of real numbers, silent and repeatable."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from .._model.geometry import Array

Point = tuple[float, ...]

_ONE_AT_A_TIME = threading.RLock()
"""OMPL's seed and log level belong to the process."""


@dataclass(frozen=True, eq=False)
class Query:
    """A way from `start` to `goal`, both taken as free, within the box from `low` to `high`."""

    low: Array
    high: Array
    start: Point
    goal: Point
    passable: Callable[[Point, Point], bool]
    """Checks a whole edge, its ends included, in the direction of travel."""
    samples: int
    stop: Callable[[], bool]


def rrt_connect(query: Query, step: float, rng: np.random.Generator) -> list[Point] | None:
    """A path with edges no longer than `step`, or None if the samples run out."""
    size, drawn = len(query.start), count()
    with _space(query, query.passable, rng) as (base, geometric, space):
        problem = base.ProblemDefinition(space)
        ends = space.allocState(), space.allocState()
        ends[0][0:size], ends[1][0:size] = query.start, query.goal
        problem.setStartAndGoalStates(*ends)
        planner = geometric.RRTConnect(space)
        planner.setRange(step)
        planner.setProblemDefinition(problem)
        planner.setup()
        planner.solve(base.PlannerTerminationCondition(lambda: next(drawn) > query.samples or query.stop()))
        if not problem.hasExactSolution():
            return None
        path = problem.getSolutionPath()
        return [tuple(path.getState(k)[0:size]) for k in range(path.getStateCount())]


def forward_prm(query: Query, rng: np.random.Generator) -> list[Point] | None:
    """A path along which the first coordinate, time, only rises; or None if the samples run out.

    OMPL grows the roadmap. Its own query would run edges backwards, and on a second thread, so the edges are kept here.
    """
    later: dict[Point, list[Point]] = {}
    reached_from = {query.start: query.start}

    def connect(a: Point, b: Point) -> bool:
        a, b = min(a, b), max(a, b)
        if not query.passable(a, b):
            return False
        later.setdefault(a, []).append(b)
        frontier = [a] if a in reached_from else []
        for point in frontier:
            for following in later.get(point, ()):
                if following not in reached_from:
                    reached_from[following] = point
                    frontier.append(following)
        return True

    waiting = [*map(tuple, rng.uniform(query.low, query.high, (query.samples, len(query.low))).tolist())]
    waiting += [query.goal, query.start]
    with _space(query, connect, rng) as (base, geometric, space):
        sampler = _sampler_type(base)(space, waiting)
        space.setValidStateSamplerAllocator(lambda _: sampler)
        planner = geometric.PRM(space)
        planner.setProblemDefinition(base.ProblemDefinition(space))
        planner.setup()
        planner.growRoadmapPtc(
            base.PlannerTerminationCondition(lambda: not waiting or query.goal in reached_from or query.stop())
        )
        space.clearValidStateSamplerAllocator()
    if query.goal not in reached_from:
        return None
    path = [query.goal]
    while path[-1] != query.start:
        path.append(reached_from[path[-1]])
    return path[::-1]


@contextmanager
def _space(query: Query, check: Callable[[Point, Point], bool], rng: np.random.Generator) -> Iterator[Any]:
    """OMPL's modules `base` and `geometric`, and the space information for a query."""
    from ompl import base, geometric, util  # a large library that most runs never need

    with _ONE_AT_A_TIME:
        level = util.getLogLevel()
        util.setLogLevel(util.LOG_NONE)
        # Generators made from here on follow this seed. OMPL's complaint about a second seed concerns older ones.
        util.RNG.setSeed(int(rng.integers(1, 2**31)))
        bounds, box = base.RealVectorBounds(len(query.low)), base.RealVectorStateSpace(len(query.low))
        for k, (low, high) in enumerate(zip(query.low.tolist(), query.high.tolist(), strict=True)):
            bounds.setLow(k, low - 1e-9)
            bounds.setHigh(k, high + 1e-9)
        box.setBounds(bounds)
        space = base.SpaceInformation(box)
        space.setStateValidityChecker(lambda _: True)
        space.setMotionValidator(_validator_type(base)(space, check, len(query.low)))
        space.setup()
        try:
            yield base, geometric, space
        finally:
            util.setLogLevel(level)


@cache
def _validator_type(base: Any) -> Any:
    class WholeEdges(base.MotionValidator):
        def __init__(self, space: Any, check: Callable[[Point, Point], bool], size: int) -> None:
            super().__init__(space)
            self._check, self._size = check, size

        def checkMotion(self, a: Any, b: Any) -> bool:
            return self._check(tuple(a[0 : self._size]), tuple(b[0 : self._size]))

    return WholeEdges


@cache
def _sampler_type(base: Any) -> Any:
    class FromList(base.ValidStateSampler):
        def __init__(self, space: Any, points: list[Point]) -> None:
            super().__init__(space)
            self._points = points

        def sample(self, state: Any) -> bool:
            if not self._points:
                return False
            point = self._points.pop()
            state[0 : len(point)] = point
            return True

    return FromList
