"""Bounds on how far, and how far from a straight line, any point that an arm moves can go between two times."""

import numpy as np

from .._kinematics.forward import frames
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.trajectory import Trajectory
from .limits import control_points


def standing(joints: Array) -> Trajectory:
    return Trajectory(np.zeros(1), joints[None], np.zeros((1, len(joints))))


class ArmMotion:
    """An arm on its trajectory. Arrays over joints follow `Arm.joints`, so mimic joints count as any other."""

    def __init__(self, arm: Arm, trajectory: Trajectory) -> None:
        self.arm, self.trajectory = arm, trajectory
        leaders = [joint.leader for joint in arm.joints]
        gains = np.abs([joint.multiplier for joint in arm.joints])
        self._revolute = np.array([not joint.prismatic for joint in arm.joints])
        position, velocity, acceleration = (
            np.abs(control_points(trajectory, derivative)).max(0)[:, leaders] * gains for derivative in range(3)
        )
        self._strokes = position.max(0, initial=0) + np.abs([joint.offset for joint in arm.joints])
        # For each piece, bounds on |velocity|, velocity squared and |acceleration|; then their integrals over time.
        rates = np.stack([velocity, velocity**2, acceleration], axis=1)
        self._rates = np.concatenate([rates, np.zeros((1, *rates.shape[1:]))])
        self.integrals = np.zeros_like(self._rates)
        np.cumsum(rates * np.diff(trajectory.times)[:, None, None], axis=0, out=self.integrals[1:])

    def frames(self, times: Array) -> Array:
        return frames(self.arm, self.trajectory.sample(times))

    def levers(self, frame: int, points: Array) -> Array:
        """For each joint, the most that a unit of its motion moves anything in the hull of points fixed in a frame."""
        levers, slack = np.zeros(len(self.arm.joints)), 0.0
        while frame:
            joint = self.arm.joints[frame - 1]
            if joint.prismatic:
                levers[frame - 1] = 1.0
                slack += self._strokes[frame - 1]
            else:
                along = points @ joint.axis
                radius = np.sqrt(np.maximum((points**2).sum(1) - along**2, 1e-12).max())
                levers[frame - 1] = radius + slack
                # However the joint turns, the points stay within that radius of a piece of its axis.
                points, slack = np.outer([along.min(), along.max()], joint.axis), slack + radius
            points, frame = points @ joint.origin[:3, :3].T + joint.origin[:3, 3], joint.parent
        return levers

    def bounds(self, times: Array, levers: Array) -> tuple[Array, Array]:
        """Travel and bow (m), each (n, k - 1), between rising times (n, k), for n bodies with `levers` (n, joints).

        Travel bounds the length of any point's path. Bow bounds its distance from steady motion along the chord:
        a quarter of the interval, times the integral of its acceleration.
        """
        knots = self.trajectory.times
        piece = np.maximum(np.searchsorted(knots, times, "right") - 1, 0)
        integrals = self.integrals[piece] + self._rates[piece] * (times - knots[piece])[..., None, None]
        path, squares, change = np.moveaxis(np.maximum(np.diff(integrals, axis=1), 0), 2, 0)
        levers = levers[:, None]
        travel = (path * levers).sum(-1)
        # Centripetal and Coriolis terms: the integral of a product of two speeds is at most the product of these roots.
        roots = np.sqrt(squares)
        turning = roots * ((levers > 0) & self._revolute)
        change += roots * (2 * np.cumsum(turning, axis=-1) - turning)
        return travel, np.minimum(travel, np.diff(times) / 4 * (change * levers).sum(-1))
