"""What holds of an operation in every posture, from its waypoints and the arm's dimensions alone.

A joint moves a point no faster than its own speed times the point's distance from its axis. The sum over the joints
limits the speed of the tool, and likewise how soon it can reach that speed.
"""

from itertools import pairwise

import numpy as np

from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Operation, Wait
from .._trajectory.rest_to_rest import joint_times
from .stops import Limits, Stop

_WAYPOINT_SLACK = 1e-3
"""Metres or radians by which a tool may miss a waypoint."""


def limits_of(arm: Arm) -> Limits:
    levers, _ = _levers(arm, np.zeros(3))
    velocity = np.append(arm.velocity, levers @ arm.velocity)
    return Limits(velocity, np.append(arm.acceleration, levers @ arm.acceleration), levers)


def any_posture(arm: Arm, operation: Operation, tcp: Array) -> Stop:
    """One row that stands for every posture and spin in which an arm could run an operation."""
    moves = [action for action in operation.actions if isinstance(action, Move | JointMove)]
    poses = np.array([move.pose if isinstance(move, Move) else flange(arm, move.joints) @ tcp for move in moves])
    waits = sum(action.seconds for action in operation.actions if isinstance(action, Wait))
    # A spin carries the flange round the tool's z axis.
    offset = np.linalg.inv(tcp)[:3, 3]
    on_axis = poses[:, :3, 3] + offset[2] * poses[:, :3, 2]
    radii = [move.blend if isinstance(move, Move) and len(moves) > 1 else 0.0 for move in (moves[0], moves[-1])]
    # Within a blend the tool turns by up to half of what its move does, and the flange swings with it.
    turned = np.linalg.norm(np.diff(poses[:, :3, :3], axis=0), axis=(1, 2)).max(initial=0.0)
    swing = max(radii) + np.linalg.norm(offset) * turned if any(radii) else 0.0
    return Stop(
        starts=np.zeros((1, arm.dof)),
        ends=np.zeros((1, arm.dof)),
        joint_slack=np.full((1, arm.dof), np.inf),
        winds=np.zeros((1, arm.dof), np.bool_),
        flange_starts=on_axis[:1].copy(),
        flange_ends=on_axis[-1:].copy(),
        flange_slack=np.array([np.hypot(*offset[:2]) + swing + _WAYPOINT_SLACK]),
        start_speeds=arm.velocity[None] * (radii[0] > 0),
        end_speeds=arm.velocity[None] * (radii[1] > 0),
        seconds=np.array([waits + _moving_seconds(arm, tcp, poses, moves, radii)]),
        spins=np.zeros(1, np.int64),
    )


def _moving_seconds(arm: Arm, tcp: Array, poses: Array, moves: list[Move | JointMove], radii: list[float]) -> float:
    """From each stop to the next: by the distance, the turn of the z axis, or the moves' own speeds.

    `radii` are the blends of the first and last move, within which the tool may be at full speed.
    """
    blended = [isinstance(move, Move) and move.blend > 0 for move in moves]
    stops = [k for k in range(len(moves)) if k in (0, len(moves) - 1) or not blended[k]]
    speeds = np.array([max(move.speed or np.inf for move in moves[a + 1 : b + 1]) for a, b in pairwise(stops)])
    lengths = np.linalg.norm(np.diff(poses[stops, :3, 3], axis=0), axis=1)
    turns = np.arccos(np.clip((poses[stops[1:], :3, 2] * poses[stops[:-1], :3, 2]).sum(1), -1.0, 1.0))
    changes = np.maximum(np.column_stack([lengths, turns]) - 2 * _WAYPOINT_SLACK, 0.0)
    rates = np.array(_levers(arm, tcp[:3, 3])) + 1e-12
    by_joints = joint_times(changes, rates @ arm.velocity, rates @ arm.acceleration).max(1, initial=0.0)
    for stretch, radius in zip((0, -1), radii, strict=True):
        if radius:
            changes[stretch, 0] = max(changes[stretch, 0] - radius, 0.0)
            by_joints[stretch] = changes[stretch, 0] / (rates[0] @ arm.velocity)
    return float(np.maximum(by_joints, changes[:, 0] / speeds).sum())


def _levers(arm: Arm, point: Array) -> tuple[Array, Array]:
    """For a unit of each joint, the most that a point in the flange's frame moves (m), and the flange turns (rad)."""
    levers = np.zeros(arm.dof)
    turns = np.zeros(arm.dof)
    frame = arm.flange_frame
    # The point lies within `radius` of `centre`, in the frame at hand, whatever the later joints do.
    centre = arm.flange_offset[:3, :3] @ point + arm.flange_offset[:3, 3]
    radius = 0.0
    while frame:
        joint = arm.joints[frame - 1]
        gear = abs(joint.multiplier)
        if joint.prismatic:
            levers[joint.leader] += gear
            radius += gear * max(-arm.lower[joint.leader], arm.upper[joint.leader]) + abs(joint.offset)
        else:
            along = (centre @ joint.axis) * joint.axis
            radius += float(np.linalg.norm(centre - along))
            centre = along
            levers[joint.leader] += gear * radius
            turns[joint.leader] += gear
        centre = joint.origin[:3, :3] @ centre + joint.origin[:3, 3]
        frame = joint.parent
    return levers, turns
