"""The built-in inverse kinematics: damped Newton steps, compiled, for any number of joints."""

import math
from typing import NamedTuple

import numpy as np

from .._compiled.decorators import compiled, inner
from .._compiled.records import Table
from .._model.cell import Arm
from .._model.geometry import Array
from .chain import ChainJoint, chain_of, place_frames
from .rigid import Pose, as_row, compose, cross, pose_at, put_vec, relative, rotate, rotation_vector, sub, vec_of

SOLVED = 1e-7
"""The error, metres and radians together, below which a pose counts as reached."""


class Linkage(NamedTuple):
    """What the solver needs of an arm."""

    chain: Table[ChainJoint]
    flange_frame: int
    flange: Array
    lower: Array
    upper: Array
    """Limits to hold while solving; infinite where a whole turn can mend the answer afterwards."""


def turns_freely(arm: Arm) -> Array:
    """1 for each joint for which a whole turn changes nothing, else 0."""
    free = np.ones(arm.dof)
    for joint in arm.joints:
        if joint.prismatic or joint.multiplier != round(joint.multiplier):
            free[joint.leader] = 0
    return free


def linkage_of(arm: Arm) -> Linkage:
    open_ended = (turns_freely(arm) > 0) & ((arm.upper - arm.lower >= 2 * math.pi) | (arm.dof <= 6))
    lower, upper = np.where(open_ended, -np.inf, arm.lower), np.where(open_ended, np.inf, arm.upper)
    return Linkage(chain_of(arm), arm.flange_frame, as_row(arm.flange_offset), lower, upper)


@inner
def _linearise(linkage: Linkage, frames: Array, target: Pose, jacobian: Array, error: Array) -> float:
    """Fill the Jacobian's transpose and the flange's error, both in the world. Returns the error's size."""
    flange = compose(pose_at(frames[linkage.flange_frame]), pose_at(linkage.flange))
    put_vec(error, 0, sub(target[3], flange[3]))
    put_vec(error, 3, rotate(flange, rotation_vector(relative(flange, target))))
    for j in range(len(jacobian)):
        for i in range(6):
            jacobian[j, i] = 0.0
    k = linkage.flange_frame
    while k:
        joint = linkage.chain[k]
        frame = pose_at(frames[k])
        axis = rotate(frame, vec_of(joint.axis))
        linear = axis if joint.prismatic else cross(axis, sub(flange[3], frame[3]))
        for i in range(3):
            jacobian[joint.leader, i] += joint.multiplier * linear[i]
            jacobian[joint.leader, 3 + i] += 0.0 if joint.prismatic else joint.multiplier * axis[i]
        k = joint.parent
    size = 0.0
    for i in range(6):
        size += error[i] ** 2
    return math.sqrt(size)


@inner
def _solve_damped(jacobian: Array, damping: float, factor: Array, error: Array) -> None:
    """Replace `error` by (J J' + damping I)^-1 error, through a Cholesky factor."""
    for r in range(6):
        for c in range(r + 1):
            total = damping if r == c else 0.0
            for j in range(len(jacobian)):
                total += jacobian[j, r] * jacobian[j, c]
            for k in range(c):
                total -= factor[r, k] * factor[c, k]
            factor[r, c] = math.sqrt(max(total, 1e-18)) if r == c else total / factor[c, c]
        for k in range(r):
            error[r] -= factor[r, k] * error[k]
        error[r] /= factor[r, r]
    for r in range(5, -1, -1):
        for k in range(r + 1, 6):
            error[r] -= factor[k, r] * error[k]
        error[r] /= factor[r, r]


@compiled
def solve_rows(linkage: Linkage, targets: Array, joints: Array, chained: bool) -> Array:
    """Move each row of `joints` to its flange pose in `targets`, and return the errors that remain.

    With `chained`, each row starts from the answer before it, which keeps a path on one branch.
    """
    dof = joints.shape[1]
    frames, jacobian = np.empty((len(linkage.chain), 12)), np.empty((dof, 6))
    error, factor, remaining = np.empty(6), np.empty((6, 6)), np.empty(len(joints))
    for row in range(len(joints)):
        q, target = joints[row], pose_at(targets[row])
        for j in range(dof if chained and row else 0):
            q[j] = joints[row - 1, j]
        for attempt in range(61):
            place_frames(linkage.chain, q, frames)
            remaining[row] = size = _linearise(linkage, frames, target, jacobian, error)
            if size < SOLVED / 100 or attempt == 60:
                break
            _solve_damped(jacobian, 0.05 * size * size + 1e-12, factor, error)
            for j in range(dof):
                step = 0.0
                for i in range(6):
                    step += jacobian[j, i] * error[i]
                q[j] = min(max(q[j] + step, linkage.lower[j]), linkage.upper[j])
    return remaining
