"""Batched conversions between rotation matrices and quaternions (x, y, z, w)."""

import numpy as np

from .._model.geometry import Array


def quaternions(poses: Array) -> Array:
    """Unit quaternions, (n, 4), with w >= 0, of n poses or rotation matrices."""
    turn = poses[:, :3, :3]
    trace = np.trace(turn, axis1=1, axis2=2)
    # Each row of this matrix is a multiple of the quaternion; the one with the largest diagonal is the most exact.
    rows = np.empty((len(turn), 4, 4))
    rows[:, :3, :3] = turn + turn.swapaxes(1, 2) + (1 - trace)[:, None, None] * np.eye(3)
    rows[:, 3, :3] = rows[:, :3, 3] = turn[:, (2, 0, 1), (1, 2, 0)] - turn[:, (1, 2, 0), (2, 0, 1)]
    rows[:, 3, 3] = 1 + trace
    best = rows[np.arange(len(turn)), np.diagonal(rows, axis1=1, axis2=2).argmax(1)]
    return best / np.copysign(np.linalg.norm(best, axis=1), best[:, 3])[:, None]


def rotation_vectors(turns: Array) -> Array:
    """Axis times angle, (n, 3), of unit quaternions."""
    half = np.arctan2(np.linalg.norm(turns[:, :3], axis=1), turns[:, 3])
    return 2 * turns[:, :3] / np.sinc(half / np.pi)[:, None]
