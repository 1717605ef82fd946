"""Finds where an arm is in its command, from its joint values alone."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._model.trajectory import Trajectory
from .readings import continuous_joints, distance, whole_turns
from .settings import Settings
from .timeline import Timeline

_RESOLUTION = 0.001
_LOOK_BACK, _LOOK_AHEAD = 0.15, 0.3
"""Seconds around the expected command time within which the arm is looked for."""
_TABLE = 1.0
"""Seconds of the command that are sampled ahead of need."""
_STEADINESS = 0.02
"""Radians of error that weigh as much as a second's change of lateness. It decides where the path stands still."""
_NEAR = 0.8
"""The share of the tolerance within which an arm is taken to go on as expected. The rest is for noise."""
_EXACT = 0.02
"""The share of the tolerance within which no better match is looked for."""
_TELLING_SPEED = 0.2
"""Radians a second above which a posture says well what time it is."""


class Fix(NamedTuple):
    """Where one reading showed the arm."""

    time: float
    """On the cell's clock."""
    command_time: float
    controller_time: float
    positions: Array
    telling: bool
    """Whether the arm moves enough for `command_time` to be exact."""


class Tracker:
    """Keeps two command times for an arm.

    The *lead* runs on with the clock as long as the arm is within the tolerance of it, so that an arm that settles
    a little short of a waypoint still gets there. The *fix* is the best match near the lead, and is what counts.
    """

    def __init__(self, arm: Arm, trajectory: Trajectory, timeline: Timeline, settings: Settings) -> None:
        self._arm, self._trajectory, self._settings = arm, trajectory, settings
        continuous = continuous_joints(arm)
        self.continuous = continuous if continuous.any() else None
        self._ages: Indices | None = None
        """By how many steps of the resolution each joint's reading is older than the latest."""
        self._lead = -math.inf
        self.fixes: deque[Fix] = deque()
        """The latest, which span twice the timing tolerance and are at least three."""
        self.follow(timeline)

    def follow(self, timeline: Timeline) -> None:
        """One that has the same past as the last."""
        self._timeline = timeline
        self._first, self._table = 0, np.empty((self._arm.dof, 0))

    def restart(self) -> None:
        """Forget the past: the arm stands wherever its controller is."""
        self._lead = -math.inf
        self.fixes.clear()

    def shift(self, seconds: float) -> None:
        """The controller has been this much further behind than was thought."""
        self.fixes = deque(fix._replace(controller_time=fix.controller_time - seconds) for fix in self.fixes)

    def locate(self, times: Sequence[float], positions: Array, controller_time: float) -> str | None:
        """Add a fix, or say how the arm is off its path.

        Joints may be reported in several messages, so each has its time. `controller_time` is for the latest.
        """
        time = max(times)
        if not self.fixes:
            self._lead = controller_time
        expected = min(self._lead + (time - self.fixes[-1].time if self.fixes else 0.0), controller_time)
        self._ages = None if min(times) == time else np.rint((time - np.array(times)) / _RESOLUTION).astype(int)
        index = math.floor(expected / _RESOLUTION)
        before, after = self._planned(index, index + 1).T
        planned = before + (expected / _RESOLUTION - index) * (after - before)
        if distance(planned, positions, self.continuous) <= _EXACT * self._settings.position_tolerance:
            self._lead = best = expected
        elif isinstance(found := self._search(positions, expected, controller_time), str):
            return found
        else:
            self._lead, best = found
            index = round(best / _RESOLUTION)
            before, after = self._planned(index - 1, index).T
        telling = distance(before, after, None) > _TELLING_SPEED * _RESOLUTION
        self.fixes.append(Fix(time, best, controller_time, positions, telling))
        while len(self.fixes) > 3 and self.fixes[1].time <= time - 2 * self._settings.timing_tolerance:
            self.fixes.popleft()
        return None

    def furthest(self) -> float:
        """The latest command time that the tolerance allows for the last fix."""
        fix = self.fixes[-1]
        first = round(fix.command_time / _RESOLUTION)
        errors = self._differences(first, first + round(_LOOK_AHEAD / _RESOLUTION), fix.positions).max(axis=0)
        return (first + int(np.append(errors > self._settings.position_tolerance, True).argmax()) - 1) * _RESOLUTION

    def _search(self, positions: Array, expected: float, controller_time: float) -> tuple[float, float] | str:
        """The lead and the best match, or how the arm is off its path."""
        first = math.floor((min(self._lead, expected) - _LOOK_BACK) / _RESOLUTION)
        last = math.ceil(min(expected + _LOOK_AHEAD, controller_time + self._settings.timing_tolerance) / _RESOLUTION)
        differences = self._differences(first, last, positions)
        errors = differences.max(axis=0)
        least = errors[errors.argmin()]
        if not least <= self._settings.position_tolerance:
            nearest = np.nan_to_num(differences[:, errors.argmin()], nan=np.inf, posinf=np.inf)
            joint = self._arm.joint_names[nearest.argmax()]
            return f"arm '{self._arm.name}' left its path: joint '{joint}' is {nearest.max():.4f} off"

        far = errors > max(_NEAR * self._settings.position_tolerance, least + 1e-9)
        surprise = np.abs(np.arange(first, last + 1) * _RESOLUTION - expected)
        lead = int((surprise + far).argmin())
        # Where the path doubles back there are two matches, and the lead says which.
        breaks = far.nonzero()[0]
        place = int(breaks.searchsorted(lead))
        low = breaks[place - 1] + 1 if place else 0
        high = breaks[place] if place < len(breaks) else len(far)
        best = int(low + (errors[low:high] + _STEADINESS * surprise[low:high]).argmin())
        lead_time, best_time = (
            expected if surprise[k] < _RESOLUTION else (first + k) * _RESOLUTION for k in (lead, best)
        )
        return max(lead_time, best_time), best_time

    def _differences(self, first: int, last: int, positions: Array) -> Array:
        differences = self._planned(first, last) - positions[:, None]
        if self.continuous is not None:
            differences -= whole_turns(differences, self.continuous[:, None])
        return np.abs(differences)

    def _planned(self, first: int, last: int) -> Array:
        """(joints, times): the command from one multiple of the resolution to another, less each joint's age."""
        ages = self._ages
        earliest = first if ages is None else first - int(ages.max())
        if earliest < self._first or last >= self._first + self._table.shape[1]:
            self._first = earliest - round(_LOOK_BACK / _RESOLUTION) - 10
            times = np.arange(self._first, last + _TABLE / _RESOLUTION) * _RESOLUTION
            self._table = np.ascontiguousarray(self._trajectory.sample(self._timeline.progress(times)).T)
        if ages is None:
            return self._table[:, first - self._first : last + 1 - self._first]
        return np.take_along_axis(self._table, np.arange(first, last + 1) - self._first - ages[:, None], axis=1)
