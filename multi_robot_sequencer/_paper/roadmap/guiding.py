"""Algorithm 2 for one problem area, with the limits of section V-D."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..._budget import Budget
from .areas import Area
from .draft import Collision
from .roadmap import Edge, Roadmap
from .route_samples import RouteSample, Sample, Sampler
from .settings import Settings
from .spacetime import Section
from .stitching import smoothed, stitched


class Failure(NamedTuple):
    has_roadmap: bool
    """False for the paper's first case, a border with too many samples, and true for its second."""
    tick: int
    """That border, or the end of the last section that was solved."""
    collisions: list[Collision]
    """Those that remain in the best sample, the earliest first."""


class Guide:
    """Builds an area's roadmap, and solves guide paths through it until one holds or the limits are reached."""

    def __init__(
        self, area: Area, settings: Settings, rng: np.random.Generator, budget: Budget, counts: Counter[str]
    ) -> None:
        self._area, self._settings, self._rng, self._budget, self._counts = area, settings, rng, budget, counts
        self._sampler, self._roadmap = Sampler(area, rng), Roadmap(area)
        self._roadmap.add(self._sampler.best)
        self._drawn = Counter[int]()

    def build(self) -> Failure | None:
        """Sample until there is a guide path."""
        while self._settings.extension and self._blocked() and (sample := self._sampler.known()):
            self._roadmap.add(sample)
        path = self._guide_path()
        return self._failure(False, path) if isinstance(path, int) else None

    def solve(self) -> Sample | Failure:
        """Collision-free routes for the area. A sample that is clear throughout is a guide path already solved."""
        furthest = misses = 0
        while misses < self._settings.patience:
            for _ in range(self._settings.extension):
                self._extend(None)
            path = self._guide_path()
            if not self._sampler.best.collisions:
                return self._sampler.best
            if isinstance(path, int) or self._budget.spent():
                break
            unsolved = next((edge for edge in path if not self._solve_edge(edge)), None)
            if unsolved is None:
                whole = stitched(self._area, [self._roadmap.solved[edge] for edge in path])
                if whole is not None and not whole.collisions:
                    self._counts["guide_paths_smoothed"] += 1
                    return smoothed(self._area, whole, self._settings.smoothing, self._rng)
                unsolved = self._spoiler(path, whole)
            self._roadmap.remove(unsolved)
            self._counts["edges_removed"] += 1
            furthest, misses = (unsolved.section, 0) if unsolved.section > furthest else (furthest, misses + 1)
        return self._failure(True, furthest)

    def _blocked(self) -> bool:
        return bool(self._sampler.best.collisions) and not self._budget.spent()

    def _extend(self, tick: int | None) -> None:
        if self._blocked() and (sample := self._sampler.draw(tick)):
            self._roadmap.add(sample)

    def _guide_path(self) -> list[Edge] | int:
        """Extend the roadmap until it has a guide path, or return the border whose samples ran out."""
        while self._sampler.best.collisions:
            path = self._roadmap.guide_path()
            if not isinstance(path, int):
                return path
            limit = min(self._settings.border_samples ** self._area.crossing(path), self._settings.most_border_samples)
            if self._drawn[path] >= limit or self._budget.spent():
                return path
            for _ in range(min(1 + self._drawn[path] // 2, limit - self._drawn[path])):
                self._drawn[path] += 1
                self._extend(self._area.borders[path])
        return []

    def _solve_edge(self, edge: Edge) -> bool:
        known = self._roadmap.solved.get(edge)
        if known is None or not all(part.clear for part in known if isinstance(part, RouteSample)):
            nodes = self._roadmap.nodes
            ends = nodes[edge.section][edge.source], nodes[edge.section + 1][edge.target]
            section = Section(self._area, edge.section, *ends)
            solution = section.straight()
            if solution is None:
                solution = section.plan(self._settings, self._rng, self._budget)
                if solution is None:
                    return False
                self._counts["edges_planned"] += 1
            self._roadmap.solved[edge] = solution
        return True

    def _spoiler(self, path: list[Edge], whole: Sample | None) -> Edge:
        """The edge to blame if edges that are clear one by one are not so together: a lag reaches across borders."""
        if whole is None:
            return path[self._rng.integers(len(path))]
        return next(
            (edge for edge in path if self._area.borders[edge.section + 1] > whole.collisions[0].first), path[-1]
        )

    def _failure(self, has_roadmap: bool, border: int) -> Failure:
        return Failure(has_roadmap, self._area.borders[border], self._sampler.best.collisions)
