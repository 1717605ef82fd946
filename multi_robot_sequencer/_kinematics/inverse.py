"""Inverse kinematics of one arm, for many poses at a time, by the built-in solver or another back end."""

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array
from .newton import linkage_of, solve_rows
from .rigid import as_matrix
from .solver import IkSolver

_POLISH = 0.02
"""Radians by which the built-in solver may move another back end's answer, to bring it to full precision."""


class InverseKinematics:
    def __init__(self, arm: Arm, back_end: IkSolver | None = None) -> None:
        self.arm, self._back_end, self._linkage = arm, back_end, linkage_of(arm)

    def solve(self, targets: Array, seeds: Array) -> tuple[Array, Array]:
        """Joint values for flange poses (rows of twelve), each from its own seed, and the errors that remain.

        The values may lie outside the limits by whole turns or, for six joints or fewer, by any amount.
        """
        joints = np.array(seeds, float)
        if self._back_end is None:
            return joints, solve_rows(self._linkage, targets, joints, False)
        return joints, np.array(
            [self._ask(self._back_end, target, q) for target, q in zip(targets, joints, strict=True)]
        )

    def follow(self, targets: Array, start: Array) -> tuple[Array, Array]:
        """As `solve`, with each pose seeded by the answer before it. The first pose is that of `start`."""
        joints = np.tile(start, (len(targets), 1))
        if self._back_end is None:
            return joints, solve_rows(self._linkage, targets, joints, True)
        errors = np.zeros(len(targets))
        for k in range(1, len(targets)):
            joints[k] = joints[k - 1]
            errors[k] = self._ask(self._back_end, targets[k], joints[k])
            if np.isinf(errors[k]):
                break
        return joints, errors

    def _ask(self, back_end: IkSolver, target: Array, q: Array) -> float:
        """Replace the seed `q` by the back end's answer, and return its error."""
        answer = back_end.solve(self.arm, as_matrix(target), np.clip(q, self.arm.lower, self.arm.upper))
        if answer is None or np.shape(answer) != q.shape or not np.isfinite(answer).all():
            return np.inf
        q[:] = answer
        error = float(solve_rows(self._linkage, target[None], q[None], False)[0])
        return error if np.abs(q - answer).max() <= _POLISH else np.inf
