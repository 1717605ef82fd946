"""Branches of a tree along which the hand moves straight without turning, as out of a bin, a shelf or a window.

Samples in joint space next to never do that, which is what makes such places hard for a plain RRT.
"""

import math

import numpy as np

from .._collision.scene import Scene
from .._compiled.decorators import inner
from .._kinematics.chain import place_frames
from .._kinematics.postures import copy_posture
from .._kinematics.rigid import (
    IDENTITY,
    Pose,
    Vec,
    add,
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
    vec_at,
    vec_of,
)
from .._model.geometry import Array
from .trees import LONGEST_STEP, grow_to, weighted_distance
from .workspace import NO_NODE, SLID, Workspace

_TURN_WEIGHT = 0.25
"""Metres for a radian of the hand's turn."""
_DAMPING = 1e-3
_SWEEPS = 24
_FIRST_STRIDE = 0.08
_SHORTEST_STRIDE = 0.008
"""Metres."""
_LONGEST_JUMP = 1.0
"""The weighted distance past which a stride has left its branch."""


@inner
def flange_at(scene: Scene, work: Workspace, q: Array) -> Pose:
    """It leaves the poses of all frames in `work.frames`."""
    arm = scene.arms[work.leg.arm]
    place_frames(scene.chains[work.leg.arm][: arm.frame_count], q, work.frames)
    return compose(pose_at(work.frames[arm.flange_frame]), pose_at(work.flanges[work.leg.arm]))


@inner
def tool_axis(scene: Scene, work: Workspace, q: Array) -> Vec:
    """Where the tool points, in the world; with no tool, the flange."""
    axis = flange_at(scene, work, q)[2]
    carrier = pose_at(work.frames[scene.arms[work.leg.arm].flange_frame])
    for k in range(work.leg.held_count):
        own = vec_of(work.tool_axes[work.held[k].body])
        if dot(own, own) > 0:
            axis = rotate(carrier, rotate(pose_at(work.held[k].pose), own))
    return axis


@inner
def _step_towards(scene: Scene, work: Workspace, target: Pose, q: Array) -> None:
    """One Newton step for the flange, solved by projected Gauss-Seidel, which keeps the joints within their limits."""
    leg = work.leg
    jacobian = work.jacobian
    flange = flange_at(scene, work, q)
    for j in range(leg.dof):
        for i in range(6):
            jacobian[j, i] = 0.0
    frame = scene.arms[leg.arm].flange_frame
    while frame:
        joint = scene.chains[leg.arm][frame]
        pose = pose_at(work.frames[frame])
        axis = scale(rotate(pose, vec_of(joint.axis)), joint.multiplier)
        column = jacobian[joint.leader]
        put_vec(column, 0, add(vec_at(column, 0), axis if joint.prismatic else cross(axis, sub(flange[3], pose[3]))))
        put_vec(column, 3, add(vec_at(column, 3), scale(axis, 0.0 if joint.prismatic else _TURN_WEIGHT)))
        frame = joint.parent
    shift = sub(target[3], flange[3])
    turn = scale(rotate(flange, rotation_vector(relative(flange, target))), _TURN_WEIGHT)
    for _ in range(_SWEEPS):
        for j in range(leg.dof):
            linear = vec_at(jacobian[j], 0)
            angular = vec_at(jacobian[j], 3)
            limits = work.limits[leg.arm][j]
            change = (dot(linear, shift) + dot(angular, turn)) / (
                dot(linear, linear) + dot(angular, angular) + _DAMPING
            )
            change = min(max(q[j] + 1.4 * change, limits.lower), limits.upper) - q[j]
            q[j] += change
            shift = sub(shift, scale(linear, change))
            turn = sub(turn, scale(angular, change))


@inner
def slide(scene: Scene, work: Workspace, tree: int, node: int, shift: Vec) -> int:
    """Grow a branch along which the flange moves by `shift` (m, in the world), as far as it gets. Returns its tip."""
    q = work.scratch[SLID]
    origin = flange_at(scene, work, work.postures[tree, node])
    length = norm(shift)
    done = 0.0
    stride = _FIRST_STRIDE
    while done < length and stride >= _SHORTEST_STRIDE:
        ahead = min(done + stride, length)
        target = (origin[0], origin[1], origin[2], add(origin[3], scale(shift, ahead / length)))
        copy_posture(work.postures[tree, node], q)
        for _ in range(2):
            _step_towards(scene, work, target, q)
        if not 1e-3 * stride < weighted_distance(work, work.postures[tree, node], q) < _LONGEST_JUMP:
            break
        grown = grow_to(scene, work, tree, node, q, LONGEST_STEP)
        if grown == NO_NODE:
            stride /= 3
        else:
            node = grown
            done = ahead
    return node


@inner
def random_shift(flange: Pose, longest: float) -> Vec:
    """Along an axis of the flange or of the world, with which cells are mostly built; or in any direction."""
    choice = np.random.randint(0, 8)
    if choice < 3:
        direction = flange[choice]
    elif choice < 6:
        direction = IDENTITY[choice - 3]
    else:
        direction = (np.random.random() - 0.5, np.random.random() - 0.5, np.random.random() - 0.5)
    return scale(direction, math.copysign(longest * np.random.random(), np.random.random() - 0.5) / norm(direction))
