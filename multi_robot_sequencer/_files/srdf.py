"""An SRDF's groups, named states, passive joints and disabled pairs."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from .._model.errors import InputError
from .findings import Findings, listed, quoted, unknown
from .macros import Arguments, Asked
from .markup import Element, read_robot
from .urdf import Urdf, UrdfJoint

_TAGS = (
    "group",
    "group_state",
    "passive_joint",
    "disable_collisions",
    "enable_collisions",
    "disable_default_collisions",
)


@dataclass(frozen=True, eq=False)
class Srdf:
    path: Path
    urdf: Urdf
    groups: dict[str, Element]
    disabled: frozenset[frozenset[str]]
    """Pairs of link names."""
    states: list[Element]
    passive: frozenset[str]
    """The names of the joints that have no motor."""
    virtual: dict[str, str]
    """The type of each virtual joint, which ties the robot to the world and is not in the URDF."""
    arguments: Asked

    def joints(self, group: str, findings: Findings, within: tuple[str, ...] = ()) -> list[UrdfJoint]:
        """The joints of a group, fixed ones too, whether it lists a chain, joints, links or other groups."""
        urdf, found = self.urdf, []
        for member in self.groups[group].children:
            if member.tag == "chain":
                found += self._chain(member, findings)
            elif member.tag == "link" and _is_known(member, urdf.links, findings):
                found += urdf.chain(_name(member))[-1:]
            elif member.tag == "joint" and _name(member) in self.virtual:
                if (kind := self.virtual[_name(member)]) in ("planar", "floating"):
                    findings.doubt(f"{member.place}: the {kind} joint {quoted(_name(member))} is not driven")
            elif member.tag == "joint" and _is_known(member, urdf.joints, findings):
                found.append(urdf.joints[_name(member)])
            elif member.tag == "group":
                inner = _required(member, "name", "group", self.groups)
                if inner in (*within, group):
                    member.fail("the group contains itself")
                found += self.joints(inner, findings, (*within, group))
        return found

    def _chain(self, chain: Element, findings: Findings) -> list[UrdfJoint]:
        urdf = self.urdf
        base, tip = (urdf.chain(_required(chain, key, "link", urdf.links)) for key in ("base_link", "tip_link"))
        if backwards := [joint.name for joint in base if joint.movable and joint not in tip]:
            findings.doubt(
                f"{chain.place}: the chain runs backwards through {listed(backwards)}, which the arm does not drive; "
                "a positioner is a robot of its own"
            )
        return [joint for joint in tip if joint not in base]

    def state_names(self, joints: list[str]) -> list[str]:
        """The group states that give all of some joints."""
        return list(dict.fromkeys(_name(state) for state in self.states if _values(state).keys() >= set(joints)))

    def posture(self, state: str, joints: list[str], group: str | None) -> list[float]:
        """The values that a group state gives to some joints. Of several with one name, `group`'s own counts."""
        named = [element for element in self.states if _name(element) == state]
        if not named:
            raise InputError(unknown("group state", state, dict.fromkeys(map(_name, self.states))))
        # In MoveIt, a later state replaces an earlier one of the same name and group.
        own = [element for element in reversed(named) if element.attributes.get("group", "").strip() == group]
        for values in map(_values, [*own, *named]):
            if values.keys() >= set(joints):
                return [values[name].number("value") for name in joints]
        raise InputError(f"{named[0].place}: does not give all of the joints {listed(joints)}")


def read_srdf(path: Path, arguments: Arguments, urdf: Urdf, findings: Findings) -> Srdf:
    asked: Asked = {}
    robot = read_robot(path, arguments, asked)
    if robot.all("link") and not robot.all("group"):
        robot.fail("this is a URDF, where an SRDF belongs")
    robot.doubt_misspelt(_TAGS, findings)
    groups: dict[str, Element] = {}
    for group in robot.all("group"):
        group.doubt_misspelt(("chain", "joint", "link", "group"), findings)
        if groups.setdefault(_name(group), group) is not group:
            findings.doubt(f"{group.place}: a group of this name comes earlier; as in MoveIt, that one counts")
    for state in robot.all("group_state"):
        if (owner := state.attributes.get("group", "").strip()) and owner not in groups:
            findings.doubt(f"{state.place}: MoveIt ignores this state: {unknown('group', owner, groups)}")
    virtual = {_name(joint): joint.attributes.get("type", "").strip().lower() for joint in robot.all("virtual_joint")}
    joints = [*urdf.joints, *virtual]
    passive = frozenset(_name(joint) for joint in robot.all("passive_joint") if _is_known(joint, joints, findings))
    disabled = _disabled_pairs(robot, urdf)
    if strangers := sorted({link for pair in disabled for link in pair} - urdf.links.keys()):
        findings.doubt(f"{path}: names links that {urdf.path.name} does not have: {listed(strangers)}")
    known = frozenset(pair for pair in disabled if len(pair) == 2 and pair <= urdf.links.keys())
    return Srdf(path, urdf, groups, known, robot.all("group_state"), passive, virtual, asked)


def _disabled_pairs(robot: Element, urdf: Urdf) -> set[frozenset[str]]:
    def pairs(tag: str) -> set[frozenset[str]]:
        return {frozenset((_name(pair, "link1"), _name(pair, "link2"))) for pair in robot.all(tag)}

    ghosts = [_name(element, "link") for element in robot.all("disable_default_collisions")]
    by_default = {frozenset((ghost, link)) for ghost in ghosts for link in urdf.links}
    return (by_default - pairs("enable_collisions")) | pairs("disable_collisions")


def _name(element: Element, attribute: str = "name") -> str:
    """srdfdom trims every name."""
    return element.text(attribute).strip()


def _values(state: Element) -> dict[str, Element]:
    return {_name(joint): joint for joint in state.all("joint")}


def _is_known(element: Element, known: Collection[str], findings: Findings) -> bool:
    name = _name(element)
    if name not in known:
        kind = element.tag.removeprefix("passive_")
        findings.doubt(f"{element.place}: left out, as in MoveIt: {unknown(kind, name, known)}")
    return name in known


def _required(element: Element, attribute: str, kind: str, known: Collection[str]) -> str:
    name = _name(element, attribute)
    if name not in known:
        element.fail(unknown(kind, name, known))
    return name
