"""The variants of each job and tool change, built as they are asked for, the most promising first."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from .._model.geometry import Array
from .._model.task import JointMove, Move, Trigger, tool_change
from .branches import Branches, apart_from, remoteness
from .building import VariantRequest, build_variant
from .context import PlanningContext
from .handling import ToolAim, aim_of, spins_of
from .jobs import Job
from .motion import OperationVariant
from .refusal import Cause, Refusal
from .runs import runs_of

_FREE_SPINS = {False: 6, True: 12}
"""How many angles stand for `any`, by whether the job has several operations, between which the wrist must turn."""
_POSE_FREEDOMS, _REDUNDANT_EFFORT = 6, 8
_MORE_SPINS = 24
"""How many are tried, evenly spaced and solved for, before an arm is called unable."""
_BLEND_SHARES = (1.0, 0.25, 0.0)
"""A blend allows a corner to be cut. If that will not do, the tool keeps closer to it, and at last stops there."""


class JobAssignment:
    """A job on one arm with one tool, or a tool change (no job).

    `cores[k]` are the variants of its k-th operation, and `spins[k]` numbers their spins: a job takes all its cores
    with one number. `refusal` is the attempt that got furthest, with its order.
    """

    def __init__(
        self, context: PlanningContext, branches: Branches, arm: int, job: Job | None, tool: str | None
    ) -> None:
        self.arm, self.job, self.tool = arm, job, tool
        self.variants: list[list[OperationVariant]] = [[] for _ in (job.operations if job else [0])]
        self.spins: list[list[int]] = [[] for _ in self.variants]
        self.refusal: tuple[Refusal, VariantRequest] | None = None
        self._context, self._branches, self._built = context, branches, 0
        self._blend_share = 1.0
        self._growth: Iterator[None] = self._grow_job(job) if job else iter(())

    @classmethod
    def for_tool_change(
        cls, context: PlanningContext, branches: Branches, arm: int, tool: str, verb: str
    ) -> "JobAssignment":
        assignment, operation = (
            cls(context, branches, arm, None, tool),
            tool_change(context.arms[arm].tools[tool], verb),
        )
        load = context.tool_load(arm, tool if verb == "park" else None) + context.hands.before(arm, None)
        grips = dict.fromkeys(range(len(operation.actions)), np.eye(4))
        assignment._growth = assignment._grow_alone(
            VariantRequest(arm, -1, None, operation, tool, ToolAim(np.eye(4)), load, grips)
        )
        return assignment

    @property
    def able(self) -> bool:
        return bool(self.variants[0])

    def grow(self, quota: int) -> None:
        """Build until each operation has about `quota` variants that are not wound, or there are no more."""
        while self._built < quota * len(self.variants) and next(self._growth, False) is None:
            pass

    def _grow_alone(self, request: VariantRequest) -> Iterator[None]:
        yield from self._grow([[request]], [[self._postures(request, 2)]])

    def _grow_job(self, job: Job) -> Iterator[None]:
        operations = [operation for step in job.steps for operation in step.operations]
        for self._blend_share in _BLEND_SHARES:
            yield from self._grow_all_spins(job)
            corners = any(len(run.actions) > 1 for operation in operations for run in runs_of(operation))
            if self.able or not corners or self.refusal is None or self.refusal[0].q is None:
                return

    def _grow_all_spins(self, job: Job) -> Iterator[None]:
        if free := self.free_requests(job):
            yield from self._grow([free], [[self._postures(request, 2) for request in free]])
            if self.able:
                return
        listed = spins_of(job)
        requests = self.requests(job, (listed or (0.0,))[0])
        if requests is None:
            return
        known = [self._postures(request, 1) for request in requests]
        if listed is not None and len(listed) == 1:
            yield from self._grow([requests], [known])
        else:
            yield from self._grow_spun(job, listed, requests, known)
        if self.able and listed is not None and len(listed) == 1 and self._context.arms[self.arm].dof > _POSE_FREEDOMS:
            # With no spin to vary, a redundant arm's choice lies in its self-motion, so that is sampled more closely.
            more = [apart_from(self._postures(r, _REDUNDANT_EFFORT), q) for r, q in zip(requests, known, strict=True)]
            yield from self._grow([requests], [more])
        if not self.able and listed is None:
            yield from self._grow_at(job, self.solved_spins(job), 1)
        if not self.able and (self.refusal is None or self.refusal[0].cause > Cause.REACH or len(job.robots) == 1):
            # Before an arm is called unable, look harder.
            yield from self._grow_at(job, listed or np.linspace(0, math.tau, _MORE_SPINS, endpoint=False).tolist(), 4)

    def _grow_at(self, job: Job, spins: Sequence[float], effort: int) -> Iterator[None]:
        spun = [found for spin in spins if (found := self.requests(job, spin))]
        yield from self._grow(spun, [[self._postures(request, effort) for request in found] for found in spun])

    def solved_spins(self, job: Job) -> list[float]:
        """Spins that suit the first or last waypoint of one of a job's operations, for an arm that has few to offer."""
        spins = []
        for request in self.requests(job, 0.0) or ():
            moves = [action for action in request.operation.actions if isinstance(action, Move)]
            for move in dict.fromkeys(moves[:1] + moves[-1:]):
                spins.append(self._branches.spins_at(move, request.aim.tcp))
                if not spins[-1]:
                    return []
        # The waypoints that leave the least choice come first.
        return [spin for found in sorted(spins, key=len) for spin in found][:_MORE_SPINS]

    def free_requests(self, job: Job) -> list[VariantRequest] | None:
        """With `spin: free`. A job that handles a part keeps one spin, so that the part lands as its poses say."""
        actions = (action for step in job.steps for operation in step.operations for action in operation.actions)
        if not all(step.free_spin for step in job.steps) or any(
            isinstance(action, Trigger) and action.type != "signal" for action in actions
        ):
            return None
        return [replace(request, aim=replace(request.aim, free_spin=True)) for request in self.requests(job, 0.0) or ()]

    def _grow_spun(
        self, job: Job, listed: Sequence[float] | None, requests: list[VariantRequest], known: list[Array]
    ) -> Iterator[None]:
        firsts = [request.operation.actions[0] for request in requests]
        gears = [
            self._branches.spin_gear(q[0], first.pose) if len(q) and isinstance(first, Move) else 0.0
            for first, q in zip(firsts, known, strict=True)
        ]
        if listed is None:
            # Centre the angles on the one that leaves the last joint at home.
            home, steps = self._context.arms[self.arm].home, _FREE_SPINS[len(requests) > 1]
            centre = gears[0] * (home[-1] - known[0][0, -1]) if gears[0] else math.pi / steps
            listed = [0.0, *(math.remainder(centre + 2 * math.pi * k / steps, 2 * math.pi) for k in range(steps))]
        spun = [(angle, found) for angle in listed[1:] if (found := self.requests(job, angle))]
        by_operation = []
        for k, first in enumerate(firsts):
            if isinstance(first, Move) and spun:
                aims = [found[k].aim for _, found in spun]
                turns = [gears[k] * (angle - listed[0]) for angle, _ in spun]
                by_operation.append(self._branches.near(first, aims, known[k], turns))
            else:
                by_operation.append([known[k]] * len(spun))
        yield from self._grow([requests, *(found for _, found in spun)], [known, *zip(*by_operation, strict=True)])

    def requests(self, job: Job, spin: float) -> list[VariantRequest] | None:
        context, requests = self._context, []
        arm, load = context.arms[self.arm], context.tool_load(self.arm, self.tool)
        grips = context.handling.grips(job, arm, spin)
        if grips is None:
            return None
        load += context.hands.before(self.arm, job.operations[0])
        for number in job.operations:
            step, operation = context.task_graph.operations[number]
            sweeps = context.hands.sweeps(self.arm, number)
            own = {action: grip for (owner, action), grip in grips.items() if owner == number}
            aim = replace(aim_of(arm, step, spin), blend_share=self._blend_share)
            requests.append(VariantRequest(self.arm, number, step, operation, None, aim, load, own, sweeps))
            load = requests[-1].loads()[-1]
        return requests

    def _postures(self, request: VariantRequest, effort: int) -> Array:
        first = request.operation.actions[0]
        if isinstance(first, JointMove):
            return np.array([first.joints], float)
        assert isinstance(first, Move)
        return self._branches.at(first, request.aim, effort)

    def _grow(self, spun: Sequence[Sequence[VariantRequest]], postures: Sequence[Sequence[Array]]) -> Iterator[None]:
        """Take spins by how near home their next postures are, and give each operation one more variant each time."""
        arm, queue, ticket = self._context.arms[self.arm], [], count()
        for spin, (requests, starts) in enumerate(zip(spun, postures, strict=True)):
            if all(map(len, starts)):
                waiting = [
                    [(far, next(ticket), q, False) for far, q in zip(remoteness(arm, s), s, strict=True)]
                    for s in starts
                ]
                queue.append((sum(heap[0][0] for heap in waiting) / len(waiting), spin, requests, waiting))
            else:
                self._note(Refusal(Cause.REACH), requests[[len(s) for s in starts].index(0)])
        heapq.heapify(queue)
        started: set[int] = set()
        while queue:
            _, spin, requests, waiting = heapq.heappop(queue)
            found = []
            for k, heap in enumerate(waiting):
                if self._continues(requests[k]):
                    heap.clear()
                else:
                    chain = iter(self._next_chain(requests[k:], heap, ticket))
                found.append(next(chain, None))
                if found[-1] is None and spin not in started:
                    break
            else:
                started.add(spin)
                for k, variant in enumerate(found):
                    if variant is not None:
                        self.variants[k].append(variant)
                        self.spins[k].append(spin)
                        self._built += 1
                if nearest := [heap[0][0] for heap in waiting if heap]:
                    heapq.heappush(queue, (sum(nearest) / len(nearest), spin, requests, waiting))
                yield

    def _continues(self, request: VariantRequest) -> bool:
        return self._context.task_graph.holds.continued_by(request.number) >= 0

    def _next_chain(
        self, requests: Sequence[VariantRequest], heap: list[tuple[float, int, Array, bool]], ticket: Iterator[int]
    ) -> list[OperationVariant]:
        """A variant for the first request, and one for each that goes on from the posture in which a hold ends."""
        while first := self._next_variant(requests[0], heap, ticket):
            chain = [first]
            try:
                for request in takewhile(self._continues, requests[1:]):
                    chain.append(build_variant(self._context, request, chain[-1].end.q, rough=self.able))
                    if not np.array_equal(chain[-1].start.q, chain[-2].end.q):
                        raise Refusal(Cause.SINGULARITY)
            except Refusal as refusal:
                self._note(refusal, request)
            else:
                return chain
        return []

    def _next_variant(
        self, request: VariantRequest, heap: list[tuple[float, int, Array, bool]], ticket: Iterator[int]
    ) -> OperationVariant | None:
        arm = self._context.arms[self.arm]
        while heap:
            _, _, q, wound = heapq.heappop(heap)
            if not wound and isinstance(request.operation.actions[0], Move):
                if (answer := self._context.kinematics[self.arm].confirmed(q)) is None:
                    self._note(Refusal(Cause.REACH), request)
                    continue
                q = answer
            try:
                return build_variant(self._context, request, q, rough=self.able)
            except Refusal as refusal:
                self._note(refusal, request)
                if refusal.cause == Cause.LIMITS and not wound and isinstance(request.operation.actions[0], Move):
                    for other in self._branches.windings(q):
                        heapq.heappush(heap, (float(remoteness(arm, other)), next(ticket), other, True))
        return None

    def _note(self, refusal: Refusal, request: VariantRequest) -> None:
        if self.refusal is None or (request.number, refusal.cause) > (self.refusal[1].number, self.refusal[0].cause):
            self.refusal = refusal.with_traceback(None), request


