"""Every posture in which the arms could run the task, whichever of them a scheduler goes on to build.

Mostly an operation has a few IK branches. All are followed and timed here, through every obstacle, and each stands for
its windings too. Where the last joint alone makes the spin, each also stands for every spin. Any other endless family
of postures, and whatever the budget does not reach, counts by `task_space.py`.
"""

import math
from dataclasses import replace

import numpy as np

from .._budget import Budget
from .._kinematics.forward import flange
from .._kinematics.freedom import turns_freely
from .._kinematics.inverse import InverseKinematics
from .._model.cell import Arm
from .._model.geometry import Array
from .._model.task import JointMove, Move, Operation, Step, tool_change
from .._operations.branches import Branches, reach_of
from .._operations.context import PlanningContext
from .._operations.handling import ToolAim, aim_of, spins_of
from .._operations.jobs import Job
from .._operations.variants import JobAssignment, VariantLibrary
from .choices import Alternatives, Option, stops_of
from .stops import Stop, joined
from .task_space import any_posture

_IK_SLACK = 5e-4
"""Radians or metres within which two solutions of one branch lie."""
_ON_AXIS = 1e-4
"""Metres and radians by which the last joint's axis may miss the tool's."""
_SINGULAR = 1e-3
"""A Jacobian with a singular value below this leaves the arm free to move while its flange stands."""
_FREEDOMS = 6
_IK_EFFORT = 2
_HEAD_START = 0.25
"""By how much the share of the time that is used may pass the share of the jobs that is surveyed."""


def all_choices(library: VariantLibrary, budget: Budget) -> Alternatives:
    """They depend on no seed and no scheduler, but include whatever `library` has built. It is left as it is."""
    context = library.context
    survey = _Survey(context, budget)
    changes = {key: survey.tool_change(built, *key) for key, built in library.tool_changes.items()}
    possible = {library.tool_changes[key] for key, stop in changes.items() if stop}
    options = []
    for number, (job, assignments) in enumerate(zip(context.task_graph.jobs, library.assignments, strict=True)):
        survey.note_progress(number / len(library.assignments))
        allowed = [
            built
            for built in assignments
            if possible.issuperset(library.changes_for(built))
            and not (job.last and built.tool != context.arms[built.arm].mounted)
        ]
        found = ((built, survey.job(built, job)) for built in allowed)
        options.append([Option(built.arm, built.tool, stops, number, job.last) for built, stops in found if stops])
    return Alternatives(context, options, {key: stop for key, stop in changes.items() if stop})


class _NoObstacles(PlanningContext):
    """A context in which nothing collides, and joints that can wind have no limits."""

    def __init__(self, context: PlanningContext) -> None:
        vars(self).update(vars(context))
        spun = {name for job in context.task_graph.jobs if spins_of(job) is None for name in job.robots}
        self.arms = [_unwound(arm, arm.name in spun) for arm in context.arms]
        self.kinematics = [InverseKinematics(arm) for arm in self.arms]

    def sweep(self, *_: object, **__: object) -> frozenset[int]:
        return frozenset()


class _AllBranches(Branches):
    def at(self, move: Move, aim: ToolAim, effort: int = 1) -> Array:
        return super().at(move, aim, max(effort, _IK_EFFORT))


