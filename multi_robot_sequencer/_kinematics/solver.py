"""The interface that an inverse kinematics back end implements."""

from typing import Protocol

from .._model.cell import Arm
from .._model.geometry import Array


class IkSolver(Protocol):
    """An inverse kinematics back end, which is asked for the posture at which each variant of an operation starts.

    The seed is mostly a solution already. The planner checks each answer, and follows the lines from there by itself.
    """

    def solve(self, arm: Arm, flange: Array, seed: Array) -> Array | None:
        """Joint values, near `seed` if possible, that put the flange at a 4x4 pose in the world; else None."""
