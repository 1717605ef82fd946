"""Where every body is, and who holds it, as a plan plays. Invalid plans play as far as they make sense."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from .._model.cell import Arm
from .._model.geometry import Array, Body, identity
from .._model.plan import Plan
from .._model.task import Problem
from .forward import flange, frames


@dataclass(frozen=True, eq=False)
class Placement:
    """A tool or part from time `start` until `end`, which are infinite before and after the plan."""

    holder: str | None
    """The arm that it moves with; None while it rests."""
    pose: Array
    """In the holder's flange frame, or in the world while it rests."""
    start: float = -inf
    end: float = inf


def all_bodies(problem: Problem) -> dict[str, Body]:
    """Every link, tool, part and fixture, by name."""
    bodies = []
    for arm in problem.cell.arms.values():
        bodies += [link.body for link in arm.links] + [tool.body for tool in arm.tools.values()]
    bodies += [*problem.task.parts.values(), *problem.cell.fixtures.values()]
    return {body.name: body for body in bodies}


def joint_values(arm: Arm, plan: Plan | None, times: ArrayLike) -> Array:
    """(*times.shape, dof). An arm for which the plan has no usable trajectory stays at home."""
    trajectory = plan.trajectories.get(arm.name) if plan else None
    if trajectory is None or not len(trajectory.times) or trajectory.positions.shape[1:] != (arm.dof,):
        return np.broadcast_to(arm.home, (*np.shape(times), arm.dof))
    return trajectory.sample(times)


def finger_courses(arm: Arm, plan: Plan | None) -> list[tuple[Array, Array]]:
    """For each finger, rising times and its values at them. It moves evenly between two, and stands outside them."""
    if arm.fingers is None:
        return []
    courses = {name: [(0.0, float(value))] for name, value in zip(arm.fingers.names, arm.fingers.start, strict=True)}
    for event in plan.events if plan else ():
        if event.type == "fingers" and event.robot == arm.name and event.name in courses:
            course = courses[event.name]
            if event.time > course[-1][0]:
                course.append((event.time, course[-1][1]))
            if event.position is not None and (event.seconds or 0.0) > 0:
                course.append((course[-1][0] + (event.seconds or 0.0), event.position))
    return [(np.array(course)[:, 0], np.array(course)[:, 1]) for course in courses.values()]


def finger_values(arm: Arm, plan: Plan | None, times: ArrayLike) -> Array:
    """(*times.shape, fingers), in the order of `Fingers.names`."""
    moments, courses = np.asarray(times, dtype=float), finger_courses(arm, plan)
    values = np.empty((*moments.shape, len(courses)))
    for finger, course in enumerate(courses):
        values[..., finger] = np.interp(moments, *course)
    return values


def articulated(arm: Arm) -> Arm:
    """The arm with frames for its fingers. `frames` poses it, given the fingers' values after its own joints'."""
    if arm.fingers is None:
        return arm
    links = []
    for link in arm.links:
        frame, pose = arm.fingers.links.get(link.body.name, (link.frame, link.body.pose))
        links.append(replace(link, body=replace(link.body, pose=pose), frame=frame))
    return replace(arm, joints=(*arm.joints, *arm.fingers.joints), links=tuple(links), fingers=None)


def placements(problem: Problem, plan: Plan | None = None) -> dict[str, list[Placement]]:
    """The history of each tool and part, in order. An event that cannot happen is passed over.

    In a handover, a part counts as the taker's from the moment at which it is attached.
    """
    arms = problem.cell.arms
    history = {name: [Placement(None, part.pose)] for name, part in problem.task.parts.items()}
    for arm in arms.values():
        for tool in arm.tools.values():
            if tool.name == arm.mounted or tool.stand is None:
                history[tool.body.name] = [Placement(arm.name, identity())]
            else:
                history[tool.body.name] = [Placement(None, tool.stand.pose)]
    events = [e for e in (plan.events if plan else ()) if e.type in ("attach", "detach")]
    events = [event for event in events if event.name in history and event.robot in arms]
    flanges = {}
    for name in {event.robot for event in events}:
        times = [event.time for event in events if event.robot == name]
        flanges[name] = iter(flange(arms[name], joint_values(arms[name], plan, times)))
    for event in events:
        pose, last = next(flanges[event.robot]), history[event.name][-1]
        if event.type == "attach" and last.holder is None:
            # A tool changer centres the tool; a part is taken from where it lies.
            grip = np.linalg.solve(pose, last.pose) if event.name in problem.task.parts else identity()
            following = Placement(event.robot, grip, event.time)
        elif event.type == "attach" and last.holder not in (None, event.robot) and event.name in problem.task.parts:
            giver = arms[last.holder or ""]
            offered = flange(giver, joint_values(giver, plan, event.time)) @ last.pose
            following = Placement(event.robot, np.linalg.solve(pose, offered), event.time)
        elif event.type == "detach" and last.holder == event.robot:
            following = Placement(None, pose @ last.pose, event.time)
        else:
            continue
        history[event.name][-1:] = [replace(last, end=event.time), following]
    return history


def body_poses(
    problem: Problem,
    plan: Plan | None = None,
    times: ArrayLike = (0.0,),
    postures: Mapping[str, ArrayLike] | None = None,
) -> dict[str, Array]:
    """World poses, (len(times), 4, 4), of every link, tool, part and fixture, by name.

    A shape's world pose is its body's times `Shape.pose`. With no plan, arms are at home and everything else is
    where it starts. `postures` overrides the joint values, (dof,) or (len(times), dof), of the arms that it names.
    """
    t = np.atleast_1d(np.asarray(times, dtype=float))
    poses, flanges = {}, {}
    for name, arm in problem.cell.arms.items():
        joints = postures[name] if postures and name in postures else joint_values(arm, plan, t)
        rig = articulated(arm)
        moved = frames(rig, np.hstack([np.broadcast_to(joints, (len(t), arm.dof)), finger_values(arm, plan, t)]))
        flanges[name] = moved[arm.flange_frame] @ arm.flange_offset
        poses.update({link.body.name: moved[link.frame] @ link.body.pose for link in rig.links})
    for name, history in placements(problem, plan).items():
        poses[name] = np.empty((len(t), 4, 4))
        for placed in history:
            since = t >= placed.start
            poses[name][since] = flanges[placed.holder][since] @ placed.pose if placed.holder else placed.pose
    poses.update({name: np.tile(body.pose, (len(t), 1, 1)) for name, body in problem.cell.fixtures.items()})
    return poses
