"""An arm of a cell file, and its tools."""

from dataclasses import replace

import numpy as np

from .._kinematics.configuration import parts_of, side
from .._model.cell import Arm, Link, Stand, Tool
from .._model.geometry import Array, Body
from . import units
from .bodies import read_shapes
from .chains import Chain
from .document import Entry
from .findings import listed, quoted
from .fingers import read_fingers
from .flanges import check_flange
from .frames import fold
from .joint_limits import out_of_limits, per_joint, read_limits
from .library import Library
from .poses import read_pose

_NEAR_A_SINGULARITY = 0.01
"""Radians, or metres for the shoulder."""


def read_tools(robot: Entry, library: Library) -> dict[str, Tool]:
    mounted = robot.get("mounted")
    known = mounted is None or mounted.among("tool", robot.read("tools", ()))
    tools = {}
    for entry in robot.each("tools"):
        if known and "stand" not in entry and entry.name != robot.read("mounted"):
            entry.problem(f"has no stand, so it must be on the flange from the start: `mounted: {entry.name}`")
        body = Body(f"{robot.name}/{entry.name}", read_shapes(entry, library))
        tools[entry.name] = Tool(entry.name, body, read_pose(entry.get("tcp")), _read_stand(entry.get("stand")))
    return tools


def build_arm(chain: Chain, link_names: list[str], tools: dict[str, Tool], library: Library) -> Arm:
    entry, urdf, frames = chain.entry, chain.urdf, fold(chain)
    names = [joint.name for joint in chain.joints]
    limits = read_limits(chain, library)
    check_flange(chain, tools.values())
    units.check_lengths(entry.get("tool_speed"), units.LARGEST_SPEED, "m/s")
    for tool in entry.each("tools"):
        if tool.name in link_names:
            tool.problem(f"the arm has a link of this name, and both would be {quoted(f'{chain.name}/{tool.name}')}")
    links = []
    for name in link_names:
        frame, pose = frames.links[name]
        links.append(Link(Body(f"{chain.name}/{name}", urdf.links[name].shapes, pose), frame, urdf.links[name].visuals))
    own_pairs = (pair for pair in chain.srdf.disabled if pair <= {*link_names}) if chain.srdf else ()
    disabled = frozenset(frozenset(f"{chain.name}/{link}" for link in pair) for pair in own_pairs)
    braking = entry.get("braking") or entry.document.root.get("braking")
    arm = Arm(
        name=chain.name,
        joint_names=tuple(entry.read("prefix", "") + name for name in names),
        base=chain.base,
        joints=frames.joints,
        links=tuple(links),
        flange_frame=frames.links[chain.flange][0],
        flange_offset=frames.links[chain.flange][1],
        lower=limits.lower,
        upper=limits.upper,
        velocity=limits.velocity,
        acceleration=limits.acceleration,
        home=_read_home(chain),
        tools=tools,
        mounted=entry.read("mounted"),
        disabled_pairs=disabled if chain.srdf else None,
        braking=None if braking is None else per_joint(braking, names),
        flange_link=chain.flange,
        root_link=urdf.root,
        urdf=urdf.path,
        prefix=entry.read("prefix", ""),
        group=entry.read("group"),
        idle={entry.read("prefix", "") + name: value for name, value in chain.idle.items()},
        fingers=read_fingers(chain, frames, link_names, library),
        jerk=limits.jerk if np.isfinite(limits.jerk).any() else None,
        tool_speed=entry.read("tool_speed"),
    )
    if misfit := joint_misfit(arm, arm.home):
        entry["home"].problem(misfit)
        return arm
    if isinstance(entry["home"].value, list):
        units.check_angles(entry["home"], certain=False)
    arm = replace(arm, home=np.clip(arm.home, arm.lower, arm.upper))
    return replace(arm, keep_configuration=_read_configuration(entry, arm))


def joint_misfit(arm: Arm, values: Array) -> str | None:
    """Why joint values do not suit an arm, if they do not."""
    if len(values) != arm.dof:
        return f"has {len(values)} values for the {arm.dof} joints {listed(arm.joint_names)}"
    sliding = [joint.prismatic for joint in arm.joints if not joint.mimic]
    return out_of_limits(values, arm.joint_names, arm.lower, arm.upper, sliding)


def _read_home(chain: Chain) -> Array:
    home = chain.entry["home"]
    if isinstance(home.value, list):
        return np.array(home.value)
    if chain.srdf is None:
        home.abandon("must be a list of joint values; the name of a group state needs an srdf")
    with home.blamed():
        names = [joint.name for joint in chain.joints]
        return np.array(chain.srdf.posture(home.value, names, chain.entry.read("group")))


def _read_configuration(robot: Entry, arm: Arm) -> tuple[str, ...]:
    for part in robot.each("keep_configuration"):
        if part.value not in parts_of(arm):
            part.problem(f"the axes of this arm make no {part.value}; narrow a joint's range in a joint_limits file")
        elif abs(np.sin(side(arm, part.value, arm.home))) < _NEAR_A_SINGULARITY:
            part.problem(f"`home` has the {part.value} in its singularity, so it does not tell which side to keep")
    return tuple(dict.fromkeys(robot.read("keep_configuration", ())))


def _read_stand(entry: Entry | None) -> Stand | None:
    if entry is None:
        return None
    units.check_lengths(entry.get("lift"), units.LARGEST_GAP)
    units.check_lengths(entry.get("blend"), units.LARGEST_GAP)
    touch = tuple(name.value for name in entry.each("touch"))
    return Stand(read_pose(entry), entry.read("lift", 0.0), entry.read("seconds", 0.0), touch, entry.read("blend", 0.0))
