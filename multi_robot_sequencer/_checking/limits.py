"""Joint limits, judged on the polynomial pieces themselves."""

from collections.abc import Iterator
from math import comb, perm

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array
from .._model.plan import Fault
from .._model.trajectory import Trajectory

POSITION_ROOM = 1e-6
VELOCITY_ROOM = 1.01
ACCELERATION_ROOM = JERK_ROOM = 1.05
JOINT_TOLERANCE = 1e-3
_PRECISION = 1e-9


def control_points(trajectory: Trajectory, derivative: int) -> Array:
    """Bernstein coefficients, (degree + 1, pieces, joints), of a derivative. Each piece lies within their range."""
    powers = trajectory.coefficients.swapaxes(0, 1)[derivative:]
    span = np.diff(trajectory.times)[:, None]
    scaled = np.array([perm(k + derivative, derivative) * span**k * power for k, power in enumerate(powers)])
    size = len(scaled)
    return np.tensordot([[comb(i, k) / comb(size - 1, k) for k in range(size)] for i in range(size)], scaled, 1)


def _peak_above(points: Array, times: Array, floor: float) -> tuple[float, float] | None:
    """The greatest value of one joint's pieces and its time, if above `floor`. Halves the pieces that may hold it."""
    start, span, peak = times[:-1], np.diff(times), None
    while len(start):
        for values, when in ((points[0], start), (points[-1], start + span)):
            if values.max() > floor:
                floor = float(values.max())
                peak = floor, float(when[values.argmax()])
        undecided = points.max(0) > floor + _PRECISION * max(1, abs(floor))
        rows, start, span = [points[:, undecided]], start[undecided], span[undecided] / 2
        while len(rows[-1]) > 1:
            rows.append((rows[-1][:-1] + rows[-1][1:]) / 2)
        points = np.hstack([[row[0] for row in rows], [row[-1] for row in reversed(rows)]])
        start, span = np.concatenate([start, start + span]), np.tile(span, 2)
    return peak


def limit_faults(arm: Arm, trajectory: Trajectory) -> Iterator[Fault]:
    """The worst excess of each joint over each of its limits."""
    if len(trajectory.times) == 1:
        return
    rules = [
        ("position", arm.lower, arm.upper, 1.0, POSITION_ROOM),
        ("velocity", -arm.velocity, arm.velocity, VELOCITY_ROOM, 0.0),
        ("acceleration", -arm.acceleration, arm.acceleration, ACCELERATION_ROOM, 0.0),
    ]
    if arm.jerk is not None and trajectory.accelerations is not None:
        rules.append(("jerk", -arm.jerk, arm.jerk, JERK_ROOM, 0.0))
    elif arm.jerk is not None and (trajectory.velocities.any() or np.ptp(trajectory.positions, axis=0).any()):
        yield Fault(f"{arm.name}: has a limit on jerk, so its points need accelerations")
    for derivative, (quantity, lower, upper, factor, room) in enumerate(rules):
        points = control_points(trajectory, derivative)
        for sign, limits in ((1, upper), (-1, lower)):
            allowed = sign * limits * factor + room
            for joint in np.flatnonzero((sign * points).max((0, 1)) > allowed):
                if peak := _peak_above(sign * points[..., joint], trajectory.times, allowed[joint]):
                    yield Fault(
                        f"{arm.name}: {arm.joint_names[joint]} passes its {quantity} limit of {limits[joint]:.6g}, "
                        f"reaching {sign * peak[0]:.6g} at {peak[1]:.3f} s",
                        peak[1],
                    )


def home_faults(arm: Arm, trajectory: Trajectory) -> Iterator[Fault]:
    for verb, point in (("start", 0), ("end", -1)):
        time, off = float(trajectory.times[point]), np.abs(trajectory.positions[point] - arm.home)
        if off.max() > JOINT_TOLERANCE:
            joint = arm.joint_names[off.argmax()]
            yield Fault(f"{arm.name}: does not {verb} at home: {joint} is {off.max():.4g} off", time)
        if trajectory.velocities[point].any():
            yield Fault(f"{arm.name}: does not {verb} with a velocity of exactly 0", time)
        if arm.jerk is not None and trajectory.accelerations is not None and trajectory.accelerations[point].any():
            yield Fault(f"{arm.name}: has a limit on jerk, and does not {verb} with an acceleration of exactly 0", time)
