"""Fingers as further joints of their arm, so that the bounds on any joint's travel hold for them too."""

from collections.abc import Iterator

import numpy as np

from .._kinematics.playback import finger_courses, finger_values
from .._model.cell import Arm
from .._model.plan import Fault, Plan
from .._model.trajectory import Trajectory
from .structure import MICROSECOND

_RAMP = 1e-4
"""Seconds in which fingers are taken to gain and lose their speed, since a trajectory's velocity cannot jump."""
_SAME_VALUE = 1e-6


def moves_its_fingers(arm: Arm, plan: Plan | None) -> bool:
    return any(len(times) > 1 for times, _ in finger_courses(arm, plan))


def with_fingers(arm: Arm, trajectory: Trajectory, plan: Plan | None) -> Trajectory:
    """The same motion for `articulated(arm)`: with more points, and a column more for each finger."""
    corners = np.concatenate([times for times, _ in finger_courses(arm, plan)])
    added = np.unique(np.concatenate([corners, corners - _RAMP, corners + _RAMP]).clip(0).round(6))
    beside = trajectory.times[
        (np.searchsorted(trajectory.times, added)[:, None] - np.arange(2)) % len(trajectory.times)
    ]
    times = np.union1d(trajectory.times, added[np.abs(added[:, None] - beside).min(1) > MICROSECOND])
    values = finger_values(arm, plan, times)
    slopes = np.pad(np.diff(values, axis=0) / np.diff(times)[:, None], ((1, 1), (0, 0)))
    # The gentler of the slopes on its two sides keeps each piece between its ends.
    before, after = slopes[:-1], slopes[1:]
    velocities = np.where(before * after > 0, np.where(np.abs(before) < np.abs(after), before, after), 0.0)
    return Trajectory(
        times,
        np.hstack([trajectory.sample(times), values]),
        np.hstack([trajectory.sample(times, 1), velocities]),
        None if trajectory.accelerations is None else np.hstack([trajectory.sample(times, 2), 0 * values]),
    )


def finger_faults(arm: Arm, plan: Plan) -> Iterator[Fault]:
    if arm.fingers is not None:
        for name, (times, values) in zip(arm.fingers.names, finger_courses(arm, plan), strict=True):
            if abs(values[-1] - values[0]) > _SAME_VALUE:
                yield Fault(f"{arm.name}: ends with {name} at {values[-1]:g}, not {values[0]:g}", float(times[-1]))
