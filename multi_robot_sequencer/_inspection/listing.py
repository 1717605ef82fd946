"""A survey as text. The facts are comments, so that the whole of it is a cell file."""

import math
import shlex
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import yaml

from .._files.bodies import oversize
from .._files.bounds import Bounds
from .._files.flanges import Flange
from .._files.urdf import Urdf, UrdfJoint
from .._files.urdf_links import UrdfLink
from .._names import printable
from .branches import motors
from .survey import Draft, Survey

_WIDTH = 116
_HEAVY = 20_000
"""Triangles in a link, past which a simpler collision mesh pays."""


def listing(survey: Survey) -> Iterator[str]:
    urdf = survey.urdf
    sections = [
        ("Xacro arguments", _arguments(survey)),
        ("Chains", [f"{urdf.root} to {run[-1].child}: {_names(run)}" for run in survey.branches] or ["none"]),
        ("Groups", _groups(survey)),
        *(section for draft in survey.drafts for section in _arm_sections(draft)),
        ("Other joints that move", _other_joints(survey)),
        ("Collision geometry", _geometry(urdf)),
    ]
    moving = sum(joint.movable for joint in urdf.joints.values())
    yield f"# {printable(urdf.path.name)}: {len(urdf.links)} links, and {moving} joints that move"
    for title, lines in sections:
        if lines:
            yield from ("#", f"# {title}")
            for line in map(printable, lines):
                yield from textwrap.wrap(
                    line, _WIDTH, initial_indent="#   ", subsequent_indent="#     ", **_WHOLE_WORDS
                )
    if survey.drafts:
        yield from ("", "robots:")
    for draft in survey.drafts:
        yield f"  {draft.chain.name}:"
        for key, value in draft.entry.items():
            remark = f"  # {printable(draft.remarks[key])}" if key in draft.remarks else ""
            yield f"    {key}: {_flow(value)}{remark}"


_WHOLE_WORDS: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}


def _flow(value: Any) -> str:
    """YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(inner)}" for key, inner in value.items()) + "}"
    style = '"' if isinstance(value, str) and not value.isprintable() else None
    text = yaml.safe_dump([value], default_flow_style=True, default_style=style, allow_unicode=True, width=math.inf)
    return text.strip()[1:-1]


def _names(joints: Iterable[UrdfJoint]) -> str:
    return ", ".join(joint.name for joint in joints)


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _arguments(survey: Survey) -> list[str]:
    asked = (survey.srdf.arguments if survey.srdf else {}) | survey.urdf.arguments
    return [" ".join(f"{name}={shlex.quote(value or '')}" for name, value in asked.items())] if asked else []


def _groups(survey: Survey) -> list[str]:
    lines = []
    for name, joints in survey.groups.items():
        if isinstance(joints, str) or not joints:
            lines.append(f"{name}: {joints or 'no driven joints'}")
        else:
            states = survey.srdf.state_names([joint.name for joint in joints]) if survey.srdf else []
            lines.append(f"{name}: {_names(joints)}" + (f"; states: {', '.join(states)}" if states else ""))
    return lines


def _arm_sections(draft: Draft) -> Iterator[tuple[str, list[str]]]:
    name = draft.chain.name
    rows = [["joint", "type", "lower", "upper", "velocity", "acceleration", "jerk", ""]]
    for joint, bounds in zip(draft.chain.joints, draft.bounds, strict=True):
        numbers = (bounds.lower, bounds.upper, bounds.velocity, bounds.acceleration, bounds.jerk)
        rows.append([joint.name, joint.kind, *map(_number, numbers), _sources(joint, bounds)])
    yield f"Joints of {name}, in radians or metres, and seconds", _table(rows)
    flanges = [[flange.link, _flange_facts(flange)] for flange in draft.flanges]
    yield f"Flanges of {name}, the likeliest first", _table(flanges)
    pairs = [" and ".join(body.partition("/")[2] for body in pair) for pair in draft.touching]
    fate = "which is an error" if draft.chain.srdf else "so that without an SRDF they are never checked"
    yield f"Links of {name} that overlap at home, {fate}", pairs


def _number(value: float) -> str:
    return f"{value:.5g}" if math.isfinite(value) else "-"


def _sources(joint: UrdfJoint, bounds: Bounds) -> str:
    """Why a joint's limits are not those of its <limit>."""
    narrowing = {"<safety_controller>": joint.soft, "<ros2_control>": joint.commanded}
    causes = [name for name, other in narrowing.items() if joint.hard & other != joint.hard]
    if bounds != joint.bounds:
        causes.append("the limits file or a mimic")
    return f"by {', '.join(causes)}" if causes else ""


def _flange_facts(flange: Flange) -> str:
    distance = f"{np.linalg.norm(flange.pose[:3, 3]) * 1000:.1f} mm from the last joint"
    return f"{distance}; {flange.outward_axis} points out" if flange.outward_axis else distance


def _other_joints(survey: Survey) -> list[str]:
    driven = {joint for draft in survey.drafts for joint in draft.chain.joints}
    rows = []
    for joint in survey.urdf.above.values():
        if joint.kind != "fixed" and joint not in driven:
            role = "not driven by an arm"
            if joint.mimic:
                leader, multiplier, offset = survey.urdf.drive(joint)
                role = f"= {multiplier:g} * {leader}" + (f" {offset:+g}" if offset else "")
            elif survey.srdf and joint.name in survey.srdf.passive:
                role = "passive"
            span = f"{_number(joint.bounds.lower)} to {_number(joint.bounds.upper)}" if motors([joint]) else ""
            rows.append([joint.name, joint.kind, span, role])
    return _table(rows)


def _geometry(urdf: Urdf) -> list[str]:
    by_complaint: dict[str, list[str]] = {}
    for name, link in urdf.links.items():
        for complaint in _complaints(link):
            by_complaint.setdefault(complaint, []).append(name)
    solid = [link for link in urdf.links.values() if link.shapes]
    total = f"{len(solid)} links have collision shapes, with {sum(map(_triangles, solid)):,} triangles in all"
    return [total, *(f"{', '.join(links)}: {complaint}" for complaint, links in by_complaint.items())]


def _triangles(link: UrdfLink) -> int:
    return sum(len(shape.mesh.faces) for shape in link.shapes if shape.mesh)


def _complaints(link: UrdfLink) -> Iterator[str]:
    yield from link.faults
    yield from filter(None, map(oversize, link.shapes))
    if link.visuals and not link.shapes and not link.faults:
        yield "a visual and no collision shape, so it passes through anything"
    if any(shape.mesh and not shape.mesh.closed for shape in link.shapes):
        yield "the mesh has holes, so it counts as a surface and not as a solid"
    if _triangles(link) > _HEAVY:
        yield f"over {_HEAVY:,} triangles; a simpler collision mesh would plan sooner"
    if any(visual.kind == "mesh" and visual.file is None for visual in link.visuals):
        yield "a visual is missing, so the report draws the collision shapes"
