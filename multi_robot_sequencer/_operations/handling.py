"""Where parts lie and how they sit in the hand, worked out from the waypoints alone."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._collision.world import Placement
from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array, identity
from .._model.task import JointMove, Move, Problem, Step, Trigger
from .carries import Moment
from .holds import SAME_POSE
from .jobs import Job, TaskGraph

_LEVEL = 1e-4
"""Metres or radians."""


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


@dataclass(frozen=True, eq=False)
class Departure:
    """A part in a hand sets off from `pose`, and another may have come to lie on it.

    That is within the operation `first`, if it is also `last`, and else on the way from the one to the other.
    """

    part: str
    pose: Array
    first: int
    last: int
    turn: float
    """When, on the scale of `Handling.lives`."""
    level: bool = False
    """Whether it surely slides sideways or down."""


@dataclass(eq=False)
class _Hand:
    """The hand of a job's first arm, at its first spin."""

    arm: Arm
    spin: float
    grips: dict[str, Array] = field(default_factory=dict)
    flange: Array = field(default_factory=identity)
    """Its pose where it last handled a part or held still."""
    still_there: bool = False

    def stop_at(self, aim: ToolAim, move: Move | JointMove) -> None:
        self.flange, self.still_there = _flange_at(self.arm, aim, move), True


