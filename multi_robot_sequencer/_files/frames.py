"""Folds a URDF's tree into an arm's frames: one for each joint that moves when the arm does."""

from dataclasses import dataclass

import numpy as np

from .._model.cell import Joint
from .._model.geometry import Array, identity
from .chains import Chain
from .poses import quaternion_matrix
from .urdf import UrdfJoint


@dataclass(frozen=True, eq=False)
class Frames:
    joints: tuple[Joint, ...]
    links: dict[str, tuple[int, Array]]
    """The frame that each link is fixed to, and its pose there."""


def fold(chain: Chain) -> Frames:
    """The joints on the way to the flange come first. One that the arm does not drive stands as in `idle`."""
    urdf, own = chain.urdf, {joint.name: k for k, joint in enumerate(chain.joints)}
    joints: list[Joint] = []
    links = {urdf.root: (0, identity())}
    for joint in dict.fromkeys([*urdf.chain(chain.flange), *urdf.above.values()]):
        frame, pose = links[joint.parent]
        leader, multiplier, offset = urdf.drive(joint)
        if leader in own:
            motion = (joint.axis, joint.kind == "prismatic", own[leader], multiplier, offset)
            joints.append(Joint(frame, pose @ joint.origin, *motion, mimic=joint.mimic is not None))
            links[joint.child] = len(joints), identity()
        else:
            value = multiplier * chain.idle.get(leader, 0.0) + offset
            links[joint.child] = frame, pose @ joint.origin @ _displacement(joint, value)
    return Frames(tuple(joints), links)


def _displacement(joint: UrdfJoint, value: float) -> Array:
    pose = identity()
    if joint.kind == "prismatic":
        pose[:3, 3] = value * joint.axis
    elif value:
        pose[:3, :3] = quaternion_matrix([*joint.axis * np.sin(value / 2), np.cos(value / 2)])
    return pose
