"""A `joint_limits.yaml`, as MoveIt or ros2_control takes it."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .._model.errors import InputError
from . import limits, schemas
from .bounds import Bounds, rate
from .document import Document, Entry
from .findings import Findings, quoted
from .macros import unit_tags
from .syntax import Syntax, parse
from .text import read_text

_TABLE = "joint_limits"
_NO_BOUND = re.compile(r"[-+]?(\.?inf|\.?nan|[0-9.]+e\+?[1-9][0-9]{1,2})", re.IGNORECASE)
"""How people write that there is no limit: infinity, NaN, or the largest float."""
_ROUNDING = 1e-3


def read_limits_file(path: Path, findings: Findings) -> dict[str, Entry]:
    """Each joint's entry. The table may lie at any depth, such as under a node's `ros__parameters`."""
    tree = parse(read_text(path, limits.DOCUMENT_BYTES), str(path), unit_tags)
    tables = list(_tables(tree))
    if not tables:
        raise InputError(f"{path}: has no '{_TABLE}', so it is not a limits file of MoveIt or ros2_control")
    entries: dict[str, Entry] = {}
    for table in tables:
        top = Syntax({_TABLE: _without_unbounded(table)}, tree.line)
        for entry in Document(top, schemas.JOINT_LIMITS, str(path), path.parent, findings).root.each(_TABLE):
            first = entries.setdefault(entry.name, entry)
            if first.value != entry.value:
                entry.problem(f"differs from the limits on line {first.line}; keep those of one node")
    return entries


def overridden(bounds: Bounds, entry: Entry) -> Bounds:
    """A joint's bounds after its entry. A value whose flag is not true may tighten them, and never widens them."""
    velocity = _rate(entry, "velocity", bounds.velocity)
    acceleration = min(_rate(entry, "acceleration", bounds.acceleration), _rate(entry, "deceleration", math.inf))
    jerk = _rate(entry, "jerk", bounds.jerk)
    bounds = replace(_with_range(bounds, entry), velocity=velocity, acceleration=acceleration, jerk=jerk)
    if entry.read("has_soft_limits"):
        return bounds & Bounds(entry.read("soft_lower_limit", -math.inf), entry.read("soft_upper_limit", math.inf))
    return bounds


def _rate(entry: Entry, kind: str, before: float) -> float:
    flag, key = f"has_{kind}_limits", f"max_{kind}"
    switch, value = entry.read(flag), rate(entry.read(key, 0.0))
    if switch and key not in entry:
        entry.doubt(f"{flag} is true, and {key} is missing")
    if switch is False or value == math.inf:
        return before
    if switch is None:
        outcome = "it is kept to here, as nothing stricter is given" if value <= before else f"{before:g} holds"
        entry[key].doubt(f"MoveIt and ros2_control ignore it without `{flag}: true`; {outcome}")
        return min(value, before)
    return value


def _with_range(bounds: Bounds, entry: Entry) -> Bounds:
    """MoveIt applies a position limit whatever its flag says, and ros2_control only if the flag is true."""
    lower, upper = entry.read("min_position", bounds.lower), entry.read("max_position", bounds.upper)
    if entry.read("has_position_limits") is False:
        narrowed = bounds & Bounds(lower, upper)
        if narrowed == bounds:
            return bounds
        usable = narrowed.lower < narrowed.upper
        outcome = "so it holds here too" if usable else "and will not move this joint; here it is ignored"
        entry.doubt(f"MoveIt applies the range {lower:g} to {upper:g} though has_position_limits is false, {outcome}")
        return narrowed if usable else bounds
    if bounds.lower < bounds.upper and (lower < bounds.lower - _ROUNDING or upper > bounds.upper + _ROUNDING):
        entry.doubt(
            f"widens the URDF's range of {bounds.lower:g} to {bounds.upper:g} for {quoted(entry.name)}, as it does "
            "in MoveIt; a controller may still keep to the URDF's"
        )
    return replace(bounds, lower=lower, upper=upper)


def _tables(node: Syntax) -> Iterator[Syntax]:
    for key, inner in _nested(node).items():
        if key == _TABLE and "ros__parameters" not in _nested(inner):
            yield inner
        else:
            yield from _tables(inner)


def _nested(node: Syntax) -> dict[str, Syntax]:
    """A mapping's items, with the `a.joint_limits.JOINT.KEY: value` of parameter files as the nesting it means."""
    items: dict[str, Syntax] = {}
    joints: dict[str, dict[str, Syntax]] = {}
    for key, inner in node.content.items() if isinstance(node.content, dict) else ():
        _, dotted, rest = f".{key}.".partition(f".{_TABLE}.")
        if not dotted or not rest:
            items[_TABLE if dotted else key] = inner
        elif isinstance(inner.content, dict):
            joints.setdefault(rest[:-1], {}).update(inner.content)
        else:
            joint, _, field = rest[:-1].rpartition(".")
            joints.setdefault(joint, {})[field] = inner
    if joints:
        table = Syntax({joint: Syntax(fields, node.line) for joint, fields in joints.items()}, node.line)
        items[f".{_TABLE}"] = Syntax({_TABLE: table})
    return items


def _without_unbounded(node: Syntax) -> Syntax:
    """Such a number becomes null, which counts as absent."""
    if isinstance(node.content, dict):
        return replace(node, content={key: _without_unbounded(inner) for key, inner in node.content.items()})
    if isinstance(node.content, str) and _NO_BOUND.fullmatch(node.content):
        return replace(node, content="~", null=True)
    return node
