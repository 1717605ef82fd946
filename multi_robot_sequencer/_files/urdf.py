"""A URDF's tree of links and joints."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._model.errors import InputError
from .._model.geometry import Array
from .findings import Findings, listed, quoted, unknown
from .library import Library
from .macros import Arguments
from .markup import Element, read_robot
from .urdf_links import UrdfLink, read_links, read_origin

_SINGLE_AXIS = ("revolute", "continuous", "prismatic")
_KINDS = (*_SINGLE_AXIS, "fixed", "floating", "planar")


@dataclass(frozen=True, eq=False)
class UrdfJoint:
    name: str
    kind: str
    parent: str
    child: str
    origin: Array
    axis: Array
    lower: float
    upper: float
    velocity: float
    """0 where the file gives none."""
    mimic: tuple[str, float, float] | None
    """The leader, the multiplier and the offset."""
    element: Element

    @property
    def movable(self) -> bool:
        return self.kind in _SINGLE_AXIS


@dataclass(frozen=True, eq=False)
class Urdf:
    path: Path
    root: str
    links: dict[str, UrdfLink]
    joints: dict[str, UrdfJoint]
    above: dict[str, UrdfJoint]
    """The joint that carries each link but the root. A link comes after its parent."""
    arguments: set[str]
    """The names of the xacro arguments that the file takes."""

    def chain(self, link: str) -> list[UrdfJoint]:
        """The joints from the root to a link."""
        joints = []
        while link in self.above:
            joints.append(self.above[link])
            link = joints[-1].parent
        return joints[::-1]

    def drive(self, joint: UrdfJoint) -> tuple[str, float, float]:
        """The joint that this one follows in the end, or itself, with the multiplier and the offset."""
        multiplier, offset, seen = 1.0, 0.0, set()
        while joint.mimic:
            leader, factor, shift = joint.mimic
            if leader not in self.joints:
                joint.element.fail(f"mimics an {unknown('joint', leader, self.joints)}")
            if joint in seen:
                joint.element.fail("mimics itself, directly or through other joints")
            seen.add(joint)
            joint, multiplier, offset = self.joints[leader], multiplier * factor, offset + multiplier * shift
        return joint.name, multiplier, offset


def read_urdf(path: Path, arguments: Arguments, library: Library, findings: Findings) -> Urdf:
    asked: set[str] = set()
    robot, problems = read_robot(path, arguments, asked), Findings()
    names = _unique_names(robot, "link")
    _unique_names(robot, "joint")
    joints = {}
    for element in robot.all("joint"):
        with problems.collecting():
            joints[element.text("name")] = _read_joint(element, names)
    with problems.collecting():
        links = read_links(robot, path, library, findings)
    problems.conclude()
    root, above = _tree(robot, names, list(joints.values()))
    urdf = Urdf(path, root, links, joints, above, asked)
    for joint in joints.values():
        urdf.drive(joint)
    return urdf


def _unique_names(robot: Element, tag: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in robot.all(tag):
        if named.setdefault(element.text("name"), element) is not element:
            element.fail(f"a {tag} of this name comes earlier")
    return named


def _read_joint(element: Element, links: dict[str, Element]) -> UrdfJoint:
    kind = element.text("type")
    if kind not in _KINDS:
        element.fail(unknown("type", kind, _KINDS))
    parent, child = (element.child(tag).text("link") for tag in ("parent", "child"))
    for link in (parent, child):
        if link not in links:
            element.fail(unknown("link", link, links))
    axis, lower, upper, velocity, mimic = np.array([1.0, 0.0, 0.0]), -math.inf, math.inf, 0.0, None
    if kind in _SINGLE_AXIS:
        if given := element.optional("axis"):
            axis = np.array(given.numbers("xyz", 3))
            if np.linalg.norm(axis) < 1e-9:
                given.fail("the axis has length 0")
        limit = element.optional("limit") if kind == "continuous" else element.child("limit")
        velocity = limit.number("velocity", 0.0) if limit else 0.0
        if limit and kind != "continuous":
            lower, upper = limit.number("lower", 0.0), limit.number("upper", 0.0)
        if follows := element.optional("mimic"):
            mimic = follows.text("joint"), follows.number("multiplier", 1.0), follows.number("offset", 0.0)
    name, origin, axis = element.text("name"), read_origin(element), axis / np.linalg.norm(axis)
    return UrdfJoint(name, kind, parent, child, origin, axis, lower, upper, velocity, mimic, element)


def _tree(robot: Element, links: dict[str, Element], joints: list[UrdfJoint]) -> tuple[str, dict[str, UrdfJoint]]:
    carriers: dict[str, UrdfJoint] = {}
    below: dict[str, list[UrdfJoint]] = {link: [] for link in links}
    for joint in joints:
        if (first := carriers.setdefault(joint.child, joint)) is not joint:
            joint.element.fail(f"its child {quoted(joint.child)} is already the child of {quoted(first.name)}")
        below[joint.parent].append(joint)
    if not links:
        robot.fail("has no links; a xacro file that only defines a macro needs a file that calls it")
    roots = [link for link in links if link not in carriers]
    if len(roots) > 1:
        robot.fail(f"more than one link has no parent: {listed(roots)}")
    reached = roots.copy()
    for link in reached:
        reached.extend(joint.child for joint in below[link])
    if len(reached) < len(links):
        raise InputError(
            f"{robot.place}: the joints form a loop, with the links {listed(sorted({*links} - {*reached}))}"
        )
    return roots[0], {link: carriers[link] for link in reached[1:]}
