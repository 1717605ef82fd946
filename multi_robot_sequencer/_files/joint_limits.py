"""An arm's limits: the URDF's, overridden by a MoveIt limits file, overridden by the cell."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._model.geometry import Array
from . import schemas, units
from .chains import Chain, named_file
from .document import Document, Entry
from .findings import Findings, listed, quoted
from .library import Library


@dataclass(frozen=True, eq=False)
class JointLimits:
    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array


def read_limits(chain: Chain, library: Library) -> JointLimits:
    entry, names = chain.entry, [joint.name for joint in chain.joints]
    limits = JointLimits(*np.array([(j.lower, j.upper, j.velocity, 0.0) for j in chain.joints]).T.copy())
    if (file := entry.get("joint_limits")) is not None:
        with file.blamed():
            _apply_file(limits, chain, library.read(_read_file, named_file(file), entry.document.findings))
    _apply_mimics(limits, chain)
    units.check_joint_speeds(entry.get("velocity"))
    for key, values in (("velocity", limits.velocity), ("acceleration", limits.acceleration)):
        if key in entry:
            with entry.attempt():
                values[:] = per_joint(entry[key], names)
        elif missing := [name for name, value in zip(names, values, strict=True) if not 0 < value < math.inf]:
            entry.problem(
                f"'{key}' is missing, and neither the URDF nor a joint_limits file gives it for {listed(missing)}"
            )
    for joint, lower, upper in zip(chain.joints, limits.lower, limits.upper, strict=True):
        if not lower < upper:
            entry.abandon(f"the joint {quoted(joint.name)} cannot move: its limits are {lower:g} and {upper:g}")
    return limits


def per_joint(entry: Entry, names: list[str]) -> Array:
    """One value for each joint, from a list of them or one for all."""
    if isinstance(entry.value, list) and len(entry.value) != len(names):
        entry.abandon(f"has {len(entry.value)} values for the {len(names)} joints {listed(names)}")
    return np.full(len(names), entry.value, dtype=float)


def out_of_limits(values: Array, names: tuple[str, ...], lower: Array, upper: Array, sliding: list[bool]) -> str | None:
    """What to say of the first joint value that lies outside its limits."""
    for value, name, low, high, slides in zip(values, names, lower, upper, sliding, strict=True):
        if not low <= value <= high:
            message = f"{value:g} is outside the limits of {quoted(name)}, {low:g} to {high:g}"
            if slides and abs(value) > units.LARGEST_LENGTH and low <= value / 1000 <= high:
                return f"{message}; it looks like millimetres"
            if not slides and abs(value) > 7 and low <= math.radians(value) <= high:
                return f"{message}; {units.as_degrees(value)}"
            return message
    return None


def _read_file(path: Path, findings: Findings) -> dict[str, Entry]:
    return {
        entry.name: entry for entry in Document.read(path, schemas.JOINT_LIMITS, findings).root.each("joint_limits")
    }


def _apply_file(limits: JointLimits, chain: Chain, entries: dict[str, Entry]) -> None:
    prefix = chain.entry.read("prefix", "")
    found = [entries.get(prefix + joint.name) or entries.get(joint.name) for joint in chain.joints]
    if not any(found):
        chain.entry["joint_limits"].problem(f"names none of the joints {listed([j.name for j in chain.joints])}")
    columns = (
        ("min_position", "has_position_limits", limits.lower),
        ("max_position", "has_position_limits", limits.upper),
        ("max_velocity", "has_velocity_limits", limits.velocity),
        ("max_acceleration", "has_acceleration_limits", limits.acceleration),
    )
    for k, entry in enumerate(found):
        for key, switch, values in columns:
            if entry is not None and entry.read(switch, True):
                values[k] = entry.read(key, values[k])


def _apply_mimics(limits: JointLimits, chain: Chain) -> None:
    """A leader may go only as far and as fast as its followers can."""
    own = {joint.name: k for k, joint in enumerate(chain.joints)}
    for joint in chain.urdf.joints.values():
        leader, multiplier, offset = chain.urdf.drive(joint)
        if not joint.mimic or leader not in own or not multiplier:
            continue
        k = own[leader]
        if joint.lower < joint.upper:
            low, high = sorted((bound - offset) / multiplier for bound in (joint.lower, joint.upper))
            limits.lower[k], limits.upper[k] = max(limits.lower[k], low), min(limits.upper[k], high)
        if joint.velocity > 0:
            limits.velocity[k] = min(limits.velocity[k], joint.velocity / abs(multiplier))
