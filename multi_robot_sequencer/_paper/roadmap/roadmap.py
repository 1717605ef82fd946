"""Section V-B: the cross-sectional roadmap of a problem area, and its guide paths."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..._collision.tracks import TICK
from ..._model.geometry import Array
from .areas import Area
from .route_samples import RouteSample, Sample
from .steering import connectable

_UNSOLVED = 100.0
"""Radians added to an edge that has no motion yet, so that a guide path needs as few new motions as it can."""


class Edge(NamedTuple):
    """From a node on the border before a section to one on the border after it."""

    section: int
    source: int
    target: int


Solution = tuple[RouteSample | Array, ...]
"""For each gap, the route sample that it follows through a section, or its knots there on the plan's clock."""


class Roadmap:
    """A node is a collision-free state of all the area's arms on a border. It has one velocity for both sides."""

    def __init__(self, area: Area) -> None:
        self._area = area
        self.nodes: list[list[tuple[Array, ...]]] = [[] for _ in area.borders]
        """By border and number, the state of each gap's arm."""
        self.solved: dict[Edge, Solution] = {}
        self._removed: set[Edge] = set()
        self._numbers: list[dict[bytes, int]] = [{} for _ in area.borders]
        self._occupied = [False] * len(area.borders)
        self._states: dict[RouteSample, Array] = {}
        self._waiting: list[Sample] = []

    def add(self, sample: Sample) -> None:
        self._waiting.append(sample)
        for border, tick in enumerate(self._area.borders):
            self._occupied[border] = self._occupied[border] or sample.clear_between(tick, tick)

    def remove(self, edge: Edge) -> None:
        self._removed.add(edge)
        self.solved.pop(edge, None)

    def guide_path(self) -> list[Edge] | int:
        """The shortest path from the first border to the last. If there is none, a border that none reaches."""
        if not all(self._occupied):
            return self._occupied.index(False)
        while self._waiting:
            self._place(self._waiting.pop())
        firsts = np.cumsum([0, *map(len, self.nodes)])
        distances, previous, _ = dijkstra(
            self._graph(firsts), indices=np.arange(firsts[1]), return_predecessors=True, min_only=True
        )
        for border, (first, end) in enumerate(pairwise(firsts)):
            if np.isinf(distances[first:end]).all():
                return border
        path = [firsts[-2] + distances[firsts[-2] :].argmin()]
        while previous[path[-1]] >= 0:
            path.append(previous[path[-1]])
        numbers = (path[::-1] - firsts[:-1]).tolist()
        return [Edge(section, *ends) for section, ends in enumerate(pairwise(numbers))]

    def _place(self, sample: Sample) -> None:
        borders = self._area.borders
        for route_sample in sample.route_samples:
            if route_sample not in self._states:
                self._states[route_sample] = route_sample.states(borders)
        numbers = {}
        for border, tick in enumerate(borders):
            if sample.clear_between(tick, tick):
                node = tuple(self._states[route_sample][border] for route_sample in sample.route_samples)
                key = (np.concatenate(node).round(12) + 0.0).tobytes()
                numbers[border] = self._numbers[border].setdefault(key, len(self.nodes[border]))
                if numbers[border] == len(self.nodes[border]):
                    self.nodes[border].append(node)
        for section, ticks in enumerate(pairwise(borders)):
            if sample.clear_between(*ticks):
                self.solved.setdefault(Edge(section, numbers[section], numbers[section + 1]), sample.route_samples)

    def _graph(self, firsts: Array) -> csr_matrix:
        """Nodes are joined where every arm's limits allow it, and weighed by their distance in joint space."""
        weights = [self._weights(section) for section in range(len(self.nodes) - 1)]
        for section, source, target in self._removed:
            weights[section][source, target] = np.nan
        rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
        for section, block in enumerate(weights):
            sources, targets = np.nonzero(~np.isnan(block))
            rows.append(firsts[section] + sources)
            columns.append(firsts[section + 1] + targets)
            values.append(block[sources, targets] + 1e-9)
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return csr_matrix(entries, (firsts[-1], firsts[-1]))

    def _weights(self, section: int) -> Array:
        """By source and target; NaN for no edge."""
        seconds = (self._area.borders[section + 1] - self._area.borders[section]) * TICK
        shape = len(self.nodes[section]), len(self.nodes[section + 1])
        squares, joined = np.zeros(shape), np.ones(shape, bool)
        for k, arm in enumerate(gap.model for gap in self._area.gaps):
            sources, targets = (np.array([node[k] for node in self.nodes[b]]) for b in (section, section + 1))
            squares += ((sources[:, None] - targets)[..., : arm.dof] ** 2).sum(-1)
            joined &= connectable(sources[:, None], targets, seconds, arm.velocity, arm.acceleration)
        weights = np.where(joined, np.sqrt(squares) + _UNSOLVED, np.nan)
        for edge in self.solved:
            if edge.section == section:
                weights[edge[1:]] = np.sqrt(squares[edge[1:]])
        return weights
