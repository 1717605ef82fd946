"""The built-in inverse kinematics: damped, weighted Newton steps, compiled, for any number of joints.

A step is dq = W J' (J W J' + damping I)^-1 e. The error e is that of the tool point, in the world: its position, and
its rotation vector times `turn_weight`. W is the joints' mobility.
"""

import math

import numpy as np

from .._compiled.decorators import compiled, inner
from .._compiled.records import Table
from .._model.geometry import Array
from .chain import ChainJoint, place_frames
from .rigid import (
    Pose,
    PoseField,
    Vec,
    compose,
    cross,
    dot,
    norm,
    pose_at,
    put_vec,
    relative,
    rotate,
    rotation_vector,
    scale,
    sub,
    vec_of,
)

_CONVERGED, _STALLED = 1e-9, 1e-12
"""The iteration ends at this error, or when the error changes by so little."""
_LEAST_MOBILITY = 1e-9
_SHARE_OF_ROOM = 0.7
"""Of its way to a limit, a joint that yields covers no more than this in one step."""
OTHER_BRANCH = 1.0
"""Radians: a joint that moves this far from one pose of a path to the next has left its branch."""


class Settings:
    flange_frame: int
    flange: PoseField
    """In the frame `flange_frame`."""
    free_spin: bool
    """Whether the turn about the tool's z axis is left out of the error."""
    turn_weight: float
    """Metres for a radian."""
    least_damping: float
    steps: int
    """The most for one pose."""
    tolerance: float
    """The error up to which a pose counts as reached."""


class JointRange:
    lower: float
    upper: float
    """Infinite where a whole turn can mend the answer afterwards."""
    margin: float
    """Within this of a limit the joint yields to the others; 0 if it just stops at the limit."""


@inner
def _turn_error(tool: Pose, target: Pose, free_spin: bool) -> Vec:
    if not free_spin:
        return rotate(tool, rotation_vector(relative(tool, target)))
    normal = cross(tool[2], target[2])
    sine = norm(normal)
    angle = math.atan2(sine, dot(tool[2], target[2]))
    return scale(normal, angle / sine) if sine > 1e-12 else scale(tool[0], angle)


@inner
def _linearise(
    chain: Table[ChainJoint], settings: Settings, frames: Array, tool: Pose, target: Pose, jacobian: Array, error: Array
) -> float:
    """Fill the Jacobian's transpose and the error, for a tool point at the pose `tool`. Returns the error's size."""
    put_vec(error, 0, sub(target[3], tool[3]))
    put_vec(error, 3, scale(_turn_error(tool, target, settings.free_spin), settings.turn_weight))
    for j in range(len(jacobian)):
        for i in range(6):
            jacobian[j, i] = 0.0
    k = settings.flange_frame
    while k:
        joint = chain[k]
        frame = pose_at(frames[k])
        axis = rotate(frame, vec_of(joint.axis))
        linear = axis if joint.prismatic else cross(axis, sub(tool[3], frame[3]))
        angular = sub(axis, scale(tool[2], dot(axis, tool[2]))) if settings.free_spin else axis
        turning = 0.0 if joint.prismatic else joint.multiplier * settings.turn_weight
        for i in range(3):
            jacobian[joint.leader, i] += joint.multiplier * linear[i]
            jacobian[joint.leader, 3 + i] += turning * angular[i]
        k = joint.parent
    size = 0.0
    for i in range(6):
        size += error[i] ** 2
    return math.sqrt(size)


