"""Which links could take an arm's tools, and which way is out.

Tools, tool stands and `spin` all work along the flange's z axis. Makers disagree: ROS-Industrial's `flange` has x out,
and its `tool0` has z out.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._model.cell import Tool
from .._model.geometry import Array, identity
from .chains import Chain
from .findings import quoted
from .urdf import Urdf, UrdfJoint

_CUSTOMARY_NAMES = ("tool0$", "flange", "end_effector|eef|(^|_)(ee|tip)(_|$)")
"""Likeliest first."""
_ALONG = 0.99
"""The cosine above which two directions are the same."""
_ON_AXIS = 0.002
"""Metres."""


@dataclass(frozen=True, eq=False)
class Flange:
    """A link that is fixed to an arm's last joint."""

    link: str
    pose: Array
    """In the frame of that joint's child."""
    outward: Array | None
    """In the link's own frame, the way out along the joint's axis. None off the axis, or if it cannot be told."""

    @property
    def points_out(self) -> bool:
        return self.outward is not None and bool(self.outward[2] > _ALONG)

    @property
    def outward_axis(self) -> str | None:
        """The link's axis that points out, such as `x` or `-z`."""
        if self.outward is None or np.abs(self.outward).max() <= _ALONG:
            return None
        index = int(np.abs(self.outward).argmax())
        return f"{'-' if self.outward[index] < 0 else ''}{'xyz'[index]}"


def likely_flanges(urdf: Urdf, last: UrdfJoint) -> list[Flange]:
    """The links that are fixed to a joint, the likeliest flange first."""
    poses = {last.child: identity()}
    for link, joint in urdf.above.items():
        if joint.kind == "fixed" and joint.parent in poses:
            poses[link] = poses[joint.parent] @ joint.origin
    outward = _outward(urdf, last, poses)
    flanges = []
    for link, pose in poses.items():
        on_axis = outward is not None and np.linalg.norm(np.cross(pose[:3, 3], outward)) < _ON_AXIS
        flanges.append(Flange(link, pose, outward @ pose[:3, :3] if outward is not None and on_axis else None))

    def rank(flange: Flange) -> tuple[int, ...]:
        custom = [bool(re.search(pattern, flange.link, re.IGNORECASE)) for pattern in _CUSTOMARY_NAMES]
        has_shapes = bool(urdf.links[flange.link].shapes)
        sideways = flange.outward_axis not in (None, "z")
        return sideways, [*custom, True].index(True), not flange.points_out, has_shapes, flange.link == last.child

    return sorted(flanges, key=rank)


def check_flange(chain: Chain, tools: Iterable[Tool]) -> None:
    """Warn of a flange whose z axis points sideways or into the arm, where another link's points out."""
    last = [joint for joint in chain.urdf.chain(chain.flange) if joint.movable][-1]
    flanges = likely_flanges(chain.urdf, last)
    chosen = next((flange for flange in flanges if flange.link == chain.flange), None)
    better = next((flange for flange in flanges if flange.points_out), None)
    if better is None or chosen is None or chosen.outward is None or chosen.outward_axis in (None, "z"):
        return
    outward = chosen.outward
    # Tools that are laid out along the true way out show that the cell's author knows.
    reaches = [max(tool.tcp[:3, 2] @ outward - _ALONG, tool.tcp[:3, 3] @ outward - _ON_AXIS) for tool in tools]
    if not reaches or min(reaches) <= 0:
        (chain.entry.get("flange") or chain.entry["group"]).doubt(
            f"the {chosen.outward_axis} axis of {quoted(chain.flange)} points out of the arm, and tools and `spin` "
            f"work along z; did you mean `flange: {better.link}`?"
        )


def _outward(urdf: Urdf, last: UrdfJoint, poses: dict[str, Array]) -> Array | None:
    """The end of a joint's axis that leads away from the arm, in its child's frame."""
    for link, pose in poses.items():
        along = float(pose[:3, 2] @ last.axis)
        if link.endswith("tool0") and abs(along) > _ALONG:
            return last.axis if along > 0 else -last.axis
    if last.kind == "prismatic":
        return None
    ahead = [pose[:3, 3] for link, pose in poses.items() if link != last.child and not urdf.links[link].shapes]
    ahead = ahead or [point for link, pose in poses.items() for point in _centres(urdf, link, pose)] or [np.zeros(3)]
    pose = identity()
    for joint in reversed(urdf.chain(last.child)):
        pose = pose @ np.linalg.inv(joint.origin)
        if behind := _centres(urdf, joint.parent, pose):
            lead = float((np.mean(ahead, axis=0) - np.mean(behind, axis=0)) @ last.axis)
            return None if abs(lead) < _ON_AXIS else np.sign(lead) * last.axis
    return None


def _centres(urdf: Urdf, link: str, pose: Array) -> list[Array]:
    return [(pose @ shape.pose @ [*shape.bounds().mean(axis=0), 1])[:3] for shape in urdf.links[link].shapes]
