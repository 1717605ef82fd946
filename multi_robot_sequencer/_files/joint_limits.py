"""An arm's limits: the URDF's, overridden by a limits file, overridden by the cell."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from .._model.geometry import Array
from . import units
from .bounds import Bounds
from .chains import Chain, named_file
from .document import Entry
from .findings import listed, nearest, quoted
from .library import Library
from .limits_file import overridden, read_limits_file

HAIR = 9e-4
"""Radians or metres. A value that rounding put this far past a limit means the limit; the checker allows 0.001."""


@dataclass(frozen=True, eq=False)
class JointLimits:
    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    jerk: Array
    """Infinite where there is no limit."""


def read_limits(chain: Chain, library: Library) -> JointLimits:
    entry, names = chain.entry, [joint.name for joint in chain.joints]
    limits = JointLimits(*np.array([astuple(bounds) for bounds in file_bounds(chain, library)]).T.copy())
    units.check_joint_speeds(entry.get("velocity"))
    for key, values in (("velocity", limits.velocity), ("acceleration", limits.acceleration)):
        if key in entry:
            with entry.attempt():
                values[:] = per_joint(entry[key], names)
        elif missing := [name for name, value in zip(names, values, strict=True) if value == math.inf]:
            entry.problem(
                f"'{key}' is missing, and neither the URDF nor a joint_limits file gives it for {listed(missing)}"
            )
    if "jerk" in entry:
        with entry.attempt():
            limits.jerk[:] = per_joint(entry["jerk"], names)
    for joint, lower, upper in zip(chain.joints, limits.lower, limits.upper, strict=True):
        if not lower < upper:
            cause = "" if joint.soft.lower < joint.soft.upper else ", by its <safety_controller>"
            entry.abandon(f"the joint {quoted(joint.name)} cannot move: its limits are {lower:g} and {upper:g}{cause}")
    return limits


def file_bounds(chain: Chain, library: Library) -> list[Bounds]:
    """For each of an arm's joints, what its URDF and limits file allow it and the joints that mimic it."""
    bounds = joint_bounds(chain, library)
    own = {joint.name: Bounds() for joint in chain.joints}
    for joint in chain.urdf.joints.values():
        leader, multiplier, offset = chain.urdf.drive(joint)
        if leader in own and multiplier:
            own[leader] &= bounds[joint.name].on_leader(multiplier, offset) if joint.mimic else bounds[joint.name]
    return list(own.values())


def joint_bounds(chain: Chain, library: Library) -> dict[str, Bounds]:
    """By name, what the URDF and the limits file allow each joint of the URDF."""
    entries, found = _file_entries(chain, library), {}
    for name, joint in chain.urdf.joints.items():
        bounds = joint.hard & joint.soft
        if name in entries:
            bounds = overridden(bounds, entries[name])
        found[name] = bounds & joint.commanded
    return found


def per_joint(entry: Entry, names: list[str]) -> Array:
    """One value for each joint, from a list of them or one for all."""
    if isinstance(entry.value, list) and len(entry.value) != len(names):
        entry.abandon(f"has {len(entry.value)} values for the {len(names)} joints {listed(names)}")
    return np.full(len(names), entry.value, dtype=float)


def out_of_limits(values: Array, names: tuple[str, ...], lower: Array, upper: Array, sliding: list[bool]) -> str | None:
    """What to say of the first joint value that lies outside its limits by more than a `HAIR`."""
    for value, name, low, high, slides in zip(values, names, lower, upper, sliding, strict=True):
        if not low - HAIR <= value <= high + HAIR:
            message = f"{value:g} is outside the limits of {quoted(name)}, {low:g} to {high:g}"
            far_out = abs(value) > min(units.LARGEST_LENGTH, 20 * max(abs(low), abs(high)))
            if slides and far_out and low <= value / 1000 <= high:
                return f"{message}; it looks like millimetres"
            if not slides and abs(value) > 7 and low <= math.radians(value) <= high:
                return f"{message}; {units.as_degrees(value)}"
            return message
    return None


def _file_entries(chain: Chain, library: Library) -> dict[str, Entry]:
    """The limits file's entries by the URDF's joint names. The file may name a joint with the arm's prefix."""
    file, prefix = chain.entry.get("joint_limits"), chain.entry.read("prefix", "")
    if file is None:
        return {}
    with file.blamed():
        entries = library.read(read_limits_file, named_file(file), chain.entry.document.findings)
    found = {name: entry for name in chain.urdf.joints if (entry := entries.get(prefix + name) or entries.get(name))}
    unnamed = [joint.name for joint in chain.joints if joint.name not in found]
    if len(unnamed) == len(chain.joints):
        file.problem(f"names none of the joints {listed(unnamed)}")
        return found
    strays = [name for name in entries if not name.endswith(tuple(chain.urdf.joints))]
    for name in unnamed:
        if stray := nearest(prefix + name, strays):
            entries[stray].doubt(f"the URDF has no such joint; did you mean {quoted(name)}, which has no entry?")
    return found
