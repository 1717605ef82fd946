"""Reads a description with the loaders that a cell uses, and drafts an entry for each of its arms."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._files import schemas
from .._files.bounds import Bounds
from .._files.cells import read_cell
from .._files.chains import Chain, read_chain
from .._files.document import Document
from .._files.findings import Findings
from .._files.flanges import Flange, likely_flanges
from .._files.joint_limits import file_bounds
from .._files.library import Library
from .._files.locate import locate
from .._files.srdf import Srdf, read_srdf
from .._files.syntax import from_data
from .._files.urdf import Urdf, read_urdf
from .._model.cell import Arm
from .._model.geometry import Array
from .branches import Branch, arm_branches, group_for, group_joints
from .homes import neutral, suggest_home, touching_links

_CAUTIOUS = 1.0
"""Stands in for a velocity or an acceleration that no file gives."""
_SOURCE = "the entry"


@dataclass(frozen=True)
class Request:
    """Files as a cell would name them, and what the user has already chosen."""

    urdf: str
    srdf: str | None = None
    joint_limits: str | None = None
    xacro_args: dict[str, str] = field(default_factory=dict)
    group: str | None = None
    flange: str | None = None


@dataclass(eq=False)
class Draft:
    """An arm, and its entry for a cell file."""

    chain: Chain
    bounds: list[Bounds]
    flanges: list[Flange]
    entry: dict[str, Any]
    remarks: dict[str, str] = field(default_factory=dict)
    """By key of the entry, what the user should know of its value."""
    touching: list[tuple[str, ...]] = field(default_factory=list)
    """Pairs of bodies that overlap at home."""


@dataclass(frozen=True, eq=False)
class Survey:
    urdf: Urdf
    srdf: Srdf | None
    branches: list[Branch]
    groups: dict[str, Branch | str]
    drafts: list[Draft]


def survey(request: Request, findings: Findings) -> Survey:
    """Raises InputError if the URDF or the SRDF cannot be read. What else is wrong goes to `findings`."""
    library, arguments = Library(tolerant=True), tuple(sorted(request.xacro_args.items()))
    urdf = library.read(read_urdf, locate(request.urdf, Path.cwd()), arguments, library, findings)
    srdf = None
    if request.srdf:
        srdf = library.read(read_srdf, locate(request.srdf, Path.cwd()), arguments, urdf, findings)
    files: dict[str, Any] = {"urdf": _portable(request.urdf), "xacro_args": request.xacro_args}
    files |= {"srdf": _portable(request.srdf), "joint_limits": _portable(request.joint_limits)}
    branches, groups = arm_branches(urdf, srdf), group_joints(srdf) if srdf else {}
    choices = [{"group": request.group, "flange": request.flange}]
    if not request.group and not request.flange:
        choices = _choices(urdf, branches, groups)
    drafts = []
    for number, choice in enumerate(choices, 1):
        entry = {key: value for key, value in (files | choice).items() if value}
        with findings.collecting():
            drafts.append(_draft(f"arm{number}" if len(choices) > 1 else "arm", entry, library, findings))
    if drafts:
        cell = read_cell(_document({draft.chain.name: draft.entry for draft in drafts}, findings), library)[0]
        for draft in drafts:
            if draft.chain.name in cell.arms:
                _settle_home(draft, cell.arms[draft.chain.name])
                _note_fingers(draft, cell.arms[draft.chain.name])
    return Survey(urdf, srdf, branches, groups, drafts)


def _portable(name: str | None) -> str | None:
    """So that the entry works in a cell file in any folder."""
    return name if name is None or name.startswith(("package://", "$(")) else str(locate(name, Path.cwd()))


def _choices(urdf: Urdf, branches: list[Branch], groups: dict[str, Branch | str]) -> list[dict[str, str | None]]:
    """A group and a flange for each branch, less those that a joint of a longer one would move."""
    shared = {joint for joint, count in Counter(j for branch in branches for j in branch).items() if count > 1}
    choices: list[dict[str, str | None]] = []
    for branch in branches:
        group = group_for(branch, groups, shared) or group_for(branch, groups, set())
        driven = groups[group] if group else branch
        if shared.isdisjoint(driven) or not choices:
            choices.append({"group": group, "flange": likely_flanges(urdf, branch[-1])[0].link})
            if not shared.isdisjoint(driven):
                break
    return choices


def _document(robots: dict[str, dict[str, Any]], findings: Findings) -> Document:
    return Document(from_data({"robots": robots}, _SOURCE), schemas.CELL, _SOURCE, Path.cwd(), findings)


def _draft(name: str, entry: dict[str, Any], library: Library, findings: Findings) -> Draft:
    chain = read_chain(_document({name: entry | {"home": [0]}}, findings).root["robots"][name], library)
    last = [joint for joint in chain.urdf.chain(chain.flange) if joint.movable][-1]
    draft = Draft(chain, file_bounds(chain, library), likely_flanges(chain.urdf, last), entry)
    entry["flange"] = chain.flange
    states = chain.srdf.state_names([joint.name for joint in chain.joints]) if chain.srdf else []
    entry["home"] = next((state for state in states if re.search("home|ready", state, re.IGNORECASE)), None)
    if entry["home"] is None:
        entry["home"] = neutral(*np.array([(bounds.lower, bounds.upper) for bounds in draft.bounds]).T).tolist()
    for key in ("velocity", "acceleration"):
        values = [getattr(bounds, key) for bounds in draft.bounds]
        if math.inf in values:
            known = [_CAUTIOUS if value == math.inf else value for value in values]
            entry[key] = known if set(known) != {_CAUTIOUS} else _CAUTIOUS
            draft.remarks[key] = f"{_CAUTIOUS:g} is a guess where no file gives it: take it from the controller"
    entry["base"] = {"xyz": [0, 0, 0], "rpy": [0, 0, 0]}
    if (tcp := _tool_point(draft)) is not None:
        tool = "hand"
        while tool in chain.urdf.links:  # A tool and a link must not share a name.
            tool += "_tool"
        entry |= {"mounted": tool, "tools": {tool: {"tcp": _pose_keys(tcp)}}}
    return draft


def _own_flange(draft: Draft) -> Flange | None:
    return next((flange for flange in draft.flanges if flange.link == draft.chain.flange), None)


def _tool_point(draft: Draft) -> Array | None:
    """In the flange's frame: a link that is named as a tool point or, if z does not point out, a turn that mends it."""
    if (own := _own_flange(draft)) is None:
        return None
    for other in draft.flanges:
        if re.search("tcp|tool_frame|grasp", other.link, re.IGNORECASE) and not np.allclose(other.pose, own.pose):
            draft.remarks["tools"] = f"the tool point is the link {other.link}"
            pose: Array = np.linalg.inv(own.pose) @ other.pose
            return pose
    if own.outward is None or own.outward_axis in (None, "z"):
        return None
    draft.remarks["tools"] = f"the flange's {own.outward_axis} axis points out, so the tool point is turned to it"
    z_axis = np.round(own.outward)
    x_axis = np.eye(3)[2 if z_axis[0] else 0]
    pose = np.eye(4)
    pose[:3, :3] = np.column_stack([x_axis, np.cross(z_axis, x_axis), z_axis])
    return pose


def _pose_keys(pose: Array) -> dict[str, list[float]]:
    from scipy.spatial.transform import Rotation

    keys = {"xyz": pose[:3, 3], "quat": Rotation.from_matrix(pose[:3, :3]).as_quat()}
    return {key: (np.round(values, 6) + 0.0).tolist() for key, values in keys.items()}


def _note_fingers(draft: Draft, arm: Arm) -> None:
    if arm.fingers:
        draft.entry["fingers"] = dict(zip(arm.fingers.names, arm.fingers.start.tolist(), strict=True))
        draft.remarks["fingers"] = "as the cycle starts and ends; 0 is open for some grippers and shut for others"


def _settle_home(draft: Draft, arm: Arm) -> None:
    home = arm.home
    if len(home) != arm.dof:
        return
    if isinstance(draft.entry["home"], list):
        own = _own_flange(draft)
        home = suggest_home(arm, np.eye(3)[2] if own is None or own.outward is None else own.outward)
        draft.entry["home"] = (home + 0.0).tolist()
        draft.remarks["home"] = "a suggestion: `mrseq report` with no plan has sliders"
    [draft.touching] = touching_links(arm, [home])
