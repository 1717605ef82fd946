"""What the page needs to pose the arms by hand, and to tell what they then collide with."""

import numpy as np

from .._checking import Mirror
from .._kinematics.playback import all_bodies
from .._model.cell import Arm
from .._model.task import JointMove, Move, Problem
from .appearance import Appearance
from .encoding import Json, matrix, packed


def describe_posing(problem: Problem, appearance: Appearance) -> Json:
    """Bodies are numbered as in `solids`, and arms as in the cell."""
    with Mirror(problem) as mirror:
        exempt = np.argwhere(np.triu(mirror.exempt, 1))
    return {
        "arms": [_arm(arm) for arm in problem.cell.arms.values()],
        "solids": _solids(problem, appearance),
        "exempt": packed(exempt, "uint32"),
        "waypoints": _waypoints(problem),
    }


def _arm(arm: Arm) -> Json:
    sliding = {joint.leader: joint.prismatic for joint in arm.joints if not joint.mimic}
    return {
        "lower": arm.lower.tolist(),
        "upper": arm.upper.tolist(),
        "sliding": [sliding[k] for k in range(arm.dof)],
        "tcp": matrix(arm.tools[arm.mounted].tcp if arm.mounted else np.eye(4)),
    }


def _solids(problem: Problem, appearance: Appearance) -> list[Json]:
    """Each body's collision shapes, the arm that moves it as the cycle starts, and whether it is of that arm's hand."""
    moved: dict[str, tuple[int, bool]] = {}
    for number, arm in enumerate(problem.cell.arms.values()):
        moved |= {link.body.name: (number, arm.in_hand(link)) for link in arm.links if link.frame}
        if arm.mounted:
            moved[arm.tools[arm.mounted].body.name] = number, True
    solids = []
    for name, body in all_bodies(problem).items():
        mover, hand = moved.get(name, (None, False))
        closed = [shape.mesh is None or shape.mesh.closed for shape in body.shapes]
        pieces = [piece | {"closed": solid} for piece, solid in zip(appearance.of_body(body), closed, strict=True)]
        solids.append({"name": name, "mover": mover, "hand": hand, "pieces": pieces})
    return solids


def _waypoints(problem: Problem) -> list[Json]:
    arms, waypoints = list(problem.cell.arms), list[Json]()
    for step in problem.task.steps:
        for operation in step.operations:
            for number, action in enumerate(operation.actions, 1):
                label = f"{step.name}.{operation.name}, action {number}"
                if isinstance(action, Move):
                    waypoints.append({"label": label, "pose": matrix(action.pose)})
                elif isinstance(action, JointMove):
                    waypoints.append(
                        {"label": label, "joints": action.joints.tolist(), "arm": arms.index(step.robots[0])}
                    )
    return waypoints
