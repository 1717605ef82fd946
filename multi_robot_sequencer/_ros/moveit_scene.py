"""Mirrors MoveIt's planning scene into a cell, so that the planner and the checker both see it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose

from .._files.findings import listed
from .._model.cell import Arm, Cell, Link
from .._model.errors import InputError
from .._model.geometry import Array, Body, identity
from .messages import pose_matrix
from .moveit_robot import moveit_name
from .moveit_shapes import object_shapes

OURS = "multi_robot_sequencer"
"""Marks the parts and tools that an execution has put into the scene: as `type.key`, or as one of the `touch_links`
of an attached one, whose type move_group forgets."""


@dataclass(frozen=True)
class MoveItScene:
    """A whole moveit_msgs/PlanningScene, as get_planning_scene gives it."""

    message: Any
    world_frame: str = "world"
    ignore_octomap: bool = False
    fixed_links: Mapping[str, Array] = field(default_factory=dict)
    """World poses of the fixed links of MoveIt's robot, where its description is known."""
    resumed: bool = False
    """Whether it is for a stopped execution, which knows where it has left its parts and tools."""

    def mirrored(self, cell: Cell, parts: Collection[str], warn: Callable[[str], None]) -> Cell:
        """The cell with the scene's objects as fixtures, its attached objects as links, and its allowed pairs."""
        mirror = _Mirror(self, cell, parts, lambda text: warn(f"planning scene: {text}"))
        mirror.report_omissions()
        if not self.resumed:
            mirror.report_leftovers()
        for source in self.message.world.collision_objects:
            if source.type.key != OURS:
                with _blamed(source.id):
                    mirror.add_object(source)
        for attached in self.message.robot_state.attached_collision_objects:
            if OURS not in attached.touch_links:
                with _blamed(attached.object.id):
                    mirror.attach(attached)
        return mirror.cell()

    def superseded(self, cell: Cell) -> set[str]:
        """The objects that an execution takes over: those of earlier ones, and mounted tools under a short name."""
        attached = self.message.robot_state.attached_collision_objects
        mounted = {(moveit_name(arm, link), arm.mounted) for arm in cell.arms.values() for link in arm.links}
        found = {each.object.id for each in attached if (each.link_name, each.object.id) in mounted}
        found |= {each.object.id for each in attached if OURS in each.touch_links}
        return found | {each.id for each in self.message.world.collision_objects if each.type.key == OURS}


@contextmanager
def _blamed(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"planning scene: object '{name}': {error}") from None


