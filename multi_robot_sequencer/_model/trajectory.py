"""A joint trajectory, as joint_trajectory_controller plays it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points at rising `times` (s): cubic between them, quintic if there are `accelerations`.

    `positions`, `velocities` and `accelerations` have one row a point and one column a joint.
    """

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array | None = None

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def coefficients(self) -> Array:
        """(pieces, degree + 1, joints): each piece as a polynomial, lowest power first, in the time since its start."""
        h = np.diff(self.times)[:, None]
        p, v, w = self.positions[:-1], self.velocities[:-1], self.velocities[1:]
        slope = np.diff(self.positions, axis=0) / h
        if self.accelerations is None:
            return np.stack([p, v, (3 * slope - 2 * v - w) / h, (v + w - 2 * slope) / h**2], axis=1)
        a, b = self.accelerations[:-1], self.accelerations[1:]
        third = (10 * slope - 6 * v - 4 * w - (3 * a - b) * h / 2) / h**2
        fourth = (-15 * slope + 8 * v + 7 * w + (3 * a - 2 * b) * h / 2) / h**3
        fifth = (6 * slope - 3 * v - 3 * w - (a - b) * h / 2) / h**4
        return np.stack([p, v, a / 2, third, fourth, fifth], axis=1)

    def sample(self, times: ArrayLike, derivative: int = 0) -> Array:
        """Positions, or a time derivative, with shape (*times.shape, joints). Times are clamped to the ends."""
        t = np.clip(np.asarray(times, dtype=float), self.times[0], self.times[-1])
        out = np.zeros((*t.shape, self.positions.shape[1]))
        if len(self.times) == 1:
            return out if derivative else out + self.positions[0]
        piece = np.minimum(np.searchsorted(self.times, t, side="right") - 1, len(self.times) - 2)
        since = (t - self.times[piece])[..., None]
        for power in range(self.coefficients.shape[1] - 1, derivative - 1, -1):
            factor = np.prod(np.arange(power - derivative + 1, power + 1))
            out = out * since + factor * self.coefficients[piece, power]
        return out

    def shifted(self, seconds: float) -> "Trajectory":
        return Trajectory(self.times + seconds, self.positions, self.velocities, self.accelerations)
