"""Where parts lie and how they sit in the hand, worked out from the waypoints alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._collision.world import Placement
from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Problem, Step, Trigger
from .jobs import Job, TaskGraph

_SAME_POSE = 1e-5


@dataclass(frozen=True, eq=False)
class ToolAim:
    """How an operation's poses become the flange's: turned by `spin` about their z axis, then back from `tcp`."""

    tcp: Array
    spin: float = 0.0
    free_spin: bool = False
    """Whether the tool may leave that spin, and turn about its z axis as suits the arm."""
    blend_share: float = 1.0
    """How much of its blends between moves the tool uses: less where cutting a corner would collide."""

    @cached_property
    def spun_tcp(self) -> Array:
        """The point on the flange that takes the poses as they are written."""
        return self.tcp @ _about_z(-self.spin)

    def tool_pose(self, move: Move) -> Array:
        return move.pose @ _about_z(self.spin)

    def flange_pose(self, move: Move) -> Array:
        return self.tool_pose(move) @ np.linalg.inv(self.tcp)


def _about_z(angle: float) -> Array:
    turn = np.eye(4)
    turn[:2, :2] = (math.cos(angle), -math.sin(angle)), (math.sin(angle), math.cos(angle))
    return turn


def aim_of(arm: Arm, step: Step, spin: float) -> ToolAim:
    """A step's aim at a job's spin. A step that does not allow that spin takes its own first."""
    allowed = step.spins is None or spin in step.spins
    tcp = arm.tools[step.tool].tcp if step.tool else np.eye(4)
    return ToolAim(tcp, spin if allowed or step.spins is None else step.spins[0])


def spins_of(job: Job) -> tuple[float, ...] | None:
    """The spins that a job may take, its default first; None for any. Its steps share one, so parts land alike."""
    if not any(isinstance(a, Move) for step in job.steps for operation in step.operations for a in operation.actions):
        return (job.steps[0].spins or (0.0,))[:1]
    listed = [step.spins for step in job.steps if step.spins is not None]
    if not listed:
        return None
    return tuple(spin for spin in listed[0] if all(spin in others for others in listed)) or listed[0][:1]


class Handling:
    """Every pose at which a part rests. A job's first arm and spin settle them; other choices must agree."""

    def __init__(self, problem: Problem, task_graph: TaskGraph) -> None:
        self._work = task_graph
        self.placements = [Placement(name, part.pose, -1, -1) for name, part in problem.task.parts.items()]
        self.handled: dict[tuple[int, int], int] = {}
        """For an (operation, action) that attaches or detaches, the placement that it ends or begins."""
        flanges = {
            key: pose
            for job in task_graph.jobs
            for key, pose in self._flanges(job, problem.cell.arms[job.robots[0]], (spins_of(job) or (0.0,))[0])
        }
        latest, grips = {p.part: k for k, p in enumerate(self.placements)}, {}
        for key in sorted(flanges, key=lambda key: (task_graph.rank[key[0]], key[1])):
            trigger = self._trigger(key)
            if trigger.type == "attach":
                taken = self.placements[latest[trigger.name]]
                self.placements[latest[trigger.name]] = replace(taken, take=key[0])
                grips[trigger.name] = np.linalg.inv(flanges[key]) @ taken.pose
            else:
                latest[trigger.name] = len(self.placements)
                self.placements.append(Placement(trigger.name, flanges[key] @ grips[trigger.name], key[0], -1))
            self.handled[key] = latest[trigger.name]

    def grips(self, job: Job, arm: Arm, spin: float) -> dict[tuple[int, int], Array] | None:
        """The part's pose on the flange at each attach, or None if a part would not land on its placement."""
        grips, holding = {}, {}
        for key, pose in self._flanges(job, arm, spin):
            trigger, placement = self._trigger(key), self.placements[self.handled[key]]
            if trigger.type == "attach":
                grips[key] = holding[trigger.name] = np.linalg.inv(pose) @ placement.pose
            elif np.abs(pose @ holding[trigger.name] - placement.pose).max() > _SAME_POSE:
                return None
        return grips

    def _trigger(self, key: tuple[int, int]) -> Trigger:
        action = self._work.operations[key[0]][1].actions[key[1]]
        assert isinstance(action, Trigger)
        return action

    def _flanges(self, job: Job, arm: Arm, spin: float) -> Iterator[tuple[tuple[int, int], Array]]:
        """The flange's pose at each attach and detach of a job."""
        for number in job.operations:
            step, operation = self._work.operations[number]
            for k, action in enumerate(operation.actions):
                if isinstance(action, Move | JointMove):
                    move = action
                elif isinstance(action, Trigger) and action.type != "signal":
                    aim = aim_of(arm, step, spin)
                    yield (number, k), aim.flange_pose(move) if isinstance(move, Move) else flange(arm, move.joints)
