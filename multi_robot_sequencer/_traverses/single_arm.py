"""Traverses for one arm alone, from Python."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from .._budget import Budget
from .._collision.alone import first_contact
from .._collision.halting import Halted, haltably
from .._collision.scene import AVOID, Flags, Scene
from .._model.cell import Arm
from .._model.geometry import Array
from .._operations.context import PlanningContext
from .._operations.motion import Rest
from .._trajectory.knots import bezier_points, trajectory_of
from .._trajectory.parametrisation import by_reachability, timed
from .paths import PathQuery, find_path
from .rrt_connect import PathSettings
from .workspace import Workspace, new_workspace

THOROUGH_EDGES = 50_000
"""About a second's work where there is no way."""
_SHORTCUTS = 32
_MOST_POINTS = 64
_PACED_POINTS = 48


@dataclass(frozen=True, eq=False)
class Traverse:
    knots: Array
    points: Array
    """The polyline that the knots follow with its corners rounded, both ends included."""
    rounding: float
    """With which `TraverseLimits.knots` makes the points a clear motion. The knots may be a quicker one."""


class TraversePlanner:
    """For one thread. Each leg that it finds helps the later legs of that arm, so the order of the calls matters."""

    def __init__(self, context: PlanningContext) -> None:
        self._context = context
        self._workspace: Workspace | None = None
        self._room = (0, 0)

    def plan(
        self,
        start: Rest,
        end: Rest,
        rng: np.random.Generator,
        budget: Budget,
        flags: Flags | None = None,
        *,
        standing: Sequence[Rest] = (),
        most_edges: int = THOROUGH_EDGES,
        paced: bool = True,
    ) -> Traverse | None:
        """A motion between two rests that is clear under `flags`, or None if the edges or the budget run out.

        It also keeps clear of other arms `standing` at rests, in place of their homes. With `paced`, a motion round
        corners is also timed by TOPP-RA, which takes longer and may give quicker knots.
        """
        context = self._context
        scene = context.scene
        flags = context.traverse_flags(start, end) if flags is None else flags
        if standing:
            scene = context.world.with_arms_at(scene, [(rest.arm, rest.q, rest.held) for rest in standing])
            flags = flags.copy()
            flags[[context.world.first_home + rest.arm for rest in standing]] = AVOID
        workspace = self._workspace_for(len(start.held), len(scene.obstacles) - len(context.scene.obstacles))
        query = PathQuery(int(start.arm), start.held, flags, np.array(start.q, float), np.array(end.q, float))
        most_edges = 0 if budget.spent() else most_edges
        settings = PathSettings(int(rng.integers(1 << 32)), most_edges, _SHORTCUTS, shares_work=True)
        points = np.empty((_MOST_POINTS, len(start.q)))
        try:
            path = haltably(lambda own: find_path(own, workspace, query, settings, points), scene, budget.spent)
            if not path.length:
                return None
            limits = context.limits(start.arm, start.held)
            if not limits.unconstrained:
                return self._within_process_limits(scene, query, points[: path.length].copy(), path.rounding)
            arm = context.arms[start.arm]
            knots = limits.knots(points[: path.length], path.rounding)
            if paced and path.length > 2:
                knots = _quicker(scene, arm, query, knots, budget)
        except Halted:
            return None
        return Traverse(knots, points[: path.length].copy(), path.rounding)

    def _within_process_limits(self, scene: Scene, query: PathQuery, points: Array, rounding: float) -> Traverse | None:
        """The search knows nothing of jerk, which rounds corners further, nor of tilt. So its path is mended."""
        context = self._context
        limits = context.limits(query.arm, query.held)
        polylines = [points]
        if limits.tilted:
            halved = np.insert(points, range(1, len(points)), (points[:-1] + points[1:]) / 2, axis=0)
            polylines += [limits.levelled(points), limits.levelled(halved)]
        for share, polyline in product((1.0, 0.5, 0.0), polylines):
            knots = limits.knots(polyline, rounding * share)
            if context.allows(query.arm, knots, query.held, query.flags) and (
                scene is context.scene or first_contact(scene, query.arm, knots, query.held, query.flags, True).time < 0
            ):
                return Traverse(knots, polyline, rounding * share)
        return None

    def _workspace_for(self, held: int, more_obstacles: int) -> Workspace:
        if self._workspace is None or held > self._room[0] or more_obstacles > self._room[1]:
            self._room = max(held + 2, self._room[0]), max(2 * more_obstacles, self._room[1])
            self._workspace = new_workspace(self._context.world, *self._room)
        return self._workspace


def plan_traverse(
    context: PlanningContext,
    start: Rest,
    end: Rest,
    rng: np.random.Generator,
    budget: Budget,
    flags: Flags | None = None,
) -> Traverse | None:
    """`TraversePlanner.plan`, for a leg on its own."""
    return TraversePlanner(context).plan(start, end, rng, budget, flags)


def _quicker(scene: Scene, arm: Arm, query: PathQuery, knots: Array, budget: Budget) -> Array:
    """The same path as timed by TOPP-RA, if that is quicker and still clear."""
    paced = timed(_evenly_spaced(knots), arm, by_reachability)
    if paced[-1, 0] >= knots[-1, 0] or not _within_limits(arm, paced):
        return knots
    contact = haltably(
        lambda own: first_contact(own, query.arm, paced, query.held, query.flags, True), scene, budget.spent
    )
    return paced if contact.time < 0 else knots


def _evenly_spaced(knots: Array) -> Array:
    dense = trajectory_of(knots).sample(np.linspace(0, knots[-1, 0], 16 * _PACED_POINTS))
    along = np.cumsum([0.0, *np.linalg.norm(np.diff(dense, axis=0), axis=1)])
    wanted = np.linspace(0, along[-1], _PACED_POINTS)
    return np.column_stack([np.interp(wanted, along, column) for column in dense.T])


def _within_limits(arm: Arm, knots: Array) -> bool:
    hull = bezier_points(knots)
    return bool(np.all((hull >= arm.lower - 1e-12) & (hull <= arm.upper + 1e-12)))