class VariantLibrary:
    """All job assignments of a problem. `assignments[j]` are those of job j, in the order of its robots."""

    def __init__(self, context: PlanningContext, rng: np.random.Generator) -> None:
        self.context = context
        arms, jobs = context.arms, context.task_graph.jobs
        branches = [Branches(kinematics, rng) for kinematics in context.kinematics]
        number = {arm.name: k for k, arm in enumerate(arms)}
        in_use = [
            [*dict.fromkeys([arm.mounted, *(job.tool for job in jobs if job.tool and arm.name in job.robots)])]
            for arm in arms
        ]
        self.assignments = [
            [
                JobAssignment(context, branches[k], k, job, tool)
                for k in map(number.__getitem__, job.robots)
                for tool in ([job.tool] if job.tool else in_use[k])
            ]
            for job in jobs
        ]
        self.ranked = self.assignments
        """The same, in the order in which they are tried."""
        self.tool_changes = {
            (k, tool, verb): JobAssignment.for_tool_change(context, branches[k], k, tool, verb)
            for k, arm in enumerate(arms)
            for tool in in_use[k]
            if tool and len(in_use[k]) > 1 and arm.tools[tool].stand
            for verb in ("park", "fetch")
        }

    def changes_for(self, assignment: JobAssignment) -> list[JobAssignment | None]:
        """The tool changes that an assignment needs, there and back; None for one that has no stand."""
        mounted = self.context.arms[assignment.arm].mounted
        tools = [tool for tool in (mounted, assignment.tool) if tool and assignment.tool != mounted]
        return [self.tool_changes.get((assignment.arm, tool, verb)) for tool in tools for verb in ("park", "fetch")]

    def usable(self, assignment: JobAssignment, quota: int = 1) -> bool:
        """Whether an arm can run an assignment and its tool changes, after growing them to `quota`."""
        if assignment.job and assignment.job.last and assignment.tool != self.context.arms[assignment.arm].mounted:
            return False
        for needed in (assignment, *self.changes_for(assignment)):
            if needed is None:
                return False
            needed.grow(quota)
            if not needed.able:
                return False
        return True

    def first_able(self, job: int, quota: int = 1) -> JobAssignment | None:
        return next((assignment for assignment in self.ranked[job] if self.usable(assignment, quota)), None)
