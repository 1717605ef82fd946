"""The joints that an arm does not drive: where they stand, and which of them a task may move."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from .._model.cell import Arm, Fingers, Joint
from .._model.geometry import Array, identity
from .bounds import Bounds
from .chains import Chain
from .document import Entry
from .findings import quoted, unknown
from .frames import Frames
from .joint_limits import HAIR, joint_bounds, out_of_limits
from .library import Library


def with_idle_joints(chain: Chain, library: Library) -> Chain:
    """The chain with a value for each joint that it does not drive: that of `fingers`, or else the default."""
    urdf = chain.urdf
    ranges = _ranges(chain, library)
    given: dict[str, float] = {}
    for entry in chain.entry.each("fingers"):
        name = entry.name if entry.name in urdf.joints else entry.name.removeprefix(chain.entry.read("prefix", ""))
        leader, multiplier, offset = urdf.drive(urdf.joints[name]) if name in urdf.joints else (name, 1.0, 0.0)
        if any(joint.name == leader for joint in chain.joints):
            entry.problem("the arm drives this joint, so `home` says where it stands")
        elif leader not in ranges or not multiplier:
            entry.problem(unknown("movable joint", entry.name, ranges))
        else:
            value = (entry.value - offset) / multiplier
            bounds = ranges[leader]
            if misfit := _misfit(leader, value, bounds.lower, bounds.upper, urdf.joints[leader].kind == "prismatic"):
                entry.problem(misfit)
            elif abs(given.setdefault(leader, value) - value) > HAIR:
                entry.problem(_disagreement(leader))
    idle = {name: _within(bounds, given.get(name)) for name, bounds in ranges.items()}
    return replace(chain, idle=idle, posed=frozenset(given))


def read_fingers(chain: Chain, frames: Frames, link_names: Collection[str], library: Library) -> Fingers | None:
    """The idle joints that move nothing but links of the hand; None if there are none."""
    urdf, prefix = chain.urdf, chain.entry.read("prefix", "")
    hand = {name for name in link_names if frames.links[name][0] == frames.links[chain.flange][0]}
    pinned = {urdf.drive(joint)[0] for link in urdf.links.keys() - hand | {chain.flange} for joint in urdf.chain(link)}
    leaders = [name for name in chain.idle if name not in pinned]
    if not leaders:
        return None
    joints: list[Joint] = []
    links: dict[str, tuple[int, Array]] = {}
    aliases: dict[str, tuple[int, float, float]] = {}
    for joint in urdf.above.values():
        frame, pose = links.get(joint.parent) or frames.links[joint.parent]
        leader, multiplier, offset = urdf.drive(joint)
        if leader in leaders:
            finger = leaders.index(leader)
            motion = (joint.axis, joint.kind == "prismatic", len(chain.joints) + finger, multiplier, offset)
            joints.append(Joint(frame, pose @ joint.origin, *motion, mimic=True))
            links[joint.child] = len(frames.joints) + len(joints), identity()
            if multiplier:
                aliases[joint.name] = finger, multiplier, offset
        elif joint.parent in links:
            links[joint.child] = (
                frame,
                pose @ np.linalg.solve(frames.links[joint.parent][1], frames.links[joint.child][1]),
            )
    ranges = _ranges(chain, library)
    return Fingers(
        names=tuple(prefix + name for name in leaders),
        start=np.array([chain.idle[name] for name in leaders]),
        lower=np.array([ranges[name].lower for name in leaders]),
        upper=np.array([ranges[name].upper for name in leaders]),
        sliding=tuple(urdf.joints[name].kind == "prismatic" for name in leaders),
        aliases={prefix + name: drive for name, drive in aliases.items()} | aliases,
        joints=tuple(joints),
        links={f"{chain.name}/{name}": placed for name, placed in links.items()},
    )


def finger_misfit(arm: Arm, action: Entry, positions: Mapping[str, float]) -> tuple[Entry, str] | None:
    """Which value of a `fingers` action does not suit an arm, and why."""
    fingers = arm.fingers
    goals: dict[int, float] = {}
    for entry in map(action.__getitem__, positions):
        if fingers is None or entry.name not in fingers.aliases:
            if {entry.name, arm.prefix + entry.name} & {*arm.idle, *arm.joint_names}:
                return entry, f"only joints of the hand that {quoted(arm.name)} does not drive can be moved so"
            known = [name.removeprefix(arm.prefix) for name in fingers.names] if fingers else []
            return entry, f"on the arm {quoted(arm.name)}, {unknown('finger joint', entry.name, known)}"
        finger, multiplier, offset = fingers.aliases[entry.name]
        name, value = fingers.names[finger], (entry.value - offset) / multiplier
        if misfit := _misfit(name, value, fingers.lower[finger], fingers.upper[finger], fingers.sliding[finger]):
            return entry, misfit
        if abs(goals.setdefault(finger, value) - value) > HAIR:
            return entry, _disagreement(name)
    return None


def _ranges(chain: Chain, library: Library) -> dict[str, Bounds]:
    """For each idle joint that mimics none, what its own limits and those of its mimics allow."""
    urdf, bounds = chain.urdf, joint_bounds(chain, library)
    leaders = (joint for joint in urdf.joints.values() if joint.movable and not joint.mimic)
    ranges = {joint.name: bounds[joint.name] for joint in leaders if joint not in chain.joints}
    for joint in urdf.joints.values():
        leader, multiplier, offset = urdf.drive(joint)
        if joint.mimic and multiplier and leader in ranges:
            narrowed = ranges[leader] & bounds[joint.name].on_leader(multiplier, offset)
            # Gripper files often give a mimic that turns backwards its leader's limits, which would lock both.
            if narrowed.upper - narrowed.lower > HAIR:
                ranges[leader] = narrowed
    return ranges


def _within(bounds: Bounds, value: float | None) -> float:
    if value is None:
        middle = (bounds.lower + bounds.upper) / 2
        value = 0.0 if bounds.lower <= 0 <= bounds.upper or not math.isfinite(middle) else middle
    return min(max(value, bounds.lower), bounds.upper)


def _misfit(name: str, value: float, lower: float, upper: float, sliding: bool) -> str | None:
    return out_of_limits(np.array([value]), (name,), np.array([lower]), np.array([upper]), [sliding])


def _disagreement(leader: str) -> str:
    return f"disagrees with another value: both joints move with {quoted(leader)}, so give only that"
