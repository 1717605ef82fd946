"""The arms and bodies, in the form from which the page poses them at any time."""

import numpy as np

from .._kinematics.playback import Placement, articulated, finger_courses, joint_values, placements
from .._model.cell import Arm
from .._model.plan import Plan
from .._model.task import Move, Problem
from .appearance import Appearance
from .encoding import Json, matrix, packed
from .posing import describe_posing


def describe_scene(problem: Problem, plan: Plan | None) -> Json:
    appearance = Appearance()
    rigs = [articulated(arm) if plan else arm for arm in problem.cell.arms.values()]
    bodies = _bodies(problem, rigs, plan, appearance)
    return {
        "arms": [_arm(arm, rig, plan) for arm, rig in zip(problem.cell.arms.values(), rigs, strict=True)],
        "bodies": bodies,
        "posing": None if plan else describe_posing(problem, appearance),
        "meshes": appearance.meshes,
        "waypoints": packed([] if plan else _waypoints(problem)),
        "notes": appearance.notes(),
    }


def _arm(arm: Arm, rig: Arm, plan: Plan | None) -> Json:
    """`rig` is the arm as it is drawn: with frames for its fingers, if a plan may move them."""
    trajectory = plan.trajectories.get(arm.name) if plan else None
    motion = None
    if trajectory is not None and len(trajectory.times) > 1:
        motion = {
            "times": packed(trajectory.times, "float64"),
            "coefficients": packed(trajectory.coefficients),
            "terms": trajectory.coefficients.shape[1],
        }
    return {
        "name": arm.name,
        "jointNames": arm.joint_names,
        "base": matrix(arm.base),
        "joints": [
            {**vars(joint), "origin": matrix(joint.origin), "axis": joint.axis.tolist()} for joint in rig.joints
        ],
        "flangeFrame": arm.flange_frame,
        "flangeOffset": matrix(arm.flange_offset),
        "velocity": arm.velocity.tolist(),
        "start": joint_values(arm, plan, 0.0).tolist(),
        "motion": motion,
        "fingers": [{"times": t.tolist(), "values": values.tolist()} for t, values in finger_courses(arm, plan)],
    }


def _bodies(problem: Problem, rigs: list[Arm], plan: Plan | None, appearance: Appearance) -> list[Json]:
    """Links and fixtures have one `pose`; tools and parts have `placements` in time."""
    arms = list(problem.cell.arms)
    history = placements(problem, plan)

    def placed(placement: Placement) -> Json:
        holder = None if placement.holder is None else arms.index(placement.holder)
        return {"start": max(placement.start, -1.0), "holder": holder, "pose": matrix(placement.pose)}

    bodies: list[Json] = []
    for index, arm in enumerate(rigs):
        for link in arm.links:
            where = {"arm": index, "frame": link.frame, "pose": matrix(link.body.pose)}
            bodies.append({"name": link.body.name, "role": "link", "pieces": appearance.of_link(link), **where})
    others = [
        *(("tool", k, tool.body) for k, arm in enumerate(problem.cell.arms.values()) for tool in arm.tools.values()),
        *(("part", None, body) for body in problem.task.parts.values()),
        *(("fixture", None, body) for body in problem.cell.fixtures.values()),
    ]
    for role, owner, body in others:
        where = {"pose": matrix(body.pose)} if role == "fixture" else {"placements": [*map(placed, history[body.name])]}
        bodies.append({"name": body.name, "role": role, "arm": owner, "pieces": appearance.of_body(body), **where})
    return bodies


def _waypoints(problem: Problem) -> list[np.ndarray]:
    actions = (action for step in problem.task.steps for operation in step.operations for action in operation.actions)
    return [action.pose[:3, 3] for action in actions if isinstance(action, Move)]
