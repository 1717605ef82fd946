"""Compares the arms' reported joint values with a plan. Times are seconds on the node's clock."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._model.cell import Arm, Cell
from .._model.geometry import Array
from .._model.trajectory import Trajectory

_RESOLUTION = 0.001
_LOOK_BACK = 0.5
"""Seconds past `lag` within which an arm is still looked for, to say how late it is and to brake it from there."""
_STEADINESS = 0.02
"""Radians of error that weigh as much as a second's change of lag. It decides where a path doubles back."""
_AT_REST = 0.1
"""Radians a second that a standing joint may report as noise."""


@dataclass(frozen=True)
class Reading:
    """What a joint last reported."""

    time: float
    position: float
    velocity: float = 0.0


@dataclass(frozen=True)
class Tolerances:
    position: float
    """Radians, or metres for a prismatic joint."""
    silence: float
    """The greatest age of a reading, in seconds."""


class Tracker:
    """Follows one run of a plan. Its checks return what is wrong, or None."""

    def __init__(self, cell: Cell, trajectories: Mapping[str, Trajectory], tolerances: Tolerances) -> None:
        self._cell, self._trajectories, self._tolerances = cell, trajectories, tolerances
        self._seen = dict.fromkeys(cell.arms, -np.inf)
        self.lags = dict.fromkeys(cell.arms, 0.0)
        """How late each arm was when it was last found on its path."""

    @property
    def followed_until(self) -> float:
        """The time of the plan up to which every arm has been checked."""
        return min(self._seen.values())

    def check_fresh(self, readings: Mapping[str, Reading], now: float) -> str | None:
        for arm in self._cell.arms.values():
            for joint in arm.joint_names:
                if joint not in readings:
                    return f"arm '{arm.name}' is silent: joint_states has not named its joint '{joint}'"
                age = now - readings[joint].time
                if abs(age) > self._tolerances.silence:
                    when = f"{age:.2f} s old" if age > 0 else f"stamped {-age:.2f} s in the future"
                    return f"arm '{arm.name}' is silent: the last state of its joint '{joint}' is {when}"
        return None

    def check_start(self, readings: Mapping[str, Reading]) -> str | None:
        for arm in self._cell.arms.values():
            for joint, planned in zip(arm.joint_names, self._trajectories[arm.name].positions[0], strict=True):
                reading = readings[joint]
                if not abs(reading.position - planned) <= self._tolerances.position:
                    return (
                        f"arm '{arm.name}' is not at the plan's start: "
                        f"joint '{joint}' is at {reading.position:.4f}, not {planned:.4f}"
                    )
                if abs(reading.velocity) > _AT_REST:
                    return f"arm '{arm.name}' is not at rest: joint '{joint}' moves at {reading.velocity:.2f} a second"
        return None

    def check_motion(self, readings: Mapping[str, Reading], start: float) -> str | None:
        """Whether each arm is where a plan that began at `start` had it, at most `lag` seconds before its reading."""
        faults = []
        for arm in self._cell.arms.values():
            own = [readings[joint] for joint in arm.joint_names]
            times = np.array([reading.time for reading in own]) - start
            if times.min() > self._seen[arm.name]:
                self._seen[arm.name] = times.min()
                faults.append(self._locate(arm, times, np.array([reading.position for reading in own])))
        return "; ".join(filter(None, faults)) or None

    def _locate(self, arm: Arm, times: Array, positions: Array) -> str | None:
        lags = np.arange(0.0, self._cell.lag + _LOOK_BACK, _RESOLUTION)
        # An arm's joints may be reported in several messages, each with its own stamp.
        stamps, stamp_of = np.unique(times, return_inverse=True)
        planned = self._trajectories[arm.name].sample(stamps - lags[:, None])[:, stamp_of, np.arange(arm.dof)]
        errors = np.nan_to_num(np.abs(planned - positions), nan=np.inf, posinf=np.inf)
        worst = errors.max(axis=1)
        near = worst <= self._tolerances.position
        allowed = lags <= self._cell.lag + _RESOLUTION / 2
        if not near.any():
            nearest = errors[allowed][worst[allowed].argmin()]
            joint = arm.joint_names[nearest.argmax()]
            return f"arm '{arm.name}' left its path: joint '{joint}' is {nearest.max():.4f} off"
        cost = worst + _STEADINESS * np.abs(lags - self.lags[arm.name])
        self.lags[arm.name] = float(lags[near][cost[near].argmin()])
        if (near & allowed).any():
            return None
        return f"arm '{arm.name}' is at least {lags[near].min():.3f} s late, and the cell's lag is {self._cell.lag:g} s"