class _Survey:
    def __init__(self, context: PlanningContext, budget: Budget) -> None:
        self._context = _NoObstacles(context)
        self._budget, self._allowed = budget, budget.seconds_left
        self._branches = [_AllBranches(each, np.random.default_rng(0)) for each in self._context.kinematics]
        self._reach = [reach_of(arm) for arm in context.arms]
        self._on_axis: dict[tuple[int, str | None], bool] = {}

    def note_progress(self, share: float) -> None:
        """Give up if the time will clearly not do: the bound takes the cheapest legs, so half a survey gains little."""
        if self._budget.timed and self._allowed - self._budget.seconds_left > (_HEAD_START + share) * self._allowed:
            self._budget = Budget(cancel=lambda: True)

    def tool_change(self, built: JobAssignment, arm: int, tool: str, verb: str) -> Stop | None:
        operation = tool_change(self._context.arms[arm].tools[tool], verb)
        free = JobAssignment.for_tool_change(self._context, self._branches[arm], arm, tool, verb)
        stops = self._stops(built, free, [(operation, np.eye(4))], spun=False)
        return stops[0] if stops else None

    def job(self, built: JobAssignment, job: Job) -> list[Stop]:
        """A stop for each operation; none if the arm cannot run the job."""
        arm = self._context.arms[built.arm]
        listed = [self._context.task_graph.operations[number] for number in job.operations]
        operations = [(operation, aim_of(arm, step, 0.0).tcp) for step, operation in listed]
        spun = spins_of(job) is None
        if spun and not all(self._last_joint_spins(built.arm, step) and not step.free_spin for step in job.steps):
            return self._in_any_posture(built.arm, operations)
        if spun:
            job = replace(job, steps=tuple(replace(step, spins=(0.0,)) for step in job.steps))
        free = JobAssignment(self._context, self._branches[built.arm], built.arm, job, built.tool)
        return self._stops(built, free, operations, spun)

    def _stops(
        self, built: JobAssignment, free: JobAssignment, operations: list[tuple[Operation, Array]], spun: bool
    ) -> list[Stop]:
        """`built` is the library's assignment, and `free` the same without obstacles."""
        arm = self._context.arms[built.arm]
        if not (all(_has_few_variants(arm, operation, spun) for operation, _ in operations) and self._exhaust(free)):
            return self._in_any_posture(built.arm, operations)
        if not free.able:
            return self._in_any_posture(built.arm, operations) if built.able or not free.refusal else []
        stops = stops_of(arm, free)
        from_poses = [isinstance(operation.actions[0], Move) for operation, _ in operations]
        if any(from_pose and _singular(arm, stop.starts) for stop, from_pose in zip(stops, from_poses, strict=True)):
            return self._in_any_posture(built.arm, operations)
        stops = [_widened(arm, stop, spun) if wide else stop for stop, wide in zip(stops, from_poses, strict=True)]
        if not built.able:
            return stops
        return [_including(stop, own, spun) for stop, own in zip(stops, stops_of(arm, built), strict=True)]

    def _exhaust(self, assignment: JobAssignment) -> bool:
        """Build all variants. False if the budget ends first."""
        quota = 0
        while sum(map(len, assignment.variants)) >= quota * len(assignment.variants):
            if self._budget.spent():
                return False
            quota += 1
            assignment.grow(quota)
        return True

    def _in_any_posture(self, number: int, operations: list[tuple[Operation, Array]]) -> list[Stop]:
        arm = self._context.arms[number]
        stops = [any_posture(arm, operation, tcp) for operation, tcp in operations]
        distances = (
            np.linalg.norm(ends - arm.base[:3, 3]) - stop.flange_slack[0]
            for stop in stops
            for ends in (stop.flange_starts, stop.flange_ends)
        )
        return stops if max(distances) <= self._reach[number] else []

    def _last_joint_spins(self, number: int, step: Step) -> bool:
        """Whether an arm's last joint turns a step's tool about its own z axis, and does nothing else."""
        if (number, step.tool) not in self._on_axis:
            arm = self._context.arms[number]
            tcp = aim_of(arm, step, 0.0).tcp
            before, after = flange(arm, [arm.home, arm.home + np.eye(arm.dof)[-1]]) @ tcp
            turn = np.linalg.inv(before) @ after
            on_axis = np.abs(turn[:, 2:] - np.eye(4)[:, 2:]).max() < _ON_AXIS
            self._on_axis[number, step.tool] = bool(on_axis and abs(turn[0, 0] - math.cos(1.0)) < _ON_AXIS)
        return self._on_axis[number, step.tool]


def _unwound(arm: Arm, spun: bool) -> Arm:
    """An arm without the limits of joints that span a whole turn, nor of its last if some job may take any spin."""
    endless = arm.upper - arm.lower >= math.tau
    endless[-1] |= spun
    endless &= turns_freely(arm) > 0
    return replace(arm, lower=np.where(endless, -np.inf, arm.lower), upper=np.where(endless, np.inf, arm.upper))


def _has_few_variants(arm: Arm, operation: Operation, spun: bool) -> bool:
    """A move to given joint values takes another time from each winding, and from each spin."""
    moves = [action for action in operation.actions if isinstance(action, Move | JointMove)]
    in_joints = [isinstance(move, JointMove) for move in moves]
    if in_joints[0]:
        return all(in_joints) or not spun
    return arm.dof <= _FREEDOMS and not any(in_joints)


def _singular(arm: Arm, postures: Array) -> bool:
    step = 1e-6
    poses = flange(arm, postures[:, None] + np.vstack([np.zeros(arm.dof), step * np.eye(arm.dof)]))
    jacobians = (poses[:, 1:] - poses[:, :1]).reshape(len(postures), arm.dof, -1) / step
    return bool(np.linalg.svd(jacobians, compute_uv=False).min() < _SINGULAR)


def _widened(arm: Arm, stop: Stop, spun: bool) -> Stop:
    """Each row stands for its windings, and for every spin if the job may take any."""
    slack = np.full(stop.starts.shape, _IK_SLACK)
    if spun:
        slack[:, -1] = np.inf
    winds = np.tile(np.isinf(arm.upper) & (turns_freely(arm) > 0), (len(slack), 1))
    # The joints say more than the flange does, which a spin may move.
    return stop._replace(
        joint_slack=slack, winds=winds, flange_slack=np.full(len(slack), np.inf if spun else _IK_SLACK)
    )


def _including(stop: Stop, built: Stop, spun: bool) -> Stop:
    """With the built variants that no row stands for, in case IK has missed a branch."""
    if spun:
        built = built._replace(spins=np.zeros_like(built.spins))
    covered = built.spins[:, None] == stop.spins
    for own, theirs in ((stop.starts, built.starts), (stop.ends, built.ends)):
        apart = theirs[:, None] - own
        apart -= stop.winds * math.tau * np.rint(apart / math.tau)
        covered &= (np.abs(apart) <= stop.joint_slack + 1e-9).all(-1)
    seconds = np.minimum(stop.seconds, np.where(covered, built.seconds[:, None], np.inf).min(0))
    missed = ~covered.any(1)
    return joined([stop._replace(seconds=seconds), Stop._make(column[missed] for column in built)])
