"""The variants of each job and tool change, built as they are asked for, the most promising first."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from .._model.geometry import Array
from .._model.task import JointMove, Move, tool_change
from .branches import Branches, remoteness
from .cores import Order, build_core
from .handling import Aim, aim_of, spins_of
from .motion import Core
from .refusal import Cause, Refusal
from .work import Job
from .workshop import Workshop

_FREE_SPINS = {False: 6, True: 12}
"""How many angles stand for `any`, by whether the job has several operations, between which the wrist must turn."""


class Way:
    """A job on one arm with one tool, or a tool change (no job).

    `cores[k]` are the variants of its k-th operation, and `spins[k]` numbers their spins: a job takes all its cores
    with one number. `refusal` is the attempt that got furthest, with its order.
    """

    def __init__(self, workshop: Workshop, branches: Branches, arm: int, job: Job | None, tool: str | None) -> None:
        self.arm, self.job, self.tool = arm, job, tool
        self.cores: list[list[Core]] = [[] for _ in (job.operations if job else [0])]
        self.spins: list[list[int]] = [[] for _ in self.cores]
        self.refusal: tuple[Refusal, Order] | None = None
        self._workshop, self._branches, self._built = workshop, branches, 0
        self._growth: Iterator[None] = self._grow_job(job) if job else iter(())

    @classmethod
    def for_tool_change(cls, workshop: Workshop, branches: Branches, arm: int, tool: str, verb: str) -> "Way":
        way, operation = cls(workshop, branches, arm, None, tool), tool_change(workshop.arms[arm].tools[tool], verb)
        load = workshop.tool_load(arm, tool if verb == "park" else None)
        grips = dict.fromkeys(range(len(operation.actions)), np.eye(4))
        way._growth = way._grow_alone(Order(arm, -1, None, operation, tool, Aim(np.eye(4)), load, grips))
        return way

    @property
    def able(self) -> bool:
        return bool(self.cores[0])

    def grow(self, quota: int) -> None:
        """Build until each operation has about `quota` variants that are not wound, or there are no more."""
        while self._built < quota * len(self.cores) and next(self._growth, False) is None:
            pass

    def _grow_alone(self, order: Order) -> Iterator[None]:
        yield from self._grow([[order]], [[self._postures(order, 2)]])

    def _grow_job(self, job: Job) -> Iterator[None]:
        listed = spins_of(job)
        orders = self.orders(job, (listed or (0.0,))[0])
        if orders is None:
            return
        known = [self._postures(order, 1) for order in orders]
        if listed is not None and len(listed) == 1:
            yield from self._grow([orders], [known])
        else:
            yield from self._grow_spun(job, listed, orders, known)
        if not self.able and (self.refusal is None or self.refusal[0].cause > Cause.REACH or len(job.robots) == 1):
            # Before an arm is called unable, look harder.
            angles = listed or tuple(np.linspace(0, 2 * math.pi, 24, endpoint=False).tolist())
            spun = [found for angle in angles if (found := self.orders(job, angle))]
            yield from self._grow(spun, [[self._postures(order, 4) for order in found] for found in spun])

    def _grow_spun(
        self, job: Job, listed: Sequence[float] | None, orders: list[Order], known: list[Array]
    ) -> Iterator[None]:
        firsts = [order.operation.actions[0] for order in orders]
        gears = [
            self._branches.spin_gear(q[0], first.pose) if len(q) and isinstance(first, Move) else 0.0
            for first, q in zip(firsts, known, strict=True)
        ]
        if listed is None:
            # Centre the angles on the one that leaves the last joint at home.
            home, steps = self._workshop.arms[self.arm].home, _FREE_SPINS[len(orders) > 1]
            centre = gears[0] * (home[-1] - known[0][0, -1]) if gears[0] else math.pi / steps
            listed = [0.0, *(math.remainder(centre + 2 * math.pi * k / steps, 2 * math.pi) for k in range(steps))]
        spun = [(angle, found) for angle in listed[1:] if (found := self.orders(job, angle))]
        by_operation = []
        for k, first in enumerate(firsts):
            if isinstance(first, Move) and spun:
                flanges = [found[k].aim.flange_pose(first) for _, found in spun]
                turns = [gears[k] * (angle - listed[0]) for angle, _ in spun]
                by_operation.append(self._branches.near(flanges, known[k], turns))
            else:
                by_operation.append([known[k]] * len(spun))
        yield from self._grow([orders, *(found for _, found in spun)], [known, *zip(*by_operation, strict=True)])

    def orders(self, job: Job, spin: float) -> list[Order] | None:
        workshop, orders = self._workshop, []
        arm, load = workshop.arms[self.arm], workshop.tool_load(self.arm, self.tool)
        grips = workshop.handling.grips(job, arm, spin)
        if grips is None:
            return None
        for number in job.operations:
            step, operation = workshop.work.operations[number]
            own = {action: grip for (owner, action), grip in grips.items() if owner == number}
            orders.append(Order(self.arm, number, step, operation, None, aim_of(arm, step, spin), load, own))
            load = orders[-1].loads()[-1]
        return orders

    def _postures(self, order: Order, effort: int) -> Array:
        first = order.operation.actions[0]
        if isinstance(first, JointMove):
            return np.array([first.joints], float)
        assert isinstance(first, Move)
        return self._branches.at(order.aim.flange_pose(first), effort)

    def _grow(self, spun: Sequence[Sequence[Order]], postures: Sequence[Sequence[Array]]) -> Iterator[None]:
        """Take spins by how near home their next postures are, and give each operation one more variant each time."""
        arm, queue, ticket = self._workshop.arms[self.arm], [], count()
        for spin, (orders, starts) in enumerate(zip(spun, postures, strict=True)):
            if all(map(len, starts)):
                waiting = [
                    [(far, next(ticket), q, False) for far, q in zip(remoteness(arm, s), s, strict=True)]
                    for s in starts
                ]
                queue.append((sum(heap[0][0] for heap in waiting) / len(waiting), spin, orders, waiting))
            else:
                self._note(Refusal(Cause.REACH), orders[[len(s) for s in starts].index(0)])
        heapq.heapify(queue)
        started: set[int] = set()
        while queue:
            _, spin, orders, waiting = heapq.heappop(queue)
            found = []
            for order, heap in zip(orders, waiting, strict=True):
                found.append(self._next_core(order, heap, ticket))
                if found[-1] is None and spin not in started:
                    break
            else:
                started.add(spin)
                for k, core in enumerate(found):
                    if core is not None:
                        self.cores[k].append(core)
                        self.spins[k].append(spin)
                        self._built += 1
                if nearest := [heap[0][0] for heap in waiting if heap]:
                    heapq.heappush(queue, (sum(nearest) / len(nearest), spin, orders, waiting))
                yield

    def _next_core(
        self, order: Order, heap: list[tuple[float, int, Array, bool]], ticket: Iterator[int]
    ) -> Core | None:
        arm = self._workshop.arms[self.arm]
        while heap:
            _, _, q, wound = heapq.heappop(heap)
            try:
                return build_core(self._workshop, order, q, rough=self.able)
            except Refusal as refusal:
                self._note(refusal, order)
                if refusal.cause == Cause.LIMITS and not wound and isinstance(order.operation.actions[0], Move):
                    for other in self._branches.windings(q):
                        heapq.heappush(heap, (float(remoteness(arm, other)), next(ticket), other, True))
        return None

    def _note(self, refusal: Refusal, order: Order) -> None:
        if self.refusal is None or (order.number, refusal.cause) > (self.refusal[1].number, self.refusal[0].cause):
            self.refusal = refusal.with_traceback(None), order


class Variants:
    """All ways of a problem. `ways[j]` are those of job j, in the order of its robots."""

    def __init__(self, workshop: Workshop, rng: np.random.Generator) -> None:
        self.workshop = workshop
        arms, jobs = workshop.arms, workshop.work.jobs
        branches = [Branches(kinematics, rng) for kinematics in workshop.kinematics]
        number = {arm.name: k for k, arm in enumerate(arms)}
        in_use = [
            [*dict.fromkeys([arm.mounted, *(job.tool for job in jobs if job.tool and arm.name in job.robots)])]
            for arm in arms
        ]
        self.ways = [
            [
                Way(workshop, branches[k], k, job, tool)
                for k in map(number.__getitem__, job.robots)
                for tool in ([job.tool] if job.tool else in_use[k])
            ]
            for job in jobs
        ]
        self.tool_changes = {
            (k, tool, verb): Way.for_tool_change(workshop, branches[k], k, tool, verb)
            for k, arm in enumerate(arms)
            for tool in in_use[k]
            if tool and len(in_use[k]) > 1 and arm.tools[tool].stand
            for verb in ("park", "fetch")
        }

    def changes_for(self, way: Way) -> list[Way | None]:
        """The tool changes that a way needs, there and back; None for one that has no stand."""
        mounted = self.workshop.arms[way.arm].mounted
        tools = [tool for tool in (mounted, way.tool) if tool and way.tool != mounted]
        return [self.tool_changes.get((way.arm, tool, verb)) for tool in tools for verb in ("park", "fetch")]

    def usable(self, way: Way, quota: int = 1) -> bool:
        """Whether an arm can run a way and its tool changes, after growing them to `quota`."""
        if way.job and way.job.last and way.tool != self.workshop.arms[way.arm].mounted:
            return False
        for needed in (way, *self.changes_for(way)):
            if needed is None:
                return False
            needed.grow(quota)
            if not needed.able:
                return False
        return True

    def first_able(self, job: int, quota: int = 1) -> Way | None:
        return next((way for way in self.ways[job] if self.usable(way, quota)), None)
