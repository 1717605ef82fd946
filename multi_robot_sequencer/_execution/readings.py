"""The joints' reported states, and whether they allow a start. Times are seconds on the cell's clock."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array

_AT_REST = 0.1
"""Radians a second that a standing joint may report as noise."""


class Reading(NamedTuple):
    """What a joint last reported."""

    time: float
    position: float
    velocity: float = 0.0


Readings = Mapping[tuple[str, str], Reading]
"""By the names of the arm and the joint."""


def positions_of(arm: Arm, readings: Readings) -> Array:
    return np.array([readings[arm.name, joint].position for joint in arm.joint_names])


def continuous_joints(arm: Arm) -> Array:
    """1 for each joint that turns without end, which a driver may report wrapped, and 0 for the others."""
    turning = [not joint.prismatic for joint in sorted(arm.joints, key=lambda joint: joint.leader) if not joint.mimic]
    return (np.isinf(arm.lower) & np.isinf(arm.upper) & turning).astype(float)


def whole_turns(differences: Array, continuous: Array) -> Array:
    """The part of the differences between joint values that is whole turns of continuous joints."""
    return 2 * np.pi * np.round(differences / (2 * np.pi)) * continuous


def distance(one: Array, other: Array, continuous: Array | None) -> float:
    """The greatest difference of a joint. It is not a number if one of them is none."""
    differences = one - other
    if continuous is not None:
        differences -= whole_turns(differences, continuous)
    values = differences.tolist()
    return max(map(abs, values)) + 0 * sum(values)


def unwrapped(arm: Arm, positions: Array, near: Array) -> Array:
    """The same posture, with each continuous joint within half a turn of `near`."""
    return positions - whole_turns(positions - near, continuous_joints(arm))


def silence(arm: Arm, readings: Readings, now: float, timeout: float) -> str | None:
    for joint in arm.joint_names:
        if (arm.name, joint) not in readings:
            return f"arm '{arm.name}' is silent: joint_states has not named its joint '{joint}'"
        age = now - readings[arm.name, joint].time
        if abs(age) > timeout:
            when = f"{age:.2f} s old" if age > 0 else f"stamped {-age:.2f} s in the future"
            return f"arm '{arm.name}' is silent: the last state of its joint '{joint}' is {when}"
    return None


def unrest(arm: Arm, earlier: Readings, readings: Readings) -> str | None:
    """Two sets of readings show the motion of a joint that reports no velocity."""
    before = positions_of(arm, earlier)
    travels = unwrapped(arm, positions_of(arm, readings), before) - before
    for joint, travel in zip(arm.joint_names, travels, strict=True):
        seconds = readings[arm.name, joint].time - earlier[arm.name, joint].time
        for velocity in (readings[arm.name, joint].velocity, travel / seconds if seconds > 0 else 0.0):
            if abs(velocity) > _AT_REST:
                return f"arm '{arm.name}' is not at rest: joint '{joint}' moves at {velocity:.2f} a second"
    return None


def displacement(arm: Arm, readings: Readings, expected: Array, tolerance: float) -> str | None:
    """Which joint is not where it is expected."""
    found = unwrapped(arm, positions_of(arm, readings), expected)
    for joint, position, planned in zip(arm.joint_names, found, expected, strict=True):
        if not abs(position - planned) <= tolerance:
            return f"joint '{joint}' is at {readings[arm.name, joint].position:.4f}, not {planned:.4f}"
    return None
