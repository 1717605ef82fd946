"""An arm's `keep_configuration`."""

from collections.abc import Iterator

import numpy as np

from .._kinematics.configuration import strayed
from .._model.cell import Arm
from .._model.plan import Fault, Plan
from .samples import sample_grid

_ROOM = 1e-3
"""Radians, or metres for the shoulder."""


def configuration_faults(arm: Arm, plan: Plan) -> Iterator[Fault]:
    """The elbow and the wrist are kept all the time, and the shoulder in operations and tool changes."""
    if not arm.keep_configuration:
        return
    trajectory = plan.trajectories[arm.name]
    spans = [(entry.start, entry.end) for entry in plan.operations if entry.robot == arm.name]
    times = np.union1d(sample_grid(trajectory.times), np.ravel(spans))
    working = np.zeros(len(times), np.bool_)
    for start, end in spans:
        working[np.searchsorted(times, start) : np.searchsorted(times, end, "right")] = True
    postures = trajectory.sample(times)
    for part in arm.keep_configuration:
        flipped = (strayed(arm, part, postures) > _ROOM) & (working | (part != "shoulder"))
        if flipped.any():
            time = float(times[flipped.argmax()])
            yield Fault(f"{arm.name}: its {part} leaves the configuration that it has at home, at {time:.3f} s", time)