class Handling:
    """Every pose at which a part lies or is held still. A job's first arm and spin settle them; others must agree."""

    def __init__(self, problem: Problem, task_graph: TaskGraph) -> None:
        self._graph, self._holds = task_graph, task_graph.holds
        self.placements = [Placement(name, part.pose, -1, -1) for name, part in problem.task.parts.items()]
        self.lives = [(-math.inf, math.inf)] * len(self.placements)
        """For each placement, from when until when it is there if the operations run one by one, in their order."""
        self.handled: dict[Moment, int] = {}
        """For an action that takes a part up or puts it down, the placement that it ends or begins."""
        self.offered: dict[int, dict[str, int]] = {}
        """For an operation after which its arm holds or stays, the placement of each part that it then has."""
        self.departures: list[Departure] = []
        self._handed_over: dict[int, list[str]] = {}
        for carry in task_graph.carries:
            for moment in (carry.attach, carry.giver.detach) if carry.giver and carry.giver.detach else ():
                self._handed_over.setdefault(moment[0], []).append(carry.part)
        self._poses: dict[Moment, Array] = {}
        self._latest = {placement.part: k for k, placement in enumerate(self.placements)}
        self._owners: dict[str, _Hand] = {}
        self._unmoved: dict[str, int] = {}
        self._turn = 0
        hands = {job: _Hand(problem.cell.arms[job.robots[0]], (spins_of(job) or (0.0,))[0]) for job in task_graph.jobs}
        hand_of = {number: hand for job, hand in hands.items() for number in job.operations}
        for number in task_graph.order:
            self._run(number, hand_of[number])
        for job, hand in hands.items():
            self._set_off(hand, job.operations[-1], job.operations[-1])

    def grips(self, job: Job, arm: Arm, spin: float) -> dict[Moment, Array] | None:
        """The part's pose on the flange at each attach, or None if a part would miss one of its placements."""
        grips, holding = {}, {}
        for number in job.operations:
            step, operation = self._graph.operations[number]
            aim, due = aim_of(arm, step, spin), []
            for k, action in enumerate(operation.actions):
                if isinstance(action, Move | JointMove):
                    move = action
                elif isinstance(action, Trigger) and action.type == "attach":
                    grip = np.linalg.inv(_flange_at(arm, aim, move)) @ self._poses[number, k]
                    grips[number, k] = holding[action.name] = grip
                elif isinstance(action, Trigger) and action.type == "detach":
                    due.append((move, holding[action.name], self._poses[number, k]))
            due += [(move, holding[part], self.placements[k].pose) for part, k in self.offered.get(number, {}).items()]
            if any(np.abs(_flange_at(arm, aim, at) @ grip - pose).max() > SAME_POSE for at, grip, pose in due):
                return None
        return grips

    def unmoved_during(self, number: int) -> set[str]:
        """The parts in the hand that an operation does not move from where they are held still."""
        found = set(self._handed_over.get(number, ()))
        if (previous := self._holds.continued_by(number)) >= 0 and self._holds.motionless(number):
            found.update(self.offered[previous])
        return found

    def _run(self, number: int, hand: _Hand) -> None:
        (step, operation), previous = self._graph.operations[number], self._holds.previous.get(number)
        aim = aim_of(hand.arm, step, hand.spin)
        if previous is not None and previous not in self._holds.stays:
            self._set_off(hand, previous, number)
        for k, action in enumerate(operation.actions):
            self._turn += 1
            if isinstance(action, Move | JointMove):
                move = action
                if hand.still_there and not self._holds.motionless(number, slice(k, k + 1)):
                    self._set_off(hand, number, number, _slides(hand.flange, aim, action))
            elif isinstance(action, Trigger) and action.type != "signal":
                hand.stop_at(aim, move)
                (self._attach if action.type == "attach" else self._detach)(action.name, (number, k), hand)
        if number in self._holds.awaited or number in self._holds.stays:
            hand.stop_at(aim, move)
            self.offered[number] = {part: self._offer(part, number, hand) for part in hand.grips}

    def _attach(self, part: str, moment: Moment, hand: _Hand) -> None:
        k = self._unmoved[part] if part in self._owners else self._latest[part]
        if part not in self._owners:
            self.handled[moment] = k
            self.placements[k] = replace(self.placements[k], take=moment[0])
            self.lives[k] = self.lives[k][0], self._turn
        self._poses[moment] = self.placements[k].pose
        self._owners[part] = hand
        hand.grips[part] = np.linalg.inv(hand.flange) @ self.placements[k].pose

    def _detach(self, part: str, moment: Moment, hand: _Hand) -> None:
        self._poses[moment] = hand.flange @ hand.grips.pop(part)
        if self._owners[part] is hand:
            del self._owners[part]
            self._unmoved.pop(part, None)
            self.handled[moment] = self._latest[part] = self._place(Placement(part, self._poses[moment], moment[0], -1))

    def _offer(self, part: str, number: int, hand: _Hand) -> int:
        """The placement at which a hand holds a part still after an operation. One lasts until the part moves."""
        if part not in self._unmoved:
            pose = hand.flange @ hand.grips[part]
            self._unmoved[part] = self._place(Placement(part, pose, number, -1, in_hand=True))
        k = self._unmoved[part]
        if self._owners[part] is hand:
            self.placements[k] = replace(self.placements[k], take=self._holds.following.get(number, -1))
        return k

    def _place(self, placement: Placement) -> int:
        self.placements.append(placement)
        self.lives.append((self._turn, math.inf))
        return len(self.placements) - 1

    def _set_off(self, hand: _Hand, first: int, last: int, level: bool = False) -> None:
        for part, grip in hand.grips.items() if hand.still_there else ():
            self._unmoved.pop(part, None)
            self.departures.append(Departure(part, hand.flange @ grip, first, last, self._turn + 0.5, level))
        hand.still_there = False


def _flange_at(arm: Arm, aim: ToolAim, move: Move | JointMove) -> Array:
    return aim.flange_pose(move) if isinstance(move, Move) else flange(arm, move.joints)


def _slides(start: Array, aim: ToolAim, move: Move | JointMove) -> bool:
    """Whether a move from a pose of the flange neither turns it nor takes it up."""
    if not isinstance(move, Move) or move.via is not None:
        return False
    change = aim.flange_pose(move) - start
    return bool(np.abs(change[:3, :3]).max() < _LEVEL and change[2, 3] < _LEVEL)
