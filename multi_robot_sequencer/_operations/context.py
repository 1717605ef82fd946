"""A problem made ready for planning: the work, the kernel's world, and which obstacles count when."""

from collections.abc import Iterable

import numpy as np

from .._collision.alone import first_contact
from .._collision.scene import AVOID, HIT, SOFT, Flags, Held
from .._collision.tracks import ticks_for
from .._collision.world import World
from .._kinematics.inverse import InverseKinematics
from .._kinematics.solver import IkSolver
from .._model.geometry import Array
from .._model.task import Problem
from .._trajectory.knots import standing
from .handling import Handling
from .jobs import TaskGraph
from .motion import Load, Motion, Rest
from .refusal import Refusal


class PlanningContext:
    """Tables by operation have one row more, all false, so that operation -1 knows nothing of any placement."""

    def __init__(self, problem: Problem, ik: IkSolver | None = None) -> None:
        self.problem = problem
        self.task_graph = TaskGraph(problem)
        self.handling = Handling(problem, self.task_graph)
        self.world = World(problem, self.handling.placements)
        self.arms, self.scene = self.world.arms, self.world.scene
        self.kinematics = [InverseKinematics(arm, ik) for arm in self.arms]
        self.lag = ticks_for(problem.cell.lag)
        """In ticks."""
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

    def traverse(self, start: Rest, end: Rest, knots: Array) -> Motion:
        """All or part of the way between two rests, for knots that are clear under `traverse_flags`."""
        return Motion(arm=start.arm, knots=knots, held=start.held, after=end.after, before=start.before)

    def operation_flags(self, arm: int, operation: int) -> Flags:
        """Flags that avoid what is surely there during an operation, and make all else soft."""
        flags = self.avoid_all(arm)
        flags[: self.world.first_fixed] *= AVOID | SOFT
        flags[: self.world.first_home][self._laid[operation] & self._kept[operation]] = AVOID
        return flags

    def sweep(self, arm: int, knots: Array, held: Held, flags: Flags, rough: bool = False) -> frozenset[int]:
        """The soft groups that a motion runs into. Raises Refusal if it runs into anything else."""
        time, a, b = first_contact(self.world.rough_scene if rough else self.scene, arm, knots, held, flags, False)
        if time >= 0:
            raise Refusal.collision(self.world.body_names[a], self.world.body_names[b], knots, time)
        return frozenset(np.flatnonzero(flags & HIT).tolist())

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

    def rest(self, arm: int, q: Array, load: Load, operation: int = -1, present: Iterable[int] = ()) -> Rest:
        """An arm at rest, with the placements `present` surely there. Raises Refusal if it collides."""
        held = self.world.held(arm, [(name, grip, -np.inf, np.inf) for name, grip in load])
        flags = self.operation_flags(arm, operation)
        flags[list(present)] = AVOID
        overlaps = self.sweep(arm, standing(q), held, flags)
        return Rest(arm, q, load, held, operation, overlaps, *self.ordering(overlaps, operation))

    def tool_load(self, arm: int, tool: str | None) -> Load:
        return () if tool is None else ((self.arms[arm].tools[tool].body.name, np.eye(4)),)

    def home(self, arm: int, load: Load | None = None) -> Rest:
        """The arm as the plan starts, or, given the `load` with which it comes back, as the plan ends."""
        mounted = self.tool_load(arm, self.arms[arm].mounted)
        present = np.flatnonzero(self.put < 0 if load is None else self.take < 0)
        rest = self.rest(arm, self.arms[arm].home, mounted if load is None else load, present=present)
        placements = [k for k in rest.overlaps if k < self.world.first_home]
        ordered = frozenset((self.put if load is None else self.take)[placements].tolist())
        after, before = (frozenset[int](), ordered) if load is None else (ordered, frozenset[int]())
        return Rest(arm, rest.q, rest.load, rest.held, -1, rest.overlaps, after, before)
