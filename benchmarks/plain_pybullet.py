"""Collision checks written the way PyBullet is usually used: the yardstick for the kernel's speed.

Meshes count as their padded hulls, as they do for anyone who loads a URDF into PyBullet.
"""

import tempfile
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
from numpy.typing import ArrayLike

from multi_robot_sequencer._checking.mirror import FORGIVEN, Mirror
from multi_robot_sequencer._checking.rotations import quaternions
from multi_robot_sequencer._kinematics.playback import all_bodies, placements
from multi_robot_sequencer._model.cell import Arm, Joint
from multi_robot_sequencer._model.geometry import Array, Body, Shape
from multi_robot_sequencer._model.task import Problem

_Posed = tuple[Body, Array]


def _words(numbers: ArrayLike) -> str:
    return " ".join(map(repr, np.ravel(numbers).tolist()))


def _add_origin(parent: Element, pose: Array) -> None:
    pitch = np.arctan2(-pose[2, 0], np.hypot(pose[0, 0], pose[1, 0]))
    yaw = np.arctan2(pose[1, 0], pose[0, 0])
    # Taking the roll from what the yaw leaves keeps it right where the pitch is a quarter turn.
    row = np.cos(yaw) * pose[1] - np.sin(yaw) * pose[0]
    SubElement(parent, "origin", xyz=_words(pose[:3, 3]), rpy=_words([np.arctan2(-row[2], row[1]), pitch, yaw]))


def _add_geometry(parent: Element, shape: Shape, folder: Path) -> None:
    if shape.mesh is not None:
        file = folder / f"{id(shape.mesh)}.obj"
        lines = [f"v {_words(v)}" for v in shape.mesh.vertices] + [f"f {_words(f + 1)}" for f in shape.mesh.faces]
        file.write_text("\n".join(lines) + "\n", encoding="ascii")
        sizes = {"filename": file.name}
    elif shape.kind == "box":
        sizes = {"size": _words(shape.size)}
    else:
        sizes = dict(zip(("radius", "length"), map(_words, shape.size), strict=False))
    SubElement(SubElement(parent, "geometry"), shape.kind, sizes)


def _write_urdf(joints: Sequence[Joint], frames: Sequence[Sequence[_Posed]], folder: Path) -> Path:
    """A URDF with one link for each frame, named by its number."""
    robot = Element("robot", name="body")
    for number, bodies in enumerate(frames):
        link = SubElement(robot, "link", name=str(number))
        inertial = SubElement(link, "inertial")
        SubElement(inertial, "mass", value="1")
        SubElement(inertial, "inertia", ixx="1", iyy="1", izz="1", ixy="0", ixz="0", iyz="0")
        for body, pose in bodies:
            for shape in body.shapes:
                collision = SubElement(link, "collision")
                _add_origin(collision, pose @ shape.pose)
                _add_geometry(collision, shape, folder)
    for number, joint in enumerate(joints, 1):
        element = SubElement(robot, "joint", name=str(number), type="prismatic" if joint.prismatic else "continuous")
        SubElement(element, "parent", link=str(joint.parent))
        SubElement(element, "child", link=str(number))
        SubElement(element, "axis", xyz=_words(joint.axis))
        SubElement(element, "limit", lower="-1000", upper="1000", effort="1", velocity="1")
        _add_origin(element, joint.origin)
    ElementTree(robot).write(folder / "body.urdf")
    return folder / "body.urdf"


def _frames_of(arm: Arm) -> list[list[_Posed]]:
    frames: list[list[_Posed]] = [[] for _ in range(len(arm.joints) + 1)]
    for link in arm.links:
        if link.body.shapes:
            frames[link.frame].append((link.body, link.body.pose))
    if arm.mounted:
        frames[arm.flange_frame].append((arm.tools[arm.mounted].body, arm.flange_offset))
    return frames


class PlainCheck:
    """Some arms with their mounted tools, among fixtures, parts and parked tools. Use it in a `with` block."""

    def __init__(self, problem: Problem, arms: Sequence[Arm]) -> None:
        self._cell, self._mirror = problem.cell, Mirror(problem)
        self._api, self._id = self._mirror.client.api, self._mirror.client.id
        bodies = all_bodies(problem)
        resting = [(body, body.pose) for body in problem.cell.fixtures.values()]
        resting += [(bodies[name], at.pose) for name, (at,) in placements(problem).items() if at.holder is None]
        self._names: dict[tuple[int, int], list[str]] = {}
        self._arms = {arm.name: self._load(arm.joints, _frames_of(arm), arm.base) for arm in arms}
        for body, pose in resting:
            self._load((), [[(body, np.eye(4))]], pose)
        number = {name: k for k, name in enumerate(bodies)}
        self._ignored = set()
        for ((a, link_a), these), ((b, link_b), those) in combinations(self._names.items(), 2):
            pairs = np.ix_([number[name] for name in these], [number[name] for name in those])
            if link_a == link_b == -1 or self._mirror.exempt[pairs].any():
                self._api.setCollisionFilterPair(a, b, link_a, link_b, 0, self._id)
                self._ignored |= {(a, b, link_a, link_b), (b, a, link_b, link_a)}

    def __enter__(self) -> "PlainCheck":
        return self

    def __exit__(self, *_: object) -> None:
        self._mirror.close()

    def _load(self, joints: Sequence[Joint], frames: Sequence[Sequence[_Posed]], base: Array) -> tuple[int, list[int]]:
        """PyBullet's number for a new body, and for each of its joints."""
        api = self._api
        with tempfile.TemporaryDirectory() as folder:
            body = api.loadURDF(
                str(_write_urdf(joints, frames, Path(folder))),
                base[:3, 3].tolist(),
                quaternions(base[None])[0].tolist(),
                useFixedBase=True,
                flags=api.URDF_USE_SELF_COLLISION | api.URDF_USE_IMPLICIT_CYLINDER | api.URDF_IGNORE_VISUAL_SHAPES,
                physicsClientId=self._id,
            )
        links = sorted(range(len(joints)), key=lambda k: int(api.getJointInfo(body, k, self._id)[1]))
        for link, bodies in zip([-1, *links], frames, strict=True):
            if bodies:
                self._names[body, link] = [posed.name for posed, _ in bodies]
        return body, links

    def _set(self, arm: Arm, q: Sequence[float]) -> int:
        body, links = self._arms[arm.name]
        values = [[joint.multiplier * q[joint.leader] + joint.offset] for joint in arm.joints]
        self._api.resetJointStatesMultiDof(body, links, values, physicsClientId=self._id)
        return body

    def collides(self, arm: Arm, q: Sequence[float]) -> bool:
        """Whether an arm touches itself or anything else."""
        self._set(arm, q)
        self._api.performCollisionDetection(self._id)
        return any(point[8] < -FORGIVEN for point in self._api.getContactPoints(physicsClientId=self._id))

    def meet(self, a: Arm, q_a: Sequence[float], b: Arm, q_b: Sequence[float]) -> bool:
        """Whether the moving links of two arms are within the clearance."""
        reach = self._cell.clearance - FORGIVEN
        points = self._api.getClosestPoints(self._set(a, q_a), self._set(b, q_b), reach, physicsClientId=self._id)
        return any(min(point[3:5]) >= 0 and point[1:5] not in self._ignored for point in points)
