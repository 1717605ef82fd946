"""Keeps move_group's planning scene up with an execution: each part and tool lies, or is attached, where it now is."""

import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from shape_msgs.msg import Mesh, MeshTriangle
from std_msgs.msg import Header

from .._execution.status import Status
from .._kinematics.playback import Placement, all_bodies, placements
from .._model.geometry import Array, Body, identity
from .._model.task import Problem
from . import messages
from .moveit_robot import flange_name, moveit_name
from .moveit_scene import OURS, MoveItScene
from .outcome import GoalError
from .primitives import solid_primitive

_POLL = 0.02
_PATIENCE, _HASTE = 5.0, 0.2
"""Seconds for which the end of a goal, and of a cancelled one, waits for move_group."""


class SceneUpdates:
    """Has a thread of its own, since move_group may be slow and meshes large, while the arms are being watched.

    `apply` returns whether move_group took all of a diff, and raises GoalError if it does not answer.
    """

    def __init__(self, apply: Callable[[Any], bool], status: Callable[[], Status | None]) -> None:
        self._apply = apply
        self._status = status
        self._scene: MoveItScene | None = None
        self._told: Status | None = None
        self._sent: Mapping[str, Placement] = {}
        self._attached: set[str] = set()
        """What may be attached in move_group, which logs an error if anything else is detached."""
        self._troubles: list[str] = []

    def start_from(self, scene: MoveItScene) -> None:
        """The scene as it is before the next run."""
        first = self._scene is None
        self._scene = scene
        if first:
            threading.Thread(target=self._follow, daemon=True).start()

    def settle(self, cancelled: Callable[[], bool], warn: Callable[[str], None]) -> None:
        """Wait until move_group has been told of every event so far, and pass on what went wrong since last time."""
        began = time.monotonic()
        while self._scene and self._news():
            if time.monotonic() > began + (_HASTE if cancelled() else _PATIENCE):
                warn("planning scene: move_group has not yet taken the latest places of parts and tools")
                break
            time.sleep(_POLL)
        while self._troubles:
            warn(f"planning scene: {self._troubles.pop(0)}, so it may have parts and tools in the wrong place")

    def _news(self) -> Status | None:
        status, told = self._status(), self._told
        known = status and told and status.plan is told.plan and len(status.events) == len(told.events)
        return None if known else status

    def _follow(self) -> None:
        while True:
            if status := self._news():
                try:
                    self._tell(status)
                except GoalError as error:
                    self._sent = {}  # The next event brings everything up to date.
                    self._troubles.append(str(error))
                self._told = status
            time.sleep(_POLL)

    def _tell(self, status: Status) -> None:
        assert self._scene is not None
        stale: set[str] = set()
        if self._told is None or self._told.plan is not status.plan:
            self._sent = {}
            stale = self._scene.superseded(status.problem.cell)
            self._attached = {each.object.id for each in self._scene.message.robot_state.attached_collision_objects}
        history = placements(status.problem, replace(status.plan, events=status.events))
        latest = {name: places[-1] for name, places in history.items()}
        changed = {name: placed for name, placed in latest.items() if not _same(placed, self._sent.get(name))}
        self._sent = latest
        diff = scene_diff(status.problem, changed, stale - latest.keys(), self._attached, self._scene)
        held = {name for name, placed in latest.items() if placed.holder}
        self._attached |= held
        if (changed or stale) and not self._apply(diff):
            self._troubles.append("move_group refused an update")
        self._attached = held


def _same(placed: Placement, other: Placement | None) -> bool:
    return other is not None and (placed.holder, placed.start) == (other.holder, other.start)


def scene_diff(
    problem: Problem,
    placed: Mapping[str, Placement],
    removed: Collection[str],
    was_attached: Collection[str],
    scene: MoveItScene,
) -> Any:
    """A PlanningScene. MoveIt first attaches and detaches, and then changes its world.

    Every pose is the plan's: move_group's own joint states are a little old when it hears of an event.
    """
    from moveit_msgs.msg import AttachedCollisionObject, CollisionObject, PlanningScene

    bodies = all_bodies(problem)
    frame, frame_pose = next(iter(scene.fixed_links.items()), (scene.world_frame, identity()))
    inward = np.linalg.inv(frame_pose).astype(float)
    resting = {name: each for name, each in placed.items() if each.holder is None and bodies[name].shapes}
    world = [CollisionObject(id=name, operation=CollisionObject.REMOVE) for name in sorted(removed)]
    world += [_object(bodies[name], frame, inward @ each.pose) for name, each in resting.items()]
    attached = [
        AttachedCollisionObject(object=CollisionObject(id=each.id, operation=CollisionObject.REMOVE))
        for each in world
        if each.id in was_attached
    ]
    for name, each in placed.items():
        if each.holder and bodies[name].shapes:
            arm = problem.cell.arms[each.holder]
            hand = [link for link in arm.links if arm.in_hand(link)]
            near = [moveit_name(arm, link) for link in arm.links if any(arm.neighbours(link, own) for own in hand)]
            load = _object(bodies[name], flange_name(arm), each.pose)
            attached.append(AttachedCollisionObject(link_name=flange_name(arm), object=load, touch_links=[*near, OURS]))
    diff = PlanningScene(is_diff=True)
    diff.world.collision_objects = world
    diff.robot_state.is_diff = True
    diff.robot_state.attached_collision_objects = attached
    return diff


def _object(body: Body, frame: str, pose: Array) -> Any:
    from moveit_msgs.msg import CollisionObject

    made = CollisionObject(id=body.name, header=Header(frame_id=frame), operation=CollisionObject.ADD)
    made.type.key = OURS
    made.pose, *shape_poses = messages.poses(np.array([pose, *(shape.pose for shape in body.shapes)]))
    for shape, shape_pose in zip(body.shapes, shape_poses, strict=True):
        if shape.mesh is None:
            made.primitives.append(solid_primitive(shape))
            made.primitive_poses.append(shape_pose)
        else:
            triangles = [MeshTriangle(vertex_indices=face) for face in shape.mesh.faces.tolist()]
            made.meshes.append(Mesh(vertices=list(map(messages.point, shape.mesh.vertices)), triangles=triangles))
            made.mesh_poses.append(shape_pose)
    return made
