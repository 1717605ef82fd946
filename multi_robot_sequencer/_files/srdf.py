"""An SRDF's groups, named states and disabled pairs."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from .._model.errors import InputError
from .findings import Findings, listed, unknown
from .macros import Arguments
from .markup import Element, read_robot
from .urdf import Urdf, UrdfJoint


@dataclass(frozen=True, eq=False)
class Srdf:
    urdf: Urdf
    groups: dict[str, Element]
    disabled: frozenset[frozenset[str]]
    """Pairs of link names."""
    states: list[Element]
    arguments: set[str]
    """The names of the xacro arguments that the file takes."""

    def joints(self, group: str, within: tuple[str, ...] = ()) -> list[UrdfJoint]:
        """The joints of a group, fixed ones too, whether it lists a chain, joints, links or other groups."""
        urdf, found = self.urdf, []
        for member in self.groups[group].children:
            if member.tag == "chain":
                base, tip = (urdf.chain(_name(member, key, "link", urdf.links)) for key in ("base_link", "tip_link"))
                found += [joint for joint in tip if joint not in base]
            elif member.tag == "link":
                found += urdf.chain(_name(member, "name", "link", urdf.links))[-1:]
            elif member.tag == "joint" and member.text("name") in urdf.joints:  # A virtual joint is not in the URDF.
                found.append(urdf.joints[member.text("name")])
            elif member.tag == "group":
                inner = _name(member, "name", "group", self.groups)
                if inner in (*within, group):
                    member.fail("the group contains itself")
                found += self.joints(inner, (*within, group))
        return found

    def posture(self, state: str, joints: list[str]) -> list[float]:
        """The values that the group states of one name give to some joints."""
        elements = [element for element in self.states if element.text("name") == state]
        if not elements:
            raise InputError(unknown("group state", state, {element.text("name"): None for element in self.states}))
        for element in elements:
            values = {joint.text("name"): joint for joint in element.all("joint")}
            if values.keys() >= set(joints):
                return [values[name].number("value") for name in joints]
        raise InputError(f"{elements[0].place}: does not give all of the joints {listed(joints)}")


def read_srdf(path: Path, arguments: Arguments, urdf: Urdf, findings: Findings) -> Srdf:
    asked: set[str] = set()
    robot = read_robot(path, arguments, asked)
    if robot.all("link") and not robot.all("group"):
        robot.fail("this is a URDF, where an SRDF belongs")

    def pairs(tag: str) -> set[frozenset[str]]:
        return {frozenset((pair.text("link1"), pair.text("link2"))) for pair in robot.all(tag)}

    ghosts = [element.text("link") for element in robot.all("disable_default_collisions")]
    by_default = {frozenset((ghost, link)) for ghost in ghosts for link in urdf.links}
    disabled = (by_default - pairs("enable_collisions")) | pairs("disable_collisions")
    if strangers := sorted({link for pair in disabled for link in pair} - urdf.links.keys()):
        findings.doubt(f"{path}: names links that {urdf.path.name} does not have: {listed(strangers)}")
    groups = {group.text("name"): group for group in robot.all("group")}
    known = frozenset(pair for pair in disabled if len(pair) == 2 and pair <= urdf.links.keys())
    return Srdf(urdf, groups, known, robot.all("group_state"), asked)


def _name(element: Element, attribute: str, kind: str, known: Collection[str]) -> str:
    name = element.text(attribute)
    if name not in known:
        element.fail(unknown(kind, name, known))
    return name
