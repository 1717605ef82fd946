"""Tells the arms of a description from its grippers. These are guesses, which the user sees and can overrule."""

import re

from .._files.findings import Findings
from .._files.srdf import Srdf
from .._files.urdf import Urdf, UrdfJoint
from .._model.errors import InputError

Branch = list[UrdfJoint]
"""Joints with a motor of their own, from the root outwards."""

_FINGER = re.compile("finger|gripper|knuckle|jaw|thumb", re.IGNORECASE)
_FEWEST_BEFORE_A_HAND = 3


def motors(joints: list[UrdfJoint]) -> Branch:
    return [joint for joint in joints if joint.movable and not joint.mimic]


def arm_branches(urdf: Urdf, srdf: Srdf | None) -> list[Branch]:
    """The longest runs of driven joints that end before any finger or passive joint; the longest first."""
    ways = {joint: motors(urdf.chain(joint.child)) for joint in motors(list(urdf.above.values()))}
    inner = {joint for way in ways.values() for joint in way[:-1]}
    ends = {joint for joint, way in ways.items() if _is_finger(urdf, way, joint in inner)}
    ends |= {joint for joint in ways if srdf and joint.name in srdf.passive}
    runs = [way for way in ways.values() if ends.isdisjoint(way)]
    passed = {joint for run in runs for joint in run[:-1]}
    return sorted((run for run in runs if run[-1] not in passed), key=len, reverse=True)


def group_joints(srdf: Srdf) -> dict[str, Branch | str]:
    """Each group's driven joints, or what is wrong with the group."""
    groups: dict[str, Branch | str] = {}
    for name in srdf.groups:
        try:
            members = srdf.joints(name, Findings())
            groups[name] = motors([joint for joint in srdf.urdf.above.values() if joint in members])
        except InputError as error:
            groups[name] = error.problems[0]
    return groups


def group_for(branch: Branch, groups: dict[str, Branch | str], shared: set[UrdfJoint]) -> str | None:
    """The largest group that is the outer end of a branch, and has none of the joints that other arms ride on."""
    fitting = {
        name: len(joints)
        for name, joints in groups.items()
        if isinstance(joints, list) and joints == branch[-len(joints) :] and shared.isdisjoint(joints)
    }
    return max(fitting, key=fitting.__getitem__, default=None)


def _is_finger(urdf: Urdf, way: Branch, carries_motors: bool) -> bool:
    """By its name, or as the last motor of one of several short prongs of a palm."""
    joint = way[-1]
    if _FINGER.search(f"{joint.name} {joint.child}"):
        return True
    if carries_motors or len(way) <= _FEWEST_BEFORE_A_HAND:
        return False
    palm = _body_of(urdf, joint.parent)
    return sum(other.movable and _body_of(urdf, other.parent) == palm for other in urdf.joints.values()) > 1


def _body_of(urdf: Urdf, link: str) -> str:
    """The innermost link that a link is fixed to."""
    while link in urdf.above and not urdf.above[link].movable:
        link = urdf.above[link].parent
    return link