@inner
def _newton_step(jacobian: Array, mobility: Array, damping: float, error: Array, scratch: Array, step: Array) -> None:
    """Fill `step`. The first six rows of `scratch` take a Cholesky factor, and the last the multipliers."""
    for r in range(6):
        for c in range(r + 1):
            total = damping if r == c else 0.0
            for j in range(len(jacobian)):
                total += jacobian[j, r] * mobility[j] * jacobian[j, c]
            for k in range(c):
                total -= scratch[r, k] * scratch[c, k]
            scratch[r, c] = math.sqrt(max(total, 1e-18)) if r == c else total / scratch[c, c]
        total = error[r]
        for k in range(r):
            total -= scratch[r, k] * scratch[6, k]
        scratch[6, r] = total / scratch[r, r]
    for r in range(5, -1, -1):
        for k in range(r + 1, 6):
            scratch[6, r] -= scratch[k, r] * scratch[6, k]
        scratch[6, r] /= scratch[r, r]
    for j in range(len(jacobian)):
        total = 0.0
        for i in range(6):
            total += jacobian[j, i] * scratch[6, i]
        step[j] = mobility[j] * total


@inner
def _yield_to_limits(ranges: Table[JointRange], q: Array, step: Array, mobility: Array) -> bool:
    """Lower the mobility of joints that `step` takes towards a near limit. Returns whether there are any."""
    yielding = False
    for j in range(len(q)):
        room = ranges[j].upper - q[j] if step[j] > 0 else q[j] - ranges[j].lower
        if ranges[j].margin > 0 and room < ranges[j].margin:
            # Mobility comes back to 1 with no slope, or the joint's speed would have a corner there.
            mobility[j] = max(math.sin(math.pi / 2 * max(room, 0.0) / ranges[j].margin) ** 2, _LEAST_MOBILITY)
            yielding = True
    return yielding


@inner
def _advance(ranges: Table[JointRange], q: Array, step: Array) -> None:
    for j in range(len(q)):
        lower = ranges[j].lower
        upper = ranges[j].upper
        if ranges[j].margin > 0:
            lower = q[j] + _SHARE_OF_ROOM * (lower - q[j])
            upper = q[j] + _SHARE_OF_ROOM * (upper - q[j])
        q[j] = min(max(q[j] + step[j], lower), upper)


@compiled
def solve_rows(
    chain: Table[ChainJoint],
    ranges: Table[JointRange],
    settings: Settings,
    tcp: Array,
    targets: Array,
    joints: Array,
    chained: bool,
) -> Array:
    """Move each row of `joints` so that the point `tcp` of the flange is at its target. Returns the errors left.

    With `chained`, the first row stays, and each other starts from the one before, which keeps a path on one branch.
    That ends after the first row that misses its target or leaves the branch; the errors of the rest are infinite.
    """
    dof = joints.shape[1]
    point = compose(pose_at(settings.flange), pose_at(tcp))
    frames = np.empty((len(chain), 12))
    jacobian = np.empty((dof, 6))
    error = np.empty(6)
    scratch = np.empty((7, 6))
    mobility = np.empty(dof)
    step = np.empty(dof)
    remaining = np.full(len(joints), np.inf)
    if chained:
        remaining[0] = 0.0
    for row in range(1 if chained else 0, len(joints)):
        q = joints[row]
        for j in range(dof if chained else 0):
            q[j] = joints[row - 1, j]
        for taken in range(settings.steps + 1):
            place_frames(chain, q, frames)
            tool = compose(pose_at(frames[settings.flange_frame]), point)
            size = _linearise(chain, settings, frames, tool, pose_at(targets[row]), jacobian, error)
            stalled = abs(remaining[row] - size) < _STALLED
            remaining[row] = size
            if size < _CONVERGED or stalled or taken == settings.steps:
                break
            damping = 0.05 * size * size + settings.least_damping
            for j in range(dof):
                mobility[j] = 1.0
            _newton_step(jacobian, mobility, damping, error, scratch, step)
            if _yield_to_limits(ranges, q, step, mobility):
                _newton_step(jacobian, mobility, damping, error, scratch, step)
            _advance(ranges, q, step)
        if chained:
            jump = 0.0
            for j in range(dof):
                jump = max(jump, abs(q[j] - joints[row - 1, j]))
            if jump > OTHER_BRANCH or remaining[row] > settings.tolerance:
                break
    return remaining
