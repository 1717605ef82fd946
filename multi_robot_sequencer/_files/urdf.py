"""A URDF's tree of links and joints."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._model.errors import InputError
from .._model.geometry import Array
from .bounds import Bounds, command_bounds, hard_bounds, soft_bounds
from .findings import Findings, listed, quoted, unknown
from .library import Library
from .macros import Arguments, Asked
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
    hard: Bounds
    """From <limit>."""
    soft: Bounds
    """From <safety_controller>."""
    commanded: Bounds
    """From the command interfaces in <ros2_control>."""
    mimic: tuple[str, float, float] | None
    """The leader, the multiplier and the offset."""
    element: Element

    @property
    def movable(self) -> bool:
        return self.kind in _SINGLE_AXIS

    @property
    def bounds(self) -> Bounds:
        return self.hard & self.soft & self.commanded


@dataclass(frozen=True, eq=False)
class Urdf:
    path: Path
    root: str
    links: dict[str, UrdfLink]
    joints: dict[str, UrdfJoint]
    above: dict[str, UrdfJoint]
    """The joint that carries each link but the root. A link comes after its parent."""
    arguments: Asked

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
            if joint in seen:
                joint.element.fail("mimics itself, directly or through other joints")
            seen.add(joint)
            joint, multiplier, offset = self.joints[leader], multiplier * factor, offset + multiplier * shift
        return joint.name, multiplier, offset


def read_urdf(path: Path, arguments: Arguments, library: Library, findings: Findings) -> Urdf:
    asked: Asked = {}
    robot, problems = read_robot(path, arguments, asked), Findings()
    names = _unique_names(robot, "link")
    elements, commanded = _unique_names(robot, "joint"), command_bounds(robot)
    joints = {}
    for name, element in elements.items():
        with problems.collecting():
            joints[name] = _read_joint(element, names, elements, commanded.get(name, Bounds()), findings)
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


def _read_joint(
    element: Element, links: Collection[str], joints: Collection[str], commanded: Bounds, findings: Findings
) -> UrdfJoint:
    name, kind, origin = element.text("name"), element.text("type"), read_origin(element, findings)
    if kind not in _KINDS:
        element.fail(unknown("type", kind, _KINDS))
    parent, child = (element.child(tag, findings).text("link") for tag in ("parent", "child"))
    for link in (parent, child):
        if link not in links:
            element.fail(unknown("link", link, links))
    axis = np.array([1.0, 0.0, 0.0])
    if kind not in _SINGLE_AXIS:
        return UrdfJoint(name, kind, parent, child, origin, axis, Bounds(), Bounds(), Bounds(), None, element)
    element.doubt_misspelt(("axis", "limit", "mimic", "safety_controller"), findings)
    if given := element.optional("axis", findings):
        axis = np.array(given.numbers("xyz", 3))
        if np.linalg.norm(axis) < 1e-9:
            given.fail("the axis has length 0")
        axis /= np.linalg.norm(axis)
    hard, soft = hard_bounds(element, findings), soft_bounds(element, findings)
    mimic = _read_mimic(element, joints, findings)
    return UrdfJoint(name, kind, parent, child, origin, axis, hard, soft, commanded, mimic, element)


def _read_mimic(joint: Element, joints: Collection[str], findings: Findings) -> tuple[str, float, float] | None:
    mimic = joint.optional("mimic", findings)
    if mimic is None:
        return None
    leader = mimic.text("joint")
    if leader not in joints:
        findings.doubt(f"{mimic.place}: follows nothing, as in MoveIt: it mimics an {unknown('joint', leader, joints)}")
        return None
    return leader, mimic.number("multiplier", 1.0), mimic.number("offset", 0.0)


def _tree(robot: Element, links: dict[str, Element], joints: list[UrdfJoint]) -> tuple[str, dict[str, UrdfJoint]]:
    carriers: dict[str, UrdfJoint] = {}
    below: dict[str, list[UrdfJoint]] = {link: [] for link in links}
    for joint in joints:
        if (first := carriers.setdefault(joint.child, joint)) is not joint:
            joint.element.fail(
                f"its child {quoted(joint.child)} is already the child of {quoted(first.name)}; a URDF cannot hold "
                "a closed chain, so cut it open and let the cut joints mimic the driven ones"
            )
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
