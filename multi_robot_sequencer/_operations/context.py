"""A problem made ready for planning: the work, the kernel's world, and which obstacles count when."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._collision.alone import Contact, first_contact
from .._collision.halting import haltably
from .._collision.padding import keeps_padding
from .._collision.scene import AVOID, HIT, SOFT, Flags, Held
from .._collision.tracks import ticks_for
from .._collision.world import World
from .._kinematics.configuration import confined
from .._kinematics.inverse import InverseKinematics
from .._kinematics.solver import IkSolver
from .._model.geometry import Array
from .._model.task import JointMove, Problem
from .._trajectory.knots import standing
from .claims import Claims, Item
from .handling import Handling
from .hands import FingerSweep, Hands, Load
from .jobs import TaskGraph
from .motion import Motion, Rest
from .refusal import Refusal
from .stacks import Stacks
from .traversing import TraverseLimits, traverse_limits

_POSES_AT_ONCE = 24


class PlanningContext:
    """Tables by operation have one row more, all false, so that operation -1 knows nothing of any placement."""

    def __init__(self, problem: Problem, ik: IkSolver | None = None) -> None:
        self.problem = problem
        self.stop: Callable[[], bool] = lambda: False
        self.task_graph = TaskGraph(problem)
        self.handling = Handling(problem, self.task_graph)
        self.stacks = Stacks(problem, self.task_graph, self.handling)
        self.hands = Hands(list(problem.cell.arms.values()), self.task_graph)
        self._claims = Claims(self.task_graph)
        stand_ins = [*self.hands.stand_ins, *self._claims.stand_ins]
        cell = replace(problem.cell, arms={name: confined(arm) for name, arm in problem.cell.arms.items()})
        self.world = World(replace(problem, cell=cell), self.handling.placements, stand_ins, self.hands.carried_links)
        self.arms, self.scene = self.world.arms, self.world.scene
        self.kinematics = [InverseKinematics(arm, ik) for arm in self.arms]
        self.lag = ticks_for(problem.cell.lag)
        """In ticks."""
        self.flying = True
        """Whether the scheduler can make use of flying starts and ends."""
        self._limits: dict[tuple[int, bytes], TraverseLimits] = {}
        self.put, self.take = np.array([(p.put, p.take) for p in self.handling.placements], int).reshape(-1, 2).T
        count = len(self.task_graph.operations)
        follows = np.zeros((count + 1, count + 1), np.bool_)
        follows[:count, :count] = self.task_graph.follows
        itself = np.diag(np.arange(count + 1) < count)
        self.gone = (follows | itself)[:, self.take]
        """gone[operation, placement]: its part has surely been taken by the operation's end."""
        self.coming = (follows.T | itself)[:, self.put]
        """Its part has surely not been put there by the operation's start."""
        self._laid = (follows[:, self.put]) | (self.put < 0)
        self._kept = (follows.T[:, self.take]) | (self.take < 0)

    def avoid_all(self, arm: int) -> Flags:
        """Flags that avoid every group of obstacles but the arm's own home."""
        flags = np.full(len(self.world.group_names), AVOID, np.uint8)
        flags[self.world.first_home + arm] = 0
        return flags

    def traverse_flags(self, start: Rest, end: Rest) -> Flags:
        """What a traverse avoids: all that may be there, other arms' homes too, but for what its ends stand in."""
        flags = self.avoid_all(start.arm)
        flags[: self.world.first_home][self.gone[start.operation] | self.coming[end.operation]] = 0
        flags[list(start.overlaps | end.overlaps)] = 0
        return flags

    def limits(self, arm: int, held: Held) -> TraverseLimits:
        """What an arm keeps to on a traverse with a load."""
        if not (self.problem.task.tilts or self.arms[arm].tool_speed):
            held = held[:0]
        key = arm, held["body"].tobytes() + held["pose"].tobytes()
        if key not in self._limits:
            self._limits[key] = traverse_limits(self.arms[arm], self.problem, held, self.world.body_names)
        return self._limits[key]

    def traverse(self, start: Rest, end: Rest, knots: Array) -> Motion:
        """All or part of the way between two rests, for knots that are clear under `traverse_flags`."""
        return Motion(arm=start.arm, knots=knots, held=start.held, after=end.after | start.awaited, before=start.before)

    def operation_flags(self, arm: int, operation: int) -> Flags:
        """Flags that avoid what is surely there during an operation, and make all else soft."""
        flags = self.avoid_all(arm)
        flags[: self.world.first_fixed] *= AVOID | SOFT
        flags[: self.world.first_home][self._laid[operation] & self._kept[operation]] = AVOID
        return flags

    def contact(
        self, arm: int, knots: Array, held: Held, flags: Flags, with_margin: bool, rough: bool = False
    ) -> Contact:
        """`first_contact`. Raises Halted if it takes long and `stop` says so."""
        scene = self.world.rough_scene if rough else self.scene
        return haltably(lambda own: first_contact(own, arm, knots, held, flags, with_margin), scene, self.stop)

    def allows(
        self, arm: int, knots: Array, held: Held, flags: Flags, with_margin: bool = True, is_lead: bool = False
    ) -> bool:
        """Whether a traverse is clear, and keeps the limits on jerk, tool speed and tilt and the cell's padding.

        A variant's lead keeps its jerk already, and has an acceleration where it was cut off.
        """
        limits = self.limits(arm, held)
        if is_lead:
            limits = replace(limits, jerk=np.full_like(limits.jerk, np.inf))
        if not limits.allow(knots) or self.contact(arm, knots, held, flags, with_margin).time >= 0:
            return False
        if limits.unconstrained or not limits.hand.near_an_end:
            return True
        more = np.array(self.arms[arm].home, float), tuple(limits.hand.flange), limits.hand.near_an_end
        return haltably(lambda own: keeps_padding(own, arm, knots, held, flags, *more), self.scene, self.stop)

    def sweep(self, arm: int, knots: Array, held: Held, flags: Flags, rough: bool = False) -> frozenset[int]:
        """The soft groups that a motion runs into. Raises Refusal if it runs into anything else."""
        time, a, b = self.contact(arm, knots, held, flags, with_margin=False, rough=rough)
        if time >= 0:
            raise Refusal.collision(self.world.body_names[a], self.world.body_names[b], knots, time)
        return frozenset(np.flatnonzero(flags & HIT).tolist())

    def sweep_fingers(self, arm: int, knot: Array, fingers: FingerSweep, flags: Flags) -> frozenset[int]:
        """As `sweep`, for an arm that stands at a knot, (1, columns), while its fingers move."""
        with suppress(Refusal):
            if not self.sweep(arm, knot, self.held(arm, fingers.boxes), flags.copy()):
                return frozenset()
        batches = (fingers.poses[k : k + _POSES_AT_ONCE] for k in range(0, len(fingers.poses), _POSES_AT_ONCE))
        return frozenset().union(*(self.sweep(arm, knot, self.held(arm, batch), flags) for batch in batches))

    def held(self, arm: int, load: Load) -> Held:
        """The kernel's rows for a load, for queries on one arm alone."""
        return self.world.held(arm, [(name, grip, -np.inf, np.inf) for name, grip in load])

    def held_during(self, arm: int, operation: int, items: list[Item]) -> Held:
        """The rows that other arms must keep clear of during an operation."""
        unmoved = self.handling.unmoved_during(operation)
        items = [item for item in items if item[0] not in unmoved]
        return self.world.held(arm, [*items, *self._claims.of_carrier(items), *self._claims.of_worker(operation)])

    def ordering(self, groups: Iterable[int], operation: int) -> tuple[frozenset[int], frozenset[int]]:
        """The operations to come after, and before, so as to miss the parts of some placements.

        Where precedence leaves both open, the order of the file decides.
        """
        after, before = set[int](), set[int]()
        for k in (k for k in groups if k < self.world.first_home):
            put, take = int(self.put[k]), int(self.take[k])
            if take >= 0 and (put < 0 or operation < 0 or self.task_graph.rank[put] < self.task_graph.rank[operation]):
                first = put >= 0 and self._kept[operation, k]
            else:
                first = True
            (before if first else after).add(put if first else take)
        return frozenset(after - {operation}), frozenset(before - {operation})

    def rest(
        self, arm: int, q: Array, load: Load, operation: int = -1, present: Iterable[int] = (), follows: int = -1
    ) -> Rest:
        """An arm at rest, with the placements `present` surely there. Raises Refusal if it collides.

        `follows` is the operation at whose end the arm is still standing, if that is sure.
        """
        flags = self.operation_flags(arm, operation)
        flags[list(present)] = AVOID
        overlaps = self.sweep(arm, standing(q), self.held(arm, load), flags)
        after, before = self.ordering(overlaps, operation)
        holds, offered = self.task_graph.holds, self.handling.offered.get(follows, {})
        stays = follows in holds.stays
        items = [(name, grip, -np.inf, np.inf) for name, grip in load]
        moving = [item for item in items if item[0] not in offered]
        if stays:
            held = self.world.held(arm, moving)
        else:
            parts = [item for item in items if item[0] in offered]
            held = self.world.held(arm, [*moving, *self._claims.of_carrier(items), *parts])
        awaited = frozenset(holds.awaited.get(follows, ()))
        return Rest(
            arm, q, load, held, operation, overlaps, after, before, awaited, stays, 0 if stays else len(offered)
        )

    def tool_load(self, arm: int, tool: str | None) -> Load:
        return () if tool is None else ((self.arms[arm].tools[tool].body.name, np.eye(4)),)

    def at_home(self, arm: int, load: Load) -> Load:
        """A load with the fingers as a plan starts and ends."""
        return (*(item for item in load if item[0] not in self.hands.carried_links), *self.hands.at_start(arm))

    def left_at_the_end(self, arm: int) -> list[int]:
        """The placements that no operation ends, less those of parts which an arm may be taking home itself."""
        name = self.arms[arm].name
        own = {number for job in self.task_graph.jobs if name in job.robots for number in job.operations}
        return [k for k, p in enumerate(self.handling.placements) if p.take < 0 and not (p.in_hand and p.put in own)]

    def home(self, arm: int, load: Load | None = None) -> Rest:
        """The arm as the plan starts, or, given the `load` with which it comes back, as the plan ends."""
        mounted = self.tool_load(arm, self.arms[arm].mounted)
        present = np.flatnonzero(self.put < 0).tolist() if load is None else self.left_at_the_end(arm)
        rest = self.rest(
            arm, self.arms[arm].home, self.at_home(arm, mounted if load is None else load), present=present
        )
        placements = [k for k in rest.overlaps if k < self.world.first_home]
        ordered = frozenset((self.put if load is None else self.take)[placements].tolist()) - {-1}
        after, before = (frozenset[int](), ordered) if load is None else (ordered, frozenset[int]())
        return replace(rest, after=after, before=before, stays=load is None and self._starts_laden(arm))

    def _starts_laden(self, number: int) -> bool:
        """Whether an arm's one job attaches a part at home. That may lie on its hand, as on a turntable's plate."""
        arm, graph = self.arms[number], self.task_graph
        jobs = [job for job in graph.jobs if arm.name in job.robots]
        if len(jobs) != 1 or jobs[0].robots != (arm.name,) or jobs[0].tool not in (None, arm.mounted):
            return False
        first = jobs[0].operations[0]
        start = graph.operations[first][1].actions[0]
        attaches = (carry.attach[1] for carry in graph.carries if carry.attach[0] == first and not carry.giver)
        at_home = isinstance(start, JointMove) and np.array_equal(start.joints, arm.home)
        return at_home and any(graph.holds.motionless(first, slice(action)) for action in attaches)