class _Mirror:
    def __init__(self, scene: MoveItScene, cell: Cell, parts: Collection[str], warn: Callable[[str], None]) -> None:
        self._scene, self._cell, self._parts, self._warn = scene, cell, parts, warn
        self._arms, self._fixtures = dict(cell.arms), dict(cell.fixtures)
        self._tools = {tool.body.name for arm in cell.arms.values() for tool in arm.tools.values()}
        self._links: dict[str, list[tuple[Arm, Link]]] = {}
        """By MoveIt's name, which several arms may have if the cell gives them no prefix."""
        for arm in cell.arms.values():
            for link in arm.links:
                self._links.setdefault(moveit_name(arm, link), []).append((arm, link))
        self._bodies = {name: [link.body.name for _, link in found] for name, found in self._links.items()}
        """Our bodies for each name that MoveIt knows."""
        self._bodies |= {n: [n] for n in scene.message.allowed_collision_matrix.entry_names if n in cell.fixtures}
        self._frames = _fixed_frames(scene, cell)
        self._touching: list[tuple[str, str]] = []

    def report_omissions(self) -> None:
        message = self._scene.message
        if len(message.world.octomap.octomap.data):
            if not self._scene.ignore_octomap:
                raise InputError("planning scene: an octomap cannot be mirrored; `octomap:=warn` plans without it")
            self._warn("the octomap is not mirrored, so the plan may run into what it holds")
        known = set(message.robot_state.joint_state.name)
        if known and (strangers := [a.name for a in self._cell.arms.values() if not known.issuperset(a.joint_names)]):
            self._warn(f"move_group's robot is not the cell's: it lacks joints of the arms {listed(strangers)}")
        grown = {each.link_name for each in message.link_padding if each.padding != 0}
        if grown := grown | {each.link_name for each in message.link_scale if each.scale != 1}:
            self._warn(f"padding and scale are not mirrored, for the links {', '.join(sorted(grown))}")

    def report_leftovers(self) -> None:
        """A plan starts from the task's own parts and the cell's own tools, whatever the last execution left."""
        message = self._scene.message
        ours = {each.id for each in message.world.collision_objects if each.type.key == OURS}
        if gone := sorted(ours - {*self._parts, *self._tools}):
            self._warn(f"the parts {listed(gone)} of an earlier task are taken to have been cleared away")
        mounted = {f"{arm.name}/{arm.mounted}" for arm in self._cell.arms.values()}
        for attached in message.robot_state.attached_collision_objects:
            if OURS in attached.touch_links and (name := attached.object.id) not in mounted:
                self._warn(f"an execution left '{name}' on '{attached.link_name}'; the plan takes it to be put back")

    def add_object(self, source: Any) -> None:
        if source.id in self._parts or source.id in self._tools:
            self._warn(f"'{source.id}' is taken to be the part or tool of that name, where the task or cell puts it")
            return
        if source.id in self._links or any(
            source.id == link.body.name for a in self._arms.values() for link in a.links
        ):
            raise InputError("a link has that name")
        if (frame := source.header.frame_id) not in self._frames:
            raise InputError(
                f"its frame '{frame}' is neither world_frame, '{self._scene.world_frame}', nor a fixed link"
            )
        pose = self._frames[frame] @ pose_matrix(source.pose)
        body = self._body(source.id, source, pose)
        if known := self._fixtures.get(source.id):  # Either description may be the true one.
            inward = np.linalg.solve(known.pose, pose)
            body = replace(known, shapes=(*known.shapes, *(replace(s, pose=inward @ s.pose) for s in body.shapes)))
        self._fixtures[source.id], self._bodies[source.id] = body, [source.id]

    def attach(self, attached: Any) -> None:
        """The object stays on its link for the whole plan."""
        source, found = attached.object, self._links.get(attached.link_name, [])
        if source.id in self._parts:
            raise InputError(f"it is attached to '{attached.link_name}', but a plan starts with every part at rest")
        self._touching += [(source.id, other) for other in attached.touch_links]
        if attached.link_name in self._frames:
            self.add_object(source)
            return
        if len(found) != 1:
            raise InputError(f"it is attached to '{attached.link_name}', which is not a link of just one arm")
        if len(source.planes):
            raise InputError("a plane cannot move with an arm")
        arm, link = found[0]
        name = f"{arm.name}/" + source.id.removeprefix(f"{arm.name}/")
        if name == f"{arm.name}/{arm.mounted}":
            self._warn(f"'{source.id}' is taken to be the mounted tool of that name, as the cell describes it")
            return
        if name in self._tools or any(name == other.body.name for other in arm.links):
            raise InputError(f"arm '{arm.name}' has a link, or a tool that should be parked, of that name")
        pose = link.body.pose @ pose_matrix(source.pose)
        added = Link(self._body(name, source, pose), link.frame)
        self._arms[arm.name] = replace(arm, links=(*self._arms[arm.name].links, added))
        self._bodies[source.id] = [name]

    def cell(self) -> Cell:
        allowed = set(self._cell.allowed_pairs)
        for one, other in (*self._touching, *self._allowed()):
            pairs = ((a, b) for a in self._bodies.get(one, ()) for b in self._bodies.get(other, ()))
            allowed |= {frozenset(pair) for pair in pairs if pair[0] != pair[1]}
        return replace(self._cell, arms=self._arms, fixtures=self._fixtures, allowed_pairs=frozenset(allowed))

    def _allowed(self) -> Iterator[tuple[str, str]]:
        """As in MoveIt, a pair's own entry decides; without one, all the defaults that it has must allow it."""
        matrix = self._scene.message.allowed_collision_matrix
        index = {name: k for k, name in enumerate(matrix.entry_names)}
        defaults = dict(zip(matrix.default_entry_names, matrix.default_entry_values, strict=True))
        for one, other in combinations(self._bodies, 2):
            if one in index and other in index:
                verdicts = [matrix.entry_values[index[one]].enabled[index[other]]]
            else:
                verdicts = [defaults[name] for name in (one, other) if name in defaults]
            if verdicts and all(verdicts):
                yield one, other

    def _body(self, name: str, source: Any, pose: Array) -> Body:
        shapes = object_shapes(source, pose, self._cell, lambda text: self._warn(f"'{source.id}': {text}"))
        return Body(name, shapes, pose)


def _fixed_frames(scene: MoveItScene, cell: Cell) -> dict[str, Array]:
    """World poses of the frames that do not move, by MoveIt's names."""
    candidates: dict[str, list[Array]] = {}
    for arm in cell.arms.values():
        candidates.setdefault(arm.prefix + arm.root_link, []).append(arm.base)
        for link in (link for link in arm.links if not link.frame):
            candidates.setdefault(moveit_name(arm, link), []).append(arm.base @ link.body.pose)
    found = {name: body.pose for name, body in cell.fixtures.items()} | {scene.world_frame: identity()}
    found |= {name: poses[0] for name, poses in candidates.items() if np.allclose(poses, poses[0])}
    found |= scene.fixed_links
    # The scene has these the other way round from tf: each is the pose of `frame_id` in the planning frame, its child.
    for fixed in scene.message.fixed_frame_transforms:
        shift, turn = fixed.transform.translation, fixed.transform.rotation
        pose = pose_matrix(Pose(position=Point(x=shift.x, y=shift.y, z=shift.z), orientation=turn))
        if fixed.header.frame_id == scene.world_frame:
            found.setdefault(fixed.child_frame_id, found[scene.world_frame] @ np.linalg.inv(pose))
    return found
