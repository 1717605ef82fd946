"""Which joints of which description are an arm."""

from dataclasses import dataclass, field
from pathlib import Path

from .._model.geometry import Array
from .document import Entry
from .findings import quoted, unknown
from .library import Library
from .locate import locate
from .poses import read_pose
from .srdf import Srdf, read_srdf
from .urdf import Urdf, UrdfJoint, read_urdf


@dataclass(frozen=True, eq=False)
class Chain:
    entry: Entry
    urdf: Urdf
    srdf: Srdf | None
    base: Array
    """The URDF's root link, in the world."""
    flange: str
    joints: list[UrdfJoint]
    """The arm's own, from the root to the flange."""
    idle: dict[str, float] = field(default_factory=dict)
    """Where the URDF's other joints stand. Mimics are left out, and so may be those at 0."""
    posed: frozenset[str] = frozenset()
    """Those of `idle` whose values the cell gives."""

    @property
    def name(self) -> str:
        return self.entry.name


def read_chain(entry: Entry, library: Library) -> Chain:
    base, findings = read_pose(entry.get("base")), entry.document.findings
    arguments = tuple(sorted((argument.name, argument.value) for argument in entry.each("xacro_args")))
    with entry["urdf"].blamed():
        urdf = library.read(read_urdf, named_file(entry["urdf"]), arguments, library, findings)
    srdf = None
    if "srdf" in entry:
        with entry["srdf"].blamed():
            srdf = library.read(read_srdf, named_file(entry["srdf"]), arguments, urdf, findings)
    taken = sorted(urdf.arguments | (srdf.arguments if srdf else {}))
    for argument in entry.each("xacro_args"):
        if argument.name not in taken:
            argument.doubt(f"has no effect: {unknown('xacro argument', argument.name, taken)}")
    group = _group(entry, srdf)
    flange = _flange(entry, urdf, group)
    path = urdf.chain(flange)
    joints = [joint for joint in path if joint.movable and not joint.mimic and (group is None or joint in group)]
    for joint in path:
        if joint.kind in ("floating", "planar") and (group is None or joint in group):
            entry.abandon(f"the joint {quoted(joint.name)} is {joint.kind}; an arm's joints turn or slide")
    _check_motors(entry, urdf, srdf, path, joints, group or [])
    for joint in group or ():
        if joint.movable and not joint.mimic and joint not in joints:
            entry["group"].abandon(f"its joint {quoted(joint.name)} is not on the way to the flange {quoted(flange)}")
    if not joints:
        entry.abandon(f"no movable joint lies between {quoted(urdf.root)} and the flange {quoted(flange)}")
    return Chain(entry, urdf, srdf, base, flange, joints)


def named_file(entry: Entry) -> Path:
    return locate(entry.value, entry.document.folder)


def _check_motors(
    entry: Entry, urdf: Urdf, srdf: Srdf | None, path: list[UrdfJoint], joints: list[UrdfJoint], group: list[UrdfJoint]
) -> None:
    """Report the joints on the way to the flange that have no motor, or whose motor is not on that way."""
    for joint in (joint for joint in path if joint.movable):
        leader = urdf.joints[urdf.drive(joint)[0]]
        if srdf and leader.name in srdf.passive:
            passive = f"the joint {quoted(leader.name)} is passive in {srdf.path.name}, so no motor"
            if joint in joints:
                entry.abandon(f"{passive} moves it; end the arm before it, make it a mimic, or leave it out of `group`")
            entry.doubt(f"{passive} holds it; the plan counts on it standing still")
        elif leader not in path and leader.movable:
            (entry.abandon if leader in group else entry.doubt)(
                f"the joint {quoted(joint.name)} mimics {quoted(leader.name)}, which is not on the way to the flange "
                "and is not driven; in a closed chain, the joints on that way must lead and the others mimic them"
            )


def _group(entry: Entry, srdf: Srdf | None) -> list[UrdfJoint] | None:
    if "group" not in entry:
        return None
    group = entry["group"]
    if srdf is None:
        group.abandon("needs an srdf that defines it")
    group.require_among("group", srdf.groups)
    with group.blamed():
        return srdf.joints(group.value, entry.document.findings)


def _flange(entry: Entry, urdf: Urdf, group: list[UrdfJoint] | None) -> str:
    if "flange" in entry:
        entry["flange"].require_among("link", urdf.links)
        return str(entry["flange"].value)
    if not group:
        entry.abandon("'flange' is missing")
    return max((joint.child for joint in group), key=lambda link: len(urdf.chain(link)))
