"""When an arm stands still."""

from math import inf

import numpy as np

from .._model.trajectory import Trajectory
from .limits import JOINT_TOLERANCE, control_points

Span = tuple[float, float]

_REST_VELOCITY = 1e-3
_ROUNDING = 1e-5
"""Seconds by which a span may stick out of a stand."""


class Stands:
    """`spans` are the times, in order, in which no joint moves or creeps. The first and the last have no outer end."""

    def __init__(self, trajectory: Trajectory) -> None:
        times, positions = trajectory.times.tolist(), trajectory.positions
        still = []
        if len(times) > 1:
            still = (np.abs(control_points(trajectory, 1)).max((0, 2)) <= _REST_VELOCITY).tolist()
        self.spans: list[Span] = []
        since, anchor = -inf, 0
        for piece, rests in enumerate(still):
            if not rests or np.abs(positions[piece + 1] - positions[anchor]).max() > JOINT_TOLERANCE:
                if since < times[piece] or np.abs(trajectory.velocities[piece]).max() <= _REST_VELOCITY:
                    self.spans.append((since, times[piece]))
                since, anchor = times[piece + 1], piece + 1
        self.spans.append((since, inf))
        self._ends = np.array([end for _, end in self.spans])

    def first_motion(self, start: float, end: float) -> float | None:
        """The first time from `start` to `end` at which the arm moves, if there is one."""
        if end - start <= 2 * _ROUNDING:
            return None
        since, until = self.spans[int(np.searchsorted(self._ends, start + _ROUNDING))]
        if since > start + _ROUNDING:
            return max(start, 0.0)
        return until if until < end - _ROUNDING else None

    def during(self, start: float, end: float) -> list[Span]:
        """The spans that reach into some time."""
        first, last = np.searchsorted(self._ends, (start - _ROUNDING, end))
        return [span for span in self.spans[first : last + 1] if span[0] <= end + _ROUNDING]

    def surely(self, life: Span, lag: float) -> list[Span]:
        """The times on another arm's clock at which this one stands whenever, within `lag`, it is in a span `life`."""
        found = []
        for since, until in self.during(*life):
            first = -inf if since <= life[0] + _ROUNDING else since + lag - _ROUNDING
            last = inf if until >= life[1] - _ROUNDING else until - lag + _ROUNDING
            found.append((first, last))
        return [(first, last) for first, last in found if first <= last]
